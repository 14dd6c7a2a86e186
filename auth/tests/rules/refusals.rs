//! What the operator can find out about someone who did not get in.

use auth::{credentials::tokens::Scope, flows::audit::AuditFilter};

use crate::oidc::*;

/// The oldest first, each as its account, its actor, and the values of its detail.
async fn refusals(world: &World) -> Vec<String> {
    let filter =
        AuditFilter { kinds: all(&["access_refused", "client_refused"]), ..Default::default() };
    let lines = world.auth.audit_log(&admin(), &filter, 100).await.unwrap();
    let line = |line: &auth::store::audit::AuditEntry| {
        let json = line.to_json();
        let detail = ["app", "reason", "rule", "times"].map(|key| &json["detail"][key]);
        let values = [&json["username"], &json["actor"]]
            .into_iter()
            .chain(detail)
            .filter(|value| !value.is_null());
        Vec::from_iter(values.map(|value| value.to_string().replace('"', ""))).join(" ")
    };
    lines.iter().rev().map(line).collect()
}

#[tokio::test]
async fn each_kind_of_refusal_at_a_proxy_is_recorded_without_its_path_and_a_yes_is_not() {
    let world = World::new().await;
    world.add_app("wiki", |app| app.rules = all(&["/open public", "/pay roles=hr"])).await;
    world.add_app("vault", |app| app.everyone = false).await;
    let (_, me) = world.signed_in("alice").await;
    let (cookie, wrong) = (world.cookie(&me, "wiki").await, Shown::Bearer("portico_wrong".into()));
    let reader = Shown::Bearer(world.token_value("alice", Scope::ReadOnly, None).await);
    let lines = world.events().await.len();
    for (request, shown) in
        [("GET wiki/", &cookie), ("GET wiki/", &Shown::Nothing), ("GET wiki/open", &wrong)]
    {
        world.ask_verify(request, shown).await;
    }
    assert_eq!(world.events().await.len(), lines);

    for (request, shown) in [
        ("GET wiki/pay/hunter2", &cookie),
        ("POST wiki/", &reader),
        ("GET wiki/", &wrong),
        ("GET wiki/open/../hunter2", &Shown::Nothing),
    ] {
        world.ask_verify(request, shown).await;
    }
    assert_eq!(failure(world.code(&me, "https://vault.test/", false).await), "Denied");
    assert_eq!(
        refusals(&world).await,
        [
            "alice user:alice wiki role_missing /pay roles=hr 1",
            "alice user:alice wiki read_only_token 1",
            "visitor wiki bad_token 1",
            "visitor wiki ambiguous_path 1",
            "alice user:alice vault no_access 1",
        ]
    );
    assert!(!world.sandbox.dump().await.contains("hunter2"));
}

#[tokio::test]
async fn repeats_become_one_line_an_hour_whatever_their_path_or_address() {
    let world = World::new().await;
    world.add_app("vault", |app| app.everyone = false).await;
    let (token, changes) = (world.token("alice").await, world.sandbox.count("changes").await);
    let flood = async |times: u8| {
        for n in 0..times {
            let (request, address) = (format!("GET vault/{n}"), format!("192.0.2.{n}"));
            assert_eq!(ask_verify_from(&world.auth, &request, &token, &address).await, "NoAccess");
        }
    };
    let after = async |time| {
        world.pass(time);
        world.auth.record_repeats(false).await.unwrap();
        Vec::from_iter(refusals(&world).await.iter().map(|line| line.rsplit(' ').next().unwrap()))
            .join(" ")
    };
    flood(200).await;
    assert_eq!(after(HOUR - SECOND).await, "1");
    assert_eq!(after(SECOND).await, "1 199");
    flood(3).await;
    assert_eq!([after(SECOND).await, after(HOUR).await], ["1 199", "1 199 3"]);
    assert_eq!(after(HOUR).await, "1 199 3");
    flood(3).await;
    world.auth.record_repeats(true).await.unwrap();
    assert_eq!(after(HOUR).await, "1 199 3 1 2");
    assert_eq!(world.sandbox.count("changes").await, changes, "a refusal invalidates no cache");
}

#[tokio::test]
async fn a_refusal_that_cannot_be_written_is_still_a_refusal_and_is_written_later() {
    let world = World::new().await;
    world.add_app("vault", |app| app.everyone = false).await;
    let token = world.token("alice").await;
    world.sandbox.execute("ALTER TABLE audit_events RENAME TO elsewhere").await;
    assert_eq!(world.ask_verify("GET vault/", &token).await, "NoAccess");
    world.sandbox.execute("ALTER TABLE elsewhere RENAME TO audit_events").await;
    world.auth.record_repeats(true).await.unwrap();
    assert_eq!(refusals(&world).await, ["alice user:alice vault no_access 1"]);
}

#[tokio::test]
async fn openid_connect_records_who_was_refused_and_wrong_secrets_but_not_what_was_sent() {
    let (world, wiki, device) = World::with_client(|_| {}).await;
    let (vault, tokens) = (
        world.add_client("vault", |app| app.everyone = false).await,
        wiki.tokens(&device, "openid").await,
    );
    assert_eq!(device.meets(&vault.request("")).await, "NoAccess");
    assert_eq!(device.meets(&vault.request("prompt=none")).await, "access_denied");
    world.change_app("wiki", |app| app.rules = all(&["/ roles=ops"])).await;
    assert_eq!(error(wiki.refresh(&tokens).await), "invalid_grant");
    for n in 0..20 {
        let guess = format!("hunter{n}");
        for client in
            [Rp { secret: guess.clone(), ..wiki.clone() }, Rp { id: guess, ..wiki.clone() }]
        {
            assert_eq!(error(client.refresh(&tokens).await), "invalid_client");
        }
    }
    assert_eq!(
        refusals(&world).await,
        [
            "alice user:alice vault no_access 1",
            "alice visitor wiki role_missing / roles=ops 1",
            "visitor wiki 1",
            "visitor 1"
        ]
    );
    assert!(!world.sandbox.dump().await.contains("hunter"));
}

#[tokio::test]
async fn renewals_take_one_line_a_day_of_the_activity_page_and_stay_in_the_log() {
    let (world, wiki, device) = World::with_client(|_| {}).await;
    let (docs, me) = (world.add_client("docs", |_| {}).await, device.me().await.unwrap());
    for _ in 0..30 {
        world.pass(SECOND);
        wiki.code(&device, "prompt=none").await;
        world.auth.make_jwt(&me, "wiki").await.unwrap();
    }
    docs.code(&device, "").await;
    wiki.code(&device.moved_to("192.0.2.7"), "prompt=none").await;
    world.pass(DAY);
    wiki.code(&device, "prompt=none").await;
    let page = world.auth.activity_without_repeats(&me, None, 3).await.unwrap();
    let older = world.auth.activity_without_repeats(&me, Some(page[2].id), 50).await.unwrap();
    let lines = page.iter().chain(&older).map(|line| line.event.to_string());
    assert_eq!(
        Vec::from_iter(lines.filter(|line| line.ends_with("wiki") || line.ends_with("docs"))),
        [
            "Signed in to wiki",
            "Signed in to wiki",
            "Signed in to docs",
            "JWT made for wiki",
            "Signed in to wiki"
        ]
    );
    assert!(older.iter().any(|line| line.event.kind() == "signed_in"));
    assert!(world.auth.activity(&me, None, 100).await.unwrap().len() > 60);
}

#[tokio::test]
async fn done_by_tells_apart_the_capacities_of_one_person() {
    let world = World::new().await;
    world.add_admin("boss").await;
    world.add_app("wiki", |app| app.rules = all(&["/pay roles=hr"])).await;
    let ((device, _), alice) = (world.signed_in("boss").await, world.account("alice").await);
    let boss = device.admin().await;
    let acting = device
        .request(async |auth, browser| auth.impersonate(&boss, browser, &alice, "a ticket").await)
        .await
        .unwrap();
    world.ask_verify("GET wiki/pay", &world.cookie(&acting, "wiki").await).await;
    let by = async |by: &str| {
        let filter = AuditFilter { by: Some(by.into()), ..Default::default() };
        let lines = world.auth.audit_log(&admin(), &filter, 100).await?;
        Ok::<_, Error>(Vec::from_iter(lines.iter().map(|line| line.event.kind())))
    };
    assert_eq!(by("impersonator:boss").await.unwrap(), ["access_refused"]);
    assert_eq!(by("Admin:BOSS").await.unwrap(), ["impersonation_started"]);
    assert_eq!(by("user:boss").await.unwrap(), ["signed_in"]);
    assert_eq!(by("boss").await.unwrap().len(), 3);
    assert_eq!(failure(by("amdin:boss").await), "BadField");
}

#[tokio::test]
async fn explain_tells_of_a_lock_and_finds_the_path_after_a_backslash() {
    let world = World::with(|settings| settings.lockout.after = 2).await;
    world
        .add_app("wiki", |app| {
            app.rules = all(&["/admin roles=ops", "/open public", "/ok signed-in", "/ roles=ops"])
        })
        .await;
    world.add_app("docs", |app| app.rules = all(&["/admin roles=ops"])).await;
    let alice = world.account("alice").await;
    let explain = async |url: &str| world.auth.explain(&admin(), &alice, "GET", url).await.unwrap();
    for url in [
        r"https://docs.test\admin",
        r"https://docs.test\admin/a",
        r"https://\docs.test/admin",
        "https:///docs.test/admin",
        r"https://docs.test/admin\a",
    ] {
        assert_eq!(explain(url).await.rule.map(|rule| rule.0), Some(1), "{url}");
    }
    let two_ways = explain(r"https://wiki.test/ok\a").await;
    assert_eq!(two_ways.verdict(), "Refused");
    assert!(
        two_ways
            .reasons
            .concat()
            .contains("would send /ok/a instead, and its verdict would be “Allowed”")
    );

    world.device().guess("alice", 2).await;
    let locked = explain("https://docs.test/").await;
    assert_eq!(
        (locked.verdict(), &locked.to_json()["verdict"]),
        ("Blocked at sign-in", &"allowed".into())
    );
    assert!(locked.reasons.concat().contains("alice is locked"));
    assert_eq!(explain("https://wiki.test/open").await.verdict(), "Allowed");
    world.pass(10 * MINUTE);
    assert_eq!(explain("https://docs.test/").await.verdict(), "Allowed");
}

#[tokio::test]
async fn someone_who_is_refused_sees_that_but_not_the_rule() {
    let world = World::new().await;
    world.add_app("wiki", |app| app.rules = all(&["/pay roles=hr"])).await;
    let (_, me) = world.signed_in("alice").await;
    world.ask_verify("GET wiki/pay", &world.cookie(&me, "wiki").await).await;
    assert!(refusals(&world).await.concat().contains("roles=hr"));
    let own = world.auth.activity(&me, None, 1).await.unwrap().remove(0).event;
    assert!(matches!(own, Event::AccessRefused { rule: None, .. }), "{own:?}");
}
