//! What a function is known by apart from its text: the names and the constants around it.
//!
//! In `items = [{ name: "potion", cost: 5, use: fun { … } }]`, the function's *place* is `items`,
//! an array and `use`. Its *label* is `"potion"`, which is also its only string, and its
//! constants are `"potion"` and 5. Saved games hold these hashes, so no rule here may change.

use std::cell::OnceCell;

use super::stable_hash::StableHash;
use crate::syntax::tree::{Expr, ExprKind, Field, Step, StepKind, UnaryOp};
use crate::syntax::{Symbol, Symbols};

/// Only so much of a chain such as `a.b(c).d` counts, so that a long one takes linear time.
const MOST_STEPS: usize = 8;

/// One of the constructs between a function and the function around it.
#[derive(Clone, Copy)]
pub(super) enum Construct<'a> {
    /// A `let`, or the key of a field.
    Name(Symbol),
    /// The target of an assignment, or a computed key.
    Target(&'a Expr),
    Struct(&'a [Field]),
    Array(&'a [Expr]),
    /// The callee, as a base and the steps from it, and the arguments.
    Call(&'a Expr, &'a [Step], &'a [Expr]),
    /// An arm of `if` or `match`, with its test.
    Arm(Option<&'a Expr>),
}

/// The constructs around an expression, from the innermost out. Most hold no function, so each is
/// hashed only on demand.
pub(super) struct Surroundings<'a> {
    outer: Option<&'a Surroundings<'a>>,
    construct: Construct<'a>,
    summary: OnceCell<Summary>,
}

/// Each hash covers the place too.
#[derive(Clone, Copy, Default)]
pub(super) struct Summary {
    place: StableHash,
    labels: StableHash,
    pub strings: StableHash,
    pub constants: StableHash,
    has_name: bool,
    has_label: bool,
    /// Something other than a name leads to the function, so others may have the same place.
    is_listed: bool,
}

impl<'a> Surroundings<'a> {
    pub fn new(outer: Option<&'a Self>, construct: Construct<'a>) -> Self {
        Self { outer, construct, summary: OnceCell::new() }
    }

    pub fn summary(&self, symbols: &Symbols) -> Summary {
        *self.summary.get_or_init(|| {
            let mut summary = self.outer.map(|outer| outer.summary(symbols)).unwrap_or_default();
            summary.enter(self.construct, symbols);
            summary
        })
    }
}

impl Summary {
    /// The function's name if only names lead to it, and else its labels. 0 is for neither.
    pub fn label(&self) -> u64 {
        match self {
            Self { has_name: true, is_listed: false, .. } => self.place.0,
            Self { has_label: true, .. } => self.labels.0,
            _ => 0,
        }
    }

    fn enter(&mut self, construct: Construct, symbols: &Symbols) {
        let start = StableHash::default();
        match construct {
            Construct::Name(name) => self.add_name(start.text(symbols.bytes(name))),
            Construct::Target(target) => self.add_name(path(target, &[], symbols)),
            Construct::Struct(fields) => {
                let is_name = |field: &&Field| match field.key.kind {
                    ExprKind::String(key) => matches!(symbols.bytes(key), b"id" | b"name"),
                    _ => false,
                };
                let name = fields.iter().filter(is_name).find(|it| !is_function(&it.value));
                let label = name.map(|field| path(&field.value, &[], symbols));
                let values = fields.iter().map(|it| (path(&it.key, &[], symbols), &it.value));
                self.add_values(label, values, symbols);
            }
            Construct::Array(items) => {
                self.add_list(start.tag(b'['));
                self.add_values(None, items.iter().map(|item| (start, item)), symbols);
            }
            Construct::Call(base, steps, arguments) => {
                self.add_list(path(base, steps, symbols).tag(b'('));
                // In `observe(Damage, fun { … })` a name is the label. In `set(map, "key", …)` it is not.
                let has_string = arguments.iter().any(|it| string(it, symbols).is_some());
                let name = arguments.iter().find(|it| !has_string && is_path(it));
                let label = name.map(|name| path(name, &[], symbols));
                self.add_values(label, arguments.iter().map(|item| (start, item)), symbols);
            }
            Construct::Arm(test) => {
                // An `if` with no string leaves no mark, so that adding one is a harmless edit.
                let operands = test.into_iter().flat_map(|test| {
                    let (first, rest) = match &test.ungrouped().kind {
                        ExprKind::Binary(first, rest) => (&**first, &rest[..]),
                        _ => (test, &[][..]),
                    };
                    [first].into_iter().chain(rest.iter().map(|next| &next.operand))
                });
                self.is_listed |= operands.clone().any(|it| string(it, symbols).is_some());
                self.add_values(None, operands.map(|operand| (start, operand)), symbols);
            }
        }
    }

    fn add_to_place(&mut self, step: StableHash) {
        for hash in [&mut self.place, &mut self.labels, &mut self.strings, &mut self.constants] {
            *hash = hash.number(step.0);
        }
    }

    fn add_name(&mut self, name: StableHash) {
        self.add_to_place(name);
        self.has_name = true;
    }

    fn add_list(&mut self, list: StableHash) {
        self.add_to_place(list);
        self.is_listed = true;
    }

    /// The values beside the function, each with its key. The first string is the default label.
    fn add_values<'e>(
        &mut self,
        mut label: Option<StableHash>,
        values: impl Iterator<Item = (StableHash, &'e Expr)>,
        symbols: &Symbols,
    ) {
        // Sums, so that the order of fields does not count.
        let mut strings = label.map_or(0, |label| label.0);
        let mut others = 0u64;
        for (key, value) in values {
            if let Some(text) = string(value, symbols) {
                label = label.or(Some(text));
                strings = strings.wrapping_add(key.number(text.0).0);
            } else if let Some(constant) = number_or_bool(value) {
                others = others.wrapping_add(key.number(constant).0);
            }
        }
        if let Some(label) = label {
            (self.labels, self.has_label) = (self.labels.number(label.0), true);
            self.strings = self.strings.number(strings);
        }
        if (strings, others) != (0, 0) {
            self.constants = self.constants.number(strings).number(others);
        }
    }
}

fn is_function(expr: &Expr) -> bool {
    matches!(expr.ungrouped().kind, ExprKind::Function(_))
}

/// A name, or one with fields after it.
fn is_path(expr: &Expr) -> bool {
    let is_field = |step: &Step| matches!(step.kind, StepKind::Field(_) | StepKind::Export(_));
    match &expr.ungrouped().kind {
        ExprKind::Name(_) => true,
        ExprKind::Access(_, steps) => steps.iter().all(is_field),
        _ => false,
    }
}

fn string(expr: &Expr, symbols: &Symbols) -> Option<StableHash> {
    match expr.ungrouped().kind {
        ExprKind::String(text) => Some(StableHash::default().text(symbols.bytes(text))),
        _ => None,
    }
}

fn number_or_bool(expr: &Expr) -> Option<u64> {
    match &expr.ungrouped().kind {
        ExprKind::Number(number) => Some(number.to_bits()),
        ExprKind::Bool(value) => Some(1 + u64::from(*value)),
        ExprKind::Unary(UnaryOp::Negate, operand) => number_or_bool(operand).map(|bits| !bits),
        _ => None,
    }
}

/// A constant or a name.
fn word(expr: &Expr, hash: StableHash, symbols: &Symbols) -> StableHash {
    match &expr.ungrouped().kind {
        ExprKind::String(text) => hash.text(symbols.bytes(*text)),
        ExprKind::Name(name) | ExprKind::Other(name) => hash.text(symbols.bytes(name.symbol)),
        ExprKind::SelfValue => hash.text(b"self"),
        _ => number_or_bool(expr).map_or(hash, |constant| hash.number(constant)),
    }
}

/// The names and the constants in a chain such as `table["potion"].use`.
fn path(base: &Expr, steps: &[Step], symbols: &Symbols) -> StableHash {
    let start = match &base.ungrouped().kind {
        ExprKind::Access(base, steps) => path(base, steps, symbols),
        _ => word(base, StableHash::default(), symbols),
    };
    let last = &steps[steps.len().saturating_sub(MOST_STEPS)..];
    last.iter().fold(start, |hash, step| match &step.kind {
        StepKind::Field(name) | StepKind::Export(name) => hash.text(symbols.bytes(*name)),
        StepKind::Index(index) => hash.number(path(index, &[], symbols).0),
        StepKind::Call(arguments) | StepKind::New(arguments) => {
            let strings = arguments.iter().take(MOST_STEPS).filter_map(|it| string(it, symbols));
            strings.fold(hash, |hash, text| hash.number(text.0))
        }
    })
}
