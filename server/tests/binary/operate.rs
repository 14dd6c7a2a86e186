//! The commands that show and do what the console's pages do.

use serde_json::{Value, json};

use crate::{console::console, json::*, portal::*};

/// With one space wherever it has several.
fn unaligned(text: &str) -> Vec<String> {
    text.lines().map(|line| Vec::from_iter(line.split_whitespace()).join(" ")).collect()
}

fn assert_lines(text: &str, expected: &[&str]) {
    for line in expected {
        assert!(unaligned(text).iter().any(|given| given == line), "no {line:?} in\n{text}");
    }
}

#[tokio::test]
async fn a_command_prints_the_json_that_the_api_gives() {
    let (portal, root) = console().await;
    portal.ok("user set alice --add-role ops --add-app wiki");
    portal.ok("token add alice");
    portal.signed_in("alice").await;
    let mut api = Api(root, "/api");
    for (command, route, part) in [
        ("overview", "overview", ""),
        ("role list", "roles", "/roles"),
        ("session list --search ali", "sessions?search=ali", "/sessions"),
        ("app show wiki", "apps/wiki", "/app"),
    ] {
        let (printed, given) = (
            portal.run(&format!("{command} --json")).json(),
            api.get(&format!("admin/{route}")).await,
        );
        assert_ne!(printed, json!([]));
        assert_eq!(Some(&printed), given.pointer(part), "{command}");
    }
    let printed = portal.run("user show alice --json").json();
    for (key, value) in api.get("admin/users/alice").await.as_object().unwrap() {
        assert_eq!(printed.get(key), Some(value), "{key}");
    }
    let csv = api.0.get("/api/admin/audit.csv?user=alice").await.body;
    assert!(csv.contains(",roles_changed,"), "{csv}");
    assert_eq!(portal.ok("audit --user alice --csv"), csv);
    assert_eq!(portal.run("audit --user alice --csv --json").json(), json!({ "csv": csv }));
    assert_eq!(portal.run("audit --csv --limit 5").status, 2);
}

#[tokio::test]
async fn an_account_an_app_and_the_overview_are_shown_as_text() {
    let (portal, _root) = console().await;
    portal.ok("user set alice --add-app wiki --password-expires 2999-01-31");
    assert_lines(
        &portal.ok("user show alice@example.org"),
        &["Status: active", "Assigned apps: wiki", "Password expires: 2999-01-31T00:00:00Z"],
    );
    let rules = ["--rule", "/a roles=x,y", "--rule", "/b public"];
    portal.run_args(&[&["app", "set", "wiki"], &rules[..]].concat());
    portal.ok("app set wiki --device-flow");
    let id = portal.run("app list --json").json()[0]["client_id"].take();
    assert_lines(
        &portal.ok("app show wiki"),
        &["rules: /b public", "device_flow: true", &format!("client_id: {}", id.as_str().unwrap())],
    );
    assert_lines(&portal.ok("overview"), &["Accounts: 2", "Live sessions: 1", "Apps: 1"]);
    assert!(portal.fails("user show bob").contains("No account has that username"));
    assert!(portal.fails("app show shop").contains("no app named \"shop\""));
}

#[tokio::test]
async fn one_session_is_ended_by_its_id_and_all_only_when_asked() {
    let (portal, mut root) = console().await;
    let mut alice = portal.signed_in("alice").await;
    let cut = portal.run("session list --limit 1");
    assert!(cut.stdout.lines().count() == 2 && cut.stderr.contains("first 1 of 2"), "{cut:?}");
    let list = unaligned(&portal.ok("session list --search alice"));
    let id = list[1].split_once(" alice ").unwrap().0;

    for usage in ["session end".into(), format!("session end {id} --all")] {
        assert_eq!(portal.run(&usage).status, 2, "{usage}");
    }
    assert!(portal.fails("session end alice").contains("\"alice\" is not a session's id"));
    portal.ok(&format!("session end {id}"));
    assert_eq!([alice.is_signed_in().await, root.is_signed_in().await], [false, true]);
    assert!(portal.fails(&format!("session end {id}")).contains("already ended"));

    assert!(portal.run("session end --all").stderr.contains("Sessions ended: 1."));
    assert!(!root.is_signed_in().await);
    assert_eq!(portal.run("session list --json").json(), json!([]));
}

#[tokio::test]
async fn a_test_mail_waits_in_the_queue_until_the_server_sends_it() {
    let install = Install::new().await;
    assert_eq!(install.run("mail list").stderr, "The queue is empty.\n");
    assert!(install.fails("mail test nobody").contains("not an email address"));
    install.ok("mail test ops@example.org");
    let mail = install.run("mail list --json").json()[0].take();
    assert_eq!((&mail["to"], &mail["lastError"]), (&json!("ops@example.org"), &Value::Null));

    install.sandbox.execute("UPDATE jobs SET last_error = '451 Later\n\u{1b}[2J'").await;
    let list = install.ok("mail list");
    assert!(list.lines().count() == 2 && list.ends_with("451 Later\\n\\u{1b}[2J\n"), "{list}");
    install.serve().take_mail("To: ops@example.org").await;
}

#[tokio::test]
async fn a_role_is_taken_from_everyone_unless_it_is_built_in() {
    let install = Install::new().await;
    install.ok("app add wiki --url https://wiki.test --role ops");
    install.ok("user add bob --role ops --role user --link");
    assert_lines(&install.ok("role list"), &["ops 1 no wiki", "user 1 yes"]);
    assert_eq!(
        install.run("role remove OPS").stderr,
        "Accounts that lost the role: 1. Apps that still name it: wiki.\n"
    );
    assert!(install.fails("role remove user").contains("A built-in role"));
    assert_eq!(install.run("user list --json").json()[0]["roles"], json!(["user"]));
}
