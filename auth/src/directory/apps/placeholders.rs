//! Placeholders: apps that an import has named, and that nobody has added yet. Such a row has no address and
//! opens nothing. It holds grants for the app that will get its name.

use sea_orm::entity::prelude::*;

use super::entity::{ActiveModel, Column, Entity, Model};
use crate::{
    Result,
    base::{AppId, text::fold},
    store::Tx,
};

pub(crate) async fn placeholder_id(db: &impl ConnectionTrait, name: &str) -> Result<Option<AppId>> {
    let rows = Entity::find().filter(Column::Origin.is_null()).filter(Column::Declared.eq(false));
    let key = fold(name);
    Ok(rows.all(db).await?.iter().find(|row| row.name_key == key).map(|row| row.id))
}

pub(crate) async fn add_placeholder(tx: &Tx, id: AppId, name: &str) -> Result<()> {
    let row = Model {
        id,
        name_key: fold(name),
        origin: None,
        spec: String::new(),
        declared: false,
        created_at: tx.now,
    };
    Entity::insert(ActiveModel::from(row)).exec_without_returning(tx).await?;
    Ok(())
}
