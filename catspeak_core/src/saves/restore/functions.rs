//! Finding each saved function in today's code, and standing in for those that are not there.

use std::sync::Arc;

use foldhash::HashMap;

use super::{Builder, damaged};
use crate::analysis::{FunctionKey, match_functions};
use crate::bytecode::FunctionCode;
use crate::heap::{Gc, RawValue};
use crate::report::{Error, Result};
use crate::saves::format::{Data, Fields, FunctionName, Object};
use crate::saves::{KeptFunction, StandIn};
use crate::vm::{Args, Closure, FunctionOrigin, Module, Native, Prototype, Signature, Vm};

/// A script that the state is loaded into.
pub(super) struct LoadedScript {
    pub module: Gc<Module>,
    prototypes: Vec<Gc<Prototype>>,
    pub outline: Arc<[FunctionKey]>,
    /// As version 1 knows the functions, which capture nothing.
    by_path: HashMap<String, Gc<Prototype>>,
}

/// An entry of the state's table of functions.
pub(super) struct FoundFunction {
    pub saved: Arc<KeptFunction>,
    pub prototype: Option<Gc<Prototype>>,
}

impl LoadedScript {
    pub fn new(vm: &mut Vm, module: Gc<Module>) -> Self {
        vm.pin(module.top_level());
        let prototypes = module.current_functions();
        let path = |code: &FunctionCode| code.path.clone().filter(|_| code.captures.is_empty());
        let by_path =
            prototypes.iter().filter_map(|&it| Some((it.with_code(path)??, it))).collect();
        Self { module, prototypes, outline: module.program().bytecode.outline.clone(), by_path }
    }
}

impl KeptFunction {
    /// As a report calls it.
    pub(super) fn describe(&self) -> String {
        let name = Vm::excerpt(self.origin.path.as_deref().unwrap_or("fun"));
        let (name, script) = (name.escape_debug(), self.script.escape_debug());
        format!("`{name}` of {script} (line {})", self.origin.line)
    }
}

impl Builder<'_> {
    pub(super) fn find_functions(&mut self) -> Result<()> {
        let programs = self.state.programs.iter().map(|program| {
            let (outline, script) = (program.outline(), self.scripts.get(&program.script));
            let successors =
                script.map(|script| (script, match_functions(&outline, &script.outline)));
            (&program.script, outline, successors)
        });
        let programs: Vec<_> = programs.collect();
        for saved in &self.state.functions {
            let program = programs.get(saved.program).filter(|it| saved.index < it.1.len());
            let (script, outline, successors) =
                program.ok_or_else(|| damaged("it refers to code that it lacks"))?;
            let prototype = successors.as_ref().and_then(|(script, successors)| {
                let found =
                    successors[saved.index].filter(|it| it.is_certain || !saved.is_deleted)?;
                script.prototypes.get(found.index).copied()
            });
            let origin = FunctionOrigin {
                outline: Arc::clone(outline),
                index: saved.index,
                path: saved.path.clone(),
                line: saved.line,
                is_deleted: saved.is_deleted || successors.is_some() && prototype.is_none(),
            };
            let saved = Arc::new(KeptFunction { script: (*script).clone(), origin });
            self.functions.push(FoundFunction { saved, prototype });
        }
        Ok(())
    }

    pub(super) fn function(&self, index: usize) -> Result<&FoundFunction> {
        self.functions.get(index).ok_or_else(|| damaged("it refers to a function that it lacks"))
    }

    pub(super) fn function_by_path(
        &self,
        FunctionName(script, path): &FunctionName,
    ) -> Option<Gc<Prototype>> {
        self.scripts.get(script)?.by_path.get(path).copied()
    }

    /// A closure without its captures.
    pub(super) fn outline_closure(
        &mut self,
        index: usize,
        function: usize,
        captures: &Fields,
    ) -> Result<RawValue> {
        let FoundFunction { saved, prototype } = self.function(function)?;
        let is_missing = |code: &FunctionCode| {
            let lacks = |(index, wanted): &(usize, &crate::bytecode::Capture)| {
                captures.iter().find(|(name, _)| **name == *wanted.name).is_none_or(|(_, data)| {
                    wanted.is_shared && self.shared(data).is_none() && !code.can_own_capture(*index)
                })
            };
            code.captures.iter().enumerate().find(lacks).map(|(_, it)| Vm::excerpt(&it.name))
        };
        let problem = match prototype.and_then(|it| Some((it, it.with_code(is_missing)?))) {
            Some((prototype, None)) => return self.vm.new_empty_closure(prototype),
            Some((_, Some(name))) => format!("now shares a variable `{name}` that was not saved"),
            None => "is not there now".to_owned(),
        };
        if self.scripts.contains_key(&saved.script) {
            let warning = format!("the saved function {} {problem}", saved.describe());
            self.warnings.push((index, warning + ": calling it is an error"));
        }
        let FoundFunction { saved, .. } = self.function(function)?;
        let (name, script) = (saved.origin.path.clone(), saved.script.clone());
        let value = self.missing_function(name.as_deref().unwrap_or("fun"), &script, &problem)?;
        Ok(self.stand_in(index, value))
    }

    pub(super) fn fill_closure(&mut self, closure: Gc<Closure>, saved: &Fields) -> Result<()> {
        let wanted = closure.prototype.with_code(|code| code.captures.clone()).unwrap_or_default();
        let mut captures = Vec::new();
        for wanted in &wanted {
            let found = saved.iter().find(|(name, _)| **name == *wanted.name);
            let data = found.map_or(&Data::Undefined, |(_, data)| data);
            captures.push(self.local(data, wanted.is_shared)?);
        }
        self.vm.fill_closure(closure, &captures)
    }

    /// The upvalue cell that some data refers to, and what is in that.
    fn shared(&self, data: &Data) -> Option<(usize, &Data)> {
        let &Data::Object(index) = data else { return None };
        match self.state.objects.get(index)? {
            (_, Object::Shared(content)) => Some((index, content)),
            _ => None,
        }
    }

    /// A captured or local variable. An edit may have begun or stopped sharing it.
    pub(super) fn local(&mut self, data: &Data, is_shared: bool) -> Result<RawValue> {
        match (self.shared(data).map(|(index, content)| (index, content.clone())), is_shared) {
            (Some((index, _)), true) => Ok(self.objects[index]),
            (Some((_, content)), false) => self.value(&content),
            (None, true) => self.value(data).and_then(|value| self.vm.new_upvalue_cell(value)),
            (None, false) => self.value(data),
        }
    }

    pub(super) fn missing_function(
        &mut self,
        name: &str,
        owner: &str,
        problem: &str,
    ) -> Result<RawValue> {
        self.vm.safepoint(0)?;
        let (name, owner) = (Vm::excerpt(name).escape_debug().to_string(), owner.escape_debug());
        let message = format!("the saved game holds `{name}` of {owner}, which {problem}");
        let signature = Signature { name, ..Signature::default() };
        let body = Box::new(move |_: &mut Vm, _: &Args| Err(Error::runtime(message.clone())));
        Ok(self.vm.heap.allocate(Native::new(signature, body)).into())
    }

    /// Makes a value take the place of a saved object, which the next save will hold again.
    pub(super) fn stand_in(&mut self, index: usize, value: RawValue) -> RawValue {
        self.stand_ins.insert(index);
        self.vm.pin(value)
    }

    /// Once all the objects exist.
    pub(super) fn keep_stand_ins(&mut self) -> Result<()> {
        for &index in &self.stand_ins {
            let mut object = self.state.objects[index].1.clone();
            let function = object.function_mut().map(|&mut it| self.function(it)).transpose()?;
            let function = function.map(|found| Arc::clone(&found.saved));
            // Its fields are those of the struct that stands in.
            if let Object::Instance(_, fields) | Object::InstanceOf(_, fields) = &mut object {
                fields.clear();
            }
            let mut held = Vec::new();
            for data in object.contents() {
                if let &Data::Object(index) = data {
                    held.push(self.object(index).map(|value| self.vm.handle(value))?);
                }
            }
            let (value, stand_in) = (self.objects[index], StandIn { object, function, held });
            self.absent.stand_ins.insert(value.bits(), (self.vm.handle(value), stand_in));
        }
        Ok(())
    }
}
