//! Which script is running, and what it has used and printed.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use bevy_asset::AssetId;
use bevy_log::tracing::span::EnteredSpan;
use bevy_platform::time::Instant;
use catspeak_core::Context;

use super::clock::Clock;
use super::table::ScriptTable;
use crate::accounting::{EntryPoint, RunState, Running, script_limits};
use crate::base::ScriptAsset;

#[derive(Clone, Copy, Default)]
pub(crate) struct ScriptUsage {
    pub time: Duration,
    pub fuel: u64,
    pub bytes: u64,
}

/// The readings when the running script last changed.
pub(crate) struct Meter {
    pub clock: Clock,
    time: Instant,
    fuel: u64,
    bytes: u64,
    pub is_cross_mod_turn: bool,
    pub lines: Arc<LogLines>,
    /// Whether the system that is running has a span, as it does with Bevy's `trace` feature.
    pub is_traced: bool,
}

impl Meter {
    pub fn new() -> (Self, Arc<LogLines>) {
        let lines = Arc::new(LogLines::new());
        let (clock, shared) = (Clock::default(), Arc::clone(&lines));
        let (time, is_cross_mod_turn, is_traced) = (clock.now(), false, false);
        (Self { clock, time, fuel: 0, bytes: 0, is_cross_mod_turn, lines, is_traced }, shared)
    }
}

impl ScriptTable {
    /// Charges all that `run` does to a script. It is used once for all of a script's
    /// entities, not once for each.
    pub fn as_script<T>(
        &mut self,
        cx: &mut Context,
        script: AssetId<ScriptAsset>,
        entry_point: EntryPoint,
        run: impl FnOnce(&mut Self, &mut Context) -> T,
    ) -> T {
        let outer = self.switch_to(
            cx,
            Some(Running { script, entry_point, is_task: false, cross_mod_budget: None }),
        );
        let span = self.meter.is_traced.then(|| self.enter_span(script));
        let result = run(self, cx);
        drop(span);
        self.switch_to(cx, outer);
        if outer.is_none() {
            self.handle_faults(cx);
        }
        result
    }

    #[cold]
    fn enter_span(&self, script: AssetId<ScriptAsset>) -> Box<EnteredSpan> {
        let name = self.position(script).map_or("", |at| &self.scripts[at].name);
        Box::new(bevy_log::info_span!("script", name).entered())
    }

    pub(super) fn switch_to(&mut self, cx: &mut Context, next: Option<Running>) -> Option<Running> {
        let last = std::mem::replace(&mut RunState::of(cx).ok()?.running, next);
        let position = |running: Option<Running>| self.position(running?.script);
        let (from, to) = (position(last), position(next));
        let (now, spent, allocated) =
            (self.meter.clock.now(), cx.fuel_spent(), cx.memory_allocated());
        let used =
            (spent.saturating_sub(self.meter.fuel), allocated.saturating_sub(self.meter.bytes));
        // It can fail only when a budget is first used, and that is in `select_budget`.
        _ = self.apply_budget(cx, next);
        let Meter { time, fuel, bytes, lines, .. } = &mut self.meter;
        if let Some(state) = from.map(|from| &mut self.scripts[from]) {
            self.deadlines.charge(state, now - *time);
            state.usage.time += now - *time;
            state.usage.fuel += used.0;
            state.usage.bytes += used.1;
            state.lines_printed = lines.printed.load(Ordering::Relaxed);
        }
        (*time, *fuel, *bytes) = (now, spent, allocated);
        lines.printed.store(to.map_or(0, |to| self.scripts[to].lines_printed), Ordering::Relaxed);
        let limit = next.map_or(usize::MAX, |_| script_limits(cx).log_lines);
        lines.limit.store(limit, Ordering::Relaxed);
        last
    }

    /// Warns of the lines that the last frame dropped.
    pub fn renew_log_lines(&mut self, cx: &mut Context) {
        let limit = script_limits(cx).log_lines;
        for state in &mut self.scripts {
            let dropped = std::mem::take(&mut state.lines_printed).saturating_sub(limit);
            if dropped > 0 {
                let name = &state.name;
                bevy_log::warn!(
                    "dropped {dropped} lines from `{name}`: the limit is {limit} a frame"
                );
            }
        }
    }
}

/// The running script's lines in this frame. The print filter has no other way to know them.
pub(crate) struct LogLines {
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
    pub fn filter<'t>(&self, text: &'t str) -> Option<&'t str> {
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
