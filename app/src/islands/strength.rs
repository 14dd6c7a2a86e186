//! A rough meter for a new password. It only advises: `auth` decides what is accepted.

use leptos::prelude::*;

const LEVELS: [&str; 5] = ["", "Weak", "Fair", "Good", "Strong"];

/// 0 for nothing typed, else 1 to 4. Repeats and runs such as `aaa` and `123` add nothing.
pub fn level(password: &str) -> usize {
    let chars: Vec<u32> = password.chars().map(u32::from).collect();
    let surprises =
        chars.iter().zip(chars.iter().skip(1)).filter(|(a, b)| a.abs_diff(**b) > 1).count();
    let distinct = chars
        .iter()
        .enumerate()
        .filter(|(at, c)| !chars.iter().take(*at).any(|seen| seen == *c))
        .count();
    match (surprises + 1).min(distinct * 2) {
        0 => 0,
        1..10 => 1,
        10..13 => 2,
        13..17 => 3,
        _ => 4,
    }
}

#[island]
pub fn Strength(input: String) -> impl IntoView {
    let (current, set_current) = signal(0);
    super::on_input(input, move |input| set_current.set(level(&input.value())));
    let word = move || LEVELS.get(current.get()).copied().unwrap_or_default();
    view! {
        <div class="strength" data-level=word>
            <span class="strength-bar"></span>
            <span aria-live="polite">{word}</span>
        </div>
    }
}
