//! The answers to questions about one document, in the protocol's terms.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::positions::range;
use super::workspace::Workspace;
use crate::north::Kind;
use crate::source::{Sources, Span};

pub fn definition(workspace: &mut Workspace, params: &Value) -> Option<Value> {
    let (analysis, offset) = workspace.analyse_at(params)?;
    workspace.location(&analysis.sources, analysis.definition(analysis.word_at(offset)?)?)
}

pub fn hover(workspace: &Workspace, params: &Value) -> Option<Value> {
    let (mut analysis, offset) = workspace.analyse_at(params)?;
    let word = analysis.word_at(offset)?;
    let text = Some(analysis.describe(word).join("\n\n")).filter(|text| !text.is_empty())?;
    Some(
        json!({ "contents": { "kind": "plaintext", "value": text }, "range": range(&analysis.sources, word) }),
    )
}

/// Each item says what it replaces, since an editor would not take `.` or `-` for part of a name.
pub fn completion(workspace: &Workspace, params: &Value) -> Option<Value> {
    let (analysis, offset) = workspace.analyse_at(params)?;
    let start = analysis.word_at(offset).map_or(offset, |word| word.start);
    let typed = Span { file: Sources::MAIN, start, end: offset };
    let (prefix, replaced) = (analysis.sources.spelling(typed), range(&analysis.sources, typed));
    let names: BTreeSet<_> =
        analysis.names(offset).filter(|name| name.starts_with(prefix)).collect();
    let item = |name| json!({ "label": name, "textEdit": { "range": replaced, "newText": name } });
    Some(names.into_iter().map(String::from_utf8_lossy).map(item).collect())
}

pub fn symbols(workspace: &mut Workspace, params: &Value) -> Option<Value> {
    let analysis = workspace.analyse(workspace.document(params)?);
    let symbols = analysis.definitions().filter_map(|named| {
        let kind = match named.kind() {
            Kind::Field => 8,
            Kind::Function => 12,
            Kind::Variable => 13,
            Kind::Constant => 14,
            Kind::Struct => 23,
        };
        let location = workspace.location(&analysis.sources, named.span)?;
        Some(json!({ "name": String::from_utf8_lossy(&named.text), "kind": kind, "location": location }))
    });
    Some(symbols.collect())
}

/// One edit of the whole document, if it needs any. One that does not lex is left alone.
pub fn formatting(workspace: &Workspace, params: &Value) -> Option<Value> {
    let file = workspace.document(params)?;
    let text = workspace.texts.get(&file.path)?;
    let whole = Span { file: Sources::MAIN, start: 0, end: file.text.bytes().len() as u32 };
    let sources = Sources::new(file);
    let formatted = crate::north::format(&sources, text).ok()?;
    let edit = || json!({ "range": range(&sources, whole), "newText": String::from_utf8_lossy(&formatted) });
    Some((formatted != **text).then(edit).into_iter().collect())
}
