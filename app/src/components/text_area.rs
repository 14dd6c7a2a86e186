//! An input for a list, with one item on each line.

use leptos::prelude::*;

use super::field::note;
use crate::web::PageContext;

#[component]
pub fn Lines(
    #[prop(into)] name: String,
    label: &'static str,
    hint: &'static str,
    lines: Vec<String>,
) -> impl IntoView {
    let page = PageContext::current();
    let (text, error) = (
        page.flash.typed.get(&name).cloned().unwrap_or(lines.join("\n")),
        page.flash.error_for(&name),
    );
    let (failed, rows) = (error.is_some(), (text.lines().count() + 1).clamp(2, 12));
    let (described_by, note) = note(&name, error, Some(hint.into())).unzip();
    // Leptos does not escape the children of a textarea.
    let escaped = html_escape::encode_text(&text).into_owned();
    view! {
        <div class="field">
            <label for=name.clone()>{label}</label>
            <div class="control">
                <textarea id=name.clone() name=name.clone() rows=rows spellcheck="false" autocapitalize="none" autofocus=failed
                    aria-invalid=failed.then_some("true") aria-describedby=described_by inner_html=escaped></textarea>
            </div>
            {note}
        </div>
    }
}
