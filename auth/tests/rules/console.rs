//! What the console asks of the database.

use auth::{
    Paging,
    directory::apps::AppChange,
    flows::{accounts::UserFilter, audit::AuditFilter, invites, registration},
    notify::mail::Route,
};
use serde_json::json;

use crate::{door::*, world::*};

/// Reads a query such as `role=ops&search=a`.
fn query(text: &str) -> impl Fn(&str) -> Option<String> {
    move |name| {
        text.split('&')
            .find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
            .map(str::to_owned)
    }
}

async fn found(world: &World, text: &str) -> String {
    let accounts = world
        .auth
        .find_users(&admin(), &UserFilter::read(query(text)).unwrap(), Paging::first(9))
        .await
        .unwrap();
    Vec::from_iter(accounts.items.into_iter().map(|account| account.username)).join(" ")
}

#[tokio::test]
async fn users_are_found_by_any_part_of_a_name_or_address_and_by_filters() {
    let world = World::with(|settings| settings.lockout.after = 2).await;
    for name in ["b_b", "bob", "carol"] {
        world.add(name).await;
    }
    world.add_app("wiki", |_| {}).await;
    world
        .change("bob", |change| {
            (change.name, change.email) =
                (Some("Ömer Straße 100%".parse().unwrap()), Some("o@Mail.test".parse().unwrap()));
            (change.add_roles, change.add_apps, change.kind) =
                (all(&["ops"]), all(&["wiki"]), Some("service".into()));
        })
        .await;
    world.auth.disable_account(&admin(), world.account("carol").await.id).await.unwrap();
    world.enrol(&world.signed_in("alice").await.1).await;
    for name in ["b_b", "nobody"] {
        world.device().guess(name, 2).await;
    }

    for (text, expected) in [
        ("", "alice b_b bob carol"),
        ("search= öMER STRASSE", "bob"),
        ("search=@mail.TEST", "bob"),
        ("search=b_b", "b_b"),
        ("search=%", "bob"),
        ("search=!", ""),
        ("search=\0'", ""),
        ("role=OPS", "bob"),
        ("app=Wiki", "bob"),
        ("kind=person&search=l", "alice b_b carol"),
        ("status=active", "alice b_b bob"),
        ("status=disabled", "carol"),
        ("status=locked", "b_b"),
        ("status=no-second-factor", "b_b bob"),
    ] {
        assert_eq!(found(&world, text).await, expected, "{text}");
    }
    assert_eq!(failure(UserFilter::read(query("status=gone"))), "BadField");
    world.pass(10 * MINUTE);
    assert_eq!(found(&world, "status=locked").await, "");
}

#[tokio::test]
async fn pages_hold_each_item_once_and_all_know_the_total() {
    let world = World::new().await;
    for name in ["bob", "carol", "dan", "eve"] {
        world.add(name).await;
        world.signed_in(name).await;
    }
    let (mut names, mut sessions) = (Vec::new(), Vec::new());
    for page in 1..=4 {
        let paging = Paging::new(page, 2).unwrap();
        let users = world.auth.find_users(&admin(), &UserFilter::default(), paging).await.unwrap();
        let live = world.auth.find_sessions(&admin(), "example.org", paging).await.unwrap();
        assert_eq!((users.total, live.total), (5, 4));
        names.extend(users.items.into_iter().map(|account| account.username));
        sessions.extend(live.items.into_iter().map(|(_, username)| username));
    }
    assert_eq!(names, ["alice", "bob", "carol", "dan", "eve"]);
    assert_eq!(sessions, ["eve", "dan", "carol", "bob"]);
    assert!(Paging::new(0, 1).is_err() && Paging::new(1, 501).is_err());
}

#[tokio::test]
async fn the_overview_counts_each_day_and_names_what_needs_attention() {
    let world = World::with(|settings| settings.lockout.after = 2).await;
    world.add_admin("root").await;
    world.signed_in("alice").await;
    world.pass(DAY);
    world.signed_in("alice").await;
    world.pass(13 * DAY);
    world.signed_in("root").await;
    world.device().guess("alice", 2).await;
    world.device().guess("nobody", 1).await;
    world.mail().await;
    world.auth.send_test_mail(&admin(), &"ops@example.org".parse().unwrap()).await.unwrap();
    std::fs::write(world.sandbox.folder().join("file"), "").unwrap();
    run_next_job(
        &world.auth,
        MAIL_JOBS,
        &world.mailer(Route::Outbox(world.sandbox.folder().join("file"))),
    )
    .await;

    let overview = world.auth.overview(&admin()).await.unwrap();
    let busy = overview
        .days
        .iter()
        .filter(|day| day.sign_ins > 0)
        .map(|day| (day.date.as_str(), day.sign_ins, day.failures));
    assert_eq!(
        (overview.days.len(), Vec::from_iter(busy)),
        (14, vec![("2027-01-16", 1, 0), ("2027-01-29", 1, 3)])
    );
    assert_eq!((overview.users, overview.sessions, overview.failing_mail), (2, 1, 1));
    assert_eq!(
        [
            &overview.locked.items[0].username,
            &overview.admins_without_second_factor.items[0].username
        ],
        ["alice", "root"]
    );

    let queued = world.auth.mail_queue(&admin(), Paging::first(9)).await.unwrap().items.remove(0);
    assert_eq!(
        (queued.to.as_str(), queued.subject.as_str(), queued.attempts),
        ("ops@example.org", "A test", 1)
    );
    assert!(queued.last_error.unwrap().starts_with("outbox"));
}

#[tokio::test]
async fn a_role_is_listed_with_its_uses_and_can_be_taken_from_everyone() {
    let world =
        World::with(|settings| settings.registration.mode = registration::Mode::Invite).await;
    for role in ["ops", "dev"] {
        world
            .auth
            .invite_as_admin(
                &admin(),
                &invites::NewInvite { roles: all(&[role]), ..Default::default() },
            )
            .await
            .unwrap();
    }
    world
        .add_app("wiki", |app| {
            (app.everyone, app.roles, app.rules) =
                (false, all(&["ops"]), all(&["/a except=intern"]))
        })
        .await;
    world.change("alice", |change| change.add_roles = all(&["ops"])).await;
    let roles = world.auth.roles(&admin()).await.unwrap();
    let roles = roles.iter().map(|role| {
        format!(
            "{} {} {}/{}",
            role.name,
            role.holders,
            role.opens.concat(),
            role.in_rules_of.concat()
        )
    });
    assert_eq!(
        Vec::from_iter(roles),
        ["admin 0 /", "guest 0 /", "user 1 /", "intern 0 /wiki", "ops 1 wiki/"]
    );

    let token = world.token("alice").await;
    assert_eq!(world.ask_verify("GET wiki/", &token).await, "alice");
    assert_eq!(world.auth.withdraw_role(&admin(), &"ops".parse().unwrap()).await.unwrap(), 1);
    assert_eq!(world.ask_verify("GET wiki/", &token).await, "NoAccess");
    let invites = world.auth.all_invites(&admin()).await.unwrap();
    assert_eq!(Vec::from_iter(invites.iter().map(|invite| invite.roles[0].as_str())), ["dev"]);
    assert_eq!(
        failure(world.auth.withdraw_role(&admin(), &"guest".parse().unwrap()).await),
        "BuiltInRole"
    );
}

#[tokio::test]
async fn an_explanation_agrees_with_verify_and_names_the_rule_that_decided() {
    let world = World::new().await;
    let rules = [
        "GET /open public",
        "/admin roles=ops",
        "/pay second-factor",
        "/drafts except=user",
        "/ signed-in",
    ];
    world.add_app("wiki", |app| app.rules = all(&rules)).await;
    world.add_app("vault", |app| app.everyone = false).await;
    let (alice, (_, me)) = (world.account("alice").await, world.signed_in("alice").await);
    let cookie = world.cookie(&me, "wiki").await;
    for (request, at_the_door, ruling, rule) in [
        ("GET wiki/open/a", "alice", "allowed", Some(1)),
        ("POST wiki/open", "alice", "allowed", Some(5)),
        ("GET wiki/admin", "RoleMissing", "refused", Some(2)),
        ("GET wiki/ADMIN;x", "RoleMissing", "refused", Some(2)),
        ("GET wiki/pay", "SecondFactorDue", "second-factor", Some(3)),
        ("GET wiki/drafts", "RoleMissing", "refused", Some(4)),
        ("GET wiki/open/../admin", "AmbiguousPath", "refused", None),
        ("GET shop/", "UnknownApp", "refused", None),
    ] {
        let (method, url) = request.split_once(' ').unwrap();
        let url = format!("https://{}?a=/b#c", url.replacen('/', ".TEST/", 1));
        let reasoning = world.auth.explain(&admin(), &alice, method, &url).await.unwrap();
        assert_eq!(world.ask_verify(request, &cookie).await, at_the_door);
        assert_eq!(
            (reasoning.ruling.to_string(), reasoning.rule.map(|rule| rule.0)),
            (ruling.into(), rule),
            "{request}"
        );
    }
    world.change_app("wiki", |app| app.proofs = all(&["bearer"])).await;
    assert_eq!(world.ask_verify("GET wiki/", &cookie).await, "SignInDue");
    assert_eq!(
        world.auth.explain(&admin(), &alice, "GET", "https://wiki.test").await.unwrap().verdict(),
        "Refused"
    );
    let reasons =
        world.auth.explain(&admin(), &alice, "get", "https://vault.test").await.unwrap().reasons;
    assert_eq!(
        reasons,
        ["alice holds no role that vault is open to, and was not given it by name."]
    );
    assert_eq!(
        failure(world.auth.explain(&admin(), &alice, "GET", "wiki.test/a").await),
        "BadField"
    );
}

#[tokio::test]
async fn an_app_gets_a_secret_when_it_first_needs_one_and_a_bad_change_leaves_it_whole() {
    let world = World::new().await;
    let change = |given| serde_json::from_value::<AppChange>(given).unwrap();
    let edit = async |name: &str, given| {
        world.auth.change_app(&admin(), name, |spec| change(given).apply(spec)).await
    };
    let wanted = change(json!({ "name": "wiki", "url": "https://wiki.test", "roles": ["Ops"] }));
    let (before, secret) = world.auth.add_app(&admin(), wanted.new_spec().unwrap()).await.unwrap();
    assert!(secret.is_none());
    let fault =
        edit("wiki", json!({ "everyone": true, "rules": ["/a public", "/b nobody"] })).await;
    assert!(
        matches!(fault, Err(Error::BadField { key, fault }) if key == "rules" && fault.starts_with("\"/b nobody\""))
    );
    assert_eq!(world.auth.app(&admin(), "wiki").await.unwrap().spec, before.spec);

    for (given, gets_secret) in [
        (json!({ "redirect_uris": ["https://wiki.test/cb"] }), true),
        (json!({ "consent": true }), false),
        (json!({ "public": true }), false),
        (json!({ "public": false }), true),
    ] {
        let (app, secret) = edit(&before.id.to_string(), given).await.unwrap();
        assert_eq!((secret.is_some(), app.spec.roles), (gets_secret, all(&["ops"])));
    }
}

#[tokio::test]
async fn the_export_has_every_matching_line_or_refuses() {
    let world = World::new().await;
    let export =
        async |text: &str| world.auth.audit_csv(&admin(), &AuditFilter::read(query(text))?).await;
    world.signed_in("alice").await;
    world.change("alice", |change| change.username = Some("alicia".parse().unwrap())).await;
    for by in ["by=ALICIA", "by=user:alice"] {
        assert_eq!(export(by).await.unwrap().lines().count(), 1 + 1);
    }
    assert_eq!(
        export("by=command-line&kind=user_created,signed_in").await.unwrap().lines().count(),
        1 + 1
    );
    assert_eq!(failure(export("kind=signedin").await), "BadField");

    let lines = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 100000) \
        INSERT INTO audit_events (at, kind, actor, detail) SELECT i / 7 * 7, 'unknown_name', 'visitor', '{\"kind\":\"unknown_name\"}' FROM n";
    world.sandbox.execute(lines).await;
    assert_eq!(failure(export("").await), "ExportTooLarge");
    assert_eq!(export("until=1970-01-01T00:00:05Z").await.unwrap().lines().count(), 1 + 5004);
}
