//! The full meaning of each instruction, for the cases that the loop does not finish.

use std::cell::Cell;
use std::cmp::Ordering::{Equal, Greater, Less};

use super::call::Flow;
use crate::bytecode::{Effect, Op, frame};
use crate::heap::{PanicPoint, RawValue, SpaceId};
use crate::report::{Error, Result, Side};
use crate::syntax::Style;
use crate::vm::Vm;
use crate::vm::object::{Closure, UpvalueCell, builtin};
use crate::vm::operations::{Arithmetic, to_int32};

impl Vm {
    /// Performs the instruction at the saved position, and saves the position to go on from.
    /// Fails only if no `catch` in this fiber takes the error.
    #[inline(never)]
    pub(super) unsafe fn slow_path(&mut self) -> Result<Flow> {
        // SAFETY: the loop has saved a valid position.
        unsafe { self.slow_path_as(self.pc.head().op) }
    }

    /// The same, given the instruction's opcode, which a trap may have taken the place of.
    #[inline(never)]
    pub(super) unsafe fn slow_path_as(&mut self, op: Op) -> Result<Flow> {
        self.heap.panic_point(PanicPoint::Machine);
        let pinned = self.pins.len();
        // SAFETY: the loop has saved a valid position.
        let performed = unsafe {
            debug_assert_ne!(op.effect(), Effect::None, "the loop always finishes {op:?}");
            self.keep_operands(op);
            self.perform(op.generic())
        };
        let flow = match performed {
            Ok(flow) => Ok(flow),
            Err(error) => self.unwind(error).map(|()| Flow::Continue),
        };
        self.pins.truncate(pinned);
        match flow {
            Ok(Flow::Continue) if self.budget.is_poll_due => self.poll(),
            flow => flow,
        }
    }

    /// Takes a helper's error to its `catch`, or fails with it.
    #[cold]
    #[inline(never)]
    pub(super) fn recover(&mut self, error: Error) -> Result<()> {
        self.scoped(|vm| vm.unwind(error))
    }

    unsafe fn perform_call(&mut self, op: Op) -> Result<Flow> {
        let (pc, frame) = (self.pc, self.frame);
        // SAFETY: the instruction is a call, whose frame lies within the caller's.
        unsafe {
            let callee = frame.at(pc.a());
            if op == Op::CallVariable {
                callee.set(frame::CALLEE, self.read_variable(pc.word(1).variable)?);
            }
            if op == Op::CallMethod
                || op == Op::CallIndexed && callee.get(frame::SELF).as_array().is_none()
            {
                callee.set(frame::OTHER, frame.get(pc.c()));
            } else {
                callee.set(frame::SELF, frame.get(pc.c()));
                callee.set(frame::OTHER, frame.get(pc.c() + 1));
            }
            self.call_frame(pc.after(op))
        }
    }

    #[inline(always)]
    unsafe fn perform(&mut self, op: Op) -> Result<Flow> {
        use Arithmetic::*;
        let (pc, frame) = (self.pc, self.frame);
        // SAFETY: as in the loop, each opcode has the operands that its arm reads.
        unsafe {
            let (a, b, c) = (|| frame.get(pc.a()), || frame.get(pc.b()), || frame.get(pc.c()));
            let (constant, row) = (|| pc.word(1).value, || frame.slice(pc.b(), pc.c()));
            let result = match op {
                Op::Call | Op::CallVariable | Op::CallMethod | Op::CallIndexed => {
                    return self.perform_call(op);
                }
                Op::New => return self.construct(pc.after(op)),
                Op::Add => self.add(b(), c())?,
                Op::GetField => self.get_field_at(pc, b())?,
                Op::GetMethod => {
                    let method = self.get_field_at(pc, b())?;
                    frame.set(pc.a() + frame::SELF, b());
                    method
                }
                Op::GetIndex => self.get_index_for_script(b(), c())?,
                Op::GetVariable => self.read_variable(pc.word(1).variable)?,
                Op::NewArray => {
                    self.owe(super::helpers::ARRAY_COST);
                    self.new_array(row())?.into()
                }
                Op::NewStruct => {
                    let space = SpaceId::from_byte(pc.head().x);
                    self.safepoint(space.cell_size())?;
                    self.heap.new_struct_with(space, constant(), row()).into()
                }
                Op::NewClosure => self.helper_new_closure(pc, frame)?,
                Op::NewShared => {
                    self.safepoint(size_of::<UpvalueCell>())?;
                    self.heap.allocate(UpvalueCell(Cell::new(b()))).into()
                }
                Op::Template => self.join_text(row(), b"", Style::GameMaker)?.into(),
                Op::GetExport => self.get_export(b(), constant().get_unchecked())?,
                Op::Import => self.import(constant().get_unchecked())?,

                Op::Subtract => self.arithmetic(Subtract, b(), c())?,
                Op::Multiply => self.arithmetic(Multiply, b(), c())?,
                Op::Divide => self.arithmetic(Divide, b(), c())?,
                Op::Remainder => self.arithmetic(Remainder, b(), c())?,
                Op::AddNumber => self.add(b(), constant())?,
                Op::StepLess | Op::StepLessEqual | Op::StepLessNumber | Op::StepLessEqualNumber => {
                    self.add(a(), constant())?
                }
                Op::SubtractNumber => self.arithmetic(Subtract, b(), constant())?,
                Op::MultiplyNumber => self.arithmetic(Multiply, b(), constant())?,
                Op::DivideNumber => self.arithmetic(Divide, b(), constant())?,
                Op::RemainderNumber => self.arithmetic(Remainder, b(), constant())?,
                Op::NumberAdd => self.add(constant(), b())?,
                Op::NumberSubtract => self.arithmetic(Subtract, constant(), b())?,
                Op::NumberMultiply => self.arithmetic(Multiply, constant(), b())?,
                Op::NumberDivide => self.arithmetic(Divide, constant(), b())?,
                Op::IntDivide => self.int_divide(b(), c())?,
                Op::BitAnd => self.bitwise(b(), c(), |left, right| left & right)?,
                Op::BitOr => self.bitwise(b(), c(), |left, right| left | right)?,
                Op::BitXor => self.bitwise(b(), c(), |left, right| left ^ right)?,
                Op::ShiftLeft => {
                    self.bitwise(b(), c(), |left, right| left.wrapping_shl(right as u32))?
                }
                Op::ShiftRight => {
                    self.bitwise(b(), c(), |left, right| left.wrapping_shr(right as u32))?
                }
                Op::BitNot => {
                    RawValue::not_nan(f64::from(!to_int32(self.operand_number(Side::Left, b())?)))
                }
                Op::Negate => self.negate(b())?,
                Op::ToNumber => RawValue::number(self.operand_number(Side::Left, b())?),
                Op::Not => RawValue::bool(!self.is_true(b())?),
                Op::Xor => RawValue::bool(self.is_true(b())? != self.is_true(c())?),
                Op::Less => RawValue::bool(self.compare(b(), c())? == Some(Less)),
                Op::LessEqual => {
                    RawValue::bool(matches!(self.compare(b(), c())?, Some(Less | Equal)))
                }
                Op::Equal => RawValue::bool(self.equals(b(), c())?),
                Op::NotEqual => RawValue::bool(!self.equals(b(), c())?),

                Op::Floor | Op::Abs | Op::Sqrt | Op::ArrayLength | Op::StringLength => {
                    return self.call_builtin(&[b()]);
                }
                Op::Min | Op::Max | Op::ArrayPush => return self.call_builtin(&[b(), c()]),
                Op::Throw => return self.throw(a()).map(|()| Flow::Continue),
                _ if op.jumps() => {
                    self.pc = if self.should_jump(op)? { pc.target() } else { pc.after(op) };
                    return Ok(Flow::Continue);
                }
                _ => {
                    self.perform_effect(op)?;
                    a()
                }
            };
            frame.set(pc.a(), result);
        }
        self.pc = pc.after(op);
        Ok(Flow::Continue)
    }

    /// The instructions that give no value.
    unsafe fn perform_effect(&mut self, op: Op) -> Result<()> {
        let (pc, frame) = (self.pc, self.frame);
        // SAFETY: as in the loop, each opcode has the operands that its arm reads.
        unsafe {
            let (a, b) = (frame.get(pc.a()), || frame.get(pc.b()));
            match op {
                Op::SetVariable => self.write_variable(pc.word(1).variable, a),
                Op::SetField => self.set_field_at(pc, a, b()),
                Op::SetIndex => self.set_index(a, b(), frame.get(pc.c())),
                Op::AddField => self.update_field_at(pc, a, Arithmetic::Add, b()),
                Op::SubtractField => self.update_field_at(pc, a, Arithmetic::Subtract, b()),
                Op::AddFieldNumber => {
                    self.update_field_at(pc, a, Arithmetic::Add, pc.word(3).value)
                }
                // A saved frame may have put anything in `a`.
                Op::ExtendArray => {
                    let array = a.as_array().ok_or_else(|| self.expected("an array", a))?;
                    let row = frame.slice(pc.b(), pc.c());
                    row.iter().try_for_each(|&item| self.array_push(array, item))
                }
                Op::SetCapture => {
                    let closure = frame.get(frame::CALLEE).get_unchecked::<Closure>();
                    closure.set_capture(&mut self.heap, pc.b(), a);
                    Ok(())
                }
                Op::ForStart => self.start_for(a).map(|iterator| iterator.store(frame.at(pc.a()))),
                Op::WithStart => {
                    self.start_with(a).map(|iterator| iterator.store(frame.at(pc.a())))
                }
                _ => {
                    debug_assert!(false, "the loop always finishes {op:?}");
                    Ok(())
                }
            }
        }
    }

    unsafe fn should_jump(&mut self, op: Op) -> Result<bool> {
        use Op::*;
        let (pc, frame) = (self.pc, self.frame);
        if matches!(
            op,
            Loop | LoopIfLess
                | LoopIfLessEqual
                | LoopIfLessNumber
                | LoopIfLessEqualNumber
                | ForNext
                | WithNext
        ) {
            self.spend(1)?;
        }
        // SAFETY: as in the loop, each opcode has the operands that its arm reads.
        unsafe {
            let a = frame.get(pc.a());
            let right = || if op.words() == 1 { frame.get(pc.b()) } else { pc.word(1).value };
            let holds = match op {
                ForNext => return self.next_for(frame.at(pc.a()), pc.b() == 2),
                WithNext => return self.next_with(frame.at(pc.a())),
                JumpIfTrue | JumpUnlessTrue => self.is_true(a)?,
                JumpIfEqual
                | JumpUnlessEqual
                | JumpIfEqualNumber
                | JumpUnlessEqualNumber
                | JumpIfEqualString
                | JumpUnlessEqualString => self.equals(a, right())?,
                JumpIfLess | JumpUnlessLess | JumpIfLessNumber | JumpUnlessLessNumber
                | LoopIfLess | LoopIfLessNumber => {
                    self.compare(a, right())?.is_some_and(|order| order == std::cmp::Ordering::Less)
                }
                JumpIfLessEqual
                | JumpUnlessLessEqual
                | JumpIfLessEqualNumber
                | JumpUnlessLessEqualNumber
                | LoopIfLessEqual
                | LoopIfLessEqualNumber => {
                    self.compare(a, right())?.is_some_and(|order| order.is_le())
                }
                JumpIfGreaterNumber | JumpUnlessGreaterNumber => {
                    self.compare(a, right())? == Some(Greater)
                }
                JumpIfGreaterEqualNumber | JumpUnlessGreaterEqualNumber => {
                    self.compare(a, right())?.is_some_and(|order| order.is_ge())
                }
                _ => true,
            };
            let is_negated = matches!(
                op,
                JumpUnlessTrue
                    | JumpUnlessEqual
                    | JumpUnlessEqualNumber
                    | JumpUnlessEqualString
                    | JumpUnlessLess
                    | JumpUnlessLessNumber
                    | JumpUnlessLessEqual
                    | JumpUnlessLessEqualNumber
                    | JumpUnlessGreaterNumber
                    | JumpUnlessGreaterEqualNumber
            );
            Ok(holds != is_negated)
        }
    }

    /// If a built-in's name does not mean the library's function, this fills in a frame and goes on
    /// at the ordinary call that follows the instruction's first word.
    unsafe fn call_builtin(&mut self, arguments: &[RawValue]) -> Result<Flow> {
        let (pc, frame) = (self.pc, self.frame);
        // SAFETY: a built-in has these words, and its function has room for the call's frame.
        unsafe {
            let (call, expected) = (pc.skip(builtin::CALL), pc.word(builtin::EXPECTED).value);
            let callee = match pc.skip(builtin::MOVE).c() {
                0 => self.read_variable(pc.word(builtin::VARIABLE).variable)?,
                register => frame.get(register),
            };
            if let Some(native) = callee.get().filter(|_| callee == expected) {
                self.owe(2);
                let result = self.call_native(native, frame.get(call.c()), arguments)?;
                frame.set(pc.a(), result);
                // All built-ins have one length.
                self.pc = pc.after(Op::Floor);
            } else {
                frame.set(call.a() + frame::CALLEE, callee);
                for (index, &argument) in arguments.iter().enumerate() {
                    frame.set(call.a() + frame::ARGUMENTS + index, argument);
                }
                self.pc = call;
            }
        }
        Ok(Flow::Continue)
    }
}
