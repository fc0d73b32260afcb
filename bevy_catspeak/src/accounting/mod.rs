//! Who pays for work.

mod ledger;
mod purse;
mod quotas;
mod subscriptions;
mod world;

pub(crate) use ledger::{Ledger, Origin, Running};
pub(crate) use purse::{ModAllowance, Party, Purse};
pub(crate) use quotas::{Quota, SpawnedBy, Tally, script_limits};
pub(crate) use subscriptions::{for_each_new_message, track_message};
pub(crate) use world::{WorldAccess, own_resource, send};
