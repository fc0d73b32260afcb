//! Noticing that a state has changed, for the scripts that observe that.
//!
//! Bevy's own transition message is generic, and so out of reflection's reach. So each observed
//! state is compared with a copy before scripts are updated.

use std::any::TypeId;
use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_reflect::Reflect;
use bevy_state::reflect::ReflectState;

use super::events::{Payload, queue_deliveries};
use super::table::Topic;
use crate::accounting::BudgetKey;
use crate::base::FindResource;
use crate::bridge::duplicate;

#[derive(Resource, Default)]
struct ObservedStates(Vec<ObservedState>);

struct ObservedState {
    type_id: TypeId,
    reflect: ReflectState,
    /// `None` while the state does not exist, as a sub-state may not.
    last: Option<Arc<dyn Reflect>>,
    request: Request,
}

/// How far a script's `set_state` has got. Bevy leaves the current value and enters it again if
/// that is the one asked for, which no comparison shows.
#[derive(Default)]
struct Request {
    is_waiting: bool,
    is_applied: bool,
}

pub(crate) fn note_state_request(world: &mut World, type_id: TypeId) {
    let all = world.find_resource_mut::<ObservedStates>().into_iter().flat_map(|it| &mut it.0);
    all.filter(|it| it.type_id == type_id).for_each(|it| it.request.is_waiting = true);
}

/// Runs straight after Bevy's state transitions.
pub(crate) fn note_state_transitions(world: &mut World) {
    for state in world.find_resource_mut::<ObservedStates>().into_iter().flat_map(|it| &mut it.0) {
        state.request.is_applied |= std::mem::take(&mut state.request.is_waiting);
    }
}

/// What an observer of exactly this value is found by. One of any value of a variant is found by
/// the variant's name.
pub(crate) fn state_key(value: &dyn Reflect) -> String {
    format!("={value:?}")
}

fn copy_of_state(world: &World, reflect: &ReflectState) -> Option<Arc<dyn Reflect>> {
    let registry = world.get_resource::<AppTypeRegistry>()?.read();
    duplicate(&registry, reflect.reflect(world)?.as_partial_reflect()).map(Arc::from)
}

/// Makes sure that a new observer gets just the changes from now on.
pub(crate) fn observe_state(world: &mut World, type_id: TypeId, reflect: ReflectState) {
    read_states(world);
    let last = copy_of_state(world, &reflect);
    let ObservedStates(all) = world.get_resource_or_init::<ObservedStates>().into_inner();
    if all.iter().all(|known| known.type_id != type_id) {
        all.push(ObservedState { type_id, reflect, last, request: Request::default() });
    }
}

/// Queues the changes since the last time. As in Bevy, every exit comes before any entry.
pub(crate) fn read_states(world: &mut World) -> Option<()> {
    let is_same = |state: &ObservedState| match (&state.last, state.reflect.reflect(world)) {
        (Some(last), Some(now)) => (last.reflect_partial_eq(now.as_partial_reflect()))
            .unwrap_or_else(|| state_key(&**last) == state_key(now)),
        (last, now) => last.is_none() && now.is_none(),
    };
    let all = world.find_resource::<ObservedStates>()?.0.iter().enumerate();
    let changed = all.filter(|(_, state)| state.request.is_applied || !is_same(state));
    let changed: Vec<_> = changed.map(|(at, it)| (at, copy_of_state(world, &it.reflect))).collect();
    let (mut exits, mut entries) = (Vec::new(), Vec::new());
    for (at, new) in changed {
        let state = world.find_resource_mut::<ObservedStates>()?.0.get_mut(at)?;
        state.request.is_applied = false;
        exits.extend(std::mem::replace(&mut state.last, new.clone()).map(|it| (state.type_id, it)));
        entries.extend(new.map(|it| (state.type_id, it)));
    }
    queue(world, exits, Topic::Exited);
    queue(world, entries, Topic::Entered);
    Some(())
}

fn queue(
    world: &mut World,
    values: Vec<(TypeId, Arc<dyn Reflect>)>,
    topic: fn(TypeId, Arc<str>) -> Topic,
) {
    for (type_id, value) in values {
        let variant = value.reflect_ref().as_enum().ok().map(|it| it.variant_name().to_owned());
        for key in variant.into_iter().chain([state_key(&*value)]) {
            let (channel, payload) =
                ((topic(type_id, key.into()), None), Payload::State(value.clone()));
            queue_deliveries(&mut world.into(), &channel, BudgetKey::GAME, &payload);
        }
    }
}
