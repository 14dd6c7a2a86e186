//! Apps, and requests at their doors.

use auth::{
    credentials::tokens::{NewToken, Scope},
    directory::apps::{App, AppSpec},
    flows::accounts::AccountChange,
    protocols::forward_auth::{Authorization, AuthzRequest, Redemption, State, Verdict},
};

use crate::world::*;

pub const STATE_COOKIE: &str = "AAAAAAAAAAAAAAAAAAAAAA";

pub fn spec(name: &str) -> AppSpec {
    AppSpec::new(name.parse().unwrap(), format!("https://{name}.test").parse().unwrap())
}

pub fn all<T: std::str::FromStr<Err: std::fmt::Debug>, C: FromIterator<T>>(texts: &[&str]) -> C {
    texts.iter().map(|text| text.parse().unwrap()).collect()
}

pub fn new_token(scope: Scope, apps: Option<&[&str]>) -> NewToken {
    NewToken {
        name: "script".parse().unwrap(),
        scope,
        apps: apps.map(all),
        admin: false,
        life: Some(30 * DAY),
    }
}

#[derive(Clone)]
pub enum Shown {
    Nothing,
    Cookies(Vec<String>),
    Jwts(Vec<String>),
    Bearer(String),
    Basic(&'static str, String),
}

/// A request such as `GET wiki/page`. The answer is a username, "anyone", or the name of a refusal.
pub async fn ask_verify_from(auth: &Auth, request: &str, shown: &Shown, address: &str) -> String {
    let (method, url) = request.split_once(' ').unwrap();
    let (name, path) = url.split_at(url.find('/').unwrap());
    let app = match auth.app_at(&format!("https://{name}.test")).await {
        Ok(Some(app)) => app,
        Ok(None) => return "UnknownApp".into(),
        Err(error) => return format!("{error:?}"),
    };
    let (cookies, authorization) = match shown {
        Shown::Nothing | Shown::Jwts(_) => (Vec::new(), None),
        Shown::Cookies(values) => (values.iter().map(String::as_str).collect(), None),
        Shown::Bearer(token) => (Vec::new(), Some(Authorization::Bearer(token))),
        Shown::Basic(name, password) => (
            Vec::new(),
            Some(Authorization::Basic { username: name.to_string(), password: password.clone() }),
        ),
    };
    let ask_verify = AuthzRequest {
        method,
        path,
        is_cors_preflight: false,
        cookies: &cookies,
        jwts: &if let Shown::Jwts(values) = shown {
            values.iter().map(String::as_str).collect()
        } else {
            Vec::new()
        },
        authorization,
        caller: &RequestInfo { address: address.parse().unwrap(), user_agent: "curl".into() },
    };
    let name = match auth.verify(&app, &ask_verify).await {
        Ok(Verdict::Allow(member)) => {
            member.map_or("anyone".into(), |member| member.account.username.clone())
        }
        Ok(Verdict::Deny(denial, _)) => format!("{denial:?}"),
        Ok(other) => format!("{other:?}"),
        Err(Error::Refused(refusal)) => format!("{refusal:?}"),
        Err(error) => format!("{error:?}"),
    };
    name.split([' ', '(']).next().unwrap().into()
}

pub async fn ask_verify(auth: &Auth, request: &str, shown: &Shown) -> String {
    ask_verify_from(auth, request, shown, "192.0.2.1").await
}

impl World {
    /// At `https://<name>.test`, and open to everyone unless `change` says otherwise.
    pub async fn add_app(&self, name: &str, change: impl FnOnce(&mut AppSpec)) -> App {
        let mut spec = spec(name);
        spec.everyone = true;
        change(&mut spec);
        self.auth.add_app(&admin(), spec).await.unwrap().0
    }

    pub async fn change_app(&self, name: &str, change: impl FnOnce(&mut AppSpec)) {
        let change = |spec: &mut AppSpec| {
            change(spec);
            Ok(())
        };
        self.auth.change_app(&admin(), name, change).await.unwrap();
    }

    pub async fn change(&self, name: &str, change: impl FnOnce(&mut AccountChange)) {
        let mut wanted = AccountChange::default();
        change(&mut wanted);
        self.auth.change_account(&admin(), self.account(name).await.id, &wanted).await.unwrap();
    }

    pub async fn ask_verify(&self, request: &str, shown: &Shown) -> String {
        ask_verify(&self.auth, request, shown).await
    }

    pub async fn code(&self, me: &SignedIn, url: &str, retry: bool) -> Result<String> {
        let target = self.auth.return_url(url).await?;
        let callback = self.auth.callback_url(me, &target, &State::of(STATE_COOKIE, retry)).await?;
        Ok(callback.expose_secret().split_once("code=").unwrap().1.into())
    }

    pub async fn redeem(&self, app: &str, code: &str, state_cookie: &str) -> Redemption {
        let app = self.auth.app(&admin(), app).await.unwrap();
        self.auth.redeem(&app, code, &["another", state_cookie], &[]).await.unwrap()
    }

    pub async fn cookie_value(&self, me: &SignedIn, app: &str) -> String {
        let code = self.code(me, &format!("https://{app}.test/"), false).await.unwrap();
        match self.redeem(app, &code, STATE_COOKIE).await {
            Redemption::Done { cookie: Some((value, _)), .. } => value.expose_secret().into(),
            other => panic!("expected a cookie, got {other:?}"),
        }
    }

    pub async fn cookie(&self, me: &SignedIn, app: &str) -> Shown {
        Shown::Cookies(vec![self.cookie_value(me, app).await])
    }

    pub async fn token_value(&self, name: &str, scope: Scope, apps: Option<&[&str]>) -> String {
        let made = self
            .auth
            .make_token_for(&admin(), self.account(name).await.id, &new_token(scope, apps))
            .await;
        made.unwrap().1.expose_secret().into()
    }

    /// One that may do all that its owner may.
    pub async fn token(&self, name: &str) -> Shown {
        Shown::Bearer(self.token_value(name, Scope::Write, None).await)
    }
}
