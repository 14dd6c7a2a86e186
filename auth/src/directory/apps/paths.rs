//! How an app might read the path of a request. Servers differ: some decode twice, ignore letter
//! case, merge slashes, take `\` for `/` or drop what follows a `;`.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;

use crate::base::text::fold;

/// No server is known to decode more often than this.
const MAX_DECODINGS: usize = 3;

/// Why a path is refused outright.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum AmbiguousPath {
    #[error("it has a segment of dots")]
    DotSegment,
    #[error("it has a control character or a #")]
    Character,
    #[error("its percent-encoding is broken, nested too deeply or not UTF-8")]
    Encoding,
    #[error("it has a semicolon as well as a backslash or an encoded slash")]
    Semicolon,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Readings<'a> {
    /// Decoded once, as RFC 3986 says. An encoded slash stays encoded, since it divides nothing.
    pub strict: Cow<'a, str>,
    /// With every liberty taken, and without a final slash.
    pub loose: String,
    /// The loose reading up to the first `;`, `?` or `#`, where some routers stop.
    pub cut: Option<String>,
    /// Whether it starts with two slashes. A URL parser takes what follows them for a host, so the
    /// path that the app sees may begin at any later segment.
    pub may_have_host: bool,
}

impl<'a> Readings<'a> {
    pub fn of(path: &'a str) -> Result<Self, AmbiguousPath> {
        let strict = decode_strictly(path)?;
        let decoded = decode_loosely(path)?;
        let slashes = |text: &str| text.bytes().filter(|byte| *byte == b'/').count();
        if path.contains('#') || decoded.contains(char::is_control) {
            return Err(AmbiguousPath::Character);
        }
        // Where the parameters end would depend on the order of the server's steps.
        if decoded.contains(';') && slashes(&decoded) != slashes(path) {
            return Err(AmbiguousPath::Semicolon);
        }
        let (mut loose, mut cut) = (String::with_capacity(decoded.len()), None);
        let mut may_have_host = false;
        let mut segments = decoded.split('/').skip(1).enumerate().peekable();
        while let Some((index, whole)) = segments.next() {
            let segment = whole.split([';', '?', '#']).next().unwrap_or_default();
            match segment.trim_end_matches(['.', ' ']) {
                "" if segment.contains('.') => return Err(AmbiguousPath::DotSegment),
                "" => may_have_host |= index == 0 && segments.peek().is_some(),
                name => loose.extend(["/", name]),
            }
            if segment != whole {
                cut.get_or_insert_with(|| loose.clone());
            }
        }
        Ok(Self { strict, loose, cut, may_have_host })
    }
}

fn decode_strictly(path: &str) -> Result<Cow<'_, str>, AmbiguousPath> {
    if !path.contains('%') {
        return Ok(path.into());
    }
    if !path.split('%').skip(1).all(starts_with_hex_pair) {
        return Err(AmbiguousPath::Encoding);
    }
    let decode =
        |segment: &str| Some(percent_decode_str(segment).decode_utf8().ok()?.replace('/', "%2F"));
    let segments: Option<Vec<String>> = path.split('/').map(decode).collect();
    Ok(segments.ok_or(AmbiguousPath::Encoding)?.join("/").into())
}

fn decode_loosely(path: &str) -> Result<String, AmbiguousPath> {
    let mut path = path.to_owned();
    for _ in 0..=MAX_DECODINGS {
        // Escapes first: folding would join a combining mark to the last digit of one.
        if !has_escape(&path) {
            path = fold_case(&path);
        }
        if !has_escape(&path) {
            return Ok(path.replace('\\', "/"));
        }
        path = percent_decode_str(&path).decode_utf8_lossy().into();
    }
    Err(AmbiguousPath::Encoding)
}

fn has_escape(path: &str) -> bool {
    path.split('%').skip(1).any(starts_with_hex_pair)
}

fn starts_with_hex_pair(text: &str) -> bool {
    text.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2
}

fn fold_case(path: &str) -> String {
    if path.is_ascii() {
        return path.to_ascii_lowercase();
    }
    // The last slash keeps `fold` from trimming the path. Java takes both Turkish letters for `i`.
    let folded = fold(&format!("{}/", path.replace(['ı', 'İ'], "i")));
    folded.strip_suffix('/').unwrap_or_default().into()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::{AmbiguousPath::*, *};

    #[test]
    fn a_path_has_a_strict_and_a_loose_reading() {
        for (path, strict, loose) in [
            ("/", "/", ""),
            ("/a/B/", "/a/B/", "/a/b"),
            ("/%C3%89t%c3%a9//x%2fy", "/Été//x%2Fy", "/été/x/y"),
            ("/a;v=1/.well-known/100%25", "/a;v=1/.well-known/100%", "/a/.well-known/100%"),
        ] {
            let readings = Readings::of(path).unwrap();
            assert_eq!((&*readings.strict, &*readings.loose), (strict, loose));
        }
    }

    #[test]
    fn what_could_climb_or_hide_is_refused() {
        for (path, fault) in [
            ("/public/../admin", DotSegment),
            ("/public/%2e%2E/admin", DotSegment),
            ("/public/%252e%252e/admin", DotSegment),
            ("/public/..;/admin", DotSegment),
            ("/public/..%2fadmin", DotSegment),
            ("/public\\..\\admin", DotSegment),
            ("/public/．．/admin", DotSegment),
            ("/public/..%3b\u{307}/admin", DotSegment),
            ("/public/..%253b%CC%87/admin", DotSegment),
            ("/./admin", DotSegment),
            ("//host/../admin", DotSegment),
            ("/admin%00.png", Character),
            ("/admin#/../public", Character),
            ("/%zz", Encoding),
            ("/%u002e", Encoding),
            ("/%c0%ae%c0%ae/", Encoding),
            ("/%2525252e", Encoding),
            ("/a;b%2fc/d", Semicolon),
        ] {
            assert_eq!(Readings::of(path), Err(fault), "{path}");
        }
    }

    proptest! {
        #![proptest_config(testkit::seeded())]

        #[test]
        fn the_loose_reading_cannot_be_read_in_yet_another_way(path in r"/([aB./\\;% É２]|%2[5eEf]|%c3%a9|\PC){0,12}") {
            if let Ok(Readings { loose, .. }) = Readings::of(&path)
                && let Ok(again) = Readings::of(&loose)
            {
                prop_assert_eq!(&again.loose, &loose);
            }
        }
    }
}
