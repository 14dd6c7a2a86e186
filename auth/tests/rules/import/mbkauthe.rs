//! mbkauthe's newer databases.

use auth::flows::providers::Purpose;
use serde_json::json;

use super::{formats::from_mbkauthe, *};
use crate::upstream::Upstream;

const NEWEST: &str = include_str!("../../samples/mbkauthe-6.sql");

#[tokio::test]
async fn tables_in_lower_case_are_read_with_and_without_their_prefix() {
    for sql in [NEWEST.into(), NEWEST.replace("mbkcore_", "")] {
        let upstream = Upstream::start().await;
        let world =
            World::empty(|settings| settings.providers = vec![upstream.provider("github")]).await;
        for name in ["wiki", "git"] {
            world.add_app(name, |app| app.everyone = false).await;
        }
        let report = from_mbkauthe(&world, &sql, Some("test-pepper")).await.unwrap();
        assert_eq!(
            world.listing().await,
            [
                "alice,alice@example.org,Alice,\"editor, user\",\"git, wiki\",yes",
                "bob,,,admin,,yes",
                "carol,,,guest,,no"
            ]
        );
        assert_eq!([noted(&report, "now read-only"), noted(&report, "extra roles")], ["alice"; 2]);
        assert_eq!(world.device().try_password("bob", PASSWORD).await, "WrongPassword");
        world.upgrades("alice", "correct horse", "mbkauthe", "SecondFactor").await;
        for (token, request, expected) in [
            ("mbk_reader", "GET wiki/", "alice"),
            ("mbk_reader", "GET git/", "TokenForOtherApps"),
            ("mbk_writer", "GET git/", "alice"),
            ("mbk_writer", "POST git/", "ReadOnlyToken"),
            ("mbk_expired", "GET wiki/", "BadToken"),
        ] {
            let shown = Shown::Bearer(token.into());
            assert_eq!(world.ask_verify(request, &shown).await, expected, "{token} {request}");
        }
        for (subject, expected) in [("7", "SignedIn"), ("8", "Unknown")] {
            let (device, claims) = (world.device(), json!({ "sub": subject }));
            let arrival = upstream.visit_as("github", &device, Purpose::SignIn(None), claims).await;
            assert_eq!(arrival, expected);
        }
    }
}

#[tokio::test]
async fn a_plain_admin_is_no_administrator_and_the_users_of_another_program_are_not_read() {
    let world = World::empty(|_| {}).await;
    let sql = NEWEST.replace("'guest'", "'admin'");
    let report = from_mbkauthe(&world, &sql, None).await.unwrap();
    assert!(report.stopped && lines(&report.refused)[0].starts_with("carol: The group admin"));
    let other = "CREATE TABLE users (username text, password_hash text); INSERT INTO users VALUES ('a', '')";
    let said = from_mbkauthe(&world, other, None).await.unwrap_err().to_string();
    assert!(said.contains("it is not mbkauthe's"), "{said}");
}
