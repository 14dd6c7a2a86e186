//! Notices about passwords, second factors and sign-ins.

use std::time::Duration;

use super::{IF_UNEXPECTED, notice};
use crate::{
    base::{PublicUrl, Timestamp, clock::in_words, request_info::Device},
    directory::{
        Account,
        methods::{Factor, GuessedCredential},
    },
    notify::mail::EmailContent,
};

fn source(factor: Factor) -> &'static str {
    match factor {
        Factor::App => "from an authenticator app",
        Factor::Email => "that we email to you",
    }
}

pub fn password_changed(account: &Account, portal: &PublicUrl) -> EmailContent {
    EmailContent {
        subject: "Your password was changed",
        opening: format!(
            "The password of your account {} was changed, and its other sessions were signed out. If you expected this, there is nothing more to do.",
            account.username
        ),
        action: Some(("If not, reset your password now", format!("{portal}/forgot-password"))),
        closing: "Then tell your administrator.".into(),
    }
}

pub fn temporary_password(account: &Account, life: Duration) -> EmailContent {
    let opening = format!(
        "An administrator set a temporary password for your account {}. It lasts for {}, and your own works until you choose a new one.",
        account.username,
        in_words(life)
    );
    notice("A temporary password was set", opening)
}

pub fn second_password(account: &Account) -> EmailContent {
    let opening = format!(
        "An administrator gave your account {} a new password. The old one works too, until they retire it.",
        account.username
    );
    notice("Your account has a second password", opening)
}

pub fn two_factor_on(account: &Account, factor: Factor) -> EmailContent {
    let opening = format!(
        "Signing in to your account {} now takes a code {}.",
        account.username,
        source(factor)
    );
    EmailContent {
        closing: "If you did not set this up, tell your administrator now.".into(),
        ..notice("Two-factor authentication is on", opening)
    }
}

pub fn two_factor_off(account: &Account, factor: Factor, portal: &PublicUrl) -> EmailContent {
    let opening = format!(
        "Signing in to your account {} no longer takes a code {}.",
        account.username,
        source(factor)
    );
    EmailContent {
        action: Some(("Turn it on again", format!("{portal}/account/2fa"))),
        ..notice("Two-factor authentication is off", opening)
    }
}

pub fn passkey_added(account: &Account, name: &str) -> EmailContent {
    let opening =
        format!("A passkey named “{name}” can now sign in to your account {}.", account.username);
    EmailContent {
        closing: "If you did not add it, tell your administrator now.".into(),
        ..notice("A passkey was added", opening)
    }
}

pub fn passkey_removed(account: &Account, name: &str) -> EmailContent {
    notice(
        "A passkey was removed",
        format!("The passkey “{name}” no longer signs in to your account {}.", account.username),
    )
}

pub fn provider_linked(account: &Account, label: &str) -> EmailContent {
    let opening =
        format!("An account at {label} can now sign in to your account {}.", account.username);
    EmailContent {
        closing:
            "If you did not expect this, unlink it under Connections, and tell your administrator."
                .into(),
        ..notice("A provider was linked", opening)
    }
}

pub fn provider_unlinked(account: &Account, label: &str) -> EmailContent {
    notice(
        "A provider was unlinked",
        format!("{label} no longer signs you in to your account {}.", account.username),
    )
}

pub fn recovery_codes_renewed(account: &Account) -> EmailContent {
    notice(
        "You have new recovery codes",
        format!(
            "New recovery codes were made for your account {}. The old ones no longer work.",
            account.username
        ),
    )
}

pub fn locked(
    account: &Account,
    proof: GuessedCredential,
    delay: Duration,
    portal: &PublicUrl,
) -> EmailContent {
    EmailContent {
        subject: "Too many failed attempts to sign in",
        opening: format!("A wrong {proof} was given for your account {} too often, so further tries are refused for {}.", account.username, in_words(delay)),
        action: Some(("See the activity of your account", format!("{portal}/account/activity"))),
        closing: match proof {
            GuessedCredential::Password => "If that was not you, you can still sign in on a browser that you have used before.".into(),
            GuessedCredential::Code => "If that was not you, someone has got past the first step of signing in: change your password now.".into(),
        },
    }
}

pub fn new_browser(
    account: &Account,
    device: &Device,
    address: &str,
    at: Timestamp,
    portal: &PublicUrl,
) -> EmailContent {
    EmailContent {
        subject: "A new browser signed in",
        opening: format!(
            "Your account {} was signed in to with {} from {}, at {}.",
            account.username,
            device.as_str(),
            address,
            at
        ),
        action: Some(("See where you are signed in", format!("{portal}/account/sessions"))),
        closing: IF_UNEXPECTED.into(),
    }
}
