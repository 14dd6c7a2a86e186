use auth::sessions::replies::Earlier;

use crate::world::*;

/// Alice and then bob on one browser, and carol on none.
async fn start(change: impl FnOnce(&mut Settings)) -> (World, Device, SignedIn, SignedIn) {
    let world = World::with(change).await;
    join_all(["bob", "carol"].map(|name| world.add(name))).await;
    let (device, alice) = world.signed_in("alice").await;
    let bob = device.enter("bob").await;
    world.pass(SECOND);
    (world, device, alice, bob)
}

/// A request whose new cookie has not arrived. Returns the browser as it will be if it does.
async fn unanswered<T>(
    device: &Device,
    act: impl AsyncFnOnce(&Auth, &Browser) -> Result<T>,
) -> Device {
    let browser = device.browser().await;
    act(&device.auth, &browser).await.map(drop).unwrap();
    device.copy().holding(browser.new_cookie().unwrap().expose_secret())
}

async fn sign_in(device: &Device, name: &str) -> Device {
    unanswered(device, async |auth, browser| auth.sign_in(browser, name, &PASSWORD.into()).await)
        .await
}

async fn switch(device: &Device, to: &SignedIn) -> Device {
    unanswered(device, async |auth, browser| auth.switch(browser, to.session_id()).await).await
}

#[tokio::test]
async fn a_browser_that_misses_its_new_cookie_keeps_its_accounts_and_gains_none() {
    let (world, device, alice, bob) = start(|settings| settings.max_sessions_per_browser = 2).await;
    for name in ["carol", "bob", "alice"] {
        sign_in(&device, name).await;
        assert_eq!(device.listed().await, ["alice", "bob"], "{name}");
        assert_eq!(device.me().await.unwrap().session_id(), bob.session_id());
    }
    switch(&device, &alice).await;
    world.pass(HOUR);
    world.auth.clean_up().await.unwrap();
    assert_eq!((device.who().await.unwrap(), device.listed().await.len()), ("alice".into(), 2));
}

#[tokio::test]
async fn a_new_cookie_brings_the_accounts_along_however_late_it_comes_back() {
    let (world, device, alice, _) = start(|_| {}).await;
    let late = switch(&device, &alice).await;
    world.pass(HOUR);
    world.auth.clean_up().await.unwrap();
    let lists = join_all([0; 4].map(|_| late.listed())).await;
    assert_eq!(lists, [["alice", "bob"]; 4]);
    assert!(device.listed().await.is_empty());
}

#[tokio::test]
async fn a_planted_cookie_gains_nothing_whichever_of_the_two_comes_back_first() {
    for victim_is_first in [true, false] {
        let (_world, planted, alice, _) = start(|_| {}).await;
        let (victim, armed) = (sign_in(&planted, "carol").await, switch(&planted, &alice).await);
        for device in if victim_is_first { [&victim, &armed] } else { [&armed, &victim] } {
            device.browser().await;
            assert!(!armed.listed().await.iter().any(|name| name.starts_with("carol")));
        }
        assert_eq!(victim.who().await.as_deref(), Some("carol"));
        assert_eq!((armed.who().await, planted.who().await), (None, None));
    }
}

#[tokio::test]
async fn of_two_tabs_that_switch_at_once_either_cookie_may_arrive_last() {
    let (_world, device, alice, bob) = start(|_| {}).await;
    let (one, two) = (switch(&device, &alice).await, switch(&device, &bob).await);
    assert_eq!(one.listed().await, ["alice", "bob"]);
    assert_eq!(two.listed().await, ["alice", "bob"]);
}

#[tokio::test]
async fn apps_lose_the_earlier_account_at_once_and_get_it_back_if_the_reply_was_lost() {
    let (world, device, _, bob) = start(|_| {}).await;
    world.add_app("wiki", |_| {}).await;
    let cookie = world.cookie(&bob, "wiki").await;
    assert_eq!(world.ask_verify("GET wiki/", &cookie).await, "bob");
    sign_in(&device, "carol").await;
    assert_ne!(world.ask_verify("GET wiki/", &cookie).await, "bob");
    let cookie = world.cookie(&device.me().await.unwrap(), "wiki").await;
    assert_eq!(world.ask_verify("GET wiki/", &cookie).await, "bob");
}

#[tokio::test]
async fn a_new_password_takes_its_account_from_the_old_cookie_at_once_and_no_other() {
    let (_world, device, _, bob) = start(|_| {}).await;
    let owner = unanswered(&device, async |auth, browser| {
        auth.change_password(&bob, browser, &PASSWORD.into(), &NEW_PASSWORD.into()).await
    })
    .await;
    assert_eq!((device.who().await, device.listed().await), (None, vec!["alice".into()]));
    assert_eq!((owner.who().await.unwrap(), owner.listed().await.len()), ("bob".into(), 2));
}

#[tokio::test]
async fn a_reply_is_given_again_for_a_minute_on_any_node_and_never_after_a_revocation() {
    let (world, device, alice, _) = start(|_| {}).await;
    let (node, browser) = (world.node(|_| {}).await, device.browser().await);
    let ask = async |request: &str| match node.earlier::<String>(&browser, request).await.unwrap() {
        Earlier::None(first) => node.keep_no_reply(*first).await.map(|()| "None".into()).unwrap(),
        Earlier::Running => "Running".to_owned(),
        Earlier::Unknown => "Unknown".into(),
        Earlier::Replied(reply) => reply,
    };
    let answer = async |request: &str| {
        let Ok(Earlier::None(first)) = world.auth.earlier::<String>(&browser, request).await else {
            panic!()
        };
        assert_eq!(ask(request).await, "Running");
        world.auth.keep_reply(*first, &browser, "a secret reply").await.unwrap();
    };
    answer("post").await;
    assert!(!world.sandbox.dump().await.contains("a secret reply"));
    world.auth.sign_out_account(&admin(), world.account("carol").await.id).await.unwrap();
    world.pass(MINUTE - SECOND);
    assert_eq!([ask("post").await, ask("another").await], ["a secret reply", "None"]);
    world.pass(SECOND);
    answer("post").await;
    world.auth.sign_out_account(&admin(), alice.account().id).await.unwrap();
    assert_eq!(ask("post").await, "Unknown");
    world.pass(MINUTE);
    world.auth.clean_up().await.unwrap();
    assert_eq!(world.sandbox.count("replies").await, 0);
}

#[tokio::test]
async fn signing_everyone_out_counts_with_its_first_commit_and_the_sweep_finishes_it() {
    let (world, device, _, bob) = start(|_| {}).await;
    world.add_app("wiki", |_| {}).await;
    let cookie = world.cookie(&bob, "wiki").await;
    assert_eq!(world.ask_verify("GET wiki/", &cookie).await, "bob");
    // Its second transaction, which deletes the first sessions, fails.
    world.sandbox.execute("ALTER TABLE audit_events RENAME TO elsewhere").await;
    assert!(world.auth.sign_out_everyone(&admin()).await.is_err());
    world.sandbox.execute("ALTER TABLE elsewhere RENAME TO audit_events").await;
    assert_eq!((device.who().await, world.sandbox.count("sessions").await), (None, 2));
    assert_ne!(world.ask_verify("GET wiki/", &cookie).await, "bob");

    world.auth.clean_up().await.unwrap();
    let revoked = world.events().await.into_iter().filter(|event| {
        matches!(event, Event::SessionEnded { reason: auth::sessions::EndReason::Revoked, .. })
    });
    assert_eq!((revoked.count(), world.sandbox.count("sessions").await), (2, 0));
}

#[tokio::test]
async fn holding_back_a_new_cookie_gives_no_session_over_the_limit() {
    let world = World::new().await;
    let (device, alice) = world.signed_in("alice").await;
    for _ in 0..4 {
        world.signed_in("alice").await;
    }
    let held_back = sign_in(&device, "alice").await;
    for _ in 0..8 {
        world.pass(SECOND);
        switch(&device, &alice).await;
    }
    assert!(held_back.is_signed_in().await);
    assert_eq!(world.sandbox.count("sessions").await, 5);
}

#[tokio::test]
async fn a_request_in_flight_gains_no_trust_that_a_newer_cookie_was_given() {
    let (world, planted, ..) = start(|_| {}).await;
    let app = world.enrol(&world.signed_in("carol").await.1).await;
    let (victim, in_flight) = (planted.copy(), planted.browser().await);
    victim.start("carol", PASSWORD).await;
    assert_eq!(verdict(victim.finish(&app.code(), true).await), "SignedIn");
    assert_eq!(
        verdict(world.auth.sign_in(&in_flight, "carol", &PASSWORD.into()).await),
        "SecondFactor"
    );
}

#[tokio::test]
async fn strangers_can_have_only_so_many_replies_kept() {
    let world = World::with(|settings| settings.lockout.per_address = 1).await;
    let stranger = world.device().browser().await;
    for number in 0..12 {
        world.auth.earlier::<()>(&stranger, &number.to_string()).await.unwrap();
    }
    assert_eq!(world.sandbox.count("replies").await, 10);
}
