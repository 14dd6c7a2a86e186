//! Everyone's sessions.

use auth::{Admin, Error};
use serde_json::json;

use super::{page_of, paging};
use crate::api::request::{ApiRequest, Reply, done};

pub async fn list(request: &ApiRequest, admin: &Admin) -> Reply {
    let found = request
        .auth()
        .find_sessions(admin, &request.given("search").unwrap_or_default(), paging(request)?)
        .await?;
    page_of(
        "sessions",
        &found,
        |(session, username)| json!({ "userId": session.user_id, "username": username, "session": session.to_json() }),
    )
}

pub async fn end(request: &ApiRequest, admin: &Admin) -> Reply {
    request.auth().end_any_session(admin, request.id().ok_or(Error::NoSuchSession)?).await?;
    done("That session is signed out.")
}

pub async fn end_all(request: &ApiRequest, admin: &Admin) -> Reply {
    done(format!("Sessions ended: {}.", request.auth().sign_out_everyone(admin).await?))
}
