//! Any image is refused, or else can be listed, lowered and translated. It is never run.
//!
//! An input that starts with the magic bytes is an image whose length and checksum are made to fit.
//! Any other steers [`program`], whose results mostly pass the verifier.

#![no_main]

mod program;

use libfuzzer_sys::arbitrary::Unstructured;
use north::native::Processor;
use north_format::{Disassembly, MAGIC};

const HEADER_BYTES: usize = 14;
const LENGTH_OFFSET: usize = 6;

/// An image with this magic and version, and the length and the checksum that fit its payload.
fn seal(start: &[u8], payload: &[u8]) -> Vec<u8> {
    let [length, checksum] = [payload.len() as u32, crc32fast::hash(payload)].map(u32::to_le_bytes);
    [start, &length, &checksum, payload].concat()
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let image = match input.split_at_checked(HEADER_BYTES) {
        Some((header, payload)) if header.starts_with(&MAGIC) => {
            seal(&header[..LENGTH_OFFSET], payload)
        }
        _ => match program::generate(&mut Unstructured::new(input)) {
            Ok(program) => north_format::encode(&program),
            Err(_) => return,
        },
    };
    let Ok(program) = north_format::load(&image) else { return };
    let listing = Disassembly(&program).to_string();
    assert!(!listing.contains(|c: char| c.is_control() && c != '\n'), "{listing:?}");
    // The kernel may refuse a large program its memory, which is no fault.
    let _ = north_vm::prepare(&program);
    for processor in [Processor::X86_64, Processor::Aarch64] {
        processor.translate(&program, &|_, _| None);
    }
});
