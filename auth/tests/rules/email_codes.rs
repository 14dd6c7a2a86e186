use crate::{sign_in_links::with_links, world::*};

const SUBJECT: &str = "Your sign-in code";

/// With a recovery code.
async fn with_codes() -> (World, SignedIn, String) {
    let world = with_links().await;
    let (_, alice) = world.signed_in("alice").await;
    let codes = world.auth.turn_on_email_codes(&alice).await.unwrap().unwrap();
    let code = codes[0].expose_secret().into();
    (world, alice, code)
}

#[tokio::test]
async fn codes_by_mail_are_off_by_default() {
    let world = World::new().await;
    assert_eq!(
        failure(world.auth.turn_on_email_codes(&world.signed_in("alice").await.1).await),
        "SwitchedOff"
    );
}

#[tokio::test]
async fn a_code_works_once_on_the_browser_that_asked_within_its_time() {
    let (world, ..) = with_codes().await;
    let (other, device) = (world.device(), world.device());
    other.start("alice", PASSWORD).await;
    world.mail().await;
    device.start("alice", PASSWORD).await;
    let code = world.email(SUBJECT).await.code();
    assert_eq!(verdict(other.give_code(&code).await), "WrongEmailCode");
    assert_eq!(verdict(device.give_code(&code).await), "SignedIn");
    let me = device.me().await.unwrap();
    assert_eq!(
        failure(world.auth.step_up(&me, &device.browser().await, &code.as_str().into()).await),
        "WrongEmailCode"
    );

    world.auth.mail_step_up_code(&me).await.unwrap();
    let late = world.email(SUBJECT).await.code();
    world.pass(10 * MINUTE);
    assert_eq!(
        failure(world.auth.step_up(&me, &device.browser().await, &late.as_str().into()).await),
        "WrongEmailCode"
    );
}

#[tokio::test]
async fn wrong_codes_lock_however_many_are_mailed() {
    let (world, ..) = with_codes().await;
    let device = world.device();
    for _ in 0..2 {
        device.start("alice", PASSWORD).await;
        for _ in 0..5 {
            assert_eq!(verdict(device.give_code("1234567").await), "WrongEmailCode");
        }
    }
    world.mail().await;
    device.start("alice", PASSWORD).await;
    assert_eq!(verdict(device.give_code(&world.email(SUBJECT).await.code()).await), "Locked");
}

#[tokio::test]
async fn after_a_sign_in_link_only_the_app_can_be_the_second_factor() {
    let (world, _, recovery) = with_codes().await;
    let device = world.device();
    assert_eq!(device.use_link(&world.sign_in_token("alice").await).await, "SameMailbox");
    device.start("alice", PASSWORD).await;
    drop(device.give_code(&recovery).await.unwrap());
    let app = world.enrol(&device.me().await.unwrap()).await;

    let intruder = world.device();
    assert_eq!(intruder.use_link(&world.sign_in_token("alice").await).await, "SecondFactor");
    assert_eq!(
        failure(world.auth.mail_sign_in_code(&intruder.browser().await).await),
        "SameMailbox"
    );
    assert_eq!(verdict(intruder.give_code(&app.code()).await), "SignedIn");
}

#[tokio::test]
async fn a_password_from_a_mailed_reset_is_not_followed_by_a_mailed_code() {
    let (world, _, recovery) = with_codes().await;
    world.reset(&world.mailed_reset_token("alice").await, NEW_PASSWORD).await.unwrap();
    world.mail().await;
    let device = world.device();
    device.start("alice", NEW_PASSWORD).await;
    assert_eq!(failure(world.auth.mail_sign_in_code(&device.browser().await).await), "SameMailbox");
    assert_eq!(world.new_emails().await, [""; 0]);

    assert_eq!(verdict(device.give_code(&recovery).await), "SignedIn");
    device.start("alice", NEW_PASSWORD).await;
    assert_eq!(verdict(device.give_code(&world.email(SUBJECT).await.code()).await), "SignedIn");
}

#[tokio::test]
async fn turning_codes_on_after_a_link_does_not_vouch_for_a_reset_password() {
    let (world, owner) = (with_links().await, "alice");
    world.reset(&world.mailed_reset_token(owner).await, NEW_PASSWORD).await.unwrap();
    let (device, intruder) = (world.device(), world.device());
    device.use_link(&world.sign_in_token(owner).await).await;
    world.auth.turn_on_email_codes(&device.me().await.unwrap()).await.unwrap();
    intruder.start(owner, NEW_PASSWORD).await;
    assert_eq!(
        failure(world.auth.mail_sign_in_code(&intruder.browser().await).await),
        "SameMailbox"
    );
}
