//! Apache's and nginx's `name:hash` files.

use super::Source;
use crate::{
    Result,
    credentials::passwords::foreign::{BadHash, scheme_of},
    transfer::record::Record,
};

/// With their numbers.
fn entries(text: &str) -> impl Iterator<Item = (u64, &str)> {
    (1..)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !(line.is_empty() || line.starts_with('#')))
}

/// nginx allows a comment after a second colon.
fn split(line: &str) -> Option<(&str, &str)> {
    let mut parts = line.split(':').map(str::trim);
    parts.next().zip(parts.next())
}

/// A Compose file doubles each dollar sign.
fn unescaped(hash: &str) -> String {
    if hash.starts_with("$$") { hash.replace("$$", "$") } else { hash.into() }
}

pub(super) fn is_likely(text: &str) -> bool {
    // DES crypt, which is refused by name and not as an unknown format, has 13 characters.
    let is_hash = |hash: &str| scheme_of(hash) != Err(BadHash::Unknown) || hash.len() == 13;
    entries(text)
        .take(20)
        .filter_map(|(_, line)| split(line))
        .any(|(_, hash)| is_hash(&unescaped(hash)))
}

pub(super) fn read(text: &str, source: &mut Source) -> Result<()> {
    for (number, line) in entries(text) {
        // The line is not repeated, since it may be a password.
        let (name, hash) = split(line).unwrap_or_default();
        let mut record = Record::at(number, name);
        if hash.is_empty() {
            record.refuse("A line is a name, a colon and a password hash.");
        }
        record.set_foreign_hash(&unescaped(hash));
        source.add(record)?;
    }
    Ok(())
}
