//! How a step of a sign-in can end.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{SignedIn, clock::in_words};

#[derive(Debug)]
#[must_use]
pub enum Outcome {
    SignedIn(Box<SignedIn>),
    SecondFactorDue,
}

/// The audit log gets the variant, and the person gets the words. An unknown name and a wrong
/// password must read the same wherever they are shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
pub enum Refusal {
    #[error("{WRONG_NAME_OR_PASSWORD}")]
    UnknownName,
    #[error("{WRONG_NAME_OR_PASSWORD}")]
    WrongPassword,
    /// Said only to someone who gave the right password.
    #[error("This account is disabled. Ask your administrator to enable it.")]
    Disabled,
    #[error("Too many failed attempts. Try again in {}.", in_words(*retry_after))]
    Locked { retry_after: Duration },
    #[error("Too many attempts from your network. Try again in {}.", in_words(*retry_after))]
    AddressLocked { retry_after: Duration },
    #[error("That code is wrong or has expired. Enter the one that your app shows now.")]
    WrongCode,
    #[error("That code was already used. Wait for the next one.")]
    CodeAlreadyUsed,
    #[error("That recovery code is wrong or was already used. Try another.")]
    WrongRecoveryCode,
    #[error("That sign-in has expired. Start again.")]
    SignInExpired,
    #[error("That token is wrong, or no longer valid.")]
    BadToken,
    #[error("That token has expired.")]
    TokenExpired,
    #[error("That is not the portal's admin_token.")]
    BadAdminToken,
    #[error(
        "This account has a second factor, so its password alone is not enough. Use an API token."
    )]
    PasswordNotEnough,
}

const WRONG_NAME_OR_PASSWORD: &str = "Wrong username or password. Check them and try again.";
