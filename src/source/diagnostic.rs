//! Errors as data. Turning them into text is the job of `render`.

use std::path::Path;

use north_format::Printable;

use super::{Site, Sources, Span};

/// One error in a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// The word at fault.
    pub site: Site,
    /// What is wrong.
    pub message: String,
    /// Other places that bear on it, each with its part in the error.
    pub notes: Vec<(Span, String)>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    /// An error at `site`.
    pub fn new(site: impl Into<Site>, message: impl Into<String>) -> Self {
        Self { site: site.into(), message: message.into(), notes: Vec::new(), help: None }
    }

    /// Points at another place too.
    #[must_use]
    pub fn note(mut self, span: Span, note: impl Into<String>) -> Self {
        self.notes.push((span, note.into()));
        self
    }

    /// Adds advice.
    #[must_use]
    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

/// The errors of one compilation. Only the first [`Diagnostics::LIMIT`] are kept.
#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    kept: Vec<Diagnostic>,
    overflowed: bool,
    reports: usize,
}

impl Diagnostics {
    /// The most errors that one run reports.
    pub const LIMIT: usize = 20;

    /// Adds an error, unless it repeats one: a faulty macro is reported for its first use only.
    pub fn report(&mut self, error: Diagnostic) {
        self.reports += 1;
        let repeats =
            |kept: &Diagnostic| kept.site.span == error.site.span && kept.message == error.message;
        if self.overflowed || self.kept.iter().any(repeats) {
            return;
        }
        match self.kept.len() {
            Self::LIMIT => self.overflowed = true,
            _ => self.kept.push(error),
        }
    }

    /// The errors that were kept.
    pub fn errors(&self) -> &[Diagnostic] {
        &self.kept
    }

    /// How many were reported, kept or not. It tells whether some stretch of work went wrong.
    pub(crate) fn reports(&self) -> usize {
        self.reports
    }

    /// Whether there were more errors than were kept.
    pub fn overflowed(&self) -> bool {
        self.overflowed
    }

    /// Adds the errors of `other`, and keeps those that a reader meets first.
    pub fn merge(&mut self, other: Self, sources: &Sources) {
        self.kept.extend(other.kept);
        self.reports += other.reports;
        self.overflowed |= other.overflowed || self.kept.len() > Self::LIMIT;
        self.sort(sources);
        self.kept.truncate(Self::LIMIT);
    }

    /// Puts the errors in the order in which a reader of the program meets them.
    pub fn sort(&mut self, sources: &Sources) {
        self.kept.sort_by_cached_key(|error| {
            let outermost = sources.macro_chain(error.site).last().unwrap_or(error.site);
            let chain =
                std::iter::once(outermost).chain(sources.include_chain(outermost.span.file));
            let mut offsets: Vec<u32> = chain.map(|site| site.span.start).collect();
            offsets.reverse();
            offsets
        });
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(error: Diagnostic) -> Self {
        Self { kept: vec![error], overflowed: false, reports: 1 }
    }
}

const LONGEST_QUOTE: usize = 80;

/// Source text in backquotes: shortened if it is long, and with what cannot be seen escaped.
pub fn quote(text: &[u8]) -> String {
    let mut quoted = String::from("`");
    let enough = text.len().min((LONGEST_QUOTE + 1) * char::MAX_LEN_UTF8);
    let text = String::from_utf8_lossy(&text[..enough]);
    let mut characters = text.chars();
    for character in characters.by_ref().take(LONGEST_QUOTE) {
        match character {
            '\\' | '\'' | '"' => quoted.push(character),
            _ => quoted.extend(character.escape_debug()),
        }
    }
    quoted + if characters.next().is_some() { "…`" } else { "`" }
}

/// A path as a message shows it.
pub fn show(path: &Path) -> String {
    Printable(&path.to_string_lossy()).to_string()
}

/// The candidate of which `word` is most likely a misspelling, if any is near enough.
pub fn closest<'a>(word: &[u8], candidates: impl Iterator<Item = &'a [u8]>) -> Option<&'a [u8]> {
    if word.len() > LONGEST_QUOTE {
        return None;
    }
    let fold = |text| String::from_utf8_lossy(text).to_lowercase();
    let (folded, tolerance) = (fold(word), word.len() / 3);
    candidates
        .filter(|&candidate| candidate != word && candidate.len().abs_diff(word.len()) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&folded, &fold(candidate)), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}

/// "Did you mean", if any candidate is near enough.
pub fn guess<'a>(word: &[u8], candidates: impl Iterator<Item = &'a [u8]>) -> Option<String> {
    let guess = closest(word, candidates)?;
    let cause = if guess.eq_ignore_ascii_case(word) { "names are case-sensitive: " } else { "" };
    Some(format!("{cause}did you mean {}?", quote(guess)))
}
