//! Which lines of the audit log are wanted.

use std::{net::IpAddr, str::FromStr};

use schemars::JsonSchema;
use sea_orm::{Condition, entity::prelude::*, sea_query::ExprTrait};
use serde::Deserialize;

use crate::{
    Error, Event, Result,
    base::Timestamp,
    directory::accounts,
    store::{
        Actor,
        audit::entity::{Column, Entity},
    },
};

#[derive(Clone, Debug, Default)]
pub struct AuditFilter {
    /// An account's name or address, or the username of one that is gone.
    pub user: Option<String>,
    /// Who did it: an account as for `user`, or an actor that is no person, such as `command-line`.
    /// `admin:NAME` and the like are only what the account did in that capacity.
    pub by: Option<String>,
    /// Any of these, or all if there is none.
    pub kinds: Vec<String>,
    pub address: Option<IpAddr>,
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
    /// Only lines that are older than the one with this id.
    pub before: Option<i64>,
}

/// An [`AuditFilter`] as the parameters of a URL.
#[derive(Deserialize, JsonSchema)]
pub struct AuditQuery {
    user: Option<String>,
    by: Option<String>,
    kind: Option<String>,
    address: Option<String>,
    since: Option<String>,
    until: Option<String>,
    #[schemars(with = "Option<i64>")]
    before: Option<String>,
}

fn parse<T: FromStr>(given: Option<String>, key: &str, expected: &str) -> Result<Option<T>> {
    given
        .map(|text| text.trim().parse())
        .transpose()
        .map_err(|_| Error::bad_field(key, format!("“{key}” must be {expected}.")))
}

/// Lines are in the order of their time and then their id, so that the index of any filter gives them sorted.
pub(super) async fn older_than(db: &impl ConnectionTrait, id: Option<i64>) -> Result<Option<Expr>> {
    let Some(id) = id else { return Ok(None) };
    Ok(Some(match Entity::find_by_id(id).one(db).await? {
        Some(line) => Column::At.lte(line.at).and(Column::At.lt(line.at).or(Column::Id.lt(id))),
        None => Column::Id.lt(id),
    }))
}

async fn done_by(db: &impl ConnectionTrait, by: &str) -> Result<Expr> {
    if Actor::NAMELESS.contains(&by) {
        return Ok(Column::Actor.eq(by));
    }
    let Some((capacity, login)) = by.split_once(':') else {
        return Ok(Column::ActorId.eq(accounts::id_now_or_once(db, by).await?));
    };
    let capacity = format!("{}:", capacity.trim().to_lowercase());
    if ![Actor::USER, Actor::ADMIN, Actor::IMPERSONATOR].contains(&capacity.as_str()) {
        let fault = "“by” must be a name, alone or after user:, admin: or impersonator:.";
        return Err(Error::bad_field("by", fault));
    }
    // By id, since the name in a line is the one of its day.
    let person = Column::ActorId.eq(accounts::id_now_or_once(db, login).await?);
    Ok(person.and(Column::Actor.starts_with(capacity)))
}

impl AuditQuery {
    pub fn parse(self) -> Result<AuditFilter> {
        let kinds: Vec<String> =
            self.kind.unwrap_or_default().split_terminator(',').map(str::to_owned).collect();
        if kinds.len() > Event::KINDS.len()
            || kinds.iter().any(|kind| !Event::KINDS.contains(&kind.as_str()))
        {
            return Err(Error::bad_field(
                "kind",
                "“kind” must be kinds of event such as signed_in, separated by commas.",
            ));
        }
        let time = "a date like 2027-01-31, or a time in UTC like 2027-01-31T08:00:00Z";
        Ok(AuditFilter {
            user: self.user,
            by: self.by,
            kinds,
            address: parse(self.address, "address", "an IP address")?,
            since: parse(self.since, "since", time)?,
            until: parse(self.until, "until", time)?,
            before: parse(self.before, "before", "the id of a line")?,
        })
    }
}

impl AuditFilter {
    /// From the parameters of a URL. `given` returns one by its name, unless it is missing or empty.
    pub fn read(given: impl Fn(&str) -> Option<String>) -> Result<Self> {
        let [user, by, kind, address, since, until, before] =
            ["user", "by", "kind", "address", "since", "until", "before"].map(given);
        AuditQuery { user, by, kind, address, since, until, before }.parse()
    }

    pub(super) async fn condition(&self, db: &impl ConnectionTrait) -> Result<Condition> {
        let mut lines = Condition::all();
        if let Some(login) = &self.user {
            lines = lines.add(Column::UserId.eq(accounts::id_now_or_once(db, login).await?));
        }
        if let Some(by) = &self.by {
            lines = lines.add(done_by(db, by).await?);
        }
        Ok(lines
            .add_option((!self.kinds.is_empty()).then(|| Column::Kind.is_in(&self.kinds)))
            .add_option(self.address.map(|address| Column::Address.eq(address.to_string())))
            .add_option(self.since.map(|since| Column::At.gte(since)))
            .add_option(self.until.map(|until| Column::At.lt(until)))
            .add_option(older_than(db, self.before).await?))
    }
}
