//! The variable-length integers of code and line tables: LEB128, after a zigzag if signed.

/// Why a byte string does not decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Malformed {
    #[error("it ends in the middle of an entry")]
    CutShort,
    #[error("a number is too large")]
    Overflow,
    #[error("unknown opcode {0:#04x}")]
    UnknownOpcode(u8),
    #[error("it has more entries than the limit allows")]
    TooLong,
}

pub(crate) struct Reader<'a>(pub &'a [u8]);

impl Reader<'_> {
    #[inline]
    pub fn byte(&mut self) -> Result<u8, Malformed> {
        self.0.split_off_first().copied().ok_or(Malformed::CutShort)
    }
}

pub(crate) trait Varint: Sized {
    fn write(self, bytes: &mut Vec<u8>);
    fn read(reader: &mut Reader<'_>) -> Result<Self, Malformed>;
}

const MORE: u8 = 0x80;

impl Varint for u64 {
    #[inline]
    fn write(mut self, bytes: &mut Vec<u8>) {
        while self >= MORE.into() {
            bytes.push(self as u8 | MORE);
            self >>= 7;
        }
        bytes.push(self as u8);
    }

    #[inline]
    fn read(reader: &mut Reader<'_>) -> Result<Self, Malformed> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = reader.byte()?;
            if shift == 63 && byte > 1 {
                break;
            }
            number |= u64::from(byte & !MORE) << shift;
            if byte & MORE == 0 {
                return Ok(number);
            }
        }
        Err(Malformed::Overflow)
    }
}

impl Varint for u32 {
    #[inline]
    fn write(self, bytes: &mut Vec<u8>) {
        u64::from(self).write(bytes);
    }

    #[inline]
    fn read(reader: &mut Reader<'_>) -> Result<Self, Malformed> {
        u64::read(reader)?.try_into().map_err(|_| Malformed::Overflow)
    }
}

impl Varint for i64 {
    #[inline]
    fn write(self, bytes: &mut Vec<u8>) {
        (((self << 1) ^ (self >> 63)) as u64).write(bytes);
    }

    #[inline]
    fn read(reader: &mut Reader<'_>) -> Result<Self, Malformed> {
        let zigzag = u64::read(reader)?;
        Ok((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }
}
