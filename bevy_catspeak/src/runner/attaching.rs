//! Keeping the script table in step with the world.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering;

use bevy_asset::{AssetId, Assets};
use bevy_ecs::prelude::*;
use catspeak_core::{Context, Result, Value};

use super::spellings::normal_handle;
use super::table::{Instance, InstancePhase, NO_ENTITY, ScriptState, ScriptTable, Stopping};
use crate::accounting::{BudgetKey, EntryPoint, OwnerId, RunState, SpawnedBy, WorldAccess};
use crate::base::{GlobalScripts, ScriptAsset, ScriptField};
use crate::bridge::{DespawnSnapshot, LastRuns, ScriptEntity, is_disabled};
use crate::jobs::{ChangeQueue, Jobs, ScriptChange};

impl ScriptTable {
    /// Takes in what a call has caused, and delivers its events. It moves no instance, so it is
    /// safe in the middle of a loop over them.
    #[inline]
    pub fn flush_changes(&mut self, cx: &mut Context) {
        if self.has_changes.load(Ordering::Relaxed) {
            self.deliver(cx);
        }
    }

    /// Takes in what the hooks recorded. It runs no script.
    pub fn apply_changes(&mut self, cx: &mut Context) {
        if !self.has_changes.load(Ordering::Relaxed) {
            return;
        }
        let changes =
            cx.world().ok().and_then(|world| Some(world.get_resource_mut::<ChangeQueue>()?.take()));
        self.changes = changes.unwrap_or_default();
        let mut despawning = None;
        while let Some(change) = self.changes.pop_front() {
            match change {
                ScriptChange::Attached(entity, script, cause) => {
                    let budget = budget_for(cx, entity, script, cause);
                    match self.charged_to_game(cx, |cx| cx.value(ScriptEntity(entity))) {
                        Ok(this) => self.attach(entity, script, this, budget),
                        Err(error) => self.report(cx, script, Some(entity), budget, error),
                    }
                    if cx.world().is_ok_and(|world| is_disabled(world, entity, None)) {
                        self.note_disabled(cx, entity);
                    }
                }
                ScriptChange::Despawned(entity) => self.despawned.push(entity),
                ScriptChange::Toggled(entity) => _ = self.note_disabled(cx, entity),
                ScriptChange::StartingFields(entity, script, fields) => {
                    let state = self.position(script).map(|at| &self.scripts[at]);
                    let instance = state.and_then(|it| Some(&it.instances[it.index_of(entity)?]));
                    let budget = instance.map_or(BudgetKey::GAME, |instance| instance.budget);
                    // A field may name a component, which takes the rights of the script.
                    let set = |table: &mut Self, cx: &mut Context| match budget.is_cross_mod() {
                        true => table.charged_to_game(cx, |cx| set_fields(cx, entity, fields)),
                        false => set_fields(cx, entity, fields),
                    };
                    if let Err(error) = self.as_script(cx, script, EntryPoint::Callback, set) {
                        self.report(cx, script, Some(entity), budget, error);
                    }
                }
                ScriptChange::Despawning(entity, snapshot) => despawning = Some((entity, snapshot)),
                ScriptChange::Detached(entity, script) => {
                    let own = despawning.as_ref().filter(|(dead, _)| *dead == entity);
                    self.detach(entity, script, own.map(|(_, snapshot)| snapshot.clone()));
                }
                ScriptChange::Event(delivery) => self.deliveries.push_back(delivery),
            }
        }
        self.changes.shrink_to_fit();
    }

    pub fn follow_global_scripts(&mut self, cx: &mut Context) -> Option<()> {
        let world = &*cx.world().ok()?;
        let GlobalScripts(given) = world.get_resource()?;
        let wanted = given.iter().map(|it| normal_handle(world, it).unwrap_or_else(|| it.clone()));
        if wanted.clone().eq(self.global_scripts.iter().cloned()) {
            return None;
        }
        let wanted = Vec::from_iter(wanted);
        for old in std::mem::replace(&mut self.global_scripts, wanted.clone()) {
            if !wanted.contains(&old) {
                self.detach(NO_ENTITY, old.id(), None);
                end_callbacks_jobs(cx, old.id(), None);
            }
        }
        wanted.iter().for_each(|script| self.attach_without_entity(cx, script.id()));
        None
    }

    /// Has a script run with no entity.
    pub fn attach_without_entity(&mut self, cx: &mut Context, script: AssetId<ScriptAsset>) {
        let budget = budget_for(cx, NO_ENTITY, script, BudgetKey::GAME);
        self.attach(NO_ENTITY, script, Value::UNDEFINED, budget);
    }

    fn attach(
        &mut self,
        entity: Entity,
        asset: AssetId<ScriptAsset>,
        this: Value,
        budget: BudgetKey,
    ) {
        let position = self.position_or_add(asset);
        self.next_serial += 1;
        let (state, serial) = (&mut self.scripts[position], self.next_serial);
        if *state.serials.entry(entity).or_insert(serial) == serial {
            if state.instances.len() == state.instances.capacity() {
                // Doubling could waste as much as the rest of an entity's state takes.
                state.instances.reserve_exact(state.instances.len() / 8 + 4);
            }
            state.instances.push(Instance {
                entity,
                serial,
                this,
                phase: InstancePhase::Waiting,
                is_disabled: false,
                budget,
            });
        }
    }

    pub fn detach(
        &mut self,
        entity: Entity,
        asset: AssetId<ScriptAsset>,
        snapshot: Option<DespawnSnapshot>,
    ) -> Option<()> {
        let script = self.position(asset).map(|position| &mut self.scripts[position])?;
        let index = script.index_of(entity)?;
        script.serials.remove(&entity);
        let instance = &mut script.instances[index];
        let (this, entity) = (std::mem::take(&mut instance.this), instance.self_entity());
        script.detached += 1;
        if std::mem::replace(&mut instance.phase, InstancePhase::Detached).is_running() {
            self.stopping.push_back(Stopping {
                script: asset,
                entity,
                this,
                snapshot,
                budget: instance.budget,
            });
        }
        Some(())
    }

    /// Drops the instances that are detached, and the scripts whose asset is gone.
    pub fn remove_dead(&mut self, cx: &mut Context) {
        for script in
            self.scripts.iter_mut().filter(|script| script.detached * 4 > script.instances.len())
        {
            let is_detached = |instance: &Instance| instance.phase == InstancePhase::Detached;
            script.started -= script.instances[..script.started]
                .iter()
                .filter(|instance| is_detached(instance))
                .count();
            script.instances.retain(|instance| !is_detached(instance));
            script.detached = 0;
        }
        let Ok(world) = cx.world() else { return };
        let (assets, server) = (
            world.get_resource::<Assets<ScriptAsset>>(),
            world.get_resource::<bevy_asset::AssetServer>(),
        );
        let is_gone = |script: &mut ScriptState| {
            self.stopping.is_empty()
                && script.instances.is_empty()
                && !script.is_permanent
                && !assets.is_some_and(|assets| assets.contains(script.asset))
                && !server.is_some_and(|server| server.is_managed(script.asset))
        };
        let gone: Vec<_> = self.scripts.extract_if(.., is_gone).collect();
        if !gone.is_empty() {
            self.positions = self.scripts.iter().map(|script| script.asset).zip(0..).collect();
        }
        for ScriptState { asset, name, .. } in gone {
            // A file that was unloaded and loaded again is there under another id.
            if self.scripts.iter().all(|script| script.name != name) {
                cx.set_module(&name, None);
                self.imports.forget(&name);
            }
            _ = RunState::of(cx).map(|run_state| run_state.callable.remove(&asset));
            _ = cx.world().map(|world| LastRuns::forget(world, asset));
            _ = Jobs::of(cx).map(|jobs| {
                jobs.end_for(None, |job| job.owner.script == asset && job.owner.entity.is_none());
            });
        }
    }
}

/// What the game attaches is the work of whoever spawned the entity.
fn budget_for(
    cx: &mut Context,
    entity: Entity,
    script: AssetId<ScriptAsset>,
    cause: BudgetKey,
) -> BudgetKey {
    let Ok(world) = cx.world() else { return BudgetKey::GAME };
    let spawner = world.get::<SpawnedBy>(entity).filter(|_| cause == BudgetKey::GAME);
    spawner.map_or(cause, |it| it.cause).for_lasting_work_of(OwnerId::of_script(world, script))
}

fn set_fields(
    cx: &mut Context,
    entity: Entity,
    fields: BTreeMap<String, ScriptField>,
) -> Result<()> {
    if cx.world()?.get_entity(entity).is_err() {
        return Ok(());
    }
    let this = cx.value(ScriptEntity(entity))?;
    fields.into_iter().try_for_each(|(name, value)| cx.set(&this, name, value))
}

/// Ends the jobs that a script's callbacks made with this `self`.
pub(super) fn end_callbacks_jobs(
    cx: &mut Context,
    script: AssetId<ScriptAsset>,
    entity: Option<Entity>,
) {
    _ = Jobs::of(cx).map(|jobs| {
        jobs.end_for(entity, |job| {
            (job.owner.script, job.owner.entity) == (script, entity)
                && !matches!(job.owner.entry_point, EntryPoint::TopLevel(_))
        });
    });
}
