//! Tenants.

mod accounts;
mod api;
mod attribution;
mod calls;
mod memory_limit;
mod retention;
#[cfg(feature = "saves")]
mod saving;

pub(crate) use accounts::Tenancy;
pub use api::{Allowance, Fault, Payer, Tenant};
pub(crate) use attribution::{Attribution, Retention, UsageByOwner};
#[cfg(feature = "saves")]
pub(crate) use saving::SavedAccount;
