//! Hashes of each function's text and surroundings, by which a reload or a load recognises it.
//!
//! The text is hashed as a tree, so comments, layout and the spelling of keywords do not count.
//! Saved games hold these hashes, so no rule here may change. A new construct needs a new tag.

use super::stable_hash::StableHash;
use super::surroundings::{Construct, Surroundings};
use crate::syntax::tree::{Arm, Block, Child, Expr, ExprKind, Function, Step, StepKind, Tree};
use crate::syntax::{Symbol, Symbols};

/// What [`match_functions`](super::match_functions) knows of one function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct FunctionKey {
    /// The index of the function around it. The top level is 0.
    pub parent: u32,
    /// With that of the functions inside it.
    pub text: u64,
    /// These three are of its [surroundings](super::surroundings). A label of 0 is none.
    pub label: u64,
    pub strings: u64,
    pub constants: u64,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Identity {
    /// Its parent is left for the compiler, which numbers the functions.
    pub key: FunctionKey,
    /// Without the functions inside it.
    pub own_text: u64,
}

pub(crate) struct Identities {
    /// By `FunctionId`.
    pub functions: Vec<Identity>,
    /// For each top-level variable, a hash of the statements that assign to it, and of the earlier
    /// ones that those depend on.
    pub initialisers: Vec<(Symbol, u64)>,
}

type Around<'a> = Option<&'a Surroundings<'a>>;

/// The hashes of the code that is being walked.
#[derive(Clone, Copy, Default)]
struct Text {
    own: StableHash,
    nested: StableHash,
}

struct Walker<'a> {
    symbols: &'a Symbols,
    functions: Vec<Identity>,
    text: Text,
    /// By `Symbol`, and 0 for a name that no statement has assigned to.
    initialisers: Vec<u64>,
    /// Those of the names in the current top-level statement.
    used: StableHash,
}

impl Text {
    fn whole(self) -> u64 {
        self.own.number(self.nested.0).0
    }
}

impl Identities {
    pub fn of(tree: &Tree) -> Self {
        let mut walker = Walker {
            symbols: &tree.symbols,
            functions: vec![Identity::default(); tree.function_count as usize],
            text: Text::default(),
            initialisers: vec![0; tree.symbols.count()],
            used: StableHash::default(),
        };
        let mut file = Text::default();
        for statement in &tree.body.statements {
            walker.expr(statement, None);
            let (text, used) = (std::mem::take(&mut walker.text), std::mem::take(&mut walker.used));
            file = Text {
                own: file.own.number(text.own.0),
                nested: file.nested.number(text.nested.0),
            };
            if let Some(name) = assigned_name(statement) {
                walker.initialisers[name.0 as usize] = used.number(text.whole()).0;
            }
        }
        let Walker { mut functions, initialisers, .. } = walker;
        let key = FunctionKey { text: file.whole(), ..FunctionKey::default() };
        functions[0] = Identity { key, own_text: file.own.0 };
        let initialisers = (0..).map(Symbol).zip(initialisers).filter(|&(_, hash)| hash != 0);
        Self { functions, initialisers: initialisers.collect() }
    }
}

fn assigned_name(statement: &Expr) -> Option<Symbol> {
    let target = match &statement.kind {
        ExprKind::Let(name, _) => return Some(name.symbol),
        ExprKind::Import(import) => return Some(import.name.symbol),
        ExprKind::Assign(assign) => &assign.target,
        _ => return None,
    };
    let base = if let ExprKind::Access(base, _) = &target.kind { base } else { target };
    if let ExprKind::Name(name) = base.kind { Some(name.symbol) } else { None }
}

impl Walker<'_> {
    fn tag(&mut self, tag: u8) {
        self.text.own = self.text.own.tag(tag);
    }

    fn tags(&mut self, tag: u8, detail: u8) {
        self.text.own = self.text.own.tag(tag).tag(detail);
    }

    fn symbol(&mut self, tag: u8, symbol: Symbol) {
        self.text.own = self.text.own.tag(tag).text(self.symbols.bytes(symbol));
    }

    /// Hashes what an expression is in itself.
    fn head(&mut self, expr: &Expr) {
        use ExprKind::*;
        match &expr.kind {
            Invalid | Undefined | Group(_) => self.tag(b'u'),
            Bool(value) => self.tags(b'b', u8::from(*value)),
            Number(number) => self.text.own = self.text.own.tag(b'n').number(number.to_bits()),
            String(text) => self.symbol(b'"', *text),
            Template(_) => self.tag(b'$'),
            Name(name) | Other(name) => {
                self.symbol(b'v', name.symbol);
                match self.initialisers[name.symbol.0 as usize] {
                    0 => {}
                    initialiser => self.used = self.used.number(initialiser),
                }
            }
            Intrinsic(intrinsic) => self.tags(b'i', *intrinsic as u8),
            SelfValue => self.tag(b's'),
            Array(_) => self.tag(b'['),
            Struct(_) => self.tag(b'{'),
            Unary(op, _) => self.tags(b'-', *op as u8),
            Binary(_, rest) => rest.iter().for_each(|next| self.tags(b'+', next.op as u8)),
            Access(..) => self.tag(b'a'),
            Assign(assign) => {
                self.tags(b'=', assign.op.map_or(u8::MAX, |op| op as u8));
                self.tag(assign.gives_value.into());
            }
            Let(name, _) => self.symbol(b'l', name.symbol),
            Import(import) => {
                import.path.iter().for_each(|&part| self.symbol(b'I', part));
                self.symbol(b'l', import.name.symbol);
            }
            Do(_) => self.tag(b'D'),
            If(_) => self.tag(b'?'),
            Match(..) => self.tag(b'M'),
            While(..) => self.tag(b'W'),
            Loop(_) => self.tag(b'L'),
            For(each) => {
                each.key.iter().chain([&each.item]).for_each(|name| self.symbol(b'F', name.symbol));
            }
            With(..) => self.tag(b'w'),
            Function(_) => self.tag(b'f'),
            Catch(_, handlers) => {
                for handler in handlers {
                    self.tag(b'C');
                    handler.name.iter().for_each(|name| self.symbol(b'l', name.symbol));
                }
            }
            Return(_) => self.tag(b'R'),
            Break(_) => self.tag(b'B'),
            Continue => self.tag(b'c'),
            Throw(_) => self.tag(b'T'),
        }
    }

    fn expr(&mut self, expr: &Expr, around: Around) {
        let expr = expr.ungrouped();
        self.head(expr);
        match &expr.kind {
            ExprKind::Function(function) => self.function(function, around),
            ExprKind::Let(name, Some(value)) => {
                self.within([&**value], Construct::Name(name.symbol), around);
            }
            ExprKind::Assign(assign) => {
                self.expr(&assign.target, around);
                self.within([&assign.value], Construct::Target(&assign.target), around);
            }
            ExprKind::Array(items) => self.within(items, Construct::Array(items), around),
            ExprKind::Struct(fields) => {
                let around = Surroundings::new(around, Construct::Struct(fields));
                for field in fields {
                    self.expr(&field.key, Some(&around));
                    self.within([&field.value], Construct::Target(&field.key), Some(&around));
                }
            }
            ExprKind::Access(base, steps) => self.access(base, steps, around),
            ExprKind::If(arms) => self.arms(arms, around),
            ExprKind::Match(subject, arms) => {
                self.expr(subject, around);
                self.arms(arms, around);
            }
            _ => expr.each_child(&mut |child| match child {
                Child::Expr(expr) => self.expr(expr, around),
                Child::Block(block) => self.block(block, around),
            }),
        }
        self.tag(b';');
    }

    fn within<'e>(
        &mut self,
        values: impl IntoIterator<Item = &'e Expr>,
        construct: Construct,
        around: Around,
    ) {
        let around = Surroundings::new(around, construct);
        values.into_iter().for_each(|value| self.expr(value, Some(&around)));
    }

    fn access(&mut self, base: &Expr, steps: &[Step], around: Around) {
        self.expr(base, around);
        for (index, step) in steps.iter().enumerate() {
            match step.kind {
                StepKind::Field(name) => self.symbol(b'.', name),
                StepKind::Export(name) => self.symbol(b':', name),
                StepKind::Index(_) => self.tag(b']'),
                StepKind::Call(_) => self.tag(b')'),
                StepKind::New(_) => self.tag(b'N'),
            }
            let operands = step.operands();
            self.within(operands, Construct::Call(base, &steps[..index], operands), around);
        }
    }

    fn arms(&mut self, arms: &[Arm], around: Around) {
        for Arm { test, body } in arms {
            test.iter().for_each(|test| self.expr(test, around));
            self.block(body, Some(&Surroundings::new(around, Construct::Arm(test.as_ref()))));
        }
    }

    fn block(&mut self, block: &Block, around: Around) {
        self.tag(b'<');
        block.statements.iter().for_each(|statement| self.expr(statement, around));
        self.tag(b'>');
    }

    fn function(&mut self, function: &Function, around: Around) {
        let outer = std::mem::take(&mut self.text);
        function.parameters.iter().for_each(|name| self.symbol(b'p', name.symbol));
        function.rest.iter().for_each(|name| self.symbol(b'r', name.symbol));
        self.block(&function.body, None);
        let text = self.text;
        self.text = Text { nested: outer.nested.number(text.whole()), ..outer };

        let summary = around.map(|around| around.summary(self.symbols)).unwrap_or_default();
        let key = FunctionKey {
            parent: 0,
            text: text.whole(),
            label: summary.label(),
            strings: summary.strings.0,
            constants: summary.constants.0,
        };
        self.functions[function.id.0 as usize] = Identity { key, own_text: text.own.0 };
    }
}
