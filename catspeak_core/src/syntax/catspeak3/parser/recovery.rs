//! Failing after an error, and finding the next statement.

use super::{Parser, State};
use crate::report::Span;
use crate::syntax::catspeak3::Reading;
use crate::syntax::catspeak3::token::{Bracket, TokenKind};
use crate::syntax::problems::{Added, MOST_ERRORS};

/// Not every failure reports an error, and each costs a scan of its statement.
const MOST_FAILURES: usize = 4 * MOST_ERRORS;

impl Parser<'_, '_> {
    /// Reports an error that leaves the parser sure of where it is.
    pub(super) fn error(&mut self, span: Span, message: impl Into<String>) -> Added<'_> {
        match self.state {
            State::Parsing => self.problems.error(span, message),
            State::Failed | State::Stopped => Added::DROPPED,
        }
    }

    /// Reports an error, and gives up on the statement.
    pub(super) fn fail(&mut self, span: Span, message: impl Into<String>) -> Added<'_> {
        let is_explained = self.state != State::Parsing || self.current == TokenKind::Invalid;
        self.fail_quietly();
        if is_explained {
            return Added::DROPPED;
        }
        let may_be_comment = self.is_after_double_slash();
        let error = self.problems.error(span, message);
        if may_be_comment { error.help("`//` divides; comments start with `--`") } else { error }
    }

    /// Gives up on the statement because of an error that the lexer has reported.
    pub(super) fn fail_quietly(&mut self) {
        if self.state == State::Parsing {
            self.state = State::Failed;
            self.current = TokenKind::End;
        }
    }

    pub(super) fn stop(&mut self) {
        self.state = State::Stopped;
        self.current = TokenKind::End;
    }

    /// Goes on after the failed statement whose first token is at `first`.
    #[cold]
    pub(super) fn recover(&mut self, first: usize) {
        self.failures += 1;
        if self.reading == Reading::Exact
            || self.failures >= MOST_FAILURES
            || self.problems.is_full_of_errors()
        {
            return self.stop();
        }
        let earliest = self.position.max(first + 1);
        let mut index = first;
        while self.tokens[index].kind != TokenKind::End
            && (index < earliest || !self.ends_failed_statement(index, first))
        {
            index = self.brackets.partner(index).unwrap_or(index).max(index) + 1;
        }
        self.position = index;
        self.current = self.token().kind;
        self.state = State::Parsing;
    }

    fn ends_failed_statement(&self, index: usize, first: usize) -> bool {
        use TokenKind::*;
        let token = self.tokens[index];
        match token.kind {
            Close(_) => !self.brackets.is_unmatched(index),
            Else | Catch | Dot | Comma | Colon | Question | Operator(_) | Assign(_) => false,
            Open(Bracket::Curly) => false,
            _ if self.tokens[index - 1].kind == Comma => false,
            _ => token.starts_line && self.is_level_with(index, first),
        }
    }

    /// A line that is indented further than a statement's first is taken to be part of it.
    fn is_level_with(&self, index: usize, first: usize) -> bool {
        self.brackets.indent(index) <= self.brackets.indent(first)
    }
}
