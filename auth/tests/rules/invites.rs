use auth::flows::{
    invites::NewInvite,
    registration::{Mode, Registration},
};

use crate::{door::*, registration::wish, world::*};

/// Alice may invite.
async fn by_invite() -> World {
    let world = World::with(|settings| {
        settings.registration.mode = Mode::Invite;
        settings.invites.allowed_for = all(&["lead"]);
        settings.account_types.others.insert("customer".into(), Policy::default());
    })
    .await;
    world.change("alice", |change| change.add_roles = all(&["lead", "dev"])).await;
    world.add_app("wiki", |_| {}).await;
    world.add_app("vault", |app| app.everyone = false).await;
    world
}

fn offer(roles: &[&str], apps: &[&str]) -> NewInvite {
    NewInvite { roles: all(roles), apps: all(apps), ..Default::default() }
}

async fn accept(world: &World, name: &str, link: &str) -> String {
    world
        .device()
        .register(Registration { invite: Some(token_in(link)), ..wish(name, "typed@example.org") })
        .await
}

async fn link_by(world: &World, me: &SignedIn, new: &NewInvite) -> String {
    world.auth.invite(me, new).await.unwrap().1.unwrap().expose_secret().into()
}

#[tokio::test]
async fn an_invite_gives_its_roles_and_apps_to_one_person_even_in_a_race() {
    let world = by_invite().await;
    let (_, link) =
        world.auth.invite_as_admin(&admin(), &offer(&["ops"], &["vault"])).await.unwrap();
    let names = ["bob", "carol", "dave"];
    let results = join_all(names.map(|name| accept(&world, name, link.expose_secret()))).await;
    assert_eq!(results.iter().filter(|result| *result == "DeadLink").count(), 2, "{results:?}");
    let winner = names[results.iter().position(|result| result == "SignedIn").unwrap()];
    let account = world.account(winner).await;
    assert_eq!((account.email(), &account.roles), (None, &vec!["ops".to_owned()]));
    assert_eq!(world.ask_verify("GET vault/", &world.token(winner).await).await, winner);
    assert!(world.auth.all_invites(&admin()).await.unwrap().is_empty());
}

#[tokio::test]
async fn a_mailed_invite_confirms_its_address_so_its_maker_never_sees_the_link() {
    let world = by_invite().await;
    let new = NewInvite { email: "bob@example.org".parse().ok(), ..Default::default() };
    assert!(world.auth.invite(&world.signed_in("alice").await.1, &new).await.unwrap().1.is_none());
    assert_eq!(accept(&world, "bob", &world.email("You are invited").await.0).await, "SignedIn");
    assert_eq!(world.account("bob").await.email(), Some("bob@example.org"));
}

#[tokio::test]
async fn nobody_gives_more_than_they_hold() {
    let world = by_invite().await;
    world.add("bob").await;
    let (alice, bob) = (world.signed_in("alice").await.1, world.signed_in("bob").await.1);
    assert_eq!(failure(world.auth.invite(&bob, &offer(&[], &[])).await), "NotAllowed");
    let other_kind = NewInvite { kind: Some("customer".into()), ..Default::default() };
    for new in [
        offer(&["admin"], &[]),
        offer(&["dev", "ops"], &[]),
        offer(&[], &["vault"]),
        offer(&[], &["nothing"]),
        other_kind,
    ] {
        assert_eq!(failure(world.auth.invite(&alice, &new).await), "MoreThanYouHold", "{new:?}");
    }
    assert_eq!(
        accept(&world, "carol", &link_by(&world, &alice, &offer(&["dev"], &["wiki"])).await).await,
        "SignedIn"
    );
}

#[tokio::test]
async fn someone_without_the_usual_role_is_asked_to_choose_one() {
    let world = by_invite().await;
    world.change("alice", |change| change.remove_roles = all(&["user"])).await;
    let alice = world.signed_in("alice").await.1;
    assert_eq!(failure(world.auth.invite(&alice, &offer(&[], &[])).await), "RoleNeeded");
    assert_eq!(failure(world.auth.invite(&alice, &offer(&["dev"], &[])).await), "Ok");
}

#[tokio::test]
async fn a_guest_can_only_invite_guests() {
    let world = by_invite().await;
    world.change("alice", |change| change.add_roles = all(&["guest"])).await;
    let link = link_by(&world, &world.signed_in("alice").await.1, &offer(&["dev"], &[])).await;
    accept(&world, "bob", &link).await;
    assert_eq!(world.account("bob").await.roles, ["dev", "guest"]);
}

#[tokio::test]
async fn an_invite_dies_when_it_expires_is_revoked_or_its_maker_is_demoted() {
    let world = by_invite().await;
    world.add("bob").await;
    let (alice, bob) = (world.signed_in("alice").await.1, world.signed_in("bob").await.1);
    let revoked = link_by(&world, &alice, &offer(&[], &[])).await;
    let id = world.auth.invites(&alice).await.unwrap()[0].id;
    assert_eq!(failure(world.auth.revoke_invite(&bob, id).await), "NoSuchInvite");
    world.auth.revoke_invite(&alice, id).await.unwrap();
    let expired =
        link_by(&world, &alice, &NewInvite { life: Some(HOUR), ..Default::default() }).await;
    let (outranked, good) = (
        link_by(&world, &alice, &offer(&["dev"], &[])).await,
        link_by(&world, &alice, &offer(&[], &[])).await,
    );
    world.pass(HOUR);
    world.change("alice", |change| change.remove_roles = all(&["dev"])).await;
    assert_eq!(world.auth.all_invites(&admin()).await.unwrap().len(), 1);
    for link in [revoked, expired, outranked] {
        assert_eq!(accept(&world, "carol", &link).await, "DeadLink");
    }
    assert_eq!(accept(&world, "bob", &good).await, "UsernameTaken");
    assert_eq!(accept(&world, "carol", &good).await, "SignedIn");
}

#[tokio::test]
async fn closing_registration_suspends_invites() {
    let world = by_invite().await;
    let (_, link) = world.auth.invite_as_admin(&admin(), &offer(&[], &[])).await.unwrap();
    let closed = world.node(|settings| settings.registration.mode = Mode::Closed).await;
    assert_eq!(
        failure(closed.check_registration(Some(&token_in(link.expose_secret()))).await),
        "RegistrationClosed"
    );
    let (_, later) = closed.invite_as_admin(&admin(), &offer(&[], &[])).await.unwrap();
    let [link, later] = [link, later].map(|link| token_in(link.expose_secret()));
    assert_eq!(failure(closed.check_registration(Some(&link)).await), "RegistrationClosed");
    assert_eq!(failure(closed.check_registration(None).await), "RegistrationClosed");
    let listed = closed.all_invites(&admin()).await.unwrap();
    assert_eq!((listed.len(), listed.iter().filter(|invite| invite.suspended).count()), (2, 1));
    let with = |name, token: &str| Registration {
        invite: Some(token.into()),
        ..wish(name, "typed@example.org")
    };
    let device = || Device::new(&closed, "192.0.2.1");
    assert_eq!(device().register(with("bob", &later)).await, "SignedIn");
    assert_eq!(device().register(with("carol", &later)).await, "RegistrationClosed");
    assert_eq!(accept(&world, "carol", &format!("token={link}")).await, "SignedIn");
}

#[tokio::test]
async fn while_registration_is_closed_only_an_admin_invites_and_only_as_long_as_they_are_one() {
    let world = by_invite().await;
    world.add_admin("root").await;
    let closed = world.node(|settings| settings.registration.mode = Mode::Closed).await;
    let new = offer(&[], &[]);
    assert_eq!(failure(closed.invite(&world.signed_in("alice").await.1, &new).await), "NotAllowed");
    world.change("alice", |change| change.add_roles = all(&["admin"])).await;
    let (_, link) = closed.invite(&world.signed_in("alice").await.1, &new).await.unwrap();
    let token = token_in(link.unwrap().expose_secret());
    assert_eq!(failure(closed.check_registration(Some(&token)).await), "Ok");
    world.change("alice", |change| change.remove_roles = all(&["admin"])).await;
    assert_eq!(failure(closed.check_registration(Some(&token)).await), "RegistrationClosed");
}

fn to(address: &str) -> NewInvite {
    NewInvite { email: address.parse().ok(), ..Default::default() }
}

#[tokio::test]
async fn the_mail_of_an_invite_that_has_ended_is_not_sent() {
    let world = by_invite().await;
    let (_, alice) = world.signed_in("alice").await;
    world.mail().await;
    let by_command = async |new| world.auth.invite_as_admin(&admin(), &new).await.unwrap();
    let ((revoked, _), (_, kept)) =
        (by_command(to("a@example.org")).await, by_command(to("a@example.org")).await);
    world.auth.revoke_any_invite(&admin(), revoked.id).await.unwrap();
    by_command(NewInvite { roles: all(&["ops"]), ..to("b@example.org") }).await;
    world.auth.withdraw_role(&admin(), &"ops".parse().unwrap()).await.unwrap();
    world.auth.invite(&alice, &to("c@example.org")).await.unwrap();
    world.auth.delete_account(&admin(), alice.account().id).await.unwrap();
    assert_eq!(world.email("You are invited").await.token(), token_in(kept.expose_secret()));
}

#[tokio::test]
async fn an_invite_to_an_address_that_now_has_an_account_is_not_listed() {
    let world = by_invite().await;
    let (_, alice) = world.signed_in("alice").await;
    let (_, first) = world.auth.invite_as_admin(&admin(), &to("bob@example.org")).await.unwrap();
    for address in ["BOB@example.org", "carol@example.org"] {
        world.auth.invite(&alice, &to(address)).await.unwrap();
    }
    assert_eq!(accept(&world, "bob", first.expose_secret()).await, "SignedIn");
    world.add("carol").await;
    assert!(world.auth.all_invites(&admin()).await.unwrap().is_empty());
    // Or her list would tell her which addresses have accounts.
    let hers = world.auth.invites(&alice).await.unwrap();
    assert_eq!(Vec::from_iter(hers.iter().flat_map(|invite| &invite.email)), ["carol@example.org"]);
}

#[tokio::test]
async fn a_reset_or_a_disable_takes_an_accounts_invites_along() {
    let world = by_invite().await;
    let before_disable = link_by(&world, &world.signed_in("alice").await.1, &offer(&[], &[])).await;
    let id = world.account("alice").await.id;
    world.auth.disable_account(&admin(), id).await.unwrap();
    world.auth.enable_account(&admin(), id).await.unwrap();
    assert_eq!(accept(&world, "bob", &before_disable).await, "DeadLink");
    let before_reset = link_by(&world, &world.signed_in("alice").await.1, &offer(&[], &[])).await;
    world.reset(&world.mailed_reset_token("alice").await, NEW_PASSWORD).await.unwrap();
    assert_eq!(accept(&world, "bob", &before_reset).await, "DeadLink");
}

#[tokio::test]
async fn an_app_is_not_given_without_the_second_factor_that_the_inviter_needs() {
    let world = by_invite().await;
    let (alice, strict) = (
        world.signed_in("alice").await.1,
        world
            .node(|settings| settings.account_types.person.second_factor_roles = all(&["dev"]))
            .await,
    );
    assert_eq!(
        failure(strict.invite(&alice, &offer(&["user"], &["wiki"])).await),
        "MoreThanYouHold"
    );
    assert_eq!(failure(strict.invite(&alice, &offer(&["dev"], &["wiki"])).await), "Ok");
}

#[tokio::test]
async fn only_an_admin_and_its_owner_learn_that_an_invited_address_is_taken() {
    let world = by_invite().await;
    world.add("bob").await;
    let new = NewInvite { email: "bob@example.org".parse().ok(), ..Default::default() };
    assert_eq!(failure(world.auth.invite_as_admin(&admin(), &new).await), "EmailTaken");
    world.auth.invite(&world.signed_in("alice").await.1, &new).await.unwrap();
    assert_eq!(
        failure(
            world
                .auth
                .check_registration(Some(&world.email("You are invited").await.token()))
                .await
        ),
        "EmailTaken"
    );
}
