//! Common work that is too big for the loop: native calls, host members, strings and dictionaries.
//!
//! The slow path can do all of it, but must first find out what the instruction is. Each function
//! here does one instruction, and takes its operands in registers.

use super::call::Flow;
use crate::bytecode::frame;
use crate::heap::{Gc, RawValue};
use crate::report::Result;
use crate::syntax::Style;
use crate::vm::Vm;
use crate::vm::object::{Closure, Frame, Native, Pc};
use crate::vm::operations::{Arithmetic, plain_struct};

/// The fuel for an array literal.
pub(super) const ARRAY_COST: u64 = 2;

/// Each needs `pc` to be at its own instruction, in `frame`.
impl Vm {
    /// Saves the position for safe points and errors, and ends the pins that `work` makes.
    #[inline(always)]
    fn in_helper<T>(
        &mut self,
        pc: Pc,
        frame: Frame,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        (self.pc, self.frame) = (pc, frame);
        self.scoped(work)
    }

    /// The callee's frame needs only its arguments.
    #[inline(never)]
    pub(super) unsafe fn helper_native(
        &mut self,
        pc: Pc,
        frame: Frame,
        callee: Gc<Native>,
        this: RawValue,
        other: RawValue,
    ) -> Result<Flow> {
        // SAFETY: the instruction is a call.
        self.in_helper(pc, frame, |vm| unsafe {
            let callee_frame = frame.at(pc.a());
            callee_frame.set(frame::CALLEE, callee.into());
            vm.run_native(callee, callee_frame, pc.b(), this, other)
        })
    }

    #[inline(never)]
    pub(super) unsafe fn helper_get_field(
        &mut self,
        pc: Pc,
        frame: Frame,
        object: RawValue,
    ) -> Result<RawValue> {
        // SAFETY: the instruction has a field.
        self.in_helper(pc, frame, |vm| unsafe { vm.get_field_at(pc, object) })
    }

    #[inline(never)]
    pub(super) unsafe fn helper_set_field(
        &mut self,
        pc: Pc,
        frame: Frame,
        object: RawValue,
        value: RawValue,
    ) -> Result<()> {
        // SAFETY: the instruction has a field.
        self.in_helper(pc, frame, |vm| unsafe { vm.set_field_at(pc, object, value) })
    }

    #[inline(never)]
    pub(super) unsafe fn helper_update_field(
        &mut self,
        pc: Pc,
        frame: Frame,
        object: RawValue,
        op: Arithmetic,
        change: RawValue,
    ) -> Result<()> {
        // SAFETY: the instruction has a field.
        self.in_helper(pc, frame, |vm| unsafe { vm.update_field_at(pc, object, op, change) })
    }

    #[inline(never)]
    pub(super) fn helper_add(
        &mut self,
        pc: Pc,
        frame: Frame,
        left: RawValue,
        right: RawValue,
    ) -> Result<RawValue> {
        self.owe(1);
        self.in_helper(pc, frame, |vm| vm.add(left, right))
    }

    #[inline(never)]
    pub(super) fn helper_get_index(
        &mut self,
        pc: Pc,
        frame: Frame,
        object: RawValue,
        key: RawValue,
    ) -> Result<RawValue> {
        self.owe(1);
        self.in_helper(pc, frame, |vm| match (plain_struct(object), key.as_string()) {
            (Some(fields), Some(name)) => {
                vm.spend_on_bytes(name.len())?;
                Ok(fields.get(&vm.heap, name).unwrap_or_else(|| vm.missing_field(object, name)))
            }
            _ => vm.get_index_for_script(object, key),
        })
    }

    #[inline(never)]
    pub(super) fn helper_set_index(
        &mut self,
        pc: Pc,
        frame: Frame,
        object: RawValue,
        key: RawValue,
        value: RawValue,
    ) -> Result<()> {
        // Filling a dictionary by number keeps its released price.
        self.owe(key.is_reference().into());
        self.in_helper(pc, frame, |vm| {
            let Some(fields) = plain_struct(object) else {
                return vm.set_index(object, key, value);
            };
            let name = vm.to_key(key)?;
            match fields.replace(&mut vm.heap, name, value) {
                true => Ok(()),
                false => vm.add_field(fields, name, value),
            }
        })
    }

    #[inline(never)]
    pub(super) unsafe fn helper_start_for(&mut self, pc: Pc, frame: Frame) -> Result<()> {
        // SAFETY: the instruction names a loop's registers, the first of which has its subject.
        self.in_helper(pc, frame, |vm| unsafe {
            vm.start_for(frame.get(pc.a())).map(|iteration| iteration.store(frame.at(pc.a())))
        })
    }

    #[inline(never)]
    pub(super) unsafe fn helper_template(&mut self, pc: Pc, frame: Frame) -> Result<RawValue> {
        // SAFETY: the instruction names a row of registers.
        let values = unsafe { frame.slice(pc.b(), pc.c()) };
        self.in_helper(pc, frame, |vm| {
            vm.join_text(values, b"", Style::GameMaker).map(RawValue::from)
        })
    }

    #[inline(never)]
    pub(super) unsafe fn helper_new_array(&mut self, pc: Pc, frame: Frame) -> Result<RawValue> {
        self.in_helper(pc, frame, |vm| {
            vm.owe(ARRAY_COST);
            // SAFETY: the instruction names a row of registers.
            vm.new_array(unsafe { frame.slice(pc.b(), pc.c()) }).map(RawValue::from)
        })
    }

    #[inline(never)]
    pub(super) unsafe fn helper_new_closure(&mut self, pc: Pc, frame: Frame) -> Result<RawValue> {
        // SAFETY: the instruction names a prototype and a row of registers.
        self.in_helper(pc, frame, |vm| unsafe {
            vm.owe(1);
            vm.safepoint(0)?;
            Ok(Closure::new(&mut vm.heap, pc.word(1).prototype, frame.slice(pc.b(), pc.c())).into())
        })
    }
}
