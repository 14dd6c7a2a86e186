//! `/admin/invites`: everyone's open invites.

use auth::Error;
use leptos::{prelude::*, server_fn::ServerFn};

use super::{Console, manage};
use crate::{
    pages::invites,
    web::{Answer, Page},
};

const HERE: &str = "/admin/invites";

pub async fn show(console: Console) -> Answer<Page> {
    let auth = console.auth();
    let found = auth.find_invites(&console.admin, console.paging()?).await?;
    let (pager, list) = (
        console.pager(&found),
        invites::list(&console, &console.me, found.items, HERE, RevokeAnyInvite::PATH),
    );
    console.page("Invites", move || (list(), pager())).await
}

pub async fn show_new(console: Console) -> Answer<Page> {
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
        Ok(invites::made(&console, &console.me, HERE, &invite, Some(link)))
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
