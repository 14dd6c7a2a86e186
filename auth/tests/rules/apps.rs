use auth::directory::apps::{AcceptedCredential, AccessDenied, AppSpec, BadApp};

use crate::{door::*, world::*};

#[tokio::test]
async fn verify_the_launcher_and_the_handshake_agree_on_who_may_enter() {
    let world = World::new().await;
    world.add_app("all", |_| {}).await;
    world.add_app("closed", |spec| spec.everyone = false).await;
    world.add_app("ops", |spec| (spec.everyone, spec.roles) = (false, all(&["OPS"]))).await;
    world
        .add_app("named", |spec| {
            spec.everyone = false;
            spec.name_user(&"Carol".parse().unwrap());
        })
        .await;
    for (name, roles, grants, open) in [
        ("bob", &["ops"][..], &[][..], &["all", "ops"][..]),
        ("carol", &[], &["CLOSED"], &["all", "closed", "named"]),
        ("gus", &["guest"], &["ops"], &["ops"]),
        ("root", &["admin"], &[], &["all", "closed", "named", "ops"]),
    ] {
        world.add(name).await;
        world
            .change(name, |change| (change.add_roles, change.add_apps) = (all(roles), all(grants)))
            .await;
        let ((_, me), token) = (world.signed_in(name).await, world.token(name).await);
        let listed = world.auth.apps_for(&me).await.unwrap();
        assert_eq!(listed.iter().map(|app| app.name()).collect::<Vec<_>>(), open);
        for app in ["all", "closed", "named", "ops"] {
            let expected = if open.contains(&app) { name } else { "NoAccess" };
            assert_eq!(
                world.ask_verify(&format!("GET {app}/"), &token).await,
                expected,
                "{name} at {app}"
            );
            let code = world.code(&me, &format!("https://{app}.test/"), false).await;
            assert_eq!(
                matches!(code, Err(Error::Denied(AccessDenied::NoAccess))),
                !open.contains(&app)
            );
        }
    }
    assert_eq!(world.ask_verify("GET other/", &Shown::Nothing).await, "UnknownApp");
}

#[tokio::test]
async fn rules_open_and_close_paths_by_role_and_method() {
    let world = World::new().await;
    let rules = ["GET /docs public", "/admin roles=ops,dev", "POST,DELETE / except=reader"];
    world.add_app("wiki", |spec| spec.rules = all(&rules)).await;
    let mut shown = vec![Shown::Nothing];
    for (name, role) in [("rita", "reader"), ("dev", "dev"), ("root", "admin")] {
        world.add(name).await;
        world.change(name, |change| change.add_roles = all(&[role])).await;
        shown.push(world.cookie(&world.signed_in(name).await.1, "wiki").await);
    }
    for (request, expected) in [
        ("GET wiki/docs/a", ["anyone", "rita", "dev", "root"]),
        ("GET wiki/page", ["SignInDue", "rita", "dev", "root"]),
        ("POST wiki/docs/a", ["SignInDue", "RoleMissing", "dev", "root"]),
        ("GET wiki/admin", ["SignInDue", "RoleMissing", "dev", "root"]),
        ("GET wiki/Admin;x/", ["SignInDue", "RoleMissing", "dev", "root"]),
        ("GET wiki/docs/../admin", ["AmbiguousPath"; 4]),
        ("GET wiki/docs/%2e%2e/admin", ["AmbiguousPath"; 4]),
        ("GET wiki//admin", ["SignInDue", "RoleMissing", "dev", "root"]),
        ("GET wiki//docs", ["SignInDue", "rita", "dev", "root"]),
    ] {
        assert_eq!(
            join_all(shown.iter().map(|shown| world.ask_verify(request, shown))).await,
            expected,
            "{request}"
        );
    }
    assert_eq!(
        world.ask_verify("GET wiki/docs", &Shown::Bearer("portico_wrong".into())).await,
        "anyone"
    );
}

#[tokio::test]
async fn a_second_factor_path_takes_a_session_that_gave_one() {
    let world = World::new().await;
    world.add_app("wiki", |spec| spec.rules = all(&["/pay second-factor"])).await;
    let ((laptop, old), (_, me)) = (world.signed_in("alice").await, world.signed_in("alice").await);
    let (on_laptop, on_phone) = (world.cookie(&old, "wiki").await, world.cookie(&me, "wiki").await);
    let other_node = world.node(|_| {}).await;
    assert_eq!(world.ask_verify("GET wiki/pay", &on_phone).await, "SecondFactorDue");
    let app = world.enrol(&me).await;
    assert_eq!(world.ask_verify("GET wiki/pay", &on_phone).await, "alice");
    assert_eq!(
        world.ask_verify("GET wiki/pay", &world.token("alice").await).await,
        "BrowserNeeded"
    );

    assert_eq!(ask_verify(&other_node, "GET wiki/pay", &on_laptop).await, "SecondFactorDue");
    world.auth.step_up(&old, &laptop.browser().await, &app.code().as_str().into()).await.unwrap();
    assert_eq!(ask_verify(&other_node, "GET wiki/pay", &on_laptop).await, "alice");

    world.auth.reset_two_factor(&admin(), me.account().id).await.unwrap();
    assert_eq!(world.ask_verify("GET wiki/pay", &on_phone).await, "SecondFactorDue");
}

#[tokio::test]
async fn only_the_proofs_that_an_app_takes_count() {
    let world = World::new().await;
    world.add_app("wiki", |_| {}).await;
    let token = world.token_value("alice", Default::default(), None).await;
    let cookie = world.cookie(&world.signed_in("alice").await.1, "wiki").await;
    let shown = [
        cookie,
        Shown::Bearer(token.clone()),
        Shown::Basic("ALICE", token.clone()),
        Shown::Basic("bob", token),
    ];
    let verdicts =
        async || join_all(shown.iter().map(|shown| world.ask_verify("GET wiki/", shown))).await;
    assert_eq!(verdicts().await, ["alice", "alice", "SignInDue", "SignInDue"]);
    world.change_app("wiki", |spec| spec.proofs = [AcceptedCredential::Basic].into()).await;
    assert_eq!(verdicts().await, ["SignInDue", "SignInDue", "alice", "BadToken"]);
}

#[tokio::test]
async fn a_name_and_an_origin_belong_to_one_app_and_never_to_the_portal() {
    let world = World::new().await;
    world.add_app("wiki", |_| {}).await;
    for (name, url, fault) in [
        ("WIKI", "https://other.test", BadApp::NameTaken("wiki".into())),
        ("other", "https://WIKI.test:443/other", BadApp::OriginTaken("wiki".into())),
        ("other", "https://login.example.org/app", BadApp::PortalsOrigin),
    ] {
        let added = world
            .auth
            .add_app(&admin(), AppSpec::new(name.parse().unwrap(), url.parse().unwrap()))
            .await;
        assert!(matches!(added, Err(Error::BadApp(found)) if found == fault), "{name} {url}");
    }
}

#[tokio::test]
async fn nothing_of_a_removed_app_works_at_a_new_one_of_its_name() {
    let world = World::new().await;
    world.add_app("wiki", |spec| spec.everyone = false).await;
    world.change("alice", |change| change.add_apps = all(&["wiki"])).await;
    let cookie = world.cookie(&world.signed_in("alice").await.1, "wiki").await;
    let token =
        Shown::Bearer(world.token_value("alice", Default::default(), Some(&["wiki"])).await);
    world.auth.remove_app(&admin(), "wiki").await.unwrap();
    world.add_app("wiki", |spec| spec.everyone = false).await;
    assert_eq!(world.ask_verify("GET wiki/", &world.token("alice").await).await, "NoAccess");
    world.change_app("wiki", |spec| spec.everyone = true).await;
    assert_eq!(world.ask_verify("GET wiki/", &cookie).await, "SignInDue");
    assert_eq!(world.ask_verify("GET wiki/", &token).await, "TokenForOtherApps");
}

#[tokio::test]
async fn declared_apps_follow_the_settings_and_keep_their_grants() {
    let world = World::new().await;
    let start = async |apps: Vec<AppSpec>| {
        world.node(|settings| settings.apps = apps).await.apply_declared_apps().await.unwrap();
        world.auth.catch_up().await.unwrap();
    };
    start(vec![spec("a"), spec("b")]).await;
    world.change("alice", |change| change.add_apps = all(&["a"])).await;
    let token = world.token("alice").await;
    assert!(matches!(
        world.auth.remove_app(&admin(), "a").await,
        Err(Error::BadApp(BadApp::Declared(_)))
    ));
    let events = world.events().await.len();
    start(vec![spec("a"), spec("b")]).await;
    assert_eq!(world.events().await.len(), events);

    start(Vec::new()).await;
    assert_eq!(world.ask_verify("GET a/", &token).await, "UnknownApp");
    start(vec![spec("a"), spec("b")]).await;
    let (mut a, mut b) = (spec("a"), spec("b"));
    std::mem::swap(&mut a.url, &mut b.url);
    start(vec![a, b]).await;
    assert_eq!(
        [world.ask_verify("GET a/", &token).await, world.ask_verify("GET b/", &token).await],
        ["NoAccess", "alice"]
    );
}

#[tokio::test]
async fn a_command_applies_the_settings_only_until_a_server_has_started() {
    let world = World::with(|settings| settings.apps = vec![spec("a")]).await;
    assert!(world.auth.prepare_declared_apps().await.unwrap());
    assert_eq!(world.ask_verify("GET a/", &Shown::Nothing).await, "SignInDue");
    world.auth.apply_declared_apps().await.unwrap();
    let command = world.node(|settings| settings.apps = vec![spec("b")]).await;
    assert!(!command.prepare_declared_apps().await.unwrap());
    let apps = world.auth.apps(&admin()).await.unwrap();
    assert_eq!(apps.into_iter().map(|app| app.spec).collect::<Vec<_>>(), [spec("a")]);
}
