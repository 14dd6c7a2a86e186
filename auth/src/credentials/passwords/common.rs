//! The passwords that are guessed first. `auth/common-passwords/README.md` says where the list is from.

use std::cmp::Ordering;

/// One on each line, in the order of their bytes. It is searched as it is, so it needs no table of
/// pointers, and only the few pages that a search touches are ever read.
static LIST: &[u8] = include_bytes!("../../../common-passwords/list.txt");

pub(super) fn is_common(password: &str) -> bool {
    let is_break = |byte: &u8| *byte == b'\n';
    let mut lines = LIST;
    while !lines.is_empty() {
        let start = lines.iter().take(lines.len() / 2).rposition(is_break).map_or(0, |at| at + 1);
        let (before, rest) = lines.split_at(start);
        let mut parts = rest.splitn(2, is_break);
        lines = match password.as_bytes().cmp(parts.next().unwrap_or_default()) {
            Ordering::Equal => return true,
            Ordering::Less => before,
            Ordering::Greater => parts.next().unwrap_or_default(),
        };
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_is_found_and_nothing_between_the_lines() {
        let lines = Vec::from_iter(str::from_utf8(LIST).unwrap().split_terminator('\n'));
        assert!(lines.len() > 99_000 && lines.is_sorted() && !LIST.contains(&b'\r'));
        for (place, line) in lines.iter().enumerate() {
            assert!(is_common(line), "{line}");
            assert!(place % 50 != 0 || !is_common(&format!("{line}\0")), "{line}");
        }
        assert!(
            !is_common("") && !is_common(&lines[1000..1002].join("\n")) && !is_common("\u{10ffff}")
        );
    }
}
