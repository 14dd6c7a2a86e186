//! `portico user show`.

use anyhow::Result;
use auth::{
    Admin, Auth,
    credentials::identities::Identity,
    directory::accounts::{Deactivation, emails::Email},
    flows::accounts::{AccountDetails, AccountDetailsJson},
    sessions::Session,
};
use serde_json::json;

use crate::commands::{
    arguments::Who,
    report::{Report, facts, listed},
};

pub async fn run(auth: &Auth, who: Who) -> Result<Report> {
    let details = auth.account_details(&Admin::command_line(), who.find(auth).await?.id).await?;

    Ok(Report::result(text(&details), json!(AccountDetailsJson::from(&details))))
}

fn text(details: &AccountDetails) -> String {
    let AccountDetails { account, two_factor, password, .. } = details;
    let status = match account.deactivation {
        Some(Deactivation::Admin) => "disabled by an administrator",
        Some(Deactivation::Inactivity) => "disabled after a long time with no sign-in",
        Some(Deactivation::Lockout) => "disabled after too many wrong guesses",
        None if details.locked => "locked",
        None if account.unconfirmed => "unconfirmed",
        None => "active",
    };
    let email = |email: &Email| {
        format!("{}{}", email.address, if email.is_confirmed() { "" } else { " (not confirmed)" })
    };
    let passwords = [
        details.has_password.then_some("set"),
        password.has_old.then_some("the old one is not yet retired"),
    ];
    let factors = [
        two_factor.app_since.map(|_| "authenticator app".into()),
        two_factor.email_since.map(|_| "code by email".into()),
        (two_factor.passkeys > 0).then(|| format!("passkeys: {}", two_factor.passkeys)),
    ];
    let provider = |linked: &Identity| format!("{} ({})", linked.provider, linked.known_as);
    let last_sign_in = account.last_sign_in.as_ref().map(|(at, from)| format!("{at}, from {from}"));
    let pending = details.pending_grants.iter().map(|name| format!("{name} (does not exist yet)"));
    let fixed = [
        ("Username", account.username.clone()),
        ("Id", account.id.to_string()),
        ("Name", account.name.clone()),
        ("Status", status.into()),
        ("Email", listed(account.emails.iter().map(email))),
        ("Account type", account.kind.clone()),
        ("Roles", listed(&account.roles)),
        ("Assigned apps", listed(details.grants.iter().cloned().chain(pending))),
        ("May open", listed(&details.opens)),
        ("Password", listed(passwords.into_iter().flatten())),
        ("Password expires", password.expires_at.map_or("never".into(), |at| at.to_string())),
        ("Two-factor", listed(factors.into_iter().flatten())),
        ("Providers", listed(details.identities.iter().map(provider))),
        ("API tokens", listed(details.tokens.iter().map(|token| &token.name))),
        ("Created", account.created_at.to_string()),
        ("Last sign-in", last_sign_in.unwrap_or("never".into())),
    ];
    let custom = details.fields.iter().map(|(field, value)| (field.label.as_str(), value.clone()));
    let session = |session: &Session| {
        ("Session", format!("{} on {} at {}", session.id, session.device.as_str(), session.address))
    };
    facts(fixed.into_iter().chain(custom).chain(details.sessions.iter().map(session)))
}
