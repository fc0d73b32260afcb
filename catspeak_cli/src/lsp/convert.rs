//! Between the protocol's places and kinds and the core's.
//!
//! The protocol counts columns in UTF-16 units, and the core counts bytes of UTF-8.

use catspeak_core::{ApiKind, Diagnostic, Location, Severity};
use lsp_types::{CompletionItemKind, DiagnosticSeverity, Position, Range, SymbolKind};

/// A position past the end of its line or of the text means that end.
pub fn offset(text: &str, position: Position) -> usize {
    let lines_above = text.split_inclusive('\n').take(position.line as usize);
    let start: usize = lines_above.map(str::len).sum();
    let mut units = 0;
    let before = text[start..].chars().take_while(|&character| {
        units += character.len_utf16();
        character != '\n' && units <= position.character as usize
    });
    start + before.map(char::len_utf8).sum::<usize>()
}

/// The position at the end of `text`, whose last line has the number `line`.
fn end_of(text: &str, line: u32) -> Position {
    let last_line = text.rsplit('\n').next().unwrap_or("");
    Position::new(line, last_line.encode_utf16().count() as u32)
}

fn line_breaks(text: &str) -> u32 {
    text.matches('\n').count() as u32
}

pub fn range(place: &Location) -> Range {
    let (text, bytes, line) = (place.file_text(), place.range(), place.line() - 1);
    let part = |start, end| text.get(start..end).unwrap_or("");
    let last_line = line + line_breaks(part(bytes.start, bytes.end));
    Range::new(end_of(part(0, bytes.start), line), end_of(part(0, bytes.end), last_line))
}

pub fn whole(text: &str) -> Range {
    Range::new(Position::default(), end_of(text, line_breaks(text)))
}

pub fn diagnostic(found: &Diagnostic) -> lsp_types::Diagnostic {
    let help = found.help().map(|help| format!("\nhelp: {help}"));
    lsp_types::Diagnostic {
        range: found.location().map(range).unwrap_or_default(),
        severity: Some(match found.severity() {
            Severity::Error => DiagnosticSeverity::ERROR,
            _ => DiagnosticSeverity::WARNING,
        }),
        source: Some("catspeak".to_owned()),
        message: found.message().to_owned() + &help.collect::<String>(),
        ..Default::default()
    }
}

pub fn kinds(kind: ApiKind) -> (CompletionItemKind, SymbolKind) {
    match kind {
        ApiKind::Function => (CompletionItemKind::FUNCTION, SymbolKind::FUNCTION),
        ApiKind::Constant => (CompletionItemKind::CONSTANT, SymbolKind::CONSTANT),
        ApiKind::Namespace => (CompletionItemKind::MODULE, SymbolKind::MODULE),
        ApiKind::Type => (CompletionItemKind::CLASS, SymbolKind::CLASS),
        ApiKind::Component => (CompletionItemKind::STRUCT, SymbolKind::STRUCT),
        _ => (CompletionItemKind::VARIABLE, SymbolKind::VARIABLE),
    }
}
