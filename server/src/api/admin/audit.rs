//! The audit log, and its export.

use auth::{
    Admin,
    base::json::{self, Success},
    flows::audit::AuditQuery,
};
use axum::{
    http::header,
    response::{IntoResponse, Response},
};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Deserialize;

use super::paging::paging;
use crate::api::{
    account::Events,
    input::{Number, Query},
    reply::{Output, Reply},
    request::ApiRequest,
};

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Search {
    #[serde(flatten)]
    filter: AuditQuery,
    per_page: Option<Number<u32>>,
}

pub async fn list(request: &ApiRequest, admin: &Admin, query: Query<Search>) -> Reply<Events> {
    let Search { filter, per_page } = query.read()?;
    let (filter, limit) = (filter.parse()?, paging(None, per_page)?.size());
    let entries = request.auth().audit_log(admin, &filter, limit.into()).await?;
    Ok(Events { success: Success, events: json::list(&entries) })
}

pub struct Csv(String);

impl Output for Csv {
    const MEDIA_TYPE: &str = "text/csv";

    fn schema(generator: &mut SchemaGenerator) -> Schema {
        generator.subschema_for::<String>()
    }

    fn respond(self) -> Response {
        let saved_as = (header::CONTENT_DISPOSITION, "attachment; filename=\"portico-audit.csv\"");
        ([(header::CONTENT_TYPE, "text/csv; charset=utf-8"), saved_as], self.0).into_response()
    }
}

pub async fn csv(request: &ApiRequest, admin: &Admin, query: Query<AuditQuery>) -> Reply<Csv> {
    Ok(Csv(request.auth().audit_csv(admin, &query.read()?.parse()?).await?))
}
