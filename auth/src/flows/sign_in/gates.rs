//! The gates that every sign-in method passes once its credential is checked, in order.
//!
//! Lockout is not among them: it must act before a guess is checked.

use sea_orm::ConnectionTrait;

use crate::{
    Auth, Result,
    base::{SignInError, Timestamp},
    credentials::{
        passwords,
        two_factor::{self, Factors},
        used::{CredentialsUsed, FirstFactor},
    },
    directory::{Account, account_types::Policy, accounts, methods::SignInMethod},
    sessions::Step,
};

/// What someone has shown so far.
#[derive(Clone, Copy)]
pub(crate) struct Shown {
    pub way: SignInMethod,
    pub second_factor: bool,
    pub temporary_password: bool,
    pub hook_agreed: bool,
}

impl Shown {
    /// For what came of a finished sign-in, which had every factor that was due then.
    pub fn earlier(evidence: CredentialsUsed) -> Self {
        let way = match evidence.first {
            FirstFactor::Password => SignInMethod::Password,
            FirstFactor::Passkey => SignInMethod::Passkey,
            FirstFactor::Link => SignInMethod::Link,
            FirstFactor::Provider => SignInMethod::Provider,
        };
        Self { second_factor: true, hook_agreed: true, ..Self::only(way) }
    }

    pub fn only(way: SignInMethod) -> Self {
        Self { way, second_factor: false, temporary_password: false, hook_agreed: false }
    }
}

pub(super) struct Candidate<'a> {
    account: &'a Account,
    policy: &'a Policy,
    pub shown: Shown,
    pub factors: Factors,
    has_hook: bool,
    now: Timestamp,
    confirm_by: Option<Timestamp>,
    is_inactive: bool,
    password_expires_at: Option<Timestamp>,
}

pub(super) enum GateOutcome {
    Refuse(SignInError),
    AskHook,
    AskFor(Step),
}

type Gate = fn(&Candidate) -> Option<GateOutcome>;

/// The second factor comes before the steps that change the account, and so does the hook.
const GATES: &[Gate] = &[
    disabled,
    inactive,
    method_not_allowed,
    unconfirmed,
    second_factor_due,
    hook,
    new_password_due,
    enrolment_due,
];

fn disabled(candidate: &Candidate) -> Option<GateOutcome> {
    (!candidate.account.active).then_some(GateOutcome::Refuse(SignInError::Disabled))
}

fn inactive(candidate: &Candidate) -> Option<GateOutcome> {
    candidate.is_inactive.then_some(GateOutcome::Refuse(SignInError::Inactive))
}

fn method_not_allowed(candidate: &Candidate) -> Option<GateOutcome> {
    (!candidate.policy.sign_in_methods.contains(&candidate.shown.way))
        .then_some(GateOutcome::Refuse(SignInError::WayClosed))
}

fn unconfirmed(candidate: &Candidate) -> Option<GateOutcome> {
    candidate.is_past(candidate.confirm_by).then_some(GateOutcome::Refuse(SignInError::Unconfirmed))
}

fn second_factor_due(Candidate { factors, shown, .. }: &Candidate) -> Option<GateOutcome> {
    // A token is made by an admin, or with every factor.
    if !factors.any() || shown.second_factor || shown.way == SignInMethod::Token {
        None
    } else if matches!(shown.way, SignInMethod::Link | SignInMethod::Provider)
        && !factors.beyond_mail()
    {
        Some(GateOutcome::Refuse(SignInError::SameMailbox))
    } else {
        Some(GateOutcome::AskFor(Step::SecondFactor))
    }
}

fn hook(candidate: &Candidate) -> Option<GateOutcome> {
    (candidate.has_hook && !candidate.shown.hook_agreed).then_some(GateOutcome::AskHook)
}

fn new_password_due(candidate: &Candidate) -> Option<GateOutcome> {
    (candidate.shown.temporary_password || candidate.is_past(candidate.password_expires_at))
        .then_some(GateOutcome::AskFor(Step::NewPassword))
}

fn enrolment_due(Candidate { policy, account, factors, .. }: &Candidate) -> Option<GateOutcome> {
    (policy.requires_second_factor(account) && !factors.any())
        .then_some(GateOutcome::AskFor(Step::Enrolment))
}

impl Candidate<'_> {
    fn is_past(&self, deadline: Option<Timestamp>) -> bool {
        deadline.is_some_and(|deadline| deadline <= self.now)
    }

    pub fn first_closed_gate(&self) -> Option<GateOutcome> {
        GATES.iter().find_map(|gate| gate(self))
    }

    /// When time alone will close a gate that is open now. For an idle last admin that is in the
    /// past, so no cache keeps a yes which the next admin would turn into a no.
    pub fn next_deadline(&self) -> Option<Timestamp> {
        let inactive_at = accounts::inactive_at(self.account, self.policy);
        [self.confirm_by, inactive_at, self.password_expires_at].into_iter().flatten().min()
    }
}

impl Auth {
    /// Reads all that the gates need to know.
    pub(super) async fn candidate<'a>(
        &'a self,
        db: &impl ConnectionTrait,
        account: &'a Account,
        shown: Shown,
    ) -> Result<Candidate<'a>> {
        let (policy, now) = (self.policy(account), self.now());
        Ok(Candidate {
            account,
            policy,
            shown,
            factors: match shown.second_factor && !policy.requires_second_factor(account) {
                // No gate then looks at them.
                true => Factors::default(),
                false => two_factor::factors(db, account.id).await?,
            },
            has_hook: self.settings().hooks.sign_in.is_some(),
            now,
            confirm_by: self.confirm_by(account),
            is_inactive: accounts::is_inactive(db, account, policy, now).await?,
            password_expires_at: passwords::expires_at(db, account, policy).await?,
        })
    }
}
