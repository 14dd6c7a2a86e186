//! Holds one record against the rules for accounts, and brings it into the form that is stored.

use std::collections::{BTreeSet, HashMap};

use super::{Format, Options, formats, role_key};
use crate::{
    Auth,
    base::{Timestamp, UserId, text::fold},
    credentials::passwords::{self, entity::Slot, foreign},
    directory::{
        accounts::{
            FullName, Username,
            emails::{self, EmailAddress},
            fields::Editor,
            roles::{self, Role},
        },
        apps::AppName,
    },
    transfer::record::{Address, Hash, Record, shown},
};

/// The words for whoever imports.
type Checked = Result<(), String>;

fn parse<T: std::str::FromStr<Err: ToString>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|fault: T::Err| fault.to_string())
}

pub(super) struct Checker<'a> {
    auth: &'a Auth,
    options: &'a Options,
    format: Format,
    is_our_export: bool,
    roles: HashMap<String, Option<Role>>,
    now: Timestamp,
}

impl<'a> Checker<'a> {
    pub fn new(auth: &'a Auth, options: &'a Options, format: Format, is_our_export: bool) -> Self {
        Self { auth, options, format, is_our_export, roles: options.roles(format), now: auth.now() }
    }

    pub fn check(&self, record: &mut Record) -> Checked {
        record.trim_to_limits(self.is_our_export);
        record.fault.take().map_or(Ok(()), Err)?;
        record.id.take_if(|id| *id == UserId::EVERYONE);
        self.check_names(record)?;
        self.check_addresses(record)?;
        self.check_roles(record)?;
        self.check_hashes(record)?;
        check_passwords(record)?;
        self.check_factors(record)?;
        self.check_tokens(record)?;
        self.check_identities(record)?;
        record.apps = record.apps.take().map(|apps| app_keys(record, apps));
        self.check_fields(record)?;
        for time in [&mut record.created_at, &mut record.last_sign_in_at] {
            *time = time.filter(|time| (Timestamp::EPOCH..=self.now).contains(time));
        }
        Ok(())
    }

    fn check_names(&self, record: &mut Record) -> Checked {
        let login = record.username.trim().to_owned();
        let username: Username = match login.parse::<EmailAddress>() {
            // The whole address goes into it. Its first part alone could be someone else's name.
            Ok(_) => {
                let key = emails::key(&login);
                if !record.emails.iter().any(|email| emails::key(&email.address) == key) {
                    let verified = !record.login_unverified;
                    record.emails.push(Address { address: login.clone(), verified });
                }
                record.note(
                    "A username here has no @, so it has become a _. Signing in with the address works once that is confirmed.",
                );
                parse(&login.replace(['@', '+', '\''], "_"))?
            }
            Err(_) => parse(&login)?,
        };
        record.username = username.as_str().into();
        if let Some(name) = &mut record.name {
            *name = parse::<FullName>(name)?.as_str().into();
        }
        if let Some(kind) = &mut record.kind {
            *kind = self
                .auth
                .settings()
                .account_types
                .find(kind)
                .map_err(|fault| fault.to_string())?
                .into();
        }
        Ok(())
    }

    fn check_addresses(&self, record: &mut Record) -> Checked {
        let mut keys = BTreeSet::new();
        for email in &mut record.emails {
            let address = parse::<EmailAddress>(&email.address)
                .map_err(|_| format!("{:?} is not an email address.", shown(&email.address)))?;
            email.address = address.as_str().into();
            email.verified |= self.options.trust_addresses;
        }
        record.emails.retain(|email| keys.insert(emails::key(&email.address)));
        record.unconfirmed &= record.confirmed_address().is_none();
        if record.emails.iter().any(|email| !email.verified) {
            record.note(
                "An address was not verified there, so a new account has it unconfirmed: it gets no mail and is not sent to apps. An account that exists keeps its own. With --trust-addresses it counts as confirmed.",
            );
        }
        Ok(())
    }

    fn check_roles(&self, record: &mut Record) -> Checked {
        let Some(names) = &record.roles else { return Ok(()) };
        let mut held = BTreeSet::new();
        for name in names {
            let mut key = role_key(name);
            // A role of ours may start with a slash, and `/admin` is then not `admin`.
            if self.format == Format::Portico
                && self.options.role_maps.iter().all(|map| map.0 != key)
            {
                key = fold(name).trim().into();
            }
            let role = match self.roles.get(&key) {
                Some(mapped) => mapped.clone(),
                None => match parse::<Role>(&key) {
                    Ok(role) if role == Role::admin() => {
                        return Err("The group admin would make this account an administrator of the portal. \
                            If that is meant, add --map-role admin=admin. If not, give it another name, as in --map-role admin=staff."
                            .into());
                    }
                    Ok(role) => Some(role),
                    Err(fault) => {
                        return Err(format!("{:?}: {fault} --map-role renames it.", shown(&key)));
                    }
                },
            };
            held.extend(role.map(|role| role.as_str().to_owned()));
        }
        // An account of ours that has no role was left so on purpose.
        if held.is_empty() && self.format != Format::Portico {
            held.insert(roles::USER.into());
        }
        if held.contains(roles::ADMIN) {
            record.note("They are administrators of the portal.");
        }
        let mut roles = Vec::with_capacity(held.len());
        roles.extend(held);
        record.roles = Some(roles);
        Ok(())
    }

    fn check_hashes(&self, record: &mut Record) -> Checked {
        let (mut fault, mut is_costly) = (record.bad_hash.take(), false);
        record.passwords.retain(|Hash { hash, foreign, .. }| {
            let checked = match !foreign && passwords::is_of_own_cost(hash) {
                true => {
                    is_costly |= foreign::scheme_of(hash).is_err();
                    Ok(())
                }
                false => foreign::scheme_of(hash).map(drop),
            };
            checked.map_err(|bad| fault = Some(bad.to_string())).is_ok()
        });
        if is_costly {
            record.note("Their password hash is very costly. Until they sign in, each guess at it can take up to 1 GiB of memory.");
        }
        match fault {
            Some(fault) if self.options.drop_unusable_hashes => {
                record.note(format!("Their password is left out. {fault}"))
            }
            Some(fault) => {
                return Err(format!(
                    "{fault} With --drop-unusable-hashes, the account comes in without a password."
                ));
            }
            None => {}
        }
        Ok(())
    }

    fn check_factors(&self, record: &mut Record) -> Checked {
        if let Some(seed) = &mut record.totp {
            *seed = seed.checked()?;
            if record.recovery_codes.is_empty() {
                record.note("They have no recovery codes until they make some under Two-factor.");
            }
        }
        if record.email_codes && record.confirmed_address().is_none() {
            return Err("Its second factor is a code by email, but it has no address.".into());
        }
        record.recovery_codes.iter_mut().try_for_each(check_digest)?;
        record.recovery_codes.sort();
        record.recovery_codes.dedup();
        for passkey in &mut record.passkeys {
            passkey.name = label(&passkey.name);
        }
        if !record.passkeys.is_empty() {
            record.note("Their passkeys work only if this portal has the domain of the old one.");
        }
        Ok(())
    }

    fn check_tokens(&self, record: &mut Record) -> Checked {
        let is_admin = record.is_admin();
        for mut token in std::mem::take(&mut record.tokens) {
            check_digest(&mut token.hash)?;
            token.name = label(&token.name);
            let apps = if token.admin { Some(Vec::new()) } else { token.apps.take() };
            token.apps = apps.map(|apps| app_keys(record, apps));
            if token.expires_at.is_some_and(|expiry| expiry <= self.now) {
                record.note("A token that has expired is left out.");
            } else if token.admin && !is_admin {
                record.note("A token for the admin API is left out, since they are no admin here.");
            } else {
                record.tokens.push(token);
            }
        }
        Ok(())
    }

    fn check_identities(&self, record: &mut Record) -> Checked {
        let (mut providers, mut missing) = (BTreeSet::new(), Vec::new());
        for identity in &mut record.identities {
            let plain =
                |text: &str| (1..=255).contains(&text.len()) && !text.contains(char::is_control);
            let provider = shown(&identity.provider);
            if !plain(&identity.provider) || !plain(&identity.subject) {
                return Err(format!("Its link to {provider} has no usable id."));
            }
            if !providers.insert(identity.provider.clone()) {
                return Err(format!("It is linked to two accounts at {provider}. Keep one."));
            }
            identity.known_as = shown(&identity.known_as);
            if identity.issuer.as_ref().is_some_and(|issuer| issuer.contains('\0')) {
                return Err(format!("Its link to {provider} has no usable issuer."));
            }
            let Ok(known) = self.auth.provider(&identity.provider) else {
                missing.push(format!(
                    "Their link to {provider} is kept, and works once the settings have providers.{provider}."
                ));
                continue;
            };
            let issuer = identity.issuer.get_or_insert_with(|| known.issuer().into());
            if known.issuers().all(|it| it != issuer) {
                missing.push(format!(
                    "Their link to {provider} was made at {}, and works only if providers.{provider} is there, or has that among its former_issuers.",
                    shown(issuer)
                ));
            }
        }
        missing.into_iter().for_each(|note| record.note(note));
        Ok(())
    }

    fn check_fields(&self, record: &mut Record) -> Checked {
        for (key, value) in std::mem::take(&mut record.fields) {
            if self.auth.settings().fields.iter().any(|field| field.key == key) {
                record.fields.extend(Some((key, value)).filter(|(_, value)| !value.is_empty()));
            } else {
                record.note(formats::no_such_field(&key));
            }
        }
        self.auth.check_fields(&record.fields, Editor::Admin).map_err(|fault| fault.to_string())
    }
}

fn check_passwords(record: &mut Record) -> Checked {
    if let Some(password) = &record.plain_password {
        let addresses = record.emails.iter().map(|email| email.address.as_str());
        let logins = Vec::from_iter(addresses.chain([record.username.as_str()]));
        password.check(&logins).map_err(|fault| fault.to_string())?;
    }
    for (place, Hash { slot, hash, foreign, expires_at, .. }) in record.passwords.iter().enumerate()
    {
        if !foreign && !passwords::is_own_hash(hash) {
            return Err("A hash that Portico did not make must be marked as foreign.".into());
        }
        if record.passwords.iter().take(place).any(|earlier| earlier.slot == *slot) {
            return Err("It has two passwords in one slot.".into());
        }
        if *slot == Slot::Temporary && expires_at.is_none() {
            return Err("Its temporary password has no expiry.".into());
        }
    }
    Ok(())
}

fn check_digest(hex: &mut String) -> Checked {
    *hex = hex.trim().to_ascii_lowercase();
    let valid = hex.len() == 64 && hex.bytes().all(|byte| byte.is_ascii_hexdigit());
    valid
        .then_some(())
        .ok_or("The hash of a token or a recovery code is not SHA-256 in hex.".into())
}

/// A name is not worth refusing a credential for.
fn label(name: &str) -> String {
    let name = shown(name).parse::<FullName>().unwrap_or_default();
    if name.as_str().is_empty() { "Imported" } else { name.as_str() }.into()
}

/// Folded, each once, without those that no app could be called.
fn app_keys(record: &mut Record, mut names: Vec<String>) -> Vec<String> {
    names.retain_mut(|name| {
        *name = fold(name);
        let valid = name.parse::<AppName>().is_ok();
        if !valid {
            record.note(format!(
                "Access to {:?} is left out: no app can have that name.",
                shown(name)
            ));
        }
        valid
    });
    names.sort();
    names.dedup();
    names.shrink_to_fit();
    names
}
