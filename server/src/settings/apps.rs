//! The apps that the settings file declares, each in a table `[apps.NAME]`.

use std::{fmt::Display, str::FromStr};

use auth::{apps::AppSpec, users::Username};
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

const KEYS: [&str; 8] =
    ["url", "label", "everyone", "roles", "users", "rules", "proofs", "cors_preflight"];

/// An offset in the file, and what is wrong there.
type Fault = (usize, String);
type Item<'i> = Spanned<DeValue<'i>>;

fn text<T: FromStr<Err: Display>>(item: &Item) -> Result<T, Fault> {
    let text =
        item.get_ref().as_str().ok_or((item.span().start, "expected text in quotes".into()))?;
    text.parse().map_err(|fault: T::Err| (item.span().start, fault.to_string()))
}

fn list<T: FromStr<Err: Display>, C: FromIterator<T>>(item: &Item) -> Result<C, Fault> {
    let items = item
        .get_ref()
        .as_array()
        .ok_or((item.span().start, "expected a list in [brackets]".into()))?;
    items.iter().map(text).collect()
}

fn flag(item: &Item) -> Result<bool, Fault> {
    item.get_ref().as_bool().ok_or((item.span().start, "expected true or false".into()))
}

fn table<'a, 'i>(item: &'a Item<'i>) -> Result<&'a DeTable<'i>, Fault> {
    let fault = || (item.span().start, "each app is a table, as in [apps.wiki]".into());
    item.get_ref().as_table().ok_or_else(fault)
}

fn set(spec: &mut AppSpec, key: &str, item: &Item) -> Result<(), Fault> {
    match key {
        "label" => spec.label = text(item)?,
        "everyone" => spec.everyone = flag(item)?,
        "roles" => spec.roles = list(item)?,
        "users" => list::<Username, Vec<_>>(item)?.iter().for_each(|name| spec.name_user(name)),
        "rules" => spec.rules = list(item)?,
        "proofs" => spec.proofs = list(item)?,
        "cors_preflight" => spec.cors_preflight = flag(item)?,
        _ => spec.url = text(item)?,
    }
    Ok(())
}

fn app(name: &str, offset: usize, item: &Item) -> Result<AppSpec, Fault> {
    let (keys, section) = (table(item)?, format!("apps.{}", name.escape_debug()));
    if let Some(key) = keys.keys().find(|key| !KEYS.contains(&&**key.get_ref())) {
        let nearest = KEYS
            .iter()
            .min_by_key(|known| strsim::damerau_levenshtein(known, key.get_ref()))
            .unwrap_or(&"");
        let fault = format!(
            "unknown setting `{section}.{}`. The nearest is `{nearest}`",
            key.get_ref().escape_debug()
        );
        return Err((key.span().start, fault));
    }
    let bad_value = |key: &str, (offset, fault): Fault| {
        (offset, format!("bad value for `{section}.{key}`: {fault}"))
    };
    let url = keys.get("url").ok_or((offset, format!("`{section}` needs a `url`")))?;
    let name = name.parse().map_err(|fault| (offset, format!("`{section}`: {fault}")))?;
    let mut spec = AppSpec::new(name, text(url).map_err(|fault| bad_value("url", fault))?);
    for (key, item) in keys {
        set(&mut spec, key.get_ref(), item).map_err(|fault| bad_value(key.get_ref(), fault))?;
    }
    Ok(spec)
}

pub fn read(apps: &Item) -> Result<Vec<AppSpec>, Fault> {
    let mut specs = Vec::<AppSpec>::new();
    for (name, item) in table(apps)? {
        let spec = app(name.get_ref(), name.span().start, item)?;
        if let Some(twin) = specs.iter().find(|other| {
            other.name.is(spec.name.as_str()) || other.url.origin() == spec.url.origin()
        }) {
            return Err((
                name.span().start,
                format!("`apps.{}` has the same name or host as `apps.{}`", spec.name, twin.name),
            ));
        }
        specs.push(spec);
    }
    Ok(specs)
}
