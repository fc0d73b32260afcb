//! For a host whose scripts have several owners: who is calling, and what each has used.

use super::Context;
use super::code::Position;
use crate::heap::Raw;
use crate::report::Result;
use crate::{Program, Script, Value};

impl Context {
    /// The program whose code is running: the one that called the running host function, or the
    /// library function that called it in turn.
    pub fn caller(&self) -> Option<Program> {
        let vm = &self.vm;
        let outer = vm.active_fibers().skip(1).map(|fiber| fiber.pc.get());
        let mut places = vm.fiber.map(|_| vm.pc).into_iter().chain(outer);
        places.find_map(|pc| Position::of(&vm.heap, pc)).map(|place| place.unit.module.program())
    }

    /// Shares `fuel` among all the calls from now on, and lets the heap grow by `memory` bytes.
    /// The engine's [`Limits`](crate::Limits) hold as well. `None` ends that allowance.
    pub fn set_allowance(&mut self, fuel: Option<u64>, memory: Option<usize>) {
        let vm = &mut self.vm;
        vm.budget.fuel_deadline = fuel.map(|fuel| vm.fuel_spent().saturating_add(fuel));
        vm.pacer.allowance = memory.map(|bytes| (vm.heap.bytes.saturating_add(bytes), bytes));
        vm.update_threshold();
    }

    /// The bytes that each owner keeps alive, through its scripts and its other values. What
    /// several share counts for the first. This takes as long as [`Context::collect_garbage`].
    pub fn memory_held(&mut self, owners: &[(Vec<Script>, Vec<Value>)]) -> Result<Vec<usize>> {
        let vm = &mut self.vm;
        let roots = |(scripts, values): &(Vec<Script>, Vec<Value>)| -> Result<Vec<Raw>> {
            let modules = scripts.iter().map(|script| script.module(vm).map(Raw::from));
            modules.chain(values.iter().map(|value| value.raw(vm))).collect()
        };
        let owners = owners.iter().map(roots).collect::<Result<Vec<_>>>()?;
        vm.finish_cycle();
        vm.heap.start_marking();
        let held = owners.iter().map(|roots| vm.heap.mark_from(roots)).collect();
        vm.finish_cycle();
        Ok(held)
    }
}
