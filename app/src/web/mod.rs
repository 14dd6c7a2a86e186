//! What stands between HTTP and a page: who is asking, cookies, redirects and the document.

mod document;
mod early_response;
mod error_page;
mod error_status;
mod flash;
mod forms;
mod page_request;
mod present;
mod repeats;
mod respond;
mod retry;
mod upload;

pub(crate) use self::{
    document::{Page, PageContext},
    early_response::{Answer, EarlyResponse, Redirect},
    flash::Tone,
    forms::{handle_form, submit, uploaded_file},
    page_request::{PENDING, PageRequest, UNSAVED},
    repeats::PAGE_VIEW,
    respond::page,
    retry::{CUSTOM, SHOWN, TICK},
};
pub use self::{
    early_response::link,
    error_page::{ErrorPage, ErrorText},
    forms::form_paths,
    respond::{LeadsElsewhere, failed, unserved},
    upload::UPLOAD_PATH,
};
