//! Facts about the installation, each written once.

use sea_orm::{entity::prelude::*, sea_query::OnConflict};

use super::Database;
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

    /// The first secret that a database meets is its secret for good.
    pub async fn bind_to(&self, database: &Database) -> Result<()> {
        if self.matches(database).await?.is_none() {
            set_once(database.writer(), SECRET_CHECK, &self.check).await?;
        }
        match self.matches(database).await? {
            Some(true) => Ok(()),
            _ => Err(Error::WrongSecret),
        }
    }
}
