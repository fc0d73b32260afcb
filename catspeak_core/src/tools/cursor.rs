//! What may be typed at a cursor.
//!
//! The code there is seldom complete, so this reads the tokens before the cursor, not the tree.

use std::collections::BTreeMap;

use super::Document;
use super::symbol::{Identity, Symbol, touches};
use crate::report::{Source, Span};
use crate::syntax::Dialect;
use crate::syntax::catspeak3::token::{Bracket, Token, TokenKind};
use crate::syntax::catspeak3::{Reading, lexer};

impl Document {
    /// The names that fit at a cursor: the members after `.` or `::`, or else the locals in scope,
    /// the globals, the game's names and its callbacks. Inside a string or a comment there are none.
    pub fn completions(&self, offset: usize) -> Vec<Symbol> {
        let Some(cursor) = Cursor::new(self, offset).filter(|it| !it.is_in_text) else {
            return Vec::new();
        };
        let symbols = match cursor.before_word() {
            [path @ .., last] if is_member_mark(last) => cursor.members(path),
            _ => cursor.names(),
        };
        symbols.into_iter().filter(|it| !it.name.is_empty()).map(Symbol::with_comment).collect()
    }

    /// The methods that fit at a cursor after `.`, where the API lists them as functions that take
    /// `self`. They are apart from [`Document::completions`] because one may have a field's name.
    pub fn method_completions(&self, offset: usize) -> Vec<Symbol> {
        let cursor = Cursor::new(self, offset).filter(|it| !it.is_in_text);
        let owner = cursor.and_then(|cursor| match cursor.before_word() {
            [path @ .., last] if last.kind == TokenKind::Dot => cursor.resolve(path),
            _ => None,
        });
        owner.map(|owner| self.methods(&owner)).unwrap_or_default()
    }

    /// The function whose arguments a cursor is among, and which of them it is at, from 0.
    pub fn call_at(&self, offset: usize) -> Option<(Symbol, usize)> {
        let cursor = Cursor::new(self, offset)?;
        let mut innermost_first = open_brackets(&cursor.tokens).into_iter().rev();
        innermost_first.find_map(|open| {
            let before = &cursor.tokens[..open.index];
            match open.bracket {
                // The body of a function that is an argument is not helped by the outer call.
                Bracket::Curly => Some(None),
                Bracket::Round if before.last().is_some_and(|it| cursor.is_callable(it)) => {
                    let callee = cursor.resolve(before).filter(|it| it.item.params.is_some());
                    Some(callee.map(|callee| (callee.with_comment(), open.commas)))
                }
                _ => None,
            }
        })?
    }
}

struct Cursor<'a> {
    document: &'a Document,
    /// The text before the cursor, with its brackets closed, so that no scope is lost to an error.
    mended: Document,
    offset: usize,
    tokens: Vec<Token>,
    is_in_text: bool,
}

enum Step<'a> {
    Member(&'a str),
    /// With the tokens between its brackets.
    Call(&'a [Token]),
}

struct OpenBracket {
    index: usize,
    bracket: Bracket,
    commas: usize,
}

fn is_member_mark(token: &Token) -> bool {
    matches!(token.kind, TokenKind::Dot | TokenKind::ColonColon)
}

fn open_brackets(tokens: &[Token]) -> Vec<OpenBracket> {
    let mut open = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        match token.kind {
            TokenKind::Open(bracket) => open.push(OpenBracket { index, bracket, commas: 0 }),
            TokenKind::Close(_) => _ = open.pop(),
            TokenKind::Comma => open.last_mut().into_iter().for_each(|it| it.commas += 1),
            _ => {}
        }
    }
    open
}

impl<'a> Cursor<'a> {
    fn new(document: &'a Document, offset: usize) -> Option<Self> {
        if document.dialect() != Dialect::Catspeak3 {
            return None;
        }
        let Document { analyzer, source, .. } = document;
        let lexed = lexer::lex(source, analyzer.compiler.keywords(), Reading::Exact);
        let (before, mut tokens) = (source.text().get(..offset)?, lexed.tokens);
        tokens.retain(|it| (it.span.start as usize) < offset && it.kind != TokenKind::End);
        let is_in_string = tokens.last().is_some_and(|last| match last.kind {
            TokenKind::String | TokenKind::RawString => offset < last.span.end as usize,
            TokenKind::TemplateStart | TokenKind::TemplateText | TokenKind::HoleEnd => true,
            TokenKind::Invalid | TokenKind::Number => offset <= last.span.end as usize,
            _ => false,
        });
        let is_in_comment =
            lexed.comments.iter().any(|&it| touches(it, offset) && offset > it.start as usize);
        let closers: String =
            open_brackets(&tokens).iter().rev().map(|it| it.bracket.closer()).collect();
        let mended =
            Document::new(analyzer, source.name(), format!("{before}_ {closers}").as_bytes());
        Some(Self { document, mended, offset, tokens, is_in_text: is_in_string || is_in_comment })
    }

    fn source(&self) -> &'a Source {
        &self.document.source
    }

    /// The text of a name or a keyword.
    fn word(&self, token: &Token) -> Option<&'a str> {
        let text = self.source().slice(token.span);
        let is_word = token.kind == TokenKind::Name
            || token.kind != TokenKind::TemplateText && text.starts_with(char::is_alphabetic);
        is_word.then(|| text.trim_matches('`'))
    }

    /// The tokens, less the word that is being typed.
    fn before_word(&self) -> &[Token] {
        match &self.tokens[..] {
            [before @ .., last]
                if last.span.end as usize == self.offset && self.word(last).is_some() =>
            {
                before
            }
            all => all,
        }
    }

    fn is_callable(&self, token: &Token) -> bool {
        let dot = Span { start: token.span.start.saturating_sub(1), end: token.span.start };
        token.kind.ends_operand() || self.source().slice(dot) == "."
    }

    /// Innermost last. The mended text adds those that an unclosed bracket hides.
    fn locals(&self) -> Vec<Symbol> {
        let mut locals = BTreeMap::new();
        for document in [&self.mended, self.document] {
            let visible =
                document.index.locals.values().filter(|it| touches(it.scope, self.offset));
            locals.extend(visible.map(|local| (local.span.start, document.local(local))));
        }
        locals.into_values().collect()
    }

    fn names(&self) -> Vec<Symbol> {
        let document = self.document;
        let callbacks = document.analyzer.api.callbacks.iter().map(|(name, item)| {
            Symbol::undefined(name, item.clone(), Identity::ApiGlobal(name.clone()))
        });
        let api = document.api_names(String::new()).filter_map(|name| document.global(name));
        let outermost_first =
            callbacks.chain(api).chain(document.own_globals()).chain(self.locals());
        let by_name: BTreeMap<_, _> = outermost_first.map(|it| (it.name.clone(), it)).collect();
        by_name.into_values().collect()
    }

    fn members(&self, path: &[Token]) -> Vec<Symbol> {
        let Some(owner) = self.resolve(path) else { return Vec::new() };
        let mut names = self.document.member_names(&owner);
        names.sort_unstable();
        names.dedup();
        names.into_iter().filter_map(|name| self.document.member(&owner, name)).collect()
    }

    /// What the path that these tokens end with stands for, such as `a.b(1).c`.
    fn resolve(&self, mut tokens: &[Token]) -> Option<Symbol> {
        // From the last step to the first.
        let mut steps = Vec::new();
        let base = loop {
            tokens = match tokens {
                [before @ .., last] if last.kind == TokenKind::Close(Bracket::Round) => {
                    let opener = opener_of_call(before)?;
                    steps.push(Step::Call(&before[opener + 1..]));
                    &before[..opener]
                }
                [before @ .., mark, last] if is_member_mark(mark) => {
                    steps.push(Step::Member(self.word(last)?));
                    before
                }
                _ => break tokens.last()?,
            };
        };
        let base = match (base.kind, self.word(base)?) {
            (TokenKind::SelfValue, _) => self.document.this(),
            (_, name) => {
                let local = self.locals().into_iter().rfind(|local| local.name == name);
                local.or_else(|| self.document.global(name))?
            }
        };
        steps.iter().enumerate().rev().try_fold(base, |owner, (at, step)| match *step {
            Step::Member(name) => {
                let is_called = matches!(steps[..at].last(), Some(Step::Call(_)));
                let method = self.document.method(&owner, name).filter(|_| is_called);
                method.or_else(|| self.document.member(&owner, name))
            }
            Step::Call(arguments) => {
                self.document.result_of(&owner, |position| self.argument(arguments, position))
            }
        })
    }

    /// Only a name, perhaps with dots, so that calls within calls cost no recursion.
    fn argument(&self, arguments: &[Token], position: usize) -> Option<Symbol> {
        let mut depth = 0_usize;
        let mut each = arguments.split(|token| {
            match token.kind {
                TokenKind::Open(_) => depth += 1,
                TokenKind::Close(_) => depth = depth.saturating_sub(1),
                _ => {}
            }
            depth == 0 && token.kind == TokenKind::Comma
        });
        let argument = each.nth(position)?;
        let is_path = argument.iter().all(|it| it.kind == TokenKind::Name || is_member_mark(it));
        is_path.then(|| self.resolve(argument))?
    }
}

/// The last bracket that these tokens leave open.
fn opener_of_call(tokens: &[Token]) -> Option<usize> {
    let mut depth = 1_usize;
    tokens.iter().rposition(|token| {
        match token.kind {
            TokenKind::Close(_) => depth += 1,
            TokenKind::Open(_) => depth -= 1,
            _ => {}
        }
        depth == 0
    })
}
