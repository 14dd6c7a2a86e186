//! The static secret with which automation acts as an admin.

use std::str::FromStr;

use aws_lc_rs::constant_time::verify_slices_are_equal;

use super::{Admin, Source};
use crate::{
    Auth, Result,
    base::{RequestInfo, SignInError, keys::digest},
    store::{Actor, rate_limits},
};

/// Only its hash is kept. Comparing hashes also hides its length.
#[derive(Clone)]
pub struct AdminToken([u8; 32]);

impl FromStr for AdminToken {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.len() >= 16 && text.bytes().all(|byte| byte.is_ascii_graphic()) {
            true => Ok(Self(digest(text))),
            false => Err(
                "expected at least 16 ASCII characters and no space; `openssl rand -hex 32` makes a good one",
            ),
        }
    }
}

impl std::fmt::Debug for AdminToken {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("AdminToken")
    }
}

impl Auth {
    /// A person chose this secret, so wrong guesses are limited for each address.
    pub async fn admin_by_token(&self, caller: &RequestInfo, token: &str) -> Result<Admin> {
        let tx = self.begin(Actor::visitor(caller.address)).await?;
        rate_limits::limit_ip_address(
            &tx,
            "admin_token",
            caller,
            self.settings().lockout.address_limit(),
        )
        .await?;
        let expected = self.settings().admin_token.as_ref();
        if expected
            .is_some_and(|expected| verify_slices_are_equal(&expected.0, &digest(token)).is_ok())
        {
            // Dropping the transaction takes the guess back.
            return Ok(Admin {
                actor: Actor::admin_token(caller.address),
                source: Source::StaticToken,
            });
        }
        tx.refuse(None, SignInError::BadAdminToken).await
    }
}
