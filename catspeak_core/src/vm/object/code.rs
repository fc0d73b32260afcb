//! Linked code: one engine's copy of a program, with pointers and inline caches written into it.

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::Arc;

use super::function::Prototype;
use super::module::{GlobalCell, Module};
use crate::bytecode::{Bytecode, FunctionCode, Op, Site, frame};
use crate::heap::{Gc, Heap, Kind, Object, RawValue, WeakTables};
use crate::vm::interpreter::FieldCache;

/// An instruction's first word. A jump has a 24-bit offset in `x` and `c`.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub(crate) struct Head {
    pub op: Op,
    /// A cached field's slot, a struct literal's space, the slot of a scratch vector, or whether a
    /// constant divisor is whole.
    pub x: u8,
    /// Little-endian, so that the offset is one load on any machine.
    c: [u8; 2],
    pub a: u16,
    pub b: u16,
}

impl Head {
    pub fn new(op: Op, a: u16, b: u16, c: u16) -> Self {
        Self { op, x: 0, c: c.to_le_bytes(), a, b }
    }

    pub fn with_offset(self, words: i32) -> Self {
        let [x, low, high, _] = words.to_le_bytes();
        Self { x, c: [low, high], ..self }
    }
}

/// Which field a word has follows from the opcode's [`Extension`](crate::bytecode::Extension).
#[derive(Clone, Copy)]
#[repr(C)]
pub(in crate::vm) union Word {
    pub head: Head,
    pub number: f64,
    pub value: RawValue,
    pub variable: Gc<GlobalCell>,
    pub prototype: Gc<Prototype>,
    pub cache: *const FieldCache,
}

/// The words of a built-in's instruction, after the first.
pub(crate) mod builtin {
    pub const VARIABLE: usize = 1;
    /// The library's function.
    pub const EXPECTED: usize = 2;
    /// An ordinary call, of any other function.
    pub const CALL: usize = 3;
    /// Takes that call's result. Its `c` is the register that has the callee already, or 0.
    pub const MOVE: usize = 4;
}

/// Points at an instruction.
///
/// The methods that read need it to point into live code, at an instruction with that operand.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Pc(pub *mut Word);

impl Pc {
    pub const NONE: Self = Self(std::ptr::null_mut());

    #[inline(always)]
    pub fn skip(self, words: usize) -> Self {
        Self(self.0.wrapping_add(words))
    }

    /// The next instruction, given that this one is `op`.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn after(self, op: Op) -> Self {
        self.skip(op.words())
    }

    #[inline(always)]
    pub unsafe fn head<'a>(self) -> &'a Head {
        // SAFETY: see the type.
        unsafe { &(*self.0).head }
    }

    /// The head's `x`, to read and write.
    #[inline(always)]
    pub unsafe fn spare_byte<'a>(self) -> &'a Cell<u8> {
        // SAFETY: see the type. No reference to a head outlasts the expression that takes it.
        unsafe { &*(&raw mut (*self.0).head.x).cast() }
    }

    /// Gives the instruction another form with the same operands, and sets its `x`. A trap stays.
    #[inline(always)]
    pub unsafe fn specialise(self, form: Op, x: u8) {
        // SAFETY: see the type.
        unsafe {
            debug_assert_eq!(form.generic(), self.head().op.generic());
            if !self.head().op.is_trap() {
                ((*self.0).head.op, (*self.0).head.x) = (form, x);
            }
        }
    }

    /// Gives a special form of `GetField` or `GetMethod` up, and leaves it with no cached shape.
    pub unsafe fn generalise(self) {
        // SAFETY: see the type.
        unsafe {
            self.skip(1).0.write(Word { value: RawValue::UNDEFINED });
            self.specialise(self.head().op.generic(), 0);
        }
    }

    /// Puts a trap on the instruction, or takes it off. `op` is the opcode that the bytecode has.
    pub unsafe fn set_trap(self, op: Op, is_on: bool) {
        // SAFETY: see the type. A form that is given up has a field.
        unsafe {
            let old = self.head().op;
            if old.is_trap() == is_on {
                return;
            }
            if is_on && old.reads_field() && old != op {
                self.generalise();
            }
            let new = match op {
                _ if !is_on => op,
                Op::GetField => Op::TrapGetField,
                Op::GetMethod => Op::TrapGetMethod,
                Op::CallVariable => Op::TrapCallVariable,
                _ => Op::Trap,
            };
            // A store that expects vectors must go on marking those that it keeps.
            (*self.0).head.op = if old == old.generic() { new } else { new.for_vectors() };
        }
    }

    /// Whether an instruction with a field has cached a shape.
    #[inline(always)]
    pub unsafe fn has_shape(self) -> bool {
        // SAFETY: see the type.
        unsafe { self.word(1).value }.get::<crate::heap::Shape>().is_some()
    }

    /// Puts the instruction's form for vectors in its place. That has the same operands.
    #[inline(always)]
    pub unsafe fn expect_vectors(self) {
        // SAFETY: see the type.
        unsafe { (*self.0).head.op = self.head().op.for_vectors() };
    }

    #[inline(always)]
    pub unsafe fn word(self, index: usize) -> Word {
        // SAFETY: see the type.
        unsafe { self.0.add(index).read() }
    }

    #[inline(always)]
    pub unsafe fn a(self) -> usize {
        // SAFETY: see the type.
        unsafe { self.head().a.into() }
    }

    #[inline(always)]
    pub unsafe fn b(self) -> usize {
        // SAFETY: see the type.
        unsafe { self.head().b.into() }
    }

    #[inline(always)]
    pub unsafe fn c(self) -> usize {
        // SAFETY: see the type.
        u16::from_le_bytes(unsafe { self.head().c }).into()
    }

    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub unsafe fn target(self) -> Self {
        // SAFETY: see the type. The first four bytes are the opcode and the offset.
        let offset = i32::from_le(unsafe { self.0.cast::<i32>().read() }) >> 8;
        Self(self.0.wrapping_offset(offset as isize))
    }
}

/// Points at a frame's first register.
///
/// The methods that read or write need the register to lie within the fiber's stack, as all of a
/// running function's registers do.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Frame(pub *mut RawValue);

/// A link keeps the return address below this bit, and the distance between the frames above it.
const LINK_SHIFT: u32 = 48;

impl Frame {
    pub const NONE: Self = Self(std::ptr::null_mut());

    /// The frame that begins at one of this frame's registers.
    #[inline(always)]
    pub fn at(self, register: usize) -> Self {
        Self(self.0.wrapping_add(register))
    }

    #[inline(always)]
    pub unsafe fn get(self, register: usize) -> RawValue {
        // SAFETY: see the type.
        unsafe { self.0.add(register).read() }
    }

    #[inline(always)]
    pub unsafe fn set(self, register: usize, value: RawValue) {
        // SAFETY: see the type.
        unsafe { self.0.add(register).write(value) }
    }

    /// The registers must not be written while the slice is in use.
    #[inline(always)]
    pub unsafe fn slice<'a>(self, first: usize, count: usize) -> &'a [RawValue] {
        // SAFETY: see the type.
        unsafe { std::slice::from_raw_parts(self.0.add(first), count) }
    }

    /// Records that this frame returns to `pc`, in the frame `distance` registers below.
    #[inline(always)]
    pub unsafe fn link(self, pc: Pc, distance: usize) {
        let address = pc.0.expose_provenance() as u64;
        let address =
            if cfg!(target_arch = "aarch64") { address & ((1 << LINK_SHIFT) - 1) } else { address };
        // SAFETY: see the type. A distance is below every tag, so the collector sees a number.
        unsafe {
            self.set(frame::LINK, RawValue::from_bits((distance as u64) << LINK_SHIFT | address))
        }
    }

    /// Where this frame returns to.
    #[inline(always)]
    pub unsafe fn caller(self) -> (Pc, Frame) {
        // SAFETY: see the type.
        let link = unsafe { self.get(frame::LINK) }.bits();
        let address = (link & ((1 << LINK_SHIFT) - 1)) as usize;
        (
            Pc(std::ptr::with_exposed_provenance_mut(address)),
            Self(self.0.wrapping_sub((link >> LINK_SHIFT) as usize)),
        )
    }
}

/// One program linked into one module. It lives while any of its functions can run.
pub(crate) struct LinkedCode {
    pub bytecode: Arc<Bytecode>,
    pub module: Gc<Module>,
    pub words: NonNull<[Word]>,
    pub caches: Vec<FieldCache>,
    /// Everything else that the words point to.
    pub values: Vec<RawValue>,
    /// The first word of each instruction, through all the functions.
    pub offsets: Vec<u32>,
    /// For each function, the index in `offsets` of its first instruction.
    pub function_starts: Vec<u32>,
    pub debug: OnceCell<Box<DebugMarks>>,
}

/// What a debugger has noted about some linked code.
#[derive(Default)]
pub(crate) struct DebugMarks {
    /// The sorted offsets in the text of the statements that have breakpoints.
    pub breakpoints: RefCell<Vec<u32>>,
    /// It is an expression that was evaluated under the name of a frame's file.
    pub is_evaluation: bool,
}

/// An instruction, found from its address.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    pub linked: Gc<LinkedCode>,
    pub function: usize,
    pub instruction: usize,
}

impl Position {
    /// The instruction that covers an address. A fiber's entry code belongs to no `LinkedCode`.
    pub fn of(heap: &Heap, pc: Pc) -> Option<Self> {
        let address = code_address(pc);
        let (&start, linked) = heap.weak.code.range(..=address).next_back()?;
        let linked = linked.get::<LinkedCode>()?;
        let word = (address - start) / size_of::<Word>();
        if word >= linked.words.len() {
            return None;
        }
        let index = linked.offsets.partition_point(|&offset| offset as usize <= word) - 1;
        let function = linked.function_starts.partition_point(|&first| first as usize <= index) - 1;
        Some(Self {
            linked,
            function,
            instruction: index - linked.function_starts[function] as usize,
        })
    }

    pub fn code(&self) -> &FunctionCode {
        &self.linked.bytecode.functions[self.function]
    }

    pub fn site(&self) -> Site {
        self.code().sites[self.instruction]
    }
}

/// An address as a link would give it back.
fn code_address(pc: Pc) -> usize {
    (pc.0.addr() as u64 & ((1 << LINK_SHIFT) - 1)) as usize
}

impl LinkedCode {
    pub fn pc(&self, function: usize, instruction: usize) -> Pc {
        let index = self.function_starts[function] as usize + instruction;
        Pc(self.words.as_ptr().cast()).skip(self.offsets[index] as usize)
    }

    pub fn instructions(&self) -> impl Iterator<Item = Pc> {
        self.offsets.iter().map(|&offset| Pc(self.words.as_ptr().cast()).skip(offset as usize))
    }

    pub fn code_start(&self) -> usize {
        code_address(Pc(self.words.as_ptr().cast()))
    }

    /// The memory of the linked code, and of the bytecode that it keeps alive.
    pub fn owned_bytes(&self) -> usize {
        let per_instruction =
            size_of::<u32>() + size_of::<crate::bytecode::Instruction>() + size_of::<Site>();
        self.words.len() * size_of::<Word>()
            + size_of_val(&*self.caches)
            + size_of_val(&*self.values)
            + self.offsets.len() * per_instruction
            + self.bytecode.source.text().len()
    }
}

impl Drop for LinkedCode {
    fn drop(&mut self) {
        // SAFETY: the linker leaked this box, and no frame points into a dead unit.
        drop(unsafe { Box::from_raw(self.words.as_ptr()) });
    }
}

// SAFETY: every object that the words point to is in `values` or in a cache, and a cache passes
// the barrier when it is filled.
unsafe impl Object for LinkedCode {
    const KIND: Kind = Kind::LinkedCode;

    fn trace(this: Gc<Self>, heap: &mut Heap) -> usize {
        heap.shade(this.module.into());
        heap.trace_in_pieces(this, this.values.len().max(this.caches.len()));
        this.owned_bytes()
    }

    fn trace_piece(this: Gc<Self>, heap: &mut Heap, range: Range<usize>) {
        range
            .clone()
            .map_while(|index| this.values.get(index))
            .for_each(|&value| heap.shade(value));
        range.map_while(|index| this.caches.get(index)).for_each(|cache| cache.trace(heap));
    }

    fn forget(this: Gc<Self>, weak: &mut WeakTables) {
        weak.code.remove(&this.code_start());
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_word_is_eight_bytes() {
        assert_eq!(size_of::<super::Word>(), 8);
    }
}
