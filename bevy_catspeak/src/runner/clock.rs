//! The clock that scripts are timed by. It stands still while a debugger holds the game.

use std::sync::Arc;
use std::time::Duration;

use bevy_platform::sync::atomic::{AtomicU64, Ordering};
use bevy_platform::time::Instant;

/// Clones are the same clock.
#[derive(Clone, Default)]
pub(crate) struct Clock {
    microseconds_stopped: Arc<AtomicU64>,
}

impl Clock {
    #[inline]
    pub fn now(&self) -> Instant {
        let now = Instant::now();
        match self.microseconds_stopped.load(Ordering::Relaxed) {
            0 => now,
            stopped => now.checked_sub(Duration::from_micros(stopped)).unwrap_or(now),
        }
    }

    #[cfg(feature = "debugger")]
    pub fn leave_out(&self, time: Duration) {
        self.microseconds_stopped.fetch_add(time.as_micros() as u64, Ordering::Relaxed);
    }
}
