//! Forms that people bring from other languages, and line breaks that do not mean what they seem to.

use super::Parser;
use super::errors::{FOR_HELP, MATCH_HELP};
use crate::syntax::catspeak3::Reading;
use crate::syntax::catspeak3::token::{Bracket, Token, TokenKind};
use crate::syntax::quote;
use crate::syntax::tree::{BinaryOp, Expr};

/// How far to look for the `{` that shows a name to be meant as a keyword.
const LONGEST_HEADER: usize = 64;

impl Parser<'_, '_> {
    /// Looks at a name that starts an expression, and may stand a keyword in its place.
    #[inline]
    pub(super) fn check_foreign_keyword(&mut self) {
        match self.text(self.token()).as_bytes() {
            b"var" | b"local" | b"const" | b"static" => self.foreign_declaration(),
            b"function" | b"func" | b"fn" | b"def" | b"fun" if self.is_before_block() => {
                let name = Some(self.ahead(1)).filter(|next| next.kind == TokenKind::Name);
                self.foreign_keyword(&self.function_help(name), Some(TokenKind::Fun));
            }
            b"switch" if self.is_before_block() => self.foreign_keyword(MATCH_HELP, None),
            b"repeat" if self.is_before_block() => {
                self.foreign_keyword("write `for i in 0..count { ... }`", Some(TokenKind::While));
            }
            b"try" if self.ahead(1).kind == TokenKind::Open(Bracket::Curly) => {
                self.foreign_keyword("write `do { ... } catch error { ... }`", Some(TokenKind::Do));
            }
            _ => {}
        }
    }

    /// Whether the current name is followed by a name or `(`, and then by a block.
    fn is_before_block(&self) -> bool {
        let next = self.ahead(1);
        if next.starts_line
            || !matches!(next.kind, TokenKind::Name | TokenKind::Open(Bracket::Round))
        {
            return false;
        }
        let mut depth = 0_u32;
        for distance in 1..LONGEST_HEADER {
            let token = self.ahead(distance);
            match token.kind {
                TokenKind::Open(Bracket::Curly) if depth == 0 => {
                    // At the start of a line it may be a struct, given as the function's value.
                    return !token.starts_line || self.reading == Reading::Recovering;
                }
                TokenKind::Open(_) => depth += 1,
                TokenKind::Close(_) if depth > 0 => depth -= 1,
                _ if depth > 0 => {}
                TokenKind::Name | TokenKind::Dot if !token.starts_line => {}
                _ => break,
            }
        }
        false
    }

    /// When recovering, goes on with a keyword of the same grammar, or else with the next statement.
    #[cold]
    fn foreign_keyword(&mut self, help: &str, stand_in: Option<TokenKind>) {
        let message = format!("{} is not a keyword here", quote(self.text(self.token())));
        self.problems.add(self.reading.habit_severity(), self.token().span, message).help(help);
        match (self.reading, stand_in) {
            (Reading::Exact, _) => {}
            (Reading::Recovering, Some(keyword)) => self.current = keyword,
            (Reading::Recovering, None) => self.fail_quietly(),
        }
    }

    #[cold]
    fn foreign_declaration(&mut self) {
        let next = self.ahead(1);
        if next.kind == TokenKind::Name && !next.starts_line {
            let word = quote(self.text(self.token()));
            let message = format!("{word} does not declare a variable");
            let declaration = format!("{} {}", self.keywords.spelling("let"), self.text(next));
            let help = format!("write {}; as it stands, the name is a global", quote(&declaration));
            self.problems.warning(self.token().span, message).help(help);
        }
    }

    fn function_help(&self, name: Option<Token>) -> String {
        let assignment = name.map_or(String::new(), |name| format!("{} = ", self.text(name)));
        let keyword = self.keywords.spelling("fun");
        format!("write {}", quote(&format!("{assignment}{keyword} (...) {{ ... }}")))
    }

    /// Passes over the name in `fun heal(amount) { … }`.
    pub(super) fn skip_function_name(&mut self) {
        if self.current != TokenKind::Name || self.ahead(1).kind != TokenKind::Open(Bracket::Round)
        {
            return;
        }
        // After a word such as `function`, the advice has been given.
        if self.previous().kind == TokenKind::Fun {
            let help = self.function_help(Some(self.token()));
            self.error(self.token().span, "a function gets its name by being assigned").help(help);
        }
        self.advance();
    }

    pub(super) fn eat_foreign_else_if(&mut self) -> bool {
        let next = self.ahead(1);
        if (self.is_at_word("elif") || self.is_at_word("elseif"))
            && !next.starts_line
            && !matches!(next.kind, TokenKind::Assign(_) | TokenKind::Dot)
        {
            self.foreign_keyword("write `else if`", Some(TokenKind::Else));
        }
        self.eat(TokenKind::Else)
    }

    #[cold]
    pub(super) fn conditional_operator(&mut self, condition: Expr) -> Expr {
        self.fail(self.token().span, "Catspeak has no `? :` operator")
            .help("`if` gives a value: write `if a { b } else { c }`");
        condition
    }

    pub(super) fn reject_parenthesised_for(&mut self) {
        if self.current == TokenKind::Open(Bracket::Round) {
            let span = self.previous().span.to(self.token().span);
            self.fail(span, "Catspeak has no `for (...)` loop with parentheses").help(FOR_HELP);
        }
    }

    pub(super) fn reject_default_value(&mut self) {
        if self.current == TokenKind::Assign(None) {
            self.fail(self.token().span, "a parameter cannot have a default value")
                .help("a missing argument is `undefined`: write `if a == undefined { a = 1 }`");
        }
    }

    /// Catspeak 4 has this. Here it would read an unset variable that is called `import`.
    #[inline]
    pub(super) fn reject_import_as_value(&mut self) -> bool {
        let is_import = self.is_at_word("import")
            && self.ahead(1).kind == TokenKind::Name
            && !self.ahead(1).starts_line;
        if is_import {
            self.fail(self.token().span, "`import` is a statement, and has no value")
                .help("write `import folder::file as name` on a line of its own, then use `name`");
        }
        is_import
    }

    pub(super) fn reject_import_as_self(&mut self) {
        if self.current == TokenKind::SelfValue {
            self.fail(self.token().span, "a module cannot be imported as `self`")
                .help("give it a name, and read its globals with `name::global`");
        }
    }

    pub(super) fn reject_path_separator(&mut self) {
        if matches!(self.current, TokenKind::Dot | TokenKind::Operator(BinaryOp::Divide)) {
            self.fail(self.token().span, "the parts of a module's path are joined by `::`")
                .help("write `import folder::file`, with no file extension");
        }
    }

    /// Whether the line so far holds `//` and a word: what follows may be meant as a comment.
    pub(super) fn is_after_double_slash(&self) -> bool {
        let pairs = self.tokens[..=self.position].windows(2).rev();
        let mut on_this_line = pairs.take_while(|pair| !pair[1].starts_line);
        on_this_line.any(|pair| {
            pair[0].kind == TokenKind::Operator(BinaryOp::IntDivide)
                && pair[1].kind == TokenKind::Name
        })
    }

    /// At the bracket of a call or an index.
    #[inline]
    pub(super) fn check_continued_line(&mut self) {
        if self.token().starts_line {
            self.warn_of_continued_line();
        }
    }

    #[cold]
    fn warn_of_continued_line(&mut self) {
        let message = match self.current {
            TokenKind::Open(Bracket::Round) => "this `(` calls the value on the line before",
            _ => "this `[` indexes the value on the line before",
        };
        self.problems
            .warning(self.token().span, message)
            .help("if the lines are separate, end the one before with `;`, or in a list with `,`");
    }

    /// At the value of a `return` or a `break`.
    pub(super) fn check_value_on_next_line(&mut self) {
        if self.token().starts_line {
            let (keyword, value) = (self.previous(), self.token());
            let word = self.text(keyword);
            self.problems
                .warning(keyword.span, format!("`{word}` takes the next line as its value"))
                .related(value.span, "the value starts here")
                .help(format!("write `{word};` to give no value, or start the value on its line"));
        }
    }

    pub(super) fn check_token_after_block(&mut self) {
        use TokenKind::{Open, Operator};
        let looks_continued = matches!(
            self.current,
            Open(Bracket::Round | Bracket::Square) | Operator(BinaryOp::Add | BinaryOp::Subtract)
        );
        if looks_continued && !self.token().starts_line {
            let word = quote(self.text(self.token()));
            let message = format!("this {word} starts a new expression: a block ends at its `}}`");
            self.problems
                .warning(self.token().span, message)
                .help("to use the block's value, put parentheses around the whole expression");
        }
    }
}
