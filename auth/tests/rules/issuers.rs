//! A linked identity belongs to the issuer that gave it.

use auth::{
    flows::{providers::Purpose, registration::Mode},
    transfer::export::Format,
};
use serde_json::json;

use crate::{import::*, upstream::Upstream};

/// Alice, who is `7` at the first provider, and a second provider.
async fn linked() -> (World, Upstream, Upstream) {
    let (first, second) = (Upstream::start().await, Upstream::start().await);
    let world = World::with(|settings| settings.providers = vec![first.provider("corp")]).await;
    let (device, alice) = world.signed_in("alice").await;
    assert_eq!(first.visit(&device, Purpose::Link(&alice), json!({})).await, "Linked");
    (world, first, second)
}

/// A browser at a server that has started with `corp` pointed at `upstream`.
async fn started_with(world: &World, upstream: &Upstream, former: &[&str]) -> Device {
    let mut provider = upstream.provider("corp");
    provider.former_issuers = all(former);
    let node = world.node(|settings| {
        settings.providers = vec![provider];
        settings.registration.mode = Mode::Open;
    });
    let node = node.await;
    node.pin_issuers().await.unwrap();
    Device::new(&node, "192.0.2.1")
}

async fn sign_in(world: &World, upstream: &Upstream, former: &[&str]) -> String {
    let device = started_with(world, upstream, former).await;
    let arrival = upstream.sign_in(&device, json!({})).await;
    device.who().await.unwrap_or(arrival)
}

#[tokio::test]
async fn a_name_that_is_pointed_elsewhere_opens_no_account_unless_the_provider_has_moved() {
    let (world, first, second) = linked().await;
    assert_eq!(sign_in(&world, &second, &[]).await, "IssuerChanged");
    assert_eq!(sign_in(&world, &second, &["https://unrelated.test"]).await, "IssuerChanged");
    assert_eq!(world.sandbox.count("users").await, 1);
    assert_eq!(sign_in(&world, &first, &[]).await, "alice");

    assert_eq!(sign_in(&world, &second, &[&first.url]).await, "alice");
    assert_eq!(sign_in(&world, &second, &[]).await, "alice");
    assert_eq!(sign_in(&world, &first, &[]).await, "IssuerChanged");
}

#[tokio::test]
async fn a_link_without_an_issuer_works_and_gets_one_at_the_next_start_or_use() {
    for by_use in [false, true] {
        let (world, first, second) = linked().await;
        world.sandbox.execute("UPDATE identities SET issuer = NULL").await;
        match by_use {
            true => assert_eq!(first.sign_in(&world.device(), json!({})).await, "SignedIn"),
            false => world.auth.pin_issuers().await.unwrap(),
        }
        assert_eq!(sign_in(&world, &second, &[]).await, "IssuerChanged");
        assert_eq!(sign_in(&world, &first, &[]).await, "alice");
    }
}

#[tokio::test]
async fn a_stale_link_is_no_credential_and_its_owner_can_link_again() {
    let (world, _, second) = linked().await;
    let device = started_with(&world, &second, &[]).await;
    let alice = device.enter("alice").await;
    assert!(device.auth.linked_providers(&alice).await.unwrap().is_empty());
    let again = second.visit(&device, Purpose::Reauthenticate(&alice), json!({})).await;
    assert_eq!(again, "IssuerChanged");
    assert_eq!(second.visit(&device, Purpose::Link(&alice), json!({})).await, "Linked");
    assert_eq!(sign_in(&world, &second, &[]).await, "alice");
}

#[tokio::test]
async fn an_export_carries_the_issuer_and_an_import_without_one_takes_that_of_the_settings() {
    let (old, first, second) = linked().await;
    let export = old.exported(Format::Json).await;
    let without = export.replace(&format!(",\"issuer\":\"{}\"", first.url), "");
    for (file, here) in [(&export, &second), (&without, &first)] {
        let new = World::empty(|settings| settings.providers = vec![here.provider("corp")]).await;
        let notes = format!("{:?}", new.import(file).await.notes);
        assert_eq!(notes.contains("former_issuers"), file == &export, "{notes}");
        assert_eq!(sign_in(&new, &second, &[]).await, "IssuerChanged");
        assert_eq!(sign_in(&new, &first, &[]).await, "alice");
    }
}
