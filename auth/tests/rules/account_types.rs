use auth::{directory::account_types::OnAddressChange, sessions::EndReason};

use crate::{door::*, world::*};

async fn with_policy(change: impl FnOnce(&mut Policy)) -> World {
    let world = World::with(|settings| change(&mut settings.account_types.person)).await;
    world.add_app("wiki", |_| {}).await;
    world
}

#[tokio::test]
async fn idleness_counts_from_creation_the_last_sign_in_or_reactivation() {
    let world = with_policy(|policy| policy.deactivate_after = Some(10 * DAY)).await;
    world.add("bob").await;
    world.add_admin("root").await;
    let active_after = async |days: u32| {
        world.pass(DAY * days);
        world.auth.clean_up().await.unwrap();
        let accounts = world.auth.accounts(&admin()).await.unwrap();
        accounts
            .into_iter()
            .filter(|account| account.active)
            .map(|account| account.username)
            .collect::<Vec<_>>()
    };
    assert_eq!(active_after(9).await, ["alice", "bob", "root"]);
    world.device().enter("alice").await;
    assert_eq!(active_after(1).await, ["alice", "root"]);
    assert_eq!(world.new_emails().await, ["bob@example.org: Your account was disabled"]);
    world.auth.enable_account(&admin(), world.account("bob").await.id).await.unwrap();
    assert_eq!(active_after(9).await, ["bob", "root"]);
    assert_eq!(active_after(1).await, ["root"]);
}

#[tokio::test]
async fn an_idle_admin_is_spared_only_until_there_is_another() {
    let world = with_policy(|policy| policy.deactivate_after = Some(10 * DAY)).await;
    world.add_admin("root").await;
    let token = world.token("root").await;
    world.pass(11 * DAY);
    assert_eq!(world.ask_verify("GET wiki/", &token).await, "root");
    world.add_admin("heir").await;
    assert_eq!(world.ask_verify("GET wiki/", &token).await, "BadToken");
}

#[tokio::test]
async fn a_password_expires_on_its_date_and_the_change_starts_afresh() {
    let world = with_policy(|_| {}).await;
    let token = world.token("alice").await;
    world
        .change("alice", |change| change.password_expires = Some(Some(world.auth.now() + DAY)))
        .await;
    assert_eq!(world.ask_verify("GET wiki/", &token).await, "alice");
    world.pass(DAY);
    for _ in 0..2 {
        assert_eq!(
            (world.ask_verify("GET wiki/", &token).await, world.count("refused").await),
            ("TokenHeld".into(), 1)
        );
    }
    assert_eq!(
        failure(
            world
                .auth
                .rotate_password(&admin(), &world.account("alice").await, &NEW_PASSWORD.into())
                .await
        ),
        "ExpiredPasswordKept"
    );
    let device = world.device();
    assert_eq!(device.try_password("alice", PASSWORD).await, "NewPassword");
    assert_eq!(device.choose_password(NEW_PASSWORD).await, "SignedIn");
    assert_eq!(world.device().try_password("alice", NEW_PASSWORD).await, "SignedIn");
    assert_eq!(
        (world.ask_verify("GET wiki/", &token).await, world.count("password_expired").await),
        ("alice".into(), 1)
    );
}

#[tokio::test]
async fn a_role_that_needs_a_second_factor_enrols_at_sign_in_and_cannot_turn_it_off() {
    let world = with_policy(|policy| policy.second_factor_roles = all(&["ops"])).await;
    world.device().enter("alice").await;
    world.change("alice", |change| change.add_roles = all(&["ops"])).await;
    let (intruder, device) = (world.device(), world.device());
    let mut apps = Vec::new();
    for device in [&intruder, &device] {
        assert_eq!(device.try_password("alice", PASSWORD).await, "Enrolment");
        apps.push(world.scan(world.auth.enrolment_due(&device.browser().await).await.unwrap()));
    }
    let enrol = async |device: &Device, code: String| {
        verdict(
            device
                .request(async |auth, browser| {
                    auth.enrol_at_sign_in(browser, &code.as_str().into()).await
                })
                .await
                .map(|(outcome, _)| outcome),
        )
    };
    assert_eq!(enrol(&device, apps[1].wrong_code()).await, "WrongCode");
    assert!(!device.is_signed_in().await);
    assert_eq!(enrol(&device, apps[1].code()).await, "SignedIn");
    assert_eq!(enrol(&intruder, apps[0].code()).await, "SignInExpired");
    let (me, browser) = (device.me().await.unwrap(), device.browser().await);
    assert_eq!(
        failure(world.auth.turn_off_two_factor(&me, &browser, Factor::App, &PASSWORD.into()).await),
        "TwoFactorRequired"
    );
}

#[tokio::test]
async fn a_change_of_address_is_ignored_recorded_or_ends_the_session_at_the_portal_and_at_verify() {
    for (policy, events, at_door) in [
        (OnAddressChange::Ignore, 0, "alice"),
        (OnAddressChange::Record, 2, "alice"),
        (OnAddressChange::End, 2, "SessionMoved"),
    ] {
        let world = with_policy(|person| person.on_address_change = policy).await;
        let ((laptop, _), (phone, on_phone)) =
            (world.signed_in("alice").await, world.signed_in("alice").await);
        let cookie = world.cookie(&on_phone, "wiki").await;
        assert_eq!(world.ask_verify("GET wiki/", &cookie).await, "alice");
        assert_eq!(
            ask_verify_from(&world.auth, "GET wiki/", &cookie, "198.51.100.7").await,
            at_door
        );
        ask_verify_from(&world.auth, "GET wiki/", &cookie, "198.51.100.7").await;
        let goes_on = policy != OnAddressChange::End;
        for _ in 0..2 {
            assert_eq!(laptop.moved_to("198.51.100.7").is_signed_in().await, goes_on);
        }
        assert_eq!(world.count("address_changed").await, events, "{policy:?}");
        if !goes_on {
            assert_eq!(world.ask_verify("GET wiki/", &cookie).await, "SignInDue");
            assert_eq!(
                world.auth.why_signed_out(&phone.browser().await).await.unwrap(),
                Some(EndReason::AddressChanged)
            );
            phone.enter("alice").await;
            assert_ne!(
                world.auth.why_signed_out(&phone.browser().await).await.unwrap(),
                Some(EndReason::AddressChanged)
            );
        }
    }
}

#[tokio::test]
async fn moving_within_one_ipv6_network_is_no_change() {
    let world = with_policy(|policy| policy.on_address_change = OnAddressChange::End).await;
    let device = world.device_at("2001:db8::1");
    device.enter("alice").await;
    assert!(device.moved_to("2001:db8::2").is_signed_in().await);
    assert!(!device.moved_to("2001:db8:0:1::1").is_signed_in().await);
}

#[tokio::test]
async fn each_kind_has_its_own_policy_and_one_that_left_the_settings_has_no_way_in() {
    let customer = Policy { session_lifetime: Some(30 * DAY), ..Policy::default() };
    let world = World::with(|settings| {
        _ = settings.account_types.others.insert("customer".into(), customer)
    })
    .await;
    let mut devices = vec![world.signed_in("alice").await.0];
    for kind in ["customer", "service"] {
        world.add(kind).await;
        let (before, _) = world.signed_in(kind).await;
        world.change(kind, |change| change.kind = Some(kind.into())).await;
        assert!(!before.is_signed_in().await);
        devices.push(world.signed_in(kind).await.0);
    }
    let mut without = devices[1].copy();
    without.auth = world.node(|settings| settings.account_types.others.clear()).await;
    assert!(!without.is_signed_in().await);
    assert_eq!(without.try_password("customer", PASSWORD).await, "WayClosed");
    for (wait, expected) in [(2 * DAY, [false, true, true]), (3650 * DAY, [false, false, true])] {
        world.pass(wait);
        assert_eq!(join_all(devices.iter().map(Device::is_signed_in)).await, expected);
    }
}

#[tokio::test]
async fn a_sign_in_is_recorded_and_a_new_browser_is_announced() {
    let world = World::new().await;
    let (laptop, _) = world.signed_in("alice").await;
    laptop.enter("alice").await;
    assert_eq!(world.new_emails().await, [""; 0]);
    world.device_at("198.51.100.7").enter("alice").await;
    assert!(
        world
            .email("A new browser signed in")
            .await
            .0
            .contains("Firefox on Linux from 198.51.100.7")
    );
    assert_eq!(
        world.account("alice").await.last_sign_in,
        Some((world.auth.now(), "198.51.100.7".into()))
    );
}

#[tokio::test]
async fn the_audit_log_forgets_what_is_older_than_its_retention() {
    let world = World::with(|settings| settings.audit_retention = Some(DAY)).await;
    world.pass(HOUR);
    world.device().guess("alice", 1).await;
    world.pass(DAY);
    world.auth.clean_up().await.unwrap();
    assert_eq!(world.events().await, [Event::PasswordInvalid]);
}
