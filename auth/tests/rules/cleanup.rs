use crate::world::*;

#[tokio::test]
async fn expired_rows_go_and_live_ones_stay() {
    let world = World::new().await;
    let (device, me) = world.signed_in("alice").await;
    world.auth.start_enrolment(&me).await.unwrap();
    world.device().guess("nobody", 1).await;
    world.mailed_reset_token("alice").await;
    let tables =
        ["failure_counts", "totp_factors", "links", "sessions", "known_browsers", "browsers"];
    let left_after = async |time| {
        world.pass(time);
        world.auth.clean_up().await.unwrap();
        join_all(tables.map(|table| world.sandbox.count(table))).await
    };
    assert_eq!(left_after(MINUTE).await, [3, 1, 1, 1, 1, 1]);
    assert!(device.is_signed_in().await);
    assert_eq!(left_after(2 * DAY).await, [0, 0, 0, 0, 1, 1]);
    assert_eq!(left_after(90 * DAY).await, [0; 6]);
}

#[tokio::test]
async fn a_half_finished_sign_in_survives_a_clean_up() {
    let world = World::new().await;
    let app = world.enrol(&world.signed_in("alice").await.1).await;
    let device = world.device();
    device.start("alice", PASSWORD).await;
    world.pass(9 * MINUTE);
    world.auth.clean_up().await.unwrap();
    assert!(device.give_code(&app.code()).await.is_ok());
}

#[tokio::test]
async fn an_account_keeps_only_ten_browsers_that_it_no_longer_uses() {
    let world = World::with(|settings| settings.account_types.person.max_sessions = Some(1)).await;
    for _ in 0..13 {
        world.signed_in("alice").await;
    }
    assert_eq!(world.sandbox.count("known_browsers").await, 11);
}

#[tokio::test]
async fn what_strangers_can_fill_is_cut_to_its_bound_from_the_oldest_end() {
    let world = World::with(|settings| settings.audit_retention = None).await;
    let (now, before) =
        (world.auth.now().unix_seconds() * 1000, world.sandbox.count("audit_events").await);
    let numbers = "WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 100005)";
    world.sandbox.execute(&format!(
        "{numbers} INSERT INTO audit_events (at, kind, actor, detail) SELECT n, 'unknown_name', 'visitor', '' FROM numbers;
         {numbers} INSERT INTO failure_counts SELECT 'address/link/' || n, 1, 0, {now} + n + 1 FROM numbers;
         INSERT INTO failure_counts VALUES ('of an account', 1, 0, {now} + 1)"
    )).await;
    world.auth.clean_up().await.unwrap();
    assert_eq!(
        world.sandbox.count("audit_events WHERE at <= 6 OR kind <> 'unknown_name'").await,
        before + 1
    );
    assert_eq!(
        world.sandbox.count(&format!("failure_counts WHERE expires_at <= {now} + 7")).await,
        2
    );
}
