//! The authority to manage the portal, and the ways to get it.

pub(crate) mod admin_token;
mod overview;

use std::time::Duration;

pub use self::overview::{Overview, OverviewJson};
use super::sign_in::Bearer;
use crate::{
    Auth, Error, Result,
    base::{RequestInfo, SignInError, TokenId, UserId, clock::MINUTE},
    credentials::tokens::{self, Scope},
    directory::{Account, accounts, apps::AccessDenied},
    sessions::SignedIn,
    store::{Actor, Tx},
};

/// A form is opened only with this much of the re-authentication left, so that what is typed is not lost to it.
const TIME_TO_TYPE: Duration = MINUTE.saturating_mul(5);

#[derive(Clone, Debug)]
pub struct Admin {
    actor: Actor,
    source: Source,
}

#[derive(Clone, Debug)]
enum Source {
    CommandLine,
    /// The `admin_token` setting.
    StaticToken,
    Session(Box<SignedIn>),
    Token {
        id: TokenId,
        owner: UserId,
        scope: Scope,
    },
}

impl Admin {
    /// Whoever can run a command has the database and the master secret already.
    pub fn command_line() -> Self {
        Self { actor: Actor::command_line(), source: Source::CommandLine }
    }

    pub(crate) fn actor(&self) -> Actor {
        self.actor.clone()
    }

    pub(crate) fn is_command_line(&self) -> bool {
        matches!(self.source, Source::CommandLine)
    }

    pub(crate) fn session(&self) -> Option<&SignedIn> {
        if let Source::Session(me) = &self.source { Some(me) } else { None }
    }

    /// Their account as it is now, if they have one. It fails if that is no longer an admin's.
    pub(crate) async fn account(&self, tx: &Tx) -> Result<Option<Account>> {
        let id = match &self.source {
            Source::CommandLine | Source::StaticToken => return Ok(None),
            Source::Session(me) => me.account().id,
            Source::Token { owner, .. } => *owner,
        };
        let account =
            accounts::find(tx, id).await?.filter(|account| account.active && account.is_admin());
        account.map(Some).ok_or(Error::NotAdmin)
    }
}

impl Auth {
    /// The session must have shown all that a new sign-in would be asked for: it may be older
    /// than the role, or than the second factor.
    pub async fn admin(&self, me: &SignedIn) -> Result<Admin> {
        if !me.account().is_admin() {
            return Err(Error::NotAdmin);
        }
        self.require_second_factor(me).await?;
        self.gates_still_open(me.account(), me.session().evidence()).await??;
        Ok(Admin {
            actor: Actor::admin(me.account(), me.caller()),
            source: Source::Session(Box::new(me.clone())),
        })
    }

    /// A token for apps will not do, because every app that it is sent to could use it here.
    pub fn admin_by_bearer(&self, bearer: &Bearer, caller: &RequestInfo) -> Result<Admin> {
        let account = &bearer.member.account;
        match (account.is_admin(), bearer.admin) {
            (false, _) => Err(Error::NotAdmin),
            (true, false) => Err(Error::TokenForApps),
            (true, true) => Ok(Admin {
                actor: Actor::admin(account, caller),
                source: Source::Token { id: bearer.id, owner: account.id, scope: bearer.scope },
            }),
        }
    }

    /// For a page with a form to fill in.
    pub async fn require_time_to_type(&self, me: &SignedIn) -> Result<()> {
        self.require_reauthentication_at(me, self.now() + TIME_TO_TYPE).await
    }

    /// Starts every change by an admin.
    pub(crate) async fn begin_admin(&self, admin: &Admin) -> Result<Tx> {
        match &admin.source {
            Source::Session(me) => self.require_reauthentication(me).await?,
            Source::Token { scope: Scope::ReadOnly, .. } => {
                return Err(AccessDenied::ReadOnlyToken.into());
            }
            Source::Token { .. } | Source::CommandLine | Source::StaticToken => {}
        }
        let tx = self.begin(admin.actor()).await?;
        self.require_still_admin(&tx, admin).await?;
        Ok(tx)
    }

    /// A request that was in flight when they lost the role, the session or the token changes nothing.
    /// Ask again after waiting for a lock: it may have been held by the very change that took those away.
    pub(crate) async fn require_still_admin(&self, tx: &Tx, admin: &Admin) -> Result<()> {
        admin.account(tx).await?;
        match &admin.source {
            Source::Session(me) => self.require_live(tx, me).await,
            Source::Token { id, .. } if !tokens::exists(tx, *id).await? => {
                Err(SignInError::BadToken.into())
            }
            Source::Token { .. } | Source::CommandLine | Source::StaticToken => Ok(()),
        }
    }
}
