use auth::flows::accounts;

use crate::world::*;

const NEW: &str = "new@example.org";
const CONFIRM: &str = "Confirm your email address";

/// Returns the token in the mail.
async fn add(world: &World, me: &SignedIn, address: &str, as_primary: bool) -> String {
    world.auth.add_address(me, &address.parse().unwrap(), as_primary).await.unwrap();
    world.email(CONFIRM).await.token()
}

#[tokio::test]
async fn a_change_counts_once_confirmed_and_the_old_address_is_told() {
    let world = World::new().await;
    let (_, alice) = world.signed_in("alice").await;
    let token = add(&world, &alice, NEW, true).await;
    assert_eq!(world.account("alice").await.email(), Some("alice@example.org"));
    world.auth.check_confirmation_link(&token).await.unwrap();
    world.pass(MINUTE);
    world.auth.confirm_address(&alice, &token).await.unwrap();
    let account = world.account(NEW).await;
    assert_eq!(
        (account.email(), account.emails[0].confirmed_at),
        (Some(NEW), Some(world.auth.now()))
    );
    assert_eq!(world.new_emails().await, ["alice@example.org: Your email address was changed"]);
    assert_eq!(failure(world.auth.confirm_address(&alice, &token).await), "DeadLink");
}

#[tokio::test]
async fn an_unconfirmed_address_signs_nobody_in_gets_no_link_and_blocks_nobody() {
    let world = World::with(|settings| {
        _ = settings.account_types.person.sign_in_methods.insert(SignInMethod::Link)
    })
    .await;
    world.add("bob").await;
    let ((device, alice), (_, bob)) =
        (world.signed_in("alice").await, world.signed_in("bob").await);
    let squatters = add(&world, &alice, NEW, true).await;
    assert_eq!(world.device().try_password(NEW, PASSWORD).await, "UnknownName");
    assert_eq!(failure(world.auth.make_address_primary(&alice, NEW).await), "NoConfirmedAddress");
    world.auth.request_reset(&device.caller(), NEW).await.unwrap();
    world.auth.request_sign_in_link(&device.caller(), NEW, &auth::ReturnUrl::home()).await.unwrap();
    assert_eq!(world.new_emails().await, [""; 0]);

    world.auth.confirm_address(&bob, &add(&world, &bob, NEW, false).await).await.unwrap();
    assert_eq!(failure(world.auth.confirm_address(&alice, &squatters).await), "EmailTaken");
    assert_eq!(world.account(NEW).await.username, "bob");
}

#[tokio::test]
async fn a_link_is_good_only_for_its_account_within_a_day_while_the_address_is_there() {
    let world = World::new().await;
    world.add("bob").await;
    let (alice, bob) = (world.signed_in("alice").await.1, world.signed_in("bob").await.1);
    let removed = add(&world, &alice, NEW, false).await;
    assert_eq!(failure(world.auth.confirm_address(&bob, &removed).await), "DeadLink");
    world.auth.remove_address(&alice, NEW).await.unwrap();
    let late = add(&world, &alice, NEW, false).await;
    assert_eq!(failure(world.auth.confirm_address(&alice, &removed).await), "DeadLink");
    world.pass(DAY);
    assert_eq!(failure(world.auth.confirm_address(&alice, &late).await), "DeadLink");
}

#[tokio::test]
async fn mail_to_other_peoples_addresses_has_a_cooldown_and_a_limit() {
    let world = World::new().await;
    let (_, alice) = world.signed_in("alice").await;
    add(&world, &alice, NEW, false).await;
    world.pass(MINUTE);
    world.auth.resend_confirmation(&alice, NEW).await.unwrap();
    assert_eq!(
        refusal(world.auth.resend_confirmation(&alice, NEW).await),
        SignInError::TooOften { retry_after: 4 * MINUTE }
    );
    world.pass(4 * MINUTE);
    world.auth.resend_confirmation(&alice, NEW).await.unwrap();
    let mut results = Vec::new();
    for _ in 0..8 {
        world.auth.remove_address(&alice, NEW).await.unwrap();
        results.push(failure(world.auth.add_address(&alice, &NEW.parse().unwrap(), false).await));
    }
    assert_eq!(results[6..], ["Ok", "TooOften"]);
}

#[tokio::test]
async fn removing_an_address_tells_it_and_voids_its_links_but_the_primary_one_stays() {
    let world = World::new().await;
    let (_, alice) = world.signed_in("alice").await;
    world.auth.confirm_address(&alice, &add(&world, &alice, NEW, false).await).await.unwrap();
    assert_eq!(world.new_emails().await, ["alice@example.org: An email address was added"]);
    let reset = world.mailed_reset_token(NEW).await;
    assert_eq!(
        failure(world.auth.remove_address(&alice, "alice@example.org").await),
        "PrimaryAddress"
    );
    world.auth.remove_address(&alice, "NEW@example.org").await.unwrap();
    assert_eq!(world.new_emails().await, ["new@example.org: An email address was removed"]);
    assert_eq!(failure(world.reset(&reset, NEW_PASSWORD).await), "DeadLink");
}

#[tokio::test]
async fn changing_addresses_needs_a_recent_proof() {
    let world = World::new().await;
    let (_, alice) = world.signed_in("alice").await;
    world.pass(15 * MINUTE);
    let results = [
        world.auth.add_address(&alice, &NEW.parse().unwrap(), true).await,
        world.auth.make_address_primary(&alice, NEW).await,
        world.auth.remove_address(&alice, NEW).await,
    ];
    assert_eq!(results.map(failure), ["ReauthenticationDue"; 3]);
}

#[tokio::test]
async fn a_link_kept_from_before_a_second_factor_cannot_redirect_its_codes() {
    let world = World::with(|settings| settings.two_factor.email = true).await;
    let (intruder, early) = world.signed_in("alice").await;
    let token = add(&world, &early, NEW, true).await;
    world.auth.turn_on_email_codes(&world.signed_in("alice").await.1).await.unwrap();
    assert_eq!(failure(world.auth.confirm_address(&early, &token).await), "SecondFactorDue");
    assert_eq!(failure(world.auth.resend_confirmation(&early, NEW).await), "SecondFactorDue");
    assert_eq!(intruder.confirm_with_password(&token, PASSWORD).await, "PasswordNotEnough");
    let remove = accounts::AccountChange {
        remove_emails: vec!["alice@example.org".into()],
        ..Default::default()
    };
    assert_eq!(
        failure(world.auth.change_account(&admin(), early.account().id, &remove).await),
        "FactorNeedsAddress"
    );
    assert_eq!(world.account("alice").await.email(), Some("alice@example.org"));
}

#[tokio::test]
async fn an_admin_can_give_an_international_address_its_other_spelling() {
    let world = World::new().await;
    for address in ["zoe@bücher.example", "zoe@xn--bcher-kva.example", "zoe@bücher.example"] {
        world.change("alice", |change| change.email = address.parse().ok()).await;
        let alice = world.account("alice").await;
        assert_eq!((alice.email(), alice.emails.len()), (Some(address), 1));
    }
}
