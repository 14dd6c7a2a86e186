//! Every setting: its name, and how its value is read. `docs/settings.md` describes them.

use auth::{clock::DAY, database::Location};

use super::{Settings, values::Value};

type Set = fn(&mut Settings, &Value) -> Result<(), String>;

pub struct Key {
    pub name: &'static str,
    /// A secret is never repeated in an error, and may be given as `<name>_file`.
    secret: bool,
    set: Set,
}

const fn key(name: &'static str, set: Set) -> Key {
    Key { name, secret: false, set }
}

const fn secret(name: &'static str, set: Set) -> Key {
    Key { name, secret: true, set }
}

/// Browsers drop a cookie after 400 days, and ours must outlast sessions and trust.
const YEAR: std::time::Duration = DAY.saturating_mul(365);

#[rustfmt::skip]
pub const KEYS: &[Key] = &[
    key("listen", |s, v| v.socket_address().map(|v| s.listen = v)),
    key("public_url", |s, v| v.parse().map(|v| s.public_url = Some(v))),
    key("data_dir", |s, v| v.path().map(|v| s.data_dir = v)),
    secret("database_url", |s, v| database(v).map(|v| s.database_url = Some(v))),
    secret("secret", |s, v| v.parse().map(|v| s.secret = Some(v))),
    secret("admin_token", |s, v| v.parse().map(|v| s.rules.admin_token = Some(v))),
    key("trusted_proxies", |s, v| v.list().map(|v| s.trusted_proxies = v)),
    key("client_timeout", |s, v| v.duration(DAY).map(|v| s.client_timeout = v)),
    key("log.level", |s, v| v.one_of(&["error", "warn", "info", "debug"]).and(v.parse()).map(|v| s.log_level = v)),
    secret("mail.smtp_url", |s, v| v.parse().map(|v| s.smtp_url = Some(v))),
    key("mail.from", |s, v| v.parse().map(|v| s.mail_from = Some(v))),
    key("session.lifetime", |s, v| v.duration(YEAR).map(|v| s.rules.session.lifetime = v)),
    key("session.idle_timeout", |s, v| v.duration_or_none(YEAR).map(|v| s.rules.session.idle_timeout = v)),
    key("session.max_per_user", |s, v| v.number(1..=1000).map(|v| s.rules.session.max_per_user = v)),
    key("session.max_per_browser", |s, v| v.number(1..=100).map(|v| s.rules.session.max_per_browser = v)),
    key("lockout.strategy", |_, v| v.one_of(&["cooldown"])),
    key("lockout.after", |s, v| v.number(1..=1000).map(|v| s.rules.lockout.after = v)),
    key("lockout.window", |s, v| v.duration(YEAR).map(|v| s.rules.lockout.window = v)),
    key("lockout.cooldown", |s, v| v.duration(YEAR).map(|v| s.rules.lockout.cooldown = v)),
    key("lockout.per_address", |s, v| v.number(1..=1_000_000).map(|v| s.rules.lockout.per_address = v)),
    key("password.memory_mib", |s, v| v.number(19..=1024).map(|v| s.rules.password.memory_mib = v)),
    key("password.iterations", |s, v| v.number(2..=20).map(|v| s.rules.password.iterations = v)),
    key("registration.mode", |_, v| v.one_of(&["closed"])),
    key("reset.cooldown", |s, v| v.duration(DAY).map(|v| s.rules.reset.cooldown = v)),
    key("reset.expires_after", |s, v| v.duration(30 * DAY).map(|v| s.rules.reset.expires_after = v)),
    key("two_factor.trust_device_for", |s, v| v.duration_or_none(YEAR).map(|v| s.rules.two_factor.trust_device_for = v)),
];

fn database(value: &Value) -> Result<Location, String> {
    Ok(match value.parse()? {
        Location::Sqlite(file) => Location::Sqlite(value.folder.join(file)),
        postgres => postgres,
    })
}

/// A key as it was spelled: by its name, or as `<name>_file`.
pub struct Spelled {
    pub key: &'static Key,
    from_file: bool,
}

pub fn find(name: &str) -> Option<Spelled> {
    KEYS.iter().find_map(|key| {
        let from_file = key.secret && name.strip_suffix("_file") == Some(key.name);
        (from_file || name == key.name).then_some(Spelled { key, from_file })
    })
}

/// The valid name most like `name`. A key in the wrong section is found by its last part.
pub fn nearest(name: &str) -> &'static str {
    let name = name.to_lowercase();
    let last = |name: &str| name.rsplit('.').next().unwrap_or_default().to_owned();
    let likeness = |key: &Key| {
        let same_last_part = f64::from(u8::from(last(key.name) == last(&name)));
        same_last_part + strsim::normalized_damerau_levenshtein(key.name, &name)
    };
    KEYS.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).map_or("", |key| key.name)
}

impl Spelled {
    pub fn set(&self, settings: &mut Settings, value: &Value) -> Result<(), String> {
        if self.from_file {
            let text = super::read_text(&value.path()?).map_err(|error| format!("{error:#}"))?;
            return (self.key.set)(settings, &Value::text(&text, value.folder));
        }
        (self.key.set)(settings, value).map_err(|fault| match self.key.secret {
            true => fault,
            false => format!("{fault}, but found {:?}", value.text),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_setting_is_in_the_manual() {
        let manual = include_str!("../../../docs/settings.md");
        let missing: Vec<_> = KEYS
            .iter()
            .map(|key| key.name)
            .filter(|name| !manual.contains(&format!("| `{name}` |")))
            .collect();
        assert_eq!(missing, [""; 0]);
    }
}
