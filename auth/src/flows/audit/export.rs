//! The audit log as CSV.

use super::AuditFilter;
use crate::{
    Auth, Error, Result, base::spreadsheet::Sheet, flows::Admin, store::audit::AuditEntry,
};

pub const MAX_EXPORTED: u64 = 100_000;
const BATCH: u64 = 2000;
const HEADINGS: [&str; 9] =
    ["id", "at", "kind", "userId", "username", "actor", "address", "message", "detail"];

fn cells(entry: &AuditEntry) -> [String; 9] {
    let AuditEntry { id, at, event, user_id, username, actor, address } = entry;
    [
        id.to_string(),
        at.to_string(),
        event.kind().into(),
        user_id.map(|id| id.to_string()).unwrap_or_default(),
        username.clone().unwrap_or_default(),
        actor.clone(),
        address.clone().unwrap_or_default(),
        event.to_string(),
        entry.detail().to_string(),
    ]
}

impl Auth {
    /// The newest first. Too many lines are refused, since a file that was cut short would pass for whole.
    pub async fn audit_csv(&self, admin: &Admin, filter: &AuditFilter) -> Result<String> {
        if self.has_more_lines_than(filter, MAX_EXPORTED).await? {
            return Err(Error::ExportTooLarge);
        }
        let mut sheet = Sheet::new(Vec::new(), HEADINGS)?;
        let mut filter = filter.clone();
        loop {
            let entries = self.audit_log(admin, &filter, BATCH).await?;
            let Some(last) = entries.last() else {
                return String::from_utf8(sheet.finish()?)
                    .map_err(|error| Error::internal("CSV", error));
            };
            filter.before = Some(last.id);
            entries.iter().try_for_each(|entry| sheet.row(cells(entry)))?;
        }
    }
}
