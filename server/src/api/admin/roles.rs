//! The roles in use.

use auth::{Admin, Error, base::json::Success, flows::accounts::RoleUse};
use schemars::JsonSchema;
use serde::Serialize;

use crate::api::{
    reply::{Reply, done},
    request::ApiRequest,
};

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Roles {
    success: Success,
    roles: Vec<RoleUse>,
}

pub async fn list(request: &ApiRequest, admin: &Admin) -> Reply<Roles> {
    Ok(Roles { success: Success, roles: request.auth().roles(admin).await? })
}

pub async fn withdraw(request: &ApiRequest, admin: &Admin) -> Reply {
    let role = request.in_path("role").parse().map_err(Error::from)?;
    done(format!(
        "Accounts that lost the role: {}.",
        request.auth().withdraw_role(admin, &role).await?
    ))
}
