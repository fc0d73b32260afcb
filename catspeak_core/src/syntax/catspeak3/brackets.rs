//! Pairs up the brackets of a file that has errors.
//!
//! Plain matching blames a forgotten `}` on the outermost block. Where the counts do not add up,
//! indentation shows better which bracket is the odd one out.

use super::token::{Bracket, Token, TokenKind};
use crate::report::Source;

/// Tables by token index. The default is empty, and knows of no unmatched bracket.
#[derive(Default)]
pub(super) struct Brackets {
    partners: Vec<Option<u32>>,
    /// The indentation of each token's line, or of the line that an operator joins it to.
    indents: Vec<u32>,
}

impl Brackets {
    pub fn pair(source: &Source, tokens: &[Token]) -> Self {
        let (mut indent, mut previous) = (0, TokenKind::End);
        let indents = tokens.iter().map(|token| {
            let is_continued = matches!(previous, TokenKind::Operator(_))
                || matches!(token.kind, TokenKind::Operator(_) | TokenKind::Dot);
            previous = token.kind;
            if token.starts_line && !is_continued {
                indent = token.span.start - source.line_at(token.span.start).1;
            }
            indent
        });
        let mut brackets = Self { partners: vec![None; tokens.len()], indents: indents.collect() };
        let mut pairing = Pairing { open: Vec::new(), spare_openers: spare_openers(tokens) };
        for (index, token) in tokens.iter().enumerate() {
            match token.kind {
                TokenKind::Open(bracket) => pairing.open.push((index, bracket)),
                TokenKind::Close(bracket) => {
                    // A `)` or `]` often ends a line that is indented further than its opener's.
                    let is_aligned = token.starts_line || bracket == Bracket::Curly;
                    let indent = is_aligned.then(|| brackets.indent(index));
                    if let Some(opener) = pairing.close(bracket, indent, &brackets.indents) {
                        brackets.partners[opener] = Some(index as u32);
                        brackets.partners[index] = Some(opener as u32);
                    }
                }
                _ => {}
            }
        }
        brackets
    }

    pub fn partner(&self, index: usize) -> Option<usize> {
        self.partners.get(index).copied().flatten().map(|partner| partner as usize)
    }

    pub fn is_unmatched(&self, bracket_index: usize) -> bool {
        self.partners.get(bracket_index) == Some(&None)
    }

    pub fn indent(&self, index: usize) -> u32 {
        self.indents.get(index).copied().unwrap_or(0)
    }
}

struct Pairing {
    open: Vec<(usize, Bracket)>,
    /// By `Bracket`: openers less closers, leaving out those already given up as unmatched.
    spare_openers: [i64; 3],
}

impl Pairing {
    /// The opener of a closing bracket. `indent` is given when it should equal the opener's.
    fn close(&mut self, closer: Bracket, indent: Option<u32>, indents: &[u32]) -> Option<usize> {
        while let Some(&(index, opener)) = self.open.last() {
            let has_spare_opener = self.spare_openers[opener as usize] > 0;
            let has_spare_closer = self.spare_openers[closer as usize] < 0;
            let is_further_out = indent.is_some_and(|indent| indent < indents[index]);
            let is_further_in = indent.is_some_and(|indent| indent > indents[index]);
            let differs = opener != closer;
            if has_spare_closer && !has_spare_opener && (differs || is_further_in) {
                break;
            }
            self.open.pop();
            if has_spare_opener && !has_spare_closer && (differs || is_further_out) {
                self.spare_openers[opener as usize] -= 1;
                continue;
            }
            // When the two differ, one of them is a slip for the other.
            self.spare_openers[opener as usize] -= 1;
            self.spare_openers[closer as usize] += 1;
            return Some(index);
        }
        self.spare_openers[closer as usize] += 1;
        None
    }
}

fn spare_openers(tokens: &[Token]) -> [i64; 3] {
    let mut counts = [0; 3];
    for token in tokens {
        match token.kind {
            TokenKind::Open(bracket) => counts[bracket as usize] += 1,
            TokenKind::Close(bracket) => counts[bracket as usize] -= 1,
            _ => {}
        }
    }
    counts
}
