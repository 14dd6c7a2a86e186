//! Telling apps that a session has ended (OpenID Connect Back-Channel Logout).

use std::time::Duration;

use sea_orm::{
    entity::prelude::*,
    sea_query::{ExprTrait, OnConflict},
};
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::{
    Auth, Result,
    base::{
        AppId, SessionId, UserId,
        clock::DAY,
        http_client::{
            CallError, {self},
        },
    },
    credentials::oauth_grants,
    directory::apps,
    store::{
        Tx,
        queue::{DeliveryError, Job},
    },
};

const TIMEOUT: Duration = Duration::from_secs(5);
const TOKEN_SECONDS: u64 = 120;

/// An app that has been given tokens in a session. It is apart from the grants, since an app's
/// own session may outlast those.
#[derive(Clone, Debug, DeriveEntityModel)]
#[sea_orm(table_name = "oidc_visits")]
pub struct Model {
    #[sea_orm(primary_key, auto_increment = false)]
    pub sid: SessionId,
    #[sea_orm(primary_key, auto_increment = false)]
    pub app_id: AppId,
    pub user_id: UserId,
}

#[derive(Clone, Copy, Debug, EnumIter, DeriveRelation)]
pub enum Relation {}

impl ActiveModelBehavior for ActiveModel {}

/// What a job holds of a visit that has ended.
#[derive(Serialize, Deserialize)]
pub(crate) struct Logout {
    sid: SessionId,
    app_id: AppId,
    user_id: UserId,
}

impl Job for Logout {
    const KIND: &str = "logout";

    fn destination(&self) -> String {
        self.app_id.to_string()
    }
}

/// Call it while holding the grant's row, which the end of its session would delete first.
pub(super) async fn note_visit(tx: &Tx, grant: &oauth_grants::Model) -> Result<()> {
    let row =
        ActiveModel::from(Model { sid: grant.sid, app_id: grant.app_id, user_id: grant.user_id });
    let keep =
        OnConflict::columns([Column::Sid, Column::AppId]).update_column(Column::UserId).to_owned();
    Entity::insert(row).on_conflict(keep).exec_without_returning(tx).await?;
    Ok(())
}

async fn end_visits(tx: &Tx, which: Expr) -> Result<()> {
    let visits = Entity::delete_many().filter(which).exec_with_returning(tx).await?;
    let apps = if visits.is_empty() { Vec::new() } else { apps::all(tx).await? };
    for Model { sid, app_id, user_id } in visits {
        if apps.iter().any(|app| app.id == app_id && app.spec.oidc.backchannel_logout_uri.is_some())
        {
            tx.enqueue(&Logout { sid, app_id, user_id }, DAY).await?;
        }
    }
    Ok(())
}

pub(crate) async fn log_out_of_sessions(tx: &Tx, sids: &[SessionId]) -> Result<()> {
    end_visits(tx, Column::Sid.is_in(sids.iter().copied())).await
}

pub(crate) async fn log_out_of_app(tx: &Tx, user: UserId, app: AppId) -> Result<()> {
    end_visits(tx, Column::UserId.eq(user).and(Column::AppId.eq(app))).await
}

impl Auth {
    /// The token is made at each try, since it lasts only minutes.
    pub(crate) async fn deliver_logout(
        &self,
        Logout { sid, app_id, user_id }: Logout,
    ) -> Result<(), DeliveryError> {
        let Some(app) = apps::by_id(self.reader(), app_id).await? else {
            return Ok(());
        };
        let Some(uri) = &app.spec.oidc.backchannel_logout_uri else { return Ok(()) };
        let now = self.now().unix_seconds();
        let claims = json!({
            "iss": self.issuer(),
            "aud": app.client_id,
            "sub": user_id,
            "sid": sid,
            "iat": now,
            "exp": now + TOKEN_SECONDS,
            "jti": uuid::Uuid::new_v4(),
            "events": { "http://schemas.openid.net/event/backchannel-logout": {} },
        });
        let token = self.sign(app.spec.oidc.algorithm, "logout+jwt", &claims).await?;
        let post = async {
            let request = self.0.http.request(reqwest::Method::POST, uri.url().as_str(), TIMEOUT);
            http_client::send(
                request.map_err(CallError::NoAnswer)?.form(&[("logout_token", token)]),
            )
            .await
        };

        post.await
            .map(drop)
            .map_err(|error| DeliveryError::of_call(&format!("logout at {}", app.name()), error))
    }
}
