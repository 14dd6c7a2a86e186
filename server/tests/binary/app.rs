use serde_json::json;

use crate::{client::*, portal::*};

#[tokio::test]
async fn apps_are_added_changed_listed_granted_and_removed() {
    let install = Install::empty().await;
    let added = install
        .run("app add Wiki --url https://wiki.test/start --role Ops --role dev --json")
        .json();
    assert!(added["name"] == "Wiki" && added["client_secret"].is_string());
    install.run_args(&[
        "app",
        "set",
        "WIKI",
        "--remove-role",
        "dev",
        "--everyone",
        "--label",
        "Team wiki",
        "--rule",
        "/a public",
        "--proof",
        "basic",
    ]);
    let expected = json!([{
        "id": added["client_id"], "name": "Wiki", "label": "Team wiki", "url": "https://wiki.test/start", "everyone": true, "roles": ["ops"], "users": [],
        "rules": ["/a public"], "proofs": ["basic"], "cors_preflight": false, "client_id": added["client_id"], "declared": false,
        "public": false, "redirect_uris": [], "post_logout_uris": [], "backchannel_logout_uri": null, "consent": false,
        "device_flow": false, "client_credentials": false, "algorithm": "RS256", "fields": [],
    }]);
    assert_eq!(install.run("app list --json").json(), expected);
    install.ok("app set wiki --no-rules --no-everyone --role a");
    assert_eq!(
        install.ok("app list"),
        "NAME  URL                      OPEN TO  FROM      RULES\nWiki  https://wiki.test/start  role a   database\n"
    );

    assert!(
        install
            .fails("user add bob --app nothing --password-stdin")
            .contains("no app named \"nothing\"")
    );
    install.ok("user add bob --app wiki --password-stdin");
    for (command, apps) in [
        ("user list", json!(["Wiki"])),
        ("user set bob --remove-app wiki", json!([])),
        ("user set bob --add-app wiki --add-app WIKI", json!(["Wiki"])),
        ("app remove wiki", json!([])),
    ] {
        install.ok(command);
        assert_eq!(install.run("user list --json").json()[0]["apps"], apps, "{command}");
    }
}

#[tokio::test]
async fn an_app_is_told_its_first_client_secret_once() {
    let install = Install::empty().await;
    assert_eq!(install.ok("app add wiki --url https://wiki.test"), "");
    let set = || install.run("app set wiki --redirect-uri https://wiki.test/cb --json").json();
    assert!(set()["client_secret"].is_string());
    assert!(set()["client_secret"].is_null());
}

#[tokio::test]
async fn a_mistake_is_named_and_a_shared_host_is_warned_of() {
    let install = Install::empty().await;
    assert!(!install.run("app add a --url http://apps.test:1").stderr.contains("warning"));
    assert!(
        install
            .run("app add b --url http://apps.test:2")
            .stderr
            .contains("shares its host name with the app a")
    );
    assert!(
        install
            .run("app add c --url http://localhost:9")
            .stderr
            .contains("shares its host name with the portal")
    );
    let said = install.run_args(&[
        "app",
        "set",
        "a",
        "--rule",
        "GET / public",
        "--rule",
        "/a signed-in",
        "--rule",
        "GET /b signed-in",
    ]);
    assert!(said.contains("Rule 2: /a signed-in\nRule 3: GET /b signed-in\nwarning: Rule 3 never applies, because rule 1"), "{said}");
    for (line, cause) in [
        ("app add d --url wiki.test", "looks like https://"),
        ("app add d/e --url http://d.test", "An app's name needs"),
        (
            "app add d --url http://d.test --rule /admin",
            "\"/admin\": A rule is a path and what it needs",
        ),
        ("app set b --url http://apps.test:1/b", "The app a is already at that address"),
        ("app remove d", "no app named \"d\""),
        (
            "proxy-config nginx a --upstream http://127.0.0.1:1;evil",
            "--upstream: expected a URL without a path",
        ),
        (
            "proxy-config caddy a --upstream http://127.0.0.1:1 --portal http://p.test/a",
            "--portal: expected a URL",
        ),
    ] {
        assert!(install.fails(line).contains(cause), "{line}");
    }
    for usage in [
        "app add d",
        "app set a",
        "app set a --proof magic",
        "proxy-config apache a --upstream http://a",
    ] {
        assert_eq!(install.run(usage).status, 2, "{usage}");
    }
}

#[tokio::test]
async fn apps_of_the_settings_file_are_served_and_changed_only_there() {
    let install = Install::empty().await.with("PUBLIC_URL", "http://login.test");
    let file = install.path("portico.toml");
    let declare = |users: &str| {
        let text = format!(
            "[apps.wiki]\nurl = 'https://wiki.test'\nlabel = '<b>Wiki'\nusers = [{users}]\nrules = ['/open public']\n"
        );
        std::fs::write(&file, text).unwrap();
    };
    declare("'ALICE'");
    assert!(
        install
            .ok("proxy-config caddy wiki --upstream http://127.0.0.1:1")
            .contains("https://wiki.test {")
    );
    let portal = install.serve_alice();
    let (mut browser, app) = portal.in_wiki("alice").await;
    let launcher = browser.get("/").await;
    assert!(launcher.says("href=\"https://wiki.test/\"") && launcher.says("&lt;b&gt;Wiki"));
    assert!(portal.fails("app set wiki --everyone").contains("declared in the settings file"));

    declare("");
    let portal = portal.kill().serve();
    let mut after = portal.at_app(false);
    after.client.cookies = app.client.cookies;
    assert_eq!([after.status("GET", "/").await, after.status("GET", "/open").await], [403, 200]);
    assert!(portal.signed_in("alice").await.get("/").await.says("No apps yet"));
}

#[tokio::test]
async fn every_proxy_block_names_the_registered_origin_and_drops_aliases() {
    let install = Install::empty().await.with("LISTEN", "0.0.0.0:3100");
    install.ok("app add wiki --url https://Wiki.test:8443/start");
    for (proxy, parts) in [
        (
            "nginx",
            [
                "listen 8443 ssl;",
                "X-Original-URL https://wiki.test:8443$request_uri;",
                "Remote_User \"\";",
            ],
        ),
        (
            "caddy",
            ["https://wiki.test:8443 {", "header_up X-Forwarded-Host wiki.test:8443", "-Remote_*"],
        ),
        (
            "traefik",
            ["Host(`wiki.test`)", "X-Forwarded-Host: \"wiki.test:8443\"", "Remote_User: \"\""],
        ),
    ] {
        let block =
            install.ok(&format!("proxy-config {proxy} WIKI --upstream http://10.0.0.2:8080/"));
        for part in parts.into_iter().chain([
            "http://127.0.0.1:3100",
            "http://10.0.0.2:8080",
            "Remote-Impersonator",
        ]) {
            assert!(block.contains(part), "{part} is not in {block}");
        }
    }
}

#[tokio::test]
async fn a_command_prints_a_token_alone_and_revokes_it_on_a_running_server() {
    let portal = Portal::with_wiki().await;
    let token = portal.ok("token add alice --scope write --app wiki --expires never --name deploy");
    let mut script = portal
        .at_app(false)
        .with("authorization", format!("Bearer {}", token.strip_suffix('\n').unwrap()));
    assert_eq!(script.status("PUT", "/").await, 200);
    let listed = eventually(async || {
        Some(portal.run("token list alice --json").json()[0].take())
            .filter(|token| token["lastUsedAt"].is_string())
    })
    .await;
    assert_eq!(
        (&listed["name"], &listed["allowedApps"], &listed["expiresAt"]),
        (&json!("deploy"), &json!(["wiki"]), &json!(null))
    );
    assert!(portal.fails("token add alice --expires soon").contains("expected a duration"));

    portal.ok(&format!("token revoke {}", listed["id"].as_str().unwrap()));
    eventually(async || (script.status("PUT", "/").await == 401).then_some(())).await;
    assert!(!portal.log().contains(token.trim()));
}

#[tokio::test]
async fn the_page_shows_a_token_once_and_asks_which_apps_it_is_for() {
    let portal = Portal::with_wiki().await;
    let mut client = portal.signed_in("alice").await;
    let fields = [("name", "backup"), ("scope", "write"), ("days", "30"), ("tick-wiki", "on")];
    assert!(
        client
            .fill("/account/tokens/new", "make-token", &fields[..3])
            .await
            .says("Choose at least one app")
    );
    let page = client.fill("/account/tokens/new", "make-token", &fields).await;
    let token = between(&page.body, "id=\"new-token\"", "</code>")
        .next()
        .unwrap()
        .split_once('>')
        .unwrap()
        .1;
    assert_eq!(
        portal
            .at_app(false)
            .with("authorization", format!("Bearer {token}"))
            .status("PUT", "/")
            .await,
        200
    );
    assert!(!client.get("/account/tokens").await.says(token));
}
