//! The figures of the console's first page.

use auth::Admin;
use serde_json::{Value, json};

use crate::api::request::{ApiRequest, Reply};

pub async fn show(request: &ApiRequest, admin: &Admin) -> Reply {
    let overview = request.auth().overview(admin).await?;
    let days = overview
        .days
        .iter()
        .map(|day| json!({ "date": day.date, "signIns": day.sign_ins, "failures": day.failures }));
    Ok(json!({
        "success": true,
        "users": overview.users,
        "sessions": overview.sessions,
        "apps": overview.apps,
        "days": Value::from_iter(days),
        "lockedUsers": overview.locked.total,
        "adminsWithoutSecondFactor": overview.admins_without_second_factor.total,
        "failingMail": overview.failing_mail,
    }))
}
