use crate::world::*;

/// Alice and then bob, on one browser.
async fn two_accounts() -> (World, Device, SignedIn, SignedIn) {
    let world = World::new().await;
    world.add("bob").await;
    let (device, alice) = world.signed_in("alice").await;
    let bob = device.enter("bob").await;
    (world, device, alice, bob)
}

#[tokio::test]
async fn switching_needs_no_password_and_changes_the_cookie() {
    let (_world, device, alice, _) = two_accounts().await;
    assert_eq!(
        (device.who().await.unwrap(), device.listed().await),
        ("bob".into(), vec!["alice".into(), "bob".into()])
    );
    let before = device.copy();
    device.switch(&alice).await.unwrap();
    assert_eq!(device.who().await.as_deref(), Some("alice"));
    assert!(!before.is_signed_in().await);
}

#[tokio::test]
async fn a_session_id_is_of_no_use_to_another_browser() {
    let (world, device, alice, _) = two_accounts().await;
    for other in [world.device(), world.signed_in("bob").await.0] {
        assert!(matches!(other.switch(&alice).await, Err(Error::NotOnThisBrowser)));
        other.sign_out(&alice).await;
        world.auth.unlist(&other.browser().await, alice.account().id).await.unwrap();
        world.auth.sign_out_all(&other.browser().await).await.unwrap();
    }
    assert_eq!(device.listed().await, ["alice", "bob"]);
}

#[tokio::test]
async fn signing_out_of_one_account_does_not_drop_into_another() {
    let (_world, device, alice, bob) = two_accounts().await;
    device.sign_out(&bob).await;
    assert_eq!(device.who().await, None);
    assert_eq!(device.listed().await, ["alice", "bob (out)"]);
    assert!(device.switch(&bob).await.is_err());
    device.switch(&alice).await.unwrap();
}

#[tokio::test]
async fn signing_out_of_an_account_in_the_background_keeps_the_current_one() {
    let (_world, device, alice, _) = two_accounts().await;
    device.sign_out(&alice).await;
    assert_eq!(device.who().await.as_deref(), Some("bob"));
}

#[tokio::test]
async fn signing_out_of_all_ends_this_browsers_sessions_only() {
    let (world, device, alice, _) = two_accounts().await;
    let (phone, _) = world.signed_in("alice").await;
    world.auth.sign_out_all(&device.browser().await).await.unwrap();
    assert_eq!(device.listed().await, ["alice (out)", "bob (out)"]);
    assert!(phone.is_signed_in().await);

    world.auth.unlist(&device.browser().await, alice.account().id).await.unwrap();
    assert_eq!(device.listed().await, ["bob (out)"]);
}

#[tokio::test]
async fn an_expired_account_stays_listed_after_its_row_is_gone() {
    let (world, device, alice, _) = two_accounts().await;
    world.pass(2 * DAY + SECOND);
    assert!(device.switch(&alice).await.is_err());
    world.auth.clean_up().await.unwrap();
    assert_eq!(device.listed().await, ["alice (out)", "bob (out)"]);
    device.enter("bob").await;
    assert_eq!(device.listed().await, ["bob", "alice (out)"]);
}

#[tokio::test]
async fn signing_in_again_replaces_the_accounts_session() {
    let (world, device, alice, _) = two_accounts().await;
    assert_ne!(device.enter("alice").await.session_id(), alice.session_id());
    assert_eq!(world.sandbox.count("sessions").await, 2);
}

#[tokio::test]
async fn a_browser_over_its_limit_loses_the_account_used_longest_ago() {
    let world = World::with(|settings| settings.max_sessions_per_browser = 2).await;
    join_all(["bob", "carol"].map(|name| world.add(name))).await;
    let (device, alice) = world.signed_in("alice").await;
    device.enter("bob").await;
    world.pass(SECOND);
    device.switch(&alice).await.unwrap();
    device.enter("carol").await;
    assert_eq!(device.listed().await, ["alice", "carol", "bob (out)"]);
}
