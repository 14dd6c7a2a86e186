use super::*;

#[tokio::test]
async fn an_error_goes_back_only_to_a_redirect_uri_that_is_known_to_be_good() {
    let (_world, rp, device) = World::with_client(|_| {}).await;
    let (good, bad) =
        (rp.request("state=a%26b&response_mode=fragment"), "https://wiki.test/cb/../evil");
    for path in [
        good.replace(&rp.id, "other"),
        good.replace(&rp.callback, bad),
        good.replace(&rp.callback, ""),
        format!("{good}&redirect_uri={bad}"),
        good.clone() + &"&a=b".repeat(1000),
    ] {
        assert!(device.follow(&path, false).await.is_err(), "{path}");
    }
    let Next::Back(url) = device.follow(&good, false).await.unwrap() else { panic!() };
    assert!(url.starts_with("https://wiki.test/cb?error=invalid_request&"));
    assert_eq!([param(&url, "state"), param(&url, "iss")], ["a&b", "https://login.example.org"]);
    for (path, expected) in [
        (rp.request("").replace("type=code", "type=token"), "unsupported_response_type"),
        (rp.request("request=x"), "request_not_supported"),
        (rp.request("request_uri=x"), "request_uri_not_supported"),
        (rp.request("prompt=none+login"), "invalid_request"),
        (rp.request("max_age=soon"), "invalid_request"),
        (rp.request("nonce=a&nonce=b"), "invalid_request"),
        (rp.request("id_token_hint=x"), "invalid_request"),
        (rp.request("nonce=%00&max_age=18446744073709551615"), "code"),
    ] {
        assert_eq!(device.meets(&path).await, expected, "{path}");
    }
}

#[tokio::test]
async fn a_session_does_not_skip_the_access_rule_the_apps_own_path_rule_or_the_gates() {
    let (world, rp, device) = World::with_client(|app| app.everyone = false).await;
    let both = async |device: &Device| {
        [device.meets(&rp.request("")).await, device.meets(&rp.request("prompt=none")).await]
    };
    assert_eq!(both(&device).await, ["NoAccess", "access_denied"]);
    world.change_app("wiki", |app| (app.everyone, app.rules) = (true, all(&["/ roles=ops"]))).await;
    assert_eq!(both(&device).await, ["NoAccess", "access_denied"]);
    world.change_app("wiki", |app| app.rules = all(&["/ second-factor"])).await;
    assert_eq!(both(&device).await, ["SecondFactor", "interaction_required"]);
    world.enrol(&device.me().await.unwrap()).await;
    assert_eq!(
        claims(&rp.tokens(&device, "openid").await["id_token"])["amr"],
        serde_json::json!(["pwd", "otp", "mfa"])
    );

    let halfway = world.device();
    halfway.start("alice", PASSWORD).await;
    world.change("alice", |change| change.password_expires = Some(Some(world.auth.now()))).await;
    for device in [&halfway, &device] {
        assert_eq!(both(device).await, ["SignIn", "login_required"]);
    }
}

#[tokio::test]
async fn prompt_login_and_max_age_take_a_new_sign_in_and_nothing_less() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    for wish in ["prompt=login", "max_age=60", "max_age=0"] {
        world.pass(MINUTE);
        assert_eq!(device.meets(&rp.request("max_age=3600")).await, "code");
        let Next::SignIn { then, username } =
            device.follow(&rp.request(wish), false).await.unwrap()
        else {
            panic!()
        };
        assert_eq!((username.as_str(), device.meets(&then).await.as_str()), ("alice", "SignIn"));
        device.enter("alice").await;
        assert_eq!(device.meets(&then).await, "code");
    }
}

#[tokio::test]
async fn hints_and_select_account_lead_to_the_account_that_is_meant() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    let hint = format!("id_token_hint={}", text(&rp.tokens(&device, "openid").await["id_token"]));
    assert!(
        matches!(world.device().follow(&rp.request("login_hint=bob"), false).await, Ok(Next::SignIn { username, .. }) if username == "bob")
    );
    let Next::ChooseAccount { then } =
        device.follow(&rp.request("prompt=select_account+consent"), false).await.unwrap()
    else {
        panic!()
    };
    assert_eq!(device.meets(&then).await, "Consent");

    world.pass(HOUR);
    assert_eq!(device.meets(&rp.request(&format!("{hint}&prompt=none"))).await, "code");
    assert_eq!(
        device.meets(&world.add_client("shop", |_| {}).await.request(&hint)).await,
        "invalid_request"
    );
    world.add("bob").await;
    device.enter("bob").await;
    let Next::SignIn { then, .. } = device.follow(&rp.request(&hint), false).await.unwrap() else {
        panic!()
    };
    assert_eq!(device.meets(&then).await, "login_required");
    device.enter("alice").await;
    assert_eq!(device.meets(&then).await, "code");
}

#[tokio::test]
async fn consent_is_remembered_for_its_scopes_until_it_is_revoked() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    let tokens = rp.tokens(&device, "openid+email+offline_access").await;
    world.change_app("wiki", |app| app.oidc.consent = true).await;
    assert_eq!(device.meets(&rp.request("scope=openid&prompt=none")).await, "consent_required");
    device.follow(&rp.request("scope=openid+profile"), true).await.unwrap();
    for (more, expected) in [
        ("scope=openid", "code"),
        ("scope=openid+profile", "code"),
        ("scope=openid+email", "Consent"),
        ("scope=openid&prompt=consent", "Consent"),
    ] {
        assert_eq!(device.meets(&rp.request(more)).await, expected, "{more}");
    }

    world.add("bob").await;
    let (alice, bob) = (device.me().await.unwrap(), world.signed_in("bob").await.1);
    let app = world.auth.authorised_apps(&alice).await.unwrap()[0].app.id;
    assert_eq!(failure(world.auth.revoke_authorisation(&bob, app).await), "NotAuthorised");
    world.auth.revoke_authorisation(&alice, app).await.unwrap();
    assert_eq!(
        (rp.alive(&tokens).await, device.meets(&rp.request("scope=openid")).await),
        ([false; 2], "Consent".into())
    );
}

#[tokio::test]
async fn a_flood_of_codes_is_bounded_and_ends_no_sign_in() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    let tokens = rp.tokens(&device, "openid").await;
    for _ in 0..105 {
        world.pass(SECOND);
        rp.code(&device, "").await;
    }
    assert_eq!(
        (world.sandbox.count("oidc_grants").await, rp.alive(&tokens).await),
        (101, [true; 2])
    );
    world.pass(HOUR);
    world.auth.clean_up().await.unwrap();
    assert_eq!(world.sandbox.count("oidc_grants").await, 1);
}
