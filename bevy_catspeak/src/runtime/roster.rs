//! The scripts in use, and the entities of each.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bevy_asset::AssetId;
use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::prelude::*;
use bevy_platform::collections::{HashMap, HashSet};
use catspeak_core::{Context, Error, ErrorKind, Function, Script, Value};

use super::{Change, Changes};
use crate::bridge::Remains;
use crate::{ScriptAsset, ScriptContextExt, ScriptEntity, ScriptError};

pub(super) struct Roster {
    /// In the order in which they were first attached.
    pub scripts: Vec<ScriptState>,
    positions: HashMap<AssetId<ScriptAsset>, usize>,
    /// Each entity's script, and its `serial` there.
    attachments: EntityHashMap<(AssetId<ScriptAsset>, u64)>,
    next_serial: u64,
    has_changes: Arc<AtomicBool>,
    /// The entities whose `on_stop` is due.
    pub stopping: Vec<Stopping>,
}

pub(super) struct ScriptState {
    pub asset: AssetId<ScriptAsset>,
    /// `None` until a top level has run to its end.
    pub script: Option<Script>,
    /// The version of the asset that was last tried.
    pub version: Option<u64>,
    /// Why the last version could not be used, as it was reported.
    pub load_failure: Option<String>,
    /// It ran into a limit, and is not called until it is reloaded.
    pub is_halted: bool,
    /// The places of the failures that have been reported.
    pub reported: HashSet<Option<String>>,
    /// In the order of their serials.
    pub instances: Vec<Instance>,
    /// The instances before this index need no `on_start`.
    pub started: usize,
    pub detached: usize,
}

pub(super) struct Instance {
    pub entity: Entity,
    serial: u64,
    pub this: Value,
    pub phase: Phase,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Phase {
    /// It has had no `on_start`, or one that failed.
    Waiting,
    /// It runs, and will get `on_start` if an edit adds one.
    RunningUnstarted,
    Running,
    Detached,
}

pub(super) struct Stopping {
    pub script: AssetId<ScriptAsset>,
    pub entity: Entity,
    pub this: Value,
    pub remains: Remains,
}

impl Phase {
    pub fn is_running(self) -> bool {
        matches!(self, Self::RunningUnstarted | Self::Running)
    }
}

impl Roster {
    pub fn new(has_changes: Arc<AtomicBool>) -> Self {
        Self {
            scripts: Vec::new(),
            positions: HashMap::new(),
            attachments: EntityHashMap::new(),
            next_serial: 0,
            has_changes,
            stopping: Vec::new(),
        }
    }

    pub fn position(&self, script: AssetId<ScriptAsset>) -> Option<usize> {
        self.positions.get(&script).copied()
    }

    /// Takes in what the hooks recorded. It runs no script and moves no instance, so it is safe
    /// in the middle of a loop over them.
    #[inline]
    pub fn apply_changes(&mut self, cx: &mut Context) {
        if self.has_changes.load(Ordering::Relaxed) {
            self.apply_queue(cx);
        }
    }

    fn apply_queue(&mut self, cx: &mut Context) {
        let changes =
            cx.world().ok().and_then(|world| Some(world.get_resource_mut::<Changes>()?.take()));
        let mut remains = Remains::default();
        for change in changes.into_iter().flatten() {
            match change {
                Change::Attached(entity, script) => self.attach(cx, entity, script),
                Change::Despawning(copy) => remains = copy,
                Change::Detached(entity) => _ = self.detach(entity, std::mem::take(&mut remains)),
            }
        }
    }

    fn attach(&mut self, cx: &mut Context, entity: Entity, asset: AssetId<ScriptAsset>) {
        let position = *self.positions.entry(asset).or_insert_with(|| {
            self.scripts.push(ScriptState::new(asset));
            self.scripts.len() - 1
        });
        match cx.value(ScriptEntity(entity)) {
            Ok(this) => {
                self.next_serial += 1;
                self.attachments.insert(entity, (asset, self.next_serial));
                self.scripts[position].instances.push(Instance {
                    entity,
                    serial: self.next_serial,
                    this,
                    phase: Phase::Waiting,
                });
            }
            Err(error) => self.scripts[position].report(cx, entity, error),
        }
    }

    fn detach(&mut self, entity: Entity, remains: Remains) -> Option<()> {
        let (asset, serial) = self.attachments.remove(&entity)?;
        let script = &mut self.scripts[*self.positions.get(&asset)?];
        let index =
            script.instances.binary_search_by_key(&serial, |instance| instance.serial).ok()?;
        let instance = &mut script.instances[index];
        let this = std::mem::take(&mut instance.this);
        script.detached += 1;
        if std::mem::replace(&mut instance.phase, Phase::Detached).is_running() {
            self.stopping.push(Stopping { script: asset, entity, this, remains });
        }
        Some(())
    }

    /// Drops the instances that are detached, and the scripts that `is_gone` and nobody uses.
    pub fn tidy(&mut self, mut is_gone: impl FnMut(AssetId<ScriptAsset>) -> bool) {
        for script in
            self.scripts.iter_mut().filter(|script| script.detached * 4 > script.instances.len())
        {
            let is_detached = |instance: &Instance| instance.phase == Phase::Detached;
            script.started -= script.instances[..script.started]
                .iter()
                .filter(|instance| is_detached(instance))
                .count();
            script.instances.retain(|instance| !is_detached(instance));
            script.detached = 0;
        }
        if self.stopping.is_empty() {
            self.scripts.retain(|script| !(script.instances.is_empty() && is_gone(script.asset)));
        }
        if self.scripts.len() != self.positions.len() {
            self.positions = self.scripts.iter().map(|script| script.asset).zip(0..).collect();
        }
    }
}

impl ScriptState {
    fn new(asset: AssetId<ScriptAsset>) -> Self {
        Self {
            asset,
            script: None,
            version: None,
            load_failure: None,
            is_halted: false,
            reported: HashSet::new(),
            instances: Vec::new(),
            started: 0,
            detached: 0,
        }
    }

    /// It is looked up at each use, because a script may assign to it at any time.
    pub fn callback(&mut self, cx: &mut Context, name: &str) -> Option<Function> {
        let script = self.script.as_ref().filter(|_| !self.is_halted)?;
        script.get::<Option<Function>>(cx, name).unwrap_or_else(|error| {
            let file =
                script.program(cx).map(|program| program.name().to_owned()).unwrap_or_default();
            let error = Error::new(format_args!("{file}: {}", error.message()));
            if self.reported.insert(Some(name.to_owned())) {
                send(cx, ScriptError::logged(self.asset, None, error));
            }
            None
        })
    }

    #[cold]
    pub fn report(&mut self, cx: &mut Context, entity: Entity, mut error: Error) {
        let is_new = self.reported.insert(error.location().map(ToString::to_string));
        if error.kind() == ErrorKind::Limit {
            // Or each of its entities would burn a whole budget in every frame.
            self.is_halted = true;
            error = error.with_help("this script is stopped until its file is changed");
        }
        if is_new || self.is_halted {
            send(cx, ScriptError::logged(self.asset, Some(entity), error));
        }
    }
}

pub(super) fn send(cx: &mut Context, message: impl Message) {
    if let Ok(world) = cx.world() {
        world.write_message(message);
    }
}
