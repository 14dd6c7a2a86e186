//! The file: lines of JSON in gzip, whose checksum shows any damage. This is version 1.
//!
//! ```text
//! {"format":"portico-backup","version":1,"madeAt":…,"migrations":[…],"secret":…}
//! {"table":"users","columns":["id",…]}
//! ["4f1c…",…]
//! {"rows":1}
//! ```

use std::{
    fs::File,
    io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write},
    path::Path,
};

use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::BadBackup;
use crate::base::{Timestamp, keys::MasterSecret};

const FORMAT: &str = "portico-backup";
const VERSION: u64 = 1;
/// The longest row is an upload that waits to be imported.
const MAX_LINE: u64 = 32 * 1024 * 1024;

type Result<T> = std::result::Result<T, BadBackup>;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Header {
    format: String,
    version: u64,
    pub made_at: String,
    /// Those that had been applied, which say what the tables are like.
    pub migrations: Vec<String>,
    pub secret: Option<String>,
}

impl Header {
    pub fn new(migrations: Vec<String>, secret: Option<&MasterSecret>, now: Timestamp) -> Self {
        let secret = secret.map(|secret| secret.expose().into());
        Self {
            format: FORMAT.into(),
            version: VERSION,
            made_at: now.to_string(),
            migrations,
            secret,
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum Line {
    Row(Vec<Value>),
    Table { table: String, columns: Vec<String> },
    End { rows: u64 },
}

pub(super) struct Writer<W: Write>(BufWriter<GzEncoder<W>>);

impl<W: Write> Writer<W> {
    pub fn start(out: W, header: &Header) -> Result<Self> {
        let mut writer = Self(BufWriter::new(GzEncoder::new(out, Compression::fast())));
        writer.write(header).and(Ok(writer))
    }

    pub fn write(&mut self, line: &impl Serialize) -> Result<()> {
        let written = serde_json::to_writer(&mut self.0, line).map_err(io::Error::from);
        written.and_then(|()| self.0.write_all(b"\n")).map_err(BadBackup::Unwritable)
    }

    pub fn finish(self) -> Result<()> {
        let gzip = self.0.into_inner().map_err(io::IntoInnerError::into_error);
        gzip.and_then(GzEncoder::finish)
            .and_then(|mut out| out.flush())
            .map_err(BadBackup::Unwritable)
    }
}

pub(super) struct Reader<'a> {
    lines: BufReader<GzDecoder<&'a File>>,
    number: u64,
}

impl<'a> Reader<'a> {
    pub fn start(mut file: &'a File) -> Result<(Self, Header)> {
        file.rewind().map_err(BadBackup::Unreadable)?;
        let gzip = GzDecoder::new(file);
        let is_gzip = gzip.header().is_some();
        let mut reader = Self { lines: BufReader::new(gzip), number: 0 };
        let first = if is_gzip { reader.next_text()? } else { Vec::new() };
        let header: Value = serde_json::from_slice(&first).unwrap_or_default();
        if header.get("format") != Some(&FORMAT.into()) {
            return Err(BadBackup::Foreign);
        }
        if header.get("version") != Some(&VERSION.into()) {
            return Err(BadBackup::Newer);
        }
        let header = serde_json::from_value(header).map_err(|_| reader.damaged("is no header"))?;
        Ok((reader, header))
    }

    pub fn damaged(&self, fault: &str) -> BadBackup {
        BadBackup::Damaged(format!("its line {} {fault}", self.number))
    }

    fn next_text(&mut self) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        self.number += 1;
        let read = self.lines.by_ref().take(MAX_LINE).read_until(b'\n', &mut text);
        read.map_err(|error| BadBackup::Damaged(format!("it is cut short or corrupt ({error})")))?;
        Ok(text)
    }

    /// `None` at the end, where the checksum has been checked.
    pub fn next(&mut self) -> Result<Option<Line>> {
        let text = self.next_text()?;
        let line = (!text.is_empty()).then(|| serde_json::from_slice(&text)).transpose();
        line.map_err(|_| self.damaged("cannot be read"))
    }
}

/// By its start alone.
pub fn is_backup(path: &Path) -> bool {
    File::open(path).is_ok_and(|file| matches!(Reader::start(&file), Ok(_) | Err(BadBackup::Newer)))
}
