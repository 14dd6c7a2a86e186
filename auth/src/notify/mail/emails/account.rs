//! Notices about an account's names, addresses and status.

use super::notice;
use crate::{
    base::PublicUrl,
    directory::{Account, accounts::Deactivation},
    notify::mail::EmailContent,
};

pub fn address_in_use(owner: &Account, portal: &PublicUrl) -> EmailContent {
    EmailContent {
        subject: "You already have an account",
        opening: format!(
            "Someone gave this address for another account. It belongs to your account {}, and stays there.",
            owner.username
        ),
        action: Some((
            "If you have forgotten its password, reset it",
            format!("{portal}/forgot-password"),
        )),
        closing: "If that was not you, ignore this mail.".into(),
    }
}

pub fn address_added(account: &Account, address: &str) -> EmailContent {
    notice(
        "An email address was added",
        format!(
            "{address} can now sign in to your account {}, and reset its password.",
            account.username
        ),
    )
}

pub fn address_changed(account: &Account, address: &str) -> EmailContent {
    notice(
        "Your email address was changed",
        format!("Mail for your account {} now goes to {address}.", account.username),
    )
}

pub fn address_removed(account: &Account) -> EmailContent {
    notice(
        "An email address was removed",
        format!("This address no longer belongs to your account {}.", account.username),
    )
}

pub fn username_changed(account: &Account, old: &str) -> EmailContent {
    notice(
        "Your username was changed",
        format!("Your account {old} is now called {}.", account.username),
    )
}

/// An admin who disables an account says so in their own way, or not at all.
pub fn deactivated(account: &Account, reason: Deactivation) -> Option<EmailContent> {
    let cause = match reason {
        Deactivation::Admin => return None,
        Deactivation::Inactivity => "nobody has signed in to it for a long time",
        Deactivation::Lockout => "of too many failed attempts to sign in",
    };
    let opening = format!("Your account {} was disabled, because {cause}.", account.username);
    Some(EmailContent {
        closing: "Ask your administrator to enable it.".into(),
        ..notice("Your account was disabled", opening)
    })
}

pub fn account_deleted(account: &Account) -> EmailContent {
    let opening = format!("Your account {} was deleted, as you asked.", account.username);
    EmailContent {
        closing: "If you did not ask for this, tell your administrator.".into(),
        ..notice("Your account was deleted", opening)
    }
}
