//! A portal without HTTP, and browsers that keep its cookie.

use std::{
    net::IpAddr,
    sync::{Arc, Mutex},
    time::Duration,
};

pub use auth::{
    Account, Admin, Auth, Browser, Client, Error, Result, Settings, SignedIn, Timestamp,
    clock::{DAY, HOUR, MINUTE},
    events::Event,
    pipeline::{Outcome, Refusal},
    users::NewAccount,
};
use auth::{
    Clock,
    database::Database,
    keys::MasterSecret,
    mail::{Mailer, Route},
};
pub use futures::future::join_all;
pub use secrecy::ExposeSecret;
use testkit::Sandbox;

pub const PASSWORD: &str = "plum orbit canyon";
pub const NEW_PASSWORD: &str = "wick harbour lentil";
pub const SECOND: Duration = Duration::from_secs(1);
pub const STEP: Duration = Duration::from_secs(30);

pub struct FrozenClock(Mutex<Timestamp>);

impl Clock for FrozenClock {
    fn now(&self) -> Timestamp {
        *self.0.lock().unwrap()
    }
}

pub struct World {
    pub auth: Auth,
    pub sandbox: Sandbox,
    secret: MasterSecret,
    clock: Arc<FrozenClock>,
}

pub fn admin() -> Admin {
    Admin::command_line()
}

pub fn refusal<T: std::fmt::Debug>(result: Result<T>) -> Refusal {
    match result {
        Err(Error::Refused(refusal)) => refusal,
        other => panic!("expected a refusal, got {other:?}"),
    }
}

pub fn token_in(link: &str) -> String {
    link.split_once("token=").unwrap().1.chars().take(43).collect()
}

impl World {
    /// With one account, alice.
    pub async fn new() -> Self {
        Self::with(|_| {}).await
    }

    pub async fn with(change: impl FnOnce(&mut Settings)) -> Self {
        let world = Self::empty(change).await;
        world.add("alice").await;
        world
    }

    pub async fn empty(change: impl FnOnce(&mut Settings)) -> Self {
        let (sandbox, secret) = (Sandbox::new().await, MasterSecret::generate());
        let clock = Arc::new(FrozenClock(Mutex::new(
            Timestamp::EPOCH + Duration::from_secs(1_800_000_000),
        )));
        let mut settings = Settings::new("https://login.example.org".parse().unwrap());
        change(&mut settings);
        let auth = open(&sandbox, &secret, settings, clock.clone()).await.unwrap();
        Self { auth, sandbox, secret, clock }
    }

    /// Another process on the same database.
    pub async fn node(&self, change: impl FnOnce(&mut Settings)) -> Auth {
        let mut settings = self.auth.settings().clone();
        change(&mut settings);
        open(&self.sandbox, &self.secret, settings, self.clock.clone()).await.unwrap()
    }

    pub fn pass(&self, time: Duration) {
        let mut now = self.clock.0.lock().unwrap();
        *now = *now + time;
    }

    pub async fn add(&self, name: &str) -> Account {
        let email = Some(format!("{name}@example.org").parse().unwrap());
        let new = NewAccount { email, ..NewAccount::named(name.parse().unwrap()) };
        self.auth.add_account(&admin(), &new, &PASSWORD.into()).await.unwrap()
    }

    pub async fn account(&self, name: &str) -> Account {
        self.auth.account(&admin(), name).await.unwrap()
    }

    pub fn device(&self) -> Device {
        self.device_at("192.0.2.1")
    }

    pub fn device_at(&self, address: &str) -> Device {
        Device {
            auth: self.auth.clone(),
            address: address.parse().unwrap(),
            cookie: Mutex::default(),
        }
    }

    /// A new browser, signed in. Time moves on a little, so that sessions have an order.
    pub async fn signed_in(&self, name: &str) -> (Device, SignedIn) {
        let device = self.device();
        let me = device.enter(name).await;
        self.pass(Duration::from_millis(1));
        (device, me)
    }

    /// The oldest first.
    pub async fn events(&self) -> Vec<Event> {
        self.auth
            .audit_log(&admin(), 10_000)
            .await
            .unwrap()
            .into_iter()
            .rev()
            .map(|entry| entry.event)
            .collect()
    }

    pub fn mailer(&self, route: Route) -> Mailer {
        Mailer { from: "Portico <portico@example.org>".parse().unwrap(), route }
    }

    /// Works the queue, and takes the mail that came of it.
    pub async fn mail(&self) -> Vec<String> {
        let outbox = tempfile::tempdir().unwrap();
        while self
            .auth
            .run_next_job(&self.mailer(Route::Outbox(outbox.path().into())))
            .await
            .unwrap()
        {}
        let files = std::fs::read_dir(outbox.path()).unwrap();
        files.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap()).collect()
    }

    /// Asks for a reset as a stranger would, and returns the token in the mail.
    pub async fn mailed_reset_token(&self, name: &str) -> String {
        self.auth.request_reset(&self.device().client(), name).await.unwrap();
        token_in(
            self.mail()
                .await
                .iter()
                .find(|mail| mail.contains("Subject: Reset your password"))
                .unwrap(),
        )
    }

    pub async fn reset(&self, token: &str, password: &str) -> Result<String> {
        self.auth.reset_password(&self.device().client(), token, &password.into()).await
    }

    /// Turns the second factor on, and waits until the code used for that is out of the way.
    pub async fn enrol(&self, me: &SignedIn) -> Authenticator {
        self.auth.start_enrolment(me).await.unwrap();
        let mut app = self.authenticator(me).await;
        let codes = self.auth.finish_enrolment(me, &app.code().as_str().into()).await.unwrap();
        app.recovery_codes = codes.iter().map(|code| code.expose_secret().into()).collect();
        self.pass(3 * STEP);
        app
    }

    pub async fn authenticator(&self, me: &SignedIn) -> Authenticator {
        let link = self.auth.enrolment(me).await.unwrap().link;
        let totp = totp_rs::Totp::from_url(link.expose_secret()).unwrap();
        Authenticator { totp, clock: self.clock.clone(), recovery_codes: Vec::new() }
    }
}

pub async fn open(
    sandbox: &Sandbox,
    secret: &MasterSecret,
    settings: Settings,
    clock: Arc<dyn Clock>,
) -> Result<Auth> {
    Auth::open(
        Database::connect(&sandbox.database_url.parse().unwrap()).await?,
        secret,
        settings,
        clock,
    )
    .await
}

pub struct Authenticator {
    pub totp: totp_rs::Totp,
    clock: Arc<FrozenClock>,
    pub recovery_codes: Vec<String>,
}

impl Authenticator {
    pub fn code(&self) -> String {
        self.code_at(0)
    }

    pub fn code_at(&self, steps: i64) -> String {
        self.totp
            .generate(self.clock.now().unix_seconds().saturating_add_signed(steps * 30))
            .to_string()
    }

    pub fn wrong_code(&self) -> String {
        let right = [-1, 0, 1].map(|steps| self.code_at(steps));
        (0..4).map(|n| format!("{n:06}")).find(|code| !right.contains(code)).unwrap()
    }
}

pub struct Device {
    pub auth: Auth,
    address: IpAddr,
    cookie: Mutex<String>,
}

impl Device {
    pub fn client(&self) -> Client {
        Client {
            address: self.address,
            user_agent: "Mozilla/5.0 (X11; Linux x86_64) Gecko/20100101 Firefox/140.0".into(),
        }
    }

    pub fn cookie(&self) -> String {
        self.cookie.lock().unwrap().clone()
    }

    /// Someone else who has the cookie as it is now.
    pub fn copy(&self) -> Self {
        Self { auth: self.auth.clone(), address: self.address, cookie: Mutex::new(self.cookie()) }
    }

    /// The start of a request.
    pub async fn browser(&self) -> Browser {
        self.auth.browser(&[&self.cookie()], self.client()).await.unwrap()
    }

    /// One whole request, whose reply may change the cookie.
    pub async fn request<T>(&self, act: impl AsyncFnOnce(&Auth, &Browser) -> T) -> T {
        let browser = self.browser().await;
        let result = act(&self.auth, &browser).await;
        if let Some(cookie) = browser.new_cookie() {
            *self.cookie.lock().unwrap() = cookie.expose_secret().into();
        }
        result
    }

    pub async fn sign_in(&self, login: &str, password: &str) -> Result<Outcome> {
        self.request(async |auth, browser| auth.sign_in(browser, login, &password.into()).await)
            .await
    }

    /// Signs in with the password alone.
    pub async fn enter(&self, login: &str) -> SignedIn {
        match self.sign_in(login, PASSWORD).await {
            Ok(Outcome::SignedIn(me)) => *me,
            other => panic!("expected a session, got {other:?}"),
        }
    }

    /// Gives the password, and is asked for a code.
    pub async fn start(&self, login: &str, password: &str) {
        assert!(matches!(self.sign_in(login, password).await, Ok(Outcome::SecondFactorDue)));
    }

    pub async fn give_code(&self, code: &str) -> Result<Outcome> {
        self.finish(code, false).await
    }

    pub async fn finish(&self, code: &str, trust: bool) -> Result<Outcome> {
        self.request(async |auth, browser| auth.finish_sign_in(browser, &code.into(), trust).await)
            .await
    }

    pub async fn guess(&self, login: &str, times: usize) {
        for _ in 0..times {
            let refusal = refusal(self.sign_in(login, "not the password").await);
            assert!(
                matches!(refusal, Refusal::WrongPassword | Refusal::UnknownName),
                "{refusal:?}"
            );
        }
    }

    pub async fn me(&self) -> Option<SignedIn> {
        self.auth.signed_in(&self.browser().await).await.unwrap()
    }

    pub async fn who(&self) -> Option<String> {
        self.me().await.map(|me| me.account().username.clone())
    }

    pub async fn is_signed_in(&self) -> bool {
        self.me().await.is_some()
    }

    /// The account list, with "(out)" after those that are signed out.
    pub async fn listed(&self) -> Vec<String> {
        let accounts = self.auth.accounts_on(&self.browser().await).await.unwrap();
        accounts
            .into_iter()
            .map(|account| account.username + if account.live.is_some() { "" } else { " (out)" })
            .collect()
    }

    pub async fn switch(&self, to: &SignedIn) -> Result<SignedIn> {
        self.request(async |auth, browser| auth.switch(browser, to.session_id()).await).await
    }

    pub async fn sign_out(&self, of: &SignedIn) {
        self.auth.sign_out(&self.browser().await, of.session_id()).await.unwrap();
    }

    pub async fn change_password(&self, me: &SignedIn, current: &str, new: &str) -> Result<()> {
        self.request(async |auth, browser| {
            auth.change_password(me, browser, &current.into(), &new.into()).await
        })
        .await
    }
}
