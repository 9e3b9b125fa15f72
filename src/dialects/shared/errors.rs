//! The errors that every language has, so that they read alike.

use super::Session;
use crate::source::{Diagnostic, Site, Span};

impl Session<'_> {
    pub fn quote(&self, site: Site) -> String {
        self.sources.quote(site.span)
    }

    pub fn expected(&self, wanted: &str, found: Site) -> Diagnostic {
        match found.span.start == found.span.end {
            true => Diagnostic::new(found, format!("expected {wanted}, but the file ends")),
            false => {
                Diagnostic::new(found, format!("expected {wanted}, found {}", self.quote(found)))
            }
        }
    }

    pub fn unknown<'a>(&self, site: Site, known: impl Iterator<Item = &'a [u8]>) -> Diagnostic {
        let word = self.sources.spelling(site.span);
        let hidden = self.options.search.library.iter().find_map(|(name, text)| {
            let advice = self.sources.hiding(name.split_once('/')?.1)?;
            text.split_whitespace().any(|known| known.as_bytes() == word).then_some(advice)
        });
        let help = hidden.or_else(|| crate::source::guess(word, known));
        Diagnostic { help, ..Diagnostic::new(site, format!("unknown word {}", self.quote(site))) }
    }

    pub fn defined_twice(&self, site: Site, first: Span) -> Diagnostic {
        Diagnostic::new(site, format!("{} is defined twice", self.quote(site)))
            .note(first, "the first definition is here")
    }

    pub fn unclosed(&self, opener: Site, closer: &str) -> Diagnostic {
        Diagnostic::new(opener, format!("this {} is never closed", self.quote(opener)))
            .help(format!("close it with `{closer}`"))
    }

    pub fn misplaced(&self, site: Site) -> Diagnostic {
        Diagnostic::new(site, format!("{} cannot stand here", self.quote(site)))
    }

    /// The same, for a keyword that does not fit the innermost block, if one is open.
    pub fn misplaced_in(&self, site: Site, block: Option<Site>) -> Diagnostic {
        let notes = block.map(|block| (block.span, "this block is open".into()));
        Diagnostic { notes: notes.into_iter().collect(), ..self.misplaced(site) }
    }
}
