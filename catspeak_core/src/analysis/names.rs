//! Decides what each name in a tree refers to, and how each local variable is used.

use foldhash::HashSet;

use crate::report::Span;
use crate::syntax::Symbol;
use crate::syntax::tree::{
    Block, Child, Expr, ExprKind, Function, FunctionId, Name, StepKind, Tree,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LocalId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LocalKind {
    Let,
    Import,
    Parameter,
    /// Bound by `for` or `catch`.
    Binding,
}

#[derive(Debug)]
pub(crate) struct Local {
    pub name: Name,
    pub kind: LocalKind,
    pub owner: FunctionId,
    /// Declared by a statement of the file itself, outside every block.
    pub is_top_level: bool,
    pub is_read: bool,
    /// An inner function uses it.
    pub is_captured: bool,
    /// How many functions have it among their captures.
    pub capturers: u32,
    /// It is captured by the function that initialises it, before it has a value.
    pub is_recursive: bool,
    /// The offsets of its assignments, in ascending order.
    pub assignments: Vec<u32>,
}

impl Local {
    pub fn is_assigned_within(&self, span: Span) -> bool {
        let first = self.assignments.partition_point(|&offset| offset < span.start);
        self.assignments.get(first).is_some_and(|&offset| offset < span.end)
    }
}

#[derive(Debug)]
pub(crate) struct Names {
    pub locals: Vec<Local>,
    /// By `NameId`; `None` is a global, or the keyword `other`.
    bindings: Vec<Option<LocalId>>,
    /// By `FunctionId`: the outer locals that the function or those inside it use. Top-level
    /// locals are left out, because they live in the script as globals do.
    captures: Vec<Vec<LocalId>>,
    /// By `Symbol`: whether the file assigns to the global of that name.
    assigned_globals: Vec<bool>,
    /// By `Symbol`: whether the file reads the global of that name.
    read_globals: Vec<bool>,
    /// By `Symbol`: whether it is a string, or a field that is assigned.
    keys: Vec<bool>,
}

impl Names {
    pub fn resolve(tree: &Tree) -> Self {
        let mut resolver = NameResolver {
            names: Names {
                locals: Vec::new(),
                bindings: vec![None; tree.name_count as usize],
                captures: vec![Vec::new(); tree.function_count as usize],
                assigned_globals: vec![false; tree.symbols.count()],
                read_globals: vec![false; tree.symbols.count()],
                keys: vec![false; tree.symbols.count()],
            },
            visible: vec![None; tree.symbols.count()],
            hidden: Vec::new(),
            functions: vec![FunctionId::TOP_LEVEL],
            captured: HashSet::default(),
            block_depth: 0,
        };
        tree.body.statements.iter().for_each(|statement| resolver.expr(statement));
        resolver.names
    }

    pub fn binding(&self, name: &Name) -> Option<LocalId> {
        self.bindings[name.id.0 as usize]
    }

    pub fn local(&self, id: LocalId) -> &Local {
        &self.locals[id.0 as usize]
    }

    pub fn captures(&self, function: FunctionId) -> &[LocalId] {
        &self.captures[function.0 as usize]
    }

    pub fn is_assigned_global(&self, symbol: Symbol) -> bool {
        self.assigned_globals[symbol.0 as usize]
    }

    #[cfg(feature = "tools")]
    pub fn is_read_global(&self, symbol: Symbol) -> bool {
        self.read_globals[symbol.0 as usize]
    }

    /// Whether the file might assign to a global of this name as a field, as `self.abs = f` does.
    pub fn is_key(&self, symbol: Symbol) -> bool {
        self.keys[symbol.0 as usize]
    }
}

struct NameResolver {
    names: Names,
    /// By `Symbol`: the innermost local of that name.
    visible: Vec<Option<LocalId>>,
    /// What each declaration in the open scopes replaced in `visible`.
    hidden: Vec<(Symbol, Option<LocalId>)>,
    functions: Vec<FunctionId>,
    captured: HashSet<(u32, LocalId)>,
    block_depth: u32,
}

impl NameResolver {
    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Name(name) | ExprKind::Other(name) => match self.refer(name) {
                Some(local) => local.is_read = true,
                None => self.names.read_globals[name.symbol.0 as usize] = true,
            },
            ExprKind::Assign(assign) => {
                match &assign.target.kind {
                    ExprKind::Name(name) | ExprKind::Other(name) => self.assign(name),
                    _ => self.expr(&assign.target),
                }
                if let ExprKind::Access(_, steps) = &assign.target.kind
                    && let Some(StepKind::Field(name)) = steps.last().map(|step| &step.kind)
                {
                    self.names.keys[name.0 as usize] = true;
                }
                self.expr(&assign.value);
            }
            ExprKind::String(text) => self.names.keys[text.0 as usize] = true,
            ExprKind::Let(name, value) => self.declare_let(name, value.as_deref()),
            ExprKind::Import(import) => {
                self.declare(&import.name, LocalKind::Import);
            }
            ExprKind::For(each) => {
                self.expr(&each.subject);
                each.end.iter().for_each(|end| self.expr(end));
                self.scope(each.key.iter().chain([&each.item]), LocalKind::Binding, &each.body);
            }
            ExprKind::Catch(body, handlers) => {
                self.expr(body);
                for handler in handlers {
                    self.scope(&handler.name, LocalKind::Binding, &handler.body);
                }
            }
            ExprKind::Function(function) => self.function(function),
            _ => expr.each_child(&mut |child| match child {
                Child::Expr(expr) => self.expr(expr),
                Child::Block(block) => self.scope([], LocalKind::Let, block),
            }),
        }
    }

    fn declare_let(&mut self, name: &Name, value: Option<&Expr>) {
        match value {
            Some(value) if matches!(value.ungrouped().kind, ExprKind::Function(_)) => {
                let id = self.declare(name, LocalKind::Let);
                self.expr(value);
                let local = &mut self.names.locals[id.0 as usize];
                local.is_recursive = local.is_captured;
            }
            _ => {
                value.into_iter().for_each(|value| self.expr(value));
                self.declare(name, LocalKind::Let);
            }
        }
    }

    fn function(&mut self, function: &Function) {
        self.functions.push(function.id);
        let parameters = function.parameters.iter().chain(&function.rest);
        self.scope(parameters, LocalKind::Parameter, &function.body);
        self.functions.pop();
    }

    fn scope<'a>(
        &mut self,
        names: impl IntoIterator<Item = &'a Name>,
        kind: LocalKind,
        body: &Block,
    ) {
        let outer = self.hidden.len();
        self.block_depth += 1;
        for name in names {
            self.declare(name, kind);
        }
        body.statements.iter().for_each(|statement| self.expr(statement));
        self.block_depth -= 1;
        for (symbol, previous) in self.hidden.drain(outer..).rev() {
            self.visible[symbol.0 as usize] = previous;
        }
    }

    fn declare(&mut self, name: &Name, kind: LocalKind) -> LocalId {
        let id = LocalId(self.names.locals.len() as u32);
        self.names.locals.push(Local {
            name: *name,
            kind,
            owner: self.functions.last().copied().unwrap_or(FunctionId::TOP_LEVEL),
            is_top_level: self.block_depth == 0,
            is_read: false,
            is_captured: false,
            capturers: 0,
            is_recursive: false,
            assignments: Vec::new(),
        });
        self.names.bindings[name.id.0 as usize] = Some(id);
        let previous = self.visible[name.symbol.0 as usize].replace(id);
        self.hidden.push((name.symbol, previous));
        id
    }

    fn assign(&mut self, name: &Name) {
        match self.refer(name) {
            Some(local) => local.assignments.push(name.span.start),
            None => self.names.assigned_globals[name.symbol.0 as usize] = true,
        }
    }

    /// Binds a use of a name, and threads a capture through each function on the way to it.
    fn refer(&mut self, name: &Name) -> Option<&mut Local> {
        let id = self.visible[name.symbol.0 as usize]?;
        self.names.bindings[name.id.0 as usize] = Some(id);
        let local = &mut self.names.locals[id.0 as usize];
        for function in self.functions.iter().rev().take_while(|&&f| f != local.owner) {
            local.is_captured = true;
            if local.is_top_level || !self.captured.insert((function.0, id)) {
                break;
            }
            local.capturers += 1;
            self.names.captures[function.0 as usize].push(id);
        }
        Some(local)
    }
}
