use auth::{
    credentials::tokens::{BadToken, NewToken, Scope},
    directory::apps::AcceptedCredential,
};

use crate::{door::*, world::*};

fn fault<T: std::fmt::Debug>(result: Result<T>) -> BadToken {
    match result {
        Err(Error::BadToken(fault)) => fault,
        other => panic!("expected a bad token, got {other:?}"),
    }
}

#[tokio::test]
async fn a_read_only_token_allows_three_methods() {
    let world = World::new().await;
    world.add_app("wiki", |_| {}).await;
    let token = Shown::Bearer(world.token_value("alice", Scope::ReadOnly, None).await);
    for (methods, verdict) in [
        (&["GET", "HEAD", "OPTIONS"][..], "alice"),
        (&["POST", "PUT", "PATCH", "DELETE", "PROPFIND", "get"], "ReadOnlyToken"),
    ] {
        for method in methods {
            assert_eq!(
                world.ask_verify(&format!("{method} wiki/"), &token).await,
                verdict,
                "{method}"
            );
        }
    }
}

#[tokio::test]
async fn a_token_reaches_its_own_apps_and_only_while_its_owner_may() {
    let world = World::new().await;
    world.add_app("wiki", |_| {}).await;
    world.add_app("shop", |_| {}).await;
    world.add_app("vault", |spec| spec.everyone = false).await;
    let (_, me) = world.signed_in("alice").await;
    for name in ["vault", "nothing"] {
        assert_eq!(
            fault(world.auth.make_token(&me, &new_token(Scope::Write, Some(&[name]))).await),
            BadToken::NotYourApp(name.into())
        );
    }
    let value = world.token_value("alice", Scope::Write, Some(&["WIKI", "vault"])).await;
    let token = Shown::Bearer(value.clone());
    let verdicts = join_all(
        ["GET wiki/", "GET shop/", "GET vault/"].map(|request| world.ask_verify(request, &token)),
    )
    .await;
    assert_eq!(verdicts, ["alice", "TokenForOtherApps", "NoAccess"]);
    let apps = world
        .auth
        .apps_for_bearer(&world.auth.bearer(&value, &world.device().caller()).await.unwrap())
        .await
        .unwrap();
    assert_eq!(apps.iter().map(|app| app.name()).collect::<Vec<_>>(), ["wiki"]);
}

#[tokio::test]
async fn a_token_is_stored_hashed_and_its_last_use_is_kept() {
    let world = World::new().await;
    let (_, me) = world.signed_in("alice").await;
    let (made, secret) = world.auth.make_token(&me, &new_token(Scope::Write, None)).await.unwrap();
    let secret = secret.expose_secret();
    assert!(
        secret.starts_with("portico_")
            && !world.sandbox.dump().await.contains(&secret["portico_".len()..])
    );
    assert_eq!(made.last_used_at, None);
    world.pass(HOUR);
    world.auth.bearer(secret, &world.device().caller()).await.unwrap();
    world.auth.write_uses().await.unwrap();
    assert_eq!(world.auth.tokens(&me).await.unwrap()[0].last_used_at, Some(world.auth.now()));
}

#[tokio::test]
async fn ten_tokens_are_the_limit_even_when_asked_for_at_once() {
    let world = World::new().await;
    let ((_, me), new) = (world.signed_in("alice").await, new_token(Scope::Write, None));
    let made = join_all([0; 15].map(|_| world.auth.make_token(&me, &new))).await;
    assert_eq!(made.iter().filter(|made| made.is_ok()).count(), 10);
    assert_eq!(
        fault(world.auth.make_token_for(&admin(), me.account().id, &new).await),
        BadToken::TooMany
    );
    world.pass(30 * DAY);
    world.token("alice").await;
    world.pass(31 * DAY);
    world.auth.clean_up().await.unwrap();
    assert_eq!(world.sandbox.count("api_tokens").await, 1);
}

#[tokio::test]
async fn tokens_are_made_and_revoked_only_by_their_owner_and_after_a_recent_proof() {
    let world = World::new().await;
    world.add("bob").await;
    let ((_, alice), (_, bob)) = (world.signed_in("alice").await, world.signed_in("bob").await);
    let new = new_token(Scope::Write, None);
    assert_eq!(
        fault(
            world
                .auth
                .make_token(&alice, &NewToken { life: Some(4000 * DAY), ..new.clone() })
                .await
        ),
        BadToken::Life
    );
    assert_eq!(
        fault(world.auth.make_token(&alice, &new_token(Scope::Write, Some(&[]))).await),
        BadToken::NoApps
    );
    let (token, _) = world.auth.make_token(&alice, &new).await.unwrap();
    assert!(world.auth.tokens(&bob).await.unwrap().is_empty());
    assert!(matches!(world.auth.revoke_token(&bob, token.id).await, Err(Error::NoSuchToken)));
    world.pass(15 * MINUTE);
    assert!(matches!(world.auth.make_token(&alice, &new).await, Err(Error::ReauthenticationDue)));
    assert!(matches!(
        world.auth.revoke_token(&alice, token.id).await,
        Err(Error::ReauthenticationDue)
    ));
}

async fn with_service(change: impl FnOnce(&mut Settings)) -> (World, Account) {
    let world = World::with(change).await;
    world.add_app("wiki", |spec| spec.proofs = [AcceptedCredential::Basic].into()).await;
    let new = NewAccount { kind: "service".into(), ..NewAccount::named("ci".parse().unwrap()) };
    let service = world.auth.add_account(&admin(), &new, &PASSWORD.into()).await.unwrap();
    (world, service)
}

#[tokio::test]
async fn basic_takes_a_service_accounts_password_and_hashes_it_once() {
    let (world, service) = with_service(|_| {}).await;
    assert_eq!(
        world.ask_verify("GET wiki/", &Shown::Basic("alice", PASSWORD.into())).await,
        "WrongPassword"
    );
    let (right, hashed) =
        (Shown::Basic("CI", PASSWORD.into()), world.auth.metrics().passwords_hashed);
    for _ in 0..3 {
        assert_eq!(world.ask_verify("POST wiki/", &right).await, "ci");
    }
    assert_eq!(world.auth.metrics().passwords_hashed, hashed + 1);

    world.auth.disable_account(&admin(), service.id).await.unwrap();
    assert_eq!(world.ask_verify("GET wiki/", &right).await, "Disabled");
    world.auth.enable_account(&admin(), service.id).await.unwrap();
    assert_eq!(world.ask_verify("GET wiki/", &right).await, "ci");
    world.enrol(&world.signed_in("ci").await.1).await;
    assert_eq!(world.ask_verify("GET wiki/", &right).await, "PasswordNotEnough");
}

#[tokio::test]
async fn a_remembered_password_is_no_way_round_the_lockout() {
    let (world, _) = with_service(|settings| settings.lockout.after = 2).await;
    let (right, wrong) =
        (Shown::Basic("ci", PASSWORD.into()), Shown::Basic("ci", "a guess".into()));
    let from =
        async |address, shown| ask_verify_from(&world.auth, "GET wiki/", shown, address).await;
    assert_eq!([from("192.0.2.1", &right).await, from("192.0.2.2", &right).await], ["ci"; 2]);
    assert_eq!(
        [from("192.0.2.2", &wrong).await, from("192.0.2.2", &wrong).await],
        ["WrongPassword"; 2]
    );
    assert_eq!([from("192.0.2.2", &right).await, from("192.0.2.3", &right).await], ["Locked"; 2]);
    assert_eq!(from("192.0.2.1", &right).await, "ci");
}

#[tokio::test]
async fn guesses_by_basic_do_not_show_which_names_exist() {
    let (world, _) = with_service(|settings| settings.lockout.after = 1).await;
    for name in ["alice", "ci", "nobody"] {
        world.ask_verify("GET wiki/", &Shown::Basic(name, "a guess".into())).await;
        assert!(
            matches!(
                refusal(world.device().sign_in(name, PASSWORD).await),
                SignInError::Locked { .. }
            ),
            "{name}"
        );
    }
}

#[tokio::test]
async fn guesses_at_the_admin_token_are_limited() {
    let secret = "correct-horse-battery";
    let world = World::with(|settings| {
        (settings.admin_token, settings.lockout.per_address) = (secret.parse().ok(), 2)
    })
    .await;
    let client = world.device().caller();
    for _ in 0..3 {
        world.auth.admin_by_token(&client, secret).await.unwrap();
    }
    for guess in ["", "correct-horse-batter"] {
        assert_eq!(
            refusal(world.auth.admin_by_token(&client, guess).await),
            SignInError::BadAdminToken
        );
    }
    assert!(matches!(
        refusal(world.auth.admin_by_token(&client, secret).await),
        SignInError::AddressLocked { .. }
    ));
    let unset = world.node(|settings| settings.admin_token = None).await;
    assert_eq!(
        refusal(unset.admin_by_token(&world.device_at("192.0.2.9").caller(), "").await),
        SignInError::BadAdminToken
    );
}

#[tokio::test]
async fn a_command_makes_a_token_for_anyone_and_an_admins_session_only_for_a_service() {
    let (world, service) = with_service(|_| {}).await;
    let (root, alice) = (world.add_admin("root").await, world.account("alice").await);
    let (device, me) = world.signed_in("root").await;
    let new = new_token(Scope::Write, None);
    let make = async |admin: &Admin, owner: &Account| {
        failure(world.auth.make_token_for(admin, owner.id, &new).await)
    };
    let session = device.admin().await;
    for (owner, by_session) in
        [(&service, "Ok"), (&alice, "AccountTypeCannot"), (&root, "AccountTypeCannot")]
    {
        assert_eq!([make(&admin(), owner).await, make(&session, owner).await], ["Ok", by_session]);
    }

    world.pass(15 * MINUTE);
    assert_eq!(make(&device.admin().await, &service).await, "ReauthenticationDue");
    assert_eq!(world.auth.tokens_of(&admin(), None).await.unwrap().len(), 4);
    world.auth.reauthenticate(&me, &device.browser().await, &PASSWORD.into()).await.unwrap();
    assert_eq!(make(&device.admin().await, &service).await, "Ok");
    world.auth.disable_account(&admin(), service.id).await.unwrap();
    assert_eq!(make(&device.admin().await, &service).await, "UserDisabled");
}

#[tokio::test]
async fn neither_an_api_token_nor_the_admin_token_makes_a_token() {
    let secret = "correct-horse-battery";
    let (world, service) =
        with_service(|settings| settings.admin_token = secret.parse().ok()).await;
    let (root, caller) = (world.add_admin("root").await, world.device().caller());
    let for_the_api = NewToken { admin: true, ..new_token(Scope::Write, None) };
    let (_, token) = world.auth.make_token_for(&admin(), root.id, &for_the_api).await.unwrap();
    let bearer = world.auth.bearer(token.expose_secret(), &caller).await.unwrap();
    for by in [
        world.auth.admin_by_bearer(&bearer, &caller).unwrap(),
        world.auth.admin_by_token(&caller, secret).await.unwrap(),
    ] {
        world.auth.unlock_account(&by, service.id).await.unwrap();
        for owner in [service.id, root.id] {
            let made = world.auth.make_token_for(&by, owner, &new_token(Scope::Write, None)).await;
            assert_eq!(failure(made), "SessionNeeded");
        }
    }
    assert_eq!(world.auth.tokens_of(&admin(), None).await.unwrap().len(), 1);
}
