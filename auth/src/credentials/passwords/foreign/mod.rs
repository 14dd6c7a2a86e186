//! Password hashes that other systems made. Each is checked against the password as typed, and
//! gives way to our own at the first sign-in.

#[cfg(test)]
mod tests;

use std::num::NonZeroU32;

use aws_lc_rs::{constant_time::verify_slices_are_equal, digest, hmac, pbkdf2 as aws_pbkdf2};
use base64::{
    Engine,
    engine::general_purpose::{STANDARD, STANDARD_NO_PAD},
};
use serde::{Deserialize, Serialize};
use sha_crypt::{PasswordHashRef, PasswordVerifier, ShaCrypt};
use yescrypt::Yescrypt;

use super::md5_crypt;

/// Each limit is about a second of one core, which any stranger can ask for by guessing.
const MAX_MEMORY_KIB: u64 = 128 * 1024;
const MAX_ARGON2_KIB_PASSES: u64 = 1024 * 1024;
const MAX_SCRYPT_BLOCKS: u64 = 1 << 22;
const MAX_BCRYPT_COST: u32 = 14;
const MAX_PBKDF2_ROUNDS: u32 = 2_000_000;
const MAX_SHA_CRYPT_ROUNDS: u32 = 1_000_000;
/// The work of the crypt family grows with the password. `htpasswd` takes none that is longer.
const MAX_CRYPT_PASSWORD: usize = 256;
/// Wrong passwords would match a shorter one by chance.
const MIN_KEY: usize = 16;
const MBKAUTHE_ROUNDS: u32 = 100_000;

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum BadHash {
    #[error(
        "The password hash is of no known kind. Known are Argon2, bcrypt, scrypt, yescrypt, PBKDF2, SHA-crypt, $apr1$ and {{SHA}}."
    )]
    Unknown,
    #[error("The password hash is cut short or malformed.")]
    Malformed,
    #[error("Checking the password hash would tie up the server. The limit is {0}.")]
    TooCostly(&'static str),
}

/// As it is stored, sealed: many of these are quick to crack.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct ForeignHash {
    pub hash: String,
    /// Only mbkauthe has one.
    pub pepper: Option<String>,
}

impl ForeignHash {
    /// A damaged one matches nothing.
    pub fn matches(&self, typed: &[u8]) -> bool {
        Recipe::read(&self.hash).is_ok_and(|recipe| recipe.matches(typed, self.pepper.as_deref()))
    }
}

/// The name of the hash's scheme, if it is one that can be checked here.
pub(crate) fn scheme_of(hash: &str) -> Result<&'static str, BadHash> {
    Ok(Recipe::read(hash)?.into())
}

/// mbkauthe's hash has no string form of its own. Its salt is the username as spelled there.
pub(crate) fn mbkauthe_hash(username: &str, key: &[u8]) -> String {
    format!("$mbkauthe${}${}", STANDARD_NO_PAD.encode(username), STANDARD_NO_PAD.encode(key))
}

#[derive(Clone, Copy, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
enum Sha {
    Sha1,
    Sha224,
    Sha256,
    Sha384,
    Sha512,
}

struct Salted {
    salt: Vec<u8>,
    key: Vec<u8>,
}

#[derive(strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
enum Recipe<'a> {
    Argon2(argon2::Argon2<'static>, Salted),
    Bcrypt(&'a str),
    BcryptSha256 { inner: String, salt: &'a str },
    Scrypt(scrypt::Params, Salted),
    Yescrypt(&'a str),
    Pbkdf2(Sha, u32, Salted),
    Mbkauthe(Salted),
    ShaCrypt(&'a PasswordHashRef),
    Md5Crypt { id: &'a str, salt: &'a str, checksum: &'a str },
    Sha1(Salted),
}

/// With or without padding, and with `.` for `+` as Passlib and Authelia write it.
fn decode(text: &str) -> Result<Vec<u8>, BadHash> {
    STANDARD_NO_PAD.decode(text.trim_end_matches('=').replace('.', "+")).or(Err(BadHash::Malformed))
}

fn salted(salt: Vec<u8>, key: &str) -> Result<Salted, BadHash> {
    let key = decode(key)?;
    (key.len() >= MIN_KEY).then_some(Salted { salt, key }).ok_or(BadHash::Malformed)
}

/// The number after `name` in a list such as `m=65536,t=3`.
fn number(list: &str, name: &str) -> Result<u32, BadHash> {
    let mut values = list.split(',').filter_map(|item| item.strip_prefix(name));
    // With two, the limit could be held against one while the other is used.
    let value =
        values.next().filter(|_| values.next().is_none()).and_then(|text| text.parse().ok());
    value.filter(|value| *value > 0).ok_or(BadHash::Malformed)
}

fn within(fits: bool, limit: &'static str) -> Result<(), BadHash> {
    fits.then_some(()).ok_or(BadHash::TooCostly(limit))
}

fn check_bcrypt(hash: &str) -> Result<(), BadHash> {
    let cost = hash.parse::<bcrypt::HashParts>().or(Err(BadHash::Malformed))?.get_cost();
    within(cost <= MAX_BCRYPT_COST, "a bcrypt cost of 14")?;
    (cost >= 4).then_some(()).ok_or(BadHash::Malformed)
}

fn check_yescrypt(cost: &str) -> Result<(), BadHash> {
    let params: yescrypt::Params = cost.parse().or(Err(BadHash::Malformed))?;
    let (n, r) = (params.n(), params.r());
    // The crate does not tell the time factor, so this compares with parameters that have none.
    let is_usual = yescrypt::Params::new(Default::default(), n, r, 1).is_ok_and(|it| it == params);
    within(
        is_usual && n.saturating_mul(r.into()) <= MAX_MEMORY_KIB * 8,
        "128 MiB for yescrypt, in its usual mode and with one pass",
    )
}

fn is_crypt_text(text: &str, length: usize) -> bool {
    text.len() == length && text.bytes().all(|c| c.is_ascii_alphanumeric() || b"./".contains(&c))
}

impl<'a> Recipe<'a> {
    fn read(hash: &'a str) -> Result<Self, BadHash> {
        if hash.len() > 1024 {
            return Err(BadHash::Malformed);
        }
        if let Some(text) = hash.strip_prefix("{SHA}").or(hash.strip_prefix("{SSHA}")) {
            let bytes = decode(text)?;
            let (key, salt) = bytes.split_at_checked(20).ok_or(BadHash::Malformed)?;
            return Ok(Self::Sha1(Salted { salt: salt.into(), key: key.into() }));
        }
        // As LDAP servers label them.
        let hash = hash.strip_prefix("{CRYPT}").or(hash.strip_prefix("{ARGON2}")).unwrap_or(hash);
        let fields: Vec<&str> = hash.split('$').collect();
        match *fields.as_slice() {
            ["", id, ref rest @ ..] => Self::read_crypt(hash, id, rest),
            // Django's, and so authentik's. The salt is not encoded.
            [id, rounds, salt, key] if id.starts_with("pbkdf2_") => {
                Self::pbkdf2(id, rounds, salted(salt.into(), key)?)
            }
            _ => Err(BadHash::Unknown),
        }
    }

    fn read_crypt(hash: &'a str, id: &'a str, rest: &[&'a str]) -> Result<Self, BadHash> {
        match (id.split('-').next().unwrap_or(id), rest) {
            ("argon2i" | "argon2d" | "argon2id", [version @ .., cost, salt, key]) => {
                Self::argon2(id, version, cost, salted(decode(salt)?, key)?)
            }
            ("2a" | "2b" | "2y", _) => check_bcrypt(hash).and(Ok(Self::Bcrypt(hash))),
            ("bcrypt", [cost, salt, key]) if id == "bcrypt-sha256" && cost.starts_with("v=2,") => {
                let inner = format!("$2b${:02}${salt}{key}", number(cost, "r=")?);
                check_bcrypt(&inner).and(Ok(Self::BcryptSha256 { inner, salt }))
            }
            ("scrypt", [cost, salt, key]) => Self::scrypt(cost, salted(decode(salt)?, key)?),
            ("y", [cost, salt, key])
                if id == "y" && is_crypt_text(salt, salt.len()) && is_crypt_text(key, 43) =>
            {
                check_yescrypt(cost).and(Ok(Self::Yescrypt(hash)))
            }
            ("pbkdf2", [rounds, salt, key]) => {
                Self::pbkdf2(id, rounds, salted(decode(salt)?, key)?)
            }
            ("mbkauthe", [salt, key]) => Ok(Self::Mbkauthe(salted(decode(salt)?, key)?)),
            ("5" | "6", [rounds @ .., _, key])
                if rounds.len() < 2 && is_crypt_text(key, if id == "5" { 43 } else { 86 }) =>
            {
                let rounds = rounds.first().map_or(Ok(5000), |text| number(text, "rounds="))?;
                within(rounds <= MAX_SHA_CRYPT_ROUNDS, "1,000,000 rounds of SHA-crypt")?;
                let hash = PasswordHashRef::new(hash).ok().filter(|_| rounds >= 1000);
                hash.map(Self::ShaCrypt).ok_or(BadHash::Malformed)
            }
            ("apr1" | "1", [salt, checksum]) if salt.len() <= 8 && is_crypt_text(checksum, 22) => {
                Ok(Self::Md5Crypt { id, salt, checksum })
            }
            (
                "argon2i" | "argon2d" | "argon2id" | "scrypt" | "pbkdf2" | "mbkauthe" | "5" | "6"
                | "apr1" | "1" | "y",
                _,
            ) => Err(BadHash::Malformed),
            _ => Err(BadHash::Unknown),
        }
    }

    fn argon2(id: &str, version: &[&str], cost: &str, salted: Salted) -> Result<Self, BadHash> {
        let version = match version {
            [] | ["v=16"] => argon2::Version::V0x10,
            ["v=19"] => argon2::Version::V0x13,
            _ => return Err(BadHash::Malformed),
        };
        let (memory, passes, lanes) =
            (number(cost, "m=")?, number(cost, "t=")?, number(cost, "p=")?);
        within(
            u64::from(memory) <= MAX_MEMORY_KIB
                && u64::from(memory) * u64::from(passes) <= MAX_ARGON2_KIB_PASSES
                && lanes <= 255,
            "128 MiB for Argon2, and 1 GiB over all of its passes",
        )?;
        let params = argon2::Params::new(memory, passes, lanes, Some(salted.key.len()));
        match (id.parse(), params) {
            (Ok(algorithm), Ok(params)) if salted.salt.len() >= argon2::MIN_SALT_LEN => {
                Ok(Self::Argon2(argon2::Argon2::new(algorithm, version, params), salted))
            }
            _ => Err(BadHash::Malformed),
        }
    }

    fn scrypt(cost: &str, salted: Salted) -> Result<Self, BadHash> {
        let (log_n, r, p) =
            (number(cost, "ln=")?.min(31), number(cost, "r=")?, number(cost, "p=")?);
        // A block has 128 bytes.
        let blocks = u64::from(r) << log_n;
        within(
            blocks <= MAX_MEMORY_KIB * 8
                && blocks * u64::from(p) <= MAX_SCRYPT_BLOCKS
                && u64::from(r) * u64::from(p) <= 1024,
            "128 MiB for scrypt, and N × r × p of 2^22",
        )?;
        let params = scrypt::Params::new(log_n as u8, r, p).or(Err(BadHash::Malformed))?;
        Ok(Self::Scrypt(params, salted))
    }

    fn pbkdf2(id: &str, rounds: &str, salted: Salted) -> Result<Self, BadHash> {
        let sha = id.split_once(['-', '_']).map_or("sha1", |(_, sha)| sha);
        let rounds = number(rounds, "").or(number(rounds, "i="))?;
        within(rounds <= MAX_PBKDF2_ROUNDS, "2,000,000 rounds of PBKDF2")?;
        Ok(Self::Pbkdf2(sha.parse().or(Err(BadHash::Unknown))?, rounds, salted))
    }

    fn matches(&self, typed: &[u8], pepper: Option<&str>) -> bool {
        match self {
            Self::Argon2(argon2, Salted { salt, key }) => {
                derives(key, |out| argon2.hash_password_into(typed, salt, out).is_ok())
            }
            Self::Bcrypt(hash) => bcrypt::verify(typed, hash).unwrap_or(false),
            Self::BcryptSha256 { inner, salt } => {
                let tag = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, salt.as_bytes()), typed);
                bcrypt::verify(STANDARD.encode(tag), inner).unwrap_or(false)
            }
            Self::Scrypt(params, Salted { salt, key }) => {
                derives(key, |out| scrypt::scrypt(typed, salt, params, out).is_ok())
            }
            Self::Yescrypt(hash) => Yescrypt::default().verify_password(typed, *hash).is_ok(),
            Self::Pbkdf2(sha, rounds, Salted { salt, key }) => {
                pbkdf2_matches(*sha, *rounds, salt, typed, key)
            }
            // A password that was set before mbkauthe 5.0.6 has no pepper.
            Self::Mbkauthe(Salted { salt, key }) => {
                let peppered = pepper.map(|pepper| [salt, &b":"[..], pepper.as_bytes()].concat());
                let mut salts = peppered.iter().chain([salt]);
                salts.any(|salt| pbkdf2_matches(Sha::Sha512, MBKAUTHE_ROUNDS, salt, typed, key))
            }
            Self::ShaCrypt(_) | Self::Md5Crypt { .. } if typed.len() > MAX_CRYPT_PASSWORD => false,
            Self::ShaCrypt(hash) => ShaCrypt::default().verify_password(typed, *hash).is_ok(),
            Self::Md5Crypt { id, salt, checksum } => {
                are_equal(&md5_crypt::checksum(typed, id, salt.as_bytes()), checksum.as_bytes())
            }
            Self::Sha1(Salted { salt, key }) => {
                let salted = [typed, salt].concat();
                are_equal(digest::digest(&digest::SHA1_FOR_LEGACY_USE_ONLY, &salted).as_ref(), key)
            }
        }
    }
}

fn are_equal(a: &[u8], b: &[u8]) -> bool {
    verify_slices_are_equal(a, b).is_ok()
}

fn derives(key: &[u8], derive: impl FnOnce(&mut [u8]) -> bool) -> bool {
    let mut derived = vec![0; key.len()];
    derive(&mut derived) && are_equal(&derived, key)
}

/// Each block of a longer key costs all the rounds again and proves nothing more, so only the
/// first 20 bytes are compared.
fn pbkdf2_matches(sha: Sha, rounds: u32, salt: &[u8], typed: &[u8], key: &[u8]) -> bool {
    let key = key.get(..20).unwrap_or(key);
    let algorithm = match sha {
        Sha::Sha1 => aws_pbkdf2::PBKDF2_HMAC_SHA1,
        Sha::Sha256 => aws_pbkdf2::PBKDF2_HMAC_SHA256,
        Sha::Sha384 => aws_pbkdf2::PBKDF2_HMAC_SHA384,
        Sha::Sha512 => aws_pbkdf2::PBKDF2_HMAC_SHA512,
        // aws-lc-rs has no PBKDF2 with it.
        Sha::Sha224 => {
            return derives(key, |out| {
                pbkdf2::pbkdf2_hmac::<sha2::Sha224>(typed, salt, rounds, out);
                true
            });
        }
    };
    NonZeroU32::new(rounds)
        .is_some_and(|rounds| aws_pbkdf2::verify(algorithm, rounds, salt, typed, key).is_ok())
}
