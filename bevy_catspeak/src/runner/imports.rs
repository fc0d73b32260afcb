//! `import`. A module is a script of the table like any other, loaded before its importers.

use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, PoisonError};

use bevy_asset::{AssetId, AssetServer, Handle};
use bevy_platform::collections::{HashMap, HashSet};
use bevy_platform::hash::FixedHasher;
use catspeak_core::{Context, Error, Resolver, Result};

use super::table::ScriptTable;
use crate::accounting::WorldAccess;
use crate::base::{AssetImport, ScriptAsset};

const MAX_DEPTH: usize = 64;

/// What one `import` of a script leads to.
pub(crate) struct ImportedModule {
    import: AssetImport,
    handle: Option<Handle<ScriptAsset>>,
}

/// For each importer and each of its imports: the module's name in the engine, or what is wrong.
type Answers = HashMap<String, HashMap<Vec<String>, Result<String>>>;

#[derive(Clone, Default)]
pub(crate) struct PreparedImports(Arc<Mutex<Answers>>);

impl PreparedImports {
    fn with<T>(&self, run: impl FnOnce(&mut Answers) -> T) -> T {
        run(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn forget(&self, importer: &str) {
        self.with(|answers| answers.remove(importer));
    }
}

impl Resolver for PreparedImports {
    fn resolve(&mut self, importer: &str, path: &[&str]) -> Result<String> {
        let path: Vec<_> = path.iter().map(ToString::to_string).collect();
        let answer = self.with(|answers| answers.get(importer)?.get(&path).cloned());
        answer.unwrap_or_else(|| Err(Error::new("only a script asset can import")))
    }

    fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        Err(Error::new(format_args!("`{name}` is no longer loaded")))
    }
}

pub(super) fn request_modules(cx: &mut Context, imports: &[AssetImport]) -> Vec<ImportedModule> {
    let server = cx.world().ok().and_then(|world| world.get_resource::<AssetServer>());
    let request = |import: &AssetImport| ImportedModule {
        handle: server.zip(import.file.as_ref()).map(|(server, file)| server.load(file)),
        import: import.clone(),
    };
    imports.iter().map(request).collect()
}

impl ImportedModule {
    fn asset(&self) -> Option<AssetId<ScriptAsset>> {
        self.handle.as_ref().map(Handle::id)
    }
}

impl ScriptTable {
    /// Brings a script's modules up to date, and gives a number that changes when one of them
    /// reloads or is found elsewhere. `None` while one is still on its way.
    pub fn load_modules(&mut self, cx: &mut Context, position: usize, depth: usize) -> Option<u64> {
        let mut sum = Some(0);
        for index in 0..self.scripts[position].modules.len() {
            let Some(asset) = self.scripts[position].modules[index].asset() else { continue };
            let module = self.position_or_add(asset);
            if depth < MAX_DEPTH {
                self.load_script(cx, module, depth + 1);
            }
            let state = &self.scripts[module];
            // One that is being loaded further up is part of a cycle, which is reported later.
            let has_finished_loading =
                state.tried.is_some() || state.load_failure.is_some() || state.is_loading;
            let stamp = FixedHasher.hash_one((asset, state.generation));
            sum = sum.filter(|_| has_finished_loading).map(|sum: u64| sum.wrapping_add(stamp));
        }
        sum
    }

    /// Tells the resolver what to say when the script's top level runs.
    pub fn prepare_imports(&self, position: usize) {
        let answer = |module: &ImportedModule| {
            let (Some(file), Some(found)) =
                (&module.import.file, module.asset().and_then(|asset| self.position(asset)))
            else {
                return Err("a module must be a file in the assets folder".to_owned());
            };
            match self.route(found, position) {
                Some(route) => {
                    Err(format!("it makes a cycle: {} -> {route}", self.scripts[position].name))
                }
                None if self.scripts[found].script.is_none() => {
                    Err(format!("`{file}` did not load"))
                }
                None => Ok(self.scripts[found].name.clone()),
            }
        };
        let state = &self.scripts[position];
        let new = state.modules.iter().map(|module| {
            let refusal = module.import.refusal.clone();
            (
                module.import.path.clone(),
                refusal.map_or_else(|| answer(module).map_err(Error::new), Err),
            )
        });
        // The old answers stay, for old code that runs on.
        self.imports.with(|answers| answers.entry(state.name.clone()).or_default().extend(new));
    }

    /// The files by which one script comes to import another.
    fn route(&self, from: usize, to: usize) -> Option<String> {
        let mut seen = HashSet::from([from]);
        let mut open = vec![(from, self.scripts[from].name.clone())];
        while let Some((position, route)) = open.pop() {
            if position == to {
                return Some(route);
            }
            let modules = self.scripts[position].modules.iter();
            let next = modules.filter_map(|module| self.position(module.asset()?));
            for module in next.filter(|&module| seen.insert(module)) {
                open.push((module, format!("{route} -> {}", self.scripts[module].name)));
            }
        }
        None
    }
}
