//! Running code as if it stood in a frame.
//!
//! The code is compiled as a file of its own, in which every outer name is a global. Its module
//! shares the cells of the frame's file, and has a new cell for each local and capture. What the
//! code assigns to those is copied back.

use super::frames::{LiveFrame, Scope, Slot, StackFrame};
use crate::bytecode::Program;
use crate::heap::{Gc, RawValue, Str};
use crate::report::Result;
use crate::syntax::Dialect;
use crate::vm::object::{Closure, DebugMarks, GlobalCell, Module};
use crate::vm::{Context, Value, Vm};

/// A local or a capture, with its stand-in and the value that it began with.
struct Copied {
    scope: Scope,
    name: String,
    cell: Gc<GlobalCell>,
    value: RawValue,
}

impl StackFrame {
    /// Runs code in the frame's dialect, with its variables, its `self` and its rights, and gives
    /// the value of the last expression. The code can assign to the variables. It stops at no
    /// breakpoint if a debugger's hook runs it.
    pub fn evaluate(&self, cx: &mut Context, source: &str) -> Result<Value> {
        let mut compiler = cx.vm.compiler.clone();
        compiler.set_dialect(self.program().dialect());
        // A guard knows a script by its name, and the shared cells remember what it has allowed.
        let program = compiler.compile(self.program().name(), source)?;
        cx.vm.operation(|vm| {
            let (running, paying) = (vm.tenancy.running, vm.tenancy.paying);
            let tenant = self.find(vm)?.position.linked.module.tenant;
            vm.switch_account(tenant, paying);
            let run = |vm: &mut Vm| self.run(vm, &program).map(|value| vm.handle(value));
            vm.finally(run, |vm| vm.switch_account(running, paying))
        })
    }

    fn run(&self, vm: &mut Vm, program: &Program) -> Result<RawValue> {
        vm.reserve_for_linking(program)?;
        let frame = self.find(vm)?;
        let [this, other] = frame.selves().map(|value| vm.pin(value));
        let module = Module::new(vm, program);
        vm.pin(module.into());
        let copies = vm.copy_variables(frame, module);
        vm.share_globals(frame, module, program);
        // It is no script that a debugger should hear of.
        let hook = vm.debug.hook.take();
        vm.link(module, program);
        vm.debug.hook = hook;
        if let Some(body) =
            module.top_level().get::<Closure>().and_then(|it| it.prototype.body.get())
        {
            let marks = DebugMarks { is_evaluation: true, ..DebugMarks::default() };
            _ = body.linked.debug.set(Box::new(marks));
        }

        let result = vm.call(module.top_level(), this, other, &[]);
        for Copied { scope, name, cell, value } in copies {
            let Some(new) = cell.own_value().filter(|&new| new != value) else { continue };
            // The code may have resumed the frame's coroutine.
            let slots = self.find(vm).map(|frame| frame.slots(scope)).unwrap_or_default();
            slots.into_iter().filter(|it| it.0 == name).for_each(|(_, slot)| slot.set(vm, new));
        }
        result
    }
}

/// Neither is a safe point.
impl Vm {
    fn copy_variables(&mut self, frame: LiveFrame, module: Gc<Module>) -> Vec<Copied> {
        let is_avalanche = frame.position.linked.bytecode.dialect == Dialect::Avalanche;
        let mut copies = Vec::new();
        for scope in [Scope::Locals, Scope::Captures] {
            for (name, slot) in frame.slots(scope) {
                let key = self.heap.intern(name.as_bytes());
                if module.find_global(&self.heap, key).is_some() {
                    continue;
                }
                let mut value = slot.get();
                // Until an Avalanche `fun` has set its own variable, it reads the file's.
                if is_avalanche && value.is_undefined() {
                    let global = frame.position.linked.module.find_global(&self.heap, key);
                    value = global.map_or(value, |cell| Slot::Global(cell).get());
                }
                // The code may keep a vector that the frame's own code was about to reuse.
                self.pin(value).mark_kept();
                let cell = module.variable(&mut self.heap, key, None);
                cell.assign(&mut self.heap, value);
                copies.push(Copied { scope, name, cell, value });
            }
        }
        copies
    }

    fn share_globals(&mut self, frame: LiveFrame, module: Gc<Module>, program: &Program) {
        let mut cells: Vec<(Gc<Str>, Gc<GlobalCell>)> = Vec::new();
        for (_, slot) in frame.slots(Scope::Globals) {
            if let Slot::Global(cell) = slot {
                cells.push((cell.name, cell));
            }
        }
        let (file, bytecode) = (frame.position.linked.module, &program.bytecode);
        for variable in bytecode.variables.iter().filter(|it| it.let_ordinal.is_none()) {
            let name = self.heap.intern(bytecode.symbols.bytes(variable.symbol));
            if module.find_global(&self.heap, name).is_none() {
                cells.push((name, file.variable(&mut self.heap, name, None)));
            }
        }
        module.globals.become_dictionary(&mut self.heap);
        for (name, cell) in cells {
            if module.find_global(&self.heap, name).is_none() {
                module.globals.add(&mut self.heap, name, cell.into());
            }
        }
    }
}
