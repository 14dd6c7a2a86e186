//! Passkeys. Each must verify its user, and so is two factors at once.

mod ceremony;
mod challenges;

use sea_orm::{
    QueryOrder, QueryTrait,
    entity::prelude::*,
    sea_query::{ExprTrait, SelectStatement},
};
use serde_json::{Value, json};

pub use self::ceremony::Answer;
pub(crate) use self::ceremony::Answerer;
pub(crate) use self::challenges::sweep;
use crate::{
    Account, Auth, Error, PasskeyId, Result, SignedIn, Timestamp, UserId,
    database::Tx,
    events::Event,
    kinds::WayIn,
    mail::letters,
    pipeline::FirstFactor,
    pipeline::{Refusal, SecondFactor},
    sessions,
    two_factor::{self, RecoveryCodes},
    users::FullName,
};

pub const MAX_PER_USER: usize = 20;

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "passkeys")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: PasskeyId,
    pub user_id: UserId,
    pub credential_id: Vec<u8>,
    /// Its public key and its counter, as webauthn-rs writes them.
    pub credential: String,
    pub name: String,
    pub created_at: Timestamp,
    pub last_used_at: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

pub type Passkey = Model;

impl Passkey {
    pub fn to_json(&self) -> Value {
        json!({ "id": self.id, "name": self.name, "createdAt": self.created_at.to_string(), "lastUsedAt": self.last_used_at.map(|at| at.to_string()) })
    }
}

pub(crate) async fn of(db: &impl ConnectionTrait, user: UserId) -> Result<Vec<Passkey>> {
    Ok(Entity::find()
        .filter(Column::UserId.eq(user))
        .order_by_asc(Column::CreatedAt)
        .all(db)
        .await?)
}

pub(crate) fn of_user(user: Expr) -> SelectStatement {
    Entity::find().filter(user.equals((Entity, Column::UserId))).into_query()
}

async fn own(tx: &Tx, account: &Account, id: PasskeyId) -> Result<Passkey> {
    of(tx, account.id)
        .await?
        .into_iter()
        .find(|passkey| passkey.id == id)
        .ok_or(Error::NoSuchPasskey)
}

impl Auth {
    pub async fn passkeys(&self, me: &SignedIn) -> Result<Vec<Passkey>> {
        of(self.reader(), me.account().id).await
    }

    /// A passkey belongs to a domain name, and browsers offer none over plain HTTP but on localhost.
    pub(crate) fn passkey_domain(&self) -> Option<String> {
        let url = &self.settings().public_url;
        url.domain().filter(|name| url.is_https() || name.rsplit('.').next() == Some("localhost"))
    }

    /// Whether any kind of account may sign in with one alone.
    pub fn offers_passkeys(&self) -> bool {
        self.passkey_domain().is_some()
            && self
                .settings()
                .kinds
                .iter()
                .any(|(_, policy)| policy.ways_in.contains(&WayIn::Passkey))
    }

    async fn check_room(
        &self,
        db: &impl ConnectionTrait,
        account: &Account,
    ) -> Result<Vec<Passkey>> {
        self.policy(account)
            .ways_in
            .contains(&WayIn::Passkey)
            .then_some(())
            .ok_or(Refusal::WayClosed)?;
        Some(of(db, account.id).await?)
            .filter(|held| held.len() < MAX_PER_USER)
            .ok_or(Error::TooManyPasskeys)
    }

    /// What the browser needs to make a passkey for this account.
    pub async fn start_adding_passkey(&self, me: &SignedIn) -> Result<Value> {
        self.require_confirmation(me).await?;
        let held = self.check_room(self.reader(), me.account()).await?;
        self.creation_options(
            me.account().id,
            &me.account().username,
            &held,
            &me.session_id().to_string(),
        )
    }

    /// Without a name it gets the device's. Returns recovery codes if this is the account's first second factor.
    pub async fn add_passkey(
        &self,
        me: &SignedIn,
        name: &FullName,
        answer: &Answer,
    ) -> Result<Option<RecoveryCodes>> {
        let (tx, account) = self.begin_confirmed(me).await?;
        self.check_room(&tx, &account).await?;
        let name = Some(name.as_str())
            .filter(|name| !name.is_empty())
            .unwrap_or(me.session().device.as_str());
        let codes =
            self.keep_passkey(&tx, &account, name, answer, &me.session_id().to_string()).await?;
        sessions::note_second_factor(&tx, me, SecondFactor::Passkey).await?;
        self.notify(&tx, &account, letters::passkey_added(&account, name)).await?;
        tx.commit().await.and(Ok(codes))
    }

    /// `bound_to` is as it was for the options.
    pub(crate) async fn keep_passkey(
        &self,
        tx: &Tx,
        account: &Account,
        name: &str,
        answer: &Answer,
        bound_to: &str,
    ) -> Result<Option<RecoveryCodes>> {
        let credential = self.check_creation(tx, answer, bound_to).await?;
        let codes = two_factor::codes_if_first(tx, account.id).await?;
        let row = Model {
            id: PasskeyId::random(),
            user_id: account.id,
            credential_id: credential.cred_id().to_vec(),
            credential: serde_json::to_string(&credential)?,
            name: name.into(),
            created_at: tx.now,
            last_used_at: None,
        };
        let inserted = Entity::insert(ActiveModel::from(row)).exec_without_returning(tx).await;
        inserted.map_err(|error| Error::or_if_duplicate(error, Refusal::WrongPasskey.into()))?;
        tx.record(account, Event::PasskeyAdded { name: name.into() }).await.and(Ok(codes))
    }

    pub async fn rename_passkey(
        &self,
        me: &SignedIn,
        id: PasskeyId,
        name: &FullName,
    ) -> Result<()> {
        let name = Some(name.as_str()).filter(|name| !name.is_empty()).ok_or(Error::PasskeyName)?;
        let (tx, account) = self.begin_as(me).await?;
        own(&tx, &account, id).await?;
        crate::users::ration_edit(&tx, account.id).await?;
        Entity::update_many()
            .col_expr(Column::Name, name.into())
            .filter(Column::Id.eq(id))
            .exec(&tx)
            .await?;
        tx.record(&account, Event::PasskeyRenamed { name: name.into() }).await?;
        tx.commit().await
    }

    pub(crate) async fn drop_passkey(
        &self,
        tx: &Tx,
        account: &Account,
        passkey: Passkey,
    ) -> Result<()> {
        Entity::delete_by_id(passkey.id).exec(tx).await?;
        self.notify(tx, account, letters::passkey_removed(account, &passkey.name)).await?;
        tx.record(account, Event::PasskeyRemoved { name: passkey.name }).await
    }

    pub async fn remove_passkey(&self, me: &SignedIn, id: PasskeyId) -> Result<()> {
        let (tx, account) = self.begin_confirmed(me).await?;
        self.drop_passkey(&tx, &account, own(&tx, &account, id).await?).await?;
        sessions::end_those_by(&tx, account.id, FirstFactor::Passkey, Some(me.session_id()))
            .await?;
        self.require_way_in(&tx, &account).await?;
        self.remove_factors(&tx, &account, &[]).await?;
        self.require_due_factor(&tx, &account).await?;
        tx.commit().await
    }
}
