//! Groups tokens into lines of units, by their brackets, subscripts and back-quotes.

use super::{Bracket, Kind, Lexer, Token};
use crate::report::Span;
use crate::syntax::{ParseError, Parsed};

/// It is never empty.
pub(super) type Line = Vec<Unit>;

pub(super) struct Unit {
    pub form: Form,
    /// Without the subscripts.
    pub form_span: Span,
    pub subscripts: Vec<Subscript>,
}

pub(super) enum Form {
    Word(Vec<u8>),
    /// A string or a verbatim.
    Text(Vec<u8>),
    Joined(Vec<Unit>),
    Substitution(Vec<Unit>),
    List(Vec<Unit>),
    Block(Vec<Line>),
}

pub(super) struct Subscript {
    pub bracket: Bracket,
    pub key: Vec<Unit>,
    pub tag: Vec<u8>,
    pub span: Span,
}

impl Unit {
    fn new(form: Form, form_span: Span) -> Self {
        Self { form, form_span, subscripts: Vec::new() }
    }

    pub fn span(&self) -> Span {
        self.subscripts.last().map_or(self.form_span, |last| self.form_span.to(last.span))
    }

    /// Its text, if it is a bareword with no variable and no subscript.
    pub fn word(&self) -> Option<&[u8]> {
        match &self.form {
            Form::Word(word) if self.subscripts.is_empty() && !word.contains(&b'$') => Some(word),
            _ => None,
        }
    }

    pub fn is(&self, word: &str) -> bool {
        self.word() == Some(word.as_bytes())
    }
}

pub(super) fn group(source: &[u8], max_nesting: u32) -> Parsed<Vec<Line>> {
    let mut grouper = Grouper { lexer: Lexer::new(source)?, room: max_nesting };
    match grouper.lines(true)? {
        (_, Some(closer)) => Err(ParseError::new(closer.span, "this bracket closes nothing")),
        (lines, None) => Ok(lines),
    }
}

struct Grouper<'a> {
    lexer: Lexer<'a>,
    /// How many more brackets may be opened.
    room: u32,
}

impl Grouper<'_> {
    /// Reads up to a closing bracket, which it also gives, or to the end.
    fn lines(&mut self, heeds_newlines: bool) -> Parsed<(Vec<Line>, Option<Token>)> {
        let (mut lines, mut line) = (Vec::new(), OpenLine::default());
        let closer = loop {
            let Some(token) = self.lexer.next().transpose()? else { break None };
            match token.kind {
                Kind::Close(_) => break Some(token),
                Kind::Newline if heeds_newlines => lines.extend(line.finish()?),
                Kind::Newline => {}
                Kind::Open(bracket) => self.bracketed(bracket, &token, &mut line)?,
                _ => line.add_token(token)?,
            }
        };
        // With a bracket still open, that is the mistake to report.
        if closer.is_some() || heeds_newlines {
            lines.extend(line.finish()?);
        }
        Ok((lines, closer))
    }

    fn bracketed(&mut self, bracket: Bracket, opener: &Token, line: &mut OpenLine) -> Parsed<()> {
        self.room = self.room.checked_sub(1).ok_or_else(|| ParseError::too_deep(opener.span))?;
        let (lines, closer) = self.lines(bracket == Bracket::Brace && !opener.is_attached)?;
        self.room += 1;
        line.add_bracketed(bracket, opener, lines, closer)
    }
}

#[derive(Default)]
struct OpenLine {
    units: Vec<Unit>,
    /// The string whose closing back-quote waits for a neighbour.
    waiting: Option<Span>,
    /// The last unit is a join whose last part is not a string, and so takes any subscript.
    ends_in_joined_value: bool,
}

fn lacks_neighbour(string: Span, side: &str) -> ParseError {
    ParseError::new(string, format!("this string's back-quote has nothing {side} it to join"))
        .help("a string that joins nothing has `\"` at both ends; write \\` for a back-quote in it")
}

impl OpenLine {
    fn finish(&mut self) -> Parsed<Option<Line>> {
        match self.waiting {
            Some(string) => Err(lacks_neighbour(string, "after")),
            None => Ok(Some(std::mem::take(&mut self.units)).filter(|units| !units.is_empty())),
        }
    }

    fn add_token(&mut self, token: Token) -> Parsed<()> {
        let Token { kind, span, text, .. } = token;
        let form = if kind == Kind::Bareword { Form::Word(text) } else { Form::Text(text) };
        let Kind::String { joins_left, joins_right } = kind else {
            return self.add(Unit::new(form, span), false);
        };
        self.add(Unit::new(form, span), joins_left)?;
        (self.waiting, self.ends_in_joined_value) = (joins_right.then_some(span), false);
        Ok(())
    }

    fn add(&mut self, unit: Unit, joins_left: bool) -> Parsed<()> {
        self.ends_in_joined_value = self.waiting.take().is_some();
        if !joins_left && !self.ends_in_joined_value {
            self.units.push(unit);
            return Ok(());
        }
        let left = self.units.pop().ok_or_else(|| lacks_neighbour(unit.form_span, "before"))?;
        let span = left.form_span.to(unit.form_span);
        let mut parts = match left.form {
            Form::Joined(parts) if left.subscripts.is_empty() => parts,
            // Joining these again and again would nest without a bracket to count.
            Form::Joined(_) => {
                return Err(ParseError::new(
                    span,
                    "a joined string with a subscript cannot be joined",
                )
                .help("put it in parentheses first"));
            }
            _ => vec![left],
        };
        parts.push(unit);
        self.units.push(Unit::new(Form::Joined(parts), span));
        Ok(())
    }

    fn add_bracketed(
        &mut self,
        bracket: Bracket,
        opener: &Token,
        mut lines: Vec<Line>,
        closer: Option<Token>,
    ) -> Parsed<()> {
        let (open, close) = bracket.pair().split_at(1);
        let closer =
            closer.ok_or_else(|| ParseError::never_closed(opener.span, &format!("`{open}`")))?;
        if closer.kind != Kind::Close(bracket) {
            return Err(ParseError::new(
                closer.span,
                format!("expected `{close}` to close the `{open}`"),
            ));
        }
        let span = opener.span.to(closer.span);
        if opener.is_attached {
            let key =
                lines.pop().ok_or_else(|| ParseError::new(span, "this subscript is empty"))?;
            return self.add_subscript(Subscript { bracket, key, tag: closer.text, span });
        }
        if !closer.text.is_empty() {
            return Err(ParseError::new(closer.span, "only a subscript can have a tag after it")
                .help(format!("put a space after the `{close}`")));
        }
        let form = match bracket {
            Bracket::Paren => Form::Substitution(lines.pop().unwrap_or_default()),
            Bracket::Square => Form::List(lines.pop().unwrap_or_default()),
            Bracket::Brace => Form::Block(lines),
        };
        self.add(Unit::new(form, span), false)
    }

    fn add_subscript(&mut self, subscript: Subscript) -> Parsed<()> {
        let owner = match self.units.last_mut() {
            Some(Unit { form: Form::Joined(parts), form_span, .. })
                if self.ends_in_joined_value =>
            {
                form_span.end = subscript.span.end;
                parts.last_mut()
            }
            last => last,
        };
        let span = subscript.span;
        let owner = owner.ok_or_else(|| ParseError::new(span, "this subscript follows nothing"))?;
        owner.subscripts.push(subscript);
        Ok(())
    }
}
