//! Bytes to tokens. It reads both scripts and, at run time, the text of lists.

use crate::report::Span;
use crate::syntax::{ParseError, Parsed};

#[derive(Debug)]
pub(crate) struct Token {
    pub kind: Kind,
    pub span: Span,
    pub is_attached: bool,
    /// A bareword, the value of a string or a verbatim, or the tag of a closing bracket.
    pub text: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Newline,
    Bareword,
    /// A side joins its neighbour if it is a back-quote.
    String {
        joins_left: bool,
        joins_right: bool,
    },
    Verbatim,
    /// A subscript if it is attached.
    Open(Bracket),
    Close(Bracket),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bracket {
    Paren,
    Square,
    Brace,
}

impl Bracket {
    pub fn pair(self) -> &'static str {
        ["()", "[]", "{}"][self as usize]
    }
}

impl Token {
    /// Its name in the specification.
    pub fn name(&self) -> &'static str {
        match self.kind {
            Kind::Newline => "newline",
            Kind::Bareword => "bareword",
            Kind::String { joins_left: false, joins_right: false } => "a-string",
            Kind::String { joins_left: true, joins_right: false } => "l-string",
            Kind::String { joins_left: false, joins_right: true } => "r-string",
            Kind::String { joins_left: true, joins_right: true } => "lr-string",
            Kind::Verbatim => "verbatim",
            Kind::Open(bracket) if self.is_attached => {
                ["begin-name-subscript", "begin-numeric-subscript", "begin-string-subscript"]
                    [bracket as usize]
            }
            Kind::Open(bracket) => {
                ["begin-substitution", "begin-semiliteral", "begin-block"][bracket as usize]
            }
            Kind::Close(bracket) => {
                ["close-paren", "close-bracket", "close-brace"][bracket as usize]
            }
        }
    }
}

fn is_illegal(byte: u8) -> bool {
    byte.is_ascii_control() && !matches!(byte, b'\t' | b'\n' | b'\r')
}

fn is_whitespace(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

pub(crate) fn is_word_byte(byte: u8) -> bool {
    !byte.is_ascii_control() && !b" ()[]{};\"`\\".contains(&byte)
}

fn span(start: usize, end: usize) -> Span {
    Span { start: start as u32, end: end as u32 }
}

pub(crate) struct Lexer<'a> {
    source: &'a [u8],
    at: usize,
    /// The last thing that was read is a backslash that suppressed a newline.
    is_continued: bool,
}

impl<'a> Lexer<'a> {
    /// The source's line ends must all be line feeds.
    pub fn new(source: &'a [u8]) -> Parsed<Self> {
        let Some(at) = source.iter().position(|&byte| is_illegal(byte)) else {
            return Ok(Self { source, at: 0, is_continued: false });
        };
        let byte = source[at];
        Err(ParseError::new(
            span(at, at + 1),
            format!("the control character 0x{byte:02X} is illegal"),
        )
        .help(format!("in a string, write it as `\\x{byte:02X}`")))
    }

    pub fn ends_in_continuation(mut self) -> bool {
        self.by_ref().all(|token| token.is_ok()) && self.is_continued
    }

    fn peek(&self) -> Option<u8> {
        self.source.get(self.at).copied()
    }

    fn eat(&mut self, byte: u8) -> bool {
        let is_there = self.peek() == Some(byte);
        self.at += usize::from(is_there);
        is_there
    }

    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.source[self.at..];
        let length = rest.iter().take_while(|&&byte| wanted(byte)).count();
        self.at += length;
        &rest[..length]
    }

    fn skip_blank(&mut self) {
        self.take_while(is_whitespace);
        if self.eat(b';') {
            self.take_while(|byte| byte != b'\n');
        }
    }

    /// `None` for a line continuation.
    fn token(&mut self, first: u8) -> Parsed<Option<Token>> {
        let start = self.at;
        let is_attached =
            self.source[..start].last().is_some_and(|before| !b" \t\n([{`".contains(before));
        self.at += 1;
        let mut text = Vec::new();
        let kind = match first {
            b'\n' => Kind::Newline,
            b'(' => Kind::Open(Bracket::Paren),
            b'[' => Kind::Open(Bracket::Square),
            b'{' => Kind::Open(Bracket::Brace),
            b')' => Kind::Close(Bracket::Paren),
            b']' => Kind::Close(Bracket::Square),
            b'}' => Kind::Close(Bracket::Brace),
            b'"' if is_attached => return Err(attached("string", span(start, self.at))),
            b'"' | b'`' => Kind::String {
                joins_left: first == b'`',
                joins_right: self.string(start, &mut text)? == b'`',
            },
            b'\\' if is_attached && self.eat(b'{') => {
                return Err(attached("verbatim", span(start, self.at)));
            }
            b'\\' if self.eat(b'{') => self.verbatim(start, &mut text)?,
            b'\\' if self.continues_line(start)? => return Ok(None),
            b'\\' if is_attached => return Err(attached("line break", span(start, self.at))),
            b'\\' => Kind::Newline,
            _ => {
                text.push(first);
                Kind::Bareword
            }
        };
        if matches!(kind, Kind::Bareword | Kind::Close(_)) {
            text.extend(self.take_while(is_word_byte));
        }
        let span = span(start, self.at);
        match kind {
            Kind::Bareword if is_attached => Err(attached("word", span)),
            _ => Ok(Some(Token { kind, span, is_attached, text })),
        }
    }

    /// After a backslash: whether it suppresses a newline, rather than being one.
    fn continues_line(&mut self, start: usize) -> Parsed<bool> {
        let has_whitespace = self.peek().is_some_and(is_whitespace);
        self.skip_blank();
        if self.eat(b'\n') {
            return Ok(true);
        }
        let is_last = self.peek().is_none();
        self.at = start + 1;
        if has_whitespace {
            return Ok(false);
        }
        let fault = ParseError::new(span(start, start + 1), "this backslash means nothing here").help(
            "outside a string, a backslash ends a line to continue it, stands before a space to \
             break one, or begins a verbatim `\\{`",
        );
        Err(if is_last { fault.unfinished() } else { fault })
    }

    /// Gives the closing quote.
    fn string(&mut self, start: usize, text: &mut Vec<u8>) -> Parsed<u8> {
        loop {
            text.extend(self.take_while(|byte| !b"\"`\\".contains(&byte)));
            match self.source[self.at..] {
                [] | [b'\\'] => {
                    return Err(ParseError::never_closed(span(start, start + 1), "string"));
                }
                [b'\\', ..] => text.push(self.escape(1)?),
                [quote, ..] => {
                    self.at += 1;
                    return Ok(quote);
                }
            }
        }
    }

    fn verbatim(&mut self, start: usize, text: &mut Vec<u8>) -> Parsed<Kind> {
        let mut depth = 1;
        loop {
            text.extend(self.take_while(|byte| byte != b'\\'));
            match self.source[self.at..] {
                [] => {
                    return Err(ParseError::never_closed(span(start, start + 2), "verbatim")
                        .help("a verbatim ends with `\\}`"));
                }
                [_, b';', _, ..] => {
                    text.push(self.escape(2)?);
                    continue;
                }
                [_, b'}', ..] if depth == 1 => {
                    self.at += 2;
                    return Ok(Kind::Verbatim);
                }
                [_, b'}', ..] => depth -= 1,
                [_, b'{', ..] => depth += 1,
                _ => {}
            }
            text.push(b'\\');
            self.at += 1;
        }
    }

    /// Reads an escape whose leader has this many bytes, and is not the end of the source.
    fn escape(&mut self, leader: usize) -> Parsed<u8> {
        let start = self.at;
        let letter = self.source[start + leader];
        self.at += leader + 1;
        if let Some(index) = b"\\`\"'abefnrtv".iter().position(|&known| known == letter) {
            return Ok(b"\\`\"'\x07\x08\x1B\x0C\n\r\t\x0B"[index]);
        }
        if letter != b'x' {
            return Err(ParseError::new(span(start, self.at), "this is not an escape sequence")
                .help("the escapes are \\ \" ' ` a b e f n r t v, and x with two hex digits"));
        }
        let digit = |at: usize| char::from(*self.source.get(at)?).to_digit(16);
        let Some((high, low)) = digit(self.at).zip(digit(self.at + 1)) else {
            return Err(ParseError::new(
                span(start, self.at),
                "this escape needs two hexadecimal digits",
            ));
        };
        self.at += 2;
        Ok((high * 16 + low) as u8)
    }
}

fn attached(what: &str, span: Span) -> ParseError {
    ParseError::new(span, format!("this {what} is attached to what stands before it"))
        .help("put a space between them; to join text, use a back-quote: \"hp `$hp`!\"")
}

impl Iterator for Lexer<'_> {
    type Item = Parsed<Token>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            self.skip_blank();
            let token = self.token(self.peek()?).transpose();
            self.is_continued = token.is_none();
            if token.is_some() {
                return token;
            }
        }
    }
}
