//! People making their own accounts, by invite or freely.

use super::{invites, sign_in::Outcome};
use crate::{
    Auth, Error, Event, Result,
    base::{RequestInfo, SignInError, UserId, clock::HOUR},
    credentials::{
        identities,
        passkeys::{Answer, Challenge},
        passwords::Password,
        two_factor::recovery_codes::RecoveryCodes,
        used::FirstFactor,
    },
    directory::{
        Account,
        account_types::{PERSON, Policy},
        accounts::{
            self, FullName, NewAccount, Username,
            emails::{self, EmailAddress},
            fields::{Editor, FieldValues},
            former_names,
            roles::{ADMIN, Role},
        },
        methods::SignInMethod,
    },
    sessions::{Progress, browsers::Browser},
    store::{Actor, Tx, rate_limits::Limit},
    upstream::providers::Profile,
};

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString, strum::VariantNames,
)]
#[strum(serialize_all = "snake_case", ascii_case_insensitive)]
pub enum Mode {
    Closed,
    Invite,
    Open,
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub mode: Mode,
    /// In lower case. If there are any, open registration takes addresses at these alone.
    pub domains: Vec<String>,
    pub kind: String,
    pub roles: Vec<Role>,
    /// How many registrations one network may try in an hour.
    pub per_address: i32,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            mode: Mode::Closed,
            domains: Vec::new(),
            kind: PERSON.into(),
            roles: Vec::new(),
            per_address: 10,
        }
    }
}

impl Settings {
    /// `policy` is that of its kind.
    pub(crate) fn check(&self, policy: &Policy) -> Result<()> {
        if self.roles.iter().any(|role| role.as_str() == ADMIN) {
            let fault = "`registration.roles` has admin, which would make every stranger one. Invite admins instead";
            return Err(Error::bad_field("registration.roles", fault));
        }
        if self.mode == Mode::Open && !policy.can_register() {
            let fault = format!(
                "`registration.kind` is {}, whose `sign_in.ways` has no password, passkey or provider, so nobody could register",
                self.kind
            );
            return Err(Error::bad_field("registration.kind", fault));
        }
        Ok(())
    }
}

#[derive(Clone, Debug)]
pub struct Registration {
    pub username: Username,
    pub name: FullName,
    /// It is ignored if the invite was mailed to an address.
    pub email: Option<EmailAddress>,
    pub fields: FieldValues,
    /// The token in an invite's link.
    pub invite: Option<String>,
}

const REGISTERING: &str = "registering";

fn verdict(admitted: Result<Outcome>) -> Result<Result<Outcome, SignInError>> {
    match admitted {
        Err(Error::Refused(refusal)) => Ok(Err(refusal)),
        admitted => admitted.map(Ok),
    }
}

impl Auth {
    /// Fails unless someone with this invite, or with none, may register. Returns the address
    /// that the invite was mailed to, if any. This does not spend it.
    pub async fn check_registration(&self, invite: Option<&str>) -> Result<Option<String>> {
        let address = self.invite_to_register(invite).await?.and_then(|invite| invite.email);
        match &address {
            // Only its owner has the link.
            Some(address) if accounts::find_by_login(self.reader(), address).await?.is_some() => {
                Err(Error::EmailTaken)
            }
            _ => Ok(address),
        }
    }

    async fn invite_to_register(&self, token: Option<&str>) -> Result<Option<invites::Invite>> {
        match (self.settings().registration.mode, token) {
            (Mode::Closed, None) => Err(Error::RegistrationClosed),
            (Mode::Closed, Some(token)) => match self.live_invite(self.reader(), token).await {
                Ok(invites::Invite { suspended: true, .. }) | Err(Error::DeadLink) => {
                    Err(Error::RegistrationClosed)
                }
                invite => invite.map(Some),
            },
            (Mode::Invite, None) => Err(Error::InviteNeeded),
            (Mode::Open, None) => Ok(None),
            (_, Some(token)) => self.live_invite(self.reader(), token).await.map(Some),
        }
    }

    fn account_for(
        &self,
        wish: Registration,
        invite: Option<&invites::Invite>,
    ) -> Result<NewAccount> {
        let Settings { domains, kind, roles, .. } = &self.settings().registration;
        let mailed_to =
            invite.and_then(|invite| invite.email.as_deref()).map(str::parse).transpose()?;
        let email_confirmed = mailed_to.is_some();
        let email: EmailAddress = mailed_to.or(wish.email).ok_or(emails::BadEmail)?;
        if invite.is_none() && !domains.is_empty() && !domains.contains(&email.domain()) {
            return Err(Error::DomainNotListed(domains.join(", ")));
        }
        let fields = wish.fields;
        self.check_fields(&fields, Editor::User)?;
        let (kind, roles, apps) = invite.map_or((kind, roles, Vec::new()), |invite| {
            (&invite.kind, &invite.roles, invite.apps.clone())
        });
        Ok(NewAccount {
            username: wish.username,
            name: wish.name,
            email: Some(email),
            email_confirmed,
            roles: roles.clone(),
            apps,
            kind: kind.clone(),
            fields,
        })
    }

    /// Or the account would be made, and have no sign-in method.
    fn require_method(&self, new: &NewAccount, way: SignInMethod) -> Result<(), SignInError> {
        self.settings()
            .account_types
            .policy(&new.kind)
            .sign_in_methods
            .contains(&way)
            .then_some(())
            .ok_or(SignInError::WayClosed)
    }

    /// Counts a try against the client's network.
    async fn limit_registrations(&self, caller: &RequestInfo, invited: bool) -> Result<()> {
        // A team may join from one office, and an invite is a limit in itself.
        let (what, limit) = match invited {
            true => ("invited", self.settings().lockout.address_limit()),
            false => ("register", Limit::per(self.settings().registration.per_address, HOUR)),
        };
        self.count_try(what, caller, limit).await
    }

    /// Asks the hook, and makes the account in a transaction that is still to be committed.
    async fn make_registered(
        &self,
        browser: &Browser,
        new: &NewAccount,
        invite: Option<&str>,
        password: Option<&Password>,
    ) -> Result<(Tx, Account)> {
        let caller = browser.caller();
        if let Err(refusal) = self.ask_registration_hook(new, invite.is_some(), caller).await {
            return self.begin(Actor::visitor(caller.address)).await?.refuse(None, refusal).await;
        }
        let hash = match password {
            Some(password) => Some(self.hash_new_password(password, &[]).await?),
            None => None,
        };
        let tx = self.begin(Actor::visitor(caller.address)).await?;
        let invite = match invite {
            Some(token) => Some(self.spend_invite(&tx, token).await?),
            None => None,
        };
        let account =
            self.create_account(&tx, new, hash).await.map_err(former_names::hide_history)?;
        tx.record(&account, Event::Registered { invite }).await?;
        self.remind_to_confirm(&tx, &account, browser.return_url()).await?;
        Ok((tx, account))
    }

    /// Makes the account and takes it to the gates, whose verdict is the inner result.
    /// An address that is another account's makes no difference to what the caller sees.
    pub async fn register(
        &self,
        browser: &Browser,
        wish: Registration,
        password: &Password,
    ) -> Result<Result<Outcome, SignInError>> {
        let (tx, account) = self.register_wish(browser, wish, Some(password)).await?;
        verdict(self.admit(tx, browser, account, Progress::after(FirstFactor::Password)).await)
    }

    /// An account that is shut out until it confirms its address does that with its password.
    pub async fn require_passkey_registration(&self, invite: Option<&str>) -> Result<()> {
        let invite = self.invite_to_register(invite).await?;
        let kind =
            invite.as_ref().map_or(&self.settings().registration.kind, |invite| &invite.kind);
        let policy = self.settings().account_types.policy(kind);
        let safe = invite.as_ref().is_some_and(|invite| invite.email.is_some())
            || self.time_to_confirm(policy).is_none();
        let offered = safe
            && self.offers_passkeys()
            && policy.sign_in_methods.contains(&SignInMethod::Passkey);
        offered.then_some(()).ok_or(Error::SwitchedOff("Registering with a passkey"))
    }

    /// What the browser needs to make a passkey for an account that is yet to be. A name that
    /// is taken is refused now, so that no useless passkey is left on the device.
    pub async fn start_passkey_registration(
        &self,
        caller: &RequestInfo,
        username: &Username,
        invite: Option<&str>,
    ) -> Result<Challenge> {
        self.require_passkey_registration(invite).await?;
        self.count_try("register_passkey", caller, self.settings().lockout.address_limit()).await?;
        former_names::first_free(self.reader(), [username.clone()].into_iter()).await?;
        self.creation_options(UserId::random(), username.as_str(), &[], REGISTERING)
    }

    /// [`Self::register`], with a passkey in place of a password. With the account's recovery codes.
    pub async fn register_by_passkey(
        &self,
        browser: &Browser,
        wish: Registration,
        answer: &Answer,
    ) -> Result<(Result<Outcome, SignInError>, RecoveryCodes)> {
        self.require_passkey_registration(wish.invite.as_deref()).await?;
        let (tx, account) = self.register_wish(browser, wish, None).await?;
        let codes = self
            .keep_passkey(&tx, &account, browser.caller().device().as_str(), answer, REGISTERING)
            .await?;
        Ok((
            verdict(self.admit(tx, browser, account, Progress::after_passkey()).await)?,
            codes.unwrap_or_default(),
        ))
    }

    /// Without a password, the caller adds a passkey.
    async fn register_wish(
        &self,
        browser: &Browser,
        mut wish: Registration,
        password: Option<&Password>,
    ) -> Result<(Tx, Account)> {
        let (caller, token) = (browser.caller(), wish.invite.take());
        let invite = self.invite_to_register(token.as_deref()).await?;
        for field in self.settings().fields.iter().filter(|field| field.editable_by == Editor::User)
        {
            wish.fields.entry(field.key.clone()).or_default();
        }
        let new = self.account_for(wish, invite.as_ref())?;
        self.require_method(
            &new,
            password.map_or(SignInMethod::Passkey, |_| SignInMethod::Password),
        )?;
        password.map_or(Ok(()), |password| password.check(&new.logins()))?;
        self.limit_registrations(caller, invite.is_some()).await?;
        former_names::check_own_choice(self.reader(), &new.username).await?;
        self.make_registered(browser, &new, token.as_deref(), password).await
    }

    /// For someone whom a provider vouches for. An address that is in use is refused, never joined.
    pub(crate) async fn register_by_provider(
        &self,
        browser: &Browser,
        profile: &Profile,
        token: Option<&str>,
    ) -> Result<Outcome> {
        let (caller, invite) = (browser.caller(), self.invite_to_register(token).await?);
        self.limit_registrations(caller, invite.is_some()).await?;
        let username = former_names::first_free(self.reader(), profile.usernames()).await?;
        let wish = Registration {
            username,
            name: profile.name.clone(),
            email: profile.email.clone(),
            fields: FieldValues::new(),
            invite: None,
        };
        let new = NewAccount { email_confirmed: true, ..self.account_for(wish, invite.as_ref())? };
        self.require_method(&new, SignInMethod::Provider)?;
        let (tx, account) = self.make_registered(browser, &new, token, None).await?;
        identities::link(&tx, &account, self.provider(&profile.provider)?, profile).await?;
        self.admit(tx, browser, account, Progress::after(FirstFactor::Provider)).await
    }
}
