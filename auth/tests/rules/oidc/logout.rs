use super::*;
use crate::receiver::Receiver;

async fn logout(device: &Device, query: &str) -> Result<(bool, Option<String>)> {
    let request = device.auth.request_logout(&device.browser().await, &params(query)).await?;
    Ok((request.ask.is_some(), request.then))
}

/// The claims of each logout token that the queue delivers.
async fn told(world: &World, app: &Receiver) -> Vec<Value> {
    while world.deliver_next("logout").await {}
    app.calls()
        .iter()
        .map(|(_, form)| claims(&params(text(form)).required("logout_token").unwrap().into()))
        .collect()
}

#[tokio::test]
async fn only_a_hint_for_this_browsers_session_signs_out_without_asking() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    let hint = format!("id_token_hint={}", text(&rp.tokens(&device, "openid").await["id_token"]));
    let (phone, _) = world.signed_in("alice").await;
    assert_eq!(
        [
            logout(&device, "").await.unwrap(),
            logout(&phone, &hint).await.unwrap(),
            logout(&world.device(), &hint).await.unwrap()
        ],
        [(true, None), (true, None), (false, None)]
    );
    assert!(device.is_signed_in().await);
    let done =
        logout(&device, &format!("{hint}&post_logout_redirect_uri=https://wiki.test/bye&state=s"))
            .await
            .unwrap();
    assert_eq!(done, (false, Some("https://wiki.test/bye?state=s".into())));
    assert!(!device.is_signed_in().await && phone.is_signed_in().await);
}

#[tokio::test]
async fn a_logout_leads_only_to_the_app_that_asked() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    let (tokens, shop) = (
        rp.tokens(&device, "openid").await,
        world
            .add_client("shop", |app| app.oidc.post_logout_uris = all(&["https://shop.test/bye"]))
            .await,
    );
    let to = |client: &str, uri: &str| format!("client_id={client}&post_logout_redirect_uri={uri}");
    for query in [
        to("", "https://wiki.test/"),
        to(&rp.id, "https://shop.test/bye"),
        to(&rp.id, "https://wiki.test.evil.test/"),
        to(&rp.id, "https://wiki.test@evil.test/"),
        to(&rp.id, "https://wiki.test/%0d%0aa:b"),
        to(&shop.id, "https://shop.test/other"),
        format!("client_id={}&id_token_hint={}", shop.id, text(&tokens["id_token"])),
        format!("id_token_hint={}", text(&tokens["access_token"])),
    ] {
        assert_eq!(error(logout(&device, &query).await), "invalid_request", "{query}");
    }
    assert!(
        device.is_signed_in().await
            && logout(&device, &to(&shop.id, "https://shop.test/bye")).await.is_ok()
    );
}

#[tokio::test]
async fn an_app_is_told_however_a_session_ends() {
    let app = Receiver::answering("").await;
    let world = World::with(|settings| settings.account_types.person.max_sessions = Some(1)).await;
    let rp = world
        .add_client("wiki", |spec| spec.oidc.backchannel_logout_uri = app.address.parse().ok())
        .await;
    world
        .add_client("unused", |spec| spec.oidc.backchannel_logout_uri = app.address.parse().ok())
        .await;
    for way in [
        "sign-out", "limit", "expiry", "admin", "everyone", "password", "revoked", "disable",
        "delete",
    ] {
        let (device, me) = world.signed_in("alice").await;
        let (id, account) =
            (claims(&rp.tokens(&device, "openid").await["id_token"]), me.account().id);
        let me = device.enter("alice").await;
        assert_eq!(told(&world, &app).await.len(), 0, "{way}");
        match way {
            "sign-out" => device.sign_out(&me).await,
            "limit" => drop(world.signed_in("alice").await),
            "expiry" => (world.pass(2 * DAY), world.auth.clean_up().await.unwrap()).1,
            "admin" => drop(world.auth.sign_out_account(&admin(), account).await.unwrap()),
            "everyone" => drop(world.auth.sign_out_everyone(&admin()).await.unwrap()),
            "password" => {
                world.auth.set_password(&admin(), me.account(), &PASSWORD.into()).await.unwrap()
            }
            "revoked" => {
                world.auth.revoke_authorisation(&me, rp.id.parse().unwrap()).await.unwrap()
            }
            "disable" => world
                .auth
                .disable_account(&admin(), account)
                .await
                .and(world.auth.enable_account(&admin(), account).await)
                .unwrap(),
            _ => world.auth.delete_account(&admin(), account).await.unwrap(),
        }
        let [token] = &told(&world, &app).await[..] else { panic!("{way}") };
        assert!(
            ["sid", "sub", "aud", "iss"].iter().all(|claim| token[claim] == id[claim]),
            "{way}"
        );
    }
}

#[tokio::test]
async fn a_logout_that_fails_is_tried_again_with_a_fresh_token() {
    let app = Receiver::answering("").await;
    let (world, rp, device) =
        World::with_client(|spec| spec.oidc.backchannel_logout_uri = app.address.parse().ok())
            .await;
    rp.tokens(&device, "openid").await;
    device.sign_out(&device.me().await.unwrap()).await;
    app.answer(502, "");
    assert_eq!(told(&world, &app).await.len(), 1);
    app.answer(200, "");
    world.pass(HOUR);
    assert_eq!(told(&world, &app).await[0]["iat"], world.auth.now().unix_seconds());
    world.pass(HOUR);
    assert!(told(&world, &app).await.is_empty());
}
