//! Clearing the registers that no instruction will read again.
//!
//! A frame is not cleared when it is pushed, and a local is not cleared after its last use. The
//! collector's usual steps keep whatever such a register holds, which only delays its freeing. A
//! collection that decides whether a script is over a limit must be exact, so it clears them first.

use super::code::{Frame, Position};
use super::fiber::{Fiber, FiberState};
use crate::bytecode::{Instruction, OperandRole, frame};
use crate::heap::{Heap, RawValue};
use crate::vm::Vm;

impl Vm {
    /// Runs a whole collection that keeps no value for a dead register's sake.
    pub(in crate::vm) fn exactly<T>(&mut self, collect: impl FnOnce(&mut Self) -> T) -> T {
        // A debugger shows a variable to the end of its block.
        if self.debug.is_attached {
            return collect(self);
        }
        self.save_position();
        for fiber in self.active_fibers() {
            fiber.clear_dead_registers(&self.heap, |frame, instruction| {
                // A native function roots all that it was given by itself.
                let arguments =
                    instruction.callee_frame().map(|at| frame.at(at + frame::ARGUMENTS));
                !arguments.is_some_and(|arguments| self.is_in_native_call_on(arguments.0))
            });
        }
        let before = std::mem::replace(&mut self.heap.is_exact, true);
        self.finally(collect, |vm| vm.heap.is_exact = before)
    }
}

impl Fiber {
    /// For a coroutine that the collector has come across.
    pub(super) fn clear_if_suspended(&self, heap: &Heap) {
        if heap.is_exact && matches!(self.state.get(), FiberState::Suspended | FiberState::Nested) {
            self.clear_dead_registers(heap, |_, _| false);
        }
    }

    /// `is_half_done` tells whether the innermost instruction may be using registers as roots.
    fn clear_dead_registers(
        &self,
        heap: &Heap,
        is_half_done: impl Fn(Frame, &Instruction) -> bool,
    ) {
        let mut callee = None::<Frame>;
        for (pc, frame) in self.frames() {
            let above = callee.replace(frame);
            let Some(position) = Position::of(heap, pc) else { continue };
            let (code, index) = (position.code(), position.instruction);
            let (Some(liveness), instruction) = (code.liveness(), &code.instructions[index]) else {
                continue;
            };
            let is_half_done = above.is_none() && is_half_done(frame, instruction);
            let uses_spare_frame = instruction.builtin_registers().is_some();
            let own = if uses_spare_frame { code.register_count.into() } else { code.frame_size() };
            let end = above.map_or(own, |above| {
                own.min((above.0.addr() - frame.0.addr()) / size_of::<RawValue>())
            });
            for register in frame::ARGUMENTS..end {
                let is_root = is_half_done && may_be_root(instruction, register);
                if !is_root && !liveness.is_live(index, register) {
                    // SAFETY: the register is in this frame, and is written before it is next read.
                    unsafe { frame.set(register, RawValue::UNDEFINED) };
                }
            }
        }
    }
}

/// Whether an instruction may keep a value in a register before it has finished.
fn may_be_root(instruction: &Instruction, register: usize) -> bool {
    let writes_last = instruction.op.operands().first() == Some(&OperandRole::Out);
    // A read of a field may do the work of the instructions after it.
    instruction.op.reads_field()
        || instruction
            .callee_frame()
            .is_some_and(|at| (at..at + frame::ARGUMENTS).contains(&register))
        || !writes_last && instruction.writes().iter().any(|written| written.contains(&register))
}
