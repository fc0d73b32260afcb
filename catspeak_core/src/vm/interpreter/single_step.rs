//! Running one instruction outside the loop, and what happens between two instructions.

use super::call::Flow;
use super::dispatch::{capture, shared};
use crate::bytecode::{Op, frame};
use crate::heap::RawValue;
use crate::report::Result;
use crate::vm::Vm;
use crate::vm::limits::Signals;

impl Vm {
    /// Serves the debugger, the profiler and a coroutine's share of fuel. The saved position must
    /// be at the start of an instruction.
    #[cold]
    #[inline(never)]
    pub(super) fn poll(&mut self) -> Result<Flow> {
        if self.budget.signals.take(Signals::WAKE) {
            self.wake_debugger();
        }
        self.budget.is_poll_due = self.is_share_spent();
        if self.budget.is_poll_due {
            return Ok(self.try_pause());
        }
        self.walk_to_sample()
    }

    /// Performs the instruction at the saved position, and no other. `op` is its opcode, which a
    /// trap may have taken the place of. It must not be `Exit`.
    pub(in crate::vm) unsafe fn single_step(&mut self, op: Op) -> Result<Flow> {
        let (pc, frame) = (self.pc, self.frame);
        // SAFETY: as in the loop, each opcode has the operands that its arm reads.
        unsafe {
            let (a, b) = (|| frame.get(pc.a()), || frame.get(pc.b()));
            let mut next = pc.after(op);
            match op {
                Op::Move => frame.set(pc.a(), b()),
                Op::LoadNumber | Op::LoadConstant | Op::LoadFunction => {
                    frame.set(pc.a(), pc.word(1).value)
                }
                Op::GetShared => frame.set(pc.a(), shared(b()).0.get()),
                Op::SetShared => {
                    shared(a()).0.set(b());
                    self.heap.barrier(b());
                }
                Op::GetCapture => frame.set(pc.a(), capture(frame, pc)),
                Op::GetSharedCapture => frame.set(pc.a(), shared(capture(frame, pc)).0.get()),
                Op::SetSharedCapture => {
                    shared(capture(frame, pc)).0.set(a());
                    self.heap.barrier(a());
                }
                Op::Jump => next = pc.target(),
                Op::JumpIfUndefined | Op::JumpUnlessUndefined => {
                    if a().is_undefined() == (op == Op::JumpIfUndefined) {
                        next = pc.target();
                    }
                }
                Op::Return | Op::ReturnUndefined => {
                    let result = if op == Op::Return { a() } else { RawValue::UNDEFINED };
                    frame.set(frame::CALLEE, result);
                    self.depth_left += 1;
                    (next, self.frame) = frame.caller();
                }
                Op::GetAxis | Op::GetView | Op::GetPath | Op::GetVectorMethod => {
                    self.reconsider_form(pc, b());
                    return self.slow_path_as(op);
                }
                _ => return self.slow_path_as(op),
            }
            self.pc = next;
        }
        Ok(Flow::Continue)
    }
}
