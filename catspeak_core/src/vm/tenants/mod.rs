//! Fuel and memory for each of several owners of scripts, such as mods, that share one heap.
//!
//! A tenant that passes its own limit is stopped. The design has one aim: **no tenant can get another
//! stopped**, whether by calling it or by giving it objects.
//!
//! # Accounts
//! Each tenant has an own account. It also has a *guest account* for each other tenant whose
//! functions it calls; `Payer::Guest` names one. Say A calls a function of B, and it never ends.
//! Nobody can tell whether B has a bug or A passed an absurd argument. So the call runs on A's guest
//! account for B, and when that is empty only the call fails. A's guest accounts share a second
//! budget as large as A's own, and each may use half of what the others leave.
//!
//! At any time one tenant is *running* and one account is *paying*. [`calls`] switches both. Fuel and
//! allocated bytes are read from the engine's counters at each switch, so the loop pays nothing.
//!
//! # Memory
//! Allocation labels each object with the paying account, its *maker*. What an account has allocated
//! since the last count is an upper bound on what it has gained. When that bound reaches its limit,
//! [`memory_limit`] asks for a *count*: a whole collection in which [`attribution`] charges each live
//! object to someone.
//!
//! An object is charged to its maker if the maker still holds it. Otherwise only some other tenant
//! keeps it alive. Nobody can tell whether the *keeper* keeps too much or the *giver* gave too much, so
//! the object is charged to neither, but to the pair. That is a [`Retention`], and [`retention`]
//! bounds it in two steps:
//!
//! | The keeper holds | What happens |
//! |---|---|
//! | over half of the giver's limit | The giver's calls of the keeper are refused. Nothing is lost. |
//! | over twice that limit | The retention is *revoked*: the keeper's references become `undefined`. |
//!
//! `docs/mod-limits.md` gives the same rules as a mod's author sees them.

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
