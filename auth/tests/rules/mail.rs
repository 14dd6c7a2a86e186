use auth::notify::mail::{Mailer, Route};

use crate::world::*;

/// Queues one notice, and returns a mailer whose outbox cannot be written.
async fn one_mail_and_a_broken_route(world: &World) -> Mailer {
    world
        .auth
        .set_password(&admin(), &world.account("alice").await, &NEW_PASSWORD.into())
        .await
        .unwrap();
    let file = world.sandbox.folder().join("not a folder");
    std::fs::write(&file, "").unwrap();
    world.mailer(Route::Outbox(file))
}

#[tokio::test]
async fn mail_that_fails_waits_longer_each_time_and_is_delivered_in_the_end() {
    let world = World::new().await;
    let broken = one_mail_and_a_broken_route(&world).await;
    for pause in [5, 10, 20] {
        assert!(run_next_job(&world.auth, MAIL_JOBS, &broken).await);
        world.pass((pause - 1) * SECOND);
        assert!(!run_next_job(&world.auth, MAIL_JOBS, &broken).await);
        world.pass(SECOND);
    }
    assert!(world.auth.database().job_errors().await.unwrap()[0].contains("not a folder"));
    assert_eq!(world.mail().await.len(), 1);
    assert_eq!(world.sandbox.count("jobs").await, 0);
}

#[tokio::test]
async fn mail_that_never_leaves_is_given_up_on_the_record() {
    let world = World::new().await;
    let broken = one_mail_and_a_broken_route(&world).await;
    run_next_job(&world.auth, MAIL_JOBS, &broken).await;
    world.pass(3 * DAY);
    assert!(world.mail().await.is_empty());
    assert!(
        matches!(world.events().await.last(), Some(Event::JobAbandoned { error, .. }) if error.contains("not a folder"))
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn each_mail_is_taken_by_one_node() {
    let world = World::new().await;
    one_mail_and_a_broken_route(&world).await;
    let nodes = join_all((0..4).map(|_| world.node(|_| {}))).await;
    let outboxes = [(); 4].map(|()| tempfile::tempdir().unwrap());
    let mailers: Vec<_> =
        outboxes.iter().map(|outbox| world.mailer(Route::Outbox(outbox.path().into()))).collect();
    join_all(
        nodes.iter().zip(&mailers).map(|(node, mailer)| run_next_job(node, MAIL_JOBS, mailer)),
    )
    .await;
    assert_eq!(outboxes.iter().flat_map(|outbox| outbox.path().read_dir().unwrap()).count(), 1);
}
