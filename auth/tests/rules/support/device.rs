//! A browser that keeps the portal's cookie.

use std::{net::IpAddr, sync::Mutex};

use crate::world::*;

pub struct Device {
    pub auth: Auth,
    address: IpAddr,
    cookie: Mutex<String>,
}

impl Device {
    pub fn new(auth: &Auth, address: &str) -> Self {
        Self { auth: auth.clone(), address: address.parse().unwrap(), cookie: Mutex::default() }
    }

    pub fn caller(&self) -> RequestInfo {
        RequestInfo {
            address: self.address,
            user_agent: "Mozilla/5.0 (X11; Linux x86_64) Gecko/20100101 Firefox/140.0".into(),
        }
    }

    pub fn cookie(&self) -> String {
        self.cookie.lock().unwrap().clone()
    }

    pub fn holding(self, cookie: &str) -> Self {
        Self { cookie: Mutex::new(cookie.into()), ..self }
    }

    /// Someone else who has the cookie as it is now.
    pub fn copy(&self) -> Self {
        Self { auth: self.auth.clone(), address: self.address, cookie: Mutex::new(self.cookie()) }
    }

    /// The start of a request.
    pub async fn browser(&self) -> Browser {
        self.auth.browser(&[&self.cookie()], self.caller()).await.unwrap()
    }

    /// One whole request, whose reply may change the cookie.
    pub async fn request<T>(&self, act: impl AsyncFnOnce(&Auth, &Browser) -> T) -> T {
        let browser = self.browser().await;
        let result = act(&self.auth, &browser).await;
        if let Some(cookie) = browser.new_cookie() {
            *self.cookie.lock().unwrap() = cookie.expose_secret().into();
            // It follows the redirect.
            self.browser().await;
        }
        result
    }

    pub async fn sign_in(&self, login: &str, password: &str) -> Result<Outcome> {
        self.request(async |auth, browser| auth.sign_in(browser, login, &password.into()).await)
            .await
    }

    pub async fn try_password(&self, login: &str, password: &str) -> String {
        verdict(self.sign_in(login, password).await)
    }

    pub async fn use_link(&self, token: &str) -> String {
        verdict(
            self.request(async |auth, browser| auth.sign_in_by_link(browser, token).await).await,
        )
    }

    pub async fn choose_password(&self, password: &str) -> String {
        verdict(
            self.request(async |auth, browser| {
                auth.choose_new_password(browser, &password.into()).await
            })
            .await,
        )
    }

    /// The same browser, on another network.
    pub fn moved_to(&self, address: &str) -> Self {
        Self { address: address.parse().unwrap(), ..self.copy() }
    }

    /// Signs in with the password alone.
    pub async fn enter(&self, login: &str) -> SignedIn {
        match self.sign_in(login, PASSWORD).await {
            // In a crowd, others may have pushed it out already.
            Ok(Outcome::SignedIn(me)) => self.me().await.unwrap_or(*me),
            other => panic!("expected a session, got {other:?}"),
        }
    }

    /// Gives the password, and is asked for a code.
    pub async fn start(&self, login: &str, password: &str) {
        assert!(matches!(
            self.sign_in(login, password).await,
            Ok(Outcome::Due(Step::SecondFactor))
        ));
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
                matches!(refusal, SignInError::WrongPassword | SignInError::UnknownName),
                "{refusal:?}"
            );
        }
    }

    pub async fn me(&self) -> Option<SignedIn> {
        self.auth.signed_in(&self.browser().await).await.unwrap()
    }

    pub async fn admin(&self) -> Admin {
        self.auth.admin(&self.me().await.unwrap()).await.unwrap()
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
