//! Who has an admin's authority, and when they lose it.

use auth::{
    credentials::tokens::{NewToken, Scope},
    flows::{accounts::AccountChange, invites::NewInvite, registration::Mode},
};

use crate::{door::*, world::*};

async fn admin_token(world: &World, owner: &str, scope: Scope) -> Result<String> {
    let new = NewToken { admin: true, ..new_token(scope, None) };
    Ok(world
        .auth
        .make_token_for(&admin(), world.account(owner).await.id, &new)
        .await?
        .1
        .expose_secret()
        .into())
}

async fn by_token(world: &World, token: &str) -> Result<Admin> {
    let client = world.device().caller();
    world.auth.admin_by_bearer(&*world.auth.bearer(token, &client).await?, &client)
}

#[tokio::test]
async fn an_admin_reads_at_any_time_but_changes_only_after_a_recent_confirmation() {
    let world = World::new().await;
    world.add_admin("root").await;
    let (device, _) = world.signed_in("root").await;
    let alice = world.account("alice").await.id;
    assert_eq!(failure(world.auth.admin(&world.signed_in("alice").await.1).await), "NotAdmin");

    world.pass(11 * MINUTE);
    let me = device.me().await.unwrap();
    assert_eq!(failure(world.auth.require_time_to_type(&me).await), "ReauthenticationDue");
    world.auth.unlock_account(&world.auth.admin(&me).await.unwrap(), alice).await.unwrap();

    world.pass(4 * MINUTE);
    let root = world.auth.admin(&me).await.unwrap();
    assert_eq!(world.auth.overview(&root).await.unwrap().users, 2);
    assert_eq!(failure(world.auth.disable_account(&root, alice).await), "ReauthenticationDue");
    assert_eq!(failure(world.auth.add_app(&root, spec("wiki")).await), "ReauthenticationDue");
    assert_eq!(failure(world.auth.sign_out_everyone(&root).await), "ReauthenticationDue");

    world.auth.reauthenticate(&me, &device.browser().await, &PASSWORD.into()).await.unwrap();
    world.auth.disable_account(&device.admin().await, alice).await.unwrap();
    let line = world.auth.audit_log(&admin(), &Default::default(), 1).await.unwrap().remove(0);
    assert_eq!((line.actor.as_str(), line.username.as_deref()), ("admin:root", Some("alice")));
}

#[tokio::test]
async fn a_request_in_flight_changes_nothing_once_the_role_or_the_session_is_gone() {
    let world = World::new().await;
    let alice = world.account("alice").await.id;
    for name in ["root", "olga"] {
        world.add_admin(name).await;
    }
    let (device, me) = world.signed_in("root").await;
    let (root, olga) = (device.admin().await, world.signed_in("olga").await.0.admin().await);
    device.sign_out(&me).await;
    world.change("olga", |change| change.remove_roles = all(&["admin"])).await;
    assert_eq!(failure(world.auth.delete_account(&root, alice).await), "SessionEnded");
    assert_eq!(failure(world.auth.delete_account(&olga, alice).await), "NotAdmin");
}

#[tokio::test]
async fn an_admin_who_keeps_asking_cannot_undo_their_own_demotion() {
    let world = World::new().await;
    let (_, olga) = (world.add_admin("root").await, world.add_admin("olga").await.id);
    let (her, back) = (
        world.signed_in("olga").await.0.admin().await,
        AccountChange { add_roles: all(&["admin"]), ..Default::default() },
    );
    let insist = async || {
        for _ in 0..100 {
            if world.auth.change_account(&her, olga, &back).await.is_err() {
                break;
            }
        }
    };
    futures::join!(
        join_all([insist(), insist(), insist()]),
        world.change("olga", |change| change.remove_roles = all(&["admin"]))
    );
    assert!(!world.account("olga").await.is_admin());
}

#[tokio::test]
async fn a_session_from_before_the_role_or_the_second_factor_must_catch_up() {
    let world =
        World::with(|settings| settings.account_types.person.second_factor_roles = all(&["admin"]))
            .await;
    let ((laptop, _), (phone, _)) =
        (world.signed_in("alice").await, world.signed_in("alice").await);
    world.change("alice", |change| change.add_roles = all(&["admin"])).await;
    let me = laptop.me().await.unwrap();
    assert_eq!(failure(world.auth.admin(&me).await), "NotEnrolled");
    let for_admin_api = NewToken { admin: true, ..new_token(Scope::Write, None) };
    assert_eq!(failure(world.auth.make_token(&me, &for_admin_api).await), "NotEnrolled");

    world.enrol(&me).await;
    laptop.admin().await;
    assert_eq!(failure(world.auth.admin(&phone.me().await.unwrap()).await), "SecondFactorDue");
}

#[tokio::test]
async fn a_token_is_for_apps_or_for_the_admin_api_and_never_both() {
    let world = World::new().await;
    let (root, alice) = (world.add_admin("root").await.id, world.account("alice").await.id);
    world.add_app("wiki", |_| {}).await;
    assert_eq!(
        failure(by_token(&world, &world.token_value("root", Scope::Write, None).await).await),
        "TokenForApps"
    );
    assert_eq!(
        failure(by_token(&world, &world.token_value("alice", Scope::Write, None).await).await),
        "NotAdmin"
    );
    assert_eq!(failure(admin_token(&world, "alice", Scope::Write).await), "BadToken");
    let unclear = new_token(Scope::Write, Some(&["wiki", "*"]));
    assert_eq!(failure(world.auth.make_token_for(&admin(), root, &unclear).await), "BadToken");
    for app in ["wiki", "*"] {
        let both = NewToken { admin: true, ..new_token(Scope::Write, Some(&[app])) };
        assert_eq!(failure(world.auth.make_token_for(&admin(), root, &both).await), "BadToken");
    }

    let token = admin_token(&world, "root", Scope::Write).await.unwrap();
    assert_eq!(
        world.ask_verify("GET wiki/", &Shown::Bearer(token.clone())).await,
        "TokenForOtherApps"
    );
    let writer = by_token(&world, &token).await.unwrap();
    world.auth.unlock_account(&writer, alice).await.unwrap();
    let id = world
        .auth
        .tokens_of(&admin(), Some(root))
        .await
        .unwrap()
        .iter()
        .find(|token| token.admin)
        .unwrap()
        .id;
    world.auth.revoke_any_token(&admin(), id).await.unwrap();
    assert_eq!(failure(world.auth.unlock_account(&writer, alice).await), "BadToken");

    let reader = by_token(&world, &admin_token(&world, "root", Scope::ReadOnly).await.unwrap())
        .await
        .unwrap();
    assert_eq!(world.auth.account_details(&reader, alice).await.unwrap().opens, ["wiki"]);
    assert_eq!(failure(world.auth.reset_link(&reader, alice).await), "Denied");
}

#[tokio::test]
async fn an_admin_keeps_a_way_in_and_nobody_is_given_one_that_their_kind_lacks() {
    let world = World::with(|settings| {
        let sign_in_methods = [SignInMethod::Passkey].into();
        settings
            .account_types
            .others
            .insert("keyed".into(), Policy { sign_in_methods, ..Default::default() });
    })
    .await;
    let root = world.add_admin("root").await;
    let to_keyed = AccountChange { kind: Some("keyed".into()), ..Default::default() };
    assert_eq!(
        failure(world.auth.change_account(&admin(), root.id, &to_keyed).await),
        "AccountTypeCannot"
    );
    crate::passkeys::add(
        &world,
        &world.signed_in("root").await.1,
        &crate::soft_key::SoftKey::new(),
    )
    .await;
    let root = world.auth.change_account(&admin(), root.id, &to_keyed).await.unwrap();
    let temporary =
        world.auth.set_temporary_password(&admin(), &root, &NEW_PASSWORD.into(), HOUR).await;
    assert_eq!(
        [
            failure(temporary),
            failure(world.auth.reset_link(&admin(), root.id).await),
            failure(admin_token(&world, "root", Scope::Write).await),
        ],
        ["AccountTypeCannot"; 3]
    );
    let new = NewAccount { kind: "keyed".into(), ..NewAccount::named("bob".parse().unwrap()) };
    assert!(world.auth.add_account_with_link(&admin(), &new).await.unwrap().1.is_none());
}

#[tokio::test]
async fn losing_the_role_ends_admin_tokens_for_good_and_the_invites_made_with_it() {
    let world = World::with(|settings| settings.registration.mode = Mode::Invite).await;
    for name in ["root", "olga"] {
        world.add_admin(name).await;
    }
    let (token, for_apps) = (
        admin_token(&world, "olga", Scope::Write).await.unwrap(),
        world.token_value("olga", Scope::Write, None).await,
    );
    let new = NewInvite { roles: all(&["admin"]), ..NewInvite::default() };
    let (_, link) =
        world.auth.invite_as_admin(&by_token(&world, &token).await.unwrap(), &new).await.unwrap();

    world.change("olga", |change| change.remove_roles = all(&["admin"])).await;
    assert_eq!(
        failure(world.auth.check_registration(Some(&token_in(link.expose_secret()))).await),
        "DeadLink"
    );
    world.change("olga", |change| change.add_roles = all(&["admin"])).await;
    assert_eq!(failure(by_token(&world, &token).await), "BadToken");
    assert_eq!(failure(by_token(&world, &for_apps).await), "TokenForApps");
}

#[tokio::test]
async fn nobody_takes_a_username_that_would_be_looked_up_as_another_accounts_id() {
    let world =
        World::with(|settings| settings.account_types.person.may_change_username = true).await;
    let (root, (_, me)) = (world.add_admin("root").await, world.signed_in("alice").await);
    assert_eq!(
        failure(world.auth.change_username(&me, &root.id.to_string().parse().unwrap()).await),
        "UsernameTaken"
    );
    for key in [root.id.to_string().as_str(), "ROOT", "Root@Example.org"] {
        assert_eq!(world.auth.look_up(&admin(), key).await.unwrap().id, root.id);
    }
}
