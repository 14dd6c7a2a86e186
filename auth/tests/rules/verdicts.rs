//! Every verdict of the pipeline, for a person and for a service account.

use std::collections::BTreeSet;

use auth::{credentials::tokens::Scope, directory::account_types::Strategy};
use strum::VariantNames;

use crate::{door::Shown, receiver::*, soft_key::SoftKey, world::*};

/// What happens, and the verdicts on a person and on a service. Both kinds are given the same policy.
#[rustfmt::skip]
const TABLE: &[(&str, &str, &str)] = &[
    ("right password",                    "SignedIn",                 "SignedIn"),
    ("unknown name",                      "UnknownName",              "UnknownName"),
    ("wrong password",                    "WrongPassword",            "WrongPassword"),
    ("guessed at",                        "Locked",                   "Locked"),
    ("guessed at, under deactivate",      "Disabled",                 "SignedIn"),
    ("guesses from one address",          "AddressLocked",            "AddressLocked"),
    ("disabled",                          "Disabled",                 "Disabled"),
    ("idle",                              "Inactive",                 "SignedIn"),
    ("no way in",                         "WayClosed",                "WayClosed"),
    ("unconfirmed",                       "Unconfirmed",              "Unconfirmed"),
    ("hook refuses",                      "ByHook",                   "ByHook"),
    ("hook fails",                        "HookFailed",               "HookFailed"),
    ("old password",                      "NewPassword",              "SignedIn"),
    ("old password, by Basic",            "PasswordExpired",          "SignedIn"),
    ("old password, by token",            "TokenHeld",                "SignedIn"),
    ("temporary password",                "NewPassword",              "NewPassword"),
    ("temporary password, late",          "TemporaryPasswordExpired", "TemporaryPasswordExpired"),
    ("factor required",                   "Enrolment",                "Enrolment"),
    ("factor required, by Basic",         "NotEnrolled",              "NotEnrolled"),
    ("app",                               "SecondFactor",             "SecondFactor"),
    ("app, by Basic",                     "PasswordNotEnough",        "PasswordNotEnough"),
    ("app, right code",                   "SignedIn",                 "SignedIn"),
    ("app, wrong code",                   "WrongCode",                "WrongCode"),
    ("app, same code",                    "CodeAlreadyUsed",          "CodeAlreadyUsed"),
    ("app, wrong recovery code",          "WrongRecoveryCode",        "WrongRecoveryCode"),
    ("app, late",                         "SignInExpired",            "SignInExpired"),
    ("mailed code, wrong",                "WrongEmailCode",           "WrongEmailCode"),
    ("mailed code, asked for often",      "TooOften",                 "TooOften"),
    ("mailed code, after a link",         "SameMailbox",              "SameMailbox"),
    ("wrong passkey",                     "WrongPasskey",             "WrongPasskey"),
    ("copied passkey",                    "PasskeyCopied",            "PasskeyCopied"),
    ("wrong token",                       "BadToken",                 "BadToken"),
    ("expired token",                     "TokenExpired",             "TokenExpired"),
    ("wrong admin token",                 "BadAdminToken",            "BadAdminToken"),
];

async fn world_for(case: &str, kind: &str) -> World {
    let hook = Receiver::answering(if case == "hook refuses" { REFUSE } else { "?" }).await;
    let world = World::empty(|settings| {
        (settings.lockout.after, settings.lockout.per_address, settings.two_factor.email) =
            (3, 5, true);
        settings.hooks.sign_in = case.starts_with("hook").then_some(hook.url);
        for policy in [&mut settings.account_types.person, &mut settings.account_types.service] {
            policy.sign_in_methods = [
                SignInMethod::Password,
                SignInMethod::Passkey,
                SignInMethod::Link,
                SignInMethod::Token,
                SignInMethod::Basic,
            ]
            .into();
            policy.confirm_within = Some(Duration::ZERO);
            policy.deactivate_after = Some(20 * DAY).filter(|_| case == "idle");
            policy.password_max_age = Some(20 * DAY).filter(|_| case.starts_with("old password"));
            policy.second_factor_required = case.starts_with("factor required");
            match case {
                "no way in" => policy.sign_in_methods.clear(),
                "guessed at, under deactivate" => policy.lockout_strategy = Strategy::Deactivate,
                _ => {}
            }
        }
    })
    .await;
    let new = NewAccount {
        kind: kind.into(),
        email: Some("it@example.org".parse().unwrap()),
        email_confirmed: case != "unconfirmed",
        ..NewAccount::named("it".parse().unwrap())
    };
    world.auth.add_account(&admin(), &new, &PASSWORD.into()).await.unwrap();
    world.add_app("wiki", |app| app.proofs = crate::door::all(&["bearer", "basic"])).await;
    world
}

async fn at_the_door(world: &World, shown: Shown) -> String {
    let name = world.ask_verify("GET wiki/", &shown).await;
    if name == "it" { "SignedIn".into() } else { name }
}

async fn with_app(world: &World, case: &str) -> String {
    let (app, device) = (world.enrol(&world.signed_in("it").await.1).await, world.device());
    let asked = device.try_password("it", PASSWORD).await;
    let code = match case {
        "app" => return asked,
        "app, by Basic" => return at_the_door(world, Shown::Basic("it", PASSWORD.into())).await,
        "app, wrong code" => app.wrong_code(),
        "app, wrong recovery code" => "aaaa-bbbb-cccc-dddd".into(),
        "app, same code" => {
            drop(device.give_code(&app.code()).await.unwrap());
            device.start("it", PASSWORD).await;
            app.code()
        }
        "app, late" => {
            world.pass(10 * MINUTE);
            app.code()
        }
        _ => app.code(),
    };
    verdict(device.give_code(&code).await)
}

async fn with_mailed_code(world: &World, case: &str) -> String {
    world.auth.turn_on_email_codes(&world.signed_in("it").await.1).await.unwrap();
    let device = world.device();
    device.start("it", PASSWORD).await;
    match case {
        "mailed code, wrong" => verdict(device.give_code("12345").await),
        "mailed code, after a link" => device.use_link(&world.sign_in_token("it").await).await,
        _ => {
            for _ in 0..4 {
                world.auth.mail_sign_in_code(&device.browser().await).await.unwrap();
            }
            failure(world.auth.mail_sign_in_code(&device.browser().await).await)
        }
    }
}

async fn play(case: &str, kind: &str) -> String {
    let world = world_for(case, kind).await;
    let (device, account) = (world.device(), world.account("it").await);
    match case {
        _ if case.starts_with("app") => return with_app(&world, case).await,
        _ if case.starts_with("mailed code") => return with_mailed_code(&world, case).await,
        "unknown name" => return device.try_password("other", PASSWORD).await,
        "wrong password" => return device.try_password("it", NEW_PASSWORD).await,
        "wrong passkey" => return device.give_passkey(&"{}".into()).await,
        "copied passkey" => {
            let key = SoftKey::new();
            crate::passkeys::add(&world, &world.signed_in("it").await.1, &key).await;
            device.use_key(&key).await;
            key.counter.set(0);
            return device.use_key(&key).await;
        }
        "wrong token" => return at_the_door(&world, Shown::Bearer("portico_x".into())).await,
        "wrong admin token" => {
            return failure(world.auth.admin_by_token(&device.caller(), "x").await);
        }
        "old password, by token" | "expired token" => {
            let token = world.token_value("it", Scope::Write, None).await;
            world.pass(if case == "expired token" { 30 * DAY } else { 20 * DAY });
            return at_the_door(&world, Shown::Bearer(token)).await;
        }
        "temporary password" | "temporary password, late" => {
            world
                .auth
                .set_temporary_password(&admin(), &account, &NEW_PASSWORD.into(), HOUR)
                .await
                .unwrap();
            world.pass(if case.ends_with("late") { HOUR } else { HOUR - SECOND });
            return device.try_password("it", NEW_PASSWORD).await;
        }
        "guessed at" => device.guess("it", 3).await,
        "guessed at, under deactivate" => {
            device.guess("it", 3).await;
            world.pass(HOUR);
        }
        "guesses from one address" => {
            device.guess("a", 3).await;
            device.guess("b", 2).await;
        }
        "disabled" => world.auth.disable_account(&admin(), account.id).await.unwrap(),
        _ => world.pass(20 * DAY),
    }
    match case.ends_with("by Basic") {
        true => at_the_door(&world, Shown::Basic("it", PASSWORD.into())).await,
        false => device.try_password("it", PASSWORD).await,
    }
}

#[tokio::test]
async fn every_verdict_is_reached_for_a_person_and_for_a_service() {
    for &(case, person, service) in TABLE {
        let reached =
            futures::join!(Box::pin(play(case, "person")), Box::pin(play(case, "service")));
        assert_eq!(reached, (person.into(), service.into()), "{case}");
    }
    let all: BTreeSet<&str> =
        [SignInError::VARIANTS, Step::VARIANTS, &["SignedIn"]].concat().into_iter().collect();
    assert_eq!(TABLE.iter().map(|(_, person, _)| *person).collect::<BTreeSet<_>>(), all);
}
