//! The names of sign-in methods and of second factors.

use serde::{Deserialize, Serialize};

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    strum::Display,
    strum::EnumString,
    strum::VariantNames,
)]
#[strum(serialize_all = "snake_case", ascii_case_insensitive)]
pub enum SignInMethod {
    /// On the sign-in page, or through the JSON API.
    Password,
    Passkey,
    /// A link by mail.
    Link,
    /// GitHub, Google or another one in the settings.
    Provider,
    Token,
    /// The password, in HTTP Basic at an app.
    Basic,
}

/// What can be guessed at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum GuessedCredential {
    Password,
    /// A code from an authenticator app or a mail, or a recovery code.
    Code,
}

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    strum::Display,
    strum::EnumString,
    strum::VariantNames,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Factor {
    App,
    Email,
}
