//! The tokens of Catspeak 3. A token holds no value: that is read from its text when needed.

use crate::report::Span;
use crate::syntax::tree::BinaryOp;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub kind: TokenKind,
    /// Only white space and comments stand before it on its line.
    pub starts_line: bool,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    /// Plain or between backticks.
    Name,
    /// Decimal, hexadecimal or binary, a colour, or a character.
    Number,
    String,
    RawString,
    /// `$"`, which text and holes follow until a `TemplateEnd`.
    TemplateStart,
    TemplateText,
    TemplateEnd,
    HoleStart,
    HoleEnd,

    Open(Bracket),
    Close(Bracket),
    Comma,
    Semicolon,
    Colon,
    ColonColon,
    Dot,
    DotDot,
    /// No part of the language; the parser explains what to write instead.
    Question,
    Not,
    BitNot,
    /// Includes `and`, `or` and `xor`, and `+` and `-` as signs.
    Operator(BinaryOp),
    Assign(Option<BinaryOp>),

    True,
    False,
    Undefined,
    Infinity,
    NaN,
    Do,
    If,
    Else,
    While,
    For,
    Loop,
    With,
    Match,
    Let,
    Fun,
    Params,
    Break,
    Continue,
    Return,
    Throw,
    Catch,
    New,
    Impl,
    SelfValue,
    Other,

    /// Text that the lexer has reported as an error.
    Invalid,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bracket {
    Round,
    Square,
    Curly,
}

impl Bracket {
    pub fn opener(self) -> char {
        ['(', '[', '{'][self as usize]
    }

    pub fn closer(self) -> char {
        [')', ']', '}'][self as usize]
    }
}

impl TokenKind {
    /// Whether a binary operator could follow it.
    pub fn ends_operand(self) -> bool {
        use TokenKind::*;
        matches!(self, Name | Number | String | RawString | TemplateEnd | Close(_))
            || matches!(self, True | False | Undefined | Infinity | NaN | SelfValue | Other)
    }

    /// Whether it can be declared as a variable.
    pub fn is_name(self) -> bool {
        matches!(self, Self::Name | Self::Other)
    }
}

pub(super) fn starts_word(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_'
}

pub(super) fn continues_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}
