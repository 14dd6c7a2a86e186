//! What people change in their own profile, and deleting one's account.

use super::activation;
use crate::{
    Auth, Error, Event, Result,
    base::{UserId, clock::DAY, text::fold},
    credentials::passwords::Password,
    directory::{
        Account,
        accounts::{FullName, Username, entity::Column, former_names, update},
    },
    notify::mail::emails,
    sessions::{SignedIn, browsers::Browser},
    store::{
        Tx,
        rate_limits::{self, Limit},
    },
};

/// Each name that is given up stays taken, so nobody may run through many.
const RENAMES: Limit = Limit::per(3, DAY.saturating_mul(30));

/// Each is a line in the audit log.
const EDITS: Limit = Limit::per(100, DAY);

pub(crate) async fn limit_edits(tx: &Tx, user: UserId) -> Result<()> {
    rate_limits::limit_account(tx, "profile", user, EDITS).await
}

pub(super) async fn set_name(tx: &Tx, account: &Account, name: &FullName) -> Result<()> {
    if account.name == name.as_str() {
        return Ok(());
    }
    let rename = update(account.id).col_expr(Column::Name, name.as_str().into());
    rename.col_expr(Column::NameKey, fold(name.as_str()).into()).exec(tx).await?;
    tx.record(account, Event::NameChanged).await
}

impl Auth {
    pub(super) async fn set_username(
        &self,
        tx: &Tx,
        account: &Account,
        name: &Username,
    ) -> Result<()> {
        if account.username == name.as_str() {
            return Ok(());
        }
        let rename = update(account.id).col_expr(Column::Username, name.as_str().into());
        let renamed =
            rename.col_expr(Column::UsernameKey, fold(name.as_str()).into()).exec(tx).await;
        renamed.map_err(|error| Error::or_if_duplicate(error, Error::UsernameTaken))?;
        former_names::keep(tx, account).await?;
        former_names::claim(tx, account.id, name).await?;
        let renamed = Account { username: name.as_str().into(), ..account.clone() };
        tx.record(&renamed, Event::UsernameChanged { from: account.username.clone() }).await?;
        self.notify(tx, &renamed, emails::username_changed(&renamed, &account.username)).await
    }

    pub async fn change_username(&self, me: &SignedIn, name: &Username) -> Result<()> {
        self.policy(me.account()).allows_renaming()?;
        let (tx, account) = self.begin_reauthenticated(me).await?;
        if account.username == name.as_str() {
            return Ok(());
        }
        former_names::check_own_choice(&tx, name).await?;
        rate_limits::limit_account(&tx, "rename", account.id, RENAMES).await?;
        self.set_username(&tx, &account, name).await.map_err(former_names::hide_history)?;
        tx.commit().await
    }

    /// Always asks for the password, however recent the sign-in.
    pub async fn delete_own_account(
        &self,
        me: &SignedIn,
        browser: &Browser,
        password: &Password,
    ) -> Result<()> {
        self.policy(me.account()).allows_leaving()?;
        self.reauthenticate(me, browser, password).await?;
        let (tx, account) = self.begin_as(me).await?;
        activation::delete(&tx, &account).await?;
        former_names::keep(&tx, &account).await?;
        self.notify(&tx, &account, emails::account_deleted(&account)).await?;
        tx.commit().await
    }
}
