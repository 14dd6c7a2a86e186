//! Why a sign-in or a credential was refused.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::clock::in_words;

/// The audit log gets the variant, and the person gets the words. An unknown name and a wrong
/// password must read the same wherever they are shown.
#[derive(
    Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error, strum::VariantNames,
)]
#[serde(rename_all = "snake_case")]
pub enum SignInError {
    #[error("{WRONG_NAME_OR_PASSWORD}")]
    UnknownName,
    #[error("{WRONG_NAME_OR_PASSWORD}")]
    WrongPassword,
    /// Said only to someone who gave the right password.
    #[error("This account is disabled. Ask your administrator to enable it.")]
    Disabled,
    #[error(
        "This account was not used for a long time, so it is disabled. Ask your administrator to enable it."
    )]
    Inactive,
    #[error("This account cannot sign in that way.")]
    WayClosed,
    #[error(
        "Confirm your email address first. We have emailed you a link. If none arrives, ask your administrator to check the address."
    )]
    Unconfirmed,
    #[error(
        "Your second factor is a code by email, and this way of signing in may rest on the same mailbox. Sign in with your password or, if that was reset by email, give a recovery code."
    )]
    SameMailbox,
    #[error("{message}")]
    ByHook { message: String },
    #[error("A check that this portal depends on is not answering. Try again in a moment.")]
    HookFailed,
    #[error("That temporary password has expired. Ask your administrator for another.")]
    TemporaryPasswordExpired,
    /// These two are for programs. A person is led to the step instead.
    #[error("This account's password must be changed. Sign in to the portal to do that.")]
    PasswordExpired,
    #[error("This account must have a second factor. Sign in to the portal to set one up.")]
    NotEnrolled,
    #[error("That was done too often. Try again in {}.", in_words(*retry_after))]
    TooOften { retry_after: Duration },
    #[error("Too many failed attempts. Try again in {}.", in_words(*retry_after))]
    Locked { retry_after: Duration },
    #[error("Too many attempts from your network. Try again in {}.", in_words(*retry_after))]
    AddressLocked { retry_after: Duration },
    #[error("That code is wrong or has expired. Enter the one that your app shows now.")]
    WrongCode,
    #[error(
        "That code is wrong or has expired. Enter the one in our last email, or ask for another."
    )]
    WrongEmailCode,
    #[error("That code was already used. Wait for the next one.")]
    CodeAlreadyUsed,
    #[error("That recovery code is wrong or was already used. Try another.")]
    WrongRecoveryCode,
    #[error(
        "That passkey was not accepted. It may have been removed from its account. Try again, or choose another way."
    )]
    WrongPasskey,
    #[error(
        "That passkey was refused, because a copy of it seems to be in use. Sign in another way, and replace it."
    )]
    PasskeyCopied,
    #[error("That sign-in has expired. Start again.")]
    SignInExpired,
    #[error("That token is wrong, or no longer valid.")]
    BadToken,
    #[error("That token has expired.")]
    TokenExpired,
    #[error("That token cannot be used for now. {0}")]
    TokenHeld(Box<SignInError>),
    #[error("That is not the portal's admin_token.")]
    BadAdminToken,
    #[error(
        "This account has a second factor, so its password alone is not enough. Sign in to the portal, or give a program an API token."
    )]
    PasswordNotEnough,
}

impl SignInError {
    /// The credential was right, so giving it again will not help.
    pub fn is_by_gate(&self) -> bool {
        matches!(
            self,
            Self::Disabled
                | Self::Inactive
                | Self::WayClosed
                | Self::Unconfirmed
                | Self::SameMailbox
                | Self::ByHook { .. }
                | Self::HookFailed
        )
    }

    /// Whoever holds a token may not be its owner, and is not told that the account is gone.
    pub(crate) fn for_token(self) -> Self {
        match self {
            Self::Disabled | Self::Inactive => Self::BadToken,
            Self::HookFailed => self,
            _ => Self::TokenHeld(Box::new(self)),
        }
    }

    pub fn retry_after(&self) -> Option<Duration> {
        match self {
            Self::Locked { retry_after }
            | Self::AddressLocked { retry_after }
            | Self::TooOften { retry_after } => Some(*retry_after),
            _ => None,
        }
    }
}

const WRONG_NAME_OR_PASSWORD: &str = "Wrong username or password. Check them and try again.";

impl SignInError {
    /// The line that fail2ban looks for. Its words never change, and none comes from the client.
    pub(crate) fn log_failure(&self, from: std::net::IpAddr) {
        let reason = serde_json::to_value(self).unwrap_or_default();
        let name = reason.as_object().and_then(|tagged| tagged.keys().next()).map(String::as_str);
        tracing::warn!(
            "failed sign-in from {from}: {}",
            name.or(reason.as_str()).unwrap_or_default()
        );
    }
}
