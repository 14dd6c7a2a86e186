//! The figures of the console's first page.

use auth::{Admin, base::json::Success, flows::audit::Day};
use schemars::JsonSchema;
use serde::Serialize;

use crate::api::{reply::Reply, request::ApiRequest};

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct Overview {
    success: Success,
    users: u64,
    sessions: u64,
    apps: u64,
    days: Vec<Day>,
    locked_users: u64,
    admins_without_second_factor: u64,
    failing_mail: u64,
}

pub async fn show(request: &ApiRequest, admin: &Admin) -> Reply<Overview> {
    let overview = request.auth().overview(admin).await?;
    Ok(Overview {
        success: Success,
        users: overview.users,
        sessions: overview.sessions,
        apps: overview.apps,
        days: overview.days,
        locked_users: overview.locked.total,
        admins_without_second_factor: overview.admins_without_second_factor.total,
        failing_mail: overview.failing_mail,
    })
}
