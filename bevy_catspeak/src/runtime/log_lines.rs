//! Where `print` goes, and how much of it.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

/// The running script's lines in this frame. The print filter has no other way to know them.
pub(super) struct LogLines {
    pub printed: AtomicUsize,
    pub limit: AtomicUsize,
    /// `Some` while a console line runs.
    captured: Mutex<Option<Vec<String>>>,
}

/// The printer of a game that sets none.
pub(super) fn log(text: &str) {
    text.split('\n').for_each(|line| bevy_log::info!(target: "catspeak", "{line}"));
}

impl LogLines {
    pub fn new() -> Self {
        Self { printed: 0.into(), limit: usize::MAX.into(), captured: Mutex::default() }
    }

    /// The lines of `text` that go on to the printer.
    pub fn admit<'t>(&self, text: &'t str) -> Option<&'t str> {
        let before = self.printed.fetch_add(text.split('\n').count(), Ordering::Relaxed);
        let last = self.limit.load(Ordering::Relaxed).checked_sub(before)?.checked_sub(1)?;
        let kept = text.match_indices('\n').nth(last).map_or(text, |(end, _)| &text[..end]);
        let mut captured = self.captured.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(lines) = captured.as_mut() else { return Some(kept) };
        lines.extend(kept.split('\n').map(str::to_owned));
        None
    }

    /// Keeps lines from the printer, or with `None` stops doing so. Gives those kept until now.
    pub fn capture(&self, into: Option<Vec<String>>) -> Vec<String> {
        let mut captured = self.captured.lock().unwrap_or_else(PoisonError::into_inner);
        std::mem::replace(&mut *captured, into).unwrap_or_default()
    }
}
