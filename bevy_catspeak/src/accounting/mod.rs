//! Who pays for work.

mod budget_key;
mod quotas;
mod run_state;
mod subscriptions;
mod world;

pub(crate) use budget_key::{BudgetKey, ModLimits, OwnerId};
pub(crate) use quotas::{QuotaCounts, QuotaKey, SpawnedBy, script_limits};
pub(crate) use run_state::{EntryPoint, RunState, Running};
pub(crate) use subscriptions::{for_each_new_message, track_message};
pub(crate) use world::{WorldAccess, own_resource, send};
