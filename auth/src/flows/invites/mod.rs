//! Invites: single-use links to register, with preset roles and apps.

mod entity;
mod mail;
mod offer;

use std::time::Duration;

use schemars::JsonSchema;
use sea_orm::{Condition, QueryOrder, entity::prelude::*};
use secrecy::{ExposeSecret, SecretString};
use serde::Serialize;

use self::{
    entity::{ActiveModel, Column, Entity, Model},
    offer::Offer,
};
use super::{Admin, registration::Mode};
use crate::{
    Auth, Error, Event, Result,
    base::{
        InviteId, Paged, Paging, Timestamp, UserId,
        clock::DAY,
        json::Rfc3339,
        keys::{hash_token, random_token},
    },
    directory::{
        Account,
        accounts::{self, emails::EmailAddress, roles::Role},
        apps,
    },
    notify::mail::emails,
    sessions::SignedIn,
    store::{
        Tx,
        rate_limits::{self, Limit},
    },
};

const MAX_LIFE: Duration = DAY.saturating_mul(90);
/// For anyone but an admin.
const DAILY: Limit = Limit::per(20, DAY);

#[derive(Clone, Debug)]
pub struct Settings {
    /// Who may invite, besides admins.
    pub allowed_for: Vec<Role>,
    pub expires_after: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        Self { allowed_for: Vec::new(), expires_after: 7 * DAY }
    }
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadInvite {
    #[error("Your account may not invite people.")]
    NotAllowed,
    #[error(
        "You can give only roles that you hold and apps that you may open, to an account of your own kind."
    )]
    MoreThanYouHold,
    #[error("Choose at least one of your roles for the new account.")]
    RoleNeeded,
    #[error(
        "That kind of account signs in with no password, passkey or provider, so it cannot register."
    )]
    AccountTypeCannotRegister,
    #[error("An invite's life must be above zero, and at most 90 days.")]
    Life,
}

#[derive(Clone, Debug, Default)]
pub struct NewInvite {
    /// It is mailed there, and that address counts as confirmed by its use.
    pub email: Option<EmailAddress>,
    pub roles: Vec<Role>,
    pub apps: Vec<String>,
    pub kind: Option<String>,
    pub life: Option<Duration>,
}

#[derive(Clone, Debug)]
pub struct Invite {
    pub id: InviteId,
    pub inviter: Option<String>,
    pub email: Option<String>,
    pub kind: String,
    pub roles: Vec<Role>,
    pub apps: Vec<String>,
    /// Registration was closed after it was made. It works again if that is undone.
    pub suspended: bool,
    pub created_at: Timestamp,
    pub expires_at: Timestamp,
}

impl Invite {
    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!(InviteJson::from(self))
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "Invite")]
pub struct InviteJson {
    id: InviteId,
    invited_by: Option<String>,
    email: Option<String>,
    kind: String,
    roles: Vec<String>,
    apps: Vec<String>,
    suspended: bool,
    created_at: Rfc3339,
    expires_at: Rfc3339,
}

impl From<&Invite> for InviteJson {
    fn from(invite: &Invite) -> Self {
        Self {
            id: invite.id,
            invited_by: invite.inviter.clone(),
            email: invite.email.clone(),
            kind: invite.kind.clone(),
            roles: invite.roles.iter().map(|role| role.as_str().into()).collect(),
            apps: invite.apps.clone(),
            suspended: invite.suspended,
            created_at: Rfc3339(invite.created_at),
            expires_at: Rfc3339(invite.expires_at),
        }
    }
}

async fn describe(
    db: &impl ConnectionTrait,
    rows: Vec<Model>,
    closed: bool,
) -> Result<Vec<Invite>> {
    let inviters: std::collections::HashSet<UserId> =
        rows.iter().filter_map(|row| row.inviter_id).collect();
    let (apps, inviters) = (apps::all(db).await?, accounts::find_all(db, inviters).await?);
    let invite = |Model { id, inviter_id, email, offer, created_at, expires_at, .. }| {
        let Offer { kind, roles, apps: ids, while_closed } = serde_json::from_str(&offer)?;
        let inviter = inviters
            .iter()
            .find(|account| Some(account.id) == inviter_id)
            .map(|account| account.username.clone());
        let apps =
            apps.iter().filter(|app| ids.contains(&app.id)).map(|app| app.name().into()).collect();
        Ok(Invite {
            id,
            inviter,
            email,
            kind,
            roles: roles.into_iter().collect(),
            apps,
            suspended: closed && !while_closed,
            created_at,
            expires_at,
        })
    };
    rows.into_iter().map(invite).collect()
}

/// For invites that were just deleted.
async fn note_revoked(tx: &Tx, by: Option<&Account>, rows: &[Model]) -> Result<()> {
    for row in rows {
        mail::withdraw(tx, row).await?;
        tx.record(by, Event::InviteRevoked { invite: row.id }).await?;
    }
    Ok(())
}

/// Of one inviter, or of all.
async fn revoke(tx: Tx, by: Option<&Account>, only_of: Option<UserId>, id: InviteId) -> Result<()> {
    let which = Condition::all()
        .add(Column::Id.eq(id))
        .add_option(only_of.map(|user| Column::InviterId.eq(user)));
    let rows = Entity::delete_many().filter(which).exec_with_returning(&tx).await?;
    if rows.is_empty() {
        return Err(Error::NoSuchInvite);
    }
    note_revoked(&tx, by, &rows).await?;
    tx.commit().await
}

pub(crate) async fn revoke_all(tx: &Tx, inviter: &Account) -> Result<()> {
    let own = Entity::delete_many().filter(Column::InviterId.eq(inviter.id));
    note_revoked(tx, Some(inviter), &own.exec_with_returning(tx).await?).await
}

pub(crate) async fn revoke_those_offering(tx: &Tx, role: &Role) -> Result<()> {
    for row in Entity::find().all(tx).await? {
        if serde_json::from_str::<Offer>(&row.offer)?.roles.contains(role) {
            Entity::delete_by_id(row.id).exec(tx).await?;
            note_revoked(tx, None, &[row]).await?;
        }
    }
    Ok(())
}

pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    Entity::delete_many().filter(Column::ExpiresAt.lte(now)).exec(db).await?;
    Ok(())
}

impl Auth {
    fn registration_is_closed(&self) -> bool {
        self.settings().registration.mode == Mode::Closed
    }

    async fn make_invite(
        &self,
        tx: Tx,
        inviter: Option<&Account>,
        new: &NewInvite,
    ) -> Result<(Invite, SecretString)> {
        let life = new.life.unwrap_or(self.settings().invites.expires_after);
        if life.is_zero() || life > MAX_LIFE {
            return Err(BadInvite::Life.into());
        }
        // Only an admin may learn this.
        if let Some(email) = new.email.as_ref().filter(|_| inviter.is_none_or(Account::is_admin))
            && accounts::find_by_login(&tx, email.as_str()).await?.is_some()
        {
            return Err(Error::EmailTaken);
        }
        let (offer, token) = (self.offer(&tx, inviter, new).await?, random_token());
        let row = Model {
            id: InviteId::random(),
            token_hash: hash_token(token.expose_secret()),
            inviter_id: inviter.map(|inviter| inviter.id),
            email: new.email.as_ref().map(|email| email.as_str().into()),
            offer: serde_json::to_string(&offer)?,
            created_at: tx.now,
            expires_at: tx.now + life,
        };
        Entity::insert(ActiveModel::from(row.clone())).exec_without_returning(&tx).await?;
        let link = SecretString::from(format!(
            "{}/register?token={}",
            self.settings().public_url,
            token.expose_secret()
        ));
        if let Some(address) = &row.email {
            self.queue_mail(
                &tx,
                address,
                emails::invite(inviter, &link, life, &self.settings().public_url),
                life,
            )
            .await?;
        }
        let roles = offer.roles.iter().map(|role| role.as_str().into()).collect();
        tx.record(inviter, Event::InviteMade { invite: row.id, email: row.email.clone(), roles })
            .await?;
        let invite = describe(&tx, vec![row], self.registration_is_closed())
            .await?
            .pop()
            .ok_or(Error::NoSuchInvite)?;
        tx.commit().await.and(Ok((invite, link)))
    }

    /// The link of a mailed invite is not returned: with it, the inviter could confirm an
    /// address that is not theirs.
    pub async fn invite(
        &self,
        me: &SignedIn,
        new: &NewInvite,
    ) -> Result<(Invite, Option<SecretString>)> {
        self.require_inviter(me.account())?;
        let (tx, account) = self.begin_reauthenticated(me).await?;
        if !account.is_admin() {
            rate_limits::limit_account(&tx, "invite", account.id, DAILY).await?;
        }
        let (invite, link) = self.make_invite(tx, Some(&account), new).await?;
        Ok((invite, new.email.is_none().then_some(link)))
    }

    pub async fn invite_as_admin(
        &self,
        admin: &Admin,
        new: &NewInvite,
    ) -> Result<(Invite, SecretString)> {
        let tx = self.begin_admin(admin).await?;
        // With its inviter named, it dies when they lose the role.
        let inviter = admin.account(&tx).await?;
        self.make_invite(tx, inviter.as_ref(), new).await
    }

    pub fn require_inviter(&self, account: &Account) -> Result<()> {
        self.may_invite(account).then_some(()).ok_or(BadInvite::NotAllowed.into())
    }

    async fn open_invites(&self, filter: Condition, for_admin: bool) -> Result<Vec<Invite>> {
        let rows = self.unexpired_invites().filter(filter).all(self.reader()).await?;
        self.those_still_open(rows, for_admin).await
    }

    fn unexpired_invites(&self) -> Select<Entity> {
        Entity::find()
            .filter(Column::ExpiresAt.gt(self.now()))
            .order_by_desc(Column::CreatedAt)
            .order_by_asc(Column::Id)
    }

    /// Those that can no longer be used are left out, but count in the total from other pages.
    pub async fn find_invites(&self, _: &Admin, paging: Paging) -> Result<Paged<Invite>> {
        let rows = paging.fetch(self.reader(), self.unexpired_invites()).await?;
        let mut open = rows.holding(self.those_still_open(rows.items.clone(), true).await?);
        open.total = open.total.saturating_sub((rows.items.len() - open.items.len()) as u64);
        Ok(open)
    }

    /// Only an admin may learn that an invited address has an account.
    async fn those_still_open(&self, rows: Vec<Model>, for_admin: bool) -> Result<Vec<Invite>> {
        let (db, mut open) = (self.reader(), Vec::new());
        for row in rows {
            let taken = match row.email.as_deref().filter(|_| for_admin) {
                Some(address) => accounts::find_by_login(db, address).await?.is_some(),
                None => false,
            };
            if !taken && self.still_backed(db, &row).await? {
                open.push(row);
            }
        }
        describe(db, open, self.registration_is_closed()).await
    }

    /// An invite is dead once its inviter could no longer make it.
    async fn still_backed(&self, db: &impl ConnectionTrait, row: &Model) -> Result<bool> {
        let Some(inviter) = row.inviter_id else { return Ok(true) };
        let Some(inviter) = accounts::find(db, inviter).await? else { return Ok(false) };
        self.may_offer(db, &inviter, &serde_json::from_str(&row.offer)?).await
    }

    pub(crate) async fn invites_by(&self, user: UserId) -> Result<Vec<Invite>> {
        self.open_invites(Condition::all().add(Column::InviterId.eq(user)), false).await
    }

    /// The open ones that this person has made.
    pub async fn invites(&self, me: &SignedIn) -> Result<Vec<Invite>> {
        self.require_inviter(me.account())?;
        let own = Condition::all().add(Column::InviterId.eq(me.account().id));
        self.open_invites(own, me.account().is_admin()).await
    }

    pub async fn all_invites(&self, _: &Admin) -> Result<Vec<Invite>> {
        self.open_invites(Condition::all(), true).await
    }

    pub async fn revoke_invite(&self, me: &SignedIn, id: InviteId) -> Result<()> {
        let (tx, account) = self.begin_as(me).await?;
        revoke(tx, Some(&account), Some(account.id), id).await
    }

    pub async fn revoke_any_invite(&self, admin: &Admin, id: InviteId) -> Result<()> {
        revoke(self.begin_admin(admin).await?, None, None, id).await
    }

    pub(crate) async fn live_invite(
        &self,
        db: &impl ConnectionTrait,
        token: &str,
    ) -> Result<Invite> {
        let row = Entity::find()
            .filter(Column::TokenHash.eq(hash_token(token.trim())))
            .filter(Column::ExpiresAt.gt(self.now()));
        let row = row.one(db).await?.ok_or(Error::DeadLink)?;
        if !self.still_backed(db, &row).await? {
            return Err(Error::DeadLink);
        }
        describe(db, vec![row], self.registration_is_closed()).await?.pop().ok_or(Error::DeadLink)
    }

    /// The other invites to its address end with it, since that address now has an account.
    pub(crate) async fn spend_invite(&self, tx: &Tx, token: &str) -> Result<InviteId> {
        let Invite { id, email, .. } = self.live_invite(tx, token).await?;
        let mut ids = vec![id];
        if let Some(address) = email.as_deref().map(accounts::emails::mailbox) {
            let mailed = Entity::find().filter(Column::Email.is_not_null()).all(tx).await?;
            let same = |row: &&Model| {
                row.email.as_deref().map(accounts::emails::mailbox).as_ref() == Some(&address)
            };
            ids.extend(mailed.iter().filter(same).map(|row| row.id));
        }
        // In one statement, so that two who spend one each cannot wait for each other.
        let gone =
            Entity::delete_many().filter(Column::Id.is_in(ids)).exec_with_returning(tx).await?;
        let (spent, others): (Vec<_>, Vec<_>) = gone.into_iter().partition(|row| row.id == id);
        mail::withdraw(tx, spent.first().ok_or(Error::DeadLink)?).await?;
        note_revoked(tx, None, &others).await.and(Ok(id))
    }
}
