//! `catspeak lsp`: the Language Server Protocol on standard input and output.

mod client;
mod convert;
mod requests;
mod transport;
mod uris;
mod workspace;

use std::io;
use std::path::PathBuf;

use clap::Args;
use lsp_server::ErrorCode;
use lsp_types::notification::{self as notice, Notification as _};
use lsp_types::request::{self as ask, Request as _};
use lsp_types::{MessageType, PublishDiagnosticsParams, ShowMessageParams, Uri};
use serde_json::{Value, json};

use crate::options::Language;
use crate::{Failure, output};
use client::Client;
use transport::{Fault, Incoming};
use uris::Spellings;
use workspace::Workspace;

#[derive(Args)]
pub struct Lsp {
    /// Accepted for editors that always pass it; there is no other transport
    #[arg(long)]
    stdio: bool,
    #[command(flatten)]
    language: Language,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Starting,
    Running,
    ShutDown,
}

struct Server {
    stage: Stage,
    workspace: Workspace,
    spellings: Spellings,
}

type Answer = Result<Value, Fault>;

impl Lsp {
    pub fn execute(self) -> Result<(), Failure> {
        self.language.with_options(Default::default())?;
        let workspace = Workspace::new(self.language);
        let mut server =
            Server { stage: Stage::Starting, workspace, spellings: Spellings::default() };
        let mut input = io::stdin().lock();
        while let Some(message) = transport::read(&mut input) {
            match message {
                Incoming::Request { id, method, params } => server.request(id, &method, params),
                Incoming::Notification { method, .. } if method == notice::Exit::METHOD => {
                    // The protocol asks for status 1 if there was no `shutdown`.
                    return (server.stage == Stage::ShutDown).then_some(()).ok_or(Failure::Script);
                }
                Incoming::Notification { method, params } => server.notification(&method, params),
                Incoming::Malformed(id, fault) => transport::respond(id, Err(fault)),
                Incoming::Response => {}
            }
            for message in server.workspace.problems.drain(..) {
                let params = ShowMessageParams { typ: MessageType::WARNING, message };
                transport::notify(notice::ShowMessage::METHOD, json!(params));
            }
        }
        Ok(())
    }
}

fn capabilities() -> Value {
    json!({
        "serverInfo": { "name": "catspeak", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": 1, "save": true },
            "completionProvider": { "triggerCharacters": [".", ":"] },
            "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
            "codeActionProvider": { "codeActionKinds": ["quickfix"] },
            "hoverProvider": true,
            "definitionProvider": true,
            "referencesProvider": true,
            "renameProvider": true,
            "documentSymbolProvider": true,
            "workspaceSymbolProvider": true,
            "documentFormattingProvider": true,
        },
    })
}

impl Server {
    fn request(&mut self, id: Value, method: &str, mut params: Value) {
        uris::standardise(&mut params);
        let mut answer = self.answer(method, params);
        answer.iter_mut().for_each(|result| self.spellings.restore(result));
        transport::respond(id, answer);
    }

    fn answer(&mut self, method: &str, params: Value) -> Answer {
        use requests::*;
        match (self.stage, method) {
            (Stage::Starting, ask::Initialize::METHOD) => {
                self.workspace.client = Client(params["capabilities"].clone());
                (self.stage, self.workspace.roots) = (Stage::Running, roots(&params));
                Ok(capabilities())
            }
            (Stage::Starting, _) => {
                Err((ErrorCode::ServerNotInitialized, "send `initialize` first".to_owned()))
            }
            (Stage::ShutDown, _) => {
                Err((ErrorCode::InvalidRequest, "the server has shut down".to_owned()))
            }
            (_, ask::Shutdown::METHOD) => {
                self.stage = Stage::ShutDown;
                Ok(Value::Null)
            }
            (_, ask::Completion::METHOD) => self.handle::<ask::Completion>(params, completion),
            (_, ask::CodeActionRequest::METHOD) => {
                self.handle::<ask::CodeActionRequest>(params, code_actions)
            }
            (_, ask::HoverRequest::METHOD) => self.handle::<ask::HoverRequest>(params, hover),
            (_, ask::SignatureHelpRequest::METHOD) => {
                self.handle::<ask::SignatureHelpRequest>(params, signature_help)
            }
            (_, ask::GotoDefinition::METHOD) => {
                self.handle::<ask::GotoDefinition>(params, definition)
            }
            (_, ask::References::METHOD) => self.handle::<ask::References>(params, references),
            (_, ask::Rename::METHOD) => self.handle::<ask::Rename>(params, rename),
            (_, ask::DocumentSymbolRequest::METHOD) => {
                self.handle::<ask::DocumentSymbolRequest>(params, document_symbols)
            }
            (_, ask::WorkspaceSymbolRequest::METHOD) => {
                self.handle::<ask::WorkspaceSymbolRequest>(params, workspace_symbols)
            }
            (_, ask::Formatting::METHOD) => self.handle::<ask::Formatting>(params, formatting),
            _ => Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        }
    }

    fn handle<R: ask::Request>(
        &mut self,
        params: Value,
        handler: fn(&mut Workspace, R::Params) -> catspeak_core::Result<R::Result>,
    ) -> Answer {
        let params = serde_json::from_value(params).map_err(invalid_params)?;
        match handler(&mut self.workspace, params) {
            Ok(result) => Ok(json!(result)),
            Err(error) => Err((ErrorCode::RequestFailed, error.message().to_owned())),
        }
    }

    fn notification(&mut self, method: &str, mut params: Value) {
        if self.stage != Stage::Running {
            return;
        }
        if let (notice::DidOpenTextDocument::METHOD, Some(uri)) =
            (method, params["textDocument"]["uri"].as_str())
        {
            self.spellings.remember(uri);
        }
        uris::standardise(&mut params);
        if let Err(error) = self.try_notification(method, params) {
            output::note(format_args!("warning: `{method}` was ignored: {error}"));
        }
    }

    fn try_notification(&mut self, method: &str, params: Value) -> serde_json::Result<()> {
        match method {
            notice::DidOpenTextDocument::METHOD => {
                let params: lsp_types::DidOpenTextDocumentParams = serde_json::from_value(params)?;
                self.workspace.set_text(&params.text_document.uri, params.text_document.text);
                self.diagnose(params.text_document.uri);
            }
            notice::DidChangeTextDocument::METHOD => {
                let params: lsp_types::DidChangeTextDocumentParams =
                    serde_json::from_value(params)?;
                for change in params.content_changes {
                    self.workspace.edit(&params.text_document.uri, change);
                }
                self.diagnose(params.text_document.uri);
            }
            notice::DidCloseTextDocument::METHOD => {
                let params: lsp_types::DidCloseTextDocumentParams = serde_json::from_value(params)?;
                self.workspace.close(&params.text_document.uri);
                self.publish(params.text_document.uri.clone(), Vec::new());
                self.spellings.forget(&params.text_document.uri);
            }
            // The API file or a manifest may be among what has changed.
            notice::DidSaveTextDocument::METHOD | notice::DidChangeWatchedFiles::METHOD => {
                self.workspace.forget_neighbours();
                self.workspace.open_uris().into_iter().for_each(|uri| self.diagnose(uri));
            }
            _ => {}
        }
        Ok(())
    }

    fn diagnose(&mut self, uri: Uri) {
        let Ok(found) = self.workspace.check(&uris::name_of(&uri)) else { return };
        self.publish(uri, found.iter().map(convert::diagnostic).collect());
    }

    fn publish(&self, uri: Uri, diagnostics: Vec<lsp_types::Diagnostic>) {
        let mut params = json!(PublishDiagnosticsParams::new(uri, diagnostics, None));
        self.spellings.restore(&mut params);
        transport::notify(notice::PublishDiagnostics::METHOD, params);
    }
}

fn invalid_params(error: serde_json::Error) -> Fault {
    (ErrorCode::InvalidParams, error.to_string())
}

/// Some editors send only `rootUri`, and the oldest only `rootPath`.
fn roots(params: &Value) -> Vec<PathBuf> {
    let folders = params["workspaceFolders"].as_array().into_iter().flatten().map(|it| &it["uri"]);
    let named = folders.chain([&params["rootUri"]]).filter_map(Value::as_str).map(uris::name_in);
    let paths = named.chain(params["rootPath"].as_str().map(str::to_owned)).map(PathBuf::from);
    paths.filter(|path| path.is_absolute()).collect()
}
