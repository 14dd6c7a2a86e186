//! Facts about the installation, each written once.

use sea_orm::{entity::prelude::*, sea_query::OnConflict};

use crate::Result;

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
