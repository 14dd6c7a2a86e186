//! The audit log, and its export.

use auth::{Admin, flows::audit::AuditFilter, store::audit::AuditEntry};
use serde_json::{Value, json};

use super::paging;
use crate::api::call::{Call, Reply};

pub async fn list(call: &Call, admin: &Admin) -> Reply {
    let filter = AuditFilter::read(|name| call.given(name))?;
    let entries = call.auth().audit_log(admin, &filter, paging(call)?.size().into()).await?;
    Ok(
        json!({ "success": true, "events": Value::from_iter(entries.iter().map(AuditEntry::to_json)) }),
    )
}

pub async fn csv(call: &Call, admin: &Admin) -> Reply {
    Ok(call.auth().audit_csv(admin, &AuditFilter::read(|name| call.given(name))?).await?.into())
}
