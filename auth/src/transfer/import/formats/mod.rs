//! Tells the formats apart by their content, and reads each into records.

mod authelia;
mod column_map;
mod columns;
mod htpasswd;
mod json;
mod keycloak;
mod keycloak_credentials;
mod mbkauthe;
mod mbkauthe_database;
mod portico;
mod table;
mod text;

use std::{
    io::Read,
    path::{Path, PathBuf},
};

use secrecy::SecretString;
use serde::Serialize;

pub use self::column_map::ColumnMap;
use self::text::Text;
use super::{Options, bad};
use crate::{
    Auth, Error, Result,
    directory::accounts::fields::Field,
    flows::Admin,
    transfer::record::{AppRecord, MAX_STORED, Record, shown},
};

/// With more, SQLite's one transaction could keep sign-ins waiting for longer than they do.
const MAX_ACCOUNTS: usize = 200_000;
const MAX_LISTED_BYTES: usize = 128 * 1024 * 1024;
const MAX_BYTES: u64 = 256 * 1024 * 1024;

#[derive(
    Clone, Copy, Debug, PartialEq, Serialize, strum::Display, strum::EnumString, strum::VariantNames,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
pub enum Format {
    Mbkauthe,
    Authelia,
    Keycloak,
    Htpasswd,
    /// With any of the usual separators.
    Csv,
    Portico,
}

impl Format {
    pub fn label(self) -> &'static str {
        match self {
            Self::Mbkauthe => "mbkauthe's database",
            Self::Authelia => "Authelia's users",
            Self::Keycloak => "a Keycloak export",
            Self::Htpasswd => "an htpasswd file",
            Self::Csv => "a table",
            Self::Portico => "a Portico export",
        }
    }

    /// The roles whose meaning is known, and is that of one of ours.
    pub(super) fn roles(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Mbkauthe => &[("superadmin", "admin"), ("normaluser", "user")],
            Self::Portico => &[("admin", "admin")],
            _ => &[],
        }
    }
}

pub enum Origin {
    File(PathBuf),
    /// The URL of mbkauthe's database.
    Postgres(SecretString),
}

/// All that a file or a database holds, not yet checked.
pub struct Source {
    pub(super) format: Format,
    pub(super) records: Vec<Record>,
    pub(super) apps: Vec<AppRecord>,
    /// About the source as a whole.
    pub(super) notes: Vec<String>,
    /// A table's headings, with what each was taken for.
    pub(super) columns: Vec<(String, String)>,
    /// As JSON or as a table. What was stored then comes in, though a new change could not make it.
    pub(super) is_our_export: bool,
    /// The keys of the custom fields that the settings declare.
    fields: Vec<String>,
    listed_bytes: usize,
}

impl Source {
    fn new(format: Format, fields: &[Field]) -> Self {
        let fields = fields.iter().map(|field| field.key.clone()).collect();
        Self {
            format,
            records: Vec::new(),
            apps: Vec::new(),
            notes: Vec::new(),
            columns: Vec::new(),
            is_our_export: format == Format::Portico,
            listed_bytes: 0,
            fields,
        }
    }

    fn add(&mut self, mut record: Record) -> Result<()> {
        self.listed_bytes += record.trim_to_limits(self.is_our_export);
        if self.listed_bytes > MAX_LISTED_BYTES {
            return Err(bad(
                "The roles, apps and notes of all accounts come to more than 128 MiB. Split the file.",
            ));
        }
        if self.records.len() == MAX_ACCOUNTS {
            return Err(bad("One import takes at most 200,000 accounts. Split the file."));
        }
        self.records.push(record);
        Ok(())
    }

    /// The custom field that a column or an attribute of this name fills.
    fn field_named(&self, name: &str) -> Option<&String> {
        self.fields.iter().find(|key| plain(key) == plain(name))
    }

    fn add_attribute(&self, record: &mut Record, name: &str, value: Option<&str>) {
        match self.field_named(name).zip(value) {
            Some((key, value)) => drop(record.fields.insert(key.clone(), value.into())),
            None => record.note(no_such_field(name)),
        }
    }

    pub(super) fn plain_passwords(&self) -> usize {
        self.records.iter().filter(|record| record.plain_password.is_some()).count()
    }
}

pub(super) fn no_such_field(name: &str) -> String {
    format!(
        "{:?} is left out. A custom field of that name would take it, if it is text.",
        shown(name)
    )
}

/// Letters and digits alone, in lower case.
fn plain(name: &str) -> String {
    name.chars().take(100).filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// As people and spreadsheets write them.
fn yes_or_no(text: &str) -> Option<bool> {
    match text.trim().to_lowercase().as_str() {
        "yes" | "y" | "true" | "t" | "1" | "1.0" | "on" | "x" | "ja" | "wahr" | "oui" | "vrai" => {
            Some(true)
        }
        "no" | "n" | "false" | "f" | "0" | "0.0" | "off" | "nein" | "falsch" | "non" | "faux" => {
            Some(false)
        }
        _ => None,
    }
}

/// The items of `a, b`, `a;b`, `a|b` or `["a", "b"]`.
fn items(list: &str) -> Vec<String> {
    let list = list.trim();
    // A directory's group, such as CN=Dev,OU=Groups,DC=example, goes by its first part.
    if list.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("cn=")) {
        let first_part =
            |name: &str| Some(name.split(',').next()?.split_once('=')?.1.trim().into());
        return list.split([';', '|', '\n']).filter_map(first_part).take(MAX_STORED + 1).collect();
    }
    let inside = |open: char, close: char| list.strip_prefix(open)?.strip_suffix(close);
    let list = inside('[', ']').or(inside('{', '}')).unwrap_or(list);
    let items = list.split([',', ';', '|', '\n']).map(|item| item.trim().trim_matches(['"', '\'']));
    let mut items = Vec::from_iter(
        items.filter(|item| !item.is_empty()).take(MAX_STORED + 1).map(str::to_owned),
    );
    items.shrink_to_fit();
    items
}

fn full_name(first: &str, last: &str) -> Option<String> {
    Some(format!("{} {}", first.trim(), last.trim()).trim().to_owned())
        .filter(|name| !name.is_empty())
}

fn unreadable(error: std::io::Error) -> Error {
    bad(format!("The file cannot be read: {error}."))
}

/// A file is read more than once, so what comes through a pipe is kept in a temporary one.
fn spool(pipe: &Path) -> std::io::Result<tempfile::NamedTempFile> {
    let mut copy = tempfile::NamedTempFile::new()?;
    std::io::copy(&mut std::fs::File::open(pipe)?.take(MAX_BYTES + 1), &mut copy)?;
    Ok(copy)
}

fn start_of(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut start = Vec::new();
    std::fs::File::open(path)?.take(100).read_to_end(&mut start)?;
    Ok(start)
}

fn read_text(
    path: &Path,
    start: &[u8],
    format: Option<Format>,
    fields: &[Field],
    maps: &[ColumnMap],
) -> Result<Source> {
    let text = Text::open(path, start)?;
    let mut source = match format {
        Some(Format::Mbkauthe) => return Err(bad("That is not an SQLite database.")),
        Some(Format::Keycloak | Format::Portico) => json::read(&text, format, fields)?,
        None if text.looks_like_json()? => json::read(&text, None, fields)?,
        _ => {
            let whole = text.whole()?;
            let mut source =
                Source::new(format.map_or_else(|| recognise(&whole, maps), Ok)?, fields);
            match source.format {
                Format::Authelia => authelia::read(&whole, &mut source)?,
                Format::Htpasswd => htpasswd::read(&whole, &mut source)?,
                _ => table::read(&whole, maps, &mut source)?,
            }
            source
        }
    };
    source.notes.extend(text.warning());
    column_map::require_table(maps, source.format).and(Ok(source))
}

fn recognise(text: &str, maps: &[ColumnMap]) -> Result<Format> {
    if text.trim().is_empty() {
        Err(bad("The file is empty."))
    } else if authelia::is_likely(text) {
        Ok(Format::Authelia)
    } else if table::is_likely(text, maps) {
        Ok(Format::Csv)
    } else if htpasswd::is_likely(text) {
        Ok(Format::Htpasswd)
    } else if !maps.is_empty() {
        Ok(Format::Csv)
    } else {
        Err(bad(
            "The format is not recognised. A table needs a header with a username or email column, or --map-column to name one. \
             The other formats are mbkauthe's database, Authelia's users_database.yml, a Keycloak export, htpasswd and Portico's export.",
        ))
    }
}

impl Auth {
    /// Without a `format`, the content decides. `pepper` is mbkauthe's.
    pub async fn read_source(
        &self,
        _: &Admin,
        origin: Origin,
        format: Option<Format>,
        pepper: Option<SecretString>,
        options: &Options,
    ) -> Result<Source> {
        let (fields, maps) = (self.settings().fields.clone(), options.column_maps.clone());
        let mut warning = None;
        let (database, _copy) = match origin {
            Origin::Postgres(url) => (mbkauthe_database::postgres(&url), None),
            Origin::File(mut path) => {
                let is_file = path.metadata().map_err(unreadable)?.is_file();
                let copy = (!is_file).then(|| spool(&path)).transpose().map_err(unreadable)?;
                // SQLite's log lies beside the file itself, and not beside a link to it.
                path = copy
                    .as_ref()
                    .map_or_else(|| path.canonicalize(), |copy| Ok(copy.path().into()))
                    .map_err(unreadable)?;
                let start = start_of(&path).map_err(unreadable)?;
                if !start.starts_with(b"SQLite format 3\0") {
                    let read = move || read_text(&path, &start, format, &fields, &maps);
                    let read = tokio::task::spawn_blocking(read).await;
                    return read.map_err(|error| Error::internal("reading an import", error))?;
                }
                let at_rest = mbkauthe_database::lacks_its_log(&path, &start);
                warning = at_rest.then(|| "No -wal file came with the database. If it was copied while mbkauthe ran, its newest changes are missing.".into());
                (mbkauthe_database::sqlite(path, at_rest), copy)
            }
        };
        if let Some(format) = format.filter(|format| *format != Format::Mbkauthe) {
            return Err(bad(format!("That is a database, and not {}.", format.label())));
        }
        column_map::require_table(&options.column_maps, Format::Mbkauthe)?;
        let mut source = Source::new(Format::Mbkauthe, &fields);
        source.notes.extend(warning);
        mbkauthe::read(database, pepper, &mut source).await.and(Ok(source))
    }
}
