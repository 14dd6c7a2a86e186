use auth::protocols::forward_auth::Redemption;

use crate::{door::*, world::*};

const FIRST_URL: &str = "https://wiki.test/a%20b?c=1&d=%26";

async fn start() -> (World, Device, SignedIn) {
    let world = World::new().await;
    world.add_app("wiki", |_| {}).await;
    world.add_app("shop", |_| {}).await;
    let (device, me) = world.signed_in("alice").await;
    (world, device, me)
}

fn outcome(redemption: Redemption) -> (&'static str, String) {
    match redemption {
        Redemption::Done { url, .. } => ("done", url),
        Redemption::TryAgain { url } => ("again", url),
        Redemption::Failed { url } => ("failed", url),
    }
}

#[tokio::test]
async fn a_code_works_once_even_when_shown_twice_at_the_same_moment() {
    let (world, _, me) = start().await;
    let code = world.code(&me, FIRST_URL, false).await.unwrap();
    let mut outcomes: Vec<_> = join_all([0; 8].map(|_| world.redeem("wiki", &code, STATE_COOKIE)))
        .await
        .into_iter()
        .map(outcome)
        .collect();
    outcomes.sort();
    assert_eq!(outcomes.pop(), Some(("done", FIRST_URL.into())));
    assert_eq!(outcomes, vec![("again", FIRST_URL.to_owned()); 7]);
}

#[tokio::test]
async fn a_code_is_bound_to_its_state_its_app_its_minute_and_its_session() {
    let (world, device, me) = start().await;
    let codes =
        join_all([0; 4].map(async |_| world.code(&me, FIRST_URL, false).await.unwrap())).await;
    let again = ("again", FIRST_URL.to_owned());
    assert_eq!(outcome(world.redeem("wiki", &codes[0], "someone else's").await), again);
    assert_eq!(
        outcome(world.redeem("shop", &codes[1], STATE_COOKIE).await),
        ("again", "https://shop.test/".into())
    );
    for burnt in &codes[..2] {
        assert_eq!(outcome(world.redeem("wiki", burnt, STATE_COOKIE).await), again);
    }
    world.pass(MINUTE);
    assert_eq!(outcome(world.redeem("wiki", &codes[2], STATE_COOKIE).await), again);
    let code = world.code(&me, FIRST_URL, false).await.unwrap();
    device.sign_out(&me).await;
    assert_eq!(outcome(world.redeem("wiki", &code, STATE_COOKIE).await), again);
}

#[tokio::test]
async fn the_second_failure_is_the_last() {
    let (world, _, me) = start().await;
    let code = world.code(&me, FIRST_URL, true).await.unwrap();
    assert_eq!(outcome(world.redeem("wiki", &code, "").await), ("failed", FIRST_URL.into()));
    world.pass(HOUR);
    world.auth.clean_up().await.unwrap();
    assert_eq!(
        outcome(world.redeem("wiki", &code, "").await),
        ("failed", "https://wiki.test/".into())
    );
}

#[tokio::test]
async fn a_cookie_is_good_at_one_app_and_one_address_of_it() {
    let (world, _, me) = start().await;
    let value = world.cookie_value(&me, "wiki").await;
    let cookie = Shown::Cookies(vec![value.clone()]);
    assert_eq!(
        [
            world.ask_verify("GET wiki/", &cookie).await,
            world.ask_verify("GET shop/", &cookie).await
        ],
        ["alice", "SignInDue"]
    );
    assert!(!world.auth.browser(&[&value], world.device().caller()).await.unwrap().is_known());
    assert!(!world.sandbox.dump().await.contains(&value));
    for forged in [
        me.session_id().to_string(),
        value[..63].into(),
        format!("{value}AAAA"),
        format!("{}AAAA", &value[..60]),
    ] {
        assert_eq!(world.ask_verify("GET wiki/", &Shown::Cookies(vec![forged])).await, "SignInDue");
    }
    world.change_app("wiki", |spec| spec.url = "https://moved.test".parse().unwrap()).await;
    assert_eq!(world.ask_verify("GET moved/", &cookie).await, "SignInDue");
}

#[tokio::test]
async fn of_several_cookies_the_last_good_one_counts() {
    let (world, _, alice) = start().await;
    world.add("bob").await;
    let (device, bob) = world.signed_in("bob").await;
    let mut values =
        vec![world.cookie_value(&alice, "wiki").await, world.cookie_value(&bob, "wiki").await];
    values.extend(vec!["junk".into(); 20]);
    assert_eq!(world.ask_verify("GET wiki/", &Shown::Cookies(values.clone())).await, "bob");
    device.sign_out(&bob).await;
    assert_eq!(world.ask_verify("GET wiki/", &Shown::Cookies(values)).await, "alice");
}

#[tokio::test]
async fn a_session_cannot_fill_the_table_with_codes() {
    let (world, _, me) = start().await;
    for _ in 0..205 {
        world.code(&me, FIRST_URL, false).await.unwrap();
    }
    assert_eq!(world.sandbox.count("handshakes").await, 200);
}

#[tokio::test]
async fn a_return_address_may_lead_to_a_registered_app_and_no_look_alike() {
    let (world, ..) = start().await;
    assert_eq!(
        world.auth.return_url("HTTPS://Wiki.test:443/a?b&c#d").await.unwrap().as_str(),
        "https://wiki.test/a?b&c#d"
    );
    for url in [
        "https://wiki.test.evil.test/",
        "https://wiki.test@evil.test/",
        "https://me@wiki.test/",
        "http://wiki.test/",
        "https://wiki.test:8443/",
        "//wiki.test/",
    ] {
        assert!(world.auth.return_url(url).await.unwrap().is_home(), "{url}");
    }
}
