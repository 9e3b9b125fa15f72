//! Bytes as a `String`, and back. A byte that is not UTF-8 travels as a private character.

/// The last 256 characters stand for bytes.
const FIRST_STAND_IN: u32 = 0x10_FF00;

pub fn text(bytes: &[u8]) -> String {
    let stand_in = |byte: u8| char::from_u32(FIRST_STAND_IN + u32::from(byte));
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match stray_byte(character) {
                Some(_) => text.extend(character.to_string().bytes().filter_map(stand_in)),
                None => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().copied().filter_map(stand_in));
    }
    text
}

pub fn bytes(text: &str) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    for character in text.chars() {
        match stray_byte(character) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    bytes
}

/// The byte for which a character stands, if it does.
pub fn stray_byte(character: char) -> Option<u8> {
    u32::from(character).checked_sub(FIRST_STAND_IN)?.try_into().ok()
}

#[cfg(test)]
quickcheck::quickcheck! {
    fn any_bytes_come_back(start: Vec<u8>) -> bool {
        let given = [&start, "\u{10FFE9}".as_bytes()].concat();
        bytes(&text(&given)) == given
    }
}
