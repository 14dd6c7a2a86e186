//! mbkauthe's database. Its `Password` column is never read: that holds a well-known default.

use std::{collections::HashMap, time::Duration};

use sea_orm::{ConnectOptions, DatabaseTransaction};
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;

use super::{
    Source, items,
    mbkauthe_database::{columns, each_row, unreadable},
    yes_or_no,
};
use crate::{
    Result,
    base::Timestamp,
    credentials::{passwords::foreign::mbkauthe_hash, tokens::Scope, two_factor::totp::Seed},
    store::database,
    transfer::{
        import::bad,
        record::{Hash, Identity, Record, Token, shown},
    },
};

/// How the hash of the admin `support` starts, whom its schema makes with a published password.
const SAMPLE_HASH: &str = "b8b10c1c9006d8c30ab81c412463c65f";
/// The column's default, which means none.
const NO_ADDRESS: &str = "support@mbktech.org";
const PROFILE: [&str; 4] = ["Image", "Bio", "SocialAccounts", "Positions"];

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Permissions {
    #[serde(default)]
    scope: Scope,
    allowed_apps: Option<Vec<String>>,
}

/// In UTC, as either database or JavaScript writes it.
fn time(text: &str) -> Option<Timestamp> {
    let millis = text.parse().ok().filter(|millis| *millis < 250_000_000_000_000);
    let date = text.trim_end_matches("+00:00").trim_end_matches("+00").parse().ok();
    millis.map(|millis| Timestamp::EPOCH + Duration::from_millis(millis)).or(date)
}

fn is_yes(cell: Option<String>) -> bool {
    cell.and_then(|cell| yes_or_no(&cell)).unwrap_or(false)
}

pub(super) async fn read(
    options: ConnectOptions,
    pepper: Option<SecretString>,
    source: &mut Source,
) -> Result<()> {
    let connection = sea_orm::Database::connect(options).await.map_err(unreadable)?;
    let db = database::snapshot(&connection).await.map_err(unreadable)?;
    let read = async {
        read_users(&db, pepper, source).await?;
        read_credentials(&db, source).await
    };
    let read = read.await;
    db.rollback().await.and(connection.close().await).map_err(unreadable).and(read)
}

async fn read_users(
    db: &DatabaseTransaction,
    pepper: Option<SecretString>,
    source: &mut Source,
) -> Result<()> {
    let present = columns(db, "Users").await?;
    let has = |name: &str| present.iter().any(|column| column == name);
    if !has("UserName") {
        return Err(bad(
            "That database has no table \"Users\" with a \"UserName\", so it is not mbkauthe's as Portico knows it.",
        ));
    }
    if pepper.is_none() {
        source.notes.push("No pepper was given, so only passwords from before mbkauthe 5.0.6 work. For later ones, give its SESSION_SECRET_KEY as PORTICO_IMPORT_PEPPER, or beside the upload.".into());
    }
    let profile = Vec::from_iter(PROFILE.into_iter().filter(|name| has(name)));
    if !profile.is_empty() {
        source.notes.push(format!("These columns are left out: {}.", profile.join(", ")));
    }
    source.notes.push("Sessions and trusted devices are left out: everyone signs in again.".into());
    let wanted = [
        "UserName",
        "PasswordEnc",
        "Active",
        "Role",
        "AllowedApps",
        "FullName",
        "email",
        "created_at",
        "last_login",
    ];
    each_row(db, "Users", wanted, |[username, key, active, role, apps, name, email, created, last]| {
        let mut record = Record {
            username: username.unwrap_or_default(),
            name,
            active: has("Active").then(|| is_yes(active)),
            roles: Some(role.into_iter().collect()),
            apps: has("AllowedApps").then(|| apps.filter(|apps| apps != "null").as_deref().map(items).unwrap_or_default()),
            created_at: created.as_deref().and_then(time),
            last_sign_in_at: last.as_deref().and_then(time),
            ..Record::default()
        };
        let email = email.filter(|email| !email.trim().eq_ignore_ascii_case(NO_ADDRESS));
        record.set_address(&email.unwrap_or_default(), true);
        let key = key.unwrap_or_default().trim().to_ascii_lowercase();
        match hex::decode(&key) {
            Ok(_) if key.starts_with(SAMPLE_HASH) => {
                record.note("Their password is the published one of mbkauthe's sample account, and is left out.");
            }
            Ok(key) if key.is_empty() => {}
            Ok(key) if key.len() == 64 => {
                let pepper = pepper.as_ref().map(|pepper| pepper.expose_secret().into());
                record.passwords = vec![Hash { pepper, ..Hash::foreign(mbkauthe_hash(&record.username, &key)) }];
            }
            _ => record.refuse("Its PasswordEnc is not 64 bytes in hex."),
        }
        source.add(record)
    })
    .await
}

async fn read_credentials(db: &DatabaseTransaction, source: &mut Source) -> Result<()> {
    let mut users: HashMap<String, &mut Record> =
        source.records.iter_mut().map(|record| (record.username.clone(), record)).collect();
    let mut orphans = 0;
    let mut give = |owner: Option<String>, change: &mut dyn FnMut(&mut Record)| {
        match owner.and_then(|owner| users.get_mut(&owner)) {
            Some(record) => change(record),
            None => orphans += 1,
        }
        Ok(())
    };
    each_row(db, "TwoFA", ["UserName", "TwoFAStatus", "TwoFASecret"], |[owner, status, secret]| {
        let mut seed = is_yes(status).then(|| Seed::usual(secret.unwrap_or_default()));
        give(owner, &mut |record| record.totp = seed.take())
    })
    .await?;
    let wanted = ["UserName", "Name", "TokenHash", "Permissions", "CreatedAt", "ExpiresAt"];
    each_row(db, "ApiTokens", wanted, |[owner, cells @ ..]| {
        give(owner, &mut |record| match token(cells.clone()) {
            Ok(token) => record.tokens.push(token),
            Err(what) => {
                record.note(format!("A token is left out, because its {what} cannot be read."))
            }
        })
    })
    .await?;
    for (provider, table, id, name) in [
        ("github", "user_github", "github_id", "github_username"),
        ("google", "user_google", "google_id", "google_email"),
    ] {
        each_row(db, table, ["user_name", id, name], |[owner, subject, known_as]| {
            let known_as = shown(known_as.as_deref().or(subject.as_deref()).unwrap_or_default());
            let mut link =
                subject.map(|subject| Identity { provider: provider.into(), subject, known_as });
            give(owner, &mut |record| record.identities.extend(link.take()))
        })
        .await?;
    }
    if orphans > 0 {
        source.notes.push(format!(
            "Second factors, tokens and links that belong to no user are left out: {orphans}."
        ));
    }
    Ok(())
}

/// The error names a column. Guessing at either could make the token reach further or last longer.
fn token(
    [name, hash, permissions, created, expires]: [Option<String>; 5],
) -> Result<Token, &'static str> {
    let permissions = serde_json::from_str(permissions.as_deref().unwrap_or("{}"));
    let Permissions { scope, allowed_apps } = permissions.or(Err("Permissions"))?;
    Ok(Token {
        name: name.unwrap_or_default(),
        hash: hash.unwrap_or_default(),
        scope,
        apps: allowed_apps.filter(|apps| !apps.iter().any(|app| app == "*")),
        admin: false,
        created_at: created.as_deref().and_then(time),
        expires_at: expires.map(|text| time(&text).ok_or("ExpiresAt")).transpose()?,
    })
}
