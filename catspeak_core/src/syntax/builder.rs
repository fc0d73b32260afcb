//! Builds the tree for the dialects whose forms are not the tree's own.

use super::tree::{
    Arm, Assign, BinaryOp, Block, Expr, ExprKind, Function, FunctionId, Name, NameId, Operation,
    Step, StepKind, Tree, UnaryOp,
};
use super::{ParseError, Parsed, Symbols, depth};
use crate::report::Span;
use crate::syntax::Intrinsic;

/// No script can spell a name with a space, and the lint passes over one that starts with `_`.
pub(super) const TEMPORARY: &[u8] = b"_ temporary";
/// How deep a [`Chain`] lets its value become before it moves it into a variable.
const MOST_WRAPS: u8 = 4;

#[derive(Default)]
pub(super) struct TreeBuilder {
    pub symbols: Symbols,
    name_count: u32,
    inner_functions: u32,
}

impl ExprKind {
    pub(super) fn at(self, span: Span) -> Expr {
        Expr { kind: self, span }
    }
}

impl Expr {
    pub(super) fn into_block(self) -> Block {
        Block { span: self.span, statements: vec![self] }
    }

    pub(super) fn called_with(self, arguments: Vec<Expr>, span: Span) -> Expr {
        let call = Step { kind: StepKind::Call(arguments), span };
        ExprKind::Access(Box::new(self), vec![call]).at(span)
    }

    pub(super) fn operated(self, op: BinaryOp, op_span: Span, operand: Expr) -> Expr {
        let span = self.span.to(operand.span);
        ExprKind::Binary(Box::new(self), vec![Operation { op, op_span, operand }]).at(span)
    }

    pub(super) fn assigned(self, value: Expr, span: Span, gives_value: bool) -> Expr {
        let assign = Assign { op: None, op_span: self.span, target: self, value, gives_value };
        ExprKind::Assign(Box::new(assign)).at(span)
    }

    pub(super) fn compared_to_undefined(self) -> Expr {
        let span = self.span;
        self.operated(BinaryOp::Equal, span, ExprKind::Undefined.at(span))
    }
}

pub(super) fn call(intrinsic: Intrinsic, arguments: Vec<Expr>, span: Span) -> Expr {
    ExprKind::Intrinsic(intrinsic).at(span).called_with(arguments, span)
}

pub(super) fn sequence(statements: Vec<Expr>, span: Span) -> Expr {
    ExprKind::Do(Block { statements, span }).at(span)
}

pub(super) fn choice(test: Expr, then: Expr, otherwise: Expr, span: Span) -> Expr {
    let then = Arm { test: Some(test), body: then.into_block() };
    ExprKind::If(vec![then, Arm { test: None, body: otherwise.into_block() }]).at(span)
}

impl TreeBuilder {
    pub fn name(&mut self, text: &[u8], span: Span) -> Name {
        self.name_count += 1;
        Name { id: NameId(self.name_count - 1), symbol: self.symbols.intern(text), span }
    }

    pub fn variable(&mut self, text: &[u8], span: Span) -> Expr {
        ExprKind::Name(self.name(text, span)).at(span)
    }

    pub fn string(&mut self, text: &[u8], span: Span) -> Expr {
        ExprKind::String(self.symbols.intern(text)).at(span)
    }

    pub fn declare(&mut self, text: &[u8], value: Expr) -> Expr {
        let span = value.span;
        ExprKind::Let(self.name(text, span), Some(Box::new(value))).at(span)
    }

    pub fn function(&mut self, parameters: Vec<Name>, body: Block, span: Span) -> Expr {
        self.inner_functions += 1;
        let id = FunctionId(self.inner_functions);
        ExprKind::Function(Box::new(Function { id, parameters, rest: None, body })).at(span)
    }

    pub fn finish(self, body: Block, max_nesting: u32) -> Parsed<Tree> {
        if let Some(span) = depth::first_deeper_than(&body, 2 * max_nesting) {
            return Err(ParseError::too_deep(span));
        }
        let Self { symbols, name_count, inner_functions } = self;
        Ok(Tree { body, symbols, name_count, function_count: inner_functions + 1 })
    }
}

/// A value that operators are applied to, one after another. However many there are, and even if
/// each is a call, the tree stays shallow.
pub(super) struct Chain {
    earlier: Vec<Expr>,
    pub value: Expr,
    wraps: u8,
    /// The rank of the run of operators that `value` is.
    open_rank: Option<u8>,
}

impl Chain {
    pub fn new(value: Expr) -> Self {
        Self { earlier: Vec::new(), value, wraps: 0, open_rank: None }
    }

    /// Replaces the value with an expression that evaluates it first, and once.
    pub fn wrap(
        &mut self,
        tree: &mut TreeBuilder,
        with: impl FnOnce(&mut TreeBuilder, Expr) -> Expr,
    ) {
        let span = self.value.span;
        let mut value = std::mem::replace(&mut self.value, ExprKind::Invalid.at(span));
        if self.wraps == MOST_WRAPS {
            self.earlier.push(match self.earlier.is_empty() {
                true => tree.declare(TEMPORARY, value),
                false => tree.variable(TEMPORARY, span).assigned(value, span, false),
            });
            (value, self.wraps) = (tree.variable(TEMPORARY, span), 0);
        }
        (self.value, self.wraps, self.open_rank) = (with(tree, value), self.wraps + 1, None);
    }

    /// Applies one of the machine's own operators.
    pub fn operate(&mut self, tree: &mut TreeBuilder, rank: u8, next: Operation) {
        match &mut self.value.kind {
            ExprKind::Binary(_, rest) if self.open_rank == Some(rank) => {
                self.value.span.end = next.operand.span.end;
                rest.push(next);
            }
            _ => self.wrap(tree, |_, left| left.operated(next.op, next.op_span, next.operand)),
        }
        self.open_rank = Some(rank);
    }

    pub fn finish(mut self) -> Expr {
        if self.earlier.is_empty() {
            return self.value;
        }
        let span = self.value.span;
        self.earlier.push(self.value);
        sequence(self.earlier, span)
    }
}

impl BinaryOp {
    /// The arithmetic, bitwise and comparing operators, which every dialect spells alike.
    pub(super) fn of_symbol(symbol: &[u8]) -> Option<Self> {
        Some(match symbol {
            b"*" => Self::Multiply,
            b"/" => Self::Divide,
            b"//" => Self::IntDivide,
            b"%" => Self::Remainder,
            b"+" => Self::Add,
            b"-" => Self::Subtract,
            b"&" => Self::BitAnd,
            b"|" => Self::BitOr,
            b"^" => Self::BitXor,
            b"<<" => Self::ShiftLeft,
            b">>" => Self::ShiftRight,
            b"<" => Self::Less,
            b"<=" => Self::LessEqual,
            b">" => Self::Greater,
            b">=" => Self::GreaterEqual,
            b"==" => Self::Equal,
            b"!=" => Self::NotEqual,
            _ => return None,
        })
    }
}

impl UnaryOp {
    pub(super) fn of_symbol(symbol: &[u8]) -> Option<Self> {
        Some(match symbol {
            b"!" => Self::Not,
            b"~" => Self::BitNot,
            b"-" => Self::Negate,
            b"+" => Self::Plus,
            _ => return None,
        })
    }
}
