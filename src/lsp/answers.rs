//! The answer to each question, in the protocol's terms.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::places::{Places, range};
use crate::north::Survey;
use crate::source::{Diagnostic, File, Sources, Span};
use crate::{Language, Options};

/// The protocol's number for the severity of an error.
const ERROR: u8 = 1;

pub fn is_north(file: &File) -> bool {
    Language::of(file) == Language::North
}

pub fn diagnostics(file: File, options: &Options, places: &mut Places) -> Vec<Value> {
    let (sources, errors) = if is_north(&file) {
        let Survey { sources, errors, .. } = Survey::new(file, options);
        (sources, errors)
    } else {
        let compiled = crate::compile(file, options);
        (compiled.sources, compiled.program.err().unwrap_or_default())
    };
    errors.errors().iter().map(|error| diagnostic(error, &sources, places)).collect()
}

/// An error in another file is shown at the macro's use or the include that leads there.
fn diagnostic(
    Diagnostic { site, message, notes, help }: &Diagnostic,
    sources: &Sources,
    places: &mut Places,
) -> Value {
    let shown = sources.in_main_file(*site);
    let origin = (shown.span != site.span).then(|| (site.span, "the word at fault".to_owned()));
    let related = origin.iter().chain(notes).filter_map(|(span, note)| {
        Some(json!({ "location": places.location(sources, *span)?, "message": note }))
    });
    json!({
        "range": range(sources, shown.span),
        "severity": ERROR,
        "source": "north",
        "message": help.as_ref().map_or_else(|| message.clone(), |help| format!("{message}\n{help}")),
        "relatedInformation": related.collect::<Vec<_>>(),
    })
}

pub fn definition(survey: &mut Survey, offset: u32, places: &mut Places) -> Option<Value> {
    places.location(&survey.sources, survey.definition(survey.word_at(offset)?)?)
}

pub fn hover(survey: &mut Survey, offset: u32, _: &mut Places) -> Option<Value> {
    let word = survey.word_at(offset)?;
    let text = Some(survey.describe(word).join("\n\n")).filter(|text| !text.is_empty())?;
    Some(
        json!({ "contents": { "kind": "plaintext", "value": text }, "range": range(&survey.sources, word) }),
    )
}

/// Each item says what it replaces, since an editor would not take `.` or `-` for part of a name.
pub fn completion(survey: &mut Survey, offset: u32, _: &mut Places) -> Option<Value> {
    let start = survey.word_at(offset).map_or(offset, |word| word.start);
    let typed = Span { file: Sources::MAIN, start, end: offset };
    let (prefix, replaced) = (survey.sources.spelling(typed), range(&survey.sources, typed));
    let names: BTreeSet<_> = survey.names(offset).filter(|name| name.starts_with(prefix)).collect();
    let item = |name| json!({ "label": name, "textEdit": { "range": replaced, "newText": name } });
    Some(names.into_iter().map(String::from_utf8_lossy).map(item).collect())
}
