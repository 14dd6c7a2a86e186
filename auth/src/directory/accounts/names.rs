//! Usernames and full names.

use std::str::FromStr;

use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};
use unicode_security::{GeneralSecurityProfile, RestrictionLevel, RestrictionLevelDetection};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Username(String);

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadUsername {
    #[error("A username needs 1 to 64 characters.")]
    Length,
    #[error("A username can have letters, digits, dots, hyphens and underscores, but not {0:?}.")]
    Character(char),
    #[error("A username must start with a letter, a digit or an underscore.")]
    Start,
    #[error("A username cannot mix alphabets, because it could pass for another.")]
    MixedScripts,
}

impl Username {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for Username {
    type Err = BadUsername;

    fn from_str(text: &str) -> Result<Self, BadUsername> {
        let name: String = text.trim().nfkc().collect();
        // Unicode's identifier profile (UTS 39) leaves out the invisible and the obsolete.
        let letter =
            |c: char| c.identifier_allowed() && (c.is_alphanumeric() || is_combining_mark(c));
        if !(1..=64).contains(&name.chars().count()) {
            Err(BadUsername::Length)
        } else if let Some(c) = name.chars().find(|&c| !letter(c) && !matches!(c, '.' | '-' | '_'))
        {
            Err(BadUsername::Character(c))
        } else if name.starts_with(|c| matches!(c, '.' | '-') || is_combining_mark(c)) {
            Err(BadUsername::Start)
        } else if !name.as_str().check_restriction_level(RestrictionLevel::HighlyRestrictive) {
            Err(BadUsername::MixedScripts)
        } else {
            Ok(Self(name))
        }
    }
}

/// What a person, an app or a token is called. It may be empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct FullName(String);

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadName {
    #[error("A name can have at most 100 characters.")]
    Length,
    #[error("A name must be one line, without control characters.")]
    Control,
}

impl FullName {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for FullName {
    type Err = BadName;

    fn from_str(text: &str) -> Result<Self, BadName> {
        let name: String = text.trim().nfc().collect();
        if name.chars().count() > 100 {
            Err(BadName::Length)
        } else if name.contains(|c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}')) {
            Err(BadName::Control)
        } else {
            Ok(Self(name))
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::base::text::fold;

    #[test]
    fn usernames_of_any_one_script_are_accepted() {
        for name in ["alice", "Alice-Admin_2.0", "_ci", "7", "zoë", "Ирина", "山田たろう", "हिन्दी"]
        {
            assert_eq!(name.parse::<Username>().unwrap().as_str(), name);
        }
    }

    #[test]
    fn a_bad_username_is_refused_with_its_fault() {
        for (name, fault) in [
            ("  ", BadUsername::Length),
            (&"a".repeat(65), BadUsername::Length),
            ("a b", BadUsername::Character(' ')),
            ("a@example.org", BadUsername::Character('@')),
            ("a\u{200b}b", BadUsername::Character('\u{200b}')),
            ("a\u{fe0f}", BadUsername::Character('\u{fe0f}')),
            ("--help", BadUsername::Start),
            ("\u{430}lice", BadUsername::MixedScripts),
        ] {
            assert_eq!(name.parse::<Username>(), Err(fault), "{name:?}");
        }
    }

    #[test]
    fn a_full_name_is_one_short_line() {
        assert_eq!(" <b>Zoë</b> ".parse::<FullName>().unwrap().as_str(), "<b>Zoë</b>");
        assert_eq!("a\r\nb".parse::<FullName>(), Err(BadName::Control));
        assert_eq!("é".repeat(101).parse::<FullName>(), Err(BadName::Length));
    }

    proptest! {
        #![proptest_config(testkit::seeded())]

        #[test]
        fn every_spelling_of_a_name_has_one_key(name in "[a-zA-Z0-9_äÖßéΣςσЖж]{1,12}") {
            let decomposed: String = name.nfd().collect();
            for spelling in [name.to_uppercase(), name.to_lowercase(), format!(" {decomposed}\t")] {
                prop_assert_eq!(fold(&spelling), fold(&name));
            }
        }

        #[test]
        fn an_accepted_username_is_found_by_what_was_typed(text in "\\PC{1,3}") {
            if let Ok(name) = text.parse::<Username>() {
                prop_assert_eq!(fold(name.as_str()), fold(&text));
                prop_assert_eq!(name.as_str().parse::<Username>(), Ok(name));
            }
        }
    }
}
