//! Diagnostics as text: the place, the source line with carets, the notes, then the macro uses and
//! includes that led there.

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};
use north_format::Printable;

use super::{Diagnostic, Diagnostics, Site, Sources, Span, show};

/// A longer chain of macros or includes is shown by its two ends.
const LONGEST_CHAIN: usize = 6;
/// A longer line is shown only around the word, so that a report costs little whatever the file.
const LONGEST_LINE: usize = 1000;
const CONTEXT_BYTES: usize = 40;

impl Diagnostics {
    /// The report for a terminal. Write it through `anstream`, which drops the colours elsewhere.
    pub fn render_styled(&self, sources: &Sources) -> String {
        self.render_with(&Renderer::styled(), sources)
    }

    /// The report without colours.
    pub fn render(&self, sources: &Sources) -> String {
        self.render_with(&Renderer::plain(), sources)
    }

    fn render_with(&self, renderer: &Renderer, sources: &Sources) -> String {
        let mut reports: Vec<_> = self.errors().iter().map(|e| groups(e, sources)).collect();
        if self.overflowed() {
            let title = format!("there are more errors than these {}", Self::LIMIT);
            reports.push(vec![Group::with_title(Level::ERROR.primary_title(title))]);
        }
        let texts: Vec<_> = reports.iter().map(|report| renderer.render(report) + "\n").collect();
        texts.join("\n")
    }
}

fn groups<'a>(error: &'a Diagnostic, sources: &Sources) -> Vec<Group<'a>> {
    let title = Level::ERROR.primary_title(&error.message);
    let help = error.help.iter().map(|help| Level::HELP.message(help));
    let mut groups = vec![title.elements(snippet(error.site.span, sources)).elements(help)];
    let mut note = |span, text: String| {
        groups.push(Level::NOTE.secondary_title(text).elements(snippet(span, sources)));
    };

    for (span, text) in &error.notes {
        note(*span, text.clone());
    }
    let macro_uses: Vec<Site> = sources.macro_chain(error.site).collect();
    for (span, omission) in ends_of(&macro_uses) {
        note(span, format!("in the macro {}, used here{omission}", sources.quote(span)));
    }
    let outermost = macro_uses.last().unwrap_or(&error.site);
    let includes: Vec<Site> = sources.include_chain(outermost.span.file).collect();
    for (span, omission) in ends_of(&includes) {
        note(span, format!("in the file included here{omission}"));
    }
    groups
}

/// The links of a chain to show, each with a remark on those left out just before it.
fn ends_of(chain: &[Site]) -> impl Iterator<Item = (Span, String)> {
    let omitted = chain.len().saturating_sub(LONGEST_CHAIN);
    let gap = LONGEST_CHAIN / 2..LONGEST_CHAIN / 2 + omitted;
    chain.iter().enumerate().filter_map(move |(position, site)| match position {
        _ if gap.contains(&position) => None,
        _ if position == gap.end && omitted > 0 => {
            Some((site.span, format!(" (by way of {omitted} more)")))
        }
        _ => Some((site.span, String::new())),
    })
}

/// The place of a span, and its line with the span marked.
fn snippet<'a>(span: Span, sources: &Sources) -> Vec<Element<'a>> {
    let file = &sources[span.file];
    let (line, column) = file.text.line_and_column(span.start);
    let (start, whole) = (span.start as usize, file.text.line_range(line));
    let mut shown = whole.clone();
    if whole.len() > LONGEST_LINE {
        shown.start = whole.start.max(start.saturating_sub(CONTEXT_BYTES));
        shown.end = whole.end.min(start + 2 * CONTEXT_BYTES);
    }
    let end = shown.end.min(span.end as usize);

    let bytes = file.text.bytes();
    let [before, word, after] =
        [shown.start..start, start..end, end..shown.end].map(|part| legible(&bytes[part]));
    let marked = before.len()..before.len() + word.len();
    let snippet = Snippet::source(before + &word + &after)
        .line_start(line as usize)
        .annotation(AnnotationKind::Primary.span(marked));
    if shown == whole {
        return vec![snippet.path(show(&file.path)).into()];
    }
    let origin = Origin::path(show(&file.path)).line(line as usize).char_column(column as usize);
    vec![origin.into(), snippet.into()]
}

/// One character for each in the source, which keeps the columns true: `?` stands for a byte that
/// is not UTF-8, and for a character that a terminal would obey.
fn legible(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(&chunk.valid().replace(|c| c != '\t' && Printable::escapes(c), "?"));
        text.extend(chunk.invalid().iter().map(|_| '?'));
    }
    text
}
