use auth::{directory::accounts::fields::Editor, protocols::oidc::Credentials};
use serde_json::json;

use super::*;

#[tokio::test]
async fn each_scope_gives_its_claims_in_the_id_token_and_at_userinfo() {
    let fields = ["team", "salary"].map(|key| optional_field(key, Editor::Admin));
    let world = World::with(|settings| settings.fields = fields.into()).await;
    world
        .change("alice", |change| {
            change.fields = [("team".into(), "Blue".into()), ("salary".into(), "1".into())].into()
        })
        .await;
    let (rp, (device, me)) = (
        world.add_client("wiki", |app| app.oidc.fields = all(&["team"])).await,
        world.signed_in("alice").await,
    );
    let sub = me.account().id;
    for (scope, expected) in [
        ("openid unknown", json!({ "sub": sub })),
        ("openid profile", json!({ "sub": sub, "preferred_username": "alice", "team": "Blue" })),
        (
            "openid email groups",
            json!({ "sub": sub, "email": "alice@example.org", "email_verified": true, "groups": ["user"] }),
        ),
    ] {
        let tokens = rp.tokens(&device, scope).await;
        assert_eq!(world.auth.userinfo(text(&tokens["access_token"])).await.unwrap(), expected);
        let mut id = claims(&tokens["id_token"]);
        assert_eq!(
            (&id["amr"], &id["aud"], &id["auth_time"]),
            (&json!(["pwd"]), &json!(rp.id), &json!(me.session().created_at.unix_seconds()))
        );
        id.as_object_mut().unwrap().retain(|claim, _| {
            !["iss", "aud", "iat", "exp", "auth_time", "amr", "sid", "at_hash"]
                .contains(&claim.as_str())
        });
        assert_eq!(id, expected);
    }
    let plain = rp.tokens(&device, "profile").await;
    assert!(plain["id_token"].is_null());
    assert_eq!(
        error(world.auth.userinfo(text(&plain["access_token"])).await),
        "insufficient_scope"
    );
}

#[tokio::test]
async fn a_code_works_once_and_its_replay_ends_what_it_issued() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    let (other, code) =
        (rp.tokens(&device, "openid").await, rp.code(&device, "scope=openid").await);
    let tokens = rp.refresh(&rp.redeem(&code, "").await.unwrap()).await.unwrap();
    rp.call("revoke", &format!("token={code}")).await.unwrap();
    assert_eq!(rp.alive(&tokens).await, [true; 2]);
    world.pass(5 * MINUTE);
    assert_eq!(error(rp.redeem(&code, "").await), "invalid_grant");
    assert_eq!(
        (rp.alive(&tokens).await, rp.alive(&other).await, world.count("token_replayed").await),
        ([false; 2], [true; 2], 1)
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn of_two_redemptions_at_the_same_moment_one_at_most_wins_and_keeps_nothing() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    let nodes = [rp.clone(), Rp { auth: world.node(|_| {}).await, ..rp.clone() }];
    for _ in 0..10 {
        let code = rp.code(&device, "scope=openid").await;
        let tries = nodes
            .clone()
            .map(|rp| (rp, code.clone()))
            .map(|(rp, code)| tokio::spawn(async move { rp.redeem(&code, "").await.ok() }));
        let won: Vec<_> = join_all(tries).await.into_iter().filter_map(Result::unwrap).collect();
        assert_eq!(won.len(), 1);
        assert_eq!(rp.alive(&won[0]).await, [false; 2]);
    }
}

#[tokio::test]
async fn a_code_is_bound_to_its_time_its_client_and_its_redirect_uri() {
    let (world, rp, device) = World::with_client(|app| {
        app.oidc.redirect_uris.extend(all::<_, Vec<_>>(&["https://wiki.test/other"]))
    })
    .await;
    let shop = Rp { callback: rp.callback.clone(), ..world.add_client("shop", |_| {}).await };
    let code = rp.code(&device, "").await;
    assert_eq!(error(shop.redeem(&code, "").await), "invalid_grant");
    assert_eq!(error(rp.refresh(&json!({ "refresh_token": code })).await), "invalid_grant");
    assert_eq!(error(rp.redeem(&code.replace(".0.", ".00."), "").await), "invalid_grant");
    for callback in ["https://wiki.test/other", ""] {
        assert_eq!(
            error(
                Rp { callback: callback.into(), ..rp.clone() }
                    .redeem(&rp.code(&device, "").await, "")
                    .await
            ),
            "invalid_grant"
        );
    }
    world.pass(MINUTE);
    assert_eq!(error(rp.redeem(&code, "").await), "invalid_grant");
}

#[tokio::test]
async fn pkce_cannot_be_dropped_added_or_weakened() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    let (right, wrong) =
        (format!("code_verifier={VERIFIER}"), format!("code_verifier={}", "x".repeat(43)));
    for (request, verifier, expected) in [
        (PKCE, &*right, "ok"),
        (PKCE, "", "invalid_grant"),
        (PKCE, &wrong, "invalid_grant"),
        ("", &right, "invalid_grant"),
    ] {
        let code = rp.code(&device, request).await;
        assert_eq!(error(rp.redeem(&code, verifier).await), expected);
        assert_eq!(
            error(rp.redeem(&code, if request.is_empty() { "" } else { &right }).await),
            "invalid_grant"
        );
    }
    let public = world.add_client("spa", |app| app.oidc.make_public()).await;
    for weak in ["", &PKCE.replace("S256", "plain"), PKCE.split('&').next().unwrap()] {
        assert_eq!(device.meets(&public.request(weak)).await, "invalid_request");
    }
    public.redeem(&public.code(&device, PKCE).await, &right).await.unwrap();
}

#[tokio::test]
async fn a_code_dies_with_its_session_its_access_or_a_change_of_password() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    let code = rp.code(&device, "scope=offline_access").await;
    device.sign_out(&device.me().await.unwrap()).await;
    assert_eq!(error(rp.redeem(&code, "").await), "invalid_grant");
    let (me, code) = (device.enter("alice").await, rp.code(&device, "").await);
    device.change_password(&me, PASSWORD, NEW_PASSWORD).await.unwrap();
    assert_eq!(error(rp.redeem(&code, "").await), "invalid_grant");
    let code = rp.code(&device, "").await;
    world.change_app("wiki", |app| app.everyone = false).await;
    assert_eq!(error(rp.redeem(&code, "").await), "invalid_grant");
}

#[tokio::test]
async fn a_client_proves_itself_in_one_way_with_its_current_secret() {
    const ODD: &str = "a+secret with/odd=characters:100%";
    let (world, rp, _) = World::with_client(|app| app.oidc.set_secret(ODD).unwrap()).await;
    let basic = async |secret: &str, form: &str| {
        error(
            world
                .auth
                .authenticate_client(
                    Some(Credentials { id: rp.id.clone(), secret: secret.into() }),
                    &params(form),
                    &world.device().caller(),
                )
                .await,
        )
    };
    assert_eq!(
        [basic(ODD, "").await, basic("a%2Bsecret+with%2Fodd%3Dcharacters%3A100%25", "").await],
        ["ok", "ok"]
    );
    assert_eq!([basic(&rp.secret, "").await, basic("", "").await], ["invalid_client"; 2]);
    assert_eq!(
        [basic(ODD, "client_secret=x").await, basic(ODD, "client_id=x").await],
        ["invalid_request"; 2]
    );
    let secretless = world.add_app("proxied", |_| {}).await;
    for id in [&rp.id, &secretless.client_id] {
        assert_eq!(
            error(
                world
                    .auth
                    .authenticate_client(
                        None,
                        &params(&format!("client_id={id}")),
                        &world.device().caller()
                    )
                    .await
            ),
            "invalid_client"
        );
    }
    assert!(!world.sandbox.dump().await.contains(ODD));
}
