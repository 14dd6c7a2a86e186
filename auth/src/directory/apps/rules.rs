//! A rule for some of an app's paths, written on one line: `POST,PUT /wiki roles=editor`.

use std::{collections::BTreeSet, fmt, str::FromStr};

use serde_with::{DeserializeFromStr, SerializeDisplay};

use super::paths::Readings;
use crate::directory::accounts::roles::{BadRole, Role};

/// HTTP's, WebDAV's and CalDAV's. A mistyped one would make a rule that never matches.
pub(crate) const METHODS: &str = "GET HEAD POST PUT PATCH DELETE OPTIONS TRACE CONNECT QUERY PURGE PROPFIND PROPPATCH \
                       MKCOL MKCALENDAR COPY MOVE LOCK UNLOCK REPORT SEARCH ACL";

#[derive(Clone, Debug, PartialEq, SerializeDisplay, DeserializeFromStr)]
pub struct Rule {
    text: String,
    /// Empty for all.
    methods: Vec<String>,
    exact: bool,
    /// Decoded. A prefix has no final slash.
    strict: String,
    loose: String,
    pub(super) audience: Audience,
    pub(crate) second_factor: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Audience {
    Public,
    SignedIn,
    AnyOf(BTreeSet<Role>),
    Except(BTreeSet<Role>),
}

#[derive(PartialEq)]
pub(super) enum Match {
    Surely,
    /// Only if the app reads the request loosely.
    Possibly,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadRule {
    #[error(
        "A rule is a path and what it needs, as in `/admin roles=ops` or `GET,POST /hook public`, in at most 1,024 bytes."
    )]
    Shape,
    #[error(
        "A rule's path is a plain prefix such as /admin, or =/admin for that path alone. It has no other pattern, query, dot segment or semicolon."
    )]
    Path,
    #[error("{0:?} is not an HTTP method.")]
    Method(String),
    #[error("A rule needs public, signed-in, second-factor, roles=… or except=…, but has {0:?}.")]
    Word(String),
    #[error(
        "A rule has one of public, signed-in, roles=… and except=…. Put second-factor before it, and not with public."
    )]
    Conflict,
    #[error(transparent)]
    Role(#[from] BadRole),
}

impl Rule {
    /// Whether this rule takes every request that `later` would match.
    pub fn shadows(&self, later: &Self) -> bool {
        let strict = later.strict.as_str().into();
        let path = Readings { strict, loose: String::new(), cut: None, may_have_host: false };
        let takes = |method: &str| self.matches(method, &path) == Some(Match::Surely);
        (later.exact || !self.exact)
            && if later.methods.is_empty() {
                takes("")
            } else {
                later.methods.iter().all(|method| takes(method))
            }
    }

    pub(super) fn matches(&self, method: &str, path: &Readings) -> Option<Match> {
        // Most servers answer HEAD with the code for GET.
        let has_method = |same: fn(&str, &str) -> bool| {
            let covers =
                |listed: &String| same(listed, method) || (listed == "GET" && same("HEAD", method));
            self.methods.is_empty() || self.methods.iter().any(covers)
        };
        let covers = |ours: &str, path: &str| {
            path.strip_prefix(ours)
                .is_some_and(|rest| rest.is_empty() || (!self.exact && rest.starts_with('/')))
        };
        if covers(&self.strict, &path.strict) && has_method(str::eq) {
            return Some(Match::Surely);
        }
        let loosely = match path.may_have_host {
            true => format!("{}/", path.loose).contains(&format!("{}/", self.loose)),
            false => path.cut.iter().chain([&path.loose]).any(|path| covers(&self.loose, path)),
        };
        (loosely && has_method(str::eq_ignore_ascii_case)).then_some(Match::Possibly)
    }
}

fn next_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}

/// Roles may have spaces in them, so their list runs to the end of the line.
fn parse_needs(mut text: &str) -> Result<(Audience, bool), BadRule> {
    let roles = |list: &str| -> Result<BTreeSet<Role>, BadRule> {
        let is_keyword = |word: &str| {
            ["public", "signed-in", "second-factor"].contains(&word) || word.contains('=')
        };
        // Read as part of a role's name, it would silently demand less than was meant.
        if list.split(',').any(|role| role.split_whitespace().skip(1).any(is_keyword))
            || list.contains("second-factor")
        {
            return Err(BadRule::Conflict);
        }
        Ok(list.split(',').map(str::parse).collect::<Result<_, _>>()?)
    };
    let (mut audience, mut second_factor) = (None, false);
    while !text.is_empty() {
        let (word, rest) = next_word(text);
        let (named, rest) = match (word, text.split_once('=')) {
            ("second-factor", _) => {
                (second_factor, text) = (true, rest);
                continue;
            }
            ("public", _) => (Audience::Public, rest),
            ("signed-in", _) => (Audience::SignedIn, rest),
            (_, Some(("roles", list))) => (Audience::AnyOf(roles(list)?), ""),
            (_, Some(("except", list))) => (Audience::Except(roles(list)?), ""),
            _ => return Err(BadRule::Word(word.into())),
        };
        if audience.replace(named).is_some() {
            return Err(BadRule::Conflict);
        }
        text = rest;
    }
    match (audience, second_factor) {
        (None, false) => Err(BadRule::Shape),
        (Some(Audience::Public), true) => Err(BadRule::Conflict),
        (audience, _) => Ok((audience.unwrap_or(Audience::SignedIn), second_factor)),
    }
}

impl FromStr for Rule {
    type Err = BadRule;

    fn from_str(text: &str) -> Result<Self, BadRule> {
        let text = text.trim();
        let (methods, rest) =
            if text.starts_with(['/', '=']) { ("", text) } else { next_word(text) };
        let methods: Vec<String> =
            methods.split_terminator(',').map(str::to_ascii_uppercase).collect();
        let (path, needs) = next_word(rest);
        let (exact, path) = path.strip_prefix('=').map_or((false, path), |path| (true, path));
        if !path.starts_with('/') || text.len() > 1024 || text.contains(char::is_control) {
            return Err(BadRule::Shape);
        }
        if let Some(unknown) =
            methods.iter().find(|method| METHODS.split(' ').all(|known| known != *method))
        {
            return Err(BadRule::Method(unknown.clone()));
        }
        let path = if exact {
            path
        } else {
            path.strip_suffix("/*").or(path.strip_suffix('/')).unwrap_or(path)
        };
        let Readings { strict, loose, may_have_host, .. } =
            Readings::of(path).map_err(|_| BadRule::Path)?;
        if strict.contains(['*', '?', '#', ';', '%', '\\'])
            || may_have_host
            || strict.contains("//")
            || (!exact && strict.ends_with('/'))
        {
            return Err(BadRule::Path);
        }
        let (audience, second_factor) = parse_needs(needs)?;
        Ok(Self {
            text: text.into(),
            methods,
            exact,
            strict: strict.into(),
            loose,
            audience,
            second_factor,
        })
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn surely(rule: &str, method: &str, path: &str) -> bool {
        rule.parse::<Rule>().unwrap().matches(method, &Readings::of(path).unwrap())
            == Some(Match::Surely)
    }

    #[test]
    fn a_path_is_a_prefix_of_whole_segments_unless_it_is_exact() {
        for rule in ["/a public", "/a/ public", "/a/* public", "get,PUT  /%61\u{a0}public"] {
            let matched = ["/a", "/a/", "/a/b", "/ab", "/"].map(|path| surely(rule, "PUT", path));
            assert_eq!(matched, [true, true, true, false, false], "{rule}");
        }
        assert_eq!(["/", "/a"].map(|path| surely("=/ public", "GET", path)), [true, false]);
        assert_eq!(["/", "/a"].map(|path| surely("/* public", "GET", path)), [true, true]);
        assert_eq!(
            ["GET", "HEAD", "POST"].map(|method| surely("GET / public", method, "/")),
            [true, true, false]
        );
    }

    #[test]
    fn roles_run_to_the_end_of_the_line() {
        let rule: Rule = "/a second-factor roles=Ops Team, dev".parse().unwrap();
        let roles = ["ops team", "dev"].map(|role| role.parse().unwrap());
        assert_eq!((rule.audience, rule.second_factor), (Audience::AnyOf(roles.into()), true));
    }

    #[test]
    fn a_rule_that_might_not_mean_what_it_says_is_refused() {
        for (rule, fault) in [
            ("", BadRule::Shape),
            ("/a", BadRule::Shape),
            ("admin public", BadRule::Shape),
            ("GTE /a public", BadRule::Method("GTE".into())),
            ("/a*.png public", BadRule::Path),
            ("/a?b=1 public", BadRule::Path),
            ("/a/../b public", BadRule::Path),
            ("/a// roles=ops", BadRule::Path),
            ("/a role=ops", BadRule::Word("role=ops".into())),
            ("/a public second-factor", BadRule::Conflict),
            ("/a public roles=ops", BadRule::Conflict),
            ("/a roles=ops second-factor", BadRule::Conflict),
            ("/a except=guest roles=ops", BadRule::Conflict),
            ("/a roles=", BadRule::Role(BadRole)),
        ] {
            assert_eq!(rule.parse::<Rule>(), Err(fault), "{rule}");
        }
    }

    proptest! {
        #![proptest_config(testkit::seeded())]

        #[test]
        fn a_rule_that_is_taken_is_stored_and_matches_its_own_path(
            path in r"(/[aBé.*%;]{0,3}){1,3}",
            needs in r"public|second-factor( roles=[a, =]{0,4})?|\PC{0,6}",
        ) {
            if let Ok(rule) = format!("={path} {needs}").parse::<Rule>() {
                prop_assert!(surely(&rule.to_string(), "GET", &path));
                prop_assert_eq!(rule.to_string().parse(), Ok(rule));
            }
        }
    }
}
