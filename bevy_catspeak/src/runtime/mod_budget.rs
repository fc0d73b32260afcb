//! Each mod's fuel and memory.
//!
//! The heap is shared, so a mod's memory is counted by marking from what it owns. That takes a
//! whole collection, and is done only when the mod has allocated enough to be over its cap.

use std::sync::Arc;

use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use catspeak_core::{Context, Error, ErrorKind, Result, Script, Value};

use super::roster::{Roster, ScriptState, send};
use super::{Jobs, Ledger, Work};
use crate::api::SpawnedBy;
use crate::mods::{Tenants, owner_of};
use crate::{ScriptContextExt, ScriptEntity, ScriptError};

/// A mod that sits just under its cap is counted this often for each cap's worth of garbage.
const COUNTS_PER_CAP: usize = 8;
const HOW_TO_REVIVE: &str = "the mod is stopped until one of its files is changed";

pub(super) fn is_count_due(cx: &mut Context) -> bool {
    let heap = cx.memory_used();
    let Some(Tenants { plugin, all, heap_at_count }) = Tenants::of(cx) else { return false };
    let cap = plugin.memory;
    // What a mod's function allocates when the game calls it shows only as the heap's growth.
    let has_grown = heap > heap_at_count.saturating_mul(2).saturating_add(cap);
    all.iter().any(|it| {
        has_grown
            || it.bytes_allocated > cap.saturating_sub(it.bytes_held).max(cap / COUNTS_PER_CAP)
    })
}

impl Roster {
    pub(super) fn renew_allowances(&mut self, cx: &mut Context) -> Option<()> {
        let Tenants { plugin, all, .. } = Tenants::of(cx)?;
        all.iter_mut().for_each(|tenant| tenant.fuel_left = plugin.fuel_per_frame);
        self.stop_greedy_mods(cx)
    }

    /// Charges the mod whose script stops running, and holds the next to what it has left.
    pub(super) fn switch_mod(
        &self,
        cx: &mut Context,
        from: Option<usize>,
        to: Option<usize>,
        fuel: u64,
        bytes: u64,
    ) -> Option<()> {
        let [from, to] = [from, to].map(|script| self.scripts[script?].owner.as_deref());
        from.or(to)?;
        let tenants = Tenants::of(cx)?;
        if let Some(tenant) = from.and_then(|id| tenants.get_mut(id)) {
            tenant.fuel_left = tenant.fuel_left.saturating_sub(fuel);
            tenant.bytes_allocated = tenant.bytes_allocated.saturating_add(bytes as usize);
        }
        let next = to.and_then(|id| tenants.get(id));
        let (fuel, memory) = (next.map(|it| it.fuel_left), next.map(|_| tenants.plugin.memory));
        cx.set_allowance(fuel, memory);
        Some(())
    }

    /// Stops all the scripts of each mod that has passed a limit.
    pub(super) fn stop_greedy_mods(&mut self, cx: &mut Context) -> Option<()> {
        let cap = Tenants::of(cx)?.plugin.memory;
        if is_count_due(cx) {
            self.count_memory(cx, cap);
        }
        while let Some(tenant) = Tenants::of(cx)?.all.iter_mut().find(|tenant| tenant.must_stop) {
            tenant.must_stop = false;
            let id = tenant.id().to_owned();
            for state in self.scripts.iter_mut().filter(|state| state.belongs_to(&id)) {
                state.is_halted = true;
                Ledger::of(cx).ok()?.callable.remove(&state.asset);
            }
        }
        Some(())
    }

    fn count_memory(&mut self, cx: &mut Context, cap: usize) -> Option<()> {
        let ids = Tenants::of(cx)?.all.iter().map(|tenant| Some(Arc::from(tenant.id())));
        // The game comes first, so that no mod pays for what it only refers to.
        let owners: Vec<_> = [None].into_iter().chain(ids).collect();
        let holdings =
            owners.iter().map(|owner| self.holdings(cx, owner)).collect::<Result<Vec<_>>>();
        let held = holdings.and_then(|holdings| cx.memory_held(&holdings));
        Tenants::of(cx)?.all.iter_mut().for_each(|tenant| tenant.bytes_allocated = 0);
        Tenants::of(cx)?.heap_at_count = cx.memory_used();
        for (index, bytes) in held.ok()?.into_iter().skip(1).enumerate() {
            let tenant = Tenants::of(cx)?.all.get_mut(index)?;
            tenant.bytes_held = bytes;
            let is_halted = self.is_halted(tenant.main.id());
            if bytes > cap && !is_halted && !std::mem::replace(&mut tenant.must_stop, true) {
                let error = Error::limit(format_args!(
                    "the mod `{}` holds {bytes} bytes, and its memory limit is {cap}",
                    tenant.id()
                ));
                let message =
                    ScriptError::logged(tenant.main.id(), None, error.with_help(HOW_TO_REVIVE));
                send(cx, message);
            }
        }
        Some(())
    }

    fn holdings(
        &self,
        cx: &mut Context,
        owner: &Option<Arc<str>>,
    ) -> Result<(Vec<Script>, Vec<Value>)> {
        let states = || self.scripts.iter().filter(|state| state.owner == *owner);
        let is_its =
            |script| self.position(script).is_some_and(|at| self.scripts[at].owner == *owner);
        let mut values: Vec<_> =
            states().flat_map(|state| &state.instances).map(|it| it.this.clone()).collect();
        values
            .extend(owner.as_deref().and_then(|id| Some(Tenants::of(cx)?.get(id)?.global.clone())));

        let world = cx.world()?;
        let mut spawned = world.query_filtered::<(Entity, &SpawnedBy), Allow<Disabled>>();
        let entities: Vec<_> = spawned
            .iter(world)
            .filter(|(_, by)| is_its(by.0))
            .map(|(entity, _)| ScriptEntity(entity))
            .collect();
        let (mut functions, mut coroutines) = (Vec::new(), Vec::new());
        for job in Jobs::of(cx)?.iter().filter(|job| is_its(job.owner.script)) {
            values.push(job.this.clone());
            match &job.work {
                Work::Listener(listener) => functions.push(listener.function.clone()),
                Work::Task(task) => {
                    coroutines.push(task.coroutine.clone());
                    functions.extend(
                        task.wait.iter().flat_map(|wait| &wait.until).map(|(it, _)| it.clone()),
                    );
                }
            }
        }
        values.extend([cx.value(entities)?, cx.value(functions)?, cx.value(coroutines)?]);
        Ok((states().filter_map(|state| state.script.clone()).collect(), values))
    }
}

impl ScriptState {
    /// Marks the mod that is to blame for a limit. Gives `true` if that is all there is to do,
    /// because this is the game's script, and it only called one of the mod's functions.
    pub(super) fn blame_mod(
        &mut self,
        cx: &mut Context,
        entity: Option<Entity>,
        error: &Error,
    ) -> Option<bool> {
        (error.kind() == ErrorKind::Limit).then_some(())?;
        let called = error.trace().iter().rev().find_map(|frame| owner_of(frame.location().file()));
        let tenant = Tenants::of(cx)?.get_mut(self.owner.as_deref().or(called)?)?;
        tenant.must_stop = true;
        let main = tenant.main.id();
        if self.owner.is_none() && self.reported.insert(error.location().map(ToString::to_string)) {
            send(cx, ScriptError::logged(main, entity, error.clone().with_help(HOW_TO_REVIVE)));
        }
        Some(self.owner.is_none())
    }
}
