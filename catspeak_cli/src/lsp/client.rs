//! What the editor has said that it supports.

use lsp_types::{CompletionItemKind, Documentation, MarkupContent, MarkupKind, SymbolKind};
use serde_json::{Value, json};

/// The kinds of symbol and of completion that every editor knows are numbered up to this.
const LAST_BASIC_KIND: u64 = 18;

/// It is kept as JSON, so that a capability which is new or wrong spoils no other.
#[derive(Default)]
pub struct Client(pub Value);

impl Client {
    fn get(&self, path: &str) -> &Value {
        self.0.pointer(path).unwrap_or(&Value::Null)
    }

    /// The first format that it lists at this path, of those that the server writes.
    fn format(&self, path: &str) -> Option<MarkupKind> {
        self.get(path).as_array()?.iter().find_map(|it| serde_json::from_value(it.clone()).ok())
    }

    pub fn hover_format(&self) -> Option<MarkupKind> {
        self.format("/textDocument/hover/contentFormat")
    }

    fn documentation(&self, path: &str, text: &str) -> Option<Documentation> {
        let value = Some(text.to_owned()).filter(|text| !text.is_empty())?;
        Some(match self.format(path) {
            Some(kind) => Documentation::MarkupContent(MarkupContent { kind, value }),
            None => Documentation::String(value),
        })
    }

    pub fn completion_documentation(&self, text: &str) -> Option<Documentation> {
        self.documentation("/textDocument/completion/completionItem/documentationFormat", text)
    }

    pub fn signature_documentation(&self, text: &str) -> Option<Documentation> {
        let path = "/textDocument/signatureHelp/signatureInformation/documentationFormat";
        self.documentation(path, text)
    }

    pub fn takes_parameter_offsets(&self) -> bool {
        let signature = self.get("/textDocument/signatureHelp/signatureInformation");
        signature["parameterInformation"]["labelOffsetSupport"] == true
    }

    pub fn takes_nested_symbols(&self) -> bool {
        *self.get("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport") == true
    }

    fn knows_kind(&self, path: &str, kind: Value) -> bool {
        kind.as_u64().is_some_and(|kind| kind <= LAST_BASIC_KIND)
            || self.get(path)["valueSet"].as_array().is_some_and(|kinds| kinds.contains(&kind))
    }

    pub fn completion_kind(&self, kind: CompletionItemKind) -> CompletionItemKind {
        match kind {
            _ if self.knows_kind("/textDocument/completion/completionItemKind", json!(kind)) => {
                kind
            }
            CompletionItemKind::STRUCT => CompletionItemKind::CLASS,
            _ => CompletionItemKind::VALUE,
        }
    }

    /// `feature` is the path of the request's capabilities.
    pub fn symbol_kind(&self, feature: &str, kind: SymbolKind) -> SymbolKind {
        let is_known = self.knows_kind(&format!("{feature}/symbolKind"), json!(kind));
        if is_known { kind } else { SymbolKind::CLASS }
    }
}
