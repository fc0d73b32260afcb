//! Operators, from assignment down to calls and accesses.

use super::Parser;
use crate::report::Span;
use crate::syntax::Symbol;
use crate::syntax::catspeak3::token::{Bracket, TokenKind};
use crate::syntax::tree::{
    Assign, BinaryOp, Expr, ExprKind, Handler, Operation, Step, StepKind, UnaryOp,
};

/// A higher rank binds more tightly.
pub(crate) fn rank(op: BinaryOp) -> u8 {
    use BinaryOp::*;
    match op {
        Or | Xor => 0,
        And => 1,
        PipeLeft | PipeRight => 2,
        Equal | NotEqual => 3,
        Less | LessEqual | Greater | GreaterEqual => 4,
        BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight => 5,
        Add | Subtract => 6,
        Multiply | Divide | IntDivide | Remainder => 7,
    }
}

pub(super) fn unary_op(kind: TokenKind) -> Option<UnaryOp> {
    match kind {
        TokenKind::Not => Some(UnaryOp::Not),
        TokenKind::BitNot => Some(UnaryOp::BitNot),
        TokenKind::Operator(BinaryOp::Subtract) => Some(UnaryOp::Negate),
        TokenKind::Operator(BinaryOp::Add) => Some(UnaryOp::Plus),
        _ => None,
    }
}

impl Parser<'_, '_> {
    #[inline]
    pub(super) fn expression(&mut self) -> Expr {
        if matches!(self.current, TokenKind::Name) {
            self.check_foreign_keyword();
        }
        self.header()
    }

    /// An expression that a block may follow, so that `name(x) {` is no sign of a habit.
    pub(super) fn header(&mut self) -> Expr {
        use TokenKind::*;
        self.enter();
        let expr = match self.current {
            Return | Break | Continue | Throw => self.jump(),
            _ => {
                let mut expr = self.operand();
                if matches!(self.current, Operator(_)) {
                    expr = self.operators(expr, 0);
                }
                if matches!(self.current, Catch) {
                    expr = self.handlers(expr);
                }
                match self.current {
                    Assign(op) => self.assignment(expr, op),
                    Question => self.conditional_operator(expr),
                    _ => expr,
                }
            }
        };
        self.leave();
        expr
    }

    fn assignment(&mut self, target: Expr, op: Option<BinaryOp>) -> Expr {
        let start = target.span;
        let target = self.checked_target(target);
        let op_span = self.advance();
        let value = self.expression();
        let assign = Assign { target, op, op_span, value, gives_value: false };
        self.finish(start, ExprKind::Assign(Box::new(assign)))
    }

    fn checked_target(&mut self, mut target: Expr) -> Expr {
        while let ExprKind::Group(inner) = target.kind {
            target = *inner;
        }
        let is_valid = match &target.kind {
            ExprKind::Name(_) | ExprKind::Other(_) => true,
            ExprKind::Access(_, steps) => steps
                .last()
                .is_some_and(|last| matches!(last.kind, StepKind::Field(_) | StepKind::Index(_))),
            _ => false,
        };
        if !is_valid {
            self.invalid_target(&target);
            target.kind = ExprKind::Invalid;
        }
        target
    }

    fn handlers(&mut self, body: Expr) -> Expr {
        let mut handlers = Vec::new();
        while self.eat(TokenKind::Catch) {
            let name = self.current.is_name().then(|| self.name());
            handlers.push(Handler { name, body: self.block() });
        }
        self.end_block_expression();
        self.finish(body.span, ExprKind::Catch(Box::new(body), handlers))
    }

    /// The operator that continues the expression, if its rank is at least `lowest`.
    #[inline]
    fn operator(&self, lowest: u8) -> Option<BinaryOp> {
        match self.current {
            TokenKind::Operator(op) if rank(op) >= lowest && !self.is_after_block() => Some(op),
            _ => None,
        }
    }

    fn operators(&mut self, mut left: Expr, lowest: u8) -> Expr {
        while let Some(op) = self.operator(lowest) {
            let operations = self.operations(rank(op));
            left = self.finish(left.span, ExprKind::Binary(Box::new(left), operations));
        }
        left
    }

    /// A run of operators of one rank, each with its right operand.
    fn operations(&mut self, rank: u8) -> Vec<Operation> {
        let mut operations = Vec::with_capacity(1);
        while let Some(op) = self.operator(rank) {
            let op_span = self.advance();
            let mut operand = self.operand();
            if self.operator(rank + 1).is_some() {
                self.enter();
                operand = self.operators(operand, rank + 1);
                self.leave();
            }
            operations.push(Operation { op, op_span, operand });
        }
        operations
    }

    #[inline]
    fn operand(&mut self) -> Expr {
        match unary_op(self.current) {
            Some(op) => self.unary(op),
            None => self.access(),
        }
    }

    fn unary(&mut self, op: UnaryOp) -> Expr {
        let start = self.advance();
        let operand = Box::new(self.access());
        self.finish(start, ExprKind::Unary(op, operand))
    }

    #[inline]
    fn access(&mut self) -> Expr {
        let start = self.token().span;
        let is_new = self.eat(TokenKind::New);
        let base = self.primary();
        if is_new || self.is_at_step() { self.steps(start, base, is_new) } else { base }
    }

    #[inline]
    fn is_at_step(&self) -> bool {
        use TokenKind::{ColonColon, Dot, Open};
        matches!(self.current, Dot | ColonColon | Open(Bracket::Round | Bracket::Square))
            && !self.is_after_block()
    }

    fn steps(&mut self, start: Span, base: Expr, mut awaits_new: bool) -> Expr {
        let mut steps = Vec::with_capacity(1);
        while self.is_at_step() {
            match self.current {
                TokenKind::Open(Bracket::Round) => self.call(&mut steps, &mut awaits_new),
                TokenKind::Open(_) => self.indices(&mut steps),
                _ => self.member(&mut steps),
            }
        }
        if awaits_new {
            let end = self.span_from(start).end;
            steps.push(Step { kind: StepKind::New(Vec::new()), span: Span { start: end, end } });
        }
        self.finish(start, ExprKind::Access(Box::new(base), steps))
    }

    fn call(&mut self, steps: &mut Vec<Step>, awaits_new: &mut bool) {
        self.check_continued_line();
        let start = self.token().span;
        let arguments = self.list(Bracket::Round);
        let kind = if *awaits_new { StepKind::New(arguments) } else { StepKind::Call(arguments) };
        *awaits_new = false;
        steps.push(Step { kind, span: self.span_from(start) });
    }

    fn indices(&mut self, steps: &mut Vec<Step>) {
        self.check_continued_line();
        let first = steps.len();
        let opener = self.open(Bracket::Square);
        loop {
            steps.push(Step { kind: StepKind::Index(self.expression()), span: opener });
            if !self.eat(TokenKind::Comma) {
                break;
            }
        }
        self.close(Bracket::Square, opener);
        for step in &mut steps[first..] {
            step.span = self.span_from(opener);
        }
    }

    fn member(&mut self, steps: &mut Vec<Step>) {
        let is_field = self.current == TokenKind::Dot;
        self.advance();
        let start = self.token().span;
        let symbol = self.member_name();
        let kind = if is_field { StepKind::Field(symbol) } else { StepKind::Export(symbol) };
        steps.push(Step { kind, span: self.span_from(start) });
    }

    /// Takes the word after `.` or `::`, where a keyword is only a name.
    pub(super) fn member_name(&mut self) -> Symbol {
        if !self.is_at_any_word() {
            self.expected_member();
            return self.symbols.intern(b"");
        }
        let symbol = self.symbol();
        self.advance();
        symbol
    }
}
