//! The wasm entry point. `public/portico.js` loads it, and then calls each island on the page.

#![cfg(feature = "hydrate")]

// Linking the crate is what exports its islands.
use app as _;

#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    leptos::mount::hydrate_islands();
}
