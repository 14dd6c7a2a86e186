use auth::ReturnUrl;

use crate::world::*;

pub async fn with_links() -> World {
    World::with(|settings| {
        settings.account_types.person.sign_in_methods.insert(SignInMethod::Link);
        settings.two_factor.email = true;
    })
    .await
}

#[tokio::test]
async fn links_are_off_by_default_and_not_mailed_to_a_kind_without_them() {
    let world = World::new().await;
    let ask = async |auth: &Auth| {
        failure(
            auth.request_sign_in_link(&world.device().caller(), "alice", &ReturnUrl::home()).await,
        )
    };
    assert_eq!(ask(&world.auth).await, "SwitchedOff");
    assert_eq!(
        ask(&world
            .node(|settings| _ =
                settings.account_types.service.sign_in_methods.insert(SignInMethod::Link))
            .await)
        .await,
        "Ok"
    );
    assert_eq!(world.new_emails().await, [""; 0]);
}

#[tokio::test]
async fn a_link_survives_a_scanner_and_works_once_within_its_time() {
    let world = with_links().await;
    let token = world.sign_in_token("Alice").await;
    assert_eq!(world.auth.check_sign_in_link(&token).await.unwrap(), "alice");
    assert_eq!(failure(world.reset(&token, NEW_PASSWORD).await), "DeadLink");
    let devices = [world.device(), world.device(), world.device()];
    let mut results = join_all(devices.iter().map(|device| device.use_link(&token))).await;
    results.sort();
    assert_eq!(results, ["DeadLink", "DeadLink", "SignedIn"]);
    let late = world.sign_in_token("alice").await;
    world.pass(15 * MINUTE);
    assert_eq!(world.device().use_link(&late).await, "DeadLink");
}

#[tokio::test]
async fn a_link_keeps_the_return_address_and_has_a_cooldown() {
    let world = with_links().await;
    let url = world.auth.return_url("/account?a=1&b=2").await.unwrap();
    for _ in 0..2 {
        world.auth.request_sign_in_link(&world.device().caller(), "alice", &url).await.unwrap();
    }
    let mail = world.email("Your sign-in link").await;
    assert!(mail.0.contains(&format!(
        "https://login.example.org/login/link?token={}&rd=%2Faccount%3Fa%3D1%26b%3D2",
        mail.token()
    )));
}

#[tokio::test]
async fn a_link_still_asks_for_the_second_factor() {
    let world = with_links().await;
    let (app, device) = (world.enrol(&world.signed_in("alice").await.1).await, world.device());
    assert_eq!(device.use_link(&world.sign_in_token("alice").await).await, "SecondFactor");
    assert!(!device.is_signed_in().await);
    assert_eq!(verdict(device.give_code(&app.code()).await), "SignedIn");
}
