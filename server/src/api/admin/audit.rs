//! The audit log, and its export.

use auth::{Admin, flows::audit::AuditFilter, store::audit::AuditEntry};
use serde_json::{Value, json};

use super::paging;
use crate::api::request::{ApiRequest, Reply};

pub async fn list(request: &ApiRequest, admin: &Admin) -> Reply {
    let filter = AuditFilter::read(|name| request.given(name))?;
    let entries = request.auth().audit_log(admin, &filter, paging(request)?.size().into()).await?;
    Ok(
        json!({ "success": true, "events": Value::from_iter(entries.iter().map(AuditEntry::to_json)) }),
    )
}

pub async fn csv(request: &ApiRequest, admin: &Admin) -> Reply {
    Ok(request
        .auth()
        .audit_csv(admin, &AuditFilter::read(|name| request.given(name))?)
        .await?
        .into())
}
