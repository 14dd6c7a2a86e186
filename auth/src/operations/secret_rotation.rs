//! Changing the master secret, in one transaction.

use sea_orm::{
    entity::prelude::*,
    sea_query::{ExprTrait, Query},
};

use crate::{
    Auth, Error, Event, Result,
    base::keys::{Keys, MasterSecret, SealingKey},
    credentials::{oauth_grants, signing_keys, two_factor::email_codes},
    flows::Admin,
    protocols::oidc,
    store::{Lock, Tx, cache, patience},
};

const BATCH: usize = 250;

/// A column of sealed values, each of which is bound to the id in the column `owner`.
struct Sealed {
    table: &'static str,
    column: &'static str,
    owner: &'static str,
    key: fn(&Keys) -> &SealingKey,
}

/// The signing keys are sealed too, but are replaced.
#[rustfmt::skip]
const SEALED: [Sealed; 5] = [
    Sealed { table: "passwords", column: "sealed_foreign_hash", owner: "user_id", key: |keys| &keys.imports },
    Sealed { table: "totp_factors", column: "sealed_secret", owner: "user_id", key: |keys| &keys.totp },
    Sealed { table: "import_uploads", column: "sealed_file", owner: "id", key: |keys| &keys.imports },
    Sealed { table: "import_uploads", column: "sealed_details", owner: "id", key: |keys| &keys.imports },
    Sealed { table: "jobs", column: "sealed_payload", owner: "id", key: |keys| &keys.jobs },
];

#[derive(Debug, Default)]
pub struct Rotation {
    pub resealed: u64,
    /// Values that the old secret did not open either. They are left as they were.
    pub unreadable: u64,
}

impl Sealed {
    async fn reseal(&self, tx: &Tx, old: &Keys, new: &Keys, counts: &mut Rotation) -> Result<()> {
        let Self { table, column, owner, key } = *self;
        let rows = || Query::select().from(table).and_where(Expr::col(column).is_not_null()).take();
        let owners = tx.query_all(rows().column(owner).distinct()).await?;
        let owners = owners.into_iter().map(|row| row.try_get_by_index(0));
        for owners in owners.collect::<Result<Vec<Uuid>, _>>()?.chunks(BATCH) {
            let of_batch = Expr::col(owner).is_in(owners.iter().copied());
            for row in tx.query_all(rows().columns([owner, column]).and_where(of_batch)).await? {
                let (id, sealed): (Uuid, Vec<u8>) = row.try_get_many_by_index()?;
                let Ok(plain) = key(old).open(&sealed, &id.to_string()) else {
                    counts.unreadable += 1;
                    continue;
                };
                // By its value too, so that one which was replaced since we read it stays.
                let update = Query::update()
                    .table(table)
                    .value(column, key(new).seal(&plain, &id.to_string())?)
                    .and_where(Expr::col(owner).eq(id).and(Expr::col(column).eq(sealed)))
                    .to_owned();
                counts.resealed += tx.execute(&update).await?.rows_affected();
            }
        }
        Ok(())
    }
}

impl Auth {
    /// The caller must have saved `secret` first. Every process that has the old one then stops,
    /// and this service is of no further use either.
    pub async fn rotate_secret(&self, admin: &Admin, secret: &MasterSecret) -> Result<Rotation> {
        patience::long(self.rotate_to(admin, secret)).await
    }

    async fn rotate_to(&self, admin: &Admin, secret: &MasterSecret) -> Result<Rotation> {
        let (old, new) = (self.keys(), Keys::derive(secret)?);
        if !admin.is_command_line() {
            return Err(Error::NotAdmin);
        }
        if old.gives(&new.check) {
            return Err(Error::bad_field("secret", "The new master secret is the one in use."));
        }
        let mut signing = self.new_keys().await?;
        for key in &mut signing {
            if let Some(sealed) = &mut key.sealed_private_key {
                *sealed = new.signing.seal(&old.signing.open(sealed, &key.id)?, &key.id)?;
            }
        }
        let tx = self.begin_admin_on_apps(admin).await?;
        old.give_way_to(&tx, &new).await?;
        let mut counts = Rotation::default();
        for sealed in &SEALED {
            sealed.reseal(&tx, old, &new, &mut counts).await?;
        }
        signing_keys::Entity::delete_many().exec(&tx).await?;
        signing_keys::insert(&tx, signing).await?;
        // Their codes and tokens no longer verify, so the rows would only promise what is not so.
        oauth_grants::Entity::delete_many().exec(&tx).await?;
        oidc::void_device_codes(&tx).await?;
        email_codes::void_all_codes(&tx).await?;
        tx.record(None, Event::SecretRotated).await?;
        // This makes every node, of any version, compare its secret with the database's.
        tx.take(Lock::Changes).await?;
        cache::invalidate_everything(&tx, 0, tx.now).await?;
        tx.commit().await.and(Ok(counts))
    }
}
