//! The figures of the console's first page.

use auth::{Admin, flows::admin::OverviewJson};

use crate::api::{reply::Reply, request::ApiRequest};

pub async fn show(request: &ApiRequest, admin: &Admin) -> Reply<OverviewJson> {
    Ok(request.auth().overview(admin).await?.into())
}
