//! A service account's password in HTTP Basic. It comes with every request, so a right one is
//! remembered for a while instead of being hashed each time.

use std::{net::IpAddr, sync::Arc, time::Duration};

use aws_lc_rs::constant_time::verify_slices_are_equal;

use crate::{
    Auth, Client, Result, Timestamp,
    apps::Member,
    cache::{Change, Stamp},
    users,
};

const REMEMBERED_FOR: Duration = Duration::from_secs(5 * 60);

pub(crate) struct Remembered {
    member: Arc<Member>,
    /// A keyed hash.
    password: String,
    until: Timestamp,
    stamp: Stamp,
}

pub(crate) type BasicCache = quick_cache::sync::Cache<(String, IpAddr), Arc<Remembered>>;

impl Auth {
    pub(super) async fn service_by_password(
        &self,
        login: &str,
        password: &str,
        address: IpAddr,
        now: Timestamp,
    ) -> Result<Arc<Member>> {
        let (key, hash) = ((users::login_key(login), address), self.keys().pseudonym(password));
        if let Some(known) = self.0.basic.get(&key)
            && now < known.until
            && self.marks().holds(known.stamp, Change::Account(known.member.account.id))
            && verify_slices_are_equal(known.password.as_bytes(), hash.as_bytes()).is_ok()
        {
            return Ok(Arc::clone(&known.member));
        }
        // Or the cache would go on checking guesses during a lockout, and at great speed.
        self.0.basic.remove(&key);
        let stamp = self.marks().stamp();
        let member = Box::pin(async {
            let browser = self.browser(&[], Client { address, user_agent: String::new() }).await?;
            Member::load(
                self.reader(),
                self.admit_service(&browser, login, &password.into()).await?,
            )
            .await
        });
        let member = Arc::new(member.await?);
        let known = Remembered {
            member: Arc::clone(&member),
            password: hash,
            until: now + REMEMBERED_FOR,
            stamp,
        };
        self.0.basic.insert(key, Arc::new(known));
        Ok(member)
    }
}
