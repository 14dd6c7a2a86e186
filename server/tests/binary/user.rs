use serde_json::json;

use crate::portal::*;

#[tokio::test]
async fn accounts_are_added_changed_and_listed() {
    let install = Install::empty().await;
    assert_eq!(install.ok("user add Zoë --email Zoe@example.org --name Zoë --role Admin --role ops --password-stdin"), "");
    install.ok("user add ci --service --password-stdin");
    install.ok("user set zoe@example.org --add-role dev --remove-role OPS");
    install.ok("user disable CI");
    let listed = install.run("user list --json").json();
    let keys = ["username", "name", "roles", "apps", "active", "kind", "service", "lastSignIn"];
    assert_eq!(
        json!([0, 1].map(|at| keys.map(|key| &listed[at][key]))),
        json!([
            ["ci", "", ["user"], [], false, "service", true, null],
            ["Zoë", "Zoë", ["admin", "dev"], [], true, "person", false, null],
        ])
    );
    let address = &listed[1]["emails"][0];
    assert!(address["address"] == "Zoe@example.org" && address["verified"] == true, "{address}");
    let expected = "USERNAME  NAME  EMAIL            ROLES      STATUS    APPS\n\
                    ci                               user       disabled\n\
                    Zoë       Zoë   Zoe@example.org  admin,dev  active\n";
    assert_eq!(install.ok("user list"), expected);
}

#[tokio::test]
async fn an_account_is_added_with_a_link_in_the_place_of_a_password() {
    let portal = Portal::new().await;
    assert_eq!(portal.run("user add bob --link --password-stdin").status, 2);
    let link = portal.ok("user add bob --link");
    let token = link.trim().split_once("token=").unwrap().1;
    let chosen = json!({ "token": token, "newPassword": PASSWORD });
    crate::json::Api::new(&portal).ok("POST reset-password", chosen).await;
    portal.signed_in("bob").await;
}

#[tokio::test]
async fn a_kind_without_passwords_gets_no_link() {
    let install = Install::empty().await.with_file("[kinds.keyed]\nsign_in.ways = ['passkey']");
    let added = install.run("user add bob --kind keyed --link");
    assert_eq!((added.status, added.stdout.as_str()), (0, ""));
    assert!(added.stderr.contains("Added bob. Its kind takes no password"), "{}", added.stderr);
}

#[tokio::test]
async fn a_failure_exits_with_1_and_wrong_usage_with_2() {
    let install = Install::empty().await;
    install.add_user("alice");
    assert!(install.fails("user add ALICE --password-stdin").contains("That username is taken"));
    assert!(install.fails("user add a/b --password-stdin").contains("but not '/'"));
    assert!(
        install.fails("user add bob --email bob --password-stdin").contains("not an email address")
    );
    assert!(install.fails("user add bob --role a,b --password-stdin").contains("without commas"));
    assert!(install.fails("user unlock bob").contains("\"bob\": No account has that username"));
    assert!(
        install
            .run_with_input("user add bob --password-stdin", "password")
            .stderr
            .contains("too common")
    );
    assert!(
        install
            .run_with_input("user add bob --password-stdin", "first line\nsecond line")
            .stderr
            .contains("more than one line")
    );
    assert_eq!(install.run("user unlock bob --json").json()["success"], false);
    for usage in ["user add bob", "user add", "user set alice", "user frobnicate"] {
        assert_eq!(install.run(usage).status, 2, "{usage}");
    }
    assert_eq!(install.sandbox.count("users").await, 1);
}

#[tokio::test]
async fn commands_take_effect_on_a_running_server() {
    let portal = Install::empty().await.with("LOCKOUT__AFTER", "1").serve_alice();
    portal.client().sign_in("/login", "alice", "a guess").await;
    portal.ok("user unlock alice");
    for command in
        ["logout alice", "set-password alice --password-stdin", "disable alice", "delete alice"]
    {
        portal.ok("user enable alice");
        let mut client = portal.signed_in("alice").await;
        portal.ok(&format!("user {command}"));
        assert!(!client.is_signed_in().await, "{command}");
    }
    portal.take_mail("Subject: Your password was changed").await;
}

#[tokio::test]
async fn an_admin_who_has_lost_everything_gets_back_in() {
    let portal = Install::empty().await.with("PUBLIC_URL", "http://portal.test").serve();
    portal.ok("user add root --role admin --password-stdin");
    portal.signed_in("root").await.enrol().await;

    let link = portal.ok("user reset-link root");
    portal.ok("user reset-2fa root");
    let path =
        link.strip_prefix("http://portal.test").and_then(|path| path.strip_suffix('\n')).unwrap();
    let mut client = portal.client();
    client.fill(path, "reset-password", &[("new_password", "wick harbour lentil")]).await;
    assert_eq!(client.sign_in("/login", "root", "wick harbour lentil").await.path, "/");
}

#[tokio::test]
async fn in_the_wrong_folder_a_command_says_so_and_leaves_nothing_behind() {
    let install = Install::empty().await.with("DATABASE_URL", "");
    assert!(install.fails("user unlock alice").contains("there is no database at data/portico.db"));
    let list = install.run("user list --json");
    assert!(list.json() == json!([]) && list.stderr.contains("there is no database"));
    assert!(!install.path("data").exists());
}

#[tokio::test]
async fn passwords_are_rotated_expired_and_lent_by_command() {
    let portal = Portal::new().await;
    let lands_on =
        async |password: &str| portal.client().sign_in("/login", "alice", password).await.path;
    portal.run_with_input(
        "user set-password alice --keep-old --password-stdin",
        "wick harbour lentil",
    );
    assert_eq!([lands_on(PASSWORD).await, lands_on("wick harbour lentil").await], ["/", "/"]);
    portal.ok("user retire-old-password alice");
    assert_eq!(lands_on(PASSWORD).await, "/login");

    assert_eq!(
        lands_on(portal.ok("user temporary-password alice --expires 1h").trim()).await,
        "/login/new-password"
    );
    for (when, page) in [("2020-01-31", "/login/new-password"), ("never", "/")] {
        portal.ok(&format!("user set alice --password-expires {when}"));
        assert_eq!(lands_on("wick harbour lentil").await, page);
    }
    assert!(portal.fails("user set alice --password-expires soon").contains("expected a date"));
    assert!(portal.fails("user temporary-password alice --expires 1y").contains("up to 30 days"));
}

#[tokio::test]
async fn a_kept_name_an_unknown_kind_and_the_last_admin_are_explained() {
    let install = Install::empty().await.with_file("[kinds.customer]\n[fields.team]");
    install.ok("user add root --role admin --kind Customer --field team=Blue --password-stdin");
    install.ok("user set root --username boss");
    assert!(install.fails("user add root --password-stdin").contains("release-name"));
    install.ok("user release-name ROOT");
    assert!(
        install
            .fails("user add root --kind robot --password-stdin")
            .contains("person, service, customer")
    );
    install.ok("user add root --password-stdin");
    for command in ["delete boss", "disable boss", "set boss --remove-role admin"] {
        assert!(install.fails(&format!("user {command}")).contains("last administrator"));
    }
}

#[tokio::test]
async fn an_account_type_without_passwords_is_refused_one_and_keeps_its_sessions() {
    let settings = "[kinds.linked]\nsign_in.ways = ['link']";
    let portal = Install::new().await.with_file(settings).serve();
    portal.ok("user add bob --kind linked --email bob@example.org --link");
    let mut bob = crate::json::Api::new(&portal);
    bob.ok("POST login-link", json!({ "username": "bob" })).await;
    bob.ok("POST login-link/verify", json!({ "token": portal.mailed_token("token=").await })).await;

    let refusal = portal.fails("user reset-link bob");
    assert!(refusal.contains("cannot sign in with a password"), "{refusal}");
    for flags in ["--password-stdin", "--password-stdin --keep-old"] {
        assert_eq!(portal.fails(&format!("user set-password bob {flags}")), refusal);
        assert!(bob.0.is_signed_in().await, "{flags}");
    }
    assert_eq!(portal.run("user show bob --json").json()["hasPassword"], false);
}

#[tokio::test]
async fn the_list_of_accounts_is_filtered_and_never_cut_short() {
    let install = Install::new().await;
    install.ok("app add wiki --url https://wiki.test");
    install.add_crowd(501);
    install.ok("user set user7 --name Zoë --add-role ops --add-app wiki");
    install.ok("user set user8 --add-role ops --kind service");
    install.ok("user disable user8");
    let found = |filter: &str| {
        let list = install.run(&format!("user list --json {filter}")).json();
        Vec::from_iter(list.as_array().unwrap().iter().map(|user| user["username"].clone()))
    };
    assert_eq!(found("--role OPS"), ["user7", "user8"]);
    for filter in ["--app wiki", "--search ZOË", "--role ops --status active"] {
        assert_eq!(found(filter), ["user7"], "{filter}");
    }
    for filter in ["--status disabled", "--kind service"] {
        assert_eq!(found(filter), ["user8"], "{filter}");
    }
    assert_eq!(found("--search user").len(), 501);
    assert_eq!(install.run("user list --role nobody").stderr, "No account matches.\n");
    assert!(install.fails("user list --app shop").contains("no app named \"shop\""));
    let usage = install.run("user list --status asleep");
    assert!(usage.status == 2 && usage.stderr.contains("no-second-factor"), "{usage:?}");
}

#[tokio::test]
async fn an_admin_whose_account_type_has_no_passwords_gets_back_in_by_command_only() {
    let portal =
        Install::new().await.with_file("[kinds.keyed]\nsign_in.ways = ['passkey']").serve();
    portal.ok("user add root --role admin --kind keyed --link");
    portal.ok("user add olga --role admin --password-stdin");
    let mut olga = crate::json::Api(portal.signed_in("olga").await, "/api");
    let refused = olga.send("PATCH admin/users/root", json!({ "kind": "person" })).await;
    assert!(refused.says("no way to sign in"), "{refused:?}");

    portal.ok("user set root --kind person");
    let token = token_in(&portal.ok("user reset-link root"));
    let chosen = json!({ "token": token, "newPassword": PASSWORD });
    crate::json::Api::new(&portal).ok("POST reset-password", chosen).await;
    assert_eq!(portal.signed_in("root").await.get("/admin").await.status, 200);
}
