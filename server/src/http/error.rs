//! Errors as JSON, and the one table of their codes.

use app::{ErrorPage, ErrorText};
use auth::{
    Clock, Error,
    base::{SignInError, clock::SystemClock, json::Rfc3339},
    credentials::tokens::BadToken,
    directory::apps::{AccessDenied, BadApp},
    flows::invites::BadInvite,
    upstream::providers::ProviderError,
};
use axum::{
    Json,
    extract::Request,
    http::{StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::negotiate::is_json_client;

macro_rules! codes {
    ($($name:ident = $number:literal, $status:ident, $hint:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
        pub enum Code {
            $($name = $number,)*
        }

        impl Code {
            #[cfg(test)]
            const ALL: &[Self] = &[$(Self::$name),*];

            fn status_and_hint(self) -> (StatusCode, &'static str) {
                match self {
                    $(Self::$name => (StatusCode::$status, $hint),)*
                }
            }
        }
    };
}

codes! {
    WrongPassword = 601, UNAUTHORIZED, "Check the username and the password.";
    Disabled = 604, FORBIDDEN, "Ask an administrator to enable the account.";
    NoAccess = 605, FORBIDDEN, "Use another account or token, or ask an administrator.";
    NewPasswordDue = 606, FORBIDDEN, "After a sign-in, post a new password to new-password.";
    EnrolmentDue = 607, FORBIDDEN, "After a sign-in, get a secret from enrol, and post a code to it.";
    Unconfirmed = 608, FORBIDDEN, "Open the link in the mail, or post its token to confirm-email.";
    WayClosed = 609, FORBIDDEN, "Sign in another way.";
    ByHook = 610, FORBIDDEN, "The message is from a check that the portal's operator has set up.";
    SecondFactorDue = 701, UNAUTHORIZED, "Give a second factor: open the page in a browser, or post a code to confirm.";
    WrongSecondFactor = 702, UNAUTHORIZED, "Send the code that the authenticator app shows now, or a recovery code.";
    SessionExpired = 801, UNAUTHORIZED, "Sign in again.";
    SessionInvalid = 802, UNAUTHORIZED, "Sign in again, and keep the cookie of each reply.";
    SessionNotFound = 803, UNAUTHORIZED, "Sign in first.";
    Refused = 901, FORBIDDEN, "The message says why. Trying again will not help.";
    RoleMissing = 902, FORBIDDEN, "Use another account, or ask an administrator for the role.";
    ReauthenticationDue = 903, FORBIDDEN, "Post the password to confirm, and try again.";
    Impersonating = 904, FORBIDDEN, "Only the account's owner can do this.";
    MissingField = 1001, BAD_REQUEST, "Send every required field, with the right type.";
    BadUsername = 1002, BAD_REQUEST, "Send a username or an email address.";
    PasswordLength = 1003, BAD_REQUEST, "A password has 8 to 1,024 characters, and is not a common one.";
    BadFormat = 1004, BAD_REQUEST, "Check the format of the code or id.";
    BadToken = 1005, UNAUTHORIZED, "Send a valid token in the Authorization header.";
    TokenExpired = 1006, UNAUTHORIZED, "Make a new token.";
    TokenScope = 1007, FORBIDDEN, "Use a token that allows this, or a session.";
    BadRequest = 1008, BAD_REQUEST, "The message says what to change.";
    NotFound = 1009, NOT_FOUND, "Check the path and the id.";
    Taken = 1010, CONFLICT, "Choose another.";
    DeadLink = 1011, GONE, "Ask for a new link.";
    TooManyAttempts = 1101, TOO_MANY_REQUESTS, "Wait for as many seconds as Retry-After says.";
    Internal = 1201, INTERNAL_SERVER_ERROR, "The cause is in the portal's log.";
    Unavailable = 1202, SERVICE_UNAVAILABLE, "Try again in a moment.";
}

#[derive(Debug, Serialize, Deserialize)]
pub struct ApiError {
    pub code: Code,
    pub message: String,
    status: u16,
    retry_after: Option<u64>,
}

impl ApiError {
    pub fn new(code: Code, message: impl ToString) -> Self {
        let retry_after = (code == Code::Unavailable).then_some(3);
        Self {
            code,
            message: message.to_string(),
            status: code.status_and_hint().0.as_u16(),
            retry_after,
        }
    }

    pub fn not_signed_in() -> Self {
        Self::new(Code::SessionNotFound, "You are not signed in.")
    }

    /// For the few cases whose status is not their code's own.
    pub fn with_status(self, status: StatusCode) -> Self {
        Self { status: status.as_u16(), ..self }
    }

    pub fn status(&self) -> StatusCode {
        StatusCode::from_u16(self.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
    }

    pub fn add_retry_after(&self, response: &mut Response) {
        if let Some(seconds) = self.retry_after {
            response.headers_mut().insert(header::RETRY_AFTER, seconds.into());
        }
    }
}

#[deny(clippy::wildcard_enum_match_arm)]
fn code_of_refusal(refusal: &SignInError) -> Code {
    match refusal {
        SignInError::UnknownName
        | SignInError::WrongPassword
        | SignInError::TemporaryPasswordExpired => Code::WrongPassword,
        SignInError::Disabled | SignInError::Inactive => Code::Disabled,
        SignInError::PasswordExpired => Code::NewPasswordDue,
        SignInError::NotEnrolled => Code::EnrolmentDue,
        SignInError::Unconfirmed => Code::Unconfirmed,
        SignInError::WayClosed | SignInError::SameMailbox => Code::WayClosed,
        SignInError::ByHook { .. } => Code::ByHook,
        SignInError::HookFailed => Code::Unavailable,
        SignInError::Locked { .. }
        | SignInError::AddressLocked { .. }
        | SignInError::TooOften { .. } => Code::TooManyAttempts,
        SignInError::WrongCode
        | SignInError::WrongEmailCode
        | SignInError::WrongPasskey
        | SignInError::PasskeyCopied
        | SignInError::CodeAlreadyUsed
        | SignInError::WrongRecoveryCode => Code::WrongSecondFactor,
        SignInError::SignInExpired => Code::SessionExpired,
        SignInError::BadToken | SignInError::TokenHeld(_) | SignInError::BadAdminToken => {
            Code::BadToken
        }
        SignInError::TokenExpired => Code::TokenExpired,
        SignInError::PasswordNotEnough => Code::SecondFactorDue,
    }
}

impl From<AccessDenied> for ApiError {
    fn from(denial: AccessDenied) -> Self {
        let code = match denial {
            AccessDenied::UnknownApp | AccessDenied::NoAccess | AccessDenied::TokenForOtherApps => {
                Code::NoAccess
            }
            AccessDenied::AmbiguousPath(_) => Code::Refused,
            AccessDenied::RoleMissing => Code::RoleMissing,
            AccessDenied::ReadOnlyToken | AccessDenied::BrowserNeeded => Code::TokenScope,
        };
        Self::new(code, denial)
    }
}

impl From<Error> for ApiError {
    #[deny(clippy::wildcard_enum_match_arm)]
    fn from(error: Error) -> Self {
        let code = match error {
            // The page logs the cause, and has words for it that a caller may see.
            Error::Busy
            | Error::OutOfTouch
            | Error::Database(_)
            | Error::Internal(_)
            | Error::NewerDatabase
            | Error::WrongSecret => return ErrorPage::for_error(&error).explanation().into(),
            Error::Refused(refusal) => {
                let failure = Self::new(code_of_refusal(&refusal), &refusal);
                let wait = refusal.retry_after().map(|wait| wait.as_secs_f64().ceil() as u64);
                return Self { retry_after: wait.or(failure.retry_after), ..failure };
            }
            Error::NotOnThisBrowser => {
                return Self::new(Code::SessionNotFound, error).with_status(StatusCode::FORBIDDEN);
            }
            Error::Denied(denial) => return denial.into(),
            Error::UsernameTaken | Error::EmailTaken | Error::AddressAlreadyYours => Code::Taken,
            Error::NotAuthorised
            | Error::NoSuchPasskey
            | Error::Provider(ProviderError::NotLinked) => Code::NotFound,
            Error::Provider(
                ProviderError::NoSuchProvider
                | ProviderError::Expired
                | ProviderError::Declined(_)
                | ProviderError::Unreachable(_)
                | ProviderError::BadAnswer(_)
                | ProviderError::Unknown(_)
                | ProviderError::AddressInUse(_)
                | ProviderError::NoAddress(_)
                | ProviderError::IssuerChanged(_)
                | ProviderError::AlreadyLinked(_)
                | ProviderError::OtherIdentity(_)
                | ProviderError::NotNew,
            )
            | Error::LastSignInMethod => Code::Refused,
            Error::NotAdmin => Code::RoleMissing,
            Error::TokenForApps | Error::SessionNeeded => Code::TokenScope,
            Error::Impersonating => Code::Impersonating,
            Error::CannotImpersonate(_)
            | Error::CannotImpersonateAdmin
            | Error::AlreadySignedInHere
            | Error::BuiltInRole
            | Error::BadApp(BadApp::Declared(_)) => Code::Refused,
            Error::UsernameKept
            | Error::BadApp(
                BadApp::NameTaken(_) | BadApp::OriginTaken(_) | BadApp::ClientIdTaken(_),
            ) => Code::Taken,
            Error::DeadLink => Code::DeadLink,
            Error::WeakPassword(_) => Code::PasswordLength,
            Error::BadInvite(BadInvite::NotAllowed | BadInvite::MoreThanYouHold) => {
                Code::RoleMissing
            }
            Error::SwitchedOff(_)
            | Error::AccountTypeCannot(_)
            | Error::RegistrationClosed
            | Error::InviteNeeded
            | Error::DomainNotListed(_)
            | Error::LastAdmin
            | Error::TwoFactorRequired => Code::Refused,
            Error::SessionEnded | Error::SessionMoved | Error::AccountSignedOut => {
                Code::SessionExpired
            }
            Error::ReauthenticationDue => Code::ReauthenticationDue,
            Error::SecondFactorDue => Code::SecondFactorDue,
            Error::BadToken(BadToken::NotYourApp(_)) => Code::NoAccess,
            Error::BadToken(BadToken::Name) => Code::MissingField,
            Error::BadUsername(_) | Error::BadEmail(_) => Code::BadUsername,
            Error::NoSuchToken
            | Error::NoSuchInvite
            | Error::NoSuchAddress
            | Error::NoSuchSession
            | Error::NoSuchApp(_)
            | Error::NoSuchUser => Code::NotFound,
            Error::BadApp(
                BadApp::Name
                | BadApp::Url
                | BadApp::AcceptedCredential
                | BadApp::TooManyRules
                | BadApp::PortalsOrigin
                | BadApp::RedirectUri
                | BadApp::Algorithm
                | BadApp::ShortSecret
                | BadApp::NoSecret
                | BadApp::PublicWithSecret
                | BadApp::Field(_),
            )
            | Error::BadToken(
                BadToken::Scope
                | BadToken::Life
                | BadToken::NoApps
                | BadToken::OwnerNotAdmin
                | BadToken::AdminAndApps
                | BadToken::AllAndSome
                | BadToken::TooMany,
            )
            | Error::BadInvite(
                BadInvite::RoleNeeded | BadInvite::AccountTypeCannotRegister | BadInvite::Life,
            )
            | Error::OAuth(_)
            | Error::ExportTooLarge
            | Error::PasskeyName
            | Error::TooManyPasskeys
            | Error::NoSuchDeviceCode
            | Error::NoPassword
            | Error::BadDeclaration(..)
            | Error::BadRule(_)
            | Error::BadName(_)
            | Error::BadRole(_)
            | Error::UserDisabled
            | Error::NoSuchAccountType(_)
            | Error::BadField { .. }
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
            | Error::NotTrusted
            | Error::TwoFactorAlreadyOn
            | Error::TwoFactorOff
            | Error::EnrolmentExpired => Code::BadRequest,
        };
        Self::new(code, error)
    }
}

impl From<ErrorText> for ApiError {
    fn from(ErrorText { status, text }: ErrorText) -> Self {
        let code = match status {
            StatusCode::UNAUTHORIZED => Code::SessionNotFound,
            StatusCode::FORBIDDEN => Code::Refused,
            StatusCode::NOT_FOUND => Code::NotFound,
            StatusCode::GONE => Code::DeadLink,
            StatusCode::TOO_MANY_REQUESTS => Code::TooManyAttempts,
            StatusCode::SERVICE_UNAVAILABLE => Code::Unavailable,
            _ if status.is_server_error() => Code::Internal,
            _ => Code::BadRequest,
        };
        Self::new(code, text).with_status(status)
    }
}

#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[schemars(rename = "Error")]
pub struct ErrorJson {
    success: bool,
    status_code: u16,
    error_code: u16,
    message: String,
    hint: &'static str,
    timestamp: Rfc3339,
}

impl IntoResponse for ApiError {
    fn into_response(self) -> Response {
        let body = json!(ErrorJson {
            success: false,
            status_code: self.status,
            error_code: self.code as u16,
            message: self.message.clone(),
            hint: self.code.status_and_hint().1,
            timestamp: Rfc3339(SystemClock.now()),
        });
        let mut response = (self.status(), Json(body)).into_response();
        self.add_retry_after(&mut response);
        response
    }
}

/// Swaps a page that explains an error for the same in JSON.
pub async fn errors_as_json(request: Request, next: Next) -> Response {
    let wants_json = is_json_client(request.uri().path(), request.headers());
    let mut page = next.run(request).await;
    let Some(explanation) = page.extensions_mut().remove::<ErrorText>().filter(|_| wants_json)
    else {
        return page;
    };
    let mut json = ApiError::from(explanation).into_response();
    for name in [header::ALLOW, header::CONNECTION] {
        json.headers_mut().extend(page.headers_mut().remove(&name).map(|value| (name, value)));
    }
    json
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_code_is_in_the_manual_with_its_status() {
        let manual = include_str!("../../../docs/api.md");
        for code in Code::ALL {
            let row = format!("| {} | {} |", *code as u16, code.status_and_hint().0.as_u16());
            assert!(manual.contains(&row), "{row}");
        }
    }
}
