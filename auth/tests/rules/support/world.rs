//! A portal without HTTP.

use std::sync::{Arc, Mutex};
pub use std::time::Duration;

pub use auth::{
    Account, Admin, Auth, Browser, Error, Event, RequestInfo, Result, Settings, SignedIn,
    Timestamp,
    base::{
        SignInError,
        clock::{DAY, HOUR, MINUTE},
    },
    directory::{
        account_types::Policy,
        accounts::NewAccount,
        methods::{Factor, SignInMethod},
    },
    flows::sign_in::Outcome,
    sessions::Step,
};
use auth::{
    Clock,
    base::keys::MasterSecret,
    credentials::two_factor::totp,
    directory::accounts::fields::{Editor, Field},
    notify::mail::{Mailer, Route},
    store::Database,
};
pub use futures::future::join_all;
pub use secrecy::ExposeSecret;
use testkit::Sandbox;

pub use crate::device::Device;

pub const PASSWORD: &str = "plum orbit canyon";
pub const NEW_PASSWORD: &str = "wick harbour lentil";
pub const SECOND: Duration = Duration::from_secs(1);
pub const STEP: Duration = Duration::from_secs(30);

pub const MAIL_JOBS: &[&str] = &["link_request", "welcome", "mail"];

/// Tries one job that is due, of one of these kinds. Returns whether there was one.
pub async fn run_next_job(auth: &Auth, kinds: &[&str], mailer: &Mailer) -> bool {
    let due = auth.due_destinations().await.unwrap();
    match due.iter().find(|destination| kinds.contains(&destination.kind.as_str())) {
        Some(destination) => auth.run_next_job(destination, mailer).await.unwrap(),
        None => false,
    }
}

pub struct FrozenClock(Mutex<Timestamp>);

impl Clock for FrozenClock {
    fn now(&self) -> Timestamp {
        *self.0.lock().unwrap()
    }
}

pub struct World {
    pub auth: Auth,
    pub sandbox: Sandbox,
    pub secret: MasterSecret,
    clock: Arc<FrozenClock>,
}

/// For a test of the hash itself, or of what happens while one runs.
pub fn full_cost(settings: &mut Settings) {
    settings.password = Default::default();
}

pub fn admin() -> Admin {
    Admin::command_line()
}

pub fn optional_field(key: &str, editable_by: Editor) -> Field {
    Field { key: key.into(), label: key.into(), required: false, editable_by }
}

pub fn refusal<T: std::fmt::Debug>(result: Result<T>) -> SignInError {
    match result {
        Err(Error::Refused(refusal)) => refusal,
        other => panic!("expected a refusal, got {other:?}"),
    }
}

/// The name of a verdict, a step or an error.
pub fn verdict<T: std::borrow::Borrow<Outcome>>(result: Result<T>) -> String {
    match result.as_ref().map(T::borrow) {
        Ok(Outcome::SignedIn(_)) => "SignedIn".into(),
        Ok(Outcome::Due(step)) => format!("{step:?}"),
        Err(_) => failure(result),
    }
}

/// The name of an error or a refusal.
pub fn failure<T>(result: Result<T>) -> String {
    let name = match result {
        Ok(_) => "Ok".into(),
        Err(Error::Refused(refusal)) => format!("{refusal:?}"),
        Err(Error::BadInvite(fault)) => format!("{fault:?}"),
        Err(error) => format!("{error:?}"),
    };
    name.split([' ', '(']).next().unwrap().into()
}

#[derive(Debug)]
pub struct Mail(pub String);

impl Mail {
    pub fn header(&self, name: &str) -> &str {
        self.0.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap()
    }

    pub fn token(&self) -> String {
        token_in(&self.0)
    }

    pub fn code(&self) -> String {
        let line = self.0.lines().find(|line| line.starts_with("The code for")).unwrap();
        line.rsplit(' ').next().unwrap().into()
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
        Self::on(Sandbox::migrated().await, change).await
    }

    pub async fn on(sandbox: Sandbox, change: impl FnOnce(&mut Settings)) -> Self {
        let now = Timestamp::EPOCH + Duration::from_secs(1_800_000_000);
        Self::resumed(sandbox, MasterSecret::generate(), now, change).await
    }

    pub async fn resumed(
        sandbox: Sandbox,
        secret: MasterSecret,
        now: Timestamp,
        change: impl FnOnce(&mut Settings),
    ) -> Self {
        let clock = Arc::new(FrozenClock(Mutex::new(now)));
        let mut settings = Settings::new("https://login.example.org".parse().unwrap());
        // Far below what the settings file accepts. The tests of the binary hash at full cost.
        (settings.password.memory_mib, settings.password.iterations) = (1, 1);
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

    /// The same portal, on the database of `sandbox`.
    pub async fn moved_to(&self, sandbox: Sandbox) -> Self {
        let (secret, clock) = (self.secret.clone(), self.clock.clone());
        let auth =
            open(&sandbox, &secret, self.auth.settings().clone(), clock.clone()).await.unwrap();
        Self { auth, sandbox, secret, clock }
    }

    pub fn pass(&self, time: Duration) {
        let mut now = self.clock.0.lock().unwrap();
        *now = *now + time;
    }

    pub fn set_back(&self, time: Duration) {
        let mut now = self.clock.0.lock().unwrap();
        *now = *now - time;
    }

    pub async fn add(&self, name: &str) -> Account {
        let email = Some(format!("{name}@example.org").parse().unwrap());
        let new = NewAccount { email, ..NewAccount::named(name.parse().unwrap()) };
        self.auth.add_account(&admin(), &new, &PASSWORD.into()).await.unwrap()
    }

    pub async fn add_admin(&self, name: &str) -> Account {
        let account = self.add(name).await;
        self.change(name, |change| change.add_roles = crate::door::all(&["admin"])).await;
        account
    }

    pub async fn account(&self, name: &str) -> Account {
        self.auth.account(&admin(), name).await.unwrap()
    }

    pub fn device(&self) -> Device {
        self.device_at("192.0.2.1")
    }

    pub fn device_at(&self, address: &str) -> Device {
        Device::new(&self.auth, address)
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
            .audit_log(&admin(), &Default::default(), 10_000)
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

    /// With jobs that have expired, and cannot be read.
    pub async fn fill_queue(&self, kind: &str, destination: &str, count: usize) {
        let id = if self.sandbox.database_url.starts_with("sqlite") {
            "randomblob(16)"
        } else {
            "gen_random_uuid()"
        };
        self.sandbox.execute(&format!(
            "WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < {count})
             INSERT INTO jobs SELECT {id}, '{kind}', '', 0, NULL, 0, 0, 0, '{destination}', NULL FROM numbers"
        )).await;
    }

    /// [`run_next_job`], for a kind that sends no mail.
    pub async fn deliver_next(&self, kind: &str) -> bool {
        run_next_job(
            &self.auth,
            &[kind],
            &self.mailer(Route::Outbox(self.sandbox.folder().join("outbox"))),
        )
        .await
    }

    /// Works the queue, and takes the mail that came of it.
    pub async fn mail(&self) -> Vec<String> {
        let outbox = tempfile::tempdir().unwrap();
        while run_next_job(&self.auth, MAIL_JOBS, &self.mailer(Route::Outbox(outbox.path().into())))
            .await
        {}
        let files = std::fs::read_dir(outbox.path()).unwrap();
        files.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap()).collect()
    }

    /// The one new mail with this subject. The others are thrown away.
    pub async fn email(&self, subject: &str) -> Mail {
        let mut mail: Vec<Mail> = self
            .mail()
            .await
            .into_iter()
            .map(Mail)
            .filter(|mail| mail.header("Subject") == subject)
            .collect();
        assert_eq!(mail.len(), 1, "{subject}");
        mail.remove(0)
    }

    /// "address: subject" for each new mail, in alphabetical order.
    pub async fn new_emails(&self) -> Vec<String> {
        let mail = self.mail().await.into_iter().map(Mail);
        let mut lines: Vec<String> =
            mail.map(|mail| format!("{}: {}", mail.header("To"), mail.header("Subject"))).collect();
        lines.sort();
        lines
    }

    pub async fn count(&self, kind: &str) -> usize {
        self.events().await.iter().filter(|event| event.kind() == kind).count()
    }

    pub async fn sign_in_token(&self, name: &str) -> String {
        self.auth
            .request_sign_in_link(&self.device().caller(), name, &auth::ReturnUrl::home())
            .await
            .unwrap();
        self.email("Your sign-in link").await.token()
    }

    /// Asks for a reset as a stranger would, and returns the token in the mail.
    pub async fn mailed_reset_token(&self, name: &str) -> String {
        self.auth.request_reset(&self.device().caller(), name).await.unwrap();
        token_in(
            self.mail()
                .await
                .iter()
                .find(|mail| mail.contains("Subject: Reset your password"))
                .unwrap(),
        )
    }

    pub async fn reset(&self, token: &str, password: &str) -> Result<String> {
        self.auth.reset_password(&self.device().caller(), token, &password.into()).await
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
        self.scan(self.auth.enrolment(me).await.unwrap())
    }

    pub fn scan(&self, totp::Enrolment { link, .. }: totp::Enrolment) -> Authenticator {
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
