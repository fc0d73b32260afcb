//! Makes what a console's line declares outlast the line.

use crate::syntax::tree::{Assign, Expr, ExprKind, Name, NameId, Step, StepKind, Tree};

/// Turns each top-level `let` into an assignment to a global, and copies each import into one.
pub(super) fn make_declarations_global(tree: &mut Tree) {
    for Expr { kind, span } in std::mem::take(&mut tree.body.statements) {
        let at = |kind| Expr { kind, span };
        let assignment = |target, value| {
            let assign = Assign { target, op: None, op_span: span, value, gives_value: false };
            at(ExprKind::Assign(Box::new(assign)))
        };
        match kind {
            ExprKind::Let(name, value) => {
                let value = value.map_or(at(ExprKind::Undefined), |value| *value);
                tree.body.statements.push(assignment(at(ExprKind::Name(name)), value));
            }
            ExprKind::Import(import) => {
                let module =
                    at(ExprKind::Name(Name { id: NameId(tree.name_count), ..import.name }));
                tree.name_count += 1;
                let field = Step { kind: StepKind::Field(import.name.symbol), span };
                let global = at(ExprKind::Access(Box::new(at(ExprKind::SelfValue)), vec![field]));
                tree.body.statements.push(at(ExprKind::Import(import)));
                tree.body.statements.push(assignment(global, module));
            }
            kind => tree.body.statements.push(at(kind)),
        }
    }
}
