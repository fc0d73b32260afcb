//! Errors on their way out: where they happened, and which `catch` takes them.
//!
//! A `catch` is only a row in a table, so it costs nothing until something is thrown.

use crate::bytecode::Register;
use crate::heap::RawValue;
use crate::report::{Error, ErrorKind, Result, Trace, TraceFrame};
use crate::syntax::Style;
use crate::vm::Vm;
use crate::vm::object::{Frame, FunctionBody, Pc, Position};

const LONGEST_TRACE: usize = 32;
const THROW_COST: u64 = 10;
/// What making an error costs, in fuel, and each frame of its trace.
const ERROR_COST: u64 = 50;
const FRAME_COST: u64 = 5;
/// Drawing an error for a `catch` costs this, and a unit for each byte of the text.
const DRAWING_COST: u64 = 100;
/// Drawing is slow, so it costs more if the host's call drew an error less than so much fuel ago.
const REPEATED_DRAWING_COST: u64 = 2_000;

struct CatchTarget {
    pc: Pc,
    frame: Frame,
    caught: Register,
    frames_left: i64,
}

impl Vm {
    pub(super) fn throw(&mut self, value: RawValue) -> Result<()> {
        self.spend(THROW_COST)?;
        let Some(target) = self.find_handler() else { return Err(self.thrown_error(value)) };
        if self.debug.is_attached {
            self.debug_throw(value, target.frame);
        }
        self.enter_catch(target, value);
        Ok(())
    }

    /// The error for a thrown value that leaves its fiber.
    #[cold]
    pub(crate) fn thrown_error(&mut self, value: RawValue) -> Error {
        let key = self.heap.intern(b"message");
        let message =
            self.find_own_field(value, key).filter(|message| message.as_string().is_some());
        let shown = message.unwrap_or(value);
        let text = match self.to_text(shown, Style::Exact) {
            Ok(text) => Self::shorten(&text.text(), 1000),
            Err(error) => return error,
        };
        let headline = match shown.as_string() {
            Some(_) if text.trim().is_empty() => "the script threw an empty message".to_owned(),
            Some(_) => text,
            None => format!("the script threw {text}"),
        };
        let mut error = Error::of_kind(ErrorKind::Thrown, headline);
        error.0.thrown = Some(std::sync::Arc::new(self.handle(value)));
        error
    }

    /// Moves the saved position to the `catch` that takes an error, or fails with the error.
    #[cold]
    #[inline(never)]
    pub(super) fn unwind(&mut self, mut error: Error) -> Result<()> {
        let is_new = error.0.trace.is_none();
        self.locate(&mut error);
        let target = if error.is_catchable() { self.find_handler() } else { None };
        if self.debug.is_attached {
            self.debug_error(is_new.then_some(&error), target.as_ref().map(|it| it.frame));
        }
        let Some(target) = target else { return Err(error) };
        let caught = self.caught_value(&error).map_err(|mut limit| {
            self.locate(&mut limit);
            limit
        })?;
        self.enter_catch(target, caught);
        Ok(())
    }

    fn find_handler(&mut self) -> Option<CatchTarget> {
        self.save_position();
        for (frames_left, (pc, frame)) in
            self.fiber.into_iter().flat_map(|fiber| fiber.frames()).enumerate()
        {
            if let Some((pc, caught)) = self.handler_at(pc) {
                return Some(CatchTarget { pc, frame, caught, frames_left: frames_left as i64 });
            }
        }
        None
    }

    /// Whether a `catch` in any fiber waits for an error from here.
    pub(in crate::vm) fn has_handler(&mut self) -> bool {
        self.save_position();
        self.active_fibers().flat_map(|fiber| fiber.frames()).any(|(pc, _)| {
            self.owe(1);
            self.handler_at(pc).is_some()
        })
    }

    /// Where the `catch` around an instruction begins, and the register for what it takes.
    fn handler_at(&mut self, pc: Pc) -> Option<(Pc, Register)> {
        let position = Position::of(&self.heap, pc)?;
        let (handlers, at) = (&position.code().handlers, position.instruction as u32);
        // They are in the order of their ends, so the first that covers is the innermost.
        let later = &handlers[handlers.partition_point(|handler| handler.end <= at)..];
        let found = later.iter().position(|handler| handler.start <= at);
        self.owe((found.unwrap_or(later.len()) / 16) as u64);
        let handler = later[found?];
        Some((position.linked.pc(position.function, handler.target as usize), handler.caught))
    }

    fn enter_catch(&mut self, target: CatchTarget, value: RawValue) {
        (self.pc, self.frame) = (target.pc, target.frame);
        self.depth_left += target.frames_left;
        // SAFETY: the compiler gave the handler this register of its frame.
        unsafe { self.frame.set(target.caught.0.into(), value) };
    }

    /// Records the stack, unless the error already has one from further in.
    pub(in crate::vm) fn locate(&mut self, error: &mut Error) {
        if error.0.trace.is_some() {
            return;
        }
        self.save_position();
        let frames = self.active_fibers().flat_map(|fiber| fiber.frames());
        let mut positions = frames.filter_map(|(pc, _)| Position::of(&self.heap, pc));
        let frames: Vec<_> = positions.by_ref().take(LONGEST_TRACE).map(trace_frame).collect();
        let is_truncated = positions.next().is_some();
        // The names in a message come from the text of its place, and may be of any length.
        let text = frames.first().map(|frame| frame.location.span);
        let text = u64::from(text.map_or(0, |span| span.end.saturating_sub(span.start)));
        self.owe(ERROR_COST + FRAME_COST * frames.len() as u64 + text / 16);
        if error.location().is_none() {
            error.0.primary.location = frames.first().map(|frame| frame.location.clone());
        }
        error.0.trace = Some(Trace { frames, is_truncated });
        if let (Some(blame), Some(position)) =
            (error.0.blame.take(), Position::of(&self.heap, self.pc))
        {
            self.name_culprit(error, blame, position);
        }
    }

    /// What a `catch` is given: the thrown value, or a struct that describes the error.
    fn caught_value(&mut self, error: &Error) -> Result<RawValue> {
        if let Some(thrown) = error.thrown().and_then(|thrown| thrown.raw(self).ok()) {
            return Ok(thrown);
        }
        let drawn = error.to_string();
        let is_repeated = self.fuel_spent() < self.budget.next_cheap_drawing;
        self.owe(if is_repeated { REPEATED_DRAWING_COST } else { 0 });
        self.spend(DRAWING_COST + drawn.len() as u64)?;
        self.budget.next_cheap_drawing = self.fuel_spent() + REPEATED_DRAWING_COST;
        let stack = self.new_array(&[])?;
        for frame in error.trace() {
            let line = self.new_string(frame.to_string().as_bytes())?;
            self.array_push(stack, line.into())?;
        }
        let place = error.location();
        let fields = [
            ("message", self.new_string(error.message().as_bytes())?.into()),
            ("longMessage", self.new_string(drawn.as_bytes())?.into()),
            ("script", self.new_string(place.map_or("", |place| place.file()).as_bytes())?.into()),
            ("line", RawValue::count(place.map_or(0, |place| place.line() as usize))),
            ("stacktrace", stack.into()),
        ];
        self.new_struct_of(&fields).map(RawValue::from)
    }
}

pub(in crate::vm) fn trace_frame(position: Position) -> TraceFrame {
    let bytecode = &position.linked.bytecode;
    TraceFrame {
        function: FunctionBody { linked: position.linked, index: position.function }.name(),
        is_top_level: position.function == 0,
        location: bytecode.source.locate(position.site().whole),
    }
}
