//! The gates that every way in passes once its evidence is checked, in order.
//!
//! Lockout is not among them: it must act before a guess is checked.

use sea_orm::ConnectionTrait;

use crate::{
    Auth, Result,
    base::{Refusal, Timestamp},
    credentials::{
        evidence::{Evidence, FirstFactor},
        passwords,
        two_factor::{self, Factors},
    },
    directory::{Account, account_types::Policy, accounts, methods::WayIn},
    sessions::Step,
};

/// What someone has shown so far.
#[derive(Clone, Copy)]
pub(crate) struct Shown {
    pub way: WayIn,
    pub second_factor: bool,
    pub temporary_password: bool,
    pub hook_agreed: bool,
}

impl Shown {
    /// For what came of a finished sign-in, which had every factor that was due then.
    pub fn earlier(evidence: Evidence) -> Self {
        let way = match evidence.first {
            FirstFactor::Password => WayIn::Password,
            FirstFactor::Passkey => WayIn::Passkey,
            FirstFactor::Link => WayIn::Link,
            FirstFactor::Provider => WayIn::Provider,
        };
        Self { second_factor: true, hook_agreed: true, ..Self::only(way) }
    }

    pub fn only(way: WayIn) -> Self {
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

pub(super) enum Objection {
    Refuse(Refusal),
    AskHook,
    AskFor(Step),
}

type Gate = fn(&Candidate) -> Option<Objection>;

/// The second factor comes before the steps that change the account, and so does the hook.
const GATES: &[Gate] = &[
    disabled,
    inactive,
    way_closed,
    unconfirmed,
    second_factor_due,
    hook,
    new_password_due,
    enrolment_due,
];

fn disabled(candidate: &Candidate) -> Option<Objection> {
    (!candidate.account.active).then_some(Objection::Refuse(Refusal::Disabled))
}

fn inactive(candidate: &Candidate) -> Option<Objection> {
    candidate.is_inactive.then_some(Objection::Refuse(Refusal::Inactive))
}

fn way_closed(candidate: &Candidate) -> Option<Objection> {
    (!candidate.policy.ways_in.contains(&candidate.shown.way))
        .then_some(Objection::Refuse(Refusal::WayClosed))
}

fn unconfirmed(candidate: &Candidate) -> Option<Objection> {
    candidate.is_past(candidate.confirm_by).then_some(Objection::Refuse(Refusal::Unconfirmed))
}

fn second_factor_due(Candidate { factors, shown, .. }: &Candidate) -> Option<Objection> {
    // A token is made by an admin, or with every factor.
    if !factors.any() || shown.second_factor || shown.way == WayIn::Token {
        None
    } else if matches!(shown.way, WayIn::Link | WayIn::Provider) && !factors.beyond_mail() {
        Some(Objection::Refuse(Refusal::SameMailbox))
    } else {
        Some(Objection::AskFor(Step::SecondFactor))
    }
}

fn hook(candidate: &Candidate) -> Option<Objection> {
    (candidate.has_hook && !candidate.shown.hook_agreed).then_some(Objection::AskHook)
}

fn new_password_due(candidate: &Candidate) -> Option<Objection> {
    (candidate.shown.temporary_password || candidate.is_past(candidate.password_expires_at))
        .then_some(Objection::AskFor(Step::NewPassword))
}

fn enrolment_due(Candidate { policy, account, factors, .. }: &Candidate) -> Option<Objection> {
    (policy.requires_second_factor(account) && !factors.any())
        .then_some(Objection::AskFor(Step::Enrolment))
}

impl Candidate<'_> {
    fn is_past(&self, deadline: Option<Timestamp>) -> bool {
        deadline.is_some_and(|deadline| deadline <= self.now)
    }

    pub fn first_objection(&self) -> Option<Objection> {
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
