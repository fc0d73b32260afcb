//! Which names a file gives to fields, and which it reads from them, whatever the owners are.

use crate::syntax::tree::{Block, Child, Expr, ExprKind, Step, StepKind, Tree};

#[derive(Clone, Copy, Default)]
pub(super) struct Use {
    /// By `=` or by a struct's key, which `+=` alone does not do. A global may be an entity's method.
    pub is_given: bool,
    pub is_read: bool,
    pub is_on_self: bool,
}

/// By `Symbol`.
pub(super) fn field_uses(tree: &Tree) -> Vec<Use> {
    let mut uses = Uses(vec![Use::default(); tree.symbols.count()]);
    uses.block(&tree.body);
    uses.0
}

struct Uses(Vec<Use>);

impl Uses {
    fn block(&mut self, block: &Block) {
        block.statements.iter().for_each(|statement| self.expr(statement));
    }

    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            // It may be an index, or an argument of `struct_set`.
            ExprKind::String(text) => {
                let it = &mut self.0[text.0 as usize];
                (it.is_given, it.is_read) = (true, true);
            }
            ExprKind::Struct(fields) => {
                for field in fields {
                    match field.key.kind {
                        ExprKind::String(key) => self.0[key.0 as usize].is_given = true,
                        _ => self.expr(&field.key),
                    }
                    self.expr(&field.value);
                }
            }
            ExprKind::Access(base, steps) => self.access(base, steps, false),
            ExprKind::Assign(assign) if assign.op.is_none() => {
                match &assign.target.kind {
                    ExprKind::Access(base, steps) => self.access(base, steps, true),
                    ExprKind::Name(name) => self.0[name.symbol.0 as usize].is_given = true,
                    _ => {}
                }
                self.expr(&assign.value);
            }
            _ => expr.each_child(&mut |child| match child {
                Child::Expr(inner) => self.expr(inner),
                Child::Block(block) => self.block(block),
            }),
        }
    }

    fn access(&mut self, base: &Expr, steps: &[Step], is_target: bool) {
        self.expr(base);
        for (at, step) in steps.iter().enumerate() {
            step.operands().iter().for_each(|operand| self.expr(operand));
            if let StepKind::Field(name) | StepKind::Export(name) = step.kind {
                let (it, is_given) =
                    (&mut self.0[name.0 as usize], is_target && at + 1 == steps.len());
                it.is_given |= is_given;
                it.is_read |= !is_given;
                it.is_on_self |= at == 0 && matches!(base.kind, ExprKind::SelfValue);
            }
        }
    }
}
