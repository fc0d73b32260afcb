//! Operators, and the other names that are built in unless a script redefines them.

use super::lexer::{Kind, Token};
use super::parser::Parser;
use crate::report::Span;
use crate::syntax::builder::{Chain, TreeBuilder, call, choice};
use crate::syntax::tree::{BinaryOp, Block, Expr, ExprKind, Operation, UnaryOp};
use crate::syntax::{Intrinsic, ParseError, Parsed, quote};

/// Each part of a join takes a register.
const MOST_JOINED_AT_ONCE: usize = 256;
/// `^^` shares a rank with `|`, but the tree keeps logical operators in runs of their own.
const XOR_RUN: u8 = u8::MAX;

#[derive(Clone, Copy)]
pub(super) enum BuiltinOperator {
    Operator(Option<BinaryOp>, Option<UnaryOp>),
    Join,
    Function(Intrinsic),
    Undefined,
    Bool(bool),
    Number(f64),
}

impl BuiltinOperator {
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "++" => Self::Join,
            "&&" => Self::Function(Intrinsic::Both),
            "||" => Self::Function(Intrinsic::Either),
            "^^" => Self::Operator(Some(BinaryOp::Xor), None),
            "len" => Self::Function(Intrinsic::Length),
            "print" => Self::Function(Intrinsic::Print),
            "null" | "undefined" => Self::Undefined,
            "true" => Self::Bool(true),
            "false" => Self::Bool(false),
            "NaN" => Self::Number(f64::NAN),
            "infinity" => Self::Number(f64::INFINITY),
            _ => {
                match (BinaryOp::of_symbol(name.as_bytes()), UnaryOp::of_symbol(name.as_bytes())) {
                    (None, None) => return None,
                    (binary, unary) => Self::Operator(binary, unary),
                }
            }
        })
    }

    /// An operator that is used as a value becomes a function that applies it.
    pub fn as_value(self, tree: &mut TreeBuilder, span: Span) -> Expr {
        // The operands have no text of their own for an error to quote.
        let nowhere = Span { end: span.start, ..span };
        let (left, right): (&[u8], &[u8]) = (b"_ left", b"_ right");
        let mut read = |name| tree.variable(name, nowhere);
        let body = match self {
            Self::Function(intrinsic) => return ExprKind::Intrinsic(intrinsic).at(span),
            Self::Undefined => return ExprKind::Undefined.at(span),
            Self::Bool(value) => return ExprKind::Bool(value).at(span),
            Self::Number(number) => return ExprKind::Number(number).at(span),
            Self::Join => ExprKind::Template(vec![read(left), read(right)]).at(span),
            Self::Operator(binary, unary) => {
                let binary = binary.map(|op| read(left).operated(op, span, read(right)));
                let unary = unary.map(|op| ExprKind::Unary(op, Box::new(read(left))).at(span));
                match (unary, binary) {
                    (Some(one), Some(two)) => {
                        choice(read(right).compared_to_undefined(), one, two, span)
                    }
                    (one, two) => one.or(two).unwrap_or(ExprKind::Undefined.at(span)),
                }
            }
        };
        let parameters = vec![tree.name(left, nowhere), tree.name(right, nowhere)];
        tree.function(parameters, Block { statements: vec![body], span }, span)
    }
}

impl Parser<'_> {
    pub fn builtin(&self, name: &str) -> Option<BuiltinOperator> {
        BuiltinOperator::named(name).filter(|_| !self.hidden.contains(&name))
    }

    pub fn read_name(&mut self, span: Span) -> Expr {
        let name = self.spelling(span);
        match self.builtin(name) {
            Some(builtin) => builtin.as_value(&mut self.tree, span),
            None => self.tree.variable(name.as_bytes(), span),
        }
    }

    /// `and` and `or` share a rank and group to the right: `a and b or c` is `a and (b or c)`.
    pub fn logical(&mut self) -> Parsed<Expr> {
        let first = self.binary(0)?;
        self.logical_run(first)
    }

    fn logical_run(&mut self, first: Expr) -> Parsed<Expr> {
        let (word, op) = match self.kind() {
            Kind::And => (Kind::And, BinaryOp::And),
            Kind::Or => (Kind::Or, BinaryOp::Or),
            _ => return Ok(first),
        };
        let mut rest = Vec::new();
        while self.kind() == word {
            let op_span = self.advance().span;
            let mut operand = self.nested(|parser| parser.binary(0))?;
            if self.kind() != word {
                operand = self.nested(|parser| parser.logical_run(operand))?;
            }
            rest.push(Operation { op, op_span, operand });
        }
        let span = self.since(first.span);
        Ok(ExprKind::Binary(Box::new(first), rest).at(span))
    }

    fn binary(&mut self, loosest: u8) -> Parsed<Expr> {
        match self.keyword_expression() {
            Some(expression) => expression,
            None => self.unary().and_then(|first| self.operations(first, loosest)),
        }
    }

    fn operations(&mut self, first: Expr, loosest: u8) -> Parsed<Expr> {
        let mut chain = Chain::new(first);
        while let Token { kind: Kind::Operator(rank), span } = self.token()
            && rank >= loosest
        {
            self.advance();
            let operand = self.nested(|parser| parser.binary(rank + 1))?;
            self.apply(&mut chain, rank, span, operand)?;
        }
        Ok(chain.finish())
    }

    fn apply(&mut self, chain: &mut Chain, rank: u8, op_span: Span, operand: Expr) -> Parsed<()> {
        let (name, span) = (self.spelling(op_span), chain.value.span.to(operand.span));
        let (builtin, tree) = (self.builtin(name), &mut self.tree);
        match (builtin, &mut chain.value.kind) {
            (Some(BuiltinOperator::Operator(Some(op), _)), _) => {
                let run = if op == BinaryOp::Xor { XOR_RUN } else { rank };
                chain.operate(tree, run, Operation { op, op_span, operand });
            }
            (Some(BuiltinOperator::Join), ExprKind::Template(parts))
                if parts.len() < MOST_JOINED_AT_ONCE =>
            {
                parts.push(operand);
                chain.value.span = span;
            }
            (Some(BuiltinOperator::Join), _) => {
                chain.wrap(tree, |_, left| ExprKind::Template(vec![left, operand]).at(span));
            }
            (Some(BuiltinOperator::Function(function)), _) => {
                chain.wrap(tree, |_, left| call(function, vec![left, operand], span));
            }
            (Some(_), _) => {
                return Err(ParseError::new(op_span, format!("{} takes one operand", quote(name))));
            }
            (None, _) => chain.wrap(tree, |tree, left| {
                tree.variable(name.as_bytes(), op_span).called_with(vec![left, operand], span)
            }),
        }
        Ok(())
    }

    fn unary(&mut self) -> Parsed<Expr> {
        if matches!(self.kind(), Kind::Operator(_)) { self.prefixed() } else { self.access() }
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        let op_span = self.token().span;
        let op = match self.builtin(self.spelling(op_span)) {
            Some(BuiltinOperator::Operator(_, Some(op))) => Some(op),
            Some(_) => return Err(self.expected("an expression")),
            None => None,
        };
        self.advance();
        let operand = self.nested(Self::unary)?;
        let span = self.since(op_span);
        Ok(match op {
            Some(op) => ExprKind::Unary(op, Box::new(operand)).at(span),
            None => self.read_name(op_span).called_with(vec![operand], span),
        })
    }
}
