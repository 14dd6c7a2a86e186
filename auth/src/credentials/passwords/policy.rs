//! Which new passwords are accepted. There are no rules of composition (NIST SP 800-63B).

use secrecy::{ExposeSecret, SecretString};
use unicode_normalization::UnicodeNormalization;

use super::common::is_common;
use crate::base::text::fold;

pub const MIN_CHARS: usize = 8;
const MAX_CHARS: usize = 1024;

/// A password as typed. It does not print.
#[derive(Clone, Debug)]
pub struct Password(SecretString);

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum WeakPassword {
    #[error("That password is too short. Use at least {MIN_CHARS} characters.")]
    TooShort,
    #[error("That password is too long. Use at most 1,024 characters.")]
    TooLong,
    #[error("That password is too common, so it is among the first to be guessed. Choose another.")]
    Common,
    #[error("Your password cannot be your username or email address. Choose another.")]
    SameAsLogin,
    #[error("That is the password that you have now. Choose another.")]
    Unchanged,
}

impl<T: Into<String>> From<T> for Password {
    fn from(text: T) -> Self {
        Self(text.into().into())
    }
}

impl Password {
    /// What is hashed: the same bytes whichever keyboard composed the characters.
    pub(super) fn normalised(&self) -> SecretString {
        self.0.expose_secret().nfkc().collect::<String>().into()
    }

    /// What other systems hash.
    pub(super) fn as_typed(&self) -> &[u8] {
        self.0.expose_secret().as_bytes()
    }

    pub fn check_length(&self) -> Result<(), WeakPassword> {
        // Counted in NFC, because NFKC turns some single characters into many.
        match self.0.expose_secret().nfc().count() {
            length if length < MIN_CHARS => Err(WeakPassword::TooShort),
            length if length > MAX_CHARS => Err(WeakPassword::TooLong),
            _ => Ok(()),
        }
    }

    pub(crate) fn check(&self, logins: &[&str]) -> Result<(), WeakPassword> {
        self.check_length()?;
        let typed = self.0.expose_secret();
        let folded = fold(typed);

        if logins.iter().any(|login| fold(login) == folded) {
            Err(WeakPassword::SameAsLogin)
        } else if folded.is_empty() || is_common(typed) || is_common(&folded) {
            Err(WeakPassword::Common)
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn check(password: &str) -> Result<(), WeakPassword> {
        Password::from(password).check(&["margarethe.k", "mk@example.org"])
    }

    #[test]
    fn common_passwords_and_own_names_are_refused_in_any_case() {
        for common in
            ["password", "PassWord123", "12345678", "qwertyuiop", "ｐａｓｓｗｏｒｄ", "        "]
        {
            assert_eq!(check(common), Err(WeakPassword::Common), "{common}");
        }
        assert_eq!(check("Margarethe.K"), Err(WeakPassword::SameAsLogin));
        assert_eq!(check("mk@example.org"), Err(WeakPassword::SameAsLogin));
    }

    #[test]
    fn length_is_counted_in_characters_as_people_see_them() {
        assert_eq!(check(&"語".repeat(7)), Err(WeakPassword::TooShort));
        assert_eq!(check(&"e\u{301}".repeat(7)), Err(WeakPassword::TooShort));
        assert_eq!(check("\u{fdfa}"), Err(WeakPassword::TooShort));
        assert_eq!(check(&"語".repeat(8)), Ok(()));
        assert_eq!(check(&"語".repeat(1024)), Ok(()));
        assert_eq!(check(&"語".repeat(1025)), Err(WeakPassword::TooLong));
    }

    proptest! {
        #![proptest_config(testkit::seeded())]

        #[test]
        fn composed_and_decomposed_text_hash_alike(text in "\\PC{0,40}") {
            let decomposed = Password::from(text.nfd().collect::<String>()).normalised();
            let composed = Password::from(text).normalised();
            prop_assert_eq!(decomposed.expose_secret(), composed.expose_secret());
        }
    }
}
