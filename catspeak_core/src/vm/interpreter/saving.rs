//! Taking a stopped coroutine apart for a saved game, and building one again.
//!
//! The loop trusts its frames, and a saved game may claim anything. So the position, the links and
//! the size of each frame come from the function's own code, and each value is checked against what
//! its register must hold.

use std::rc::Rc;

use foldhash::HashMap;

use crate::bytecode::{Extension, LocalKind, Op, ResumePoint, frame};
use crate::heap::{Gc, HOST, RawValue, Shape, Unpacked};
use crate::report::{Error, Result};
use crate::vm::Vm;
use crate::vm::object::{
    Closure, FIRST_CALL, Fiber, FiberState, FunctionBody, Pc, Position, UpvalueCell, builtin,
};

/// A coroutine that is not running. Its values are rooted for as long as the coroutine is.
pub(crate) enum FiberContents {
    Done,
    /// The function, `self` and `other`.
    Fresh([RawValue; 3]),
    Waiting(WaitingFiber),
}

pub(crate) struct WaitingFiber {
    /// From the outermost in.
    pub frames: Vec<WaitingFrame>,
    /// The coroutine that the innermost call waits for.
    pub child: Option<Gc<Fiber>>,
    pub is_nested: bool,
    pub is_cross_tenant: bool,
}

pub(crate) struct WaitingFrame {
    pub closure: RawValue,
    pub this: RawValue,
    pub other: RawValue,
    pub call: Rc<WaitingCall>,
    /// One for each of the call's slots.
    pub values: Vec<RawValue>,
}

/// A resume point, and the code that it is in.
pub(crate) struct WaitingCall {
    body: FunctionBody,
    pub point: ResumePoint,
}

/// Many coroutines wait at the same few calls. This pins the code of each call that it remembers.
#[derive(Default)]
pub(crate) struct WaitingCalls {
    by_instruction: HashMap<(usize, usize, usize), Option<Rc<WaitingCall>>>,
    by_ordinal: HashMap<(usize, usize, u32), Vec<Rc<WaitingCall>>>,
}

impl WaitingCall {
    pub fn own_text(&self) -> u64 {
        self.body.code().own_text
    }

    /// The instruction that makes the call. A built-in has one among its words.
    fn pc(&self) -> (Pc, Op) {
        let op = self.body.code().instructions[self.point.instruction].op;
        let pc = self.body.linked.pc(self.body.index, self.point.instruction);
        if op.extension() == Extension::Builtin {
            (pc.skip(builtin::CALL), Op::Call)
        } else {
            (pc, op)
        }
    }

    /// How far above its own frame the callee's begins.
    fn distance(&self) -> usize {
        let code = self.body.code();
        let call = code.instructions[self.point.instruction];
        call.callee_frame().unwrap_or(code.register_count.into())
    }
}

impl WaitingCalls {
    fn at(
        &mut self,
        vm: &mut Vm,
        body: FunctionBody,
        instruction: usize,
    ) -> Option<Rc<WaitingCall>> {
        let find = || {
            vm.pin(body.linked.into());
            let point = ResumePoint::at(&body.linked.bytecode, body.code(), instruction)?;
            Some(Rc::new(WaitingCall { body, point }))
        };
        let key = (body.linked.address(), body.index, instruction);
        self.by_instruction.entry(key).or_insert_with(find).clone()
    }

    /// The places at which a closure's code makes a call, if that code has this text.
    pub fn find(
        &mut self,
        vm: &mut Vm,
        closure: Gc<Closure>,
        own_text: u64,
        ordinal: u32,
    ) -> Vec<Rc<WaitingCall>> {
        let body = closure.prototype.body.get().filter(|body| body.code().own_text == own_text);
        let Some(body) = body else { return Vec::new() };
        let key = (body.linked.address(), body.index, ordinal);
        if !self.by_ordinal.contains_key(&key) {
            let calls = body.code().calls().zip(&body.code().call_ordinals);
            let calls = calls.filter(|&(_, &found)| found == ordinal);
            let calls = calls.filter_map(|(index, _)| self.at(vm, body, index)).collect();
            self.by_ordinal.insert(key, calls);
        }
        self.by_ordinal[&key].clone()
    }
}

/// Whether the loop may find this value in a register of this kind.
fn fits(kind: Option<LocalKind>, value: RawValue) -> bool {
    let is_cell = value.get::<UpvalueCell>().is_some();
    match kind {
        Some(LocalKind::Shared(_)) => is_cell,
        Some(LocalKind::LoopPosition) => value.as_whole().is_some(),
        Some(LocalKind::LoopOwner) => {
            matches!(value.unpack(), Unpacked::Undefined | Unpacked::Struct(_) | Unpacked::Host)
        }
        Some(LocalKind::Plain(_) | LocalKind::LoopItems) | None => !is_cell,
    }
}

impl WaitingFrame {
    fn is_valid(&self) -> bool {
        let (slots, code) = (&self.call.point.slots, self.call.body.code());
        let cells = self.closure.get::<Closure>().map(|closure| {
            Vec::from_iter(closure.captures().iter().map(|it| it.get::<UpvalueCell>().is_some()))
        });
        cells.is_some_and(|cells| code.captures.iter().map(|it| it.is_shared).eq(cells))
            && fits(None, self.this)
            && fits(None, self.other)
            && slots.len() == self.values.len()
            && slots.iter().zip(&self.values).all(|(slot, &value)| fits(slot.kind, value))
    }
}

impl WaitingFiber {
    /// The tenant whose code it is in. `None` for several, which no fiber can be in.
    pub fn tenant(&self) -> Option<crate::heap::AccountId> {
        let all = self.frames.iter().map(|frame| frame.call.body.linked.module.tenant);
        let mut tenants = all.filter(|&tenant| tenant != HOST);
        let first = tenants.next().unwrap_or(HOST);
        tenants.all(|tenant| tenant == first).then_some(first)
    }
}

impl Vm {
    /// What a rooted coroutine holds, or why it cannot be saved.
    pub(crate) fn fiber_contents(
        &mut self,
        fiber: Gc<Fiber>,
        calls: &mut WaitingCalls,
    ) -> Result<Result<FiberContents, &'static str>> {
        match fiber.state.get() {
            FiberState::Done => return Ok(Ok(FiberContents::Done)),
            FiberState::Running => return Ok(Err("it is a coroutine that is running")),
            FiberState::Fresh => {
                let registers = [FIRST_CALL, frame::SELF, frame::OTHER];
                // SAFETY: a fresh fiber has its initial stack.
                let values = registers.map(|register| unsafe { fiber.bottom().get(register) });
                return Ok(Ok(FiberContents::Fresh(values)));
            }
            _ if fiber.is_paused.get() => {
                return Ok(Err("it is a coroutine that its share of fuel has paused"));
            }
            FiberState::Suspended | FiberState::Nested => {}
        }
        let mut frames = Vec::new();
        for (pc, frame) in fiber.frames() {
            let Some(call) = Position::of(&self.heap, pc).and_then(|at| {
                calls.at(
                    self,
                    FunctionBody { linked: at.linked, index: at.function },
                    at.instruction,
                )
            }) else {
                return Ok(Err("it is a coroutine that waits in a function too large to save"));
            };
            // SAFETY: these are registers of a suspended frame, and a live one holds a live value.
            let read = |register| unsafe { frame.get(register) };
            let [closure, this, other] = [frame::CALLEE, frame::SELF, frame::OTHER].map(read);
            let mut values = Vec::new();
            for value in call.point.slots.iter().map(|slot| read(slot.register)) {
                // A loop keeps a struct's keys as its shape, or else as an array.
                let keys = value.get::<Shape>().map(|shape| {
                    Vec::from_iter(shape.keys().iter().map(|&key| RawValue::from(key)))
                });
                values.push(keys.map_or(Ok(value), |keys| self.new_array(&keys).map(Into::into))?);
            }
            frames.push(WaitingFrame { closure, this, other, call, values });
        }
        frames.reverse();
        Ok(Ok(FiberContents::Waiting(WaitingFiber {
            frames,
            child: fiber.child.get(),
            is_nested: fiber.state.get() == FiberState::Nested,
            is_cross_tenant: fiber.is_cross_tenant.get(),
        })))
    }

    /// A pinned coroutine that has finished, until [`Vm::fill_fiber`] says otherwise.
    pub(crate) fn new_finished_fiber(&mut self) -> Result<RawValue> {
        let fiber =
            self.new_coroutine(RawValue::UNDEFINED, RawValue::UNDEFINED, RawValue::UNDEFINED)?;
        fiber.finish();
        Ok(fiber.into())
    }

    /// Gives a finished coroutine its contents, which must be rooted. A child must be nested, and
    /// no other coroutine's.
    pub(crate) fn fill_fiber(&mut self, fiber: Gc<Fiber>, contents: &FiberContents) -> Result<()> {
        let impossible =
            || Error::conversion("the saved state is damaged: a coroutine is impossible");
        match contents {
            _ if !fiber.is_done() => return Err(impossible()),
            FiberContents::Done => {}
            &FiberContents::Fresh([function, this, other]) => {
                if ![function, this, other].into_iter().all(|value| fits(None, value)) {
                    return Err(impossible());
                }
                self.give_stack(fiber, 0)?;
                fiber.prepare(function, this, other);
                fiber.state.set(FiberState::Fresh);
            }
            FiberContents::Waiting(waiting) => {
                let is_valid = waiting.frames.iter().all(WaitingFrame::is_valid);
                fiber.tenant.set(waiting.tenant().filter(|_| is_valid).ok_or_else(impossible)?);
                self.fill_waiting(fiber, waiting)?;
            }
        }
        self.retrace_stopped(fiber);
        Ok(())
    }

    fn fill_waiting(&mut self, fiber: Gc<Fiber>, waiting: &WaitingFiber) -> Result<()> {
        let (mut start, mut length) = (FIRST_CALL, 0);
        for WaitingFrame { call, .. } in &waiting.frames {
            length = start.saturating_add(call.body.code().frame_size()).max(length);
            start = start.saturating_add(call.distance());
        }
        self.give_stack(fiber, length)?;

        // No safe point follows.
        fiber.prepare(RawValue::UNDEFINED, RawValue::UNDEFINED, RawValue::UNDEFINED);
        let (mut call_op, mut distance) = (Op::Call, FIRST_CALL);
        for WaitingFrame { closure, this, other, call, values } in &waiting.frames {
            let frame = fiber.frame.get().at(distance);
            // SAFETY: the stack has room for the whole of each frame, and a slot is one of its
            // function's registers. The fiber's position is at the call that made this frame.
            unsafe {
                frame.link(fiber.pc.get().after(call_op), distance);
                frame.set(frame::CALLEE, *closure);
                frame.set(frame::SELF, *this);
                frame.set(frame::OTHER, *other);
                let slots = call.point.slots.iter().zip(values);
                slots.for_each(|(slot, &value)| frame.set(slot.register, value));
            }
            let (pc, op) = call.pc();
            fiber.pc.set(pc);
            fiber.frame.set(frame);
            (call_op, distance) = (op, call.distance());
        }
        fiber.depth.set(waiting.frames.len() as i64);
        fiber.child.set(waiting.child);
        fiber.is_cross_tenant.set(waiting.is_cross_tenant);
        fiber.is_resumed_by_call.set(waiting.is_nested);
        fiber.state.set(if waiting.is_nested { FiberState::Nested } else { FiberState::Suspended });
        Ok(())
    }
}
