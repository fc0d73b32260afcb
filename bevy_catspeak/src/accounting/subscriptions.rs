//! Reading the messages that scripts observe, and knowing who wrote each.

use std::any::TypeId;

use bevy_ecs::prelude::*;
use bevy_reflect::Reflect;

use super::budget_key::BudgetKey;
use super::run_state::RunState;
use crate::base::{ReflectMessageReader, finally};

#[derive(Resource, Default)]
pub(crate) struct Subscriptions(Vec<Subscription>);

struct Subscription {
    message: TypeId,
    reader: ReflectMessageReader,
    /// The number of the first message that has not been read.
    cursor: usize,
    /// Who wrote those since, each up to a number.
    writers: Vec<(usize, BudgetKey)>,
}

/// Keeps track of a message from now on. Gives `false` if the app lacks it.
pub(crate) fn track_message(
    world: &mut World,
    message: TypeId,
    reader: ReflectMessageReader,
) -> bool {
    let Some(cursor) = reader.end(world) else { return false };
    let Subscriptions(all) = world.get_resource_or_init::<Subscriptions>().into_inner();
    if all.iter().all(|known| known.message != message) {
        all.push(Subscription { message, reader, cursor, writers: Vec::new() });
    }
    true
}

fn for_each_subscription(world: &mut World, mut run: impl FnMut(&mut World, &mut Subscription)) {
    let Some(mut subscriptions) = world.get_resource_mut::<Subscriptions>() else { return };
    let all = std::mem::take(&mut subscriptions.0);
    // Reading a message runs the game's `FromReflect`.
    finally(
        &mut (world, all),
        |(world, all)| all.iter_mut().for_each(|subscription| run(world, subscription)),
        |(world, all), _| std::mem::swap(&mut world.get_resource_or_init::<Subscriptions>().0, all),
    );
}

/// Notes the writer of each message that has none yet. A message does not say who wrote it.
pub(super) fn attribute_messages(world: &mut World, writer: BudgetKey) {
    for_each_subscription(world, |world, Subscription { reader, cursor, writers, .. }| {
        let known = writers.last().map_or(*cursor, |&(end, _)| end);
        writers.extend(reader.end(world).filter(|&end| end != known).map(|end| (end, writer)));
    });
}

/// Gives `visit` each message that has not been read, with its type and its writer.
pub(crate) fn for_each_new_message(
    world: &mut World,
    visit: impl Fn(&mut World, TypeId, BudgetKey, Box<dyn Reflect>),
) {
    attribute_messages(world, RunState::cause(world));
    for_each_subscription(world, |world, Subscription { message, reader, cursor, writers }| {
        for (end, writer) in writers.drain(..) {
            for value in reader.read(world, std::mem::replace(cursor, end)..end) {
                visit(world, *message, writer, value);
            }
        }
    });
}
