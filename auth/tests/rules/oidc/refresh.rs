use super::*;
use crate::receiver::*;

#[tokio::test]
async fn a_refresh_token_rotates_and_a_replay_ends_its_family() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    let first =
        rp.redeem(&rp.code(&device, "scope=openid+groups&nonce=n").await, "").await.unwrap();
    world.change("alice", |change| change.add_roles = all(&["ops"])).await;
    assert_eq!(
        error(world.add_client("shop", |_| {}).await.refresh(&first).await),
        "invalid_grant"
    );
    let second = rp.refresh(&first).await.unwrap();
    let (before, after) = (claims(&first["id_token"]), claims(&second["id_token"]));
    assert!(
        before["nonce"] == "n"
            && after["nonce"].is_null()
            && after["groups"][0] == "ops"
            && before["sid"] == after["sid"]
    );
    let third = rp.refresh(&second).await.unwrap();
    assert_eq!(rp.alive(&first).await, [true, false]);
    assert_eq!(error(rp.refresh(&first).await), "invalid_grant");
    assert_eq!((rp.alive(&first).await, rp.alive(&third).await), ([false; 2], [false; 2]));
    assert!(
        !world
            .sandbox
            .dump()
            .await
            .contains(text(&third["refresh_token"]).rsplit('.').next().unwrap())
    );
}

#[tokio::test]
async fn a_refresh_may_narrow_the_scope_for_once_but_not_widen_it() {
    let (_world, rp, device) = World::with_client(|_| {}).await;
    let tokens = rp.tokens(&device, "openid+email").await;
    let with = async |scope: &str| {
        rp.call(
            "token",
            &format!(
                "grant_type=refresh_token&refresh_token={}&scope={scope}",
                text(&tokens["refresh_token"])
            ),
        )
        .await
    };
    assert_eq!(error(with("openid+groups").await), "invalid_scope");
    let narrow = with("openid").await.unwrap();
    assert_eq!(
        [&narrow["scope"], &rp.refresh(&narrow).await.unwrap()["scope"]],
        ["openid", "openid email"]
    );
}

#[tokio::test]
async fn only_offline_access_outlasts_the_session_and_a_reset_ends_that_too() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    let (online, offline, unused) = (
        rp.tokens(&device, "openid").await,
        rp.tokens(&device, "openid+offline_access").await,
        rp.tokens(&device, "offline_access").await,
    );
    device.enter("alice").await;
    assert_eq!(rp.alive(&online).await, [true; 2]);
    device.sign_out(&device.me().await.unwrap()).await;
    assert_eq!((rp.alive(&online).await, rp.alive(&offline).await), ([false; 2], [false, true]));
    world.pass(29 * DAY);
    let offline = rp.refresh(&offline).await.unwrap();
    assert_eq!(rp.alive(&offline).await, [true; 2]);
    assert_eq!(
        world.ask_verify("GET wiki/", &Shown::Bearer(text(&offline["access_token"]).into())).await,
        "BadToken"
    );
    world.pass(DAY);
    assert_eq!(error(rp.refresh(&unused).await), "invalid_grant");
    let offline = rp.refresh(&offline).await.unwrap();
    world.reset(&world.mailed_reset_token("alice").await, NEW_PASSWORD).await.unwrap();
    assert_eq!(rp.alive(&offline).await, [false; 2]);
}

#[tokio::test]
async fn a_refresh_passes_the_gates_the_hook_and_the_access_rule_again() {
    let hook = Receiver::answering(ALLOW).await;
    let world = World::with(|settings| settings.hooks.sign_in = Some(hook.url.clone())).await;
    let rp = world.add_client("wiki", |_| {}).await;
    let (tokens, id) = (
        rp.tokens(&world.signed_in("alice").await.0, "offline_access").await,
        world.account("alice").await.id,
    );
    let is_refused = async || assert_eq!(error(rp.refresh(&tokens).await), "invalid_grant");
    world.change_app("wiki", |app| app.everyone = false).await;
    is_refused().await;
    world
        .change_app("wiki", |app| (app.everyone, app.rules) = (true, all(&["/ second-factor"])))
        .await;
    is_refused().await;
    assert!(!rp.is_active(&tokens["access_token"]).await);
    world.change_app("wiki", |app| (app.rules, app.oidc.redirect_uris) = Default::default()).await;
    is_refused().await;
    world.change_app("wiki", |app| app.oidc.device_flow = true).await;

    world.change("alice", |change| change.password_expires = Some(Some(world.auth.now()))).await;
    is_refused().await;
    world.change("alice", |change| change.password_expires = Some(None)).await;
    hook.answer(200, REFUSE);
    is_refused().await;
    hook.answer(500, "");
    assert_eq!(failure(rp.refresh(&tokens).await), "HookFailed");
    hook.answer(200, ALLOW);
    let tokens = rp.refresh(&tokens).await.unwrap();
    world.auth.sign_out_account(&admin(), id).await.unwrap();
    assert_eq!(rp.alive(&tokens).await, [false; 2]);
}

#[tokio::test]
async fn disabling_an_account_ends_its_offline_tokens_for_good() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    let (tokens, alice) =
        (rp.tokens(&device, "openid+offline_access").await, world.account("alice").await.id);
    world.auth.enable_account(&admin(), alice).await.unwrap();
    let tokens = rp.refresh(&tokens).await.unwrap();
    world.auth.disable_account(&admin(), alice).await.unwrap();
    assert_eq!(error(rp.refresh(&tokens).await), "invalid_grant");
    assert_eq!(world.sandbox.count("oidc_grants").await, 0);
    world.auth.enable_account(&admin(), alice).await.unwrap();
    assert_eq!(rp.alive(&tokens).await, [false; 2]);

    // As 0.1.0 disables it, which leaves the grant.
    let tokens = rp.tokens(&world.signed_in("alice").await.0, "openid+offline_access").await;
    world.sandbox.execute("DELETE FROM sessions; UPDATE users SET deactivation = 'admin'").await;
    world.auth.enable_account(&admin(), alice).await.unwrap();
    assert_eq!(error(rp.refresh(&tokens).await), "invalid_grant");
}

#[tokio::test]
async fn a_change_of_password_ends_what_a_copy_of_the_cookie_got() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    let (thief, me) = (device.copy(), device.me().await.unwrap());
    let (tokens, cookie) = (rp.tokens(&thief, "openid").await, world.cookie(&me, "wiki").await);
    assert_eq!(world.ask_verify("GET wiki/", &cookie).await, "alice");
    device.change_password(&me, PASSWORD, NEW_PASSWORD).await.unwrap();
    assert_eq!(
        (rp.alive(&tokens).await, world.ask_verify("GET wiki/", &cookie).await),
        ([false; 2], "SignInDue".into())
    );
    assert_eq!(rp.alive(&rp.tokens(&device, "openid").await).await, [true; 2]);
}

#[tokio::test]
async fn an_app_sees_and_revokes_only_its_own_tokens() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    let (shop, tokens) =
        (world.add_client("shop", |_| {}).await, rp.tokens(&device, "openid").await);
    let revoke = async |rp: &Rp, token: &Value| {
        rp.call("revoke", &format!("token={}", text(token))).await.unwrap()
    };
    for token in [&tokens["access_token"], &tokens["refresh_token"], &"nonsense".into()] {
        revoke(&shop, token).await;
        assert!(!shop.is_active(token).await);
    }
    assert_eq!(rp.alive(&tokens).await, [true; 2]);
    for _ in 0..2 {
        revoke(&rp, &tokens["access_token"]).await;
    }
    assert_eq!((rp.alive(&tokens).await, world.count("token_given_up").await), ([false, true], 1));
    let tokens = rp.refresh(&tokens).await.unwrap();
    revoke(&rp, &tokens["refresh_token"]).await;
    assert_eq!(rp.alive(&tokens).await, [false; 2]);
    assert_eq!(
        error(
            world
                .add_client("spa", |app| app.oidc.make_public())
                .await
                .call("introspect", "token=x")
                .await
        ),
        "invalid_client"
    );
}

#[tokio::test]
async fn a_refresh_after_another_meets_each_change_of_any_node_and_each_deadline() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    let (other, alice) = (world.node(|_| {}).await, world.account("alice").await.id);
    let tokens = rp.tokens(&device, "openid+groups+offline_access").await;
    let tokens = rp.refresh(&tokens).await.unwrap();
    other.disable_account(&admin(), alice).await.unwrap();
    world.pass(SECOND);
    assert_eq!(error(rp.refresh(&tokens).await), "invalid_grant");
    other.enable_account(&admin(), alice).await.unwrap();
    let tokens = rp.tokens(&world.signed_in("alice").await.0, "openid+groups+offline_access").await;
    let tokens = rp.refresh(&tokens).await.unwrap();

    let expiry = Some(Some(world.auth.now() + MINUTE));
    world.change("alice", |change| change.add_roles = all(&["ops"])).await;
    world.change("alice", |change| change.password_expires = expiry).await;
    let tokens = rp.refresh(&tokens).await.unwrap();
    assert_eq!(claims(&tokens["id_token"])["groups"][0], "ops");
    world.auth.catch_up().await.unwrap();
    let tokens = rp.refresh(&tokens).await.unwrap();
    for _ in 0..15 {
        // In steps, since a node that is out of touch for long forgets all that it has cached.
        world.pass(4 * SECOND);
        world.auth.catch_up().await.unwrap();
    }
    assert_eq!(error(rp.refresh(&tokens).await), "invalid_grant");
}

#[tokio::test]
async fn tokens_that_rest_on_a_second_factor_end_when_it_is_removed() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    let by_password = rp.tokens(&device, "openid+offline_access").await;
    let alice = device.me().await.unwrap();
    world.enrol(&alice).await;
    let by_code = rp.tokens(&device, "openid+offline_access").await;
    assert_eq!(rp.alive(&by_code).await, [true; 2]);
    let in_flight = device.me().await;
    world.auth.reset_two_factor(&admin(), alice.account().id).await.unwrap();
    let request = rp.request("scope=openid+offline_access");
    let request =
        world.auth.authorization(params(request.split_once('?').unwrap().1)).await.unwrap();
    let late = world.auth.authorize(&request, in_flight.as_ref(), false).await;
    assert_eq!(failure(late), "SecondFactorDue");
    assert_eq!((rp.alive(&by_code).await, rp.alive(&by_password).await), ([false; 2], [true; 2]));
}
