use proptest::prelude::*;

use super::{BadHash, ForeignHash, scheme_of};

/// NFKC would take its first letter apart.
const PASSWORD: &str = "\u{fb01}ne p\u{e4}ssword";
/// The scheme, the hash, and the tool that made it.
#[rustfmt::skip]
const HASHES: [(&str, &str, &str); 24] = [
    ("bcrypt", "$2y$04$wicR2cOfwQeyJOvPmiuV.Ovy5ICSD0NWVUp7sgICPkn5al8qAlUKK", "htpasswd -B -C 4"),
    ("md5-crypt", "$apr1$FGPu01lU$sGSlL2VOe5qtV/wOVY/Yk1", "htpasswd -m"),
    ("sha1", "{SHA}fYSzMCI3fxgaUkS82ThsjCneKpE=", "htpasswd -s"),
    ("sha-crypt", "$5$x/nilDgW870Il0ge$0HxXH10ZZwrpfeYm/eM2JAlDs3eCHrMr08C1C7yxtA3", "htpasswd -2"),
    ("sha-crypt", "$6$rounds=1200$Ss0GGamj1Q6Py.Uf$2uPYVZmXdC7Xa3lf967p532EmzXEbI3rpNR6JWbgbQDac4xErDVrTmUSp2.FVUjy6XpD7PPSAIJHpBsX9KP3D.", "htpasswd -5 -r 1200"),
    ("md5-crypt", "$apr1$MRm5u6QF$3vslGwtJpcKx2AJ2vxJnZ/", "openssl passwd -apr1"),
    ("md5-crypt", "$1$MXIdqOGz$MXjA6ZZn8B99Nre6SAQOx1", "openssl passwd -1"),
    ("sha-crypt", "$5$uO09uvEzQ1bjA6WP$g8GHdZV/B25hoPmPhEBnPNitTQlsx4fsaqV6MYMDLq7", "openssl passwd -5"),
    ("sha-crypt", "$6$fnJkiPzaQ6CuBsp4$h0zA4/UgVbDoG3Q9raqoqs2Mvy5nMjjJ0IIFUzxsHatBmS//uuU8hMDj5gJzUc0fO4akhlA1tqStfFspdUcwl0", "openssl passwd -6"),
    ("argon2", "$argon2id$v=19$m=64,t=2,p=2$c29tZSBzYWx0IDE2IGJ5dA$PFs7J1ExfW6k31CzqZHoOZ4tWqYqRG4CN5sOs7YBOEo", "argon2-cffi"),
    ("argon2", "$argon2i$v=16$m=64,t=2,p=2$c29tZSBzYWx0IDE2IGJ5dA$VF/gcYXn0pKvRC3SWMpAEOgaxzD40IxKqhPei914QxI", "argon2-cffi"),
    ("argon2", "$argon2d$v=19$m=64,t=2,p=2$c29tZSBzYWx0IDE2IGJ5dA$vEKI7GJjMqHHb6V5b6L4hwMGJZTYWNd6rcNZ0w8OxXA", "argon2-cffi"),
    ("bcrypt", "$2b$04$EOATofgDmoyt.ZuSSCPBLuwWkLkMGwY1Umkz8wj2RP9ofcS/pZjSq", "Passlib"),
    ("bcrypt-sha256", "$bcrypt-sha256$v=2,t=2b,r=4$YTf3XyRX5eqXbkwmeQJDZu$pkGaAsv/AD23P8PbrWFByYIGSr.q8Pa", "Passlib"),
    ("scrypt", "$scrypt$ln=4,r=8,p=1$xXjv3VtrTWltbU1JCYHQ2g$mfaR0ih/DTedLAcftX25ssAMBu1WA6pGO02AdMdP0LY", "Passlib"),
    ("pbkdf2", "$pbkdf2$100$FoIwxngPwTgHwLhXSknpnQ$RSbv2t0enEvEIpFXS8BeVlsXjjM", "Passlib"),
    ("pbkdf2", "$pbkdf2-sha256$100$.H.vlXKOsdbam7O2FkJIKQ$scr3wxNBI8f.WAGiGjWgxxnbrdzFJ0tFrbilR0bpn7g", "Passlib"),
    ("pbkdf2", "$pbkdf2-sha512$100$1hoDYGwthXCu1fpfy7kXwg$laRUzUNo5q5IaLVACy9MWYmjAB0T.gWvFNqD9TeTGWqTD8gOSZk9x0YUag9vklxzr5i.AwK/bn2D8sAyuQtdTA", "Passlib"),
    ("pbkdf2", "pbkdf2_sha256$100$oUzi7RxB9p2r$hR8VfwMDgWJ0/6puagHdceSTpf7KEVM7qq6FviHBWLw=", "Passlib"),
    ("sha1", "{SSHA}F4Hee6CBt+4psC1Yi1fteNs4dSVBKMXY", "Passlib"),
    ("sha-crypt", "{CRYPT}$6$rounds=1000$cFTXQY5HEMh/wBdH$3/k0cFPW7AEC.0pkaZGsiGpjekwXyx0lLLnyWTPlWhv7d6fQrbuTGcXn1M6dNaXpipAAANkx.ADlcIBRvXnNo/", "Passlib"),
    ("pbkdf2", "$pbkdf2-sha224$100$MDEyMzQ1Njc4OWFiY2RlZg$M0VDLYPU1lZiqw9rKuuFVcvQefh8JcUXLAmgbQ", "hashlib"),
    ("pbkdf2", "$pbkdf2-sha384$100$MDEyMzQ1Njc4OWFiY2RlZg$VeKUt1Czh5SViuLkxOam1.Ha2t4lzCqTv8pN1MZpYtRe0IPslJ9od6p3oEPf4GtI", "hashlib"),
    ("yescrypt", "$y$j35$Zq1bXo8mT4uVw0eKd7Hs2.$Bx23QFFS.zWEXazXu05yHVn5ifIkyMEMWBjNyPPxw..", "libxcrypt"),
];

fn matches(hash: &str, typed: &str) -> bool {
    ForeignHash { hash: hash.into(), pepper: None }.matches(typed.as_bytes())
}

#[test]
fn hashes_of_other_tools_match_the_password_as_typed_and_no_other() {
    for (scheme, hash, tool) in HASHES {
        assert_eq!(scheme_of(hash), Ok(scheme), "{tool}: {hash}");
        assert!(matches(hash, PASSWORD), "{tool}: {hash}");
        for wrong in ["fine p\u{e4}ssword", "\u{fb01}ne pa\u{308}ssword", "", hash] {
            assert!(!matches(hash, wrong), "{tool}: {hash}");
        }
    }
    assert!(matches("$apr1$K0pFhePf$7IjC/ugJ5QA.CzT5I9M3/1", &"long ".repeat(9)));
}

#[test]
fn a_hash_that_would_tie_up_the_server_is_refused() {
    let (salt, key) = ("c2FsdHNhbHRzYWx0c2FsdA", "A".repeat(43));
    for (fits, too_much) in [
        ("$argon2id$v=19$m=131072,t=8,p=4", "$argon2id$v=19$m=131073,t=1,p=4"),
        ("$argon2id$v=19$m=65536,t=16,p=4", "$argon2id$v=19$m=65536,t=17,p=4"),
        ("$scrypt$ln=17,r=8,p=4", "$scrypt$ln=18,r=8,p=1"),
        ("$scrypt$ln=16,r=8,p=8", "$scrypt$ln=16,r=8,p=9"),
        ("$scrypt$ln=1,r=8,p=1", "$scrypt$ln=4294967295,r=4294967295,p=4294967295"),
        ("$y$jCT", "$y$jDT"),
        ("$y$j9T", "$y$j9T/0"),
        ("$y$j95", "$y$j95.0"),
        ("$pbkdf2-sha512$2000000", "$pbkdf2-sha512$2000001"),
        ("$5$rounds=1000000", "$5$rounds=1000001"),
    ] {
        assert!(scheme_of(&format!("{fits}${salt}${key}")).is_ok(), "{fits}");
        let refused = scheme_of(&format!("{too_much}${salt}${key}"));
        assert!(matches!(refused, Err(BadHash::TooCostly(_))), "{too_much}");
    }
    assert!(scheme_of(&format!("$argon2id$v=19$m=64,t=2,p=1,t=9999${salt}${key}")).is_err());
    let bcrypt = |cost: &str| scheme_of(&HASHES[0].1.replace("$04$", cost));
    assert!(bcrypt("$14$").is_ok() && matches!(bcrypt("$15$"), Err(BadHash::TooCostly(_))));
}

#[test]
fn a_hash_that_any_password_could_match_is_refused() {
    for hash in
        ["$pbkdf2$1$c2FsdA$", "$pbkdf2$1$c2FsdA$AA", "$scrypt$ln=1,r=1,p=1$c2FsdA$", "{SHA}"]
    {
        assert_eq!(scheme_of(hash), Err(BadHash::Malformed), "{hash}");
    }
    assert_eq!(scheme_of("$y$j9T$salt$key"), Err(BadHash::Malformed));
    for hash in ["", "rl0uE2e3xK0Zo", "plain text", "$gy$j9T$salt$key", "!"] {
        assert_eq!(scheme_of(hash), Err(BadHash::Unknown), "{hash}");
    }
}

proptest! {
    #![proptest_config(testkit::seeded())]

    #[test]
    fn no_cost_of_yescrypt_panics(cost in "[j./]?[./0-9A-Za-z]{0,12}") {
        let _ = scheme_of(&format!("$y${cost}$salt${}", ".".repeat(43)));
    }

    #[test]
    fn a_damaged_hash_never_panics_or_lets_a_wrong_password_in(
        sample in 0..HASHES.len(),
        place in any::<prop::sample::Index>(),
        cut in 0..4usize,
        patch in "[$,=é.a0]{0,2}",
    ) {
        let mut hash = HASHES[sample].1.to_owned();
        let start = place.index(hash.len());
        hash.replace_range(start..hash.len().min(start + cut), &patch);
        // The crypt family is too slow to run a thousand times.
        if scheme_of(&hash).is_ok_and(|scheme| !scheme.contains("crypt")) {
            prop_assert!(!matches(&hash, "wrong"));
        }
    }
}
