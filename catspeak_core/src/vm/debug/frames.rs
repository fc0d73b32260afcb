//! The calls of a stopped script, and their variables.

use crate::bytecode::{Effect, Extension, LocalKind, Program, frame};
use crate::heap::{Gc, RawValue};
use crate::report::{Error, Location, Result, Span, TraceFrame};
use crate::vm::interpreter::trace_frame;
use crate::vm::object::{Closure, Fiber, Frame, GlobalCell, Position, UpvalueCell};
use crate::vm::{Context, Value, Vm};

/// A stack that has hit the depth limit is of no more use for being listed whole.
const MOST_FRAMES: usize = 1000;

/// A call that is in progress. Its variables can be used until the call goes on.
#[derive(Clone, Debug)]
pub struct StackFrame {
    fiber: Value,
    register: usize,
    /// The function's index, and its instruction's.
    place: (usize, usize),
    program: Program,
    trace: TraceFrame,
}

/// A group of the variables that a [`StackFrame`] sees. Each hides those after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scope {
    /// Its parameters, and the variables of the blocks that it is in.
    Locals,
    /// The variables of outer functions that it uses.
    Captures,
    /// Its file's globals, and the top-level `let`s that functions use.
    Globals,
}

/// A frame, which stays valid until script code next runs.
#[derive(Clone, Copy)]
pub(super) struct LiveFrame {
    pub fiber: Gc<Fiber>,
    frame: Frame,
    pub position: Position,
}

/// Where a variable's value is.
#[derive(Clone, Copy)]
pub(super) enum Slot {
    Register(Frame, usize),
    Shared(Gc<UpvalueCell>),
    Capture(Gc<Closure>, usize),
    Global(Gc<GlobalCell>),
}

impl Slot {
    pub fn get(self) -> RawValue {
        match self {
            // SAFETY: the register is one of a live frame's.
            Self::Register(frame, register) => unsafe { frame.get(register) },
            Self::Shared(cell) => cell.0.get(),
            Self::Capture(closure, index) => closure.captures()[index],
            Self::Global(cell) => cell.own_value().unwrap_or(RawValue::UNDEFINED),
        }
    }

    pub fn set(self, vm: &mut Vm, value: RawValue) {
        // A waiting coroutine's stack may have been traced already.
        vm.heap.barrier(value);
        match self {
            // SAFETY: as above. The loop trusts no type of a plain variable.
            Self::Register(frame, register) => unsafe { frame.set(register, value) },
            Self::Shared(cell) => cell.0.set(value),
            Self::Capture(closure, index) => closure.set_capture(&mut vm.heap, index, value),
            Self::Global(cell) => cell.assign(&mut vm.heap, value),
        }
    }
}

/// A variable's name as its script spells it, or `None` for one that a parser has added.
/// Avalanche's own are `_DEPTH NAME` and `_ argument NUMBER`.
fn spelling(name: &str) -> Option<&str> {
    let Some((depth, rest)) = name.strip_prefix('_').and_then(|it| it.split_once(' ')) else {
        return Some(name);
    };
    if depth.is_empty() { rest.strip_prefix("argument ") } else { Some(rest) }
}

impl LiveFrame {
    pub fn register(&self) -> usize {
        self.fiber.index_of(self.frame)
    }

    /// `self` and `other`.
    pub fn selves(&self) -> [RawValue; 2] {
        let (code, at) = (self.position.code(), self.position.instruction as u32);
        let with = code.with_bodies.iter().find(|body| body.instructions.contains(&at));
        let this = with.map_or(frame::SELF, |body| body.this.0.into());
        // SAFETY: the pair is among the frame's registers.
        [this, this + 1].map(|register| unsafe { self.frame.get(register) })
    }

    /// In the order of their declarations, without those that a later one hides.
    pub fn slots(&self, scope: Scope) -> Vec<(String, Slot)> {
        let all = match scope {
            Scope::Locals => self.locals(),
            Scope::Captures => self.captures(),
            Scope::Globals => self.globals(),
        };
        let mut seen = foldhash::HashSet::default();
        let spelled = all.into_iter().rev().filter_map(|(name, slot)| match scope {
            Scope::Globals => Some((name, slot)),
            _ => Some((spelling(&name)?.to_owned(), slot)),
        });
        let mut visible: Vec<_> = spelled.filter(|(name, _)| seen.insert(name.clone())).collect();
        visible.reverse();
        visible
    }

    fn locals(&self) -> Vec<(String, Slot)> {
        let (symbols, at) = (&self.position.linked.bytecode.symbols, self.position.instruction);
        let all = self.position.code().locals.iter();
        let in_scope = all.filter(|local| local.instructions.contains(&(at as u32)));
        let slots = in_scope.filter_map(|local| {
            let register = Slot::Register(self.frame, local.register.0.into());
            match local.kind {
                LocalKind::Plain(name) => Some((symbols.text(name).into(), register)),
                // After its last use, a save or an exact collection may have dropped the cell.
                LocalKind::Shared(name) => {
                    Some((symbols.text(name).into(), Slot::Shared(register.get().get()?)))
                }
                LocalKind::LoopItems | LocalKind::LoopPosition | LocalKind::LoopOwner => None,
            }
        });
        slots.collect()
    }

    fn captures(&self) -> Vec<(String, Slot)> {
        let callee = Slot::Register(self.frame, frame::CALLEE).get();
        let Some(closure) = callee.get::<Closure>() else { return Vec::new() };
        let held = self.position.code().captures.iter().zip(closure.captures()).enumerate();
        let slots = held.map(|(index, (capture, value))| {
            let slot = value.get().map_or(Slot::Capture(closure, index), Slot::Shared);
            (capture.name.to_string(), slot)
        });
        slots.collect()
    }

    fn globals(&self) -> Vec<(String, Slot)> {
        let Position { linked, function, .. } = self.position;
        let instructions = self.position.code().instructions.iter().enumerate();
        // A file may have several variables of one name, and then the function's own come last.
        let used = instructions.filter(|(_, it)| it.op.extension() == Extension::Variable);
        // SAFETY: the instruction has a variable.
        let used = used.map(|(index, _)| unsafe { linked.pc(function, index).word(1).variable });
        let used: foldhash::HashSet<_> = used.map(Gc::address).collect();
        let assigned = linked.module.variables().filter(|cell| cell.own_value().is_some());
        let mut cells: Vec<_> = assigned.map(|it| (it.name.text().into_owned(), it)).collect();
        cells.sort_by_cached_key(|(name, cell)| (name.clone(), used.contains(&cell.address())));
        cells.into_iter().map(|(name, cell)| (name, Slot::Global(cell))).collect()
    }
}

impl Vm {
    /// The script frames of the running fiber and of those that wait for it, from the innermost out.
    pub(super) fn live_frames(&mut self) -> impl Iterator<Item = LiveFrame> {
        self.save_position();
        let vm = &*self;
        vm.active_fibers().flat_map(move |fiber| vm.frames_of(fiber))
    }

    fn frames_of(&self, fiber: Gc<Fiber>) -> impl Iterator<Item = LiveFrame> {
        fiber.frames().filter_map(move |(pc, frame)| {
            Some(LiveFrame { fiber, frame, position: Position::of(&self.heap, pc)? })
        })
    }

    /// The first of [`Context::stack`], without the cost of the rest.
    #[cfg(feature = "dap")]
    pub(crate) fn innermost_frame(&mut self) -> Option<StackFrame> {
        let frames = self.live_frames().take(1).collect();
        self.stack_frames(frames).pop()
    }

    /// Whether a value is the struct of a file's globals.
    #[cfg(feature = "dap")]
    pub(crate) fn is_globals(&self, value: RawValue) -> bool {
        value.as_struct().and_then(crate::vm::Module::behind).is_some()
    }

    /// The frames of a coroutine, and of those that run or wait inside it.
    pub(crate) fn stack_of(&mut self, coroutine: Gc<Fiber>) -> Vec<StackFrame> {
        self.save_position();
        let mut fibers = Vec::new();
        if coroutine.is_running() {
            fibers.extend(self.active_fibers().take_while(|&fiber| fiber != coroutine));
            fibers.push(coroutine);
        } else {
            fibers.extend(std::iter::successors(Some(coroutine), |fiber| fiber.child.get()));
            fibers.reverse();
        }
        let frames = fibers.into_iter().flat_map(|fiber| self.frames_of(fiber));
        let frames = frames.take(MOST_FRAMES).collect();
        self.stack_frames(frames)
    }

    fn stack_frames(&mut self, frames: Vec<LiveFrame>) -> Vec<StackFrame> {
        let describe = |live: LiveFrame| {
            let (position, mut trace) = (live.position, trace_frame(live.position));
            if let Some(offset) = self.statement_offset(live) {
                trace.location.span = Span { start: offset, end: offset };
            }
            StackFrame {
                fiber: self.handle(live.fiber.into()),
                register: live.register(),
                place: (position.function, position.instruction),
                program: position.linked.program(),
                trace,
            }
        };
        frames.into_iter().map(describe).collect()
    }

    /// The start of the frame's statement, where that says more than its instruction's own text.
    fn statement_offset(&self, live: LiveFrame) -> Option<u32> {
        let is_running = Some(live.fiber) == self.fiber && live.frame == self.frame;
        if let Some((_, offset)) = self.debug.stopped_at.filter(|it| is_running && it.0 == self.pc)
        {
            return Some(offset);
        }
        let (code, index) = (live.position.code(), live.position.instruction);
        let has_no_text = code.instructions[index].op.effect() == Effect::None;
        let mut earlier = code.statements.iter().rev().filter(|it| !it.is_after_jump);
        let last = earlier.find(|statement| statement.instruction as usize <= index)?;
        (has_no_text || live.position.site().whole == Span::default()).then_some(last.offset)
    }
}

impl Context {
    /// The script calls that are in progress, from the innermost out, and at most 1,000 of them.
    /// It is for a debugger's hook, and works in a host function too.
    pub fn stack(&mut self) -> Vec<StackFrame> {
        let frames = self.vm.live_frames().take(MOST_FRAMES).collect();
        self.vm.stack_frames(frames)
    }
}

impl StackFrame {
    /// The function's name. A file's top level and an unnamed function have none.
    pub fn function(&self) -> Option<&str> {
        self.trace.function()
    }

    /// Whether it runs a file's top level.
    pub fn is_top_level(&self) -> bool {
        self.trace.is_top_level
    }

    /// How far it has got.
    pub fn location(&self) -> &Location {
        self.trace.location()
    }

    /// The version of the file that it runs, which a reload may have replaced since.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Its `self`.
    pub fn this(&self, cx: &mut Context) -> Result<Value> {
        let [this, _] = self.find(&mut cx.vm)?.selves();
        Ok(cx.vm.handle(this))
    }

    /// The names and values of some of its variables.
    pub fn variables(&self, cx: &mut Context, scope: Scope) -> Result<Vec<(String, Value)>> {
        let slots = self.find(&mut cx.vm)?.slots(scope).into_iter();
        Ok(slots.map(|(name, slot)| (name, cx.vm.handle(slot.get()))).collect())
    }

    /// Assigns to one of [`StackFrame::variables`].
    pub fn set_variable(
        &self,
        cx: &mut Context,
        scope: Scope,
        name: &str,
        value: &Value,
    ) -> Result<()> {
        let (vm, missing) = (&mut cx.vm, || Error::usage(format!("there is no variable `{name}`")));
        let slots = self.find(vm)?.slots(scope);
        let (_, slot) = slots.into_iter().find(|(it, _)| it == name).ok_or_else(missing)?;
        slot.set(vm, value.raw(vm)?);
        Ok(())
    }

    pub(super) fn find(&self, vm: &mut Vm) -> Result<LiveFrame> {
        vm.save_position();
        let fiber = self.fiber.raw(vm)?.get::<Fiber>();
        let mut frames = fiber.into_iter().flat_map(|fiber| vm.frames_of(fiber));
        let found = frames.find(|live| live.register() == self.register).filter(|live| {
            let Position { linked, function, instruction } = live.position;
            std::sync::Arc::ptr_eq(&linked.bytecode, &self.program.bytecode)
                && (function, instruction) == self.place
        });
        found.ok_or_else(|| Error::usage("this call has gone on since its frame was taken"))
    }
}
