//! MD5-crypt, which Apache calls `$apr1$`. No crate that is still kept takes that prefix, and the
//! prefix is part of what is hashed. It only ever checks imported hashes.

use md5::{Digest, Md5};

const ALPHABET: &[u8; 64] = b"./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
/// The order in which the digest's bytes are written, three at a time.
const ORDER: [usize; 16] = [0, 6, 12, 1, 7, 13, 2, 8, 14, 3, 9, 15, 4, 10, 5, 11];

/// The 22 characters after the salt. `id` is `apr1` or `1`.
pub(super) fn checksum(password: &[u8], id: &str, salt: &[u8]) -> Vec<u8> {
    let filler = Md5::digest([password, salt, password].concat());
    let mut start = [password, b"$", id.as_bytes(), b"$", salt].concat();
    start.extend(filler.iter().cycle().take(password.len()));
    let mut bits = password.len();
    while bits > 0 {
        start.extend(if bits & 1 == 1 { Some(&0) } else { password.first() });
        bits >>= 1;
    }
    let digest = (0..1000).fold(Md5::digest(start), |last, round| {
        let (first, end) = if round % 2 == 1 { (password, &*last) } else { (&*last, password) };
        let salt = if round % 3 == 0 { &[] } else { salt };
        let middle = if round % 7 == 0 { &[] } else { password };
        Md5::digest([first, salt, middle, end].concat())
    });
    let letters = |group: &[usize]| {
        let bytes = group.iter().filter_map(|place| digest.get(*place));
        let value = bytes.fold(0, |value, byte| (value << 8) | usize::from(*byte));
        (0..=group.len()).filter_map(move |n| ALPHABET.get((value >> (6 * n)) & 63).copied())
    };
    ORDER.chunks(3).flat_map(letters).collect()
}
