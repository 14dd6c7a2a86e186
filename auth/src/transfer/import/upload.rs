//! A file that an admin has sent to the console, between its preview and its import. It is a row,
//! since the next request may reach another node, and sealed, since it is full of credentials.

use std::io::Write;

use sea_orm::entity::prelude::*;
use secrecy::SecretString;
use serde::{Deserialize, Serialize};

use super::{Options, Origin, Report, bad};
use crate::{
    Auth, Error, Result,
    base::{Timestamp, UserId, clock::HOUR},
    flows::Admin,
    transfer::record::shown,
};

pub const MAX_UPLOAD: usize = 16 * 1024 * 1024;
/// Hashing more would outlast a proxy's patience.
const MAX_PLAIN_PASSWORDS: usize = 1000;

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "import_uploads")]
pub struct Model {
    /// An admin has one at a time.
    #[sea_orm(primary_key, auto_increment = false)]
    pub user_id: UserId,
    pub id: Uuid,
    pub sealed_file: Vec<u8>,
    pub sealed_details: Vec<u8>,
    pub expires_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// All but the file's content.
#[derive(Serialize, Deserialize)]
pub struct Upload {
    pub name: String,
    pub pepper: Option<String>,
}

pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    Entity::delete_many().filter(Column::ExpiresAt.lte(now)).exec(db).await?;
    Ok(())
}

fn owner(admin: &Admin) -> Result<UserId> {
    Ok(admin.session().ok_or(Error::SessionNeeded)?.account().id)
}

impl Auth {
    /// Returns its id. It takes the place of the admin's last one.
    pub async fn keep_upload(&self, admin: &Admin, upload: &Upload, file: &[u8]) -> Result<String> {
        let (user_id, id, key) = (owner(admin)?, Uuid::new_v4(), &self.keys().imports);
        if file.len() > MAX_UPLOAD {
            return Err(bad("An upload can have 16 MiB. `portico import` takes larger files."));
        }
        let row = Model {
            user_id,
            id,
            sealed_file: key.seal(file, &id.to_string())?,
            sealed_details: key.seal(&serde_json::to_vec(upload)?, &id.to_string())?,
            expires_at: self.now() + HOUR,
        };
        let (tx, _) = self.begin_managing(admin, user_id).await?;
        Entity::delete_by_id(user_id).exec(&tx).await?;
        Entity::insert(ActiveModel::from(row)).exec_without_returning(&tx).await?;
        tx.commit().await.and(Ok(id.to_string()))
    }

    pub async fn discard_upload(&self, admin: &Admin) -> Result<()> {
        Entity::delete_by_id(owner(admin)?).exec(self.database().writer()).await?;
        Ok(())
    }

    async fn upload(&self, admin: &Admin, id: &str) -> Result<Option<(Upload, Model)>> {
        let row = Entity::find_by_id(owner(admin)?).filter(Column::ExpiresAt.gt(self.now()));
        let row = row.one(self.reader()).await?.filter(|row| row.id.to_string() == id);
        let Some(row) = row else { return Ok(None) };
        Ok(Some((
            serde_json::from_slice(&self.keys().imports.open(&row.sealed_details, id)?)?,
            row,
        )))
    }

    /// `None` if it has expired, or is not this admin's latest.
    pub async fn upload_name(&self, admin: &Admin, id: &str) -> Result<Option<String>> {
        Ok(self.upload(admin, id).await?.map(|(upload, _)| shown(&upload.name)))
    }

    /// Once it is imported, it is gone.
    pub async fn import_upload(
        &self,
        admin: &Admin,
        id: &str,
        options: &Options,
    ) -> Result<Report> {
        // One at a time, since each can take a good deal of memory.
        let _turn = self.0.reading_upload.lock().await;
        let gone = || bad("That upload is no longer here. Send the file again.");
        let (Upload { pepper, .. }, row) = self.upload(admin, id).await?.ok_or_else(gone)?;
        let failed = |error| Error::internal("a temporary file", error);
        let mut file = tempfile::NamedTempFile::new().map_err(failed)?;
        file.write_all(&self.keys().imports.open(&row.sealed_file, id)?).map_err(failed)?;
        drop(row);

        let (origin, pepper) = (Origin::File(file.path().into()), pepper.map(SecretString::from));
        let source = self.read_source(admin, origin, None, pepper, options).await?;
        if source.plain_passwords() > MAX_PLAIN_PASSWORDS {
            return Err(bad(
                "An upload can have 1,000 passwords that are not hashed. `portico import` takes more.",
            ));
        }
        let report = self.import(admin, source, options, &|_, _, _| {}).await?;
        if report.written {
            self.discard_upload(admin).await?;
        }
        Ok(report)
    }
}
