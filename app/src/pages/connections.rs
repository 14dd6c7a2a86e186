//! `/account/connections`: the providers that sign a person in, and the apps that they have authorised.

use auth::{
    Error, Timestamp,
    base::{clock::ago, oauth::Scope},
    credentials::identities::Identity,
    flows::providers::Purpose,
    protocols::oidc::Authorised,
    upstream::providers::Provider,
};
use leptos::{prelude::*, server_fn::ServerFn};

use crate::{
    components::{AskFirst, Button, Empty, Form, Items, List, Look, PageHeader, Row, Shape, rows},
    web::{Answer, Page, PageRequest, Redirect, submit},
};

const HERE: &str = "/account/connections";

pub async fn show(request: PageRequest) -> Answer<Page> {
    let (me, auth) = (request.signed_in().await?, request.auth());
    let (identities, apps, now) =
        (auth.identities(&me).await?, auth.authorised_apps(&me).await?, auth.now());
    let providers = auth.settings().providers.clone();
    let body = move || {
        let providers: Vec<_> = providers
            .into_iter()
            .map(|provider| {
                provider_row(
                    identities.iter().find(|identity| identity.is_at(&provider)),
                    provider,
                    now,
                )
            })
            .collect();
        let apps = rows(apps, |app| app_row(app, now));
        view! {
            <PageHeader title="Connections" lead="What can sign in to your account, and what can use it." />
            {(!providers.is_empty()).then(|| view! { <h2>"Sign in with"</h2><List label="Providers">{providers}</List> })}
            <h2>"Authorised apps"</h2>
            <Items label="Authorised apps" rows=apps>
                <Empty icon=Shape::Apps title="No authorised apps">"An app appears here when it signs you in with OpenID Connect."</Empty>
            </Items>
        }
    };
    Ok(request.account_page(&me, "Connections", body).await?.leading_elsewhere())
}

fn provider_row(
    identity: Option<&Identity>,
    Provider { name, label, .. }: Provider,
    now: Timestamp,
) -> AnyView {
    let (title, full_label, question) =
        (label.clone(), format!("Link {label}"), format!("Unlink {label}?"));
    match identity.map(|identity| format!("{} · Linked {}", identity.known_as, ago(identity.linked_at, now))) {
        Some(detail) => view! {
            <Row icon=Shape::Person title=title detail=detail badge=Some("Linked")>
                <AskFirst action=UnlinkProvider::PATH target=(name, label) label="Unlink" look=Look::Danger question=question answer="Unlink it">
                    "It will no longer sign you in. Other browsers and apps that signed in through a provider are signed out."
                </AskFirst>
            </Row>
        }
        .into_any(),
        None => view! {
            <Row icon=Shape::Person title=title detail="Not linked">
                <Form action=LinkProvider::PATH target=Some(name)><Button look=Look::Small label=full_label>"Link"</Button></Form>
            </Row>
        }
        .into_any(),
    }
}

fn app_row(Authorised { app, scopes, used_at }: Authorised, now: Timestamp) -> impl IntoView {
    let words = |scope: &Scope| match scope {
        Scope::Openid => None,
        Scope::Profile => Some("Sees your profile"),
        Scope::Email => Some("Sees your address"),
        Scope::Groups => Some("Sees your roles"),
        Scope::OfflineAccess => Some("Goes on after you sign out"),
    };
    let signed_in = format!("Signed in {}", ago(used_at, now));
    let detail: Vec<&str> =
        [signed_in.as_str()].into_iter().chain(scopes.0.iter().filter_map(words)).collect();
    let (detail, label) = (detail.join(" · "), app.label().to_owned());
    let question = format!("Revoke the access of {label}?");
    view! {
        <Row icon=Shape::Apps title=label.clone() detail=detail>
            <AskFirst action=RevokeAuthorisation::PATH target=(app.id.to_string(), label) label="Revoke" look=Look::Danger question=question answer="Revoke it">
                "Its tokens stop working on all of your devices. If it keeps a session of its own, that may last until you sign out there. You can sign in to it again later."
            </AskFirst>
        </Row>
    }
}

#[server(prefix = "/forms", endpoint = "link-provider")]
async fn link_provider(target: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        Ok(super::provider::leave(&request, &target, Purpose::Link(&request.signed_in().await?))
            .await?)
    })
    .await
}

#[server(prefix = "/forms", endpoint = "unlink-provider")]
async fn unlink_provider(target: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        request.auth().unlink_provider(&request.signed_in().await?, &target).await?;
        Ok(Redirect::to(HERE).done("That provider is unlinked."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "revoke-authorisation")]
async fn revoke_authorisation(target: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        let me = request.signed_in().await?;
        request
            .auth()
            .revoke_authorisation(&me, target.parse().map_err(|_| Error::NotAuthorised)?)
            .await?;
        Ok(Redirect::to(HERE).done("That app's access is revoked."))
    })
    .await
}
