//! A stack of frames. Each call from Rust borrows one, and each coroutine is one.
//!
//! The bottom frame runs two instructions that the fiber holds itself, `Call` and `Exit`, so a
//! call from Rust is an ordinary call and a return never has to ask whether it is the last.
//!
//! Registers are not cleared when a frame is pushed, so they can hold stale pointers. Those are
//! harmless because each tracing shades all below the top of the stack and clears all above it.

use std::cell::Cell;
use std::ptr::NonNull;

use super::code::Word;
use super::code::{Frame, Head, Pc, Position};
use crate::bytecode::{MAX_REGISTERS, Op, frame};
use crate::heap::{AccountId, Gc, HOST, Heap, Kind, Object, RawValue};
use crate::report::{Error, Result};
use crate::vm::Vm;

/// The register of the bottom frame at which the first call's frame begins.
pub(crate) const FIRST_CALL: usize = frame::ARGUMENTS;
const FIRST_ARGUMENT: usize = FIRST_CALL + frame::ARGUMENTS;
const INITIAL_STACK: usize = 32;
/// An idle fiber gives up a stack larger than this.
const LARGEST_IDLE_STACK: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FiberState {
    Fresh,
    Running,
    Suspended,
    /// Suspended together with the coroutine that resumed it, which alone may wake it.
    Nested,
    Done,
}

pub(crate) struct Fiber {
    stack: Cell<NonNull<[RawValue]>>,
    entry: [Cell<Word>; 2],
    /// The current instruction. While the fiber runs, the machine has the newer copy.
    pub(in crate::vm) pc: Cell<Pc>,
    pub(in crate::vm) frame: Cell<Frame>,
    /// The fiber that waits for this one.
    pub(in crate::vm) parent: Cell<Option<Gc<Fiber>>>,
    /// The nested coroutine that the host suspended.
    pub(in crate::vm) child: Cell<Option<Gc<Fiber>>>,
    /// Its frames, while it is suspended. While it is inline, the depth that its resumer had left.
    pub(in crate::vm) depth: Cell<i64>,
    pub(in crate::vm) is_coroutine: bool,
    /// It runs in its resumer's run of the loop.
    pub(in crate::vm) is_inline: Cell<bool>,
    /// It was last resumed by `coroutine_resume`, through which the host's waits can pass.
    pub(in crate::vm) is_resumed_by_call: Cell<bool>,
    /// It stopped between two instructions, and so expects no value.
    pub(in crate::vm) is_paused: Cell<bool>,
    pub(in crate::vm) state: Cell<FiberState>,
    /// The tenant in whose code it has stopped.
    pub(in crate::vm) tenant: Cell<AccountId>,
    /// It is one call into a tenant's code, so a yield suspends its caller too.
    pub(in crate::vm) is_cross_tenant: Cell<bool>,
}

fn new_stack(length: usize) -> NonNull<[RawValue]> {
    NonNull::from(Box::leak(vec![RawValue::UNDEFINED; length].into_boxed_slice()))
}

impl Fiber {
    pub(in crate::vm) fn new(heap: &mut Heap, is_coroutine: bool) -> Gc<Self> {
        heap.charge(INITIAL_STACK * size_of::<RawValue>());
        heap.allocate(Self {
            stack: Cell::new(new_stack(INITIAL_STACK)),
            entry: [Op::Call, Op::Exit]
                .map(|op| Cell::new(Word { head: Head::new(op, FIRST_CALL as u16, 0, 0) })),
            pc: Cell::new(Pc::NONE),
            frame: Cell::new(Frame::NONE),
            parent: Cell::new(None),
            child: Cell::new(None),
            depth: Cell::new(0),
            is_coroutine,
            is_inline: Cell::new(false),
            is_resumed_by_call: Cell::new(false),
            is_paused: Cell::new(false),
            state: Cell::new(FiberState::Fresh),
            tenant: Cell::new(HOST),
            is_cross_tenant: Cell::new(false),
        })
    }

    #[inline(always)]
    pub(in crate::vm) fn bottom(&self) -> Frame {
        Frame(self.stack.get().as_ptr().cast())
    }

    #[inline(always)]
    fn stack_length(&self) -> usize {
        self.stack.get().len()
    }

    #[inline(always)]
    pub(super) fn stack_end(&self) -> usize {
        self.bottom().at(self.stack_length()).0.addr()
    }

    pub(in crate::vm) fn index_of(&self, frame: Frame) -> usize {
        (frame.0.addr() - self.bottom().0.addr()) / size_of::<RawValue>()
    }

    /// Moves to a stack of another length, keeping as much as fits.
    fn resize_stack(&self, length: usize) {
        let old = self.stack.replace(new_stack(length));
        // SAFETY: both stacks hold at least that many values, and the old one was a leaked box.
        unsafe {
            self.bottom().0.copy_from_nonoverlapping(old.as_ptr().cast(), length.min(old.len()));
            drop(Box::from_raw(old.as_ptr()));
        }
    }

    /// Sets up the call of a function, with no arguments yet.
    #[inline(always)]
    pub(in crate::vm) fn prepare(&self, callee: RawValue, this: RawValue, other: RawValue) {
        let bottom = self.bottom();
        // SAFETY: a fiber that can be started has at least the initial stack.
        unsafe {
            bottom.set(frame::SELF, this);
            bottom.set(frame::OTHER, other);
            bottom.set(FIRST_CALL, callee);
        }
        self.pc.set(Pc(self.entry.as_ptr().cast_mut().cast()));
        self.frame.set(bottom);
    }

    /// Makes room for a prepared call's arguments, and tells the call their number.
    #[inline(always)]
    pub(in crate::vm) fn expect_arguments(&self, heap: &mut Heap, count: usize) -> Result<()> {
        if FIRST_ARGUMENT + count > INITIAL_STACK {
            self.make_room_for_arguments(heap, count)?;
        }
        let call = Head::new(Op::Call, FIRST_CALL as u16, count as u16, frame::SELF as u16);
        self.entry[0].set(Word { head: call });
        Ok(())
    }

    /// Gives a prepared call its arguments.
    pub(in crate::vm) fn pass(&self, heap: &mut Heap, arguments: &[RawValue]) -> Result<()> {
        self.expect_arguments(heap, arguments.len())?;
        for (index, &argument) in arguments.iter().enumerate() {
            // SAFETY: the stack has room for the arguments.
            unsafe { self.bottom().0.add(FIRST_ARGUMENT + index).write_volatile(argument) };
        }
        Ok(())
    }

    #[cold]
    fn make_room_for_arguments(&self, heap: &mut Heap, count: usize) -> Result<()> {
        if count > MAX_REGISTERS {
            return Err(Error::runtime(format!(
                "a call cannot have more than {MAX_REGISTERS} arguments"
            )));
        }
        if FIRST_ARGUMENT + count > self.stack_length() {
            heap.charge(count * size_of::<RawValue>());
            self.resize_stack(FIRST_ARGUMENT + count);
            self.frame.set(self.bottom());
        }
        Ok(())
    }

    /// Ends a call from Rust. The next call would keep a big stack in use, and with it whatever
    /// a script that ran out of memory has left there.
    #[inline(always)]
    pub(in crate::vm) fn retire(&self, has_failed: bool) {
        self.pc.set(Pc::NONE);
        if has_failed || self.stack_length() > LARGEST_IDLE_STACK {
            self.renew_stack();
        }
    }

    #[cold]
    fn renew_stack(&self) {
        self.resize_stack(0);
        self.resize_stack(INITIAL_STACK);
    }

    /// Marks a coroutine as done, and frees its stack.
    pub(in crate::vm) fn finish(&self) {
        self.state.set(FiberState::Done);
        self.pc.set(Pc::NONE);
        self.resize_stack(0);
    }

    /// The function of a coroutine that has not been resumed yet.
    pub(in crate::vm) fn unstarted_function(&self) -> Option<RawValue> {
        // SAFETY: a fresh fiber has its initial stack.
        (self.state.get() == FiberState::Fresh).then(|| unsafe { self.bottom().get(FIRST_CALL) })
    }

    pub fn is_running(&self) -> bool {
        self.state.get() == FiberState::Running
    }

    pub fn is_done(&self) -> bool {
        self.state.get() == FiberState::Done
    }

    /// The script frames from the innermost out, each with an address inside its current
    /// instruction. The saved position must be up to date.
    pub(in crate::vm) fn frames(&self) -> impl Iterator<Item = (Pc, Frame)> + use<> {
        let bottom = self.bottom();
        let innermost = (self.pc.get() != Pc::NONE).then(|| (self.pc.get(), self.frame.get()));
        let caller = move |&(_, frame): &(Pc, Frame)| {
            // SAFETY: every frame above the bottom one has a link.
            let (pc, frame) = (frame != bottom).then(|| unsafe { frame.caller() })?;
            Some((Pc(pc.0.wrapping_sub(1)), frame))
        };
        std::iter::successors(innermost, caller).take_while(move |&(_, frame)| frame != bottom)
    }

    /// The number of registers that may be in use.
    fn top(&self, heap: &Heap) -> usize {
        if self.pc.get() == Pc::NONE {
            return 0;
        }
        match self.frames().next().and_then(|(pc, _)| Position::of(heap, pc)) {
            Some(position) => self.index_of(self.frame.get()) + position.code().frame_size(),
            // SAFETY: the entry code is made of heads.
            None => FIRST_ARGUMENT + usize::from(unsafe { self.entry[0].get().head.b }),
        }
    }
}

impl Vm {
    /// Copies the machine's position into the running fiber, for whatever walks its frames.
    #[inline(always)]
    pub(in crate::vm) fn save_position(&mut self) {
        if let Some(fiber) = self.fiber {
            fiber.pc.set(self.pc);
            fiber.frame.set(self.frame);
        }
    }

    #[inline(always)]
    pub(in crate::vm) fn switch_to(&mut self, fiber: Option<Gc<Fiber>>) {
        self.fiber = fiber;
        if let Some(fiber) = fiber {
            (self.pc, self.frame, self.stack_end) =
                (fiber.pc.get(), fiber.frame.get(), fiber.stack_end());
        }
    }

    /// The running fiber, then those that wait for it.
    pub(in crate::vm) fn active_fibers(&self) -> impl Iterator<Item = Gc<Fiber>> + use<> {
        std::iter::successors(self.fiber, |fiber| fiber.parent.get())
    }

    /// Makes sure that the running fiber has `registers` from the current frame on. The frame
    /// may move.
    pub(in crate::vm) fn ensure_stack(&mut self, registers: usize) -> Result<()> {
        let Some(fiber) = self.fiber else { return Ok(()) };
        let index = fiber.index_of(self.frame);
        if index + registers <= fiber.stack_length() {
            return Ok(());
        }
        let length = (index + registers).max(fiber.stack_length() * 2);
        let growth = (length - fiber.stack_length()) * size_of::<RawValue>();
        self.spend_on_bytes(growth)?;
        self.safepoint(growth)?;
        self.heap.charge(growth);
        self.heap.record_growth(fiber, self.heap.bytes - growth);
        fiber.resize_stack(length);
        self.scratch.clear();
        (self.frame, self.stack_end) = (fiber.bottom().at(index), fiber.stack_end());
        Ok(())
    }

    /// Gives a rooted fiber that has finished a stack of at least so many registers.
    #[cfg(feature = "saves")]
    pub(in crate::vm) fn give_stack(&mut self, fiber: Gc<Fiber>, registers: usize) -> Result<()> {
        let length = registers.max(INITIAL_STACK);
        let growth = (length - INITIAL_STACK).saturating_mul(size_of::<RawValue>());
        self.safepoint(growth)?;
        self.heap.charge(growth);
        self.heap.record_growth(fiber, self.heap.bytes - growth);
        fiber.resize_stack(length);
        Ok(())
    }
}

impl Drop for Fiber {
    fn drop(&mut self) {
        // SAFETY: the stack is a leaked box.
        drop(unsafe { Box::from_raw(self.stack.get().as_ptr()) });
    }
}

// SAFETY: a stack has no barrier. Instead the active and spare fibers are traced again before
// marking ends, and a coroutine is traced again whenever it stops running.
unsafe impl Object for Fiber {
    const KIND: Kind = Kind::Fiber;

    fn trace(this: Gc<Self>, heap: &mut Heap) -> usize {
        this.clear_if_suspended(heap);
        let top = this.top(heap);
        let bottom = this.bottom();
        // SAFETY: `top` is within the stack, and no register above it is in use.
        unsafe {
            (0..top).for_each(|index| heap.shade(bottom.get(index)));
            (top..this.stack_length()).for_each(|index| bottom.set(index, RawValue::UNDEFINED));
        }
        // After a reload, only a frame may be left to keep its old code alive.
        let mut last_seen = Pc::NONE;
        for (pc, _) in this.frames() {
            if std::mem::replace(&mut last_seen, pc) != pc
                && let Some(position) = Position::of(heap, pc)
            {
                heap.shade(position.linked.into());
            }
        }
        if let Some(child) = this.child.get() {
            heap.shade(child.into());
        }
        this.stack_length() * size_of::<RawValue>()
    }
}
