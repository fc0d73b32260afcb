//! Names, literals, templates, and what stands between brackets.

use super::Parser;
use crate::syntax::catspeak3::literal;
use crate::syntax::catspeak3::token::{Bracket, TokenKind};
use crate::syntax::tree::{Expr, ExprKind, Field};

impl Parser<'_, '_> {
    #[inline]
    pub(super) fn primary(&mut self) -> Expr {
        use TokenKind::*;
        match self.current {
            Open(Bracket::Round) => self.group(),
            Open(Bracket::Square) => self.array(),
            Open(Bracket::Curly) => self.structure(),
            TemplateStart => self.template(),
            Do | If | Match | While | Loop | For | With | Fun => self.block_expression(),
            _ => self.terminal(),
        }
    }

    fn terminal(&mut self) -> Expr {
        if self.reject_import_as_value() {
            return self.invalid();
        }
        let span = self.token().span;
        let kind = match self.current {
            TokenKind::Name => return Expr { kind: ExprKind::Name(self.name()), span },
            TokenKind::Other => return Expr { kind: ExprKind::Other(self.name()), span },
            TokenKind::SelfValue => ExprKind::SelfValue,
            _ => match self.constant() {
                Some(constant) => constant,
                None => {
                    self.expected_expression();
                    return self.invalid();
                }
            },
        };
        self.advance();
        Expr { kind, span }
    }

    /// The value of the current token, if it is a literal.
    fn constant(&mut self) -> Option<ExprKind> {
        let text = self.text(self.token());
        Some(match self.current {
            TokenKind::Undefined => ExprKind::Undefined,
            TokenKind::True => ExprKind::Bool(true),
            TokenKind::False => ExprKind::Bool(false),
            TokenKind::Infinity => ExprKind::Number(f64::INFINITY),
            TokenKind::NaN => ExprKind::Number(f64::NAN),
            TokenKind::Number => ExprKind::Number(literal::number(text)),
            TokenKind::String => self.string(&literal::unescape(&text[1..text.len() - 1], false)),
            TokenKind::RawString => self.string(&text[2..text.len() - 1]),
            TokenKind::TemplateText => self.string(&literal::unescape(text, true)),
            _ => return None,
        })
    }

    fn string(&mut self, value: &str) -> ExprKind {
        ExprKind::String(self.symbols.intern(value.as_bytes()))
    }

    fn template(&mut self) -> Expr {
        let start = self.advance();
        let mut parts = Vec::new();
        while matches!(self.current, TokenKind::TemplateText | TokenKind::HoleStart) {
            let is_hole = self.eat(TokenKind::HoleStart);
            parts.push(if is_hole { self.expression() } else { self.terminal() });
            if is_hole && !self.eat(TokenKind::HoleEnd) {
                self.expected_end_of_hole();
            }
        }
        self.eat(TokenKind::TemplateEnd);
        self.finish(start, ExprKind::Template(parts))
    }

    fn group(&mut self) -> Expr {
        let opener = self.open(Bracket::Round);
        let inner = Box::new(self.expression());
        self.close(Bracket::Round, opener);
        self.finish(opener, ExprKind::Group(inner))
    }

    fn array(&mut self) -> Expr {
        let start = self.token().span;
        let items = self.list(Bracket::Square);
        self.finish(start, ExprKind::Array(items))
    }

    /// Expressions between brackets, with or without commas.
    pub(super) fn list(&mut self, bracket: Bracket) -> Vec<Expr> {
        let opener = self.open(bracket);
        let mut items = Vec::new();
        while self.has_item() {
            items.push(self.expression());
            self.eat(TokenKind::Comma);
        }
        self.close(bracket, opener);
        items
    }

    fn structure(&mut self) -> Expr {
        let opener = self.open(Bracket::Curly);
        let mut fields = Vec::new();
        while self.has_item() {
            fields.push(self.field());
            self.eat(TokenKind::Comma);
        }
        self.close(Bracket::Curly, opener);
        self.finish(opener, ExprKind::Struct(fields))
    }

    fn field(&mut self) -> Field {
        if self.current.is_name() && self.ahead(1).kind != TokenKind::Colon {
            return self.shorthand_field();
        }
        let key = match self.current {
            TokenKind::Open(Bracket::Square) => self.computed_key(),
            _ => self.constant_key(),
        };
        if !self.eat(TokenKind::Colon) {
            self.expected_colon();
        }
        Field { key, value: self.expression() }
    }

    fn shorthand_field(&mut self) -> Field {
        let span = self.token().span;
        let key = Expr { kind: ExprKind::String(self.symbol()), span };
        let value = self.terminal();
        if matches!(self.current, TokenKind::Assign(_) | TokenKind::Open(Bracket::Round)) {
            self.expected_colon();
        }
        Field { key, value }
    }

    fn computed_key(&mut self) -> Expr {
        let opener = self.open(Bracket::Square);
        let key = self.expression();
        self.close(Bracket::Square, opener);
        key
    }

    fn constant_key(&mut self) -> Expr {
        let kind = match self.constant() {
            Some(constant) => constant,
            None if self.is_at_any_word() && self.ahead(1).kind == TokenKind::Colon => {
                ExprKind::String(self.symbol())
            }
            None => {
                self.expected_key();
                ExprKind::Invalid
            }
        };
        Expr { kind, span: self.advance() }
    }
}
