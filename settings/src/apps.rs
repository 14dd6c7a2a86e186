//! The apps that the settings file declares, each in a table `[apps.NAME]`.

use std::{fmt::Display, path::Path, str::FromStr};

use auth::directory::{
    accounts::Username,
    apps::{
        APP_OPTIONS, AppChange, AppSpec,
        option::{AppOption, BadValue},
    },
};
use serde_json::Value;
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

/// Only the file has these, each with what it is for.
pub(super) const FILE_ONLY: [(&str, &str); 4] = [
    ("users", "Usernames that may enter, even before their accounts exist"),
    ("client_id", "Its OpenID Connect client id"),
    ("client_secret", "Its OpenID Connect client secret"),
    ("client_secret_file", "A file that holds its client secret"),
];

/// The name is that of the table.
pub(super) fn keys() -> impl Iterator<Item = &'static str> {
    let options = APP_OPTIONS.iter().map(|option| option.key).filter(|key| *key != "name");
    options.chain(FILE_ONLY.map(|(key, _)| key))
}

/// An offset in the file, and what is wrong there.
type Mistake = (usize, String);
type Item<'i> = Spanned<DeValue<'i>>;

fn text<T: FromStr<Err: Display>>(item: &Item) -> Result<T, Mistake> {
    let text =
        item.get_ref().as_str().ok_or((item.span().start, "expected text in quotes".into()))?;
    text.parse().map_err(|fault: T::Err| (item.span().start, fault.to_string()))
}

fn list<T: FromStr<Err: Display>, C: FromIterator<T>>(item: &Item) -> Result<C, Mistake> {
    let items = item
        .get_ref()
        .as_array()
        .ok_or((item.span().start, "expected a list in [brackets]".into()))?;
    items.iter().map(text).collect()
}

fn table<'a, 'i>(item: &'a Item<'i>) -> Result<&'a DeTable<'i>, Mistake> {
    let fault = || (item.span().start, "each app is a table, as in [apps.wiki]".into());
    item.get_ref().as_table().ok_or_else(fault)
}

/// A number or a table becomes an object, which no option takes.
fn json(item: &Item) -> Value {
    match item.get_ref() {
        DeValue::String(text) => text.as_ref().into(),
        DeValue::Boolean(flag) => (*flag).into(),
        DeValue::Array(items) => items.iter().map(json).collect(),
        _ => Value::Object(Default::default()),
    }
}

fn checked(option: &AppOption, item: &Item) -> Result<Value, Mistake> {
    let value = json(item);
    option.check(&value).map_err(|BadValue { item: place, fault }| {
        let wrong = place.and_then(|place| item.get_ref().as_array()?.get(place));
        (wrong.unwrap_or(item).span().start, fault)
    })?;
    Ok(value)
}

fn set_file_only(spec: &mut AppSpec, key: &str, item: &Item, folder: &Path) -> Result<(), Mistake> {
    let (client, here) = (&mut spec.oidc, |fault: String| (item.span().start, fault));
    match key {
        "client_id" => client.client_id = Some(text(item)?),
        "client_secret" => {
            client.set_secret(&text::<String>(item)?).map_err(|fault| here(fault.to_string()))?
        }
        "client_secret_file" => {
            let secret = super::read_text(&folder.join(text::<String>(item)?))
                .map_err(|error| here(format!("{error:#}")))?;
            client.set_secret(secret.trim()).map_err(|fault| here(fault.to_string()))?;
        }
        "users" => list::<Username, Vec<_>>(item)?.iter().for_each(|name| spec.name_user(name)),
        _ => {}
    }
    Ok(())
}

fn app(name: &str, offset: usize, item: &Item, folder: &Path) -> Result<AppSpec, Mistake> {
    let (keys, section) = (table(item)?, format!("apps.{}", name.escape_debug()));
    if let Some(key) = keys.keys().find(|key| self::keys().all(|known| known != key.get_ref())) {
        let nearest = self::keys()
            .min_by_key(|known| strsim::damerau_levenshtein(known, key.get_ref()))
            .unwrap_or_default();
        let fault = format!(
            "unknown setting `{section}.{}`. The nearest is `{nearest}`",
            key.get_ref().escape_debug()
        );
        return Err((key.span().start, fault));
    }
    let bad_value = |key: &str, (offset, fault): Mistake| {
        (offset, format!("bad value for `{section}.{key}`: {fault}"))
    };
    keys.get("url").ok_or((offset, format!("`{section}` needs a `url`")))?;
    let mut change = AppChange::default().with("name", name);
    for (key, item) in keys {
        if let Some(option) = AppOption::find(key.get_ref()) {
            change = change.with(
                option.key,
                checked(option, item).map_err(|fault| bad_value(option.key, fault))?,
            );
        }
    }
    let mut spec = change.new_spec().map_err(|fault| (offset, format!("`{section}`: {fault}")))?;
    spec.oidc.client_id = Some(spec.name.clone());
    for (key, item) in keys {
        set_file_only(&mut spec, key.get_ref(), item, folder)
            .map_err(|fault| bad_value(key.get_ref(), fault))?;
    }
    Ok(spec)
}

pub fn read(apps: &Item, folder: &Path) -> Result<Vec<AppSpec>, Mistake> {
    let mut specs = Vec::<AppSpec>::new();
    for (name, item) in table(apps)? {
        let spec = app(name.get_ref(), name.span().start, item, folder)?;
        if let Some(twin) = specs.iter().find(|other| {
            other.name.is(spec.name.as_str()) || other.url.origin() == spec.url.origin()
        }) {
            return Err((
                name.span().start,
                format!("`apps.{}` has the same name or host as `apps.{}`", spec.name, twin.name),
            ));
        }
        if let Some(twin) = specs.iter().find(|other| other.oidc.client_id == spec.oidc.client_id) {
            return Err((
                name.span().start,
                format!("`apps.{}` has the same client id as `apps.{}`", spec.name, twin.name),
            ));
        }
        specs.push(spec);
    }
    Ok(specs)
}
