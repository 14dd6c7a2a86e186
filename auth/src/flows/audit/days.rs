//! Sign-ins and failures, counted by day.

use sea_orm::{QuerySelect, entity::prelude::*};

use crate::{
    Auth, Result,
    base::{Timestamp, clock::DAY},
    store::audit::entity::{Column, Entity},
};

const DAYS: u32 = 14;
const SIGN_IN: &str = "signed_in";
const FAILURES: [&str; 3] = ["unknown_name", "password_invalid", "refused"];

#[derive(Debug, PartialEq, serde::Serialize, schemars::JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct Day {
    /// In UTC, as in `2027-01-31`.
    pub date: String,
    pub sign_ins: u64,
    pub failures: u64,
}

impl Auth {
    /// Up to and with today.
    pub(crate) async fn sign_ins_by_day(&self) -> Result<Vec<Day>> {
        let today = Timestamp::EPOCH + DAY * (self.now().unix_seconds() / DAY.as_secs()) as u32;
        let mut days = Vec::new();
        // A count over a range of the index reads no row, and needs no sorting.
        let count = async |kinds: &[&str], from: Timestamp| {
            let of_day =
                Entity::find().filter(Column::At.gte(from)).filter(Column::At.lt(from + DAY));
            let lines =
                of_day.filter(Column::Kind.is_in(kinds.to_vec())).select_only().column(Column::At);
            lines.count(self.reader()).await
        };
        for back in (0..DAYS).rev() {
            let from = today - DAY * back;
            days.push(Day {
                date: format!("{:.10}", from.to_string()),
                sign_ins: count(&[SIGN_IN], from).await?,
                failures: count(&FAILURES, from).await?,
            });
        }
        Ok(days)
    }
}
