//! Loading a mod's script as a game does: each file in its own mod's dialect, with that mod's
//! settings, and after the modules that it imports.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use catspeak_core::{Engine, Program, Resolver, Result, Script};

use crate::mods::{Mod, SETTINGS};
use crate::modules::read_file;

struct Imports(Arc<Mod>);

impl Resolver for Imports {
    fn resolve(&mut self, importer: &str, path: &[&str]) -> Result<String> {
        self.0.resolve(importer, path)
    }

    fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        read_file(Path::new(name))
    }
}

/// What a load comes across.
pub enum Met<'a> {
    /// One that it depends on, and that may not exist.
    File(&'a Path),
    Module(&'a Program),
}

/// An import that is missing or makes a cycle is left for the engine to report when it is reached.
pub fn load(
    engine: &mut Engine,
    owner: &Arc<Mod>,
    program: &Program,
    on_met: &mut dyn FnMut(Met),
) -> Result<Script> {
    engine.set_resolver(Imports(Arc::clone(owner)));
    let mut seen = BTreeSet::new();
    let mut importers = Vec::new();
    let mut current = (program.clone(), imported_files(owner, program, on_met));
    loop {
        if let Some(file) = current.1.find(|file| seen.insert(file.clone())) {
            let compiler = owner.compiler_for(owner.locate(&file).0);
            let module = compiler.compile(&file, read_file(Path::new(&file))?)?;
            on_met(Met::Module(&module));
            let files = imported_files(owner, &module, on_met);
            importers.push(std::mem::replace(&mut current, (module, files)));
            continue;
        }
        let script = run(engine, owner, &current.0)?;
        let Some(importer) = importers.pop() else { return Ok(script) };
        engine.set_module(current.0.name(), Some(&script));
        current = importer;
    }
}

fn imported_files(
    owner: &Mod,
    program: &Program,
    on_met: &mut dyn FnMut(Met),
) -> std::vec::IntoIter<String> {
    Mod::settings_files(owner.locate(program.name()).0).iter().for_each(|it| on_met(Met::File(it)));
    let file = |path: &Vec<String>| {
        let path = Vec::from_iter(path.iter().map(String::as_str));
        let found = owner.resolve(program.name(), &path).ok();
        match &found {
            Some(file) => on_met(Met::File(Path::new(file))),
            None => {
                owner.places_for(program.name(), &path).iter().for_each(|it| on_met(Met::File(it)))
            }
        }
        found
    };
    Vec::from_iter(program.imports().iter().filter_map(file)).into_iter()
}

fn run(engine: &mut Engine, owner: &Mod, program: &Program) -> Result<Script> {
    let script = engine.instantiate(program)?;
    script.set(engine, SETTINGS, owner.locate(program.name()).0.settings.clone())?;
    script.run::<()>(engine).map(|()| script)
}
