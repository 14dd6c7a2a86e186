//! A button that `passkeys.js` shows, if the browser can use passkeys.

use leptos::prelude::*;

use super::Look;

/// It asks the browser for a passkey, and then sends its form to `action` with the answer.
#[component]
pub fn PasskeyButton(
    purpose: &'static str,
    action: &'static str,
    #[prop(optional)] look: Look,
    children: Children,
) -> impl IntoView {
    view! { <button type="button" class=look.class() data-passkey=purpose data-action=action hidden>{children()}</button> }
}
