//! What released versions have stored must go on opening. `tests/released` has a folder for each:
//! an SQLite database, a backup, an export, and in `held.json` what their people and apps hold.

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
};

use auth::{
    credentials::{tokens::Scope, two_factor::totp::Enrolment},
    directory::apps::AcceptedCredential,
    flows::{
        providers::Purpose,
        registration::{Mode, Registration},
    },
    transfer::export::Format,
};
use serde_json::{Value, json};
use testkit::Sandbox;

use crate::{
    backup::{back_up, packed, restore},
    import::HASH,
    oidc::*,
    registration::wish,
    soft_key::SoftKey,
    upstream::Upstream,
};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released");
const SCHEMA: &str = "SELECT sql FROM sqlite_master WHERE sql IS NOT NULL ORDER BY name";

fn every_way_in(upstream: &Upstream) -> impl FnOnce(&mut Settings) {
    |settings| {
        settings
            .account_types
            .person
            .sign_in_methods
            .extend([SignInMethod::Link, SignInMethod::Basic]);
        settings.two_factor.email = true;
        settings.registration.mode = Mode::Invite;
        settings.providers = vec![upstream.provider("corp")];
    }
}

struct Release {
    folder: PathBuf,
    held: Value,
    upstream: Upstream,
}

impl Release {
    async fn all() -> Vec<Self> {
        let mut all = Vec::new();
        for folder in fs::read_dir(FOLDER).unwrap().map(|folder| folder.unwrap().path()) {
            let held = serde_json::from_reader(File::open(folder.join("held.json")).unwrap());
            all.push(Self { folder, held: held.unwrap(), upstream: Upstream::start().await });
        }
        assert!(!all.is_empty());
        all
    }

    fn get(&self, name: &str) -> &str {
        text(&self.held[name])
    }

    /// A minute after it was made.
    async fn on(&self, sandbox: Sandbox) -> World {
        let now = self.get("madeAt").parse::<Timestamp>().unwrap() + MINUTE;
        let secret = self.get("masterSecret").parse().unwrap();
        World::resumed(sandbox, secret, now, every_way_in(&self.upstream)).await
    }

    fn wiki(&self, world: &World) -> Rp {
        let [id, secret] = ["clientId", "clientSecret"].map(|name| self.get(name).into());
        Rp { auth: world.auth.clone(), id, secret, callback: "https://wiki.test/cb".into() }
    }

    /// What an export holds too.
    async fn credentials_work(&self, world: &World) {
        let link = self.get("authenticator").into();
        let (app, device) = (
            world.scan(Enrolment { link, secret: "".into(), username: "".into() }),
            world.device(),
        );
        for code in [&app.code(), self.get("recoveryCode")] {
            device.start("alice@example.org", PASSWORD).await;
            assert_eq!(verdict(device.give_code(code).await), "SignedIn");
        }
        let tokens = self.wiki(world).tokens(&device, "openid+groups").await;
        assert_eq!(claims(&tokens["id_token"])["groups"], json!(["ops", "user"]));
        let key = SoftKey::from_json(&self.held["passkey"]);
        assert_eq!(world.device().use_key(&key).await, "SignedIn");
        let token = Shown::Bearer(self.get("apiToken").into());
        assert_eq!(world.ask_verify("GET wiki/ops", &token).await, "alice");
        assert_eq!(world.ask_verify("PUT wiki/", &token).await, "ReadOnlyToken");

        world.upgrades("bob", PASSWORD, "sha1", "SignedIn").await;
        assert_eq!(
            world.ask_verify("GET wiki/", &Shown::Basic("bob", PASSWORD.into())).await,
            "NoAccess"
        );
        world.mail().await;
        device.start("carol", PASSWORD).await;
        let code = world.email("Your sign-in code").await.code();
        assert_eq!(verdict(device.give_code(&code).await), "SignedIn");
        assert_eq!(self.upstream.sign_in(&device, json!({})).await, "SignedIn");
        assert_eq!(device.who().await.unwrap(), "dave");
        assert_eq!(
            world.ask_verify("GET wiki/", &Shown::Basic("dave", PASSWORD.into())).await,
            "dave"
        );
    }

    async fn everything_works(&self, world: &World) {
        assert_eq!(world.count("unreadable").await, 0);
        assert!(world.events().await.len() >= self.held["events"].as_u64().unwrap() as usize);
        assert!(world.new_emails().await.concat().starts_with("erin@example.org: "));

        let browser = world.device().holding(self.get("portalCookie"));
        assert_eq!(browser.who().await.unwrap(), "alice");
        let cookie = Shown::Cookies(vec![self.get("appCookie").into()]);
        assert_eq!(world.ask_verify("GET wiki/ops", &cookie).await, "alice");
        let (wiki, tokens) = (self.wiki(world), &self.held["oidcTokens"]);
        assert_eq!(wiki.alive(tokens).await, [true; 2]);
        wiki.refresh(tokens).await.unwrap();
        // It is trusted, and so asked for no code.
        browser.enter("alice").await;

        assert_eq!(world.device().use_link(self.get("signInLink")).await, "SignedIn");
        let invited = Registration {
            invite: Some(self.get("invite").into()),
            ..wish("fay", "fay@example.org")
        };
        assert_eq!(world.device().register(invited).await, "SignedIn");
        world.reset(self.get("resetLink"), NEW_PASSWORD).await.unwrap();
        self.credentials_work(world).await;
    }
}

#[tokio::test]
async fn a_released_database_opens_and_everyone_signs_in_by_every_method() {
    for release in Release::all().await {
        let sandbox = Sandbox::sqlite().await;
        let packed = File::open(release.folder.join("portico.db.gz")).unwrap();
        let mut file = File::create(sandbox.folder().join("portico.db")).unwrap();
        std::io::copy(&mut flate2::read::GzDecoder::new(packed), &mut file).unwrap();
        let (world, fresh) = (release.on(sandbox).await, release.on(Sandbox::sqlite().await).await);
        assert_eq!(
            world.sandbox.column(SCHEMA).await,
            fresh.sandbox.column(SCHEMA).await,
            "a released migration has been edited"
        );
        release.everything_works(&world).await;
    }
}

#[tokio::test]
async fn a_released_backup_restores_and_everyone_signs_in_by_every_method() {
    for release in Release::all().await {
        let sandbox = Sandbox::new().await;
        restore(&release.folder.join("backup.gz"), &sandbox, false).await.unwrap();
        release.everything_works(&release.on(sandbox).await).await;
    }
}

#[tokio::test]
async fn a_released_export_imports_with_every_credential() {
    for release in Release::all().await {
        let world = release.on(Sandbox::new().await).await;
        world.import(fs::read(release.folder.join("export.json")).unwrap()).await;
        release.credentials_work(&world).await;
    }
}

/// Returns what its people and apps hold.
async fn populate(world: &World, upstream: &Upstream) -> Value {
    let wiki = world.add_client("wiki", |app| {
        (app.everyone, app.rules) = (false, all(&["/ops roles=ops"]));
        app.proofs.insert(AcceptedCredential::Basic);
    });
    let wiki = wiki.await;
    for name in ["alice", "carol", "dave", "erin"] {
        world.add(name).await;
        world.change(name, |change| change.add_apps = all(&["wiki"])).await;
    }
    world.change("alice", |change| change.add_roles = all(&["ops"])).await;
    world.import(format!("bob:{HASH}")).await;
    world.auth.turn_on_email_codes(&world.signed_in("carol").await.1).await.unwrap();
    let (daves, dave) = world.signed_in("dave").await;
    assert_eq!(upstream.visit(&daves, Purpose::Link(&dave), json!({})).await, "Linked");

    let (device, key) = (world.device(), SoftKey::new());
    let app = world.enrol(&device.enter("alice").await).await;
    assert_eq!(crate::passkeys::add(world, &device.me().await.unwrap(), &key).await, "Ok");
    device.guess("alice", 1).await;
    device.start("alice", PASSWORD).await;
    assert_eq!(verdict(device.finish(&app.code(), true).await), "SignedIn");
    let (_, invite) = world.auth.invite_as_admin(&admin(), &Default::default()).await.unwrap();
    let reset = world.auth.reset_link(&admin(), world.account("erin").await.id).await.unwrap();
    let mut held = json!({
        "masterSecret": world.secret.expose(),
        "authenticator": app.totp.to_url().unwrap(),
        "recoveryCode": app.recovery_codes[0],
        "passkey": key.to_json(),
        "apiToken": world.token_value("alice", Scope::ReadOnly, Some(&["wiki"])).await,
        "clientId": wiki.id,
        "clientSecret": wiki.secret,
        "oidcTokens": wiki.tokens(&device, "openid+offline_access").await,
        "portalCookie": device.cookie(),
        "appCookie": world.cookie_value(&device.me().await.unwrap(), "wiki").await,
        "signInLink": world.sign_in_token("dave").await,
        "invite": token_in(invite.expose_secret()),
        "resetLink": token_in(reset.expose_secret()),
        "madeAt": world.auth.now().to_string(),
    });
    // The notice of the new browser stays in the queue.
    for _ in 0..2 {
        world.signed_in("erin").await;
    }
    held["events"] = world.events().await.len().into();
    held
}

#[tokio::test]
#[ignore = "it makes this version's folder, once"]
async fn make_the_folder_of_this_version() {
    let upstream = Upstream::start().await;
    let world = World::on(Sandbox::sqlite().await, every_way_in(&upstream)).await;
    let held = populate(&world, &upstream).await;
    let folder = Path::new(FOLDER).join(env!("CARGO_PKG_VERSION"));
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("held.json"), format!("{held:#}\n")).unwrap();
    fs::write(folder.join("export.json"), world.exported(Format::Json).await).unwrap();
    fs::copy(back_up(&world).await, folder.join("backup.gz")).unwrap();
    world.auth.database().close().await.unwrap();
    world.sandbox.execute("PRAGMA wal_checkpoint(TRUNCATE)").await;
    let database = fs::read(world.sandbox.folder().join("portico.db")).unwrap();
    fs::write(folder.join("portico.db.gz"), packed(&database)).unwrap();
}
