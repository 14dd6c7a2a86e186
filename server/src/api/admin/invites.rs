//! Everyone's invites.

use auth::{Admin, Error, flows::invites::Invite};
use secrecy::ExposeSecret;
use serde_json::json;

use super::{page_of, paging};
use crate::api::{
    call::{Call, Reply, done},
    joining,
};

pub async fn list(call: &Call, admin: &Admin) -> Reply {
    page_of("invites", &call.auth().find_invites(admin, paging(call)?).await?, Invite::to_json)
}

pub async fn add(call: &Call, admin: &Admin) -> Reply {
    let (invite, link) = call.auth().invite_as_admin(admin, &joining::wanted_invite(call)?).await?;
    Ok(json!({ "success": true, "link": link.expose_secret(), "invite": invite.to_json() }))
}

pub async fn revoke(call: &Call, admin: &Admin) -> Reply {
    call.auth().revoke_any_invite(admin, call.id().ok_or(Error::NoSuchInvite)?).await?;
    done("That invite is revoked.")
}
