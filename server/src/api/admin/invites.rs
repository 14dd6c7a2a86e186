//! Everyone's invites.

use auth::{Admin, Error, flows::invites::Invite};
use secrecy::ExposeSecret;
use serde_json::json;

use super::{page_of, paging};
use crate::api::{
    registration,
    request::{ApiRequest, Reply, done},
};

pub async fn list(request: &ApiRequest, admin: &Admin) -> Reply {
    page_of(
        "invites",
        &request.auth().find_invites(admin, paging(request)?).await?,
        Invite::to_json,
    )
}

pub async fn add(request: &ApiRequest, admin: &Admin) -> Reply {
    let (invite, link) =
        request.auth().invite_as_admin(admin, &registration::wanted_invite(request)?).await?;
    Ok(json!({ "success": true, "link": link.expose_secret(), "invite": invite.to_json() }))
}

pub async fn revoke(request: &ApiRequest, admin: &Admin) -> Reply {
    request.auth().revoke_any_invite(admin, request.id().ok_or(Error::NoSuchInvite)?).await?;
    done("That invite is revoked.")
}
