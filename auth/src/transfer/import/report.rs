//! What an import did, or would do.

use std::{collections::BTreeMap, fmt};

use serde::{Serialize, Serializer};

use super::{Format, Preview};
use crate::transfer::record::{Record, shown};

const MAX_PREVIEWS: usize = 100;

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Report {
    pub format: Format,
    /// False after a dry run, and when a bad row has stopped the import.
    pub written: bool,
    /// Whether a bad row stops the import, or would.
    pub stopped: bool,
    pub created: Vec<String>,
    pub overwritten: Vec<Entry>,
    pub skipped: Vec<Entry>,
    pub refused: Vec<Entry>,
    pub apps_created: Vec<String>,
    /// How many people are mailed a link.
    pub invited: usize,
    /// What did not carry over, or not as it was, with the accounts that it concerns, if only some.
    #[serde(serialize_with = "as_list")]
    pub notes: Notes,
    /// The headings of a table, each with what it was taken for. That is empty if it is left out.
    #[serde(skip)]
    pub columns: Vec<(String, String)>,
    /// Of the first accounts that are created or overwritten.
    #[serde(skip)]
    pub previews: Vec<Preview>,
}

type Notes = BTreeMap<String, Vec<String>>;

/// A sentence may be reworded, so it is no key.
fn as_list<S: Serializer>(notes: &Notes, serializer: S) -> Result<S::Ok, S::Error> {
    let note = |(text, accounts)| serde_json::json!({ "text": text, "accounts": accounts });
    serializer.collect_seq(notes.iter().map(note))
}

#[derive(Debug, Serialize)]
pub struct Entry {
    pub line: Option<u64>,
    pub name: String,
    pub reason: String,
}

impl Entry {
    pub(super) fn of(record: &Record, reason: impl ToString) -> Self {
        Self { line: record.line, name: shown(&record.username), reason: reason.to_string() }
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.line, self.name.as_str()) {
            (Some(line), "") => write!(f, "Line {line}: ")?,
            (Some(line), name) => write!(f, "Line {line}, {name}: ")?,
            (None, "") => {}
            (None, name) => write!(f, "{name}: ")?,
        }
        f.write_str(&self.reason)
    }
}

impl Report {
    pub(super) fn new(format: Format, notes: Vec<String>, columns: Vec<(String, String)>) -> Self {
        Self {
            format,
            written: false,
            stopped: false,
            created: Vec::new(),
            overwritten: Vec::new(),
            skipped: Vec::new(),
            refused: Vec::new(),
            apps_created: Vec::new(),
            invited: 0,
            notes: notes.into_iter().map(|note| (note, Vec::new())).collect(),
            columns,
            previews: Vec::new(),
        }
    }

    pub(super) fn preview(&mut self, new: &Record, old: Option<&Record>) {
        if self.previews.len() < MAX_PREVIEWS {
            self.previews.push(Preview::of(new, old));
        }
    }

    pub(super) fn take_notes(&mut self, record: &mut Record) {
        for note in std::mem::take(&mut record.notes) {
            self.notes.entry(note.into()).or_default().push(record.username.clone());
        }
    }

    pub fn changes_something(&self) -> bool {
        !(self.created.is_empty() && self.overwritten.is_empty() && self.apps_created.is_empty())
    }

    /// "3 created, 1 skipped", without the counts that are zero.
    pub fn counts(&self) -> String {
        let counts = [
            (self.created.len(), "created"),
            (self.overwritten.len(), "overwritten"),
            (self.skipped.len(), "skipped"),
            (self.refused.len(), "refused"),
            (self.invited, "invited"),
            (self.apps_created.len(), if self.apps_created.len() == 1 { "app" } else { "apps" }),
        ];
        let counts = counts.iter().filter(|(count, what)| *count > 0 || *what == "created");
        Vec::from_iter(counts.map(|(count, what)| format!("{count} {what}"))).join(", ")
    }
}
