//! `/cookie-check`: a browser passes here after its first form, and stops if it dropped the cookie.

use axum::http::StatusCode;

use crate::web::{Answer, ErrorPage, Page, PageRequest, Redirect};

pub async fn show(request: PageRequest) -> Answer<Page> {
    if request.sent_our_cookies() {
        return Err(Redirect::to(request.auth().portal_url(request.param("rd")).as_str()).into());
    }
    let portal = &request.auth().settings().public_url;
    let text = format!(
        "This portal needs a cookie to keep you signed in, and your browser did not send it back. \
         Allow cookies for this site, and open the portal at {portal} (its public_url setting)."
    );
    let problem = ErrorPage::new(StatusCode::BAD_REQUEST, "Your browser dropped our cookie", text);
    Err(problem.offering("Try again", format!("{portal}/login")).into())
}
