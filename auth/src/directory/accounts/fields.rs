//! Custom fields, which the settings declare.

use std::collections::BTreeMap;

use sea_orm::{entity::prelude::*, sea_query::OnConflict};

use super::Account;
use crate::{Auth, Error, Event, Result, base::UserId, store::Tx};

const MAX_CHARS: usize = 200;

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "user_fields")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub user_id: UserId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub key: String,
    pub value: String,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

#[derive(Clone, Debug)]
pub struct Field {
    pub key: String,
    pub label: String,
    pub required: bool,
    pub editable_by: Editor,
}

/// An admin may edit every field.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString, strum::VariantNames,
)]
#[strum(serialize_all = "snake_case", ascii_case_insensitive)]
pub enum Editor {
    User,
    Admin,
}

/// By key. An empty value means none.
pub type FieldValues = BTreeMap<String, String>;

impl Auth {
    pub(crate) fn check_fields(&self, values: &FieldValues, by: Editor) -> Result<()> {
        for (key, value) in values {
            let field = self.settings().fields.iter().find(|field| field.key == *key);
            let fault = match (field, value.trim()) {
                (None, _) => {
                    format!("There is no field named {key:.64}.").replace(char::is_control, "")
                }
                (Some(field), _) if field.editable_by == Editor::Admin && by == Editor::User => {
                    format!("Only an administrator can change “{}”.", field.label)
                }
                (Some(field), "") if field.required => format!("“{}” is required.", field.label),
                (Some(field), value)
                    if value.chars().count() > MAX_CHARS || value.contains(char::is_control) =>
                {
                    format!("“{}” must be one line of at most {MAX_CHARS} characters.", field.label)
                }
                _ => continue,
            };
            return Err(Error::BadField {
                key: field.map(|field| field.key.clone()).unwrap_or_default(),
                fault,
            });
        }
        Ok(())
    }

    /// Leaves alone the fields that are not among `values`.
    pub(crate) async fn set_fields(
        &self,
        tx: &Tx,
        account: &Account,
        values: &FieldValues,
        by: Editor,
    ) -> Result<()> {
        self.check_fields(values, by)?;
        if values.is_empty() {
            return Ok(());
        }
        let (before, mut keys) = (stored(tx, account.id).await?, Vec::new());
        for (key, value) in values {
            let (user_id, value) = (account.id, value.trim());
            if before.get(key).map_or("", String::as_str) != value {
                let replace = OnConflict::columns([Column::UserId, Column::Key])
                    .update_column(Column::Value)
                    .to_owned();
                let row =
                    ActiveModel::from(Model { user_id, key: key.clone(), value: value.into() });
                Entity::insert(row).on_conflict(replace).exec_without_returning(tx).await?;
                keys.push(key.clone());
            }
        }
        if keys.is_empty() {
            Ok(())
        } else {
            tx.record(account, Event::FieldsChanged { keys }).await
        }
    }

    /// Each declared field, with the account's value or an empty one.
    pub async fn fields_of(&self, account: &Account) -> Result<Vec<(Field, String)>> {
        let fields = &self.settings().fields;
        let mut values = if fields.is_empty() {
            FieldValues::new()
        } else {
            stored(self.reader(), account.id).await?
        };
        Ok(fields
            .iter()
            .map(|field| (field.clone(), values.remove(&field.key).unwrap_or_default()))
            .collect())
    }
}

/// With those of fields that the settings no longer declare.
pub(crate) async fn stored(db: &impl ConnectionTrait, user: UserId) -> Result<FieldValues> {
    let rows = Entity::find().filter(Column::UserId.eq(user)).all(db).await?;
    Ok(rows.into_iter().map(|row| (row.key, row.value)).collect())
}
