//! The keys that sign JWTs.

use auth::{
    Admin,
    base::json::{Rfc3339, Success},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::api::{input::Body, reply::Reply, request::ApiRequest};

/// A mistyped `revoke` must not leave leaked keys published.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(inline)]
pub struct Rotation {
    revoke: Option<bool>,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct Rotated {
    success: Success,
    old_keys_published_until: Rfc3339,
}

pub async fn rotate(request: &ApiRequest, admin: &Admin, body: Body<Rotation>) -> Reply<Rotated> {
    let until = request.auth().rotate_keys(admin, body.read()?.revoke == Some(true)).await?;
    Ok(Rotated { success: Success, old_keys_published_until: Rfc3339(until) })
}
