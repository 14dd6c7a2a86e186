//! Who may use an app, and each of its paths. Verify, tokens and the launcher all ask here.

use sea_orm::ConnectionTrait;

use super::{
    AcceptedCredential, AmbiguousPath, App, Rule, grants,
    paths::Readings,
    rules::{Audience, Match},
};
use crate::{
    Result,
    base::{AppId, RequestInfo, UserId, text::fold},
    directory::{
        Account,
        accounts::roles::{self, Role},
    },
    store::Actor,
};

/// An account, with what is needed to decide where it may go.
#[derive(Debug)]
pub struct Member {
    pub account: Account,
    /// The admin who is impersonating it.
    pub impersonator: Option<String>,
    impersonator_id: Option<UserId>,
    username_key: String,
    grants: Vec<AppId>,
}

impl Member {
    pub(crate) async fn load(db: &impl ConnectionTrait, account: Account) -> Result<Self> {
        let grants = grants::of(db, account.id).await?;
        Ok(Self {
            username_key: fold(&account.username),
            account,
            impersonator: None,
            impersonator_id: None,
            grants,
        })
    }

    pub(crate) fn impersonated_by(self, admin: Option<(UserId, String)>) -> Self {
        let (impersonator_id, impersonator) = admin.unzip();
        Self { impersonator, impersonator_id, ..self }
    }

    pub(crate) fn actor(&self, caller: &RequestInfo) -> Actor {
        match self.impersonator_id.zip(self.impersonator.as_deref()) {
            Some((id, admin)) => Actor::person(Actor::IMPERSONATOR, id, admin, caller),
            None => Actor::user(&self.account, caller),
        }
    }
}

/// Why a request is forbidden.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum AccessDenied {
    #[error("No app is registered at this address.")]
    UnknownApp,
    #[error("This address could be read in two ways, because {0}.")]
    AmbiguousPath(#[from] AmbiguousPath),
    #[error("This account has no access to the app.")]
    NoAccess,
    #[error("This account's roles do not allow this part of the app.")]
    RoleMissing,
    #[error("This token was not made for this app.")]
    TokenForOtherApps,
    #[error("This token is read-only, so it allows GET, HEAD and OPTIONS.")]
    ReadOnlyToken,
    #[error("This part of the app needs a second factor, which only a browser can give.")]
    BrowserNeeded,
}

/// What opens an app to an account.
pub(crate) enum Admission<'a> {
    Admin,
    Everyone,
    Role(&'a Role),
    Grant,
    Settings,
}

/// What a request must satisfy, beyond access to the app.
#[derive(Default)]
pub(crate) struct Demands<'a> {
    pub(crate) rules: Vec<&'a Rule>,
    pub public: bool,
}

impl Demands<'_> {
    pub fn second_factor(&self) -> bool {
        self.rules.iter().any(|rule| rule.second_factor)
    }

    /// The first rule that the account's roles do not satisfy.
    pub(crate) fn shutting_out(&self, account: &Account) -> Option<&Rule> {
        let holds = |role: &Role| account.has_role(role.as_str());
        self.rules.iter().copied().find(|rule| match &rule.audience {
            Audience::Public | Audience::SignedIn => false,
            Audience::AnyOf(roles) => !account.is_admin() && !roles.iter().any(holds),
            Audience::Except(roles) => roles.iter().any(holds),
        })
    }
}

impl App {
    pub fn admits(&self, member: &Member) -> bool {
        self.admission(member).is_some()
    }

    /// Whether its proxy lets an API token in, in one way or another.
    pub fn takes_tokens(&self) -> bool {
        self.spec.proofs.iter().any(|proof| *proof != AcceptedCredential::Cookie)
    }

    pub(crate) fn admission(&self, member: &Member) -> Option<Admission<'_>> {
        let (spec, account) = (&self.spec, &member.account);
        if !account.active {
            None
        } else if account.is_admin() {
            Some(Admission::Admin)
        } else if spec.everyone && !account.has_role(roles::GUEST) {
            Some(Admission::Everyone)
        } else if let Some(role) = spec.roles.iter().find(|role| account.has_role(role.as_str())) {
            Some(Admission::Role(role))
        } else if member.grants.contains(&self.id) {
            Some(Admission::Grant)
        } else {
            spec.named_users().contains(&member.username_key).then_some(Admission::Settings)
        }
    }

    pub(crate) fn roles_in_rules(&self) -> std::collections::BTreeSet<&Role> {
        let named = self.spec.rules.iter().filter_map(|rule| match &rule.audience {
            Audience::AnyOf(roles) | Audience::Except(roles) => Some(roles),
            Audience::Public | Audience::SignedIn => None,
        });
        named.flatten().collect()
    }

    /// The roles that some rule shuts out.
    pub(crate) fn excluded_roles(&self) -> impl Iterator<Item = &Role> {
        self.spec
            .rules
            .iter()
            .filter_map(|rule| {
                if let Audience::Except(roles) = &rule.audience { Some(roles) } else { None }
            })
            .flatten()
    }

    /// The first rule that matches wins. A rule before it that would match if the app read the
    /// path more loosely counts as well, so no spelling of a path gains anything.
    pub(crate) fn demands(&self, method: &str, path: &str) -> Result<Demands<'_>, AmbiguousPath> {
        let mut demands = Demands::default();
        if self.spec.rules.is_empty() {
            return Ok(demands);
        }
        let readings = Readings::of(path)?;
        for rule in &self.spec.rules {
            let Some(matched) = rule.matches(method, &readings) else { continue };
            demands.rules.push(rule);
            if matched == Match::Surely {
                demands.public = demands.rules.iter().all(|rule| rule.audience == Audience::Public);
                break;
            }
        }
        Ok(demands)
    }

    pub(crate) fn judge(&self, member: &Member, demands: &Demands) -> Result<(), AccessDenied> {
        if !self.admits(member) {
            Err(AccessDenied::NoAccess)
        } else if demands.shutting_out(&member.account).is_some() {
            Err(AccessDenied::RoleMissing)
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use percent_encoding::percent_decode_str;
    use proptest::prelude::*;

    use super::{super::AppSpec, *};

    const RULES: [&str; 5] = [
        "=/export roles=ops",
        "/open/admin roles=ops",
        "/open public",
        "/admin roles=ops",
        "GET / public",
    ];

    fn app() -> App {
        let mut spec = AppSpec::new("wiki".parse().unwrap(), "http://wiki.test".parse().unwrap());
        spec.rules = RULES.map(|rule| rule.parse().unwrap()).into();
        App {
            id: AppId::random(),
            spec,
            declared: false,
            client_id: String::new(),
            cookie_name: String::new(),
        }
    }

    fn is_public(method: &str, path: &str) -> bool {
        app().demands(method, path).is_ok_and(|demands| demands.public)
    }

    #[test]
    fn the_first_rule_that_matches_wins() {
        for (method, path, public) in [
            ("POST", "/open", true),
            ("POST", "/%6fpen/a%2Fb//c", true),
            ("POST", "/opened", false),
            ("POST", "/OPEN", false),
            ("GET", "/open/admin/users", false),
            ("GET", "/administrator", true),
            ("HEAD", "/", true),
            ("get", "/", false),
            ("GET", "/ADMIN", false),
            ("GET", "/adm%C4%B1n", false),
            ("GET", "/admİn", false),
            ("GET", "/export/a", true),
            ("GET", "/export;/a", false),
            ("GET", "/%61dmin", false),
            ("GET", "/admin;a=b/", false),
            ("GET", "/admin./", false),
            ("GET", "/open//admin", false),
            ("GET", "/open%2fadmin", false),
            ("GET", "/open\\admin", false),
            ("GET", "/ａｄｍｉｎ", false),
        ] {
            assert_eq!(is_public(method, path), public, "{method} {path}");
        }
    }

    /// The path as one kind of server would route it. Each step is a habit that some server has.
    fn read_with(habits: &[u8], path: &str) -> String {
        let segments = |path: &str, change: fn(&str) -> &str| {
            path.split('/').map(change).collect::<Vec<_>>().join("/")
        };
        habits.iter().fold(path.to_owned(), |path, habit| match habit {
            0 => percent_decode_str(&path).decode_utf8_lossy().into(),
            1 => path.replace('\\', "/"),
            2 => path.to_lowercase(),
            3 => path.replace("//", "/"),
            4 => segments(&path, |segment| segment.split(';').next().unwrap()),
            5 => segments(&path, |segment| segment.trim_end_matches(['.', ' '])),
            _ => url::Url::parse("http://wiki.test")
                .unwrap()
                .join(&path)
                .map_or(path, |url| url.path().into()),
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 5000, ..testkit::seeded() })]

        #[test]
        fn no_server_finds_a_closed_path_in_a_public_one(
            path in r"(/(open|admin|ADMIN|%61dmin|%2561dmin|x|\.|\.\.|%2e%2e|)(|||;x|;|\.|%20|%3Bx|%3b\x{307}|%253b%CC%87|%3F|\\admin|%2fadmin|%252fadmin|%5c\.\.)){1,3}",
            habits in prop::collection::vec(0_u8..7, 0..5),
        ) {
            if is_public("GET", &path) {
                let routed = format!("{}/", read_with(&habits, &path));
                prop_assert!(!routed.starts_with("/admin/") && !routed.starts_with("/open/admin/"), "{}", routed);
            }
        }
    }
}
