//! Globals that nothing assigns, and locals that nothing reads.

use crate::analysis::names::{LocalKind, Names};
use crate::report::{Source, Span, nearest};
use crate::syntax::tree::{Block, Child, Expr, ExprKind, Name, Step, StepKind, Tree};
use crate::syntax::{Problems, Symbol, quote};

/// Names from other languages, with what to write instead.
const FOREIGN_NAMES: [(&str, &str); 5] = [
    ("null", "undefined"),
    ("nil", "undefined"),
    ("None", "undefined"),
    ("this", "self"),
    ("not", "!"),
];

/// The parser warns of these where they stand before a name.
const FOREIGN_DECLARATIONS: [&str; 4] = ["var", "local", "const", "static"];

pub(super) fn check_unused(tree: &Tree, names: &Names, problems: &mut Problems<'_>) {
    for local in names.locals.iter().filter(|it| it.kind == LocalKind::Let && !it.is_read) {
        let name = tree.symbols.text(local.name.symbol);
        if !name.starts_with('_') {
            let fault = if local.assignments.is_empty() { "used" } else { "read" };
            problems
                .warning(local.name.span, format!("{} is never {fault}", quote(&name)))
                .help("remove it, or start its name with `_` if that is on purpose");
        }
    }
}

pub(super) fn check_globals(
    source: &Source,
    tree: &Tree,
    names: &Names,
    registered: &[impl AsRef<str>],
    problems: &mut Problems<'_>,
) {
    let mut globals =
        Globals { source, names, uses: Vec::new(), assigned: vec![false; tree.symbols.count()] };
    globals.block(&tree.body, true);
    let Globals { uses, assigned, .. } = globals;

    let text = |symbol| tree.symbols.text(symbol);
    let own = (0..assigned.len() as u32).map(Symbol).filter(|symbol| assigned[symbol.0 as usize]);
    let known = own.map(text).chain(registered.iter().map(|name| name.as_ref().into()));
    let mut is_settled = assigned.clone();
    for global in uses {
        if std::mem::replace(&mut is_settled[global.symbol.0 as usize], true) {
            continue;
        }
        let name = text(global.symbol);
        if registered.binary_search_by(|known| known.as_ref().cmp(&name)).is_ok() {
            continue;
        }
        if problems.is_full_of_warnings() {
            break;
        }
        let warning =
            problems.warning(global.span, format!("{} is never given a value", quote(&name)));
        let locals = names.locals.iter().map(|local| local.name);
        let namesakes = locals.clone().filter(|local| local.symbol == global.symbol);
        if let Some(local) = namesakes.min_by_key(|it| it.span.start.abs_diff(global.span.start)) {
            warning
                .related(local.span, "a local of that name is declared here")
                .help(crate::analysis::LOCAL_OUT_OF_SCOPE);
            continue;
        }
        let candidates = known.clone().chain(locals.map(|local| text(local.symbol)));
        let before = source.slice(Span { start: 0, end: global.span.start });
        if before.trim_end_matches(' ').ends_with("//") {
            warning.help("`//` divides; comments start with `--`");
        } else if let Some((_, instead)) = FOREIGN_NAMES.iter().find(|(it, _)| *it == name) {
            warning.help(format!("write `{instead}`")).fix(global.span, *instead);
        } else if let Some(nearest) = nearest(&name, candidates) {
            warning.suggest(global.span, &nearest);
        } else {
            warning.help("neither this file nor the game defines it, so it is `undefined`");
        }
    }
}

struct Globals<'a> {
    source: &'a Source,
    names: &'a Names,
    /// Each use of a global, in source order.
    uses: Vec<Name>,
    /// By `Symbol`: whether the file gives the global a value, which `+=` alone does not.
    assigned: Vec<bool>,
}

impl Globals<'_> {
    /// `is_file_self` says whether `self` is still the struct of the file's globals.
    fn block(&mut self, block: &Block, is_file_self: bool) {
        for statement in &block.statements {
            let is_foreign_declaration = matches!(statement.kind, ExprKind::Name(_))
                && FOREIGN_DECLARATIONS.contains(&self.source.slice(statement.span));
            if !is_foreign_declaration {
                self.expr(statement, is_file_self);
            }
        }
    }

    fn expr(&mut self, expr: &Expr, is_file_self: bool) {
        match &expr.kind {
            ExprKind::Name(name) if self.names.binding(name).is_none() => self.uses.push(*name),
            ExprKind::Assign(assign) if assign.op.is_none() => {
                let global = match &assign.target.kind {
                    ExprKind::Name(name) if self.names.binding(name).is_none() => Some(name.symbol),
                    _ if is_file_self => field_of_self(&assign.target),
                    _ => None,
                };
                if let Some(global) = global {
                    self.assigned[global.0 as usize] = true;
                }
            }
            _ => {}
        }
        let changes_self = matches!(expr.kind, ExprKind::Function(_) | ExprKind::With(..));
        expr.each_child(&mut |child| match child {
            Child::Expr(inner) => self.expr(inner, is_file_self),
            Child::Block(block) => self.block(block, is_file_self && !changes_self),
        });
    }
}

/// The `x` of `self.x` or `self["x"]`.
fn field_of_self(target: &Expr) -> Option<Symbol> {
    let ExprKind::Access(base, steps) = &target.kind else { return None };
    let [Step { kind, .. }] = steps.as_slice() else { return None };
    let (StepKind::Field(field) | StepKind::Index(Expr { kind: ExprKind::String(field), .. })) =
        kind
    else {
        return None;
    };
    matches!(base.ungrouped().kind, ExprKind::SelfValue).then_some(*field)
}
