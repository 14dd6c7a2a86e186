use auth::flows::accounts::AccountChange;

use crate::world::*;

fn is_dead<T>(result: Result<T>) -> bool {
    matches!(result, Err(Error::DeadLink))
}

#[tokio::test]
async fn a_request_does_the_same_work_whether_or_not_the_account_exists() {
    let world = World::new().await;
    let disabled = world.add("bob").await;
    world.auth.disable_account(&admin(), disabled.id).await.unwrap();
    for login in ["nobody", "bob", "\0", " ALICE@example.org"] {
        world.auth.request_reset(&world.device().caller(), login).await.unwrap();
    }
    assert_eq!(world.sandbox.column("SELECT kind FROM jobs").await, ["link_request"; 4]);
    assert_eq!(world.sandbox.count("links").await, 0);

    let [mail] = &world.mail().await[..] else { panic!("expected one mail") };
    assert!(
        mail.contains("To: alice@example.org\r\n")
            && mail.contains("\r\nhttps://login.example.org/reset-password?token=")
    );
    assert_eq!(world.sandbox.count("jobs").await, 0);
}

#[tokio::test]
async fn a_link_survives_a_mail_scanner_and_a_refused_password_and_then_works_once() {
    let world = World::new().await;
    let token = world.mailed_reset_token("alice").await;
    for _ in 0..2 {
        assert_eq!(world.auth.check_reset_link(&token).await.unwrap(), "alice");
    }
    assert!(matches!(world.reset(&token, "short").await, Err(Error::WeakPassword(_))));
    world.reset(&token, NEW_PASSWORD).await.unwrap();
    assert!(
        is_dead(world.auth.check_reset_link(&token).await)
            && is_dead(world.reset(&token, PASSWORD).await)
    );
    assert!(world.device().sign_in("alice", NEW_PASSWORD).await.is_ok());
}

#[tokio::test(flavor = "multi_thread")]
async fn a_link_used_several_times_at_once_works_once() {
    let world = World::with(full_cost).await;
    let token = world.mailed_reset_token("alice").await;
    let results = join_all((0..6).map(|_| world.reset(&token, NEW_PASSWORD))).await;
    assert_eq!(results.iter().filter(|result| result.is_ok()).count(), 1);
}

#[tokio::test]
async fn a_link_expires() {
    let world = World::new().await;
    let token = world.mailed_reset_token("alice").await;
    world.pass(2 * HOUR - SECOND);
    assert!(world.auth.check_reset_link(&token).await.is_ok());
    world.pass(SECOND);
    assert!(is_dead(world.reset(&token, NEW_PASSWORD).await));
}

#[tokio::test]
async fn one_link_is_mailed_in_each_cooldown_and_using_one_voids_the_rest() {
    let world = World::new().await;
    let first = world.mailed_reset_token("alice").await;
    world.pass(5 * MINUTE - SECOND);
    world.auth.request_reset(&world.device().caller(), "alice@example.org").await.unwrap();
    assert!(world.mail().await.is_empty());
    world.pass(SECOND);
    let second = world.mailed_reset_token("alice").await;
    world.reset(&first, NEW_PASSWORD).await.unwrap();
    assert!(is_dead(world.reset(&second, PASSWORD).await));
}

#[tokio::test]
async fn one_address_cannot_fill_the_queue() {
    let world = World::with(|settings| settings.lockout.per_address = 2).await;
    let client = world.device().caller();
    for login in ["a", "b"] {
        world.auth.request_reset(&client, login).await.unwrap();
    }
    assert!(matches!(
        refusal(world.auth.request_reset(&client, "c").await),
        SignInError::AddressLocked { .. }
    ));
    world.device().enter("alice").await;
}

#[tokio::test]
async fn a_link_dies_with_a_change_of_address_a_change_of_password_or_a_disable() {
    let world = World::new().await;
    let (device, me) = world.signed_in("alice").await;
    let id = me.account().id;

    let token = world.mailed_reset_token("alice").await;
    let change =
        AccountChange { email: Some("new@example.org".parse().unwrap()), ..Default::default() };
    world.auth.change_account(&admin(), id, &change).await.unwrap();
    assert!(is_dead(world.reset(&token, NEW_PASSWORD).await));

    let token = world.mailed_reset_token("alice").await;
    device.change_password(&me, PASSWORD, NEW_PASSWORD).await.unwrap();
    assert!(is_dead(world.reset(&token, NEW_PASSWORD).await));

    let token = world.mailed_reset_token("alice").await;
    world.auth.disable_account(&admin(), id).await.unwrap();
    assert!(matches!(world.auth.reset_link(&admin(), id).await, Err(Error::UserDisabled)));
    world.auth.enable_account(&admin(), id).await.unwrap();
    assert!(is_dead(world.reset(&token, NEW_PASSWORD).await));
}

#[tokio::test]
async fn a_reset_ends_sessions_and_trust_and_does_not_skip_the_second_factor() {
    let world = World::new().await;
    let (device, me) = world.signed_in("alice").await;
    let app = world.enrol(&me).await;
    device.start("alice", PASSWORD).await;
    assert!(device.finish(&app.code(), true).await.is_ok());

    world.reset(&world.mailed_reset_token("alice").await, NEW_PASSWORD).await.unwrap();
    assert_eq!(world.sandbox.count("sessions").await, 0);
    device.start("alice", NEW_PASSWORD).await;
}

#[tokio::test]
async fn a_reset_lifts_the_password_lock_and_keeps_the_count_of_wrong_codes() {
    let world = World::with(|settings| settings.lockout.after = 2).await;
    let (known, me) = world.signed_in("alice").await;
    let app = world.enrol(&me).await;
    let devices = [known, world.device()];
    for device in &devices {
        device.start("alice", PASSWORD).await;
        assert_eq!(refusal(device.give_code(&app.wrong_code()).await), SignInError::WrongCode);
        device.guess("alice", 2).await;
    }
    world.reset(&world.mailed_reset_token("alice").await, NEW_PASSWORD).await.unwrap();
    for device in &devices {
        device.start("alice", NEW_PASSWORD).await;
        assert_eq!(refusal(device.give_code(&app.wrong_code()).await), SignInError::WrongCode);
        assert!(matches!(refusal(device.give_code(&app.code()).await), SignInError::Locked { .. }));
    }
}

#[tokio::test]
async fn an_admin_who_has_lost_everything_gets_back_in() {
    let world = World::with(|settings| settings.lockout.after = 1).await;
    let (_, me) = world.signed_in("alice").await;
    world.enrol(&me).await;
    world.device().guess("alice", 1).await;

    let link = world.auth.reset_link(&admin(), me.account().id).await.unwrap();
    assert!(world.auth.reset_two_factor(&admin(), me.account().id).await.unwrap());
    world.reset(&token_in(link.expose_secret()), NEW_PASSWORD).await.unwrap();
    assert!(matches!(
        world.device().sign_in("alice", NEW_PASSWORD).await,
        Ok(Outcome::SignedIn(_))
    ));
}
