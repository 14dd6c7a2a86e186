//! Events in words, for the Activity page and `portico audit`.

use std::{fmt, time::Duration};

use crate::{
    Event,
    base::{clock::in_words, text},
    credentials::passwords::entity::Slot,
    directory::{accounts::Deactivation, methods::GuessedCredential},
    sessions::EndReason,
};

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&text::without_direction_overrides(
            &fmt::from_fn(|f| self.words(f)).to_string(),
        ))
    }
}

impl Event {
    fn words(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = |seconds: &u64| in_words(Duration::from_secs(*seconds));
        let mailed = |mailed: &bool| if *mailed { "mailed" } else { "asked for, and not mailed" };
        let repeats = |times: &u64| match times {
            1 => String::new(),
            _ => format!(" This happened {times} more times."),
        };
        match self {
            Self::Unreadable => write!(f, "An event that this version cannot read"),
            Self::UnknownName => write!(f, "Sign-in with an unknown name"),
            Self::PasswordInvalid => write!(f, "Wrong password"),
            Self::PasswordValidated => write!(f, "Right password"),
            Self::OldPasswordUsed => write!(f, "Old password used"),
            Self::TemporaryPasswordUsed => write!(f, "Temporary password used"),
            Self::PasswordExpired => write!(f, "Password found expired"),
            Self::SecondFactorAsked => write!(f, "Asked for the second factor"),
            Self::EnrolmentAsked => write!(f, "Asked to set up two-factor"),
            Self::Refused { reason } => write!(f, "Refused: {reason}"),
            Self::Locked { proof: GuessedCredential::Password, seconds } => {
                write!(f, "Password locked for {}", time(seconds))
            }
            Self::Locked { proof: GuessedCredential::Code, seconds } => {
                write!(f, "Codes locked for {}", time(seconds))
            }
            Self::AddressLocked { seconds } => write!(f, "Address locked for {}", time(seconds)),
            Self::Unlocked => write!(f, "Unlocked"),
            Self::SignedIn { evidence, device, .. } => {
                write!(f, "Signed in with {device}: {}", evidence.to_string().to_lowercase())
            }
            Self::BasicAccepted => write!(f, "Let into an app by HTTP Basic"),
            Self::SignInLinkRequested { mailed: sent } => {
                write!(f, "Sign-in link {}", mailed(sent))
            }
            Self::CodeMailed => write!(f, "Code mailed"),
            Self::Confirmed { .. } => write!(f, "Confirmed with the password"),
            Self::SteppedUp { .. } => write!(f, "Confirmed with a second factor"),
            Self::PasskeyAdded { name } => write!(f, "Passkey “{name}” added"),
            Self::PasskeyRenamed { name } => write!(f, "A passkey was renamed to “{name}”"),
            Self::PasskeyRemoved { name } => write!(f, "Passkey “{name}” removed"),
            Self::Switched { .. } => write!(f, "Switched to this account"),
            Self::AddressChanged { from, .. } => write!(f, "A session moved from {from}"),
            Self::SignedOut { .. } => write!(f, "Signed out"),
            Self::SessionEnded { reason, .. } => write!(f, "A session ended, because {reason}"),
            Self::ImpersonationStarted { impersonator, why, .. } => {
                write!(f, "{impersonator} began acting as this account: {why}")
            }
            Self::ImpersonationEnded { impersonator, reason: EndReason::SignedOut, .. } => {
                write!(f, "{impersonator} stopped acting as this account")
            }
            Self::ImpersonationEnded { impersonator, reason, .. } => {
                write!(f, "{impersonator} no longer acts as this account, because {reason}")
            }
            Self::TestMailQueued { email } => write!(f, "Test mail to {email}"),
            Self::InviteMade { email: Some(email), .. } => write!(f, "Invited {email}"),
            Self::InviteMade { email: None, .. } => write!(f, "Invite link made"),
            Self::InviteRevoked { .. } => write!(f, "Invite revoked"),
            Self::Registered { invite } => {
                write!(f, "Registered{}", invite.map_or("", |_| " by invite"))
            }
            Self::UserCreated { .. } => write!(f, "Account made"),
            Self::UserImported { from, .. } => write!(f, "Account imported ({from})"),
            Self::Imported { from, created, overwritten } => {
                write!(f, "Import ({from}): {created} created, {overwritten} overwritten")
            }
            Self::Exported { format } => write!(f, "Accounts exported ({format})"),
            Self::Restored { made_at } => write!(f, "Restored from a backup of {made_at}"),
            Self::Deactivated { reason: Deactivation::Admin } => {
                write!(f, "Disabled by an administrator")
            }
            Self::Deactivated { reason: Deactivation::Lockout } => {
                write!(f, "Disabled after too many wrong guesses")
            }
            Self::Deactivated { reason: Deactivation::Inactivity } => {
                write!(f, "Disabled after a long time with no sign-in")
            }
            Self::Reactivated => write!(f, "Enabled again"),
            Self::UserDeleted => write!(f, "Account deleted"),
            Self::RolesChanged { roles } if roles.is_empty() => write!(f, "All roles removed"),
            Self::RolesChanged { roles } => write!(f, "Roles changed to {}", roles.join(", ")),
            Self::KindChanged { to } => write!(f, "Kind of account changed to {to}"),
            Self::NameChanged => write!(f, "Name changed"),
            Self::FieldsChanged { keys } => write!(f, "Profile changed: {}", keys.join(", ")),
            Self::UsernameChanged { from } => write!(f, "Username changed from {from}"),
            Self::UsernameReleased { name } => write!(f, "Username {name} released"),
            Self::DataDownloaded => write!(f, "Data downloaded"),
            Self::EmailAdded { email } => write!(f, "{email} added"),
            Self::EmailConfirmed { email } => write!(f, "{email} confirmed"),
            Self::EmailRemoved { email } => write!(f, "{email} removed"),
            Self::EmailChanged { email } => write!(f, "{email} made the primary address"),
            Self::PasswordAttached { slot: Slot::Temporary } => write!(f, "Temporary password set"),
            Self::PasswordAttached { .. } => write!(f, "Password set"),
            Self::PasswordChanged => write!(f, "Password changed"),
            Self::PasswordExpirySet { at } => {
                write!(f, "Password set to expire: {}", at.as_deref().unwrap_or("never"))
            }
            Self::OldPasswordRetired => write!(f, "Old password retired"),
            Self::ResetRequested { mailed: sent } => write!(f, "Reset link {}", mailed(sent)),
            Self::ResetLinkMade => write!(f, "Reset link made by an administrator"),
            Self::ResetDone => write!(f, "Password reset"),
            Self::SetupLinkMade => write!(f, "Setup link made"),
            Self::TwoFactorEnabled { factor } => write!(f, "Two-factor by {factor} turned on"),
            Self::TwoFactorDisabled { factor } => write!(f, "Two-factor by {factor} turned off"),
            Self::RecoveryCodesRenewed => write!(f, "Recovery codes renewed"),
            Self::BrowserTrusted { .. } => write!(f, "Browser trusted"),
            Self::TrustRevoked { .. } => write!(f, "Trust in a browser revoked"),
            Self::AppAdded { app } => write!(f, "App {app} added"),
            Self::AppChanged { app, changes } if changes.is_empty() => {
                write!(f, "App {app} changed")
            }
            Self::AppChanged { app, changes } => {
                let changes = Vec::from_iter(changes.iter().map(ToString::to_string));
                write!(f, "App {app} changed: {}", changes.join("; "))
            }
            Self::AccessRefused { app, reason, rule, times } => {
                let rule = rule.as_ref().map(|rule| format!(" The rule is “{rule}”."));
                write!(
                    f,
                    "Refused at {app}: {reason}{}{}",
                    rule.unwrap_or_default(),
                    repeats(times)
                )
            }
            Self::ClientRefused { app: Some(app), times } => {
                write!(f, "The client secret for {app} was wrong or missing.{}", repeats(times))
            }
            Self::ClientRefused { app: None, times } => {
                write!(f, "A client gave an id that no app has.{}", repeats(times))
            }
            Self::AppRemoved { app } => write!(f, "App {app} removed"),
            Self::GrantAdded { app } => write!(f, "Access to {app} given"),
            Self::GrantRemoved { app } => write!(f, "Access to {app} withdrawn"),
            Self::TokenMade { name, .. } => write!(f, "Token “{name}” made"),
            Self::TokenRevoked { name, .. } => write!(f, "Token “{name}” revoked"),
            Self::AppAuthorised { app, .. } => write!(f, "Signed in to {app}"),
            Self::AuthorisationRevoked { app } => write!(f, "Authorisation of {app} revoked"),
            Self::TokenReplayed { app } => write!(
                f,
                "A code or token of {app} was used twice, so all that came of it is revoked"
            ),
            Self::TokenGivenUp { app } => write!(f, "{app} gave up a token"),
            Self::JwtMade { app } => write!(f, "JWT made for {app}"),
            Self::SecretRotated => f.write_str("Master secret rotated"),
            Self::KeysRotated { revoked } => write!(
                f,
                "Signing keys {}",
                if *revoked { "revoked and replaced" } else { "rotated" }
            ),
            Self::ProviderVouched { provider } => write!(f, "Recognised by {provider}"),
            Self::UnknownIdentity { provider, .. } => {
                write!(f, "Sign-in with an unknown account at {provider}")
            }
            Self::ProviderLinked { provider } => write!(f, "{provider} linked"),
            Self::ProviderUnlinked { provider } => write!(f, "{provider} unlinked"),
            Self::JobAbandoned { job, error } => write!(f, "Gave up on a {job}: {error:?}"),
        }
    }
}
