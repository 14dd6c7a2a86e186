//! Two weeks in the life of the sample portal. They really happen, on a clock that is set back.

use std::{
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use anyhow::{Context, Result, bail};
use auth::{
    Admin, Auth, Clock, Error, RequestInfo, SignedIn, Timestamp,
    base::clock::{DAY, HOUR, MINUTE, SystemClock},
    flows::sign_in::Outcome,
};
use secrecy::{ExposeSecret, SecretString};
use settings::Settings;
use totp_rs::Totp;

use super::{
    apps::SampleApp,
    people::{PEOPLE, Person, WITH_CODES},
};
use crate::storage;

const DAYS: u32 = 14;

#[derive(Default)]
struct SetBack(Mutex<Duration>);

impl SetBack {
    fn by(&self, time: Duration) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = time;
    }
}

impl Clock for SetBack {
    fn now(&self) -> Timestamp {
        SystemClock.now() - *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

async fn sign_in(auth: &Auth, client: RequestInfo, name: &str, password: &str) -> Result<SignedIn> {
    match auth.sign_in(&auth.browser(&[], client).await?, name, &password.into()).await? {
        Outcome::SignedIn(me) => Ok(*me),
        Outcome::Due(step) => bail!("{name} was asked for another step: {step:?}"),
    }
}

async fn guess(auth: &Auth, name: &str) -> Result<()> {
    let stranger = RequestInfo { address: [203, 0, 113, 99].into(), user_agent: String::new() };
    let browser = auth.browser(&[], stranger).await?;
    match auth.sign_in(&browser, name, &"a wrong guess".into()).await {
        Ok(_) | Err(Error::Refused(_)) => Ok(()),
        Err(error) => Err(error.into()),
    }
}

async fn turn_on_codes(auth: &Auth, me: &SignedIn) -> Result<Totp> {
    auth.start_enrolment(me).await?;
    let app = Totp::from_url(auth.enrolment(me).await?.link.expose_secret())?;
    let code = app.generate(auth.now().unix_seconds()).to_string();
    auth.finish_enrolment(me, &code.as_str().into()).await?;
    Ok(app)
}

/// Returns everyone with their password, and the authenticator app of the one who has one.
pub async fn make(
    settings: &Settings,
    apps: &[SampleApp],
) -> Result<(Vec<(Person, SecretString)>, Totp)> {
    let (mut rules, clock) = (settings.rules(), Arc::new(SetBack::default()));
    // They would be too old to send.
    rules.account_types.person.new_browser_notice = false;
    let auth = storage::open_with(settings, rules, clock.clone()).await?;

    clock.by(DAYS * DAY);
    for app in apps {
        auth.add_app(&Admin::command_line(), app.spec()?).await?;
    }
    let mut people = Vec::new();
    for person in PEOPLE {
        people.push((person, person.add(&auth).await?));
    }
    let mut authenticator = None;
    for days in (0..DAYS).rev() {
        for (turn, (person, password)) in (0..).zip(&people) {
            clock.by(days * DAY + 2 * HOUR - turn * 23 * MINUTE);
            auth.clean_up().await?;
            // Not everyone comes every day, and now and then a stranger tries a name.
            if (days * (turn + 2)) % 5 == 1 {
                guess(&auth, person.username).await?;
            } else if days % (turn + 1) == 0 {
                let me = sign_in(&auth, person.caller(), person.username, password.expose_secret());
                let me = me.await?;
                if days == 0 && person.username == WITH_CODES {
                    authenticator = Some(turn_on_codes(&auth, &me).await?);
                }
            }
        }
    }
    auth.database().close().await?;
    Ok((people, authenticator.context("nobody turned two-factor on")?))
}
