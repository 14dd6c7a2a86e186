//! `/new-account`: a provider has just made an account for someone, who may have had one already.

use auth::{SignedIn, upstream::providers::Provider};
use leptos::{prelude::*, server_fn::ServerFn};

use super::{login::onward, provider::CONNECTIONS};
use crate::{
    components::{AskFirst, LinkButton, Look},
    web::{Answer, Page, PageRequest, Redirect, link, submit},
};

pub const PATH: &str = "/new-account";

/// Says what has happened, and offers to undo it. `next` leads on with the new account.
pub fn offer(me: &SignedIn, provider: Provider, next: Option<String>) -> impl IntoView + use<> {
    let (username, label) = (me.account().username.clone(), provider.label);
    let (name, its_label) = (username.clone(), label.clone());
    view! {
        <p>"No account here was linked to your "{label}" account, so you now have a new one: "<strong><bdi>{username}</bdi></strong>"."</p>
        {next.map(|href| view! { <LinkButton href=href look=Look::Primary>"Continue"</LinkButton> })}
        <AskFirst
            action=GiveUpNewAccount::PATH
            label="I already have an account"
            look=Look::Plain
            question="Use your other account?"
            answer="Delete it and sign in"
        >
            "The new account "<strong><bdi>{name}</bdi></strong>" will be deleted. You can then sign in to your other account, and link "{its_label}" to it."
        </AskFirst>
    }
}

pub async fn show(request: PageRequest) -> Answer<Page> {
    let (me, next) = (request.signed_in().await?, onward(&request));
    let Some(provider) = request.auth().just_made_by(&me).await? else { return Err(next.into()) };
    let (account, next) = (me.clone(), next.location().to_owned());
    Ok(request.card(Some(&me), "Your new account", move || offer(&account, provider, Some(next))))
}

#[server(prefix = "/forms", endpoint = "give-up-new-account")]
async fn give_up_new_account() -> Result<(), ServerFnError> {
    submit(|request| async move {
        let provider = request.auth().give_up_new_account(&request.signed_in().await?).await?;
        Ok(Redirect::to(link("/login", &[("rd", &request.link_via(CONNECTIONS))])).done(format!(
            "The new account is deleted. Sign in to your other one, and then choose Link beside {}.",
            provider.label
        )))
    })
    .await
}
