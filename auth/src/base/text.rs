//! Text as people type it, made fit to compare and to show.

use unicode_normalization::UnicodeNormalization;

/// Trims, and removes differences of letter case and of Unicode form.
pub(crate) fn fold(text: &str) -> String {
    caseless::default_case_fold_str(&text.trim().nfkc().collect::<String>()).nfkc().collect()
}

/// For users' text in the middle of ours. One of these characters would turn the rest of the line
/// around, and right-to-left text reads rightly without them.
pub fn without_direction_overrides(text: &str) -> String {
    text.replace(|c| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}'), "")
}
