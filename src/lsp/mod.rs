//! The language server: diagnostics for every language, and for North also definitions, completion
//! and hover. A document is compiled afresh for each question, so there is no state to go stale.

mod answers;
mod places;

use std::collections::HashMap;
use std::error::Error;
use std::io::{BufRead, Write};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use self::places::Places;
use crate::Options;
use crate::north::Survey;
use crate::source::File;

/// The protocol's number for sending a document whole at each change.
const FULL_TEXT: u8 = 1;

struct Server {
    options: Options,
    /// The text of each open document, by its URI.
    documents: HashMap<String, String>,
    places: Places,
}

/// Serves one editor. Gives whether it asked to shut down before it left.
pub fn serve(
    options: Options,
    mut input: impl BufRead,
    mut output: impl Write,
) -> Result<bool, Box<dyn Error>> {
    let mut server = Server { options, documents: HashMap::new(), places: Places::default() };
    let mut has_shut_down = false;
    while let Some(message) = Message::read(&mut input)? {
        let reply = match message {
            Message::Request(request) => {
                has_shut_down |= request.method == "shutdown";
                Some(Message::from(server.answer(request)))
            }
            Message::Notification(notification) if notification.method == "exit" => break,
            Message::Notification(notification) => server.note(notification).map(Message::from),
            Message::Response(_) => None,
        };
        reply.map_or(Ok(()), |reply| reply.write(&mut output))?;
    }
    Ok(has_shut_down)
}

impl Server {
    fn answer(&mut self, Request { id, method, params }: Request) -> Response {
        let question: fn(&mut Survey, u32, &mut Places) -> Option<Value> = match &*method {
            "initialize" => return Response::new_ok(id, introduction()),
            "shutdown" => return Response::new_ok(id, Value::Null),
            "textDocument/definition" => answers::definition,
            "textDocument/completion" => answers::completion,
            "textDocument/hover" => answers::hover,
            _ => {
                return Response::new_err(
                    id,
                    ErrorCode::MethodNotFound as i32,
                    format!("no method `{method}`"),
                );
            }
        };
        let file = params["textDocument"]["uri"].as_str().and_then(|uri| self.file(uri));
        let answer = file.filter(answers::is_north).and_then(|file| {
            let offset = places::offset(&file.text, &params["position"])?;
            question(&mut Survey::new(file, &self.options), offset, &mut self.places)
        });
        Response::new_ok(id, answer)
    }

    fn note(&mut self, Notification { method, params }: Notification) -> Option<Notification> {
        let uri = params["textDocument"]["uri"].as_str()?;
        match &*method {
            "textDocument/didOpen" => {
                self.documents.insert(uri.into(), params["textDocument"]["text"].as_str()?.into())
            }
            "textDocument/didChange" => {
                let change = params["contentChanges"].as_array()?.last()?;
                self.documents.insert(uri.into(), change["text"].as_str()?.into())
            }
            "textDocument/didClose" => self.documents.remove(uri),
            _ => return None,
        };
        let diagnostics = self.file(uri).map_or_else(Vec::new, |file| {
            answers::diagnostics(file, &self.options, &mut self.places)
        });
        Some(Notification::new(
            "textDocument/publishDiagnostics".into(),
            json!({ "uri": uri, "diagnostics": diagnostics }),
        ))
    }

    fn file(&self, uri: &str) -> Option<File> {
        Some(File::new(places::path(uri), self.documents.get(uri)?.as_bytes()))
    }
}

fn introduction() -> Value {
    json!({
        "capabilities": { "textDocumentSync": FULL_TEXT, "definitionProvider": true, "hoverProvider": true, "completionProvider": {} },
        "serverInfo": { "name": "north", "version": env!("CARGO_PKG_VERSION") },
    })
}
