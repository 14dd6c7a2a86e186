//! Where a person goes after signing in. Only our own pages and registered apps qualify, or `rd`
//! would send people from the real sign-in page to a look-alike.

use std::sync::Arc;

use url::{Position, Url};

use super::apps::App;
use crate::{
    Auth, Result,
    base::{PublicUrl, public_url::origin_of},
};

/// As long as the request line that proxies accept by default.
const MAX_BYTES: usize = 8192;

/// A checked return address. It is ASCII with no control characters, so it is safe in a header.
#[derive(Clone, Debug)]
pub struct ReturnUrl(String, Option<Arc<App>>);

impl ReturnUrl {
    pub fn home() -> Self {
        Self("/".into(), None)
    }

    /// The app that it leads to, unless it is a path on the portal.
    pub fn app(&self) -> Option<&App> {
        self.1.as_deref()
    }

    /// `url` if that is an address of `app` which can be carried, and else the app's own.
    pub fn at_app(app: Arc<App>, url: &str) -> Self {
        let url = absolute(url).filter(|(url, origin)| {
            origin == app.spec.url.origin() && url.as_str().len() <= MAX_BYTES
        });
        Self(url.map_or_else(|| app.spec.url.to_string(), |(url, _)| url.into()), Some(app))
    }

    pub fn is_home(&self) -> bool {
        self.0 == "/"
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Arriving at the sign-in page, or where a form is sent, would look as if signing in had failed.
    fn is_dead_end(&self) -> bool {
        self.0.split(['?', '#']).next() == Some("/login") || self.0.starts_with("/forms/")
    }

    /// Resolves `text` by the same standard as a browser, and keeps only the result.
    fn on_portal(text: &str, portal: &PublicUrl) -> Option<Self> {
        if text.contains(|c: char| c.is_control()) {
            return None;
        }
        let base = Url::parse(portal.as_str()).ok()?;
        let url = if text.starts_with('/') { base.join(text) } else { Url::parse(text) }.ok()?;
        let path = &url[Position::BeforePath..];
        // `/.//host` resolves to the path `//host`, which a browser would then read as a host.
        let ours = url[..Position::BeforePath] == *portal.as_str() && !path.starts_with("//");
        (ours && path.len() <= MAX_BYTES).then(|| Self(path.into(), None))
    }
}

/// With its origin.
fn absolute(text: &str) -> Option<(Url, String)> {
    let url = Url::parse(text).ok().filter(|_| !text.contains(char::is_control))?;
    origin_of(&url).map(|origin| (url, origin))
}

impl Auth {
    /// Anything that does not qualify falls back to the landing page.
    pub async fn return_url(&self, text: &str) -> Result<ReturnUrl> {
        let elsewhere =
            absolute(text).filter(|(_, origin)| origin != self.settings().public_url.as_str());
        let Some((_, origin)) = elsewhere else {
            let url = self.portal_url(text);
            return Ok(if url.is_dead_end() { ReturnUrl::home() } else { url });
        };
        Ok(self
            .app_at(&origin)
            .await?
            .map_or_else(ReturnUrl::home, |app| ReturnUrl::at_app(app, text)))
    }

    /// [`Self::return_url`], for the portal's own pages alone.
    pub fn portal_url(&self, text: &str) -> ReturnUrl {
        ReturnUrl::on_portal(text, &self.settings().public_url).unwrap_or_else(ReturnUrl::home)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn check(text: &str) -> Option<String> {
        ReturnUrl::on_portal(text, &"https://login.example.org".parse().unwrap()).map(|url| url.0)
    }

    #[test]
    fn a_path_here_is_kept_whole() {
        for path in ["/", "/account/sessions", "/account?a=1&b=%2F%26#part"] {
            assert_eq!(check(path).as_deref(), Some(path));
        }
        assert_eq!(check("https://LOGIN.example.org:443/account?a&b").unwrap(), "/account?a&b");
        assert_eq!(check("/é").unwrap(), "/%C3%A9");
    }

    #[test]
    fn other_hosts_are_refused_however_they_are_spelled() {
        for text in [
            "//evil.test",
            "///evil.test",
            "/\\evil.test",
            "\\\\evil.test",
            "/\t/evil.test",
            "/.//evil.test",
            "/a/..//evil.test",
            "/%2e/\\evil.test",
            "/account\r\nSet-Cookie: a=b",
            "https://login.example.org.evil.test/",
            "https://login.example.org@evil.test/",
            "https://evil.test\\@login.example.org/",
            "https://evillogin.example.org/",
            "https://login.exаmple.org/",
            "https://login.example.org:8443/",
            "https://login.example.org//evil.test",
            "http://login.example.org/",
            "blob:https://login.example.org/x",
            "javascript:alert(1)",
            "evil.test",
            "",
        ] {
            assert_eq!(check(text), None, "{text:?}");
        }
        assert_eq!(check(&format!("/{}", "a".repeat(MAX_BYTES))), None);
    }

    proptest! {
        #![proptest_config(testkit::seeded())]

        #[test]
        fn whatever_is_accepted_stays_on_the_portal(
            text in r"(/|https://login\.example\.org)(/|\\|\.|\.\.|%2e|%2f|@|:|\?|#| |\t|é|evil\.test){0,8}"
        ) {
            if let Some(path) = check(&text) {
                let followed = Url::parse("https://login.example.org/login").unwrap().join(&path).unwrap();
                prop_assert_eq!(followed.host_str(), Some("login.example.org"));
                prop_assert!(path.bytes().all(|byte| byte.is_ascii_graphic()));
                prop_assert_eq!(check(&path), Some(path));
            }
        }

        #[test]
        fn whatever_is_kept_for_an_app_stays_on_its_origin(
            text in r"https?:(//|\\\\|/|)(wiki\.test|WIKI\.test:443|evil\.test)(/|\\|\.|%2f|@|:|\?|#| |\t|é|evil\.test|wiki\.test){0,6}"
        ) {
            let spec = crate::apps::AppSpec::new("wiki".parse().unwrap(), "https://wiki.test".parse().unwrap());
            let app = App { id: crate::AppId::random(), spec, declared: false, client_id: String::new(), cookie_name: String::new() };
            let kept = ReturnUrl::at_app(Arc::new(app), &text).0;
            prop_assert!(kept.starts_with("https://wiki.test/") && kept.bytes().all(|byte| byte.is_ascii_graphic()), "{}", kept);
        }
    }
}
