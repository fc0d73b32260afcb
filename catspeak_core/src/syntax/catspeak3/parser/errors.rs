//! What the parser says when the grammar is broken.

use super::expression::unary_op;
use super::{Parser, State};
use crate::report::Span;
use crate::syntax::catspeak3::token::{Bracket, TokenKind};
use crate::syntax::problems::Added;
use crate::syntax::quote;
use crate::syntax::tree::{BinaryOp, Expr, ExprKind, Step, StepKind};

pub(super) const FOR_HELP: &str = "write `for i in 0..10 { ... }` or `for item in items { ... }`";
pub(super) const MATCH_HELP: &str = "write `match value { case 1 { ... } else { ... } }`";
const STRUCT_HELP: &str =
    "this is a struct, written `{ key: value }`; a block of statements is `do { ... }`";

impl Parser<'_, '_> {
    /// Fails at the current token.
    fn expected(&mut self, what: &str) -> Added<'_> {
        let token = self.token();
        if let TokenKind::Close(bracket) = self.current
            && self.closes_nothing()
            && self.previous().kind.ends_operand()
        {
            self.stray_closer(bracket);
        }
        let found = match token.kind {
            TokenKind::End => "the end of the file".to_owned(),
            TokenKind::String | TokenKind::RawString => "a string".to_owned(),
            TokenKind::TemplateStart => "a template".to_owned(),
            _ => quote(self.text(token)),
        };
        // What is missing belongs at the end of the unfinished line, not on the one after it.
        let end = self.previous().span.end;
        let is_on_later_line = token.starts_line && self.is_line_unfinished();
        let span = if is_on_later_line { Span { start: end, end } } else { token.span };
        self.fail(span, format!("expected {what}, found {found}"))
    }

    fn is_line_unfinished(&self) -> bool {
        use TokenKind::*;
        self.position > 0
            && matches!(self.previous().kind, Operator(_) | Assign(_) | Dot | Colon | Not | Let)
    }

    fn closes_nothing(&self) -> bool {
        self.brackets.is_unmatched(self.position)
    }

    #[cold]
    pub(super) fn expected_expression(&mut self) {
        use TokenKind::*;
        let token = self.token();
        let word = quote(self.text(token));
        let help = match self.current {
            Close(bracket) if self.closes_nothing() && !self.is_line_unfinished() => {
                return self.stray_closer(bracket);
            }
            Operator(BinaryOp::IntDivide) => "comments start with `--`".to_owned(),
            Operator(_) | Dot if self.is_after_block() => {
                self.fail(token.span, format!("{word} cannot follow a block"))
                    .help("to use the block's value, put parentheses around the whole expression");
                return;
            }
            kind if unary_op(kind).is_some() && unary_op(self.previous().kind).is_some() => {
                self.fail(token.span, format!("{word} cannot directly follow another sign"))
                    .help("add parentheses, as in `-(-a)` or `!(!a)`");
                return;
            }
            Else => {
                self.fail(token.span, format!("this {word} has no `if`"))
                    .help("it must come straight after the `}` of an `if`, with no `;` between");
                return;
            }
            Impl | Params => return self.keyword_as_name(),
            Return | Break | Continue | Throw => {
                format!("put parentheses around the {word} and its value, or use an `if`")
            }
            Catch => "`catch` follows what may fail: `do { ... } catch error { ... }`".to_owned(),
            DotDot => "`..` only makes the range of a `for` loop; join text with `+`".to_owned(),
            Comma if self.nesting == 1 => {
                "separate statements with a new line or `;`, and give each variable its own `let`"
                    .to_owned()
            }
            HoleEnd if self.previous().kind == HoleStart => {
                "write `\\{` for a plain brace".to_owned()
            }
            _ => {
                self.expected("a value");
                return;
            }
        };
        self.expected("a value").help(help);
    }

    #[cold]
    pub(super) fn expected_name(&mut self, what: &str) {
        if self.is_at_any_word() && !self.token().starts_line {
            return self.keyword_as_name();
        }
        self.expected(what);
    }

    fn keyword_as_name(&mut self) {
        let word = quote(self.text(self.token()));
        self.fail(self.token().span, format!("{word} is a keyword, so it cannot be a name"))
            .help("choose another name, or write this one between backticks");
    }

    #[cold]
    pub(super) fn expected_member(&mut self) {
        self.expected(&format!("a name after {}", quote(self.text(self.previous()))));
    }

    #[cold]
    pub(super) fn expected_block(&mut self) {
        let help = match (self.previous().kind, self.current) {
            (TokenKind::Catch, TokenKind::Open(Bracket::Round)) => {
                "leave out the parentheses: `catch error { ... }`"
            }
            (_, TokenKind::Colon) => "a body stands between `{` and `}`, with no `:` before it",
            (_, TokenKind::DotDot) => "`..` only makes the range of a `for` loop",
            _ => "a body needs `{` and `}` around it, even when it is one statement",
        };
        self.expected("`{`").help(help);
    }

    #[cold]
    pub(super) fn expected_case(&mut self) {
        self.expected("`case` or `else`").help(MATCH_HELP);
    }

    #[cold]
    pub(super) fn expected_in(&mut self) {
        self.expected("`in`").help(FOR_HELP);
    }

    #[cold]
    pub(super) fn expected_key(&mut self) {
        self.expected("a key").help(STRUCT_HELP);
    }

    #[cold]
    pub(super) fn expected_colon(&mut self) {
        self.expected("`:` after the key").help(STRUCT_HELP);
    }

    #[cold]
    pub(super) fn expected_end_of_hole(&mut self) {
        self.expected("`}`")
            .help("braces in a template hold one expression; write `\\{` for a plain brace");
    }

    #[cold]
    pub(super) fn expected_closer(&mut self, bracket: Bracket, opener: Span) {
        let label = format!("to close this `{}`", bracket.opener());
        self.expected(&format!("`{}`", bracket.closer())).related(opener, label);
    }

    #[cold]
    pub(super) fn never_closed(&mut self, bracket: Bracket) {
        if self.has_lost_text {
            return self.fail_quietly();
        }
        self.fail(self.token().span, format!("this `{}` is never closed", bracket.opener()))
            .help(format!("add the missing `{}`", bracket.closer()));
    }

    fn stray_closer(&mut self, bracket: Bracket) {
        if self.has_lost_text {
            return self.fail_quietly();
        }
        self.fail(self.token().span, format!("this `{}` closes nothing", bracket.closer()))
            .help(format!("delete it, or add the missing `{}`", bracket.opener()));
    }

    #[cold]
    pub(super) fn invalid_target(&mut self, target: &Expr) {
        let help = match &target.kind {
            ExprKind::SelfValue => "assign to a field, as in `self.hp = 1`",
            ExprKind::Access(_, steps)
                if matches!(steps.last(), Some(Step { kind: StepKind::Export(_), .. })) =>
            {
                "only a module itself can change its variables; give it a function that does"
            }
            _ => "only a variable, a field or an element can be assigned; to compare, write `==`",
        };
        let message = format!("cannot assign to {}", quote(self.source.slice(target.span)));
        self.error(target.span, message).help(help);
    }

    #[cold]
    pub(super) fn outside_a_loop(&mut self) {
        let message = format!("{} is not inside a loop", quote(self.text(self.token())));
        self.error(self.token().span, message)
            .help("it needs a loop in the same function; to leave a function, use `return`");
    }

    #[cold]
    pub(super) fn two_variables_for_a_range(&mut self, variables: Span) {
        self.error(variables, "a range fills only one variable").help(FOR_HELP);
    }

    #[cold]
    pub(super) fn parameter_after_rest(&mut self) {
        self.fail(self.token().span, "no parameter can follow the one marked `params`")
            .help("`params` takes all the remaining arguments, so put it last");
    }

    /// The rest of the file is not read: it would mostly repeat this error.
    #[cold]
    pub(super) fn too_deep(&mut self, span: Span) {
        if self.state != State::Stopped {
            let message = format!("this is nested too deeply: the limit is {}", self.max_nesting);
            let help = "move the inner parts into variables or functions of their own";
            self.problems.error(span, message).help(help);
        }
        self.stop();
    }
}
