//! The syntax tree, which every dialect's parser builds.
//!
//! Long flat input must not make a deep tree, because every later pass recurses over it. Runs of
//! operators, accesses, `else if` arms and `catch` handlers are therefore lists, and the depth of
//! a tree is bounded by the parser's nesting limit.

use super::{Symbol, Symbols};
use crate::report::Span;
use crate::syntax::Intrinsic;

/// A parsed file.
#[derive(Debug)]
pub(crate) struct Tree {
    pub body: Block,
    pub symbols: Symbols,
    /// Every [`NameId`] in the tree is below this.
    pub name_count: u32,
    /// Every [`FunctionId`] in the tree is below this.
    pub function_count: u32,
}

/// Numbers the occurrences of variable names, so that passes can keep tables beside the tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NameId(pub u32);

/// Numbers the functions of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FunctionId(pub u32);

impl FunctionId {
    /// The file's top level. Function expressions count from 1.
    pub const TOP_LEVEL: Self = Self(0);
}

/// One occurrence of a variable's name: a declaration or a use.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Name {
    pub id: NameId,
    pub symbol: Symbol,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Block {
    pub statements: Vec<Expr>,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    /// Stands where the parser reported an error.
    Invalid,
    Undefined,
    Bool(bool),
    Number(f64),
    String(Symbol),
    /// `$"…"`: the text pieces and the holes, in order.
    Template(Vec<Expr>),
    Name(Name),
    /// A function of a dialect's run-time support.
    #[cfg_attr(not(any(feature = "avalanche", feature = "catspeak2")), expect(dead_code))]
    Intrinsic(Intrinsic),
    SelfValue,
    /// The keyword `other`, unless a local of that spelling hides it.
    Other(Name),
    Array(Vec<Expr>),
    Struct(Vec<Field>),
    Group(Box<Expr>),
    Unary(UnaryOp, Box<Expr>),
    /// One or more operators of the same rank, applied from left to right.
    Binary(Box<Expr>, Vec<Operation>),
    /// One or more accesses and calls, applied from left to right.
    Access(Box<Expr>, Vec<Step>),
    Assign(Box<Assign>),
    /// Only ever a statement of a block.
    Let(Name, Option<Box<Expr>>),
    /// Only ever a statement of a block. It declares its name as `let` does.
    Import(Box<Import>),
    Do(Block),
    /// The `if` and `else if` arms, then perhaps an `else`.
    If(Vec<Arm>),
    /// The arms in source order; `else` may stand anywhere.
    Match(Box<Expr>, Vec<Arm>),
    While(Box<Expr>, Box<Block>),
    Loop(Block),
    For(Box<For>),
    With(Box<Expr>, Box<Block>),
    Function(Box<Function>),
    /// Each handler also covers the handlers before it.
    Catch(Box<Expr>, Vec<Handler>),
    Return(Option<Box<Expr>>),
    Break(Option<Box<Expr>>),
    Continue,
    Throw(Box<Expr>),
}

/// An entry of a struct literal. A constant key of any type is an [`ExprKind::String`] of its
/// text or the literal itself; `{ x }` has the key `"x"` and the value `x`.
#[derive(Debug)]
pub(crate) struct Field {
    pub key: Expr,
    pub value: Expr,
}

/// Saved games hold hashes of the variants' numbers, so a new one goes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UnaryOp {
    Not,
    BitNot,
    Negate,
    Plus,
}

/// Saved games hold hashes of the variants' numbers, so a new one goes last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BinaryOp {
    Multiply,
    Divide,
    IntDivide,
    Remainder,
    Add,
    Subtract,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,
    PipeLeft,
    PipeRight,
    And,
    Or,
    Xor,
}

/// An operator with its right operand.
#[derive(Debug)]
pub(crate) struct Operation {
    pub op: BinaryOp,
    pub op_span: Span,
    pub operand: Expr,
}

#[derive(Debug)]
pub(crate) struct Step {
    pub kind: StepKind,
    /// The name after `.` or `::`, or the brackets with their contents. It is empty, at the end
    /// of the constructor, for a `new` with no parentheses.
    pub span: Span,
}

#[derive(Debug)]
pub(crate) enum StepKind {
    Field(Symbol),
    /// `a[i, j]` is two of these.
    Index(Expr),
    /// `module::name`
    Export(Symbol),
    Call(Vec<Expr>),
    /// The call that a leading `new` applies to.
    New(Vec<Expr>),
}

#[derive(Debug)]
pub(crate) struct Assign {
    /// A `Name`, an `Other`, or an `Access` that ends in a field or an index; never a `Group`.
    pub target: Expr,
    /// `Add`, `Subtract`, `Multiply` or `Divide` in a compound assignment.
    pub op: Option<BinaryOp>,
    pub op_span: Span,
    pub value: Expr,
    /// Its own value is the one assigned, rather than `undefined`.
    pub gives_value: bool,
}

#[derive(Debug)]
pub(crate) struct Import {
    pub path: Vec<Symbol>,
    pub path_span: Span,
    /// The name after `as`, or else the last part of the path.
    pub name: Name,
}

#[derive(Debug)]
pub(crate) struct Arm {
    /// The condition or the `case`; `None` for `else`.
    pub test: Option<Expr>,
    pub body: Block,
}

#[derive(Debug)]
pub(crate) struct For {
    /// The first of two variables.
    pub key: Option<Name>,
    pub item: Name,
    pub subject: Expr,
    /// `for i in subject..end`, which has no `key`.
    pub end: Option<Expr>,
    pub body: Block,
}

#[derive(Debug)]
pub(crate) struct Function {
    pub id: FunctionId,
    pub parameters: Vec<Name>,
    /// `params rest`
    pub rest: Option<Name>,
    pub body: Block,
}

#[derive(Debug)]
pub(crate) struct Handler {
    pub name: Option<Name>,
    pub body: Block,
}

/// A direct child of an expression.
pub(crate) enum Child<'a> {
    Expr(&'a Expr),
    Block(&'a Block),
}

impl Expr {
    /// The expression inside any parentheses.
    pub fn ungrouped(&self) -> &Expr {
        let mut expr = self;
        while let ExprKind::Group(inner) = &expr.kind {
            expr = inner;
        }
        expr
    }

    /// Visits the direct children in source order.
    pub fn each_child<'a>(&'a self, visit: &mut dyn FnMut(Child<'a>)) {
        use ExprKind::*;
        match &self.kind {
            Invalid | Undefined | Bool(_) | Number(_) | String(_) | Name(_) | SelfValue
            | Intrinsic(_) | Other(_) | Import(_) | Continue => {}
            Template(items) | Array(items) => items.iter().map(Child::Expr).for_each(visit),
            Struct(fields) => {
                let parts = fields.iter().flat_map(|field| [&field.key, &field.value]);
                parts.map(Child::Expr).for_each(visit);
            }
            Group(inner) | Unary(_, inner) | Throw(inner) => visit(Child::Expr(inner)),
            Let(_, value) | Return(value) | Break(value) => {
                value.as_deref().map(Child::Expr).into_iter().for_each(visit);
            }
            Binary(first, rest) => {
                visit(Child::Expr(first));
                rest.iter().for_each(|next| visit(Child::Expr(&next.operand)));
            }
            Access(base, steps) => {
                visit(Child::Expr(base));
                steps.iter().flat_map(Step::operands).map(Child::Expr).for_each(visit);
            }
            Assign(assign) => {
                visit(Child::Expr(&assign.target));
                visit(Child::Expr(&assign.value));
            }
            Do(body) | Loop(body) => visit(Child::Block(body)),
            If(arms) => arms.iter().flat_map(Arm::children).for_each(visit),
            Match(subject, arms) => {
                visit(Child::Expr(subject));
                arms.iter().flat_map(Arm::children).for_each(visit);
            }
            While(head, body) | With(head, body) => {
                visit(Child::Expr(head));
                visit(Child::Block(body));
            }
            For(each) => {
                visit(Child::Expr(&each.subject));
                each.end.iter().for_each(|end| visit(Child::Expr(end)));
                visit(Child::Block(&each.body));
            }
            Function(function) => visit(Child::Block(&function.body)),
            Catch(body, handlers) => {
                visit(Child::Expr(body));
                handlers.iter().for_each(|handler| visit(Child::Block(&handler.body)));
            }
        }
    }
}

impl Step {
    /// The index or the arguments.
    pub fn operands(&self) -> &[Expr] {
        match &self.kind {
            StepKind::Field(_) | StepKind::Export(_) => &[],
            StepKind::Index(index) => std::slice::from_ref(index),
            StepKind::Call(arguments) | StepKind::New(arguments) => arguments,
        }
    }
}

impl Arm {
    fn children(&self) -> impl Iterator<Item = Child<'_>> {
        self.test.iter().map(Child::Expr).chain([Child::Block(&self.body)])
    }
}
