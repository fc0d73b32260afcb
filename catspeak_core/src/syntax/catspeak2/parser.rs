//! The parser's state, and statements and the expressions that have blocks.

use foldhash::HashSet;

use super::lexer::{Kind, Token};
use super::operators::BuiltinOperator;
use super::recovery::end_of_statement;
use crate::report::Span;
use crate::syntax::builder::TreeBuilder;
use crate::syntax::tree::{Arm, Block, Expr, ExprKind, Import, Name, Tree};
use crate::syntax::{MOST_ERRORS, ParseError, Parsed, quote};

pub(super) struct Parser<'a> {
    text: &'a str,
    tokens: &'a [Token],
    position: usize,
    /// How many more levels of nesting are allowed.
    room: u32,
    max_nesting: u32,
    pub tree: TreeBuilder,
    /// The built-in names that a variable in scope hides.
    pub hidden: Vec<&'a str>,
    /// The built-in names that the file assigns to as globals.
    pub reassigned: Vec<&'a str>,
    pub modules: HashSet<&'a str>,
    /// On the right of `=`: whether `it` has been used there.
    pub uses_it: Option<bool>,
    is_in_loop: bool,
    /// One for each statement that was skipped.
    faults: Vec<ParseError>,
    /// It could not find where a broken statement ends.
    is_lost: bool,
}

impl<'a> Parser<'a> {
    /// `globals` are the built-in names to treat as the file's own.
    pub fn new(
        text: &'a str,
        tokens: &'a [Token],
        max_nesting: u32,
        globals: Vec<&'a str>,
    ) -> Self {
        Self {
            text,
            tokens,
            position: 0,
            room: max_nesting + 1,
            max_nesting,
            tree: TreeBuilder::default(),
            hidden: globals,
            reassigned: Vec::new(),
            modules: HashSet::default(),
            uses_it: None,
            is_in_loop: false,
            faults: Vec::new(),
            is_lost: false,
        }
    }

    pub fn file(mut self) -> Parsed<(Tree, Vec<&'a str>)> {
        let (mut statements, nowhere) = (Vec::new(), Span::default());
        for name in self.hidden.clone() {
            if let Some(builtin) = BuiltinOperator::named(name) {
                let value = builtin.as_value(&mut self.tree, nowhere);
                let global = self.tree.variable(name.as_bytes(), nowhere);
                statements.push(global.assigned(value, nowhere, false));
            }
        }
        match self.statements() {
            Ok(parsed) if self.kind() == Kind::End => statements.extend(parsed),
            Ok(_) => {
                self.faults.push(ParseError::new(self.token().span, "this `}` closes nothing"))
            }
            Err(last) => self.faults.push(last),
        }
        ParseError::check_all(self.faults)?;
        let body = Block { statements, span: Span { start: 0, end: self.text.len() as u32 } };
        Ok((self.tree.finish(body, self.max_nesting)?, self.reassigned))
    }

    pub fn token(&self) -> Token {
        self.ahead(0)
    }

    pub fn ahead(&self, distance: usize) -> Token {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    pub fn kind(&self) -> Kind {
        self.token().kind
    }

    pub fn advance(&mut self) -> Token {
        let token = self.token();
        self.position += usize::from(token.kind != Kind::End);
        token
    }

    pub fn eat(&mut self, kind: Kind) -> bool {
        let is_there = self.kind() == kind;
        self.position += usize::from(is_there);
        is_there
    }

    pub fn slice(&self, span: Span) -> &'a str {
        &self.text[span.start as usize..span.end as usize]
    }

    /// A name or an operator, without any backticks.
    pub fn spelling(&self, span: Span) -> &'a str {
        self.slice(span).trim_matches('`')
    }

    fn previous(&self) -> Token {
        self.tokens[self.position.saturating_sub(1)]
    }

    /// From `start` to the last token that was taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.previous().span)
    }

    #[cold]
    pub fn expected(&self, wanted: &str) -> ParseError {
        let Token { kind, span } = self.token();
        let fault =
            |found: &str| ParseError::new(span, format!("expected {wanted}, found {found}"));
        match (kind, self.slice(span)) {
            (Kind::End, _) => fault("the end of the file").unfinished(),
            (_, "\n") => fault("the end of the line")
                .help("a line end is a `;`; to go on to the next line, end this one with `...`"),
            (Kind::Else, _) => fault("`else`")
                .help("`else` goes on the line of the `}` before it, or after a `...`"),
            (Kind::For, _) => fault("`for`").help("`for` is reserved; write a `while` loop"),
            (Kind::Operator(_), symbols) if symbols.len() > 1 => fault(&quote(symbols))
                .help("symbols that touch are one operator; put a space between them"),
            (_, text) => fault(&quote(text)),
        }
    }

    pub fn skip_semicolons(&mut self) {
        while self.eat(Kind::Semicolon) {}
    }

    pub fn close(&mut self, opener: Span, closer: Kind, wanted: &str) -> Parsed<()> {
        let before = self.position;
        self.skip_semicolons();
        if self.kind() == Kind::End {
            return Err(ParseError::never_closed(opener, &quote(self.slice(opener))));
        }
        if self.eat(closer) {
            return Ok(());
        }
        self.position = before;
        Err(self.expected(wanted))
    }

    /// Every cycle of the parser's recursion passes through here.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.room =
            self.room.checked_sub(1).ok_or_else(|| ParseError::too_deep(self.token().span))?;
        let parsed = parse(self);
        self.room += 1;
        parsed
    }

    fn name(&mut self, wanted: &str) -> Parsed<Name> {
        if self.kind() != Kind::Name {
            return Err(self.expected(wanted));
        }
        let span = self.advance().span;
        Ok(self.tree.name(self.spelling(span).as_bytes(), span))
    }

    fn bring_into_scope(&mut self, name: &Name) {
        let spelling = self.spelling(name.span);
        if self.builtin(spelling).is_some() {
            self.hidden.push(spelling);
        }
    }

    fn statements(&mut self) -> Parsed<Vec<Expr>> {
        let mut statements = Vec::new();
        loop {
            self.skip_semicolons();
            if matches!(self.kind(), Kind::End | Kind::CloseBrace) {
                return Ok(statements);
            }
            let start = self.position;
            let outer = (self.hidden.len(), self.uses_it, self.is_in_loop);
            let parsed = match self.kind() {
                Kind::Let => self.declaration(),
                _ if self.is_at_import() => self.import(),
                _ => self.expression(),
            };
            match parsed {
                Ok(statement) if self.is_at_end_of_statement() => statements.push(statement),
                Ok(_) => self.skip_statement(start, self.expected("`;` or a new line"))?,
                Err(fault) => {
                    self.hidden.truncate(outer.0);
                    (self.uses_it, self.is_in_loop) = (outer.1, outer.2);
                    self.skip_statement(start, fault)?;
                }
            }
        }
    }

    fn is_at_end_of_statement(&self) -> bool {
        matches!(self.kind(), Kind::Semicolon | Kind::CloseBrace | Kind::End)
            || self.previous().kind == Kind::CloseBrace
    }

    /// Keeps the fault and goes on, or gives it back as the file's last.
    #[cold]
    fn skip_statement(&mut self, start: usize, fault: ParseError) -> Parsed<()> {
        let may_go_on = !self.is_lost && self.faults.len() < MOST_ERRORS;
        match may_go_on.then(|| end_of_statement(self.tokens, start, self.position)).flatten() {
            Some(end) => {
                self.position = end;
                self.faults.push(fault);
                Ok(())
            }
            None => {
                self.is_lost = true;
                Err(fault)
            }
        }
    }

    fn declaration(&mut self) -> Parsed<Expr> {
        let start = self.advance().span;
        let name = self.name("a name after `let`")?;
        let value = if self.eat(Kind::Assign) { Some(Box::new(self.expression()?)) } else { None };
        // Only now, so that a new `+` can be written in terms of the built-in one.
        self.bring_into_scope(&name);
        Ok(ExprKind::Let(name, value).at(self.since(start)))
    }

    fn is_at_import(&self) -> bool {
        self.slice(self.token().span) == "import" && self.ahead(1).kind == Kind::Name
    }

    pub fn eat_spelled(&mut self, text: &str) -> bool {
        self.slice(self.token().span) == text && self.eat(self.kind())
    }

    fn import(&mut self) -> Parsed<Expr> {
        let start = self.advance().span;
        let mut name = self.name("a module's name")?;
        let (first, mut path) = (name.span, vec![name.symbol]);
        while self.eat_spelled("::") {
            name = self.name("a module's name")?;
            path.push(name.symbol);
        }
        let path_span = self.since(first);
        if self.eat_spelled("as") {
            name = self.name("a name after `as`")?;
        }
        self.bring_into_scope(&name);
        self.modules.insert(self.spelling(name.span));
        Ok(ExprKind::Import(Box::new(Import { path, path_span, name })).at(self.since(start)))
    }

    pub fn block(&mut self) -> Parsed<Block> {
        let opener = self.token().span;
        if !self.eat(Kind::OpenBrace) {
            return Err(self.expected("`{`"));
        }
        let outer = self.hidden.len();
        let statements = self.statements()?;
        self.hidden.truncate(outer);
        self.close(opener, Kind::CloseBrace, "`}`")?;
        Ok(Block { statements, span: self.since(opener) })
    }

    fn condition(&mut self) -> Parsed<Expr> {
        match self.kind() {
            Kind::OpenParen => self.group(),
            _ => Err(self.expected("a condition in parentheses")),
        }
    }

    pub fn if_arms(&mut self) -> Parsed<ExprKind> {
        let mut arms = Vec::new();
        loop {
            let test = if self.eat(Kind::If) { Some(self.condition()?) } else { None };
            let is_last = test.is_none();
            arms.push(Arm { test, body: self.block()? });
            if is_last || !self.eat(Kind::Else) {
                return Ok(ExprKind::If(arms));
            }
        }
    }

    pub fn while_loop(&mut self) -> Parsed<ExprKind> {
        self.advance();
        let test = self.condition()?;
        let was_in_loop = std::mem::replace(&mut self.is_in_loop, true);
        let body = self.block()?;
        self.is_in_loop = was_in_loop;
        Ok(ExprKind::While(Box::new(test), Box::new(body)))
    }

    pub fn loop_exit(&mut self) -> Parsed<ExprKind> {
        let Token { kind, span } = self.advance();
        if !self.is_in_loop {
            return Err(ParseError::new(
                span,
                format!("{} is outside a loop", quote(self.slice(span))),
            ));
        }
        Ok(if kind == Kind::Break { ExprKind::Break(None) } else { ExprKind::Continue })
    }

    pub fn function(&mut self) -> Parsed<Expr> {
        let start = self.advance().span;
        let outer = (self.hidden.len(), self.uses_it.take(), std::mem::take(&mut self.is_in_loop));
        let parameters = self.parameters()?;
        let body = self.block()?;
        self.hidden.truncate(outer.0);
        (self.uses_it, self.is_in_loop) = (outer.1, outer.2);
        Ok(self.tree.function(parameters, body, self.since(start)))
    }

    fn parameters(&mut self) -> Parsed<Vec<Name>> {
        let opener = self.token().span;
        let has_parens = self.eat(Kind::OpenParen);
        let mut parameters = Vec::new();
        let mut has_more = self.kind() == Kind::Name;
        while has_more {
            let name = self.name("a parameter's name")?;
            self.bring_into_scope(&name);
            parameters.push(name);
            has_more = self.eat(Kind::Comma);
        }
        if has_parens {
            self.close(opener, Kind::CloseParen, "`,` or `)`")?;
        }
        Ok(parameters)
    }
}
