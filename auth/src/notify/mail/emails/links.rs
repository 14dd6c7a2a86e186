//! Mail with a link or a code in it.

use std::time::Duration;

use secrecy::{ExposeSecret, SecretString};

use crate::{
    base::{PublicUrl, clock::in_words},
    directory::Account,
    notify::mail::EmailContent,
};

fn with_link(
    subject: &'static str,
    opening: String,
    label: &'static str,
    link: &str,
    life: Duration,
) -> EmailContent {
    let closing = format!(
        "The link works once, and expires in {}. If you did not expect this mail, ignore it: nothing will change.",
        in_words(life)
    );
    EmailContent { subject, opening, action: Some((label, link.into())), closing }
}

pub fn reset_link(account: &Account, link: &SecretString, life: Duration) -> EmailContent {
    let opening =
        format!("Someone asked to reset the password of your account {}.", account.username);
    with_link("Reset your password", opening, "Choose a new password", link.expose_secret(), life)
}

pub fn sign_in_link(account: &Account, link: &SecretString, life: Duration) -> EmailContent {
    let opening =
        format!("Someone asked for a link to sign in to your account {}.", account.username);
    with_link("Your sign-in link", opening, "Sign in", link.expose_secret(), life)
}

pub fn confirm_address(account: &Account, link: &SecretString, life: Duration) -> EmailContent {
    let opening = format!("This address was given for the account {}.", account.username);
    with_link(
        "Confirm your email address",
        opening,
        "Confirm that it is yours",
        link.expose_secret(),
        life,
    )
}

pub fn invite(
    inviter: Option<&Account>,
    link: &SecretString,
    life: Duration,
    portal: &PublicUrl,
) -> EmailContent {
    let inviter = inviter.map_or("An administrator", |inviter| &inviter.username);
    let opening =
        format!("{inviter} has invited you to make an account at {}.", portal.authority());
    with_link("You are invited", opening, "Make your account", link.expose_secret(), life)
}

pub fn welcome(
    account: &Account,
    link: &SecretString,
    life: Duration,
    portal: &PublicUrl,
) -> EmailContent {
    let opening = format!(
        "An administrator has made the account {} for you at {}.",
        account.username,
        portal.authority()
    );
    with_link("Your new account", opening, "Choose a password", link.expose_secret(), life)
}

pub fn code(account: &Account, code: &str, life: Duration) -> EmailContent {
    EmailContent {
        subject: "Your sign-in code",
        opening: format!("The code for your account {} is {code}", account.username),
        action: None,
        closing: format!(
            "It works once, and expires in {}. If you are not signing in, someone else has your password: change it now.",
            in_words(life)
        ),
    }
}
