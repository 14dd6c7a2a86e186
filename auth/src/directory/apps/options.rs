//! Every option of an app. The settings file, the flags, the console's form, the admin API and its
//! OpenAPI document are all made from this table.

use super::option::{AppOption, Card, Control, Place};

macro_rules! place {
    ($($field:ident).+) => {
        &Place(|spec| &spec.$($field).+, |spec| &mut spec.$($field).+)
    };
}

const AT_THE_PROXY: (&str, &str) = ("field-proofs", "At the proxy, accept");
const OPTIONS: (&str, &str) = ("options", "Options");
const CLAIMS: (&str, &str) = ("field-fields", "Custom fields as claims");

/// In the order of `--help`. The name, the URL and the roles have arguments of their own there.
#[rustfmt::skip]
pub static APP_OPTIONS: &[AppOption] = &[
    AppOption::new("name", "Name", place!(name))
        .required()
        .form(Card::Basics, 1, Control::Input("One word, such as wiki.")),
    AppOption::new("url", "URL", place!(url))
        .required()
        .form(Card::Basics, 2, Control::Input("Where people open it, such as https://wiki.example.org.")),
    AppOption::new("roles", "Roles", place!(roles))
        .form(Card::Access, 2, Control::Commas("Separated by commas. Admins may always enter.")),
    AppOption::new("label", "Label", place!(label))
        .flag("label", "LABEL", "What people are shown in place of the name")
        .form(Card::Basics, 3, Control::Input("What people are shown in place of the name.")),
    AppOption::new("everyone", "Everyone but guests", place!(everyone))
        .flag("everyone", "", "Open it to everyone but guests")
        .undo("Undo --everyone")
        .form(Card::Access, 1, Control::Checkbox),
    AppOption::new("rules", "Path rules", place!(rules))
        .flag("rule", "RULE", "Such as \"/admin roles=ops\" or \"GET /health public\". Give all of them, in order: the first match wins")
        .undo("Remove all rules")
        .form(Card::Access, 3, Control::Lines("One on each line, and the first match wins: “GET /health public”, “/admin second-factor roles=ops”, “/drafts except=guest”.")),
    AppOption::new("proofs", "At the proxy, accept", place!(proofs))
        .one_of(&[("cookie", "The browser's session"), ("bearer", "A bearer token"), ("basic", "HTTP Basic")])
        .flag("proof", "PROOF", "Which proofs count; give all of them [default for a new app: cookie,bearer]")
        .form(Card::Access, 4, Control::Checkboxes("tick-proof-"))
        .within(AT_THE_PROXY),
    AppOption::new("cors_preflight", "CORS preflights, with no proof", place!(cors_preflight))
        .flag("cors-preflight", "", "Let CORS preflights through without a proof")
        .undo("Undo --cors-preflight")
        .form(Card::Access, 5, Control::Checkbox)
        .within(AT_THE_PROXY),
    AppOption::new("redirect_uris", "Redirect URIs", place!(oidc.redirect_uris))
        .flag("redirect-uri", "URI", "Where codes may be sent; give all of them")
        .form(Card::Oidc, 1, Control::Lines("One on each line. Leave it empty for an app that is only behind a proxy.")),
    AppOption::new("public", "Public client: it has no secret, and must use PKCE", place!(oidc.public))
        .flag("public", "", "A client without a secret, such as a native or single-page app. It must use PKCE")
        .form(Card::Oidc, 4, Control::Checkbox)
        .within(OPTIONS),
    AppOption::new("consent", "Ask each person for consent", place!(oidc.consent))
        .flag("consent", "", "Ask each person before the app learns who they are")
        .undo("Undo --consent")
        .form(Card::Oidc, 5, Control::Checkbox)
        .within(OPTIONS),
    AppOption::new("device_flow", "Allow the device flow", place!(oidc.device_flow))
        .flag("device-flow", "", "Allow the device flow")
        .undo("Undo --device-flow")
        .form(Card::Oidc, 6, Control::Checkbox)
        .within(OPTIONS),
    AppOption::new("client_credentials", "Allow client credentials", place!(oidc.client_credentials))
        .flag("client-credentials", "", "Allow tokens for the app itself")
        .undo("Undo --client-credentials")
        .form(Card::Oidc, 7, Control::Checkbox)
        .within(OPTIONS),
    AppOption::new("post_logout_uris", "Addresses after a logout", place!(oidc.post_logout_uris))
        .flag("post-logout-uri", "URI", "Where people may be sent after a logout; give all of them [default: any address of the app]")
        .form(Card::Oidc, 2, Control::Lines("With none, any address of the app will do.")),
    AppOption::new("backchannel_logout_uri", "Back-channel logout URI", place!(oidc.backchannel_logout_uri))
        .secret()
        .flag("backchannel-logout-uri", "URI", "Where the app is told that a session has ended")
        .form(Card::Oidc, 3, Control::Input("Where the app is told that a session has ended.")),
    AppOption::new("algorithm", "Sign its tokens with", place!(oidc.algorithm))
        .one_of(&[("RS256", "RS256"), ("ES256", "ES256")])
        .flag("algorithm", "ALGORITHM", "What its tokens are signed with [default for a new app: RS256]")
        .form(Card::Oidc, 9, Control::Radios),
    AppOption::new("fields", "Custom fields as claims", place!(oidc.fields))
        .flag("field", "KEY", "A custom field that it gets as a claim; give all of them")
        .form(Card::Oidc, 8, Control::CustomFields("tick-claim-"))
        .within(CLAIMS),
];
