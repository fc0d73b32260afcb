//! Operands: literals, accesses and calls.

use super::lexer::{Kind, Token, unescape};
use super::parser::Parser;
use crate::report::Span;
use crate::syntax::Parsed;
use crate::syntax::tree::{Expr, ExprKind, Field, Step, StepKind};

fn starts_operand(kind: Kind) -> bool {
    use Kind::*;
    matches!(kind, Name | Number | String | RawString | It | SelfValue)
        || matches!(kind, OpenParen | OpenBracket | OpenBrace)
        || matches!(kind, Do | If | While | Fun | Break | Continue | Return)
}

impl Parser<'_> {
    /// An expression that ends at its keyword's last brace or operand, if one starts here.
    pub fn keyword_expression(&mut self) -> Option<Parsed<Expr>> {
        let start = self.token().span;
        let kind = match self.kind() {
            Kind::Fun => return Some(self.function()),
            Kind::If => self.if_arms(),
            Kind::While => self.while_loop(),
            Kind::Break | Kind::Continue => self.loop_exit(),
            Kind::Return => self.return_value(),
            _ if self.eat(Kind::Do) => self.block().map(ExprKind::Do),
            _ => return None,
        };
        Some(kind.map(|kind| kind.at(self.since(start))))
    }

    fn return_value(&mut self) -> Parsed<ExprKind> {
        self.advance();
        let has_value = starts_operand(self.kind()) || matches!(self.kind(), Kind::Operator(_));
        Ok(ExprKind::Return(if has_value { Some(Box::new(self.expression()?)) } else { None }))
    }

    pub fn access(&mut self) -> Parsed<Expr> {
        let first = self.token();
        let base = self.terminal()?;
        self.steps(first, base)
    }

    fn steps(&mut self, first: Token, base: Expr) -> Parsed<Expr> {
        let mut steps = Vec::new();
        let mut takes_bare_arguments =
            matches!(first.kind, Kind::Name | Kind::It | Kind::SelfValue | Kind::OpenParen);
        let is_module =
            first.kind == Kind::Name && self.modules.contains(self.spelling(first.span));
        loop {
            let step = if self.eat(Kind::Dot) {
                self.member()
            } else if is_module && steps.is_empty() && self.eat_spelled("::") {
                self.export()
            } else if self.kind() == Kind::OpenParen
                || takes_bare_arguments && starts_operand(self.kind())
            {
                self.arguments()
            } else {
                break;
            }?;
            takes_bare_arguments = !matches!(step.kind, StepKind::Call(_));
            steps.push(step);
        }
        if steps.is_empty() {
            return Ok(base);
        }
        Ok(ExprKind::Access(Box::new(base), steps).at(self.since(first.span)))
    }

    fn export(&mut self) -> Parsed<Step> {
        if self.kind() != Kind::Name {
            return Err(self.expected("a name after `::`"));
        }
        let span = self.advance().span;
        let name = self.tree.symbols.intern(self.spelling(span).as_bytes());
        Ok(Step { kind: StepKind::Export(name), span })
    }

    fn member(&mut self) -> Parsed<Step> {
        let start = self.token().span;
        let key = self.key()?;
        let kind = match key.kind {
            ExprKind::String(name) => StepKind::Field(name),
            _ => StepKind::Index(key),
        };
        Ok(Step { kind, span: self.since(start) })
    }

    /// What follows `.`, or stands before `:` in a struct.
    fn key(&mut self) -> Parsed<Expr> {
        let Token { kind, span } = self.token();
        let is_word = self.slice(span).starts_with(|first: char| first.is_ascii_alphabetic());
        if is_word || kind == Kind::Name {
            self.advance();
            Ok(self.tree.string(self.spelling(span).as_bytes(), span))
        } else if self.eat(Kind::OpenBracket) {
            let key = self.expression()?;
            self.close(span, Kind::CloseBracket, "`]`").map(|()| key)
        } else if matches!(kind, Kind::Number | Kind::String | Kind::RawString) {
            self.terminal()
        } else {
            Err(self.expected("a field's name or `[`"))
        }
    }

    fn arguments(&mut self) -> Parsed<Step> {
        let start = self.token().span;
        let mut arguments = Vec::new();
        if self.kind() == Kind::OpenParen {
            arguments = self.list(Kind::CloseParen, "`,` or `)`", Self::expression)?;
        } else {
            while arguments.is_empty() || self.eat(Kind::Comma) {
                arguments.push(self.expression()?);
            }
        }
        Ok(Step { kind: StepKind::Call(arguments), span: self.since(start) })
    }

    /// An opening bracket, items with commas between them, and `closer`.
    fn list<T>(
        &mut self,
        closer: Kind,
        wanted: &str,
        item: fn(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let opener = self.advance().span;
        let mut items = Vec::new();
        while self.kind() != closer && self.kind() != Kind::End {
            items.push(item(self)?);
            if !self.eat(Kind::Comma) {
                break;
            }
        }
        self.close(opener, closer, wanted).map(|()| items)
    }

    fn field(&mut self) -> Parsed<Field> {
        let first = self.token();
        let key = self.key()?;
        if self.eat(Kind::Colon) {
            self.expression().map(|value| Field { key, value })
        } else if first.kind == Kind::Name {
            Ok(Field { key, value: self.read_name(first.span) })
        } else {
            Err(self.expected("`:`"))
        }
    }

    pub fn group(&mut self) -> Parsed<Expr> {
        let opener = self.advance().span;
        let inner = self.expression()?;
        self.close(opener, Kind::CloseParen, "`)`")?;
        Ok(ExprKind::Group(Box::new(inner)).at(self.since(opener)))
    }

    fn terminal(&mut self) -> Parsed<Expr> {
        let start = self.token().span;
        let kind = match self.kind() {
            Kind::OpenParen => return self.group(),
            Kind::OpenBracket => {
                self.list(Kind::CloseBracket, "`,` or `]`", Self::expression).map(ExprKind::Array)
            }
            Kind::OpenBrace => {
                self.list(Kind::CloseBrace, "`,` or `}`", Self::field).map(ExprKind::Struct)
            }
            _ => return self.leaf(start),
        };
        kind.map(|kind| kind.at(self.since(start)))
    }

    fn leaf(&mut self, span: Span) -> Parsed<Expr> {
        let text = self.slice(span);
        let leaf = match self.kind() {
            Kind::Name => self.read_name(span),
            Kind::It => self.it(span)?,
            Kind::SelfValue => ExprKind::SelfValue.at(span),
            Kind::Number => {
                ExprKind::Number(text.parse().map_err(|_| self.expected("a number"))?).at(span)
            }
            Kind::String => self.tree.string(&unescape(&text[1..text.len() - 1]), span),
            Kind::RawString => self.tree.string(&text.as_bytes()[2..text.len() - 1], span),
            _ => return Err(self.expected("an expression")),
        };
        self.advance();
        Ok(leaf)
    }
}
