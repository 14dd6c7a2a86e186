//! `/admin/why`: whether an account may open a URL, and what decides it.

use auth::flows::apps::{Reasoning, Ruling};
use leptos::prelude::*;

use super::{Console, mistake, unless_mistaken};
use crate::{
    components::{Empty, Field, Kind, Notice, PageHeader, Query, Select, Shape},
    web::{Answer, Page, Tone},
};

const METHODS: [&str; 7] = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"];

pub async fn show(console: Console) -> Answer<Page> {
    let (auth, admin) = (console.auth(), &console.admin);
    let (user, url, method) = (
        console.param("user").to_owned(),
        console.param("url").to_owned(),
        console.given("method").unwrap_or("GET".into()),
    );
    let reasoning = match user.is_empty() || url.is_empty() {
        true => None,
        false => Some(unless_mistaken(
            async { auth.explain(admin, &auth.account(admin, &user).await?, &method, &url).await }
                .await,
        )?),
    };
    let body = move || {
        let answer = match reasoning {
            Some(reasoning) => reasoning.map_or_else(mistake, verdict),
            None => view! { <Empty icon=Shape::Shield title="Nothing asked yet">"Name an account and a URL of one of your apps."</Empty> }.into_any(),
        };
        view! {
            <PageHeader title="Why?" lead="See what the proxy would be told for one account and one URL." />
            <Query label="Question" button="Explain">
                <Field kind=Kind::Text name="user" label="Username or email" value=user />
                <Select name="method" label="Method" value=method choices=METHODS.map(|method| (method.into(), method.into())).into() />
                <Field kind=Kind::Text name="url" label="URL" value=url />
            </Query>
            {answer}
        }
    };
    console.page("Why?", body).await
}

fn verdict(reasoning: Reasoning) -> AnyView {
    let (verdict, Reasoning { ruling, app, rule, reasons, sign_in_blocked }) =
        (reasoning.verdict(), reasoning);
    let tone = match ruling {
        Ruling::Allowed if !sign_in_blocked => Tone::Success,
        Ruling::Allowed | Ruling::SecondFactor => Tone::Warning,
        Ruling::Refused => Tone::Error,
    };
    let rule = rule.map(|(number, text)| view! { <p class="secret">"Rule "{number}" of "{app}": "<code><bdi>{text}</bdi></code></p> });
    view! {
        <section class="card" aria-label="Verdict">
            <Notice tone=tone><strong>{verdict}</strong></Notice>
            <ol>{reasons.into_iter().map(|reason| view! { <li>{reason}</li> }).collect_view()}</ol>
            {rule}
        </section>
    }
    .into_any()
}
