//! Steps. One follows a frame, and when that frame ends it follows the frame that gets control.

use super::frames::{LiveFrame, StackFrame};
use crate::bytecode::Statement;
use crate::heap::Gc;
use crate::report::Result;
use crate::vm::object::{Frame, LinkedCode, Position};
use crate::vm::{Context, Vm};

/// Where a script is to stop next. See [`Context::set_step`].
///
/// A step stays with its frame while the frame's coroutine waits. When the frame ends, the step
/// goes on in its caller. If that is the host, it ends at the next statement of any script.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Step<'a> {
    /// At the next statement of any script.
    Anywhere,
    /// At the frame's next line, or in a function that the frame calls first.
    In(&'a StackFrame),
    /// At the frame's next line.
    Over(&'a StackFrame),
    /// At the next statement after the frame has ended.
    Out(&'a StackFrame),
}

pub(super) struct Stepping {
    /// `None` once no frame is left to follow.
    frame: Option<FrameId>,
    enters_calls: bool,
    ends_at: End,
}

/// Which of the followed frame's statements end the step.
#[derive(Clone, Copy)]
enum End {
    Any,
    /// One on another line than that of this offset, or this very one in a later turn of a loop.
    OtherLine(u32),
    None,
}

/// The addresses are only compared, so a step keeps nothing alive.
#[derive(Clone, Copy, PartialEq)]
struct FrameId {
    fiber: usize,
    register: usize,
    function: (usize, usize),
}

impl FrameId {
    fn of(frame: LiveFrame) -> Self {
        let function = (frame.position.linked.address(), frame.position.function);
        Self { fiber: frame.fiber.address(), register: frame.register(), function }
    }
}

impl Stepping {
    pub fn follows(&self, linked: Gc<LinkedCode>, function: usize) -> bool {
        self.frame.is_some_and(|frame| frame.function == (linked.address(), function))
    }

    pub fn may_end_in(&self, linked: Gc<LinkedCode>, function: usize) -> bool {
        let is_leaving = matches!(self.ends_at, End::None);
        self.frame.is_none() || self.enters_calls || !is_leaving && self.follows(linked, function)
    }
}

impl Vm {
    pub(super) fn set_stepping(&mut self, stepping: Option<Stepping>) {
        if self.debug.stepping.is_some() || stepping.is_some() {
            self.debug.stepping = stepping;
            self.update_traps();
        }
    }

    /// Whether the step ends at a statement, which is the next to run.
    pub(super) fn ends_step(&mut self, position: Position, statement: Statement) -> bool {
        let Some(Stepping { frame, enters_calls, ends_at }) = self.debug.stepping else {
            return false;
        };
        let Some(followed) = frame else { return true };
        if self.live_frames().next().map(FrameId::of) == frame {
            let line = |offset| position.linked.bytecode.source.line_at(offset).0;
            return match ends_at {
                End::Any => true,
                End::OtherLine(from) => {
                    from == statement.offset || line(from) != line(statement.offset)
                }
                End::None => false,
            };
        }
        let is_called = self.active_fibers().any(|fiber| fiber.address() == followed.fiber);
        if enters_calls && !is_called {
            // The frame is waiting, perhaps for long, and other scripts need not be slow meanwhile.
            self.set_stepping(Some(Stepping { frame, enters_calls: false, ends_at }));
        }
        enters_calls && is_called
    }

    /// The running frame is about to return.
    pub(super) fn follow_return(&mut self) {
        let Some(followed) = self.debug.stepping.as_ref().and_then(|it| it.frame) else { return };
        let mut frames = self.live_frames().map(FrameId::of);
        if frames.next() == Some(followed) {
            let caller = frames.next();
            drop(frames);
            self.follow(caller);
        }
    }

    /// An error ends the running fiber's frames above `catcher`, or all of them.
    pub(super) fn follow_unwinding(&mut self, catcher: Option<Frame>) {
        let followed = self.debug.stepping.as_ref().and_then(|it| it.frame);
        let (Some(followed), Some(fiber)) = (followed, self.fiber) else { return };
        let last_kept = catcher.map(|frame| fiber.index_of(frame));
        let is_ended =
            |frame: &FrameId| frame.fiber == fiber.address() && Some(frame.register) > last_kept;
        if is_ended(&followed) {
            let survivor = self.live_frames().map(FrameId::of).find(|frame| !is_ended(frame));
            self.follow(survivor);
        }
    }

    fn follow(&mut self, frame: Option<FrameId>) {
        let enters_calls = self.debug.stepping.as_ref().is_some_and(|it| it.enters_calls);
        self.set_stepping(Some(Stepping { frame, enters_calls, ends_at: End::Any }));
    }
}

impl Context {
    /// Sets where an attached debugger next gets [`DebugEvent::Step`](super::DebugEvent::Step), or
    /// with `None` cancels that. It fails for a frame that has moved on.
    pub fn set_step(&mut self, step: Option<Step>) -> Result<()> {
        let vm = &mut self.vm;
        let stepping = match step.filter(|_| vm.debug.is_attached) {
            None => None,
            Some(Step::Anywhere) => {
                Some(Stepping { frame: None, enters_calls: true, ends_at: End::Any })
            }
            Some(step @ (Step::In(frame) | Step::Over(frame) | Step::Out(frame))) => {
                let ends_at = match step {
                    Step::Out(_) => End::None,
                    _ => End::OtherLine(frame.location().span.start),
                };
                let frame = Some(FrameId::of(frame.find(vm)?));
                Some(Stepping { frame, enters_calls: matches!(step, Step::In(_)), ends_at })
            }
        };
        vm.debug.steps_set += 1;
        vm.set_stepping(stepping);
        Ok(())
    }
}
