//! Who an account is, at a glance.

use leptos::prelude::*;

/// As many as `style/components.css` defines.
const COLOURS: u32 = 6;

/// Initials on a colour that the username decides, so that it is the same everywhere.
#[component]
pub fn Avatar(#[prop(into)] username: String) -> impl IntoView {
    let words = username.split(['.', '-', '_', ' ']).filter_map(|word| word.chars().next());
    let initials: String = words.take(2).flat_map(char::to_uppercase).collect();
    let colour =
        username.bytes().fold(0_u32, |sum, byte| (sum * 31 + u32::from(byte)) % 65_521) % COLOURS;
    view! { <span class=format!("avatar colour-{colour}") aria-hidden="true">{initials}</span> }
}

/// An avatar with the username and a second line. The children follow the username.
#[component]
pub fn Identity(
    #[prop(into)] username: String,
    #[prop(into)] detail: String,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    view! {
        <Avatar username=username.clone() />
        <span class="lines">
            <span class="title"><bdi>{username}</bdi> " " {children.map(|children| children())}</span>
            " "
            {(!detail.is_empty()).then(|| view! { <bdi class="detail">{detail}</bdi> })}
        </span>
    }
}
