//! The language server: diagnostics for every language, and for North much more. A document is
//! compiled afresh for each question, so there is no state to go stale.

mod answers;
mod diagnostics;
mod names;
mod positions;
mod transport;
mod workspace;

use std::collections::BTreeMap;
use std::io::{self, BufRead, Write};

use serde_json::{Value, json};

use self::workspace::Workspace;
use crate::Options;

/// The protocol's number for sending a document whole at each change.
const FULL_TEXT: u8 = 1;

/// The protocol's codes for errors.
#[derive(Clone, Copy)]
enum ErrorCode {
    NotJson = -32700,
    InvalidRequest = -32600,
    NoSuchMethod = -32601,
    NotInitialised = -32002,
    Failed = -32803,
}

type Answer = Result<Value, (ErrorCode, String)>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Starting,
    Serving,
    ShutDown,
}

struct Server {
    stage: Stage,
    workspace: Workspace,
    /// What the editor shows for each document, by its URI.
    published: BTreeMap<String, Vec<Value>>,
}

/// Serves one editor. Gives whether it asked to shut down before it left.
pub fn serve(
    options: Options,
    mut input: impl BufRead,
    mut output: impl Write,
) -> io::Result<bool> {
    let mut server = Server {
        stage: Stage::Starting,
        workspace: Workspace::new(options),
        published: BTreeMap::new(),
    };
    while let Some(message) = transport::read(&mut input)? {
        let replies = match message {
            Ok(message) if message["method"] == "exit" => break,
            Ok(message) => server.receive(&message),
            Err(why) => vec![response(&Value::Null, Err((ErrorCode::NotJson, why.to_string())))],
        };
        replies.into_iter().try_for_each(|reply| transport::write(&mut output, reply))?;
    }
    Ok(server.stage == Stage::ShutDown)
}

fn response(id: &Value, answer: Answer) -> Value {
    match answer {
        Ok(result) => json!({ "id": id, "result": result }),
        Err((code, message)) => {
            json!({ "id": id, "error": { "code": code as i32, "message": message } })
        }
    }
}

impl Server {
    fn receive(&mut self, message: &Value) -> Vec<Value> {
        let params = &message["params"];
        match (message.get("id"), message["method"].as_str()) {
            (Some(id), Some(method)) => vec![response(id, self.answer(method, params))],
            (None, Some(method)) if self.stage == Stage::Serving => self.note(method, params),
            (None, Some(_)) => Vec::new(),
            _ if message.get("result").or(message.get("error")).is_some() => Vec::new(),
            _ => vec![response(
                &message["id"],
                Err((ErrorCode::InvalidRequest, "it names no method".into())),
            )],
        }
    }

    fn answer(&mut self, method: &str, params: &Value) -> Answer {
        let workspace = &mut self.workspace;
        Ok(match (self.stage, method) {
            (Stage::Starting, "initialize") => {
                workspace.root = params["rootUri"].as_str().and_then(positions::path);
                self.stage = Stage::Serving;
                introduction()
            }
            (Stage::Starting, _) => {
                return Err((ErrorCode::NotInitialised, "`initialize` comes first".into()));
            }
            (Stage::ShutDown, _) => {
                return Err((ErrorCode::InvalidRequest, "the server has shut down".into()));
            }
            (_, "initialize") => {
                return Err((ErrorCode::InvalidRequest, "`initialize` comes only once".into()));
            }
            (_, "shutdown") => {
                self.stage = Stage::ShutDown;
                Value::Null
            }
            (_, "textDocument/definition") => answers::definition(workspace, params).into(),
            (_, "textDocument/completion") => answers::completion(workspace, params).into(),
            (_, "textDocument/hover") => answers::hover(workspace, params).into(),
            (_, "textDocument/documentSymbol") => answers::symbols(workspace, params).into(),
            (_, "textDocument/formatting") => answers::formatting(workspace, params).into(),
            (_, "textDocument/references") => names::references(workspace, params).into(),
            (_, "textDocument/rename") => {
                names::rename(workspace, params).map_err(|why| (ErrorCode::Failed, why))?
            }
            _ => return Err((ErrorCode::NoSuchMethod, format!("no method `{method}`"))),
        })
    }

    /// Any change may mend or break another document, so all are checked again.
    fn note(&mut self, method: &str, params: &Value) -> Vec<Value> {
        let document = &params["textDocument"];
        let uri = document["uri"].as_str().unwrap_or_default();
        let latest = params["contentChanges"].as_array().and_then(|changes| changes.last());
        match (method, latest.unwrap_or(document)["text"].as_str()) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => {
                self.workspace.write(uri, text)
            }
            ("textDocument/didClose", _) => self.workspace.close(uri),
            ("textDocument/didSave" | "workspace/didChangeWatchedFiles", _) => {}
            _ => return Vec::new(),
        }
        let found = diagnostics::of_open_documents(&mut self.workspace);
        let closed = self.published.keys().filter(|&known| !found.contains_key(known));
        let is_news = |&(other, errors): &(&String, &Vec<Value>)| {
            other == uri || self.published.get(other) != Some(errors)
        };
        let news = found.iter().filter(is_news).map(|(uri, errors)| (uri, &errors[..]));
        let publish = |(uri, errors): (&String, &[Value])| json!({ "method": "textDocument/publishDiagnostics", "params": { "uri": uri, "diagnostics": errors } });
        let messages = news.chain(closed.map(|uri| (uri, &[][..]))).map(publish).collect();
        self.published = found;
        messages
    }
}

fn introduction() -> Value {
    json!({
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": { "openClose": true, "change": FULL_TEXT, "save": true },
            "definitionProvider": true,
            "hoverProvider": true,
            "completionProvider": {},
            "referencesProvider": true,
            "renameProvider": true,
            "documentSymbolProvider": true,
            "documentFormattingProvider": true,
        },
        "serverInfo": { "name": "north", "version": env!("CARGO_PKG_VERSION") },
    })
}
