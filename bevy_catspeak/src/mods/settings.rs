//! The game's choices about mods.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_log::warn;
use catspeak_core::semver::Version;
use catspeak_core::{Manifest, ModFolder};

use crate::accounting::ModLimits;
use crate::permissions::Permission;

/// What the game has chosen with its `ModsPlugin`.
#[derive(Resource, Clone)]
pub(crate) struct ModSettings {
    pub folder: PathBuf,
    pub api_version: Option<Version>,
    pub permissions: BTreeMap<String, Permission>,
    pub grants: Grants,
    pub limits: ModLimits,
    pub despawns_on_unload: bool,
}

type Grants = Arc<dyn Fn(&Manifest, &str) -> bool + Send + Sync>;

impl ModSettings {
    pub(super) fn granted_to(&self, folder: &ModFolder) -> Vec<String> {
        let asked =
            folder.manifest.permissions.iter().filter(|name| self.permissions.contains_key(*name));
        asked.filter(|name| (self.grants)(&folder.manifest, name)).cloned().collect()
    }

    /// Only warnings, because a mod may be written for several versions of a game.
    pub(super) fn warn_of_unknown_permissions(&self, folder: &ModFolder) {
        for name in
            folder.manifest.permissions.iter().filter(|name| !self.permissions.contains_key(*name))
        {
            let known: Vec<_> = self.permissions.keys().collect();
            let message = format!("the game has no permission {name:?}; it has {known:?}");
            warn!("\n{}", folder.error_at(&["permissions", name], message));
        }
    }
}
