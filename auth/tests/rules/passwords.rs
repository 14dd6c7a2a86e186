use auth::credentials::passwords::WeakPassword;

use crate::world::*;

#[tokio::test]
async fn a_password_is_never_truncated_or_trimmed() {
    let world = World::new().await;
    let long = format!(" {}a", "語".repeat(1022));
    world
        .auth
        .set_password(&admin(), &world.account("alice").await, &long.as_str().into())
        .await
        .unwrap();
    for near in
        [long.replace('a', "b"), long.replace('a', ""), long.trim().into(), format!("{long}a")]
    {
        assert_eq!(
            refusal(world.device().sign_in("alice", &near).await),
            SignInError::WrongPassword
        );
    }
    assert!(world.device().sign_in("alice", &long).await.is_ok());
}

#[tokio::test]
async fn a_password_typed_in_another_unicode_form_is_the_same_password() {
    let world = World::new().await;
    world
        .auth
        .set_password(&admin(), &world.account("alice").await, &"caf\u{e9} ｏｒｂｉｔ".into())
        .await
        .unwrap();
    assert!(world.device().sign_in("alice", "cafe\u{301} orbit").await.is_ok());
}

#[tokio::test]
async fn every_way_to_set_a_password_applies_the_policy() {
    let world = World::new().await;
    let (device, me) = world.signed_in("alice").await;
    let weak = "Alice@example.org";
    let token = world.mailed_reset_token("alice").await;
    let setup = token_in(world.auth.setup_link().await.unwrap().unwrap().expose_secret());
    let new = NewAccount::named("margarethe".parse().unwrap());
    for result in [
        device.change_password(&me, PASSWORD, weak).await,
        world.reset(&token, weak).await.map(drop),
        world.auth.set_password(&admin(), me.account(), &weak.into()).await,
        world.auth.add_account(&admin(), &new, &"MARGARETHE".into()).await.map(drop),
        world
            .auth
            .set_up(&device.browser().await, &setup, new.clone(), &"MARGARETHE".into())
            .await
            .map(drop),
    ] {
        assert!(
            matches!(result, Err(Error::WeakPassword(WeakPassword::SameAsLogin))),
            "{result:?}"
        );
    }
}

#[tokio::test]
async fn a_change_ends_the_other_sessions_and_tells_the_owner() {
    let world = World::new().await;
    let (laptop, me) = world.signed_in("alice").await;
    let (phone, _) = world.signed_in("alice").await;
    let thief = laptop.copy();
    let unchanged = laptop.change_password(&me, PASSWORD, PASSWORD).await.unwrap_err();
    assert!(unchanged.to_string().contains("the password that you have now"));
    laptop.change_password(&me, PASSWORD, NEW_PASSWORD).await.unwrap();
    assert!(!thief.is_signed_in().await);
    assert_eq!((laptop.is_signed_in().await, phone.is_signed_in().await), (true, false));
    assert_eq!(refusal(phone.sign_in("alice", PASSWORD).await), SignInError::WrongPassword);
    assert!(phone.sign_in("alice", NEW_PASSWORD).await.is_ok());
    assert_eq!(world.email("Your password was changed").await.header("To"), "alice@example.org");
}

#[tokio::test]
async fn the_change_form_is_no_way_to_guess_the_current_password() {
    let world = World::with(|settings| settings.lockout.after = 2).await;
    let (device, me) = world.signed_in("alice").await;
    for _ in 0..2 {
        assert_eq!(
            refusal(device.change_password(&me, "a guess", NEW_PASSWORD).await),
            SignInError::WrongPassword
        );
    }
    assert!(matches!(
        refusal(device.change_password(&me, PASSWORD, NEW_PASSWORD).await),
        SignInError::Locked { .. }
    ));
}

#[tokio::test]
async fn a_hash_of_an_older_cost_is_replaced_at_the_next_sign_in() {
    let world = World::with(full_cost).await;
    let stored = async || world.sandbox.column("SELECT hash FROM passwords").await.remove(0);
    let first = stored().await;
    assert!(first.starts_with("$argon2id$v=19$m=19456,t=2,p=1$"));
    let mut device = world.device();
    device.enter("alice").await;
    assert_eq!(stored().await, first);

    device.auth = world.node(|settings| settings.password.iterations = 3).await;
    device.enter("alice").await;
    assert!(stored().await.starts_with("$argon2id$v=19$m=19456,t=3,p=1$"));
    device.enter("alice").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn sign_ins_that_race_a_password_change_leave_no_session() {
    let world = World::with(|settings| {
        full_cost(settings);
        settings.account_types.person.max_sessions = Some(100)
    })
    .await;
    let (alice, devices) = (world.account("alice").await, [(); 8].map(|()| world.device()));
    let (admin, new) = (admin(), NEW_PASSWORD.into());
    let sign_ins = join_all(devices.iter().map(|device| device.sign_in("alice", PASSWORD)));
    tokio::join!(world.auth.set_password(&admin, &alice, &new), sign_ins).0.unwrap();
    assert_eq!(world.sandbox.count("sessions").await, 0);
}
