//! What may be typed at a cursor.
//!
//! The code there is seldom complete, so this reads the tokens before the cursor, and takes their
//! types from a copy of the file in which the unfinished statement is closed.

use std::collections::BTreeMap;

use super::Document;
use super::infer::Value;
use super::members::Owner;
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
        let methods = cursor.and_then(|cursor| match cursor.before_word() {
            [path @ .., last] if last.kind == TokenKind::Dot => {
                Some(cursor.mended.methods(cursor.owner(path)?))
            }
            _ => None,
        });
        methods.unwrap_or_default()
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
                    let callee = cursor.callee(before).filter(|it| it.item.params.is_some());
                    Some(callee.map(|callee| (callee.with_comment(), open.commas)))
                }
                _ => None,
            }
        })?
    }
}

struct Cursor<'a> {
    document: &'a Document,
    /// The text before the cursor with its brackets closed, so that no scope is lost to an error,
    /// and then the top level's later statements.
    mended: Document,
    offset: usize,
    tokens: Vec<Token>,
    is_in_text: bool,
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
        let after = &source.text()[offset..];
        let mut later = after.match_indices('\n').map(|(at, _)| &after[at..]);
        let later = later.find(|rest| rest[1..].starts_with(char::is_alphabetic)).unwrap_or("");
        let mended = document.with_text(&format!("{before}_ {closers};{later}"));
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
        for document in [self.document, &self.mended] {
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
        let api = document.analyzer.game().global_names.iter().filter_map(|it| document.global(it));
        let outermost_first =
            callbacks.chain(api).chain(document.own_globals()).chain(self.locals());
        let by_name: BTreeMap<_, _> = outermost_first.map(|it| (it.name.clone(), it)).collect();
        by_name.into_values().collect()
    }

    fn members(&self, path: &[Token]) -> Vec<Symbol> {
        self.owner(path).map(|owner| self.mended.members(owner)).unwrap_or_default()
    }

    /// The value that these tokens end with.
    fn owner(&self, path: &[Token]) -> Option<Owner> {
        let last = path.last()?;
        let is_self = last.kind == TokenKind::SelfValue;
        let value = self.mended.value_before(last.span.end);
        let value = value.or_else(|| self.document.value_before(last.span.end));
        Some(Owner { value: value.unwrap_or(Value::ANY), is_self })
    }

    /// What the name that these tokens end with stands for.
    fn callee(&self, path: &[Token]) -> Option<Symbol> {
        let mentions = self.mended.index.mentions.iter().zip(&self.mended.meanings);
        let end = path.last()?.span.end;
        let (_, symbol) = mentions.rev().find(|(mention, _)| mention.span.end == end)?;
        symbol.clone().map(|symbol| self.mended.with_fields_as_parameters(symbol))
    }
}
