use auth::sessions::EndReason;

use crate::world::*;

#[tokio::test]
async fn a_session_ends_at_its_lifetime_however_much_it_is_used() {
    let world = World::new().await;
    let device = world.device();
    device.enter("alice").await;
    world.pass(2 * DAY - SECOND);
    assert!(device.is_signed_in().await);
    world.pass(SECOND);
    assert!(!device.is_signed_in().await);
}

#[tokio::test]
async fn a_shorter_lifetime_applies_at_once_and_a_longer_one_revives_nothing() {
    let world = World::new().await;
    let (mut device, _) = world.signed_in("alice").await;
    world.pass(HOUR);
    device.auth =
        world.node(|settings| settings.account_types.person.session_lifetime = Some(HOUR)).await;
    assert!(!device.is_signed_in().await);
    world.pass(2 * DAY);
    device.auth = world
        .node(|settings| settings.account_types.person.session_lifetime = Some(30 * DAY))
        .await;
    assert!(!device.is_signed_in().await);
}

#[tokio::test]
async fn use_holds_off_the_idle_timeout() {
    let world =
        World::with(|settings| settings.account_types.person.idle_timeout = Some(HOUR)).await;
    let (device, _) = world.signed_in("alice").await;
    for _ in 0..3 {
        world.pass(HOUR - SECOND);
        assert!(device.is_signed_in().await);
    }
    world.pass(HOUR);
    assert!(!device.is_signed_in().await);
}

#[tokio::test]
async fn an_account_over_its_limit_loses_the_session_used_longest_ago() {
    let world = World::with(|settings| settings.account_types.person.max_sessions = Some(2)).await;
    let (first, _) = world.signed_in("alice").await;
    let (second, evicted) = world.signed_in("alice").await;
    assert!(first.is_signed_in().await);
    let (third, _) = world.signed_in("alice").await;
    assert_eq!(
        join_all([&first, &second, &third].map(Device::is_signed_in)).await,
        [true, false, true]
    );
    assert!(world.events().await.contains(&Event::SessionEnded {
        session: evicted.session_id(),
        reason: EndReason::OverLimit
    }));
}

#[tokio::test]
async fn a_service_account_has_no_limit() {
    let world = World::with(|settings| settings.account_types.person.max_sessions = Some(1)).await;
    let robot =
        NewAccount { kind: "service".into(), ..NewAccount::named("robot".parse().unwrap()) };
    world.auth.add_account(&admin(), &robot, &PASSWORD.into()).await.unwrap();
    let (_, me) = world.signed_in("robot").await;
    world.signed_in("robot").await;
    assert_eq!(world.auth.sessions(&me).await.unwrap().len(), 2);
}

#[tokio::test]
async fn the_list_shows_ones_own_sessions_with_their_start_and_last_use() {
    let world = World::new().await;
    world.add("bob").await;
    world.signed_in("bob").await;
    let (device, started) = (world.device_at("198.51.100.7"), world.auth.now());
    let me = device.enter("alice").await;
    world.pass(HOUR);
    device.me().await;
    let [session] = &world.auth.sessions(&me).await.unwrap()[..] else {
        panic!("expected one session")
    };
    assert_eq!(
        (session.device.as_str(), session.address.as_str()),
        ("Firefox on Linux", "198.51.100.7")
    );
    assert_eq!((session.created_at, session.last_seen_at), (started, started + HOUR));
}

#[tokio::test]
async fn a_person_ends_their_own_sessions_and_nobody_elses() {
    let world = World::new().await;
    world.add("bob").await;
    let (bobs, bob) = world.signed_in("bob").await;
    let (laptop, me) = world.signed_in("alice").await;
    let (phone, on_phone) = world.signed_in("alice").await;
    let (tablet, _) = world.signed_in("alice").await;
    let devices = [&bobs, &laptop, &phone, &tablet];

    assert!(matches!(
        world.auth.end_session(&me, bob.session_id()).await,
        Err(Error::NoSuchSession)
    ));
    world.auth.end_session(&me, on_phone.session_id()).await.unwrap();
    assert_eq!(join_all(devices.map(Device::is_signed_in)).await, [true, true, false, true]);
    world.auth.end_other_sessions(&me).await.unwrap();
    assert_eq!(join_all(devices.map(Device::is_signed_in)).await, [true, true, false, false]);
}

#[tokio::test]
async fn a_request_in_flight_when_its_session_ends_changes_nothing() {
    let world = World::new().await;
    let (device, me) = world.signed_in("alice").await;
    assert_eq!(world.auth.sign_out_account(&admin(), me.account().id).await.unwrap(), 1);
    assert!(matches!(
        world
            .auth
            .change_profile(&me, Some(&"Mallory".parse().unwrap()), &Default::default())
            .await,
        Err(Error::SessionEnded)
    ));
    assert!(matches!(
        device.change_password(&me, PASSWORD, NEW_PASSWORD).await,
        Err(Error::SessionEnded)
    ));
    assert!(!device.is_signed_in().await);
}
