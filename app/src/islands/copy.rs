//! Copies the text of an element to the clipboard.

use leptos::prelude::*;
use wasm_bindgen::JsCast;

#[island]
pub fn CopyButton(source: String, label: String) -> impl IntoView {
    let (ready, set_ready) = signal(false);
    let (label, set_label) = signal(label);
    // Browsers have a clipboard API only on https and localhost.
    Effect::new(move || set_ready.set(window().is_secure_context()));
    let copy = move |_| {
        let source = document().get_element_by_id(&source);
        if let Some(source) =
            source.and_then(|source| source.dyn_into::<web_sys::HtmlElement>().ok())
        {
            let written = window().navigator().clipboard().write_text(&source.inner_text());
            leptos::task::spawn_local(async move {
                set_label
                    .set(if written.await.is_ok() { "Copied" } else { "Could not copy" }.into());
            });
        }
    };
    view! {
        <button type="button" class="button small" aria-live="polite" hidden=move || !ready.get() on:click=copy>
            {label}
        </button>
    }
}
