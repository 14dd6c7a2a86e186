//! Forms that post to a server function.

use leptos::prelude::*;

use super::{Button, Look};
use crate::web::PageContext;

/// Besides `with`, it sends the page that it is on, that page's return address and its session.
#[component]
pub fn Form(
    action: &'static str,
    #[prop(optional)] with: Option<(&'static str, String)>,
    children: Children,
) -> impl IntoView {
    let page = PageContext::current();
    let hidden = [("page", page.path.clone())]
        .into_iter()
        .chain(page.carried.clone())
        .chain(page.session.map(|session| ("session", session.to_string())))
        .chain(with);
    view! {
        <form method="post" action=action>
            {hidden.map(|(name, value)| view! { <input type="hidden" name=name value=value /> }).collect_view()}
            {children()}
        </form>
    }
}

/// A button that asks before it posts. A popover needs no script. The children say what will happen.
#[component]
pub fn AskFirst(
    action: &'static str,
    label: &'static str,
    look: Look,
    question: &'static str,
    answer: &'static str,
    children: Children,
) -> impl IntoView {
    let id = action.trim_start_matches("/forms/");
    view! {
        <button type="button" class=look.class() popovertarget=id>{label}</button>
        <div class="card dialog" id=id popover="auto" role="dialog" aria-label=question>
            <h2>{question}</h2>
            <p>{children()}</p>
            <div class="actions">
                <Form action=action><Button look=Look::Destructive>{answer}</Button></Form>
                <button type="button" class="button" popovertarget=id popovertargetaction="hide">"Cancel"</button>
            </div>
        </div>
    }
}
