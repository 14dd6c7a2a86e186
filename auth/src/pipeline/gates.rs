//! The gates that every sign-in passes once its evidence is checked, in order.
//!
//! Lockout is not among them: it must act before a guess is checked.

use super::{Evidence, Refusal};
use crate::Account;

pub(super) struct Candidate<'a> {
    pub account: &'a Account,
    pub evidence: Evidence,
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
    (candidate.has_second_factor && candidate.evidence.second.is_none())
        .then_some(Objection::AskForSecondFactor)
}
