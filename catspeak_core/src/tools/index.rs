//! A file's definitions and the places that mention them, gathered from its tree.

use std::collections::BTreeMap;

use crate::api::{ApiItem, ApiKind};
use crate::compile::names::Names;
use crate::report::Span;
use crate::syntax::Symbol;
use crate::syntax::tree::{Block, Child, Expr, ExprKind, Import, Name, Step, StepKind, Tree};

#[derive(Default)]
pub(super) struct Index {
    /// By `LocalId`, in the order of their declarations.
    pub locals: BTreeMap<u32, Definition>,
    pub globals: BTreeMap<String, Definition>,
    /// What is assigned to `self.name` where `self` is not the file.
    pub fields: BTreeMap<String, Definition>,
    /// Each comes after the one that it is a member of.
    pub mentions: Vec<Mention>,
    pub calls: Vec<Call>,
}

pub(super) struct Definition {
    pub name: String,
    pub span: Span,
    pub extent: Span,
    /// Where it can be named, if it is a local.
    pub scope: Span,
    pub is_top_level: bool,
    pub item: ApiItem,
    /// The mention that gives its first value.
    pub value: Option<Value>,
    /// The path, if it is an import.
    pub module: Option<Vec<String>>,
    pub is_reassigned: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Value {
    pub mention: usize,
    pub is_called: bool,
}

pub(super) struct Mention {
    pub span: Span,
    pub target: Target,
    pub form: Form,
}

pub(super) enum Target {
    Local(u32),
    Global(String),
    This,
    Member(Value, String),
    Module(Vec<String>),
}

/// The forms in which one word has two meanings.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Plain,
    /// `{ name }`
    Shorthand,
    /// `import a::name`
    ImportPath,
}

pub(super) struct Call {
    pub callee: usize,
    pub arguments: usize,
}

impl Index {
    pub fn new(tree: &Tree) -> Self {
        let names = Names::resolve(tree);
        let mut walk =
            Walk { tree, names, index: Self::default(), block: tree.body.span, is_file_self: true };
        tree.body.statements.iter().for_each(|statement| _ = walk.expr(statement));
        walk.index
    }
}

struct Walk<'a> {
    tree: &'a Tree,
    names: Names,
    index: Index,
    block: Span,
    /// Whether `self` is still the struct of the file's globals.
    is_file_self: bool,
}

impl Walk<'_> {
    fn text(&self, symbol: Symbol) -> String {
        self.tree.symbols.text(symbol).into_owned()
    }

    fn mention(&mut self, span: Span, target: Target) -> Value {
        self.index.mentions.push(Mention { span, target, form: Form::Plain });
        Value { mention: self.index.mentions.len() - 1, is_called: false }
    }

    fn name(&mut self, name: &Name) -> Value {
        let target = match self.names.binding(name) {
            Some(local) => Target::Local(local.0),
            None => Target::Global(self.text(name.symbol)),
        };
        self.mention(name.span, target)
    }

    fn block(&mut self, block: &Block, changes_self: bool) {
        let outer = (self.block, self.is_file_self);
        (self.block, self.is_file_self) = (block.span, self.is_file_self && !changes_self);
        block.statements.iter().for_each(|statement| _ = self.expr(statement));
        (self.block, self.is_file_self) = outer;
    }

    /// Gives the mention that the expression's value comes from, if there is one.
    fn expr(&mut self, expr: &Expr) -> Option<Value> {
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
                let source = self.expr(&assign.value);
                if let Some(target) = target {
                    self.assign(expr.span, target.mention, value, source);
                }
            }
            ExprKind::Struct(fields) => {
                for field in fields {
                    self.expr(&field.key);
                    let value = self.expr(&field.value);
                    if let Some(value) = value.filter(|_| field.key.span == field.value.span) {
                        self.index.mentions[value.mention].form = Form::Shorthand;
                    }
                }
            }
            _ => {
                self.declare_bindings(expr);
                let changes_self = matches!(expr.kind, ExprKind::Function(_) | ExprKind::With(..));
                expr.each_child(&mut |child| match child {
                    Child::Expr(inner) => _ = self.expr(inner),
                    Child::Block(block) => self.block(block, changes_self),
                });
            }
        }
        None
    }

    fn access(&mut self, base: &Expr, steps: &[Step]) -> Option<Value> {
        let mut is_on_file =
            self.is_file_self && matches!(base.ungrouped().kind, ExprKind::SelfValue);
        let mut value = self.expr(base);
        for step in steps {
            step.operands().iter().for_each(|operand| _ = self.expr(operand));
            value = match (&step.kind, value) {
                (StepKind::Field(name), _) if is_on_file => {
                    Some(self.mention(step.span, Target::Global(self.text(*name))))
                }
                (StepKind::Field(name) | StepKind::Export(name), Some(owner)) => {
                    Some(self.mention(step.span, Target::Member(owner, self.text(*name))))
                }
                (StepKind::Call(arguments) | StepKind::New(arguments), Some(callee))
                    if !callee.is_called =>
                {
                    let call = Call { callee: callee.mention, arguments: arguments.len() };
                    self.index.calls.push(call);
                    Some(Value { is_called: true, ..callee })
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
            value: None,
            module: None,
            is_reassigned: false,
        }
    }

    fn declare(
        &mut self,
        name: &Name,
        extent: Span,
        value: Option<&Expr>,
    ) -> Option<&mut Definition> {
        let id = self.names.binding(name)?;
        self.name(name);
        let mut definition = self.definition(self.text(name.symbol), name.span, extent, value);
        definition.is_reassigned = !self.names.local(id).assignments.is_empty();
        Some(self.index.locals.entry(id.0).or_insert(definition))
    }

    fn declare_let(&mut self, extent: Span, name: &Name, value: Option<&Expr>) {
        let source = value.and_then(|value| self.expr(value));
        if let Some(local) = self.declare(name, extent, value) {
            local.value = source;
            if local.item.kind == ApiKind::Function {
                local.scope.start = name.span.end;
            }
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
    fn assign(&mut self, extent: Span, target: usize, value: Option<&Expr>, source: Option<Value>) {
        let Mention { span, target, .. } = &self.index.mentions[target];
        let is_this =
            |owner: &Value| matches!(self.index.mentions[owner.mention].target, Target::This);
        let (name, is_global) = match target {
            Target::Global(name) => (name.clone(), true),
            Target::Member(owner, name) if is_this(owner) => (name.clone(), false),
            _ => return,
        };
        let mut new = self.definition(name.clone(), *span, extent, value);
        new.value = source.filter(|_| value.is_some());
        let table = if is_global { &mut self.index.globals } else { &mut self.index.fields };
        if let Some(old) = table.get_mut(&name) {
            if new.is_top_level && !old.is_top_level {
                *old = new;
            }
            old.is_reassigned = true;
        } else {
            table.insert(name, new);
        }
    }
}
