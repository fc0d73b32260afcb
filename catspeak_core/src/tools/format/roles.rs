//! What the tree says about tokens that look alike, by their offsets.

use foldhash::{HashMap, HashSet};

use crate::report::Diagnostic;
use crate::syntax::tree::{Block, Child, Expr, ExprKind, StepKind, Tree};

#[derive(Default)]
pub(super) struct Roles {
    /// The `-` and `+` that are signs, with each `!` and `~`.
    pub signs: HashSet<u32>,
    /// The brackets that call or index what is before them.
    pub suffixes: HashSet<u32>,
    /// The operators between two operands. `and` may also be the name of a field.
    pub operators: HashSet<u32>,
    /// From a block's `{` to the start of its header, which may be some lines above.
    pub headers: HashMap<u32, u32>,
    /// Where the parser warns. `i++` and `i--` stay as typed, so that it still does.
    pub warned: HashSet<u32>,
}

impl Roles {
    pub fn new(tree: &Tree, warnings: &[Diagnostic]) -> Self {
        let places = warnings.iter().filter_map(Diagnostic::location);
        let mut roles =
            Self { warned: places.map(|it| it.span.start).collect(), ..Self::default() };
        roles.block(&tree.body);
        roles
    }

    fn block(&mut self, block: &Block) {
        block.statements.iter().for_each(|statement| self.expr(statement));
    }

    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Unary(..) => _ = self.signs.insert(expr.span.start),
            ExprKind::Binary(_, rest) => {
                self.operators.extend(rest.iter().map(|it| it.op_span.start))
            }
            ExprKind::Assign(assign) => _ = self.operators.insert(assign.op_span.start),
            ExprKind::Access(_, steps) => {
                let is_bracket =
                    |kind: &StepKind| !matches!(kind, StepKind::Field(_) | StepKind::Export(_));
                let brackets =
                    steps.iter().filter(|it| is_bracket(&it.kind) && it.span.start < it.span.end);
                self.suffixes.extend(brackets.map(|step| step.span.start));
            }
            ExprKind::If(arms) | ExprKind::Match(_, arms) => {
                let tested = arms.iter().filter_map(|arm| Some((&arm.body, arm.test.as_ref()?)));
                self.headers.extend(tested.map(|(body, test)| (body.span.start, test.span.start)));
            }
            ExprKind::While(_, body) | ExprKind::With(_, body) => self.header(expr, body),
            ExprKind::For(each) => self.header(expr, &each.body),
            ExprKind::Function(function) => self.header(expr, &function.body),
            _ => {}
        }
        expr.each_child(&mut |child| match child {
            Child::Expr(inner) => self.expr(inner),
            Child::Block(block) => self.block(block),
        });
    }

    fn header(&mut self, expr: &Expr, body: &Block) {
        self.headers.insert(body.span.start, expr.span.start);
    }
}
