//! `/device`: confirm the code that a program or a TV shows.

use auth::{
    Error,
    protocols::oidc::{DeviceRequest, paths::DEVICE_PAGE},
};
use axum::http::StatusCode;
use leptos::{prelude::*, server_fn::ServerFn};

use super::authorize::wishes;
use crate::{
    components::{Button, Field, Form, Kind, Look, Notice},
    web::{Answer, ErrorPage, Page, PageRequest, Redirect, Tone, link, submit},
};

pub async fn show(request: PageRequest) -> Answer<Page> {
    let me = request.signed_in().await?;
    let (username, switch) = (me.account().username.clone(), request.by_way_of("/accounts"));
    let switch = switch.location().to_owned();
    let asked = match request.param("user_code") {
        "" => None,
        typed => match request.auth().device_request(&me, typed).await {
            Err(error @ Error::NoSuchDeviceCode) => {
                let back = Redirect::to(DEVICE_PAGE).filling("user_code", &format!("{typed:.32}"));
                return Err(back.saying(Tone::Error, error).into());
            }
            Err(Error::Denied(_)) => {
                let text = format!(
                    "You are signed in as {username}, and that account may not use the app that shows this code. Switch to another account, or ask your administrator."
                );
                let page = ErrorPage::new(StatusCode::FORBIDDEN, "No access", text);
                return Err(page.offering("Switch account", switch).into());
            }
            asked => Some(asked?),
        },
    };
    Ok(request.card(Some(&me), "Connect a device", move || {
        let form = match asked {
            Some(asked) => question(asked, username).into_any(),
            None => view! {
                <p class="lead">"Enter the code that your device shows, to connect it to "<strong><bdi>{username}</bdi></strong>"."</p>
                <Form action=EnterDeviceCode::PATH>
                    <Field kind=Kind::Text name="user_code" label="Code" focus=true />
                    <Button look=Look::Primary>"Continue"</Button>
                </Form>
            }
            .into_any(),
        };
        view! { {form}<p class="footnote"><a href=switch>"Use another account"</a></p> }
    }))
}

fn question(
    DeviceRequest { app, scopes, address, user_code }: DeviceRequest,
    username: String,
) -> impl IntoView {
    let (code, denied) = (user_code.clone(), user_code.clone());
    view! {
        <p class="lead"><strong><bdi>{app.label().to_owned()}</bdi></strong>", at "{address}", asks to use your account "<strong><bdi>{username}</bdi></strong>"."</p>
        {wishes(&app, &scopes)}
        <Notice tone=Tone::Warning>"Allow it only if you started this yourself, and your device shows "<strong>{code}</strong>"."</Notice>
        <div class="pair">
            <Form action=DenyDevice::PATH target=Some(denied)><Button>"Deny"</Button></Form>
            <Form action=AllowDevice::PATH target=Some(user_code)><Button look=Look::Primary>"Allow"</Button></Form>
        </div>
    }
}

#[server(prefix = "/forms", endpoint = "enter-device-code")]
async fn enter_device_code(user_code: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        request.signed_in().await?;
        Ok(Redirect::to(link(DEVICE_PAGE, &[("user_code", &format!("{user_code:.32}"))])))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "allow-device")]
async fn allow_device(target: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        request.auth().answer_device(&request.signed_in().await?, &target, true).await?;
        Ok(Redirect::to("/account/connections")
            .done("Your device is connected. You can go back to it."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "deny-device")]
async fn deny_device(target: String) -> Result<(), ServerFnError> {
    submit(|request| async move {
        request.auth().answer_device(&request.signed_in().await?, &target, false).await?;
        Ok(Redirect::to("/").done("That device was refused."))
    })
    .await
}
