//! Facts about the installation, which seldom change.

use sea_orm::{entity::prelude::*, sea_query::OnConflict};

use super::{Database, Tx};
use crate::{
    Error, Result,
    base::keys::{Keys, MasterSecret},
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "installation")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub key: String,
    pub value: Vec<u8>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

pub async fn get(db: &impl ConnectionTrait, key: &str) -> Result<Option<Vec<u8>>> {
    Ok(Entity::find_by_id(key).one(db).await?.map(|row| row.value))
}

/// A value that is there already stays.
pub async fn set_once(db: &impl ConnectionTrait, key: &str, value: &[u8]) -> Result<()> {
    let row = ActiveModel::from(Model { key: key.into(), value: value.into() });
    Entity::insert(row)
        .on_conflict(OnConflict::column(Column::Key).do_nothing().to_owned())
        .exec_without_returning(db)
        .await?;
    Ok(())
}

pub(crate) const SECRET_CHECK: &str = "secret_check";
/// The master secret from before the last rotation, sealed.
const FORMER_SECRET: &str = "former_secret";

impl MasterSecret {
    /// Whether `database` was made with this secret, or `None` if it has seen no secret yet.
    pub async fn matches(&self, database: &Database) -> Result<Option<bool>> {
        Keys::derive(self)?.matches(database).await
    }
}

impl Keys {
    pub async fn matches(&self, database: &Database) -> Result<Option<bool>> {
        let stored = get(database.follower(), SECRET_CHECK).await?;
        Ok(stored.map(|check| self.gives(&check)))
    }

    /// The first secret that a database meets is its secret until that is rotated.
    pub async fn bind_to(&mut self, database: &Database) -> Result<()> {
        if self.matches(database).await?.is_none() {
            set_once(database.writer(), SECRET_CHECK, &self.check).await?;
        }
        if self.matches(database).await? != Some(true) {
            return Err(Error::WrongSecret);
        }
        let former = get(database.reader(), FORMER_SECRET).await?;
        former.map_or(Ok(()), |former| self.also_open_with(&former))
    }

    /// Makes `next` the database's keys. It fails if these no longer are.
    pub async fn give_way_to(&self, tx: &Tx, next: &Self) -> Result<()> {
        let replace = Entity::update_many()
            .col_expr(Column::Value, next.check.clone().into())
            .filter(Column::Key.eq(SECRET_CHECK))
            .filter(Column::Value.eq(self.check.clone()));
        if replace.exec(tx).await?.rows_affected == 0 {
            return Err(Error::WrongSecret);
        }
        Entity::delete_by_id(FORMER_SECRET).exec(tx).await?;
        set_once(tx, FORMER_SECRET, &self.hand_over_to(next)?).await
    }
}
