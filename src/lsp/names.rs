//! References and renaming, over every program of the workspace that sees a definition.
//!
//! A new name may hide another, or be hidden. Rather than foresee each way, a renaming is tried: every
//! program must compile to the same code afterwards.

use std::collections::BTreeMap;
use std::path::PathBuf;

use north_format::Program;
use serde_json::{Value, json};

use super::diagnostics::id_of;
use super::positions::range;
use super::workspace::{Workspace, is_north};
use crate::source::{File, Layer, Span, Unsaved, real_path, with_unsaved};

struct Mention {
    start: u32,
    end: u32,
    range: Value,
    is_definition: bool,
}

#[derive(Default)]
struct Found {
    /// By file, and by offset.
    mentions: BTreeMap<PathBuf, BTreeMap<u32, Mention>>,
    /// The main files that see the definition.
    programs: Vec<PathBuf>,
    is_in_library: bool,
}

fn find(workspace: &Workspace, params: &Value) -> Option<Found> {
    let (analysis, offset) = workspace.analyse_at(params)?;
    let definition = analysis.definition(analysis.word_at(offset)?)?;
    let defining_file = &analysis.sources[definition.file];
    let mut found =
        Found { is_in_library: defining_file.layer == Layer::Library, ..Found::default() };
    for path in workspace.north_files() {
        let Some(analysis) =
            workspace.file(&path).filter(is_north).map(|file| workspace.analyse(file))
        else {
            continue;
        };
        let Some(file) = id_of(&analysis.sources, &real_path(&defining_file.path)) else {
            continue;
        };
        let definition = Span { file, ..definition };
        for span @ Span { file, start, end } in analysis.mentions(definition) {
            let mention = Mention {
                start,
                end,
                range: range(&analysis.sources, span),
                is_definition: span == definition,
            };
            found
                .mentions
                .entry(real_path(&analysis.sources[file].path))
                .or_default()
                .insert(start, mention);
        }
        found.programs.push(path);
    }
    Some(found)
}

pub fn references(workspace: &Workspace, params: &Value) -> Option<Value> {
    let wants_definition = params["context"]["includeDeclaration"] == true;
    let mut locations = Vec::new();
    for (path, mentions) in find(workspace, params)?.mentions {
        let wanted = mentions.into_values().filter(|it| wants_definition || !it.is_definition);
        locations
            .extend(wanted.map(|it| json!({ "uri": workspace.uri(&path), "range": it.range })));
    }
    Some(locations.into())
}

pub fn rename(workspace: &Workspace, params: &Value) -> Result<Value, String> {
    let found = find(workspace, params).ok_or("there is no defined name here")?;
    let name = params["newName"].as_str().unwrap_or_default();
    if found.is_in_library {
        return Err("this name is the library's".into());
    } else if name.is_empty() || name.contains(char::is_whitespace) {
        return Err("a name is one word".into());
    }
    let (mut renamed, mut changes) = (workspace.texts.clone(), serde_json::Map::new());
    for (path, mentions) in &found.mentions {
        let mut text = workspace.file(path).ok_or("a file has gone")?.text.bytes().to_vec();
        for mention in mentions.values().rev() {
            text.splice(mention.start as usize..mention.end as usize, name.bytes());
        }
        renamed.insert(path.clone(), text.into());
        let edits = mentions.values().map(|it| json!({ "range": it.range, "newText": name }));
        changes.insert(workspace.uri(path), edits.collect());
    }
    for path in &found.programs {
        if meaning(workspace, &workspace.texts, path) != meaning(workspace, &renamed, path) {
            return Err(format!(
                "with the name `{name}`, {} would mean something else",
                path.display()
            ));
        }
    }
    Ok(json!({ "changes": changes }))
}

/// A program without its names, or else the number of its errors.
fn meaning(workspace: &Workspace, texts: &Unsaved, path: &PathBuf) -> Result<Program, usize> {
    let file = texts.get(path).map(|text| File::new(path, text)).or_else(|| workspace.file(path));
    let compiled = with_unsaved(texts.clone(), || Some(crate::compile(file?, &workspace.options)));
    let program = compiled.ok_or(0usize)?.program.map_err(|errors| errors.errors().len())?;
    Ok(Program { debug: None, ..program.into_program() })
}
