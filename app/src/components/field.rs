//! Labelled inputs. After a failed post they show their own error and what was typed.

use auth::credentials::passwords::MIN_CHARS;
use leptos::prelude::*;

use crate::{
    islands::{AutoSubmit, Reveal, Strength},
    web::PageContext,
};

/// What a field holds, which decides its name and how browsers and password managers treat it.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Username,
    Email,
    /// Someone else's, which the browser should not fill in.
    OtherEmail,
    Date,
    Name,
    /// The name of a thing.
    Label,
    /// Any other line of text. Its field is given a `name`.
    Text,
    /// Not a password, but as secret as one. Its field is given a `name`.
    Secret,
    File,
    Password,
    NewPassword,
    Code,
    RecoveryCode,
}

impl Kind {
    /// `name`, `type` and `autocomplete`.
    fn attributes(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Username => ("username", "text", "username"),
            Self::Email => ("email", "email", "email"),
            // As `email`, a browser would refuse or rewrite an address that is not ASCII.
            Self::OtherEmail => ("email", "text", "off"),
            Self::Date => ("date", "date", "off"),
            Self::Name => ("name", "text", "name"),
            Self::Label | Self::Text => ("name", "text", "off"),
            Self::Secret => ("secret", "password", "off"),
            Self::File => ("file", "file", "off"),
            Self::Password => ("password", "password", "current-password"),
            Self::NewPassword => ("new_password", "password", "new-password"),
            Self::Code | Self::RecoveryCode => ("code", "text", "one-time-code"),
        }
    }
}

/// The line below an input, and its id. An error takes the place of the hint.
pub(super) fn note(
    name: &str,
    error: Option<String>,
    hint: Option<String>,
) -> Option<(String, impl IntoView + use<>)> {
    let (class, role) = if error.is_some() { ("error", Some("alert")) } else { ("hint", None) };
    let id = format!("{name}-{class}");
    error.or(hint).map(|text| (id.clone(), view! { <p class=class id=id role=role>{text}</p> }))
}

/// The children are a link that is shown beside the label.
#[component]
pub fn Field(
    kind: Kind,
    #[prop(into)] label: String,
    #[prop(optional, into)] name: Option<String>,
    #[prop(optional, into)] value: String,
    #[prop(optional, into)] hint: Option<String>,
    #[prop(optional)] optional: bool,
    #[prop(optional)] focus: bool,
    /// Of a code.
    #[prop(default = 6)]
    digits: u8,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    let page = PageContext::current();
    let (usual_name, input_type, autocomplete) = kind.attributes();
    let name = name.unwrap_or(usual_name.into());
    let value = page.flash.typed.get(&name).cloned().unwrap_or(value);
    let error = page.flash.error_for(&name);
    let focus = if page.flash.error.is_some() { error.is_some() } else { focus };
    let hint = hint.or_else(|| {
        (kind == Kind::NewPassword)
            .then(|| format!("At least {MIN_CHARS} characters. A few unrelated words work well."))
    });
    let (described_by, note) = note(&name, error.clone(), hint).unzip();
    let is_name = matches!(kind, Kind::Name | Kind::Label | Kind::Text);
    view! {
        <div class="field">
            <label for=name.clone()>{label}</label>
            <div class="control">
                <input
                    id=name.clone()
                    name=name.clone()
                    type=input_type
                    class=(kind == Kind::Code).then_some("code")
                    value=(!value.is_empty()).then_some(value)
                    autocomplete=autocomplete
                    inputmode=(kind == Kind::Code).then_some("numeric")
                    autocapitalize=(!is_name).then_some("none")
                    spellcheck="false"
                    dir=is_name.then_some("auto")
                    maxlength=(kind == Kind::Label).then_some(100)
                    required=!optional
                    autofocus=focus
                    aria-invalid=error.map(|_| "true")
                    aria-describedby=described_by
                />
                {(input_type == "password").then(|| view! { <Reveal input=name.clone() /> })}
                {(kind == Kind::Code).then(|| view! { <AutoSubmit input=usual_name.into() digits=digits /> })}
            </div>
            {(kind == Kind::NewPassword).then(|| view! { <Strength input=usual_name.into() /> })}
            {note}
            // After the input, so that Tab leads from the username straight to the password.
            {children.map(|children| view! { <span class="beside-label">{children()}</span> })}
        </div>
    }
}
