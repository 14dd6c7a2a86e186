//! A browser at an app, with the part of the proxy played here.

use reqwest::Method;

use crate::{client::*, portal::*};

pub const WIKI: &str = "https://wiki.test";

/// The browser's cookies for the app's host, and the way in which the proxy asks.
#[derive(Clone)]
pub struct AtApp {
    pub client: Client,
    nginx: bool,
}

impl Install {
    /// With alice, and the app wiki, which is open to everyone.
    pub fn with_wiki(self) -> Self {
        let install = self.with("PUBLIC_URL", "http://login.test");
        install.add_user("alice");
        install.ok("app add wiki --url https://wiki.test --everyone");
        install
    }
}

impl Portal {
    pub async fn with_wiki() -> Self {
        Install::new().await.with_wiki().serve()
    }

    pub fn at_app(&self, nginx: bool) -> AtApp {
        AtApp { client: self.client(), nginx }
    }

    /// Signed in at the portal and let into wiki.
    pub async fn in_wiki(&self, name: &str) -> (Client, AtApp) {
        let (mut browser, mut app) = (self.signed_in(name).await, self.at_app(false));
        assert_eq!(app.open(&mut browser, &format!("{WIKI}/")).await.status, 200);
        (browser, app)
    }
}

impl AtApp {
    pub fn at(&self, node: &Portal) -> Self {
        Self { client: self.client.at(&node.address), nginx: self.nginx }
    }

    pub fn with(&self, name: &'static str, value: impl AsRef<[u8]>) -> Self {
        Self { client: self.client.clone().with(name, value), nginx: self.nginx }
    }

    /// The answer's `path` is the URL that was asked about.
    pub async fn ask(&mut self, method: &str, url: &str) -> Reply {
        let (scheme, rest) = url.split_once("://").unwrap();
        let (host, uri) = rest.split_at(rest.find('/').unwrap());
        let (endpoint, headers) = match self.nginx {
            true => ("auth-request", vec![("x-original-url", url), ("x-original-method", method)]),
            false => (
                "forward-auth",
                vec![
                    ("x-forwarded-method", method),
                    ("x-forwarded-proto", scheme),
                    ("x-forwarded-host", host),
                    ("x-forwarded-uri", uri),
                ],
            ),
        };
        let add = |request| {
            headers.into_iter().fold(request, |request: reqwest::RequestBuilder, (name, value)| {
                request.header(name, value.as_bytes())
            })
        };
        Reply {
            path: url.into(),
            ..self.client.send(Method::GET, &format!("/api/authz/{endpoint}"), add).await
        }
    }

    pub async fn status(&mut self, method: &str, path: &str) -> u16 {
        self.ask(method, &format!("{WIKI}{path}")).await.status
    }

    /// Follows redirects between the app and the portal.
    pub async fn open(&mut self, browser: &mut Client, url: &str) -> Reply {
        let mut url = url.to_owned();
        for _ in 0..12 {
            let reply = match url
                .strip_prefix("http://login.test")
                .or(Some(&*url).filter(|url| url.starts_with('/')))
            {
                Some(path) => browser.get(path).await,
                None => self.ask("GET", &url).await,
            };
            match reply.header("location") {
                "" => return reply,
                next => url = next.into(),
            }
        }
        panic!("a redirect loop at {url}")
    }

    /// Sends a form of the portal, and follows it.
    pub async fn submit(
        &mut self,
        browser: &mut Client,
        page: &Reply,
        action: &str,
        typed: &[(&str, &str)],
    ) -> Reply {
        let reply = browser.post(action, &page.form(action, typed)).await;
        self.open(browser, reply.header("location")).await
    }
}
