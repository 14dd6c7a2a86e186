//! No way in gets around a gate.

use axum::{Json, Router, routing::post};
use base64::{Engine, engine::general_purpose::STANDARD};
use serde_json::{Value, json};

use crate::{json::*, portal::*, proxy::*};

const WAYS: [&str; 7] =
    ["form", "json", "link", "link by json", "basic", "token", "token at the api"];

const SETTINGS: &str = "
public_url = 'http://login.test'
sign_in.ways = ['password', 'link', 'token', 'basic']
apps.wiki = { url = 'https://wiki.test', everyone = true, proofs = ['cookie', 'bearer', 'basic'] }
[kinds]
inactive.account.deactivate_after = '1d'
closed.sign_in.ways = []
unconfirmed.email.unconfirmed = 'deny'
hooked = {}
unenrolled.two_factor.required = true
";

/// It refuses accounts of the kind `hooked`.
async fn hook() -> String {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    let answer = async |Json(body): Json<Value>| {
        Json(json!({ "allow": body["data"]["account"]["kind"] != "hooked" }))
    };
    tokio::spawn(axum::serve(listener, Router::new().route("/", post(answer))).into_future());
    url
}

struct Holder<'a> {
    portal: &'a Portal,
    name: &'a str,
    token: String,
    links: Vec<String>,
}

impl Holder<'_> {
    /// Two, as each works once. The first is aged past the cooldown.
    async fn collect_links(&mut self) {
        for _ in 0..2 {
            Api::new(self.portal).ok("POST login-link", json!({ "username": self.name })).await;
            self.links.push(self.portal.mailed_token("Your sign-in link").await);
            self.portal.sandbox.execute("UPDATE links SET created_at = 0").await;
        }
    }

    async fn gets_in(&mut self, way: &str) -> bool {
        let (mut api, bearer) = (Api::new(self.portal), format!("Bearer {}", self.token));
        let at_door = async |header: String| {
            self.portal.at_app(false).with("authorization", header).status("GET", "/").await == 200
        };
        match way {
            "form" => drop(api.0.sign_in("/login", self.name, PASSWORD).await),
            "json" => drop(
                api.send("POST login", json!({ "username": self.name, "password": PASSWORD }))
                    .await,
            ),
            "link" => drop(
                api.0
                    .post("sign-in-by-link", &[("token".into(), self.links.pop().unwrap())].into())
                    .await,
            ),
            "link by json" => drop(
                api.send("POST login-link/verify", json!({ "token": self.links.pop().unwrap() }))
                    .await,
            ),
            "basic" => {
                return at_door(format!(
                    "Basic {}",
                    STANDARD.encode(format!("{}:{PASSWORD}", self.name))
                ))
                .await;
            }
            "token" => return at_door(bearer).await,
            _ => {
                return Api::authorized(self.portal, &bearer)
                    .send("GET me", Value::Null)
                    .await
                    .status
                    == 200;
            }
        }
        let in_app = self
            .portal
            .at_app(false)
            .open(&mut api.0, &format!("{WIKI}/"))
            .await
            .header("remote-user")
            == self.name;
        assert_eq!(api.0.is_signed_in().await, in_app, "{way}");
        in_app
    }

    async fn open_ways(&mut self) -> Vec<&'static str> {
        let mut open = Vec::new();
        for way in WAYS {
            open.extend(self.gets_in(way).await.then_some(way));
        }
        open
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn no_way_in_gets_around_a_gate() {
    let mut portal =
        Install::new().await.with_file(SETTINGS).with("HOOKS__SIGN_IN_URL", &hook().await).serve();
    for gate in [
        "disabled",
        "inactive",
        "closed",
        "unconfirmed",
        "hooked",
        "expired",
        "unenrolled",
        "enrolled",
    ] {
        portal.add_user(gate);
        let token = portal.ok(&format!("token add {gate}")).trim().into();
        let mut holder = Holder { portal: &portal, name: gate, token, links: Vec::new() };
        holder.collect_links().await;
        assert_eq!(holder.open_ways().await, WAYS, "before {gate}");
        holder.collect_links().await;
        let Holder { token, links, .. } = holder;

        let row = format!("WHERE username = '{gate}'");
        match gate {
            "inactive" => {
                portal.sandbox.execute(&format!("UPDATE users SET idle_since = 0 {row}")).await
            }
            "unconfirmed" => {
                portal.sandbox.execute(&format!("UPDATE users SET unconfirmed = true {row}")).await
            }
            _ => {}
        }
        match gate {
            "disabled" => drop(portal.ok("user disable disabled")),
            "expired" => drop(portal.ok("user set expired --password-expires now")),
            "enrolled" => drop(portal.signed_in(gate).await.enrol().await),
            _ => drop(portal.ok(&format!("user set {gate} --kind {gate}"))),
        }
        // A running server has a second to learn of a command.
        portal = portal.kill().serve();
        // A token is made with every factor, so it is not asked for one.
        let expected = if gate == "enrolled" { &WAYS[5..] } else { &[] };
        assert_eq!(
            Holder { portal: &portal, name: gate, token, links }.open_ways().await,
            expected,
            "{gate}"
        );
    }
}

#[tokio::test]
async fn a_session_that_moves_is_ended_and_told_why_wherever_it_turns_up() {
    const WHY: &str = "used from another network address";
    let portal = Install::new()
        .await
        .with_file(SETTINGS)
        .with("SESSION__ON_ADDRESS_CHANGE", "end")
        .serve_alice();
    let (browser, _) = portal.in_wiki("alice").await;
    let mut moved = browser.with("x-forwarded-for", "198.51.100.7");
    assert!(
        moved.open("/account").await.says(WHY)
            && Api(moved, "/api").send("GET me", Value::Null).await.says(WHY)
    );

    let (mut browser, app) = portal.in_wiki("alice").await;
    assert!(
        app.with("x-forwarded-for", "198.51.100.7")
            .open(&mut browser, &format!("{WIKI}/"))
            .await
            .says(WHY)
    );

    let (_, app) = portal.in_wiki("alice").await;
    let reply = app
        .with("x-forwarded-for", "198.51.100.7")
        .with("accept", "application/json")
        .ask("GET", &format!("{WIKI}/"))
        .await;
    assert!(failure(&reply) == (401, 801) && reply.says(WHY));
}
