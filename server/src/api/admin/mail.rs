//! The mail that has yet to leave, and a test.

use auth::{Admin, Error, flows::mail_queue::QueuedMail};
use serde_json::json;

use super::{page_of, paging};
use crate::api::request::{ApiRequest, Reply, done};

pub async fn queue(request: &ApiRequest, admin: &Admin) -> Reply {
    let describe = |QueuedMail {
                        to,
                        subject,
                        attempts,
                        last_error,
                        created_at,
                        next_try_at,
                        expires_at,
                    }: &QueuedMail| {
        json!({
            "to": to, "subject": subject, "attempts": attempts, "lastError": last_error,
            "createdAt": created_at.to_string(), "nextTryAt": next_try_at.to_string(), "expiresAt": expires_at.to_string(),
        })
    };
    page_of("mail", &request.auth().mail_queue(admin, paging(request)?).await?, describe)
}

pub async fn send_test(request: &ApiRequest, admin: &Admin) -> Reply {
    request
        .auth()
        .send_test_mail(admin, &request.text("email")?.parse().map_err(Error::from)?)
        .await?;
    done("The test is on its way. If it fails, it stays in the queue with its error.")
}
