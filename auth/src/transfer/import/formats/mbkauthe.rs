//! mbkauthe's database. Its `Password` column is never read: that holds a well-known default.
//!
//! Old versions have names in mixed case, newer ones in lower case, and the newest put a prefix
//! before each table.

use std::{collections::HashMap, time::Duration};

use sea_orm::{ConnectOptions, DatabaseTransaction};
use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;

use super::{
    Source, items,
    mbkauthe_database::{columns, each_row, spelled, unreadable},
    plain, yes_or_no,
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
const PROFILE: [&str; 4] =
    ["Image image", "Bio bio", "SocialAccounts social_accounts", "Positions positions"];
const USERNAME: &str = "UserName username user_name";
const ACTIVE: &str = "Active is_active";
const APPS: &str = "AllowedApps allowed_apps";

struct Tables {
    prefix: &'static str,
    users: &'static str,
    two_factor: &'static str,
    tokens: &'static str,
}

/// The newest first, since an upgrade may have left older tables behind.
const VERSIONS: [Tables; 3] = [
    Tables {
        prefix: "mbkcore_",
        users: "mbkcore_users",
        two_factor: "mbkcore_two_factor",
        tokens: "mbkcore_api_tokens",
    },
    Tables { prefix: "", users: "users", two_factor: "two_factor", tokens: "api_tokens" },
    Tables { prefix: "", users: "Users", two_factor: "TwoFA", tokens: "ApiTokens" },
];

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Permissions {
    scope: Option<Scope>,
    /// The newest versions have these, in the place of the other two.
    permissions: Option<serde::de::IgnoredAny>,
    #[serde(alias = "allowed_apps")]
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
        let tables = find_tables(&db, source).await?;
        read_users(&db, tables.users, pepper, source).await?;
        read_credentials(&db, tables, source).await
    };
    let read = read.await;
    db.rollback().await.and(connection.close().await).map_err(unreadable).and(read)
}

async fn find_tables(db: &DatabaseTransaction, source: &mut Source) -> Result<&'static Tables> {
    let mut found = Vec::new();
    for tables in &VERSIONS {
        let present = columns(db, tables.users).await?;
        let has = |name: &str| spelled(&present, name).is_some();
        // Many programs have a table called `users`, and one may share the database.
        if has("UserName")
            || ["username", "password_hash", "is_active", "allowed_apps"].into_iter().all(has)
        {
            found.push(tables);
        }
    }
    let (tables, older) = found.split_first().ok_or_else(|| {
        bad("That database has no table \"Users\", users or mbkcore_users with mbkauthe's columns, so it is not mbkauthe's as Portico knows it.")
    })?;
    for Tables { users, .. } in older {
        source.notes.push(format!(
            "The table {users} is of an older version than {}, and is left out.",
            tables.users
        ));
    }
    if columns(db, tables.two_factor).await?.is_empty() {
        source.notes.push(format!(
            "There is no table {}, so nobody has a second factor.",
            tables.two_factor
        ));
    }
    Ok(tables)
}

fn list(cell: Option<String>) -> Vec<String> {
    cell.filter(|cell| cell != "null").as_deref().map(items).unwrap_or_default()
}

async fn read_users(
    db: &DatabaseTransaction,
    table: &str,
    pepper: Option<SecretString>,
    source: &mut Source,
) -> Result<()> {
    let present = columns(db, table).await?;
    let has = |name: &str| spelled(&present, name).is_some();
    if pepper.is_none() {
        source.notes.push("No pepper was given, so only passwords from before mbkauthe 5.0.6 work. For later ones, give its SESSION_SECRET_KEY as PORTICO_IMPORT_PEPPER, or beside the upload.".into());
    }
    let profile = Vec::from_iter(PROFILE.into_iter().filter_map(|name| spelled(&present, name)));
    if !profile.is_empty() {
        source.notes.push(format!("These columns are left out: {}.", profile.join(", ")));
    }
    source.notes.push("Sessions and trusted devices are left out: everyone signs in again.".into());
    let wanted = [
        USERNAME,
        "PasswordEnc password_hash",
        ACTIVE,
        "Role role",
        "extra_roles",
        APPS,
        "FullName full_name",
        "email",
        "created_at",
        "last_login",
    ];
    each_row(db, table, wanted, |[username, key, active, role, extra, apps, name, email, created, last]| {
        // It is unclear what that would mean there, and here it would make an administrator.
        let (unearned, extra): (Vec<_>, _) = list(extra).into_iter().partition(|role| plain(role) == "superadmin");
        let mut record = Record {
            username: username.unwrap_or_default(),
            name,
            active: has(ACTIVE).then(|| is_yes(active)),
            roles: Some(role.into_iter().chain(extra).collect()),
            apps: has(APPS).then(|| list(apps)),
            created_at: created.as_deref().and_then(time),
            last_sign_in_at: last.as_deref().and_then(time),
            ..Record::default()
        };
        if !unearned.is_empty() {
            record.note("superadmin is left out of their extra roles. Only the main role makes an administrator.");
        }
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
            _ => record.bad_hash = Some("Its password hash is not 64 bytes in hex.".into()),
        }
        source.add(record)
    })
    .await
}

async fn read_credentials(
    db: &DatabaseTransaction,
    tables: &Tables,
    source: &mut Source,
) -> Result<()> {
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
    let wanted = [USERNAME, "TwoFAStatus is_enabled", "TwoFASecret two_fa_secret"];
    each_row(db, tables.two_factor, wanted, |[owner, status, secret]| {
        let mut seed = is_yes(status).then(|| Seed::usual(secret.unwrap_or_default()));
        give(owner, &mut |record| record.totp = seed.take())
    })
    .await?;
    let wanted = [
        USERNAME,
        "is_active",
        "Name name",
        "TokenHash token_hash",
        "Permissions permissions",
        "CreatedAt created_at",
        "ExpiresAt expires_at",
    ];
    each_row(db, tables.tokens, wanted, |[owner, active, cells @ ..]| {
        give(owner, &mut |record| {
            if active.is_some() && !is_yes(active.clone()) {
                record.note("A token that is switched off is left out.");
            } else if let Err(what) = add_token(record, cells.clone()) {
                record.note(format!("A token is left out, because its {what} cannot be read."));
            }
        })
    })
    .await?;
    // It has taken the place of a table for each provider.
    let links = format!("{}oauth_accounts", tables.prefix);
    let is_one_table = !columns(db, &links).await?.is_empty();
    each_row(
        db,
        &links,
        ["user_id", "provider_id", "provider_user_id"],
        |[owner, provider, id]| {
            let mut link = provider.zip(id).map(|(provider, id)| identity(&provider, id, None));
            give(owner, &mut |record| record.identities.extend(link.take()))
        },
    )
    .await?;
    let older = [
        ("github", "user_github", "github_id", "github_username"),
        ("google", "user_google", "google_id", "google_email"),
    ];
    for (provider, table, id, name) in older.into_iter().filter(|_| !is_one_table) {
        let table = format!("{}{table}", tables.prefix);
        each_row(db, &table, [USERNAME, id, name], |[owner, subject, known_as]| {
            let mut link = subject.map(|subject| identity(provider, subject, known_as));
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

fn identity(provider: &str, subject: String, known_as: Option<String>) -> Identity {
    let known_as = shown(known_as.as_ref().unwrap_or(&subject));
    Identity { provider: provider.into(), subject, known_as, issuer: None }
}

/// The error names a column. Guessing at either could make the token reach further or last longer.
fn add_token(
    record: &mut Record,
    [name, hash, permissions, created, expires]: [Option<String>; 5],
) -> Result<(), &'static str> {
    let permissions = serde_json::from_str(permissions.as_deref().unwrap_or("{}"));
    let Permissions { scope, permissions, allowed_apps } = permissions.or(Err("Permissions"))?;
    record.tokens.push(Token {
        name: name.unwrap_or_default(),
        hash: hash.unwrap_or_default(),
        scope: scope.unwrap_or_default(),
        apps: allowed_apps.filter(|apps| !apps.iter().any(|app| app == "*")),
        admin: false,
        created_at: created.as_deref().and_then(time),
        expires_at: expires.map(|text| time(&text).ok_or("ExpiresAt")).transpose()?,
    });
    if scope.is_none() && permissions.is_some() {
        record.note("A token had a list of permissions, which Portico does not have. It is now read-only, in all of their apps. To write, they make a new one.");
    }
    Ok(())
}
