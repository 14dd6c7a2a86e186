//! No wait is without end: neither for a locked database, nor for a time that a fast clock has set.

use auth::{directory::account_types::Strategy, store::patience};
use futures::{StreamExt, stream::FuturesUnordered};

use crate::world::*;

const FAST_BY: Duration = DAY.saturating_mul(3);

/// Whether `first` ends before a request that is new, and has all of its patience.
async fn ends_before_a_new_request<T>(world: &World, first: impl Future<Output = T>) -> Option<T> {
    let admin = admin();
    tokio::select! {
        biased;
        _ = patience::request(world.auth.sign_out_everyone(&admin)) => None,
        outcome = first => Some(outcome),
    }
}

#[tokio::test]
async fn a_request_waits_for_a_locked_database_only_once_also_in_the_line_for_a_hash() {
    let world = World::with(|settings| settings.lockout.after = 100).await;
    world.device().guess("alice", 1).await;
    let lock = "UPDATE users SET epoch = epoch; UPDATE failure_counts SET failures = failures";
    let lock = world.sandbox.hold(lock).await;
    let sign_in = async || failure(world.device().sign_in("alice", PASSWORD).await);
    let mut crowd = FuturesUnordered::from_iter((0..30).map(|_| patience::request(sign_in())));
    let again = patience::request(async {
        assert_eq!(failure(world.auth.sign_out_everyone(&admin()).await), "Database");
        ends_before_a_new_request(&world, world.auth.sign_out_everyone(&admin())).await.map(failure)
    });
    let all = async {
        assert_eq!(crowd.next().await.unwrap(), "Database");
        ends_before_a_new_request(&world, crowd.collect::<Vec<_>>()).await
    };
    assert_eq!(
        tokio::join!(again, all),
        (Some("Database".into()), Some(vec!["Database".into(); 29]))
    );
    drop(lock);
    assert_eq!(patience::request(sign_in()).await, "Ok");
}

#[tokio::test]
async fn a_lock_begun_under_a_fast_clock_is_over_once_that_is_set_right_and_the_next_one_holds() {
    for strategy in [Strategy::Cooldown, Strategy::Backoff] {
        let world = World::with(|settings| {
            (settings.lockout.after, settings.lockout.per_address) = (2, 2);
            settings.account_types.person.lockout_strategy = strategy;
        })
        .await;
        let locked = async || world.auth.overview(&admin()).await.unwrap().locked.total;
        world.pass(FAST_BY);
        world.device().guess("alice", 2).await;
        assert_eq!(locked().await, 1);
        world.set_back(FAST_BY);
        assert_eq!(locked().await, 0);
        world.device().guess("alice", 2).await;
        let elsewhere = world.device_at("192.0.2.2");
        assert_eq!(
            refusal(elsewhere.sign_in("alice", PASSWORD).await),
            SignInError::Locked { retry_after: 10 * MINUTE }
        );
        world.pass(10 * MINUTE);
        world.device().enter("alice").await;
    }
}

#[tokio::test]
async fn a_lock_holds_on_a_node_whose_clock_is_some_minutes_behind() {
    let world = World::with(|settings| settings.lockout.after = 2).await;
    world.device().guess("alice", 2).await;
    world.set_back(10 * MINUTE);
    assert_eq!(verdict(world.device().sign_in("alice", PASSWORD).await), "Locked");
}

#[tokio::test]
async fn mail_that_was_queued_or_sent_under_a_fast_clock_holds_back_no_other() {
    let world = World::new().await;
    world.pass(FAST_BY);
    world.mailed_reset_token("alice").await;
    world.auth.request_reset(&world.device().caller(), "alice").await.unwrap();
    world.set_back(FAST_BY);
    world.email("Reset your password").await;
    world.auth.request_reset(&world.device().caller(), "alice").await.unwrap();
    assert!(world.mail().await.is_empty());
}
