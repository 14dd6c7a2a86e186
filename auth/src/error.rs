//! Why a call was not carried out, in words that can be shown to the caller.

use crate::{
    base::{SignInError, oauth},
    credentials::{passkeys::MAX_PER_USER, passwords::WeakPassword, tokens::BadToken},
    directory::{
        accounts::{BadName, BadUsername, emails::BadEmail, roles::BadRole},
        apps::{AccessDenied, BadApp, BadRule},
    },
    flows::{accounts::MAX_ADDRESSES, audit::MAX_EXPORTED, invites::BadInvite},
    sessions::EndReason,
    transfer::backup::BadBackup,
    upstream::providers,
};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Refused(#[from] SignInError),
    #[error(transparent)]
    Denied(#[from] AccessDenied),

    #[error(transparent)]
    OAuth(oauth::OAuthError),
    #[error(transparent)]
    Provider(#[from] providers::ProviderError),
    #[error("This is for administrators, and the account in use is not one.")]
    NotAdmin,
    #[error("That token was made for apps. Make one for the admin API.")]
    TokenForApps,
    #[error("A token cannot do this. Sign in instead.")]
    SessionNeeded,
    #[error("You are acting as someone else, and only they can do this.")]
    Impersonating,
    #[error("Nobody can act as an administrator.")]
    CannotImpersonateAdmin,
    #[error("That account is signed in on this browser already. Switch to it instead.")]
    AlreadySignedInHere,
    #[error(
        "That account could not sign in as you did, so you cannot act as it. It would be told: {0}"
    )]
    CannotImpersonate(SignInError),
    #[error("A built-in role can only be taken from one account at a time.")]
    BuiltInRole,
    #[error("That is more than {} lines. Narrow the filter, by dates for instance.", MAX_EXPORTED)]
    ExportTooLarge,
    #[error("That is your last way to sign in. Set up another first, such as a password.")]
    LastSignInMethod,
    #[error("There is no such passkey. It may have been removed already.")]
    NoSuchPasskey,
    #[error("A passkey's name is one line of 1 to 100 characters.")]
    PasskeyName,
    #[error("An account can have {} passkeys. Remove one first.", MAX_PER_USER)]
    TooManyPasskeys,
    #[error("You have not authorised that app.")]
    NotAuthorised,
    #[error("That code is wrong, has expired or was already used. Check what your device shows.")]
    NoSuchDeviceCode,
    #[error("Codes by email follow only a password. Set one first.")]
    NoPassword,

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
    #[error(
        "Another account once had that username, and apps may still know it by that. `portico user release-name` frees it."
    )]
    UsernameKept,
    #[error("That is the last administrator. Make another one first.")]
    LastAdmin,
    #[error("There is no such kind of account. The kinds are: {0}.")]
    NoSuchAccountType(String),
    #[error("{fault}")]
    BadField { key: String, fault: String },
    #[error("That address is not on this account.")]
    NoSuchAddress,
    #[error("That address is already on your account.")]
    AddressAlreadyYours,
    #[error("An account can have {MAX_ADDRESSES} addresses. Remove one first.")]
    TooManyAddresses,
    #[error("This needs a confirmed email address.")]
    NoConfirmedAddress,
    #[error("Your account depends on that address. Confirm another and make it primary first.")]
    PrimaryAddress,
    #[error("That account still has an old password. Retire it first.")]
    OldPasswordInUse,
    #[error("That account's password has expired, so it cannot be kept.")]
    ExpiredPasswordKept,
    #[error(
        "That account gets its second factor at that address. Give it another, or reset its two-factor first."
    )]
    FactorNeedsAddress,
    #[error("A temporary password can last for up to 30 days.")]
    TemporaryPasswordLife,
    #[error("A service account's password never expires.")]
    ServicePasswordExpiry,

    /// A source that cannot be imported at all. A bad row is reported, and is no error.
    #[error("{0}")]
    BadImport(String),
    #[error(transparent)]
    BadBackup(#[from] BadBackup),

    #[error("{0} is switched off on this portal.")]
    SwitchedOff(&'static str),
    #[error("This kind of account cannot {0}.")]
    AccountTypeCannot(&'static str),
    #[error("This portal does not take registrations. Ask its administrator for an account.")]
    RegistrationClosed,
    #[error("You need an invite to register here. Ask someone who has an account.")]
    InviteNeeded,
    #[error("Only addresses at these domains can register: {0}.")]
    DomainNotListed(String),
    #[error(transparent)]
    BadInvite(#[from] BadInvite),
    #[error("There is no such invite. It may have been used or revoked.")]
    NoSuchInvite,

    #[error("Your session has ended. Sign in again.")]
    SessionEnded,
    #[error(
        "Your session was ended, because it was used from another network address. Sign in again."
    )]
    SessionMoved,
    #[error("That account is not signed in on this browser.")]
    NotOnThisBrowser,
    #[error("That account's session has ended. Sign in to it again.")]
    AccountSignedOut,
    #[error("That session has already ended.")]
    NoSuchSession,
    #[error("That browser is not trusted.")]
    NotTrusted,
    #[error("Confirm that it is you before making this change.")]
    ReauthenticationDue,
    #[error("This needs your second factor.")]
    SecondFactorDue,
    #[error("That link has expired or was already used.")]
    DeadLink,
    #[error("Two-factor authentication is already on.")]
    TwoFactorAlreadyOn,
    #[error("Two-factor authentication is off.")]
    TwoFactorOff,
    #[error("Your account must have a second factor, so its last one cannot be turned off.")]
    TwoFactorRequired,
    #[error("That setup has expired. Start it again.")]
    EnrolmentExpired,

    #[error("Too many people are signing in right now. Try again in a moment.")]
    Busy,
    /// The caches cannot be trusted. The task that follows changes has logged why.
    #[error("The portal cannot reach its database right now. Try again in a moment.")]
    OutOfTouch,
    #[error("the master secret is not the one that this database was made with")]
    WrongSecret,
    #[error(
        "this database was migrated by a newer Portico, and has been left as it is. Run that version, or restore a backup from before the upgrade into an empty database"
    )]
    NewerDatabase,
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

    /// `key` names the input that is at fault.
    pub fn bad_field(key: &str, fault: impl ToString) -> Self {
        Self::BadField { key: key.into(), fault: fault.to_string() }
    }

    pub(crate) fn no_such_app(name: &str) -> Self {
        Self::NoSuchApp(name.chars().take(64).collect())
    }

    pub(crate) fn internal(what: &str, cause: impl std::fmt::Display) -> Self {
        Self::Internal(format!("{what}: {cause}"))
    }
}

impl From<EndReason> for Error {
    fn from(reason: EndReason) -> Self {
        if reason == EndReason::AddressChanged { Self::SessionMoved } else { Self::SessionEnded }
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
