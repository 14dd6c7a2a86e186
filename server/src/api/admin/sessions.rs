//! Everyone's sessions.

use auth::{
    Admin, Error, UserId,
    base::json::Success,
    sessions::{Session, SessionJson},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::paging::paging;
use crate::api::{
    input::{Number, Query},
    reply::{Reply, done},
    request::ApiRequest,
};

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Search {
    search: Option<String>,
    page: Option<Number<u32>>,
    per_page: Option<Number<u32>>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Sessions {
    success: Success,
    sessions: Vec<UserSession>,
    total: u64,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct UserSession {
    user_id: UserId,
    username: String,
    session: SessionJson,
}

pub async fn list(request: &ApiRequest, admin: &Admin, query: Query<Search>) -> Reply<Sessions> {
    let Search { search, page, per_page } = query.read()?;
    let (search, paging) = (search.unwrap_or_default(), paging(page, per_page)?);
    let found = request.auth().find_sessions(admin, &search, paging).await?;
    let describe = |(session, username): (Session, String)| UserSession {
        user_id: session.user_id,
        username,
        session: (&session).into(),
    };
    let sessions = found.items.into_iter().map(describe).collect();
    Ok(Sessions { success: Success, sessions, total: found.total })
}

pub async fn end(request: &ApiRequest, admin: &Admin) -> Reply {
    request.auth().end_any_session(admin, request.id().ok_or(Error::NoSuchSession)?).await?;
    done("That session is signed out.")
}

pub async fn end_all(request: &ApiRequest, admin: &Admin) -> Reply {
    done(format!("Sessions ended: {}.", request.auth().sign_out_everyone(admin).await?))
}
