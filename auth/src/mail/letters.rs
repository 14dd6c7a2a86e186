//! The words of every mail.

use std::time::Duration;

use secrecy::{ExposeSecret, SecretString};

use super::Letter;
use crate::{Account, PublicUrl, clock::in_words};

pub fn reset_link(account: &Account, link: &SecretString, life: Duration) -> Letter {
    Letter {
        subject: "Reset your password",
        opening: format!(
            "Someone asked to reset the password of your account {}.",
            account.username
        ),
        action: Some(("Choose a new password", link.expose_secret().into())),
        closing: format!(
            "The link works once, and expires in {}. If you did not ask for it, ignore this mail: your password stays as it is.",
            in_words(life)
        ),
    }
}

pub fn password_changed(account: &Account, portal: &PublicUrl) -> Letter {
    Letter {
        subject: "Your password was changed",
        opening: format!(
            "The password of your account {} was changed, and its other sessions were signed out. If you expected this, there is nothing more to do.",
            account.username
        ),
        action: Some(("If not, reset your password now", format!("{portal}/forgot-password"))),
        closing: "Then tell your administrator.".into(),
    }
}

pub fn two_factor_on(account: &Account) -> Letter {
    Letter {
        subject: "Two-factor authentication is on",
        opening: format!(
            "Signing in to your account {} now takes a code from an authenticator app.",
            account.username
        ),
        action: None,
        closing: "If you did not set this up, tell your administrator now.".into(),
    }
}

pub fn recovery_codes_renewed(account: &Account) -> Letter {
    Letter {
        subject: "You have new recovery codes",
        opening: format!(
            "New recovery codes were made for your account {}. The old ones no longer work.",
            account.username
        ),
        action: None,
        closing: "If you did not make them, change your password and tell your administrator."
            .into(),
    }
}

pub fn two_factor_off(account: &Account, portal: &PublicUrl) -> Letter {
    Letter {
        subject: "Two-factor authentication is off",
        opening: format!("Signing in to your account {} no longer takes a code.", account.username),
        action: Some(("Turn it on again", format!("{portal}/account/2fa"))),
        closing: "If you did not expect this, change your password and tell your administrator."
            .into(),
    }
}
