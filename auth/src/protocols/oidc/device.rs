//! The device flow (RFC 8628): a program shows a short code, and the person confirms it in a browser.

use std::time::Duration;

use rand::seq::IndexedRandom;
use sea_orm::{entity::prelude::*, sea_query::ExprTrait};
use secrecy::ExposeSecret;
use serde_json::{Value, json};

use super::{Client, consents, paths};
use crate::{
    Auth, Error, Result,
    base::{
        AppId, GrantId, RequestInfo, Timestamp,
        clock::MINUTE,
        keys::{hash_token, random_token},
        oauth::{Code, Params, Scopes},
    },
    credentials::oauth_grants,
    directory::apps::{self, App, Member},
    sessions::SignedIn,
    store::{
        Actor,
        rate_limits::{self, Limit},
    },
};

pub(super) const GRANT_TYPE: &str = "urn:ietf:params:oauth:grant-type:device_code";
pub(super) const LIFE: Duration = MINUTE.saturating_mul(10);
const INTERVAL: Duration = Duration::from_secs(5);
/// The network may bring two polls closer together than they were sent.
const TOO_SOON: Duration = Duration::from_secs(4);
/// No vowels, so no words. Eight of them are 34 bits, against the few tries below.
const LETTERS: &[u8] = b"BCDFGHJKLMNPQRSTVWXZ";
const TRIES: Limit = Limit::per(20, LIFE);

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "oidc_devices")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub code_hash: Vec<u8>,
    /// Until the person has answered. An answer without a grant is a no.
    pub user_code_hash: Option<String>,
    pub app_id: AppId,
    pub scope: String,
    pub address: String,
    pub grant_id: Option<GrantId>,
    pub polled_at: Option<Timestamp>,
    pub expires_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

#[derive(Debug)]
pub struct DeviceRequest {
    pub app: App,
    pub scopes: Scopes,
    /// Where the device asked from.
    pub address: String,
    pub user_code: String,
}

/// However it was typed, as it is shown.
fn tidy(typed: &str) -> String {
    let mut code: String = typed.chars().filter(char::is_ascii_alphanumeric).take(9).collect();
    code.insert(code.len() / 2, '-');
    code.to_uppercase()
}

/// An expired request is kept for a while, so that its device can be told why.
pub(super) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    Entity::delete_many().filter(Column::ExpiresAt.lt(now - LIFE)).exec(db).await?;
    Ok(())
}

fn require_enabled(app: &App) -> Result<()> {
    app.spec.oidc.device_flow.then_some(()).ok_or_else(|| {
        Code::UnauthorizedClient.because("The device flow is not enabled for this app.")
    })
}

pub(crate) async fn void_device_codes(db: &impl ConnectionTrait) -> Result<()> {
    Entity::delete_many().exec(db).await?;
    Ok(())
}

impl Auth {
    pub async fn start_device(
        &self,
        Client(app): &Client,
        params: &Params,
        from: &RequestInfo,
    ) -> Result<Value> {
        require_enabled(app)?;
        let letters: String = (0..8)
            .filter_map(|_| LETTERS.choose(&mut rand::rng()))
            .map(|letter| char::from(*letter))
            .collect();
        let (code, user_code) = (random_token(), tidy(&letters));
        let scope = Scopes::from(params.get("scope")?.unwrap_or_default()).to_string();
        let tx = self.begin(Actor::visitor(from.address)).await?;
        rate_limits::limit_ip_address(&tx, "device", from, self.settings().lockout.address_limit())
            .await?;
        let row = Model {
            code_hash: hash_token(code.expose_secret()),
            user_code_hash: Some(self.keys().pseudonym(&user_code)),
            app_id: app.id,
            scope,
            address: from.address.to_string(),
            grant_id: None,
            polled_at: None,
            expires_at: tx.now + LIFE,
        };
        Entity::insert(ActiveModel::from(row)).exec_without_returning(&tx).await?;
        tx.commit().await?;
        let page = format!("{}{}", self.issuer(), paths::DEVICE_PAGE);
        Ok(json!({
            "device_code": code.expose_secret(),
            "user_code": user_code,
            "verification_uri": page,
            "verification_uri_complete": format!("{page}?user_code={user_code}"),
            "expires_in": LIFE.as_secs(),
            "interval": INTERVAL.as_secs(),
        }))
    }

    fn unanswered(&self, user_code: &str) -> Expr {
        Column::UserCodeHash
            .eq(self.keys().pseudonym(user_code))
            .and(Column::ExpiresAt.gt(self.now()))
    }

    /// What a code asks for. Each look counts as a try.
    pub async fn device_request(&self, me: &SignedIn, typed: &str) -> Result<DeviceRequest> {
        let (tx, account) = self.begin_reauthenticated(me).await?;
        rate_limits::limit_account(&tx, "device_code", account.id, TRIES).await?;
        tx.commit().await?;
        let (db, user_code) = (self.reader(), tidy(typed));
        let row = Entity::find()
            .filter(self.unanswered(&user_code))
            .one(db)
            .await?
            .ok_or(Error::NoSuchDeviceCode)?;
        let app = apps::by_id(db, row.app_id).await?.ok_or(Error::NoSuchDeviceCode)?;
        self.gates_still_open(&account, me.session().evidence()).await??;
        let member = Member::load(db, account).await?;
        self.judge_and_record(me.actor(), &app, &member, me.session().evidence()).await?;
        Ok(DeviceRequest {
            app,
            scopes: row.scope.as_str().into(),
            address: row.address,
            user_code,
        })
    }

    pub async fn answer_device(&self, me: &SignedIn, typed: &str, allow: bool) -> Result<()> {
        let DeviceRequest { app, scopes, user_code, .. } = self.device_request(me, typed).await?;
        let (tx, _) = self.begin_as(me).await?;
        let grant = if allow {
            Some(consents::grant(&tx, me, &app, &scopes, Default::default(), true).await?)
        } else {
            None
        };
        let answer = Entity::update_many()
            .col_expr(Column::UserCodeHash, None::<String>.into())
            .col_expr(Column::GrantId, grant.into());
        match answer.filter(self.unanswered(&user_code)).exec(&tx).await?.rows_affected {
            1 => tx.commit().await,
            _ => Err(Error::NoSuchDeviceCode),
        }
    }

    pub(super) async fn poll_device(
        &self,
        app: &App,
        code: &str,
        from: &RequestInfo,
    ) -> Result<Value> {
        require_enabled(app)?;
        let (now, unknown) = (self.now(), || {
            Code::InvalidGrant.because("That device_code is wrong, or no longer valid.")
        });
        let row = Entity::find_by_id(hash_token(code))
            .filter(Column::AppId.eq(app.id))
            .one(self.reader())
            .await?
            .ok_or_else(unknown)?;
        if row.expires_at <= now {
            return Err(Code::ExpiredToken.because("The code has expired. Start again."));
        }
        if let Some(id) = row.grant_id {
            let (grant, terms) =
                oauth_grants::find(self.reader(), id).await?.ok_or_else(unknown)?;
            return self.issue(app, &grant, &terms, 0, from).await;
        }
        if row.user_code_hash.is_none() {
            return Err(Code::AccessDenied.because("The person declined."));
        }
        if row.polled_at.is_some_and(|at| now < at + TOO_SOON) {
            return Err(Code::SlowDown.because("Wait longer between polls."));
        }
        Entity::update_many()
            .col_expr(Column::PolledAt, now.into())
            .filter(Column::CodeHash.eq(row.code_hash))
            .exec(self.database().writer())
            .await?;
        Err(Code::AuthorizationPending.because("The person has not answered yet."))
    }
}
