//! The meter beside a new password.

use app::islands::strength::level;

#[test]
fn length_counts_and_patterns_do_not() {
    let levels = [
        "",
        "aaaaaaaaaaaaaaaaaaaa",
        "abcdefghijklmnopqrst",
        "axaxaxaxaxaxaxaxaxax",
        "plum orbit",
        "plum orbit canyon wick",
    ];
    assert_eq!(levels.map(level), [0, 1, 1, 1, 2, 4]);
    assert_eq!(["orbit", "orbit canyon wick"].map(level), [1, 3]);
}
