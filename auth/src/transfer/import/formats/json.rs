//! What the two JSON formats share. An export of 100,000 users is larger than the memory that an
//! import may take, so the file is streamed: once for what it is, once for what stands beside the
//! users, and once for the users, one at a time.

use std::{cell::Cell, fmt, io};

use serde::{
    Deserialize, Deserializer,
    de::{self, DeserializeOwned, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor},
};
use serde_json::Value;

use super::{Format, Source, keycloak, portico, text::Text};
use crate::{
    Error, Result,
    directory::accounts::fields::Field,
    transfer::{
        import::bad,
        record::{EXPORT_FORMAT, Record, shown},
    },
};

const MAX_USER_MIB: u64 = 1;
/// Room for all the roles that an account of ours can have been given.
const MAX_OWN_USER_MIB: u64 = 16;

/// Where the users are.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// `[{"realm": …, "users": […]}]`
    Realms,
    /// `{"users": […]}`
    Object,
    /// `[…]`
    Users,
}

pub(super) struct Json<'a> {
    text: &'a Text<'a>,
    shape: Shape,
}

#[derive(Deserialize)]
struct Top {
    format: Option<Value>,
    version: Option<Value>,
    users: Option<IgnoredAny>,
    realm: Option<IgnoredAny>,
}

#[derive(Deserialize)]
struct Item {
    realm: Option<IgnoredAny>,
}

pub(super) fn read(text: &Text, wanted: Option<Format>, fields: &[Field]) -> Result<Source> {
    let (shape, top) = if text.first_character()? == Some(b'[') {
        let items: Vec<Item> = whole(text)?;
        match (items.len(), items.iter().any(|item| item.realm.is_some())) {
            (_, false) => (Shape::Users, None),
            (1, true) => (Shape::Realms, None),
            (count, true) => {
                return Err(bad(format!(
                    "The file has {count} realms, whose users may be different people of the same name. Export one, with `kc.sh export --realm NAME`."
                )));
            }
        }
    } else {
        (Shape::Object, Some(whole::<Top>(text)?))
    };
    let is_ours = top.as_ref().is_some_and(|top| top.format == Some(EXPORT_FORMAT.into()));
    let format = if is_ours { Format::Portico } else { Format::Keycloak };
    match (&top, wanted) {
        (_, Some(wanted)) if wanted != format => {
            return Err(bad(format!("That is not {}.", wanted.label())));
        }
        (Some(Top { users: None, realm: Some(_), .. }), _) => {
            return Err(bad(
                "That realm has no users in it. Keycloak's console leaves them out; `kc.sh export --users realm_file` does not.",
            ));
        }
        (Some(Top { users: None, .. }), _) => {
            return Err(bad(
                "That JSON has no `users`, so it is no export of Keycloak or Portico.",
            ));
        }
        _ => {}
    }
    let (json, mut source) = (Json { text, shape }, Source::new(format, fields));
    match top.filter(|_| is_ours) {
        Some(top) => portico::read(&json, top.version, &mut source)?,
        None => keycloak::read(&json, &mut source)?,
    }
    Ok(source)
}

/// Serde's own words quote the value, which may be a secret.
fn misfit(path: &serde_path_to_error::Path, error: &serde_json::Error) -> String {
    let words = error.to_string();
    let place = shown(&path.to_string());
    match words.split(" at line").next().filter(|words| words.starts_with("missing field")) {
        Some(missing) if place == "." => format!("There is a {missing}."),
        Some(missing) => format!("`{place}` has a {missing}."),
        None if place == "." => "It is not the JSON object that is expected there.".into(),
        None => format!("`{place}` has a value of the wrong type or form."),
    }
}

fn broken(error: &serde_json::Error) -> Error {
    let words = error.to_string();
    bad(match words.split(" at line").next().unwrap_or_default() {
        "recursion limit exceeded" => {
            format!("Line {}: the JSON is nested more than 128 deep.", error.line())
        }
        cause => format!("Line {}: the JSON cannot be read: {cause}.", error.line()),
    })
}

fn whole<T: DeserializeOwned>(text: &Text) -> Result<T> {
    let mut json = serde_json::Deserializer::from_reader(text.reader()?);
    let value =
        serde_path_to_error::deserialize(&mut json).map_err(|error| match error.inner() {
            inner if inner.is_data() => {
                bad(format!("Line {}: {}", inner.line(), misfit(error.path(), inner)))
            }
            inner => broken(inner),
        })?;
    json.end().map_err(|error| broken(&error)).and(Ok(value))
}

/// For a part of the file. The error is for whoever imports.
pub(super) fn fit<T: DeserializeOwned>(value: Value) -> Result<T, String> {
    serde_path_to_error::deserialize(value).map_err(|error| misfit(error.path(), error.inner()))
}

impl Json<'_> {
    /// What stands beside the users.
    pub fn head<T: DeserializeOwned + Default>(&self) -> Result<T> {
        match self.shape {
            Shape::Realms => whole(self.text).map(|[head]: [T; 1]| head),
            Shape::Object => whole(self.text),
            Shape::Users => Ok(T::default()),
        }
    }

    /// One that does not fit `T` is a refused record. `convert` leaves out those that it gives none for.
    pub fn users<T: DeserializeOwned>(
        &self,
        source: &mut Source,
        mut convert: impl FnMut(T, &Source) -> Option<Record>,
    ) -> Result<()> {
        let mib = if source.is_our_export { MAX_OWN_USER_MIB } else { MAX_USER_MIB };
        let (meter, mut stopped) = (Meter { mib, ..Meter::default() }, None);
        let mut take = |line: u64, user: Value| {
            let name = user.get("username").and_then(Value::as_str).map(shown).unwrap_or_default();
            let record = fit(user).map(|user| convert(user, source)).unwrap_or_else(|fault| {
                Some(Record { fault: Some(fault), ..Record::at(line, &name) })
            });
            let added = record.map(|record| source.add(Record { line: Some(line), ..record }));
            stopped = added.and_then(Result::err);
            stopped.is_none()
        };
        let mut json = serde_json::Deserializer::from_reader(Metered(self.text.reader()?, &meter));
        let walked =
            Walk { shape: self.shape, meter: &meter, take: &mut take }.deserialize(&mut json);
        match (walked, stopped) {
            (_, Some(error)) => Err(error),
            (Err(error), _) if error.is_data() => {
                Err(bad(format!("Line {}: `users` is not a list.", error.line())))
            }
            (Err(error), _) if error.is_io() => {
                Err(bad(format!("Line {}: {error}", meter.breaks.get() + 1)))
            }
            (walked, _) => walked.map_err(|error| broken(&error)),
        }
    }
}

/// serde_json takes one byte at a time, so this knows just where it is.
#[derive(Default)]
struct Meter {
    breaks: Cell<u64>,
    /// How many more bytes the user at hand may have.
    room: Cell<Option<u64>>,
    /// How much each user may have.
    mib: u64,
}

struct Metered<'a, R>(R, &'a Meter);

impl<R: io::Read> io::Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (count, Meter { breaks, room, mib }) = (self.0.read(buffer)?, self.1);
        breaks.update(|sum| {
            sum + buffer.iter().take(count).filter(|byte| **byte == b'\n').count() as u64
        });
        room.update(|room| room.map(|room| room.saturating_sub(count as u64)));
        match room.get() {
            Some(0) => {
                Err(io::Error::other(format!("one user has more than the limit of {mib} MiB.")))
            }
            _ => Ok(count),
        }
    }
}

struct Walk<'a> {
    shape: Shape,
    meter: &'a Meter,
    /// Returns whether to go on.
    take: &'a mut dyn FnMut(u64, Value) -> bool,
}

impl<'de> DeserializeSeed<'de> for Walk<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        if self.shape == Shape::Object {
            json.deserialize_map(self)
        } else {
            json.deserialize_seq(self)
        }
    }
}

impl<'de> Visitor<'de> for Walk<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of users")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<(), M::Error> {
        while let Some(key) = map.next_key::<String>()? {
            match key.as_str() {
                "users" => map.next_value_seed(Walk {
                    shape: Shape::Users,
                    meter: self.meter,
                    take: self.take,
                })?,
                _ => drop(map.next_value::<IgnoredAny>()?),
            }
        }
        Ok(())
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut list: S) -> Result<(), S::Error> {
        if self.shape == Shape::Realms {
            return list.next_element_seed(Walk { shape: Shape::Object, ..self }).map(drop);
        }
        while let Some((line, user)) = list.next_element_seed(self.meter)? {
            if !(self.take)(line, user) {
                return Err(de::Error::custom("stopped"));
            }
        }
        Ok(())
    }
}

/// One user, with the line that it starts on.
impl<'de> DeserializeSeed<'de> for &Meter {
    type Value = (u64, Value);

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<Self::Value, D::Error> {
        let line = self.breaks.get() + 1;
        self.room.set(Some(self.mib << 20));
        let user = Value::deserialize(json)?;
        self.room.set(None);
        Ok((line, user))
    }
}
