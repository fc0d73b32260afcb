//! Operators and comments that people bring from other languages.

use super::{Lexer, span};
use crate::syntax::catspeak3::Reading;
use crate::syntax::catspeak3::token::{Bracket, TokenKind, continues_word};
use crate::syntax::tree::BinaryOp;

const COMMENT_HELP: &str = "comments start with `--`";
const BLANKS: [char; 2] = [' ', '\t'];

impl Lexer<'_, '_> {
    pub(super) fn is_recovering(&self) -> bool {
        self.reading == Reading::Recovering
    }

    /// Whether the token being read follows an operand with no space between them.
    pub(super) fn touches_operand(&self) -> bool {
        let last = self.out.tokens.last();
        last.is_some_and(|last| last.kind.ends_operand() && last.span.end as usize == self.start)
    }

    /// Reports an operator that is never valid, and stands the nearest real one in its place.
    #[inline]
    pub(super) fn foreign_operator(&mut self) -> bool {
        use BinaryOp::*;
        use TokenKind::{Assign, Invalid, Operator};
        let (length, kind, help) = match &self.text.as_bytes()[self.start..] {
            [b'&', b'&', ..] => (2, Operator(And), "write `and`"),
            [b'|', b'|', ..] => (2, Operator(Or), "write `or`"),
            [b'^', b'^', ..] => (2, Operator(Xor), "write `xor`"),
            [b'=', b'=', b'=', ..] => (3, Operator(Equal), "write `==`"),
            [b'!', b'=', b'=', ..] => (3, Operator(NotEqual), "write `!=`"),
            [b'<', b'>', ..] | [b'~', b'=', ..] => (2, Operator(NotEqual), "write `!=`"),
            [b'*', b'*', ..] => (2, Operator(Multiply), "write `power(a, b)`"),
            [b'?', b'?', b'=', ..] => (3, Assign(None), "write `if a == undefined { a = b }`"),
            [b'?', b'?', ..] => (2, Operator(Or), "write `if a == undefined { b } else { a }`"),
            [b'%' | b'&' | b'|' | b'^', b'=', ..] => {
                (2, Assign(None), "write it out in full, as in `a = a % b`")
            }
            [b'=', b'>', ..] => {
                (2, Invalid, "a function is written `fun (a) { ... }`, and \"at least\" is `>=`")
            }
            _ => return false,
        };
        self.replace_operator(length, kind, help);
        true
    }

    #[cold]
    fn replace_operator(&mut self, length: usize, kind: TokenKind, help: &str) {
        self.at = self.start + length;
        let message = format!("Catspeak has no `{}` operator", self.lexeme());
        self.out.problems.error(self.span(), message).help(help);
        self.push(kind);
    }

    /// Also passes over the mark of a GameMaker accessor, such as the `@` of `a[@ i]`.
    pub(super) fn open_square_bracket(&mut self) {
        let is_accessor = match (self.peek(0), self.peek(1)) {
            (Some(b'@' | b'$'), next) => next != Some(b'"'),
            (Some(b'#'), next) => next == Some(b' '),
            (mark, _) => matches!(mark, Some(b'?' | b'|')),
        };
        if is_accessor {
            self.at += 1;
            let message = format!("Catspeak has no `{}` accessor", self.lexeme());
            let help = "use plain brackets, as in `items[i]`";
            self.out.problems.error(self.span(), message).help(help);
        }
        self.push(TokenKind::Open(Bracket::Square));
    }

    /// By the grammar this is an addition and then a sign.
    #[cold]
    pub(super) fn double_plus(&mut self) {
        let whole = span(self.start, self.start + 2);
        let is_join = !self.touches_operand() && self.peek(1) == Some(b' ');
        let help = if is_join { "join text with `+`" } else { "to add one, write `i += 1`" };
        let severity = self.reading.habit_severity();
        self.out.problems.add(severity, whole, "Catspeak has no `++` operator").help(help);
        if self.is_recovering() {
            return self.push_pair(TokenKind::Invalid);
        }
        self.push(TokenKind::Operator(BinaryOp::Add));
        if self.peek(1) != Some(b'=') {
            self.push_pair(TokenKind::Operator(BinaryOp::Add));
        }
    }

    /// Warns of `i--`, and says whether it was read as something other than a comment.
    pub(super) fn decrement(&mut self) -> bool {
        let last = self.out.tokens.last().map(|last| last.kind);
        if !self.touches_operand()
            || !matches!(last, Some(TokenKind::Name | TokenKind::Close(Bracket::Square)))
        {
            return false;
        }
        let after = self.rest()[1..].trim_start_matches(BLANKS);
        let is_code =
            after.starts_with(['\n', ';', ',', ')', ']', '}']) || after.starts_with("-- ");
        if !is_code && !after.is_empty() {
            return false;
        }
        let whole = span(self.start, self.start + 2);
        self.out
            .problems
            .add(
                self.reading.habit_severity(),
                whole,
                "`--` starts a comment and subtracts nothing",
            )
            .help("to subtract one, write `i -= 1`");
        if self.is_recovering() {
            self.push_pair(TokenKind::Invalid);
        }
        self.is_recovering()
    }

    /// Integer division, unless it cannot be or does not look it.
    pub(super) fn double_slash(&mut self) {
        self.at += 1;
        if self.is_after_operand() && !self.looks_like_comment() {
            return self.push(TokenKind::Operator(BinaryOp::IntDivide));
        }
        if self.is_recovering() || !self.is_after_operand() {
            return self.foreign_line_comment("`//` does not start a comment");
        }
        let message = "`//` divides here: it does not start a comment";
        self.out.problems.warning(self.span(), message).help(COMMENT_HELP);
        self.push(TokenKind::Operator(BinaryOp::IntDivide));
    }

    fn is_after_operand(&self) -> bool {
        match self.out.tokens.as_slice() {
            // A keyword is a field's name here.
            [.., dot, _] if matches!(dot.kind, TokenKind::Dot | TokenKind::ColonColon) => true,
            [.., last] => last.kind.ends_operand(),
            [] => false,
        }
    }

    fn looks_like_comment(&self) -> bool {
        let last = self.out.tokens.last().map(|last| last.kind);
        let (first, after) = split_word(self.rest());
        let (second, _) = split_word(after);
        let follows_operand = |word| {
            let kind = self.keywords.kind_of(word);
            matches!(kind, TokenKind::Operator(_) | TokenKind::Catch | TokenKind::Let)
        };
        let is_prose = !first.is_empty()
            && (after.starts_with(['\'', ':', '?'])
                || !second.is_empty() && !follows_operand(second));
        is_prose
            || self.rest().starts_with(['/', '='])
            || last == Some(TokenKind::Close(Bracket::Curly))
            || self.starts_line && !first.starts_with(|first: char| first.is_ascii_digit())
    }

    /// Reports the first of a run of lines that start with the same mark, and passes over them all.
    #[cold]
    pub(super) fn foreign_line_comment(&mut self, message: &str) {
        let mark = if self.lexeme().starts_with('#') { "#" } else { "//" };
        let place = span(self.start, self.start + mark.len());
        self.out.problems.error(place, message).help(COMMENT_HELP);
        self.at = self.line_end();
        while self
            .rest()
            .get(1..)
            .is_some_and(|next| next.trim_start_matches(BLANKS).starts_with(mark))
        {
            self.at += 1;
            self.at = self.line_end();
        }
    }

    #[cold]
    pub(super) fn block_comment(&mut self) {
        self.at += 1;
        let problem = self.out.problems.error(self.span(), "Catspeak has no `/* */` comments");
        problem.help("start each line of a comment with `--`");
        match self.rest().find("*/") {
            Some(length) => {
                self.starts_line |= self.rest()[..length].contains('\n');
                self.at += length + 2;
            }
            None => self.lose_text_until(self.text.len()),
        }
    }
}

/// The word or number that comes next on the line, which may be empty, and the text after it.
fn split_word(text: &str) -> (&str, &str) {
    let text = text.trim_start_matches(BLANKS);
    text.split_at(text.bytes().take_while(|&byte| continues_word(byte)).count())
}
