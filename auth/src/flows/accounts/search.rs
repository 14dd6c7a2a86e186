//! Finding accounts among many.

use schemars::JsonSchema;
use sea_orm::{Condition, QueryOrder, entity::prelude::*, sea_query::ExprTrait};
use serde::Deserialize;

use super::matching;
use crate::{
    Auth, Error, Result,
    base::{Paged, Paging, json::NameOf},
    credentials::two_factor,
    directory::{
        Account,
        accounts::{
            self, Deactivation,
            entity::{Column, Entity},
            roles::{self, Role},
        },
        apps::grants,
    },
    flows::Admin,
};

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString, strum::VariantNames,
)]
#[strum(serialize_all = "kebab-case")]
pub enum Status {
    Active,
    Disabled,
    /// Guesses at its password or its codes are refused for now, or a lock has disabled it.
    Locked,
    Unconfirmed,
    /// Among those that are active.
    NoSecondFactor,
}

#[derive(Clone, Debug, Default)]
pub struct UserFilter {
    /// Words, each of which is part of a username, a full name or an address.
    pub search: String,
    pub role: Option<Role>,
    pub kind: Option<String>,
    /// An app that they were given by name.
    pub app: Option<String>,
    pub status: Option<Status>,
}

/// A [`UserFilter`] as the parameters of a URL.
#[derive(Deserialize, JsonSchema)]
pub struct UserQuery {
    search: Option<String>,
    role: Option<String>,
    kind: Option<String>,
    app: Option<String>,
    #[schemars(with = "Option<NameOf<Status>>")]
    status: Option<String>,
}

impl UserQuery {
    pub fn parse(self) -> Result<UserFilter> {
        let statuses = |_| {
            let names = <Status as strum::VariantNames>::VARIANTS.join(", ");
            Error::bad_field("status", format!("A status is one of {names}."))
        };
        Ok(UserFilter {
            search: self.search.unwrap_or_default(),
            role: self.role.as_deref().map(str::parse).transpose()?,
            kind: self.kind,
            app: self.app,
            status: self.status.as_deref().map(str::parse).transpose().map_err(statuses)?,
        })
    }
}

impl UserFilter {
    /// From the parameters of a URL. `given` returns one by its name, unless it is missing or empty.
    pub fn read(given: impl Fn(&str) -> Option<String>) -> Result<Self> {
        let [search, role, kind, app, status] =
            ["search", "role", "kind", "app", "status"].map(given);
        UserQuery { search, role, kind, app, status }.parse()
    }
}

impl Auth {
    /// By username.
    pub async fn find_users(
        &self,
        _: &Admin,
        filter: &UserFilter,
        paging: Paging,
    ) -> Result<Paged<Account>> {
        let db = self.reader();
        let mut wanted = Condition::all()
            .add_option(
                matching(db.get_database_backend(), &filter.search)
                    .map(|found| Column::Id.in_subquery(found)),
            )
            .add_option(
                filter
                    .role
                    .as_ref()
                    .map(|role| Column::Id.in_subquery(roles::holders_of(role.as_str()))),
            );
        if let Some(kind) = &filter.kind {
            let kind = match self.settings().account_types.find(kind) {
                // It may have left the settings, and its accounts be the ones to find.
                Err(_)
                    if accounts::count_by_account_type(self.reader())
                        .await?
                        .iter()
                        .any(|(used, _)| used == kind) =>
                {
                    kind
                }
                known => known?,
            };
            wanted = wanted.add(Column::Kind.eq(kind));
        }
        if let Some(app) = &filter.app {
            wanted = wanted
                .add(Column::Id.in_subquery(grants::holders_of(grants::named(db, app).await?.0)));
        }
        if let Some(status) = filter.status {
            wanted = wanted.add(self.has_status(status).await?);
        }
        let rows = paging
            .fetch(db, Entity::find().filter(wanted).order_by_asc(Column::UsernameKey))
            .await?;
        Ok(rows.holding(
            accounts::find_all(db, Vec::from_iter(rows.items.iter().map(|row| row.id))).await?,
        ))
    }

    async fn has_status(&self, status: Status) -> Result<Expr> {
        let active = Column::Deactivation.is_null();
        Ok(match status {
            Status::Active => active,
            Status::Disabled => active.not(),
            Status::Locked => Column::Id
                .is_in(self.locked_accounts(None).await?)
                .or(Column::Deactivation.eq(Deactivation::Lockout)),
            Status::Unconfirmed => Column::Unconfirmed.eq(true),
            Status::NoSecondFactor => {
                active.and(two_factor::is_held_by(Expr::col((Entity, Column::Id))).not())
            }
        })
    }
}
