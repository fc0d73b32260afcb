//! The instruction set, defined once.
//!
//! A row of the table gives an opcode's meaning, what its operands `a`, `b` and `c` are, what
//! follows them, where it goes next, and whether it can collect or suspend. The disassembler, the
//! linker, liveness, escape analysis and the verifier all follow the table.
//!
//! In the meanings, `a`, `b` and `c` stand for the registers that they name, and `number`,
//! `constant`, `global` and `field` for the instruction's [`Extension`].

use super::{Control, Effect, Extension, OperandRole};

macro_rules! opcodes {
    ($(
        $(#[$doc:meta])+
        $name:ident($($operand:ident),*) $extension:ident $control:ident $effect:ident;
    )*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u8)]
        pub(crate) enum Op {
            $($(#[$doc])+ $name,)*
        }

        impl Op {
            /// What `a`, `b` and `c` are, as far as it has them.
            pub const fn operands(self) -> &'static [OperandRole] {
                match self { $(Self::$name => &[$(OperandRole::$operand),*],)* }
            }

            #[inline(always)]
            pub const fn extension(self) -> Extension {
                match self { $(Self::$name => Extension::$extension,)* }
            }

            /// The instruction's length in linked code.
            #[inline(always)]
            pub const fn words(self) -> usize {
                // One load, where the opcode is only known at run time.
                (const { &[$(1 + Extension::$extension.words() as u8),*] })[self as usize] as usize
            }

            #[inline]
            pub const fn control(self) -> Control {
                match self { $(Self::$name => Control::$control,)* }
            }

            pub const fn effect(self) -> Effect {
                match self { $(Self::$name => Effect::$effect,)* }
            }
        }
    };
}

opcodes! {
    /// `a = b`
    Move(Out, In) None Next None;
    /// `a = number`
    LoadNumber(Out) Number Next None;
    /// `a = constant`
    LoadConstant(Out) Constant Next None;
    /// `a =` the one closure of a function that is evaluated once and captures nothing.
    LoadFunction(Out) Function Next None;
    /// `a =` a closure that captures the row.
    NewClosure(Out, Row, Count) Function Next Collects;
    /// `a = global`
    GetVariable(Out) Variable Next Collects;
    /// `global = a`
    SetVariable(In) Variable Next Collects;
    /// `a =` an upvalue cell that holds `b`. A local that is captured and assigned lives in one.
    NewShared(Out, In) None Next Collects;
    /// `a =` the value in the upvalue cell `b`.
    GetShared(Out, In) None Next None;
    /// Stores `b` in the upvalue cell `a`.
    SetShared(In, In) None Next None;
    /// `a =` a capture.
    GetCapture(Out, Capture) None Next None;
    /// `a =` the value in a captured upvalue cell.
    GetSharedCapture(Out, Capture) None Next None;
    /// Stores `a` in a captured upvalue cell.
    SetSharedCapture(In, Capture) None Next None;

    /// `a = b + c`
    Add(Out, In, In) None Next Collects;
    /// `a = b - c`
    Subtract(Out, In, In) None Next Collects;
    /// `a = b * c`
    Multiply(Out, In, In) None Next Collects;
    /// `a = b / c`
    Divide(Out, In, In) None Next Collects;
    /// `a = b % c`
    Remainder(Out, In, In) None Next Collects;
    /// `a = b // c`
    IntDivide(Out, In, In) None Next Collects;
    /// `a = b + number`
    AddNumber(Out, In) Number Next Collects;
    /// `a = b - number`
    SubtractNumber(Out, In) Number Next Collects;
    /// `a = b * number`
    MultiplyNumber(Out, In) Number Next Collects;
    /// `a = b / number`
    DivideNumber(Out, In) Number Next Collects;
    /// `a = b % number`
    RemainderNumber(Out, In) Number Next Collects;
    /// `a = number + b`
    NumberAdd(Out, In) Number Next Collects;
    /// `a = number - b`
    NumberSubtract(Out, In) Number Next Collects;
    /// `a = number * b`
    NumberMultiply(Out, In) Number Next Collects;
    /// `a = number / b`
    NumberDivide(Out, In) Number Next Collects;
    /// `a = b & c`
    BitAnd(Out, In, In) None Next Collects;
    /// `a = b | c`
    BitOr(Out, In, In) None Next Collects;
    /// `a = b ^ c`
    BitXor(Out, In, In) None Next Collects;
    /// `a = b << c`
    ShiftLeft(Out, In, In) None Next Collects;
    /// `a = b >> c`
    ShiftRight(Out, In, In) None Next Collects;
    /// `a = b < c`
    Less(Out, In, In) None Next Collects;
    /// `a = b <= c`
    LessEqual(Out, In, In) None Next Collects;
    /// `a = b == c`
    Equal(Out, In, In) None Next Collects;
    /// `a = b != c`
    NotEqual(Out, In, In) None Next Collects;
    /// `a = b xor c`
    Xor(Out, In, In) None Next Collects;
    /// `a = -b`
    Negate(Out, In) None Next Collects;
    /// `a = +b`
    ToNumber(Out, In) None Next Collects;
    /// `a = !b`
    Not(Out, In) None Next Collects;
    /// `a = ~b`
    BitNot(Out, In) None Next Collects;
    /// `a =` the texts of the row, joined.
    Template(Out, Row, Count) None Next Collects;

    /// Jumps forwards.
    Jump() None Jump None;
    /// Jumps if `a` is true.
    JumpIfTrue(In) None Branch Collects;
    /// Jumps unless `a` is true.
    JumpUnlessTrue(In) None Branch Collects;
    /// Jumps if `a` is `undefined`.
    JumpIfUndefined(In) None Branch None;
    /// Jumps unless `a` is `undefined`.
    JumpUnlessUndefined(In) None Branch None;
    /// Jumps if `a < b`.
    JumpIfLess(In, In) None Branch Collects;
    /// Jumps unless `a < b`.
    JumpUnlessLess(In, In) None Branch Collects;
    /// Jumps if `a <= b`.
    JumpIfLessEqual(In, In) None Branch Collects;
    /// Jumps unless `a <= b`.
    JumpUnlessLessEqual(In, In) None Branch Collects;
    /// Jumps if `a == b`.
    JumpIfEqual(In, In) None Branch Collects;
    /// Jumps unless `a == b`.
    JumpUnlessEqual(In, In) None Branch Collects;
    /// Jumps if `a < number`.
    JumpIfLessNumber(In) Number Branch Collects;
    /// Jumps unless `a < number`.
    JumpUnlessLessNumber(In) Number Branch Collects;
    /// Jumps if `a <= number`.
    JumpIfLessEqualNumber(In) Number Branch Collects;
    /// Jumps unless `a <= number`.
    JumpUnlessLessEqualNumber(In) Number Branch Collects;
    /// Jumps if `a > number`.
    JumpIfGreaterNumber(In) Number Branch Collects;
    /// Jumps unless `a > number`.
    JumpUnlessGreaterNumber(In) Number Branch Collects;
    /// Jumps if `a >= number`.
    JumpIfGreaterEqualNumber(In) Number Branch Collects;
    /// Jumps unless `a >= number`.
    JumpUnlessGreaterEqualNumber(In) Number Branch Collects;
    /// Jumps if `a == number`.
    JumpIfEqualNumber(In) Number Branch Collects;
    /// Jumps unless `a == number`.
    JumpUnlessEqualNumber(In) Number Branch Collects;
    /// Jumps if `a == constant`, which is a string.
    JumpIfEqualString(In) Constant Branch Collects;
    /// Jumps unless `a == constant`, which is a string.
    JumpUnlessEqualString(In) Constant Branch Collects;

    /// Pays a unit of fuel and jumps. Only the `Loop`, `Step` and `Next` instructions go backwards.
    Loop() None Jump Collects;
    /// `Loop` if `a < b`.
    LoopIfLess(In, In) None Branch Collects;
    /// `Loop` if `a <= b`.
    LoopIfLessEqual(In, In) None Branch Collects;
    /// `Loop` if `a < number`.
    LoopIfLessNumber(In) Number Branch Collects;
    /// `Loop` if `a <= number`.
    LoopIfLessEqualNumber(In) Number Branch Collects;
    /// `a += number`. It may also do the work of the `LoopIfLess` that follows it.
    StepLess(InOut) Number Next Collects;
    /// `a += number`. It may also do the work of the `LoopIfLessEqual` that follows it.
    StepLessEqual(InOut) Number Next Collects;
    /// `a += number`. It may also do the work of the `LoopIfLessNumber` that follows it.
    StepLessNumber(InOut) Number Next Collects;
    /// `a += number`. It may also do the work of the `LoopIfLessEqualNumber` that follows it.
    StepLessEqualNumber(InOut) Number Next Collects;
    /// Begins a `for` over `a`.
    ForStart(LoopStart) None Next Collects;
    /// Takes the next key and item and jumps, if there are any. `b` is the number of loop variables.
    ForNext(ForState, Count) None Branch Collects;
    /// Begins a `with` over `a`.
    WithStart(LoopStart) None Next Collects;
    /// Takes the next `self` and jumps, if there is one.
    WithNext(WithState) None Branch Collects;

    /// `a =` an array of the row.
    NewArray(Out, Row, Count) None Next Collects;
    /// Appends the row to the array `a`.
    ExtendArray(In, Row, Count) None Next Collects;
    /// `a =` a struct with the layout's keys, and the row as its values.
    NewStruct(Out, Row, Count) Layout Next Collects;
    /// `a = b.field`
    GetField(Out, In) Field Next Collects;
    /// `a.field = b`
    SetField(In, In) Field Next Collects;
    /// `a.field += b`
    AddField(In, In) Field Next Collects;
    /// `a.field -= b`
    SubtractField(In, In) Field Next Collects;
    /// `a.field += number`
    AddFieldNumber(In) FieldAndNumber Next Collects;
    /// Makes `b.field` the callee of the frame at `a`, and `b` its `self`.
    GetMethod(OutMethod, In) Field Next Collects;
    /// `a = b[c]`
    GetIndex(Out, In, In) None Next Collects;
    /// `a[b] = c`
    SetIndex(In, In, In) None Next Collects;
    /// `a = b::constant`
    GetExport(Out, In) Constant Next Collects;
    /// `a =` the globals of the module whose path is the constant.
    Import(Out) Constant Next Collects;

    /// Calls the frame's callee with the caller's `self`. The result replaces the callee.
    Call(FunctionFrame, Count, SelfPair) None Next Suspends;
    /// `Call` of the global, which is read after the arguments.
    CallVariable(Frame, Count, SelfPair) Variable Next Suspends;
    /// `Call` with the frame's `self`. The caller's `self` becomes `other`.
    CallMethod(MethodFrame, Count, SelfPair) None Next Suspends;
    /// `CallMethod`, or `Call` if the frame's `self` is an array.
    CallIndexed(MethodFrame, Count, SelfPair) None Next Suspends;
    /// Calls the frame's callee as a constructor, and leaves the new object in the frame's `self`.
    New(FunctionFrame, Count, SelfPair) None Next Suspends;
    /// Returns `a`.
    Return(In) None Leave None;
    /// Returns `undefined`.
    ReturnUndefined() None Leave None;
    /// Throws `a`.
    Throw(In) None Leave Collects;
    /// Hands `a` to Rust as a fiber's result. The compiler never emits it.
    Exit(In) None Leave None;
    /// Stores `a` in a capture that has no upvalue cell. Only a reload emits it, for old closures.
    SetCapture(In, Capture) None Next Collects;

    /// `a = floor(b)`
    Floor(Out, In) Builtin Next Suspends;
    /// `a = abs(b)`
    Abs(Out, In) Builtin Next Suspends;
    /// `a = sqrt(b)`
    Sqrt(Out, In) Builtin Next Suspends;
    /// `a = min(b, c)`
    Min(Out, In, In) Builtin Next Suspends;
    /// `a = max(b, c)`
    Max(Out, In, In) Builtin Next Suspends;
    /// `a = array_length(b)`
    ArrayLength(Out, In) Builtin Next Suspends;
    /// `a = array_push(b, c)`
    ArrayPush(Out, In, In) Builtin Next Suspends;
    /// `a = string_length(b)`
    StringLength(Out, In) Builtin Next Suspends;

    // The compiler emits none of the rest. The machine puts one in the place of its generic form when
    // that meets a vector or a view, so code that has only numbers never tests for either.

    /// `Add` of vectors.
    VectorAdd(Out, In, In) None Next Collects;
    /// `Subtract` of vectors.
    VectorSubtract(Out, In, In) None Next Collects;
    /// `Multiply` of vectors.
    VectorMultiply(Out, In, In) None Next Collects;
    /// `Divide` of vectors.
    VectorDivide(Out, In, In) None Next Collects;
    /// `MultiplyNumber` of a vector.
    VectorMultiplyNumber(Out, In) Number Next Collects;
    /// `DivideNumber` of a vector.
    VectorDivideNumber(Out, In) Number Next Collects;
    /// `NumberMultiply` of a vector.
    VectorNumberMultiply(Out, In) Number Next Collects;
    /// `Negate` of a vector.
    VectorNegate(Out, In) None Next Collects;
    /// `SetField` to a vector.
    VectorSetField(In, In) Field Next Collects;
    /// `CallMethod` that takes or gives a vector.
    VectorCallMethod(MethodFrame, Count, SelfPair) None Next Suspends;
    /// `New` that takes or gives a vector.
    VectorNew(FunctionFrame, Count, SelfPair) None Next Suspends;
    /// `GetField` of a vector's axis.
    GetAxis(Out, In) Field Next Collects;
    /// `GetField` of a view, and those after it that give views.
    GetView(Out, In) Field Next Collects;
    /// `GetField` of a view, and those after it to the path's end.
    GetPath(Out, In) Field Next Collects;
    /// `GetMethod` of a vector.
    GetVectorMethod(OutMethod, In) Field Next Collects;

    // A debugger puts a trap in the place of an opcode, and the bytecode still has the real one.
    // The machine reads a few opcodes again while their instructions run, so those have traps of
    // their own.

    /// Tells the debugger, and then performs the real instruction.
    Trap() None Next Suspends;
    /// `Trap` on an instruction that expects vectors.
    VectorTrap() None Next Suspends;
    /// `Trap` on a `GetField`.
    TrapGetField(Out, In) Field Next Collects;
    /// `Trap` on a `GetMethod`.
    TrapGetMethod(OutMethod, In) Field Next Collects;
    /// `Trap` on a `CallVariable`.
    TrapCallVariable(Frame, Count, SelfPair) Variable Next Suspends;
}

macro_rules! vector_forms {
    ($($generic:ident $vector:ident),*) => {
        impl Op {
            /// The form of an instruction that expects vectors, or else the same one.
            #[inline]
            pub const fn for_vectors(self) -> Self {
                match self { $(Self::$generic => Self::$vector,)* other => other }
            }

            /// The instruction as the compiler emitted it.
            #[inline]
            pub const fn generic(self) -> Self {
                match self {
                    $(Self::$vector => Self::$generic,)*
                    Self::GetAxis | Self::GetView | Self::GetPath => Self::GetField,
                    Self::TrapGetField => Self::GetField,
                    Self::GetVectorMethod | Self::TrapGetMethod => Self::GetMethod,
                    other => other,
                }
            }
        }
    };
}

vector_forms!(
    Add VectorAdd, Subtract VectorSubtract, Multiply VectorMultiply, Divide VectorDivide,
    MultiplyNumber VectorMultiplyNumber, DivideNumber VectorDivideNumber,
    NumberMultiply VectorNumberMultiply, Negate VectorNegate, SetField VectorSetField,
    CallMethod VectorCallMethod, New VectorNew, Trap VectorTrap
);

impl Op {
    /// Whether it has a target.
    #[inline]
    pub const fn jumps(self) -> bool {
        matches!(self.control(), Control::Branch | Control::Jump)
    }

    pub const fn is_trap(self) -> bool {
        use Op::*;
        matches!(self, Trap | VectorTrap | TrapGetField | TrapGetMethod | TrapCallVariable)
    }

    /// Whether an instruction with a field only reads it.
    pub const fn reads_field(self) -> bool {
        matches!(self.generic(), Self::GetField | Self::GetMethod)
    }

    /// Whether it does the work of the instruction after it, so that nothing may come between.
    pub const fn reads_next_instruction(self) -> bool {
        matches!(
            self,
            Self::StepLess | Self::StepLessEqual | Self::StepLessNumber | Self::StepLessEqualNumber
        )
    }

    /// The instruction that runs a library function with no frame.
    pub fn for_builtin(name: &[u8], argument_count: usize) -> Option<Self> {
        Some(match (name, argument_count) {
            (b"floor", 1) => Self::Floor,
            (b"abs", 1) => Self::Abs,
            (b"sqrt", 1) => Self::Sqrt,
            (b"min", 2) => Self::Min,
            (b"max", 2) => Self::Max,
            (b"array_length", 1) => Self::ArrayLength,
            (b"array_push", 2) => Self::ArrayPush,
            (b"string_length", 1) => Self::StringLength,
            _ => return None,
        })
    }
}
