//! Who may call what: every page, server function and API route. It is written apart from the
//! routers, and `access.rs` holds the two against each other.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum For {
    /// It takes a proof, a link or nothing.
    Anyone,
    /// Its authority is the browser's cookie, and it acts only on what is on that browser.
    Browser,
    /// A sign-in that waits for its second factor.
    SecondFactor,
    /// A sign-in that waits for another step, or for a provider's answer.
    LaterStep,
    SecondFactorOrOwner,
    /// Any session, also that of an admin who is acting as the account.
    Session,
    Owner,
    Admin,
    /// A token, and no cookie.
    Token,
}

/// Pages and server functions are separated by spaces, and API routes by commas.
const TABLE: [(For, &str, &str, &str); 9] = [
    (
        For::Anyone,
        "/login /login/link /register /confirm-email /forgot-password /reset-password /setup /cookie-check
         /oauth/authorize /oauth/logout /api/{provider}/login /mbkauthe/api/{provider}/login",
        "confirm-address-and-sign-in register register-by-passkey request-reset request-sign-in-link
         reset-password set-up sign-in sign-in-by-link sign-in-by-passkey",
        "POST login, POST login-link, POST login-link/verify, POST register, POST forgot-password,
         POST reset-password, POST confirm-email, GET checkSession, POST checkSession, POST verifySession,
         GET openapi.json",
    ),
    (
        For::Browser,
        "/accounts /logout",
        "remove-account sign-out sign-out-all stop-impersonating switch-account",
        "POST logout-all, GET account-sessions, POST switch-session",
    ),
    (For::SecondFactor, "/2fa /2fa/recovery", "mail-sign-in-code verify-code verify-passkey", "GET verify-2fa, POST verify-2fa"),
    (For::LaterStep, "/login/new-password /2fa/enrol /api/{provider}/login/callback /mbkauthe/api/{provider}/login/callback", "choose-new-password enrol-at-sign-in", "POST new-password, GET enrol, POST enrol"),
    (For::SecondFactorOrOwner, "", "", "POST send-code"),
    (
        For::Session,
        "/ /account /account/2fa /account/2fa/off /account/2fa/email/off /account/activity /account/connections
         /account/emails /account/invites /account/passkeys /account/sessions
         /account/tokens /consent /device /new-account /sign-out",
        "change-profile confirm-sign-out enter-device-code give-consent refuse-consent",
        "GET me, PATCH me, GET me/activity, GET me/emails, GET me/2fa, GET me/sessions, GET me/passkeys,
         GET me/providers, GET me/authorisations, GET invites, GET tokens, POST logout, DELETE impersonation",
    ),
    (
        For::Owner,
        "/2fa/confirm /2fa/confirm/recovery /confirm /account/2fa/setup /account/data /account/data.json
         /account/emails/new /account/invites/new /account/passkeys/new /account/tokens/new /account/username
         /account/delete /account/password",
        "add-address add-passkey allow-device change-password change-username confirm confirm-address
         confirm-by-passkey delete-own-account deny-device end-other-sessions end-session finish-enrolment
         give-up-new-account link-provider mail-step-up-code make-address-primary make-invite make-token remove-address
         remove-passkey rename-passkey renew-recovery-codes resend-confirmation revoke-authorisation
         revoke-invite revoke-token revoke-trust start-enrolment step-up turn-off-two-factor
         turn-on-email-codes unlink-provider",
        // A challenge is for whoever could answer it. The one asked for here adds a passkey.
        "POST passkeys/challenge, POST confirm, DELETE me, POST me/username, GET me/data, POST me/password,
         POST me/emails, DELETE me/emails, POST me/emails/resend, POST me/emails/primary, DELETE me/2fa,
         POST me/2fa/app, POST me/2fa/app/verify, POST me/2fa/email, POST me/2fa/recovery-codes,
         DELETE me/sessions, DELETE me/sessions/{id}, PATCH me/passkeys/{id}, DELETE me/passkeys/{id},
         DELETE me/providers/{name}, DELETE me/authorisations/{id}, POST invites, DELETE invites/{id},
         POST jwt, POST token, DELETE tokens/{id}",
    ),
    (
        For::Admin,
        "/admin /admin/users /admin/users/new /admin/users/{id} /admin/users/{id}/edit /admin/users/{id}/act
         /admin/apps /admin/apps/new /admin/apps/{id} /admin/apps/{id}/edit /admin/why /admin/roles
         /admin/invites /admin/invites/new /admin/sessions /admin/audit /admin/audit.csv /admin/mail
         /admin/import /admin/import/preview /admin/users/release-name /admin/users/{id}/password
         /admin/users/{id}/password/expiry /admin/users/{id}/token/new /admin/apps/keys",
        "admin-add-app admin-add-user admin-delete-user admin-disable-user admin-enable-user admin-end-session
         admin-give-app admin-give-role admin-impersonate admin-invite admin-make-reset-link admin-remove-app
         admin-renew-client-secret admin-reset-2fa admin-revoke-invite admin-revoke-token admin-save-app
         admin-save-user admin-send-test-mail admin-set-temporary-password admin-sign-out-everyone
         admin-sign-out-user admin-unlink-provider admin-unlock-user admin-withdraw-role
         admin-upload-import admin-run-import admin-discard-import admin-set-password
         admin-retire-old-password admin-set-password-expiry admin-expire-password admin-remove-password-expiry
         admin-release-username admin-rotate-keys admin-withdraw-keys admin-make-token",
        "GET admin/overview, GET admin/users, POST admin/users, GET admin/users/{user}, PATCH admin/users/{user},
         DELETE admin/users/{user}, POST admin/users/{user}/disable, POST admin/users/{user}/enable,
         POST admin/users/{user}/unlock, POST admin/users/{user}/logout, POST admin/users/{user}/reset-link,
         POST admin/users/{user}/temporary-password, POST admin/users/{user}/reset-2fa,
         POST admin/users/{user}/impersonate, DELETE admin/users/{user}/providers/{name}, DELETE admin/tokens/{id},
         GET admin/apps, POST admin/apps, GET admin/apps/{app}, PATCH admin/apps/{app}, DELETE admin/apps/{app},
         POST admin/apps/{app}/secret, GET admin/apps/{app}/proxy-config, GET admin/explain, GET admin/roles,
         DELETE admin/roles/{role}, GET admin/invites, POST admin/invites, DELETE admin/invites/{id},
         GET admin/sessions, DELETE admin/sessions, DELETE admin/sessions/{id}, GET admin/audit,
         GET admin/audit.csv, GET admin/mail, POST admin/mail/test, POST admin/users/{user}/password,
         DELETE admin/users/{user}/old-password, DELETE admin/kept-usernames/{name}, GET admin/tokens,
         GET admin/users/{user}/tokens, POST admin/users/{user}/tokens, POST admin/keys/rotate",
    ),
    (For::Token, "", "", "POST tokens/verify, POST terminateAllSessions"),
];

/// Each as a method and a whole path.
pub fn entries() -> Vec<(String, For)> {
    let of_class =
        |(class, pages, forms, routes): (For, &'static str, &'static str, &'static str)| {
            let pages = pages.split_whitespace().map(|page| format!("GET {page}"));
            let forms = forms.split_whitespace().map(|form| format!("POST /forms/{form}"));
            let routes = routes.split(',').map(|route| route.trim().replace(' ', " /api/"));
            pages.chain(forms).chain(routes).map(move |entry| (entry, class))
        };
    TABLE.into_iter().flat_map(of_class).collect()
}
