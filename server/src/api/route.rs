//! One line of the table of routes, from which both the router and the OpenAPI document are made.

use std::{collections::HashSet, pin::Pin, sync::Arc};

use axum::{
    body::Bytes,
    extract::State,
    http::{Method, request::Parts},
    response::IntoResponse,
    routing::{MethodFilter, MethodRouter, on},
};
use portal::Portal;
use serde_json::{Map, Value};

use super::{
    request::{ApiRequest, Reply},
    shapes::Shape,
};
use crate::http::{
    error::{ApiError, Code},
    negotiate::PREFIXES,
};

/// What a caller must show. For `Admin` the table checks it and hands the handler the authority;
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
}

pub struct Route {
    pub method: Method,
    pub path: &'static str,
    pub summary: &'static str,
    pub needs: Needs,
    /// The query of a GET, and the body of any other.
    pub request: Shape,
    pub reply: Shape,
    pub act: fn(Arc<ApiRequest>, &'static Route) -> Answering,
}

type Answering = Pin<Box<dyn Future<Output = Reply> + Send>>;

pub type Groups = &'static [(&'static str, &'static [Route])];

/// Each line is: `METHOD "path" Needs handler, request => reply;`, below its summary.
macro_rules! routes {
    ($($group:literal { $(#[doc = $summary:literal] $method:ident $path:literal $needs:ident $handler:expr, $request:tt => $reply:tt;)* })*) => {
        pub static GROUPS: $crate::api::route::Groups = &[$(($group, &[$($crate::api::route::Route {
            method: axum::http::Method::$method,
            path: $path,
            summary: $summary,
            needs: $crate::api::route::Needs::$needs,
            request: shape!($request),
            reply: shape!($reply),
            act: routes!(@act $needs $handler),
        }),*])),*];
    };
    (@act Admin $handler:expr) => {
        |request, route| Box::pin(async move {
            let admin = request.admin().await?;
            route.refuse_other_parameters(&request)?;
            $handler(&request, &admin).await
        })
    };
    (@act $needs:ident $handler:expr) => {
        |request, _| Box::pin($handler(request))
    };
}
pub(super) use routes;

impl Route {
    /// A filter that is silently dropped would widen what is listed, or ended.
    pub fn refuse_other_parameters(&self, request: &ApiRequest) -> Result<(), ApiError> {
        let (keys, reads_query) = (self.request.keys(), self.method == Method::GET);
        let mut given = Vec::from_iter(request.parameters().map(|(name, _)| name));
        if keys.is_empty() {
            given.extend(
                request.json::<Map<String, Value>>()?.into_iter().map(|(key, _)| key.into()),
            );
        }
        let mut seen = HashSet::new();
        for name in given {
            let fault = if !reads_query || keys.iter().all(|(key, ..)| *key != name) {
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
                Ok(request) => {
                    request.respond((self.act)(Arc::clone(&request), self).await, &self.reply)
                }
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
