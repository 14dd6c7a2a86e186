//! A button that `passkeys.js` shows, if the browser can use passkeys.

use leptos::prelude::*;

use super::Look;

/// It asks the browser for a passkey, and then sends its form to `action` with the answer.
#[component]
pub fn PasskeyButton(
    purpose: &'static str,
    action: &'static str,
    #[prop(optional)] look: Look,
    /// Whether the form has no other button, so that its absence needs a reason.
    #[prop(optional)]
    alone: bool,
    children: Children,
) -> impl IntoView {
    view! {
        {alone.then(|| view! {
            <p class="hint" data-without-passkeys="">"Passkeys need JavaScript and a browser that supports them. Turn on JavaScript, or use another browser."</p>
        })}
        <button type="button" class=look.class() data-passkey=purpose data-action=action hidden>{children()}</button>
    }
}
