//! A sign-in that still lacks a step. It lives in the browser record and grants nothing but the
//! right to take that one step.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{
    base::{SessionId, Timestamp, UserId},
    credentials::used::{CredentialsUsed, FirstFactor},
};

pub const PENDING_LIFE: Duration = Duration::from_secs(10 * 60);

/// How far a sign-in has come.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Progress {
    pub evidence: CredentialsUsed,
    pub temporary_password: bool,
    pub hook_agreed: bool,
    pub trust_browser: bool,
}

impl Progress {
    pub fn after(first: FirstFactor) -> Self {
        Self {
            evidence: CredentialsUsed { first, second: None },
            temporary_password: false,
            hook_agreed: false,
            trust_browser: false,
        }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct PendingSignIn {
    /// It stands in for a session's id where an enrolment is bound to one.
    pub(crate) id: SessionId,
    pub(crate) user: UserId,
    /// The account's epoch at the last step. It is void once the two differ.
    pub(crate) epoch: i64,
    pub(crate) progress: Progress,
    pub(crate) step: Step,
    pub(crate) expires_at: Timestamp,
}

/// What a person must do before their sign-in can go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::VariantNames)]
#[serde(rename_all = "snake_case")]
pub enum Step {
    SecondFactor,
    NewPassword,
    Enrolment,
}
