//! The roles in use.

use auth::{Admin, Error, flows::accounts::RoleUse};
use serde_json::{Value, json};

use crate::api::request::{ApiRequest, Reply, done};

pub async fn list(request: &ApiRequest, admin: &Admin) -> Reply {
    let describe = |RoleUse { name, built_in, holders, opens, in_rules_of }| json!({ "name": name, "builtIn": built_in, "holders": holders, "opens": opens, "inRulesOf": in_rules_of });
    Ok(
        json!({ "success": true, "roles": Value::from_iter(request.auth().roles(admin).await?.into_iter().map(describe)) }),
    )
}

pub async fn withdraw(request: &ApiRequest, admin: &Admin) -> Reply {
    let role = request.in_path("role").parse().map_err(Error::from)?;
    done(format!(
        "Accounts that lost the role: {}.",
        request.auth().withdraw_role(admin, &role).await?
    ))
}
