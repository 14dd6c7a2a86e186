//! Reading, describing and setting one key by its name.

use anyhow::{Result, anyhow};
use auth::directory::apps::option::AppOption;
use serde_json::Value as Json;

use crate::{
    Settings, apps, lookup,
    show::{Show, hidden},
    values::Value,
};

#[derive(Debug, PartialEq)]
pub struct Setting {
    pub description: &'static str,
    pub value: Shown,
    /// What the key is when nothing sets it. A key with a name of the operator's in it has none.
    pub default: Option<String>,
}

#[derive(Debug, PartialEq)]
pub enum Shown {
    Unset,
    /// It is set, and is not told.
    Secret,
    /// As a variable would give it.
    Text(String),
}

impl Shown {
    fn of(value: Option<String>, secret: bool) -> Self {
        value.map_or(Self::Unset, |text| if secret { Self::Secret } else { Self::Text(text) })
    }
}

/// The name of every key, with `NAME` where the operator chooses one.
pub fn key_names() -> impl Iterator<Item = String> {
    lookup::names().map(|(name, _)| name).chain(apps::keys().map(|key| format!("apps.NAME.{key}")))
}

fn json_as_text(value: &Json) -> Option<String> {
    match value {
        Json::Null => None,
        Json::String(text) => text.show(),
        Json::Array(items) => Vec::from_iter(items.iter().filter_map(json_as_text)).show(),
        other => Some(other.to_string()),
    }
}

impl Settings {
    /// `None` if there is no such key.
    pub fn describe(&self, name: &str) -> Option<Setting> {
        if let Some((app, key)) = name.strip_prefix("apps.").and_then(|rest| rest.rsplit_once('.'))
        {
            return self.describe_for_app(app, key);
        }
        let spelled = lookup::find(name)?;
        Some(Setting {
            description: spelled.key.description,
            value: Shown::of(spelled.get(self), spelled.key.secret),
            default: spelled.get(&Self::default()),
        })
    }

    fn describe_for_app(&self, app: &str, key: &str) -> Option<Setting> {
        let spec = self.rules.apps.iter().find(|spec| spec.name.is(app));
        if let Some(option) = AppOption::find(key) {
            return Some(Setting {
                description: option.flag.map_or(option.label, |flag| flag.help),
                value: Shown::of(spec.and_then(|spec| json_as_text(&option.read(spec))), false),
                default: json_as_text(&option.default_value()).filter(|_| !option.required),
            });
        }
        let (_, description) = apps::FILE_ONLY.into_iter().find(|(known, _)| *known == key)?;
        let value = match key {
            "users" => Shown::of(spec.and_then(|spec| spec.named_users().show()), false),
            "client_id" => Shown::of(
                spec.and_then(|spec| spec.oidc.client_id.as_ref()?.as_str().show()),
                false,
            ),
            _ => Shown::of(hidden(&spec.filter(|spec| spec.oidc.has_secret())), true),
        };
        Some(Setting { description, value, default: None })
    }

    /// These settings with some keys set, each to text as a variable would give it. Apps are set by
    /// the file alone.
    pub fn with(&self, values: &[(&str, &str)]) -> Result<Self> {
        let mut settings = self.clone();
        for (name, text) in values {
            let spelled = lookup::find(name).ok_or_else(|| {
                anyhow!(
                    "unknown setting `{}`. The nearest is `{}`",
                    name.escape_debug(),
                    lookup::nearest(name)
                )
            })?;
            let set = spelled.set(&mut settings, &Value::text(text, "".as_ref()));
            set.map_err(|fault| anyhow!("bad value for `{name}`: {fault}"))?;
        }
        settings.assemble().and(Ok(settings))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::file::tests::load;

    const TABLES: &str = "[kinds.a]\n[fields.a]\n[apps.a]\nurl = 'https://a.test'\n\
        [providers.a]\nclient_id = 'a'\nauthorize_url = 'https://a.test'\ntoken_url = 'https://a.test'\nuserinfo_url = 'https://a.test'\n\
        [webhooks.a]\nurl = 'https://a.test'\nevents = ['*']\nsecret = 'whsec_AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA'";

    fn text(settings: &Settings, name: &str) -> Shown {
        settings.describe(name).unwrap().value
    }

    #[test]
    fn every_key_reads_back_what_it_was_set_to_and_no_secret_is_told() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("a.svg").display().to_string();
        std::fs::write(&file, "a").unwrap();
        let secret = "whsec_BBBBBBBBBBBBBBBBBBBBBBBBBBBBBBBB";
        let candidates = [
            "true",
            "false",
            "19",
            "20",
            "17s",
            "127.0.0.1:1",
            "10.0.0.0/8",
            "#0f766e",
            "debug",
            "json",
            "invite",
            "allow",
            "link",
            "end",
            "backoff",
            "admin",
            "signed_in",
            "a@b.test",
            "b.test",
            "a",
            "https://b.test",
            "smtp://b.test",
            "sqlite:b",
            secret,
            &file,
        ];
        let before = load(TABLES).unwrap();
        let mut never_changed = Vec::new();
        for name in key_names()
            .map(|name| name.replace("NAME", "a"))
            .filter(|name| !name.starts_with("apps."))
        {
            let reads_back = |value: &&str| {
                let Ok(after) = before.with(&[(&name, value)]) else { return false };
                match text(&after, &name) {
                    Shown::Secret => lookup::find(&name).unwrap().key.secret,
                    shown => shown == Shown::Text((*value).into()) && shown != text(&before, &name),
                }
            };
            if !candidates.iter().any(reads_back) {
                never_changed.push(name);
            }
        }
        // Two are tables, and a provider cannot have an issuer beside its other URLs.
        assert_eq!(never_changed, ["kinds.a", "fields.a", "providers.a.issuer"]);
    }

    #[test]
    fn every_key_is_described() {
        let settings = load(TABLES).unwrap();
        for name in key_names() {
            assert!(
                !settings.describe(&name.replace("NAME", "a")).unwrap().description.is_empty(),
                "{name}"
            );
        }
        assert_eq!(settings.describe("session.lifetme"), None);
        assert_eq!(settings.describe("apps.a.lable"), None);
    }

    #[test]
    fn what_is_read_is_what_is_in_force() {
        let settings = load(
            "session.lifetime = '1h'\nkinds.person.session.lifetime = '90m'\n[kinds.temp]\n[providers.google]\nclient_id = 'a'\n\
             [apps.wiki]\nurl = 'https://wiki.test'\nroles = ['Ops', 'dev']\nclient_secret = 'hunter2 hunter2 hunter2 hunter2 hunter2'",
        )
        .unwrap()
        .with(&[("lockout.after", "3")])
        .unwrap();
        for (name, value) in [
            ("session.lifetime", "1h"),
            ("kinds.person.session.lifetime", "90m"),
            ("kinds.temp.session.lifetime", "1h"),
            ("providers.google.issuer", "https://accounts.google.com"),
            ("apps.wiki.roles", "dev, ops"),
            ("apps.wiki.client_id", "wiki"),
        ] {
            assert_eq!(text(&settings, name), Shown::Text(value.into()), "{name}");
        }
        assert_eq!(text(&settings, "kinds.service.session.lifetime"), Shown::Unset);
        assert_eq!(text(&settings, "apps.wiki.client_secret"), Shown::Secret);
        assert_eq!(text(&settings, "admin_token"), Shown::Unset);
        assert_eq!(settings.describe("lockout.after").unwrap().default.unwrap(), "10");
    }
}
