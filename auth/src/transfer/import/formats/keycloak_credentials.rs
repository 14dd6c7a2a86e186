//! Keycloak's credentials. Each has its secret and its parameters as JSON inside a string, or
//! in an old export as fields of its own.

use std::collections::HashMap;

use serde::{Deserialize, de::DeserializeOwned};

use crate::{
    base::Timestamp,
    credentials::two_factor::totp::{Algorithm, Seed},
    transfer::record::{Record, shown},
};

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Credential {
    r#type: String,
    secret_data: Option<String>,
    credential_data: Option<String>,
    /// A password in the clear, as in a realm file that was written by hand.
    value: Option<String>,
    temporary: Option<bool>,
    /// The secret, in the old form, to which the rest belong.
    hashed_salted_value: Option<String>,
    salt: Option<String>,
    hash_iterations: Option<i64>,
    algorithm: Option<String>,
    digits: Option<u8>,
    period: Option<u16>,
}

#[derive(Deserialize)]
struct Secret {
    value: String,
    salt: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct HashData {
    algorithm: String,
    hash_iterations: i64,
    additional_parameters: Option<HashMap<String, Vec<String>>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct OtpData {
    sub_type: String,
    digits: u8,
    period: u16,
    algorithm: String,
    secret_encoding: Option<String>,
}

impl Credential {
    /// Zero stands for a number that was not set.
    fn old_parts<D: DeserializeOwned>(&self) -> Option<(Secret, D)> {
        let secret = Secret { value: self.hashed_salted_value.clone()?, salt: self.salt.clone() };
        let usual = if self.r#type == "password" { "pbkdf2" } else { "HmacSHA1" };
        let data = serde_json::json!({
            "algorithm": self.algorithm.as_deref().unwrap_or(usual),
            "hashIterations": self.hash_iterations,
            "subType": self.r#type,
            "digits": self.digits.filter(|digits| *digits > 0).unwrap_or(6),
            "period": self.period.filter(|period| *period > 0).unwrap_or(30),
        });
        Some((secret, serde_json::from_value(data).ok()?))
    }

    fn parts<D: DeserializeOwned>(&self) -> Result<(Secret, D), String> {
        let secret = self.secret_data.as_ref().and_then(|json| serde_json::from_str(json).ok());
        let data = self.credential_data.as_ref().and_then(|json| serde_json::from_str(json).ok());
        secret.zip(data).or_else(|| self.old_parts()).ok_or_else(|| {
            format!(
                "Its {} has no readable secretData and credentialData, which `kc.sh export` writes.",
                shown(&self.r#type)
            )
        })
    }
}

/// In the string form that other systems give the same hash.
fn hash(Secret { value, salt }: Secret, data: HashData) -> Result<String, String> {
    let (salt, rounds) = (salt.unwrap_or_default(), data.hash_iterations);
    let parameter = |name: &str| {
        let values = data.additional_parameters.as_ref().and_then(|all| all.get(name));
        values.and_then(|values| values.first()).map_or("", String::as_str)
    };
    match data.algorithm.as_str() {
        id @ ("pbkdf2" | "pbkdf2-sha256" | "pbkdf2-sha512") => {
            Ok(format!("${id}${rounds}${salt}${value}"))
        }
        "argon2" => Ok(format!(
            "$argon2{}$v={}$m={},t={rounds},p={}${salt}${value}",
            parameter("type"),
            if parameter("version") == "1.0" { 16 } else { 19 },
            parameter("memory"),
            parameter("parallelism"),
        )),
        // A well-known extension, which stores the whole string.
        "bcrypt" => Ok(value),
        other => Err(format!(
            "Its password was hashed with {:?}, which is not known here.",
            shown(other)
        )),
    }
}

/// `None` for a code that follows a counter and not the time.
fn seed(Secret { value, .. }: Secret, data: OtpData) -> Result<Option<Seed>, String> {
    let algorithm = match data.algorithm.as_str() {
        "HmacSHA1" => Algorithm::Sha1,
        "HmacSHA256" => Algorithm::Sha256,
        "HmacSHA512" => Algorithm::Sha512,
        other => return Err(format!("Its codes use {:?}, which is not known here.", shown(other))),
    };
    // Without an encoding, the characters themselves are the key.
    let secret = match data.secret_encoding {
        None => Seed::encode(value.as_bytes()),
        Some(encoding) if encoding.eq_ignore_ascii_case("base32") => value,
        Some(other) => {
            return Err(format!("Its TOTP secret is in {:?}, not base 32.", shown(&other)));
        }
    };
    let OtpData { digits, period, sub_type, .. } = data;
    Ok((sub_type == "totp").then_some(Seed { secret, algorithm, digits, period }))
}

fn try_to_add(record: &mut Record, credential: Credential) -> Result<(), String> {
    match (credential.r#type.as_str(), &credential.value) {
        ("password", Some(_)) if credential.temporary == Some(true) => {
            record.note("A temporary password in the clear is left out.");
        }
        ("password", Some(plain)) => record.plain_password = Some(plain.as_str().into()),
        ("password", None) => {
            let (secret, data) = credential.parts()?;
            match hash(secret, data) {
                Ok(hash) => record.set_foreign_hash(&hash),
                Err(fault) => record.bad_hash = Some(fault),
            }
        }
        ("otp" | "totp" | "hotp", _) if record.totp.is_some() => {
            record.note("Only the first of their authenticator apps is carried over.");
        }
        ("otp" | "totp" | "hotp", _) => {
            let (secret, data) = credential.parts()?;
            record.totp = seed(secret, data)?;
            if record.totp.is_none() {
                record.note(
                    "A second factor by counter (HOTP) is left out, so it is not asked for here.",
                );
            }
        }
        ("password-history", _) => {}
        (other, _) => record.note(format!(
            "A credential of the type {} is left out, so it is not asked for here.",
            shown(other)
        )),
    }
    Ok(())
}

pub(super) fn add(record: &mut Record, credential: Credential) {
    if let Err(fault) = try_to_add(record, credential) {
        record.refuse(fault);
    }
}

/// They must then choose another at their first sign-in.
pub(super) fn expire_password(record: &mut Record) {
    for hash in &mut record.passwords {
        hash.expires_at = Some(Timestamp::EPOCH);
    }
    if record.plain_password.take().is_some() {
        record.note("A temporary password in the clear is left out.");
    }
}
