//! Saving functions, closures and coroutines.

use std::sync::Arc;

use foldhash::HashMap;

use super::Walk;
use crate::heap::{Gc, RawValue};
use crate::report::Result;
use crate::saves::format::{Coroutine, Data, Fields, Frame, Object, SavedFunction, SavedProgram};
use crate::saves::{KeptFunction, StandIn};
use crate::vm::{
    Bound, Closure, Fiber, FiberContents, FunctionOrigin, Native, Prototype, Vm, WaitingCalls,
    WaitingFrame,
};

/// The tables of code that the objects of a save refer to.
#[derive(Default)]
pub(super) struct CodeTables {
    pub programs: Vec<SavedProgram>,
    pub functions: Vec<SavedFunction>,
    /// By the address of an outline, which is kept so that no other can have that address.
    program_indices: HashMap<usize, (usize, Arc<KeptFunction>)>,
    function_indices: HashMap<(usize, usize, bool), usize>,
    /// By pinned prototype.
    prototypes: HashMap<usize, usize>,
    calls: WaitingCalls,
    /// What each coroutine holds, from when it is found until it is filled.
    coroutines: HashMap<RawValue, FiberContents>,
    /// Each method of the host that a frame is about to call, with its receiver and its name.
    methods: HashMap<RawValue, (RawValue, String)>,
    /// The names of the functions that the scripts' dialects use.
    pub intrinsics: Vec<&'static str>,
}

impl CodeTables {
    pub fn add(&mut self, function: &Arc<KeptFunction>) -> usize {
        let KeptFunction { script, origin } = &**function;
        let FunctionOrigin { outline, index, path, line, is_deleted } = origin;
        let (program, _) =
            *self.program_indices.entry(outline.as_ptr().addr()).or_insert_with(|| {
                self.programs.push(SavedProgram::new(script, outline));
                (self.programs.len() - 1, Arc::clone(function))
            });
        *self.function_indices.entry((program, *index, *is_deleted)).or_insert_with(|| {
            let (index, path, line, is_deleted) = (*index, path.clone(), *line, *is_deleted);
            self.functions.push(SavedFunction { program, index, path, line, is_deleted });
            self.functions.len() - 1
        })
    }
}

impl Walk<'_> {
    /// Its place in the table of functions, or why it has none.
    pub(super) fn function_index(&mut self, prototype: Gc<Prototype>) -> Result<usize, String> {
        if let Some(&index) = self.code.prototypes.get(&prototype.address()) {
            return Ok(index);
        }
        let script = self.script_of(prototype.globals())?;
        let origin = prototype.origin().ok_or("it is a function with no code")?;
        let index = self.code.add(&Arc::new(KeptFunction { script, origin }));
        self.vm.pin(prototype.into());
        self.code.prototypes.insert(prototype.address(), index);
        Ok(index)
    }

    pub(super) fn outline_function(&mut self, function: RawValue) -> Result<Object, String> {
        if let Some(bound) = function.get::<Bound>() {
            let is_known = self.absent.stand_in(bound.function).is_some();
            (!is_known).then(|| self.outline_function(bound.function)).transpose()?;
            return Ok(Object::Method(Data::Undefined, Data::Undefined));
        }
        if let Some(closure) = function.get::<Closure>() {
            return Ok(Object::Closure(self.function_index(closure.prototype)?, Vec::new()));
        }
        let native = function.get::<Native>();
        let name = native.map(|native| native.signature.borrow().name.clone());
        let is_intrinsic = |name: &String| {
            native.is_some_and(|it| it.is_library) && self.code.intrinsics.contains(&name.as_str())
        };
        let intrinsic = name.clone().filter(is_intrinsic).map(Object::Intrinsic);
        let method = self.code.methods.get(&function);
        let method = method.map(|(_, name)| Object::HostMethod(Data::Undefined, name.clone()));
        let found = self.registered(function, name).or(intrinsic).or(method);
        found.ok_or_else(|| "it is a method of the host".to_owned())
    }

    pub(super) fn outline_coroutine(&mut self, fiber: Gc<Fiber>) -> Result<Result<Object, String>> {
        let contents = self.vm.fiber_contents(fiber, &mut self.code.calls)?;
        Ok(contents.map_err(str::to_owned).map(|contents| {
            self.code.coroutines.insert(fiber.into(), contents);
            Object::Coroutine(Coroutine::Done)
        }))
    }

    /// What a load could not bring back is written as it was read, with the objects that it held.
    pub(super) fn fill_stand_in(
        &mut self,
        index: usize,
        stand_in: &StandIn,
        object: &mut Object,
    ) -> Result<()> {
        let references =
            object.contents_mut().into_iter().filter(|it| matches!(it, Data::Object(_)));
        for (data, held) in references.zip(&stand_in.held) {
            *data = self.data(held.raw(self.vm)?, Some(index), String::new)?;
        }
        Ok(())
    }

    pub(super) fn captures(&mut self, index: usize, closure: Gc<Closure>) -> Result<Fields> {
        let names = closure.prototype.with_code(|code| code.captures.clone()).unwrap_or_default();
        let captures = names.iter().zip(closure.captures().to_vec());
        self.variables(index, captures.map(|(capture, value)| (&*capture.name, value)))
    }

    fn variables<'n>(
        &mut self,
        index: usize,
        variables: impl Iterator<Item = (&'n str, RawValue)>,
    ) -> Result<Fields> {
        let save = |(name, value)| {
            let step = || format!(".{}", Vm::excerpt(name));
            Ok((name.to_owned(), self.data(value, Some(index), step)?))
        };
        variables.map(save).collect()
    }

    pub(super) fn method_receiver(&mut self, index: usize, method: RawValue) -> Result<Data> {
        let receiver = self.code.methods.get(&method).map_or(RawValue::UNDEFINED, |it| it.0);
        self.data(receiver, Some(index), String::new)
    }

    pub(super) fn coroutine(&mut self, index: usize, fiber: RawValue) -> Result<Coroutine> {
        Ok(match self.code.coroutines.remove(&fiber) {
            None | Some(FiberContents::Done) => Coroutine::Done,
            Some(FiberContents::Fresh(values)) => {
                let (function, this, other) = self.call_header(index, values)?;
                Coroutine::Fresh(function, this, other)
            }
            Some(FiberContents::Waiting(waiting)) => {
                let frames = waiting.frames.iter().map(|frame| self.frame(index, frame));
                let frames = frames.collect::<Result<_>>()?;
                let child = waiting.child.map_or(RawValue::UNDEFINED, RawValue::from);
                Coroutine::Waiting {
                    frames,
                    child: self.data(child, Some(index), String::new)?,
                    is_nested: waiting.is_nested,
                    is_cross_tenant: waiting.is_cross_tenant,
                }
            }
        })
    }

    fn call_header(&mut self, index: usize, values: [RawValue; 3]) -> Result<(Data, Data, Data)> {
        let [function, this, other] = values;
        let mut save = |value, step: &str| self.data(value, Some(index), || step.to_owned());
        Ok((save(function, "")?, save(this, ".self")?, save(other, ".other")?))
    }

    fn frame(&mut self, index: usize, frame: &WaitingFrame) -> Result<Frame> {
        let WaitingFrame { closure, this, other, call, values } = frame;
        let (function, this, other) = self.call_header(index, [*closure, *this, *other])?;
        // In `list.push(coroutine_yield())`, the method waits beside its receiver.
        for pair in values.windows(2) {
            self.note_method(pair[0], pair[1])?;
        }
        let names = call.point.slots.iter().map(|slot| slot.name.as_str());
        let locals = self.variables(index, names.zip(values.iter().copied()))?;
        Ok(Frame { function, text: call.own_text(), call: call.point.ordinal, this, other, locals })
    }

    fn note_method(&mut self, method: RawValue, receiver: RawValue) -> Result<()> {
        let Some(native) = method.get::<Native>().filter(|it| !it.is_library) else {
            return Ok(());
        };
        let name = native.signature.borrow().name.rsplit('.').next().unwrap_or("").to_owned();
        if self.vm.host_method(receiver, &name).is_ok_and(|found| found == Some(method)) {
            self.code.methods.entry(method).or_insert((receiver, name));
        }
        Ok(())
    }
}
