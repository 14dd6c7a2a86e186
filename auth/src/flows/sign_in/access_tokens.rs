//! Sign-in by one of our access tokens: JWTs by RFC 9068, whose audience is one app.

use std::{sync::Arc, time::Duration};

use sea_orm::{entity::prelude::*, sea_query::OnConflict};
use serde::{Deserialize, Serialize};

use crate::{
    Auth, Result,
    base::{GrantId, SessionId, SignInError, Timestamp, keys::digest, oauth::Scopes},
    credentials::{oauth_grants, used::CredentialsUsed},
    directory::{accounts, apps::Member},
    sessions::Impersonator,
    store::{
        Tx,
        cache::{Change, Generation},
        counters::Cached,
    },
};

pub(crate) const KIND: &str = "at+jwt";

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "revoked_jwts")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub id: String,
    pub expires_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// One that names neither a session nor a grant is the app's own, by client credentials.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct AccessClaims {
    pub iss: String,
    pub sub: String,
    pub aud: String,
    pub client_id: String,
    pub iat: u64,
    pub exp: u64,
    pub jti: String,
    #[serde(default, skip_serializing_if = "Scopes::is_empty")]
    pub scope: Scopes,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sid: Option<SessionId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) grant: Option<GrantId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub groups: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub act: Option<Impersonator>,
}

impl AccessClaims {
    pub(crate) fn expires_at(&self) -> Timestamp {
        Timestamp::EPOCH + Duration::from_secs(self.exp)
    }
}

/// A token that was valid when it was looked at. Whether its holder may enter the app is another matter.
pub(crate) struct Access {
    pub claims: AccessClaims,
    pub holder: Option<(Arc<Member>, CredentialsUsed)>,
    until: Timestamp,
    generation: Generation,
}

pub(crate) type AccessCache = quick_cache::sync::Cache<[u8; 32], Arc<Access>>;

/// Whether `token` says that we issued it. Any other JWT is the app's own business.
fn is_ours(token: &str, issuer: &str) -> bool {
    #[derive(Deserialize)]
    struct Issued {
        iss: String,
    }
    token.starts_with("eyJ")
        && jsonwebtoken::dangerous::insecure_decode_claims(token)
            .is_ok_and(|Issued { iss }| iss == issuer)
}

/// Returns whether it was not revoked before.
pub(crate) async fn revoke(tx: &Tx, claims: &AccessClaims) -> Result<bool> {
    let row = ActiveModel::from(Model { id: claims.jti.clone(), expires_at: claims.expires_at() });
    Ok(Entity::insert(row)
        .on_conflict(OnConflict::column(Column::Id).do_nothing().to_owned())
        .exec_without_returning(tx)
        .await?
        == 1)
}

pub(crate) async fn sweep(db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
    Entity::delete_many().filter(Column::ExpiresAt.lt(now)).exec(db).await?;
    Ok(())
}

impl Auth {
    /// From the cache if it can. `None` if the token is not ours at all.
    pub(crate) async fn cached_access(
        &self,
        token: &str,
        now: Timestamp,
    ) -> Result<Option<Arc<Access>>> {
        let holds = |access: &Arc<Access>| {
            let account =
                access.holder.as_ref().map(|(member, _)| Change::Account(member.account.id));
            now < access.until
                && account
                    .into_iter()
                    .chain([Change::Apps, Change::SigningKeys])
                    .all(|change| self.generations().holds(access.generation, change))
        };
        let hash = digest(token);
        let cached = self.0.access.get(&hash).filter(holds);
        if cached.is_none() && !is_ours(token, self.issuer()) {
            return Ok(None);
        }
        if let Some(access) = self.store().counters.looked_up(Cached::Jwts, cached) {
            return Ok(Some(access));
        }
        let access = Arc::new(Box::pin(self.load_access(token)).await?);
        self.0.access.insert(hash, Arc::clone(&access));
        Ok(Some(access))
    }

    /// One that we signed and that has not expired, whatever has happened since.
    pub(crate) async fn read_access(&self, token: &str) -> Result<AccessClaims> {
        let (claims, key_ends): (AccessClaims, _) =
            self.read_jwt(KIND, token).await?.ok_or(SignInError::BadToken)?;
        if key_ends.into_iter().chain([claims.expires_at()]).any(|end| end <= self.now()) {
            return Err(SignInError::TokenExpired.into());
        }
        Ok(claims)
    }

    pub(crate) async fn load_access(&self, token: &str) -> Result<Access> {
        let (db, generation) = (self.reader(), self.generations().current());
        let claims = self.read_access(token).await?;
        if Entity::find_by_id(&claims.jti).one(db).await?.is_some() {
            return Err(SignInError::BadToken.into());
        }
        let (mut until, mut holder) = (claims.expires_at(), None);
        if let Some(sid) = claims.sid {
            let session = self.session_by_sid(db, sid).await?.ok_or(SignInError::BadToken)?;
            until =
                Ord::min(until, self.settings().account_types.policy(&session.kind).end(&session));
            holder = Some((session.user_id, session.evidence()));
        }
        if let Some(id) = claims.grant {
            let (grant, terms) = oauth_grants::find(db, id).await?.ok_or(SignInError::BadToken)?;
            holder = Some((grant.user_id, terms.evidence));
        }
        let Some((user, evidence)) = holder else {
            return Ok(Access { claims, holder: None, until, generation });
        };
        let account = accounts::find(db, user).await?.ok_or(SignInError::BadToken)?;
        let open_until =
            self.gates_still_open(&account, evidence).await?.map_err(SignInError::for_token)?;
        let member = Member::load(db, account)
            .await?
            .impersonated_by(claims.act.clone().map(|admin| (admin.id, admin.username)));
        let holder = Some((Arc::new(member), evidence));
        Ok(Access {
            claims,
            holder,
            until: open_until.into_iter().fold(until, Ord::min),
            generation,
        })
    }
}
