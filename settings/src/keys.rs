//! Every setting: its name, and how its value is read. `docs/settings.md` describes them.

use std::time::Duration;

use auth::{
    base::clock::{DAY, MINUTE},
    directory::{account_types::Policy, accounts::emails::EmailAddress},
    store::database::Location,
};

use super::{Settings, sections, values::Value};
use crate::Logo;

type Done = Result<(), String>;

#[derive(Clone, Copy)]
pub enum Set {
    Plain(fn(&mut Settings, &Value) -> Done),
    /// For a key with `NAME` in it. It is given that name.
    Named(fn(&mut Settings, &str, &Value) -> Done),
    /// It may also be set for one kind of account, as `kinds.NAME.<key>`.
    Policy(fn(&mut Policy, &Value) -> Done),
}

pub struct Key {
    pub name: &'static str,
    /// A secret is never repeated in an error, and may be given as `<name>_file`.
    pub secret: bool,
    pub set: Set,
}

const fn key(name: &'static str, set: fn(&mut Settings, &Value) -> Done) -> Key {
    Key { name, secret: false, set: Set::Plain(set) }
}

const fn named(name: &'static str, set: fn(&mut Settings, &str, &Value) -> Done) -> Key {
    Key { name, secret: false, set: Set::Named(set) }
}

const fn policy(name: &'static str, set: fn(&mut Policy, &Value) -> Done) -> Key {
    Key { name, secret: false, set: Set::Policy(set) }
}

const fn secret(key: Key) -> Key {
    Key { secret: true, ..key }
}

/// Browsers drop a cookie after 400 days, and ours must outlast sessions and trust.
const YEAR: Duration = DAY.saturating_mul(365);

#[rustfmt::skip]
pub const KEYS: &[Key] = &[
    key("listen", |s, v| v.socket_address().map(|v| s.listen = v)),
    key("public_url", |s, v| v.parse().map(|v| s.public_url = Some(v))),
    key("data_dir", |s, v| v.path().map(|v| s.data_dir = v)),
    secret(key("database_url", |s, v| database(v).map(|v| s.database_url = Some(v)))),
    secret(key("secret", |s, v| v.parse().map(|v| s.secret = Some(v)))),
    secret(key("admin_token", |s, v| v.parse().map(|v| s.rules.admin_token = Some(v)))),
    key("trusted_proxies", |s, v| v.list().map(|v| s.trusted_proxies = v)),
    key("client_timeout", |s, v| v.duration(DAY).map(|v| s.client_timeout = v)),
    key("max_connections", |s, v| v.number(10..=1_000_000).map(|v| s.max_connections = v)),
    key("brand.name", |s, v| v.line().map(|v| s.rules.brand.name = v)),
    key("brand.accent", |s, v| v.parse().map(|v| s.rules.brand.accent = Some(v))),
    key("brand.logo", |s, v| Logo::read(&v.path()?).map(|v| s.logo = Some(v))),
    key("brand.stylesheet", |s, v| super::read_text(&v.path()?).map(|v| s.stylesheet = Some(v)).map_err(|error| format!("{error:#}"))),
    key("log.level", |s, v| v.one_of(&["error", "warn", "info", "debug"]).and(v.parse()).map(|v| s.log_level = v)),
    key("log.format", |s, v| v.one_of(&["text", "json"]).and(v.parse()).map(|v| s.log_format = v)),
    key("metrics.listen", |s, v| v.socket_address().map(|v| s.metrics_listen = Some(v))),
    secret(key("mail.smtp_url", |s, v| v.parse().map(|v| s.smtp_url = Some(v)))),
    key("mail.from", |s, v| v.parse().map(|v| s.mail_from = Some(v))),
    key("session.max_per_browser", |s, v| v.number(1..=100).map(|v| s.rules.max_sessions_per_browser = v)),
    key("lockout.after", |s, v| v.number(1..=1000).map(|v| s.rules.lockout.after = v)),
    key("lockout.window", |s, v| v.duration(YEAR).map(|v| s.rules.lockout.window = v)),
    key("lockout.cooldown", |s, v| v.duration(YEAR).map(|v| s.rules.lockout.cooldown = v)),
    key("lockout.per_address", |s, v| v.number(1..=1_000_000).map(|v| s.rules.lockout.per_address = v)),
    key("password.memory_mib", |s, v| v.number(19..=1024).map(|v| s.rules.password.memory_mib = v)),
    key("password.iterations", |s, v| v.number(2..=20).map(|v| s.rules.password.iterations = v)),
    key("reset.cooldown", |s, v| v.duration(DAY).map(|v| s.rules.reset.cooldown = v)),
    key("reset.expires_after", |s, v| v.duration(30 * DAY).map(|v| s.rules.reset.expires_after = v)),
    key("two_factor.trust_device_for", |s, v| v.duration_or_none(YEAR).map(|v| s.rules.two_factor.trust_device_for = v)),
    key("two_factor.email", |s, v| v.flag().map(|v| s.rules.two_factor.email = v)),
    key("registration.mode", |s, v| v.choice().map(|v| s.rules.registration.mode = v)),
    key("registration.domains", |s, v| domains(v).map(|v| s.rules.registration.domains = v)),
    key("registration.kind", |s, v| v.parse().map(|v| s.rules.registration.kind = v)),
    key("registration.roles", |s, v| v.items().map(|v| s.rules.registration.roles = v)),
    key("registration.per_address", |s, v| v.number(1..=1_000_000).map(|v| s.rules.registration.per_address = v)),
    key("invites.allowed_for", |s, v| v.items().map(|v| s.rules.invites.allowed_for = v)),
    key("invites.expires_after", |s, v| v.duration(90 * DAY).map(|v| s.rules.invites.expires_after = v)),
    key("oidc.token_lifetime", |s, v| v.duration(DAY).map(|v| s.rules.oidc.token_lifetime = v)),
    key("oidc.offline_lifetime", |s, v| v.duration(YEAR).map(|v| s.rules.oidc.offline_lifetime = v)),
    key("audit.retention", |s, v| v.duration_or_none(10 * YEAR).map(|v| s.rules.audit_retention = v)),
    secret(key("hooks.sign_in_url", |s, v| v.parse().map(|v| s.rules.hooks.sign_in = Some(v)))),
    secret(key("hooks.registration_url", |s, v| v.parse().map(|v| s.rules.hooks.registration = Some(v)))),
    secret(key("hooks.secret", |s, v| v.parse().map(|v| s.rules.hooks.secret = Some(v)))),
    key("hooks.timeout", |s, v| v.duration(MINUTE / 2).map(|v| s.rules.hooks.timeout = v)),
    key("hooks.on_failure", |s, v| v.one_of(&["refuse", "allow"]).map(|v| s.rules.hooks.allow_on_failure = v == "allow")),

    policy("sign_in.ways", |p, v| v.choices().map(|v| p.sign_in_methods = v)),
    policy("sign_in.new_browser_notice", |p, v| v.flag().map(|v| p.new_browser_notice = v)),
    policy("session.lifetime", |p, v| v.duration(YEAR).map(|v| p.session_lifetime = Some(v))),
    policy("session.idle_timeout", |p, v| v.duration_or_none(YEAR).map(|v| p.idle_timeout = v)),
    policy("session.max_per_user", |p, v| v.number(1..=1000).map(|v| p.max_sessions = Some(v))),
    policy("session.on_address_change", |p, v| v.choice().map(|v| p.on_address_change = v)),
    policy("lockout.strategy", |p, v| v.choice().map(|v| p.lockout_strategy = v)),
    policy("password.max_age", |p, v| v.duration_or_none(10 * YEAR).map(|v| p.password_max_age = v)),
    policy("two_factor.required", |p, v| v.flag().map(|v| p.second_factor_required = v)),
    policy("two_factor.required_for", |p, v| v.items().map(|v| p.second_factor_roles = v)),
    policy("email.unconfirmed", |p, v| grace(v).map(|v| p.confirm_within = v)),
    policy("account.deactivate_after", |p, v| v.duration_or_none(10 * YEAR).map(|v| p.deactivate_after = v)),
    policy("account.allow_rename", |p, v| v.flag().map(|v| p.may_change_username = v)),
    policy("account.allow_delete", |p, v| v.flag().map(|v| p.may_delete_itself = v)),

    named("kinds.NAME", |s, n, v| v.empty_table().map(|()| s.sections.declare_account_type(n))),
    named("fields.NAME", |s, n, v| v.empty_table().map(|()| _ = s.field(n))),
    named("fields.NAME.label", |s, n, v| v.line().map(|v| s.field(n).label = v)),
    named("fields.NAME.required", |s, n, v| v.flag().map(|v| s.field(n).required = v)),
    named("fields.NAME.editable_by", |s, n, v| v.choice().map(|v| s.field(n).editable_by = v)),
    named("providers.NAME.label", |s, n, v| v.line().map(|v| s.sections.provider(n).label = Some(v))),
    named("providers.NAME.client_id", |s, n, v| v.parse().map(|v| s.sections.provider(n).client_id = Some(v))),
    secret(named("providers.NAME.client_secret", |s, n, v| v.parse().map(|v: String| s.sections.provider(n).client_secret = Some(v.into())))),
    named("providers.NAME.basic_auth", |s, n, v| v.flag().map(|v| s.sections.provider(n).basic_auth = Some(v))),
    named("providers.NAME.scopes", |s, n, v| v.items::<String, _>().map(|v| s.sections.provider(n).scopes = Some(v))),
    named("providers.NAME.issuer", |s, n, v| v.parse().map(|v| s.sections.provider(n).issuer = Some(v))),
    named("providers.NAME.authorize_url", |s, n, v| v.parse().map(|v| s.sections.provider(n).authorize_url = Some(v))),
    named("providers.NAME.token_url", |s, n, v| v.parse().map(|v| s.sections.provider(n).token_url = Some(v))),
    named("providers.NAME.userinfo_url", |s, n, v| v.parse().map(|v| s.sections.provider(n).userinfo_url = Some(v))),
    named("providers.NAME.emails_url", |s, n, v| v.parse().map(|v| s.sections.provider(n).emails_url = Some(v))),
    named("providers.NAME.id_field", |s, n, v| v.line().map(|v| s.sections.provider(n).id_field = Some(v))),
    named("providers.NAME.username_field", |s, n, v| v.line().map(|v| s.sections.provider(n).username_field = Some(v))),
    named("providers.NAME.name_field", |s, n, v| v.line().map(|v| s.sections.provider(n).name_field = Some(v))),
    named("providers.NAME.email_field", |s, n, v| v.line().map(|v| s.sections.provider(n).email_field = Some(v))),
    named("providers.NAME.email_verified_field", |s, n, v| v.line().map(|v| s.sections.provider(n).email_verified_field = Some(v))),
    named("providers.NAME.trust_email", |s, n, v| v.flag().map(|v| s.sections.provider(n).trust_email = v)),
    secret(named("webhooks.NAME.url", |s, n, v| v.parse().map(|v| s.sections.webhook(n).url = Some(v)))),
    secret(named("webhooks.NAME.secret", |s, n, v| v.parse().map(|v| s.sections.webhook(n).secret = Some(v)))),
    named("webhooks.NAME.events", |s, n, v| sections::events(v).map(|v| s.sections.webhook(n).events = Some(v))),
];

fn grace(value: &Value) -> Result<Option<Duration>, String> {
    match value.one_of(&["allow", "deny"]) {
        Ok(choice) => Ok((choice == "deny").then_some(Duration::ZERO)),
        Err(_) => {
            value.duration(YEAR).map(Some).map_err(|fault| format!("{fault}, or allow or deny"))
        }
    }
}

fn domains(value: &Value) -> Result<Vec<String>, String> {
    let domain = |text: &String| {
        format!("a@{}", text.trim_start_matches('@'))
            .parse()
            .ok()
            .filter(|_| !text.contains('*'))
            .as_ref()
            .map(EmailAddress::domain)
    };
    let domains: Option<_> = value.items::<String, Vec<_>>()?.iter().map(domain).collect();
    domains.ok_or("expected whole domains, like example.org".into())
}

fn database(value: &Value) -> Result<Location, String> {
    Ok(match value.parse()? {
        Location::Sqlite(file) => Location::Sqlite(value.folder.join(file)),
        postgres => postgres,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_setting_is_in_the_manual() {
        let manual = include_str!("../../docs/settings.md");
        let missing: Vec<_> = KEYS
            .iter()
            .map(|key| key.name)
            .filter(|name| !manual.contains(&format!("| `{name}` |")))
            .collect();
        assert_eq!(missing, [""; 0]);
    }
}
