//! Everyone's sessions, for an admin.

use schemars::JsonSchema;
use sea_orm::{QueryOrder, QueryTrait, entity::prelude::*};
use serde::Serialize;

use crate::{
    Auth, Result,
    base::{Paged, Paging, UserId},
    flows::{Admin, accounts},
    sessions::{
        Session, SessionJson,
        entity::{Column, Entity},
    },
};

/// A session, with the account that it is of.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct UserSessionJson {
    user_id: UserId,
    username: String,
    session: SessionJson,
}

impl From<&(Session, String)> for UserSessionJson {
    fn from((session, username): &(Session, String)) -> Self {
        Self { user_id: session.user_id, username: username.clone(), session: session.into() }
    }
}

impl Auth {
    pub(crate) async fn count_sessions(&self) -> Result<u64> {
        Ok(Entity::find()
            .filter(self.settings().account_types.live(self.now()))
            .count(self.reader())
            .await?)
    }

    /// The live ones of the accounts that `search` finds, each with its username. The most recently used first.
    pub async fn find_sessions(
        &self,
        _: &Admin,
        search: &str,
        paging: Paging,
    ) -> Result<Paged<(Session, String)>> {
        let live = Entity::find().filter(self.settings().account_types.live(self.now()));
        let found = live.apply_if(
            accounts::matching(self.reader().get_database_backend(), search),
            |live, owners| live.filter(Column::UserId.in_subquery(owners)),
        );
        let sessions = paging
            .fetch(self.reader(), found.order_by_desc(Column::LastSeenAt).order_by_asc(Column::Id))
            .await?;
        let owners = crate::directory::accounts::find_all(
            self.reader(),
            Vec::from_iter(sessions.items.iter().map(|session| session.user_id)),
        )
        .await?;
        let named = |session: &Session| {
            let owner = owners.iter().find(|owner| owner.id == session.user_id)?;
            Some((session.clone(), owner.username.clone()))
        };
        Ok(sessions.holding(sessions.items.iter().filter_map(named).collect()))
    }
}
