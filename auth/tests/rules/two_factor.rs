use auth::credentials::used::SecondFactor;

use crate::world::*;

/// Alice with a second factor, and the browser that she set it up on.
async fn enrolled() -> (World, Device, SignedIn, Authenticator) {
    let world = World::new().await;
    let (device, me) = world.signed_in("alice").await;
    let app = world.enrol(&me).await;
    let me = device.me().await.unwrap();
    (world, device, me, app)
}

async fn attempt(world: &World, code: &str) -> Result<Outcome> {
    let device = world.device();
    device.start("alice", PASSWORD).await;
    device.give_code(code).await
}

#[tokio::test]
async fn enrolment_counts_only_once_a_code_confirms_it() {
    let world = World::new().await;
    let (device, me) = world.signed_in("alice").await;
    world.auth.start_enrolment(&me).await.unwrap();
    let app = world.authenticator(&me).await;
    assert_eq!(
        (app.totp.algorithm(), app.totp.digits(), app.totp.step()),
        (totp_rs::Algorithm::SHA1, 6, 30)
    );
    assert_eq!(
        refusal(world.auth.finish_enrolment(&me, &app.wrong_code().as_str().into()).await),
        SignInError::WrongCode
    );
    let (_, other_session) = world.signed_in("alice").await;
    assert!(matches!(world.auth.enrolment(&other_session).await, Err(Error::EnrolmentExpired)));

    assert_eq!(
        world.auth.finish_enrolment(&me, &app.code().as_str().into()).await.unwrap().len(),
        10
    );
    assert_eq!(refusal(attempt(&world, &app.code()).await), SignInError::CodeAlreadyUsed);
    let me = device.me().await.unwrap();
    assert!(matches!(world.auth.enrolment(&me).await, Err(Error::TwoFactorAlreadyOn)));
    assert!(matches!(world.auth.start_enrolment(&me).await, Err(Error::TwoFactorAlreadyOn)));
    world.email("Two-factor authentication is on").await;
}

#[tokio::test]
async fn a_half_finished_sign_in_is_no_session() {
    let (world, _, me, app) = enrolled().await;
    let device = world.device();
    device.start("alice", PASSWORD).await;
    assert_eq!((device.who().await, device.listed().await), (None, vec![]));
    assert!(device.switch(&me).await.is_err());
    assert_eq!(world.sandbox.count("sessions").await, 1);
    assert_eq!(refusal(world.device().give_code(&app.code()).await), SignInError::SignInExpired);

    let before = device.copy();
    assert!(matches!(device.give_code(&app.code()).await, Ok(Outcome::SignedIn(_))));
    assert_eq!(device.me().await.unwrap().session().second_factor, Some(SecondFactor::Totp));
    assert!(!before.is_signed_in().await);
    assert_eq!(refusal(device.give_code(&app.code_at(1)).await), SignInError::SignInExpired);
}

#[tokio::test]
async fn a_code_is_good_for_one_step_either_way_and_may_have_spaces() {
    let (world, _, _, app) = enrolled().await;
    for steps in [-2, 2] {
        assert_eq!(refusal(attempt(&world, &app.code_at(steps)).await), SignInError::WrongCode);
    }
    for steps in [-1, 0, 1] {
        let mut typed = format!(" {} ", app.code_at(steps));
        typed.insert(4, ' ');
        assert!(attempt(&world, &typed).await.is_ok());
    }
}

#[tokio::test]
async fn a_code_works_once_and_shuts_out_older_ones() {
    let (world, _, _, app) = enrolled().await;
    assert!(attempt(&world, &app.code()).await.is_ok());
    for steps in [0, -1] {
        assert_eq!(
            refusal(attempt(&world, &app.code_at(steps)).await),
            SignInError::CodeAlreadyUsed
        );
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_code_sent_from_several_browsers_at_once_lets_one_in() {
    let (world, _, _, app) = enrolled().await;
    for code in [app.code(), app.recovery_codes[0].clone()] {
        let devices: Vec<Device> = (0..4).map(|_| world.device()).collect();
        join_all(devices.iter().map(|device| device.start("alice", PASSWORD))).await;
        let results = join_all(devices.iter().map(|device| device.give_code(&code))).await;
        assert_eq!(results.iter().filter(|result| result.is_ok()).count(), 1);
    }
}

#[tokio::test]
async fn recovery_codes_work_once_for_their_owner_until_renewed() {
    let (world, _, me, app) = enrolled().await;
    world.add("bob").await;
    let bobs = world.enrol(&world.signed_in("bob").await.1).await;
    assert_eq!(
        refusal(attempt(&world, &bobs.recovery_codes[0]).await),
        SignInError::WrongRecoveryCode
    );

    assert!(attempt(&world, &app.recovery_codes[0].to_uppercase().replace('-', " ")).await.is_ok());
    assert_eq!(
        refusal(attempt(&world, &app.recovery_codes[0]).await),
        SignInError::WrongRecoveryCode
    );
    assert_eq!(world.auth.two_factor_status(&me).await.unwrap().recovery_codes_left, 9);

    let renewed = world.auth.renew_recovery_codes(&me).await.unwrap();
    assert_eq!(
        refusal(attempt(&world, &app.recovery_codes[1]).await),
        SignInError::WrongRecoveryCode
    );
    assert!(attempt(&world, renewed[9].expose_secret()).await.is_ok());
}

#[tokio::test]
async fn a_half_finished_sign_in_lasts_ten_minutes() {
    let (world, _, _, app) = enrolled().await;
    let (prompt, late) = (world.device(), world.device());
    prompt.start("alice", PASSWORD).await;
    late.start("alice", PASSWORD).await;
    world.pass(10 * MINUTE - SECOND);
    assert!(prompt.give_code(&app.code()).await.is_ok());
    world.pass(SECOND);
    assert_eq!(refusal(late.give_code(&app.recovery_codes[0]).await), SignInError::SignInExpired);
}

#[tokio::test]
async fn a_password_change_a_reset_a_disable_and_a_sign_out_each_void_a_half_finished_sign_in() {
    for cause in ["change", "reset", "disable", "sign out"] {
        let (world, owner, me, app) = enrolled().await;
        let (device, id) = (world.device(), me.account().id);
        device.start("alice", PASSWORD).await;
        match cause {
            "change" => owner.change_password(&me, PASSWORD, NEW_PASSWORD).await.unwrap(),
            "reset" => drop(
                world.reset(&world.mailed_reset_token("alice").await, NEW_PASSWORD).await.unwrap(),
            ),
            "disable" => {
                world.auth.disable_account(&admin(), id).await.unwrap();
                world.auth.enable_account(&admin(), id).await.unwrap();
            }
            _ => world.auth.sign_out_all(&device.browser().await).await.unwrap(),
        }
        assert_eq!(
            refusal(device.give_code(&app.code()).await),
            SignInError::SignInExpired,
            "{cause}"
        );
    }
}

#[tokio::test]
async fn a_trusted_browser_skips_the_code_of_one_account_for_seven_days() {
    let (world, untrusted, _, app) = enrolled().await;
    world.add("bob").await;
    world.enrol(&world.signed_in("bob").await.1).await;
    let device = world.device();
    device.start("alice", PASSWORD).await;
    assert!(device.finish(&app.code(), true).await.is_ok());

    device.guess("alice", 1).await;
    device.start("bob", PASSWORD).await;
    untrusted.start("alice", PASSWORD).await;
    world.pass(7 * DAY - SECOND);
    world.auth.clean_up().await.unwrap();
    assert_eq!(
        device.enter("alice").await.session().second_factor,
        Some(SecondFactor::TrustedBrowser)
    );
    world.pass(SECOND);
    device.start("alice", PASSWORD).await;
}

#[tokio::test]
async fn trust_is_listed_and_only_its_owner_can_revoke_it() {
    let (world, _, me, app) = enrolled().await;
    world.add("bob").await;
    let (_, bob) = world.signed_in("bob").await;
    let device = world.device();
    device.start("alice", PASSWORD).await;
    assert!(device.finish(&app.code(), true).await.is_ok());

    let trusted = world.auth.trusted_browsers(&me).await.unwrap();
    assert_eq!(
        trusted.iter().map(|browser| browser.device.as_str()).collect::<Vec<_>>(),
        ["Firefox on Linux"]
    );
    assert!(world.auth.trusted_browsers(&bob).await.unwrap().is_empty());
    assert!(matches!(world.auth.revoke_trust(&bob, trusted[0].id).await, Err(Error::NotTrusted)));
    device.enter("alice").await;

    let mut elsewhere = device.copy();
    elsewhere.auth = world.node(|settings| settings.two_factor.trust_device_for = None).await;
    elsewhere.start("alice", PASSWORD).await;
    elsewhere.auth = world.auth.clone();
    world.auth.revoke_trust(&me, trusted[0].id).await.unwrap();
    elsewhere.start("alice", PASSWORD).await;
}

#[tokio::test]
async fn turning_it_off_takes_the_password_and_leaves_nothing_behind() {
    let (world, device, me, app) = enrolled().await;
    let trusted = world.device();
    trusted.start("alice", PASSWORD).await;
    assert!(trusted.finish(&app.code(), true).await.is_ok());
    let browser = device.browser().await;
    assert_eq!(
        refusal(world.auth.turn_off_two_factor(&me, &browser, Factor::App, &"wrong".into()).await),
        SignInError::WrongPassword
    );
    world.device().start("alice", PASSWORD).await;

    world.auth.turn_off_two_factor(&me, &browser, Factor::App, &PASSWORD.into()).await.unwrap();
    world.device().enter("alice").await;
    let me = device.me().await.unwrap();
    assert!(matches!(world.auth.renew_recovery_codes(&me).await, Err(Error::TwoFactorOff)));
    assert!(
        world
            .mail()
            .await
            .iter()
            .any(|mail| mail.contains("Subject: Two-factor authentication is off"))
    );
    assert_eq!(trusted.me().await.unwrap().session().second_factor, None);
    world.enrol(&me).await;
    trusted.start("alice", PASSWORD).await;
    assert_eq!(
        refusal(trusted.give_code(&app.recovery_codes[0]).await),
        SignInError::WrongRecoveryCode
    );
}

#[tokio::test]
async fn changes_to_the_second_factor_need_a_proof_within_fifteen_minutes() {
    let world = World::new().await;
    let (device, me) = world.signed_in("alice").await;
    world.auth.start_enrolment(&me).await.unwrap();
    let app = world.authenticator(&me).await;
    world.pass(15 * MINUTE);
    let me = device.me().await.unwrap();
    assert!(matches!(world.auth.start_enrolment(&me).await, Err(Error::ReauthenticationDue)));
    assert!(matches!(world.auth.enrolment(&me).await, Err(Error::ReauthenticationDue)));
    assert!(matches!(
        world.auth.finish_enrolment(&me, &app.code().as_str().into()).await,
        Err(Error::ReauthenticationDue)
    ));
    assert_eq!(
        refusal(world.auth.reauthenticate(&me, &device.browser().await, &"wrong".into()).await),
        SignInError::WrongPassword
    );
    assert!(matches!(
        world.auth.renew_recovery_codes(&device.me().await.unwrap()).await,
        Err(Error::ReauthenticationDue)
    ));

    world.auth.reauthenticate(&me, &device.browser().await, &PASSWORD.into()).await.unwrap();
    world
        .auth
        .finish_enrolment(&device.me().await.unwrap(), &app.code().as_str().into())
        .await
        .unwrap();
}

#[tokio::test]
async fn a_session_from_before_the_second_factor_must_give_a_code_before_it_changes_anything() {
    let world = World::new().await;
    let (intruder, earlier) = world.signed_in("alice").await;
    let app = world.enrol(&world.signed_in("alice").await.1).await;
    let browser = intruder.browser().await;
    for result in [
        world.auth.renew_recovery_codes(&earlier).await.map(drop),
        world.auth.turn_off_two_factor(&earlier, &browser, Factor::App, &PASSWORD.into()).await,
        intruder.change_password(&earlier, PASSWORD, NEW_PASSWORD).await,
    ] {
        assert!(matches!(result, Err(Error::SecondFactorDue)), "{result:?}");
    }
    let step_up =
        async |code: String| world.auth.step_up(&earlier, &browser, &code.as_str().into()).await;
    assert_eq!(refusal(step_up(app.wrong_code()).await), SignInError::WrongCode);
    step_up(app.code()).await.unwrap();
    world.auth.renew_recovery_codes(&intruder.me().await.unwrap()).await.unwrap();
}
