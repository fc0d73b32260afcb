//! A program that is loaded into an engine.

use super::collections::IntoArgs;
use super::convert::{FromValue, IntoValue};
use super::function::Function;
use super::function::call_from_host;
use crate::bytecode::Program;
use crate::heap::{Gc, RawValue};
use crate::report::{Diagnostic, Error, Result, did_you_mean};
use crate::vm::{Context, Module, Value, ValueKind, Vm};

/// One file's globals and functions, in one engine. Clones refer to the same script.
#[derive(Clone)]
pub struct Script(Value);

impl Context {
    /// Runs source text once, and gives the value of its last expression.
    pub fn eval<R: FromValue>(&mut self, source: &str) -> Result<R> {
        let program = self.compile("<eval>", source)?;
        self.run(&program)
    }

    /// Compiles with this engine's keywords. See [`Compiler::compile`](crate::Compiler::compile).
    pub fn compile(&self, name: &str, source: impl AsRef<[u8]>) -> Result<Program> {
        self.vm.compiler.compile(name, source)
    }

    /// Runs a program once, with fresh globals, and gives the value of its last expression.
    pub fn run<R: FromValue>(&mut self, program: &Program) -> Result<R> {
        self.vm.operation(|vm| {
            let module = vm.instantiate(program)?;
            R::from_raw(vm.run_top_level(module, module.globals())?, vm)
        })
    }

    /// Runs a program's top level, and keeps its globals for later calls.
    pub fn load(&mut self, program: &Program) -> Result<Script> {
        let script = self.instantiate(program)?;
        script.run::<()>(self)?;
        Ok(script)
    }

    /// As [`Context::load`], but runs nothing, so that globals can be set first.
    pub fn instantiate(&mut self, program: &Program) -> Result<Script> {
        self.vm
            .operation(|vm| vm.instantiate(program).map(|module| Script(vm.handle(module.into()))))
    }

    /// The script that an `import` has loaded under the name that the resolver gave it.
    pub fn module(&self, name: &str) -> Option<Script> {
        self.vm.imported(name).cloned().map(Script)
    }

    /// Makes `import` give a script that the host has loaded itself, when the resolver gives this
    /// name. `None` forgets the module.
    pub fn set_module(&mut self, name: &str, script: Option<&Script>) {
        self.vm.set_imported(name, script.map(|script| script.0.clone()));
    }
}

impl Script {
    pub(crate) fn module(&self, vm: &Vm) -> Result<Gc<Module>> {
        self.0.raw(vm)?.get().ok_or_else(|| Error::usage("this is not a script"))
    }

    /// Runs the top level, again if it has run before, and gives its value.
    pub fn run<R: FromValue>(&self, cx: &mut Context) -> Result<R> {
        cx.vm.operation(|vm| {
            let module = self.module(vm)?;
            let result = vm.run_top_level(module, module.globals())?;
            vm.record_starts(module)?;
            R::from_raw(result, vm)
        })
    }

    /// The top level as a function, to run it with another `self` or as a coroutine. Only
    /// [`Script::run`] notes starting values, so a reload after this one starts afresh.
    pub fn top_level(&self, cx: &mut Context) -> Result<Function> {
        let top_level = self.module(&cx.vm)?.top_level();
        Ok(Function(cx.vm.handle(top_level)))
    }

    /// The struct of its globals, which is `self` at its top level.
    pub fn globals(&self, cx: &mut Context) -> Result<Value> {
        let globals = self.module(&cx.vm)?.globals();
        Ok(cx.vm.handle(globals))
    }

    /// A pinned global.
    fn global(&self, vm: &mut Vm, name: &str) -> Result<RawValue> {
        let (globals, name) = (self.module(vm)?.globals(), vm.new_name(name.as_bytes())?);
        vm.get_field(globals, name).map(|value| vm.pin(value))
    }

    /// Reads a global. One that is not set is `undefined`.
    pub fn get<T: FromValue>(&self, cx: &mut Context, name: &str) -> Result<T> {
        cx.vm.operation(|vm| {
            T::from_raw(self.global(vm, name)?, vm)
                .map_err(|error| error.within(format_args!("wrong value in `{name}`")))
        })
    }

    /// Sets a global.
    pub fn set(&self, cx: &mut Context, name: &str, value: impl IntoValue) -> Result<()> {
        let globals = self.globals(cx)?;
        cx.set(&globals, name, value)
    }

    /// Calls the function in a global. To choose its `self`, or to call it often, get it as a
    /// [`Function`].
    pub fn call<R: FromValue>(
        &self,
        cx: &mut Context,
        name: &str,
        args: impl IntoArgs,
    ) -> Result<R> {
        cx.vm.operation(|vm| {
            let (module, function) = (self.module(vm)?, self.global(vm, name)?);
            if ValueKind::of(function) == ValueKind::Function {
                return call_from_host(vm, function, module.globals(), args);
            }
            let known = vm.keys(module.globals())?;
            let known = known
                .items(&vm.heap)
                .iter()
                .filter_map(|key| Some(key.as_string()?.text().into_owned()));
            let message = format!(
                "`{name}` in `{}` is {}, not a function",
                module.program().name(),
                vm.describe(function)
            );
            Err(Error::runtime(message).with_optional_help(did_you_mean(name, known)))
        })
    }

    /// The program that it runs now.
    pub fn program(&self, cx: &Context) -> Result<Program> {
        Ok(self.module(&cx.vm)?.program())
    }

    /// Gives the script new code, and runs the new top level.
    ///
    /// - A top-level variable keeps its live value if its starting value has the same content as
    ///   before, and takes the new value if not. One that the new text omits is kept.
    /// - Globals that the host set before the first run are there for the new top level too.
    /// - Functions get their new code wherever a reference to them is held. A global function that
    ///   the new text omits becomes `undefined`. [`Script::take_reload_warnings`] tells of those
    ///   that keep their old code.
    /// - If the new top level fails, the old code and variables stay. What it did outside the
    ///   script is not undone.
    ///
    /// ```
    /// # use catspeak_core::{Engine, Program};
    /// let mut engine = Engine::new();
    /// let version = |speed| Program::compile("car.meow", format!(
    ///     "speed = {speed}  distance = 0  drive = fun {{ distance += speed; distance }}"
    /// ));
    /// let car = engine.load(&version(5)?)?;
    /// assert_eq!(car.call::<i32>(&mut engine, "drive", ())?, 5);
    /// car.reload(&mut engine, &version(8)?)?;
    /// assert_eq!(car.call::<i32>(&mut engine, "drive", ())?, 13);
    /// # Ok::<(), catspeak_core::Error>(())
    /// ```
    pub fn reload(&self, cx: &mut Context, program: &Program) -> Result<()> {
        cx.vm.operation(|vm| vm.reload(self.module(vm)?, program))
    }

    /// A warning for each function that is still in use and that a reload could not give new code.
    /// Each is given once. If there may be any, finding out takes a whole garbage collection.
    pub fn take_reload_warnings(&self, cx: &mut Context) -> Result<Vec<Diagnostic>> {
        cx.vm.operation(|vm| Ok(vm.take_reload_warnings(self.module(vm)?)))
    }
}

impl std::fmt::Debug for Script {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Script").finish_non_exhaustive()
    }
}
