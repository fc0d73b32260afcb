//! The expressions that end in a block, and those that leave one.

use std::mem;

use super::Parser;
use crate::syntax::catspeak3::token::{Bracket, TokenKind};
use crate::syntax::tree::{Arm, Block, Expr, ExprKind, For, Function, FunctionId, Name};

impl Parser<'_, '_> {
    pub(super) fn block_expression(&mut self) -> Expr {
        let keyword = self.current;
        let start = self.advance();
        let kind = match keyword {
            TokenKind::If => self.if_arms(),
            TokenKind::Match => self.match_arms(),
            TokenKind::While => self.headed_loop(ExprKind::While),
            TokenKind::With => self.headed_loop(ExprKind::With),
            TokenKind::For => self.for_loop(),
            TokenKind::Fun => self.function(),
            TokenKind::Loop => ExprKind::Loop(self.body(true)),
            _ => ExprKind::Do(self.block()),
        };
        self.end_block_expression();
        self.finish(start, kind)
    }

    pub(super) fn end_block_expression(&mut self) {
        self.after_block = Some(self.position);
        self.check_token_after_block();
    }

    /// A block that decides for itself whether `break` is allowed in it.
    fn body(&mut self, is_loop: bool) -> Block {
        let outer = mem::replace(&mut self.is_in_loop, is_loop);
        let body = self.block();
        self.is_in_loop = outer;
        body
    }

    fn if_arms(&mut self) -> ExprKind {
        let mut arms = Vec::with_capacity(1);
        let mut has_test = true;
        loop {
            arms.push(self.arm(has_test));
            if !has_test {
                break;
            } else if self.eat(TokenKind::Else) {
                has_test = self.eat(TokenKind::If);
            } else if !self.eat_foreign_else_if() {
                break;
            }
        }
        ExprKind::If(arms)
    }

    fn arm(&mut self, has_test: bool) -> Arm {
        let test = if has_test { Some(self.header()) } else { None };
        Arm { test, body: self.block() }
    }

    fn match_arms(&mut self) -> ExprKind {
        let subject = Box::new(self.header());
        if self.current != TokenKind::Open(Bracket::Curly) {
            self.expected_block();
        }
        let opener = self.open(Bracket::Curly);
        let mut arms = Vec::new();
        while self.has_item() {
            let is_case = self.is_at_word("case");
            if !is_case && self.current != TokenKind::Else {
                self.expected_case();
            }
            self.advance();
            arms.push(self.arm(is_case));
        }
        self.close(Bracket::Curly, opener);
        ExprKind::Match(subject, arms)
    }

    fn headed_loop(&mut self, build: fn(Box<Expr>, Box<Block>) -> ExprKind) -> ExprKind {
        let header = Box::new(self.header());
        build(header, Box::new(self.body(true)))
    }

    fn for_loop(&mut self) -> ExprKind {
        let (key, item) = self.loop_variables();
        let subject = self.header();
        let end = if self.eat(TokenKind::DotDot) { Some(self.header()) } else { None };
        if let (Some(key), Some(_)) = (&key, &end) {
            self.two_variables_for_a_range(key.span.to(item.span));
        }
        ExprKind::For(Box::new(For { key, item, subject, end, body: self.body(true) }))
    }

    /// Reads up to and including `in`.
    fn loop_variables(&mut self) -> (Option<Name>, Name) {
        self.reject_parenthesised_for();
        let first = self.declared_name("a name for the loop's variable");
        let variables = match self.eat(TokenKind::Comma) {
            true => (Some(first), self.declared_name("a name for the loop's second variable")),
            false => (None, first),
        };
        if !self.is_at_word("in") {
            self.expected_in();
        }
        self.advance();
        variables
    }

    fn function(&mut self) -> ExprKind {
        let id = FunctionId(self.function_count);
        self.function_count += 1;
        self.skip_function_name();
        let (parameters, rest) = self.parameters();
        ExprKind::Function(Box::new(Function { id, parameters, rest, body: self.body(false) }))
    }

    fn parameters(&mut self) -> (Vec<Name>, Option<Name>) {
        let (mut parameters, mut rest) = (Vec::new(), None);
        if self.current != TokenKind::Open(Bracket::Round) {
            return (parameters, rest);
        }
        let opener = self.open(Bracket::Round);
        while self.has_item() {
            if rest.is_some() {
                self.parameter_after_rest();
            } else if self.eat(TokenKind::Params) {
                rest = Some(self.declared_name("a name after `params`"));
            } else {
                parameters.push(self.declared_name("a parameter's name"));
                self.reject_default_value();
            }
            self.eat(TokenKind::Comma);
        }
        self.close(Bracket::Round, opener);
        (parameters, rest)
    }

    /// `return`, `break`, `continue` or `throw`.
    pub(super) fn jump(&mut self) -> Expr {
        let keyword = self.current;
        if matches!(keyword, TokenKind::Break | TokenKind::Continue) && !self.is_in_loop {
            self.outside_a_loop();
        }
        let start = self.advance();
        let kind = match keyword {
            TokenKind::Return => ExprKind::Return(self.optional_value()),
            TokenKind::Break => ExprKind::Break(self.optional_value()),
            TokenKind::Throw => ExprKind::Throw(Box::new(self.expression())),
            _ => ExprKind::Continue,
        };
        self.finish(start, kind)
    }

    fn optional_value(&mut self) -> Option<Box<Expr>> {
        use TokenKind::{Close, End, HoleEnd, Let, Semicolon};
        if matches!(self.current, Semicolon | Close(Bracket::Curly) | HoleEnd | Let | End) {
            return None;
        }
        self.check_value_on_next_line();
        Some(Box::new(self.expression()))
    }
}
