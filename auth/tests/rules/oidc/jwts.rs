use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};

use super::*;

fn bearer(token: &Value) -> Shown {
    Shown::Bearer(text(token).into())
}

async fn published(auth: &Auth) -> Vec<String> {
    auth.jwks().await.unwrap()["keys"]
        .as_array()
        .unwrap()
        .iter()
        .map(|key| text(&key["kid"]).into())
        .collect()
}

#[tokio::test]
async fn verify_takes_an_access_token_for_its_own_app_and_nothing_like_one() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    world.add_app("shop", |_| {}).await;
    let tokens = rp.tokens(&device, "openid").await;
    let parts: Vec<&str> = text(&tokens["access_token"]).split('.').collect();
    let edited = |part: &str, from: &str, to: &str| {
        URL_SAFE_NO_PAD.encode(
            String::from_utf8(URL_SAFE_NO_PAD.decode(part).unwrap()).unwrap().replace(from, to),
        )
    };
    assert_eq!(world.ask_verify("POST wiki/", &bearer(&tokens["access_token"])).await, "alice");
    assert_eq!(world.ask_verify("GET shop/", &bearer(&tokens["access_token"])).await, "BadToken");
    for forged in [
        text(&tokens["id_token"]).to_owned(),
        format!("{}.{}.", edited(parts[0], "RS256", "none"), parts[1]),
        format!("{}.{}.{}", edited(parts[0], "RS256", "HS256"), parts[1], parts[2]),
        format!("{}.{}.{}", parts[0], edited(parts[1], "openid", "email"), parts[2]),
    ] {
        assert_eq!(world.ask_verify("GET wiki/", &Shown::Bearer(forged.clone())).await, "BadToken");
        assert_eq!(error(world.auth.userinfo(&forged).await), "invalid_token");
    }
    let apps_own =
        format!("{}.{}.{}", parts[0], edited(parts[1], "login.example", "other.example"), parts[2]);
    assert_eq!(world.ask_verify("GET wiki/", &Shown::Bearer(apps_own)).await, "SignInDue");
    world.change_app("wiki", |app| app.proofs = all(&["cookie"])).await;
    assert_eq!(world.ask_verify("GET wiki/", &bearer(&tokens["access_token"])).await, "SignInDue");
}

#[tokio::test]
async fn a_cached_jwt_stops_with_its_time_its_session_its_access_or_its_revocation() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    for (change, expected) in [
        ("time", "TokenExpired"),
        ("revoked", "BadToken"),
        ("session", "BadToken"),
        ("gate", "TokenHeld"),
        ("access", "NoAccess"),
    ] {
        world.change("alice", |change| change.password_expires = Some(None)).await;
        let me = device.enter("alice").await;
        let (token, expiry) = world.auth.make_jwt(&me, "WIKI").await.unwrap();
        assert_eq!(world.ask_verify("GET wiki/", &Shown::Bearer(token.clone())).await, "alice");
        match change {
            "time" => world.pass(expiry.since(world.auth.now())),
            "revoked" => drop(rp.call("revoke", &format!("token={token}")).await.unwrap()),
            "session" => device.sign_out(&me).await,
            "gate" => {
                world
                    .change("alice", |change| {
                        change.password_expires = Some(Some(world.auth.now()))
                    })
                    .await
            }
            _ => world.change_app("wiki", |app| app.everyone = false).await,
        }
        assert_eq!(
            world.ask_verify("GET wiki/", &Shown::Bearer(token)).await,
            expected,
            "{change}"
        );
    }
    assert_eq!(failure(world.auth.make_jwt(&device.me().await.unwrap(), "wiki").await), "Denied");
}

#[tokio::test]
async fn of_several_jwt_cookies_the_last_good_one_counts() {
    let (world, rp, device) = World::with_client(|_| {}).await;
    world.add("bob").await;
    world.add_app("shop", |_| {}).await;
    let jwt = async |name: &str, app: &str| {
        world.auth.make_jwt(&world.signed_in(name).await.1, app).await.unwrap().0
    };
    let useless = [
        jwt("alice", "shop").await,
        text(&rp.tokens(&device, "openid").await["id_token"]).into(),
        "junk".into(),
    ];
    assert_eq!(world.ask_verify("GET wiki/", &Shown::Jwts(useless.to_vec())).await, "SignInDue");
    let cookies =
        [jwt("alice", "wiki").await, jwt("bob", "wiki").await].into_iter().chain(useless).collect();
    assert_eq!(world.ask_verify("GET wiki/", &Shown::Jwts(cookies)).await, "bob");
}

#[tokio::test]
async fn an_old_key_is_published_until_its_tokens_have_expired_unless_it_is_revoked() {
    let (world, rp, device) =
        World::with_client(|app| app.oidc.algorithm = "es256".parse().unwrap()).await;
    let (old, before) = (rp.tokens(&device, "openid").await, published(&world.auth).await);
    let header =
        |tokens: &Value| jsonwebtoken::decode_header(text(&tokens["access_token"])).unwrap();
    assert_eq!(header(&old).alg, jsonwebtoken::Algorithm::ES256);
    let until = world.auth.rotate_keys(&admin(), false).await.unwrap();
    assert!(!before.contains(&header(&rp.tokens(&device, "openid").await).kid.unwrap()));
    world.pass(15 * MINUTE - SECOND);
    assert!(published(&world.auth).await.len() == 4 && rp.is_active(&old["access_token"]).await);
    world.pass(until.since(world.auth.now()));
    assert!(published(&world.auth).await.iter().all(|id| !before.contains(id)));
    assert_eq!(
        device.meets(&rp.request(&format!("id_token_hint={}", text(&old["id_token"])))).await,
        "code"
    );

    let new = rp.tokens(&device, "openid").await;
    assert_eq!(world.ask_verify("GET wiki/", &bearer(&new["access_token"])).await, "alice");
    world.auth.rotate_keys(&admin(), true).await.unwrap();
    assert_eq!(
        (
            world.ask_verify("GET wiki/", &bearer(&new["access_token"])).await,
            published(&world.auth).await.len()
        ),
        ("BadToken".into(), 2)
    );
}

#[tokio::test]
async fn private_keys_open_only_where_they_were_sealed() {
    let (world, ..) = World::with_client(|_| {}).await;
    published(&world.auth).await;
    world.sandbox.execute("UPDATE signing_keys SET id = id || 'x'").await;
    assert_eq!(failure(world.node(|_| {}).await.jwks().await), "Internal");
}
