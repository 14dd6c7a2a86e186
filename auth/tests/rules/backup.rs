use std::{
    io::{Read, Write},
    path::PathBuf,
    sync::atomic::{AtomicBool, Ordering::SeqCst},
};

use auth::{credentials::tokens::Scope, store::Database, transfer::backup::Backup};
use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use migration::{Migrator, MigratorTrait};
use serde_json::Value;
use testkit::Sandbox;

use crate::{export::Belongings, oidc::*};

pub async fn back_up(world: &World) -> PathBuf {
    let (file, mut bytes) = (world.sandbox.folder().join("backup"), Vec::new());
    world.auth.database().back_up(&mut bytes, Some(&world.secret), world.auth.now()).await.unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

fn text_of(file: &PathBuf) -> String {
    let mut text = String::new();
    GzDecoder::new(std::fs::File::open(file).unwrap()).read_to_string(&mut text).unwrap();
    text
}

pub fn packed(content: &(impl AsRef<[u8]> + ?Sized)) -> Vec<u8> {
    let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
    gzip.write_all(content.as_ref()).unwrap();
    gzip.finish().unwrap()
}

pub async fn restore(file: &std::path::Path, into: &Sandbox, force: bool) -> Result<()> {
    let database = Database::connect(&into.database_url.parse().unwrap()).await?;
    database.restore(&Backup::open(file).await?, force, Timestamp::EPOCH).await
}

/// Without what a restore adds, in any order.
fn rows(text: &str) -> Vec<&str> {
    let own = |line: &&str| {
        line.starts_with('[') && !line.contains("restored") && !line.contains("00000000-0000-0000")
    };
    let mut rows = Vec::from_iter(text.lines().filter(own));
    rows.sort_unstable();
    rows
}

/// With the tests on PostgreSQL, that is from it to SQLite and from SQLite to it.
#[tokio::test(flavor = "multi_thread")]
async fn a_backup_taken_under_load_restores_on_the_other_database_with_everything_working() {
    for (from, to) in [
        (Sandbox::new().await, Sandbox::sqlite().await),
        (Sandbox::sqlite().await, Sandbox::new().await),
    ] {
        let old = World::on(from, |_| {}).await;
        let belongings = Belongings::gather(&old).await;
        let tokens = belongings.wiki.tokens(&belongings.device, "openid offline_access").await;
        let done = AtomicBool::new(false);
        let load = async |lane: usize| {
            for number in (0..).take_while(|_| !done.load(SeqCst)) {
                let new = NewAccount::named(format!("load{lane}.{number}").parse().unwrap());
                old.auth.add_account_with_link(&admin(), &new).await.unwrap();
            }
        };
        let backup = async {
            testkit::eventually(async || (old.sandbox.count("links").await > 5).then_some(()))
                .await;
            let file = back_up(&old).await;
            done.store(true, SeqCst);
            file
        };
        let (file, ..) = tokio::join!(backup, load(1), load(2));

        restore(&file, &to, false).await.unwrap();
        let new = old.moved_to(to).await;
        assert_eq!(rows(&text_of(&back_up(&new).await)), rows(&text_of(&file)));
        // Each account of the load is written with a link and an event, in tables far apart.
        let mut counts = Vec::new();
        for rows in [
            "users WHERE username LIKE 'load%'",
            "links",
            "audit_events WHERE kind = 'reset_link_made'",
        ] {
            counts.push(new.sandbox.count(rows).await);
        }
        assert!(counts[0] > 5 && counts.iter().all(|count| *count == counts[0]), "{counts:?}");

        let mut browser = belongings.device.copy();
        browser.auth = new.auth.clone();
        assert_eq!(browser.who().await.unwrap(), "alice");
        let wiki = Rp { auth: new.auth.clone(), ..belongings.wiki.clone() };
        assert_eq!(wiki.alive(&tokens).await, [true, true]);
        wiki.refresh(&tokens).await.unwrap();
        let key_of =
            |tokens: &Value| jsonwebtoken::decode_header(text(&tokens["id_token"])).unwrap().kid;
        assert_eq!(key_of(&belongings.all_work_in(&new).await), key_of(&tokens));
        assert_eq!(new.count("restored").await, 1);
    }
}

#[tokio::test]
async fn every_table_of_the_database_is_in_the_backup() {
    let world = World::new().await;
    let text = text_of(&back_up(&world).await);
    let lines = text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let mut held =
        Vec::from_iter(lines.filter_map(|line| Some(line.get("table")?.as_str()?.to_owned())));
    // The header has its rows.
    held.push(migration::TABLE.into());
    let mut tables = world.sandbox.tables().await;
    held.sort();
    tables.sort();
    assert_eq!(held, tables);
}

#[tokio::test]
async fn a_restore_that_is_not_forced_or_that_fails_leaves_the_target_untouched() {
    let (source, target) = (World::new().await, World::empty(|_| {}).await);
    target.add("bob").await;
    target
        .sandbox
        .execute("CREATE TABLE not_ours (note text); INSERT INTO not_ours VALUES ('kept')")
        .await;
    let (file, before) = (back_up(&source).await, target.sandbox.dump().await);
    let (whole, text) = (std::fs::read(&file).unwrap(), text_of(&file));
    assert!(
        restore(&file, &target.sandbox, false).await.unwrap_err().to_string().contains("--force")
    );

    let mut flipped = whole.clone();
    flipped[whole.len() - 6] ^= 1;
    let without = |start: &str| {
        String::from_iter(text.split_inclusive('\n').filter(|line| !line.starts_with(start)))
    };
    let alice = format!("[\"{}", source.account("alice").await.id);
    for (bytes, fault) in [
        (whole[..whole.len() / 2].to_vec(), "cut short or corrupt"),
        (flipped, "cut short or corrupt"),
        (b"username\nalice".to_vec(), "not a backup"),
        (packed(&without("{\"table\":\"jobs\"")), "another table than is due"),
        (packed(&without("{\"rows\"")), "missing from it"),
        (packed(&text.replace("\"version\":1", "\"version\":2")), "newer Portico"),
        (packed(&text.replacen("\"],", "\",\"m9999_later\"],", 1)), "newer Portico"),
        (packed(&text.replace(source.secret.expose(), &"s".repeat(32))), "does not fit its data"),
        (packed(&text.replacen(&alice, "[\"alice", 1)), "does not fit its table"),
        // Only the database notices this one, when the old tables are gone and some rows are in.
        (
            packed(&text.replacen(&alice, "[\"6f1e0c0a-3d55-4c5e-9a57-0d8c1b7e2a11", 1)),
            "foreign key",
        ),
    ] {
        let bad = source.sandbox.folder().join("bad");
        std::fs::write(&bad, bytes).unwrap();
        let said = restore(&bad, &target.sandbox, true).await.unwrap_err().to_string();
        assert!(said.to_lowercase().contains(&fault.to_lowercase()), "{fault}: {said}");
    }
    assert_eq!(target.sandbox.dump().await, before);

    restore(&file, &target.sandbox, true).await.unwrap();
    assert_eq!(target.sandbox.column("SELECT username FROM users").await, ["alice"]);
    assert_eq!(target.sandbox.count("not_ours").await, 1);
    assert_eq!(failure(target.auth.catch_up().await), "WrongSecret");
}

#[tokio::test]
async fn a_server_that_runs_through_a_restore_forgets_what_it_had_cached() {
    let world = World::new().await;
    world.add_app("wiki", |_| {}).await;
    let (file, alice) = (back_up(&world).await, world.account("alice").await.id);
    let token = async || {
        let made = world.auth.make_token_for(&admin(), alice, &new_token(Scope::Write, None)).await;
        Shown::Bearer(made.unwrap().1.expose_secret().into())
    };
    let tokens = [token().await, token().await, token().await];
    world.auth.catch_up().await.unwrap();
    assert_eq!(world.ask_verify("GET wiki/", &tokens[0]).await, "alice");
    restore(&file, &world.sandbox, true).await.unwrap();
    world.auth.catch_up().await.unwrap();
    assert_eq!(world.ask_verify("GET wiki/", &tokens[0]).await, "BadToken");

    let later = token().await;
    assert_eq!(world.ask_verify("GET wiki/", &later).await, "alice");
    world.node(|_| {}).await.disable_account(&admin(), alice).await.unwrap();
    world.auth.catch_up().await.unwrap();
    assert_ne!(world.ask_verify("GET wiki/", &later).await, "alice");
}

#[tokio::test]
async fn a_backup_from_before_a_migration_is_migrated_as_it_is_restored() {
    let (old, target) = (Sandbox::new().await, Sandbox::new().await);
    let connect =
        async |to: &Sandbox| Database::connect(&to.database_url.parse().unwrap()).await.unwrap();
    // It makes the file.
    connect(&old).await;
    Migrator::up(&sea_orm::Database::connect(&old.database_url).await.unwrap(), Some(1))
        .await
        .unwrap();
    old.execute("INSERT INTO audit_events (at, kind, actor, detail) VALUES (1, 'old', '', '')")
        .await;
    let file = old.folder().join("backup");
    let mut out = std::fs::File::create(&file).unwrap();
    let contents = connect(&old).await.back_up(&mut out, None, Timestamp::EPOCH).await.unwrap();
    restore(&file, &target, false).await.unwrap();
    assert!(target.tables().await.len() > contents.tables + 1);
    assert_eq!(connect(&target).await.pending_migrations().await.unwrap(), 0);
    assert_eq!(target.count("audit_events WHERE kind = 'old'").await, 1);
}

#[tokio::test]
async fn the_apps_of_a_running_servers_settings_hold_after_a_restore() {
    let mut open = spec("wiki");
    open.everyone = true;
    let world = World::with(|settings| settings.apps = vec![open]).await;
    world.auth.apply_declared_apps().await.unwrap();
    let file = back_up(&world).await;
    let server = world.node(|settings| settings.apps = vec![spec("wiki")]).await;
    server.apply_declared_apps().await.unwrap();
    server.catch_up().await.unwrap();
    restore(&file, &world.sandbox, true).await.unwrap();
    server.catch_up().await.unwrap();
    assert!(!server.app(&admin(), "wiki").await.unwrap().spec.everyone);
}
