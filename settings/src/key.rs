//! What one key of the settings is.

use auth::directory::account_types::Policy;

use crate::{Settings, values::Value};

type Done = Result<(), String>;
type Read = Option<String>;

/// How a key's value is read back, and how it is set.
#[derive(Clone, Copy)]
pub enum Access {
    Plain(fn(&Settings) -> Read, fn(&mut Settings, &Value) -> Done),
    /// For a key with `NAME` in it. It is given that name.
    Named(fn(&Settings, &str) -> Read, fn(&mut Settings, &str, &Value) -> Done),
    /// It may also be set for one account type, as `kinds.NAME.<key>`.
    Policy(fn(&Policy) -> Read, fn(&mut Policy, &Value) -> Done),
}

pub struct Key {
    pub name: &'static str,
    pub description: &'static str,
    /// A secret is never read back or repeated in an error, and may be given as `<name>_file`.
    pub secret: bool,
    pub access: Access,
}

pub const fn key(
    name: &'static str,
    description: &'static str,
    get: fn(&Settings) -> Read,
    set: fn(&mut Settings, &Value) -> Done,
) -> Key {
    Key { name, description, secret: false, access: Access::Plain(get, set) }
}

pub const fn named(
    name: &'static str,
    description: &'static str,
    get: fn(&Settings, &str) -> Read,
    set: fn(&mut Settings, &str, &Value) -> Done,
) -> Key {
    Key { name, description, secret: false, access: Access::Named(get, set) }
}

pub const fn policy(
    name: &'static str,
    description: &'static str,
    get: fn(&Policy) -> Read,
    set: fn(&mut Policy, &Value) -> Done,
) -> Key {
    Key { name, description, secret: false, access: Access::Policy(get, set) }
}

pub const fn secret(key: Key) -> Key {
    Key { secret: true, ..key }
}
