use auth::{
    credentials::tokens,
    directory::accounts::fields::{Editor, Field, FieldValues},
    flows::{accounts::AccountChange, registration},
};

use crate::{
    door::*,
    registration::{open_to_all, wish},
    world::*,
};

async fn rename(world: &World, me: &SignedIn, name: &str) -> String {
    failure(world.auth.change_username(me, &name.parse().unwrap()).await)
}

async fn leave(device: &Device, me: &SignedIn, password: &str) -> String {
    failure(device.auth.delete_own_account(me, &device.browser().await, &password.into()).await)
}

#[tokio::test]
async fn renaming_and_leaving_are_off_by_default() {
    let world = World::new().await;
    let (device, alice) = world.signed_in("alice").await;
    assert_eq!(
        [rename(&world, &alice, "alicia").await, leave(&device, &alice, PASSWORD).await],
        ["SwitchedOff"; 2]
    );
}

#[tokio::test]
async fn a_name_once_used_goes_to_nobody_else_until_it_is_released() {
    let world =
        World::with(|settings| settings.account_types.person.may_change_username = true).await;
    world.add("bob").await;
    world.add_app("wiki", |_| {}).await;
    let (alice, bob) = (world.signed_in("alice").await.1, world.signed_in("bob").await.1);
    let cookie = world.cookie(&alice, "wiki").await;
    assert_eq!(world.ask_verify("GET wiki/", &cookie).await, "alice");
    assert_eq!(rename(&world, &alice, "alicia").await, "Ok");
    assert_eq!(world.ask_verify("GET wiki/", &cookie).await, "alicia");
    assert_eq!(world.device().try_password("alice", PASSWORD).await, "UnknownName");
    assert_eq!(rename(&world, &bob, "ALICE").await, "UsernameTaken");
    let namesake = NewAccount::named("alice".parse().unwrap());
    assert_eq!(
        failure(world.auth.add_account(&admin(), &namesake, &PASSWORD.into()).await),
        "UsernameKept"
    );

    assert_eq!(rename(&world, &alice, "alice").await, "Ok");
    assert!(world.auth.release_username(&admin(), &"alicia".parse().unwrap()).await.unwrap());
    assert_eq!(rename(&world, &bob, "alicia").await, "Ok");
}

#[tokio::test]
async fn leaving_takes_the_password_and_keeps_the_name_taken() {
    let world =
        open_to_all(|settings| settings.account_types.person.may_delete_itself = true).await;
    let (device, alice) = world.signed_in("alice").await;
    assert_eq!(leave(&device, &alice, NEW_PASSWORD).await, "WrongPassword");
    assert_eq!(leave(&device, &alice, PASSWORD).await, "Ok");
    assert_eq!(world.new_emails().await, ["alice@example.org: Your account was deleted"]);
    assert_eq!(device.register(wish("alice", "a@example.org")).await, "UsernameTaken");
}

#[tokio::test]
async fn the_last_admin_cannot_be_deleted_disabled_or_demoted_even_in_a_race() {
    let world =
        World::with(|settings| settings.account_types.person.may_delete_itself = true).await;
    world.add("bob").await;
    let demote = AccountChange { remove_roles: all(&["admin"]), ..Default::default() };
    let mut ids = Vec::new();
    for name in ["alice", "bob"] {
        world.change(name, |change| change.add_roles = all(&["admin"])).await;
        ids.push(world.account(name).await.id);
    }
    let (nodes, by) = ([world.node(|_| {}).await, world.node(|_| {}).await], admin());
    let results = join_all(
        nodes
            .iter()
            .zip(&ids)
            .map(async |(node, id)| failure(node.disable_account(&by, *id).await)),
    )
    .await;
    assert!(results.contains(&"Ok".into()));
    let last = results.iter().position(|result| result == "LastAdmin").unwrap();
    let (id, (device, me)) = (ids[last], world.signed_in(["alice", "bob"][last]).await);
    let results = [
        failure(world.auth.delete_account(&by, id).await),
        failure(world.auth.change_account(&by, id, &demote).await),
        leave(&device, &me, PASSWORD).await,
    ];
    assert_eq!(results, ["LastAdmin"; 3]);
}

#[tokio::test]
async fn custom_fields_are_required_and_guarded_as_declared() {
    let field = |key: &str, editable_by| Field {
        key: key.into(),
        label: key.to_uppercase(),
        required: true,
        editable_by,
    };
    let values = |pairs: &[(&str, &str)]| {
        pairs
            .iter()
            .map(|(key, value)| (key.to_string(), value.to_string()))
            .collect::<FieldValues>()
    };
    let world = open_to_all(|settings| {
        settings.fields = vec![field("team", Editor::User), field("grade", Editor::Admin)]
    })
    .await;
    let device = world.device();
    let register = async |pairs: &[(&str, &str)]| {
        device
            .register(registration::Registration {
                fields: values(pairs),
                ..wish("bob", "bob@example.org")
            })
            .await
    };
    assert_eq!(register(&[]).await, "BadField");
    assert_eq!(register(&[("team", "a"), ("grade", "9")]).await, "BadField");
    assert_eq!(register(&[("team", " Blue ")]).await, "SignedIn");
    let bob = device.me().await.unwrap();
    for bad in [
        ("team", " "),
        ("team", "a\nb"),
        ("team", &"x".repeat(201)),
        ("grade", "9"),
        ("other", "x"),
    ] {
        assert_eq!(
            failure(world.auth.change_profile(&bob, None, &values(&[bad])).await),
            "BadField",
            "{bad:?}"
        );
    }
    world.change("bob", |change| change.fields = values(&[("grade", "3")])).await;
    let stored = world.auth.fields_of(bob.account()).await.unwrap();
    assert_eq!(stored.into_iter().map(|(_, value)| value).collect::<Vec<_>>(), ["Blue", "3"]);
}

#[tokio::test]
async fn activity_and_the_download_hold_ones_own_and_no_secret() {
    let world = World::new().await;
    world.add("bob").await;
    world.device_at("198.51.100.7").enter("bob").await;
    let (device, alice) = world.signed_in("alice").await;
    let (app, token) =
        (world.enrol(&alice).await, world.token_value("alice", tokens::Scope::Write, None).await);
    let alice = device.me().await.unwrap();
    let page = world.auth.activity(&alice, None, 2).await.unwrap();
    let older = world.auth.activity(&alice, Some(page[1].id), 100).await.unwrap();
    let kinds: Vec<_> = page.iter().chain(&older).map(|entry| entry.event.kind()).collect();
    assert_eq!(
        kinds,
        ["token_made", "two_factor_enabled", "signed_in", "password_attached", "user_created"]
    );

    let data = world.auth.own_data(&alice).await.unwrap().to_json();
    assert_eq!(
        (&data["emails"][0]["address"], &data["lastSignIn"]["address"]),
        (&"alice@example.org".into(), &"192.0.2.1".into())
    );
    for secret in
        ["bob", "198.51.100.7", "argon2", &token, &device.cookie(), &app.recovery_codes[0]]
    {
        assert!(!data.to_string().contains(secret), "{secret}");
    }
    world.pass(15 * MINUTE);
    assert_eq!(failure(world.auth.own_data(&alice).await), "ReauthenticationDue");
}
