//! CSV that is safe to open in a spreadsheet.

use std::io::Write;

use crate::{Error, Result};

/// Without it, Excel takes UTF-8 for the system's code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";

pub(crate) struct Sheet<W: Write>(csv::Writer<W>);

impl<W: Write> Sheet<W> {
    pub fn new(mut out: W, headings: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        out.write_all(BYTE_ORDER_MARK.as_bytes()).map_err(failed)?;
        let mut sheet =
            Self(csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(out));
        sheet.row(headings).and(Ok(sheet))
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl AsRef<str>>) -> Result<()> {
        self.0.write_record(cells.into_iter().map(|cell| defuse(cell.as_ref()))).map_err(failed)
    }

    pub fn finish(self) -> Result<W> {
        self.0.into_inner().map_err(failed)
    }
}

fn failed(error: impl std::fmt::Display) -> Error {
    Error::internal("writing CSV", error)
}

/// Puts an apostrophe before whatever could start a formula. That is also after a semicolon, a tab
/// or a line break, where a spreadsheet that expects another separator starts a new cell.
fn defuse(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    let mut may_start_cell = true;
    for c in text.chars() {
        if may_start_cell && "=+-@＝＋－＠".contains(c) {
            safe.push('\'');
        }
        may_start_cell =
            ";\t\r\n".contains(c) || (may_start_cell && (c == '"' || c.is_whitespace()));
        safe.push(c);
    }
    safe
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::defuse;

    #[test]
    fn formulas_are_defused_and_other_text_is_left_alone() {
        assert_eq!(defuse("=1+1"), "'=1+1");
        assert_eq!(defuse("Token “a; \"@SUM(A1)” made"), "Token “a; \"'@SUM(A1)” made");
        assert_eq!(defuse("2027-01-31, a=b, bob@example.org"), "2027-01-31, a=b, bob@example.org");
    }

    proptest! {
        #![proptest_config(testkit::seeded())]

        #[test]
        fn no_separator_makes_a_cell_that_starts_a_formula(text in "[-=+@;\t\n\r \"a]{0,12}") {
            let safe = defuse(&text);
            prop_assert_eq!(safe.replace('\'', ""), text);
            for cell in safe.split([';', '\t', '\n', '\r']) {
                prop_assert!(!cell.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']));
            }
        }
    }
}
