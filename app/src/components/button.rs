//! Buttons, and links that look like them.

use leptos::prelude::*;

#[derive(Clone, Copy, Default)]
pub enum Look {
    Primary,
    #[default]
    Plain,
    Small,
    /// Leads to the question of whether to do something destructive.
    Danger,
    /// Does it.
    Destructive,
    /// A whole line of a menu or a list.
    Row,
}

impl Look {
    pub(super) fn class(self) -> &'static str {
        match self {
            Self::Primary => "button primary",
            Self::Plain => "button",
            Self::Small => "button small",
            Self::Danger => "button small danger",
            Self::Destructive => "button destructive",
            Self::Row => "choice",
        }
    }
}

/// Submits its form. `label` tells a screen reader which of several like buttons this is.
#[component]
pub fn Button(
    #[prop(optional)] look: Look,
    #[prop(optional, into)] label: Option<String>,
    children: Children,
) -> impl IntoView {
    view! { <button type="submit" class=look.class() aria-label=label>{children()}</button> }
}

#[component]
pub fn LinkButton(
    #[prop(into)] href: String,
    #[prop(optional)] look: Look,
    children: Children,
) -> impl IntoView {
    view! { <a href=href class=look.class()>{children()}</a> }
}

/// The foot of a form that has a page of its own. `cancel` is the page to go back to.
#[component]
pub fn SubmitOrCancel(
    label: &'static str,
    #[prop(default = Look::Primary)] look: Look,
    #[prop(into)] cancel: String,
) -> impl IntoView {
    view! {
        <div class="actions">
            <Button look=look>{label}</Button>
            <LinkButton href=cancel>"Cancel"</LinkButton>
        </div>
    }
}
