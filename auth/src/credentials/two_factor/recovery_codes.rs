//! Single-use codes that stand in for a lost authenticator.

use sea_orm::entity::prelude::*;
use secrecy::SecretString;

use super::Code;
use crate::{
    Result,
    base::{UserId, keys::hash_token},
    store::Tx,
};

const COUNT: usize = 10;
/// Five bits each: 80 bits are beyond guessing even from a stolen database.
pub(super) const LENGTH: usize = 16;
/// Without `0`, `1`, `l` and `o`, which are misread on paper.
const ALPHABET: &[u8; 32] = b"23456789abcdefghijkmnpqrstuvwxyz";

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "recovery_codes")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub user_id: UserId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub code_hash: Vec<u8>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// A new set, to be shown once.
pub type RecoveryCodes = Vec<SecretString>;

pub(crate) fn random_code() -> String {
    let letter =
        |byte: u8| ALPHABET.get(usize::from(byte) % ALPHABET.len()).copied().map(char::from);
    let bytes: [u8; LENGTH] = rand::random();
    let groups: Vec<String> =
        bytes.chunks(4).map(|group| group.iter().copied().filter_map(letter).collect()).collect();
    groups.join("-")
}

pub(crate) async fn replace(tx: &Tx, user_id: UserId) -> Result<RecoveryCodes> {
    remove(tx, user_id).await?;
    let codes: Vec<String> = std::iter::repeat_with(random_code).take(COUNT).collect();
    let row = |code: &String| Model {
        user_id,
        code_hash: hash_token(Code::from(code.as_str()).expose()),
    };
    Entity::insert_many(codes.iter().map(row).map(ActiveModel::from))
        .exec_without_returning(tx)
        .await?;
    Ok(codes.into_iter().map(SecretString::from).collect())
}

pub(super) async fn spend(tx: &Tx, user: UserId, code: &Code) -> Result<bool> {
    Ok(Entity::delete_by_id((user, hash_token(code.expose()))).exec(tx).await?.rows_affected == 1)
}

pub(super) async fn left(db: &impl ConnectionTrait, user: UserId) -> Result<u64> {
    Ok(Entity::find().filter(Column::UserId.eq(user)).count(db).await?)
}

pub(crate) async fn remove(tx: &Tx, user: UserId) -> Result<()> {
    Entity::delete_many().filter(Column::UserId.eq(user)).exec(tx).await?;
    Ok(())
}
