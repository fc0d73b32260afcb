//! Writes a tree on one line, with every operation in parentheses.

use crate::syntax::Symbol;
use crate::syntax::tree::{Arm, Block, Expr, ExprKind, Name, Step, StepKind, Tree};

pub(super) fn outline(tree: &Tree) -> String {
    join(&tree.body.statements, "; ", |statement| Outline(tree).expr(statement))
}

fn join<T>(items: impl IntoIterator<Item = T>, gap: &str, show: impl Fn(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(gap)
}

struct Outline<'a>(&'a Tree);

impl Outline<'_> {
    fn expr(&self, expr: &Expr) -> String {
        use ExprKind::*;
        let optional = |value: Option<&Expr>| join(value, "", |it| format!(" {}", self.expr(it)));
        match &expr.kind {
            Invalid | Undefined | SelfValue | Continue | Intrinsic(_) => format!("{:?}", expr.kind),
            Bool(value) => value.to_string(),
            Number(value) => value.to_string(),
            String(text) => format!("{:?}", self.text(*text)),
            Template(parts) => format!("$[{}]", self.list(parts)),
            Name(name) => self.text(name.symbol),
            Other(_) => "Other".to_owned(),
            Array(items) => format!("[{}]", self.list(items)),
            Struct(fields) => {
                let pairs = fields.iter().map(|it| (self.expr(&it.key), self.expr(&it.value)));
                format!("#{{{}}}", join(pairs, ", ", |(key, value)| format!("{key}: {value}")))
            }
            Group(inner) => format!("(group {})", self.expr(inner)),
            Unary(op, operand) => format!("({op:?} {})", self.expr(operand)),
            Binary(first, rest) => {
                let rest = join(rest, " ", |it| format!("{:?} {}", it.op, self.expr(&it.operand)));
                format!("({} {rest})", self.expr(first))
            }
            Access(base, steps) => self.expr(base) + &join(steps, "", |step| self.step(step)),
            Assign(assign) => {
                let op = join(assign.op, "", |op| format!("{op:?}"));
                format!("({} {op}= {})", self.expr(&assign.target), self.expr(&assign.value))
            }
            Let(name, value) => {
                format!("(let {}{})", self.names([name]), optional(value.as_deref()))
            }
            Import(import) => {
                let path = join(&import.path, "/", |part| self.text(*part));
                format!("(import {path} {})", self.names([&import.name]))
            }
            Do(body) => format!("(do {})", self.block(body)),
            If(arms) => format!("(if {})", self.arms(arms)),
            Match(subject, arms) => format!("(match {} {})", self.expr(subject), self.arms(arms)),
            While(test, body) => format!("(while {} {})", self.expr(test), self.block(body)),
            Loop(body) => format!("(loop {})", self.block(body)),
            For(each) => format!(
                "(for {} in {}{} {})",
                self.names(each.key.iter().chain([&each.item])),
                self.expr(&each.subject),
                optional(each.end.as_ref()),
                self.block(&each.body)
            ),
            With(subject, body) => format!("(with {} {})", self.expr(subject), self.block(body)),
            Function(function) => format!(
                "(fun <{}|{}> {})",
                self.names(&function.parameters),
                self.names(&function.rest),
                self.block(&function.body)
            ),
            Catch(body, handlers) => {
                let handlers = join(handlers, " ", |it| {
                    format!("catch <{}> {}", self.names(&it.name), self.block(&it.body))
                });
                format!("({} {handlers})", self.expr(body))
            }
            Return(value) => format!("(return{})", optional(value.as_deref())),
            Break(value) => format!("(break{})", optional(value.as_deref())),
            Throw(value) => format!("(throw {})", self.expr(value)),
        }
    }

    fn step(&self, step: &Step) -> String {
        match &step.kind {
            StepKind::Field(name) => format!(".{}", self.text(*name)),
            StepKind::Export(name) => format!("::{}", self.text(*name)),
            StepKind::Index(index) => format!("[{}]", self.expr(index)),
            StepKind::Call(arguments) => format!("({})", self.list(arguments)),
            StepKind::New(arguments) => format!("<new>({})", self.list(arguments)),
        }
    }

    fn arms(&self, arms: &[Arm]) -> String {
        join(arms, " ", |arm| {
            let test = arm.test.as_ref().map_or("else".to_owned(), |test| self.expr(test));
            format!("{test} {}", self.block(&arm.body))
        })
    }

    fn block(&self, block: &Block) -> String {
        format!("{{{}}}", join(&block.statements, "; ", |statement| self.expr(statement)))
    }

    fn list(&self, items: &[Expr]) -> String {
        join(items, ", ", |item| self.expr(item))
    }

    fn names<'a>(&self, names: impl IntoIterator<Item = &'a Name>) -> String {
        join(names, " ", |name| self.text(name.symbol))
    }

    fn text(&self, symbol: Symbol) -> String {
        self.0.symbols.text(symbol).into_owned()
    }
}
