//! Assignment, and `it`.

use super::lexer::Kind;
use super::parser::Parser;
use crate::report::Span;
use crate::syntax::builder::sequence;
use crate::syntax::tree::{Expr, ExprKind, Step, StepKind};
use crate::syntax::{ParseError, Parsed};

const IT: &[u8] = b"_ it";
const OBJECT: &[u8] = b"_ object";
const KEY: &[u8] = b"_ key";

impl Parser<'_> {
    pub fn expression(&mut self) -> Parsed<Expr> {
        self.nested(|parser| {
            if parser.kind() == Kind::Name && parser.ahead(1).kind == Kind::Assign {
                return parser.assign_name();
            }
            let left = parser.logical()?;
            if parser.kind() == Kind::Assign { parser.assign_part(left) } else { Ok(left) }
        })
    }

    pub fn it(&mut self, span: Span) -> Parsed<Expr> {
        let Some(is_used) = &mut self.uses_it else {
            return Err(ParseError::new(span, "`it` is outside an assignment")
                .help("on the right of `=`, `it` is the old value of the left: `hp = it - 1`"));
        };
        *is_used = true;
        Ok(self.tree.variable(IT, span))
    }

    /// The `=` and the value, and whether that uses `it`.
    fn assigned_value(&mut self) -> Parsed<(Expr, bool)> {
        self.advance();
        let outer = self.uses_it.replace(false);
        let value = self.expression()?;
        Ok((value, std::mem::replace(&mut self.uses_it, outer) == Some(true)))
    }

    fn assign_name(&mut self) -> Parsed<Expr> {
        let place = self.advance().span;
        let name = self.spelling(place);
        if self.builtin(name).is_some() && !self.reassigned.contains(&name) {
            self.reassigned.push(name);
        }
        let (value, uses_it) = self.assigned_value()?;
        let span = self.since(place);
        let assignment = self.tree.variable(name.as_bytes(), place).assigned(value, span, true);
        if !uses_it {
            return Ok(assignment);
        }
        let old = self.tree.variable(name.as_bytes(), place);
        Ok(sequence(vec![self.tree.declare(IT, old), assignment], span))
    }

    fn assign_part(&mut self, target: Expr) -> Parsed<Expr> {
        let place = target.span;
        let refusal = || {
            ParseError::new(place, "this cannot be assigned to")
                .help("the left of `=` is a name, a field `a.b` or an element `a.[i]`")
        };
        let ExprKind::Access(base, mut steps) = target.kind else { return Err(refusal()) };
        let is_part = |last: &Step| matches!(last.kind, StepKind::Field(_) | StepKind::Index(_));
        let last = steps.pop().filter(is_part).ok_or_else(refusal)?;
        let (value, uses_it) = self.assigned_value()?;
        if uses_it {
            return Ok(self.update_part(base, steps, last, value));
        }
        steps.push(last);
        Ok(ExprKind::Access(base, steps).at(place).assigned(value, self.since(place), true))
    }

    /// The object and the key are evaluated once, for both the read and the write.
    fn update_part(&mut self, base: Box<Expr>, before: Vec<Step>, last: Step, value: Expr) -> Expr {
        let (place, whole) = (base.span.to(last.span), self.since(base.span));
        let owner = before.last().map_or(base.span, |step| base.span.to(step.span));
        let object =
            if before.is_empty() { *base } else { ExprKind::Access(base, before).at(owner) };
        let tree = &mut self.tree;
        let mut statements = vec![tree.declare(OBJECT, object)];
        let field = if let StepKind::Field(name) = last.kind { Some(name) } else { None };
        let key_span = last.operands().first().map_or(last.span, |key| key.span);
        if let StepKind::Index(key) = last.kind {
            statements.push(tree.declare(KEY, key));
        }
        let [old, target] = [(); 2].map(|()| {
            let kind = field
                .map_or_else(|| StepKind::Index(tree.variable(KEY, key_span)), StepKind::Field);
            let object = Box::new(tree.variable(OBJECT, owner));
            ExprKind::Access(object, vec![Step { kind, span: last.span }]).at(place)
        });
        statements.extend([tree.declare(IT, old), target.assigned(value, whole, true)]);
        sequence(statements, whole)
    }
}
