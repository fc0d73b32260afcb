//! `import`: finding a module, running it once, and refusing a cycle.

use foldhash::HashMap;

use crate::heap::{Gc, RawValue, Str};
use crate::report::{Error, ErrorKind, Result, catch_panic};
use crate::vm::Vm;
use crate::vm::object::{Module, Position, Value};

/// A resolver may well ask the file system.
const RESOLVING_COST: u64 = 1000;
/// The fuel for compiling a byte.
const COMPILING_COST: u64 = 4;

/// Finds the modules that scripts `import`. Without one, an engine has no modules.
pub trait Resolver: Send + 'static {
    /// The name of the module that `import a::b` means in the script named `importer`; here
    /// `path` is `["a", "b"]`. Imports that get the same name share one module, and errors show
    /// it as the file.
    fn resolve(&mut self, importer: &str, path: &[&str]) -> Result<String>;

    /// The source of a module that [`Resolver::resolve`] named. It is asked for again only if
    /// the module fails to load.
    fn read(&mut self, name: &str) -> Result<Vec<u8>>;
}

#[derive(Default)]
pub(crate) struct Imports {
    resolver: Option<Box<dyn Resolver>>,
    loaded: HashMap<String, Value>,
    /// The scripts whose top level is running, outermost first.
    running: Vec<String>,
}

#[cfg(feature = "__test_switches")]
impl Imports {
    pub fn is_idle(&self) -> bool {
        self.running.is_empty()
    }
}

impl Vm {
    pub(crate) fn set_resolver(&mut self, resolver: Box<dyn Resolver>) {
        self.imports.resolver = Some(resolver);
    }

    /// The module that `import` has loaded under a name.
    pub(crate) fn imported(&self, name: &str) -> Option<&Value> {
        self.imports.loaded.get(name)
    }

    pub(crate) fn set_imported(&mut self, name: &str, module: Option<Value>) {
        match module {
            Some(module) => self.imports.loaded.insert(name.to_owned(), module),
            None => self.imports.loaded.remove(name),
        };
    }

    /// Runs a rooted module's top level.
    pub(crate) fn run_top_level(&mut self, module: Gc<Module>, this: RawValue) -> Result<RawValue> {
        module.record_given(&mut self.heap);
        self.imports.running.push(module.program().name().to_owned());
        let top_level = self.pin(module.top_level());
        let (random, run) =
            (self.library.random.clone(), |vm: &mut Self| vm.call(top_level, this, this, &[]));
        let result = self.finally(run, |vm| _ = vm.imports.running.pop())?;
        module.is_random.set(self.library.random != random);
        Ok(result)
    }

    /// Gives the module's globals. The parts of `path` have spaces between them.
    pub(in crate::vm) fn import(&mut self, path: Gc<Str>) -> Result<RawValue> {
        let path = path.text();
        let parts: Vec<&str> = path.split(' ').collect();
        let failure = |problem: &str| {
            Error::of_kind(
                ErrorKind::Import,
                format!("cannot import `{}`: {problem}", parts.join("::")),
            )
        };
        let refusal = |error: Error| {
            let mut failure = failure(error.message());
            failure.0.primary.help = error.0.primary.help;
            failure
        };
        let importer = Position::of(&self.heap, self.pc)
            .map(|position| position.linked.bytecode.source.clone());
        self.spend(RESOLVING_COST + path.len() as u64)?;
        let Imports { resolver, loaded, running } = &mut self.imports;
        let resolver = resolver.as_mut().ok_or_else(|| failure("this host has no modules"))?;
        let name = catch_panic(|| {
            resolver.resolve(importer.as_ref().map_or("", |source| source.name()), &parts)
        })
        .map_err(refusal)?;

        if let Some(first) = running.iter().position(|running| *running == name) {
            return Err(failure(&format!(
                "it makes a cycle: {} -> {name}",
                running[first..].join(" -> ")
            )));
        }
        if let Some(module) = loaded.get(&name).cloned() {
            return Ok(module
                .raw(self)?
                .get::<Module>()
                .map_or(RawValue::UNDEFINED, |module| module.globals()));
        }
        let source = catch_panic(|| resolver.read(&name)).map_err(refusal)?;
        self.spend(COMPILING_COST * source.len() as u64)?;
        let program = self.compiler.compile(&name, source)?;
        let module = self.instantiate(&program)?;
        self.run_top_level(module, module.globals())?;
        self.record_starts(module)?;
        let handle = self.handle(module.into());
        self.imports.loaded.insert(name, handle);
        Ok(module.globals())
    }
}
