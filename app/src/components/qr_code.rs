//! A QR code as inline SVG.

use leptos::prelude::*;

/// The light margin that scanners need, in modules (ISO 18004).
const QUIET_ZONE: usize = 4;

/// Shows nothing if `text` is too long to encode.
#[component]
pub fn QrCode(text: String, label: &'static str) -> impl IntoView {
    qrcode::QrCode::new(text).ok().map(|code| {
        let width = code.width();
        let dark = code.into_colors().into_iter().enumerate().filter(|(_, colour)| *colour == qrcode::Color::Dark);
        let square = |at: usize| format!("M{} {}h1v1h-1z", at % width + QUIET_ZONE, at / width + QUIET_ZONE);
        let path: String = dark.map(|(at, _)| square(at)).collect();
        let side = width + 2 * QUIET_ZONE;
        view! { <svg class="qr-code" viewBox=format!("0 0 {side} {side}") role="img" aria-label=label><path d=path /></svg> }
    })
}
