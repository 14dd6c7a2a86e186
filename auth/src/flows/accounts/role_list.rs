//! The roles that are in use. A role has no record of its own: it exists while something names it.

use std::collections::BTreeMap;

use sea_orm::{QuerySelect, entity::prelude::*};

use super::manage::change_roles;
use crate::{
    Auth, Error, Result,
    base::UserId,
    directory::{
        accounts::{
            self,
            roles::{ADMIN, Column, Entity, GUEST, Role, USER},
        },
        apps,
    },
    flows::{Admin, invites},
};

const BUILT_IN: [&str; 3] = [ADMIN, USER, GUEST];
/// No more accounts change in one transaction, so that it never keeps sign-ins waiting.
const BATCH: u64 = 100;

#[derive(Debug, Default, serde::Serialize, schemars::JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(inline)]
pub struct RoleUse {
    pub name: String,
    pub built_in: bool,
    pub holders: u64,
    /// The apps that are open to it.
    pub opens: Vec<String>,
    /// The apps with a path rule that names it.
    pub in_rules_of: Vec<String>,
}

impl Auth {
    /// Those that are built in, held, or named by an app; the built-in ones first.
    pub async fn roles(&self, _: &Admin) -> Result<Vec<RoleUse>> {
        let counts = Entity::find()
            .select_only()
            .column(Column::Role)
            .column_as(Column::UserId.count(), "holders");
        let counts: Vec<(String, i64)> =
            counts.group_by(Column::Role).into_tuple().all(self.reader()).await?;
        let mut roles: BTreeMap<String, RoleUse> =
            BUILT_IN.map(|name| (name.into(), RoleUse::default())).into();
        for (name, holders) in counts {
            roles.entry(name).or_default().holders = holders.unsigned_abs();
        }
        for app in apps::all(self.reader()).await? {
            for role in &app.spec.roles {
                roles.entry(role.as_str().into()).or_default().opens.push(app.name().into());
            }
            for role in app.roles_in_rules() {
                roles.entry(role.as_str().into()).or_default().in_rules_of.push(app.name().into());
            }
        }
        let named = |(name, role): (String, RoleUse)| RoleUse {
            built_in: BUILT_IN.contains(&name.as_str()),
            name,
            ..role
        };
        let mut roles: Vec<RoleUse> = roles.into_iter().map(named).collect();
        roles.sort_by_key(|role| !role.built_in);
        Ok(roles)
    }

    /// Takes a role from everyone who holds it, and returns how many they were. Invites that
    /// offer it are revoked. Apps go on naming it.
    pub async fn withdraw_role(&self, admin: &Admin, role: &Role) -> Result<usize> {
        if BUILT_IN.contains(&role.as_str()) {
            return Err(Error::BuiltInRole);
        }
        let tx = self.begin_admin(admin).await?;
        invites::revoke_those_offering(&tx, role).await?;
        tx.commit().await?;
        let mut total = 0;
        loop {
            let tx = self.begin_admin(admin).await?;
            let holders = Entity::find().filter(Column::Role.eq(role.as_str())).limit(BATCH);
            let holders: Vec<UserId> =
                holders.select_only().column(Column::UserId).into_tuple().all(&tx).await?;
            if holders.is_empty() {
                return Ok(total);
            }

            for account in accounts::lock_all(&tx, &holders).await? {
                change_roles(&tx, &account, &[], std::slice::from_ref(role)).await?;
            }
            tx.commit().await?;
            total += holders.len();
        }
    }
}
