//! Each test fills the cache first, and the frozen clock lets nothing in it age.

use auth::credentials::tokens::Scope;

use crate::{door::*, world::*};

/// What a cookie and a token of alice's get, on this node at once and on another when it has
/// caught up. She may enter by her role, and by nothing else.
async fn after(change: impl AsyncFnOnce(&World, &Device, &SignedIn)) -> [String; 2] {
    let world = World::new().await;
    world.add("bob").await;
    world.add_app("wiki", |spec| (spec.everyone, spec.roles) = (false, all(&["user"]))).await;
    let (device, me) = world.signed_in("alice").await;
    let shown = [world.cookie(&me, "wiki").await, world.token("alice").await];
    let other_node = world.node(|_| {}).await;
    let verdicts = async |auth: &Auth| {
        [
            ask_verify(auth, "GET wiki/a", &shown[0]).await,
            ask_verify(auth, "GET wiki/a", &shown[1]).await,
        ]
    };
    for auth in [&world.auth, &other_node] {
        assert_eq!(verdicts(auth).await, ["alice", "alice"]);
    }
    change(&world, &device, &me).await;
    let here = verdicts(&world.auth).await;
    assert_eq!(
        verdicts(&other_node).await,
        ["alice", "alice"],
        "the other node did not use its cache"
    );
    other_node.catch_up().await.unwrap();
    assert_eq!(verdicts(&other_node).await, here);
    here
}

const SESSION_ONLY: [&str; 2] = ["SignInDue", "alice"];
const BOTH: [&str; 2] = ["SignInDue", "BadToken"];

#[tokio::test]
async fn ending_a_session_closes_its_apps() {
    assert_eq!(after(async |_, device, me| device.sign_out(me).await).await, SESSION_ONLY);
    assert_eq!(
        after(async |world, _, _| drop(world.auth.sign_out_everyone(&admin()).await)).await,
        SESSION_ONLY
    );
    let change_elsewhere = async |world: &World, _: &Device, _: &SignedIn| {
        let (phone, me) = world.signed_in("alice").await;
        phone.change_password(&me, PASSWORD, NEW_PASSWORD).await.unwrap();
    };
    assert_eq!(after(change_elsewhere).await, SESSION_ONLY);
}

#[tokio::test]
async fn an_app_cookie_counts_only_while_its_account_is_the_active_one() {
    assert_eq!(after(async |_, device, _| drop(device.enter("bob").await)).await, SESSION_ONLY);

    let world = World::new().await;
    world.add("bob").await;
    world.add_app("wiki", |_| {}).await;
    let (device, alice) = world.signed_in("alice").await;
    let as_alice = world.cookie(&alice, "wiki").await;
    let as_bob = world.cookie(&device.enter("bob").await, "wiki").await;
    let verdicts = async || {
        [
            world.ask_verify("GET wiki/", &as_alice).await,
            world.ask_verify("GET wiki/", &as_bob).await,
        ]
    };
    assert_eq!(verdicts().await, ["SignInDue", "bob"]);
    device.switch(&alice).await.unwrap();
    assert_eq!(verdicts().await, ["alice", "SignInDue"]);
}

#[tokio::test]
async fn a_disable_a_delete_and_a_reset_stop_cookies_and_tokens() {
    assert_eq!(
        after(async |world, _, me| world
            .auth
            .disable_account(&admin(), me.account().id)
            .await
            .unwrap())
        .await,
        BOTH
    );
    assert_eq!(
        after(async |world, _, me| world
            .auth
            .delete_account(&admin(), me.account().id)
            .await
            .unwrap())
        .await,
        BOTH
    );
    assert_eq!(
        after(async |world, _, _| drop(
            world.reset(&world.mailed_reset_token("alice").await, NEW_PASSWORD).await
        ))
        .await,
        BOTH
    );
    assert_eq!(
        after(async |world, _, me| world
            .auth
            .set_password(&admin(), me.account(), &NEW_PASSWORD.into())
            .await
            .unwrap())
        .await,
        BOTH
    );
}

#[tokio::test]
async fn a_change_of_role_rule_app_or_token_counts_at_once() {
    assert_eq!(
        after(async |world, _, _| world
            .change("alice", |change| change.remove_roles = all(&["user"]))
            .await)
        .await,
        ["NoAccess"; 2]
    );
    assert_eq!(
        after(async |world, _, _| world.change_app("wiki", |spec| spec.roles.clear()).await).await,
        ["NoAccess"; 2]
    );
    assert_eq!(
        after(async |world, _, _| world
            .change_app("wiki", |spec| spec.rules = all(&["/a roles=ops"]))
            .await)
        .await,
        ["RoleMissing"; 2]
    );
    assert_eq!(
        after(async |world, _, _| drop(world.auth.remove_app(&admin(), "wiki").await)).await,
        ["UnknownApp"; 2]
    );
    let revoke = async |world: &World, _: &Device, me: &SignedIn| {
        world.auth.revoke_token(me, world.auth.tokens(me).await.unwrap()[0].id).await.unwrap();
    };
    assert_eq!(after(revoke).await, ["alice", "BadToken"]);
}

#[tokio::test]
async fn a_demoted_admin_and_a_withdrawn_grant_keep_nothing() {
    let world = World::new().await;
    world.add_admin("root").await;
    world.add_app("wiki", |spec| spec.everyone = false).await;
    let token = world.token("alice").await;
    for (role, grant) in [(&["admin"][..], &[][..]), (&[], &["wiki"])] {
        world
            .change("alice", |change| (change.add_roles, change.add_apps) = (all(role), all(grant)))
            .await;
        assert_eq!(world.ask_verify("GET wiki/", &token).await, "alice");
        world
            .change("alice", |change| {
                (change.remove_roles, change.remove_apps) = (all(role), all(grant))
            })
            .await;
        assert_eq!(world.ask_verify("GET wiki/", &token).await, "NoAccess");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn requests_in_flight_do_not_bring_a_session_back() {
    let world = World::new().await;
    world.add_app("wiki", |_| {}).await;
    for round in 0..20 {
        let (device, me) = world.signed_in("alice").await;
        let cookie = world.cookie(&me, "wiki").await;
        // This empties the cache, so that the requests below are fills.
        world.change("alice", |change| change.name = format!("Alice {round}").parse().ok()).await;
        let requests = (0..8).map(|_| {
            let (auth, cookie) = (world.auth.clone(), cookie.clone());
            tokio::spawn(async move { ask_verify(&auth, "GET wiki/", &cookie).await })
        });
        tokio::join!(join_all(requests), device.sign_out(&me));
        world.auth.write_uses().await.unwrap();
        assert_eq!(world.ask_verify("GET wiki/", &cookie).await, "SignInDue");
    }
}

#[tokio::test]
async fn a_hit_needs_no_database_but_a_node_out_of_touch_says_no() {
    let world = World::new().await;
    world.add_app("wiki", |_| {}).await;
    let shown =
        [world.cookie(&world.signed_in("alice").await.1, "wiki").await, world.token("alice").await];
    let verdicts = async || {
        [
            world.ask_verify("GET wiki/", &shown[0]).await,
            world.ask_verify("GET wiki/", &shown[1]).await,
        ]
    };
    assert_eq!(verdicts().await, ["alice"; 2]);
    let tables = ["changes", "apps", "sessions", "api_tokens", "users"];
    world
        .sandbox
        .execute(
            &tables.map(|table| format!("ALTER TABLE {table} RENAME TO away_{table};")).concat(),
        )
        .await;
    world.pass(SECOND * 9 / 10);
    assert_eq!(verdicts().await, ["alice"; 2]);
    world.pass(SECOND / 10);
    assert_eq!(verdicts().await, ["OutOfTouch"; 2]);
    world.pass(4 * SECOND);

    // What happened meanwhile is not in the table of changes, as after a restore.
    world
        .sandbox
        .execute(
            &tables.map(|table| format!("ALTER TABLE away_{table} RENAME TO {table};")).concat(),
        )
        .await;
    world.sandbox.execute("DELETE FROM sessions").await;
    assert_eq!(verdicts().await, ["SignInDue", "alice"]);
}

#[tokio::test]
async fn a_cached_session_and_token_expire_on_time() {
    let world = World::new().await;
    world.add_app("wiki", |_| {}).await;
    let token = Shown::Bearer(world.token_value("alice", Scope::Write, None).await);
    let cookie = world.cookie(&world.signed_in("alice").await.1, "wiki").await;
    for (shown, wait, verdict) in
        [(&cookie, 2 * DAY, "SignInDue"), (&token, 28 * DAY, "TokenExpired")]
    {
        world.pass(wait - SECOND);
        assert_eq!(world.ask_verify("GET wiki/", shown).await, "alice");
        world.pass(SECOND);
        assert_eq!(world.ask_verify("GET wiki/", shown).await, verdict);
    }
}

#[tokio::test]
async fn using_an_app_keeps_a_session_from_idling_out() {
    let world =
        World::with(|settings| settings.account_types.person.idle_timeout = Some(10 * SECOND))
            .await;
    world.add_app("wiki", |_| {}).await;
    let (device, me) = world.signed_in("alice").await;
    let cookie = world.cookie(&me, "wiki").await;
    for seconds in [2, 2, 4, 4, 4, 9, 9] {
        world.auth.write_uses().await.unwrap();
        world.pass(seconds * SECOND);
        assert_eq!(
            ask_verify_from(&world.auth, "GET wiki/", &cookie, "198.51.100.7").await,
            "alice"
        );
    }
    assert_eq!(world.auth.sessions(&me).await.unwrap()[0].address, "198.51.100.7");
    for _ in 0..5 {
        world.pass(2 * SECOND);
        world.auth.catch_up().await.unwrap();
    }
    assert_eq!(world.ask_verify("GET wiki/", &cookie).await, "SignInDue");
    assert!(!device.is_signed_in().await);
}

#[tokio::test]
async fn a_cookie_that_a_half_finished_sign_in_has_replaced_is_gone_from_the_session_check() {
    let world = World::new().await;
    world.add("bob").await;
    world.enrol(&world.signed_in("bob").await.1).await;
    let device = world.signed_in("alice").await.0;
    world.auth.catch_up().await.unwrap();
    let (cookie, expiry) =
        (device.cookie(), world.auth.expiry_on(&device.browser().await).await.unwrap());
    assert!(expiry.is_some() && world.auth.cached_expiry(&cookie).await == expiry);
    device.start("bob", PASSWORD).await;
    assert_eq!(world.auth.cached_expiry(&cookie).await, None);
}
