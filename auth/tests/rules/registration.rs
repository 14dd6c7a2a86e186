use auth::flows::registration::{Mode, Registration};

use crate::{door::*, world::*};

pub fn wish(name: &str, email: &str) -> Registration {
    Registration {
        username: name.parse().unwrap(),
        name: Default::default(),
        email: email.parse().ok(),
        fields: Default::default(),
        invite: None,
    }
}

impl Device {
    pub async fn register(&self, wish: Registration) -> String {
        match self
            .request(async |auth, browser| auth.register(browser, wish, &PASSWORD.into()).await)
            .await
        {
            Ok(Err(refusal)) => format!("made, but {refusal:?}"),
            other => verdict(other.map(Result::unwrap)),
        }
    }

    pub async fn confirm_with_password(&self, token: &str, password: &str) -> String {
        verdict(
            self.request(async |auth, browser| {
                auth.confirm_address_and_sign_in(browser, token, &password.into()).await
            })
            .await,
        )
    }
}

pub async fn open_to_all(change: impl FnOnce(&mut Settings)) -> World {
    World::with(|settings| {
        settings.registration.mode = Mode::Open;
        change(settings);
    })
    .await
}

#[tokio::test]
async fn only_open_registration_takes_a_stranger() {
    for (mode, expected) in [
        (None, "RegistrationClosed"),
        (Some(Mode::Invite), "InviteNeeded"),
        (Some(Mode::Open), "SignedIn"),
    ] {
        let world = World::empty(|settings| {
            settings.registration.mode = mode.unwrap_or(settings.registration.mode)
        })
        .await;
        assert_eq!(world.device().register(wish("bob", "bob@example.org")).await, expected);
        assert_eq!(world.sandbox.count("users").await, usize::from(expected == "SignedIn"));
    }
}

#[tokio::test]
async fn a_taken_address_looks_like_a_free_one_and_its_owner_is_told() {
    for within in [None, Some(Duration::ZERO)] {
        let world =
            open_to_all(|settings| settings.account_types.person.confirm_within = within).await;
        let free = world.device().register(wish("bob", "bob@example.org")).await;
        assert_eq!(world.device().register(wish("mallory", "ALICE@example.org")).await, free);
        assert_eq!(
            world.new_emails().await,
            [
                "ALICE@example.org: You already have an account",
                "bob@example.org: Confirm your email address"
            ]
        );
        assert_eq!(world.device().enter("alice@example.org").await.account().username, "alice");
    }
}

#[tokio::test]
async fn a_list_of_domains_lets_in_only_a_proven_address_at_one_of_them() {
    let world =
        open_to_all(|settings| settings.registration.domains = vec!["example.org".into()]).await;
    let device = world.device();
    for address in
        ["bob@example.com", "bob@sub.example.org", "bob@notexample.org", "example.org@evil.test"]
    {
        assert_eq!(device.register(wish("bob", address)).await, "DomainNotListed");
    }
    assert_eq!(device.register(wish("bob", "bob@Example.ORG")).await, "made, but Unconfirmed");
    assert_eq!(device.try_password("bob", PASSWORD).await, "Unconfirmed");
    let token = world.email("Confirm your email address").await.token();
    assert_eq!(device.confirm_with_password(&token, NEW_PASSWORD).await, "WrongPassword");
    assert_eq!(device.confirm_with_password(&token, PASSWORD).await, "SignedIn");
}

#[tokio::test]
async fn the_time_to_confirm_also_ends_sessions_and_tokens_at_apps() {
    let world =
        open_to_all(|settings| settings.account_types.person.confirm_within = Some(HOUR)).await;
    world.add_app("wiki", |_| {}).await;
    let (prompt, device) = (world.device(), world.device());
    prompt.register(wish("carol", "carol@example.org")).await;
    world
        .auth
        .confirm_address(
            &prompt.me().await.unwrap(),
            &world.email("Confirm your email address").await.token(),
        )
        .await
        .unwrap();
    device.register(wish("bob", "bob@example.org")).await;
    let (cookie, token) =
        (world.cookie(&device.me().await.unwrap(), "wiki").await, world.token("bob").await);
    world.pass(HOUR - SECOND);
    assert_eq!(
        [world.ask_verify("GET wiki/", &cookie).await, world.ask_verify("GET wiki/", &token).await],
        ["bob", "bob"]
    );
    world.mail().await;
    world.pass(SECOND);
    assert_eq!(
        [world.ask_verify("GET wiki/", &cookie).await, world.ask_verify("GET wiki/", &token).await],
        ["SignInDue", "TokenHeld"]
    );
    assert!(prompt.is_signed_in().await && !device.is_signed_in().await);
    assert_eq!(device.try_password("bob", PASSWORD).await, "Unconfirmed");
    let token = world.email("Confirm your email address").await.token();
    assert_eq!(device.confirm_with_password(&token, PASSWORD).await, "SignedIn");
}

#[tokio::test]
async fn one_network_can_try_only_so_often() {
    let world = open_to_all(|settings| settings.registration.per_address = 2).await;
    assert_eq!(world.device().register(wish("alice", "a@example.org")).await, "UsernameTaken");
    assert_eq!(world.device().register(wish("bob", "b@example.org")).await, "SignedIn");
    assert_eq!(world.device().register(wish("carol", "c@example.org")).await, "AddressLocked");
    assert_eq!(
        world.device_at("192.0.2.2").register(wish("carol", "c@example.org")).await,
        "SignedIn"
    );
    world.pass(HOUR);
    assert_eq!(world.device().register(wish("dave", "d@example.org")).await, "SignedIn");
}

#[tokio::test]
async fn a_stranger_cannot_take_a_name_that_would_give_them_something() {
    let world = open_to_all(|settings| {
        let mut app = spec("vault");
        app.name_user(&"carol".parse().unwrap());
        settings.apps = vec![app];
    })
    .await;
    world.auth.apply_declared_apps().await.unwrap();
    world.auth.delete_account(&admin(), world.account("alice").await.id).await.unwrap();
    for name in ["Admin", "root", "Carol", "alice"] {
        assert_eq!(
            world.device().register(wish(name, "m@example.org")).await,
            "UsernameTaken",
            "{name}"
        );
    }
}

#[tokio::test]
async fn a_registration_that_is_never_confirmed_or_used_frees_its_name() {
    let world =
        open_to_all(|settings| settings.account_types.person.confirm_within = Some(Duration::ZERO))
            .await;
    world.device().register(wish("bob", "squatter@example.org")).await;
    for (wait, expected) in [(7 * DAY, "UsernameTaken"), (SECOND, "made, but Unconfirmed")] {
        world.pass(wait);
        world.auth.clean_up().await.unwrap();
        assert_eq!(world.device().register(wish("bob", "bob@example.org")).await, expected);
    }
}

#[tokio::test]
async fn a_password_forgotten_before_confirming_is_reset_by_a_link_that_confirms() {
    let world = open_to_all(|_| {}).await;
    for (name, login) in [("bob", "bob"), ("carol", "Carol@example.org")] {
        world.device().register(wish(name, &format!("{name}@example.org"))).await;
        assert_eq!(
            world.reset(&world.mailed_reset_token(login).await, NEW_PASSWORD).await.unwrap(),
            name
        );
        let account = world.account(name).await;
        assert!(!account.unconfirmed && account.email() == Some(&format!("{name}@example.org")));
    }
}

#[tokio::test]
async fn no_reset_link_hands_over_an_unconfirmed_account_that_its_maker_could_still_enter() {
    let world = open_to_all(|_| {}).await;
    let device = world.device();
    device.register(wish("mallory", "victim@example.org")).await;
    let early = world.mailed_reset_token("victim@example.org").await;
    world.enrol(&device.me().await.unwrap()).await;
    assert_eq!(failure(world.reset(&early, NEW_PASSWORD).await), "DeadLink");

    world.device().register(wish("squatter", "alice@example.org")).await;
    world.pass(HOUR);
    world.mail().await;
    for login in ["victim@example.org", "mallory", "squatter"] {
        world.auth.request_reset(&device.caller(), login).await.unwrap();
    }
    assert_eq!(world.new_emails().await, [""; 0]);
}

#[tokio::test]
async fn the_owner_of_a_mistyped_address_cannot_reset_an_account_that_is_in_use() {
    let world = open_to_all(|_| {}).await;
    for (name, age) in [("bob", DAY), ("boss", SECOND)] {
        world.device().register(wish(name, &format!("{name}@example.com"))).await;
        if name == "boss" {
            world.change(name, |change| change.add_roles = all(&["admin"])).await;
        }
        world.pass(age);
        world.mail().await;
        world.auth.request_reset(&world.device().caller(), name).await.unwrap();
        assert_eq!(world.new_emails().await, [""; 0], "{name}");
    }
}
