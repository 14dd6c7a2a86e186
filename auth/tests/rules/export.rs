use auth::{credentials::tokens::Scope, transfer::export::Format};

use crate::{import::*, oidc::Rp, soft_key::SoftKey};

/// Alice's credentials, of every kind, and the client wiki.
pub struct Belongings {
    app: Authenticator,
    key: SoftKey,
    token: Shown,
    pub wiki: Rp,
    pub device: Device,
}

impl Belongings {
    pub async fn gather(world: &World) -> Self {
        world.add("alice").await;
        let wiki = world.add_client("wiki", |app| app.everyone = false).await;
        world.change("alice", |change| change.add_apps = all(&["wiki"])).await;
        world.import(format!("bob:{HASH}")).await;
        let ((device, me), key) = (world.signed_in("alice").await, SoftKey::new());
        let token = world.auth.make_token(&me, &new_token(Scope::ReadOnly, Some(&["wiki"]))).await;
        let app = world.enrol(&me).await;
        assert_eq!(crate::passkeys::add(world, &device.me().await.unwrap(), &key).await, "Ok");
        Self {
            app,
            key,
            token: Shown::Bearer(token.unwrap().1.expose_secret().into()),
            wiki,
            device,
        }
    }

    /// Returns new tokens of wiki.
    pub async fn all_work_in(&self, world: &World) -> serde_json::Value {
        let device = world.device();
        for code in [self.app.code(), self.app.recovery_codes[0].clone()] {
            device.start("alice@example.org", PASSWORD).await;
            assert_eq!(verdict(device.give_code(&code).await), "SignedIn");
        }
        assert_eq!(world.device().use_key(&self.key).await, "SignedIn");
        assert_eq!(world.ask_verify("GET wiki/", &self.token).await, "alice");
        assert_eq!(world.ask_verify("PUT wiki/", &self.token).await, "ReadOnlyToken");
        world.upgrades("bob", PASSWORD, "sha1", "SignedIn").await;
        Rp { auth: world.auth.clone(), ..self.wiki.clone() }.tokens(&device, "openid").await
    }
}

#[tokio::test]
async fn an_export_moves_every_credential_to_a_portal_with_another_master_secret() {
    let (old, new) = (World::empty(|_| {}).await, World::empty(|_| {}).await);
    let belongings = Belongings::gather(&old).await;
    old.add_admin("root").await;
    old.change("bob", |change| change.remove_roles = all(&["user"])).await;
    new.pass(old.auth.now().since(new.auth.now()));

    let export = old.exported(Format::Json).await;
    assert_eq!(new.import(&export).await.counts(), "3 created, 1 app");
    assert_eq!(new.exported(Format::Json).await, export);
    assert_eq!(new.import(&export).await.counts(), "0 created, 4 skipped");
    let tokens = belongings.all_work_in(&new).await;
    assert_eq!(
        crate::oidc::claims(&tokens["id_token"])["sub"],
        old.account("alice").await.id.to_string()
    );
    assert!(new.account("root").await.is_admin());
    assert_eq!(old.count("exported").await, 1);
}

#[tokio::test]
async fn the_list_is_safe_in_a_spreadsheet_has_no_secret_and_imports_again() {
    let (old, new) = (World::new().await, World::empty(|_| {}).await);
    old.change("alice", |change| change.name = Some("=1+1, \"Al\"".parse().unwrap())).await;
    let csv = old.exported(Format::Csv).await;
    assert_eq!(
        csv,
        "\u{feff}username,email,name,roles,apps,active,kind\r\nalice,alice@example.org,\"'=1+1, \"\"Al\"\"\",user,,yes,person\r\n"
    );
    new.import(&csv).await;
    assert_eq!(new.account("alice").await.name, "=1+1, \"Al\"");
}

#[tokio::test]
async fn whom_a_settings_file_named_gets_a_grant_that_can_be_withdrawn() {
    let mut wiki = spec("wiki");
    wiki.name_user(&"alice".parse().unwrap());
    let (old, new) =
        (World::with(|settings| settings.apps = vec![wiki]).await, World::empty(|_| {}).await);
    old.auth.apply_declared_apps().await.unwrap();
    new.import(old.exported(Format::Json).await).await;
    let open_to_alice =
        async || new.auth.apps_of(&admin(), new.account("alice").await.id).await.unwrap().len();
    assert_eq!(open_to_alice().await, 1);
    new.change("alice", |change| change.remove_apps = all(&["wiki"])).await;
    assert_eq!(open_to_alice().await, 0);
}
