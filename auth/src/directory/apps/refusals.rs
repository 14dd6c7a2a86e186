//! Puts a refusal at an app in the audit log, whichever protocol it came by.

use serde::{Deserialize, Serialize};

use super::{AccessDenied, App, Rule};
use crate::{Auth, Event, directory::Account, store::Actor};

/// Its names are stored in the audit log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
pub enum AppRefusal {
    #[error("The account has no access to the app.")]
    NoAccess,
    #[error("The account's roles do not allow that part of the app.")]
    RoleMissing,
    #[error("The path could be read in two ways.")]
    AmbiguousPath,
    #[error("The token was not made for the app.")]
    TokenForOtherApps,
    #[error("The token is read-only.")]
    ReadOnlyToken,
    #[error("That part of the app needs a second factor, which was not given.")]
    SecondFactorMissing,
    #[error("The token is wrong, or no longer valid.")]
    BadToken,
    #[error("The token has expired.")]
    TokenExpired,
}

impl From<AccessDenied> for AppRefusal {
    fn from(denial: AccessDenied) -> Self {
        match denial {
            AccessDenied::UnknownApp | AccessDenied::NoAccess => Self::NoAccess,
            AccessDenied::AmbiguousPath(_) => Self::AmbiguousPath,
            AccessDenied::RoleMissing => Self::RoleMissing,
            AccessDenied::TokenForOtherApps => Self::TokenForOtherApps,
            AccessDenied::ReadOnlyToken => Self::ReadOnlyToken,
            AccessDenied::BrowserNeeded => Self::SecondFactorMissing,
        }
    }
}

impl Auth {
    /// The path stays out of the log, since it may hold a secret of the app's. The rule stands for it.
    pub(crate) async fn record_refusal(
        &self,
        actor: Actor,
        account: Option<&Account>,
        app: &App,
        reason: AppRefusal,
        rule: Option<&Rule>,
    ) {
        let (app, rule) = (app.name().into(), rule.map(Rule::to_string));
        let event = Event::AccessRefused { app, reason, rule, times: 1 };
        self.record_folded(actor, account.into(), event).await;
    }
}
