//! Shows or hides a password.

use leptos::prelude::*;

use super::{input_by_id, listen};

#[island]
pub fn Reveal(input: String) -> impl IntoView {
    let (ready, set_ready) = signal(false);
    let (shown, set_shown) = signal(false);
    let show = move |id: &str, shown: bool| {
        if let Some(input) = input_by_id(id) {
            input.set_type(if shown { "text" } else { "password" });
            set_shown.set(shown);
        }
    };
    let id = input.clone();
    Effect::new(move || {
        if let Some(form) = input_by_id(&id).and_then(|input| input.form()) {
            // Browsers remember what is sent from a text field, and offer it to the next person.
            let id = id.clone();
            listen(&form, "submit", move || show(&id, false));
            set_ready.set(true);
        }
    });
    let controls = input.clone();
    view! {
        <button
            type="button"
            class="reveal"
            aria-controls=controls
            hidden=move || !ready.get()
            on:click=move |_| show(&input, !shown.get_untracked())
        >
            {move || if shown.get() { "Hide" } else { "Show" }}
            <span class="visually-hidden">" password"</span>
        </button>
    }
}
