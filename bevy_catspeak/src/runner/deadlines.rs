//! Putting off the work that does not fit in a frame's time. See [`ScriptDeadlines`].
//!
//! A *turn* is one callback for a run of one script's entities. The turns that are put off wait in
//! a queue, and the next frame puts the other entities' turns behind them. So each entity is called
//! at most once in a frame, and all get a turn in the end.

use std::ops::Range;
use std::time::Duration;

use bevy_asset::AssetId;
use bevy_platform::collections::HashMap;
use catspeak_core::Context;

use super::table::{ScriptState, ScriptTable};
use crate::accounting::{EntryPoint, WorldAccess};
use crate::base::{FindResource, ScriptAsset, ScriptDeadlines};

/// The kinds of work that can be put off, in their order in a frame.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    FixedUpdate,
    Tasks,
    Update,
}

const STAGES: usize = 3;

#[derive(Default)]
pub(crate) struct Deadlines {
    /// The game's, and the mods'.
    groups: [Group; 2],
    /// By stage. Tasks wait in their own table.
    waiting: [Vec<Turn>; STAGES],
}

#[derive(Default)]
struct Group {
    limit: Option<Duration>,
    used: Duration,
    /// By stage: whether any work has run in this frame, and whether any has been put off.
    has_run: [bool; STAGES],
    is_behind: [bool; STAGES],
    was_behind: [bool; STAGES],
}

struct Turn {
    script: AssetId<ScriptAsset>,
    serials: Range<u64>,
    seconds: f64,
}

impl Deadlines {
    pub(super) fn begin_frame(&mut self, cx: &mut Context) {
        let set = cx.world().ok().and_then(|world| world.find_resource::<ScriptDeadlines>());
        let limits = set.map_or([None; 2], |it| [it.game, it.mods]);
        for (group, limit) in self.groups.iter_mut().zip(limits) {
            *group = Group { limit, was_behind: group.is_behind, ..Group::default() };
        }
    }

    pub(super) fn are_set(&self) -> bool {
        self.groups.iter().any(|group| group.limit.is_some())
    }

    fn group_of(&mut self, script: &ScriptState) -> &mut Group {
        &mut self.groups[usize::from(script.mod_id.is_some())]
    }

    pub(super) fn charge(&mut self, script: &ScriptState, time: Duration) {
        self.group_of(script).used += time;
    }

    /// Whether a piece of work may begin. The first of each stage always may.
    pub(super) fn admit(&mut self, script: &ScriptState, stage: Stage) -> bool {
        let group = self.group_of(script);
        let is_first = !std::mem::replace(&mut group.has_run[stage as usize], true);
        let may_begin = is_first || group.time_left(stage) != Some(Duration::ZERO);
        group.is_behind[stage as usize] |= !may_begin;
        may_begin
    }
}

impl Group {
    /// While a later stage is behind, an earlier one leaves it a third of the time.
    fn time_left(&self, stage: Stage) -> Option<Duration> {
        let behind = self.was_behind[stage as usize + 1..].iter().filter(|&&it| it).count();
        let kept = self.limit? / STAGES as u32 * behind as u32;
        Some((self.limit? - kept).saturating_sub(self.used))
    }
}

impl ScriptTable {
    /// Calls `on_update` or `on_fixed_update` for each entity that there is time for.
    pub(super) fn update_all(&mut self, cx: &mut Context, stage: Stage, name: &str, seconds: f64) {
        if !self.deadlines.are_set() && self.deadlines.waiting[stage as usize].is_empty() {
            for script in 0..self.scripts.len() {
                self.call_running(cx, script, name, EntryPoint::Callback, (seconds,));
            }
            return;
        }
        for mut turn in self.turns(stage, seconds) {
            if let Some(first_left) = self.take_turn(cx, &turn, stage, name) {
                turn.serials.start = first_left;
                self.deadlines.waiting[stage as usize].push(turn);
            }
        }
    }

    /// Those that were put off, and then those of all other entities.
    fn turns(&mut self, stage: Stage, seconds: f64) -> Vec<Turn> {
        let mut turns = std::mem::take(&mut self.deadlines.waiting[stage as usize]);
        let mut taken = HashMap::<_, Vec<_>>::new();
        for turn in &mut turns {
            turn.seconds += seconds;
            taken.entry(turn.script).or_default().push(turn.serials.clone());
        }
        for state in &self.scripts {
            let (mut taken, mut start) = (taken.remove(&state.asset).unwrap_or_default(), 0);
            taken.sort_by_key(|serials| serials.start);
            let end = state.instances.last().map_or(0, |last| last.serial + 1);
            for next in taken.into_iter().chain(std::iter::once(end..end)) {
                let serials = std::mem::replace(&mut start, next.end)..next.start;
                turns.extend((!serials.is_empty()).then_some(Turn {
                    script: state.asset,
                    serials,
                    seconds,
                }));
            }
        }
        turns
    }

    /// Gives the serial of the first entity that is left, if any is.
    fn take_turn(
        &mut self,
        cx: &mut Context,
        turn: &Turn,
        stage: Stage,
        name: &str,
    ) -> Option<u64> {
        let script = self.position(turn.script)?;
        let state = &mut self.scripts[script];
        let [start, end] = [turn.serials.start, turn.serials.end]
            .map(|serial| state.instances.partition_point(|it| it.serial < serial));
        let start = (start..end).find(|&index| state.instances[index].gets_updates())?;
        let callback = state.callback(cx, name)?;
        if !self.deadlines.admit(state, stage) {
            return Some(turn.serials.start);
        }
        let left = self.deadlines.group_of(state).time_left(stage);
        let clock = self.meter.clock.clone();
        let stop_at = left.and_then(|left| clock.now().checked_add(left));
        let next = self.as_script(cx, turn.script, EntryPoint::Callback, |table, cx| {
            let is_late = || stop_at.is_some_and(|time| clock.now() >= time);
            table.call_instances(
                cx,
                (script, start..end),
                &callback,
                true,
                (turn.seconds,),
                is_late,
            )
        });
        let state = &self.scripts[script];
        let first_left = state.instances[..end].get(next).filter(|_| !state.is_halted)?;
        self.deadlines.group_of(state).is_behind[stage as usize] = true;
        Some(first_left.serial)
    }
}
