//! What an invite gives, and the rule that nobody gives more than they hold.

use std::collections::BTreeSet;

use sea_orm::ConnectionTrait;
use serde::{Deserialize, Serialize};

use super::{BadInvite, NewInvite};
use crate::{
    Auth, Error, Result,
    base::AppId,
    directory::{
        Account,
        accounts::roles::{self, Role},
        apps::{self, App, Member},
    },
};

#[derive(Serialize, Deserialize)]
pub(super) struct Offer {
    pub kind: String,
    pub roles: BTreeSet<Role>,
    pub apps: Vec<AppId>,
    /// An admin made it while registration was closed, so it works in spite of that.
    #[serde(default)]
    pub while_closed: bool,
}

/// Roles that take something away. An invitee without one would get further than the inviter.
fn restrictive_roles(inviter: &Account, apps: &[App]) -> Vec<Role> {
    let excluded = apps.iter().flat_map(App::excluded_roles).cloned();
    excluded
        .chain(roles::GUEST.parse())
        .filter(|role| !inviter.is_admin() && inviter.has_role(role.as_str()))
        .collect()
}

impl Auth {
    pub fn may_invite(&self, account: &Account) -> bool {
        self.is_inviter(account) && (account.is_admin() || !self.registration_is_closed())
    }

    fn is_inviter(&self, account: &Account) -> bool {
        let mut roles = self.settings().invites.allowed_for.iter();
        account.active
            && (account.is_admin()
                || (!account.unconfirmed && roles.any(|role| account.has_role(role.as_str()))))
    }

    /// That which an invite gives if no role is chosen.
    pub fn may_give_usual_role(&self, inviter: &Account) -> bool {
        inviter.is_admin() || inviter.has_role(roles::USER)
    }

    /// `inviter` is `None` for a command.
    pub(super) async fn offer(
        &self,
        db: &impl ConnectionTrait,
        inviter: Option<&Account>,
        new: &NewInvite,
    ) -> Result<Offer> {
        let apps = apps::all(db).await?;
        let limited = inviter.filter(|inviter| !inviter.is_admin());
        let id_of = |name: &String| match apps.iter().find(|app| app.spec.name.is(name)) {
            Some(app) => Ok(app.id),
            None if limited.is_some() => Err(BadInvite::MoreThanYouHold.into()),
            None => Err(Error::no_such_app(name)),
        };
        let usual_kind =
            limited.map_or(&self.settings().registration.kind, |inviter| &inviter.kind);
        let mut offer = Offer {
            kind: self
                .settings()
                .account_types
                .find(new.kind.as_ref().unwrap_or(usual_kind))?
                .into(),
            roles: new
                .roles
                .iter()
                .cloned()
                .chain(limited.map(|inviter| restrictive_roles(inviter, &apps)).unwrap_or_default())
                .collect(),
            apps: new.apps.iter().map(id_of).collect::<Result<_>>()?,
            while_closed: self.registration_is_closed(),
        };
        if offer.roles.is_empty() {
            if inviter.is_some_and(|inviter| !self.may_give_usual_role(inviter)) {
                return Err(BadInvite::RoleNeeded.into());
            }
            offer.roles.insert(roles::USER.parse()?);
        }
        roles::check_count(0, offer.roles.len())?;
        if !self.settings().account_types.policy(&offer.kind).can_register() {
            return Err(BadInvite::AccountTypeCannotRegister.into());
        }
        match inviter {
            Some(inviter) if !self.may_offer(db, inviter, &offer).await? => {
                Err(BadInvite::MoreThanYouHold.into())
            }
            _ => Ok(offer),
        }
    }

    /// Asked when an invite is made, and again when it is used.
    pub(super) async fn may_offer(
        &self,
        db: &impl ConnectionTrait,
        inviter: &Account,
        offer: &Offer,
    ) -> Result<bool> {
        let (apps, member) = (apps::all(db).await?, Member::load(db, inviter.clone()).await?);
        // Or the inviter could reach an app through a second account that needs no second factor.
        let needing_factor = &self.policy(inviter).second_factor_roles;
        let drops_factor = needing_factor.iter().any(|role| inviter.has_role(role.as_str()))
            && needing_factor.is_disjoint(&offer.roles);
        let holds_it_all = offer.kind == inviter.kind
            && (offer.apps.is_empty() || !drops_factor)
            && offer.roles.iter().all(|role| inviter.has_role(role.as_str()))
            && restrictive_roles(inviter, &apps).iter().all(|role| offer.roles.contains(role))
            && apps
                .iter()
                .filter(|app| offer.apps.contains(&app.id))
                .all(|app| app.admits(&member));
        Ok(self.is_inviter(inviter)
            && (inviter.is_admin() || (holds_it_all && !offer.while_closed)))
    }
}
