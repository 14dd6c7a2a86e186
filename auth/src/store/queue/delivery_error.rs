//! How an attempt at a job can fail, which decides what is tried next.

use reqwest::StatusCode;

use crate::{Error, base::http_client::CallError};

/// Each holds the cause, for the log and the queue's page.
#[derive(Debug)]
pub(crate) enum DeliveryError {
    /// The destination gave no answer, so its other jobs wait too.
    Unreachable(String),
    /// This job alone is tried again later.
    Failed(String),
    /// The receiver will never take this job.
    Rejected(String),
}

impl DeliveryError {
    /// Only 410 is for good. Another 4xx may come of a URL or a secret that can still be mended, and
    /// an app answers 400 also when its logout merely failed (Back-Channel Logout, 2.8).
    pub fn of_call(receiver: &str, error: CallError) -> Self {
        let cause = format!("{receiver}: {error}");
        match error {
            CallError::NoAnswer(_) => Self::Unreachable(cause),
            CallError::Status(StatusCode::GONE) => Self::Rejected(cause),
            CallError::Status(_) => Self::Failed(cause),
        }
    }

    pub fn cause(&self) -> String {
        let (Self::Unreachable(cause) | Self::Failed(cause) | Self::Rejected(cause)) = self;
        // PostgreSQL refuses a NUL in text.
        cause.replace('\0', "")
    }
}

impl From<Error> for DeliveryError {
    fn from(error: Error) -> Self {
        Self::Failed(error.to_string())
    }
}
