//! The scripts in use, and the entities of each.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use bevy_asset::{AssetId, Handle};
use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::prelude::*;
use bevy_platform::collections::{HashMap, HashSet};
use catspeak_core::{Context, Error, ErrorKind, Function, Program, Result, Script, Value};

use super::budgets::mod_is_stopped;
use super::deadlines::Deadlines;
use super::imports::{ImportedModule, PreparedImports};
use super::meter::{Meter, ScriptUsage};
use crate::accounting::{BudgetKey, RunState, send};
use crate::base::{ScriptAsset, ScriptError};
use crate::bridge::DespawnSnapshot;
use crate::jobs::{Delivery, ScriptChange, TopLevelJob};

/// The entity of the one instance of a script that runs with none.
pub(crate) const NO_ENTITY: Entity = Entity::PLACEHOLDER;

/// How many failures that have no location are told apart by their text.
const MAX_MESSAGES: usize = 16;

pub(crate) struct ScriptTable {
    /// In the order in which they were first attached or imported.
    pub scripts: Vec<ScriptState>,
    pub positions: HashMap<AssetId<ScriptAsset>, usize>,
    pub global_scripts: Vec<Handle<ScriptAsset>>,
    pub next_serial: u64,
    pub has_changes: Arc<AtomicBool>,
    /// Those being applied. This queue and the next two are emptied in place, one item at a time,
    /// so that a panic leaves the rest.
    pub changes: VecDeque<ScriptChange>,
    /// The entities whose `on_stop` is due.
    pub stopping: VecDeque<Stopping>,
    /// The events that have yet to reach their observers.
    pub deliveries: VecDeque<Delivery>,
    /// The entities whose last observers end when those have been delivered.
    pub despawned: Vec<Entity>,
    pub imports: PreparedImports,
    /// Counts the walks over the assets, so that each visits a shared module once.
    pub pass: u64,
    pub meter: Meter,
    pub deadlines: Deadlines,
    /// A saved game is on its way, and will call `on_load` in place of `on_start`.
    pub holds_starts: bool,
    /// The ids of the mods that are about to get their state back, and so must not start.
    pub mods_on_hold: Vec<String>,
}

#[derive(Default)]
pub(crate) struct ScriptState {
    pub asset: AssetId<ScriptAsset>,
    /// Its program's name, which is its name as a module.
    pub name: String,
    /// It stays in the table although no asset has its id, as the console does.
    pub is_permanent: bool,
    /// The id of its mod.
    pub mod_id: Option<Arc<str>>,
    /// `None` until a top level has run to its end.
    pub script: Option<Script>,
    /// The asset's version and contents.
    pub latest: Option<(u64, Result<Program>)>,
    pub modules: Vec<ImportedModule>,
    /// Kept loaded, in case the latest version fails.
    pub modules_of_old_code: Vec<ImportedModule>,
    /// The version that was last tried, and the stamp of its modules then.
    pub tried: Option<(u64, u64)>,
    /// How often its top level has run to its end.
    pub generation: u64,
    /// The jobs that it made the last time.
    #[cfg_attr(not(feature = "saves"), allow(dead_code, reason = "only a load compares them"))]
    pub top_level_jobs: Vec<TopLevelJob>,
    pub last_pass: u64,
    pub is_loading: bool,
    /// Why the last version could not be used, as it was reported.
    pub load_failure: Option<String>,
    /// It ran into a limit, and is not called until it is reloaded.
    pub is_halted: bool,
    /// The locations of the failures that have been reported.
    pub reported: HashSet<String>,
    /// In the order of their serials.
    pub instances: Vec<Instance>,
    /// The instances before this index need no `on_start`.
    pub started: usize,
    pub detached: usize,
    pub serials: EntityHashMap<u64>,
    pub usage: ScriptUsage,
    /// In this frame, dropped ones included.
    pub lines_printed: usize,
}

pub(crate) struct Instance {
    pub entity: Entity,
    pub serial: u64,
    pub this: Value,
    pub phase: InstancePhase,
    pub is_disabled: bool,
    pub budget: BudgetKey,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum InstancePhase {
    /// It has had no `on_start`.
    Waiting,
    /// Its `on_start` failed, and is tried again after a reload.
    Failed,
    /// It runs, and will get `on_start` if an edit adds one.
    RunningUnstarted,
    Running,
    Detached,
}

pub(crate) struct Stopping {
    pub script: AssetId<ScriptAsset>,
    pub entity: Option<Entity>,
    pub this: Value,
    pub snapshot: Option<DespawnSnapshot>,
    pub budget: BudgetKey,
}

impl Instance {
    pub fn gets_updates(&self) -> bool {
        self.phase.is_running() && !self.is_disabled
    }

    pub fn self_entity(&self) -> Option<Entity> {
        Some(self.entity).filter(|&entity| entity != NO_ENTITY)
    }
}

impl InstancePhase {
    pub fn is_running(self) -> bool {
        matches!(self, Self::RunningUnstarted | Self::Running)
    }
}

impl ScriptTable {
    pub fn new(has_changes: Arc<AtomicBool>, meter: Meter) -> Self {
        Self {
            scripts: Vec::new(),
            positions: HashMap::new(),
            global_scripts: Vec::new(),
            next_serial: 0,
            has_changes,
            changes: VecDeque::new(),
            stopping: VecDeque::new(),
            deliveries: VecDeque::new(),
            despawned: Vec::new(),
            imports: PreparedImports::default(),
            pass: 0,
            meter,
            deadlines: Deadlines::default(),
            holds_starts: false,
            mods_on_hold: Vec::new(),
        }
    }

    pub fn position(&self, script: AssetId<ScriptAsset>) -> Option<usize> {
        self.positions.get(&script).copied()
    }

    #[cfg(feature = "saves")]
    pub fn loaded_position(&self, name: &str) -> Option<usize> {
        self.scripts.iter().position(|state| state.script.is_some() && state.name == name)
    }

    pub fn position_or_add(&mut self, asset: AssetId<ScriptAsset>) -> usize {
        *self.positions.entry(asset).or_insert_with(|| {
            self.scripts.push(ScriptState { asset, ..ScriptState::default() });
            self.scripts.len() - 1
        })
    }

    pub fn sort_scripts<K: Ord>(&mut self, rank: impl Fn(&ScriptState) -> K) {
        self.scripts.sort_by_cached_key(rank);
        self.positions = self.scripts.iter().map(|script| script.asset).zip(0..).collect();
    }

    pub fn is_on_hold(&self, position: usize) -> bool {
        self.mods_on_hold.iter().any(|id| self.scripts[position].belongs_to(id))
    }

    pub fn is_halted(&self, script: AssetId<ScriptAsset>) -> bool {
        self.position(script).is_some_and(|position| self.scripts[position].is_halted)
    }

    /// A task on an entity can outlive the script that started it.
    pub fn report(
        &mut self,
        cx: &mut Context,
        script: AssetId<ScriptAsset>,
        entity: Option<Entity>,
        budget: BudgetKey,
        error: Error,
    ) {
        let position = self.position_or_add(script);
        self.scripts[position].report(cx, entity, budget, error);
    }
}

impl ScriptState {
    pub fn index_of(&self, entity: Entity) -> Option<usize> {
        let serial = self.serials.get(&entity)?;
        self.instances.binary_search_by_key(serial, |instance| instance.serial).ok()
    }

    /// It is looked up at each use, because a script may assign to it at any time.
    pub fn callback(&mut self, cx: &mut Context, name: &str) -> Option<Function> {
        let script = self.script.as_ref().filter(|_| !self.is_halted)?;
        script.get::<Option<Function>>(cx, name).unwrap_or_else(|error| {
            let error = Error::new(format_args!("{}: {}", self.name, error.message()));
            if self.reported.insert(name.to_owned()) {
                send(cx, ScriptError::logged(self.asset, None, error));
            }
            None
        })
    }

    /// A limit stops the script, unless it was working for another mod, whose fault that may be.
    #[cold]
    pub fn report(
        &mut self,
        cx: &mut Context,
        entity: Option<Entity>,
        budget: BudgetKey,
        error: Error,
    ) {
        if budget.is_cross_mod() {
            let error = budget.explain(cx, error);
            return self.report_once(cx, entity, error);
        }
        if error.kind() != ErrorKind::Limit {
            return self.report_once(cx, entity, error);
        }
        // Or each of its entities would burn a whole budget in every frame.
        self.is_halted = true;
        self.stop_its_mod(cx);
        _ = RunState::of(cx).map(|run_state| run_state.callable.remove(&self.asset));
        let error = match &self.mod_id {
            Some(id) => error.with_help(mod_is_stopped(id)),
            None => error.with_help("this script is stopped until its file is changed"),
        };
        send(cx, ScriptError::logged(self.asset, entity, error));
    }

    pub fn report_once(&mut self, cx: &mut Context, entity: Option<Entity>, error: Error) {
        // Messages can differ without end, as locations cannot.
        let message = || if self.reported.len() < MAX_MESSAGES { error.message() } else { "" };
        let key = error.location().map_or_else(|| message().to_owned(), |it| it.to_string());
        if self.reported.insert(key) {
            send(cx, ScriptError::logged(self.asset, entity, error));
        }
    }
}
