//! The words of every mail.

mod account;
mod links;
mod security;

pub(crate) use self::{
    account::{
        account_deleted, address_added, address_changed, address_in_use, address_removed,
        deactivated, username_changed,
    },
    links::{code, confirm_address, invite, reset_link, sign_in_link, welcome},
    security::{
        locked, new_browser, passkey_added, passkey_removed, password_changed, provider_linked,
        provider_unlinked, recovery_codes_renewed, second_password, temporary_password,
        two_factor_off, two_factor_on,
    },
};
use super::EmailContent;
use crate::base::PublicUrl;

const IF_UNEXPECTED: &str =
    "If you did not expect this, change your password and tell your administrator.";

fn notice(subject: &'static str, opening: String) -> EmailContent {
    EmailContent { subject, opening, action: None, closing: IF_UNEXPECTED.into() }
}

pub fn test(portal: &PublicUrl) -> EmailContent {
    let opening = format!(
        "An administrator of {} sent this to see whether its mail arrives. It does.",
        portal.authority()
    );
    EmailContent { closing: "There is nothing to do.".into(), ..notice("A test", opening) }
}
