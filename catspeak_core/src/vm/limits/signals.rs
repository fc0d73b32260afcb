//! What other threads ask of a running engine.
//!
//! The machine looks at one byte when a slice of fuel ends, between the calls of one operation,
//! and when an operation begins. While that byte is zero, nothing else is read.

use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering};

#[derive(Debug, Default)]
pub(crate) struct Signals {
    raised: AtomicU8,
    /// The microseconds that the profiler's timer has counted, and that no sample has yet.
    ticks: AtomicUsize,
}

impl Signals {
    pub const INTERRUPT: u8 = 1;
    /// The debugger wants its hook called.
    pub const WAKE: u8 = 2;
    /// There are ticks.
    pub const TICK: u8 = 4;
    /// The machine's note to itself, that the profiler is in the middle of a sample.
    pub const WALK: u8 = 8;

    #[inline(always)]
    pub fn has_any(&self) -> bool {
        self.raised.load(Ordering::Relaxed) != 0
    }

    #[inline(always)]
    pub fn has(&self, signals: u8) -> bool {
        self.raised.load(Ordering::Relaxed) & signals != 0
    }

    pub fn raise(&self, signal: u8) {
        self.raised.fetch_or(signal, Ordering::Release);
    }

    /// Lowers a signal, and tells whether it was raised.
    pub fn take(&self, signal: u8) -> bool {
        self.has(signal) && self.raised.fetch_and(!signal, Ordering::Acquire) & signal != 0
    }

    pub fn tick(&self, microseconds: u64) {
        self.ticks.fetch_add(microseconds as usize, Ordering::Relaxed);
        self.raise(Self::TICK);
    }

    pub fn take_ticks(&self) -> u64 {
        if self.take(Self::TICK) { self.ticks.swap(0, Ordering::Relaxed) as u64 } else { 0 }
    }
}
