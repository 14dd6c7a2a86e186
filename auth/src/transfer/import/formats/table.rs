//! CSV and TSV: finds the separator and the header, and splits the rows.

use csv::{Reader, ReaderBuilder, StringRecord};

use super::{
    ColumnMap, Source, column_map,
    columns::{Column, Layout},
};
use crate::{
    Result,
    directory::accounts::emails::EmailAddress,
    transfer::{export::CSV_HEADINGS, import::bad},
};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// How many lines of titles and remarks may stand above the header.
const MAX_TITLE_LINES: usize = 20;
const MAX_HEADER_BYTES: usize = 16 * 1024;

struct Header {
    line: u64,
    /// Where its line starts.
    offset: usize,
    separator: u8,
    known_columns: usize,
}

fn reader(text: &str, separator: u8) -> Reader<&[u8]> {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// The line and the separator that give the most known columns, among which one names the account.
fn find_header(text: &str, maps: &[ColumnMap]) -> Option<Header> {
    let offsets = text
        .split_inclusive('\n')
        .scan(0, |end, line| Some((std::mem::replace(end, *end + line.len()), line)));
    let lines = (1..).zip(offsets).filter(|(_, (_, line))| line.contains(char::is_alphanumeric));
    let mut best: Option<Header> = None;
    for (line, (offset, text)) in lines.take(MAX_TITLE_LINES + 1) {
        for separator in SEPARATORS.into_iter().filter(|_| text.len() <= MAX_HEADER_BYTES) {
            let Some(Ok(headings)) = reader(text, separator).records().next() else { continue };
            let names = column_map::apply(maps, &headings);
            let columns = Vec::from_iter(names.into_iter().filter_map(Column::named));
            if (columns.contains(&Column::Username) || columns.contains(&Column::Email))
                && best.as_ref().is_none_or(|best| best.known_columns < columns.len())
            {
                best = Some(Header { line, offset, separator, known_columns: columns.len() });
            }
        }
        // Or a row below, of a user called "user", could pass for a better one.
        if best.as_ref().is_some_and(|best| best.known_columns > 1) {
            break;
        }
    }
    best
}

pub(super) fn is_likely(text: &str, maps: &[ColumnMap]) -> bool {
    // `- user` in a list of groups is no header.
    find_header(text, maps).is_some_and(|header| {
        header.known_columns > 1
            || !text.lines().take(MAX_TITLE_LINES * 2).any(|line| line.trim_end() == "users:")
    })
}

pub(super) fn read(text: &str, maps: &[ColumnMap], source: &mut Source) -> Result<()> {
    column_map::check_targets(maps, source)?;
    let header = find_header(text, maps).ok_or_else(|| {
        bad("No line near the top is a header with a username or email column. --map-column HEADING=username names one.")
    })?;
    let text = text.get(header.offset..).unwrap_or_default();
    let (mut rows, mut row) = (reader(text, header.separator), StringRecord::new());
    rows.read_record(&mut row).map_err(bad)?;
    let headings = row.clone();
    source.is_our_export = headings.iter().take(CSV_HEADINGS.len()).eq(CSV_HEADINGS);
    let layout = column_map::check_headings(maps, &headings)
        .and_then(|()| Layout::new(&headings, &column_map::apply(maps, &headings), source))
        .map_err(|fault| bad(format!("Line {}: {fault}", header.line)))?;
    let width = headings
        .iter()
        .collect::<Vec<_>>()
        .iter()
        .rposition(|heading| !heading.trim().is_empty())
        .map_or(0, |last| last + 1);

    while rows.read_record(&mut row).map_err(bad)? {
        let is_blank = |cell: &str| cell.trim().is_empty();
        // A header comes again where two files were joined.
        if row.iter().all(is_blank) || row == headings {
            continue;
        }
        // The reader's position is that before any empty lines.
        let (start, line) = row.position().map_or((0, 1), |at| (at.byte() as usize, at.line()));
        let raw = text.get(start..rows.position().byte() as usize).unwrap_or_default();
        let line =
            header.line - 1 + line + raw.bytes().take_while(|byte| *byte == b'\n').count() as u64;
        if raw.trim_matches('\n').contains('\n') && raw.matches('"').count() % 2 == 1 {
            return Err(bad(format!("Line {line}: a quotation mark is opened and never closed.")));
        }
        let mut record = layout.record(line, &row);
        if !row.iter().skip(width).all(is_blank) {
            // Its cells are in the wrong columns, so any other fault might quote a password.
            record.fault = Some(format!(
                "It has more cells than the header's {width}. A value with {:?} in it, such as an Argon2 hash or a list, needs quotation marks around it.",
                char::from(header.separator)
            ));
        }
        let misplaced =
            record.emails.iter().any(|email| email.address.parse::<EmailAddress>().is_err());
        if row.len() < width && (misplaced || record.fault.is_some() || record.bad_hash.is_some()) {
            record.fault = Some(format!(
                "It has fewer cells than the header's {width}, and one does not fit its column."
            ));
        }
        if raw.trim_matches('\n').contains('\n') {
            record.note("A cell of theirs runs over several lines. Check that no rows are caught between its quotation marks.");
        }
        source.add(record)?;
    }
    Ok(())
}
