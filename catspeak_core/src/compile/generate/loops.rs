//! `while`, `loop`, `for` and `with`. Each tests at its bottom where it can, to save a jump.

use super::builder::LoopExits;
use super::calls::is_straight_line;
use super::conditions::comparison;
use super::{Destination, Generator, Label};
use crate::bytecode::{Constant, LocalKind, Op, Register, Site, WithBody, iterator};
use crate::report::Span;
use crate::syntax::tree::{BinaryOp, Block, Expr, ExprKind, For};

/// What a loop's counter is compared with.
#[derive(Clone, Copy)]
enum RangeEnd {
    Register(Register),
    Number(f64),
}

impl Generator<'_> {
    pub(super) fn any_loop(&mut self, expr: &Expr, to: Destination) {
        let value_to =
            if to == Destination::Return { Destination::Scratch(self.code.take()) } else { to };
        let exits = LoopExits {
            on_break: self.code.new_label(),
            on_continue: self.code.new_label(),
            value_to,
        };
        self.code.loop_depth += 1;
        match &expr.kind {
            ExprKind::While(test, body) => {
                self.while_loop(Some((test, expr.span)), body, test.span, exits)
            }
            ExprKind::Loop(body) => {
                self.while_loop(None, body, Span { end: body.span.start + 1, ..expr.span }, exits)
            }
            ExprKind::For(each) => match &each.end {
                Some(end) => self.range_loop(each, end, exits),
                None => self.item_loop(each, exits),
            },
            ExprKind::With(subject, body) => self.with_loop(subject, body, exits),
            _ => {}
        }
        self.code.loop_depth -= 1;
        self.constant(Constant::Undefined, value_to);
        self.code.place(exits.on_break);
        if let (Destination::Return, Destination::Scratch(value)) = (to, value_to) {
            self.deliver(value, to);
        }
    }

    pub(super) fn break_loop(&mut self, value: Option<&Expr>) {
        if let Some(&exits) = self.code.loops.last() {
            self.value_or_undefined(value, exits.value_to);
            self.code.emit(Op::Jump).to(exits.on_break);
        }
    }

    pub(super) fn continue_loop(&mut self) {
        if let Some(&exits) = self.code.loops.last() {
            self.code.emit(Op::Jump).to(exits.on_continue);
        }
    }

    fn label_here(&mut self) -> Label {
        let label = self.code.new_label();
        self.code.place(label);
        label
    }

    fn loop_body(&mut self, body: &Block, exits: LoopExits) {
        self.code.loops.push(exits);
        self.block(body, Destination::Discard);
        self.code.loops.pop();
        self.code.place(exits.on_continue);
    }

    /// The test comes with the span of its statement.
    fn while_loop(
        &mut self,
        test: Option<(&Expr, Span)>,
        body: &Block,
        head: Span,
        exits: LoopExits,
    ) {
        let (test, statement) = test.unzip();
        let (before_test, done) = (self.label_here(), self.code.new_label());
        let first_call = self.code.next_call;
        if let Some(test) = test {
            self.branch(test, false, done);
        }
        let top = self.label_here();
        self.loop_body(body, exits);
        match test.filter(|test| self.fuses && is_straight_line(test)).and_then(comparison) {
            Some((left, op @ (BinaryOp::Less | BinaryOp::LessEqual), right)) => {
                let site = Site { whole: head, left: left.span, right: right.span };
                let next_call = std::mem::replace(&mut self.code.next_call, first_call);
                self.code.begin_statement(statement.unwrap_or(head));
                let counter = self.operand(left);
                let bound = self
                    .immediate(right)
                    .map_or_else(|| RangeEnd::Register(self.operand(right)), RangeEnd::Number);
                self.code.next_call = next_call;
                self.loop_back(counter, op == BinaryOp::LessEqual, bound, top, site);
            }
            _ => _ = self.code.emit(Op::Loop).to(before_test).at(head),
        }
        self.code.place(done);
    }

    fn loop_back(
        &mut self,
        counter: Register,
        or_equal: bool,
        bound: RangeEnd,
        top: Label,
        site: Site,
    ) {
        let (step, test) = match (bound, or_equal) {
            (RangeEnd::Register(_), false) => (Op::StepLess, Op::LoopIfLess),
            (RangeEnd::Register(_), true) => (Op::StepLessEqual, Op::LoopIfLessEqual),
            (RangeEnd::Number(_), false) => (Op::StepLessNumber, Op::LoopIfLessNumber),
            (RangeEnd::Number(_), true) => (Op::StepLessEqualNumber, Op::LoopIfLessEqualNumber),
        };
        // A step reads the bound before it writes the counter.
        if self.fuses && !matches!(bound, RangeEnd::Register(bound) if bound == counter) {
            self.code.fuse_increment(counter, step);
        }
        let test = self.code.emit(test).a(counter).to(top).site(site);
        match bound {
            RangeEnd::Register(bound) => test.b(bound),
            RangeEnd::Number(bound) => test.number(bound),
        };
    }

    fn range_end(&mut self, expr: &Expr) -> Register {
        let register = self.temporary(expr);
        if self.immediate(expr).is_none() {
            self.code.emit(Op::ToNumber).a(register).b(register).at(expr.span);
        }
        register
    }

    fn range_loop(&mut self, each: &For, end: &Expr, exits: LoopExits) {
        let site = Site {
            whole: each.subject.span.to(end.span),
            left: each.subject.span,
            right: end.span,
        };
        let (counter, bound) = (self.range_end(&each.subject), self.range_end(end));
        let done = self.code.new_label();
        self.code.emit(Op::JumpUnlessLess).a(counter).b(bound).to(done).site(site);
        let top = self.label_here();
        let binding = self.names.binding(&each.item);
        let is_assigned = binding.is_some_and(|id| !self.names.local(id).assignments.is_empty());
        let variable = if is_assigned { self.code.take() } else { counter };
        self.code.copy(variable, counter);
        self.bind(&each.item, variable);
        self.loop_body(&each.body, exits);
        self.code.emit(Op::AddNumber).a(counter).b(counter).number(1.0).site(site);
        self.loop_back(counter, false, RangeEnd::Register(bound), top, site);
        self.code.place(done);
    }

    /// Evaluates a loop's subject, and gives the first of the loop's registers.
    fn start_iterator(&mut self, op: Op, subject: &Expr) -> Register {
        let state = self.temporary(subject);
        self.code.take_many(iterator::SIZE - 1);
        self.code.emit(op).a(state).at(subject.span);
        self.code.name_register(state.plus(iterator::ITEMS), LocalKind::LoopItems);
        self.code.name_register(state.plus(iterator::POSITION), LocalKind::LoopPosition);
        self.code.name_register(state.plus(iterator::OWNER), LocalKind::LoopOwner);
        state
    }

    fn item_loop(&mut self, each: &For, exits: LoopExits) {
        let state = self.start_iterator(Op::ForStart, &each.subject);
        self.code.emit(Op::Jump).to(exits.on_continue);
        let top = self.label_here();
        if let Some(key) = &each.key {
            self.bind(key, state.plus(iterator::FIRST));
        }
        self.bind(&each.item, state.plus(iterator::SECOND));
        self.loop_body(&each.body, exits);
        // They have no values yet when the first turn is taken.
        self.code.end_scopes(state.plus(iterator::FIRST));
        let variables = 1 + usize::from(each.key.is_some());
        self.code.emit(Op::ForNext).a(state).count_b(variables).to(top).at(each.subject.span);
    }

    fn with_loop(&mut self, subject: &Expr, body: &Block, exits: LoopExits) {
        let state = self.start_iterator(Op::WithStart, subject);
        let outer = std::mem::replace(&mut self.code.this, state.plus(iterator::FIRST));
        self.code.copy(state.plus(iterator::SECOND), outer);
        self.code.emit(Op::Jump).to(exits.on_continue);
        let (top, first) = (self.label_here(), self.code.position());
        self.loop_body(body, exits);
        let instructions = first..self.code.position();
        self.code.with_bodies.push(WithBody { instructions, this: self.code.this });
        self.code.emit(Op::WithNext).a(state).to(top).at(subject.span);
        self.code.this = outer;
    }
}
