//! A compiled file, in a form that belongs to no engine. Linking turns it into code that runs.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::{Capture, Extension, Liveness, Op};
use crate::analysis::FunctionKey;
use crate::report::{Source, Span};
use crate::syntax::{Dialect, Intrinsic, Symbol, Symbols};

/// An index into a function's frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Register(pub u16);

/// The layout of a frame's first registers. A callee's frame begins at a register of its caller's.
pub(crate) mod frame {
    pub const CALLEE: usize = 0;
    /// Where to return to, and how far below the caller's frame begins.
    pub const LINK: usize = 1;
    pub const SELF: usize = 2;
    pub const OTHER: usize = 3;
    pub const ARGUMENTS: usize = 4;
}

/// The five registers of a `for` or `with` loop.
pub(crate) mod iterator {
    pub const ITEMS: usize = 0;
    pub const POSITION: usize = 1;
    /// The struct, when the items are its keys.
    pub const OWNER: usize = 2;
    /// A `for`'s key, or a `with`'s `self`.
    pub const FIRST: usize = 3;
    /// A `for`'s item, or a `with`'s `other`.
    pub const SECOND: usize = 4;
    pub const SIZE: usize = 5;
}

/// A link holds a frame's offset where a value holds its tag, and must never look like one.
pub(crate) const MAX_REGISTERS: usize = 65_000;
/// Keeps each jump within its 24 bits, with room for tolls.
pub(crate) const MAX_INSTRUCTIONS: usize = 2_000_000;
/// Keeps a closure within the largest cell.
pub(crate) const MAX_CAPTURES: usize = 250;

impl Register {
    pub fn plus(self, offset: usize) -> Self {
        Self(self.0.saturating_add(offset as u16))
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Instruction {
    pub op: Op,
    pub a: u16,
    pub b: u16,
    pub c: u16,
    /// What the opcode's extension indexes.
    pub index: u32,
    /// The instruction to jump to; or a built-in's [`BuiltinRegisters`].
    pub target: u32,
    pub number: f64,
}

/// What a built-in's instruction needs for an ordinary call, if its name means another function.
#[derive(Clone, Copy)]
pub(crate) struct BuiltinRegisters {
    /// The caller's `self`, with `other` after it.
    pub this: Register,
    /// Where the name was read to, if the arguments might assign to it.
    pub callee: Option<Register>,
}

impl BuiltinRegisters {
    /// Register 0 has the running function, and so is free to mean `None`.
    pub fn pack(self) -> u32 {
        u32::from(self.this.0) | u32::from(self.callee.unwrap_or_default().0) << 16
    }
}

impl Instruction {
    pub fn builtin_registers(&self) -> Option<BuiltinRegisters> {
        let [this, callee] = [self.target, self.target >> 16].map(|half| Register(half as u16));
        let registers = BuiltinRegisters { this, callee: (callee.0 != 0).then_some(callee) };
        (self.op.extension() == Extension::Builtin).then_some(registers)
    }
}

/// The source text behind an instruction, for its errors.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Site {
    pub whole: Span,
    pub left: Span,
    pub right: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Constant {
    Undefined,
    Bool(bool),
    String(Symbol),
    Intrinsic(Intrinsic),
}

/// A global, or a top-level `let` that functions use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct VariableName {
    pub symbol: Symbol,
    /// For a `let`, how many of the same name stand before it.
    pub let_ordinal: Option<u32>,
}

/// Instructions `start..end` are covered by the `catch` at `target`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Handler {
    pub start: u32,
    pub end: u32,
    pub target: u32,
    pub caught: Register,
}

/// A register that has a meaning of its own in a part of its function.
#[derive(Clone, Debug)]
pub(crate) struct Local {
    pub kind: LocalKind,
    pub register: Register,
    /// Indices into [`FunctionCode::call_ordinals`].
    pub calls: Range<u32>,
    /// The instructions before which it has its value.
    pub instructions: Range<u32>,
}

/// The body of a `with`, in which `self` is another register.
#[derive(Clone, Debug)]
pub(crate) struct WithBody {
    pub instructions: Range<u32>,
    pub this: Register,
}

/// A place where a debugger can stop: a statement, or a later test of an `if`, `match` or `while`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Statement {
    pub instruction: u32,
    /// Where its text begins.
    pub offset: u32,
    /// It is a `break` or `continue` that the jump of its `if` performs, and so is reached when
    /// that instruction has jumped.
    pub is_after_jump: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LocalKind {
    Plain(Symbol),
    /// The register holds the variable's upvalue cell.
    Shared(Symbol),
    /// These three are the state of an [`iterator`].
    LoopItems,
    LoopPosition,
    LoopOwner,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct FunctionCode {
    pub name: Option<Symbol>,
    /// From `fun` to the brace.
    pub head: Span,
    /// Its index in [`Bytecode::outline`].
    pub key: usize,
    /// A hash of its text, without that of the functions inside it.
    #[cfg_attr(not(feature = "saves"), expect(dead_code, reason = "only a saved frame has it"))]
    pub own_text: u64,
    /// Its name in reports, and in a saved game of version 1.
    pub path: Option<String>,
    pub parameter_count: u16,
    /// The register after the parameters takes an array of the other arguments.
    pub has_rest: bool,
    pub register_count: u16,
    /// Whether any instruction is a built-in.
    pub has_builtins: bool,
    /// How many fields it gives `self`, so that `new` can make room for them.
    pub self_fields: u16,
    pub captures: Vec<Capture>,
    pub instructions: Vec<Instruction>,
    pub sites: Vec<Site>,
    /// Inner handlers come before outer ones.
    pub handlers: Vec<Handler>,
    /// For each instruction that can suspend, how many calls come before it in the text. The test
    /// of a loop may be emitted twice, so two can have the same.
    #[cfg_attr(not(feature = "saves"), expect(dead_code, reason = "only a saved frame has one"))]
    pub call_ordinals: Vec<u32>,
    /// In the order of their declarations.
    pub locals: Vec<Local>,
    /// Inner ones come before outer ones.
    pub with_bodies: Vec<WithBody>,
    /// In the order of their instructions.
    pub statements: Vec<Statement>,
    /// Found at its first use.
    pub liveness: OnceLock<Liveness>,
}

impl FunctionCode {
    /// Its registers, and after them a frame for the ordinary call that a built-in may become.
    pub fn frame_size(&self) -> usize {
        usize::from(self.register_count) + if self.has_builtins { frame::ARGUMENTS + 2 } else { 0 }
    }

    /// `None` for a function so huge that finding it would hold up the game.
    pub fn liveness(&self) -> Option<&Liveness> {
        let bits = self.instructions.len().saturating_mul(self.frame_size());
        let searches = self.instructions.len().saturating_mul(self.handlers.len());
        (bits.max(searches) <= 1 << 22).then(|| self.liveness.get_or_init(|| Liveness::of(self)))
    }

    /// The statement that begins at an instruction, or the one that its jump performs.
    pub fn statement_at(&self, index: usize, is_after_jump: bool) -> Option<Statement> {
        let key = |it: &Statement| (it.instruction as usize, it.is_after_jump);
        let found = self.statements.binary_search_by_key(&(index, is_after_jump), key);
        found.ok().map(|at| self.statements[at])
    }

    /// The innermost `catch` around an instruction.
    pub fn handler_at(&self, index: usize) -> Option<&Handler> {
        self.handlers.iter().find(|handler| (handler.start..handler.end).contains(&(index as u32)))
    }
}

#[derive(Clone)]
pub(crate) struct Bytecode {
    pub source: Source,
    pub dialect: Dialect,
    pub symbols: Symbols,
    /// The top level comes first.
    pub functions: Vec<FunctionCode>,
    /// What recognises each function in another version of the file.
    pub outline: Arc<[FunctionKey]>,
    /// See [`Identities::initialisers`](crate::analysis::Identities::initialisers).
    #[cfg_attr(not(feature = "saves"), expect(dead_code, reason = "only a load compares them"))]
    pub initialisers: Vec<(Symbol, u64)>,
    pub constants: Vec<Constant>,
    pub variables: Vec<VariableName>,
    /// The keys of struct literals.
    pub layouts: Vec<Vec<Symbol>>,
    /// Candidates for "did you mean".
    pub local_names: Vec<Symbol>,
}

/// A struct with more fields than this becomes a dictionary.
pub(crate) const MAX_SHAPE_FIELDS: usize = 64;

/// A longer string is never a key of a shape.
pub(crate) const MAX_INTERNED_LENGTH: usize = 240;
