//! What an admin does to an account.

use std::collections::BTreeSet;

use sea_orm::{Condition, entity::prelude::*};

use super::{
    Account, Admin, EmailAddress, FullName, PERSON, Role, SERVICE, Username, emails,
    entity::{ActiveModel, Column, Entity, Model},
    fold, roles,
};
use crate::{
    Auth, Error, Result, Timestamp, UserId,
    apps::grants,
    database::Tx,
    events::Event,
    known_browsers, links, lockout,
    passwords::{self, Password, PasswordHash},
    sessions::{self, EndReason},
};

#[derive(Clone, Debug)]
pub struct NewAccount {
    pub username: Username,
    pub name: FullName,
    /// Counts as confirmed.
    pub email: Option<EmailAddress>,
    pub roles: Vec<Role>,
    /// The names of apps that it is given.
    pub apps: Vec<String>,
    pub service: bool,
}

impl NewAccount {
    pub fn named(username: Username) -> Self {
        Self {
            username,
            name: FullName::default(),
            email: None,
            roles: Vec::new(),
            apps: Vec::new(),
            service: false,
        }
    }

    pub(crate) fn logins(&self) -> Vec<&str> {
        let email = self.email.as_ref().map(EmailAddress::as_str);
        [self.username.as_str()].into_iter().chain(email).collect()
    }
}

#[derive(Clone, Debug, Default)]
pub struct AccountChange {
    pub name: Option<FullName>,
    /// Replaces the account's address, and counts as confirmed.
    pub email: Option<EmailAddress>,
    pub add_roles: Vec<Role>,
    pub remove_roles: Vec<Role>,
    pub add_apps: Vec<String>,
    pub remove_apps: Vec<String>,
}

pub(crate) async fn create(tx: &Tx, new: &NewAccount, password: PasswordHash) -> Result<Account> {
    let id = UserId::random();
    let user = Model {
        id,
        username: new.username.as_str().into(),
        username_key: fold(new.username.as_str()),
        name: new.name.as_str().into(),
        kind: if new.service { SERVICE } else { PERSON }.into(),
        epoch: 0,
        created_at: tx.now,
        disabled_at: None,
    };
    let inserted = Entity::insert(ActiveModel::from(user)).exec_without_returning(tx).await;
    inserted.map_err(|error| Error::or_if_duplicate(error, Error::UsernameTaken))?;
    if let Some(address) = &new.email {
        emails::replace(tx, id, address).await?;
    }
    let mut roles: BTreeSet<String> = new.roles.iter().map(|role| role.as_str().into()).collect();
    if roles.is_empty() {
        roles.insert(roles::USER.into());
    }
    roles::replace(tx, id, &roles).await?;
    passwords::store(tx, id, password).await?;
    let account = super::find(tx, id).await?.ok_or(Error::NoSuchUser)?;
    tx.record(&account, Event::UserCreated { roles: account.roles.clone() }).await?;
    grants::change(tx, &account, &new.apps, &[]).await?;
    Ok(account)
}

impl Auth {
    pub async fn add_account(
        &self,
        admin: &Admin,
        new: &NewAccount,
        password: &Password,
    ) -> Result<Account> {
        let hash = self.hash_new_password(password, &new.logins()).await?;
        let tx = self.begin(admin.actor()).await?;
        let account = create(&tx, new, hash).await?;
        tx.commit().await?;
        Ok(account)
    }

    pub async fn accounts(&self, _: &Admin) -> Result<Vec<Account>> {
        super::find_where(self.reader(), Condition::all()).await
    }

    /// By username or confirmed address.
    pub async fn account(&self, _: &Admin, login: &str) -> Result<Account> {
        super::find_by_login(self.reader(), login).await?.ok_or(Error::NoSuchUser)
    }

    /// Starts an admin's change to one account.
    pub(crate) async fn begin_managing(&self, admin: &Admin, id: UserId) -> Result<(Tx, Account)> {
        let tx = self.begin(admin.actor()).await?;
        let account = super::lock(&tx, id).await?.ok_or(Error::NoSuchUser)?;
        Ok((tx, account))
    }

    pub async fn change_account(
        &self,
        admin: &Admin,
        id: UserId,
        change: &AccountChange,
    ) -> Result<()> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        if let Some(name) = &change.name {
            super::set_name(&tx, &account, name).await?;
        }
        if let Some(address) = &change.email {
            emails::replace(&tx, id, address).await?;
            links::void_mailed(&tx, id).await?;
            tx.record(&account, Event::EmailChanged { address: address.as_str().into() }).await?;
        }
        let before: BTreeSet<String> = account.roles.iter().cloned().collect();
        let mut roles = before.clone();
        roles.retain(|held| change.remove_roles.iter().all(|role| role.as_str() != held));
        roles.extend(change.add_roles.iter().map(|role| role.as_str().to_owned()));
        if roles != before {
            roles::replace(&tx, id, &roles).await?;
            tx.record(&account, Event::RolesChanged { roles: roles.into_iter().collect() }).await?;
        }
        grants::change(&tx, &account, &change.add_apps, &change.remove_apps).await?;
        tx.commit().await
    }

    /// Shuts the account out at once. Of what it held, only its tokens work again once it is enabled.
    pub async fn disable_account(&self, admin: &Admin, id: UserId) -> Result<()> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        super::update(id).col_expr(Column::DisabledAt, tx.now.into()).exec(&tx).await?;
        super::void_pending_sign_ins(&tx, id).await?;
        links::void_all(&tx, id).await?;
        known_browsers::revoke_all_trust(&tx, id, None).await?;
        sessions::end_all_of(&tx, id, None, EndReason::Disabled).await?;
        tx.record(&account, Event::UserDisabled).await?;
        tx.commit().await
    }

    pub async fn enable_account(&self, admin: &Admin, id: UserId) -> Result<()> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        super::update(id).col_expr(Column::DisabledAt, None::<Timestamp>.into()).exec(&tx).await?;
        tx.record(&account, Event::UserEnabled).await?;
        tx.commit().await
    }

    pub async fn delete_account(&self, admin: &Admin, id: UserId) -> Result<()> {
        let (tx, account) = self.begin_managing(admin, id).await?;
        sessions::end_all_of(&tx, id, None, EndReason::Deleted).await?;
        lockout::lift_all(&tx, id).await?;
        Entity::delete_by_id(id).exec(&tx).await?;
        tx.record(&account, Event::UserDeleted).await?;
        tx.commit().await
    }
}

impl Account {
    pub(crate) fn logins(&self) -> Vec<&str> {
        let emails = self.emails.iter().map(|email| email.address.as_str());
        [self.username.as_str()].into_iter().chain(emails).collect()
    }
}
