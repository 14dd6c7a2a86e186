//! The apps that the settings file declares, each in a table `[apps.NAME]`.

use std::{fmt::Display, path::Path, str::FromStr};

use auth::directory::{accounts::Username, apps::AppSpec};
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

pub(super) const KEYS: &[&str] = &[
    "url",
    "label",
    "everyone",
    "roles",
    "users",
    "rules",
    "proofs",
    "cors_preflight",
    "client_id",
    "client_secret",
    "client_secret_file",
    "public",
    "redirect_uris",
    "post_logout_uris",
    "backchannel_logout_uri",
    "consent",
    "device_flow",
    "client_credentials",
    "algorithm",
    "fields",
];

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

fn set(spec: &mut AppSpec, key: &str, item: &Item, folder: &Path) -> Result<(), Fault> {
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
        "public" => client.public = flag(item)?,
        "redirect_uris" => client.redirect_uris = list(item)?,
        "post_logout_uris" => client.post_logout_uris = list(item)?,
        "backchannel_logout_uri" => client.backchannel_logout_uri = Some(text(item)?),
        "consent" => client.consent = flag(item)?,
        "device_flow" => client.device_flow = flag(item)?,
        "client_credentials" => client.client_credentials = flag(item)?,
        "algorithm" => client.algorithm = text(item)?,
        "fields" => client.fields = list::<String, _>(item)?,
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

fn app(name: &str, offset: usize, item: &Item, folder: &Path) -> Result<AppSpec, Fault> {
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
    spec.oidc.client_id = Some(spec.name.clone());
    for (key, item) in keys {
        set(&mut spec, key.get_ref(), item, folder)
            .map_err(|fault| bad_value(key.get_ref(), fault))?;
    }
    Ok(spec)
}

pub fn read(apps: &Item, folder: &Path) -> Result<Vec<AppSpec>, Fault> {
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
