use auth::{
    directory::accounts::fields::Editor,
    transfer::{export, import::Phase},
};

use super::*;

#[tokio::test]
async fn a_dry_run_says_all_and_a_bad_row_stops_all_unless_it_is_skipped() {
    let world = World::new().await;
    let file = format!(
        "username,email,hash\nalice,,{HASH}\nbob,bob@example.org,{HASH}\n\ncarol,carol.example.org,\ndave,,hunter2hunter2\n"
    );
    let before = world.sandbox.dump().await;
    for (dry_run, skip_invalid) in [(true, false), (true, true), (false, false)] {
        let options = Options { dry_run, skip_invalid, ..Options::default() };
        let report = world.try_import(&file, &options).await.unwrap();
        assert_eq!((report.written, report.stopped), (false, !skip_invalid));
        assert_eq!(report.created, ["bob"]);
        assert_eq!(lines(&report.skipped), ["Line 2, alice: It exists already."]);
        let refused = lines(&report.refused);
        assert_eq!(refused[0], "Line 5, carol: \"carol.example.org\" is not an email address.");
        assert!(refused[1].starts_with("Line 6, dave: The password hash is of no known kind."));
        assert!(!format!("{report:?}").contains("hunter2"));
        assert_eq!(world.sandbox.dump().await, before);
    }
    world.try_import(&file, &options(|options| options.skip_invalid = true)).await.unwrap();
    assert_eq!(
        world.listing().await,
        ["alice,alice@example.org,,user,,yes", "bob,bob@example.org,,user,,yes"]
    );
    assert_eq!([world.count("user_imported").await, world.count("imported").await], [1, 1]);
}

#[tokio::test]
async fn running_it_twice_changes_nothing_even_when_it_may_overwrite() {
    for file in [HTPASSWD, AUTHELIA, KEYCLOAK, CSV, "user,password\nbob,plum orbit canyon"] {
        let world = World::empty(|_| {}).await;
        let count = world.import(file).await.created.len();
        let before = world.sandbox.dump().await;
        for overwrite in [false, true] {
            let report =
                world.try_import(file, &Options { overwrite, ..Options::default() }).await.unwrap();
            assert_eq!(report.skipped.len(), count, "{report:#?}");
            assert_eq!(world.sandbox.dump().await, before);
        }
    }
}

#[tokio::test]
async fn what_only_one_account_may_have_is_reported_and_never_merged() {
    let world = World::new().await;
    let gone = world.add("gone").await;
    world.auth.delete_account(&admin(), gone.id).await.unwrap();
    for (rows, fault) in [
        ("Bob,\nbob,", "Line 3, bob: Its name differs only in letter case from Bob on line 2."),
        ("bob,\nbob,", "Line 3, bob: It has the same username as bob on line 2."),
        ("ALICE,", "Line 2, ALICE: Its name differs only in letter case from the account alice."),
        (
            "bob,b@x.org\ncarol,B@x.org",
            "Line 3, carol: It has the same email address as bob on line 2.",
        ),
        (
            "bob,Alice@example.org",
            "Line 2, bob: Its email address belongs to another account here.",
        ),
        ("gone,", "Line 2, gone: Another account once had that username"),
    ] {
        let said = world.import_fault(format!("username,email\n{rows}")).await;
        assert!(said.starts_with(fault), "{said}");
    }
}

#[tokio::test]
async fn a_group_called_admin_makes_no_admin_unless_it_is_mapped() {
    let world = World::empty(|_| {}).await;
    let keycloak = r#"{"users": [{"username": "a", "realmRoles": ["boss"]}], "roles": {"realm": [{"name": "boss", "composites": {"realm": ["admin"]}}]}}"#;
    for file in [
        "user,groups\na,ＡＤＭＩＮ",
        &AUTHELIA.replace("admins", "Admin"),
        r#"[{"username": "a", "groups": ["/admin"]}]"#,
        keycloak,
    ] {
        assert!(world.import_fault(file).await.contains("--map-role admin=admin"), "{file}");
    }
    for (name, maps, roles) in [
        ("a", &["Admin=staff"][..], &["dev", "staff"][..]),
        ("b", &["admin=", "dev="], &["user"]),
        ("c", &["admin=admin"], &["admin", "dev"]),
    ] {
        let file = format!("user,groups\n{name},admin;dev");
        world.try_import(file, &options(|options| options.role_maps = all(maps))).await.unwrap();
        assert_eq!(world.account(name).await.roles, roles);
    }
}

#[tokio::test]
async fn a_costly_hash_a_weak_password_or_a_bad_secret_refuses_its_row() {
    let world = World::empty(|_| {}).await;
    for (column, value, fault) in [
        ("hash", format!("$2y$31${}", ".".repeat(53)), "would tie up the server"),
        ("password", "password".into(), "too common"),
        ("password", "5f4dcc3b5aa765d61d8327deb882cf99".into(), "looks like a hash"),
        ("password", "pbkdf2:sha256:600000$abcdefgh$xyz".into(), "looks like a hash"),
        ("password", "*2470C0C06DEE42FD1618BB99005ADCA2EC9D1E19".into(), "looks like a hash"),
        ("password", "XohImNooBHFR0OVvjcYpJ3NgPQ1qq73WKhHvch0VQtg=".into(), "looks like a hash"),
        ("password", "[REDACTED]".into(), "like a stand-in"),
        ("password", "1.23457E+15".into(), "like a stand-in"),
        ("totp", "GEZDG".into(), "80 to 1,024 bits"),
        ("kind", "robot".into(), "no such kind"),
        ("active", "maybe".into(), "\"maybe\" does not say whether"),
        ("verified", "maybe".into(), "whether the address is verified"),
        ("name", "\"a\nb\"".into(), "one line"),
    ] {
        let said = world.import_fault(format!("user,{column}\nbob,{value}")).await;
        assert!(said.starts_with("Line 2, bob: ") && said.contains(fault), "{said}");
    }
}

#[tokio::test]
async fn an_unverified_address_is_no_way_in_unless_the_operator_trusts_it() {
    let world = World::empty(|_| {}).await;
    let file = |name: &str| format!(r#"[{{"username": "{name}@example.org", "enabled": true}}]"#);
    world.import(file("a")).await;
    world.try_import(file("b"), &options(|options| options.trust_addresses = true)).await.unwrap();
    for name in ["a_example.org", "b_example.org"] {
        world.auth.request_reset(&world.device().caller(), name).await.unwrap();
    }
    assert_eq!(world.new_emails().await, ["b@example.org: Reset your password"]);
}

#[tokio::test]
async fn a_table_can_say_which_addresses_are_verified() {
    let world = World::empty(|_| {}).await;
    world
        .import("user,email,Email verified\na,a@x.org,yes\nb,b@x.org,no\nc,c@x.org,\nd@x.org,,no\ne@x.org,f@x.org,yes")
        .await;
    for name in ["a", "b", "c", "d_x.org", "e@x.org"] {
        world.auth.request_reset(&world.device().caller(), name).await.unwrap();
    }
    assert_eq!(world.new_emails().await, ["a@x.org: Reset your password"]);
}

async fn with_fields(keys: &[&str]) -> World {
    let fields = keys.iter().map(|key| optional_field(key, Editor::User)).collect();
    World::empty(|settings| settings.fields = fields).await
}

#[tokio::test]
async fn a_custom_field_named_verified_says_nothing_of_the_address() {
    let world = with_fields(&["verified"]).await;
    world.import("user,email,verified\na,a@x.org,no").await;
    assert_eq!(world.listing().await, ["a,a@x.org,,user,,yes,person,no"]);
}

#[tokio::test]
async fn a_name_fills_its_custom_field_too_and_another_column_says_that_it_does_not() {
    let world = with_fields(&["first_name", "locked"]).await;
    let report = world.import("user,first_name,last_name,locked\na,Ann,Lee,yes").await;
    assert_eq!(world.listing().await, ["a,,Ann Lee,user,,no,person,Ann,"]);
    let report = format!("{report:?}");
    assert_eq!(report.matches("does not fill the custom field").count(), 1, "{report}");
}

#[tokio::test]
async fn those_without_a_password_are_mailed_a_link_once_if_asked() {
    let world = World::empty(|_| {}).await;
    let file = format!(
        "user,email,active,hash\na,a@x.org,yes,\nb,,yes,\nc,c@x.org,no,\nd,d@x.org,yes,{HASH}"
    );
    let invite = options(|options| options.invite = true);
    let report = world.try_import(&file, &invite).await.unwrap();
    assert_eq!((report.invited, noted(&report, "get no link")), (1, "b c".into()));
    let mail = world.email("Your new account").await;
    assert_eq!(mail.header("To"), "a@x.org");
    world.try_import(&file, &invite).await.unwrap();
    world.import("user,email\ne,e@x.org").await;
    assert!(world.new_emails().await.is_empty());
    world.pass(6 * DAY);
    world.reset(&mail.token(), PASSWORD).await.unwrap();
    world.signed_in("a").await;
}

/// Imports `file`, and stops the import in the middle of its writing until `meanwhile` is done.
async fn import_around(
    world: &World,
    file: String,
    meanwhile: impl Future<Output = ()>,
) -> Result<Report> {
    let (path, auth) = (world.sandbox.folder().join("source"), world.auth.clone());
    std::fs::write(&path, file).unwrap();
    let (paused, go_on) =
        (std::sync::Arc::new(tokio::sync::Notify::new()), std::sync::mpsc::channel::<()>());
    let (pause, wait) = (paused.clone(), std::sync::Mutex::new(go_on.1));
    let import = tokio::spawn(async move {
        let source =
            auth.read_source(&admin(), Origin::File(path), None, None, &Options::default()).await?;
        let progress = |phase, done, _| {
            if phase == Phase::Writing && done > 0 {
                pause.notify_one();
                let _ = tokio::task::block_in_place(|| wait.lock().unwrap().recv());
            }
        };
        auth.import(&admin(), source, &Options::default(), &progress).await
    });
    paused.notified().await;
    meanwhile.await;
    drop(go_on.0);
    import.await.unwrap()
}

fn crowd(count: usize) -> String {
    (0..count).map(|number| format!("user{number}:{HASH}\n")).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn people_sign_in_while_an_import_writes_and_see_none_of_it_before_its_end() {
    let world = World::new().await;
    let meanwhile = async {
        world.signed_in("alice").await;
        assert_eq!(world.sandbox.count("users").await, 1);
        assert!(world.import_fault(HTPASSWD).await.starts_with("Another import is running"));
    };
    import_around(&world, crowd(1201), meanwhile).await.unwrap();
    assert_eq!(world.sandbox.count("passwords").await, 1202);
    world.signed_in("user1200").await;
}

#[tokio::test(flavor = "multi_thread")]
async fn a_name_that_is_taken_or_given_up_during_an_import_undoes_all_of_it() {
    for then_deleted in [false, true] {
        let world = World::empty(|_| {}).await;
        let meanwhile = async {
            let account = world.add("user7").await;
            if then_deleted {
                world.auth.delete_account(&admin(), account.id).await.unwrap();
            }
        };
        let fault = import_around(&world, crowd(20), meanwhile).await.unwrap_err();
        assert!(fault.to_string().contains("changed during the import"), "{fault}");
        assert_eq!(world.sandbox.count("users").await, usize::from(!then_deleted));
        world.import(HTPASSWD).await;
    }
}

#[tokio::test]
async fn an_app_is_refused_when_another_has_its_client_id() {
    for chosen in [Some("wiki-client"), None] {
        let world = World::empty(|_| {}).await;
        let wiki = world
            .add_app("wiki", |spec| spec.oidc.client_id = chosen.map(|id| id.parse().unwrap()))
            .await;
        let export = world.exported(export::Format::Json).await;
        world.auth.remove_app(&admin(), "wiki").await.unwrap();
        world
            .add_app("docs", |spec| spec.oidc.client_id = Some(wiki.client_id.parse().unwrap()))
            .await;
        let fault = world.import_fault(&export).await;
        assert!(fault.contains("The app docs already has that client id"), "{fault}");
        world.auth.remove_app(&admin(), "docs").await.unwrap();
        assert_eq!(world.import(&export).await.apps_created, ["wiki"]);
    }
}
