//! Which script is running, and what it has used.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use bevy_asset::AssetId;
use bevy_platform::time::Instant;
use catspeak_core::{Context, Payer, Result};

use super::log_lines::LogLines;
use super::roster::Roster;
use super::{Ledger, Origin, Party, Purse, Running};
use crate::{ScriptAsset, ScriptContextExt, ScriptLimits};

#[derive(Clone, Copy, Default)]
pub(crate) struct Usage {
    pub time: Duration,
    pub fuel: u64,
    pub bytes: u64,
}

/// The readings when the running script last changed.
pub(super) struct Meter {
    time: Instant,
    fuel: u64,
    bytes: u64,
    is_guests_turn: bool,
    pub lines: Arc<LogLines>,
}

impl Meter {
    pub fn new() -> (Self, Arc<LogLines>) {
        let lines = Arc::new(LogLines::new());
        let (time, shared) = (Instant::now(), Arc::clone(&lines));
        (Self { time, fuel: 0, bytes: 0, is_guests_turn: false, lines }, shared)
    }
}

impl Roster {
    /// Puts all that `run` does on a script's account. It is used once for all of a script's
    /// entities, not once for each.
    pub(super) fn as_script<T>(
        &mut self,
        cx: &mut Context,
        script: AssetId<ScriptAsset>,
        origin: Origin,
        run: impl FnOnce(&mut Self, &mut Context) -> T,
    ) -> T {
        let owner = self.position(script).and_then(|at| self.scripts[at].owner.as_deref());
        let purse = cx.world().map_or(Purse::GAME, |world| Purse::own(Party::named(world, owner)));
        let outer = self.switch_to(cx, Some(Running { script, origin, is_task: false, purse }));
        let result = run(self, cx);
        self.switch_to(cx, outer);
        if outer.is_none() {
            self.stop_greedy_mods(cx);
        }
        result
    }

    /// Has this purse pay for the running script from now on. It fails if that cannot now.
    #[inline]
    pub(super) fn pay_with(&mut self, cx: &mut Context, purse: Purse) -> Result<()> {
        // Any purse but a guest's is the script's own.
        if !purse.is_guests() && !self.meter.is_guests_turn {
            return Ok(());
        }
        let running = Running { purse, ..Ledger::running(cx)? };
        Ledger::of(cx)?.running = Some(running);
        self.open_purse(cx, Some(running))
    }

    /// As [`Roster::pay_with`], and it reports a refusal.
    #[inline]
    pub(super) fn can_pay(&mut self, cx: &mut Context, purse: Purse) -> bool {
        let Err(refusal) = self.pay_with(cx, purse) else { return true };
        _ = Ledger::running(cx).map(|it| self.report(cx, it.script, None, purse, refusal));
        false
    }

    /// For the runtime's own work in the middle of a script's turn, whose purse may be empty.
    pub(super) fn at_games_expense<T>(
        &mut self,
        cx: &mut Context,
        run: impl FnOnce(&mut Context) -> T,
    ) -> T {
        if cx.payer() == Payer::Host {
            return run(cx);
        }
        cx.set_tenant(None);
        let (result, running) = (run(cx), Ledger::running(cx).ok());
        _ = self.open_purse(cx, running);
        result
    }

    fn open_purse(&mut self, cx: &mut Context, running: Option<Running>) -> Result<()> {
        let account = self.account_of(cx, running.and_then(|it| self.position(it.script)));
        let purse = running.map_or(Purse::GAME, |running| running.purse);
        self.meter.is_guests_turn = purse.is_guests();
        cx.set_tenant(account);
        purse.answer_for(cx.world()?);
        purse.open(cx)
    }

    fn switch_to(&mut self, cx: &mut Context, next: Option<Running>) -> Option<Running> {
        let last = std::mem::replace(&mut Ledger::of(cx).ok()?.running, next);
        let position = |running: Option<Running>| self.position(running?.script);
        let (from, to) = (position(last), position(next));
        let (now, spent, allocated) = (Instant::now(), cx.fuel_spent(), cx.memory_allocated());
        let used =
            (spent.saturating_sub(self.meter.fuel), allocated.saturating_sub(self.meter.bytes));
        // Only a purse that was in use can fail here, and it is tried again before its next call.
        _ = self.open_purse(cx, next);
        let Meter { time, fuel, bytes, lines, .. } = &mut self.meter;
        if let Some(state) = from.map(|from| &mut self.scripts[from]) {
            state.usage.time += now - *time;
            state.usage.fuel += used.0;
            state.usage.bytes += used.1;
            state.lines_printed = lines.printed.load(Ordering::Relaxed);
        }
        (*time, *fuel, *bytes) = (now, spent, allocated);
        lines.printed.store(to.map_or(0, |to| self.scripts[to].lines_printed), Ordering::Relaxed);
        let limit = next.map_or(usize::MAX, |_| ScriptLimits::of(cx).log_lines);
        lines.limit.store(limit, Ordering::Relaxed);
        last
    }

    /// Owns up to the lines that the last frame dropped.
    pub(super) fn renew_log_lines(&mut self, cx: &mut Context) {
        let limit = ScriptLimits::of(cx).log_lines;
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
