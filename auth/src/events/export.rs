//! The audit log as CSV that is safe to open in a spreadsheet.

use super::{AuditEntry, AuditFilter};
use crate::{Admin, Auth, Error, Result};

pub const MAX_EXPORTED: u64 = 100_000;
const BATCH: u64 = 2000;
/// Without it, Excel takes UTF-8 for the system's code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";
const HEADINGS: [&str; 9] =
    ["id", "time", "kind", "user_id", "username", "actor", "address", "message", "detail"];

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

fn cells(entry: &AuditEntry) -> [String; 9] {
    let AuditEntry { id, at, event, user_id, username, actor, address } = entry;
    [
        id.to_string(),
        at.to_string(),
        event.kind().into(),
        user_id.map(|id| id.to_string()).unwrap_or_default(),
        username.clone().unwrap_or_default(),
        actor.clone(),
        address.clone().unwrap_or_default(),
        event.to_string(),
        entry.detail().to_string(),
    ]
    .map(|cell| defuse(&cell))
}

fn failed(error: impl std::fmt::Display) -> Error {
    Error::internal("writing CSV", error)
}

impl Auth {
    /// The newest first. Too many lines are refused, since a file that was cut short would pass for whole.
    pub async fn audit_csv(&self, admin: &Admin, filter: &AuditFilter) -> Result<String> {
        if self.has_more_lines_than(filter, MAX_EXPORTED).await? {
            return Err(Error::ExportTooLarge);
        }
        let mut csv = csv::WriterBuilder::new()
            .terminator(csv::Terminator::CRLF)
            .from_writer(Vec::from(BYTE_ORDER_MARK));
        csv.write_record(HEADINGS).map_err(failed)?;
        let mut filter = filter.clone();
        loop {
            let entries = self.audit_log(admin, &filter, BATCH).await?;
            let Some(last) = entries.last() else {
                return String::from_utf8(csv.into_inner().map_err(failed)?).map_err(failed);
            };
            filter.before = Some(last.id);
            entries.iter().try_for_each(|entry| csv.write_record(cells(entry))).map_err(failed)?;
        }
    }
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
