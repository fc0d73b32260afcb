//! Walks the tree once and emits register bytecode.
//!
//! Registers are allocated like a stack: locals and temporaries are released in the reverse of
//! the order in which they were taken, and a call's frame is built on top of all that are live.

mod access;
mod assignment;
mod builder;
mod calls;
mod conditions;
mod control;
mod fuel_checks;
mod functions;
mod literals;
mod locals;
mod loops;
mod operators;
mod paths;
mod table;

use foldhash::HashMap;

use self::builder::{Builder, Emitted, Label};
use self::locals::Storage;
use self::table::Table;
use crate::analysis::{FunctionKey, Identities, Names};
use crate::bytecode::{Bytecode, Constant, FunctionCode, Op, Register, VariableName};
use crate::report::{Diagnostic, Source, Span};
use crate::syntax::tree::{Block, Expr, ExprKind, Tree};
use crate::syntax::{Input, MOST_ERRORS, Symbol, Symbols};

/// Where an expression's value goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Destination {
    Discard,
    /// A register that nothing else reads, so it can hold partial results.
    Scratch(Register),
    /// A variable that the expression may read, so it is written only as the last step.
    Variable(Register),
    Return,
}

struct Generator<'a> {
    source: &'a Source,
    symbols: &'a Symbols,
    names: &'a Names,
    /// Whether to use the instructions that do the work of several.
    fuses: bool,
    code: Builder,
    functions: Vec<FunctionCode>,
    identities: &'a Identities,
    outline: Vec<FunctionKey>,
    /// The innermost assignment's or key's name, and the value that it is given to.
    naming: Option<(Symbol, Span)>,
    /// The owners and the names of all the assignments and keys around the expression.
    trail: Vec<(Option<Span>, Symbol)>,
    /// By `LocalId`, as the local's own function sees it.
    storage: Vec<Storage>,
    let_ordinals: HashMap<Symbol, u32>,
    constants: Table<Constant>,
    variables: Table<VariableName>,
    layouts: Table<Vec<Symbol>>,
    /// Strings that the file does not spell out. Their symbols follow the tree's.
    extra_symbols: Vec<String>,
    diagnostics: &'a mut Vec<Diagnostic>,
    errors_left: usize,
}

/// The bytecode is fit to run only if no error was added to `diagnostics`.
pub(super) fn generate(
    Input { source, dialect, .. }: Input,
    tree: Tree,
    names: &Names,
    is_plain: bool,
    diagnostics: &mut Vec<Diagnostic>,
) -> Bytecode {
    let identities = Identities::of(&tree);
    let Tree { body, mut symbols, .. } = tree;
    let mut generator = Generator {
        source: &source,
        symbols: &symbols,
        names,
        fuses: !is_plain,
        code: Builder::new(0),
        functions: Vec::new(),
        identities: &identities,
        outline: Vec::new(),
        naming: None,
        trail: Vec::new(),
        storage: vec![Storage::Register(Register::default()); names.locals.len()],
        let_ordinals: HashMap::default(),
        constants: Table::default(),
        variables: Table::default(),
        layouts: Table::default(),
        extra_symbols: Vec::new(),
        diagnostics,
        errors_left: MOST_ERRORS,
    };
    generator.top_level(&body);
    let Generator { mut functions, outline, constants, variables, layouts, extra_symbols, .. } =
        generator;
    functions.iter_mut().for_each(fuel_checks::add_fuel_checks);

    let first_extra = symbols.count() as u32;
    let extras: Vec<_> = extra_symbols.iter().map(|text| symbols.intern(text.as_bytes())).collect();
    let mut constants = constants.into_items();
    for constant in &mut constants {
        if let Constant::String(symbol) = constant
            && let Some(extra) = symbol.0.checked_sub(first_extra)
        {
            *symbol = extras[extra as usize];
        }
    }
    Bytecode {
        source,
        dialect,
        symbols,
        functions,
        outline: outline.into(),
        initialisers: identities.initialisers,
        constants,
        variables: variables.into_items(),
        layouts: layouts.into_items(),
        local_names: names.locals.iter().map(|local| local.name.symbol).collect(),
    }
}

impl Generator<'_> {
    /// Emits an expression. Every register that it takes is released again.
    fn expr(&mut self, expr: &Expr, to: Destination) {
        let first_free = self.code.first_free();
        self.expr_unreleased(expr.ungrouped(), to);
        self.code.release(first_free);
    }

    fn expr_unreleased(&mut self, expr: &Expr, to: Destination) {
        use ExprKind::*;
        match &expr.kind {
            Invalid | Undefined | Let(..) | Import(_) | Group(_) => {
                self.constant(Constant::Undefined, to)
            }
            Bool(value) => self.constant(Constant::Bool(*value), to),
            String(symbol) => self.constant(Constant::String(*symbol), to),
            Intrinsic(intrinsic) => self.constant(Constant::Intrinsic(*intrinsic), to),
            Number(number) => self.number(*number, to),
            Template(parts) => self.template(parts, expr.span, to),
            Name(_) | SelfValue | Other(_) => self.read_name(expr, to),
            Array(items) => self.array(items, expr.span, to),
            Struct(fields) => self.structure(fields, expr.span, to),
            Unary(op, operand) => self.unary(*op, operand, expr, to),
            Binary(first, rest) => self.binary(first, rest, to),
            Access(base, steps) => self.access(base, steps, to),
            Assign(assign) => self.assignment(assign, to),
            Do(body) => self.block(body, to),
            If(arms) => self.if_arms(arms, to),
            Match(subject, arms) => self.match_arms(subject, arms, expr.span, to),
            While(..) | Loop(_) | For(_) | With(..) => self.any_loop(expr, to),
            Function(function) => self.function(function, expr.span, to),
            Catch(body, handlers) => self.catch(body, handlers, to),
            Return(value) => self.value_or_undefined(value.as_deref(), Destination::Return),
            Break(value) => self.break_loop(value.as_deref()),
            Continue => self.continue_loop(),
            Throw(value) => self.throw(value, expr.span),
        }
    }

    fn block(&mut self, block: &Block, to: Destination) {
        // The other dialects' parsers add blocks and statements that are not in the text.
        let has_braces =
            self.source.text().as_bytes().get(block.span.start as usize) == Some(&b'{');
        self.statements(block, to, |it| has_braces && it.span.start > block.span.start);
    }

    fn statements(&mut self, block: &Block, to: Destination, is_written: impl Fn(&Expr) -> bool) {
        let first_free = self.code.first_free();
        let mut has_value = false;
        for (index, statement) in block.statements.iter().enumerate() {
            let is_written = is_written(statement);
            if is_written {
                self.code.begin_statement(statement.span);
            }
            match &statement.kind {
                ExprKind::Let(name, value) => self.declare_let(name, value.as_deref()),
                ExprKind::Import(import) => self.import(import),
                _ => {
                    has_value = index + 1 == block.statements.len();
                    self.expr(statement, if has_value { to } else { Destination::Discard });
                }
            }
            if is_written {
                self.code.end_statement();
            }
        }
        if !has_value {
            self.constant(Constant::Undefined, to);
        }
        self.code.release(first_free);
    }

    fn value_or_undefined(&mut self, value: Option<&Expr>, to: Destination) {
        match value {
            Some(value) => self.expr(value, to),
            None => self.constant(Constant::Undefined, to),
        }
    }

    /// Evaluates into a new register.
    fn temporary(&mut self, expr: &Expr) -> Register {
        let register = self.code.take();
        self.expr(expr, Destination::Scratch(register));
        register
    }

    /// A register that holds the value now: a local's own, or a new one.
    fn operand(&mut self, expr: &Expr) -> Register {
        self.operand_before(expr, Span::default())
    }

    /// A register that still holds the value after the code in `later` has run.
    fn operand_before(&mut self, expr: &Expr, later: Span) -> Register {
        self.register_of(expr, later).unwrap_or_else(|| self.temporary(expr))
    }

    /// As [`Self::operand_before`], but uses `scratch` in place of a new register.
    fn operand_in(&mut self, expr: &Expr, later: Span, scratch: Register) -> Register {
        self.register_of(expr, later).unwrap_or_else(|| {
            self.expr(expr, Destination::Scratch(scratch));
            scratch
        })
    }

    /// The register for the instruction that ends an expression. Pass it to [`Self::deliver`].
    fn result(&mut self, to: Destination) -> Register {
        match to {
            Destination::Scratch(register) | Destination::Variable(register) => register,
            Destination::Discard | Destination::Return => self.code.take(),
        }
    }

    /// A register for partial results, with none live above it, so that a frame can begin there.
    fn accumulator(&mut self, to: Destination) -> Register {
        match to {
            Destination::Scratch(register) if register.plus(1) == self.code.first_free() => {
                register
            }
            _ => self.code.take(),
        }
    }

    /// The register for one of a run of instructions: the last writes straight to `to`.
    fn step_result(to: Destination, is_last: bool, accumulator: Register) -> Register {
        match to {
            Destination::Scratch(register) | Destination::Variable(register) if is_last => register,
            _ => accumulator,
        }
    }

    fn deliver(&mut self, value: Register, to: Destination) {
        match to {
            Destination::Discard => {}
            Destination::Scratch(register) | Destination::Variable(register) => {
                self.code.copy(register, value)
            }
            Destination::Return => _ = self.code.emit(Op::Return).a(value),
        }
    }

    /// Emits one instruction whose `a` is the expression's value.
    fn produce(
        &mut self,
        op: Op,
        to: Destination,
        finish: impl FnOnce(Emitted<'_>) -> Emitted<'_>,
    ) {
        let result = self.result(to);
        finish(self.code.emit(op).a(result));
        self.deliver(result, to);
    }

    /// Leaves an arm for the end of its expression, unless the arm has returned.
    fn leave_arm(&mut self, end: Label, to: Destination) {
        if to != Destination::Return {
            self.code.emit(Op::Jump).to(end);
        }
    }

    fn error(&mut self, message: impl Into<String>, span: Span, help: &str) {
        if self.errors_left > 0 {
            self.errors_left -= 1;
            let error = Diagnostic::error(message, self.source.locate(span));
            self.diagnostics.push(error.with_help(help));
        }
    }
}
