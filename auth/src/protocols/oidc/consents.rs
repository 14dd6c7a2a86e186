//! The apps that each person has authorised.

use schemars::JsonSchema;
use sea_orm::{
    entity::prelude::*,
    sea_query::{ExprTrait, OnConflict},
};
use serde::Serialize;

use crate::{
    Auth, Error, Event, Result,
    base::{
        AppId, GrantId, Timestamp, UserId,
        json::Rfc3339,
        oauth::{Scope, Scopes},
    },
    credentials::oauth_grants::{self, Binding, Terms, keep_newest, of_pair},
    directory::apps::{self, App},
    revoke::{Cause, revoke},
    sessions::SignedIn,
    store::{Tx, rate_limits},
};

#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "oidc_consents")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub user_id: UserId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub app_id: AppId,
    pub scope: String,
    /// Whether the person agreed to all of `scope` themselves.
    pub agreed: bool,
    pub used_at: Timestamp,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

#[derive(Debug)]
pub struct Authorised {
    pub app: App,
    pub scopes: Scopes,
    pub used_at: Timestamp,
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct AuthorisedJson {
    id: AppId,
    app: String,
    scope: String,
    last_used_at: Rfc3339,
}

impl From<&Authorised> for AuthorisedJson {
    fn from(authorised: &Authorised) -> Self {
        Self {
            id: authorised.app.id,
            app: authorised.app.name().into(),
            scope: authorised.scopes.to_string(),
            last_used_at: Rfc3339(authorised.used_at),
        }
    }
}

impl Model {
    fn covers(&self, scopes: &Scopes) -> bool {
        self.agreed && scopes.0.is_subset(&Scopes::from(self.scope.as_str()).0)
    }
}

pub(super) async fn covers(
    db: &impl ConnectionTrait,
    user: UserId,
    app: &App,
    scopes: &Scopes,
) -> Result<bool> {
    Ok(Entity::find_by_id((user, app.id)).one(db).await?.is_some_and(|row| row.covers(scopes)))
}

/// Makes a grant, and lists its app as authorised. `agreed` if the person has just said yes.
pub(super) async fn grant(
    tx: &Tx,
    me: &SignedIn,
    app: &App,
    scopes: &Scopes,
    binding: Binding,
    agreed: bool,
) -> Result<GrantId> {
    rate_limits::limit_account(tx, "authorise", me.account().id, super::AUTHORISATIONS).await?;
    // An admin who impersonates the person cannot agree for them.
    if me.require_owner().is_ok() {
        remember(tx, me, app, scopes, agreed).await?;
    }
    tx.record(
        me.account(),
        Event::AppAuthorised { app: app.name().into(), scope: scopes.to_string() },
    )
    .await?;
    insert(tx, me, app, scopes, binding).await
}

async fn remember(tx: &Tx, me: &SignedIn, app: &App, scopes: &Scopes, agreed: bool) -> Result<()> {
    let before = Entity::find_by_id((me.account().id, app.id)).one(tx).await?;
    let stands = agreed || before.as_ref().is_some_and(|row| row.covers(scopes));
    let kept = before.filter(|row| row.agreed || !agreed).map(|row| row.scope).unwrap_or_default();
    let scope = Scopes::from(format!("{kept} {scopes}").as_str()).to_string();
    let row =
        Model { user_id: me.account().id, app_id: app.id, scope, agreed: stands, used_at: tx.now };
    let update = OnConflict::columns([Column::UserId, Column::AppId])
        .update_columns([Column::Scope, Column::Agreed, Column::UsedAt])
        .to_owned();
    Entity::insert(ActiveModel::from(row)).on_conflict(update).exec_without_returning(tx).await?;
    Ok(())
}

impl Auth {
    pub async fn authorised_apps(&self, me: &SignedIn) -> Result<Vec<Authorised>> {
        let rows =
            Entity::find().filter(Column::UserId.eq(me.account().id)).all(self.reader()).await?;
        let authorised = |app: App| {
            let row = rows.iter().find(|row| row.app_id == app.id)?;
            Some(Authorised { app, scopes: row.scope.as_str().into(), used_at: row.used_at })
        };
        Ok(apps::all(self.reader()).await?.into_iter().filter_map(authorised).collect())
    }

    /// Its tokens end, and it is told to sign the person out.
    pub async fn revoke_authorisation(&self, me: &SignedIn, app: AppId) -> Result<()> {
        let (tx, account) = self.begin_as(me).await?;
        let app = apps::by_id(&tx, app).await?.ok_or(Error::NotAuthorised)?;
        if Entity::delete_by_id((account.id, app.id)).exec(&tx).await?.rows_affected == 0 {
            return Err(Error::NotAuthorised);
        }
        revoke(&tx, &account, Cause::AppAccessEnded(app.id)).await?;
        tx.record(&account, Event::AuthorisationRevoked { app: app.name().into() }).await?;
        tx.commit().await
    }
}

pub(super) async fn insert(
    tx: &Tx,
    me: &SignedIn,
    app: &App,
    scopes: &Scopes,
    binding: Binding,
) -> Result<GrantId> {
    let (session, id) = (me.session(), GrantId::random());
    keep_newest(tx, of_pair(session.user_id, app.id).and(oauth_grants::Column::Generation.eq(0)))
        .await?;
    let terms = Terms {
        scopes: scopes.clone(),
        evidence: session.evidence(),
        auth_time: session.auth_time(),
        binding,
    };
    let row = oauth_grants::Model {
        id,
        app_id: app.id,
        user_id: session.user_id,
        sid: session.sid,
        offline: scopes.has(Scope::OfflineAccess),
        terms: serde_json::to_string(&terms)?,
        generation: 0,
        used_at: tx.now,
    };
    oauth_grants::Entity::insert(oauth_grants::ActiveModel::from(row))
        .exec_without_returning(tx)
        .await?;
    Ok(id)
}
