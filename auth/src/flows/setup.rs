//! Making the first admin. There is no default account: only whoever can read the server's
//! output gets the link.

use sea_orm::EntityTrait;
use secrecy::SecretString;

use super::sign_in::Outcome;
use crate::{
    Auth, Error, Event, Result,
    base::clock::DAY,
    credentials::{
        links::{self, NewLink, Purpose},
        passwords::Password,
        used::FirstFactor,
    },
    directory::accounts::{
        self, NewAccount,
        roles::{self, Role},
    },
    sessions::{Progress, browsers::Browser},
    store::Actor,
};

impl Auth {
    pub async fn has_admin(&self) -> Result<bool> {
        roles::an_admin_exists(self.reader()).await
    }

    /// Whether it has no account at all, so that whoever sees it has just installed it.
    pub async fn awaits_setup(&self) -> Result<bool> {
        Ok(accounts::entity::Entity::find().one(self.reader()).await?.is_none())
    }

    /// `None` once there is an admin. Earlier links stay good, since each node prints its own.
    pub async fn setup_link(&self) -> Result<Option<SecretString>> {
        if self.has_admin().await? {
            return Ok(None);
        }
        let tx = self.begin(Actor::system()).await?;
        let link = self
            .make_link(
                &tx,
                NewLink { purpose: Purpose::Setup, user: None, sent_to: None, life: DAY },
            )
            .await?;
        tx.record(None, Event::SetupLinkMade).await?;
        tx.commit().await?;
        Ok(Some(link))
    }

    /// This does not spend the link.
    pub async fn check_setup_link(&self, token: &str) -> Result<()> {
        self.look_at_link(Purpose::Setup, token).await?;
        if self.has_admin().await? { Err(Error::DeadLink) } else { Ok(()) }
    }

    /// Makes the account an admin, and signs it in.
    pub async fn set_up(
        &self,
        browser: &Browser,
        token: &str,
        new: NewAccount,
        password: &Password,
    ) -> Result<Outcome> {
        self.check_setup_link(token).await?;
        let hash = self.hash_new_password(password, &new.logins()).await?;
        let tx = self.begin(Actor::visitor(browser.caller().address)).await?;
        links::spend_with_all_others(&tx, Purpose::Setup, token).await?;
        if roles::an_admin_exists(&tx).await? {
            return Err(Error::DeadLink);
        }
        let account = self
            .create_account(&tx, &NewAccount { roles: vec![Role::admin()], ..new }, Some(hash))
            .await?;
        self.admit(tx, browser, account, Progress::after(FirstFactor::Password)).await
    }
}
