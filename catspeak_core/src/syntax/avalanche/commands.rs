//! What a run of units means: an assignment, a control form, an infix expression or a command.

use super::Bracket;
use super::infix::{is_infix, truth};
use super::lower::{Lowerer, Scope, settled};
use super::units::{Form, Line, Unit};
use super::words::{exact_scalar, root_of};
use crate::report::Span;
use crate::syntax::builder::{TEMPORARY, call, choice, sequence};
use crate::syntax::tree::{Arm, BinaryOp, Block, Expr, ExprKind, For};
use crate::syntax::{Intrinsic, ParseError, Parsed};

/// What a bareword means when it is the only unit.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Alone {
    Calls,
    IsText,
}

const IF: &str = "if (condition) { … } else { … }";
const WHILE: &str = "while (condition) { … }";
const EACH: &str = "each name in $list { … }";
const FUN: &str = "fun name parameters… { … }";

fn malformed(span: Span, form: &str) -> ParseError {
    ParseError::new(span, format!("expected `{form}`"))
        .help("it all goes on one line up to each `{`, with a space before each `(` and `{`")
}

/// For `=` and its compound forms, the operator that is applied first.
fn assignment_operator(unit: &Unit) -> Option<Option<BinaryOp>> {
    match unit.word()? {
        b"=" => Some(None),
        [symbol @ (b'+' | b'-' | b'*' | b'/'), b'='] => Some(BinaryOp::of_symbol(&[*symbol])),
        _ => None,
    }
}

fn name_of(unit: &Unit) -> Parsed<&[u8]> {
    unit.word().filter(|word| !word.iter().all(u8::is_ascii_digit)).ok_or_else(|| {
        ParseError::new(unit.span(), "expected a name")
            .help("a name is a bareword with no `$`, and not a number: `hp = 5`")
    })
}

/// `if(x)` is a habit from other languages, and would look `x` up in the text `if`.
fn refuse_subscripted_keyword(unit: &Unit) -> Parsed<()> {
    match (&unit.form, unit.subscripts.first()) {
        (Form::Word(word), Some(subscript)) if matches!(&word[..], b"if" | b"while" | b"ret") => {
            let message = format!("expected a space after `{}`", word.escape_ascii());
            Err(ParseError::new(subscript.span, message).help("an attached bracket is a subscript"))
        }
        _ => Ok(()),
    }
}

fn body_of<'a>(unit: &'a Unit, form: &str) -> Parsed<&'a [Line]> {
    match &unit.form {
        Form::Block(lines) if unit.subscripts.is_empty() => Ok(lines),
        _ => Err(malformed(unit.span(), form)),
    }
}

/// Adds the names that the units set, at any depth, except within a `fun`.
fn find_assigned<'a>(units: &'a [Unit], names: &mut Vec<&'a [u8]>) {
    let mut rest = units;
    loop {
        match rest {
            [name, operator, value @ ..] if assignment_operator(operator).is_some() => {
                names.extend(name.word());
                rest = value;
            }
            [keyword, value @ ..] if keyword.is("ret") => rest = value,
            [keyword, ..] if keyword.is("fun") => return,
            [keyword, name, ..] if keyword.is("each") => break names.extend(name.word()),
            _ => break,
        }
    }
    units.iter().for_each(|unit| find_assigned_inside(unit, names));
}

fn find_assigned_inside<'a>(unit: &'a Unit, names: &mut Vec<&'a [u8]>) {
    match &unit.form {
        Form::Word(_) | Form::Text(_) => {}
        Form::Substitution(units) => find_assigned(units, names),
        Form::Block(lines) => lines.iter().for_each(|line| find_assigned(line, names)),
        Form::Joined(units) | Form::List(units) => {
            units.iter().for_each(|unit| find_assigned_inside(unit, names));
        }
    }
    unit.subscripts.iter().for_each(|subscript| find_assigned(&subscript.key, names));
}

impl<'a> Lowerer<'a> {
    /// With no units, the value is the empty string, and stands at `around`.
    pub fn phrase(&mut self, units: &'a [Unit], alone: Alone, around: Span) -> Parsed<Expr> {
        let Some((first, rest)) = units.split_first() else {
            return Ok(self.tree.string(b"", around));
        };
        let span = first.span().to(rest.last().unwrap_or(first).span());
        self.nested(span, |lowerer| {
            if let Some(op) = rest.first().and_then(assignment_operator) {
                return lowerer.assignment(first, op, &rest[1..], span);
            }
            refuse_subscripted_keyword(first)?;
            match first.word() {
                _ if rest.is_empty() && alone == Alone::IsText => lowerer.unit(first),
                Some(b"if") => lowerer.if_arms(units, span),
                Some(b"while") => lowerer.while_loop(rest, span),
                Some(b"each") => lowerer.each_loop(rest, span),
                Some(b"fun") => lowerer.definition(rest, span),
                Some(b"ret") => lowerer.ret(rest, span),
                Some(b"else") => Err(malformed(first.span(), IF)),
                Some(word) if rest.is_empty() => lowerer.word_alone(word, span),
                _ if rest.is_empty() => lowerer.unit(first),
                _ if is_infix(first, &rest[0]) => lowerer.infix(units),
                _ => lowerer.command(first, rest, span),
            }
        })
    }

    fn assignment(
        &mut self,
        target: &'a Unit,
        op: Option<BinaryOp>,
        value: &'a [Unit],
        span: Span,
    ) -> Parsed<Expr> {
        if value.is_empty() {
            return Err(ParseError::new(span, "expected a value after `=`")
                .help("the empty string is written \"\""));
        }
        let value = self.phrase(value, Alone::IsText, span)?;
        if !target.subscripts.is_empty() {
            return self.set_part(target, op, value, span);
        }
        self.update(name_of(target)?, target.span(), op, value)
    }

    fn update(&mut self, name: &[u8], at: Span, op: Option<BinaryOp>, value: Expr) -> Parsed<Expr> {
        let span = at.to(value.span);
        let value = match op {
            None => value,
            Some(op) => super::infix::arithmetic(self.variable(name, at)?, op, value),
        };
        let local = self.scope.local(name);
        let variable = self.tree.variable(local.as_deref().unwrap_or(name), at);
        Ok(variable.assigned(settled(value), span, false))
    }

    fn set_part(
        &mut self,
        target: &'a Unit,
        op: Option<BinaryOp>,
        value: Expr,
        span: Span,
    ) -> Parsed<Expr> {
        let (Form::Word(_) | Form::Substitution(_), [before @ .., last]) =
            (&target.form, &target.subscripts[..])
        else {
            return Err(malformed(target.span(), "$object(field) = value"));
        };
        if last.bracket == Bracket::Brace || !last.tag.is_empty() {
            return Err(ParseError::new(last.span, "this kind of subscript cannot be assigned to"));
        }
        let owner = self.form(target)?;
        let owner = self.subscripted(owner, before)?;
        let key = self.phrase(&last.key, Alone::IsText, last.span)?;
        let mut arguments = vec![owner, key, settled(value)];
        let symbol = op.and_then(|op| {
            [b"+", b"-", b"*", b"/"].into_iter().find(|&it| BinaryOp::of_symbol(it) == Some(op))
        });
        arguments.extend(symbol.map(|symbol| self.tree.string(symbol, span)));
        Ok(call(Intrinsic::SetPart, arguments, span))
    }

    fn ret(&mut self, value: &'a [Unit], span: Span) -> Parsed<Expr> {
        let value = self.phrase(value, Alone::IsText, span)?;
        Ok(ExprKind::Return(Some(Box::new(value))).at(span))
    }

    fn inline_body(&mut self, body: &'a Unit, form: &str) -> Parsed<Block> {
        Ok(self.lines(body_of(body, form)?, body.span()))
    }

    fn loop_body(&mut self, body: &'a Unit, form: &str) -> Parsed<Block> {
        let was_in_loop = std::mem::replace(&mut self.body.is_in_loop, true);
        let body = self.inline_body(body, form);
        self.body.is_in_loop = was_in_loop;
        body
    }

    fn if_arms(&mut self, mut units: &'a [Unit], span: Span) -> Parsed<Expr> {
        let mut arms = Vec::new();
        loop {
            let (test, body, rest) = match units {
                [keyword, test, body, rest @ ..] if keyword.is("if") => {
                    (Some(truth(self.unit(test)?)), body, rest)
                }
                [body] if !arms.is_empty() => (None, body, &[][..]),
                _ => return Err(malformed(span, IF)),
            };
            arms.push(Arm { test, body: self.inline_body(body, IF)? });
            match rest {
                [] => return Ok(ExprKind::If(arms).at(span)),
                [keyword, more @ ..] if keyword.is("else") => units = more,
                [stray, ..] => return Err(malformed(stray.span(), IF)),
            }
        }
    }

    fn while_loop(&mut self, units: &'a [Unit], span: Span) -> Parsed<Expr> {
        let [test, body] = units else { return Err(malformed(span, WHILE)) };
        let test = Box::new(truth(self.unit(test)?));
        Ok(ExprKind::While(test, Box::new(self.loop_body(body, WHILE)?)).at(span))
    }

    fn each_loop(&mut self, units: &'a [Unit], span: Span) -> Parsed<Expr> {
        let (name, list, body) = match units {
            [name, keyword, list, body] if keyword.is("in") => (name, list, body),
            _ => return Err(malformed(span, EACH)),
        };
        let subject = call(Intrinsic::Items, vec![self.unit(list)?], list.span());
        let item = self.tree.variable(TEMPORARY, name.span());
        let set_name = self.update(name_of(name)?, name.span(), None, item)?;
        let mut body = self.loop_body(body, EACH)?;
        body.statements.insert(0, set_name);
        let item = self.tree.name(TEMPORARY, name.span());
        Ok(ExprKind::For(Box::new(For { key: None, item, subject, end: None, body })).at(span))
    }

    /// A `fun` always belongs to the file, so that it can call itself wherever it is defined.
    fn definition(&mut self, units: &'a [Unit], span: Span) -> Parsed<Expr> {
        let [name, parameters @ .., body] = units else { return Err(malformed(span, FUN)) };
        let lines = body_of(body, FUN)?;
        let parameters = parameters.iter().map(name_of).collect::<Parsed<Vec<_>>>()?;
        let mut assigned = Vec::new();
        lines.iter().for_each(|line| find_assigned(line, &mut assigned));

        let mut scope = Scope { depth: self.scope.depth + 1, ..Scope::default() };
        scope.parameters.extend(&parameters);
        assigned.retain(|name| !scope.parameters.contains(name) && scope.assigned.insert(name));
        let mut declare = |name: &&[u8]| Some(self.tree.name(&scope.local(name)?, span));
        let parameters = parameters.iter().filter_map(&mut declare).collect();
        let variables: Vec<_> = assigned.iter().filter_map(declare).collect();

        let outer_scope = std::mem::replace(&mut self.scope, scope);
        let outer_body = std::mem::take(&mut self.body);
        let mut body = self.lines(lines, body.span());
        (self.scope, self.body) = (outer_scope, outer_body);
        body.statements
            .splice(..0, variables.into_iter().map(|it| ExprKind::Let(it, None).at(span)));
        let function = self.tree.function(parameters, body, span);
        Ok(self.tree.variable(name_of(name)?, name.span()).assigned(function, span, false))
    }

    /// The arguments with which the run-time support looks for the function that a word names:
    /// the word, and the `fun`'s own variable that it is or, if it has dots, begins with.
    fn lookup(&mut self, word: &[u8], span: Span) -> Vec<Expr> {
        let local = self.scope.local(root_of(word));
        let text = self.tree.string(word, span);
        [text].into_iter().chain(local.map(|local| self.tree.variable(&local, span))).collect()
    }

    fn word_alone(&mut self, word: &[u8], span: Span) -> Parsed<Expr> {
        match word {
            b"break" | b"continue" if !self.body.is_in_loop => {
                let message = format!("`{}` is outside a loop", word.escape_ascii());
                return Err(ParseError::new(span, message));
            }
            b"break" => return Ok(ExprKind::Break(None).at(span)),
            b"continue" => return Ok(ExprKind::Continue.at(span)),
            _ if exact_scalar(word).is_some() => return Ok(self.literal(word, span)),
            _ => {}
        }
        let found = call(Intrinsic::FindCommand, self.lookup(word, span), span);
        let is_missing = self.tree.variable(TEMPORARY, span).compared_to_undefined();
        let called = self.tree.variable(TEMPORARY, span).called_with(Vec::new(), span);
        let outcome = choice(is_missing, self.literal(word, span), called, span);
        Ok(sequence(vec![self.tree.declare(TEMPORARY, found), outcome], span))
    }

    fn command(&mut self, head: &'a Unit, rest: &'a [Unit], span: Span) -> Parsed<Expr> {
        let lookup = match head.word() {
            Some(word) => self.lookup(word, head.span()),
            None => vec![self.unit(head)?],
        };
        let mut arguments = Vec::with_capacity(rest.len());
        for unit in rest {
            arguments.push(settled(self.unit(unit)?));
        }
        Ok(call(Intrinsic::Command, lookup, head.span()).called_with(arguments, span))
    }
}
