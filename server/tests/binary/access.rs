//! Tries everything in the table of who may call what, as each kind of caller.

use serde_json::{Value, json};

use crate::{
    access_table::{For, entries},
    client::*,
    json::*,
    portal::*,
    schema,
};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Caller {
    Stranger,
    HalfSignedIn,
    Impersonator,
    User,
    Admin,
}

#[derive(Debug, PartialEq)]
enum Met {
    /// Whatever it then made of the arguments.
    Through,
    NoSession,
    NoSignInWaiting,
    NotTheOwner,
    NotAnAdmin,
    NoToken,
}

fn expected(class: For, caller: Caller) -> Met {
    match (class, caller) {
        (For::Anyone | For::Browser, _)
        | (For::SecondFactor | For::SecondFactorOrOwner, Caller::HalfSignedIn) => Met::Through,
        (For::SecondFactor | For::LaterStep, _) => Met::NoSignInWaiting,
        (For::Token, _) => Met::NoToken,
        (_, Caller::Stranger | Caller::HalfSignedIn) => Met::NoSession,
        (For::Admin, Caller::User | Caller::Impersonator) => Met::NotAnAdmin,
        (For::Owner | For::SecondFactorOrOwner, Caller::Impersonator) => Met::NotTheOwner,
        _ => Met::Through,
    }
}

/// Everything is switched on. Alice has a second factor, bob no address, and root is an admin.
struct Stage {
    portal: Portal,
    alice: Client,
    /// What every call aims at.
    alices_session: String,
}

/// A browser that asks for errors as JSON, and the session that its forms name.
struct Visitor(Client, Value);

impl Stage {
    async fn new() -> Self {
        let settings = "registration.mode = 'invite'\ninvites.allowed_for = ['user']\ntwo_factor.email = true\n\
            account.allow_rename = true\naccount.allow_delete = true\nlockout.after = 1000\nlockout.per_address = 9000\n\
            sign_in.ways = ['password', 'passkey', 'provider', 'token', 'link']";
        let portal = Install::new().await.with_file(settings).serve_alice();
        portal.ok("user add bob --password-stdin");
        portal.ok("user add root --role admin --password-stdin");
        portal.ok("app add wiki --url https://wiki.test --everyone");
        let mut alice = portal.signed_in("alice").await;
        alice.enrol().await;
        let alices_session =
            alice.get("/account").await.form("change-profile", &[])["session"].clone();
        Self { portal, alice, alices_session }
    }

    async fn enter(&self, caller: Caller) -> Visitor {
        let mut api = Api(self.portal.client().with("accept", "application/json"), "/api");
        let name = match caller {
            Caller::Stranger => return Visitor(api.0, Value::Null),
            Caller::HalfSignedIn => "alice",
            Caller::User => "bob",
            Caller::Admin | Caller::Impersonator => "root",
        };
        api.ok("POST login", json!({ "username": name, "password": PASSWORD })).await;
        if caller == Caller::Impersonator {
            api.ok("POST admin/users/bob/impersonate", json!({ "reason": "a test" })).await;
        }
        let session = api.get("account-sessions").await["currentSessionId"].take();
        Visitor(api.0, session)
    }

    /// Arguments that get past the parsing of anything, with a wrong password.
    fn arguments(&self, session: &Value) -> Value {
        json!({
            "page": "/accounts", "session": session.as_str().unwrap_or(&self.alices_session), "target": self.alices_session, "sessionId": self.alices_session,
            "username": "bob", "name": "Mallory", "email": "m@example.org", "address": "m@example.org",
            "password": "not the password", "new_password": "wick harbour lentil", "newPassword": "wick harbour lentil",
            "code": "123456", "token": "123456", "user_code": "x", "passkey": "{}", "purpose": "add", "factor": "app",
            "scope": "write", "days": "7", "life": "60", "tick-*": "on", "app": "wiki",
        })
    }

    async fn call(&self, Visitor(client, session): &mut Visitor, entry: &str) -> Reply {
        let (method, template) = entry.split_once(' ').unwrap();
        let parts = template
            .split('/')
            .map(|part| if part.starts_with('{') { &self.alices_session } else { part });
        let mut arguments = self.arguments(session);
        if template.ends_with("turn-off-two-factor") {
            arguments["target"] = "app".into();
        }
        let with_arguments =
            |request: reqwest::RequestBuilder| match template.starts_with("/forms/") {
                true => request.form(&arguments),
                false => request.body(arguments.to_string()),
            };
        client.send(method.parse().unwrap(), &Vec::from_iter(parts).join("/"), with_arguments).await
    }

    async fn meets(&self, visitor: &mut Visitor, entry: &str) -> Met {
        let mut reply = self.call(visitor, entry).await;
        assert!(reply.status < 500 && !reply.says("could not be read ("), "{entry}: {reply:?}");
        if entry == "GET /" && reply.header("location") == "/login" {
            return Met::NoSession;
        }
        if reply.header("location").starts_with("/login")
            || reply.header("location").starts_with("/cookie-check")
        {
            reply = visitor.0.follow(reply).await;
        }
        let is_error = reply.body.starts_with('{') && reply.status >= 400;
        match is_error.then(|| failure(&reply)) {
            _ if reply.says("That sign-in has expired") => Met::NoSignInWaiting,
            Some((400 | 401, 803)) => Met::NoSession,
            Some((401, 1005)) => Met::NoToken,
            Some((403, _)) if reply.says("This is for administrators") => Met::NotAnAdmin,
            Some((403, _)) if reply.says("You are acting as someone else") => Met::NotTheOwner,
            _ => Met::Through,
        }
    }

    /// After a call that may have signed the visitor out.
    async fn is_still(&self, Visitor(client, session): &mut Visitor, caller: Caller) -> bool {
        client.cookies.remove("portico_flash");
        let current =
            Api(client.clone(), "/api").get("account-sessions").await["currentSessionId"].take();
        assert_ne!(current, self.alices_session);
        current == *session
            && (caller != Caller::HalfSignedIn || client.get("/api/verify-2fa").await.status == 200)
    }
}

#[tokio::test]
async fn everything_that_is_served_is_in_the_table_and_refuses_whom_the_table_refuses() {
    let mut stage = Stage::new().await;
    let operations = schema::document(&stage.alice).await["paths"].as_object().unwrap().iter();
    let mut served: Vec<String> = operations
        .flat_map(|(path, methods)| {
            methods
                .as_object()
                .unwrap()
                .keys()
                .map(move |method| format!("{} /api{path}", method.to_uppercase()))
        })
        .chain(app::page_paths().map(|page| format!("GET {page}")))
        .chain(app::form_paths().map(|form| format!("POST {form}")))
        .collect();
    let mut classed = Vec::from_iter(entries().into_iter().map(|(entry, _)| entry));
    served.sort();
    classed.sort();
    assert_eq!(served, classed);

    for caller in
        [Caller::Stranger, Caller::HalfSignedIn, Caller::Impersonator, Caller::User, Caller::Admin]
    {
        assert!(stage.alice.is_signed_in().await);
        let (open, closed): (Vec<_>, Vec<_>) =
            entries().into_iter().partition(|(_, class)| expected(*class, caller) == Met::Through);
        let mut visitor = stage.enter(caller).await;
        let changes = async || {
            stage
                .portal
                .sandbox
                .count("audit_events WHERE detail NOT LIKE '%bad_admin_token%'")
                .await
        };
        let before = changes().await;
        for (entry, class) in closed {
            assert_eq!(
                stage.meets(&mut visitor, &entry).await,
                expected(class, caller),
                "{caller:?} at {entry}"
            );
        }
        assert_eq!(changes().await, before, "{caller:?}");

        for (entry, _) in open {
            assert_eq!(
                stage.meets(&mut visitor, &entry).await,
                Met::Through,
                "{caller:?} at {entry}"
            );
            if !stage.is_still(&mut visitor, caller).await {
                visitor = stage.enter(caller).await;
            }
        }
    }
}

#[tokio::test]
async fn a_token_for_apps_is_no_session_and_no_admin_even_if_its_owner_is() {
    let stage = Stage::new().await;
    let token = stage.portal.ok("token add root --scope write");
    let mut visitor = Visitor(
        stage.portal.client().with("authorization", format!("Bearer {}", token.trim())),
        Value::Null,
    );
    for (entry, class) in entries() {
        if entry.contains(" /api/")
            && matches!(class, For::Session | For::Owner | For::Admin)
            && !["GET /api/me", "POST /api/logout"].contains(&&*entry)
        {
            assert_eq!(failure(&stage.call(&mut visitor, &entry).await), (403, 1007), "{entry}");
        }
    }
}

#[tokio::test]
async fn a_private_page_leads_through_the_sign_in_and_back() {
    let portal = Portal::new().await;
    let mut client = portal.client();
    for (entry, _) in entries()
        .into_iter()
        .filter(|(_, class)| matches!(class, For::Session | For::Owner | For::Admin))
    {
        if let Some(page) =
            entry.strip_prefix("GET ").filter(|page| *page != "/" && !page.starts_with("/api/"))
        {
            let page = page.replace("{id}", "1");
            assert_eq!(
                client.get(&page).await.header("location"),
                format!("/login?rd={}", encode(&page))
            );
        }
    }
}

#[tokio::test]
async fn cancelling_a_confirmation_leads_to_a_page_that_does_not_ask_again() {
    let stage = Stage::new().await;
    let mut root = stage.portal.signed_in("root").await;
    let id_in = |list: &str| {
        let all = stage.portal.run(&format!("{list} list --json")).json();
        all[0]["id"].as_str().unwrap().to_owned()
    };
    let (user, app) = (id_in("user"), id_in("app"));
    stage.portal.sandbox.execute("UPDATE sessions SET confirmed_at = 0").await;
    let mut asked = 0;
    for page in app::page_paths().filter(|page| !page.contains("confirm")) {
        let page = page.replace("{id}", if page.contains("/apps/") { &app } else { &user });
        let reply = root.get(&page).await;
        if reply.header("location").starts_with("/confirm") {
            let question = root.follow(reply).await.body;
            let cancel = question.split_once("\">Cancel<").unwrap().0.rsplit('"').next().unwrap();
            assert_eq!(root.get(cancel).await.status, 200, "from {page} to {cancel}");
            asked += 1;
        }
    }
    assert!(asked > 10, "{asked}");
}

#[tokio::test]
async fn a_non_admin_gets_403_under_admin_whatever_is_there_or_sent() {
    let portal = Portal::new().await;
    let mut alice = portal.signed_in("alice").await;
    for request in [
        "GET /admin/nothing",
        "PUT /admin/users",
        "GET /admin/users?page=x",
        "POST /api/admin/users",
        "GET /api/admin/nothing",
        "PUT /mbkauthe/api/admin/users",
        "GET /api/admin/users/%ff",
    ] {
        let (method, path) = request.split_once(' ').unwrap();
        assert_eq!(
            alice.send(method.parse().unwrap(), path, |request| request.body("{")).await.status,
            403,
            "{request}"
        );
    }
}

#[tokio::test]
async fn a_form_from_before_a_switch_is_refused() {
    let stage = Stage::new().await;
    let Visitor(mut client, session) = stage.enter(Caller::User).await;
    client.sign_in("/login", "root", PASSWORD).await;
    let (mut fields, events): (Fields, _) = (
        serde_json::from_value(stage.arguments(&session)).unwrap(),
        stage.portal.sandbox.count("audit_events").await,
    );
    for _ in 0..2 {
        for (entry, class) in entries() {
            if let Some(form) = entry
                .strip_prefix("POST /forms/")
                .filter(|_| matches!(class, For::Session | For::Owner | For::Admin))
            {
                let reply = match app::UPLOAD_PATH.ends_with(form) {
                    true => client.upload(&fields, b"username\nmallory").await,
                    false => client.post(form, &fields).await,
                };
                assert!(client.follow(reply).await.says("Nothing was changed: that page was out of date. You are now signed in as root."), "{form}");
            }
        }
        fields.remove("session");
    }
    assert_eq!(stage.portal.sandbox.count("audit_events").await, events);
}

#[tokio::test]
async fn recovery_codes_are_shown_once_and_only_to_the_session_that_made_them() {
    let portal = Portal::new().await;
    portal.add_user("bob");
    let (mut alice, mut bob) = (portal.signed_in("alice").await, portal.signed_in("bob").await);
    assert_eq!(alice.enrol().await.len(), 10);
    let page = alice.get("/account/2fa").await;
    assert!(!page.says("<li><code>"));

    alice.post("renew-recovery-codes", &page.form("renew-recovery-codes", &[])).await;
    bob.cookies.insert("portico_flash".into(), alice.cookies["portico_flash"].clone());
    assert!(!bob.get("/account/2fa").await.says("<li><code>"));
    assert!(alice.get("/account/2fa").await.says("<li><code>"));
}
