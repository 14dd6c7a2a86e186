//! Everyone's invites.

use auth::{
    Admin, Error,
    base::json::{self, Success},
    flows::invites::InviteJson,
};
use schemars::JsonSchema;
use secrecy::ExposeSecret;
use serde::Serialize;

use super::paging::PageQuery;
use crate::api::{
    input::{Body, Query},
    registration::Offer,
    reply::{Reply, done},
    request::ApiRequest,
};

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Invites {
    success: Success,
    invites: Vec<InviteJson>,
    total: u64,
}

pub async fn list(request: &ApiRequest, admin: &Admin, query: Query<PageQuery>) -> Reply<Invites> {
    let found = request.auth().find_invites(admin, query.read()?.parse()?).await?;
    Ok(Invites { success: Success, invites: json::list(&found.items), total: found.total })
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Invited {
    success: Success,
    link: String,
    invite: InviteJson,
}

pub async fn add(request: &ApiRequest, admin: &Admin, body: Body<Offer>) -> Reply<Invited> {
    let (invite, link) = request.auth().invite_as_admin(admin, &body.read()?.parse()?).await?;
    Ok(Invited { success: Success, link: link.expose_secret().into(), invite: (&invite).into() })
}

pub async fn revoke(request: &ApiRequest, admin: &Admin) -> Reply {
    request.auth().revoke_any_invite(admin, request.id().ok_or(Error::NoSuchInvite)?).await?;
    done("That invite is revoked.")
}
