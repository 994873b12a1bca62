//! One pass over a file. Threads take chunks in turn, parse them side by side, and append them in order, so the
//! memory used is that of the columns and a few chunks.

use std::collections::BTreeMap;
use std::sync::Mutex;

use super::footer;
use super::input::{CHUNK_BYTES, Input, Stream};
use super::layout::Layout;
use super::notice::Notice;
use super::piece::{Cells, Piece};
use crate::sync::lock;

/// Reading and appending take turns, so more threads than this would only wait.
const MOST_THREADS: usize = 8;

struct Pass<'a> {
    layout: &'a Layout,
    file_bytes: u64,
    /// The text yet to be read and the number of its first chunk; `None` once it is finished or an error is found.
    unread: Mutex<Option<(Stream<'a>, usize)>>,
    collected: Mutex<Collected>,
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
pub(super) fn read(input: &Input, layout: &Layout, columns: Vec<Cells>) -> Result<Piece, Notice> {
    let mut stream = input.stream()?;
    stream.skip(layout.data_offset)?;
    let empty = Piece::new(columns);
    let rows = Ok(Piece { lines: layout.data_line, ..empty.clone() });
    let pass = Pass {
        layout,
        file_bytes: input.length(),
        unread: Mutex::new(Some((stream, 0))),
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
        while let Some((number, is_last)) = self.next_chunk(&mut chunk) {
            let parsed = is_last.and_then(|is_last| {
                let mut rows = &chunk[..];
                if is_last {
                    (rows, piece.footer) = footer::strip(rows, self.layout);
                }
                piece.parse(rows, self.layout)
            });
            let mut collected = lock(&self.collected);
            collected.early.insert(number, (piece, parsed, chunk.len()));
            self.append_in_turn(&mut collected);
            piece = collected.spare.pop().unwrap_or_else(|| empty.clone());
        }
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

    /// Reads into `chunk`, and gives its number and whether it is the last.
    fn next_chunk(&self, chunk: &mut Vec<u8>) -> Option<(usize, Result<bool, Notice>)> {
        let mut unread = lock(&self.unread);
        let (mut stream, number) = unread.take()?;
        let is_last = stream.next_rows(self.layout.separator, chunk).map(|()| stream.ended);
        if is_last == Ok(false) {
            *unread = Some((stream, number + 1));
        }
        Some((number, is_last.map_err(|error| Notice::from(error).on_line(1))))
    }
}

/// Makes room for `next` and, judging by the share of the file read so far, for all the rest.
fn reserve(rows: &mut Piece, next: &Piece, share_read: f64) -> Result<(), Notice> {
    for (own, next) in rows.columns.iter_mut().zip(&next.columns) {
        let needed = own.values.len() + next.values.len();
        if needed > own.values.capacity() {
            let expected = (1.05 * needed as f64 / share_read.min(1.0)) as usize;
            own.values.try_reserve_exact(expected.max(needed) - own.values.len()).map_err(|_| {
                Notice::new("the columns do not fit in memory", "use fewer rows or columns, or a larger machine")
            })?;
        }
    }
    Ok(())
}
