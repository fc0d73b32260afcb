//! Gathering an [`Index`] from a file's tree.

use super::index::{Definition, Form, Index, Mention, Target, Usage};
use super::receivers::{Body, Receiver};
use crate::analysis::Names;
use crate::api::{ApiItem, ApiKind};
use crate::report::Span;
use crate::syntax::Symbol;
use crate::syntax::tree::{Block, Child, Expr, ExprKind, Import, Name, Step, StepKind, Tree};

/// `receivers` has what is known so far of `self` in each body.
pub(super) fn gather(tree: &Tree, names: &Names, receivers: Vec<Receiver>) -> (Index, Vec<Body>) {
    let index = Index { receivers, ..Index::default() };
    let (block, bodies) = (tree.body.span, vec![Body::TopLevel]);
    let mut walk = Walk { tree, names, index, block, bodies, body: 0 };
    tree.body.statements.iter().for_each(|statement| _ = walk.expr(statement));
    (walk.index, walk.bodies)
}

struct Walk<'a> {
    tree: &'a Tree,
    names: &'a Names,
    index: Index,
    block: Span,
    bodies: Vec<Body>,
    body: usize,
}

impl Walk<'_> {
    fn text(&self, symbol: Symbol) -> String {
        self.tree.symbols.text(symbol).into_owned()
    }

    fn mention(&mut self, span: Span, target: Target) -> usize {
        let (form, usage, body) = (Form::Plain, Usage::Read, self.body);
        self.index.mentions.push(Mention { span, target, form, usage, body });
        self.index.mentions.len() - 1
    }

    fn name(&mut self, name: &Name) -> usize {
        let target = match self.names.binding(name) {
            Some(local) => Target::Local(local.0),
            None => Target::Global(self.text(name.symbol)),
        };
        self.mention(name.span, target)
    }

    /// With its body, if it has a `self` of its own.
    fn block(&mut self, block: &Block, body: Option<Body>) {
        let outer = (self.block, self.body);
        self.block = block.span;
        if let Some(body) = body {
            self.body = self.bodies.len();
            self.bodies.push(body);
        }
        block.statements.iter().for_each(|statement| _ = self.expr(statement));
        (self.block, self.body) = outer;
    }

    /// Gives the mention that the expression ends with, if it ends with one.
    fn expr(&mut self, expr: &Expr) -> Option<usize> {
        match &expr.kind {
            ExprKind::Name(name) => return Some(self.name(name)),
            ExprKind::Other(name) => return self.names.binding(name).map(|_| self.name(name)),
            ExprKind::SelfValue => return Some(self.mention(expr.span, Target::This)),
            ExprKind::Group(inner) => return self.expr(inner),
            ExprKind::Access(base, steps) => return self.access(base, steps),
            ExprKind::Let(name, value) => self.declare_let(expr.span, name, value.as_deref()),
            ExprKind::Import(import) => self.import(expr.span, import),
            ExprKind::Assign(assign) => {
                let value = assign.op.is_none().then_some(&assign.value);
                let target = self.expr(&assign.target);
                let role = target.map_or(Body::Method, Body::Named);
                self.stored(&assign.value, role);
                if let Some(target) = target {
                    self.index.mentions[target].usage = Usage::Assigned;
                    self.assign(expr.span, target, value);
                }
            }
            ExprKind::Struct(fields) => {
                for field in fields {
                    self.expr(&field.key);
                    let value = self.stored(&field.value, Body::Method);
                    if let Some(value) = value.filter(|_| field.key.span == field.value.span) {
                        self.index.mentions[value].form = Form::Shorthand;
                    }
                }
            }
            _ => {
                self.declare_bindings(expr);
                let body = match expr.kind {
                    ExprKind::Function(_) => Some(Body::Anonymous { outer: self.body }),
                    ExprKind::With(..) => Some(Body::Method),
                    _ => None,
                };
                expr.each_child(&mut |child| match child {
                    Child::Expr(inner) => _ = self.expr(inner),
                    Child::Block(block) => self.block(block, body),
                });
            }
        }
        None
    }

    /// As [`Walk::expr`], for a value that has this role if it is a function.
    fn stored(&mut self, expr: &Expr, role: Body) -> Option<usize> {
        let body = self.bodies.len();
        let value = self.expr(expr);
        self.cast(expr, body, role);
        value
    }

    fn cast(&mut self, expr: &Expr, body: usize, role: Body) {
        if matches!(expr.ungrouped().kind, ExprKind::Function(_)) {
            self.bodies[body] = role;
        }
    }

    fn access(&mut self, base: &Expr, steps: &[Step]) -> Option<usize> {
        let mut is_on_file = self.index.receivers.get(self.body) == Some(&Receiver::FILE)
            && matches!(base.ungrouped().kind, ExprKind::SelfValue);
        let mut value = self.expr(base);
        for step in steps {
            step.operands().iter().for_each(|operand| _ = self.expr(operand));
            value = match (&step.kind, value) {
                (StepKind::Field(name), _) if is_on_file => {
                    Some(self.mention(step.span, Target::Global(self.text(*name))))
                }
                (StepKind::Field(name) | StepKind::Export(name), owner) => {
                    Some(self.mention(step.span, Target::Member(owner, self.text(*name))))
                }
                (StepKind::Call(_) | StepKind::New(_), Some(callee)) => {
                    self.index.mentions[callee].usage = match step.kind {
                        StepKind::New(_) => Usage::Constructed,
                        _ => Usage::Called,
                    };
                    None
                }
                _ => None,
            };
            is_on_file = false;
        }
        value
    }

    fn definition(
        &self,
        name: String,
        span: Span,
        extent: Span,
        value: Option<&Expr>,
    ) -> Definition {
        let item = match value.map(|value| &value.ungrouped().kind) {
            Some(ExprKind::Function(function)) => {
                let named = function.parameters.iter().map(|name| self.text(name.symbol));
                let rest = function.rest.iter().map(|name| self.text(name.symbol) + "...");
                ApiItem::function(named.chain(rest))
            }
            _ => ApiItem::new(ApiKind::Variable),
        };
        Definition {
            name,
            span,
            extent,
            scope: Span { start: extent.end, end: self.block.end },
            is_top_level: self.block == self.tree.body.span,
            item,
            module: None,
        }
    }

    fn declare(
        &mut self,
        name: &Name,
        extent: Span,
        value: Option<&Expr>,
    ) -> Option<&mut Definition> {
        let id = self.names.binding(name)?;
        let mention = self.name(name);
        self.index.mentions[mention].usage = Usage::Assigned;
        let definition = self.definition(self.text(name.symbol), name.span, extent, value);
        Some(self.index.locals.entry(id.0).or_insert(definition))
    }

    fn declare_let(&mut self, extent: Span, name: &Name, value: Option<&Expr>) {
        let body = self.bodies.len();
        value.into_iter().for_each(|value| _ = self.expr(value));
        if let (Some(value), Some(_)) = (value, self.names.binding(name)) {
            self.cast(value, body, Body::Named(self.index.mentions.len()));
        }
        if let Some(local) = self.declare(name, extent, value)
            && local.item.kind == ApiKind::Function
        {
            local.scope.start = name.span.end;
        }
    }

    fn import(&mut self, extent: Span, import: &Import) {
        let path: Vec<_> = import.path.iter().map(|&part| self.text(part)).collect();
        self.mention(import.path_span, Target::Module(path.clone()));
        let Some(local) = self.declare(&import.name, extent, None) else { return };
        (local.item.kind, local.module) = (ApiKind::Namespace, Some(path));
        if let Some(name) = self.index.mentions.last_mut()
            && name.span.end == import.path_span.end
        {
            name.form = Form::ImportPath;
        }
    }

    /// Declares the parameters of a function, and the variables of a `for` or a `catch`.
    fn declare_bindings(&mut self, expr: &Expr) {
        let bindings: Vec<(&Name, &Block)> = match &expr.kind {
            ExprKind::Function(it) => {
                it.parameters.iter().chain(&it.rest).map(|name| (name, &it.body)).collect()
            }
            ExprKind::For(it) => {
                it.key.iter().chain([&it.item]).map(|name| (name, &it.body)).collect()
            }
            ExprKind::Catch(_, handlers) => {
                handlers.iter().filter_map(|it| Some((it.name.as_ref()?, &it.body))).collect()
            }
            _ => return,
        };
        for (name, body) in bindings {
            if let Some(local) = self.declare(name, name.span, None) {
                (local.scope, local.is_top_level) = (body.span, false);
            }
        }
    }

    /// A global or a field is defined by its first assignment, preferably at the top level.
    fn assign(&mut self, extent: Span, target: usize, value: Option<&Expr>) {
        let mention = &self.index.mentions[target];
        let (name, is_global) = match (&mention.target, self.index.field_of_self(mention)) {
            (Target::Global(name), _) => (name.clone(), true),
            (_, Some(name)) => (name.to_owned(), false),
            _ => return,
        };
        let new = self.definition(name.clone(), mention.span, extent, value);
        let table = if is_global { &mut self.index.globals } else { &mut self.index.fields };
        if table.get(&name).is_none_or(|old| new.is_top_level && !old.is_top_level) {
            table.insert(name, new);
        }
    }
}
