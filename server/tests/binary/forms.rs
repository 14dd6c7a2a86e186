use reqwest::Method;

use crate::{client::*, portal::*};

#[tokio::test]
async fn a_failed_form_comes_back_with_its_message_and_what_was_typed_but_no_secret() {
    let portal = Portal::new().await;
    let mut client = portal.client();
    let page = client.sign_in("/login", "\"><b>Alice", "my secret guess").await;
    assert_eq!(page.path, "/login");
    assert!(page.says("value=\"&quot;&gt;&lt;b&gt;Alice\"") && !page.says("my secret guess"));
    assert!(
        page.says("aria-describedby=\"password-error\"") && page.says("Wrong username or password")
    );
    assert!(!client.get("/login").await.says("Wrong username or password"));
}

#[tokio::test]
async fn an_unknown_name_and_a_wrong_password_get_the_same_replies() {
    let portal = Portal::new().await;
    for (path, action) in [("/login", "sign-in"), ("/forgot-password", "request-reset")] {
        let mut replies = Vec::new();
        for name in ["alice", "nobod"] {
            let mut client = portal.client();
            let form =
                client.get(path).await.form(action, &[("username", name), ("password", "wrong")]);
            let reply = client.post(action, &form).await;
            let seen = (
                reply.status,
                reply.header("location").to_owned(),
                reply.header("set-cookie").len(),
            );
            replies.push((seen, client.follow(reply).await.body.replace(name, "")));
        }
        assert_eq!(replies[0], replies[1]);
    }
}

#[tokio::test]
async fn whatever_is_typed_the_message_still_arrives() {
    let portal = Portal::new().await;
    let mut client = portal.client();
    for typed in [
        "語".repeat(600),
        "\u{1}".repeat(330),
        "x".repeat(15_000),
        "a[b]=%00+\0".into(),
        String::new(),
    ] {
        let fields =
            [("username", &*typed), ("password", &typed), ("email", &typed), ("name", &typed)];
        assert!(client.fill("/login", "sign-in", &fields).await.says("Wrong username or password"));
    }
}

#[tokio::test]
async fn a_password_of_any_characters_passes_through_the_form_unchanged() {
    let portal = Portal::new().await;
    let password = " a+b&c=d%20[e][0] é\"\\ ";
    assert_eq!(
        portal
            .run_with_input("user set-password alice --password-stdin", &format!("{password}\r\n"))
            .status,
        0
    );
    assert_eq!(portal.client().sign_in("/login", "alice", password.trim()).await.path, "/login");
    assert_eq!(portal.client().sign_in("/login", "alice", password).await.path, "/");
}

#[tokio::test]
async fn a_malformed_post_is_a_client_error_that_names_the_cause() {
    let portal = Portal::new().await;
    let mut client = portal.client().with("content-type", "application/x-www-form-urlencoded");
    let mut post = async |path: &str, body: &'static [u8]| {
        client.send(Method::POST, path, |request| request.body(body)).await
    };
    let missing = post("/forms/sign-in", b"username=alice").await;
    assert!(missing.status == 400 && missing.says("missing field `password`"), "{missing:?}");
    for body in [&b""[..], b"\xff\xfe", b"username[a][b]=1&password=x", b"{\"username\":1}"] {
        assert_eq!(post("/forms/sign-in", body).await.status, 400, "{body:?}");
    }
    assert_eq!(post("/forms/nothing", b"").await.status, 404);
    assert_eq!(post("/login", b"").await.status, 405);
    assert_eq!(portal.client().get("/forms/sign-out-all").await.status, 405);
    assert_eq!(portal.client().get("/nothing").await.status, 404);
}

#[tokio::test]
async fn a_name_made_of_markup_stays_text() {
    let portal = Portal::new().await;
    portal.ok("user add bob --role <i>ops</i> --password-stdin");
    let mut client = portal.signed_in("bob").await;
    let page = client
        .fill("/account", "change-profile", &[("name", "\"><script>alert(1)</script>")])
        .await;
    for page in [page, client.get("/accounts").await] {
        assert!(
            page.says("&lt;script&gt;alert(1)") && !page.says("<script>alert") && !page.says("<i>")
        );
    }
    assert!(
        client
            .fill("/account", "change-profile", &[("name", "a\nb")])
            .await
            .says("A name must be one line")
    );
}

#[tokio::test]
async fn an_old_session_is_asked_for_its_password_and_then_led_back() {
    let portal = Portal::new().await;
    let mut client = portal.signed_in("alice").await;
    portal.sandbox.execute("UPDATE sessions SET confirmed_at = confirmed_at - 900000").await;
    let page = client.fill("/account/2fa", "start-enrolment", &[]).await;
    let page = client.submit(&page, "confirm", &[("password", "wrong")]).await;
    assert!(page.says("That is not your current password"));
    assert_eq!(
        client.submit(&page, "confirm", &[("password", PASSWORD)]).await.path,
        "/account/2fa"
    );
    assert_eq!(client.enrol().await.len(), 10);
}

#[tokio::test]
async fn a_mailed_link_takes_its_host_from_the_settings_and_survives_a_scanner() {
    let portal = Install::new().await.with("PUBLIC_URL", "http://login.example.org").serve_alice();
    let mut stranger =
        portal.client().with("host", "evil.test").with("x-forwarded-host", "evil.test");
    stranger.fill("/forgot-password", "request-reset", &[("username", "alice")]).await;
    let mail = portal.first_mail().await;
    assert!(!mail.contains("evil.test"));
    let link = between(&mail, "\nhttp://login.example.org", "\r").next().unwrap();

    for method in [Method::HEAD, Method::GET] {
        assert_eq!(portal.client().send(method, link, |request| request).await.status, 200);
    }
    let mut client = portal.client();
    let page = client.fill(link, "reset-password", &[("new_password", "password")]).await;
    assert!(page.path == link && page.says("too common"));
    assert_eq!(
        client
            .submit(&page, "reset-password", &[("new_password", "wick harbour lentil")])
            .await
            .path,
        "/login"
    );
    assert_eq!(
        client.submit(&page, "reset-password", &[("new_password", "another new one")]).await.status,
        410
    );
}
