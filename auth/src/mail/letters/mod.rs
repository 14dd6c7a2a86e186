//! The words of every mail.

mod account;
mod security;
mod ways_in;

pub use self::{account::*, security::*, ways_in::*};
use super::Letter;

const IF_UNEXPECTED: &str =
    "If you did not expect this, change your password and tell your administrator.";

fn notice(subject: &'static str, opening: String) -> Letter {
    Letter { subject, opening, action: None, closing: IF_UNEXPECTED.into() }
}

pub fn test(portal: &crate::PublicUrl) -> Letter {
    let opening = format!(
        "An administrator of {} sent this to see whether its mail arrives. It does.",
        portal.authority()
    );
    Letter { closing: "There is nothing to do.".into(), ..notice("A test", opening) }
}
