//! Every setting: its name, what it is for, how it is read back, and how it is set.

use std::time::Duration;

use auth::{
    base::clock::{DAY, MINUTE},
    directory::accounts::{emails::EmailAddress, fields::Field},
    notify::hooks::Webhook,
    store::database::Location,
    upstream::providers::Provider,
};

use super::{Settings, sections, values::Value};
use crate::{
    Logo, Stylesheet,
    key::{Key, key, named, policy, secret},
    show::{Show, hidden},
};

/// Browsers drop a cookie after 400 days, and ours must outlast sessions and trust.
const YEAR: Duration = DAY.saturating_mul(365);

#[rustfmt::skip]
pub const KEYS: &[Key] = &[
    key("listen", "The IP address and port that the portal listens on",
        |s| s.listen.show(),
        |s, v| v.socket_address().map(|v| s.listen = v)),
    key("public_url", "Where people open the portal. Every link is made from it",
        |s| s.public_url().show(),
        |s, v| v.parse().map(|v| s.public_url = Some(v))),
    key("data_dir", "The folder for the database file, the master secret and the outbox",
        |s| s.data_dir.show(),
        |s, v| v.path().map(|v| s.data_dir = v)),
    secret(key("database_url", "The SQLite file or the PostgreSQL database",
        |s| hidden(&s.database_url),
        |s, v| database(v).map(|v| s.database_url = Some(v)))),
    secret(key("secret", "The master secret, from which every key is derived",
        |s| hidden(&s.secret),
        |s, v| v.parse().map(|v| s.secret = Some(v)))),
    secret(key("admin_token", "A static secret that opens the admin API",
        |s| hidden(&s.rules.admin_token),
        |s, v| v.parse().map(|v| s.rules.admin_token = Some(v)))),
    key("trusted_proxies", "The IP addresses and networks that may set X-Forwarded-For",
        |s| s.trusted_proxies.show(),
        |s, v| v.list().map(|v| s.trusted_proxies = v)),
    key("client_timeout", "How long a client may take to send or to read, and how long it may idle",
        |s| s.client_timeout.show(),
        |s, v| v.duration(DAY).map(|v| s.client_timeout = v)),
    key("max_connections", "How many connections may be open at once",
        |s| s.max_connections.show(),
        |s, v| v.number(10..=1_000_000).map(|v| s.max_connections = v)),
    key("brand.name", "The portal's name in pages, email and authenticator apps",
        |s| s.rules.brand.name.show(),
        |s, v| v.line().map(|v| s.rules.brand.name = v)),
    key("brand.accent", "The colour of buttons and links",
        |s| s.rules.brand.accent.show(),
        |s, v| v.parse().map(|v| s.rules.brand.accent = Some(v))),
    key("brand.logo", "An image file that is shown beside the name",
        |s| s.logo.as_ref()?.file.show(),
        |s, v| Logo::read(&v.path()?).map(|v| s.logo = Some(v))),
    key("brand.stylesheet", "A CSS file that is applied after the portal's own",
        |s| s.stylesheet.as_ref()?.file.show(),
        |s, v| Stylesheet::read(&v.path()?).map(|v| s.stylesheet = Some(v))),
    key("log.level", "How much is logged",
        |s| Some(s.log_level.to_string().to_lowercase()),
        |s, v| v.one_of(&["error", "warn", "info", "debug"]).and(v.parse()).map(|v| s.log_level = v)),
    key("log.format", "Whether the log is text or JSON",
        |s| s.log_format.show(),
        |s, v| v.one_of(&["text", "json"]).and(v.parse()).map(|v| s.log_format = v)),
    key("metrics.listen", "The IP address and port at which metrics are served",
        |s| s.metrics_listen.show(),
        |s, v| v.socket_address().map(|v| s.metrics_listen = Some(v))),
    secret(key("mail.smtp_url", "The mail server. Without one, email is written to the outbox folder",
        |s| hidden(&s.smtp_url),
        |s, v| v.parse().map(|v| s.smtp_url = Some(v)))),
    key("mail.from", "The sender of the portal's email",
        |s| s.mailer().ok()?.from.show(),
        |s, v| v.parse().map(|v| s.mail_from = Some(v))),
    secret(key("outgoing.proxy", "The HTTP proxy through which providers, hooks and apps are called",
        |s| hidden(&s.rules.outgoing.proxy),
        |s, v| v.parse().map(|v| s.rules.outgoing.proxy = Some(v)))),
    key("outgoing.no_proxy", "The domains, IP addresses and networks that are called without the proxy",
        |s| s.rules.outgoing.no_proxy.show(),
        |s, v| hosts(v).map(|v| s.rules.outgoing.no_proxy = v)),
    key("session.max_per_browser", "How many accounts may be signed in on one browser",
        |s| s.rules.max_sessions_per_browser.show(),
        |s, v| v.number(1..=100).map(|v| s.rules.max_sessions_per_browser = v)),
    key("lockout.after", "How many wrong guesses within the window lock a password or a code",
        |s| s.rules.lockout.after.show(),
        |s, v| v.number(1..=1000).map(|v| s.rules.lockout.after = v)),
    key("lockout.window", "How long wrong guesses are counted for",
        |s| s.rules.lockout.window.show(),
        |s, v| v.duration(YEAR).map(|v| s.rules.lockout.window = v)),
    key("lockout.cooldown", "How long a lock lasts",
        |s| s.rules.lockout.cooldown.show(),
        |s, v| v.duration(YEAR).map(|v| s.rules.lockout.cooldown = v)),
    key("lockout.per_address", "How many wrong guesses one IP address may make within the window",
        |s| s.rules.lockout.per_address.show(),
        |s, v| v.number(1..=1_000_000).map(|v| s.rules.lockout.per_address = v)),
    key("password.memory_mib", "The memory that Argon2id uses for one hash",
        |s| s.rules.password.memory_mib.show(),
        |s, v| v.number(19..=1024).map(|v| s.rules.password.memory_mib = v)),
    key("password.iterations", "The passes that Argon2id makes for one hash",
        |s| s.rules.password.iterations.show(),
        |s, v| v.number(2..=20).map(|v| s.rules.password.iterations = v)),
    key("reset.cooldown", "The least time between two reset emails for one account",
        |s| s.rules.reset.cooldown.show(),
        |s, v| v.duration(DAY).map(|v| s.rules.reset.cooldown = v)),
    key("reset.expires_after", "How long a reset link works",
        |s| s.rules.reset.expires_after.show(),
        |s, v| v.duration(30 * DAY).map(|v| s.rules.reset.expires_after = v)),
    key("two_factor.trust_device_for", "How long a trusted browser skips the second factor",
        |s| s.rules.two_factor.trust_device_for.show(),
        |s, v| v.duration_or_none(YEAR).map(|v| s.rules.two_factor.trust_device_for = v)),
    key("two_factor.email", "Whether people may turn on codes by email",
        |s| s.rules.two_factor.email.show(),
        |s, v| v.flag().map(|v| s.rules.two_factor.email = v)),
    key("registration.mode", "Whether people may register: not at all, by invite, or freely",
        |s| s.rules.registration.mode.show(),
        |s, v| v.choice().map(|v| s.rules.registration.mode = v)),
    key("registration.domains", "The email domains that may register without an invite",
        |s| s.rules.registration.domains.show(),
        |s, v| domains(v).map(|v| s.rules.registration.domains = v)),
    key("registration.kind", "The account type of those who register",
        |s| s.rules.registration.kind.show(),
        |s, v| v.parse().map(|v| s.rules.registration.kind = v)),
    key("registration.roles", "The roles of those who register without an invite",
        |s| s.rules.registration.roles.show(),
        |s, v| v.items().map(|v| s.rules.registration.roles = v)),
    key("registration.per_address", "How many registrations one IP address may try in an hour",
        |s| s.rules.registration.per_address.show(),
        |s, v| v.number(1..=1_000_000).map(|v| s.rules.registration.per_address = v)),
    key("invites.allowed_for", "The roles that may invite, besides admins",
        |s| s.rules.invites.allowed_for.show(),
        |s, v| v.items().map(|v| s.rules.invites.allowed_for = v)),
    key("invites.expires_after", "How long an invite works",
        |s| s.rules.invites.expires_after.show(),
        |s, v| v.duration(90 * DAY).map(|v| s.rules.invites.expires_after = v)),
    key("oidc.token_lifetime", "How long access tokens and ID tokens last",
        |s| s.rules.oidc.token_lifetime.show(),
        |s, v| v.duration(DAY).map(|v| s.rules.oidc.token_lifetime = v)),
    key("oidc.offline_lifetime", "How long offline access lasts without a refresh",
        |s| s.rules.oidc.offline_lifetime.show(),
        |s, v| v.duration(YEAR).map(|v| s.rules.oidc.offline_lifetime = v)),
    key("audit.retention", "How long audit events are kept",
        |s| s.rules.audit_retention.show(),
        |s, v| v.duration_or_none(10 * YEAR).map(|v| s.rules.audit_retention = v)),
    secret(key("hooks.sign_in_url", "A URL that is asked before each sign-in, and may refuse it",
        |s| hidden(&s.rules.hooks.sign_in),
        |s, v| v.parse().map(|v| s.rules.hooks.sign_in = Some(v)))),
    secret(key("hooks.registration_url", "A URL that is asked before each registration, and may refuse it",
        |s| hidden(&s.rules.hooks.registration),
        |s, v| v.parse().map(|v| s.rules.hooks.registration = Some(v)))),
    secret(key("hooks.secret", "The secret that signs the calls to both hooks",
        |s| hidden(&s.rules.hooks.secret),
        |s, v| v.parse().map(|v| s.rules.hooks.secret = Some(v)))),
    key("hooks.timeout", "How long a hook may take to answer",
        |s| s.rules.hooks.timeout.show(),
        |s, v| v.duration(MINUTE / 2).map(|v| s.rules.hooks.timeout = v)),
    key("hooks.on_failure", "Whether a hook that fails refuses or allows",
        |s| if s.rules.hooks.allow_on_failure { "allow" } else { "refuse" }.show(),
        |s, v| v.one_of(&["refuse", "allow"]).map(|v| s.rules.hooks.allow_on_failure = v == "allow")),

    policy("sign_in.ways", "The sign-in methods that are allowed",
        |p| p.sign_in_methods.show(),
        |p, v| v.choices().map(|v| p.sign_in_methods = v)),
    policy("sign_in.new_browser_notice", "Whether an email is sent when a new browser signs in",
        |p| p.new_browser_notice.show(),
        |p, v| v.flag().map(|v| p.new_browser_notice = v)),
    policy("session.lifetime", "How long a session lasts from its sign-in",
        |p| p.session_lifetime.show(),
        |p, v| v.duration(YEAR).map(|v| p.session_lifetime = Some(v))),
    policy("session.idle_timeout", "How long a session may go unused",
        |p| p.idle_timeout.show(),
        |p, v| v.duration_or_none(YEAR).map(|v| p.idle_timeout = v)),
    policy("session.max_per_user", "How many sessions one account may have",
        |p| p.max_sessions.show(),
        |p, v| v.number(1..=1000).map(|v| p.max_sessions = Some(v))),
    policy("session.on_address_change", "What happens when a session is used from another network",
        |p| p.on_address_change.show(),
        |p, v| v.choice().map(|v| p.on_address_change = v)),
    policy("lockout.strategy", "What happens after too many wrong guesses",
        |p| p.lockout_strategy.show(),
        |p, v| v.choice().map(|v| p.lockout_strategy = v)),
    policy("password.max_age", "How old a password may be before it must be changed",
        |p| p.password_max_age.show(),
        |p, v| v.duration_or_none(10 * YEAR).map(|v| p.password_max_age = v)),
    policy("two_factor.required", "Whether every account must have a second factor",
        |p| p.second_factor_required.show(),
        |p, v| v.flag().map(|v| p.second_factor_required = v)),
    policy("two_factor.required_for", "The roles that must have a second factor",
        |p| p.second_factor_roles.show(),
        |p, v| v.items().map(|v| p.second_factor_roles = v)),
    policy("email.unconfirmed", "Whether, or for how long, a new account may sign in before it confirms its email address",
        |p| show_grace(p.confirm_within),
        |p, v| grace(v).map(|v| p.confirm_within = v)),
    policy("account.deactivate_after", "How long an account may go without a sign-in before it is disabled",
        |p| p.deactivate_after.show(),
        |p, v| v.duration_or_none(10 * YEAR).map(|v| p.deactivate_after = v)),
    policy("account.allow_rename", "Whether people may change their username",
        |p| p.may_change_username.show(),
        |p, v| v.flag().map(|v| p.may_change_username = v)),
    policy("account.allow_delete", "Whether people may delete their account",
        |p| p.may_delete_itself.show(),
        |p, v| v.flag().map(|v| p.may_delete_itself = v)),

    named("kinds.NAME", "An account type",
        |s, n| s.rules.account_types.find(n).ok().and("".show()),
        |s, n, v| v.empty_table().map(|()| s.sections.declare_account_type(n))),
    named("fields.NAME", "A custom field",
        |s, n| field(s, n).and("".show()),
        |s, n, v| v.empty_table().map(|()| _ = s.field(n))),
    named("fields.NAME.label", "What people see the field as",
        |s, n| field(s, n)?.label.show(),
        |s, n, v| v.line().map(|v| s.field(n).label = v)),
    named("fields.NAME.required", "Whether the field must be filled in",
        |s, n| field(s, n)?.required.show(),
        |s, n, v| v.flag().map(|v| s.field(n).required = v)),
    named("fields.NAME.editable_by", "Whether its owner may change the field, or only an admin",
        |s, n| field(s, n)?.editable_by.show(),
        |s, n, v| v.choice().map(|v| s.field(n).editable_by = v)),
    named("providers.NAME.label", "What the provider's button says",
        |s, n| provider(s, n)?.label.show(),
        |s, n, v| v.line().map(|v| s.sections.provider(n).label = Some(v))),
    named("providers.NAME.client_id", "The client id that the provider gave",
        |s, n| provider(s, n)?.client_id.show(),
        |s, n, v| v.parse().map(|v| s.sections.provider(n).client_id = Some(v))),
    secret(named("providers.NAME.client_secret", "The client secret that the provider gave",
        |s, n| hidden(&provider(s, n)?.client_secret),
        |s, n, v| v.parse().map(|v: String| s.sections.provider(n).client_secret = Some(v.into())))),
    named("providers.NAME.basic_auth", "Whether the secret is sent in HTTP Basic, and not in the form",
        |s, n| provider(s, n)?.basic_auth.show(),
        |s, n, v| v.flag().map(|v| s.sections.provider(n).basic_auth = Some(v))),
    named("providers.NAME.scopes", "The scopes that are asked for",
        |s, n| provider(s, n)?.scopes.show(),
        |s, n, v| v.items::<String, _>().map(|v| s.sections.provider(n).scopes = Some(v))),
    named("providers.NAME.issuer", "The issuer URL of an OpenID Connect provider",
        |s, n| s.sections.with_preset(n)?.issuer.show(),
        |s, n, v| v.parse().map(|v| s.sections.provider(n).issuer = Some(v))),
    named("providers.NAME.former_issuers", "The issuer or userinfo URLs that the provider had before it moved",
        |s, n| provider(s, n)?.former_issuers.show(),
        |s, n, v| v.items().map(|v| s.sections.provider(n).former_issuers = v)),
    named("providers.NAME.authorize_url", "The authorization endpoint of an OAuth 2 provider",
        |s, n| s.sections.with_preset(n)?.authorize_url.show(),
        |s, n, v| v.parse().map(|v| s.sections.provider(n).authorize_url = Some(v))),
    named("providers.NAME.token_url", "The token endpoint of an OAuth 2 provider",
        |s, n| s.sections.with_preset(n)?.token_url.show(),
        |s, n, v| v.parse().map(|v| s.sections.provider(n).token_url = Some(v))),
    named("providers.NAME.userinfo_url", "The profile endpoint of an OAuth 2 provider",
        |s, n| s.sections.with_preset(n)?.userinfo_url.show(),
        |s, n, v| v.parse().map(|v| s.sections.provider(n).userinfo_url = Some(v))),
    named("providers.NAME.emails_url", "An endpoint that lists email addresses as GitHub does",
        |s, n| s.sections.with_preset(n)?.emails_url.show(),
        |s, n, v| v.parse().map(|v| s.sections.provider(n).emails_url = Some(v))),
    named("providers.NAME.id_field", "Where the profile has the person's id",
        |s, n| provider(s, n)?.fields.id.show(),
        |s, n, v| v.line().map(|v| s.sections.provider(n).id_field = Some(v))),
    named("providers.NAME.username_field", "Where the profile has the username",
        |s, n| provider(s, n)?.fields.username.show(),
        |s, n, v| v.line().map(|v| s.sections.provider(n).username_field = Some(v))),
    named("providers.NAME.name_field", "Where the profile has the full name",
        |s, n| provider(s, n)?.fields.name.show(),
        |s, n, v| v.line().map(|v| s.sections.provider(n).name_field = Some(v))),
    named("providers.NAME.email_field", "Where the profile has the email address",
        |s, n| provider(s, n)?.fields.email.show(),
        |s, n, v| v.line().map(|v| s.sections.provider(n).email_field = Some(v))),
    named("providers.NAME.email_verified_field", "Where the profile says that the email address is verified",
        |s, n| provider(s, n)?.fields.email_verified.show(),
        |s, n, v| v.line().map(|v| s.sections.provider(n).email_verified_field = Some(v))),
    named("providers.NAME.trust_email", "Whether an email address counts as verified when the profile does not say",
        |s, n| provider(s, n)?.trust_email.show(),
        |s, n, v| v.flag().map(|v| s.sections.provider(n).trust_email = v)),
    secret(named("webhooks.NAME.url", "Where the webhook's events are posted",
        |s, n| hidden(&webhook(s, n)),
        |s, n, v| v.parse().map(|v| s.sections.webhook(n).url = Some(v)))),
    secret(named("webhooks.NAME.secret", "The secret that signs the webhook's events",
        |s, n| hidden(&webhook(s, n)),
        |s, n, v| v.parse().map(|v| s.sections.webhook(n).secret = Some(v)))),
    named("webhooks.NAME.events", "The kinds of event that the webhook gets",
        |s, n| webhook(s, n)?.events.show(),
        |s, n, v| sections::events(v).map(|v| s.sections.webhook(n).events = Some(v))),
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

fn hosts(value: &Value) -> Result<Vec<String>, String> {
    let is_host = |text: &String| {
        let is_name = text.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c));
        is_name || text.parse::<std::net::IpAddr>().is_ok() || text.parse::<ipnet::IpNet>().is_ok()
    };
    let hosts = Some(value.items::<String, Vec<_>>()?).filter(|hosts| hosts.iter().all(is_host));
    hosts.ok_or("expected domains, IP addresses or networks, like example.org or 10.0.0.0/8, with no port or *".into())
}

fn database(value: &Value) -> Result<Location, String> {
    Ok(match value.parse()? {
        Location::Sqlite(file) => Location::Sqlite(value.folder.join(file)),
        postgres => postgres,
    })
}

fn show_grace(grace: Option<Duration>) -> Option<String> {
    match grace {
        None => "allow".show(),
        Some(Duration::ZERO) => "deny".show(),
        Some(time) => time.show(),
    }
}

fn field<'a>(settings: &'a Settings, key: &str) -> Option<&'a Field> {
    settings.rules.fields.iter().find(|field| field.key == key)
}

fn provider<'a>(settings: &'a Settings, name: &str) -> Option<&'a Provider> {
    settings.rules.providers.iter().find(|provider| provider.name == name)
}

fn webhook<'a>(settings: &'a Settings, name: &str) -> Option<&'a Webhook> {
    settings.rules.webhooks.iter().find(|webhook| webhook.name == name)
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
