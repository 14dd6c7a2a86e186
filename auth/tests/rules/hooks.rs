use auth::credentials::tokens;
use serde_json::json;

use crate::{
    receiver::*,
    registration::{open_to_all, wish},
    world::*,
};

async fn with_webhook(receiver: &Receiver, events: &[&str]) -> World {
    World::with(|settings| settings.webhooks = vec![receiver.webhook("chat", events)]).await
}

async fn deliver(world: &World) {
    while world.deliver_next("webhook").await {}
}

#[tokio::test]
async fn the_sign_in_hook_sees_only_proven_sign_ins_and_its_message_is_passed_on() {
    let hook = Receiver::answering(ALLOW).await;
    let world = World::with(|settings| settings.hooks.sign_in = Some(hook.url.clone())).await;
    world.device().guess("alice", 1).await;
    let app = world.enrol(&world.signed_in("alice").await.1).await;
    let [(_, body)] = &hook.calls()[..] else { panic!() };
    assert_eq!(
        (&body["type"], &body["data"]["account"]["username"], &body["data"]["request"]["address"]),
        (&json!("sign_in"), &json!("alice"), &json!("192.0.2.1"))
    );

    hook.answer(200, REFUSE);
    let device = world.device();
    device.start("alice", PASSWORD).await;
    assert!(hook.calls().is_empty());
    assert_eq!(refusal(device.give_code(&app.code()).await).to_string(), "Not on Sundays");
    assert!(!device.is_signed_in().await);
}

#[tokio::test]
async fn a_hook_that_fails_in_any_way_refuses_unless_set_otherwise() {
    let hook = Receiver::answering(ALLOW).await;
    let world = World::with(|settings| {
        (settings.hooks.sign_in, settings.hooks.timeout) = (Some(hook.url.clone()), SECOND)
    })
    .await;
    let mut lenient = world.device();
    lenient.auth = world.node(|settings| settings.hooks.allow_on_failure = true).await;
    let huge = format!(r#"{{"allow": true, "message": "{}"}}"#, "x".repeat(20_000));
    for (status, body) in [
        (200, HANG),
        (500, ALLOW),
        (307, ALLOW),
        (200, ""),
        (200, r#"{"allow": "yes"}"#),
        (200, &huge),
    ] {
        hook.answer(status, body);
        assert_eq!(world.device().try_password("alice", PASSWORD).await, "HookFailed");
        assert_eq!(lenient.try_password("alice", PASSWORD).await, "SignedIn");
        assert_eq!(hook.calls().len(), 2);
    }
    hook.answer(200, REFUSE);
    lenient.auth = world
        .node(|settings| (settings.hooks.allow_on_failure, settings.hooks.timeout) = (true, MINUTE))
        .await;
    assert_eq!(lenient.try_password("alice", PASSWORD).await, "ByHook");
}

#[tokio::test]
async fn the_registration_hook_refuses_before_there_is_an_account() {
    let hook = Receiver::answering(REFUSE).await;
    let world = open_to_all(|settings| settings.hooks.registration = Some(hook.url.clone())).await;
    assert_eq!(world.device().register(wish("bob", "bob@example.org")).await, "ByHook");
    assert_eq!((world.sandbox.count("users").await, world.new_emails().await.len()), (1, 0));
    let [(_, body)] = &hook.calls()[..] else { panic!() };
    assert!(
        body["data"]["account"]["email"] == "bob@example.org"
            && body["data"]["account"]["roles"] == serde_json::json!(["user"])
            && !body.to_string().contains(PASSWORD)
    );
    hook.answer(200, ALLOW);
    assert_eq!(world.device().register(wish("bob", "bob@example.org")).await, "SignedIn");
}

#[tokio::test]
async fn a_webhook_gets_its_chosen_events_and_is_retried_under_the_same_id() {
    let receiver = Receiver::answering("").await;
    let world = with_webhook(&receiver, &["signed_in"]).await;
    receiver.answer(503, "");
    world.device().enter("alice").await;
    deliver(&world).await;
    receiver.answer(204, "");
    for _ in 0..2 {
        world.pass(HOUR);
        deliver(&world).await;
    }
    let [first, second] = &receiver.calls()[..] else { panic!() };
    assert_eq!((&first.0["webhook-id"], &first.1), (&second.0["webhook-id"], &second.1));
    assert_ne!(first.0["webhook-signature"], second.0["webhook-signature"]);
    assert_eq!(
        (&first.1["type"], &first.1["data"]["username"]),
        (&json!("signed_in"), &json!("alice"))
    );
}

#[tokio::test]
async fn webhooks_carry_no_secret_and_a_dead_one_does_not_feed_itself() {
    let receiver = Receiver::answering("").await;
    let world = with_webhook(&receiver, &["*"]).await;
    world.device().guess("my password typed as a name", 1).await;
    let (device, alice) = world.signed_in("alice").await;
    let (app, token) =
        (world.enrol(&alice).await, world.token_value("alice", tokens::Scope::Write, None).await);
    let reset = world.mailed_reset_token("alice").await;
    world.reset(&reset, NEW_PASSWORD).await.unwrap();
    deliver(&world).await;
    let calls = receiver.calls();
    assert_eq!(calls.len(), world.events().await.len());
    for secret in [
        PASSWORD,
        NEW_PASSWORD,
        "typed as a name",
        "argon2",
        &token,
        &reset,
        &device.cookie(),
        &app.recovery_codes[0],
    ] {
        assert!(!format!("{calls:?}").contains(secret), "{secret}");
    }

    receiver.answer(500, "");
    world.mail().await;
    device.guess("alice", 1).await;
    world.pass(3 * DAY);
    deliver(&world).await;
    assert_eq!((world.count("job_abandoned").await, world.sandbox.count("jobs").await), (1, 0));
}

#[tokio::test]
async fn strangers_add_nothing_to_a_queue_that_is_full() {
    let world = with_webhook(&Receiver::answering("").await, &["unknown_name", "signed_in"]).await;
    world.fill_queue("webhook", "chat", 9999).await;
    world.fill_queue("link_request", "", 9999).await;
    for expected in ["Ok", "Busy"] {
        world.device().guess("nobody", 1).await;
        assert_eq!(
            failure(world.auth.request_reset(&world.device().caller(), "alice").await),
            expected
        );
    }
    world.signed_in("alice").await;
    assert_eq!([world.sandbox.count("jobs").await, world.count("unknown_name").await], [20_001, 2]);
}
