//! Finding what a save's scripts are called now.
//!
//! A mod's `main` is known by the mod's id. Any other script says what it was in a comment such as
//! `-- renamed from: bats/small.meow`. Version 1 wrote some names with `\` on Windows.

use std::any::TypeId;
use std::path::{Path, PathBuf};
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use bevy_asset::{AssetPath, AssetServer, AsyncReadExt, LoadFromPath, UntypedHandle};
use bevy_ecs::prelude::*;
use bevy_platform::time::Instant;
use catspeak_core::SavedState;
use serde::{Deserialize, Serialize};

use super::jobs;
use super::saved_game::SavedScript;
use crate::base::{asset_path, mod_of_script};
use crate::permissions::LoadedMods;

const DIRECTIVE: &str = "renamed from:";
/// Only so much of the start of a file is searched.
const HEAD_BYTES: u64 = 4096;
/// A search holds up the frame, and links can make a folder endless.
const PATIENCE: Duration = Duration::from_secs(10);

/// Each old name with its new one, in the order in which they were found.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Renames(Vec<(String, String)>);

impl Renames {
    /// All that is known before any file has been asked for.
    pub fn find(world: &World, scripts: &[SavedScript]) -> Self {
        let from_windows = scripts.iter().filter(|it| it.is_file && it.name.contains('\\'));
        let mut this =
            Self(from_windows.map(|it| (it.name.clone(), it.name.replace('\\', "/"))).collect());
        let mods = world.get_resource::<LoadedMods>().into_iter().flat_map(|mods| &mods.all);
        for loaded in mods {
            let (id, manifest) = (loaded.id(), &loaded.folder.manifest);
            let own = || scripts.iter().filter(|it| mod_of_script(&it.name) == Some(id));
            let files: Vec<_> = loaded.files.keys().map(|file| asset_path(id, file)).collect();
            // An update that is copied over the old folder leaves the old files there.
            let may_have_moved = |script: &SavedScript| {
                script.mod_version != Some(manifest.version.to_string())
                    || !files.iter().any(|file| file.to_string() == this.new_name(&script.name))
            };
            if own().any(may_have_moved) {
                let (root, deadline) = (asset_path(id, "").to_string(), Instant::now() + PATIENCE);
                this.add_declared(world, scripts, &root, files, deadline, |_| true);
            }
            // Version 1 does not say which it was, but only `main` runs with no entity.
            let main =
                own().find(|it| it.is_main).or_else(|| own().find(|it| it.running.contains(&None)));
            if let Some((old, new)) = main.zip(loaded.main.path()) {
                this.add(scripts, this.new_name(&old.name), new.to_string());
            }
        }
        this
    }

    /// Searches the game's assets for the scripts that say they were one of these, which are missing.
    pub fn find_in_assets(
        world: &World,
        scripts: &[SavedScript],
        missing: &[AssetPath<'static>],
    ) -> Self {
        let (mut this, deadline) = (Self::default(), Instant::now() + PATIENCE);
        let mut roots: Vec<_> = missing
            .iter()
            .map(|it| AssetPath::from("").with_source(it.source().clone_owned()))
            .collect();
        roots.dedup();
        for root in roots {
            let files = list_files(world, &root, deadline).unwrap_or_default();
            let is_missing = |name: &str| missing.iter().any(|path| path.to_string() == name);
            this.add_declared(world, scripts, &root.to_string(), files, deadline, is_missing);
        }
        this
    }

    fn add_declared(
        &mut self,
        world: &World,
        scripts: &[SavedScript],
        root: &str,
        files: Vec<AssetPath<'static>>,
        deadline: Instant,
        is_wanted: impl Fn(&str) -> bool,
    ) {
        for file in files.into_iter().filter(|file| is_script(file.path())) {
            let new = file.to_string().replace('\\', "/");
            let beside = new.rfind('/').map_or(root, |slash| &new[..=slash]);
            for old in former_names(&read_head(world, &file, deadline).unwrap_or_default()) {
                let is_saved =
                    |name: &String| scripts.iter().any(|it| self.new_name(&it.name) == *name);
                let names = [format!("{beside}{old}"), format!("{root}{old}")];
                if let Some(old) = names.into_iter().find(|it| is_saved(it) && is_wanted(it)) {
                    self.add(scripts, old, new.clone());
                }
            }
        }
    }

    /// A script that is in the save under its own name keeps its own data.
    fn add(&mut self, scripts: &[SavedScript], old: String, new: String) {
        if scripts.iter().all(|script| self.new_name(&script.name) != new) {
            self.0.push((old, new));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn extend(&mut self, later: &Self) {
        self.0.extend_from_slice(&later.0);
    }

    fn new_name(&self, name: &str) -> String {
        let follow =
            |name, (old, new): &'_ (String, String)| if name == *old { new.clone() } else { name };
        self.0.iter().fold(name.to_owned(), follow)
    }

    pub fn apply(&self, scripts: &mut [SavedScript], state: &mut SavedState) {
        if self.is_empty() {
            return;
        }
        scripts.iter_mut().for_each(|script| script.name = self.new_name(&script.name));
        state.rename(|name| match jobs::script_of_anchor(name) {
            Some(script) => Some(jobs::anchor_name(&self.new_name(script))),
            None => Some(self.new_name(name)),
        });
    }
}

/// Loads the handles in a save by their paths of today.
pub(super) struct RenamingLoader<'a>(pub &'a AssetServer, pub &'a Renames);

impl LoadFromPath for RenamingLoader<'_> {
    fn load_from_path_erased(
        &mut self,
        type_id: TypeId,
        path: AssetPath<'static>,
    ) -> UntypedHandle {
        let name = self.1.new_name(&path.to_string().replace('\\', "/"));
        let path = AssetPath::try_parse(&name).map_or(path, AssetPath::into_owned);
        // In a script's name, a `#` would pass for a label.
        let is_script = type_id == TypeId::of::<crate::base::ScriptAsset>();
        let path = if is_script { crate::base::without_label(path) } else { path };
        self.0.load_from_path_erased(type_id, path)
    }
}

fn is_script(path: &Path) -> bool {
    path.extension()
        .is_some_and(|it| ["meow", "ava"].iter().any(|known| it.eq_ignore_ascii_case(known)))
}

fn former_names(head: &str) -> impl Iterator<Item = String> {
    head.lines().filter_map(|line| {
        let line = line.trim_start_matches(['\u{FEFF}', '\u{FFFD}', ' ', '\t']);
        let comment = line.strip_prefix("--").or_else(|| line.strip_prefix(';'))?;
        Some(comment.trim_start().strip_prefix(DIRECTIVE)?.trim().replace('\\', "/"))
    })
}

/// A browser cannot wait, so there only what is ready at once counts.
fn wait_for<T>(work: impl Future<Output = Option<T>>, deadline: Instant) -> Option<T> {
    let mut work = pin!(work);
    loop {
        match work.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(result) => return result,
            _ if cfg!(target_family = "wasm") || Instant::now() > deadline => return None,
            Poll::Pending => std::thread::yield_now(),
        }
    }
}

fn read_head(world: &World, file: &AssetPath, deadline: Instant) -> Option<String> {
    let source = world.get_resource::<AssetServer>()?.get_source(file.source()).ok()?;
    let read = async {
        let (reader, mut head) = (source.reader().read(file.path()).await.ok()?, Vec::new());
        reader.take(HEAD_BYTES).read_to_end(&mut head).await.ok()?;
        // Without its zeros, ASCII in UTF-16 is ASCII.
        head.retain(|&byte| byte != 0);
        Some(String::from_utf8_lossy(&head).into_owned())
    };
    wait_for(read, deadline)
}

/// In the order of their names.
fn list_files(
    world: &World,
    root: &AssetPath<'static>,
    deadline: Instant,
) -> Option<Vec<AssetPath<'static>>> {
    let reader = world.get_resource::<AssetServer>()?.get_source(root.source()).ok()?.reader();
    let list = async {
        let (mut files, mut folders) = (Vec::new(), vec![PathBuf::new()]);
        while let Some(folder) = folders.pop().filter(|_| Instant::now() < deadline) {
            let Ok(mut entries) = reader.read_directory(&folder).await else { continue };
            while let Some(path) =
                std::future::poll_fn(|cx| Pin::new(&mut *entries).poll_next(cx)).await
            {
                let is_folder = reader.is_directory(&path).await.unwrap_or(false);
                if is_folder { folders.push(path) } else { files.push(path) }
            }
        }
        files.sort();
        Some(files)
    };
    let in_source = |path| AssetPath::from_path_buf(path).with_source(root.source().clone_owned());
    Some(wait_for(list, deadline)?.into_iter().map(in_source).collect())
}
