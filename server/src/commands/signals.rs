//! The signals that end a command. Each is listened for from the moment of the call, so that one
//! which comes during the start is not lost.

use anyhow::Result;
#[cfg(unix)]
use tokio::signal::unix::{SignalKind, signal};

#[cfg(unix)]
fn any_of(kinds: impl Iterator<Item = SignalKind>) -> Result<impl Future<Output = ()>> {
    let mut signals = kinds.map(signal).collect::<Result<Vec<_>, _>>()?;
    Ok(async move {
        futures::future::select_all(signals.iter_mut().map(|signal| Box::pin(signal.recv()))).await;
    })
}

#[cfg(unix)]
pub fn stop_signal() -> Result<impl Future<Output = ()>> {
    any_of([SignalKind::interrupt(), SignalKind::terminate()].into_iter())
}

/// For a command that has files to remove: the closing of its terminal counts too.
#[cfg(unix)]
pub fn interruption() -> Result<impl Future<Output = ()>> {
    let hangup = heeds_hangup().then(SignalKind::hangup);
    any_of([SignalKind::interrupt(), SignalKind::terminate()].into_iter().chain(hangup))
}

/// Under `nohup` the signal is ignored, and listening for it would undo that.
#[cfg(unix)]
fn heeds_hangup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    ignored.is_some_and(|mask| u64::from_str_radix(mask.trim(), 16).is_ok_and(|mask| mask & 1 == 0))
}

#[cfg(windows)]
pub fn stop_signal() -> Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move { interrupt.recv().await.unwrap_or_default() })
}

#[cfg(windows)]
pub use self::stop_signal as interruption;
