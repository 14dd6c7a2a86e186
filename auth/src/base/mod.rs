//! What every other layer builds on. Nothing here knows of accounts or of a table.

pub mod brand;
pub mod clock;
pub mod http_client;
mod ids;
pub mod json;
pub mod keys;
pub mod oauth;
mod paging;
pub mod public_url;
pub mod request_info;
mod sign_in_error;
pub(crate) mod spreadsheet;
pub mod text;
pub(crate) mod tls;

pub(crate) use self::ids::{GrantId, JobId};
pub use self::{
    clock::{Clock, Timestamp},
    ids::{AppId, BrowserId, InviteId, PasskeyId, SessionId, TokenId, UserId},
    paging::{Paged, Paging},
    public_url::PublicUrl,
    request_info::RequestInfo,
    sign_in_error::SignInError,
};
