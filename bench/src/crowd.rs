//! Many people, each with a token and a live session at one of the apps.
//!
//! The accounts are imported. Signing 100,000 in would take twenty minutes of Argon2, so their
//! sessions are written straight to the database, and their cookies are signed here with the
//! master secret. If either drifts from what Portico does, no reply is right.

use std::time::UNIX_EPOCH;

use anyhow::{Context, Result};
use aws_lc_rs::{digest, hkdf, hmac};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use sea_orm::{
    ConnectionTrait, TransactionTrait, Value,
    sea_query::{Expr, Query},
};
use serde_json::json;
use uuid::Uuid;

use crate::{
    VERIFY,
    load::{Call, Cycle},
    portal::Install,
    process::text,
};

const ADDRESS: &str = "192.0.2.1";

pub struct Person {
    pub name: String,
    /// Also that of their browser and of their session.
    pub id: Uuid,
    app: (usize, Uuid),
    token: String,
    browser_cookie: String,
}

pub struct Crowd {
    pub people: Vec<Person>,
    cookie_key: hmac::Key,
}

fn sha256(text: &str) -> Vec<u8> {
    digest::digest(&digest::SHA256, text.as_bytes()).as_ref().into()
}

pub fn forwarded(app: usize, from: &str) -> String {
    format!(
        "X-Forwarded-Method: GET\r\nX-Forwarded-Proto: https\r\nX-Forwarded-Host: app{app}.example.org\r\n\
         X-Forwarded-For: {from}\r\nX-Forwarded-Uri: /assets/logo.png?v=3\r\n"
    )
}

impl Person {
    fn verify(&self, proof: &str) -> Call {
        let headers = format!("{}{proof}\r\n", forwarded(self.app.0, ADDRESS));
        Call::get(VERIFY, &headers, format!("remote-user: {}\r\n", self.name))
    }
}

impl Crowd {
    pub async fn seed(install: &Install, people: usize, apps: usize) -> Result<Self> {
        eprintln!("bench: making {people} accounts and sessions");
        let mut ids = Vec::new();
        for app in 0..apps {
            let added = install
                .run(&format!("app add app{app} --url https://app{app}.example.org --role dev"))?;
            ids.push((app, text(&added, "client_id")?.parse()?));
        }
        let person = |(number, app): (usize, &(usize, Uuid))| Person {
            name: format!("user{number}"),
            id: Uuid::new_v4(),
            app: *app,
            token: format!("portico_{:.43}", hex::encode(rand::random::<[u8; 32]>())),
            browser_cookie: URL_SAFE_NO_PAD.encode(rand::random::<[u8; 16]>()),
        };
        let people = Vec::from_iter((0..people).zip(ids.iter().cycle()).map(person));
        import(install, &people)?;
        write_sessions(install, &people).await?;

        let secret = std::fs::read_to_string(install.path("data/secret.key"))?;
        let root = hkdf::Salt::new(hkdf::HKDF_SHA256, b"portico").extract(secret.trim().as_bytes());
        Ok(Self { people, cookie_key: root.expand(&[b"app_cookies"], hmac::HMAC_SHA256)?.into() })
    }

    pub fn by_cookie(&self, person: &Person) -> Call {
        let (session, (number, app)) = (person.id.as_bytes(), person.app);
        let origin = format!("https://app{number}.example.org");
        let tag =
            hmac::sign(&self.cookie_key, &[session, app.as_bytes(), origin.as_bytes()].concat());
        let value = URL_SAFE_NO_PAD.encode([session, tag.as_ref()].concat());
        person.verify(&format!("Cookie: __Host-portico_app_{:.8}={value}", app.to_string()))
    }

    pub fn cookies(&self) -> Cycle {
        self.people.iter().map(|person| self.by_cookie(person)).collect()
    }

    pub fn tokens(&self) -> Cycle {
        self.people
            .iter()
            .map(|person| person.verify(&format!("Authorization: Bearer {}", person.token)))
            .collect()
    }

    pub fn session_checks(&self) -> Cycle {
        let check = |person: &Person| {
            Call::get("/api/checkSession", &person.portal_cookie(), "\"sessionValid\":true")
        };
        self.people.iter().map(check).collect()
    }
}

impl Person {
    /// As a header.
    pub fn portal_cookie(&self) -> String {
        format!("Cookie: portico={}\r\n", self.browser_cookie)
    }
}

/// All with alice's password.
fn import(install: &Install, people: &[Person]) -> Result<()> {
    let export = install.run("export")?;
    let passwords = export.pointer("/users/0/passwords").context("alice has no password")?;
    let user = |Person { id, name, token, .. }: &Person| {
        let token = json!({ "name": "script", "hash": hex::encode(sha256(token)), "scope": "write", "admin": false });
        json!({
            "id": id, "username": name, "name": format!("Person {name}"), "roles": ["dev", "ops"], "passwords": passwords,
            "emails": [{ "address": format!("{name}@example.org"), "verified": true }], "tokens": [token],
        })
        .to_string()
    };
    let users = Vec::from_iter(people.iter().map(user)).join(",");
    std::fs::write(
        install.path("crowd.json"),
        format!(r#"{{"format":"portico-export","version":1,"users":[{users}]}}"#),
    )?;
    install.run("import crowd.json").map(drop)
}

async fn write_sessions(install: &Install, people: &[Person]) -> Result<()> {
    let now = UNIX_EPOCH.elapsed()?.as_millis() as i64;
    let browser = |Person { id, browser_cookie, .. }: &Person| -> Vec<(&str, Value)> {
        let data = json!({ "browser": { "id": id, "pending": null } }).to_string();
        let own = [
            ("cookie_hash", sha256(browser_cookie).into()),
            ("data", data.into()),
            ("renewed_at", now.into()),
        ];
        ["id", "active_session_id"]
            .map(|name| (name, (*id).into()))
            .into_iter()
            .chain(own)
            .collect()
    };
    let session = |person: &Person| -> Vec<(&str, Value)> {
        let ids = ["id", "sid", "browser_id", "user_id"].map(|name| (name, person.id.into()));
        let texts = [
            ("kind", "person"),
            ("first_factor", "password"),
            ("device", "Firefox on Linux"),
            ("address", ADDRESS),
        ];
        let times = [
            ("created_at", now),
            ("confirmed_at", now),
            ("last_seen_at", now),
            ("expires_at", now + 86_400_000),
        ];
        let (texts, times) = (
            texts.map(|(name, text)| (name, text.into())),
            times.map(|(name, at)| (name, at.into())),
        );
        ids.into_iter().chain(texts).chain(times).collect()
    };
    let db = sea_orm::Database::connect(&install.database_url).await?;
    let tx = db.begin().await?;
    for people in people.chunks(250) {
        let (browsers, sessions) =
            (people.iter().map(browser).collect(), people.iter().map(session).collect());
        for (table, rows) in [("browsers", browsers), ("sessions", sessions)] as [(_, Vec<_>); 2] {
            let mut insert = Query::insert();
            insert
                .into_table(table)
                .columns(rows.first().into_iter().flatten().map(|(name, _)| *name));
            for row in rows {
                insert.values(row.into_iter().map(|(_, value)| Expr::val(value)))?;
            }
            tx.execute(&insert).await?;
        }
    }
    tx.commit().await?;
    Ok(db.close().await?)
}
