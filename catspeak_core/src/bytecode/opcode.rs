//! The instruction set, defined once.
//!
//! An opcode's pattern names its operands. The disassembler prints by it, and
//! [`Instruction::reads`](super::Instruction::reads) follows it.
//!
//! | Operand | Meaning |
//! |---|---|
//! | `a`, `b`, `c` | A register that is read. |
//! | `=a`, `+a` | One that is written, and one that is both read and written. |
//! | `#b`, `#c` | A count. |
//! | `b..` | A row of `#c` registers that is read. |
//! | `a()` | A call's frame, with `#b` arguments. |
//! | `c,c` | The caller's `self`, and `other` after it. |
//! | `a[]` | The registers of a `for` or a `with`. |
//!
//! A call's frame begins at register `a` of the caller: the callee, a link back, `self`, `other`,
//! then the arguments. The result replaces the callee. A call's `c` is the register that holds the
//! caller's `self`, with `other` after it, so `with` costs nothing to enter or leave.

/// What follows an instruction's first word in linked code.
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
    /// A variable. Linked, it also has the library function expected there, and the register of
    /// `self` in case something else is found.
    Builtin,
}

impl Extension {
    pub const fn words(self) -> usize {
        match self {
            Self::None => 0,
            Self::Number | Self::Constant | Self::Variable | Self::Function | Self::Layout => 1,
            Self::Field => 2,
            Self::FieldAndNumber | Self::Builtin => 3,
        }
    }
}

macro_rules! opcodes {
    ($($(#[$doc:meta])* $name:ident $pattern:literal $extension:ident $($jumps:ident)?;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u8)]
        pub(crate) enum Op { $($(#[$doc])* $name,)* }

        impl Op {
            pub const fn pattern(self) -> &'static str {
                match self { $(Self::$name => $pattern,)* }
            }

            #[inline(always)]
            pub const fn extension(self) -> Extension {
                match self { $(Self::$name => Extension::$extension,)* }
            }

            pub const fn jumps(self) -> bool {
                match self { $(Self::$name => !stringify!($($jumps)?).is_empty(),)* }
            }
        }
    };
}

opcodes! {
    Move "=a b" None;
    LoadNumber "=a" Number;
    LoadConstant "=a" Constant;
    /// The one closure of a function that is evaluated once and captures nothing.
    LoadFunction "=a" Function;
    /// A closure over the `c` values from register `b`.
    NewClosure "=a b.. #c" Function;
    GetVariable "=a" Variable;
    SetVariable "a" Variable;
    /// Boxes `b`. A local that is both captured and assigned lives in a box.
    NewShared "=a b" None;
    GetShared "=a b" None;
    SetShared "a b" None;
    GetCapture "=a #b" None;
    GetSharedCapture "=a #b" None;
    SetSharedCapture "a #b" None;

    Add "=a b c" None;
    Subtract "=a b c" None;
    Multiply "=a b c" None;
    Divide "=a b c" None;
    Remainder "=a b c" None;
    IntDivide "=a b c" None;
    AddNumber "=a b" Number;
    SubtractNumber "=a b" Number;
    MultiplyNumber "=a b" Number;
    DivideNumber "=a b" Number;
    RemainderNumber "=a b" Number;
    NumberAdd "=a b" Number;
    NumberSubtract "=a b" Number;
    NumberMultiply "=a b" Number;
    NumberDivide "=a b" Number;
    BitAnd "=a b c" None;
    BitOr "=a b c" None;
    BitXor "=a b c" None;
    ShiftLeft "=a b c" None;
    ShiftRight "=a b c" None;
    Less "=a b c" None;
    LessEqual "=a b c" None;
    Equal "=a b c" None;
    NotEqual "=a b c" None;
    Xor "=a b c" None;
    Negate "=a b" None;
    ToNumber "=a b" None;
    Not "=a b" None;
    BitNot "=a b" None;
    /// Joins the text of the `c` values from register `b`.
    Template "=a b.. #c" None;

    Jump "" None jumps;
    JumpIfTrue "a" None jumps;
    JumpUnlessTrue "a" None jumps;
    JumpIfUndefined "a" None jumps;
    JumpUnlessUndefined "a" None jumps;
    JumpIfLess "a b" None jumps;
    JumpUnlessLess "a b" None jumps;
    JumpIfLessEqual "a b" None jumps;
    JumpUnlessLessEqual "a b" None jumps;
    JumpIfEqual "a b" None jumps;
    JumpUnlessEqual "a b" None jumps;
    JumpIfLessNumber "a" Number jumps;
    JumpUnlessLessNumber "a" Number jumps;
    JumpIfLessEqualNumber "a" Number jumps;
    JumpUnlessLessEqualNumber "a" Number jumps;
    JumpIfGreaterNumber "a" Number jumps;
    JumpUnlessGreaterNumber "a" Number jumps;
    JumpIfGreaterEqualNumber "a" Number jumps;
    JumpUnlessGreaterEqualNumber "a" Number jumps;
    JumpIfEqualNumber "a" Number jumps;
    JumpUnlessEqualNumber "a" Number jumps;
    /// The constant is a string.
    JumpIfEqualString "a" Constant jumps;
    JumpUnlessEqualString "a" Constant jumps;

    /// Only the `Loop`, `Step` and `Next` instructions jump backwards, and they pay fuel.
    Loop "" None jumps;
    LoopIfLess "a b" None jumps;
    LoopIfLessEqual "a b" None jumps;
    LoopIfLessNumber "a" Number jumps;
    LoopIfLessEqualNumber "a" Number jumps;
    /// Each `Step` is `a += number`, and also does the work of the `LoopIf` that follows it.
    StepLess "+a" Number;
    StepLessEqual "+a" Number;
    StepLessNumber "+a" Number;
    StepLessEqualNumber "+a" Number;
    /// A `for` or `with` has five registers from `a`: the items, the position, the struct whose
    /// keys the items are, and two outputs. Those are key and item, or `self` and `other`.
    ForStart "a" None;
    /// `b` is the number of loop variables.
    ForNext "a[] #b" None jumps;
    WithStart "a" None;
    WithNext "a[]" None jumps;

    /// An array of the `c` values from register `b`.
    NewArray "=a b.. #c" None;
    ExtendArray "a b.. #c" None;
    /// A struct of the `c` values from register `b`.
    NewStruct "=a b.. #c" Layout;
    GetField "=a b" Field;
    /// `a.field = b`
    SetField "a b" Field;
    AddField "a b" Field;
    SubtractField "a b" Field;
    AddFieldNumber "a" FieldAndNumber;
    /// Puts `b.field` in `a`, and `b` in the `self` of the frame at `a`.
    GetMethod "=a b" Field;
    GetIndex "=a b c" None;
    /// `a[b] = c`
    SetIndex "a b c" None;
    /// `b::name`
    GetExport "=a b" Constant;
    /// The constant is the module's path.
    Import "=a" Constant;

    Call "a() #b c,c" None;
    CallVariable "a() #b c,c" Variable;
    CallMethod "a() #b c,c" None;
    /// `CallMethod`, unless the frame's `self` is an array.
    CallIndexed "a() #b c,c" None;
    /// Leaves the new object in the frame's `self`.
    New "a() #b c,c" None;
    Return "a" None;
    ReturnUndefined "" None;
    Throw "a" None;
    /// Hands a fiber's result to Rust. The compiler never emits it.
    Exit "a" None;

    Floor "=a b" Builtin;
    Abs "=a b" Builtin;
    Sqrt "=a b" Builtin;
    Min "=a b c" Builtin;
    Max "=a b c" Builtin;
    ArrayLength "=a b" Builtin;
    ArrayPush "=a b c" Builtin;
    StringLength "=a b" Builtin;

    /// The compiler emits none of these. The machine puts one in place of the instruction that it
    /// is named after when that meets a vector, so code that has only numbers never tests for one.
    VectorAdd "=a b c" None;
    VectorSubtract "=a b c" None;
    VectorMultiply "=a b c" None;
    VectorDivide "=a b c" None;
    VectorMultiplyNumber "=a b" Number;
    VectorDivideNumber "=a b" Number;
    VectorNumberMultiply "=a b" Number;
    VectorNegate "=a b" None;
    VectorSetField "a b" Field;
    VectorCallMethod "a() #b c,c" None;
    VectorNew "a() #b c,c" None;
    /// These are forms of `GetField` and `GetMethod`, for one class.
    GetAxis "=a b" Field;
    GetView "=a b" Field;
    GetPath "=a b" Field;
    GetVectorMethod "=a b" Field;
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
                    Self::GetVectorMethod => Self::GetMethod,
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
    CallMethod VectorCallMethod, New VectorNew
);

impl Op {
    /// The instruction's length in linked code.
    #[inline(always)]
    pub const fn words(self) -> usize {
        1 + self.extension().words()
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
