//! Everyone's API tokens.

use auth::{Admin, Error};

use super::users::named;
use crate::api::{
    input::Body,
    reply::{Reply, done},
    request::ApiRequest,
    tokens::{MadeToken, Tokens, Wanted, made},
};

pub async fn list(request: &ApiRequest, admin: &Admin) -> Reply<Tokens> {
    Ok(request.auth().tokens_of(admin, None).await?.into())
}

pub async fn list_of_user(request: &ApiRequest, admin: &Admin) -> Reply<Tokens> {
    let owner = named(request, admin).await?;
    Ok(request.auth().tokens_of(admin, Some(owner.id)).await?.into())
}

pub async fn make(request: &ApiRequest, admin: &Admin, body: Body<Wanted>) -> Reply<MadeToken> {
    let (owner, new) = (named(request, admin).await?, body.read()?.parse()?);
    made(request, request.auth().make_token_for(admin, owner.id, &new).await?).await
}

pub async fn revoke(request: &ApiRequest, admin: &Admin) -> Reply {
    request.auth().revoke_any_token(admin, request.id().ok_or(Error::NoSuchToken)?).await?;
    done("That token is revoked.")
}
