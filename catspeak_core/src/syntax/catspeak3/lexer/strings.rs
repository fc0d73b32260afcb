//! Strings, raw strings and templates.

use super::{Lexer, span};
use crate::report::Span;
use crate::syntax::catspeak3::token::{Bracket, TokenKind};

/// A template that has started and not yet ended.
pub(super) struct OpenTemplate {
    /// The index of its `TemplateStart`.
    first_token: usize,
    /// The `{` of the hole being read, or `None` in its text.
    hole: Option<Span>,
    /// The braces that are open inside that hole.
    braces: u32,
}

impl Lexer<'_, '_> {
    pub(super) fn string(&mut self) {
        let inside = self.at;
        self.skip_escaped_text(b'"');
        self.end_string(inside, TokenKind::String);
    }

    pub(super) fn raw_string(&mut self) {
        self.at += 1;
        let inside = self.at;
        self.skip_while(|byte| byte != b'"');
        self.end_string(inside, TokenKind::RawString);
    }

    /// Stops at a quote or at `stop`, unless it is escaped, or else at the end of the file.
    fn skip_escaped_text(&mut self, stop: u8) {
        loop {
            self.skip_while(|byte| byte != b'"' && byte != b'\\' && byte != stop);
            if self.peek(0) != Some(b'\\') {
                return;
            }
            self.at = (self.at + 2).min(self.text.len());
        }
    }

    fn end_string(&mut self, inside: usize, kind: TokenKind) {
        if self.peek(0).is_some() && !self.reached_another_string(inside) {
            return self.push_pair(kind);
        }
        let resume = self.end_of_unclosed_text(inside);
        if self.templates.is_empty() {
            self.report_unclosed_string(span(self.start, inside));
            self.lose_text_until(resume);
        } else {
            self.at = resume;
            self.abandon_templates();
        }
    }

    /// Strings may span lines, so a forgotten quote turns all later strings inside out. In a file
    /// that has errors, a quote on a later line that looks like an opening one is taken as such.
    fn reached_another_string(&self, inside: usize) -> bool {
        let text = &self.text[inside..self.at];
        self.is_recovering()
            && text.contains('\n')
            && (text.ends_with('(')
                || self.peek(1).is_some_and(|next| next.is_ascii_alphanumeric()))
    }

    fn end_of_unclosed_text(&self, inside: usize) -> usize {
        match self.text[inside..self.at].find('\n') {
            Some(length) if self.at < self.text.len() => inside + length,
            _ => self.at,
        }
    }

    fn report_unclosed_string(&mut self, opener: Span) {
        let problem = self.out.problems.error(opener, "this string is never closed");
        problem.help("add a `\"` where the text ends");
    }

    pub(super) fn template(&mut self) {
        let first_token = self.out.tokens.len();
        self.templates.push(OpenTemplate { first_token, hole: None, braces: 0 });
        self.push_pair(TokenKind::TemplateStart);
        self.template_text();
    }

    /// Reads up to and including the next hole's `{` or the closing quote.
    fn template_text(&mut self) {
        let inside = self.at;
        self.skip_escaped_text(b'{');
        if self.peek(0) == Some(b'"') && self.reached_another_string(inside) {
            self.at = self.end_of_unclosed_text(inside);
            return self.abandon_templates();
        }
        if self.at > inside {
            self.push(TokenKind::TemplateText);
        }
        match (self.peek(0), self.templates.last_mut()) {
            (Some(b'{'), Some(template)) => {
                template.hole = Some(span(self.at, self.at + 1));
                self.push_pair(TokenKind::HoleStart);
            }
            (Some(_), _) => {
                self.templates.pop();
                self.push_pair(TokenKind::TemplateEnd);
            }
            (None, _) => {}
        }
    }

    pub(super) fn open_brace(&mut self) {
        if let Some(template) = self.templates.last_mut() {
            template.braces += 1;
        }
        self.push(TokenKind::Open(Bracket::Curly));
    }

    pub(super) fn close_brace(&mut self) {
        match self.templates.last_mut() {
            Some(template) if template.braces == 0 => {
                template.hole = None;
                self.push(TokenKind::HoleEnd);
                return self.template_text();
            }
            Some(template) => template.braces -= 1,
            None => {}
        }
        self.push(TokenKind::Close(Bracket::Curly));
    }

    /// Reports the outermost open template, if any, and makes all of it one invalid token.
    pub(super) fn abandon_templates(&mut self) {
        let Some(template) = self.templates.drain(..).next() else { return };
        let Some(opener) = self.out.tokens.drain(template.first_token..).next() else { return };
        match template.hole {
            Some(brace) => {
                self.out
                    .problems
                    .error(brace, "this `{` in a template is never closed")
                    .help("add a `}` after the expression, or write `\\{` for a plain brace");
            }
            None => self.report_unclosed_string(opener.span),
        }
        self.start = opener.span.start as usize;
        self.starts_line = opener.starts_line;
        self.lose_text_until(self.at);
    }

    #[cold]
    pub(super) fn curly_quote(&mut self, opener: char) {
        let (closers, help): (&[char], _) = match opener {
            '‘' | '’' => {
                (&['‘', '’', '\''], "type a straight `\"` for text, or `'` for a character")
            }
            _ => (&['“', '”', '"'], "type a straight `\"` at both ends of the text"),
        };
        self.misquoted_text(closers, "a curly quote cannot start a string", help);
    }

    /// Reports text between the wrong kind of quotes, and passes over it.
    #[cold]
    pub(super) fn misquoted_text(&mut self, closers: &[char], message: &str, help: &str) {
        let opener = self.span();
        self.skip_characters_while(|next| next != '\n' && !closers.contains(&next));
        match self.rest().chars().next().filter(|&next| next != '\n') {
            Some(closer) => {
                self.at += closer.len_utf8();
                self.out.problems.error(self.span(), message).help(help);
                self.push(TokenKind::Invalid);
            }
            None => {
                self.out.problems.error(opener, message).help(help);
                self.lose_text_until(self.at);
            }
        }
    }
}
