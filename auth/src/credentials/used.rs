//! What a person has shown to prove who they are.

use schemars::JsonSchema;
use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Evidence")]
pub struct CredentialsUsed {
    pub first: FirstFactor,
    pub second: Option<SecondFactor>,
}

impl std::fmt::Display for CredentialsUsed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self.first {
            FirstFactor::Password => "Password",
            FirstFactor::Passkey => return f.write_str("Passkey"),
            FirstFactor::Link => "Emailed link",
            FirstFactor::Provider => "Another provider",
        })?;
        f.write_str(match self.second {
            None => "",
            Some(SecondFactor::Passkey) => " and passkey",
            Some(SecondFactor::Totp) => " and code",
            Some(SecondFactor::EmailCode) => " and emailed code",
            Some(SecondFactor::RecoveryCode) => " and recovery code",
            Some(SecondFactor::TrustedBrowser) => " on a trusted browser",
        })
    }
}

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    EnumIter,
    DeriveActiveEnum,
    JsonSchema,
)]
#[schemars(inline)]
#[sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum FirstFactor {
    Password,
    Link,
    Provider,
    Passkey,
}

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    EnumIter,
    DeriveActiveEnum,
    JsonSchema,
)]
#[schemars(inline)]
#[sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum SecondFactor {
    Totp,
    EmailCode,
    RecoveryCode,
    TrustedBrowser,
    Passkey,
}
