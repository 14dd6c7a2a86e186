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
    web::{Answer, Detour, Page, Problem, Redirect, Visit, link, submit},
};

fn follow(request: &Authorization, me: Option<&SignedIn>, next: Next) -> Detour {
    let by_way_of = |page: &str| link(page, &[("rd", &request.path())]);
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
                Problem::no_access(me.account(), &request.app, &request.path(), denial).into()
            });
        }
    };
    Redirect::to(location).into()
}

pub async fn show(visit: Visit) -> Answer<Page> {
    let request = visit.auth().authorization(Params::parse(visit.query().as_bytes())).await?;
    let me = visit.auth().signed_in(visit.browser()).await?;
    Err(follow(&request, me.as_ref(), visit.auth().authorize(&request, me.as_ref(), false).await?))
}

async fn carried_request(visit: &Visit) -> Answer<(SignedIn, Authorization)> {
    let me = visit.signed_in().await?;
    let params = Params::of_url(visit.return_url().as_str(), paths::AUTHORIZE).unwrap_or_default();
    Ok((me, visit.auth().authorization(params).await?))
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

pub async fn show_consent(visit: Visit) -> Answer<Page> {
    let (me, request) = carried_request(&visit).await?;
    let scopes = match visit.auth().authorize(&request, Some(&me), false).await? {
        Next::Consent(scopes) => scopes,
        next => return Err(follow(&request, Some(&me), next)),
    };
    let (username, other) = (me.account().username.clone(), visit.link_via("/accounts"));
    Ok(visit.card(Some(&me), "Allow access?", move || {
        view! {
            <p class="lead"><strong><bdi>{request.app.label().to_owned()}</bdi></strong>" asks to use your account "<strong><bdi>{username}</bdi></strong>"."</p>
            {wishes(&request.app, &scopes)}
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
    submit(|visit| async move {
        let (me, request) = carried_request(&visit).await?;
        Err(follow(&request, Some(&me), visit.auth().authorize(&request, Some(&me), true).await?))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "refuse-consent")]
async fn refuse_consent() -> Result<(), ServerFnError> {
    submit(|visit| async move { Ok(Redirect::to(carried_request(&visit).await?.1.declined())) })
        .await
}
