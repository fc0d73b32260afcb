//! `catspeak lsp`: the Language Server Protocol on standard input and output.

mod convert;
mod requests;
mod workspace;

use std::io::{self, ErrorKind};
use std::path::PathBuf;

use clap::Args;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as notice, Notification as _};
use lsp_types::request::{self as ask, Request as _};
use lsp_types::{InitializeParams, MessageType, PublishDiagnosticsParams, ShowMessageParams, Uri};
use serde_json::{Value, json};

use crate::options::Language;
use crate::{Failure, output};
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
}

type Answer = Result<Value, (ErrorCode, String)>;

impl Lsp {
    pub fn execute(self) -> Result<(), Failure> {
        self.language.with_options(Default::default())?;
        let mut server =
            Server { stage: Stage::Starting, workspace: Workspace::new(self.language) };
        let mut input = io::stdin().lock();
        loop {
            match Message::read(&mut input) {
                Ok(Some(Message::Request(request))) => server.request(request),
                Ok(Some(Message::Notification(it))) if it.method == notice::Exit::METHOD => {
                    // The protocol asks for status 1 if there was no `shutdown`.
                    return if server.stage == Stage::ShutDown {
                        Ok(())
                    } else {
                        Err(Failure::Script)
                    };
                }
                Ok(Some(Message::Notification(notification))) => server.notification(notification),
                Ok(Some(Message::Response(_))) => {}
                Ok(None) => return Ok(()),
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => return Ok(()),
                Err(error) => {
                    return Err(Failure::Usage(format!(
                        "this is not a message from an editor: {error}"
                    )));
                }
            }
            for message in server.workspace.problems.drain(..) {
                notify::<notice::ShowMessage>(ShowMessageParams {
                    typ: MessageType::WARNING,
                    message,
                });
            }
        }
    }
}

fn send(message: impl Into<Message>) {
    let mut bytes = Vec::new();
    if message.into().write(&mut bytes).is_ok() {
        output::bytes(&bytes);
    }
}

fn notify<N: notice::Notification>(params: N::Params) {
    send(Notification::new(N::METHOD.to_owned(), params));
}

fn capabilities() -> Value {
    json!({
        "serverInfo": { "name": "catspeak", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": 1, "save": true },
            "completionProvider": { "triggerCharacters": [".", ":"] },
            "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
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
    fn request(&mut self, Request { id, method, params }: Request) {
        send(match self.answer(&method, params) {
            Ok(result) => Response::new_ok(id, result),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        });
    }

    fn answer(&mut self, method: &str, params: Value) -> Answer {
        use requests::*;
        match (self.stage, method) {
            (Stage::Starting, ask::Initialize::METHOD) => {
                let params = serde_json::from_value(params).map_err(invalid_params)?;
                (self.stage, self.workspace.roots) = (Stage::Running, roots(params));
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

    fn notification(&mut self, Notification { method, params }: Notification) {
        if self.stage == Stage::Running
            && let Err(error) = self.try_notification(&method, params)
        {
            output::note(format_args!("warning: `{method}` was ignored: {error}"));
        }
    }

    fn try_notification(&mut self, method: &str, params: Value) -> serde_json::Result<()> {
        match method {
            notice::DidOpenTextDocument::METHOD => {
                let params: lsp_types::DidOpenTextDocumentParams = serde_json::from_value(params)?;
                self.update(params.text_document.uri, params.text_document.text);
            }
            notice::DidChangeTextDocument::METHOD => {
                let mut params: lsp_types::DidChangeTextDocumentParams =
                    serde_json::from_value(params)?;
                if let Some(change) = params.content_changes.pop() {
                    self.update(params.text_document.uri, change.text);
                }
            }
            notice::DidCloseTextDocument::METHOD => {
                let params: lsp_types::DidCloseTextDocumentParams = serde_json::from_value(params)?;
                self.workspace.close(&params.text_document.uri);
                publish(params.text_document.uri, Vec::new());
            }
            // The API file or a manifest may be among what has changed.
            notice::DidSaveTextDocument::METHOD | notice::DidChangeWatchedFiles::METHOD => {
                self.workspace.forget_mods();
                self.workspace.open_uris().into_iter().for_each(|uri| self.diagnose(uri));
            }
            _ => {}
        }
        Ok(())
    }

    fn update(&mut self, uri: Uri, text: String) {
        self.workspace.set_text(&uri, text);
        self.diagnose(uri);
    }

    fn diagnose(&mut self, uri: Uri) {
        let Ok(found) = self.workspace.check(&convert::name_of(&uri)) else { return };
        publish(uri, found.iter().map(convert::diagnostic).collect());
    }
}

fn publish(uri: Uri, diagnostics: Vec<lsp_types::Diagnostic>) {
    notify::<notice::PublishDiagnostics>(PublishDiagnosticsParams::new(uri, diagnostics, None));
}

fn invalid_params(error: serde_json::Error) -> (ErrorCode, String) {
    (ErrorCode::InvalidParams, error.to_string())
}

#[expect(deprecated, reason = "some editors send only `rootUri`")]
fn roots(params: InitializeParams) -> Vec<PathBuf> {
    let folders = params.workspace_folders.into_iter().flatten().map(|folder| folder.uri);
    folders.chain(params.root_uri).map(|uri| convert::name_of(&uri).into()).collect()
}
