//! The `.nbc` file: a fixed header that vouches for a payload of [`sections`].

mod sections;

use crate::{Program, Verified, VerifyError, limits, verify};

/// The bytes with which an image starts, after an optional `#!` line.
pub const MAGIC: [u8; 4] = *b"\x7fNBC";
/// The newest format version that [`load`] reads. [`encode`] writes [the lowest](Program::version)
/// that will do.
pub const VERSION: u16 = 2;

const HEADER_BYTES: usize = 14;

/// Why bytes are not an image that may run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LoadError {
    /// The magic bytes are missing.
    #[error("not a North image")]
    NotAnImage,
    /// The image has this format version, which this release does not know.
    #[error("the image has format version {0}, but this release reads versions 1 to {VERSION}")]
    UnknownVersion(u16),
    /// The file ends before the image does.
    #[error("the image is truncated: it needs {expected} bytes and has {found}")]
    Truncated {
        /// The length that the header calls for.
        expected: usize,
        /// The length of the file.
        found: usize,
    },
    /// This many bytes follow the image.
    #[error("the image is damaged: {0} stray bytes follow it")]
    TrailingBytes(usize),
    /// The image is larger than [`limits::IMAGE_BYTES`].
    #[error("the image is larger than the limit of {} MiB", limits::IMAGE_BYTES >> 20)]
    TooLarge,
    /// The payload is not what the checksum was made from.
    #[error("the image is damaged: its checksum does not match")]
    Checksum,
    /// The payload does not decode, for this reason.
    #[error("the image is malformed: {0}")]
    Malformed(String),
    /// The program breaks a rule of the verifier.
    #[error("the image is invalid: {0}")]
    Invalid(#[from] VerifyError),
}

/// The image of a program. Equal programs give equal bytes.
pub fn encode(program: &Program) -> Vec<u8> {
    let payload = sections::encode(program);
    let length = u32::try_from(payload.len()).unwrap_or(u32::MAX).to_le_bytes();
    let checksum = crc32fast::hash(&payload).to_le_bytes();
    [&MAGIC[..], &program.version().to_le_bytes(), &length, &checksum, &payload].concat()
}

/// Whether a file claims to be an image, sound or not.
pub fn is_image(file: &[u8]) -> bool {
    skip_shebang(file).starts_with(&MAGIC)
}

/// Decodes and verifies an image.
pub fn load(file: &[u8]) -> Result<Verified, LoadError> {
    let (version, payload) = open(skip_shebang(file))?;
    let program = sections::decode(payload).map_err(LoadError::Malformed)?;
    if version < VERSION && version < program.version() {
        let why = format!("it claims version {version}, but needs {}", program.version());
        return Err(LoadError::Malformed(why));
    }
    Ok(verify(program)?)
}

fn skip_shebang(file: &[u8]) -> &[u8] {
    if !file.starts_with(b"#!") {
        return file;
    }
    file.splitn(2, |&byte| byte == b'\n').nth(1).unwrap_or_default()
}

/// The version and the payload, once the header has vouched for them.
fn open(image: &[u8]) -> Result<(u16, &[u8]), LoadError> {
    if image.is_empty() || !MAGIC.starts_with(&image[..image.len().min(MAGIC.len())]) {
        return Err(LoadError::NotAnImage);
    }
    let truncated = |expected| LoadError::Truncated { expected, found: image.len() };
    let (header, payload) =
        image.split_first_chunk::<HEADER_BYTES>().ok_or(truncated(HEADER_BYTES))?;
    let [_, _, _, _, v0, v1, l0, l1, l2, l3, checksum @ ..] = *header;
    let version = u16::from_le_bytes([v0, v1]);
    let length = u32::from_le_bytes([l0, l1, l2, l3]) as usize;

    if !(1..=VERSION).contains(&version) {
        Err(LoadError::UnknownVersion(version))
    } else if HEADER_BYTES + length > limits::IMAGE_BYTES {
        Err(LoadError::TooLarge)
    } else if payload.len() < length {
        Err(truncated(HEADER_BYTES + length))
    } else if payload.len() > length {
        Err(LoadError::TrailingBytes(payload.len() - length))
    } else if crc32fast::hash(payload).to_le_bytes() != checksum {
        Err(LoadError::Checksum)
    } else {
        Ok((version, payload))
    }
}
