use std::{
    fs,
    io::{Read, Write},
    os::unix::fs::PermissionsExt,
};

use crate::{limits::*, portal::*};

#[tokio::test]
async fn with_no_settings_it_makes_a_private_data_folder_and_prints_a_setup_link() {
    let portal = Install::empty().await.with("DATABASE_URL", "").serve();
    let mode = |name: &str| fs::metadata(portal.path(name)).unwrap().permissions().mode() & 0o777;
    assert_eq!(
        ["data", "data/secret.key", "data/portico.db", "data/portico.db-wal"].map(mode),
        [0o700, 0o600, 0o600, 0o600]
    );
    assert_eq!(portal.ok("user list --json"), "[]\n");

    let public_url = format!("http://{}", portal.address.replace("127.0.0.1", "localhost"));
    let link = portal.setup_link.as_ref().unwrap().strip_prefix(&public_url).unwrap();
    let fields = [("username", "root"), ("email", ""), ("new_password", PASSWORD)];
    assert_eq!(portal.client().fill(link, "set-up", &fields).await.path, "/");
    assert_eq!(portal.client().get(link).await.status, 410);
    assert_eq!(portal.kill().serve().setup_link, None);
}

#[tokio::test]
async fn sessions_and_locks_outlive_a_crash() {
    let portal = Install::empty().await.with("LOCKOUT__AFTER", "1").serve_alice();
    let cookies = portal.signed_in("alice").await.cookies;
    portal.client().sign_in("/login", "alice", "a guess").await;

    let portal = portal.kill().serve();
    let mut owner = portal.client();
    owner.cookies = cookies;
    assert!(owner.is_signed_in().await);
    assert!(
        portal.client().sign_in("/login", "alice", PASSWORD).await.says("Too many failed attempts")
    );
}

#[tokio::test]
async fn a_wrong_or_missing_master_secret_stops_the_start() {
    let install = Install::empty().await;
    install.add_user("alice");
    let file = install.path("data/secret.key");
    let secret = fs::read_to_string(&file).unwrap();

    fs::write(&file, "x".repeat(40)).unwrap();
    assert!(install.fails("serve").contains("wrong master secret: the one in data/secret.key"));
    fs::remove_file(&file).unwrap();
    assert!(install.fails("serve").contains("data/secret.key is missing"));
    assert!(!file.exists());
    assert!(install.with("SECRET", &secret).serve().signed_in("alice").await.is_signed_in().await);
}

#[tokio::test]
async fn a_bad_setting_or_a_port_in_use_stops_the_start() {
    let portal = Portal::new().await;
    let install = Install::empty().await.with("LISTEN", &portal.address);
    assert!(install.fails("serve").contains(&format!("cannot listen on {}", portal.address)));
    assert!(install.fails("serve --config missing.toml").contains("cannot read missing.toml"));
    fs::write(install.path("portico.toml"), "[lockout]\nafer = 3\n").unwrap();
    assert_eq!(
        install.fails("serve"),
        "error: portico.toml, line 2: unknown setting `lockout.afer`. The nearest is `lockout.after`\n"
    );
}

#[tokio::test]
async fn when_told_to_stop_it_answers_the_request_in_hand() {
    let portal = Portal::new().await;
    let body = format!("username=alice&password={}", PASSWORD.replace(' ', "+"));
    let head = format!(
        "POST /forms/sign-in HTTP/1.1\r\nHost: x\r\nExpect: 100-continue\r\nContent-Length: {}\r\n\r\n",
        body.len()
    );
    let mut stream = connect(&portal, &head);
    stream.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();

    portal.ask_to_stop();
    eventually(async || std::net::TcpStream::connect(&portal.address).err()).await;
    stream.write_all(body.as_bytes()).unwrap();
    assert!(read_until_closed(stream).starts_with("HTTP/1.1 303"));
    assert_eq!(portal.wait_for_clean_exit().sandbox.count("sessions").await, 1);
}

#[tokio::test]
async fn without_its_database_it_is_alive_but_not_ready_and_says_503() {
    let portal = Portal::new().await;
    let mut client = portal.signed_in("alice").await;
    let mut statuses = async || {
        [client.get("/healthz").await, client.get("/readyz").await, client.get("/").await]
            .map(|reply| reply.status)
    };
    assert_eq!(statuses().await, [200, 200, 200]);
    portal
        .sandbox
        .execute("ALTER TABLE installation RENAME TO a; ALTER TABLE browsers RENAME TO b")
        .await;
    assert_eq!(statuses().await, [200, 503, 503]);
    portal
        .sandbox
        .execute("ALTER TABLE a RENAME TO installation; ALTER TABLE b RENAME TO browsers")
        .await;
    assert_eq!(statuses().await, [200, 200, 200]);
}

#[tokio::test]
async fn health_says_whether_the_server_is_there_and_can_read_its_database() {
    let portal = Portal::new().await;
    let beside = portal.install.clone().with("LISTEN", &portal.address);
    beside.ok("health");
    portal.sandbox.execute("ALTER TABLE installation RENAME TO gone").await;
    assert!(beside.fails("health").contains("it answered 503"));
    portal.kill();
    assert!(beside.fails("health").contains("no server answers at http://127.0.0.1:"));
}

#[tokio::test]
async fn a_database_from_a_newer_version_is_refused_and_left_untouched() {
    let install = Install::empty().await;
    install.add_user("alice");
    install.ok("backup older.gz");
    install.sandbox.execute("INSERT INTO portico_migrations VALUES ('m9999_later', 0)").await;
    let before = install.sandbox.dump().await;
    for line in [
        "serve",
        "check",
        "user list",
        "user add bob --password-stdin",
        "backup newer.gz",
        "restore older.gz --force",
    ] {
        let Output { status, stdout, stderr } = install.run(line);
        let said = stdout + &stderr;
        assert!(status == 1 && said.contains("migrated by a newer Portico"), "{line}: {said}");
    }
    assert_eq!(install.sandbox.dump().await, before);
}
