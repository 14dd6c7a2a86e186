//! The console, under `/admin`.

mod app;
mod app_form;
mod apps;
mod audit;
mod impersonate;
mod import;
mod invites;
mod mail;
mod overview;
mod password;
mod password_expiry;
mod release_name;
mod roles;
mod service_token;
mod sessions;
mod signing_keys;
mod user;
mod user_actions;
mod user_form;
mod users;
mod why;

use auth::{Admin, Paged, Paging, SignedIn};
use axum::routing::MethodRouter;
use leptos::prelude::*;
use portal::Portal;

use crate::{
    components::{Frame, Notice, Pager, pager},
    web::{Answer, ErrorPage, Page, PageRequest, Redirect, Tone, link, page, submit},
};

pub fn pages() -> Vec<(&'static str, MethodRouter<Portal>)> {
    vec![
        ("/admin", admin_page(overview::show)),
        ("/admin/users", admin_page(users::show)),
        ("/admin/users/new", admin_page(user_form::show_new)),
        ("/admin/users/release-name", admin_page(release_name::show)),
        ("/admin/users/{id}", admin_page(user::show)),
        ("/admin/users/{id}/edit", admin_page(user_form::show_edit)),
        ("/admin/users/{id}/act", admin_page(impersonate::show)),
        ("/admin/users/{id}/password", admin_page(password::show)),
        ("/admin/users/{id}/password/expiry", admin_page(password_expiry::show)),
        ("/admin/users/{id}/token/new", admin_page(service_token::show)),
        ("/admin/apps", admin_page(apps::show)),
        ("/admin/apps/new", admin_page(app_form::show_new)),
        ("/admin/apps/keys", admin_page(signing_keys::show)),
        ("/admin/apps/{id}", admin_page(app::show)),
        ("/admin/apps/{id}/edit", admin_page(app_form::show_edit)),
        ("/admin/why", admin_page(why::show)),
        ("/admin/roles", admin_page(roles::show)),
        ("/admin/invites", admin_page(invites::show)),
        ("/admin/invites/new", admin_page(invites::show_new)),
        ("/admin/import", admin_page(import::show)),
        ("/admin/import/preview", admin_page(import::show_preview)),
        ("/admin/sessions", admin_page(sessions::show)),
        ("/admin/audit", admin_page(audit::show)),
        ("/admin/audit.csv", admin_page(audit::download)),
        ("/admin/mail", admin_page(mail::show)),
    ]
}

/// A visit by an admin. Every page and form of the console starts from one.
pub struct Console {
    request: PageRequest,
    me: SignedIn,
    admin: Admin,
}

impl std::ops::Deref for Console {
    type Target = PageRequest;

    fn deref(&self) -> &PageRequest {
        &self.request
    }
}

fn admin_page<F: Future<Output = Answer<Page>> + Send + 'static>(
    show: fn(Console) -> F,
) -> MethodRouter<Portal> {
    page(move |request| async move { show(Console::enter(request).await?).await })
}

/// The body of the console's server functions. They take no arguments, so that nothing is parsed
/// before the role is checked.
async fn manage<F: Future<Output = Answer<Redirect>>>(
    act: impl FnOnce(Console) -> F,
) -> Result<(), ServerFnError> {
    submit(|request| async move { act(Console::enter(request).await?).await }).await
}

impl Console {
    async fn enter(request: PageRequest) -> Answer<Self> {
        let (me, admin) = request.admin().await?;
        Ok(Self { request, me, admin })
    }

    async fn page<V: IntoView + 'static>(
        &self,
        title: &str,
        body: impl FnOnce() -> V + Send + 'static,
    ) -> Answer<Page> {
        let frame = Frame::of_console(self.auth(), self.browser(), &self.me).await?;
        let lapsed =
            self.is_retry() && self.auth().require_reauthentication(&self.me).await.is_err();
        let advice = move || {
            lapsed.then(|| view! {
    <Notice tone=Tone::Warning>
        <a href="/confirm?rd=%2Fadmin" target="_blank">"Confirm in a new tab"</a>", then come back and send this form again."
    </Notice>
})
        };
        Ok(self.framed(frame, &self.me, title, move || (advice(), body())))
    }

    /// For a page with a form. Asking again after a mistake would lose what was typed.
    async fn require_time_to_type(&self) -> auth::Result<()> {
        if self.is_retry() { Ok(()) } else { self.auth().require_time_to_type(&self.me).await }
    }

    /// The id in `/admin/users/{id}` and the like.
    fn id_in_path(&self) -> &str {
        self.path().split('/').nth(3).unwrap_or_default()
    }

    /// `None` if it is missing or blank.
    fn given(&self, name: &str) -> Option<String> {
        Some(self.param(name).trim()).filter(|value| !value.is_empty()).map(str::to_owned)
    }

    fn paging(&self) -> auth::Result<Paging> {
        Paging::new(
            self.given("page").map_or(1, |page| page.parse().unwrap_or(0)),
            Paging::USUAL_SIZE,
        )
    }

    /// `path` with the parameters of this page, one of them replaced.
    fn link_with(&self, path: &str, name: &str, value: &str) -> String {
        link(
            path,
            &Vec::from_iter(
                self.params().filter(|(other, _)| *other != name).chain([(name, value)]),
            ),
        )
    }

    fn pager<T>(&self, list: &Paged<T>) -> Pager {
        pager(list, &|page| self.link_with(self.path(), "page", &page.to_string()))
    }

    /// To the page that the form was on.
    fn back(&self, notice: impl ToString) -> Answer<Redirect> {
        Ok(Redirect::to(self.here()).done(notice))
    }
}

/// Keeps a mistake in a query, as words to show below it.
fn unless_mistaken<T>(result: auth::Result<T>) -> Answer<Result<T, String>> {
    match result.map_err(ErrorPage::for_fault) {
        Err(Ok(fault)) => Err(fault.into()),
        Err(Err(mistake)) => Ok(Err(mistake.to_string())),
        Ok(found) => Ok(Ok(found)),
    }
}

fn mistake(text: String) -> AnyView {
    view! { <Notice tone=Tone::Error>{text}</Notice> }.into_any()
}

/// The choices of a filter, after the one that leaves it off.
fn any_or(any: &str, values: impl IntoIterator<Item = impl ToString>) -> Vec<(String, String)> {
    let choices = values.into_iter().map(|value| (value.to_string(), value.to_string()));
    [(String::new(), any.into())].into_iter().chain(choices).collect()
}

fn split(list: &str, separator: char) -> Vec<String> {
    list.split(separator)
        .map(str::trim)
        .filter(|item| !item.is_empty())
        .map(str::to_owned)
        .collect()
}

fn texts(items: impl IntoIterator<Item = impl ToString>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}
