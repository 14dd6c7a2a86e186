//! When sessions end, by the policy of their account's kind.

use std::time::Duration;

use sea_orm::{entity::prelude::*, sea_query::ExprTrait};

use super::{Session, entity::Column};
use crate::{
    base::{
        Timestamp,
        clock::{DAY, MINUTE},
    },
    directory::account_types::{AccountTypes, Policy},
};

/// For a session that does not expire.
const CENTURY: Duration = DAY.saturating_mul(36_525);

impl Policy {
    pub(super) fn lifetime(&self) -> Duration {
        self.session_lifetime.unwrap_or(CENTURY)
    }

    /// When a session ends however much it is used.
    pub(crate) fn latest_end(&self, session: &Session) -> Timestamp {
        Ord::min(session.expires_at, session.created_at + self.lifetime())
    }

    /// When a session ends if it is not used again.
    pub(crate) fn end(&self, session: &Session) -> Timestamp {
        let latest = self.latest_end(session);
        self.idle_timeout.map_or(latest, |timeout| Ord::min(latest, session.last_seen_at + timeout))
    }

    /// Verify notes the use of a session no more often than this.
    pub(crate) fn use_precision(&self) -> Duration {
        self.idle_timeout.map_or(MINUTE, |timeout| Ord::min(MINUTE, timeout / 10))
    }
}

impl AccountTypes {
    /// A shorter lifetime applies at once to sessions that exist; a longer one only to new ones.
    /// Those of a kind that has left the settings are not live.
    pub(crate) fn live(&self, now: Timestamp) -> Expr {
        let of_kind = |(kind, policy): (&str, &Policy)| {
            let young = Column::Kind.eq(kind).and(Column::CreatedAt.gt(now - policy.lifetime()));
            policy
                .idle_timeout
                .iter()
                .fold(young, |young, idle| young.and(Column::LastSeenAt.gt(now - *idle)))
        };
        let of_any_kind = self.iter().map(of_kind).reduce(ExprTrait::or).unwrap_or(false.into());
        Column::ExpiresAt.gt(now).and(of_any_kind)
    }
}
