//! What a mod may do, and the table of loaded mods.
//!
//! A script belongs to the mod that its asset path names, as in `mods://fireballs/main.meow`, and
//! has that mod's rights whoever calls it.

mod permission;
mod rights;
mod tenant;

pub use permission::Permission;
pub(crate) use permission::Verb;
pub(crate) use rights::{
    OPEN, check, check_despawn, check_insert, confine_path, guard, is_game_acting,
    responsible_script,
};
#[cfg(feature = "saves")]
pub(crate) use tenant::spawned_by_mod;
pub(crate) use tenant::{Files, Tenant, Tenants, despawn_spawned};
