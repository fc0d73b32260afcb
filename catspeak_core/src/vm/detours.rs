//! Common work that is too big for the loop: native calls, host members, strings and dictionaries.
//!
//! The slow path can do all of it, but must first find out what the instruction is. Each function
//! here does one instruction, and takes its operands in registers.

use super::access::plain_struct;
use super::call::Flow;
use super::code::{Frame, Pc};
use super::function::Closure;
use super::{Arithmetic, Native, Style, Vm};
use crate::bytecode::frame;
use crate::heap::{Gc, Raw};
use crate::report::Result;

/// Each needs `pc` to be at its own instruction, in `frame`.
impl Vm {
    /// Saves the position for safe points and errors, and ends the pins that `work` makes.
    #[inline(always)]
    fn detour<T>(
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
    pub(super) unsafe fn detour_native(
        &mut self,
        pc: Pc,
        frame: Frame,
        callee: Gc<Native>,
        this: Raw,
        other: Raw,
    ) -> Result<Flow> {
        // SAFETY: the instruction is a call.
        self.detour(pc, frame, |vm| unsafe {
            let callee_frame = frame.at(pc.a());
            callee_frame.set(frame::CALLEE, callee.into());
            vm.run_native(callee, callee_frame, pc.b(), this, other)
        })
    }

    #[inline(never)]
    pub(super) unsafe fn detour_get_field(
        &mut self,
        pc: Pc,
        frame: Frame,
        object: Raw,
    ) -> Result<Raw> {
        // SAFETY: the instruction has a field.
        self.detour(pc, frame, |vm| unsafe { vm.get_field_at(pc, object) })
    }

    #[inline(never)]
    pub(super) unsafe fn detour_set_field(
        &mut self,
        pc: Pc,
        frame: Frame,
        object: Raw,
        value: Raw,
    ) -> Result<()> {
        // SAFETY: the instruction has a field.
        self.detour(pc, frame, |vm| unsafe { vm.set_field_at(pc, object, value) })
    }

    #[inline(never)]
    pub(super) unsafe fn detour_update_field(
        &mut self,
        pc: Pc,
        frame: Frame,
        object: Raw,
        op: Arithmetic,
        change: Raw,
    ) -> Result<()> {
        // SAFETY: the instruction has a field.
        self.detour(pc, frame, |vm| unsafe { vm.update_field_at(pc, object, op, change) })
    }

    #[inline(never)]
    pub(super) fn detour_add(
        &mut self,
        pc: Pc,
        frame: Frame,
        left: Raw,
        right: Raw,
    ) -> Result<Raw> {
        self.detour(pc, frame, |vm| vm.add(left, right))
    }

    #[inline(never)]
    pub(super) fn detour_get_index(
        &mut self,
        pc: Pc,
        frame: Frame,
        object: Raw,
        key: Raw,
    ) -> Result<Raw> {
        self.detour(pc, frame, |vm| match (plain_struct(object), key.as_string()) {
            (Some(fields), Some(name)) => {
                vm.spend_on_bytes(name.len())?;
                Ok(fields.get(&vm.heap, name).unwrap_or_else(|| vm.missing_field(object, name)))
            }
            _ => vm.get_index_for_script(object, key),
        })
    }

    #[inline(never)]
    pub(super) fn detour_set_index(
        &mut self,
        pc: Pc,
        frame: Frame,
        object: Raw,
        key: Raw,
        value: Raw,
    ) -> Result<()> {
        self.detour(pc, frame, |vm| {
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
    pub(super) unsafe fn detour_start_for(&mut self, pc: Pc, frame: Frame) -> Result<()> {
        // SAFETY: the instruction names a loop's registers, the first of which has its subject.
        self.detour(pc, frame, |vm| unsafe {
            vm.start_for(frame.get(pc.a())).map(|iteration| iteration.store(frame.at(pc.a())))
        })
    }

    #[inline(never)]
    pub(super) unsafe fn detour_template(&mut self, pc: Pc, frame: Frame) -> Result<Raw> {
        // SAFETY: the instruction names a row of registers.
        let values = unsafe { frame.slice(pc.b(), pc.c()) };
        self.detour(pc, frame, |vm| vm.join_text(values, b"", Style::GameMaker).map(Raw::from))
    }

    #[inline(never)]
    pub(super) unsafe fn detour_new_array(&mut self, pc: Pc, frame: Frame) -> Result<Raw> {
        self.detour(pc, frame, |vm| {
            // SAFETY: the instruction names a row of registers.
            vm.new_array(unsafe { frame.slice(pc.b(), pc.c()) }).map(Raw::from)
        })
    }

    #[inline(never)]
    pub(super) unsafe fn detour_new_closure(&mut self, pc: Pc, frame: Frame) -> Result<Raw> {
        // SAFETY: the instruction names a prototype and a row of registers.
        self.detour(pc, frame, |vm| unsafe {
            vm.reserve(0)?;
            Ok(Closure::new(&mut vm.heap, pc.word(1).prototype, frame.slice(pc.b(), pc.c())).into())
        })
    }
}
