//! One pass over a file. Threads take chunks in turn, parse them side by side, and append them in order, so the
//! memory used is that of the columns and a few chunks.

use std::collections::BTreeMap;
use std::sync::Mutex;

use super::body::Body;
use super::input::{CHUNK_BYTES, Input, Stream};
use super::layout::Layout;
use super::notice::Notice;
use super::piece::{Cells, Piece, Strays};
use super::scanner::count_line_ends;
use crate::sync::lock;

/// Reading and appending take turns, so more threads than this would only wait.
const MOST_THREADS: usize = 8;

/// Which chunk it is, and where its text begins in the file's.
#[derive(Clone, Copy)]
struct Place {
    number: usize,
    offset: usize,
}

struct Pass<'a> {
    layout: &'a Layout,
    rows: Rows<'a>,
    file_bytes: u64,
    /// The text yet to be read and the place of its first chunk; `None` once it is finished or an error is found.
    unread: Mutex<Option<(Stream<'a>, Place)>>,
    collected: Mutex<Collected>,
}

/// How rows are told from other lines.
enum Rows<'a> {
    Surveyed(&'a Body),
    /// Every line is taken for a row, and one that may be something else is an error.
    Assumed(Strays),
}

struct Collected {
    /// The number of the chunk to append next.
    turn: usize,
    bytes: usize,
    rows: Result<Piece, Notice>,
    /// Chunks that are parsed before their turn, each with its length. Leaving them here keeps their threads at work.
    early: BTreeMap<usize, (Piece, Result<(), Notice>, usize)>,
    /// Emptied pieces, whose buffers can serve again.
    spare: Vec<Piece>,
}

/// Fills `columns`, which are in the order of the file.
pub(super) fn read(input: &Input, layout: &Layout, body: Option<&Body>, columns: Vec<Cells>) -> Result<Piece, Notice> {
    let mut stream = input.stream()?;
    stream.skip(layout.data_offset)?;
    let empty = Piece::new(columns);
    let rows = Ok(Piece { lines: layout.data_line, ..empty.clone() });
    let pass = Pass {
        layout,
        rows: body.map_or_else(|| Rows::Assumed(Strays::new(layout)), Rows::Surveyed),
        file_bytes: input.length(),
        unread: Mutex::new(Some((stream, Place { number: 0, offset: layout.data_offset }))),
        collected: Mutex::new(Collected { turn: 0, bytes: 0, rows, early: BTreeMap::new(), spare: Vec::new() }),
    };
    if input.length() < 4 * CHUNK_BYTES as u64 {
        pass.work(&empty);
    } else {
        rayon::in_place_scope(|scope| {
            for _ in 1..rayon::current_num_threads().min(MOST_THREADS) {
                scope.spawn(|_| pass.work(&empty));
            }
            pass.work(&empty);
        });
    }
    pass.collected.into_inner().unwrap_or_else(|poisoned| poisoned.into_inner()).rows
}

impl Pass<'_> {
    fn work(&self, empty: &Piece) {
        let (mut chunk, mut piece) = (Vec::new(), empty.clone());
        while let Some((Place { number, offset }, is_last)) = self.next_chunk(&mut chunk) {
            piece.lines = 0;
            let parsed = is_last.and_then(|is_last| match &self.rows {
                Rows::Surveyed(body) => self.parse_around(body, &chunk, offset, &mut piece),
                Rows::Assumed(strays) if is_last => piece.parse(without_empty_lines(&chunk), self.layout, Some(strays)),
                Rows::Assumed(strays) => piece.parse(&chunk, self.layout, Some(strays)),
            });
            let mut collected = lock(&self.collected);
            collected.early.insert(number, (piece, parsed, chunk.len()));
            self.append_in_turn(&mut collected);
            piece = collected.spare.pop().unwrap_or_else(|| empty.clone());
        }
    }

    /// Parses the parts of a chunk that lie between the skipped lines.
    fn parse_around(&self, body: &Body, chunk: &[u8], offset: usize, piece: &mut Piece) -> Result<(), Notice> {
        let end = body.end.saturating_sub(offset).min(chunk.len());
        let within = |at: usize| at.saturating_sub(offset).min(end);
        let skipped = &body.skipped[body.skipped.partition_point(|skip| skip.bytes.end <= offset)..];
        let mut at = 0;
        for skip in skipped.iter().take_while(|skip| within(skip.bytes.start) < end) {
            piece.parse(&chunk[at..within(skip.bytes.start)], self.layout, None)?;
            at = within(skip.bytes.end);
            piece.lines += count_line_ends(&chunk[within(skip.bytes.start)..at]);
        }
        piece.parse(&chunk[at..end], self.layout, None)
    }

    fn append_in_turn(&self, collected: &mut Collected) {
        while let Some((mut piece, parsed, length)) = collected.early.remove(&collected.turn) {
            collected.turn += 1;
            collected.bytes += length;
            let share_read = collected.bytes as f64 / self.file_bytes as f64;
            let Ok(rows) = &mut collected.rows else { continue };
            match parsed.map_err(|notice| notice.below(rows.lines)).and_then(|()| reserve(rows, &piece, share_read)) {
                Ok(()) => {
                    rows.take(&mut piece);
                    collected.spare.push(piece);
                }
                Err(notice) => {
                    collected.rows = Err(notice);
                    *lock(&self.unread) = None;
                }
            }
        }
    }

    /// Reads into `chunk`, and gives its place and whether it is the last.
    fn next_chunk(&self, chunk: &mut Vec<u8>) -> Option<(Place, Result<bool, Notice>)> {
        let mut unread = lock(&self.unread);
        let (mut stream, place) = unread.take()?;
        let is_last = stream.next_rows(self.layout.dialect.separator, chunk).map(|()| stream.ended);
        let offset = place.offset + chunk.len();
        if is_last == Ok(false) && !matches!(self.rows, Rows::Surveyed(body) if offset >= body.end) {
            *unread = Some((stream, Place { number: place.number + 1, offset }));
        }
        Some((place, is_last.map_err(|error| Notice::from(error).on_line(1))))
    }
}

/// The text up to the end of its last line that is not empty.
fn without_empty_lines(text: &[u8]) -> &[u8] {
    let filled = text.trim_ascii_end().len();
    let end = memchr::memchr2(b'\n', b'\r', &text[filled..]).map_or(text.len(), |at| filled + at);
    if filled == 0 { &[] } else { &text[..end] }
}

/// Makes room for `next` and, judging by the share of the file read so far, for all the rest.
fn reserve(rows: &mut Piece, next: &Piece, share_read: f64) -> Result<(), Notice> {
    for (own, next) in rows.columns.iter_mut().zip(&next.columns) {
        let needed = own.values.len() + next.values.len();
        if needed > own.values.capacity() {
            let expected = (1.05 * needed as f64 / share_read.min(1.0)) as usize;
            own.values
                .try_reserve_exact(expected.max(needed) - own.values.len())
                .map_err(|_| Notice::out_of_memory())?;
        }
    }
    Ok(())
}
