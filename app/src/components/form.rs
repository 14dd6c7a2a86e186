//! Forms that post to a server function.

use leptos::prelude::*;

use super::{Button, Look};
use crate::web::{PAGE_VIEW, PENDING, PageContext};

/// `target` is the id of what it acts on. It also sends the page that it is on, that page's return address, and whom it was shown to.
#[component]
pub fn Form(
    action: &'static str,
    #[prop(optional_no_strip)] target: Option<String>,
    #[prop(optional)] with_file: bool,
    children: Children,
) -> impl IntoView {
    let page = PageContext::current();
    let hidden = [("page", page.path.clone())]
        .into_iter()
        .chain(page.carried.clone())
        .chain(page.session.map(|session| ("session", session.to_string())))
        .chain(page.pending.map(|pending| (PENDING, pending.to_string())))
        .chain(page.view.clone().map(|view| (PAGE_VIEW, view)))
        .chain(target.map(|id| ("target", id)));
    view! {
        <form method="post" action=action enctype=with_file.then_some("multipart/form-data")>
            {hidden.map(|(name, value)| view! { <input type="hidden" name=name value=value /> }).collect_view()}
            {children()}
        </form>
    }
}

/// A button that asks before it posts. A popover needs no script. The children say what will happen.
#[component]
pub fn AskFirst(
    action: &'static str,
    /// The id and the name of what it acts on, where a page has several.
    #[prop(optional)]
    target: Option<(String, String)>,
    label: &'static str,
    look: Look,
    #[prop(into)] question: String,
    answer: &'static str,
    children: Children,
) -> impl IntoView {
    let (target, name) = target.unzip();
    let id = format!(
        "{}{}",
        action.trim_start_matches("/forms/"),
        target.as_deref().unwrap_or_default()
    );
    let full_label = name.map(|name| format!("{label} {name}"));
    view! {
        <button type="button" class=look.class() popovertarget=id.clone() aria-label=full_label>{label}</button>
        <div class="card dialog" id=id.clone() popover="auto" role="dialog" aria-label=question.clone()>
            <h2>{question.clone()}</h2>
            <p>{children()}</p>
            <div class="actions">
                <Form action=action target=target><Button look=Look::Destructive>{answer}</Button></Form>
                <button type="button" class="button" popovertarget=id.clone() popovertargetaction="hide">"Cancel"</button>
            </div>
        </div>
    }
}
