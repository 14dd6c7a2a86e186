//! The gates that every sign-in passes once its evidence is checked, in order.
//!
//! Lockout is not among them: it must act before a guess is checked.

use super::{Evidence, Refusal};
use crate::Account;

/// How an account is coming in.
#[derive(Clone, Copy)]
pub(crate) enum Way {
    /// For a session.
    Browser(Evidence),
    /// A password with each request.
    Basic,
    Token,
}

pub(super) struct Candidate<'a> {
    pub account: &'a Account,
    pub way: Way,
    pub has_second_factor: bool,
}

pub(super) enum Objection {
    Refuse(Refusal),
    AskForSecondFactor,
}

type Gate = fn(&Candidate) -> Option<Objection>;

const GATES: &[Gate] = &[disabled, second_factor_due];

pub(super) fn first_objection(candidate: &Candidate) -> Option<Objection> {
    GATES.iter().find_map(|gate| gate(candidate))
}

fn disabled(candidate: &Candidate) -> Option<Objection> {
    (!candidate.account.active).then_some(Objection::Refuse(Refusal::Disabled))
}

fn second_factor_due(candidate: &Candidate) -> Option<Objection> {
    let lacks_it = match candidate.way {
        Way::Browser(evidence) => evidence.second.is_none(),
        Way::Basic => true,
        // Making it took every factor.
        Way::Token => false,
    };
    (candidate.has_second_factor && lacks_it).then_some(Objection::AskForSecondFactor)
}
