//! A browser without scripts: it keeps cookies, follows redirects and fills in the real forms.

use std::collections::BTreeMap;

use reqwest::{
    Method, RequestBuilder,
    header::{HeaderMap, HeaderValue},
};

#[derive(Clone)]
pub struct Client {
    http: reqwest::Client,
    base: String,
    pub cookies: BTreeMap<String, String>,
    /// Sent with every request.
    pub headers: HeaderMap,
}

#[derive(Debug)]
pub struct Reply {
    /// With the query.
    pub path: String,
    pub status: u16,
    pub headers: HeaderMap,
    pub body: String,
}

pub type Fields = BTreeMap<String, String>;

/// The text between each `open` and the `close` after it.
pub fn between<'a>(text: &'a str, open: &'a str, close: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(open).skip(1).filter_map(move |rest| Some(rest.split_once(close)?.0))
}

pub fn encode(text: &str) -> String {
    url::form_urlencoded::byte_serialize(text.as_bytes()).collect()
}

impl Reply {
    /// Empty if there is none.
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    pub fn says(&self, text: &str) -> bool {
        self.body.contains(text)
    }

    /// The code that an app would show after scanning this page.
    pub fn totp_code(&self) -> String {
        let link =
            between(&self.body, "href=\"otpauth:", "\"").next().unwrap().replace("&amp;", "&");
        totp_rs::Totp::from_url(format!("otpauth:{link}")).unwrap().generate_current().to_string()
    }

    /// The hidden fields of the first form that posts to `/forms/<action>`, with `typed` added.
    pub fn form(&self, action: &str, typed: &[(&str, &str)]) -> Fields {
        let open = format!("action=\"/forms/{action}\"");
        let form = between(&self.body, &open, "</form>")
            .next()
            .unwrap_or_else(|| panic!("no {action} form in {self:?}"));
        let hidden = between(form, "type=\"hidden\" name=\"", "\">")
            .map(|input| input.split_once("\" value=\"").unwrap());
        let hidden = hidden
            .map(|(name, value)| (name.into(), html_escape::decode_html_entities(value).into()));
        hidden
            .chain(typed.iter().map(|(name, value)| (name.to_string(), value.to_string())))
            .collect()
    }
}

impl Client {
    pub fn new(base: &str) -> Self {
        let http = reqwest::Client::builder()
            .redirect(reqwest::redirect::Policy::none())
            .no_proxy()
            .build()
            .unwrap();
        Self { http, base: base.into(), cookies: BTreeMap::new(), headers: HeaderMap::new() }
            .with("accept", "text/html")
    }

    /// The same browser, whose next requests reach another node.
    pub fn at(&self, address: &str) -> Self {
        Self { base: format!("http://{address}"), ..self.clone() }
    }

    pub fn with(mut self, name: &'static str, value: impl AsRef<[u8]>) -> Self {
        self.headers.insert(name, HeaderValue::from_bytes(value.as_ref()).unwrap());
        self
    }

    /// One request, whose redirect is not followed.
    pub async fn send(
        &mut self,
        method: Method,
        path: &str,
        build: impl FnOnce(RequestBuilder) -> RequestBuilder,
    ) -> Reply {
        let mut request =
            self.http.request(method, format!("{}{path}", self.base)).headers(self.headers.clone());
        if !self.cookies.is_empty() {
            let cookies: Vec<String> =
                self.cookies.iter().map(|(name, value)| format!("{name}={value}")).collect();
            request = request.header("cookie", cookies.join("; "));
        }
        let response = build(request).send().await.unwrap();
        for line in response.headers().get_all("set-cookie") {
            assert!(line.len() <= 4096, "a browser would drop this cookie");
            match line.to_str().unwrap().split(';').next().unwrap().split_once('=').unwrap() {
                (name, "") => self.cookies.remove(name),
                (name, value) => self.cookies.insert(name.into(), value.into()),
            };
        }
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        Reply {
            path: path.into(),
            status,
            headers,
            body: String::from_utf8_lossy(&response.bytes().await.unwrap()).into(),
        }
    }

    pub async fn get(&mut self, path: &str) -> Reply {
        self.send(Method::GET, path, |request| request).await
    }

    pub async fn post(&mut self, action: &str, fields: &Fields) -> Reply {
        self.send(Method::POST, &format!("/forms/{action}"), |request| request.form(fields)).await
    }

    /// For the form that carries a file.
    pub async fn upload(&mut self, fields: &Fields, file: &[u8]) -> Reply {
        let part =
            |name: &str| format!("--edge\r\nContent-Disposition: form-data; name=\"{name}\"");
        let texts = fields.iter().map(|(name, value)| format!("{}\r\n\r\n{value}\r\n", part(name)));
        let head =
            format!("{}{}; filename=\"<b>.csv\"\r\n\r\n", String::from_iter(texts), part("file"));
        let body = [head.as_bytes(), file, b"\r\n--edge--\r\n"].concat();
        let kind = "multipart/form-data; boundary=edge";
        self.send(Method::POST, app::UPLOAD_PATH, |request| {
            request.header("content-type", kind).body(body)
        })
        .await
    }

    /// Follows redirects, which must all stay on the portal.
    pub async fn follow(&mut self, mut reply: Reply) -> Reply {
        for _ in 0..8 {
            if reply.status != 303 {
                return reply;
            }
            let location = reply.header("location");
            assert!(
                location.starts_with('/') && !location.starts_with("//"),
                "left the portal for {location}"
            );
            reply = self.get(location).await;
        }
        panic!("a redirect loop at {}", reply.path)
    }

    pub async fn open(&mut self, path: &str) -> Reply {
        let reply = self.get(path).await;
        self.follow(reply).await
    }

    pub async fn submit(&mut self, page: &Reply, action: &str, typed: &[(&str, &str)]) -> Reply {
        let reply = self.post(action, &page.form(action, typed)).await;
        self.follow(reply).await
    }

    /// Opens a page, and sends one of its forms.
    pub async fn fill(&mut self, path: &str, action: &str, typed: &[(&str, &str)]) -> Reply {
        let page = self.open(path).await;
        self.submit(&page, action, typed).await
    }

    pub async fn sign_in(&mut self, path: &str, username: &str, password: &str) -> Reply {
        self.fill(path, "sign-in", &[("username", username), ("password", password)]).await
    }

    pub async fn is_signed_in(&mut self) -> bool {
        self.get("/account").await.status == 200
    }

    /// Turns the second factor on, and returns the recovery codes.
    pub async fn enrol(&mut self) -> Vec<String> {
        let page = self.fill("/account/2fa", "start-enrolment", &[]).await;
        let page = self.submit(&page, "finish-enrolment", &[("code", &page.totp_code())]).await;
        between(&page.body, "<li><code>", "</code>").map(str::to_owned).collect()
    }
}
