//! Lets an instruction give the same vector cell each time, so that `a + b * dt` allocates nothing.
//!
//! The first time that an instruction makes a vector, [`Escape`] decides whether its last result
//! is always dead by the time it runs again in the same frame. If so, it gets a slot in a table
//! that remembers its cell. The cell is an ordinary vector, so no other code needs to know. Where
//! only running shows whether the vector is kept, as in a store to a field, the instruction that
//! keeps it marks it, and its maker takes a new cell the next time.

use std::cell::Cell;

use crate::bytecode::Escape;
use crate::heap::{Gc, RawValue, Vector, VectorCell};
use crate::vm::Vm;
use crate::vm::object::{Frame, Pc, Position};

/// The slot of an instruction that has made no vector yet.
const UNDECIDED: u8 = 0;
/// The slot of one whose results escape.
const ESCAPES: u8 = 1;
const STEPS_PER_UNIT_OF_FUEL: usize = 8;

/// It keeps no cell alive. Slots are dealt in turn, and two instructions that share one are only
/// slower for it.
pub(crate) struct ScratchVectors {
    slots: Box<[Option<Slot>; 256]>,
    last_dealt: u8,
    is_empty: bool,
}

#[derive(Clone, Copy)]
struct Slot {
    pc: Pc,
    /// A function that calls itself, or runs as two coroutines, has a live result in each frame.
    frame: Frame,
    cell: Gc<VectorCell>,
}

impl Default for ScratchVectors {
    fn default() -> Self {
        Self { slots: Box::new([None; _]), last_dealt: ESCAPES, is_empty: true }
    }
}

impl ScratchVectors {
    /// Called before a sweep and when a stack moves, after which an address may mean something else.
    pub fn clear(&mut self) {
        if !std::mem::replace(&mut self.is_empty, true) {
            self.slots.fill(None);
        }
    }
}

impl Vm {
    /// The result of the instruction at `pc`, whose slot is `slot`. It is not a safe point, and
    /// gives `None` when one is due.
    #[inline(always)]
    pub(in crate::vm) fn vector_result(
        &mut self,
        pc: Pc,
        frame: Frame,
        slot: &Cell<u8>,
        value: Vector,
    ) -> Option<RawValue> {
        let ready = self.ready_cell(pc, frame, slot.get());
        let cell = ready.or_else(|| self.new_result_cell(pc, frame, slot))?;
        cell.set(value);
        Some(cell.into())
    }

    /// The instruction's cell, or a new one if that takes no call.
    #[inline(always)]
    pub(super) fn ready_cell(&mut self, pc: Pc, frame: Frame, slot: u8) -> Option<Gc<VectorCell>> {
        match self.scratch.slots[usize::from(slot)] {
            Some(last) if last.pc == pc && last.frame == frame && !last.cell.is_kept.get() => {
                Some(last.cell)
            }
            _ => (slot != UNDECIDED && self.heap.has_cell(VectorCell::SPACE))
                .then(|| self.take_result_cell(pc, frame, slot)),
        }
    }

    #[inline(always)]
    fn take_result_cell(&mut self, pc: Pc, frame: Frame, slot: u8) -> Gc<VectorCell> {
        let cell = self.heap.new_vector(glam::Vec2::ZERO.into());
        if slot != ESCAPES {
            self.scratch.slots[usize::from(slot)] = Some(Slot { pc, frame, cell });
            self.scratch.is_empty = false;
        }
        cell
    }

    #[inline(never)]
    fn new_result_cell(&mut self, pc: Pc, frame: Frame, slot: &Cell<u8>) -> Option<Gc<VectorCell>> {
        if slot.get() == UNDECIDED {
            slot.set(self.deal_slot(pc).unwrap_or(ESCAPES));
        }
        (self.heap.has_cell(VectorCell::SPACE) || self.has_room(size_of::<VectorCell>()))
            .then(|| self.take_result_cell(pc, frame, slot.get()))
    }

    #[cold]
    fn deal_slot(&mut self, pc: Pc) -> Option<u8> {
        let position = Position::of(&self.heap, pc)?;
        let escape = Escape::of_result(position.code(), position.instruction);
        self.owe((escape.steps / STEPS_PER_UNIT_OF_FUEL) as u64);
        for instruction in escape.doubtful_uses? {
            // SAFETY: the code is running, and has that instruction.
            unsafe { position.linked.pc(position.function, instruction).expect_vectors() };
        }
        self.scratch.last_dealt = self.scratch.last_dealt.wrapping_add(1).max(ESCAPES + 1);
        Some(self.scratch.last_dealt)
    }
}
