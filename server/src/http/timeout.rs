//! A request does not wait for a database that is locked, or has stopped answering.

use auth::{Auth, store::patience};

/// The outcome of `work`, unless the database stops answering first.
pub async fn while_in_touch<T>(auth: &Auth, work: impl Future<Output = T>) -> auth::Result<T> {
    tokio::select! {
        biased;
        outcome = patience::request(work) => Ok(outcome),
        // Not made until `work` has to wait, which a hit in a cache never does.
        error = async { Box::pin(auth.until_out_of_touch()).await } => Err(error),
    }
}
