//! What it takes to make an app's cookie.

use aws_lc_rs::{hkdf, hmac};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};

use crate::{door::*, world::*};

/// From the master secret and what the log shows. Without `secret`, it is as 0.1.0 makes it.
fn made_by_hand(world: &World, app: auth::AppId, me: &SignedIn, secret: &[u8]) -> Shown {
    let root =
        hkdf::Salt::new(hkdf::HKDF_SHA256, b"portico").extract(world.secret.expose().as_bytes());
    let key: hmac::Key = root.expand(&[b"app_cookies"], hmac::HMAC_SHA256).unwrap().into();
    let [id, app] = [me.session_id().to_string(), app.to_string()]
        .map(|id| hex::decode(id.replace('-', "")).unwrap());
    let tag = hmac::sign(&key, &[&id, secret, &app, b"https://wiki.test"].concat());
    Shown::Cookies(vec![URL_SAFE_NO_PAD.encode([&id, secret, tag.as_ref()].concat())])
}

async fn opens(world: &World, cookie: &Shown) -> bool {
    world.ask_verify("GET wiki/", cookie).await == "alice"
}

#[tokio::test]
async fn the_master_secret_and_a_session_id_make_no_cookie() {
    let world = World::new().await;
    let (wiki, me) = (world.add_app("wiki", |_| {}).await.id, world.signed_in("alice").await.1);
    let value = world.cookie_value(&me, "wiki").await;
    let secret = &URL_SAFE_NO_PAD.decode(&value).unwrap()[16..32];
    assert!(opens(&world, &made_by_hand(&world, wiki, &me, secret)).await);
    for guess in [&[][..], &[0; 16], &secret[..8]] {
        assert!(!opens(&world, &made_by_hand(&world, wiki, &me, guess)).await);
    }
    let shown = format!("{me:?} {:?}", world.events().await).replace('-', "");
    assert!(!shown.contains(&hex::encode(secret)));

    let queries = world.auth.database().queries();
    assert!(opens(&world, &Shown::Cookies(vec![value.clone()])).await);
    for made_up in ["A".repeat(64), "A".repeat(86), value[..64].into(), format!("{value}AAAA")] {
        assert!(!opens(&world, &Shown::Cookies(vec![made_up])).await);
    }
    assert_eq!(world.auth.database().queries(), queries);
}

#[tokio::test]
async fn an_impersonation_has_a_secret_of_its_own() {
    let world = World::new().await;
    world.add_admin("root").await;
    let device = world.signed_in("root").await.0;
    let (root, alice) = (device.admin().await, world.account("alice").await);
    device
        .request(async |auth, browser| auth.impersonate(&root, browser, &alice, "support").await)
        .await
        .unwrap();
    let secrets = "(SELECT DISTINCT cookie_secret FROM sessions WHERE cookie_secret IS NOT NULL) s";
    assert_eq!(world.sandbox.count(secrets).await, 2);
}

#[tokio::test]
async fn a_session_that_a_node_of_0_1_0_made_or_gave_a_cookie_has_cookies_that_both_take() {
    for old_node in
        ["UPDATE sessions SET cookie_secret = NULL", "UPDATE handshakes SET spent = true"]
    {
        let world = World::new().await;
        let (wiki, me) = (world.add_app("wiki", |_| {}).await.id, world.signed_in("alice").await.1);
        let (earlier, theirs) =
            (world.cookie(&me, "wiki").await, made_by_hand(&world, wiki, &me, &[]));
        world.code(&me, "https://wiki.test/", false).await.unwrap();
        assert!(!opens(&world, &theirs).await);
        world.sandbox.execute(old_node).await;
        assert!(opens(&world, &theirs).await && opens(&world, &earlier).await);
        assert_eq!(world.cookie_value(&me, "wiki").await.len(), 64);
    }
}
