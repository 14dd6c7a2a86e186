//! `/oauth/authorize`: an app asks who the person is. `/consent`: the person is asked about that.

use auth::{
    SignedIn,
    base::oauth::{Params, Scope, Scopes},
    directory::apps::App,
    protocols::oidc::{Authorization, Next, paths},
};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    components::{Button, Form, Icon, Look, Shape},
    web::{Answer, EarlyResponse, ErrorPage, Page, PageRequest, Redirect, link, submit},
};

fn follow(asked: &Authorization, me: Option<&SignedIn>, next: Next) -> EarlyResponse {
    let by_way_of = |page: &str| link(page, &[("rd", &asked.path())]);
    let location = match next {
        Next::Back(url) => url,
        Next::SignIn { then, username } => {
            link("/login", &[("rd", &then), ("username", &username)])
        }
        Next::ChooseAccount { then } => link("/accounts", &[("rd", &then)]),
        Next::SecondFactor => by_way_of("/2fa/confirm"),
        Next::Consent(_) => by_way_of("/consent"),
        Next::NoAccess(denial) => {
            return me.map_or(denial.into(), |me| {
                ErrorPage::no_access(me.account(), &asked.app, &asked.path(), denial).into()
            });
        }
    };
    Redirect::to(location).into()
}

pub async fn show(request: PageRequest) -> Answer<Page> {
    let asked = request.auth().authorization(Params::parse(request.query().as_bytes())).await?;
    let me = request.auth().signed_in(request.browser()).await?;
    Err(follow(&asked, me.as_ref(), request.auth().authorize(&asked, me.as_ref(), false).await?))
}

async fn carried_request(request: &PageRequest) -> Answer<(SignedIn, Authorization)> {
    let me = request.signed_in().await?;
    let params =
        Params::of_url(request.return_url().as_str(), paths::AUTHORIZE).unwrap_or_default();
    Ok((me, request.auth().authorization(params).await?))
}

/// What an app would be given, in words.
pub fn wishes(app: &App, scopes: &Scopes) -> impl IntoView + use<> {
    let words = |scope: &Scope| match scope {
        Scope::Openid => None,
        Scope::Profile if app.spec.oidc.fields.is_empty() => {
            Some("See your username and full name")
        }
        Scope::Profile => Some("See your username, full name and other details of your profile"),
        Scope::Email => Some("See your email address"),
        Scope::Groups => Some("See your roles"),
        Scope::OfflineAccess => Some("Keep this access after you sign out"),
    };
    let lines: Vec<_> =
        ["Sign you in"].into_iter().chain(scopes.0.iter().filter_map(words)).collect();
    view! { <ul class="wishes" aria-label="What it may do">{lines.into_iter().map(|line| view! { <li><Icon shape=Shape::Check />{line}</li> }).collect_view()}</ul> }
}

pub async fn show_consent(request: PageRequest) -> Answer<Page> {
    let (me, asked) = carried_request(&request).await?;
    let scopes = match request.auth().authorize(&asked, Some(&me), false).await? {
        Next::Consent(scopes) => scopes,
        next => return Err(follow(&asked, Some(&me), next)),
    };
    let (username, other) = (me.account().username.clone(), request.link_via("/accounts"));
    Ok(request.card(Some(&me), "Allow access?", move || {
        view! {
            <p class="lead"><strong><bdi>{asked.app.label().to_owned()}</bdi></strong>" asks to use your account "<strong><bdi>{username}</bdi></strong>"."</p>
            {wishes(&asked.app, &scopes)}
            <div class="pair">
                <Form action=RefuseConsent::PATH><Button>"Deny"</Button></Form>
                <Form action=GiveConsent::PATH><Button look=Look::Primary>"Allow"</Button></Form>
            </div>
            <p class="footnote"><a href=other>"Use another account"</a></p>
        }
    }))
}

#[server(prefix = "/forms", endpoint = "give-consent")]
async fn give_consent() -> Result<(), ServerFnError> {
    submit(|request| async move {
        let (me, asked) = carried_request(&request).await?;
        Err(follow(&asked, Some(&me), request.auth().authorize(&asked, Some(&me), true).await?))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "refuse-consent")]
async fn refuse_consent() -> Result<(), ServerFnError> {
    submit(|request| async move { Ok(Redirect::to(carried_request(&request).await?.1.declined())) })
        .await
}
