use auth::flows::accounts::AccountChange;

use crate::world::*;

#[tokio::test]
async fn a_username_or_an_address_signs_in_however_it_is_spelled() {
    let world = World::new().await;
    for login in ["alice", "  ALICE\t", "Alice@Example.ORG ", "ａｌｉｃｅ"] {
        let device = world.device();
        device.enter(login).await;
        assert_eq!(device.who().await.as_deref(), Some("alice"), "{login:?}");
    }
}

#[tokio::test]
async fn an_unknown_name_reads_like_a_wrong_password_but_the_audit_log_tells_them_apart() {
    let world = World::new().await;
    let device = world.device();
    let wrong = refusal(device.sign_in("alice", "not the password").await);
    let unknown = refusal(device.sign_in("bob", PASSWORD).await);
    assert_eq!(wrong.to_string(), unknown.to_string());
    assert!(world.events().await.ends_with(&[Event::PasswordInvalid, Event::UnknownName]));
    assert_eq!((device.cookie(), world.sandbox.count("browsers").await), (String::new(), 0));
}

#[tokio::test]
async fn an_unknown_name_costs_a_hash_like_any_other() {
    let world = World::new().await;
    let mut turns = Vec::new();
    for login in ["alice", "nobody", "nobody@example.org"] {
        let before = world.auth.metrics().passwords_hashed;
        world.device().guess(login, 1).await;
        turns.push(world.auth.metrics().passwords_hashed - before);
    }
    assert_eq!(turns, [1, 1, 1]);
}

#[tokio::test]
async fn odd_names_are_merely_unknown() {
    let world = World::new().await;
    for login in ["", "\0", "a\0@example.org", "' OR 1=1 --", "%", "alic_", &"x".repeat(60_000)] {
        assert_eq!(
            refusal(world.device().sign_in(login, PASSWORD).await),
            SignInError::UnknownName
        );
    }
}

#[tokio::test]
async fn disabled_is_said_only_to_someone_with_the_right_password() {
    let world = World::new().await;
    let alice = world.account("alice").await;
    world.auth.disable_account(&admin(), alice.id).await.unwrap();
    let device = world.device();
    assert_eq!(
        refusal(device.sign_in("alice", "not the password").await),
        SignInError::WrongPassword
    );
    assert_eq!(refusal(device.sign_in("alice", PASSWORD).await), SignInError::Disabled);
    assert!(!device.is_signed_in().await);

    world.auth.enable_account(&admin(), alice.id).await.unwrap();
    device.enter("alice").await;
}

#[tokio::test]
async fn an_address_stops_signing_in_once_it_is_replaced_or_unconfirmed() {
    let world = World::new().await;
    let change =
        AccountChange { email: Some("new@example.org".parse().unwrap()), ..Default::default() };
    world.auth.change_account(&admin(), world.account("alice").await.id, &change).await.unwrap();
    assert_eq!(
        refusal(world.device().sign_in("alice@example.org", PASSWORD).await),
        SignInError::UnknownName
    );
    world.device().enter("new@example.org").await;
    world.sandbox.execute("UPDATE emails SET confirmed_at = NULL").await;
    assert_eq!(
        refusal(world.device().sign_in("new@example.org", PASSWORD).await),
        SignInError::UnknownName
    );
}

#[tokio::test]
async fn a_cookie_planted_before_a_sign_in_gains_nothing_from_it() {
    let world = World::new().await;
    world.add("mallory").await;
    let (planted, _) = world.signed_in("mallory").await;
    let victim = planted.copy();
    victim.enter("alice").await;
    assert_eq!((planted.who().await, planted.listed().await), (None, vec![]));
}

#[tokio::test]
async fn a_request_in_flight_with_a_replaced_cookie_does_not_join_the_browser() {
    let world = World::new().await;
    world.add("mallory").await;
    let (planted, mallory) = world.signed_in("mallory").await;
    let victim = planted.copy();
    let in_flight = planted.browser().await;
    let alice = victim.enter("alice").await;

    for session in [mallory.session_id(), alice.session_id()] {
        assert!(matches!(
            world.auth.switch(&in_flight, session).await,
            Err(Error::NotOnThisBrowser)
        ));
    }
    assert!(world.auth.signed_in(&in_flight).await.unwrap().is_none());
    assert!(in_flight.new_cookie().is_none());
    let Ok(Outcome::SignedIn(again)) =
        world.auth.sign_in(&in_flight, "mallory", &PASSWORD.into()).await
    else {
        panic!()
    };
    assert_ne!(again.browser_id(), alice.browser_id());
    assert_eq!(victim.who().await.as_deref(), Some("alice"));
}

#[tokio::test]
async fn of_several_cookies_the_last_that_is_good_counts() {
    let world = World::new().await;
    world.add("bob").await;
    let (alice, bob) = (world.signed_in("alice").await.0, world.signed_in("bob").await.0);
    let cookies = [&alice.cookie(), &bob.cookie(), "AAAAAAAAAAAAAAAAAAAAAA", "é"];
    let browser = world.auth.browser(&cookies, alice.caller()).await.unwrap();
    assert_eq!(world.auth.signed_in(&browser).await.unwrap().unwrap().account().username, "bob");
}

#[tokio::test]
async fn the_audit_log_names_the_account_the_actor_and_the_address() {
    let world = World::new().await;
    world.device_at("198.51.100.7").enter("ALICE").await;
    let log = world.auth.audit_log(&admin(), &Default::default(), 3).await.unwrap();
    let lines: Vec<_> = log
        .iter()
        .map(|entry| (entry.username.as_deref(), entry.actor.as_str(), entry.address.as_deref()))
        .collect();
    assert_eq!(
        lines,
        [
            (Some("alice"), "user:alice", Some("198.51.100.7")),
            (Some("alice"), "visitor", Some("198.51.100.7")),
            (Some("alice"), "command-line", None)
        ]
    );
    assert!(matches!(log[0].event, Event::SignedIn { .. }));
}
