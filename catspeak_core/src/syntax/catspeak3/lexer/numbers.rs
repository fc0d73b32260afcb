//! The literals that are numbers: decimal, hexadecimal, binary, colours and characters.

use super::{Lexer, span};
use crate::syntax::catspeak3::token::{TokenKind, continues_word, starts_word};
use crate::syntax::quote;

impl Lexer<'_, '_> {
    pub(super) fn number(&mut self) {
        match (self.lexeme(), self.peek(0)) {
            ("0", Some(b'x' | b'X')) => self.prefixed_digits(16, "0 to 9 and A to F, as in `0xFF`"),
            ("0", Some(b'b' | b'B')) => self.prefixed_digits(2, "0 and 1, as in `0b101`"),
            _ => {
                self.decimal_digits();
                if self.peek(0) == Some(b'.') && self.peek(1) != Some(b'.') {
                    self.at += 1;
                    self.decimal_digits();
                }
            }
        }
        if self.peek(0).is_some_and(starts_word) {
            self.word_touching_number();
        }
        self.push(TokenKind::Number);
    }

    fn decimal_digits(&mut self) {
        self.skip_while(|byte| byte.is_ascii_digit() || byte == b'_');
    }

    fn prefixed_digits(&mut self, radix: u32, allowed: &str) {
        self.at += 1;
        self.skip_while(|byte| char::from(byte).is_digit(radix) || byte == b'_');
        let has_digits = self.lexeme()[2..].bytes().any(|byte| byte != b'_');
        if !has_digits || self.peek(0).is_some_and(|next| next.is_ascii_digit()) {
            self.skip_while(continues_word);
            let help = format!("after `{}` come the digits {allowed}", &self.lexeme()[..2]);
            let message = format!("{} is not a number", quote(self.lexeme()));
            self.out.problems.error(self.span(), message).help(help);
        }
    }

    /// `1e6` and `2nd` are each a number and then a name.
    #[cold]
    fn word_touching_number(&mut self) {
        let length = self.rest().bytes().take_while(|&byte| continues_word(byte)).count();
        let word = &self.rest()[..length];
        if self.keywords.kind_of(word) != TokenKind::Name {
            return;
        }
        let whole = span(self.start, self.at + length);
        let message = format!("{} is not part of the number before it", quote(word));
        let help = if word.trim_end_matches(|last: char| last.is_ascii_digit()) == "e" {
            "numbers have no exponents: write all the digits, as in `1_000_000`"
        } else {
            "a name cannot start with a digit; to multiply, put `*` between them"
        };
        self.out.problems.add(self.reading.habit_severity(), whole, message).help(help);
        if self.is_recovering() {
            self.at += length;
        }
    }

    #[cold]
    pub(super) fn number_without_leading_digit(&mut self) {
        self.decimal_digits();
        let help = if self.touches_operand() {
            format!("to read an element, write {}", quote(&format!("[{}]", &self.lexeme()[1..])))
        } else {
            format!("write {}", quote(&format!("0{}", self.lexeme())))
        };
        self.out.problems.error(self.span(), "a number cannot start with `.`").help(help);
        self.push(TokenKind::Invalid);
    }

    pub(super) fn colour(&mut self) {
        self.skip_while(continues_word);
        let digits = self.lexeme()[1..].bytes().filter(|&byte| byte != b'_');
        let is_hexadecimal = digits.clone().all(|digit| digit.is_ascii_hexdigit());
        let count = digits.count();
        if is_hexadecimal && matches!(count, 3 | 4 | 6 | 8) {
            return self.push(TokenKind::Number);
        }
        if self.starts_line && (count == 0 || !is_hexadecimal) {
            return self.foreign_line_comment("`#` does not start a comment");
        }
        self.out
            .problems
            .error(self.span(), format!("{} is not a colour", quote(self.lexeme())))
            .help("a colour has 3, 4, 6 or 8 hexadecimal digits, as in `#F80` or `#FF8800`");
        self.push(TokenKind::Invalid);
    }

    pub(super) fn character(&mut self) {
        let mut characters = self.rest().chars();
        if let (Some(character), Some('\'')) = (characters.next(), characters.next()) {
            self.at += character.len_utf8();
            return self.push_pair(TokenKind::Number);
        }
        let help = if self.rest().starts_with('\\') {
            "there are no escapes between apostrophes: use a string, as in `ord(\"\\n\")`"
        } else {
            "text goes between double quotes: `\"like this\"`"
        };
        self.misquoted_text(&['\''], "apostrophes must hold exactly one character", help);
    }
}
