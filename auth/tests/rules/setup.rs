use auth::directory::accounts::roles::Role;

use crate::world::*;

async fn link(world: &World) -> String {
    token_in(world.auth.setup_link().await.unwrap().unwrap().expose_secret())
}

async fn set_up(device: &Device, token: &str, name: &str) -> Result<Outcome> {
    let new = NewAccount::named(name.parse().unwrap());
    device
        .request(async |auth, browser| auth.set_up(browser, token, new, &PASSWORD.into()).await)
        .await
}

#[tokio::test]
async fn there_is_no_account_until_the_link_makes_an_admin() {
    let world = World::empty(|_| {}).await;
    let (token, device) = (link(&world).await, world.device());
    assert!(world.auth.accounts(&admin()).await.unwrap().is_empty());
    for wrong in ["", "guess"] {
        assert!(matches!(set_up(&device, wrong, "root").await, Err(Error::DeadLink)));
    }
    assert!(set_up(&device, &token, "root").await.is_ok());
    assert!(device.me().await.unwrap().account().is_admin());
    assert!(world.auth.setup_link().await.unwrap().is_none());

    world.sandbox.execute("DELETE FROM user_roles").await;
    assert!(matches!(set_up(&device, &token, "again").await, Err(Error::DeadLink)));
}

#[tokio::test(flavor = "multi_thread")]
async fn two_links_used_at_once_make_one_admin() {
    let world = World::empty(|_| {}).await;
    let (first, second) =
        ((world.device(), link(&world).await), (world.device(), link(&world).await));
    let results =
        join_all([set_up(&first.0, &first.1, "one"), set_up(&second.0, &second.1, "two")]).await;
    assert_eq!(results.iter().filter(|result| result.is_ok()).count(), 1);
    assert_eq!(world.sandbox.count("users").await, 1);
}

#[tokio::test]
async fn a_link_dies_after_a_day_or_once_an_admin_is_made_another_way() {
    let world = World::empty(|_| {}).await;
    let old = link(&world).await;
    world.pass(DAY);
    assert!(matches!(set_up(&world.device(), &old, "root").await, Err(Error::DeadLink)));

    let token = link(&world).await;
    let root =
        NewAccount { roles: vec![Role::admin()], ..NewAccount::named("root".parse().unwrap()) };
    world.auth.add_account(&admin(), &root, &PASSWORD.into()).await.unwrap();
    assert!(matches!(set_up(&world.device(), &token, "second").await, Err(Error::DeadLink)));
}

#[tokio::test]
async fn a_reset_link_is_no_setup_link_and_a_taken_name_does_not_spend_one() {
    let world = World::new().await;
    let (setup, reset) = (link(&world).await, world.mailed_reset_token("alice").await);
    assert!(matches!(set_up(&world.device(), &reset, "root").await, Err(Error::DeadLink)));
    assert!(matches!(world.reset(&setup, NEW_PASSWORD).await, Err(Error::DeadLink)));
    assert!(matches!(set_up(&world.device(), &setup, "ALICE").await, Err(Error::UsernameTaken)));
    assert!(set_up(&world.device(), &setup, "root").await.is_ok());
}
