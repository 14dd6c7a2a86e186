//! What a command has to say. Results go to standard output, and messages to standard error.

use std::{io::Write, process::ExitCode};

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
    let rows: Vec<[String; N]> = [headings.map(str::to_owned)].into_iter().chain(rows).collect();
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
