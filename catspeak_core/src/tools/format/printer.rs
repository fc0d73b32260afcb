//! Writes tokens and comments out again, with new white space between them.

use super::roles::Roles;
use crate::report::{Source, Span};
use crate::syntax::catspeak3::lexer::Lexed;
use crate::syntax::catspeak3::token::{Bracket, TokenKind};
use crate::syntax::tree::BinaryOp;

const INDENT: &str = "  ";

/// A token, a whole template, or a comment, which has no kind.
#[derive(Clone, Copy)]
struct Piece {
    kind: Option<TokenKind>,
    span: Span,
}

pub(super) fn print(source: &Source, lexed: &Lexed<'_>, roles: &Roles) -> String {
    let mut printer = Printer {
        source,
        roles,
        out: String::new(),
        open: Vec::new(),
        level: 0,
        levels: Vec::new(),
        previous: None,
        is_continued: false,
    };
    pieces(lexed).into_iter().for_each(|piece| printer.piece(piece));
    if !printer.out.is_empty() {
        printer.out.push('\n');
    }
    printer.out
}

fn pieces(lexed: &Lexed<'_>) -> Vec<Piece> {
    let mut pieces: Vec<Piece> = Vec::with_capacity(lexed.tokens.len());
    let mut comments = lexed.comments.iter().peekable();
    let mut templates = 0_u32;
    for token in &lexed.tokens {
        let is_last = token.kind == TokenKind::End;
        while let Some(&span) = comments.next_if(|it| is_last || it.start < token.span.start) {
            pieces.extend((templates == 0).then_some(Piece { kind: None, span }));
        }
        match pieces.last_mut() {
            _ if is_last => {}
            Some(template) if templates > 0 => template.span.end = token.span.end,
            _ => pieces.push(Piece { kind: Some(token.kind), span: token.span }),
        }
        match token.kind {
            TokenKind::TemplateStart => templates += 1,
            TokenKind::TemplateEnd => templates = templates.saturating_sub(1),
            _ => {}
        }
    }
    pieces
}

struct Printer<'a> {
    source: &'a Source,
    roles: &'a Roles,
    out: String,
    /// For each open bracket, the level of its closer.
    open: Vec<usize>,
    /// The level that a bracket opened here would be indented from.
    level: usize,
    /// That level at each token so far, by offset.
    levels: Vec<(u32, usize)>,
    previous: Option<Piece>,
    /// The last token needs something after it.
    is_continued: bool,
}

impl Printer<'_> {
    fn piece(&mut self, piece: Piece) {
        if let Some(previous) = self.previous {
            let gap = self.source.slice(Span { start: previous.span.end, end: piece.span.start });
            match gap.matches('\n').count() {
                0 if self.needs_space(previous, piece) => self.out.push(' '),
                0 => {}
                breaks => self.start_line(previous, piece, breaks > 1),
            }
        }
        let text = self.source.slice(piece.span);
        self.out += if piece.kind.is_some() { text } else { text.trim_end() };
        self.previous = Some(piece);

        let Some(kind) = piece.kind else { return };
        match kind {
            TokenKind::Open(_) => self.open.push(self.header_level(piece).unwrap_or(self.level)),
            TokenKind::Close(_) => self.level = self.level.min(self.open.pop().unwrap_or(0)),
            _ => {}
        }
        self.levels.push((piece.span.start, self.level));
        self.is_continued = self.joins(piece)
            || kind == TokenKind::Colon
            || self.roles.signs.contains(&piece.span.start);
    }

    fn header_level(&self, brace: Piece) -> Option<usize> {
        let header = self.roles.headers.get(&brace.span.start)?;
        let index = self.levels.binary_search_by_key(header, |(offset, _)| *offset).ok()?;
        Some(self.levels[index].1)
    }

    /// Whether it stands between two parts of one expression.
    fn joins(&self, piece: Piece) -> bool {
        use TokenKind::{Assign, ColonColon, Dot, DotDot};
        matches!(piece.kind, Some(Assign(_) | Dot | DotDot | ColonColon))
            || self.roles.operators.contains(&piece.span.start)
    }

    fn start_line(&mut self, previous: Piece, piece: Piece, has_blank_line: bool) {
        let closes = matches!(piece.kind, Some(TokenKind::Close(_)));
        let inside = self.open.last().map_or(0, |level| level + 1);
        let is_continued = self.is_continued
            || self.joins(piece)
            || self.roles.suffixes.contains(&piece.span.start);
        self.level = match self.header_level(piece) {
            Some(level) => level,
            None if closes => inside.saturating_sub(1),
            None => inside + usize::from(is_continued),
        };
        if has_blank_line && !closes && !matches!(previous.kind, Some(TokenKind::Open(_))) {
            self.out.push('\n');
        }
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n(INDENT, self.level));
    }

    fn needs_space(&self, left: Piece, right: Piece) -> bool {
        use TokenKind::*;
        let Roles { signs, suffixes, warned, .. } = self.roles;
        let were_touching = left.span.end == right.span.start;
        let (Some(before), Some(after)) = (left.kind, right.kind) else {
            return !(were_touching && warned.contains(&right.span.start));
        };
        let is_increment = |at: u32| {
            warned.contains(&at) && self.source.slice(Span { start: at, end: at + 2 }) == "++"
        };
        match (before, after) {
            (Operator(BinaryOp::Add), _) if is_increment(left.span.start) => false,
            (_, Operator(BinaryOp::Add)) if is_increment(right.span.start) => !were_touching,
            // Together they would read as a fraction.
            (Number, Dot) => true,
            (Open(_), Close(_)) | (_, Comma | Semicolon | Colon) => false,
            (Open(bracket), _) | (_, Close(bracket)) => bracket == Bracket::Curly,
            (Dot | DotDot | ColonColon, _) | (_, Dot | DotDot | ColonColon) => false,
            _ => !signs.contains(&left.span.start) && !suffixes.contains(&right.span.start),
        }
    }
}
