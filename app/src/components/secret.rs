//! A secret that is shown once.

use leptos::prelude::*;

use super::{Card, LinkButton, Look};
use crate::{islands::CopyButton, web::PageContext};

/// The children say what to do with it.
#[component]
pub fn SecretToCopy(
    title: &'static str,
    id: &'static str,
    copy: &'static str,
    secret: String,
    children: Children,
) -> impl IntoView {
    let here = PageContext::current().path.clone();
    view! {
        <Card title=title>
            <p>"It is shown only this once. "{children()}</p>
            <code class="secret" id=id>{secret}</code>
            <div class="actions">
                <CopyButton source=id.into() label=copy.into() />
                <LinkButton href=here look=Look::Small>"I have saved it"</LinkButton>
            </div>
        </Card>
    }
}
