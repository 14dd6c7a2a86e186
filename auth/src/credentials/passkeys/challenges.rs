//! A challenge travels sealed through the browser, so asking for one writes nothing. It gets a row
//! only once it is answered, to keep it from being answered again.

use std::time::Duration;

use sea_orm::{entity::prelude::*, sea_query::OnConflict};
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    Auth, Result,
    base::{Timestamp, clock::MINUTE},
    store::Tx,
};

pub(super) const LIFE: Duration = MINUTE.saturating_mul(10);

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "spent_challenges")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: Uuid,
    pub expires_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// Returns whether it was unspent.
pub(super) async fn spend(tx: &Tx, id: Uuid) -> Result<bool> {
    let insert = Entity::insert(ActiveModel::from(Model { id, expires_at: tx.now + LIFE }));
    Ok(insert
        .on_conflict(OnConflict::column(Column::Id).do_nothing().to_owned())
        .exec_without_returning(tx)
        .await?
        == 1)
}

pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    Entity::delete_many().filter(Column::ExpiresAt.lt(now)).exec(db).await?;
    Ok(())
}

impl Auth {
    pub(super) fn seal_challenge(&self, bound_to: &str, state: &impl Serialize) -> Result<String> {
        self.seal_note(&format!("passkey {bound_to}"), &(Uuid::new_v4(), state), LIFE)
    }

    pub(super) fn open_challenge<T: DeserializeOwned>(
        &self,
        bound_to: &str,
        sealed: &str,
    ) -> Option<(Uuid, T)> {
        self.open_note(&format!("passkey {bound_to}"), sealed)
    }
}
