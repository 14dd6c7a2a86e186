//! Access to an app that was given to one account.

use sea_orm::{QuerySelect, QueryTrait, entity::prelude::*, sea_query::ExprTrait};

use crate::{
    Event, Result,
    base::{AppId, UserId, text},
    directory::Account,
    store::Tx,
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "app_grants")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub user_id: UserId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub app_id: AppId,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

pub(crate) fn holders_of(app: AppId) -> sea_orm::sea_query::SelectStatement {
    Entity::find().filter(Column::AppId.eq(app)).select_only().column(Column::UserId).into_query()
}

pub(crate) async fn of(db: &impl ConnectionTrait, user: UserId) -> Result<Vec<AppId>> {
    let rows = Entity::find().filter(Column::UserId.eq(user)).all(db).await?;
    Ok(rows.into_iter().map(|row| row.app_id).collect())
}

/// The id and the name of an app, also of one that is [absent](super::absent).
pub(crate) async fn named(db: &impl ConnectionTrait, name: &str) -> Result<(AppId, String)> {
    let key = text::fold(name);
    match super::absent(db).await?.into_iter().find(|(_, absent)| *absent == key) {
        Some(absent) => Ok(absent),
        None => super::find(db, name).await.map(|app| (app.id, app.name().into())),
    }
}

/// Takes the names of apps.
pub(crate) async fn change(
    tx: &Tx,
    account: &Account,
    add: &[String],
    remove: &[String],
) -> Result<()> {
    for name in remove {
        let (app_id, app) = named(tx, name).await?;
        let grant = Column::UserId.eq(account.id).and(Column::AppId.eq(app_id));
        if Entity::delete_many().filter(grant).exec(tx).await?.rows_affected == 1 {
            tx.record(account, Event::GrantRemoved { app }).await?;
        }
    }
    for name in add {
        let (app_id, app) = named(tx, name).await?;
        if !of(tx, account.id).await?.contains(&app_id) {
            let row = Model { user_id: account.id, app_id };
            Entity::insert(ActiveModel::from(row)).exec_without_returning(tx).await?;
            tx.record(account, Event::GrantAdded { app }).await?;
        }
    }
    Ok(())
}
