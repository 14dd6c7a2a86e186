//! One line of the table of routes, from which both the router and the OpenAPI document are made.

use std::collections::HashSet;

use auth::Admin;
use axum::{
    body::Bytes,
    extract::State,
    http::{Method, request::Parts},
    response::{IntoResponse, Response},
    routing::{MethodFilter, MethodRouter, on},
};
use portal::Portal;

use super::{
    handler::{Handler, Signature},
    input::{self, Takes},
    reply::Reply,
    request::ApiRequest,
};
use crate::http::{
    error::{ApiError, Code},
    negotiate::PREFIXES,
};

/// What a caller must show. For the last two the table checks it and hands the handler the authority;
/// every other handler gets its own from the [`ApiRequest`].
#[derive(Clone, Copy, PartialEq)]
pub enum Needs {
    Nothing,
    /// The portal's cookie, of a session or of a sign-in that waits for a step.
    Cookie,
    CookieOrToken,
    Token,
    /// The `admin_token` setting.
    StaticToken,
    Admin,
    /// An admin's session. The service refuses any other admin.
    AdminCookie,
}

pub struct Route {
    pub method: Method,
    pub path: &'static str,
    pub summary: &'static str,
    pub needs: Needs,
    pub action: Action,
}

pub enum Action {
    Open(&'static dyn Handler<()>),
    Admin(&'static dyn Handler<Admin>),
}

pub type Groups = &'static [(&'static str, &'static [Route])];

/// Each line is: `METHOD "path" Needs handler;`, below its summary.
macro_rules! routes {
    ($($group:literal { $(#[doc = $summary:literal] $method:ident $path:literal $needs:ident $handler:expr;)* })*) => {
        pub static GROUPS: $crate::api::route::Groups = &[$(($group, &[$($crate::api::route::Route {
            method: axum::http::Method::$method,
            path: $path,
            summary: $summary,
            needs: $crate::api::route::Needs::$needs,
            action: $crate::api::route::routes!(@action $needs $handler),
        }),*])),*];
    };
    (@action AdminCookie $handler:expr) => {
        $crate::api::route::routes!(@action Admin $handler)
    };
    (@action Admin $handler:expr) => {
        $crate::api::route::Action::Admin(&$crate::api::handler::typed::<auth::Admin, _, _, _>($handler))
    };
    (@action $needs:ident $handler:expr) => {
        $crate::api::route::Action::Open(&$crate::api::handler::typed::<(), _, _, _>($handler))
    };
}
pub(super) use routes;

impl Route {
    pub fn signature(&self) -> Signature {
        match self.action {
            Action::Open(handler) => handler.signature(),
            Action::Admin(handler) => handler.signature(),
        }
    }

    async fn answer(&self, request: &ApiRequest) -> Reply<Response> {
        match self.action {
            Action::Open(handler) => handler.call(request, &()).await,
            Action::Admin(handler) => {
                let admin = request.admin().await?;
                self.refuse_other_parameters(request)?;
                handler.call(request, &admin).await
            }
        }
    }

    /// A filter that is silently dropped would widen what is listed, or ended.
    fn refuse_other_parameters(&self, request: &ApiRequest) -> Result<(), ApiError> {
        let mut given = Vec::from_iter(input::parameters(&request.parts.uri).map(|(name, _)| name));
        let mut known = Vec::new();
        match self.signature().takes {
            Takes::Nothing => given
                .extend(input::object_in(&request.body)?.into_iter().map(|(key, _)| key.into())),
            Takes::Query(query) => known = input::parameter_names(query),
            Takes::Body(_) => {}
        }
        let mut seen = HashSet::new();
        for name in given {
            let fault = if known.iter().all(|key| *key != name) {
                format!("This route takes no parameter `{name:.64}`.")
            } else if !seen.insert(name.clone()) {
                format!("The parameter `{name}` is given twice.")
            } else {
                continue;
            };
            return Err(ApiError::new(Code::BadRequest, fault));
        }
        Ok(())
    }

    pub fn endpoint(&'static self) -> MethodRouter<Portal> {
        let method = MethodFilter::try_from(self.method.clone()).unwrap_or(MethodFilter::GET);
        on(method, move |State(portal): State<Portal>, parts: Parts, body: Bytes| async move {
            match ApiRequest::start(portal, parts, body).await {
                Ok(request) => request.respond(self.answer(&request).await),
                Err(failure) => failure.into_response(),
            }
        })
    }
}

/// For a request that no route takes. Only an admin learns which addresses the admin API has.
pub async fn refuse_all_but_admins(portal: &Portal, parts: &Parts) -> Result<(), ApiError> {
    let path = PREFIXES.iter().find_map(|prefix| parts.uri.path().strip_prefix(prefix));
    if path.is_some_and(|path| path.split('/').next() == Some("admin")) {
        ApiRequest::start(portal.clone(), parts.clone(), Bytes::new()).await?.admin().await?;
    }
    Ok(())
}
