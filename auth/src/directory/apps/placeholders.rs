//! Placeholders: apps that an import has named, and that nobody has added yet. Such a row has no address and
//! opens nothing. It holds grants for the app that will get its name.

use sea_orm::{QueryOrder, entity::prelude::*};

use super::entity::{ActiveModel, Column, Entity, Model};
use crate::{
    Result,
    base::{AppId, text::fold},
    store::Tx,
};

/// The placeholders and the retired apps, by name. Grants for either wait for the app.
pub(crate) async fn absent(db: &impl ConnectionTrait) -> Result<Vec<(AppId, String)>> {
    let rows = Entity::find().filter(Column::Origin.is_null()).order_by_asc(Column::NameKey);
    Ok(rows.all(db).await?.into_iter().map(|row| (row.id, row.name_key)).collect())
}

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
