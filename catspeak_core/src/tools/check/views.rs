//! Views of vectors that are used as if they were copies.

use foldhash::{HashMap, HashSet};

use crate::analysis::{LocalId, Names};
use crate::report::Span;
use crate::syntax::tree::{Arm, Block, Child, Expr, ExprKind, Name, Step, StepKind, Tree};
use crate::syntax::{Problems, Symbol, quote};

/// Only the latest views in scope are followed, so that a long function takes linear time.
const MOST_VIEWS: usize = 16;
const LONGEST_PATH: usize = 12;

/// The names whose value the file changes in place, as in `self.at.x = 1`. There a view is meant.
pub(super) fn written_through(tree: &Tree) -> HashSet<Symbol> {
    fn in_block(block: &Block, found: &mut HashSet<Symbol>) {
        for statement in &block.statements {
            found.extend(changed_in_place(statement));
            in_expr(statement, found);
        }
    }

    fn in_expr(expr: &Expr, found: &mut HashSet<Symbol>) {
        expr.each_child(&mut |child| match child {
            Child::Expr(inner) => in_expr(inner, found),
            Child::Block(block) => in_block(block, found),
        });
    }

    let mut found = HashSet::default();
    in_block(&tree.body, &mut found);
    found
}

/// The `at` of `at.x = 1`, or of a method's call that is a statement of its own.
fn changed_in_place(statement: &Expr) -> Option<Symbol> {
    let (expr, is_call) = match &statement.kind {
        ExprKind::Assign(assign) => (&assign.target, false),
        _ => (statement, true),
    };
    let ExprKind::Access(base, steps) = &expr.kind else { return None };
    let path = match &steps[..] {
        [path @ .., _, Step { kind: StepKind::Call(arguments), .. }] if is_call => {
            // A function's last call may be its result, as in `at.length()`.
            Some(path).filter(|_| arguments.len() > 1)?
        }
        [path @ .., _] if !is_call => path,
        _ => return None,
    };
    match (path.last().map(|step| &step.kind), &base.kind) {
        (Some(StepKind::Field(name)), _) => Some(*name),
        (None, ExprKind::Name(name)) => Some(name.symbol),
        _ => None,
    }
}

/// Warns where a `let` that holds a view is read after what it views was assigned.
pub(super) fn check_stale(
    tree: &Tree,
    names: &Names,
    locals: &HashSet<LocalId>,
    problems: &mut Problems<'_>,
) {
    if locals.is_empty() {
        return;
    }
    let (views, aliases, stale, meant) = Default::default();
    let mut walk = Walk { names, locals, views, aliases, stale, meant, this: 0 };
    walk.block(&tree.body);
    let mut seen = walk.meant;
    for Stale { local, value, read, assigned } in walk.stale {
        if seen.insert(local) {
            let name = quote(&tree.symbols.text(names.local(local).name.symbol));
            problems
                .warning(read, format!("{name} is a live view, so it has the new value here"))
                .related(assigned, "what it views is assigned here")
                .help(format!("to keep the old value, give {name} a copy with `.clone()`"))
                .fix(Span { start: value.end, end: value.end }, ".clone()");
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Root {
    /// By the offset of the function or the `with` that has it.
    This(u32),
    Local(LocalId),
    Global(Symbol),
}

#[derive(Clone)]
struct Path {
    root: Root,
    fields: Vec<Symbol>,
}

/// The assignment that has changed a view, and the one axis that it changed, if it is only one.
type Change = (Span, Option<Symbol>);

struct View {
    local: LocalId,
    path: Path,
    value: Span,
    change: Option<Change>,
    /// The latest read, and the one axis that it took.
    read: Option<(Span, Option<Symbol>)>,
}

struct Stale {
    local: LocalId,
    value: Span,
    read: Span,
    assigned: Span,
}

struct Walk<'a> {
    names: &'a Names,
    locals: &'a HashSet<LocalId>,
    views: Vec<View>,
    /// What each `let` that is never assigned stands for.
    aliases: HashMap<LocalId, Path>,
    stale: Vec<Stale>,
    /// The locals that are written through, and so are meant to be views.
    meant: HashSet<LocalId>,
    this: u32,
}

impl Walk<'_> {
    fn block(&mut self, block: &Block) {
        let outer = self.views.len();
        block.statements.iter().for_each(|statement| self.expr(statement));
        self.views.truncate(outer);
    }

    fn recent(&mut self) -> &mut [View] {
        let first = self.views.len().saturating_sub(MOST_VIEWS);
        &mut self.views[first..]
    }

    fn expr(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Name(name) => self.read(name, None),
            ExprKind::Access(base, steps) if let ExprKind::Name(name) = &base.kind => {
                let axis = match &steps[..] {
                    [Step { kind: StepKind::Field(axis), .. }] => Some(*axis),
                    _ => None,
                };
                self.read(name, axis);
                steps.iter().flat_map(Step::operands).for_each(|operand| self.expr(operand));
            }
            ExprKind::Let(name, Some(value)) => self.declare(name, value),
            ExprKind::Assign(assign) => {
                self.expr(&assign.value);
                self.assign(&assign.target);
            }
            ExprKind::If(arms) => self.arms(arms),
            ExprKind::Match(subject, arms) => {
                self.expr(subject);
                self.arms(arms);
            }
            // A view in the test is how the loop sees its own progress.
            ExprKind::While(_, body) => self.repeat(body),
            ExprKind::Loop(body) => self.repeat(body),
            ExprKind::For(each) => {
                self.expr(&each.subject);
                self.repeat(&each.body);
            }
            ExprKind::With(subject, body) => {
                self.expr(subject);
                let outer = std::mem::replace(&mut self.this, body.span.start + 1);
                self.block(body);
                self.this = outer;
            }
            // It runs at some other time.
            ExprKind::Function(function) => {
                let outer = (std::mem::take(&mut self.views), self.this);
                self.this = function.body.span.start + 1;
                self.block(&function.body);
                (self.views, self.this) = outer;
            }
            _ => expr.each_child(&mut |child| match child {
                Child::Expr(inner) => self.expr(inner),
                Child::Block(block) => self.block(block),
            }),
        }
    }

    fn path(&self, expr: &Expr) -> Option<Path> {
        let (base, steps) = match &expr.kind {
            ExprKind::Access(base, steps) => (&**base, &steps[..]),
            _ => (expr, &[][..]),
        };
        let from = |root| Path { root, fields: Vec::new() };
        let mut path = match &base.kind {
            ExprKind::SelfValue => from(Root::This(self.this)),
            ExprKind::Name(name) => match self.names.binding(name) {
                Some(id) if !self.names.local(id).assignments.is_empty() => return None,
                Some(id) => self.aliases.get(&id).cloned().unwrap_or_else(|| from(Root::Local(id))),
                None => from(Root::Global(name.symbol)),
            },
            _ => return None,
        };
        for step in steps {
            let StepKind::Field(field) = step.kind else { return None };
            path.fields.push(field);
        }
        (path.fields.len() <= LONGEST_PATH).then_some(path)
    }

    fn declare(&mut self, name: &Name, value: &Expr) {
        self.expr(value);
        let Some((local, path)) = self.names.binding(name).zip(self.path(value)) else { return };
        if self.locals.contains(&local) && self.names.local(local).assignments.is_empty() {
            let (path, value) = (path.clone(), value.span);
            self.views.push(View { local, path, value, change: None, read: None });
        }
        self.aliases.insert(local, path);
    }

    fn assign(&mut self, target: &Expr) {
        let ExprKind::Access(base, _) = &target.kind else { return };
        if let ExprKind::Name(name) = &base.kind {
            self.meant.extend(self.names.binding(name).filter(|id| self.locals.contains(id)));
        }
        let Some(path) = self.path(target) else { return };
        for view in self.recent().iter_mut().filter(|view| view.path.root == path.root) {
            let (viewed, assigned) = (&view.path.fields[..], &path.fields[..]);
            let axis = match assigned.strip_prefix(viewed) {
                Some(rest) => rest.first().copied(),
                // The whole component. A shorter path may only now lead to another entity.
                None if viewed.split_last().is_some_and(|it| it.1 == assigned) => None,
                None => continue,
            };
            let is_same_axis = view.change.is_none_or(|(_, other)| other == axis);
            view.change = Some((target.span, axis.filter(|_| is_same_axis)));
        }
    }

    fn read(&mut self, name: &Name, axis: Option<Symbol>) {
        let local = self.names.binding(name);
        if let Some(view) = self.recent().iter_mut().find(|view| Some(view.local) == local) {
            view.read = Some((name.span, axis));
            let stale = view.stale();
            self.stale.extend(stale);
        }
    }

    /// What one arm changes is not seen by the next, nor after an arm that leaves.
    fn arms(&mut self, arms: &[Arm]) {
        let before = Vec::from_iter(self.recent().iter().map(|view| view.change));
        let mut after = before.clone();
        for arm in arms {
            arm.test.iter().for_each(|test| self.expr(test));
            self.block(&arm.body);
            let leaves = arm.body.statements.last().is_some_and(|last| {
                use ExprKind::{Break, Continue, Return, Throw};
                matches!(last.kind, Return(_) | Break(_) | Continue | Throw(_))
            });
            for ((view, before), after) in self.recent().iter_mut().zip(&before).zip(&mut after) {
                let change = std::mem::replace(&mut view.change, *before);
                *after = after.or(change.filter(|_| !leaves));
            }
        }
        self.recent().iter_mut().zip(after).for_each(|(view, change)| view.change = change);
    }

    /// The next turn reads what this one has assigned.
    fn repeat(&mut self, body: &Block) {
        self.block(body);
        let is_read = |view: &&View| view.read.is_some_and(|(at, _)| at.start > body.span.start);
        let stale = Vec::from_iter(self.recent().iter().filter(is_read).filter_map(View::stale));
        self.stale.extend(stale);
    }
}

impl View {
    fn stale(&self) -> Option<Stale> {
        let ((read, taken), (assigned, changed)) = self.read.zip(self.change)?;
        let is_same_axis = taken.zip(changed).is_none_or(|(taken, changed)| taken == changed);
        is_same_axis.then_some(Stale { local: self.local, value: self.value, read, assigned })
    }
}
