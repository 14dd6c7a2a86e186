use auth::directory::{account_types::Strategy, methods::GuessedCredential};

use crate::world::*;

fn is_locked(refusal: SignInError) -> bool {
    matches!(refusal, SignInError::Locked { .. })
}

#[tokio::test]
async fn ten_wrong_passwords_lock_the_right_one_out_until_the_cooldown_ends() {
    let world = World::new().await;
    let device = world.device();
    device.guess("alice", 9).await;
    world.pass(9 * MINUTE);
    device.guess("alice", 1).await;
    assert_eq!(
        refusal(device.sign_in("alice", PASSWORD).await),
        SignInError::Locked { retry_after: 10 * MINUTE }
    );
    assert!(
        world
            .events()
            .await
            .contains(&Event::Locked { proof: GuessedCredential::Password, seconds: 600 })
    );

    world.pass(10 * MINUTE - SECOND);
    assert_eq!(
        refusal(device.sign_in("alice", PASSWORD).await),
        SignInError::Locked { retry_after: SECOND }
    );
    world.pass(SECOND);
    device.enter("alice").await;
}

#[tokio::test]
async fn failures_are_forgotten_after_the_window_and_after_a_success() {
    let world = World::with(|settings| settings.lockout.after = 3).await;
    world.device().guess("alice", 2).await;
    world.pass(10 * MINUTE);
    world.device().guess("alice", 2).await;
    world.device().enter("alice").await;
    world.device().guess("alice", 2).await;
    world.device().enter("alice").await;
}

#[tokio::test]
async fn every_spelling_and_every_address_shares_one_count() {
    let world = World::with(|settings| settings.lockout.after = 4).await;
    for (at, login) in ["alice", "ALICE", " alice ", "Alice@example.org"].into_iter().enumerate() {
        world.device_at(&format!("192.0.2.{at}")).guess(login, 1).await;
    }
    assert!(is_locked(refusal(world.device_at("203.0.113.1").sign_in("aLiCe", PASSWORD).await)));
}

#[tokio::test]
async fn an_unknown_name_locks_just_as_an_account_does() {
    let world = World::with(|settings| settings.lockout.after = 2).await;
    let mut replies = Vec::new();
    for spellings in [["alice", "ALICE", " Alice"], ["nobody", "NOBODY", " Nobody"]] {
        for login in spellings {
            replies
                .push(refusal(world.device().sign_in(login, "not the password").await).to_string());
        }
    }
    assert_eq!(replies[..3], replies[3..]);
    assert!(replies[2].starts_with("Too many failed attempts"));
}

#[tokio::test(flavor = "multi_thread")]
async fn two_hundred_guesses_at_once_on_two_nodes_get_ten_checked() {
    let world = World::with(full_cost).await;
    let nodes = [world.auth.clone(), world.node(|_| {}).await];
    let before = world.auth.metrics().passwords_hashed;
    let guesses = (0..200).map(|n| {
        let (auth, client) =
            (nodes[n % 2].clone(), world.device_at(&format!("192.0.2.{n}")).caller());
        tokio::spawn(async move {
            auth.sign_in(&auth.browser(&[], client).await?, "alice", &format!("guess {n}").into())
                .await
        })
    });
    let refusals: Vec<SignInError> =
        join_all(guesses).await.into_iter().map(|guess| refusal(guess.unwrap())).collect();
    assert_eq!(refusals.into_iter().map(is_locked).filter(|locked| *locked).count(), 190);
    assert_eq!(nodes.iter().map(|node| node.metrics().passwords_hashed).sum::<u64>() - before, 10);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_crowd_with_the_right_password_does_not_lock_itself_out() {
    let world = World::with(|settings| {
        full_cost(settings);
        settings.lockout.per_address = 10
    })
    .await;
    let devices: Vec<Device> = (0..30).map(|_| world.device()).collect();
    assert_eq!(join_all(devices.iter().map(|device| device.enter("alice"))).await.len(), 30);
    assert_eq!(world.sandbox.count("sessions").await, 5);
}

#[tokio::test]
async fn a_stranger_cannot_lock_the_owner_out() {
    let world =
        World::with(|settings| (settings.lockout.after, settings.lockout.per_address) = (2, 2))
            .await;
    let (laptop, me) = world.signed_in("alice").await;
    let (phone, _) = world.signed_in("alice").await;
    laptop.sign_out(&me).await;
    world.device().guess("alice", 2).await;

    assert!(phone.is_signed_in().await);
    laptop.enter("alice").await;
    assert!(is_locked(refusal(world.device_at("203.0.113.1").sign_in("alice", PASSWORD).await)));
}

#[tokio::test]
async fn a_known_browser_has_a_limit_of_its_own_and_only_for_its_own_account() {
    let world = World::with(|settings| settings.lockout.after = 2).await;
    world.add("bob").await;
    let (device, _) = world.signed_in("alice").await;
    device.guess("alice", 2).await;
    assert!(is_locked(refusal(device.sign_in("alice", PASSWORD).await)));
    world.device().enter("alice").await;

    world.device().guess("bob", 2).await;
    assert!(is_locked(refusal(device.sign_in("bob", PASSWORD).await)));
}

#[tokio::test]
async fn an_address_is_limited_across_names_and_only_its_failures_count() {
    let world = World::with(|settings| settings.lockout.per_address = 3).await;
    for (name, address) in [("a", "2001:db8::1"), ("b", "2001:db8::2")] {
        world.device_at(address).guess(name, 1).await;
        world.device_at(address).enter("alice").await;
    }
    world.device_at("2001:db8::ffff:3").guess("c", 1).await;
    let refused = refusal(world.device_at("2001:db8::4").sign_in("alice", PASSWORD).await);
    assert_eq!(refused, SignInError::AddressLocked { retry_after: 10 * MINUTE });
    world.device_at("2001:db8:0:1::1").enter("alice").await;
}

#[tokio::test]
async fn wrong_codes_lock_and_a_right_password_does_not_reset_their_count() {
    let world = World::with(|settings| settings.lockout.after = 3).await;
    let app = world.enrol(&world.signed_in("alice").await.1).await;
    for wrong in [app.wrong_code(), "not-a-recovery-code".into(), app.wrong_code()] {
        let device = world.device();
        device.start("alice", PASSWORD).await;
        assert!(!is_locked(refusal(device.give_code(&wrong).await)));
    }
    let device = world.device();
    device.start("alice", PASSWORD).await;
    assert!(is_locked(refusal(device.give_code(&app.code()).await)));
    assert!(is_locked(refusal(device.give_code(&app.recovery_codes[0]).await)));

    world.auth.unlock_account(&admin(), world.account("alice").await.id).await.unwrap();
    assert!(device.give_code(&app.recovery_codes[0]).await.is_ok());
}

#[tokio::test(flavor = "multi_thread")]
async fn codes_guessed_at_once_cannot_outrun_the_count() {
    let world = World::new().await;
    let app = world.enrol(&world.signed_in("alice").await.1).await;
    let (device, wrong) = (world.device(), app.wrong_code());
    device.start("alice", PASSWORD).await;
    let refusals =
        join_all((0..50).map(|_| device.give_code(&wrong))).await.into_iter().map(refusal);
    assert_eq!(refusals.filter(|refusal| *refusal == SignInError::WrongCode).count(), 10);
}

#[tokio::test]
async fn an_admin_can_lift_a_lock() {
    let world = World::with(|settings| settings.lockout.after = 1).await;
    world.add("bob").await;
    world.device().guess("alice", 1).await;
    world.device().guess("bob", 1).await;
    world.auth.unlock_account(&admin(), world.account("alice").await.id).await.unwrap();
    world.device().enter("alice").await;
    assert!(is_locked(refusal(world.device().sign_in("bob", PASSWORD).await)));
}

#[tokio::test]
async fn browsers_that_never_gave_a_code_share_one_count_of_codes() {
    let world = World::with(|settings| settings.lockout.after = 1).await;
    let (first, second) = (world.signed_in("alice").await, world.signed_in("alice").await.0);
    let (owner, me) = world.signed_in("alice").await;
    let app = world.enrol(&me).await;
    let wrong = world
        .auth
        .step_up(&first.1, &first.0.browser().await, &app.wrong_code().as_str().into())
        .await;
    assert_eq!(refusal(wrong), SignInError::WrongCode);
    join_all([&second, &owner].map(|device| device.start("alice", PASSWORD))).await;
    assert!(is_locked(refusal(second.give_code(&app.code()).await)));
    assert!(owner.give_code(&app.code()).await.is_ok());
}

#[tokio::test]
async fn hanging_up_does_not_keep_a_guess_out_of_the_audit_log() {
    let world = World::with(full_cost).await;
    let (device, before) = (world.device(), world.auth.metrics().passwords_hashed);
    let hashing = async {
        while world.auth.metrics().passwords_hashed == before {
            tokio::task::yield_now().await;
        }
    };
    tokio::select! {
        biased;
        () = hashing => {}
        _ = device.sign_in("alice", "a guess") => panic!("it should have been cut short"),
    }
    testkit::eventually(async || {
        world.events().await.into_iter().find(|event| *event == Event::PasswordInvalid)
    })
    .await;
}

#[tokio::test]
async fn backoff_doubles_the_wait_with_each_further_guess_until_a_right_one() {
    let world = World::with(|settings| {
        settings.account_types.person.lockout_strategy = Strategy::Backoff;
        (settings.lockout.after, settings.lockout.cooldown) = (2, MINUTE);
    })
    .await;
    for login in ["alice", "nobody"] {
        world.device().guess(login, 1).await;
        for wait in [MINUTE, 2 * MINUTE, 4 * MINUTE, 8 * MINUTE, 16 * MINUTE] {
            world.device().guess(login, 1).await;
            assert_eq!(
                refusal(world.device().sign_in(login, PASSWORD).await),
                SignInError::Locked { retry_after: wait }
            );
            world.pass(wait);
        }
    }
    world.device().enter("alice").await;
    world.device().guess("alice", 1).await;
    world.device().enter("alice").await;
}

#[tokio::test]
async fn the_owner_hears_of_a_lock_once_a_day() {
    let world = World::with(|settings| settings.lockout.after = 1).await;
    for (wait, letters) in [(HOUR, 1), (DAY, 0), (HOUR, 1)] {
        world.device().guess("alice", 1).await;
        assert_eq!(
            world.new_emails().await,
            ["alice@example.org: Too many failed attempts to sign in"].repeat(letters)
        );
        world.pass(wait);
    }
}

#[tokio::test]
async fn deactivate_disables_a_person_until_unlocked_and_gives_an_admin_the_cooldown() {
    let world = World::with(|settings| {
        settings.account_types.person.lockout_strategy = Strategy::Deactivate;
        settings.lockout.after = 2;
    })
    .await;
    for name in ["root", "other-root"] {
        world.add_admin(name).await;
    }
    let (laptop, _) = world.signed_in("alice").await;
    for name in ["alice", "root"] {
        world.device().guess(name, 2).await;
        assert_eq!(world.device().try_password(name, PASSWORD).await, "Locked");
    }
    assert!(!laptop.is_signed_in().await);
    assert_eq!(
        world.new_emails().await,
        [
            "alice@example.org: Your account was disabled",
            "root@example.org: Too many failed attempts to sign in"
        ]
    );
    world.pass(HOUR);
    world.device().enter("root").await;
    assert_eq!(world.device().try_password("alice", PASSWORD).await, "Disabled");
    world.auth.unlock_account(&admin(), world.account("alice").await.id).await.unwrap();
    world.device().enter("alice").await;
}
