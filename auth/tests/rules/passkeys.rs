use auth::credentials::passkeys::Answer;

use crate::{
    registration::{open_to_all, wish},
    soft_key::SoftKey,
    world::*,
};

pub async fn add(world: &World, me: &SignedIn, key: &SoftKey) -> String {
    let answer = key.create(&world.auth.start_adding_passkey(me).await.unwrap());
    failure(world.auth.add_passkey(me, &Default::default(), &answer).await)
}

async fn with_key(change: impl FnOnce(&mut Settings)) -> (World, SoftKey, Device) {
    let (world, key) = (World::with(change).await, SoftKey::new());
    let (device, alice) = world.signed_in("alice").await;
    assert_eq!(add(&world, &alice, &key).await, "Ok");
    (world, key, device)
}

impl Device {
    pub async fn give_passkey(&self, answer: &Answer) -> String {
        verdict(
            self.request(async |auth, browser| auth.sign_in_by_passkey(browser, answer).await)
                .await,
        )
    }

    pub async fn use_key(&self, key: &SoftKey) -> String {
        self.give_passkey(&key.show(&self.auth.start_passkey_sign_in().await.unwrap())).await
    }
}

#[tokio::test]
async fn a_passkey_alone_is_two_factors_passes_the_gates_and_is_never_locked() {
    let (world, key, _) = with_key(|settings| settings.lockout.after = 1).await;
    let device = world.device();
    device.guess("alice", 1).await;
    assert_eq!(device.use_key(&key).await, "SignedIn");
    let me = device.me().await.unwrap();
    assert!(me.session().second_factor.is_some());
    assert_eq!(world.auth.passkeys(&me).await.unwrap()[0].last_used_at, Some(world.auth.now()));

    let mut closed = world.device();
    closed.auth = world
        .node(|settings| {
            std::mem::swap(&mut settings.account_types.person, &mut settings.account_types.service)
        })
        .await;
    assert_eq!(closed.use_key(&key).await, "WayClosed");
    world.auth.disable_account(&admin(), me.account().id).await.unwrap();
    assert_eq!(device.use_key(&key).await, "Disabled");
}

#[tokio::test]
async fn an_answer_that_is_replayed_late_phished_unverified_cloned_or_forged_is_refused() {
    let (world, mut key, _) = with_key(|_| {}).await;
    let (device, options) = (world.device(), world.auth.start_passkey_sign_in().await.unwrap());
    assert_eq!(
        [
            device.give_passkey(&key.show(&options)).await,
            device.give_passkey(&key.show(&options)).await
        ],
        ["SignedIn", "WrongPasskey"]
    );
    let late = key.show(&world.auth.start_passkey_sign_in().await.unwrap());
    world.pass(10 * MINUTE);
    let mut verdicts = vec![device.give_passkey(&late).await];
    key.origin = "https://wiki.login.example.org";
    verdicts.push(device.use_key(&key).await);
    (key.origin, key.verifies) = (SoftKey::new().origin, false);
    verdicts.push(device.use_key(&key).await);
    key.verifies = true;
    let counter = key.counter.replace(0);
    assert_eq!(device.use_key(&key).await, "PasskeyCopied");
    let last = world.auth.audit_log(&admin(), &Default::default(), 1).await.unwrap().remove(0);
    assert_eq!(last.username.as_deref(), Some("alice"));
    let mut forged = SoftKey::new();
    (forged.id, forged.counter) = (key.id, 1000.into());
    verdicts.push(device.use_key(&forged).await);
    forged.counter.set(0);
    verdicts.push(device.use_key(&forged).await);
    assert_eq!(verdicts, ["WrongPasskey"; 5]);
    key.counter.set(counter);
    assert_eq!(device.use_key(&key).await, "SignedIn");
}

#[tokio::test]
async fn only_the_accounts_own_passkey_is_its_second_factor_or_its_confirmation() {
    let (world, key, laptop) = with_key(|_| {}).await;
    world.add("mallory").await;
    let (theirs, mallory, device) =
        (SoftKey::new(), world.signed_in("mallory").await.1, world.device());
    assert_eq!(
        [add(&world, &mallory, &key).await, add(&world, &mallory, &theirs).await],
        ["WrongPasskey", "Ok"]
    );
    device.start("alice", PASSWORD).await;
    let options = world.auth.start_passkey_as_second_factor(&device.browser().await).await.unwrap();
    let for_signing_in = world.auth.start_passkey_sign_in().await.unwrap();
    for (answer, expected) in [
        (theirs.show(&options), "WrongPasskey"),
        (key.show(&for_signing_in), "WrongPasskey"),
        (key.show(&options), "SignedIn"),
    ] {
        assert_eq!(
            verdict(
                device
                    .request(async |auth, browser| auth
                        .finish_sign_in_by_passkey(browser, &answer, false)
                        .await)
                    .await
            ),
            expected
        );
    }

    world.pass(15 * MINUTE);
    let alice = laptop.me().await.unwrap();
    let options = world.auth.start_passkey_reauthentication(&alice).await.unwrap();
    for (key, expected) in
        [(&theirs, ["WrongPasskey", "ReauthenticationDue"]), (&key, ["Ok", "Ok"])]
    {
        let confirmed = failure(
            world
                .auth
                .reauthenticate_by_passkey(&alice, &laptop.browser().await, &key.show(&options))
                .await,
        );
        assert_eq!(
            [
                confirmed,
                failure(world.auth.start_adding_passkey(&laptop.me().await.unwrap()).await)
            ],
            expected
        );
    }
}

#[tokio::test]
async fn only_its_owner_renames_or_removes_a_passkey_and_then_it_is_refused() {
    let (world, key, device) = with_key(|_| {}).await;
    world.add("bob").await;
    let (alice, bob, name) =
        (device.me().await.unwrap(), world.signed_in("bob").await.1, "Phone".parse().unwrap());
    let id = world.auth.passkeys(&alice).await.unwrap()[0].id;
    assert_eq!(
        [
            failure(world.auth.rename_passkey(&bob, id, &name).await),
            failure(world.auth.remove_passkey(&bob, id).await)
        ],
        ["NoSuchPasskey"; 2]
    );
    let strict =
        world.node(|settings| settings.account_types.person.second_factor_required = true).await;
    assert_eq!(failure(strict.remove_passkey(&alice, id).await), "TwoFactorRequired");
    let thief = world.device();
    assert_eq!(thief.use_key(&key).await, "SignedIn");
    world.auth.remove_passkey(&alice, id).await.unwrap();
    assert!(device.is_signed_in().await && !thief.is_signed_in().await);
    assert_eq!(
        [world.device().use_key(&key).await, world.device().try_password("alice", PASSWORD).await],
        ["WrongPasskey", "SignedIn"]
    );
    assert_eq!(world.sandbox.count("recovery_codes").await, 0);

    assert_eq!(add(&world, &device.me().await.unwrap(), &key).await, "Ok");
    assert!(world.auth.reset_two_factor(&admin(), alice.account().id).await.unwrap());
    assert_eq!(world.device().use_key(&key).await, "WrongPasskey");
}

#[tokio::test]
async fn an_account_can_have_a_passkey_and_no_password_but_not_neither() {
    let (world, key) = (open_to_all(|_| {}).await, SoftKey::new());
    let device = world.device();
    let start = async |name: &str| {
        world.auth.start_passkey_registration(&device.caller(), &name.parse().unwrap(), None).await
    };
    let register = async |name: &str, answer: Answer| {
        let made = device
            .request(async |auth, browser| {
                auth.register_by_passkey(browser, wish(name, "b@example.org"), &answer).await
            })
            .await;
        verdict(made.map(|(outcome, _)| outcome.unwrap()))
    };
    assert_eq!(failure(start("alice").await), "UsernameTaken");
    let strict =
        world.node(|settings| settings.account_types.person.confirm_within = Some(HOUR)).await;
    assert_eq!(failure(strict.require_passkey_registration(None).await), "SwitchedOff");
    let options = start("bob").await.unwrap();
    assert_eq!(register("bob", "{}".into()).await, "WrongPasskey");
    assert_eq!(register("bob", key.create(&options)).await, "SignedIn");
    assert_eq!(register("carol", SoftKey::new().create(&options)).await, "WrongPasskey");
    assert_eq!(
        (world.sandbox.count("users").await, world.sandbox.count("passwords").await),
        (2, 1)
    );
    let bob = device.me().await.unwrap();
    assert_eq!(
        failure(
            world.auth.remove_passkey(&bob, world.auth.passkeys(&bob).await.unwrap()[0].id).await
        ),
        "LastSignInMethod"
    );
    assert_eq!(world.device().use_key(&key).await, "SignedIn");
}

#[tokio::test]
async fn passkeys_are_offered_only_where_a_browser_can_use_them() {
    let world = World::empty(|_| {}).await;
    for (url, expected) in [
        ("http://localhost:3000", "Ok"),
        ("http://login.test", "SwitchedOff"),
        ("https://192.0.2.1", "SwitchedOff"),
    ] {
        assert_eq!(
            failure(
                world
                    .node(|settings| settings.public_url = url.parse().unwrap())
                    .await
                    .start_passkey_sign_in()
                    .await
            ),
            expected
        );
    }
}
