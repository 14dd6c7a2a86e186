//! Conveniences for browsers with scripts on.
//!
//! An island finds its input by id instead of owning it, so hydration cannot disturb what a
//! person or a password manager has already typed. It stays hidden until it works.

mod auto_submit;
mod copy;
mod reveal;
pub mod strength;

pub use auto_submit::AutoSubmit;
pub use copy::CopyButton;
use leptos::prelude::*;
pub use reveal::Reveal;
pub use strength::Strength;
use wasm_bindgen::{JsCast, closure::Closure};
use web_sys::HtmlInputElement;

fn input_by_id(id: &str) -> Option<HtmlInputElement> {
    document().get_element_by_id(id)?.dyn_into().ok()
}

/// Listens for as long as the page lives.
fn listen(target: &web_sys::EventTarget, event: &str, handler: impl FnMut() + 'static) {
    let handler = Closure::<dyn FnMut()>::new(handler);
    if target.add_event_listener_with_callback(event, handler.as_ref().unchecked_ref()).is_ok() {
        handler.forget();
    }
}

/// Calls `handler` with the input at each change to it.
fn on_input(id: String, handler: impl Fn(&HtmlInputElement) + Copy + 'static) {
    Effect::new(move || {
        if let Some(input) = input_by_id(&id) {
            listen(&input.clone(), "input", move || handler(&input));
        }
    });
}
