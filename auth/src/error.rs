//! Why a call was not carried out, in words that can be shown to the caller.

use crate::{
    apps::{BadApp, BadRule, Denial},
    passwords::WeakPassword,
    pipeline::Refusal,
    tokens::BadToken,
    users::{BadEmail, BadName, BadRole, BadUsername},
};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(transparent)]
    Denied(#[from] Denial),

    #[error(transparent)]
    BadApp(#[from] BadApp),
    #[error("apps.{0} in the settings file: {1}")]
    BadDeclaration(String, BadApp),
    #[error(transparent)]
    BadRule(#[from] BadRule),
    #[error("There is no app named {0:?}.")]
    NoSuchApp(String),
    #[error(transparent)]
    BadToken(#[from] BadToken),
    #[error("There is no such token. It may have been revoked already.")]
    NoSuchToken,

    #[error(transparent)]
    BadUsername(#[from] BadUsername),
    #[error(transparent)]
    BadEmail(#[from] BadEmail),
    #[error(transparent)]
    BadName(#[from] BadName),
    #[error(transparent)]
    BadRole(#[from] BadRole),
    #[error(transparent)]
    WeakPassword(#[from] WeakPassword),
    #[error("That username is taken. Choose another.")]
    UsernameTaken,
    #[error("That email address belongs to another account.")]
    EmailTaken,
    #[error("No account has that username or email address.")]
    NoSuchUser,
    #[error("That account is disabled. Enable it first.")]
    UserDisabled,

    #[error("Your session has ended. Sign in again.")]
    SessionEnded,
    #[error("That account is not signed in on this browser.")]
    NotOnThisBrowser,
    #[error("That account's session has ended. Sign in to it again.")]
    AccountSignedOut,
    #[error("That session has already ended.")]
    NoSuchSession,
    #[error("That browser is not trusted.")]
    NotTrusted,
    #[error("Confirm that it is you before making this change.")]
    ConfirmationDue,
    #[error("This needs a code from your authenticator app.")]
    SecondFactorDue,
    #[error("That link has expired or was already used.")]
    DeadLink,
    #[error("Two-factor authentication is already on.")]
    TwoFactorAlreadyOn,
    #[error("Two-factor authentication is off.")]
    TwoFactorOff,
    #[error("That setup has expired. Start it again.")]
    EnrolmentExpired,

    #[error("Too many people are signing in right now. Try again in a moment.")]
    Busy,
    /// The caches cannot be trusted. The task that follows changes has logged why.
    #[error("The portal cannot reach its database right now. Try again in a moment.")]
    OutOfTouch,
    #[error("the master secret is not the one that this database was made with")]
    WrongSecret,
    #[error("database: {0}")]
    Database(sea_orm::DbErr),
    /// A fault of ours, or damaged data. The text is for the log.
    #[error("{0}")]
    Internal(String),
}

impl Error {
    /// `taken` if a unique index refused the row.
    pub(crate) fn or_if_duplicate(error: sea_orm::DbErr, taken: Self) -> Self {
        match error.sql_err() {
            Some(sea_orm::SqlErr::UniqueConstraintViolation(_)) => taken,
            _ => error.into(),
        }
    }

    pub(crate) fn internal(what: &str, cause: impl std::fmt::Display) -> Self {
        Self::Internal(format!("{what}: {cause}"))
    }
}

impl From<sea_orm::DbErr> for Error {
    fn from(error: sea_orm::DbErr) -> Self {
        Self::Database(error)
    }
}

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::internal("stored JSON", error)
    }
}

impl From<aws_lc_rs::error::Unspecified> for Error {
    fn from(error: aws_lc_rs::error::Unspecified) -> Self {
        Self::internal("cryptography", error)
    }
}
