//! An admin acting as someone else.

use auth::credentials::tokens::Scope;
use serde_json::json;

use crate::oidc::*;

/// With the admins root and olga, the client wiki, and a browser on which root is signed in.
async fn with_root() -> (World, Rp, Device) {
    let world = World::with(|settings| settings.oidc.token_lifetime = HOUR).await;
    for name in ["root", "olga"] {
        world.add_admin(name).await;
    }
    let (wiki, (device, _)) =
        (world.add_client("wiki", |_| {}).await, world.signed_in("root").await);
    (world, wiki, device)
}

impl Device {
    async fn impersonate(&self, name: &str, reason: &str) -> Result<SignedIn> {
        let root = self.admin().await;
        let account = self.auth.account(&root, name).await?;
        self.request(async |auth, browser| auth.impersonate(&root, browser, &account, reason).await)
            .await
    }
}

#[tokio::test]
async fn it_joins_the_switcher_is_logged_with_both_names_and_leaves_no_trace_of_a_sign_in() {
    let (world, _, device) = with_root().await;
    let before = device.copy();
    let acting = device.impersonate("alice", " ticket 12 ").await.unwrap();
    assert_eq!(
        (device.who().await.unwrap(), device.listed().await),
        ("alice".into(), vec!["alice".into(), "root".into()])
    );
    assert!(!before.is_signed_in().await);
    world
        .auth
        .change_profile(&acting, Some(&"Alice".parse().unwrap()), &Default::default())
        .await
        .unwrap();

    device
        .request(async |auth, browser| auth.stop_impersonating(browser, acting.session_id()).await)
        .await
        .unwrap();
    assert_eq!(
        (device.who().await.unwrap(), device.listed().await),
        ("root".into(), vec!["root".into()])
    );
    assert!(
        world.account("alice").await.last_sign_in.is_none() && world.new_emails().await.is_empty()
    );

    let history = world.auth.activity(&world.signed_in("alice").await.1, None, 4).await.unwrap();
    assert_eq!(
        Vec::from_iter(
            history.iter().skip(1).map(|line| format!("{}: {}", line.actor, line.event))
        ),
        [
            "impersonator:root: root stopped acting as this account",
            "impersonator:root: Name changed",
            "admin:root: root began acting as this account: ticket 12"
        ]
    );
}

#[tokio::test]
async fn it_takes_a_reason_a_recent_confirmation_a_session_and_an_account_that_is_no_admins() {
    let (world, _, device) = with_root().await;
    let (bob, carol) = (world.add("bob").await, world.add("carol").await);
    world.auth.disable_account(&admin(), bob.id).await.unwrap();
    let root = device.me().await.unwrap();
    device.enter("carol").await;
    device.switch(&root).await.unwrap();

    for reason in [" ", "a\nb", &"x".repeat(201)] {
        assert_eq!(failure(device.impersonate("alice", reason).await), "BadField");
    }
    for (name, error) in [
        ("olga", "CannotImpersonateAdmin"),
        ("root", "CannotImpersonateAdmin"),
        ("bob", "CannotImpersonate"),
        ("carol", "AlreadySignedInHere"),
    ] {
        assert_eq!(failure(device.impersonate(name, "why").await), error, "{name}");
    }
    assert_eq!(
        failure(world.auth.impersonate(&admin(), &device.browser().await, &carol, "why").await),
        "SessionNeeded"
    );
    world.pass(15 * MINUTE);
    assert_eq!(failure(device.impersonate("alice", "why").await), "ReauthenticationDue");
    assert_eq!(
        (device.who().await.unwrap(), world.count("impersonation_started").await),
        ("root".into(), 0)
    );
}

#[tokio::test]
async fn it_ends_in_the_portal_and_the_apps_with_whatever_it_rests_on() {
    for ending in [
        "time",
        "sign-out",
        "revoked",
        "demoted",
        "disabled",
        "password",
        "reset-2fa",
        "promoted",
        "everyone",
    ] {
        let (world, wiki, device) = with_root().await;
        let root = device.me().await.unwrap();
        let cookie = world.cookie(&device.impersonate("alice", "why").await.unwrap(), "wiki").await;
        let tokens = wiki.tokens(&device, "openid offline_access").await;
        assert_eq!(
            (world.ask_verify("GET wiki/", &cookie).await, wiki.alive(&tokens).await),
            ("alice".into(), [true; 2])
        );

        let (auth, id) = (&world.auth, root.account().id);
        match ending {
            "time" => world.pass(30 * MINUTE),
            "sign-out" => device.sign_out(&root).await,
            "revoked" => auth.end_any_session(&admin(), root.session_id()).await.unwrap(),
            "demoted" => world.change("root", |change| change.remove_roles = all(&["admin"])).await,
            "disabled" => auth.disable_account(&admin(), id).await.unwrap(),
            "password" => device.change_password(&root, PASSWORD, NEW_PASSWORD).await.unwrap(),
            "reset-2fa" => drop(auth.reset_two_factor(&admin(), id).await.unwrap()),
            "promoted" => world.change("alice", |change| change.add_roles = all(&["admin"])).await,
            _ => drop(auth.sign_out_everyone(&admin()).await.unwrap()),
        }
        assert!(!device.listed().await.contains(&"alice".into()), "{ending}");
        assert_eq!(
            (world.ask_verify("GET wiki/", &cookie).await, wiki.alive(&tokens).await),
            ("SignInDue".into(), [false; 2]),
            "{ending}"
        );
        auth.clean_up().await.unwrap();
        assert_eq!(world.count("impersonation_ended").await, 1, "{ending}");
    }
}

#[tokio::test]
async fn it_never_outlasts_the_admins_session_and_pushes_no_session_out() {
    let world = World::with(|settings| {
        (
            settings.account_types.person.session_lifetime,
            settings.account_types.person.max_sessions,
        ) = (Some(20 * MINUTE), Some(1));
        settings.max_sessions_per_browser = 1;
    })
    .await;
    world.add_admin("root").await;
    let ((device, root), (owner, _)) =
        (world.signed_in("root").await, world.signed_in("alice").await);
    world.pass(10 * MINUTE);
    assert_eq!(
        device.impersonate("alice", "why").await.unwrap().session().expires_at,
        root.session().expires_at
    );
    assert!(owner.is_signed_in().await);
    assert_eq!(device.listed().await, ["alice", "root"]);
}

#[tokio::test]
async fn apps_are_told_who_is_acting_and_get_no_offline_access_or_consent() {
    let (world, wiki, device) = with_root().await;
    let act = json!({ "sub": world.account("root").await.id, "preferred_username": "root" });
    world.pass(2 * MINUTE);
    let acting = device.impersonate("alice", "why").await.unwrap();
    assert_eq!(device.meets(&wiki.request("max_age=60")).await, "SignIn");
    let first = wiki.tokens(&device, "openid offline_access").await;
    for tokens in [&wiki.refresh(&first).await.unwrap(), &first] {
        assert_eq!(tokens["scope"], "openid");
        for token in [claims(&tokens["id_token"]), claims(&tokens["access_token"])] {
            assert_eq!((&token["act"], &token["sub"]), (&act, &json!(acting.account().id)));
            assert_eq!(token["exp"], acting.session().expires_at.unix_seconds());
        }
        assert_eq!(world.auth.userinfo(text(&tokens["access_token"])).await.unwrap()["act"], act);
    }
    let tokens = wiki.tokens(&device, "openid").await;
    for token in ["access_token", "refresh_token"] {
        assert_eq!(
            wiki.call("introspect", &format!("token={}", text(&tokens[token]))).await.unwrap()["act"],
            act
        );
    }
    assert!(world.auth.authorised_apps(&acting).await.unwrap().is_empty());

    // The owner signs in on the same browser, and inherits nothing.
    device.enter("alice").await;
    assert_eq!(wiki.alive(&tokens).await, [false; 2]);
    assert!(claims(&wiki.tokens(&device, "openid").await["id_token"]).get("act").is_none());
}

#[tokio::test]
async fn not_even_the_owners_password_lets_an_impersonator_change_credentials() {
    let (world, _, device) = with_root().await;
    let (auth, acting) = (&world.auth, device.impersonate("alice", "why").await.unwrap());
    let refusals = [
        failure(device.change_password(&acting, PASSWORD, NEW_PASSWORD).await),
        failure(auth.reauthenticate(&acting, &device.browser().await, &PASSWORD.into()).await),
        failure(auth.make_token(&acting, &new_token(Scope::Write, None)).await),
        failure(auth.make_jwt(&acting, "wiki").await),
    ];
    assert_eq!(refusals, ["Impersonating"; 4]);
}
