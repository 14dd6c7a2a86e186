use super::*;

async fn poll(rp: &Rp, started: &Value) -> Result<Value> {
    rp.call(
        "token",
        &format!(
            "grant_type=urn:ietf:params:oauth:grant-type:device_code&device_code={}",
            text(&started["device_code"])
        ),
    )
    .await
}

#[tokio::test]
async fn the_device_flow_and_client_credentials_are_off_until_enabled() {
    let (_world, rp, _) = World::with_client(|_| {}).await;
    assert_eq!(
        [
            error(rp.call("device", "").await),
            error(rp.call("token", "grant_type=client_credentials").await)
        ],
        ["unauthorized_client"; 2]
    );
    assert_eq!(error(rp.call("token", "grant_type=password").await), "unsupported_grant_type");
}

#[tokio::test]
async fn a_device_waits_for_the_person_and_gets_its_tokens_once() {
    let (world, rp, device) = World::with_client(|app| app.oidc.device_flow = true).await;
    let (started, me) =
        (rp.call("device", "scope=openid").await.unwrap(), device.me().await.unwrap());
    assert_eq!(
        [error(poll(&rp, &started).await), error(poll(&rp, &started).await)],
        ["authorization_pending", "slow_down"]
    );
    let typed = text(&started["user_code"]).to_lowercase().replace('-', " ");
    world.auth.answer_device(&me, &typed, true).await.unwrap();
    assert_eq!(failure(world.auth.answer_device(&me, &typed, true).await), "NoSuchDeviceCode");
    world.pass(5 * MINUTE);
    assert_eq!(
        error(
            poll(&world.add_client("tv", |app| app.oidc.device_flow = true).await, &started).await
        ),
        "invalid_grant"
    );
    assert_eq!(
        claims(&poll(&rp, &started).await.unwrap()["id_token"])["sub"],
        me.account().id.to_string()
    );
    assert_eq!(error(poll(&rp, &started).await), "invalid_grant");
}

#[tokio::test]
async fn a_device_is_refused_when_declined_late_or_without_access_and_codes_cannot_be_guessed() {
    let (world, rp, device) = World::with_client(|app| app.oidc.device_flow = true).await;
    let (declined, late, me) = (
        rp.call("device", "").await.unwrap(),
        rp.call("device", "").await.unwrap(),
        device.me().await.unwrap(),
    );
    world.auth.answer_device(&me, text(&declined["user_code"]), false).await.unwrap();
    assert_eq!(error(poll(&rp, &declined).await), "access_denied");
    let allow = async |code: &str| failure(world.auth.answer_device(&me, code, true).await);
    world.change_app("wiki", |app| app.everyone = false).await;
    assert_eq!(allow(text(&late["user_code"])).await, "Denied");
    for _ in 0..18 {
        assert_eq!(allow("BBBB-BBBB").await, "NoSuchDeviceCode");
    }
    assert_eq!(allow(text(&late["user_code"])).await, "TooOften");
    world.pass(10 * MINUTE);
    assert_eq!(
        [allow(text(&late["user_code"])).await, error(poll(&rp, &late).await)],
        ["NoSuchDeviceCode", "expired_token"]
    );
    world.pass(5 * MINUTE);
    assert_eq!(allow("BBBB-BBBB").await, "ReauthenticationDue");
}

#[tokio::test]
async fn an_apps_own_token_is_nobodys() {
    let (world, rp, _) = World::with_client(|app| app.oidc.client_credentials = true).await;
    let tokens = rp
        .call("token", "grant_type=client_credentials&scope=openid+offline_access")
        .await
        .unwrap();
    let token = &tokens["access_token"];
    assert!(
        tokens["id_token"].is_null()
            && tokens["refresh_token"].is_null()
            && claims(token)["sub"] == rp.id
            && rp.is_active(token).await
    );
    assert_eq!(error(world.auth.userinfo(text(token)).await), "insufficient_scope");
    assert_eq!(world.ask_verify("GET wiki/", &Shown::Bearer(text(token).into())).await, "BadToken");
    world.change_app("wiki", |app| app.oidc.client_credentials = false).await;
    assert!(!rp.is_active(token).await);
}
