//! The status and the title of the page for each error.

use auth::Error;
use axum::http::StatusCode;

use super::ErrorPage;

impl ErrorPage {
    /// A fault of ours is logged here, and its page does not give the cause.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn for_error(error: &Error) -> Self {
        let logged = |status, title, text: &'static str| {
            tracing::error!(error = ?error.to_string(), "a request failed");
            Self::new(status, title, text)
        };
        let (status, title) = match error {
            Error::Database(_) => {
                return logged(
                    StatusCode::SERVICE_UNAVAILABLE,
                    "The portal is unavailable",
                    "It cannot use its database right now. Try again in a moment.",
                );
            }
            Error::Internal(_) | Error::NewerDatabase | Error::WrongSecret => {
                return logged(
                    StatusCode::INTERNAL_SERVER_ERROR,
                    "Something went wrong",
                    "The fault is ours. Tell your administrator, who will find the cause in the log.",
                );
            }
            Error::Busy => (StatusCode::SERVICE_UNAVAILABLE, "The portal is busy"),
            Error::OutOfTouch => (StatusCode::SERVICE_UNAVAILABLE, "The portal is unavailable"),
            Error::NoSuchUser | Error::NoSuchApp(_) => (StatusCode::NOT_FOUND, "Not found"),
            Error::SwitchedOff(_)
            | Error::AccountTypeCannot(_)
            | Error::BadInvite(_)
            | Error::CannotImpersonate(_)
            | Error::BadApp(_) => (StatusCode::FORBIDDEN, "Not available"),
            Error::RegistrationClosed | Error::InviteNeeded => {
                (StatusCode::FORBIDDEN, "You cannot register")
            }
            Error::Refused(refusal) if refusal.retry_after().is_some() => {
                (StatusCode::TOO_MANY_REQUESTS, "Too often")
            }
            Error::OAuth(_) => (StatusCode::BAD_REQUEST, "The app's request was refused"),
            Error::Denied(_) | Error::Refused(_) => (StatusCode::FORBIDDEN, "No access"),
            Error::Provider(_)
            | Error::NotAdmin
            | Error::TokenForApps
            | Error::SessionNeeded
            | Error::Impersonating
            | Error::CannotImpersonateAdmin
            | Error::AlreadySignedInHere
            | Error::BuiltInRole
            | Error::ExportTooLarge
            | Error::LastSignInMethod
            | Error::NoSuchPasskey
            | Error::PasskeyName
            | Error::TooManyPasskeys
            | Error::NotAuthorised
            | Error::NoSuchDeviceCode
            | Error::NoPassword
            | Error::BadDeclaration(..)
            | Error::BadRule(_)
            | Error::BadToken(_)
            | Error::NoSuchToken
            | Error::BadUsername(_)
            | Error::BadEmail(_)
            | Error::BadName(_)
            | Error::BadRole(_)
            | Error::WeakPassword(_)
            | Error::UsernameTaken
            | Error::EmailTaken
            | Error::UserDisabled
            | Error::UsernameKept
            | Error::LastAdmin
            | Error::NoSuchAccountType(_)
            | Error::BadField { .. }
            | Error::NoSuchAddress
            | Error::AddressAlreadyYours
            | Error::TooManyAddresses
            | Error::NoConfirmedAddress
            | Error::PrimaryAddress
            | Error::OldPasswordInUse
            | Error::ExpiredPasswordKept
            | Error::FactorNeedsAddress
            | Error::TemporaryPasswordLife
            | Error::ServicePasswordExpiry
            | Error::BadImport(_)
            | Error::BadBackup(_)
            | Error::DomainNotListed(_)
            | Error::NoSuchInvite
            | Error::SessionEnded
            | Error::SessionMoved
            | Error::NotOnThisBrowser
            | Error::AccountSignedOut
            | Error::NoSuchSession
            | Error::NotTrusted
            | Error::ReauthenticationDue
            | Error::SecondFactorDue
            | Error::DeadLink
            | Error::TwoFactorAlreadyOn
            | Error::TwoFactorOff
            | Error::TwoFactorRequired
            | Error::EnrolmentExpired => (StatusCode::BAD_REQUEST, "That did not work"),
        };
        Self::new(status, title, error.to_string())
    }

    /// The page for an error that is not the person's to mend, or else the error back.
    pub fn for_fault(error: Error) -> Result<Self, Error> {
        let page = Self::for_error(&error);
        if page.explanation().status.is_server_error() { Ok(page) } else { Err(error) }
    }
}
