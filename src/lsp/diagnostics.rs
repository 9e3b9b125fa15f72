//! The errors of the open documents.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::{Value, json};

use super::positions::range;
use super::workspace::{Workspace, is_north};
use crate::dialects::NO_MAIN;
use crate::north::Analysis;
use crate::source::{Diagnostic, Diagnostics, File, FileId, Sources, real_path, with_unsaved};

/// The protocol's number for the severity of an error.
const ERROR: u8 = 1;

/// By URI. A document that another includes may lean on that one's definitions, so it is judged as
/// part of the largest open program that holds it.
pub fn of_open_documents(workspace: &mut Workspace) -> BTreeMap<String, Vec<Value>> {
    let open = workspace.open.clone();
    let files = open.iter().filter_map(|(path, _)| workspace.file(path));
    let programs: Vec<_> = files.map(|file| compile(workspace, file)).collect();
    let of_document = |(path, uri): (std::path::PathBuf, String)| {
        let holders = programs
            .iter()
            .filter_map(|(sources, errors)| Some((sources, errors, id_of(sources, &path)?)));
        let (sources, errors, file) = holders
            .max_by_key(|&(sources, _, file)| (sources.files().len(), file == Sources::MAIN))?;
        let real = errors.errors().iter().filter(|error| !error.message.starts_with(NO_MAIN));
        Some((uri, real.filter_map(|error| diagnostic(error, sources, file, workspace)).collect()))
    };
    open.into_iter().filter_map(of_document).collect()
}

fn compile(workspace: &Workspace, file: File) -> (Sources, Diagnostics) {
    if is_north(&file) {
        let Analysis { sources, errors, .. } = workspace.analyse(file);
        return (sources, errors);
    }
    let compiled =
        with_unsaved(workspace.texts.clone(), || crate::compile(file, &workspace.options));
    (compiled.sources, compiled.program.err().unwrap_or_default())
}

pub fn id_of(sources: &Sources, path: &Path) -> Option<FileId> {
    sources.ids().find(|&file| real_path(&sources[file].path) == path)
}

/// An error in another file is shown at the macro's use or the include that leads there, if any does.
fn diagnostic(
    Diagnostic { site, message, notes, help }: &Diagnostic,
    sources: &Sources,
    file: FileId,
    workspace: &mut Workspace,
) -> Option<Value> {
    let start = (file == Sources::MAIN).then(|| sources.start_of(file));
    let shown = sources.in_file(*site, file).or(start)?;
    let origin = (shown.span != site.span).then(|| (site.span, "the word at fault".to_owned()));
    let related = origin.iter().chain(notes).filter_map(|(span, note)| {
        Some(json!({ "location": workspace.location(sources, *span)?, "message": note }))
    });
    Some(json!({
        "range": range(sources, shown.span),
        "severity": ERROR,
        "source": "north",
        "message": help.as_ref().map_or_else(|| message.clone(), |help| format!("{message}\n{help}")),
        "relatedInformation": related.collect::<Vec<_>>(),
    }))
}
