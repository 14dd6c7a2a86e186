//! An app that speaks OpenID Connect, without HTTP.

mod codes;
mod device;
mod jwts;
mod logout;
mod refresh;
mod requests;

use auth::{base::oauth::Params, directory::apps::AppSpec, protocols::oidc::Next};
use serde_json::Value;

pub use crate::{door::*, world::*};

pub const VERIFIER: &str = "dBjftJeZ4CVP-mB92K27uhbUJU1p1r_wW1gFWFOEjXk";
/// The pair from RFC 7636, appendix B.
pub const PKCE: &str =
    "code_challenge=E9Melhoa2OwvFrEMTJguCHaoeK1t8URWbuGJSstw-cM&code_challenge_method=S256";

#[derive(Clone)]
pub struct Rp {
    pub auth: Auth,
    pub id: String,
    pub secret: String,
    pub callback: String,
}

pub fn params(query: &str) -> Params {
    Params::parse(query.as_bytes())
}

pub fn claims(jwt: &Value) -> Value {
    jsonwebtoken::dangerous::insecure_decode_claims(text(jwt)).unwrap()
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

pub fn param(url: &str, name: &str) -> String {
    params(url.split_once('?').unwrap().1).get(name).unwrap().unwrap_or_default().into()
}

/// The `error`, or "ok".
pub fn error<T>(result: Result<T>) -> String {
    match result {
        Ok(_) => "ok".into(),
        Err(Error::OAuth(fault)) => fault.code.to_string(),
        Err(other) => panic!("{other}"),
    }
}

impl World {
    pub async fn add_client(&self, name: &str, change: impl FnOnce(&mut AppSpec)) -> Rp {
        let (callback, mut secret) = (format!("https://{name}.test/cb"), String::new());
        let app = self
            .add_app(name, |app| {
                secret = app.oidc.renew_secret().expose_secret().into();
                app.oidc.redirect_uris = all(&[&callback]);
                change(app);
            })
            .await;
        secret.retain(|_| !app.spec.oidc.public);
        Rp { auth: self.auth.clone(), id: app.client_id, secret, callback }
    }

    /// With the client wiki, and alice signed in.
    pub async fn with_client(change: impl FnOnce(&mut AppSpec)) -> (Self, Rp, Device) {
        let world = Self::new().await;
        let (rp, (device, _)) =
            (world.add_client("wiki", change).await, world.signed_in("alice").await);
        (world, rp, device)
    }
}

impl Device {
    pub async fn follow(&self, path: &str, agreed: bool) -> Result<Next> {
        let request = self.auth.authorization(params(path.split_once('?').unwrap().1)).await?;
        self.auth.authorize(&request, self.me().await.as_ref(), agreed).await
    }

    /// "code", the `error` that goes back, or the name of the next page.
    pub async fn meets(&self, path: &str) -> String {
        match self.follow(path, false).await.unwrap() {
            Next::Back(url) if url.contains("code=") && !url.contains("error=") => "code".into(),
            Next::Back(url) => param(&url, "error"),
            page => format!("{page:?}").split([' ', '(']).next().unwrap().into(),
        }
    }
}

impl Rp {
    pub fn request(&self, more: &str) -> String {
        format!(
            "/oauth/authorize?response_type=code&client_id={}&redirect_uri={}&{more}",
            self.id, self.callback
        )
    }

    pub async fn code(&self, device: &Device, more: &str) -> String {
        let Next::Back(url) = device.follow(&self.request(more), false).await.unwrap() else {
            panic!()
        };
        param(&url, "code")
    }

    pub async fn call(&self, endpoint: &str, form: &str) -> Result<Value> {
        let form = params(&format!("client_id={}&client_secret={}&{form}", self.id, self.secret));
        let from = RequestInfo { address: [192, 0, 2, 9].into(), user_agent: String::new() };
        let client = self.auth.authenticate_client(None, &form, &from).await?;
        match endpoint {
            "token" => self.auth.exchange(&client, &form, &from).await,
            "device" => self.auth.start_device(&client, &form, &from).await,
            "introspect" => self.auth.introspect(&client, &form, &from).await,
            _ => self.auth.revoke(&client, &form, &from).await.map(|()| Value::Null),
        }
    }

    pub async fn redeem(&self, code: &str, more: &str) -> Result<Value> {
        self.call(
            "token",
            &format!(
                "grant_type=authorization_code&code={code}&redirect_uri={}&{more}",
                self.callback
            ),
        )
        .await
    }

    pub async fn tokens(&self, device: &Device, scope: &str) -> Value {
        self.redeem(&self.code(device, &format!("scope={scope}")).await, "").await.unwrap()
    }

    pub async fn refresh(&self, tokens: &Value) -> Result<Value> {
        self.call(
            "token",
            &format!("grant_type=refresh_token&refresh_token={}", text(&tokens["refresh_token"])),
        )
        .await
    }

    pub async fn is_active(&self, token: &Value) -> bool {
        self.call("introspect", &format!("token={}", text(token))).await.unwrap()["active"] == true
    }

    /// Whether its access token and its refresh token work.
    pub async fn alive(&self, tokens: &Value) -> [bool; 2] {
        [
            self.is_active(&tokens["access_token"]).await,
            self.is_active(&tokens["refresh_token"]).await,
        ]
    }
}
