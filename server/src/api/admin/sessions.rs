//! Everyone's sessions.

use auth::{Admin, Error};
use serde_json::json;

use super::{page_of, paging};
use crate::api::call::{Call, Reply, done};

pub async fn list(call: &Call, admin: &Admin) -> Reply {
    let found = call
        .auth()
        .find_sessions(admin, &call.given("search").unwrap_or_default(), paging(call)?)
        .await?;
    page_of(
        "sessions",
        &found,
        |(session, username)| json!({ "userId": session.user_id, "username": username, "session": session.to_json() }),
    )
}

pub async fn end(call: &Call, admin: &Admin) -> Reply {
    call.auth().end_any_session(admin, call.id().ok_or(Error::NoSuchSession)?).await?;
    done("That session is signed out.")
}

pub async fn end_all(call: &Call, admin: &Admin) -> Reply {
    done(format!("Sessions ended: {}.", call.auth().sign_out_everyone(admin).await?))
}
