//! Our requests to a provider.

use std::{pin::Pin, time::Duration};

use oauth2::{AsyncHttpClient, HttpRequest, HttpResponse};
use reqwest::Method;
use serde::de::DeserializeOwned;

use super::{Provider, ProviderUrl};
use crate::{
    Auth, Error, Result,
    base::http_client::{body_of, fault},
};

const TIMEOUT: Duration = Duration::from_secs(10);
const MOST_KIB: usize = 512;

#[derive(Clone, Copy)]
pub(crate) struct Calls<'a>(pub &'a Auth, pub &'a Provider);

impl Calls<'_> {
    async fn send(self, request: HttpRequest) -> Result<HttpResponse> {
        let (head, body) = request.into_parts();
        let exchange = async {
            let request = self.0.0.http.request(head.method, &head.uri.to_string(), TIMEOUT)?;
            let response = request.headers(head.headers).body(body).send().await.map_err(fault)?;
            let (status, headers) = (response.status(), response.headers().clone());
            if status.is_server_error() || status == 429 {
                return Err(format!("it answered {status}"));
            }
            let mut response = HttpResponse::new(body_of(response, MOST_KIB).await?);
            (*response.status_mut(), *response.headers_mut()) = (status, headers);
            Ok(response)
        };
        exchange.await.map_err(|cause| self.1.unreachable(cause))
    }

    pub async fn get<T: DeserializeOwned>(
        self,
        url: &ProviderUrl,
        token: Option<&str>,
    ) -> Result<T> {
        let mut request = oauth2::http::Request::builder()
            .method(Method::GET)
            .uri(&url.0)
            .header("accept", "application/json");
        if let Some(token) = token {
            request = request.header("authorization", format!("Bearer {token}"));
        }
        let response =
            self.send(request.body(Vec::new()).map_err(|error| self.1.bad_answer(error))?).await?;
        match response.status() {
            status if status.is_success() => serde_json::from_slice(response.body())
                .map_err(|error| self.1.bad_answer(format!("{}: {error}", url.0))),
            status => Err(self.1.bad_answer(format!("{} answered {status}", url.0))),
        }
    }
}

impl<'a> AsyncHttpClient<'a> for Calls<'_> {
    type Error = Error;
    type Future = Pin<Box<dyn Future<Output = Result<HttpResponse>> + Send + 'a>>;

    fn call(&'a self, request: HttpRequest) -> Self::Future {
        Box::pin(self.send(request))
    }
}
