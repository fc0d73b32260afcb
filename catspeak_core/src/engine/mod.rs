//! The engine: its settings, and the names that it offers to scripts.

mod console;
#[cfg(feature = "__test_switches")]
mod test_switches;
mod vectors;

pub use console::{Completions, Console};

use std::fmt;
use std::hash::{BuildHasher, RandomState};
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use crate::analysis::lint;
use crate::bind::{
    HostFn, IntoValue, Registration, Role, add_constant, add_function, add_getter, add_member,
};
use crate::compile::Compiler;
use crate::heap::{ClassId, Vector};
use crate::library;
use crate::library::Library;
use crate::report::{Diagnostic, Result};
use crate::vm::{
    Access, Context, GLOBALS, HostType, Interrupter, Limits, Reach, Resolver, Value, Vm,
};

/// A heap, a machine, and the names that its scripts can reach. It is `Send`.
///
/// Set it up with the methods here. Everything that runs scripts is on [`Context`], which an
/// engine dereferences to.
///
/// A name with dots, such as `physics.raycast`, is registered in a namespace, which is made if
/// need be. Registering a name again replaces it, a library's name too.
pub struct Engine(pub(super) Box<Vm>);

impl Engine {
    /// An engine with the whole library and the default [`Limits`].
    pub fn new() -> Self {
        let mut engine = Self(Box::new(Vm::new(library::intrinsic)));
        Library::ALL.iter().for_each(|&family| engine.set_library(family, true));
        engine
    }

    /// Registers a function. [`HostFn`] says which functions fit.
    ///
    /// ```
    /// # let mut engine = catspeak_core::Engine::new();
    /// engine
    ///     .register_fn("damage", |base: f64, critical: Option<bool>| {
    ///         if critical == Some(true) { base * 2.0 } else { base }
    ///     })
    ///     .params(["base", "critical"])
    ///     .doc("The damage of one hit.");
    /// assert_eq!(engine.eval::<f64>("damage(4) + damage(4, true)")?, 12.0);
    /// # Ok::<(), catspeak_core::Error>(())
    /// ```
    pub fn register_fn<M>(&mut self, name: &str, function: impl HostFn<M>) -> Registration<'_> {
        let (class, name) = self.parent_of(name);
        add_function(&mut self.0, class, name, function, Role::Function)
    }

    /// Registers a value. Scripts share it, so they see each other's changes to an array or a
    /// struct. One that cannot be converted is an error to the script that reads it.
    pub fn register_constant(&mut self, name: &str, value: impl IntoValue) -> Registration<'_> {
        let (class, name) = self.parent_of(name);
        add_constant(&mut self.0, class, name, value)
    }

    /// Registers a name whose value `getter` computes at each read. Add a
    /// [`Registration::setter`] to receive assignments.
    pub fn register_property<M>(&mut self, name: &str, getter: impl HostFn<M>) -> Registration<'_> {
        let (class, name) = self.parent_of(name);
        add_getter(&mut self.0, class, name, getter, Role::Function)
    }

    /// Registers a type under its name, for `new`, its functions and its constants. Scripts can
    /// be given objects of a type that is not registered.
    pub fn register_type<T: HostType>(&mut self) -> Registration<'_> {
        let class = self.0.class_of::<T>();
        let statics = self.0.registry.class(class).statics.unwrap_or(class);
        let object = self.0.namespace_object(statics);
        self.register_constant(T::NAME, object)
    }

    /// Makes a namespace if it does not exist, so that it can be given a doc string.
    pub fn register_namespace(&mut self, name: &str) -> Registration<'_> {
        let (class, name) = self.parent_of(name);
        self.namespace(class, name);
        let member = self.0.registry.find(class, name.as_bytes());
        Registration { vm: &mut self.0, member, function: None, receiver: None }
    }

    /// Gives a meaning to an Avalanche subscript with this tag after its closing bracket. The
    /// function gets the subscripted value, the key, and the brackets: `"[]"`, `"()"` or `"{}"`.
    /// The tag `?` is built in, and cannot be replaced.
    ///
    /// ```
    /// # let mut engine = catspeak_core::Engine::new();
    /// engine.register_subscript_tag("wrap", |list: Vec<String>, index: usize| {
    ///     index.checked_rem(list.len()).map(|index| list[index].clone())
    /// });
    /// let program = engine.compile("turn.ava", "[north east south west][5]wrap")?;
    /// assert_eq!(engine.run::<String>(&program)?, "east");
    /// # Ok::<(), catspeak_core::Error>(())
    /// ```
    #[cfg(feature = "avalanche")]
    pub fn register_subscript_tag<M>(
        &mut self,
        tag: &str,
        function: impl HostFn<M>,
    ) -> Registration<'_> {
        let vm = &mut self.vm;
        let tags = vm.registry.subscript_tags.unwrap_or_else(|| vm.new_namespace("tag"));
        vm.registry.subscript_tags = Some(tags);
        add_function(vm, tags, tag, function, Role::Function)
    }

    /// The class that a dotted name belongs in, and its last part.
    fn parent_of<'n>(&mut self, name: &'n str) -> (ClassId, &'n str) {
        let Some((path, last)) = name.rsplit_once('.') else { return (GLOBALS, name) };
        (path.split('.').fold(GLOBALS, |parent, part| self.namespace(parent, part)), last)
    }

    fn namespace(&mut self, parent: ClassId, name: &str) -> ClassId {
        self.0.find_namespace(parent, name).unwrap_or_else(|| {
            let class = self.0.new_namespace(&self.0.qualified(parent, name));
            let object = self.0.namespace_object(class);
            add_member(&mut self.0, parent, name, Access::Constant(object));
            class
        })
    }

    /// The help for a registered name such as `clamp`, `physics.raycast` or `Vec2.length`: a line
    /// with its name and parameters, then its doc string.
    pub fn help(&self, name: &str) -> Option<String> {
        self.0.help(name)
    }

    /// Switches a family of the library on or off. Names that the host registered are not touched.
    pub fn set_library(&mut self, family: Library, is_enabled: bool) {
        for (name, builtin) in family.entries() {
            match is_enabled {
                true => self.0.registry.add_builtin(name, builtin),
                false => _ = self.0.registry.remove_builtin(name),
            }
        }
        self.0.forget_inherited();
    }

    /// Removes one name of the library, and tells whether it was there. Its aliases stay, and so
    /// does a name that the host registered. [`Engine::set_library`] brings it back.
    ///
    /// ```
    /// let mut engine = catspeak_core::Engine::new();
    /// assert!(engine.remove_from_library("show_error"));
    /// assert!(engine.eval::<bool>("show_error == undefined")?);
    /// # Ok::<(), catspeak_core::Error>(())
    /// ```
    pub fn remove_from_library(&mut self, name: &str) -> bool {
        let was_there = self.0.registry.remove_builtin(name);
        self.0.forget_inherited();
        was_there
    }

    /// Has each [`TypeBuilder::resolve_once`](crate::TypeBuilder::resolve_once) try again the names
    /// that it has passed over.
    pub fn forget_unresolved(&mut self) {
        self.0.registry.forget_unresolved();
        self.0.clear_member_caches();
    }

    /// Receives each line from `print`, without its line end. The default writes to standard output.
    pub fn on_print(&mut self, mut print: impl FnMut(&str) + Send + 'static) {
        self.on_print_bytes(move |line| print(&String::from_utf8_lossy(line)));
    }

    /// As [`Engine::on_print`], which it replaces, for a printer that takes bytes. Avalanche's
    /// `puts` may give it some that are not UTF-8.
    pub fn on_print_bytes(&mut self, print: impl FnMut(&[u8]) + Send + 'static) {
        self.0.library.set_printer(Box::new(print));
    }

    /// Sees the text of each `print` first, and gives the part of it that goes on to
    /// [`Engine::on_print`]. A binding can cap or divert output with it, and leave the printer
    /// to the game.
    pub fn set_print_filter(&mut self, filter: impl FnMut(&str) -> Option<&str> + Send + 'static) {
        self.0.library.print_filter = Box::new(filter);
    }

    /// Restarts the random numbers. An engine that is never seeded gives the same ones on each run.
    pub fn seed_random(&mut self, seed: u64) {
        self.0.library.seed(seed);
    }

    /// Restarts the random numbers from the operating system's randomness, so that each run of a
    /// game differs. It gives the seed, with which [`Engine::seed_random`] repeats the run.
    pub fn seed_random_from_system(&mut self) -> u64 {
        // The standard library has no other stable way to that randomness.
        let seed = RandomState::new().hash_one(());
        self.seed_random(seed);
        seed
    }

    /// The limits in force.
    pub fn limits(&self) -> Limits {
        self.0.limits().clone()
    }

    /// Changes the limits.
    pub fn set_limits(&mut self, limits: Limits) {
        self.0.set_limits(limits);
    }

    /// Something that another thread can use to stop a running script.
    pub fn interrupter(&self) -> Interrupter {
        self.0.interrupter()
    }

    /// Sets how close two numbers must be to compare as equal. The default is 0.00001; anything
    /// that is not a finite positive number means exact comparison.
    pub fn set_tolerance(&mut self, tolerance: f64) {
        self.0.tolerance = if tolerance.is_finite() { tolerance.max(0.0) } else { 0.0 };
    }

    /// Sets the compiler for [`Context::compile`], [`Context::eval`] and `import`.
    pub fn set_compiler(&mut self, compiler: Compiler) {
        self.0.compiler = compiler;
    }

    /// Has `guard` approve each registered name, and each member with a
    /// [tag](Registration::tag), before a script uses it. Its error becomes the script's.
    /// [`Context::caller`] tells which script it is.
    ///
    /// A script may remember an approval, so set the guard first, and load a script anew to take a
    /// right away.
    ///
    /// ```
    /// # use catspeak_core::{Engine, Error, ReachKind};
    /// let mut engine = Engine::new();
    /// engine.register_fn("cheat", || 99);
    /// engine.set_guard(|cx, reach| match reach.kind {
    ///     ReachKind::Host if cx.caller().is_some_and(|it| it.name() == "mod.meow") => {
    ///         Err(Error::new("mods may not cheat"))
    ///     }
    ///     _ => Ok(()),
    /// });
    /// assert_eq!(engine.eval::<i32>("cheat()")?, 99);
    /// let program = engine.compile("mod.meow", "cheat()")?;
    /// assert_eq!(engine.run::<i32>(&program).unwrap_err().message(), "mods may not cheat");
    /// # Ok::<(), catspeak_core::Error>(())
    /// ```
    pub fn set_guard(
        &mut self,
        guard: impl Fn(&mut Context, &Reach) -> Result<()> + Send + 'static,
    ) {
        self.0.registry.guard = Some(Rc::new(guard));
        self.0.forget_inherited();
        self.0.clear_member_caches();
    }

    /// Decides what else can be given for a vector, as in `new Vec2(value)` or for a parameter of
    /// one of `glam`'s types. `convert` gets the value, and the default of the wanted type.
    ///
    /// With no converter, that is an array of all the axes or a struct of some.
    pub fn set_vector_converter(
        &mut self,
        convert: impl Fn(&mut Context, &Value, Vector) -> Result<Vector> + Send + 'static,
    ) {
        self.vm.registry.vector_converter = Some(Rc::new(convert));
    }

    /// Sets where `import` finds its modules.
    pub fn set_resolver(&mut self, resolver: impl Resolver) {
        self.0.set_resolver(Box::new(resolver));
    }

    /// All that is wrong or suspicious in a file, found without running it. Beyond what compiling
    /// reports, it warns of unused variables, unreachable code and names that nothing defines.
    pub fn check(&self, name: &str, source: impl AsRef<[u8]>) -> Vec<Diagnostic> {
        let mut registered: Vec<_> = self.0.registry.global_names().collect();
        registered.sort_unstable();
        let mut found: Vec<_> = match self.0.compiler.compile_and_lint(
            name,
            source.as_ref(),
            &mut |input, tree, names| lint(&input.source, tree, names, &registered),
        ) {
            Ok(program) => program.warnings().to_vec(),
            Err(error) => error.diagnostics().cloned().collect(),
        };
        found.sort_by_key(|diagnostic| diagnostic.location().map(|place| place.span.start));
        found
    }
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl Deref for Engine {
    type Target = Context;

    #[inline]
    fn deref(&self) -> &Context {
        self.0.shared_context()
    }
}

impl DerefMut for Engine {
    #[inline]
    fn deref_mut(&mut self) -> &mut Context {
        self.0.context()
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine").field("memory_used", &self.memory_used()).finish_non_exhaustive()
    }
}
