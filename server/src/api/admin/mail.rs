//! The mail that has yet to leave, and a test.

use auth::{
    Admin, Error,
    base::json::{self, Success},
    flows::mail_queue::QueuedMailJson,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::paging::PageQuery;
use crate::api::{
    input::{Body, Query, Required},
    reply::{Reply, done},
    request::ApiRequest,
};

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct Queue {
    success: Success,
    total: u64,
    mail: Vec<QueuedMailJson>,
}

pub async fn queue(request: &ApiRequest, admin: &Admin, query: Query<PageQuery>) -> Reply<Queue> {
    let found = request.auth().mail_queue(admin, query.read()?.parse()?).await?;
    Ok(Queue { success: Success, total: found.total, mail: json::list(&found.items) })
}

#[derive(Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct Recipient {
    email: Required,
}

pub async fn send_test(request: &ApiRequest, admin: &Admin, body: Body<Recipient>) -> Reply {
    let to = body.read()?.email.parse().map_err(Error::from)?;
    request.auth().send_test_mail(admin, &to).await?;
    done("The test is on its way. If it fails, it stays in the queue with its error.")
}
