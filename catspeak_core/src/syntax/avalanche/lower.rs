//! The values of units, and the scopes of variables.

use foldhash::HashSet;

use super::commands::Alone;
use super::units::{Form, Line, Subscript, Unit};
use super::words::{Scalar, exact_scalar};
use crate::report::Span;
use crate::syntax::builder::{Chain, TreeBuilder, call, choice};
use crate::syntax::tree::{Block, Expr, ExprKind, Tree};
use crate::syntax::{Intrinsic, MOST_ERRORS, ParseError, Parsed};

const MOST_BLOCK_ARGUMENTS: u8 = u8::MAX;

pub(super) struct Lowerer<'a> {
    pub tree: TreeBuilder,
    /// How many more levels of nesting are allowed.
    room: u32,
    pub scope: Scope<'a>,
    pub body: Body,
    /// One for each line that was left out.
    faults: Vec<ParseError>,
}

/// The variables of a `fun`. The file has none: its variables are globals.
#[derive(Default)]
pub(super) struct Scope<'a> {
    /// Tells its variables from those of a `fun` around it, which it cannot see.
    pub depth: u32,
    pub parameters: HashSet<&'a [u8]>,
    pub assigned: HashSet<&'a [u8]>,
}

/// What is known of the innermost `fun` or block.
#[derive(Default)]
pub(super) struct Body {
    /// In a block, the highest `$N` so far.
    pub arguments: Option<u8>,
    pub is_in_loop: bool,
}

pub(super) fn file(lines: &[Line], length: usize, max_nesting: u32) -> Parsed<Tree> {
    let mut lowerer = Lowerer {
        tree: TreeBuilder::default(),
        room: max_nesting + 1,
        scope: Scope::default(),
        body: Body::default(),
        faults: Vec::new(),
    };
    let body = lowerer.lines(lines, Span { start: 0, end: length as u32 });
    ParseError::check_all(lowerer.faults)?;
    lowerer.tree.finish(body, max_nesting)
}

impl Scope<'_> {
    /// The name in the tree of one of the `fun`'s own variables.
    pub fn local(&self, name: &[u8]) -> Option<Vec<u8>> {
        let is_local = self.parameters.contains(name) || self.assigned.contains(name);
        is_local.then(|| [format!("_{} ", self.depth).as_bytes(), name].concat())
    }
}

fn block_argument(number: u8) -> Vec<u8> {
    format!("_ argument {number}").into_bytes()
}

/// Gives a computed value the form that any other with the same text has.
pub(super) fn settled(value: Expr) -> Expr {
    use ExprKind::{Bool, Function, Number, String};
    let span = value.span;
    match value.kind {
        Number(_) | Bool(_) | String(_) | Function(_) => value,
        _ => call(Intrinsic::Settle, vec![value], span),
    }
}

impl<'a> Lowerer<'a> {
    /// Every cycle of the lowering's recursion passes through here.
    pub fn nested<T>(
        &mut self,
        span: Span,
        lower: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        self.room = self.room.checked_sub(1).ok_or_else(|| ParseError::too_deep(span))?;
        let lowered = lower(self);
        self.room += 1;
        lowered
    }

    pub fn lines(&mut self, lines: &'a [Line], span: Span) -> Block {
        let mut statements = Vec::with_capacity(lines.len());
        for line in lines {
            match self.phrase(line, Alone::Calls, span) {
                Ok(statement) => statements.push(statement),
                Err(fault) if self.faults.len() < MOST_ERRORS => self.faults.push(fault),
                Err(_) => break,
            }
        }
        Block { statements, span }
    }

    /// A unit without its subscripts.
    pub fn form(&mut self, unit: &'a Unit) -> Parsed<Expr> {
        let span = unit.form_span;
        match &unit.form {
            Form::Word(word) => self.word(word, span),
            Form::Text(text) => Ok(self.literal(text, span)),
            Form::Joined(parts) => {
                self.units(parts, span).map(|it| call(Intrinsic::Join, it, span))
            }
            Form::List(items) => self.units(items, span).map(|it| ExprKind::Array(it).at(span)),
            Form::Substitution(units) => self.phrase(units, Alone::Calls, span),
            Form::Block(lines) => self.block(lines, span),
        }
    }

    pub fn unit(&mut self, unit: &'a Unit) -> Parsed<Expr> {
        let value = self.form(unit)?;
        if unit.subscripts.is_empty() {
            Ok(value)
        } else {
            self.subscripted(value, &unit.subscripts)
        }
    }

    fn units(&mut self, units: &'a [Unit], span: Span) -> Parsed<Vec<Expr>> {
        self.nested(span, |lowerer| {
            let mut values = Vec::with_capacity(units.len());
            for unit in units {
                values.push(lowerer.unit(unit)?);
            }
            Ok(values)
        })
    }

    pub fn subscripted(&mut self, value: Expr, subscripts: &'a [Subscript]) -> Parsed<Expr> {
        let mut chain = Chain::new(value);
        for subscript in subscripts {
            let key = self.phrase(&subscript.key, Alone::IsText, subscript.span)?;
            chain.wrap(&mut self.tree, |tree, owner| {
                let span = owner.span.to(subscript.span);
                let brackets = tree.string(subscript.bracket.pair().as_bytes(), span);
                let tag = tree.string(&subscript.tag, span);
                call(Intrinsic::Subscript, vec![owner, key, brackets, tag], span)
            });
        }
        Ok(chain.finish())
    }

    pub fn literal(&mut self, text: &[u8], span: Span) -> Expr {
        match exact_scalar(text) {
            Some(Scalar::Number(number)) => ExprKind::Number(number).at(span),
            Some(Scalar::Bool(value)) => ExprKind::Bool(value).at(span),
            None => self.tree.string(text, span),
        }
    }

    /// Dollar signs switch between text and the names of variables.
    pub fn word(&mut self, word: &[u8], span: Span) -> Parsed<Expr> {
        let mut parts = Vec::new();
        for (index, piece) in word.split(|&byte| byte == b'$').enumerate() {
            if index % 2 == 1 {
                parts.push(self.variable(piece, span)?);
            } else if !piece.is_empty() {
                parts.push(self.literal(piece, span));
            }
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { call(Intrinsic::Join, parts, span) })
    }

    pub fn variable(&mut self, name: &[u8], span: Span) -> Parsed<Expr> {
        if name.is_empty() {
            return Err(ParseError::new(span, "expected a variable's name after `$`")
                .help("for a dollar sign, write a string: \"$\""));
        }
        if name.iter().all(u8::is_ascii_digit) {
            return self.argument(name, span);
        }
        let text = self.tree.string(name, span);
        let Some(local) = self.scope.local(name) else {
            return Ok(call(Intrinsic::Variable, vec![text, self.tree.variable(name, span)], span));
        };
        let own = self.tree.variable(&local, span);
        if self.scope.parameters.contains(name) {
            return Ok(own);
        }
        // Until the `fun` has set its own, it reads the file's.
        let is_unset = self.tree.variable(&local, span).compared_to_undefined();
        Ok(choice(is_unset, call(Intrinsic::Variable, vec![text], span), own, span))
    }

    fn argument(&mut self, digits: &[u8], span: Span) -> Parsed<Expr> {
        let Some(highest) = &mut self.body.arguments else {
            return Err(ParseError::new(span, "only a block has numbered arguments")
                .help("a `fun` names its parameters: `fun double n { $n * 2 }`"));
        };
        let Ok(number @ 1..) = String::from_utf8_lossy(digits).parse::<u8>() else {
            let message = format!("a block's arguments are `$1` to `${MOST_BLOCK_ARGUMENTS}`");
            return Err(ParseError::new(span, message));
        };
        *highest = number.max(*highest);
        Ok(self.tree.variable(&block_argument(number), span))
    }

    fn block(&mut self, lines: &'a [Line], span: Span) -> Parsed<Expr> {
        let inner = Body { arguments: Some(0), is_in_loop: false };
        let outer = std::mem::replace(&mut self.body, inner);
        let body = self.lines(lines, span);
        let count = std::mem::replace(&mut self.body, outer).arguments.unwrap_or(0);
        let parameters = (1..=count).map(|n| self.tree.name(&block_argument(n), span)).collect();
        Ok(self.tree.function(parameters, body, span))
    }
}
