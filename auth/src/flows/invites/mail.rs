//! Takes back the mail of an invite that has ended before the mail could leave.

use sea_orm::entity::prelude::*;
use serde::Deserialize;

use super::entity::Model;
use crate::{
    Result,
    base::keys::hash_token,
    notify::mail::Mail,
    store::{
        Tx,
        queue::{
            Job,
            entity::{Column, Entity},
        },
    },
};

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Queued {
    Mail { text: String },
}

/// The mail was queued with the invite's own times, and has its link. That holds for 0.1.0's too.
pub(super) async fn withdraw(tx: &Tx, invite: &Model) -> Result<()> {
    if invite.email.is_none() {
        return Ok(());
    }
    let jobs = Entity::find()
        .filter(Column::Kind.eq(Mail::KIND))
        .filter(Column::CreatedAt.eq(invite.created_at))
        .filter(Column::ExpiresAt.eq(invite.expires_at));
    for job in jobs.all(tx).await? {
        let Ok(Queued::Mail { text }) = tx.open_job(&job) else { continue };
        let mut tokens = text.lines().filter_map(|line| line.rsplit_once("token="));
        if tokens.any(|(_, token)| hash_token(token) == invite.token_hash) {
            Entity::delete_by_id(job.id).exec(tx).await?;
        }
    }
    Ok(())
}
