//! Edits a file line by line as it was saved, so that its encoding and its line ends stay.

/// A file as a row of code units.
pub struct Saved<'a> {
    mark: &'a [u8],
    units: Vec<&'a [u8]>,
    width: usize,
    is_big_endian: bool,
}

/// One line of it.
pub struct Line<'s, 'a> {
    pub text: &'s [&'a [u8]],
    /// Empty for the last.
    pub end: &'s [&'a [u8]],
}

impl<'a> Saved<'a> {
    /// It tells encodings apart as [`Text::decode`](super::Text::decode) does.
    pub fn new(bytes: &'a [u8]) -> Self {
        let super::text::Encoding { mark, width, is_big_endian } = super::text::Encoding::of(bytes);
        let (mark, rest) = bytes.split_at(mark);
        Self { mark, units: rest.chunks(width).collect(), width, is_big_endian }
    }

    /// The byte-order mark, if there is one.
    pub fn mark(&self) -> &'a [u8] {
        self.mark
    }

    /// Whether the file ends inside a code unit.
    pub fn is_cut_short(&self) -> bool {
        self.units.last().is_some_and(|unit| unit.len() < self.width)
    }

    pub fn encode(&self, ascii: u8) -> Vec<u8> {
        let mut unit = vec![0; self.width];
        unit[if self.is_big_endian { self.width - 1 } else { 0 }] = ascii;
        unit
    }

    /// Takes text as [`lossless`](super::lossless) gives it.
    pub fn encode_text(&self, text: &str) -> Vec<u8> {
        let units: Vec<u32> = match self.width {
            1 => return super::lossless::bytes(text),
            2 => text.encode_utf16().map(u32::from).collect(),
            _ => text.chars().map(u32::from).collect(),
        };
        let bytes = |unit: u32| match self.is_big_endian {
            true => unit.to_be_bytes()[4 - self.width..].to_vec(),
            false => unit.to_le_bytes()[..self.width].to_vec(),
        };
        units.into_iter().flat_map(bytes).collect()
    }

    /// The same lines as its [`Text`](super::Text) has.
    pub fn lines(&self) -> Vec<Line<'_, 'a>> {
        let [feed, carriage] = [b'\n', b'\r'].map(|ascii| self.encode(ascii));
        let (mut lines, mut rest) = (Vec::new(), &self.units[..]);
        while let Some(length) = rest.iter().position(|&unit| unit == feed || unit == carriage) {
            let is_pair = rest[length] == carriage && rest.get(length + 1) == Some(&&feed[..]);
            let (line, after) = rest.split_at(length + 1 + usize::from(is_pair));
            lines.push(Line { text: &line[..length], end: &line[length..] });
            rest = after;
        }
        lines.push(Line { text: rest, end: &[] });
        lines
    }
}
