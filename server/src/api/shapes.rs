//! The forms that requests and replies take. The tests hold every real one against these.

#[derive(Clone, Copy)]
pub enum Shape {
    /// One of JSON Schema's types, and its format unless that is empty.
    Plain(&'static str, &'static str),
    Words(&'static [&'static str]),
    List(&'static Shape),
    /// A key that ends in `?` may be left out.
    Object(&'static [(&'static str, Shape)]),
    /// An object with any keys.
    Map(&'static Shape),
    OrNull(&'static Shape),
    Named(&'static str, &'static Shape),
    Anything,
    /// The handler's string is sent as it is.
    Csv,
}

impl Shape {
    /// Each key, whether it is required, and its shape.
    pub fn keys(&self) -> Vec<(&'static str, bool, &'static Self)> {
        match self {
            Self::Object(fields) => fields
                .iter()
                .map(|(key, shape)| (key.trim_end_matches('?'), !key.ends_with('?'), shape))
                .collect(),
            Self::Named(_, shape) => shape.keys(),
            _ => Vec::new(),
        }
    }
}

/// As in `{ "key": TEXT, "optional?": [TEXT], "nullable": (TIME or null), "choice": ("a" | "b") }`.
macro_rules! shape {
    ({ $($key:literal: $value:tt),* $(,)? }) => { Shape::Object(&[$(($key, shape!($value))),*]) };
    ([$item:tt]) => { Shape::List(&shape!($item)) };
    (($inner:tt or null)) => { Shape::OrNull(&shape!($inner)) };
    (($($word:literal)|+)) => { Shape::Words(&[$($word),+]) };
    ($name:ident) => { $name };
}
pub(super) use shape;

macro_rules! named {
    ($($constant:ident $name:literal $shape:tt)*) => {
        $(pub const $constant: Shape = Shape::Named($name, &shape!($shape));)*
    };
}

pub const TEXT: Shape = Shape::Plain("string", "");
pub const TIME: Shape = Shape::Plain("string", "date-time");
pub const ID: Shape = Shape::Plain("string", "uuid");
pub const NUMBER: Shape = Shape::Plain("integer", "");
pub const FLAG: Shape = Shape::Plain("boolean", "");
pub const FIELDS: Shape = Shape::Map(&TEXT);
pub const OBJECT: Shape = Shape::Map(&Shape::Anything);
pub const CSV: Shape = Shape::Csv;

named! {
    DONE "Done" { "success": FLAG, "message": TEXT }
    ERROR "Error" { "success": FLAG, "statusCode": NUMBER, "errorCode": NUMBER, "message": TEXT, "hint": TEXT, "timestamp": TIME }
    SIGN_IN "SignIn" {
        "success": FLAG, "message?": TEXT, "redirectUrl?": TEXT, "twoFactorRequired?": FLAG,
        "recoveryCodes?": [TEXT], "signedIn?": FLAG, "confirmationRequired?": FLAG,
    }
    ENROLMENT "Enrolment" { "success": FLAG, "secret": TEXT, "otpauthUrl": TEXT }
    RECOVERY_CODES "RecoveryCodes" { "success": FLAG, "recoveryCodes": ([TEXT] or null) }
    SCOPE "Scope" ("read-only" | "write")
    EMAIL "Email" { "address": TEXT, "verified": FLAG, "primary": FLAG, "confirmedAt": (TIME or null) }
    EVIDENCE "Evidence" {
        "first": ("password" | "link" | "provider" | "passkey"),
        "second": (("totp" | "email_code" | "recovery_code" | "trusted_browser" | "passkey") or null),
    }
    SESSION "Session" {
        "sessionId": ID, "device": TEXT, "address": TEXT, "evidence": EVIDENCE,
        "impersonator": (TEXT or null), "createdAt": TIME, "lastSeenAt": TIME,
    }
    TOKEN "Token" {
        "id": ID, "username": TEXT, "name": TEXT, "scope": SCOPE, "allowedApps": ([TEXT] or null), "admin": FLAG,
        "createdAt": TIME, "expiresAt": (TIME or null), "lastUsedAt": (TIME or null),
    }
    IDENTITY "Identity" { "provider": TEXT, "subject": TEXT, "knownAs": TEXT, "linkedAt": TIME }
    NEW_INVITE "NewInvite" { "email?": TEXT, "roles?": [TEXT], "apps?": [TEXT], "kind?": TEXT, "expiresDays?": NUMBER }
    INVITE "Invite" {
        "id": ID, "invitedBy": (TEXT or null), "email": (TEXT or null), "kind": TEXT,
        "roles": [TEXT], "apps": [TEXT], "createdAt": TIME, "expiresAt": TIME,
    }
    EVENT "Event" {
        "id": NUMBER, "at": TIME, "kind": TEXT, "message": TEXT, "userId": (ID or null), "username": (TEXT or null),
        "actor": TEXT, "address": (TEXT or null), "detail": OBJECT,
    }
    USER "User" {
        "id": ID, "username": TEXT, "name": TEXT, "emails": [EMAIL], "roles": [TEXT], "active": FLAG, "kind": TEXT,
        "createdAt": TIME, "lastSignIn": ({ "at": TIME, "address": TEXT } or null),
    }
    APP_CHANGE "AppChange" {
        "name?": TEXT, "url?": TEXT, "label?": TEXT, "everyone?": FLAG, "roles?": [TEXT], "rules?": [TEXT],
        "proofs?": [("cookie" | "bearer" | "basic")], "cors_preflight?": FLAG, "public?": FLAG,
        "redirect_uris?": [TEXT], "post_logout_uris?": [TEXT], "backchannel_logout_uri?": (TEXT or null),
        "consent?": FLAG, "device_flow?": FLAG, "client_credentials?": FLAG, "algorithm?": ("RS256" | "ES256"), "fields?": [TEXT],
    }
    APP "App" {
        "id": ID, "name": TEXT, "url": TEXT, "label": TEXT, "declared": FLAG, "everyone": FLAG, "roles": [TEXT],
        "users": [TEXT], "rules": [TEXT], "proofs": [("cookie" | "bearer" | "basic")], "cors_preflight": FLAG,
        "client_id": TEXT, "public": FLAG, "redirect_uris": [TEXT], "post_logout_uris": [TEXT],
        "backchannel_logout_uri": (TEXT or null), "consent": FLAG, "device_flow": FLAG, "client_credentials": FLAG,
        "algorithm": ("RS256" | "ES256"), "fields": [TEXT],
    }
    SAVED_APP "SavedApp" { "success": FLAG, "app": APP, "client_secret": (TEXT or null), "warnings": [TEXT] }
}
