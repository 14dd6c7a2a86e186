//! A password in HTTP Basic. It comes with every request, so a right one is remembered for a
//! while instead of being hashed each time.

use std::{net::IpAddr, sync::Arc, time::Duration};

use aws_lc_rs::constant_time::verify_slices_are_equal;

use crate::{
    Auth, Event, Result,
    base::{RequestInfo, Timestamp},
    credentials::passwords::entity::Slot,
    directory::{accounts, apps::Member},
    store::{
        Actor,
        cache::{Change, Generation},
    },
};

const REMEMBERED_FOR: Duration = Duration::from_secs(5 * 60);

pub(crate) struct Remembered {
    member: Arc<Member>,
    /// A keyed hash.
    password: String,
    slot: Slot,
    until: Timestamp,
    generation: Generation,
}

pub(crate) type BasicCache = quick_cache::sync::Cache<(String, IpAddr), Arc<Remembered>>;

impl Auth {
    pub(super) async fn member_by_password(
        &self,
        login: &str,
        password: &str,
        caller: &RequestInfo,
        now: Timestamp,
    ) -> Result<Arc<Member>> {
        let (key, hash) =
            ((accounts::login_key(login), caller.address), self.keys().pseudonym(password));
        if let Some(known) = self.0.basic.get(&key)
            && now < known.until
            && self.generations().holds(known.generation, Change::Account(known.member.account.id))
            && verify_slices_are_equal(known.password.as_bytes(), hash.as_bytes()).is_ok()
        {
            if known.slot == Slot::Old {
                Box::pin(self.report_old_password(&known.member, caller)).await?;
            }
            return Ok(Arc::clone(&known.member));
        }
        // Or the cache would go on checking guesses during a lockout, and at great speed.
        self.0.basic.remove(&key);
        let generation = self.generations().current();
        let admitted = Box::pin(async {
            let browser = self.browser(&[], caller.clone()).await?;
            let (account, slot, until) =
                self.admit_basic(&browser, login, &password.into()).await?;
            Member::load(self.reader(), account).await.map(|member| (Arc::new(member), slot, until))
        });
        let (member, slot, until) = admitted.await?;
        let until = until.into_iter().fold(now + REMEMBERED_FOR, Ord::min);
        self.0.basic.insert(
            key,
            Arc::new(Remembered {
                member: Arc::clone(&member),
                password: hash,
                slot,
                until,
                generation,
            }),
        );
        Ok(member)
    }

    async fn report_old_password(&self, member: &Member, caller: &RequestInfo) -> Result<()> {
        let tx = self.begin(Actor::visitor(caller.address)).await?;
        tx.record(&member.account, Event::OldPasswordUsed).await?;
        tx.commit().await
    }
}
