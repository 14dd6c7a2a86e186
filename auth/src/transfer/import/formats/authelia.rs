//! Authelia's `users_database.yml`.

use std::{collections::BTreeMap, fmt};

use serde::{
    Deserialize, Deserializer,
    de::{self, DeserializeSeed, IgnoredAny, MapAccess, Visitor},
};
use serde_saphyr::{DuplicateKeyPolicy, Spanned};

use super::{Source, table, yes_or_no};
use crate::{
    Error, Result,
    transfer::{
        import::bad,
        record::{Record, shown},
    },
};

const MAX_DEPTH: usize = 16;
/// What all anchors hold, and what all aliases expand to, in keys and values.
const MAX_ALIASED: usize = 1_000_000;
const MAX_USER_BYTES: usize = 4096;

#[derive(Default, Deserialize)]
#[serde(default)]
struct User {
    password: Option<String>,
    displayname: Option<String>,
    email: Option<String>,
    groups: Option<Vec<String>>,
    disabled: Option<String>,
    #[serde(flatten)]
    others: BTreeMap<String, serde_json::Value>,
}

pub(super) fn is_likely(text: &str) -> bool {
    text.lines().any(|line| {
        let key = line
            .split_once(':')
            .filter(|(_, rest)| rest.is_empty() || rest.starts_with([' ', '\t']));
        // A title above a table can read "users: …" too.
        key.is_some_and(|(key, rest)| {
            key.trim().trim_matches(['"', '\'']) == "users"
                && rest.trim().chars().next().is_none_or(|c| "#{&*".contains(c))
        })
    }) && !table::is_likely(text, &[])
}

/// The map at the top, or that of the users. Each user becomes a record at once, and no tree is kept.
struct Level<'a> {
    source: &'a mut Source,
    is_top: bool,
}

impl<'de> DeserializeSeed<'de> for Level<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_map(self)
    }
}

impl<'de> Visitor<'de> for Level<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map of users")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<(), M::Error> {
        while let Some(key) = map.next_key::<Spanned<String>>()? {
            if !self.is_top {
                let user = map.next_value::<Option<User>>()?.unwrap_or_default();
                let record =
                    record(Record::at(key.referenced.line(), &key.value), user, self.source);
                self.source.add(record).map_err(de::Error::custom)?;
            } else if key.value == "users" {
                map.next_value_seed(Level { source: self.source, is_top: false })?;
            } else {
                map.next_value::<IgnoredAny>()?;
                let (line, name) = (key.referenced.line(), shown(&key.value));
                self.source.notes.push(format!("Line {line}: {name:?} is not under `users`, and is left out. Check its indentation."));
            }
        }
        Ok(())
    }
}

fn record(mut record: Record, user: User, source: &Source) -> Record {
    let User { password, displayname, email, groups, disabled, others } = user;
    let mut texts = groups.iter().flatten().chain(&password).chain(&displayname).chain(&email);
    let mut values = others.values().map(serde_json::Value::to_string);
    // Or many short aliases of one long text would fill the memory.
    if texts
        .try_fold(0, |sum, text| Some(sum + text.len()).filter(|sum| *sum <= MAX_USER_BYTES))
        .is_none()
        || values.any(|value| value.len() > MAX_USER_BYTES)
    {
        record.refuse("Its values have more than 4 KiB.");
        return record;
    }
    match password {
        Some(hash) => record.set_foreign_hash(&hash),
        None => record.refuse("It has no password. Check the spelling and the indentation."),
    }
    record.set_address(&email.unwrap_or_default(), true);
    record.name = displayname;
    record.roles = Some(groups.unwrap_or_default());
    record.active = disabled.as_deref().map_or(Some(false), yes_or_no).map(|disabled| !disabled);
    if record.active.is_none() {
        record.refuse("`disabled` is neither true nor false.");
    }
    for (name, value) in others.iter().filter(|(_, value)| !value.is_null() && *value != "") {
        // Ignoring it would let in someone who was meant to be shut out.
        if super::plain(name) == "disabled" {
            record.refuse(format!(
                "Authelia ignores {:?}. Spell it `disabled`, or remove it.",
                shown(name)
            ));
        }
        source.add_attribute(&mut record, name, value.as_str());
    }
    record
}

/// The parser's own words can quote a value, so only those about the syntax are passed on.
fn fault(error: &serde_saphyr::Error) -> Error {
    let place = error.location().map(|at| format!("Line {}: ", at.line())).unwrap_or_default();
    let words = error.original_error().without_snippet().to_string();
    let cause = if error.budget_breach().is_some() || words.contains("limit") {
        "the YAML is nested more than 16 deep, has more than one document, or its aliases expand to more than a million values or 16 MiB"
    } else if words.contains("expected sequence") {
        "expected a list, with a dash before each item"
    } else if words.contains("expected string") {
        "expected text; put quotation marks around the value"
    } else {
        words
            .split(" at line ")
            .next()
            .unwrap_or_default()
            .split(['`', '"'])
            .next()
            .unwrap_or_default()
    };
    bad(format!("{place}this is not Authelia's list of users: {}.", shown_whole(cause)))
}

fn shown_whole(words: &str) -> String {
    words
        .replace(char::is_control, " ")
        .trim_end_matches([' ', ':', '.'])
        .chars()
        .take(200)
        .collect()
}

pub(super) fn read(text: &str, source: &mut Source) -> Result<()> {
    let options = serde_saphyr::options! {
        budget: serde_saphyr::budget! {
            max_depth: MAX_DEPTH,
            max_documents: 1,
            max_events: 20_000_000,
            max_nodes: 20_000_000,
            max_total_scalar_bytes: text.len() * 2 + 16 * 1024 * 1024,
            max_aliases: MAX_ALIASED,
            max_merge_keys: MAX_ALIASED,
            max_recorded_anchor_events: MAX_ALIASED,
            enforce_alias_anchor_ratio: false,
        },
        alias_limits: serde_saphyr::alias_limits! { max_total_replayed_events: MAX_ALIASED },
        // A name that comes twice is then a bad row like any other.
        duplicate_keys: DuplicateKeyPolicy::PassThrough,
        with_snippet: false,
    };
    let top = Level { source, is_top: true };
    serde_saphyr::with_deserializer_from_str_with_options(text, options, |yaml| {
        top.deserialize(yaml)
    })
    .map_err(|error| fault(&error))?;
    source.notes.push(
        "Authelia keeps second factors in its storage database and not in this file, so none is carried over.".into(),
    );
    Ok(())
}
