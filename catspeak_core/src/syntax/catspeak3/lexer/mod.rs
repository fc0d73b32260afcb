//! Text to tokens.

mod habits;
mod numbers;
mod strings;

use super::token::{Bracket, Token, TokenKind, continues_word};
use super::{Keywords, Reading};
use crate::report::{Source, Span};
use crate::syntax::tree::BinaryOp;
use crate::syntax::{Problems, quote};
use strings::OpenTemplate;

pub(crate) struct Lexed<'a> {
    /// The last one is always `End`.
    pub tokens: Vec<Token>,
    /// From each `--` to the end of its line.
    pub comments: Vec<Span>,
    pub problems: Problems<'a>,
    /// An error made the lexer pass over text, so brackets may seem not to match.
    pub has_lost_text: bool,
}

/// Splits a source, which must be shorter than 4 GiB, into tokens.
pub(crate) fn lex<'a>(source: &'a Source, keywords: &Keywords, reading: Reading) -> Lexed<'a> {
    let text = source.text();
    let out = Lexed {
        tokens: Vec::with_capacity(text.len() / 4 + 1),
        comments: Vec::new(),
        problems: Problems::new(source),
        has_lost_text: false,
    };
    let mut lexer = Lexer {
        text,
        keywords,
        reading,
        start: 0,
        at: 0,
        starts_line: true,
        templates: Vec::new(),
        out,
    };
    lexer.run();
    lexer.out
}

struct Lexer<'a, 'k> {
    text: &'a str,
    keywords: &'k Keywords,
    reading: Reading,
    /// Where the token being read begins.
    start: usize,
    at: usize,
    starts_line: bool,
    /// The templates whose holes we are in, outermost first.
    templates: Vec<OpenTemplate>,
    out: Lexed<'a>,
}

impl<'a> Lexer<'a, '_> {
    fn run(&mut self) {
        loop {
            self.skip_while(|byte| byte == b' ' || byte == b'\t');
            self.start = self.at;
            let Some(first) = self.peek(0) else { break };
            if self.out.problems.is_full_of_errors() {
                self.lose_text_until(self.text.len());
                break;
            }
            self.at += 1;
            self.token(first);
        }
        self.abandon_templates();
        // An error at the end of the file is best shown just after the last thing in it.
        let end = self.out.tokens.last().map_or(0, |last| last.span.end);
        let span = Span { start: end, end };
        self.out.tokens.push(Token { kind: TokenKind::End, starts_line: true, span });
    }

    #[inline]
    fn token(&mut self, first: u8) {
        use BinaryOp::*;
        use TokenKind::{Assign, Close, Open, Operator};
        match (first, self.peek(0).unwrap_or(0)) {
            (b'\n', _) => self.starts_line = true,
            (b'a'..=b'z' | b'A'..=b'Z' | b'_', _) => self.word(),
            (b'0'..=b'9', _) => self.number(),
            (b'#', _) => self.colour(),
            (b'\'', _) => self.character(),
            (b'`', _) => self.raw_name(),
            (b'"', _) => self.string(),
            (b'@', b'"') => self.raw_string(),
            (b'$', b'"') => self.template(),
            (b'(', _) => self.push(Open(Bracket::Round)),
            (b')', _) => self.push(Close(Bracket::Round)),
            (b'[', _) => self.open_square_bracket(),
            (b']', _) => self.push(Close(Bracket::Square)),
            (b'{', _) => self.open_brace(),
            (b'}', _) => self.close_brace(),
            (b',', _) => self.push(TokenKind::Comma),
            (b';', _) => self.push(TokenKind::Semicolon),
            (b':', b':') => self.push_pair(TokenKind::ColonColon),
            (b':', _) => self.push(TokenKind::Colon),
            (b'.', b'.') => self.push_pair(TokenKind::DotDot),
            (b'.', b'0'..=b'9') => self.number_without_leading_digit(),
            (b'.', _) => self.push(TokenKind::Dot),
            (b'-', b'-') => self.comment(),
            (b'+', b'+') => self.double_plus(),
            (b'/', b'/') => self.double_slash(),
            (b'/', b'*') => self.block_comment(),
            (b'&' | b'|' | b'^' | b'%' | b'~' | b'?' | b'=' | b'!' | b'<' | b'*', _)
                if self.foreign_operator() => {}
            (b'+', b'=') => self.push_pair(Assign(Some(Add))),
            (b'-', b'=') => self.push_pair(Assign(Some(Subtract))),
            (b'*', b'=') => self.push_pair(Assign(Some(Multiply))),
            (b'/', b'=') => self.push_pair(Assign(Some(Divide))),
            (b'=', b'=') => self.push_pair(Operator(Equal)),
            (b'!', b'=') => self.push_pair(Operator(NotEqual)),
            (b'<', b'=') => self.push_pair(Operator(LessEqual)),
            (b'>', b'=') => self.push_pair(Operator(GreaterEqual)),
            (b'<', b'<') => self.push_pair(Operator(ShiftLeft)),
            (b'>', b'>') => self.push_pair(Operator(ShiftRight)),
            (b'<', b'|') => self.push_pair(Operator(PipeLeft)),
            (b'|', b'>') => self.push_pair(Operator(PipeRight)),
            (b'=', _) => self.push(Assign(None)),
            (b'+', _) => self.push(Operator(Add)),
            (b'-', _) => self.push(Operator(Subtract)),
            (b'*', _) => self.push(Operator(Multiply)),
            (b'/', _) => self.push(Operator(Divide)),
            (b'%', _) => self.push(Operator(Remainder)),
            (b'<', _) => self.push(Operator(Less)),
            (b'>', _) => self.push(Operator(Greater)),
            (b'&', _) => self.push(Operator(BitAnd)),
            (b'|', _) => self.push(Operator(BitOr)),
            (b'^', _) => self.push(Operator(BitXor)),
            (b'!', _) => self.push(TokenKind::Not),
            (b'~', _) => self.push(TokenKind::BitNot),
            (b'?', _) => self.push(TokenKind::Question),
            _ => self.rare_character(),
        }
    }

    #[inline]
    fn word(&mut self) {
        self.skip_while(continues_word);
        let is_cut_short = self.peek(0).is_some_and(|next| !next.is_ascii());
        if is_cut_short && self.rest().starts_with(char::is_alphanumeric) {
            return self.name_beyond_ascii();
        }
        self.push(self.keywords.kind_of(self.lexeme()));
    }

    #[cold]
    fn name_beyond_ascii(&mut self) {
        self.skip_characters_while(|next| next.is_alphanumeric() || next == '_');
        let help = format!("rename it, or write it between backticks: {}", quote(self.lexeme()));
        let message = "a name can only hold the letters A to Z, digits and `_`";
        self.out.problems.error(self.span(), message).help(help);
        self.push(TokenKind::Name);
    }

    fn raw_name(&mut self) {
        self.skip_characters_while(|next| next != '`' && !is_space(next));
        if self.peek(0) == Some(b'`') {
            return self.push_pair(TokenKind::Name);
        }
        self.out
            .problems
            .error(self.span(), "this name has no closing backtick")
            .help("a name between backticks cannot hold spaces; text goes between double quotes");
        self.lose_text_until(self.line_end());
    }

    fn comment(&mut self) {
        if !self.decrement() {
            self.at = self.line_end();
            self.out.comments.push(self.span());
        }
    }

    #[cold]
    fn rare_character(&mut self) {
        let character = self.text[self.start..].chars().next().unwrap_or_default();
        self.at = self.start + character.len_utf8();
        match character {
            _ if is_space(character) => {}
            '“' | '”' | '„' | '‘' | '’' => self.curly_quote(character),
            _ if character.is_alphanumeric() => self.name_beyond_ascii(),
            _ => self.stray_character(character),
        }
    }

    fn stray_character(&mut self, character: char) {
        self.skip_characters_while(|next| next == character);
        let message = if character.is_ascii_graphic() {
            format!("unexpected `{character}`")
        } else if character.escape_debug().len() > 1 {
            format!("unexpected invisible character U+{:04X}", u32::from(character))
        } else {
            format!("unexpected `{character}` (U+{:04X})", u32::from(character))
        };
        let help = match character {
            '$' => "a hexadecimal number is written `0xFF`, and a template `$\"hp: {hp}\"`",
            '@' => "a raw string is written `@\"text\"`",
            '–' | '—' | '−' => "type a plain `-`, or `--` to start a comment",
            _ => "delete it, or move it into a string or a comment",
        };
        self.out.problems.error(self.span(), message).help(help);
        self.push(TokenKind::Invalid);
    }

    #[inline]
    fn peek(&self, ahead: usize) -> Option<u8> {
        self.text.as_bytes().get(self.at + ahead).copied()
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    #[inline]
    fn lexeme(&self) -> &'a str {
        &self.text[self.start..self.at]
    }

    fn line_end(&self) -> usize {
        self.rest().find('\n').map_or(self.text.len(), |length| self.at + length)
    }

    #[inline]
    fn span(&self) -> Span {
        span(self.start, self.at)
    }

    #[inline]
    fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) {
        let bytes = self.text.as_bytes();
        let mut at = self.at;
        while at < bytes.len() && wanted(bytes[at]) {
            at += 1;
        }
        self.at = at;
    }

    fn skip_characters_while(&mut self, wanted: impl Fn(char) -> bool) {
        self.at = self.text.len() - self.rest().trim_start_matches(wanted).len();
    }

    #[inline]
    fn push(&mut self, kind: TokenKind) {
        self.out.tokens.push(Token { kind, starts_line: self.starts_line, span: self.span() });
        self.starts_line = false;
        self.start = self.at;
    }

    /// Takes one more byte into the token first.
    #[inline]
    fn push_pair(&mut self, kind: TokenKind) {
        self.at += 1;
        self.push(kind);
    }

    /// Gives up on text after an error has been reported in it.
    fn lose_text_until(&mut self, end: usize) {
        self.at = end;
        self.out.has_lost_text = true;
        self.push(TokenKind::Invalid);
    }
}

fn span(start: usize, end: usize) -> Span {
    Span { start: start as u32, end: end as u32 }
}

/// A byte-order mark counts, because joining two files leaves one in the middle.
fn is_space(character: char) -> bool {
    character.is_whitespace() || character == '\u{FEFF}'
}
