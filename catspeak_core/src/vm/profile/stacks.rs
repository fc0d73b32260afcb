//! The machine's stack as a list of a profile's frames.

use std::sync::Arc;

use foldhash::HashMap;

use super::Profiler;
use super::report::Entry;
use crate::bytecode::{Bytecode, Effect};
use crate::heap::Gc;
use crate::vm::Vm;
use crate::vm::object::{Bound, Closure, FIRST_CALL, Fiber, FunctionBody, Pc, Position};

/// Of a deeper stack, the innermost frames are kept.
const MOST_FRAMES: usize = 256;

/// A fiber that Rust is running.
#[derive(Clone, Copy)]
pub(super) struct Entered {
    fiber: usize,
    /// The address of the innermost native call outside it, or 0.
    native_call: usize,
    /// Where its script code began or went on. It is only looked up, and keeps nothing alive.
    start: Pc,
}

impl Entered {
    #[inline(always)]
    pub fn new(fiber: Gc<Fiber>, native_call: usize) -> Self {
        let mut start = fiber.pc.get();
        if start != Pc::NONE && fiber.frame.get() == fiber.bottom() {
            // SAFETY: a fiber that is at its entry has its callee there.
            let callee = unsafe { fiber.bottom().get(FIRST_CALL) };
            let callee = callee.get::<Bound>().map_or(callee, |bound| bound.function);
            start = callee.get::<Closure>().map_or(Pc::NONE, |it| it.prototype.entry.get());
        }
        Self { fiber: fiber.address(), native_call, start }
    }

    #[inline(always)]
    pub fn is(&self, fiber: Gc<Fiber>) -> bool {
        self.fiber == fiber.address()
    }
}

/// Numbers the entries of a profile.
#[derive(Default)]
pub(super) struct Frames {
    entries: Vec<Entry>,
    ids: HashMap<Entry, u32>,
    /// By the address of the bytecode, which is kept so that no other can have that address.
    functions: HashMap<(usize, usize), (u32, Arc<Bytecode>)>,
}

impl Frames {
    pub fn id(&mut self, entry: Entry) -> u32 {
        *self.ids.entry(entry).or_insert_with_key(|entry| {
            self.entries.push(entry.clone());
            self.entries.len() as u32 - 1
        })
    }

    pub fn into_entries(self) -> Vec<Entry> {
        self.entries
    }

    pub fn function(&mut self, Position { linked, function: index, .. }: Position) -> u32 {
        let key = (Arc::as_ptr(&linked.bytecode).addr(), index);
        if let Some(&(id, _)) = self.functions.get(&key) {
            return id;
        }
        let (body, source) = (FunctionBody { linked, index }, &linked.bytecode.source);
        let unnamed = if index == 0 { "(top level)" } else { "(unnamed)" };
        let id = self.id(Entry::Function {
            name: body.name().unwrap_or_else(|| unnamed.to_owned()),
            file: source.name().to_owned(),
            line: source.line_at(body.code().head.start).0,
        });
        self.functions.insert(key, (id, Arc::clone(&linked.bytecode)));
        id
    }

    pub fn line(&mut self, position: Position) -> u32 {
        let (code, index) = (position.code(), position.instruction);
        // An instruction that cannot fail has no text of its own.
        let offset = match code.instructions[index].op.effect() {
            Effect::None => {
                let count = code.statements.partition_point(|it| it.instruction as usize <= index);
                code.statements[..count].last().map_or(0, |statement| statement.offset)
            }
            _ => position.site().whole.start,
        };
        let source = &position.linked.bytecode.source;
        let line = source.line_at(offset.max(code.head.start)).0;
        self.id(Entry::Line { file: source.name().to_owned(), line })
    }
}

impl Vm {
    /// The stack from the outermost frame in, with the line of the innermost script function after
    /// that function. `ended` is a run that has just ended on top of it. Also tells whether the
    /// innermost frame is a native function's.
    pub(super) fn sample_stack(
        &mut self,
        Profiler { frames, entered, .. }: &mut Profiler,
        ended: Option<Entered>,
    ) -> (Vec<u32>, bool) {
        self.save_position();
        let (mut stack, mut has_line) = (Vec::new(), false);
        let mut add_script = |stack: &mut Vec<u32>, frames: &mut Frames, pc| {
            if let Some(position) = Position::of(&self.heap, pc) {
                if !std::mem::replace(&mut has_line, true) {
                    stack.push(frames.line(position));
                }
                stack.push(frames.function(position));
            }
        };
        ended.into_iter().for_each(|ended| add_script(&mut stack, frames, ended.start));
        let (mut natives, mut is_in_native) = (self.running_natives().peekable(), None);
        let mut entered = entered.iter().rev().peekable();
        for fiber in self.active_fibers().map(Some).chain([None]) {
            // The natives that this fiber has called end at the one that entered it.
            let outside = entered.peek().map_or(0, |entered| entered.native_call);
            while let Some((_, native)) = natives.next_if(|&(call, _)| call != outside) {
                is_in_native.get_or_insert(true);
                stack.push(frames.id(Entry::Native(native.signature.borrow().name.clone())));
            }
            is_in_native.get_or_insert(false);
            let Some(fiber) = fiber else { break };
            let (before, room) = (stack.len(), MOST_FRAMES.saturating_sub(stack.len()));
            fiber.frames().take(room).for_each(|(pc, _)| add_script(&mut stack, frames, pc));
            // Between two calls of one function, the time is that function's.
            if let Some(entered) = entered.next_if(|entered| entered.is(fiber))
                && (before, stack.len()) == (0, 0)
            {
                add_script(&mut stack, frames, entered.start);
            }
        }
        stack.reverse();
        (stack, is_in_native == Some(true))
    }
}
