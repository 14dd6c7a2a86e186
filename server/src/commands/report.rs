//! What a command has to say. Results go to standard output, and messages to standard error.

use std::{io::Write, process::ExitCode};

use auth::{Paged, base::text::without_direction_overrides};
use serde_json::{Value, json};

#[derive(Default)]
pub struct Report {
    text: Option<String>,
    json: Option<Value>,
    message: Option<String>,
    failed: bool,
}

impl Report {
    pub fn result(text: impl Into<String>, json: Value) -> Self {
        Self { text: Some(text.into()), json: Some(json), ..Self::default() }
    }

    pub fn empty_list() -> Self {
        Self { json: Some(json!([])), ..Self::default() }
    }

    /// For a command that changes something and has no result to pass on.
    pub fn done(message: String) -> Self {
        Self {
            json: Some(json!({ "success": true, "message": message })),
            message: Some(message),
            ..Self::default()
        }
    }

    pub fn failure(error: &anyhow::Error) -> Self {
        let message = format!("{error:#}");
        let json = Some(json!({ "success": false, "message": message }));
        Self { text: None, json, message: Some(format!("error: {message}")), failed: true }
    }

    pub fn saying(self, message: impl Into<String>) -> Self {
        Self { message: Some(message.into()), ..self }
    }

    /// Says so if a list is empty, or was cut short by `--limit`.
    pub fn counting<T>(self, list: &Paged<T>, if_none: &str) -> Self {
        match (list.items.len() as u64, list.total) {
            (0, _) => self.saying(if_none),
            (shown, total) if shown < total => {
                self.saying(format!("These are the first {shown} of {total}. --limit shows more."))
            }
            _ => self,
        }
    }

    /// It is then printed only as JSON.
    pub fn without_text_if(self, hidden: bool) -> Self {
        Self { text: self.text.filter(|_| !hidden), ..self }
    }

    pub fn failed_if(self, failed: bool) -> Self {
        Self { failed, ..self }
    }

    pub fn print(self, as_json: bool) -> ExitCode {
        let output = if as_json { self.json.map(|json| json.to_string()) } else { self.text };
        // `println!` would panic when the reader of a pipe has gone, as `head` does.
        let written = output.map_or(Ok(()), |output| writeln!(std::io::stdout(), "{output}"));
        let lost = written.err().filter(|error| error.kind() != std::io::ErrorKind::BrokenPipe);
        let lost = lost.map(|error| format!("error: cannot write the result: {error}"));
        for message in self.message.iter().chain(&lost) {
            eprintln!("{message}");
        }
        if self.failed || lost.is_some() { ExitCode::FAILURE } else { ExitCode::SUCCESS }
    }
}

/// Aligned columns, the first row being the headings.
pub fn table<const N: usize>(
    headings: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    columns([headings.map(str::to_owned)].into_iter().chain(rows))
}

/// One line for each label and its value.
pub fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, String)>) -> String {
    columns(facts.into_iter().map(|(label, value)| [format!("{label}:"), value]))
}

/// With commas between them, or "none".
pub fn listed(items: impl IntoIterator<Item = impl ToString>) -> String {
    let items = Vec::from_iter(items.into_iter().map(|item| item.to_string()));
    if items.is_empty() { "none".into() } else { items.join(", ") }
}

/// A cell may hold what a user or a mail server wrote. That must not start a line of its own, give
/// the terminal a command, or turn the cells after it around.
fn as_plain_text(cell: &str) -> String {
    let mut plain = String::with_capacity(cell.len());
    for c in without_direction_overrides(cell).chars() {
        match c.is_control() {
            true => plain.extend(c.escape_default()),
            false => plain.push(c),
        }
    }
    plain
}

fn columns<const N: usize>(rows: impl Iterator<Item = [String; N]>) -> String {
    let rows = Vec::from_iter(rows.map(|row| row.map(|cell| as_plain_text(&cell))));
    let mut widths = [0; N];
    for row in &rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.chars().count().max(*width);
        }
    }
    let line = |row: &[String; N]| {
        let cells: String =
            row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        cells.trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_cannot_add_a_line_or_steer_the_terminal() {
        let row = ["a\nb\u{1b}[2J\u{202e}".into(), "Zoë".into()];
        assert_eq!(table(["A", "B"], [row]), "A              B\na\\nb\\u{1b}[2J  Zoë");
    }
}
