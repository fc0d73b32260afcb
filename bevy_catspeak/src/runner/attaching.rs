//! Keeping the roster in step with the world.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering;

use bevy_asset::{AssetId, Assets};
use bevy_ecs::prelude::*;
use catspeak_core::{Context, Result, Value};

use super::roster::{Instance, NO_ENTITY, Phase, Roster, ScriptState, Stopping};
use crate::accounting::{Ledger, Origin, Party, Purse, SpawnedBy, WorldAccess};
use crate::base::{GlobalScripts, ScriptAsset, ScriptField};
use crate::bridge::{Remains, ScriptEntity};
use crate::jobs::{Change, Changes, Jobs};

impl Roster {
    /// Takes in what a call has caused, and delivers its events. It moves no instance, so it is
    /// safe in the middle of a loop over them.
    #[inline]
    pub fn settle(&mut self, cx: &mut Context) {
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
            cx.world().ok().and_then(|world| Some(world.get_resource_mut::<Changes>()?.take()));
        let mut despawning = None;
        for change in changes.into_iter().flatten() {
            match change {
                Change::Attached(entity, script, cause) => {
                    let purse = purse_for(cx, entity, script, cause);
                    match self.at_games_expense(cx, |cx| cx.value(ScriptEntity(entity))) {
                        Ok(this) => self.attach(entity, script, this, purse),
                        Err(error) => self.report(cx, script, Some(entity), purse, error),
                    }
                }
                Change::StartingFields(entity, script, fields) => {
                    let state = self.position(script).map(|at| &self.scripts[at]);
                    let instance = state.and_then(|it| Some(&it.instances[it.index_of(entity)?]));
                    let purse = instance.map_or(Purse::GAME, |instance| instance.purse);
                    // A field may name a component, which takes the rights of the script.
                    let set = |roster: &mut Self, cx: &mut Context| match purse.is_guests() {
                        true => roster.at_games_expense(cx, |cx| set_fields(cx, entity, fields)),
                        false => set_fields(cx, entity, fields),
                    };
                    if let Err(error) = self.as_script(cx, script, Origin::Callback, set) {
                        self.report(cx, script, Some(entity), purse, error);
                    }
                }
                Change::Despawning(entity, remains) => despawning = Some((entity, remains)),
                Change::Detached(entity, script) => {
                    let own = despawning.as_ref().filter(|(dead, _)| *dead == entity);
                    self.detach(entity, script, own.map(|(_, remains)| remains.clone()));
                }
                Change::Heard(delivery) => self.deliveries.push(delivery),
            }
        }
    }

    pub fn follow_global_scripts(&mut self, cx: &mut Context) -> Option<()> {
        let GlobalScripts(wanted) = cx.world().ok()?.get_resource()?;
        if *wanted == self.global_scripts {
            return None;
        }
        let wanted = wanted.clone();
        for old in std::mem::replace(&mut self.global_scripts, wanted.clone()) {
            if !wanted.contains(&old) {
                self.detach(NO_ENTITY, old.id(), None);
                end_callbacks_jobs(cx, old.id(), None);
            }
        }
        wanted.iter().for_each(|script| self.attach_alone(cx, script.id()));
        None
    }

    /// Has a script run with no entity.
    pub fn attach_alone(&mut self, cx: &mut Context, script: AssetId<ScriptAsset>) {
        let purse = purse_for(cx, NO_ENTITY, script, Purse::GAME);
        self.attach(NO_ENTITY, script, Value::UNDEFINED, purse);
    }

    fn attach(&mut self, entity: Entity, asset: AssetId<ScriptAsset>, this: Value, purse: Purse) {
        let position = self.position_or_add(asset);
        self.next_serial += 1;
        let (state, serial) = (&mut self.scripts[position], self.next_serial);
        if *state.serials.entry(entity).or_insert(serial) == serial {
            if state.instances.len() == state.instances.capacity() {
                // Doubling could waste as much as the rest of an entity's state takes.
                state.instances.reserve_exact(state.instances.len() / 8 + 4);
            }
            state.instances.push(Instance { entity, serial, this, phase: Phase::Waiting, purse });
        }
    }

    pub fn detach(
        &mut self,
        entity: Entity,
        asset: AssetId<ScriptAsset>,
        remains: Option<Remains>,
    ) -> Option<()> {
        let script = self.position(asset).map(|position| &mut self.scripts[position])?;
        let index = script.index_of(entity)?;
        script.serials.remove(&entity);
        let instance = &mut script.instances[index];
        let (this, entity) = (std::mem::take(&mut instance.this), instance.owner());
        script.detached += 1;
        if std::mem::replace(&mut instance.phase, Phase::Detached).is_running() {
            self.stopping.push(Stopping {
                script: asset,
                entity,
                this,
                remains,
                purse: instance.purse,
            });
        }
        Some(())
    }

    /// Drops the instances that are detached, and the scripts whose asset is gone.
    pub fn tidy(&mut self, cx: &mut Context) {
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
            _ = Ledger::of(cx).map(|ledger| ledger.callable.remove(&asset));
            _ = Jobs::of(cx).map(|jobs| {
                jobs.end_for(None, |job| job.owner.script == asset && job.owner.entity.is_none());
            });
        }
    }
}

/// What the game attaches is the work of whoever spawned the entity.
fn purse_for(
    cx: &mut Context,
    entity: Entity,
    script: AssetId<ScriptAsset>,
    cause: Purse,
) -> Purse {
    let Ok(world) = cx.world() else { return Purse::GAME };
    let spawner = world.get::<SpawnedBy>(entity).filter(|_| cause == Purse::GAME);
    spawner.map_or(cause, |it| it.cause).for_lasting_work_of(Party::of_script(world, script))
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
                && !matches!(job.owner.origin, Origin::TopLevel(_))
        });
    });
}
