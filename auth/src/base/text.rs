//! Text as people type it, made fit to compare and to show.

use unicode_normalization::UnicodeNormalization;

/// Trims, and removes differences of letter case and of Unicode form.
pub(crate) fn fold(text: &str) -> String {
    caseless::default_case_fold_str(&text.trim().nfkc().collect::<String>()).nfkc().collect()
}

/// A domain as DNS has it: `bücher.example` is `xn--bcher-kva.example`.
pub(crate) fn ascii_domain(domain: &str) -> Option<String> {
    let domain = domain.to_lowercase();
    idna::domain_to_ascii_cow(domain.as_bytes(), idna::AsciiDenyList::STD3).ok().map(Into::into)
}

/// For users' text in the middle of ours. One of these characters would turn the rest of the line
/// around, and right-to-left text reads rightly without them.
pub fn without_direction_overrides(text: &str) -> String {
    text.replace(|c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}'), "")
}
