//! The browsers that an account has signed in on. This outlasts the session, and gives the
//! "signed out" entry in the account list, the browser's own lockout count, and trust that
//! stands in for the second factor.

mod entity;

use sea_orm::{
    QueryOrder, QuerySelect, QueryTrait,
    entity::prelude::*,
    sea_query::{ExprTrait, OnConflict, SelectStatement},
};

use self::entity::{ActiveModel, Column, Entity, Model};
use super::{
    SignedIn,
    browsers::{Browser, Renewal},
};
use crate::{
    Auth, Error, Event, Result,
    base::{BrowserId, SessionId, Timestamp, UserId, clock::DAY, request_info::Device},
    directory::Account,
    store::Tx,
};

/// How many browsers an account keeps beyond those in use. Each has a lockout count of its own,
/// so someone who once had the password must not be able to hoard them.
const MAX_KEPT: u64 = 10;
const KEPT_DAYS: u32 = 90;

#[derive(Clone, Debug)]
pub struct TrustedBrowser {
    pub id: BrowserId,
    pub device: Device,
    pub address: String,
    pub until: Timestamp,
}

pub(crate) async fn find(
    db: &impl ConnectionTrait,
    browser: Option<BrowserId>,
    user: UserId,
) -> Result<Option<Model>> {
    let Some(browser) = browser else { return Ok(None) };
    Ok(Entity::find_by_id((browser, user)).one(db).await?)
}

pub(crate) fn of_browser(browser: Expr) -> SelectStatement {
    let rows = Entity::find().filter(Expr::col((Entity, Column::BrowserId)).eq(browser));
    rows.select_only().column(Column::UserId).into_query()
}

pub(crate) async fn listed_on(
    db: &impl ConnectionTrait,
    browser: BrowserId,
) -> Result<Vec<UserId>> {
    let rows = Entity::find().filter(Column::BrowserId.eq(browser).and(Column::Listed.eq(true)));
    Ok(rows.all(db).await?.into_iter().map(|row| row.user_id).collect())
}

/// Whether `session` was the last that some account had on this browser.
pub(crate) async fn last_had(tx: &Tx, browser: BrowserId, session: SessionId) -> Result<bool> {
    let row = Column::BrowserId.eq(browser).and(Column::LastSessionId.eq(session));
    Ok(Entity::find().filter(row).one(tx).await?.is_some())
}

fn update(browser: BrowserId, user: UserId) -> sea_orm::UpdateMany<Entity> {
    Entity::update_many().filter(Column::BrowserId.eq(browser).and(Column::UserId.eq(user)))
}

pub(crate) async fn unlist(tx: &Tx, browser: BrowserId, user: UserId) -> Result<()> {
    update(browser, user).col_expr(Column::Listed, false.into()).exec(tx).await?;
    Ok(())
}

/// Takes the place of what `to` knew of the account, apart from its trust. The account must be locked.
pub(crate) async fn move_to(tx: &Tx, user: UserId, from: BrowserId, to: BrowserId) -> Result<()> {
    let Some(moving) = find(tx, Some(from), user).await? else { return Ok(()) };
    let trusted_until = find(tx, Some(to), user).await?.and_then(|row| row.trusted_until);
    Entity::delete_by_id((to, user)).exec(tx).await?;
    update(from, user)
        .col_expr(Column::BrowserId, to.into())
        .col_expr(Column::TrustedUntil, moving.trusted_until.or(trusted_until).into())
        .exec(tx)
        .await?;
    Ok(())
}

/// Neither signed in nor trusted.
fn unused(now: Timestamp) -> Expr {
    let session =
        super::of_pair(Expr::col((Entity, Column::BrowserId)), Expr::col((Entity, Column::UserId)));
    Column::TrustedUntil
        .is_null()
        .or(Column::TrustedUntil.lte(now))
        .and(Expr::exists(session).not())
}

pub(crate) async fn note_end(
    tx: &Tx,
    session: &super::Session,
    reason: super::EndReason,
) -> Result<()> {
    update(session.browser_id, session.user_id)
        .col_expr(Column::EndReason, reason.into())
        .exec(tx)
        .await?;
    Ok(())
}

pub(crate) async fn note_code(tx: &Tx, browser: BrowserId, user: UserId) -> Result<()> {
    update(browser, user).col_expr(Column::GaveSecondFactor, true.into()).exec(tx).await?;
    Ok(())
}

pub(crate) async fn remember(tx: &Tx, session: &super::Session) -> Result<()> {
    let user_id = session.user_id;
    let row = Model {
        browser_id: session.browser_id,
        user_id,
        last_session_id: session.id,
        end_reason: None,
        listed: true,
        gave_second_factor: session.second_factor.is_some(),
        device: session.device.clone(),
        address: session.address.clone(),
        signed_in_at: tx.now,
        trusted_until: None,
    };
    let refresh = OnConflict::columns([Column::BrowserId, Column::UserId])
        .update_columns([
            Column::LastSessionId,
            Column::EndReason,
            Column::Listed,
            Column::GaveSecondFactor,
        ])
        .update_columns([Column::Device, Column::Address, Column::SignedInAt])
        .to_owned();
    Entity::insert(ActiveModel::from(row)).on_conflict(refresh).exec_without_returning(tx).await?;

    let spare = Column::UserId.eq(user_id).and(unused(tx.now));
    let newest =
        Entity::find().filter(spare.clone()).order_by_desc(Column::SignedInAt).limit(MAX_KEPT);
    let newest = newest.select_only().column(Column::BrowserId).into_query();
    Entity::delete_many()
        .filter(spare.and(Column::BrowserId.not_in_subquery(newest)))
        .exec(tx)
        .await?;
    Ok(())
}

pub(crate) async fn revoke_all_trust(tx: &Tx, user: UserId, keep: Option<BrowserId>) -> Result<()> {
    Entity::update_many()
        .col_expr(Column::TrustedUntil, None::<Timestamp>.into())
        .filter(Column::UserId.eq(user).and(Column::BrowserId.is_not_in(keep)))
        .exec(tx)
        .await?;
    Ok(())
}

pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    let old = Column::SignedInAt.lt(now - DAY * KEPT_DAYS);
    Entity::delete_many().filter(old.and(unused(now))).exec(db).await?;
    Ok(())
}

impl Auth {
    /// For a browser that is not signed in: why its last session ended, unless it signed out itself.
    pub async fn why_signed_out(&self, browser: &Browser) -> Result<Option<super::EndReason>> {
        let Some(active) = browser.active_session() else { return Ok(None) };
        let row =
            Column::BrowserId.is_in(browser.id()).and(Column::LastSessionId.in_subquery(active));
        let row = Entity::find().filter(row).one(self.reader()).await?;
        // Without a reason it has expired, and is not swept yet.
        let reason = row.map(|row| row.end_reason.unwrap_or(super::EndReason::Expired));
        Ok(reason.filter(|reason| *reason != super::EndReason::SignedOut))
    }

    /// Setting the time of trust to zero also switches off the trust given before.
    fn trust_in(&self, row: &Model, now: Timestamp) -> Option<Timestamp> {
        row.trusted_until
            .filter(|until| now < *until && self.settings().two_factor.trust_device_for.is_some())
    }

    pub(crate) async fn is_trusted(
        &self,
        tx: &Tx,
        browser: Option<BrowserId>,
        user: UserId,
    ) -> Result<bool> {
        Ok(find(tx, browser, user).await?.is_some_and(|row| self.trust_in(&row, tx.now).is_some()))
    }

    pub(super) async fn trust(&self, tx: &Tx, renewal: Renewal, account: &Account) -> Result<()> {
        let Some(duration) = self.settings().two_factor.trust_device_for else { return Ok(()) };
        update(renewal.record, account.id)
            .col_expr(Column::TrustedUntil, (tx.now + duration).into())
            .exec(tx)
            .await?;
        tx.record(account, Event::BrowserTrusted { browser: renewal.browser() }).await
    }

    pub async fn trusted_browsers(&self, me: &SignedIn) -> Result<Vec<TrustedBrowser>> {
        let rows = Entity::find()
            .filter(Column::UserId.eq(me.account().id))
            .order_by_desc(Column::SignedInAt);
        let trusted = |row: Model| {
            let until = self.trust_in(&row, self.now())?;
            Some(TrustedBrowser {
                id: row.browser_id,
                device: row.device,
                address: row.address,
                until,
            })
        };
        Ok(rows.all(self.reader()).await?.into_iter().filter_map(trusted).collect())
    }

    pub async fn revoke_trust(&self, me: &SignedIn, browser: BrowserId) -> Result<()> {
        let (tx, account) = self.begin_as(me).await?;
        let revoke =
            update(browser, account.id).col_expr(Column::TrustedUntil, None::<Timestamp>.into());
        if revoke.filter(Column::TrustedUntil.is_not_null()).exec(&tx).await?.rows_affected == 0 {
            return Err(Error::NotTrusted);
        }
        tx.record(&account, Event::TrustRevoked { browser }).await?;
        tx.commit().await
    }
}
