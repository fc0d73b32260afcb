//! Blocks, and the two statements that are not expressions: `let` and `import`.

use super::{Parser, State};
use crate::syntax::catspeak3::token::{Bracket, TokenKind};
use crate::syntax::tree::{Block, Expr, ExprKind, Import};

impl Parser<'_, '_> {
    /// Reads up to the end of the enclosing block or of the file.
    pub(super) fn statements(&mut self) -> Vec<Expr> {
        let mut statements = Vec::new();
        loop {
            let first = self.position;
            match self.current {
                TokenKind::End => break,
                TokenKind::Close(_) if self.nesting > 0 && !self.brackets.is_unmatched(first) => {
                    break;
                }
                TokenKind::Semicolon => {
                    self.advance();
                }
                _ => statements.push(self.statement()),
            }
            if self.state == State::Failed {
                self.recover(first);
            }
        }
        statements
    }

    pub(super) fn block(&mut self) -> Block {
        if self.current != TokenKind::Open(Bracket::Curly) {
            self.expected_block();
        }
        let opener = self.open(Bracket::Curly);
        let statements = self.statements();
        self.close(Bracket::Curly, opener);
        Block { statements, span: self.span_from(opener) }
    }

    #[inline]
    fn statement(&mut self) -> Expr {
        match self.current {
            TokenKind::Let => self.let_statement(),
            TokenKind::Name if self.is_at_import() => self.import(),
            _ => self.expression(),
        }
    }

    fn let_statement(&mut self) -> Expr {
        let start = self.advance();
        let name = self.declared_name("a name for the variable");
        let value = match self.eat(TokenKind::Assign(None)) {
            true => Some(Box::new(self.expression())),
            false => None,
        };
        self.finish(start, ExprKind::Let(name, value))
    }

    /// `import` is also an ordinary name, which may end one line while another starts the next.
    #[inline]
    fn is_at_import(&self) -> bool {
        self.is_at_word("import")
            && self.ahead(1).kind == TokenKind::Name
            && (!self.ahead(1).starts_line || self.ahead(2).kind == TokenKind::ColonColon)
    }

    fn import(&mut self) -> Expr {
        let start = self.advance();
        let mut last = self.symbol();
        let mut path = vec![last];
        let first_span = self.advance();
        while self.eat(TokenKind::ColonColon) {
            last = self.member_name();
            path.push(last);
        }
        let path_span = self.span_from(first_span);
        let has_alias =
            self.is_at_word("as") && (!self.token().starts_line || self.ahead(1).kind.is_name());
        let name = if has_alias {
            self.advance();
            self.reject_import_as_self();
            self.declared_name("a name after `as`")
        } else {
            self.new_name(last, self.previous().span)
        };
        self.reject_path_separator();
        self.finish(start, ExprKind::Import(Box::new(Import { path, path_span, name })))
    }
}
