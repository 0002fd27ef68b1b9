//! The server's life, and which function answers which method.

use super::client::Client;
use super::diagnostics::Diagnostics;
use super::transport::send;
use super::workspace::Workspace;
use super::{Answer, Failure, completion, navigation, outline, rename};
use crate::cli::Settings;
use lsp_server::{ErrorCode, Message, Response};
use lsp_types::notification::{
    DidChangeTextDocument, DidCloseTextDocument, DidOpenTextDocument, DidSaveTextDocument,
    LogMessage, Notification, PublishDiagnostics,
};
use lsp_types::request::{
    Completion, DocumentHighlightRequest, DocumentSymbolRequest, GotoDefinition, HoverRequest,
    Initialize, PrepareRenameRequest, References, Rename, Request, Shutdown,
};
use lsp_types::{LogMessageParams, MessageType, PublishDiagnosticsParams, TextDocumentSyncKind};
use serde_json::{Value, json};
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Starting,
    Serving,
    ShutDown,
}

pub struct Server {
    phase: Phase,
    client: Client,
    workspace: Workspace,
    diagnostics: Diagnostics,
}

/// A fault of ours with one text should not cost the user the server.
fn guarded<T>(work: impl FnOnce() -> Answer<T>) -> Answer<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        Err(Failure::new(ErrorCode::InternalError, "janusc has failed; see its standard error"))
    })
}

fn misfit(error: serde_json::Error) -> Failure {
    Failure::invalid(format!("the parameters do not suit the method: {error}"))
}

fn answer<R: Request>(
    params: Value,
    by: impl FnOnce(R::Params) -> Answer<R::Result>,
) -> Answer<Value> {
    Ok(json!(by(serde_json::from_value(params).map_err(misfit)?)?))
}

fn read<N: Notification>(params: Value) -> Answer<N::Params> {
    serde_json::from_value(params).map_err(misfit)
}

fn notify<N: Notification>(params: N::Params) -> io::Result<()> {
    send(lsp_server::Notification::new(N::METHOD.into(), params))
}

/// For an error that has no request to answer.
fn log(subject: &str, failure: Failure) -> io::Result<()> {
    let message = format!("{subject}: {}", failure.message);
    notify::<LogMessage>(LogMessageParams { typ: MessageType::ERROR, message })
}

fn publish(check: impl FnOnce() -> Vec<PublishDiagnosticsParams>) -> io::Result<()> {
    match guarded(|| Ok(check())) {
        Ok(files) => files.into_iter().try_for_each(notify::<PublishDiagnostics>),
        Err(failure) => log(PublishDiagnostics::METHOD, failure),
    }
}

impl Server {
    pub fn new(settings: Settings) -> Self {
        Self {
            phase: Phase::Starting,
            client: Client::default(),
            workspace: Workspace::new(settings),
            diagnostics: Diagnostics::default(),
        }
    }

    pub fn is_shut_down(&self) -> bool {
        self.phase == Phase::ShutDown
    }

    pub fn publish_changes(&mut self) -> io::Result<()> {
        publish(|| self.diagnostics.check_changed(&self.workspace))
    }

    pub fn has_work_for_a_pause(&self) -> bool {
        self.phase == Phase::Serving && self.diagnostics.has_unfinished()
    }

    pub fn use_pause(&mut self) -> io::Result<()> {
        publish(|| self.diagnostics.finish_one(&self.workspace))
    }

    pub fn handle(&mut self, message: Message) -> io::Result<()> {
        match message {
            Message::Request(lsp_server::Request { id, method, params }) => {
                send(match guarded(|| self.request(&method, params)) {
                    Ok(result) => Response { id, response_result: Ok(result) },
                    Err(failure) => Response::new_err(id, failure.code as i32, failure.message),
                })
            }
            Message::Notification(lsp_server::Notification { method, params })
                if self.phase == Phase::Serving =>
            {
                guarded(|| self.notification(&method, params)).or_else(|it| log(&method, it))
            }
            _ => Ok(()),
        }
    }

    fn request(&mut self, method: &str, params: Value) -> Answer<Value> {
        let (code, message) = match (self.phase, method) {
            (Phase::Starting, Initialize::METHOD) => return Ok(self.initialise(&params)),
            (Phase::Starting, _) => {
                (ErrorCode::ServerNotInitialized, "`initialize` must come first")
            }
            (Phase::ShutDown, _) => (ErrorCode::InvalidRequest, "the server has been shut down"),
            (_, Initialize::METHOD) => (ErrorCode::InvalidRequest, "`initialize` comes only once"),
            (_, Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                return Ok(Value::Null);
            }
            _ => return self.query(method, params),
        };
        Err(Failure::new(code, message))
    }

    fn initialise(&mut self, params: &Value) -> Value {
        self.phase = Phase::Serving;
        self.client = Client::new(&params["capabilities"]);
        self.workspace.encoding = self.client.encoding;
        // With whole texts, a change that cannot be read does no lasting harm.
        let change = TextDocumentSyncKind::FULL;
        json!({
            "serverInfo": { "name": "janusc", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": self.client.encoding.name(),
                "textDocumentSync": { "openClose": true, "change": change, "save": true },
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "documentHighlightProvider": true,
                "renameProvider": { "prepareProvider": true },
                "documentSymbolProvider": true,
                "completionProvider": {},
            },
        })
    }

    fn query(&self, method: &str, params: Value) -> Answer<Value> {
        let (workspace, client) = (&self.workspace, self.client);
        match method {
            HoverRequest::METHOD => answer::<HoverRequest>(params, |it| {
                navigation::hover(workspace, &it.text_document_position_params, client)
            }),
            GotoDefinition::METHOD => answer::<GotoDefinition>(params, |it| {
                navigation::definition(workspace, &it.text_document_position_params)
            }),
            References::METHOD => answer::<References>(params, |it| {
                navigation::references(workspace, &it.text_document_position, it.context)
            }),
            DocumentHighlightRequest::METHOD => answer::<DocumentHighlightRequest>(params, |it| {
                navigation::highlights(workspace, &it.text_document_position_params)
            }),
            PrepareRenameRequest::METHOD => {
                answer::<PrepareRenameRequest>(params, |it| rename::prepare(workspace, &it))
            }
            Rename::METHOD => answer::<Rename>(params, |it| {
                rename::rename(workspace, &it.text_document_position, &it.new_name).map(Some)
            }),
            DocumentSymbolRequest::METHOD => answer::<DocumentSymbolRequest>(params, |it| {
                outline::outline(workspace, &it.text_document.uri, client)
            }),
            Completion::METHOD => answer::<Completion>(params, |it| {
                completion::complete(workspace, &it.text_document_position)
            }),
            _ => {
                Err(Failure::new(ErrorCode::MethodNotFound, format!("there is no method {method}")))
            }
        }
    }

    /// One that is not known is passed over, as the protocol asks.
    fn notification(&mut self, method: &str, params: Value) -> Answer<()> {
        let Self { workspace, diagnostics, .. } = self;
        match method {
            DidOpenTextDocument::METHOD => {
                let item = read::<DidOpenTextDocument>(params)?.text_document;
                let uri = item.uri.clone();
                workspace.open(item);
                diagnostics.note_change(&workspace.document(&uri)?.file);
            }
            DidChangeTextDocument::METHOD => {
                let params = read::<DidChangeTextDocument>(params)?;
                let (uri, version) = (params.text_document.uri, params.text_document.version);
                workspace.change(&uri, version, params.content_changes)?;
                diagnostics.note_change(&workspace.document(&uri)?.file);
            }
            DidSaveTextDocument::METHOD => {
                workspace.note_saved(&read::<DidSaveTextDocument>(params)?.text_document.uri)?;
                diagnostics.note_save();
            }
            DidCloseTextDocument::METHOD => {
                let uri = read::<DidCloseTextDocument>(params)?.text_document.uri;
                diagnostics.note_change(&workspace.close(&uri)?.file);
            }
            _ => {}
        }
        Ok(())
    }
}
