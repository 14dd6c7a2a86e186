//! Whether a grant may still be used: its session, the gates, and the app's access rule.

use std::sync::Arc;

use super::{authorize::judge, exchange::invalid};
use crate::{
    Auth, Result,
    base::{RequestInfo, SignInError, Timestamp, UserId},
    credentials::{
        oauth_grants,
        used::{CredentialsUsed, FirstFactor},
    },
    directory::{
        accounts,
        apps::{App, Member},
    },
    flows::sign_in::Shown,
    sessions::Session,
    store::{
        Actor,
        cache::{Change, Generation},
    },
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Occasion {
    /// The sign-in hook is asked again. With no hook, the account may come from the cache.
    Refresh,
    Other,
}

/// An account that passed the gates.
#[derive(Clone)]
pub(crate) struct Admitted {
    member: Arc<Member>,
    by: FirstFactor,
    until: Option<Timestamp>,
    generation: Generation,
}

pub(crate) type AdmittedCache = quick_cache::sync::Cache<UserId, Admitted>;

impl Auth {
    /// The holder of a grant that may still be used, with its session if that is live.
    pub(super) async fn validate_grant(
        &self,
        app: &App,
        grant: &oauth_grants::Model,
        evidence: CredentialsUsed,
        occasion: Occasion,
        from: &RequestInfo,
    ) -> Result<(Arc<Member>, Option<Session>)> {
        if !app.spec.oidc.is_in_use() {
            return Err(invalid("OpenID Connect is switched off for this app."));
        }
        let session = self.session_by_sid(self.reader(), grant.sid).await?;
        if grant.offline && grant.used_at + self.settings().oidc.offline_lifetime <= self.now() {
            return Err(invalid("That refresh token has expired."));
        }
        if session.is_none() && (!grant.offline || grant.generation == 0) {
            return Err(invalid("The session has ended."));
        }
        let may_cache = occasion == Occasion::Refresh && self.settings().hooks.sign_in.is_none();
        if may_cache
            && let Some(member) = self.admitted_before(grant.user_id, evidence).await?
            && judge(app, &member, evidence).is_ok()
        {
            return Ok((member, session));
        }
        let admitted = self.admit_holder(grant.user_id, evidence, occasion, from).await?;
        if may_cache {
            self.0.admitted.insert(grant.user_id, admitted.clone());
        }
        let actor = Actor::visitor(from.address);
        self.judge_and_record(actor, app, &admitted.member, evidence).await.map_err(invalid)?;
        Ok((admitted.member, session))
    }

    async fn admitted_before(
        &self,
        user: UserId,
        evidence: CredentialsUsed,
    ) -> Result<Option<Arc<Member>>> {
        let now = self.now();
        self.require_current(now).await?;
        let holds = |admitted: &Admitted| {
            admitted.by == evidence.first
                && admitted.until.is_none_or(|until| now < until)
                && self.generations().holds(admitted.generation, Change::Account(user))
        };
        Ok(self.0.admitted.get(&user).filter(holds).map(|admitted| admitted.member))
    }

    async fn admit_holder(
        &self,
        user: UserId,
        evidence: CredentialsUsed,
        occasion: Occasion,
        from: &RequestInfo,
    ) -> Result<Admitted> {
        let (db, generation) = (self.reader(), self.generations().current());
        let account =
            accounts::find(db, user).await?.ok_or_else(|| invalid("The account is gone."))?;
        let shown =
            Shown { hook_agreed: occasion != Occasion::Refresh, ..Shown::earlier(evidence) };
        let until = match self.admit_token(&account, shown, from).await? {
            Err(SignInError::HookFailed) => return Err(SignInError::HookFailed.into()),
            admitted => admitted.map_err(invalid)?,
        };
        let member = Arc::new(Member::load(db, account).await?);
        Ok(Admitted { member, by: evidence.first, until, generation })
    }
}
