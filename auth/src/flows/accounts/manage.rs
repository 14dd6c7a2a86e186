//! Making an account, and what an admin changes in one.

use std::collections::BTreeSet;

use sea_orm::{Condition, entity::prelude::*};

use super::profile;
use crate::{
    Auth, Error, Event, Result,
    base::{Timestamp, UserId, text::fold},
    credentials::{
        passwords::{self, Password, PasswordHash, entity::Slot},
        two_factor,
    },
    directory::{
        Account,
        accounts::{
            self, FullName, NewAccount, Username,
            emails::{self, EmailAddress},
            entity::{self, ActiveModel, Column, Model},
            fields::{Editor, FieldValues},
            former_names::{self, Entity},
            roles::{self, Role},
        },
        apps::grants,
    },
    flows::Admin,
    revoke::{Cause, revoke},
    store::Tx,
};

impl Auth {
    /// Returns whether it was kept.
    pub async fn release_username(&self, admin: &Admin, name: &Username) -> Result<bool> {
        let tx = self.begin_admin(admin).await?;
        let released =
            Entity::delete_by_id(fold(name.as_str())).exec(&tx).await?.rows_affected == 1;
        if released {
            tx.record(None, Event::UsernameReleased { name: name.as_str().into() }).await?;
        }
        tx.commit().await.and(Ok(released))
    }
}

#[derive(Clone, Debug, Default)]
pub struct AccountChange {
    pub username: Option<Username>,
    pub name: Option<FullName>,
    /// Replaces the primary address, and counts as confirmed.
    pub email: Option<EmailAddress>,
    pub remove_emails: Vec<String>,
    pub kind: Option<String>,
    pub fields: FieldValues,
    /// `Some(None)` takes the date away.
    pub password_expires: Option<Option<Timestamp>>,
    pub add_roles: Vec<Role>,
    pub remove_roles: Vec<Role>,
    pub add_apps: Vec<String>,
    pub remove_apps: Vec<String>,
}

impl Auth {
    pub(crate) async fn create_account(
        &self,
        tx: &Tx,
        new: &NewAccount,
        password: Option<PasswordHash>,
    ) -> Result<Account> {
        let id = UserId::random();
        let user = Model {
            id,
            username: new.username.as_str().into(),
            username_key: fold(new.username.as_str()),
            name: new.name.as_str().into(),
            name_key: fold(new.name.as_str()),
            kind: self.settings().account_types.find(&new.kind)?.into(),
            epoch: 0,
            created_at: tx.now,
            unconfirmed: !new.email_confirmed,
            deactivation: None,
            idle_since: tx.now,
            last_sign_in_at: None,
            last_sign_in_address: None,
        };
        let inserted =
            entity::Entity::insert(ActiveModel::from(user)).exec_without_returning(tx).await;
        inserted.map_err(|error| Error::or_if_duplicate(error, Error::UsernameTaken))?;
        former_names::claim(tx, id, &new.username).await?;
        if let Some(address) = &new.email {
            emails::add(tx, id, address, false).await?;
            if new.email_confirmed {
                emails::confirm(tx, id, address.as_str()).await?;
                emails::make_primary(tx, id, address.as_str()).await?;
            }
        }
        roles::replace(tx, id, &new.roles_or_usual()).await?;

        let account = accounts::find(tx, id).await?.ok_or(Error::NoSuchUser)?;
        tx.record(&account, Event::UserCreated { roles: account.roles.clone() }).await?;
        if let Some(hash) = password {
            passwords::store(tx, id, Slot::Current, hash, None).await?;
            tx.record(&account, Event::PasswordAttached { slot: Slot::Current }).await?;
        }
        self.set_fields(tx, &account, &new.fields, Editor::Admin).await?;
        grants::change(tx, &account, &new.apps, &[]).await?;
        Ok(account)
    }

    pub async fn add_account(
        &self,
        admin: &Admin,
        new: &NewAccount,
        password: &Password,
    ) -> Result<Account> {
        roles::check_count(0, new.roles_or_usual().len())?;
        let hash = self.hash_new_password(password, &new.logins()).await?;
        let tx = self.begin_admin(admin).await?;
        let account = self.create_account(&tx, new, Some(hash)).await?;
        tx.commit().await.and(Ok(account))
    }

    /// Without a password, and with a link at which its owner chooses one, if its kind takes any.
    pub async fn add_account_with_link(
        &self,
        admin: &Admin,
        new: &NewAccount,
    ) -> Result<(Account, Option<secrecy::SecretString>)> {
        roles::check_count(0, new.roles_or_usual().len())?;
        let tx = self.begin_admin(admin).await?;
        let account = self.create_account(&tx, new, None).await?;
        let link = match self.policy(&account).allows_passwords() {
            Ok(()) => Some(self.link_to_hand_over(&tx, &account).await?),
            Err(_) => None,
        };
        tx.commit().await.and(Ok((account, link)))
    }

    pub async fn accounts(&self, _: &Admin) -> Result<Vec<Account>> {
        accounts::find_where(self.reader(), Condition::all()).await
    }

    /// By username or confirmed address.
    pub async fn account(&self, _: &Admin, login: &str) -> Result<Account> {
        accounts::find_by_login(self.reader(), login).await?.ok_or(Error::NoSuchUser)
    }

    /// Starts an admin's change to one account.
    pub(crate) async fn begin_managing(&self, admin: &Admin, id: UserId) -> Result<(Tx, Account)> {
        let tx = self.begin_admin(admin).await?;
        let account = accounts::lock(&tx, id).await?.ok_or(Error::NoSuchUser)?;
        self.require_still_admin(&tx, admin).await?;
        Ok((tx, account))
    }

    /// Returns the account as it now is.
    pub async fn change_account(
        &self,
        admin: &Admin,
        id: UserId,
        change: &AccountChange,
    ) -> Result<Account> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        self.commit_change(admin, tx, &account, change).await
    }

    pub(super) async fn commit_change(
        &self,
        admin: &Admin,
        tx: Tx,
        account: &Account,
        change: &AccountChange,
    ) -> Result<Account> {
        let roles = roles_after(account, &change.add_roles, &change.remove_roles);
        roles::check_count(account.roles.len(), roles.len())?;
        let account = self.apply_change(&tx, account, change, admin.is_command_line()).await?;
        tx.commit().await.and(Ok(account))
    }

    /// To an account that is locked in `tx`.
    pub(crate) async fn apply_change(
        &self,
        tx: &Tx,
        account: &Account,
        change: &AccountChange,
        by_command: bool,
    ) -> Result<Account> {
        let id = account.id;
        if let Some(name) = &change.name {
            profile::set_name(tx, account, name).await?;
        }
        if let Some(username) = &change.username {
            self.set_username(tx, account, username).await?;
        }
        for address in &change.remove_emails {
            self.drop_address(tx, account, account.address(address).ok_or(Error::NoSuchAddress)?)
                .await?;
        }
        if let Some(address) = &change.email {
            self.replace_primary_address(tx, id, address).await?;
        }
        if let Some(kind) = &change.kind {
            self.set_account_type(tx, account, kind).await?;
        }
        self.set_fields(tx, account, &change.fields, Editor::Admin).await?;
        if let Some(at) = change.password_expires {
            passwords::set_expiry(tx, account, at).await?;
        }
        change_roles(tx, account, &change.add_roles, &change.remove_roles).await?;
        grants::change(tx, account, &change.add_apps, &change.remove_apps).await?;
        let (kind_before, account) =
            (&account.kind, accounts::find(tx, id).await?.ok_or(Error::NoSuchUser)?);
        // A password can be set only after the change. Whoever ran this command can run that one too,
        // and an admin who has lost every sign-in method has no other way back.
        let password_can_follow = by_command && self.policy(&account).allows_passwords().is_ok();
        if account.is_admin()
            && account.kind != *kind_before
            && !password_can_follow
            && !self.has_sign_in_method(tx, &account).await?
        {
            return Err(Error::AccountTypeCannot(
                "be given to an administrator who would then have no way to sign in",
            ));
        }
        if account.email().is_none() && two_factor::factors(tx, id).await?.email {
            return Err(Error::FactorNeedsAddress);
        }
        Ok(account)
    }

    /// Its sessions end, because they were made under the old kind's policies.
    async fn set_account_type(&self, tx: &Tx, account: &Account, kind: &str) -> Result<()> {
        let kind = self.settings().account_types.find(kind)?;
        if kind == account.kind {
            return Ok(());
        }
        accounts::update(account.id).col_expr(Column::Kind, kind.into()).exec(tx).await?;
        revoke(tx, account, Cause::AccountTypeChanged).await?;
        tx.record(account, Event::KindChanged { to: kind.into() }).await
    }
}

fn roles_after(account: &Account, add: &[Role], remove: &[Role]) -> BTreeSet<String> {
    let mut roles = BTreeSet::from_iter(account.roles.iter().cloned());
    for role in remove {
        roles.remove(role.as_str());
    }
    roles.extend(add.iter().map(|role| role.as_str().to_owned()));
    roles
}

pub(super) async fn change_roles(
    tx: &Tx,
    account: &Account,
    add: &[Role],
    remove: &[Role],
) -> Result<()> {
    let roles = roles_after(account, add, remove);
    if roles == roles_after(account, &[], &[]) {
        return Ok(());
    }
    if !roles.contains(roles::ADMIN) {
        accounts::spare_last_admin(tx, account).await?;
    }
    if roles.contains(roles::ADMIN) != account.is_admin() {
        // Or its tokens for the admin API would work again when the role is given back.
        revoke(tx, account, Cause::AdminRoleChanged).await?;
    }
    roles::replace(tx, account.id, &roles).await?;
    tx.record(account, Event::RolesChanged { roles: roles.into_iter().collect() }).await
}
