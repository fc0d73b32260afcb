//! Between the protocol's names and places and the core's.
//!
//! The protocol counts columns in UTF-16 units, and the core counts bytes of UTF-8.

use std::path::Path;

use catspeak_core::{ApiKind, Diagnostic, Location, Severity};
use lsp_types::{CompletionItemKind, DiagnosticSeverity, Position, Range, SymbolKind, Uri};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const ESCAPED_IN_PATHS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// A file's path. Anything else, such as an unsaved `untitled:` document, is named by its URI.
pub fn name_of(uri: &Uri) -> String {
    let Some(path) = uri.as_str().strip_prefix("file://") else { return uri.as_str().to_owned() };
    let path = percent_decode_str(path).decode_utf8_lossy();
    match path.strip_prefix('/') {
        // Editors differ in the case of a drive's letter.
        Some(rest) if cfg!(windows) => match rest.split_once(':') {
            Some((drive, rest)) => format!("{}:{rest}", drive.to_uppercase()).replace('/', "\\"),
            None => rest.replace('/', "\\"),
        },
        None if cfg!(windows) => format!("//{path}").replace('/', "\\"),
        _ => path.into_owned(),
    }
}

pub fn uri_of(name: &str) -> Option<Uri> {
    if !Path::new(name).is_absolute() {
        return name.parse().ok();
    }
    let path = if cfg!(windows) { name.replace('\\', "/") } else { name.to_owned() };
    let path = utf8_percent_encode(&path, ESCAPED_IN_PATHS).to_string();
    match path.strip_prefix("//") {
        Some(on_server) if cfg!(windows) => format!("file://{on_server}").parse().ok(),
        _ => format!("file:///{}", path.trim_start_matches('/')).parse().ok(),
    }
}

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
