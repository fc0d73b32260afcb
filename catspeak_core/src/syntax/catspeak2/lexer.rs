//! Text to tokens, with semicolons inserted.

use crate::report::Span;
use crate::syntax::{ParseError, Parsed, quote};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Plain or between backticks.
    Name,
    Number,
    String,
    RawString,
    /// With its rank.
    Operator(u8),
    OpenParen,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Comma,
    Dot,
    Colon,
    Assign,
    /// Written, or inserted for a line end.
    Semicolon,
    Do,
    If,
    Else,
    While,
    For,
    Let,
    Fun,
    Break,
    Continue,
    Return,
    And,
    Or,
    It,
    SelfValue,
    End,
}

pub(crate) struct Lexed {
    /// The last one is always `End`.
    pub tokens: Vec<Token>,
    pub ends_in_continuation: bool,
}

/// The characters of operators, from the loosest rank to the tightest.
const RANKS: [&[u8]; 8] = [b"$:;", b"^|", b"&", b"!<=>?~", b"+-", b"*/", b"%\\", b"#.@"];

fn rank(byte: u8) -> Option<u8> {
    RANKS.iter().position(|rank| rank.contains(&byte)).map(|rank| rank as u8)
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'\''
}

impl Kind {
    /// Whether a line end after it is only white space.
    fn continues_line(self) -> bool {
        use Kind::*;
        matches!(self, OpenParen | OpenBracket | OpenBrace | Dot | Colon | Comma | Assign)
            || matches!(self, Do | If | Else | While | For | Let | Fun | Operator(_))
    }

    fn of_word(word: &str) -> Self {
        match word {
            "do" => Self::Do,
            "if" => Self::If,
            "else" => Self::Else,
            "while" => Self::While,
            "for" => Self::For,
            "let" => Self::Let,
            "fun" => Self::Fun,
            "break" => Self::Break,
            "continue" => Self::Continue,
            "return" => Self::Return,
            "and" => Self::And,
            "or" => Self::Or,
            "it" => Self::It,
            "self" => Self::SelfValue,
            _ => Self::Name,
        }
    }
}

struct Lexer<'a> {
    text: &'a str,
    start: usize,
    at: usize,
    /// A `...` has come since the last token.
    is_continued: bool,
}

pub(crate) fn lex(text: &str) -> Parsed<Lexed> {
    let mut lexer = Lexer { text, start: 0, at: 0, is_continued: false };
    let mut tokens: Vec<Token> = Vec::new();
    while let Some(first) = text[lexer.at..].chars().next() {
        lexer.start = lexer.at;
        lexer.at += first.len_utf8();
        let Some(kind) = lexer.token(first)? else { continue };
        let goes_on =
            lexer.is_continued || tokens.last().is_some_and(|last| last.kind.continues_line());
        if first != '\n' || !goes_on {
            tokens.push(Token { kind, span: lexer.span() });
            lexer.is_continued = false;
        }
    }
    let end = tokens.last().map_or(0, |last| last.span.end);
    tokens.push(Token { kind: Kind::End, span: Span { start: end, end } });
    Ok(Lexed { tokens, ends_in_continuation: lexer.is_continued })
}

impl Lexer<'_> {
    fn span(&self) -> Span {
        Span { start: self.start as u32, end: self.at as u32 }
    }

    fn peek(&self, ahead: usize) -> Option<u8> {
        self.text.as_bytes().get(self.at + ahead).copied()
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &str {
        while self.peek(0).is_some_and(&wanted) {
            self.at += 1;
        }
        &self.text[self.start..self.at]
    }

    fn token(&mut self, first: char) -> Parsed<Option<Kind>> {
        Ok(Some(match first {
            ' ' | '\t' | '\x0B' | '\x0C' | '\r' | '\u{85}' => return Ok(None),
            '\n' => Kind::Semicolon,
            '(' => Kind::OpenParen,
            ')' => Kind::CloseParen,
            '[' => Kind::OpenBracket,
            ']' => Kind::CloseBracket,
            '{' => Kind::OpenBrace,
            '}' => Kind::CloseBrace,
            ',' => Kind::Comma,
            '"' => self.string(Kind::String)?,
            '@' if self.peek(0) == Some(b'"') => {
                self.at += 1;
                self.string(Kind::RawString)?
            }
            '`' => self.raw_name()?,
            '0'..='9' => self.number()?,
            'a'..='z' | 'A'..='Z' => Kind::of_word(self.take_while(is_in_word)),
            '_' | '\'' => return Err(self.bad_name()),
            _ => match u8::try_from(first).ok().and_then(rank) {
                Some(rank) => return Ok(self.symbols(rank)),
                None => {
                    let message = format!("the character {first:?} means nothing in Catspeak 2");
                    return Err(ParseError::new(self.span(), message));
                }
            },
        }))
    }

    fn symbols(&mut self, rank_of_first: u8) -> Option<Kind> {
        match self.take_while(|byte| rank(byte).is_some()) {
            "--" => _ = self.take_while(|byte| byte != b'\n'),
            "..." => self.is_continued = true,
            "=" => return Some(Kind::Assign),
            ":" => return Some(Kind::Colon),
            ";" => return Some(Kind::Semicolon),
            "." => return Some(Kind::Dot),
            _ => return Some(Kind::Operator(rank_of_first)),
        }
        None
    }

    fn number(&mut self) -> Parsed<Kind> {
        self.take_while(|byte| byte.is_ascii_digit());
        if self.peek(0) == Some(b'.') && self.peek(1).is_some_and(|byte| byte.is_ascii_digit()) {
            self.at += 1;
            self.take_while(|byte| byte.is_ascii_digit());
        }
        if self.peek(0).is_some_and(is_in_word) { Err(self.bad_name()) } else { Ok(Kind::Number) }
    }

    fn bad_name(&mut self) -> ParseError {
        let word = quote(self.take_while(is_in_word));
        ParseError::new(
            self.span(),
            format!("{word} is not a name, because a name starts with a letter"),
        )
        .help("a name between backticks can start with anything")
    }

    fn string(&mut self, kind: Kind) -> Parsed<Kind> {
        let opener = self.span();
        while let Some(byte) = self.peek(0) {
            self.at += if byte == b'\\' && kind == Kind::String { 2 } else { 1 };
            if byte == b'"' {
                return Ok(kind);
            }
        }
        Err(ParseError::never_closed(opener, "string"))
    }

    fn raw_name(&mut self) -> Parsed<Kind> {
        let length = self.take_while(|byte| byte != b'`' && byte > b' ').len();
        if self.peek(0) != Some(b'`') || length == 1 {
            return Err(ParseError::new(self.span(), "expected a name and a closing backtick")
                .help("a name between backticks is not empty, and has no white space"));
        }
        self.at += 1;
        Ok(Kind::Name)
    }
}

/// The value of the text between a string's quotes. An unknown escape stays as typed.
pub(super) fn unescape(text: &str) -> Vec<u8> {
    let mut value = Vec::with_capacity(text.len());
    let mut bytes = text.bytes();
    while let Some(byte) = bytes.next() {
        match (byte == b'\\').then(|| bytes.next()).flatten() {
            None => value.push(byte),
            Some(b'\n') => {}
            Some(escaped) => match b"\"\\tnvfr".iter().position(|&known| known == escaped) {
                Some(index) => value.push(b"\"\\\t\n\x0B\x0C\r"[index]),
                None => value.extend([byte, escaped]),
            },
        }
    }
    value
}
