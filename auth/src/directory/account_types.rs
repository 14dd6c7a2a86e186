//! Account types. Each has its own sign-in methods and its own policies.

use std::{
    collections::{BTreeMap, BTreeSet},
    time::Duration,
};

use super::{
    Account,
    accounts::{self, roles::Role},
    methods::SignInMethod,
};
use crate::{Auth, Error, Result, base::clock::DAY, store::Database};

pub const PERSON: &str = "person";
pub const SERVICE: &str = "service";

/// What happens when a session is used from another network.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString, strum::VariantNames,
)]
#[strum(serialize_all = "snake_case", ascii_case_insensitive)]
pub enum OnAddressChange {
    Ignore,
    Record,
    End,
}

#[derive(Clone, Debug)]
pub struct Policy {
    pub sign_in_methods: BTreeSet<SignInMethod>,
    pub session_lifetime: Option<Duration>,
    pub idle_timeout: Option<Duration>,
    pub max_sessions: Option<u16>,
    pub on_address_change: OnAddressChange,
    pub new_browser_notice: bool,
    pub lockout_strategy: Strategy,
    pub deactivate_after: Option<Duration>,
    pub password_max_age: Option<Duration>,
    pub second_factor_required: bool,
    pub second_factor_roles: BTreeSet<Role>,
    /// How long a new account may sign in before it has confirmed an address. `None` is for ever.
    pub confirm_within: Option<Duration>,
    pub may_change_username: bool,
    pub may_delete_itself: bool,
}

/// For an account whose kind has left the settings.
static CLOSED: Policy = Policy::WITHOUT_SIGN_IN_METHODS;

impl Policy {
    const WITHOUT_SIGN_IN_METHODS: Self = Self {
        sign_in_methods: BTreeSet::new(),
        session_lifetime: Some(DAY.saturating_mul(2)),
        idle_timeout: None,
        max_sessions: Some(5),
        on_address_change: OnAddressChange::Ignore,
        new_browser_notice: true,
        lockout_strategy: Strategy::Cooldown,
        deactivate_after: None,
        password_max_age: None,
        second_factor_required: false,
        second_factor_roles: BTreeSet::new(),
        confirm_within: None,
        may_change_username: false,
        may_delete_itself: false,
    };

    /// Nothing of a service's expires, and nobody reads its mail or holds a phone for it.
    pub fn for_service(&self) -> Self {
        Self {
            sign_in_methods: [SignInMethod::Password, SignInMethod::Token, SignInMethod::Basic]
                .into(),
            session_lifetime: None,
            max_sessions: None,
            new_browser_notice: false,
            on_address_change: self.on_address_change,
            lockout_strategy: self.lockout_strategy,
            ..Self::WITHOUT_SIGN_IN_METHODS
        }
    }

    pub fn check_for_service(&self) -> Result<(), &'static str> {
        match [
            self.session_lifetime,
            self.idle_timeout,
            self.password_max_age,
            self.deactivate_after,
        ] {
            [None, None, None, None] => Ok(()),
            _ => Err("nothing expires for service accounts, so expected this under another kind"),
        }
    }

    pub fn can_register(&self) -> bool {
        [SignInMethod::Password, SignInMethod::Passkey, SignInMethod::Provider]
            .iter()
            .any(|way| self.sign_in_methods.contains(way))
    }

    pub fn allows_passwords(&self) -> Result<()> {
        let allowed = [SignInMethod::Password, SignInMethod::Basic]
            .iter()
            .any(|way| self.sign_in_methods.contains(way));
        allowed.then_some(()).ok_or(Error::AccountTypeCannot("sign in with a password"))
    }

    pub fn allows_renaming(&self) -> Result<()> {
        self.may_change_username.then_some(()).ok_or(Error::SwitchedOff("Changing your username"))
    }

    pub fn allows_leaving(&self) -> Result<()> {
        self.may_delete_itself.then_some(()).ok_or(Error::SwitchedOff("Deleting your own account"))
    }

    pub fn requires_second_factor(&self, account: &Account) -> bool {
        self.second_factor_required
            || self.second_factor_roles.iter().any(|role| account.has_role(role.as_str()))
    }
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            sign_in_methods: [
                SignInMethod::Password,
                SignInMethod::Passkey,
                SignInMethod::Provider,
                SignInMethod::Token,
            ]
            .into(),
            ..Self::WITHOUT_SIGN_IN_METHODS
        }
    }
}

#[derive(Clone, Debug)]
pub struct AccountTypes {
    pub person: Policy,
    pub service: Policy,
    pub others: BTreeMap<String, Policy>,
}

impl From<Policy> for AccountTypes {
    fn from(person: Policy) -> Self {
        Self { service: person.for_service(), person, others: BTreeMap::new() }
    }
}

impl AccountTypes {
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Policy)> {
        let others = self.others.iter().map(|(name, policy)| (name.as_str(), policy));
        [(PERSON, &self.person), (SERVICE, &self.service)].into_iter().chain(others)
    }

    pub fn policy(&self, kind: &str) -> &Policy {
        self.iter().find(|(name, _)| *name == kind).map_or(&CLOSED, |(_, policy)| policy)
    }

    /// The kind that `text` spells.
    pub fn find(&self, text: &str) -> Result<&str> {
        let kind =
            self.iter().map(|(name, _)| name).find(|name| name.eq_ignore_ascii_case(text.trim()));
        kind.ok_or_else(|| {
            Error::NoSuchAccountType(
                self.iter().map(|(name, _)| name).collect::<Vec<_>>().join(", "),
            )
        })
    }
}

impl Database {
    /// A warning for each kind that accounts still have, but that has left the settings.
    pub async fn lost_account_types(&self, kinds: &AccountTypes) -> Result<Vec<String>> {
        let mut in_use = accounts::count_by_account_type(self.reader()).await?;
        in_use.retain(|(kind, _)| kinds.iter().all(|(known, _)| known != kind));
        let warning = |(kind, count): (String, i64)| {
            format!(
                "the settings have no `kinds.{kind}`, so its accounts ({count}) cannot sign in. Put it back, or move them, which /admin/users?kind={kind} lists"
            )
        };
        Ok(in_use.into_iter().map(warning).collect())
    }
}

impl Auth {
    pub fn policy(&self, account: &Account) -> &Policy {
        self.settings().account_types.policy(&account.kind)
    }
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString, strum::VariantNames,
)]
#[strum(serialize_all = "snake_case", ascii_case_insensitive)]
pub enum Strategy {
    Cooldown,
    Backoff,
    /// A cooldown, and the account is disabled too, unless it is an admin or a service.
    Deactivate,
}
