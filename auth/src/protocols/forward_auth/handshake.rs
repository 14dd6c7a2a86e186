//! How an app's host gets its cookie, though the portal's own never goes there.
//!
//! Verify sets a state cookie on the app's host and sends the browser to the portal with its hash.
//! The portal sends it back to [`CALLBACK`] with a code, which only that cookie can redeem.

use std::{fmt, str::FromStr, time::Duration};

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use sea_orm::{QueryOrder, QuerySelect, QueryTrait, entity::prelude::*, sea_query::ExprTrait};
use secrecy::{ExposeSecret, SecretString};

use crate::{
    Auth, Error, Result,
    base::{
        AppId, SessionId, Timestamp,
        clock::MINUTE,
        keys::{digest, hash_token, random_token},
    },
    directory::{
        ReturnUrl,
        apps::{AccessDenied, App, AppRefusal, Member},
    },
    sessions::{SignedIn, browsers},
};

/// On the app's host. Verify answers it, so it never reaches the app.
pub const CALLBACK: &str = "/.portico/callback";
const CODE_LIFE: Duration = MINUTE;
/// A row outlives its code, so that a second try still knows the first URL.
const KEPT: Duration = MINUTE.saturating_mul(10);
const MAX_PER_SESSION: u64 = 200;
/// Marks the state and the code of a second try, after which there is no third.
const RETRY: &str = ".retry";

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "handshakes")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub code_hash: Vec<u8>,
    pub app_id: AppId,
    pub session_id: SessionId,
    /// Emptied when the code is spent, except by a node of 0.1.0.
    pub state: String,
    pub url: String,
    pub spent: bool,
    pub created_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// What the URL says of a state cookie: its hash, so that a log of URLs cannot redeem a code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State {
    hash: String,
    retry: bool,
}

impl State {
    /// A value for a new state cookie.
    pub fn new_cookie() -> String {
        URL_SAFE_NO_PAD.encode(rand::random::<[u8; 16]>())
    }

    pub fn is_cookie(value: &str) -> bool {
        URL_SAFE_NO_PAD.decode(value).is_ok_and(|bytes| bytes.len() == 16)
    }

    pub fn of(cookie: &str, retry: bool) -> Self {
        Self { hash: URL_SAFE_NO_PAD.encode(digest(cookie)), retry }
    }
}

impl FromStr for State {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        let hash = text.strip_suffix(RETRY).unwrap_or(text);
        let valid = URL_SAFE_NO_PAD.decode(hash).is_ok_and(|bytes| bytes.len() == 32);
        valid.then(|| Self { hash: hash.into(), retry: hash != text }).ok_or(())
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.hash, if self.retry { RETRY } else { "" })
    }
}

#[derive(Debug)]
#[must_use]
pub enum Redemption {
    /// On to the first URL, with the app's cookie and its life unless the browser has one already.
    Done {
        url: String,
        cookie: Option<(SecretString, Duration)>,
    },
    TryAgain {
        url: String,
    },
    Failed {
        url: String,
    },
}

pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    Entity::delete_many().filter(Column::CreatedAt.lt(now - KEPT)).exec(db).await?;
    Ok(())
}

pub(super) async fn was_redeemed_by_old_node(
    db: &impl ConnectionTrait,
    session: SessionId,
) -> Result<bool> {
    let spent = Column::SessionId.eq(session).and(Column::Spent.eq(true));
    Ok(Entity::find().filter(spent.and(Column::State.ne(""))).one(db).await?.is_some())
}

impl Auth {
    /// The URL of the callback that lets `me` into the app at `target`.
    pub async fn callback_url(
        &self,
        me: &SignedIn,
        target: &ReturnUrl,
        state: &State,
    ) -> Result<SecretString> {
        let app = target.app().ok_or(AccessDenied::UnknownApp)?;
        let (tx, account) = self.begin_also_for_impersonator(me).await?;
        if !app.admits(&Member::load(&tx, account).await?) {
            drop(tx);
            self.record_refusal(me.actor(), Some(me.account()), app, AppRefusal::NoAccess, None)
                .await;
            return Err(Error::Denied(AccessDenied::NoAccess));
        }
        // The old cookie is still in use, so the reply to the sign-in that paused it was lost.
        browsers::set_paused(&tx, me.browser_id(), false).await?;
        let code =
            format!("{}{}", random_token().expose_secret(), if state.retry { RETRY } else { "" });
        let of_session = Column::SessionId.eq(me.session_id());
        let newest = Entity::find()
            .filter(of_session.clone())
            .order_by_desc(Column::CreatedAt)
            .limit(MAX_PER_SESSION - 1);
        let newest = newest.select_only().column(Column::CodeHash).into_query();
        Entity::delete_many()
            .filter(of_session.and(Column::CodeHash.not_in_subquery(newest)))
            .exec(&tx)
            .await?;
        let row = Model {
            code_hash: hash_token(&code),
            app_id: app.id,
            session_id: me.session_id(),
            state: state.hash.clone(),
            url: target.as_str().into(),
            spent: false,
            created_at: tx.now,
        };
        Entity::insert(ActiveModel::from(row)).exec_without_returning(&tx).await?;
        tx.commit().await?;
        Ok(format!("{}{CALLBACK}?code={code}", app.spec.url.origin()).into())
    }

    /// Any showing of a code spends it. Someone can make a victim's browser fetch a code for a
    /// state of their own, and must not be able to use it if they come to see it.
    pub async fn redeem(
        &self,
        app: &App,
        code: &str,
        state_cookies: &[&str],
        app_cookies: &[&str],
    ) -> Result<Redemption> {
        let now = self.now();
        let row = Entity::find_by_id(hash_token(code)).one(self.reader()).await?;
        let mut session = None;
        if let Some(row) = row.as_ref().filter(|row| !row.spent) {
            let unspent = Column::CodeHash.eq(row.code_hash.clone()).and(Column::Spent.eq(false));
            let spend = Entity::update_many()
                .col_expr(Column::Spent, true.into())
                .col_expr(Column::State, "".into())
                .filter(unspent);
            if spend.exec(self.database().writer()).await?.rows_affected == 1
                && row.app_id == app.id
                && now < row.created_at + CODE_LIFE
                && state_cookies.iter().any(|cookie| State::of(cookie, false).hash == row.state)
            {
                session = self.load_active_session(row.session_id).await?;
            }
        }
        let here = format!("{}/", app.spec.url.origin());
        let url = row
            .map(|row| row.url)
            .filter(|url| url.starts_with(&here))
            .unwrap_or_else(|| app.spec.url.to_string());
        Ok(if let Some(session) = session {
            Redemption::Done {
                url,
                cookie: Some((self.app_cookie(&session, app), session.ends_at.since(now))),
            }
        } else if self.session_by_cookie(app, app_cookies, now).await?.is_some() {
            Redemption::Done { url, cookie: None }
        } else if code.ends_with(RETRY) {
            Redemption::Failed { url }
        } else {
            Redemption::TryAgain { url }
        })
    }
}
