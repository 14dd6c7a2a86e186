use crate::portal::*;

#[tokio::test]
async fn the_log_is_filtered_and_printed_as_text_or_json() {
    let portal = Portal::new().await;
    portal.add_user("bob");
    portal
        .client()
        .with("x-forwarded-for", "198.51.100.7")
        .sign_in("/login", "alice", "a guess")
        .await;
    portal.signed_in("bob").await;
    portal.ok("user delete bob");
    let kinds = |filter: &str| {
        let entries = portal.run(&format!("audit --json {filter}")).json();
        entries
            .as_array()
            .unwrap()
            .iter()
            .map(|entry| entry["kind"].as_str().unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    assert_eq!(kinds("--user ALICE --since 1h"), "user_created password_attached password_invalid");
    assert_eq!(kinds("--user bob --limit 2"), "session_ended user_deleted");
    assert_eq!(kinds("--kind signed_in --kind password_invalid"), "password_invalid signed_in");
    assert_eq!(kinds("--kind signed_in,password_invalid"), "password_invalid signed_in");
    assert_eq!(kinds("--until 2020-01-01"), "");

    let text = portal.ok("audit --address 198.51.100.7");
    let lines: Vec<Vec<&str>> =
        text.lines().map(|line| line.split_whitespace().skip(1).collect()).collect();
    assert_eq!(
        lines[1..],
        [["password_invalid", "alice", "visitor", "198.51.100.7", "Wrong", "password"]]
    );
    let mistake = portal.run("audit --kind signedin");
    assert!(mistake.status == 2 && mistake.stderr.contains("such as signed_in"));
    assert!(portal.fails("audit --since yesterday").contains("expected a date"));
}

#[tokio::test]
async fn confirming_and_signing_out_are_put_down_to_the_accounts_owner() {
    let portal = Portal::new().await;
    let mut api = crate::json::Api::as_alice(&portal).await;
    api.ok("POST confirm", serde_json::json!({ "password": PASSWORD })).await;
    api.ok("POST logout", serde_json::Value::Null).await;
    let lines = portal.run("audit --json --kind confirmed,signed_out").json();
    assert_eq!([&lines[0]["actor"], &lines[1]["actor"]], ["user:alice"; 2]);
}
