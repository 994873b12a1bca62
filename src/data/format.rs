//! The kinds of file that are not plain text, told by their first bytes, and the unpacking of gzip.

use std::io::{ErrorKind, Read};

use flate2::bufread::MultiGzDecoder;

use crate::error::{Error, Result};
use crate::limits::{DATA_FILE_BYTES, UNPACKED_GROWTH};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Text,
    Gzip,
    Workbook,
    Parquet,
}

impl Format {
    pub fn of(head: &[u8]) -> Self {
        match head {
            [0x1F, 0x8B, ..] => Format::Gzip,
            [b'P', b'K', 3, 4, ..] => Format::Workbook,
            // A header may begin with `PAR1` too, but goes on in printable characters.
            [b'P', b'A', b'R', b'1', 0x15 | 0x19 | 0, ..] => Format::Parquet,
            _ => Format::Text,
        }
    }
}

/// Smaller files may unpack to as much as one of this size. A fuzzer would take the time that needs for a hang.
const LEAST_BYTES: u64 = if cfg!(fuzzing) { 2_000 } else { 3_000_000 };

/// Refuses `unpacked` bytes that come of `packed` ones, if they are past either limit.
pub(super) fn check_unpacked(packed: u64, unpacked: u64) -> Result<()> {
    if unpacked > packed.max(LEAST_BYTES).saturating_mul(UNPACKED_GROWTH.most) {
        return Err(UNPACKED_GROWTH.error());
    }
    if unpacked > DATA_FILE_BYTES.most { Err(DATA_FILE_BYTES.error()) } else { Ok(()) }
}

/// The growth is checked as it goes, so that a file which expands without end is refused early, however long it is.
pub(super) fn gunzip(packed: &[u8]) -> Result<Vec<u8>> {
    const STEP: u64 = 1 << 20;
    let (mut decoder, mut bytes) = (MultiGzDecoder::new(packed), Vec::new());
    loop {
        let count = decoder.by_ref().take(STEP).read_to_end(&mut bytes).map_err(|error| match error.kind() {
            ErrorKind::OutOfMemory => Error::new("unpacked, the file does not fit in memory").help("unpack it first"),
            _ => Error::new(format!("the gzip file is damaged or cut short ({error})")).help("fetch or pack it again"),
        })?;
        check_unpacked((packed.len() - decoder.get_ref().len()) as u64, bytes.len() as u64)?;
        if (count as u64) < STEP {
            bytes.shrink_to_fit();
            return Ok(bytes);
        }
    }
}
