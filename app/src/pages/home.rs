//! `/`: the apps that a person may open.

use leptos::prelude::*;

use crate::{
    components::{Empty, PageHeader, Shape},
    web::{Answer, Page, Visit},
};

pub async fn show(visit: Visit) -> Answer<Page> {
    let me = visit.signed_in().await?;
    let body = || {
        view! {
            <PageHeader title="Your apps" lead="One sign-in opens all of them." />
            <Empty icon=Shape::Apps title="No apps yet">"Apps appear here when an administrator gives you access to them."</Empty>
        }
    };
    visit.account_page(&me, "Your apps", body).await
}
