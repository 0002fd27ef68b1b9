//! `janusc lsp`: the Language Server Protocol, version 3.17, on the standard streams.
//!
//! `transport` reads and writes messages, and `server` hands each to the file for its method.
//! `workspace` keeps the open files, whose `text` the editor counts in its own units. `analysis`
//! runs a front end on one of them, and `places` leads from its offsets back to the editor's
//! positions. `diagnostics` publishes errors. `selection` finds all that a name stands for, for
//! `navigation` and `rename`; `outline` and `completion` read one file's index.

mod analysis;
mod client;
mod completion;
mod diagnostics;
mod navigation;
mod outline;
mod places;
mod rename;
mod selection;
mod server;
mod text;
mod transport;
mod workspace;

use crate::cli::Settings;
use crate::failure::Refused;
use anyhow::{Context, Result};
use lsp_server::{ErrorCode, Message};
use lsp_types::notification::{DidChangeTextDocument, Exit, Notification};
use server::Server;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use transport::{Reader, Unreadable};

/// After so long without a message, the user has stopped typing.
const PAUSE: Duration = Duration::from_millis(300);
/// Messages that are read ahead, so that of several changes only the last is analysed.
const READ_AHEAD: usize = 16;

/// Why a message gets an error.
#[derive(Debug)]
struct Failure {
    code: ErrorCode,
    message: String,
}

type Answer<T> = std::result::Result<T, Failure>;

impl Failure {
    fn new(code: ErrorCode, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    fn invalid(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::InvalidParams, message)
    }

    /// For a request that is understood, and cannot be granted.
    fn refused(message: impl Into<String>) -> Self {
        Self::new(ErrorCode::RequestFailed, message)
    }
}

fn is_notification(incoming: &Result<Message, Unreadable>, method: &str) -> bool {
    matches!(incoming, Ok(Message::Notification(it)) if it.method == method)
}

pub fn serve(settings: Settings) -> Result<()> {
    let (sender, inbox) = mpsc::sync_channel(READ_AHEAD);
    let read = move || Reader::new(std::io::stdin().lock()).try_for_each(|it| sender.send(it));
    std::thread::Builder::new().spawn(read).context("cannot start to read messages")?;

    let mut server = Server::new(settings);
    loop {
        let received = match inbox.try_recv() {
            Ok(incoming) => Ok(incoming),
            Err(_) => {
                server.publish_changes()?;
                if server.has_work_for_a_pause() {
                    inbox.recv_timeout(PAUSE)
                } else {
                    inbox.recv().map_err(RecvTimeoutError::from)
                }
            }
        };
        let incoming = match received {
            Ok(incoming) => incoming,
            Err(RecvTimeoutError::Timeout) => {
                server.use_pause()?;
                continue;
            }
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        };
        if !is_notification(&incoming, DidChangeTextDocument::METHOD) {
            server.publish_changes()?;
        }
        if is_notification(&incoming, Exit::METHOD) {
            return if server.is_shut_down() { Ok(()) } else { Err(Refused::silently()) };
        }
        match incoming {
            Ok(message) => server.handle(message)?,
            Err(unreadable) => transport::refuse(unreadable)?,
        }
    }
}
