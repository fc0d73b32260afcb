//! What a mod may do, and the table of loaded mods.
//!
//! A script belongs to the mod that its asset path names, as in `mods://fireballs/main.meow`, and
//! has that mod's rights whoever calls it.

mod loaded_mods;
mod permission;
mod rights;

#[cfg(feature = "saves")]
pub(crate) use loaded_mods::spawned_by_mod;
pub(crate) use loaded_mods::{LoadedMod, LoadedMods, despawn_spawned};
pub(crate) use permission::AccessKind;
pub use permission::Permission;
pub(crate) use rights::{
    UNRESTRICTED, acting_mod, check, check_despawn, check_insert, confine_path, guard,
    is_game_acting, responsible_script,
};
