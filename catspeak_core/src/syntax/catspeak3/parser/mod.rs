//! Tokens to tree, by recursive descent.
//!
//! No rule returns an error. After one, the parser *fails*: it shows every rule the end of the
//! file and reports nothing more, so the rules return to the nearest statement, which recovers.
//! That keeps the frames of the recursive functions small, as does building messages elsewhere.

mod control;
mod errors;
mod expression;
mod habits;
mod primary;
mod recovery;
mod statement;

#[cfg(feature = "avalanche")]
pub(crate) use expression::rank;

use super::brackets::Brackets;
use super::lexer::Lexed;
use super::token::{Bracket, Token, TokenKind, starts_word};
use super::{Keywords, Reading, empty_tree};
use crate::report::{Source, Span};
use crate::syntax::tree::{Block, Expr, ExprKind, Name, NameId, Tree};
use crate::syntax::{Problems, Symbol, Symbols, depth};

/// Above what one level of nesting can add to a tree's depth: a node for each rank of operator,
/// and an assignment, a `catch`, a sign, an access and the bracket itself.
const MOST_NODES_PER_LEVEL: u32 = 16;

pub(super) fn parse<'a>(
    source: &'a Source,
    keywords: &Keywords,
    lexed: Lexed<'a>,
    reading: Reading,
    max_nesting: u32,
) -> (Tree, Problems<'a>) {
    let Lexed { tokens, mut problems, has_lost_text, .. } = lexed;
    let mut parser = Parser {
        source,
        keywords,
        tokens: &tokens,
        reading,
        position: 0,
        current: tokens.first().map_or(TokenKind::End, |first| first.kind),
        state: State::Parsing,
        failures: 0,
        brackets: match reading {
            Reading::Exact => Brackets::default(),
            Reading::Recovering => Brackets::pair(source, &tokens),
        },
        has_lost_text,
        problems: Problems::new(source),
        nesting: 0,
        deepest_nesting: 0,
        max_nesting,
        after_block: None,
        is_in_loop: false,
        symbols: Symbols::default(),
        name_count: 0,
        function_count: 1,
    };
    let statements = parser.statements();
    let body = Block { statements, span: Span { start: 0, end: source.text().len() as u32 } };
    let too_deep = parser.find_too_deep(&body);
    let Parser { symbols, name_count, function_count, problems: parse_problems, .. } = parser;
    problems.merge(parse_problems);
    let tree = Tree { body, symbols, name_count, function_count };
    (if too_deep { empty_tree() } else { tree }, problems)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Parsing,
    /// Returning to the nearest statement after an error.
    Failed,
    /// Returning all the way.
    Stopped,
}

struct Parser<'a, 't> {
    source: &'a Source,
    keywords: &'t Keywords,
    tokens: &'t [Token],
    reading: Reading,
    position: usize,
    /// The kind of the token at `position`, or `End` unless the state is `Parsing`.
    current: TokenKind,
    state: State,
    failures: usize,
    brackets: Brackets,
    has_lost_text: bool,
    problems: Problems<'a>,
    nesting: u32,
    deepest_nesting: u32,
    max_nesting: u32,
    /// The position after the latest block expression, where no operator or access may follow.
    after_block: Option<usize>,
    is_in_loop: bool,
    symbols: Symbols,
    name_count: u32,
    function_count: u32,
}

impl<'a> Parser<'a, '_> {
    #[inline]
    fn token(&self) -> Token {
        self.tokens[self.position]
    }

    fn ahead(&self, distance: usize) -> Token {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    #[inline]
    fn previous(&self) -> Token {
        self.tokens[self.position.saturating_sub(1)]
    }

    #[inline]
    fn text(&self, token: Token) -> &'a str {
        self.source.slice(token.span)
    }

    /// Moves past the current token, and gives its span.
    #[inline]
    fn advance(&mut self) -> Span {
        let span = self.token().span;
        if !self.is_at_end() {
            self.position += 1;
            self.current = self.token().kind;
        }
        span
    }

    #[inline]
    fn is_at_end(&self) -> bool {
        matches!(self.current, TokenKind::End)
    }

    #[inline]
    fn eat(&mut self, kind: TokenKind) -> bool {
        let is_there = self.current == kind;
        if is_there {
            self.advance();
        }
        is_there
    }

    /// Whether the current token is a name that has a meaning in some places, such as `in`.
    #[inline]
    fn is_at_word(&self, word: &str) -> bool {
        self.current == TokenKind::Name && self.text(self.token()) == word
    }

    /// Whether the current token is a name or a keyword.
    fn is_at_any_word(&self) -> bool {
        match self.current {
            TokenKind::Name => true,
            TokenKind::End | TokenKind::Invalid | TokenKind::TemplateText => false,
            _ => self.text(self.token()).bytes().next().is_some_and(starts_word),
        }
    }

    #[inline]
    fn is_after_block(&self) -> bool {
        self.after_block == Some(self.position)
    }

    /// From `start` to the end of the last token taken.
    #[inline]
    fn span_from(&self, start: Span) -> Span {
        Span { start: start.start, end: self.previous().span.end.max(start.start) }
    }

    #[inline]
    fn finish(&self, start: Span, kind: ExprKind) -> Expr {
        Expr { kind, span: self.span_from(start) }
    }

    fn invalid(&self) -> Expr {
        Expr { kind: ExprKind::Invalid, span: self.token().span }
    }

    /// The text of the current word, without any backticks.
    #[inline]
    fn symbol(&mut self) -> Symbol {
        match self.text(self.token()).as_bytes() {
            [b'`', word @ .., b'`'] | word => self.symbols.intern(word),
        }
    }

    /// Takes the current word as an occurrence of a variable.
    #[inline]
    fn name(&mut self) -> Name {
        let symbol = self.symbol();
        let span = self.advance();
        self.new_name(symbol, span)
    }

    #[inline]
    fn new_name(&mut self, symbol: Symbol, span: Span) -> Name {
        self.name_count += 1;
        Name { id: NameId(self.name_count - 1), symbol, span }
    }

    /// Takes the name that a declaration needs here.
    fn declared_name(&mut self, expected: &str) -> Name {
        if !self.current.is_name() {
            self.expected_name(expected);
            let symbol = self.symbols.intern(b"");
            return self.new_name(symbol, self.token().span);
        }
        self.name()
    }

    /// Takes the opening bracket that is the current token.
    #[inline]
    fn open(&mut self, bracket: Bracket) -> Span {
        if self.brackets.is_unmatched(self.position) {
            self.never_closed(bracket);
        }
        self.advance()
    }

    #[inline]
    fn close(&mut self, bracket: Bracket, opener: Span) {
        if !self.eat(TokenKind::Close(bracket)) {
            self.expected_closer(bracket, opener);
        }
    }

    /// Whether a list between brackets goes on.
    #[inline]
    fn has_item(&self) -> bool {
        !matches!(self.current, TokenKind::Close(_) | TokenKind::End)
    }

    /// Every cycle of recursive calls passes through this, and later through `leave`.
    #[inline]
    fn enter(&mut self) {
        if self.nesting > self.max_nesting {
            self.too_deep(self.token().span);
        }
        self.nesting += 1;
        self.deepest_nesting = self.deepest_nesting.max(self.nesting);
    }

    #[inline]
    fn leave(&mut self) {
        self.nesting -= 1;
    }

    /// Operators wrap what stands to their left without any recursion, so a tree can be much
    /// deeper than the parser ever went.
    fn find_too_deep(&mut self, body: &Block) -> bool {
        let limit = self.max_nesting.saturating_mul(2);
        if self.deepest_nesting.saturating_mul(MOST_NODES_PER_LEVEL) <= limit {
            return false;
        }
        depth::first_deeper_than(body, limit).map(|span| self.too_deep(span)).is_some()
    }
}
