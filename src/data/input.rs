//! Where a table's bytes are, and how they are streamed in chunks of whole rows.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use encoding_rs::{Decoder, UTF_8};

use super::encoding;
use super::format::Format;
use super::scanner::{Scanner, Separator, count_line_ends};
use crate::error::{Error, Result};
use crate::limits;

/// A chunk and the numbers read from it fit in a core's own cache.
pub(super) const CHUNK_BYTES: usize = 1 << 18;

/// Bytes in memory, or a large file that is opened again for each pass.
pub(super) enum Input {
    Memory(Arc<Vec<u8>>),
    File(PathBuf, Stamp),
}

/// What shows that a file has changed.
#[derive(Debug, PartialEq)]
pub(super) struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
}

impl From<Metadata> for Stamp {
    fn from(metadata: Metadata) -> Self {
        Self { length: metadata.len(), modified: metadata.modified().ok() }
    }
}

fn unreadable(error: io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::NotFound => Error::new("there is no such file")
            .help("check the path; in a `data` line it is relative to the model file"),
        io::ErrorKind::IsADirectory => Error::new("this is a folder").help("name the data file inside it"),
        _ => Error::new(format!("the file cannot be read: {error}")),
    }
}

/// Appends up to `count` bytes, and tells whether the reader has run out.
fn append(reader: &mut dyn Read, count: u64, bytes: &mut Vec<u8>) -> Result<bool> {
    Ok((reader.take(count).read_to_end(bytes).map_err(unreadable)? as u64) < count)
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = File::open(path).map_err(unreadable)?;
        let metadata = file.metadata().map_err(unreadable)?;
        limits::DATA_FILE_BYTES.check(metadata.len() as f64)?;
        let mut bytes = Vec::with_capacity(CHUNK_BYTES.min(metadata.len() as usize + 1));
        if append(&mut file, CHUNK_BYTES as u64, &mut bytes)? {
            return Ok(Input::Memory(bytes.into()));
        }
        let format = Format::of(&bytes);
        if format == Format::Text {
            encoding::detect(&bytes)?;
        }
        if metadata.is_file() && matches!(format, Format::Text | Format::Parquet) {
            return Ok(Input::File(std::path::absolute(path).map_err(unreadable)?, metadata.into()));
        }
        // A pipe can be read only once, and a packed file is unpacked only once.
        append(&mut file, limits::DATA_FILE_BYTES.most, &mut bytes)?;
        Ok(Input::Memory(bytes.into()))
    }

    pub fn format(&self) -> Result<Format> {
        let mut head = Vec::new();
        append(&mut self.reader()?, 8, &mut head)?;
        Ok(Format::of(&head))
    }

    pub fn length(&self) -> u64 {
        match self {
            Input::Memory(bytes) => bytes.len() as u64,
            Input::File(_, stamp) => stamp.length,
        }
    }

    fn reader(&self) -> Result<Box<dyn Read + Send + '_>> {
        Ok(match self {
            Input::Memory(bytes) => Box::new(&bytes[..]),
            Input::File(path, stamp) => {
                let file = File::open(path).map_err(unreadable)?;
                if Stamp::from(file.metadata().map_err(unreadable)?) != *stamp {
                    return Err(Error::new("the file changed while it was in use").help("load it again"));
                }
                Box::new(file)
            }
        })
    }

    /// The text from its beginning.
    pub fn stream(&self) -> Result<Stream<'_>> {
        let mut reader = self.reader()?;
        let mut head = Vec::with_capacity(1024);
        append(&mut reader, 1024, &mut head)?;
        let (encoding, mark) = encoding::detect(&head)?;
        Ok(Stream {
            reader: Box::new(io::Cursor::new(head.split_off(mark)).chain(reader)),
            decoder: (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling()),
            carried: Vec::new(),
            ended: false,
        })
    }
}

/// The text of an input, with UTF-16 turned into UTF-8.
pub(super) struct Stream<'a> {
    reader: Box<dyn Read + Send + 'a>,
    decoder: Option<Decoder>,
    /// The text after the last chunk's last row.
    carried: Vec<u8>,
    pub ended: bool,
}

impl Stream<'_> {
    /// Appends about `count` bytes of text.
    pub fn read(&mut self, count: usize, text: &mut Vec<u8>) -> Result<()> {
        let Some(decoder) = &mut self.decoder else {
            self.ended = append(&mut self.reader, count as u64, text)?;
            return Ok(());
        };
        let mut raw = Vec::new();
        self.ended = append(&mut self.reader, 2 * count as u64, &mut raw)?;
        let mut decoded = String::with_capacity(2 * raw.len() + 16);
        let (_, used, _) = decoder.decode_to_string(&raw, &mut decoded, self.ended);
        debug_assert_eq!(used, raw.len());
        text.extend_from_slice(decoded.as_bytes());
        Ok(())
    }

    /// Enough of the beginning to tell the layout of a table that begins on this line or soon after, in whole lines.
    pub fn head(mut self, first_line: usize) -> Result<Vec<u8>> {
        let (mut text, most) = (Vec::new(), limits::DATA_ROW_BYTES.most as usize);
        let lines = first_line.saturating_add(if first_line == 1 { 20 } else { 200 });
        while !self.ended && (text.is_empty() || count_line_ends(&text) < lines) {
            self.read(text.len().max(CHUNK_BYTES / 4), &mut text)?;
            if text.len() > most && text.split(|byte| b"\r\n".contains(byte)).any(|line| line.len() > most) {
                return Err(limits::DATA_ROW_BYTES.error());
            }
        }
        if !self.ended {
            text.truncate(memchr::memrchr2(b'\n', b'\r', &text).unwrap_or(0));
        }
        Ok(text)
    }

    /// Passes over the first `count` bytes of text.
    pub fn skip(&mut self, count: usize) -> Result<()> {
        let mut text = Vec::new();
        while !self.ended && text.len() < count {
            self.read(count - text.len(), &mut text)?;
        }
        self.carried = text.split_off(count.min(text.len()));
        Ok(())
    }

    /// Replaces `chunk` with the next rows. After the last of them `ended` is true.
    pub fn next_rows(&mut self, separator: Separator, chunk: &mut Vec<u8>) -> Result<()> {
        chunk.clear();
        chunk.append(&mut self.carried);
        // The longest row with its line end, and a byte that shows whether that is complete.
        let most = limits::DATA_ROW_BYTES.most as usize + 3;
        while !self.ended {
            self.read(chunk.len().max(CHUNK_BYTES).min(most.saturating_sub(chunk.len()).max(1)), chunk)?;
            if self.ended {
                break;
            }
            let rows = Scanner::new(chunk, separator).whole_rows();
            if rows > 0 {
                self.carried.extend_from_slice(&chunk[rows..]);
                chunk.truncate(rows);
                break;
            } else if chunk.len() >= most {
                return Err(limits::DATA_ROW_BYTES.error());
            }
        }
        Ok(())
    }
}
