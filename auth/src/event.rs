//! Every kind of event. None holds a secret, because they go to logs and webhooks as they are.

use serde::{Deserialize, Serialize};

use crate::{
    base::{BrowserId, InviteId, SessionId, SignInError, TokenId, UserId},
    credentials::{
        passwords::entity::Slot,
        used::{CredentialsUsed, SecondFactor},
    },
    directory::{
        accounts::Deactivation,
        apps::{AppRefusal, OptionChange},
        methods::{Factor, GuessedCredential},
    },
    sessions::EndReason,
    store::cache::Change,
};

#[derive(
    Clone, Debug, PartialEq, Serialize, Deserialize, strum::IntoStaticStr, strum::VariantNames,
)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Event {
    /// Never recorded. It stands for a line that this version cannot read, such as a newer node's.
    Unreadable,
    UnknownName,
    PasswordInvalid,
    PasswordValidated,
    OldPasswordUsed,
    TemporaryPasswordUsed,
    PasswordExpired,
    SecondFactorAsked,
    EnrolmentAsked,
    Refused {
        reason: SignInError,
    },
    Locked {
        proof: GuessedCredential,
        seconds: u64,
    },
    AddressLocked {
        seconds: u64,
    },
    Unlocked,
    SignedIn {
        session: SessionId,
        evidence: CredentialsUsed,
        device: String,
    },
    BasicAccepted,
    SignInLinkRequested {
        mailed: bool,
    },
    CodeMailed,

    Confirmed {
        session: SessionId,
    },
    SteppedUp {
        session: SessionId,
        second: SecondFactor,
    },
    Switched {
        session: SessionId,
    },
    AddressChanged {
        session: SessionId,
        from: String,
    },
    SignedOut {
        session: SessionId,
    },
    SessionEnded {
        session: SessionId,
        reason: EndReason,
    },

    ImpersonationStarted {
        session: SessionId,
        impersonator: String,
        why: String,
    },
    ImpersonationEnded {
        session: SessionId,
        impersonator: String,
        reason: EndReason,
    },

    InviteMade {
        invite: InviteId,
        email: Option<String>,
        roles: Vec<String>,
    },
    InviteRevoked {
        invite: InviteId,
    },
    Registered {
        invite: Option<InviteId>,
    },
    UserCreated {
        roles: Vec<String>,
    },
    UserImported {
        from: String,
        roles: Vec<String>,
    },
    Deactivated {
        reason: Deactivation,
    },
    Reactivated,
    UserDeleted,
    RolesChanged {
        roles: Vec<String>,
    },
    KindChanged {
        to: String,
    },
    NameChanged,
    FieldsChanged {
        keys: Vec<String>,
    },
    UsernameChanged {
        from: String,
    },
    UsernameReleased {
        name: String,
    },
    DataDownloaded,

    EmailAdded {
        email: String,
    },
    EmailConfirmed {
        email: String,
    },
    EmailRemoved {
        email: String,
    },
    /// Another address has become the primary one.
    EmailChanged {
        email: String,
    },

    PasswordAttached {
        slot: Slot,
    },
    PasswordChanged,
    PasswordExpirySet {
        at: Option<String>,
    },
    OldPasswordRetired,
    ResetRequested {
        mailed: bool,
    },
    ResetLinkMade,
    ResetDone,
    SetupLinkMade,

    TwoFactorEnabled {
        factor: Factor,
    },
    TwoFactorDisabled {
        factor: Factor,
    },
    PasskeyAdded {
        name: String,
    },
    PasskeyRenamed {
        name: String,
    },
    PasskeyRemoved {
        name: String,
    },
    RecoveryCodesRenewed,
    BrowserTrusted {
        browser: BrowserId,
    },
    TrustRevoked {
        browser: BrowserId,
    },

    AppAdded {
        app: String,
    },
    AppChanged {
        app: String,
        #[serde(default)]
        changes: Vec<OptionChange>,
    },
    AppRemoved {
        app: String,
    },
    GrantAdded {
        app: String,
    },
    GrantRemoved {
        app: String,
    },
    /// `times` is how many alike this line stands for.
    AccessRefused {
        app: String,
        reason: AppRefusal,
        rule: Option<String>,
        times: u64,
    },
    /// A wrong client secret or, with no app, an unknown client id.
    ClientRefused {
        app: Option<String>,
        times: u64,
    },
    TokenMade {
        token: TokenId,
        name: String,
    },
    TokenRevoked {
        token: TokenId,
        name: String,
    },

    AppAuthorised {
        app: String,
        scope: String,
    },
    AuthorisationRevoked {
        app: String,
    },
    TokenReplayed {
        app: String,
    },
    TokenGivenUp {
        app: String,
    },
    JwtMade {
        app: String,
    },
    KeysRotated {
        revoked: bool,
    },
    SecretRotated,

    ProviderVouched {
        provider: String,
    },
    UnknownIdentity {
        provider: String,
        subject: String,
    },
    ProviderLinked {
        provider: String,
    },
    ProviderUnlinked {
        provider: String,
    },

    Imported {
        from: String,
        created: usize,
        overwritten: usize,
    },
    Exported {
        format: String,
    },
    Restored {
        made_at: String,
    },

    TestMailQueued {
        email: String,
    },
    JobAbandoned {
        job: String,
        error: String,
    },
}

impl From<SignInError> for Event {
    fn from(reason: SignInError) -> Self {
        match reason {
            SignInError::UnknownName => Self::UnknownName,
            SignInError::WrongPassword => Self::PasswordInvalid,
            SignInError::PasswordExpired => Self::PasswordExpired,
            reason => Self::Refused { reason },
        }
    }
}

impl Event {
    pub const KINDS: &[&str] = <Self as strum::VariantNames>::VARIANTS;

    pub fn kind(&self) -> &'static str {
        self.into()
    }

    /// As the line for `count` of it.
    pub(crate) fn repeated(mut self, count: u64) -> Self {
        if let Self::AccessRefused { times, .. } | Self::ClientRefused { times, .. } = &mut self {
            *times = count;
        }
        self
    }

    /// An event invalidates what is cached of its account, unless it is listed here as harmless.
    /// So a new kind of change cannot be forgotten.
    pub(super) fn invalidates(&self, user: Option<UserId>) -> Option<Change> {
        match self {
            Self::AppAdded { .. } | Self::AppChanged { .. } | Self::AppRemoved { .. } => {
                Some(Change::Apps)
            }
            Self::KeysRotated { .. } => Some(Change::SigningKeys),
            Self::SessionEnded { reason: EndReason::Replaced, .. } => {
                user.map(Change::SessionMoved)
            }
            Self::UnknownName
            | Self::PasswordInvalid
            | Self::PasswordValidated
            | Self::OldPasswordUsed
            | Self::SecondFactorAsked
            | Self::Refused { .. }
            | Self::AccessRefused { .. }
            | Self::Locked { .. }
            | Self::SignedIn { .. }
            | Self::BasicAccepted
            | Self::AppAuthorised { .. }
            | Self::JwtMade { .. }
            | Self::ProviderVouched { .. }
            | Self::SignInLinkRequested { .. }
            | Self::AddressChanged { .. }
            | Self::ResetRequested { .. } => None,
            _ => user.map(Change::Account),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_event_is_in_the_manual() {
        let manual = include_str!("../../docs/events.md");
        let missing: Vec<_> =
            Event::KINDS.iter().filter(|kind| !manual.contains(&format!("`{kind}`"))).collect();
        assert!(missing.is_empty(), "{missing:?}");
    }
}
