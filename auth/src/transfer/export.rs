//! Moving out: accounts with their credentials as JSON, or the list of them as CSV.

use std::{collections::HashMap, io::Write};

use sea_orm::{Condition, QueryOrder, QuerySelect, entity::prelude::*};

use super::record::{self, AppRecord, EXPORT_FORMAT, EXPORT_VERSION, Record};
use crate::{
    Auth, Error, Event, Result,
    base::{AppId, UserId, spreadsheet::Sheet},
    credentials::{
        identities, passkeys,
        two_factor::{email_codes, recovery_codes, totp},
    },
    directory::{
        Account,
        accounts::{self, emails, entity, fields},
        apps::{self, grants},
    },
    flows::Admin,
    store::database,
};

const BATCH: usize = 500;
/// The custom fields follow.
pub(super) const CSV_HEADINGS: [&str; 7] =
    ["username", "email", "name", "roles", "apps", "active", "kind"];

#[derive(Clone, Copy, Debug, PartialEq, strum::Display, strum::EnumString, strum::VariantNames)]
#[strum(serialize_all = "lowercase", ascii_case_insensitive)]
pub enum Format {
    Json,
    Csv,
}

fn unwritable(error: impl std::fmt::Display) -> Error {
    Error::internal("cannot write the export", error)
}

fn record_of(account: Account) -> Record {
    let address = |email: emails::Email| record::Address {
        verified: email.is_confirmed(),
        address: email.address,
    };
    Record {
        id: Some(account.id),
        username: account.username,
        name: Some(account.name),
        kind: Some(account.kind),
        active: Some(account.active),
        unconfirmed: account.unconfirmed,
        created_at: Some(account.created_at),
        last_sign_in_at: account.last_sign_in.map(|(at, _)| at),
        emails: account.emails.into_iter().map(address).collect(),
        roles: Some(account.roles),
        apps: Some(Vec::new()),
        ..Record::default()
    }
}

/// Some accounts, to which their rows in other tables are added.
struct Batch<'a, C> {
    db: &'a C,
    ids: &'a [UserId],
    records: HashMap<UserId, Record>,
}

impl<C: ConnectionTrait> Batch<'_, C> {
    async fn add<E: EntityTrait>(
        &mut self,
        owner: E::Column,
        mut add: impl FnMut(&mut Record, E::Model) -> Result<()>,
    ) -> Result<()> {
        for row in E::find().filter(owner.is_in(self.ids.iter().copied())).all(self.db).await? {
            let id = <UserId as sea_orm::sea_query::ValueType>::try_from(row.get(owner)).ok();
            id.and_then(|id| self.records.get_mut(&id))
                .map_or(Ok(()), |record| add(record, row))?;
        }
        Ok(())
    }
}

/// With all their credentials, unsealed, in the order of `ids`.
pub(crate) async fn records(
    auth: &Auth,
    db: &impl ConnectionTrait,
    ids: &[UserId],
) -> Result<Vec<Record>> {
    let which = Condition::all().add(entity::Column::Id.is_in(ids.iter().copied()));
    let accounts = accounts::find_where(db, which).await?.into_iter();
    let records = accounts.map(|account| (account.id, record_of(account))).collect();
    let mut batch = Batch { db, ids, records };
    let rows =
        apps::rows(db).await?.into_iter().filter(|app| app.origin.is_some() || !app.declared);
    let apps: HashMap<AppId, String> = rows.map(|app| (app.id, app.name_key)).collect();

    batch
        .add::<grants::Entity>(grants::Column::UserId, |record, row| {
            let held = record.apps.get_or_insert_default();
            held.extend(apps.get(&row.app_id).cloned());
            held.sort();
            Ok(())
        })
        .await?;
    batch
        .add::<fields::Entity>(fields::Column::UserId, |record, row| {
            record.fields.insert(row.key, row.value);
            Ok(())
        })
        .await?;
    batch
        .add::<crate::credentials::passwords::entity::Entity>(
            crate::credentials::passwords::entity::Column::UserId,
            |record, row| {
                let foreign = auth.foreign_hash(&row)?;
                record.passwords.push(record::Hash {
                    slot: row.slot,
                    foreign: foreign.is_some(),
                    pepper: foreign.as_ref().and_then(|foreign| foreign.pepper.clone()),
                    hash: foreign.map_or(row.hash, |foreign| foreign.hash),
                    set_at: Some(row.set_at),
                    expires_at: row.expires_at,
                    by_mailbox: row.by_mailbox,
                });
                Ok(())
            },
        )
        .await?;
    batch
        .add::<totp::Entity>(totp::Column::UserId, |record, row| {
            record.totp = row.confirmed_at.map(|_| auth.seed(&row)).transpose()?;
            Ok(())
        })
        .await?;
    batch
        .add::<email_codes::Entity>(email_codes::Column::UserId, |record, _| {
            record.email_codes = true;
            Ok(())
        })
        .await?;
    batch
        .add::<recovery_codes::Entity>(recovery_codes::Column::UserId, |record, row| {
            record.recovery_codes.push(hex::encode(row.code_hash));
            record.recovery_codes.sort();
            Ok(())
        })
        .await?;
    batch
        .add::<passkeys::Entity>(passkeys::Column::UserId, |record, row| {
            let credential = serde_json::from_str(&row.credential)?;
            record.passkeys.push(record::Passkey {
                name: row.name,
                credential,
                created_at: row.created_at,
            });
            Ok(())
        })
        .await?;
    batch
        .add::<crate::credentials::tokens::entity::Entity>(
            crate::credentials::tokens::entity::Column::UserId,
            |record, row| {
                let names =
                    |ids: Vec<AppId>| ids.iter().filter_map(|id| apps.get(id).cloned()).collect();
                record.tokens.push(record::Token {
                    apps: row.app_ids()?.map(names),
                    name: row.name,
                    hash: hex::encode(row.token_hash),
                    scope: row.scope,
                    admin: row.admin,
                    created_at: Some(row.created_at),
                    expires_at: row.expires_at,
                });
                Ok(())
            },
        )
        .await?;
    batch
        .add::<identities::Entity>(identities::Column::UserId, |record, row| {
            let identities::Model { provider, subject, known_as, issuer, .. } = row;
            record.identities.push(record::Identity { provider, subject, known_as, issuer });
            Ok(())
        })
        .await?;
    Ok(ids.iter().filter_map(|id| batch.records.remove(id)).collect())
}

impl Auth {
    /// As of one moment, by username. Returns how many accounts that were.
    pub async fn export(
        &self,
        admin: &Admin,
        format: Format,
        out: &mut dyn Write,
    ) -> Result<usize> {
        // First, so that no credentials leave without a trace.
        let tx = self.begin_admin(admin).await?;
        tx.record(None, Event::Exported { format: format.to_string() }).await?;
        tx.commit().await?;

        use accounts::entity::{Column, Entity};
        let db = database::snapshot(self.reader()).await?;
        let ids = Entity::find().select_only().column(Column::Id).order_by_asc(Column::UsernameKey);
        let ids: Vec<UserId> = ids.into_tuple().all(&db).await?;
        match format {
            Format::Json => self.write_json(&db, &ids, out).await?,
            Format::Csv => self.write_csv(&db, &ids, out).await?,
        }
        out.flush().map_err(unwritable).and(Ok(ids.len()))
    }

    /// One account on each line, so that tools for text work on it.
    async fn write_json(
        &self,
        db: &impl ConnectionTrait,
        ids: &[UserId],
        out: &mut dyn Write,
    ) -> Result<()> {
        let apps =
            apps::all(db).await?.into_iter().map(|app| AppRecord { id: app.id, spec: app.spec });
        let (apps, now) = (serde_json::to_string(&Vec::from_iter(apps))?, self.now());
        write!(
            out,
            "{{\"format\":\"{EXPORT_FORMAT}\",\"version\":{EXPORT_VERSION},\"exportedAt\":\"{now}\",\n\"apps\":{apps},\n\"users\":["
        )
        .map_err(unwritable)?;
        let mut separator = "";
        for ids in ids.chunks(BATCH) {
            for record in records(self, db, ids).await? {
                write!(out, "{separator}\n{}", serde_json::to_string(&record)?)
                    .map_err(unwritable)?;
                separator = ",";
            }
        }
        writeln!(out, "\n]}}").map_err(unwritable)
    }

    async fn write_csv(
        &self,
        db: &impl ConnectionTrait,
        ids: &[UserId],
        out: &mut dyn Write,
    ) -> Result<()> {
        let keys = Vec::from_iter(self.settings().fields.iter().map(|field| field.key.as_str()));
        let mut sheet = Sheet::new(out, CSV_HEADINGS.iter().chain(&keys))?;
        for ids in ids.chunks(BATCH) {
            for record in records(self, db, ids).await? {
                let list =
                    |items: &Option<Vec<String>>| items.as_deref().unwrap_or_default().join(", ");
                let usual = [
                    record.username.clone(),
                    record.confirmed_address().unwrap_or_default().into(),
                    record.name.clone().unwrap_or_default(),
                    list(&record.roles),
                    list(&record.apps),
                    if record.active == Some(true) { "yes" } else { "no" }.into(),
                    record.kind.clone().unwrap_or_default(),
                ];
                let custom =
                    keys.iter().map(|key| record.fields.get(*key).cloned().unwrap_or_default());
                sheet.row(usual.into_iter().chain(custom))?;
            }
        }
        sheet.finish().map(drop)
    }
}
