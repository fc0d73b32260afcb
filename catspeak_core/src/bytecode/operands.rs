//! The words of the table of opcodes, and the registers that an instruction reads and writes.

use std::ops::Range;

use super::{Instruction, frame, iterator};

/// What an instruction's `a`, `b` or `c` is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OperandRole {
    /// A register that is read.
    In,
    /// A register that is written, after all reads.
    Out,
    InOut,
    /// A number, and no register.
    Count,
    /// An index into the running closure's captures.
    Capture,
    /// The first of `c` registers that are read.
    Row,
    /// The register of the caller's `self`, with `other` after it. A `with` has a pair of its own,
    /// and so costs nothing to enter or leave.
    SelfPair,
    /// The start of a [`frame`], whose callee and `self` are written.
    OutMethod,
    /// The start of a [`frame`], whose `b` arguments are read. The result is written there, and
    /// the callee may change every register after it.
    Frame,
    /// A `Frame` whose callee is read too.
    FunctionFrame,
    /// A `Frame` whose callee and `self` are read too.
    MethodFrame,
    /// The start of an [`iterator`]. The subject is read there, and the loop's state is written.
    LoopStart,
    /// The start of an [`iterator`], whose state is read and whose key and item are written.
    ForState,
    /// The start of an [`iterator`], whose state is read and whose `self` is written.
    WithState,
}

/// What an instruction has beside its operands. In linked code, it follows the first word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extension {
    None,
    Number,
    /// A string, `undefined` or a bool: an index into the constants.
    Constant,
    /// An index into the variables.
    Variable,
    /// An index into the functions.
    Function,
    /// A symbol. Linked, it is a cached shape and a pointer to the rest of the cache.
    Field,
    FieldAndNumber,
    /// An index into the struct layouts.
    Layout,
    /// A variable, and [`BuiltinRegisters`](super::BuiltinRegisters). Linked, it is the variable,
    /// the library's function that is expected there, and a `Call` and a `Move` for any other.
    Builtin,
}

impl Extension {
    pub const fn words(self) -> usize {
        match self {
            Self::None => 0,
            Self::Number | Self::Constant | Self::Variable | Self::Function | Self::Layout => 1,
            Self::Field => 2,
            Self::FieldAndNumber => 3,
            Self::Builtin => 4,
        }
    }
}

/// What runs after an instruction that does not fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Control {
    Next,
    /// The next instruction or the target.
    Branch,
    /// The target.
    Jump,
    /// No instruction of this function, unless it is a `catch`.
    Leave,
}

/// The most that an instruction can do beside its own work. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    /// The loop always finishes it.
    None,
    /// It can fail, run the host's code and reach a safe point. A pause can follow it.
    Collects,
    /// Its coroutine can be suspended in the middle of it.
    Suspends,
}

const NOTHING: Range<usize> = 0..0;

fn row(first: usize, count: usize) -> Range<usize> {
    first..first + count
}

impl Instruction {
    /// Each operand that it has, with its value.
    pub fn operands(&self) -> impl Iterator<Item = (OperandRole, usize)> + use<> {
        self.op.operands().iter().copied().zip([self.a, self.b, self.c].map(usize::from))
    }

    /// The registers whose values it may use.
    pub fn reads(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        use OperandRole::*;
        let (b, c) = (usize::from(self.b), usize::from(self.c));
        let read = move |(operand, at): (OperandRole, usize)| {
            let arguments = row(at + frame::ARGUMENTS, b);
            match operand {
                Out | Count | Capture | OutMethod => [NOTHING, NOTHING, NOTHING],
                In | InOut | LoopStart => [row(at, 1), NOTHING, NOTHING],
                Row => [row(at, c), NOTHING, NOTHING],
                SelfPair => [row(at, 2), NOTHING, NOTHING],
                Frame => [arguments, NOTHING, NOTHING],
                FunctionFrame => [arguments, row(at, 1), NOTHING],
                MethodFrame => [arguments, row(at, 1), row(at + frame::SELF, 1)],
                ForState | WithState => [row(at, iterator::FIRST), NOTHING, NOTHING],
            }
        };
        let of_builtin = self.builtin_registers().into_iter().flat_map(|registers| {
            let callee = registers.callee.map_or(NOTHING, |callee| row(callee.0.into(), 1));
            [row(registers.this.0.into(), 2), callee]
        });
        self.operands().flat_map(read).chain(of_builtin).filter(|range| !range.is_empty())
    }

    /// The registers that hold a value of its making once it has succeeded. Only `a` writes.
    pub fn writes(&self) -> [Range<usize>; 2] {
        use OperandRole::*;
        let a = usize::from(self.a);
        match self.op.operands().first() {
            None | Some(In | Count | Capture | Row | SelfPair) => [NOTHING, NOTHING],
            Some(Out | InOut) => [row(a, 1), NOTHING],
            Some(OutMethod | Frame | FunctionFrame | MethodFrame) => {
                [row(a, 1), row(a + frame::SELF, 1)]
            }
            Some(LoopStart) => [row(a, iterator::FIRST), NOTHING],
            Some(ForState) => [row(a + iterator::FIRST, 2), NOTHING],
            Some(WithState) => [row(a + iterator::FIRST, 1), NOTHING],
        }
    }

    /// For a call, the first of the registers that its callee's frame lies over.
    pub fn callee_frame(&self) -> Option<usize> {
        use OperandRole::*;
        let is_call = matches!(self.op.operands(), [Frame | FunctionFrame | MethodFrame, ..]);
        is_call.then_some(self.a.into())
    }

    /// Whether a register's old value is gone once it has succeeded.
    pub fn overwrites(&self, register: usize) -> bool {
        self.writes().iter().any(|written| written.contains(&register))
            || self.callee_frame().is_some_and(|first| register >= first)
    }

    /// The instructions that may run next, if this one is at `index` and does not fail.
    pub fn successors(&self, index: usize) -> impl Iterator<Item = usize> + use<> {
        let next =
            matches!(self.op.control(), Control::Next | Control::Branch).then_some(index + 1);
        next.into_iter().chain(self.op.jumps().then_some(self.target as usize))
    }
}
