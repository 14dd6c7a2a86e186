//! Asks for a password. There is no flag that takes one, because other users can read arguments.

use std::io::{IsTerminal, Read};

use anyhow::{Context, Result, bail};
use auth::credentials::passwords::Password;
use clap::{Args, error::ErrorKind};

/// Far more than the longest password.
const MAX_BYTES: u64 = 64 * 1024;

#[derive(Args)]
pub struct PasswordSource {
    /// Read the password from standard input instead of asking for it
    #[arg(long)]
    password_stdin: bool,
}

impl PasswordSource {
    pub const STDIN: Self = Self { password_stdin: true };

    pub fn read(&self) -> Result<Password> {
        if self.password_stdin {
            let mut text = String::new();
            std::io::stdin()
                .take(MAX_BYTES)
                .read_to_string(&mut text)
                .context("cannot read the password")?;
            let line = text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']);
            if line.contains(['\r', '\n']) {
                bail!(
                    "the password has more than one line, so it could not be typed into the sign-in form"
                );
            }
            return Ok(line.into());
        }
        if !std::io::stdin().is_terminal() {
            let message = "there is no terminal to ask for the password on; pass --password-stdin";
            return Err(clap::Error::raw(ErrorKind::MissingRequiredArgument, message).into());
        }
        let password = rpassword::prompt_password("Password: ")?;
        if password != rpassword::prompt_password("Once more: ")? {
            bail!("the two passwords differ");
        }
        Ok(password.into())
    }
}
