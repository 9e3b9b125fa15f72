//! A generated program, as a tree that knows how to get smaller.
//!
//! Shrinking removes statements, and replaces a value or a statement by one from inside it. It never
//! edits a phrase's own words, which are what bounds a loop or an index. A candidate may fail to
//! compile, for want of a name or a loop, and is then passed over.

use std::fmt;
use std::rc::Rc;

use quickcheck::{Arbitrary, Gen};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Parts that belong together.
    Phrase,
    /// A phrase that pushes one cell.
    Value,
    /// Statements, any of which can go.
    Block,
}

#[derive(Clone, Debug)]
pub enum Tree {
    Text(Rc<str>),
    Group(Kind, Rc<[Tree]>),
}

impl Arbitrary for Tree {
    fn arbitrary(random: &mut Gen) -> Self {
        crate::generate::program(random)
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let Self::Group(kind, parts) = self.clone() else { return quickcheck::empty_shrinker() };
        let mut simpler = Vec::new();
        if kind == Kind::Value {
            simpler.extend(["0", "1"].map(Self::text));
            simpler.extend(self.nearest(Kind::Value));
        } else if kind == Kind::Block {
            let splice = |range: std::ops::Range<usize>, with: Option<Self>| {
                let mut parts = parts.to_vec();
                parts.splice(range, with);
                Self::Group(kind, parts.into())
            };
            simpler.extend((parts.len() > 1).then(|| splice(0..parts.len(), None)));
            for (at, part) in parts.iter().enumerate().rev() {
                simpler.push(splice(at..at + 1, None));
                let inner = part.nearest(Kind::Block).into_iter();
                simpler.extend(inner.map(|block| splice(at..at + 1, Some(block))));
            }
        }
        let within = (0..parts.len()).rev().flat_map(move |at| {
            let parts = parts.clone();
            parts[at].shrink().map(move |smaller| {
                let mut parts = parts.to_vec();
                parts[at] = smaller;
                Self::Group(kind, parts.into())
            })
        });
        Box::new(simpler.into_iter().chain(within))
    }
}

impl Tree {
    pub fn text(text: impl AsRef<str>) -> Self {
        Self::Text(text.as_ref().into())
    }

    pub fn phrase(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::Group(Kind::Phrase, parts.into_iter().collect())
    }

    pub fn block(statements: impl IntoIterator<Item = Self>) -> Self {
        Self::Group(Kind::Block, statements.into_iter().collect())
    }

    /// The outermost groups of a kind inside this one.
    fn nearest(&self, wanted: Kind) -> Vec<Self> {
        let Self::Group(_, parts) = self else { return Vec::new() };
        let search = |part: &Self| match part {
            Self::Group(kind, _) if *kind == wanted => vec![part.clone()],
            _ => part.nearest(wanted),
        };
        parts.iter().flat_map(search).collect()
    }

    /// Writes each statement on a line, and the blocks of a phrase further in.
    fn write(&self, out: &mut String, indent: usize) {
        let end_line = |out: &mut String| {
            if !out.is_empty() && !out.ends_with('\n') {
                out.push('\n');
            }
        };
        match self {
            Self::Text(text) if text.is_empty() => {}
            Self::Text(text) => {
                let starts_line = out.is_empty() || out.ends_with('\n');
                out.extend(std::iter::repeat_n(' ', if starts_line { indent } else { 1 }));
                out.push_str(text);
            }
            Self::Group(Kind::Block, statements) => {
                for statement in statements.iter() {
                    end_line(out);
                    statement.write(out, indent);
                    end_line(out);
                }
            }
            Self::Group(_, parts) => {
                for part in parts.iter() {
                    let is_block = matches!(part, Self::Group(Kind::Block, _));
                    part.write(out, indent + 2 * usize::from(is_block));
                }
            }
        }
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        self.write(&mut text, 0);
        f.write_str(&text)
    }
}
