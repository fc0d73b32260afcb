//! The mods, as a menu shows them.

use std::collections::BTreeSet;
use std::path::PathBuf;

use bevy_asset::AssetServer;
use bevy_ecs::prelude::*;
use catspeak_core::{Error, Manifest};

use crate::base::{ScriptError, ScriptLoaded, mod_of_path};

const MAX_ERRORS: usize = 100;

/// Every mod in the folder: those that load, in their order, and then the rest.
#[derive(Resource, Debug, Default)]
pub struct Mods {
    pub(crate) list: Vec<ModInfo>,
    pub(crate) disabled: BTreeSet<String>,
    pub(crate) is_scan_due: bool,
}

/// One entry of [`Mods`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModInfo {
    /// Its id, or its folder's name if its manifest is broken.
    pub id: String,
    /// Its folder or its zip.
    pub path: PathBuf,
    /// What its `mod.ron` says, unless that is broken.
    pub manifest: Option<Manifest>,
    /// How it is doing.
    pub status: ModStatus,
    /// Why it is refused, or what has gone wrong in its scripts since one was last reloaded.
    pub errors: Vec<Error>,
}

/// How a mod is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModStatus {
    /// Its `main` has yet to run.
    Loading,
    /// Its `main` has run. It may have errors all the same.
    Running,
    /// [`Mods::set_enabled`] has switched it off.
    Disabled,
    /// Its manifest, its settings or its dependencies are wrong.
    Refused,
    /// Its `main` did not load, or it passed a limit. An edit revives it.
    Failed,
}

impl Mods {
    /// The mods.
    pub fn iter(&self) -> impl Iterator<Item = &ModInfo> {
        self.list.iter()
    }

    /// The mod with this id.
    pub fn get(&self, id: &str) -> Option<&ModInfo> {
        self.iter().find(|info| info.id == id)
    }

    /// Switches a mod on or off from the next frame, and with it those that need it. It can be
    /// called before the first frame, to apply a player's choices.
    pub fn set_enabled(&mut self, id: &str, is_enabled: bool) {
        self.is_scan_due |= match is_enabled {
            true => self.disabled.remove(id),
            false => self.disabled.insert(id.to_owned()),
        };
    }

    /// Reads the folder again in the next frame. With hot reload, that happens by itself.
    pub fn rescan(&mut self) {
        self.is_scan_due = true;
    }

    /// Whether a mod has yet to load or to fail. A loading screen can wait for this.
    pub fn is_loading(&self) -> bool {
        self.is_scan_due || self.iter().any(|info| info.status == ModStatus::Loading)
    }

    pub(crate) fn get_mut(&mut self, id: &str) -> Option<&mut ModInfo> {
        self.list.iter_mut().find(|info| info.id == id)
    }
}

pub(crate) fn note_errors(
    mut loads: MessageReader<ScriptLoaded>,
    mut errors: MessageReader<ScriptError>,
    server: Res<AssetServer>,
    mut mods: ResMut<Mods>,
) {
    let mut change = |script, edit: &dyn Fn(&mut Vec<Error>, &str)| {
        let path = server.get_path(script)?;
        let id = mod_of_path(&path)?;
        mods.get_mut(id).map(|info| edit(&mut info.errors, &path.to_string()))
    };
    for load in loads.read() {
        change(load.script, &|errors, file| {
            errors.retain(|error| {
                !load.is_reload && error.location().is_none_or(|it| it.file() != file)
            });
        });
    }
    for ScriptError { script, error, .. } in errors.read() {
        change(*script, &|errors, _| {
            errors.extend((errors.len() < MAX_ERRORS).then(|| error.clone()))
        });
    }
}
