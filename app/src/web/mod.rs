//! What stands between HTTP and a page: who is asking, cookies, redirects and the document.

mod detour;
mod document;
mod flash;
mod forms;
mod present;
mod problem;
mod respond;
mod retry;
mod upload;
mod visit;

pub use self::{
    detour::link,
    forms::form_paths,
    problem::{Explanation, Problem},
    respond::{LeadsElsewhere, failed, unserved},
    upload::UPLOAD_PATH,
};
pub(crate) use self::{
    detour::{Answer, Detour, Redirect},
    document::{Page, PageContext},
    flash::Tone,
    forms::{handle_form, submit, uploaded_file},
    respond::page,
    retry::{CUSTOM, SHOWN, TICK},
    visit::Visit,
};
