//! `/admin/invites`: everyone's open invites.

use auth::Error;
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, manage};
use crate::{
    components::{Notice, PageHeader},
    pages::invites,
    web::{Answer, Page, Redirect, Tone},
};

const HERE: &str = "/admin/invites";

pub async fn show(console: Console) -> Answer<Page> {
    let auth = console.auth();
    if !auth.may_invite(console.me.account()) {
        return console.page("Invites", closed).await;
    }
    let found = auth.find_invites(&console.admin, console.paging()?).await?;
    let (pager, list) = (
        console.pager(&found),
        invites::list(&console, &console.me, found.items, HERE, RevokeAnyInvite::PATH),
    );
    console.page("Invites", move || (list(), pager())).await
}

fn closed() -> impl IntoView {
    view! {
        <PageHeader title="Invites" lead="Each lets one person make an account." />
        <Notice tone=Tone::Warning>
            "Invites do not work while registration is closed: set "<code>"registration.mode = \"invite\""</code>" and restart the server. Or "
            <a href="/admin/users/new">"add a user"</a>" without a password, which gives you a link to pass on."
        </Notice>
    }
}

pub async fn show_new(console: Console) -> Answer<Page> {
    if !console.auth().may_invite(console.me.account()) {
        return Err(Redirect::to(HERE).into());
    }
    console.require_time_to_type().await?;
    console
        .page("New invite", invites::form(&console, &console.me, HERE, InviteAsAdmin::PATH).await?)
        .await
}

#[server(prefix = "/forms", endpoint = "admin-invite")]
async fn invite_as_admin() -> Result<(), ServerFnError> {
    manage(|console| async move {
        let (invite, link) =
            console.auth().invite_as_admin(&console.admin, &invites::typed(&console)?).await?;
        Ok(invites::made(&console.me, HERE, invite.email.is_none().then_some(link)))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin-revoke-invite")]
async fn revoke_any_invite() -> Result<(), ServerFnError> {
    manage(|console| async move {
        console
            .auth()
            .revoke_any_invite(
                &console.admin,
                console.param("target").parse().map_err(|_| Error::NoSuchInvite)?,
            )
            .await?;
        console.back("That invite is revoked.")
    })
    .await
}
