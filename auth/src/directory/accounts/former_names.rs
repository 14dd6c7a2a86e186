//! Apps behind a proxy know people by name. So a username that was once in use goes to no other
//! account until an admin releases it.

use sea_orm::entity::prelude::*;

use super::{Account, Username, entity};
use crate::{
    Error, Result,
    base::{Timestamp, UserId, text::fold},
    directory::apps,
    store::Tx,
};

/// Many apps have a built-in account of such a name.
const RESERVED: [&str; 4] = ["admin", "administrator", "root", "superuser"];

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "former_usernames")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub username_key: String,
    pub user_id: UserId,
    pub given_up_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

pub(crate) async fn keep(tx: &Tx, account: &Account) -> Result<()> {
    let row =
        Model { username_key: fold(&account.username), user_id: account.id, given_up_at: tx.now };
    Entity::insert(ActiveModel::from(row)).exec_without_returning(tx).await?;
    Ok(())
}

pub(super) async fn last_holder(db: &impl ConnectionTrait, name: &str) -> Result<Option<UserId>> {
    Ok(Entity::find_by_id(fold(name).replace('\0', "")).one(db).await?.map(|row| row.user_id))
}

/// Call it after writing the name to `users`, which waits for anyone who is giving it up just now.
pub(crate) async fn claim(tx: &Tx, user: UserId, name: &Username) -> Result<()> {
    if last_holder(tx, name.as_str()).await?.is_some_and(|holder| holder != user) {
        return Err(Error::UsernameKept);
    }
    Entity::delete_by_id(fold(name.as_str())).exec(tx).await?;
    Ok(())
}

/// What [`claim`] prevents, for those who write many accounts at once.
pub(crate) async fn any_is_in_use(tx: &Tx) -> Result<bool> {
    use sea_orm::{QuerySelect, QueryTrait};

    let kept = Entity::find().select_only().column(Column::UsernameKey).into_query();
    let holders = entity::Entity::find().filter(entity::Column::UsernameKey.in_subquery(kept));
    Ok(holders.one(tx).await?.is_some())
}

/// Refuses a name that would give its holder something: only an admin hands those out.
pub(crate) async fn check_own_choice(db: &impl ConnectionTrait, name: &Username) -> Result<()> {
    let key = fold(name.as_str());
    // The admin API would take a name that looks like an id for the account that has that id.
    match RESERVED.contains(&key.as_str())
        || key.parse::<UserId>().is_ok()
        || apps::any_names_user(db, &key).await?
    {
        true => Err(Error::UsernameTaken),
        false => Ok(()),
    }
}

/// The first of `names` that someone could choose for themselves.
pub(crate) async fn first_free(
    db: &impl ConnectionTrait,
    names: impl Iterator<Item = Username>,
) -> Result<Username> {
    for name in names {
        match (check_own_choice(db, &name).await, super::id_now_or_once(db, name.as_str()).await) {
            (Ok(()), Err(Error::NoSuchUser)) => return Ok(name),
            (Err(Error::UsernameTaken), _) | (_, Ok(_)) => {}
            (_, Err(error)) => return Err(error),
        }
    }
    Err(Error::UsernameTaken)
}

/// To anyone but an admin, a name that is kept is simply taken.
pub(crate) fn hide_history(error: Error) -> Error {
    if matches!(error, Error::UsernameKept) { Error::UsernameTaken } else { error }
}
