//! A workbook as a zip archive of XML parts: its size, and the few facts that `calamine` does not give.

use std::borrow::Cow;
use std::io::{self, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::encoding::excerpt;
use super::format::check_unpacked;
use super::notice::Notice;

pub(super) fn damaged(cause: impl ToString) -> Notice {
    let message = format!("the file is not a readable .xlsx workbook ({})", excerpt(cause.to_string().as_bytes()));
    Notice::new(message, "save it again as .xlsx or CSV")
}

/// Each part's time is stored twice. Some programs write two different ones, which the `zip` crate refuses.
pub(super) fn with_times_agreed(bytes: &[u8]) -> Result<Cow<'_, [u8]>, Notice> {
    let archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut mended = Cow::Borrowed(bytes);
    for index in 0..archive.len() {
        let entry = archive.by_index_data(index).map_err(damaged)?;
        let time = |header: u64, at: usize| {
            let start = usize::try_from(header).ok()?.checked_add(at)?;
            bytes.get(start..start.checked_add(4)?).map(|time| (start, time))
        };
        if let Some(((start, local), (_, central))) =
            time(entry.header_start(), 10).zip(time(entry.central_header_start(), 12))
            && local != central
        {
            mended.to_mut()[start..start + 4].copy_from_slice(central);
        }
    }
    Ok(mended)
}

pub(super) struct Archive<'a>(ZipArchive<Cursor<&'a [u8]>>);

impl<'a> Archive<'a> {
    /// Unpacks everything into nothing first, because the sizes that an archive declares need not be true.
    pub fn open(bytes: &'a [u8]) -> Result<Self, Notice> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let mut unpacked = 0;
        for index in 0..archive.len() {
            let mut part = archive.by_index(index).map_err(damaged)?;
            while let count @ 1.. = io::copy(&mut part.by_ref().take(1 << 20), &mut io::sink()).map_err(damaged)? {
                unpacked += count;
                check_unpacked(bytes.len() as u64, unpacked)?;
            }
        }
        Ok(Self(archive))
    }

    /// Whether the program that wrote the workbook asks for its formulas to be calculated when it is opened.
    pub fn awaits_calculation(&mut self) -> bool {
        let mut awaits = false;
        self.visit("xl/workbook.xml", "calcPr", |element| awaits |= is_set(element, "fullCalcOnLoad"));
        awaits
    }

    /// The rows, from 1, that are hidden or filtered out in the sheet at this place among all the sheets.
    pub fn hidden_rows(&mut self, sheet: usize) -> Vec<usize> {
        let (mut ids, mut target, mut hidden, mut row) = (Vec::new(), String::new(), Vec::new(), 0_usize);
        self.visit("xl/workbook.xml", "sheet", |element| ids.push(attribute(element, "id")));
        self.visit("xl/_rels/workbook.xml.rels", "Relationship", |element| {
            if Some(&attribute(element, "Id")) == ids.get(sheet) {
                target = attribute(element, "Target").unwrap_or_default();
            }
        });
        let part = target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), str::to_owned);
        self.visit(&part, "row", |element| {
            row = attribute(element, "r").and_then(|number| number.parse().ok()).unwrap_or(row.saturating_add(1));
            hidden.extend(is_set(element, "hidden").then_some(row));
        });
        hidden
    }

    /// Shows `look` each element of this name. Faults in the XML are left for `calamine` to report.
    fn visit(&mut self, part: &str, name: &str, mut look: impl FnMut(&BytesStart)) {
        let Ok(part) = self.0.by_name(part) else { return };
        let (mut reader, mut buffer) = (quick_xml::Reader::from_reader(BufReader::new(part)), Vec::new());
        loop {
            match reader.read_event_into(&mut buffer) {
                Ok(Event::Start(element) | Event::Empty(element)) if element.local_name().as_ref() == name => {
                    look(&element)
                }
                Ok(Event::Eof) | Err(_) => return,
                Ok(_) => {}
            }
            buffer.clear();
        }
    }
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let mut attributes = element.attributes();
    let found = attributes.with_checks(false).map_while(Result::ok).find(|own| own.key.local_name().as_ref() == name);
    found.map(|found| found.value.into_owned())
}

fn is_set(element: &BytesStart, name: &str) -> bool {
    matches!(attribute(element, name).as_deref(), Some("1" | "true"))
}
