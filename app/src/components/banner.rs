//! What reminds an admin, on every page, that they are acting as someone else.

use auth::base::clock::in_words;
use leptos::{prelude::*, server_fn::ServerFn};
use portal::Portal;

use super::{Button, Form, Look};
use crate::{pages::accounts::StopImpersonating, web::PageContext};

#[component]
pub fn ImpersonationBanner() -> impl IntoView {
    let acting = PageContext::current().impersonation.clone();
    acting.zip(use_context::<Portal>()).map(|(acting, portal)| {
        let left = format!(". It ends in {}.", in_words(acting.until.since(portal.auth.now())));
        view! {
            <aside class="banner" aria-label="Acting as someone else">
                <p>"You are "<bdi>{acting.impersonator}</bdi>", acting as "<strong><bdi>{acting.username}</bdi></strong>{left}</p>
                <Form action=StopImpersonating::PATH target=Some(acting.session.to_string())>
                    <Button look=Look::Small>"Stop acting"</Button>
                </Form>
            </aside>
        }
    })
}
