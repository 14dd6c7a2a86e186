//! Why an account may or may not open a URL. It asks what verify asks, and puts the answers in words.

use schemars::JsonSchema;
use serde::Serialize;
use url::Url;

use crate::{
    Auth, Error, Result,
    base::{
        json::{NameOf, Success},
        public_url::origin_of,
        text,
    },
    directory::{
        Account,
        accounts::roles,
        apps::{AcceptedCredential, AccessDenied, Admission, App, METHODS, Member, Rule},
    },
    flows::Admin,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub enum Ruling {
    Allowed,
    /// Only in a session that has given one.
    SecondFactor,
    Refused,
}

#[derive(Debug)]
pub struct Reasoning {
    pub ruling: Ruling,
    pub app: Option<String>,
    /// The path rule that decided, with its number from 1.
    pub rule: Option<(usize, String)>,
    /// Sentences, in the order of the checks.
    pub reasons: Vec<String>,
    /// The ruling is for a session that exists. This is whether a new one may be refused.
    pub sign_in_blocked: bool,
}

impl Reasoning {
    pub fn verdict(&self) -> &'static str {
        match self.ruling {
            Ruling::Allowed | Ruling::SecondFactor if self.sign_in_blocked => "Blocked at sign-in",
            Ruling::Allowed => "Allowed",
            Ruling::SecondFactor => "Allowed with a second factor",
            Ruling::Refused => "Refused",
        }
    }

    pub fn to_json(&self) -> serde_json::Value {
        serde_json::json!(ReasoningJson::from(self))
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
pub struct ReasoningJson {
    success: Success,
    #[schemars(with = "NameOf<Ruling>")]
    verdict: String,
    #[serde(rename = "signInBlocked")]
    sign_in_blocked: bool,
    app: Option<String>,
    rule: Option<RuleJson>,
    reasons: Vec<String>,
}

impl From<&Reasoning> for ReasoningJson {
    fn from(reasoning: &Reasoning) -> Self {
        Self {
            success: Success,
            verdict: reasoning.ruling.to_string(),
            sign_in_blocked: reasoning.sign_in_blocked,
            app: reasoning.app.clone(),
            rule: reasoning.rule.clone().map(|(number, text)| RuleJson { number, text }),
            reasons: reasoning.reasons.clone(),
        }
    }
}

#[derive(Serialize, JsonSchema)]
#[schemars(inline)]
struct RuleJson {
    number: usize,
    text: String,
}

/// As it was typed. A URL parser would tidy away the very spellings that verify refuses. The host
/// ends where that parser ends it, which is also at a backslash.
fn path_of(url: &str) -> String {
    let rest = url.split(['?', '#']).next().unwrap_or_default();
    let rest = rest.split_once(':').unwrap_or_default().1.trim_start_matches(['/', '\\']);
    format!("/{}", rest.split_once(['/', '\\']).unwrap_or_default().1)
}

fn on_entry(app: &App, member: &Member) -> String {
    let (name, account) = (app.name(), &member.account);
    let user = &account.username;
    match app.admission(member) {
        Some(Admission::Admin) => format!("{user} is an administrator, and may enter every app."),
        Some(Admission::Everyone) => format!("{name} is open to everyone."),
        Some(Admission::Role(role)) => {
            format!(
                "{name} is open to the role “{}”, which {user} holds.",
                text::without_direction_overrides(role.as_str())
            )
        }
        Some(Admission::Grant) => format!("{user} was given {name} by name."),
        Some(Admission::Settings) => format!("The settings file opens {name} to {user}."),
        None if !account.active => format!("{user} is disabled."),
        None if app.spec.everyone => format!(
            "{name} is open to everyone but guests, and {user} holds the role “{}”.",
            roles::GUEST
        ),
        None => {
            format!("{user} holds no role that {name} is open to, and was not given it by name.")
        }
    }
}

fn reason(app: &App, member: &Member, method: &str, path: &str) -> Reasoning {
    let answer = |ruling: Ruling, rule: Option<&Rule>, reasons: Vec<String>| {
        let number = |rule: &Rule| {
            app.spec.rules.iter().take_while(|other| !std::ptr::eq(*other, rule)).count() + 1
        };
        Reasoning {
            ruling,
            app: Some(app.name().into()),
            rule: rule.map(|rule| (number(rule), rule.to_string())),
            reasons,
            sign_in_blocked: false,
        }
    };
    let demands = match app.demands(method, path) {
        Ok(demands) => demands,
        Err(ambiguous) => {
            return answer(Ruling::Refused, None, vec![AccessDenied::from(ambiguous).to_string()]);
        }
    };
    let matched = demands.rules.last().copied();
    if demands.public {
        return answer(
            Ruling::Allowed,
            matched,
            vec!["A rule makes this path public, so nobody has to sign in.".into()],
        );
    }
    let (ruling, rule, on_path) = match app.judge(member, &demands) {
        Ok(()) if !app.spec.proofs.contains(&AcceptedCredential::Cookie) => (
            Ruling::Refused,
            None,
            "The proxy accepts no browser's session for this app: “cookie” is not among its proofs.",
        ),
        Err(AccessDenied::RoleMissing) => (
            Ruling::Refused,
            demands.shutting_out(&member.account),
            "A rule for this path does not allow the account's roles.",
        ),
        Err(_) => return answer(Ruling::Refused, None, vec![on_entry(app, member)]),
        Ok(()) if demands.second_factor() => {
            let asking = demands.rules.iter().copied().find(|rule| rule.second_factor);
            (
                Ruling::SecondFactor,
                asking,
                "A rule for this path needs a second factor, which only a browser can give.",
            )
        }
        Ok(()) if matched.is_some() => {
            (Ruling::Allowed, matched, "The rule for this path allows the account.")
        }
        Ok(()) => (Ruling::Allowed, None, "No path rule matches."),
    };
    answer(ruling, rule, vec![on_entry(app, member), on_path.into()])
}

impl Auth {
    /// For a request with a session of this account. A token has limits of its own on top.
    pub async fn explain(
        &self,
        _: &Admin,
        account: &Account,
        method: &str,
        url: &str,
    ) -> Result<Reasoning> {
        let (method, url) = (method.trim().to_ascii_uppercase(), url.trim());
        if METHODS.split(' ').all(|known| known != method) {
            return Err(Error::bad_field("method", "That is not an HTTP method."));
        }
        let parsed = Url::parse(url).ok().filter(|_| url.contains("://") && url.len() <= 8192);
        let (origin, parsed) =
            parsed.as_ref().and_then(origin_of).zip(parsed).ok_or_else(|| {
                Error::bad_field("url", "Give a whole URL, such as https://wiki.example.org/admin.")
            })?;
        self.catch_up_now().await?;
        let Some(app) = self.app_at(&origin).await? else {
            let reasons = vec![format!("No app is registered at {origin}.")];
            return Ok(Reasoning {
                ruling: Ruling::Refused,
                app: None,
                rule: None,
                reasons,
                sign_in_blocked: false,
            });
        };
        let (member, path) = (Member::load(self.reader(), account.clone()).await?, path_of(url));
        let mut reasoning = reason(&app, &member, &method, &path);
        let by_browser = reason(&app, &member, &method, parsed.path());
        if by_browser.ruling != reasoning.ruling {
            reasoning.reasons.push(format!(
                "That is for the path as it is typed. A browser would send {} instead, and its verdict would be “{}”.",
                parsed.path(),
                by_browser.verdict()
            ));
        }
        let obstacles = self.obstacles_to_sign_in(account).await?;
        reasoning.sign_in_blocked = !obstacles.is_empty()
            && !app.demands(&method, &path).is_ok_and(|demands| demands.public);
        reasoning.reasons.extend(obstacles);
        Ok(reasoning)
    }

    async fn obstacles_to_sign_in(&self, account: &Account) -> Result<Vec<String>> {
        let (user, refusal) = (&account.username, self.why_no_sign_in(account).await?);
        let refusal = refusal
            .filter(|_| account.active)
            .map(|refusal| format!("A new sign-in would be refused, with: {refusal}"));
        let lock = (!self.locked_accounts(Some(account.id)).await?.is_empty()).then(|| {
            format!(
                "{user} is locked after too many wrong passwords or codes, so a right one may be refused too. Sessions that are signed in go on. `portico user unlock {user}` lifts the lock."
            )
        });
        Ok(refusal.into_iter().chain(lock).collect())
    }
}
