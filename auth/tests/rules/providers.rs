use auth::flows::{
    providers::{self, Purpose},
    registration::Mode,
};
use serde_json::json;

use crate::{oidc::params, upstream::*, world::*};

async fn with_provider(change: impl FnOnce(&mut Settings)) -> (World, Upstream) {
    let upstream = Upstream::start().await;
    let world = World::with(|settings| {
        settings.providers = vec![upstream.provider("corp"), upstream.provider("other")];
        change(settings);
    });
    (world.await, upstream)
}

/// Alice has linked it.
async fn linked(change: impl FnOnce(&mut Settings)) -> (World, Upstream, SignedIn) {
    let (world, upstream) = with_provider(change).await;
    let (device, alice) = world.signed_in("alice").await;
    assert_eq!(upstream.visit(&device, Purpose::Link(&alice), json!({})).await, "Linked");
    (world, upstream, alice)
}

#[tokio::test]
async fn a_linked_identity_is_known_by_its_subject_alone() {
    let (world, upstream, alice) = linked(|_| {}).await;
    assert_eq!(world.new_emails().await, ["alice@example.org: A provider was linked"]);
    let device = world.device();
    assert_eq!(upstream.sign_in(&device, json!({ "sub": "8" })).await, "Unknown");
    assert_eq!(
        upstream
            .sign_in(&device, json!({ "preferred_username": "x", "email": "x@example.org" }))
            .await,
        "SignedIn"
    );
    assert_eq!(device.who().await.unwrap(), "alice");

    world.add("carol").await;
    let (hers, carol) = world.signed_in("carol").await;
    assert_eq!(upstream.visit(&hers, Purpose::Link(&carol), json!({})).await, "AlreadyLinked");
    assert_eq!(
        upstream.visit(&hers, Purpose::Link(&alice), json!({ "sub": "9" })).await,
        "Expired"
    );
    world.auth.unlink_provider(&alice, "corp").await.unwrap();
    assert_eq!(upstream.sign_in(&world.device(), json!({})).await, "Unknown");
    world.pass(15 * MINUTE);
    assert_eq!(
        upstream.visit(&hers, Purpose::Link(&carol), json!({})).await,
        "ReauthenticationDue"
    );
}

#[tokio::test]
async fn the_secret_goes_in_basic_or_in_the_form_and_never_in_both() {
    let basic = Some("Basic cG9ydGljbzpzZWNyZXQ=");
    // This provider's discovery names no method, which means Basic.
    for (setting, header) in [(None, basic), (Some(true), basic), (Some(false), None)] {
        let (_world, upstream, _) =
            linked(|settings| settings.providers[0].basic_auth = setting).await;
        let (authorization, form) = upstream.token_request.lock().unwrap().clone();
        assert_eq!(authorization.as_deref(), header, "{setting:?}");
        assert_eq!(form.contains("client_secret=secret"), header.is_none(), "{setting:?}");
    }
}

#[tokio::test]
async fn an_id_token_with_any_fault_is_refused() {
    let (world, mut upstream, _) = linked(|_| {}).await;
    let (device, now) = (world.device(), world.auth.now().unix_seconds());
    for fault in [
        json!({ "iss": "https://evil.test" }),
        json!({ "aud": "another client" }),
        json!({ "aud": null }),
        json!({ "aud": ["portico", "another client"] }),
        json!({ "azp": "another client" }),
        json!({ "exp": now - 61 }),
        json!({ "exp": null }),
        json!({ "iat": now + 61 }),
        json!({ "nbf": now + 61 }),
        json!({ "nonce": "another" }),
        json!({ "nonce": null }),
        json!({ "sub": "" }),
        json!({ "sub": "not the one at userinfo", "email": null }),
    ] {
        assert_eq!(upstream.sign_in(&device, fault.clone()).await, "BadAnswer", "{fault}");
    }
    assert_eq!(
        upstream.sign_in(&device, json!({ "aud": ["portico", "b"], "azp": "portico" })).await,
        "SignedIn"
    );
    upstream.key = new_key();
    assert_eq!(upstream.sign_in(&device, json!({})).await, "BadAnswer");
    (upstream.key, upstream.algorithm) = (
        jsonwebtoken::EncodingKey::from_secret(b"secret").unwrap(),
        jsonwebtoken::Algorithm::HS256,
    );
    assert_eq!(upstream.sign_in(&device, json!({})).await, "BadAnswer");
}

#[tokio::test]
async fn the_callback_takes_only_a_code_with_its_own_state_from_its_own_provider() {
    let (world, ..) = linked(|_| {}).await;
    let (_, attempt) = world.auth.leave_for_provider("corp", Purpose::SignIn(None)).await.unwrap();
    for (provider, query, expected) in [
        ("corp", "code=c&state=guess", "Expired"),
        ("other", "code=c&state=STATE", "Expired"),
        ("corp", "access_token=a&state=STATE", "BadAnswer"),
        ("corp", "code=c&state=STATE&iss=https://evil.test", "BadAnswer"),
        ("corp", "error=access_denied&state=STATE", "Declined"),
        ("corp", "error=temporarily_unavailable&state=STATE", "Unreachable"),
    ] {
        let callback = params(&query.replace("STATE", &attempt.state));
        assert_eq!(
            named(
                world
                    .auth
                    .return_from_provider(
                        &world.device().browser().await,
                        provider,
                        &attempt,
                        &callback
                    )
                    .await
            ),
            expected,
            "{query}"
        );
    }
}

#[tokio::test]
async fn the_gates_and_our_own_second_factor_apply() {
    let (world, upstream, alice) = linked(|settings| settings.two_factor.email = true).await;
    let (device, mut closed) = (world.device(), world.device());
    closed.auth = world
        .node(|settings| {
            _ = settings.account_types.person.sign_in_methods.remove(&SignInMethod::Provider)
        })
        .await;
    assert_eq!(upstream.sign_in(&closed, json!({})).await, "WayClosed");
    let app = world.enrol(&alice).await;
    assert_eq!(upstream.sign_in(&device, json!({})).await, "SecondFactor");
    assert!(!device.is_signed_in().await);
    assert_eq!(verdict(device.give_code(&app.code()).await), "SignedIn");

    let me = device.me().await.unwrap();
    world.auth.turn_on_email_codes(&me).await.unwrap();
    world
        .auth
        .turn_off_two_factor(&me, &device.browser().await, Factor::App, &PASSWORD.into())
        .await
        .unwrap();
    assert_eq!(upstream.sign_in(&device, json!({})).await, "SameMailbox");
    world.auth.disable_account(&admin(), alice.account().id).await.unwrap();
    assert_eq!(upstream.sign_in(&device, json!({})).await, "Disabled");
}

#[tokio::test]
async fn an_unknown_identity_registers_with_a_verified_address_and_never_joins_an_account() {
    let (world, upstream) = with_provider(|settings| {
        (settings.registration.mode, settings.registration.domains) =
            (Mode::Open, vec!["example.org".into()])
    })
    .await;
    let device = world.device();
    for (changes, expected) in [
        (json!({ "email": "ALICE@example.org" }), "AddressInUse"),
        (json!({ "email": "alice@example.org", "email_verified": false }), "NoAddress"),
        (json!({ "email_verified": null }), "NoAddress"),
        (json!({ "email": "bob@example.com" }), "DomainNotListed"),
    ] {
        assert_eq!(upstream.sign_in(&device, changes).await, expected);
    }
    assert_eq!(
        (world.sandbox.count("users").await, world.sandbox.count("identities").await),
        (1, 0)
    );
    for (changes, username, email) in [
        (json!({ "sub": "1" }), "bob", "bob@example.org"),
        (
            json!({ "sub": "2", "preferred_username": "Alice", "email": "b@example.org" }),
            "Alice2",
            "b@example.org",
        ),
        (
            json!({ "sub": "3", "preferred_username": "admin", "email": "c@example.org" }),
            "admin2",
            "c@example.org",
        ),
        (json!({ "email": null }), "late", "late@example.org"),
    ] {
        assert_eq!(upstream.sign_in(&device, changes).await, "SignedIn");
        let me = device.me().await.unwrap();
        assert_eq!((me.account().username.as_str(), me.account().email()), (username, Some(email)));
    }
    assert_eq!(world.account("bob").await.name, "Bob Ray");
}

#[tokio::test]
async fn an_invited_person_needs_no_password_and_cannot_remove_their_last_way_in() {
    let (world, upstream) =
        with_provider(|settings| settings.registration.mode = Mode::Invite).await;
    let (device, (_, link)) =
        (world.device(), world.auth.invite_as_admin(&admin(), &Default::default()).await.unwrap());
    assert_eq!(upstream.sign_in(&device, json!({})).await, "Unknown");
    assert_eq!(
        upstream
            .visit(&device, Purpose::SignIn(Some(&token_in(link.expose_secret()))), json!({}))
            .await,
        "SignedIn"
    );
    assert_eq!(world.device().try_password("bob", "").await, "WrongPassword");
    let bob = device.me().await.unwrap();
    assert_eq!(
        named(world.auth.unlink_provider(&bob, "corp").await.map(|()| providers::Arrival::Linked)),
        "LastSignInMethod"
    );

    world.pass(15 * MINUTE);
    assert_eq!(failure(device.change_password(&bob, "", PASSWORD).await), "ReauthenticationDue");
    upstream.sign_in(&device, json!({})).await;
    let bob = device.me().await.unwrap();
    device.change_password(&bob, "", PASSWORD).await.unwrap();
    world.auth.unlink_provider(&device.me().await.unwrap(), "corp").await.unwrap();
    world.device().enter("bob").await;
}

#[tokio::test]
async fn an_admins_unlinking_also_ends_what_the_link_gave() {
    let (world, upstream, alice) = linked(|_| {}).await;
    let (intruder, rp) = (world.device(), world.add_client("wiki", |_| {}).await);
    upstream.sign_in(&intruder, json!({})).await;
    let tokens = rp.tokens(&intruder, "offline_access").await;
    world.auth.unlink_provider_of(&admin(), alice.account().id, "corp").await.unwrap();
    assert_eq!((intruder.is_signed_in().await, rp.alive(&tokens).await), (false, [false; 2]));
}

#[tokio::test]
async fn unlinking_ends_the_sessions_and_offline_tokens_that_came_of_a_provider() {
    let (world, upstream, alice) = linked(|_| {}).await;
    let (rp, intruder) = (world.add_client("wiki", |_| {}).await, world.device());
    assert_eq!(upstream.sign_in(&intruder, json!({})).await, "SignedIn");
    let tokens = rp.tokens(&intruder, "openid+offline_access").await;
    let (laptop, _) = world.signed_in("alice").await;
    world.auth.unlink_provider(&alice, "corp").await.unwrap();
    assert_eq!((intruder.is_signed_in().await, laptop.is_signed_in().await), (false, true));
    assert_eq!(rp.alive(&tokens).await, [false; 2]);
}

#[tokio::test]
async fn only_the_accounts_own_identity_reauthenticates_it() {
    let (world, upstream) = with_provider(|settings| settings.registration.mode = Mode::Open).await;
    let second =
        json!({ "sub": "8", "preferred_username": "robert", "email": "robert@example.org" });
    let device = world.device();
    upstream.sign_in(&world.device(), second.clone()).await;
    upstream.sign_in(&device, json!({})).await;
    world.pass(15 * MINUTE);
    let bob = device.me().await.unwrap();
    for (claims, arrival, then) in [
        (second, "OtherIdentity", "ReauthenticationDue"),
        (json!({ "sub": "9", "email": "new@example.org" }), "OtherIdentity", "ReauthenticationDue"),
        (json!({}), "Reauthenticated", "Ok"),
    ] {
        assert_eq!(upstream.visit(&device, Purpose::Reauthenticate(&bob), claims).await, arrival);
        let me = device.me().await.unwrap();
        assert_eq!(failure(world.auth.require_reauthentication(&me).await), then);
    }
    assert_eq!(
        (device.listed().await, world.sandbox.count("users").await),
        (vec!["bob".into()], 3)
    );
}

#[tokio::test]
async fn an_account_that_a_provider_just_made_can_be_given_up_and_no_other() {
    let (world, upstream) = with_provider(|settings| settings.registration.mode = Mode::Open).await;
    let (device, (hers, alice)) = (world.device(), world.signed_in("alice").await);
    upstream.sign_in(&device, json!({})).await;
    assert_eq!(upstream.visit(&hers, Purpose::Link(&alice), json!({})).await, "AlreadyLinked");
    world.auth.give_up_new_account(&device.me().await.unwrap()).await.unwrap();
    assert_eq!(upstream.visit(&hers, Purpose::Link(&alice), json!({})).await, "Linked");
    assert_eq!(failure(world.auth.give_up_new_account(&alice).await), "Provider");

    let other = json!({ "sub": "8", "email": "robert@example.org" });
    upstream.sign_in(&device, other.clone()).await;
    world.pass(HOUR);
    upstream.sign_in(&device, other).await;
    assert_eq!(
        failure(world.auth.give_up_new_account(&device.me().await.unwrap()).await),
        "Provider"
    );
    assert_eq!(world.sandbox.count("users").await, 2);
}
