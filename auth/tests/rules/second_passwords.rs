//! Temporary passwords, and rotating one without downtime.

use crate::{door::*, world::*};

const THIRD: &str = "otter ledger quince";

#[tokio::test]
async fn a_temporary_password_forces_a_new_one_and_until_then_the_old_one_works() {
    let world = World::new().await;
    world
        .auth
        .set_temporary_password(&admin(), &world.account("alice").await, &NEW_PASSWORD.into(), DAY)
        .await
        .unwrap();
    let ((laptop, _), device) = (world.signed_in("alice").await, world.device());
    assert_eq!(device.try_password("alice", NEW_PASSWORD).await, "NewPassword");
    assert!(!device.is_signed_in().await);
    for unchanged in [PASSWORD, NEW_PASSWORD] {
        assert_eq!(device.choose_password(unchanged).await, "WeakPassword");
    }
    assert_eq!(device.choose_password(THIRD).await, "SignedIn");
    assert!(!laptop.is_signed_in().await);
    for gone in [PASSWORD, NEW_PASSWORD] {
        assert_eq!(world.device().try_password("alice", gone).await, "WrongPassword");
    }
}

#[tokio::test]
async fn a_temporary_password_does_not_skip_the_second_factor() {
    let world = World::new().await;
    let app = world.enrol(&world.signed_in("alice").await.1).await;
    world
        .auth
        .set_temporary_password(&admin(), &world.account("alice").await, &NEW_PASSWORD.into(), DAY)
        .await
        .unwrap();
    let device = world.device();
    device.start("alice", NEW_PASSWORD).await;
    assert_eq!(device.choose_password(THIRD).await, "SignInExpired");
    assert_eq!(verdict(device.give_code(&app.code()).await), "NewPassword");
    assert_eq!(device.choose_password(THIRD).await, "SignedIn");
}

#[tokio::test]
async fn comparing_a_new_password_with_the_old_ones_is_no_attempt() {
    let world = World::with(|settings| {
        settings.lockout.after = 1;
        settings.account_types.person.password_max_age = Some(DAY);
    })
    .await;
    world.pass(DAY);
    let device = world.device();
    assert_eq!(device.try_password("alice", PASSWORD).await, "NewPassword");
    assert_eq!(device.choose_password(THIRD).await, "SignedIn");
    assert_eq!(
        (
            world.count("password_invalid").await,
            world.count("locked").await,
            world.count("password_validated").await
        ),
        (0, 0, 1)
    );
}

#[tokio::test]
async fn in_a_rotation_both_work_and_each_use_of_the_old_one_is_an_event() {
    let world = World::new().await;
    world.add_app("wiki", |app| app.proofs = all(&["basic"])).await;
    let new = NewAccount { kind: "service".into(), ..NewAccount::named("ci".parse().unwrap()) };
    let ci = world.auth.add_account(&admin(), &new, &PASSWORD.into()).await.unwrap();
    let (session, _) = world.signed_in("ci").await;
    world.auth.rotate_password(&admin(), &ci, &NEW_PASSWORD.into()).await.unwrap();
    assert_eq!(
        failure(world.auth.rotate_password(&admin(), &ci, &THIRD.into()).await),
        "OldPasswordInUse"
    );
    let basic = async |password: &str| {
        world.ask_verify("GET wiki/", &Shown::Basic("ci", password.into())).await
    };
    for password in [NEW_PASSWORD, PASSWORD, PASSWORD] {
        assert_eq!(basic(password).await, "ci");
    }
    world.device().enter("ci").await;
    assert_eq!(world.count("old_password_used").await, 3);

    let hashed = world.auth.metrics().passwords_hashed;
    world.device().guess("ci", 1).await;
    assert_eq!(world.auth.metrics().passwords_hashed - hashed, 1);

    assert!(world.auth.retire_old_password(&admin(), ci.id).await.unwrap());
    assert_eq!([basic(PASSWORD).await, basic(NEW_PASSWORD).await], ["WrongPassword", "ci"]);
    assert!(session.is_signed_in().await);
}
