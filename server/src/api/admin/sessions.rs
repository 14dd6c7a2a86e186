//! Everyone's sessions.

use auth::{
    Admin, Error,
    base::json::{self, Success},
    flows::sessions::UserSessionJson,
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
    sessions: Vec<UserSessionJson>,
    total: u64,
}

pub async fn list(request: &ApiRequest, admin: &Admin, query: Query<Search>) -> Reply<Sessions> {
    let Search { search, page, per_page } = query.read()?;
    let (search, paging) = (search.unwrap_or_default(), paging(page, per_page)?);
    let found = request.auth().find_sessions(admin, &search, paging).await?;
    Ok(Sessions { success: Success, sessions: json::list(&found.items), total: found.total })
}

pub async fn end(request: &ApiRequest, admin: &Admin) -> Reply {
    request.auth().end_any_session(admin, request.id().ok_or(Error::NoSuchSession)?).await?;
    done("That session is signed out.")
}

pub async fn end_all(request: &ApiRequest, admin: &Admin) -> Reply {
    done(format!("Sessions ended: {}.", request.auth().sign_out_everyone(admin).await?))
}
