//! Parents and children.

use bevy_ecs::prelude::*;
use catspeak_core::{Context, Engine, Error, Result};

use super::parts::MOVE_FUEL;
use crate::accounting::WorldAccess;
use crate::bridge::{LiveEntity, ScriptEntity, despawned};

/// Bevy despawns and propagates by recursion, so a deep tree would overflow the stack.
const MAX_DEPTH: usize = 64;

pub(super) fn register(engine: &mut Engine) {
    engine
        .register_fn("parent_of", |cx: &mut Context, LiveEntity(child): LiveEntity| {
            cx.spend_fuel(crate::base::fuel::LOOKUP)?;
            cx.world().map(|world| parent_of(world, child).map(ScriptEntity))
        })
        .params(["entity"])
        .doc("An entity's parent, or `undefined`.");
    engine
        .register_fn("children_of", |cx: &mut Context, LiveEntity(parent): LiveEntity| {
            cx.spend_fuel(crate::base::fuel::LOOKUP)?;
            cx.world().map(|world| children_of(world, parent).map(ScriptEntity).collect::<Vec<_>>())
        })
        .params(["entity"])
        .doc("A new array of an entity's children.");
    engine
        .register_fn("descendants_of", descendants_of)
        .params(["entity"])
        .doc("A new array of an entity's children, then of theirs, and so on.");
    engine
        .register_fn("set_parent", set_parent)
        .params(["entity", "parent"])
        .doc("Makes an entity the last child of `parent`, or of nothing if that is `undefined`.");
}

fn parent_of(world: &World, child: Entity) -> Option<Entity> {
    world.get(child).map(ChildOf::parent)
}

fn children_of(world: &World, parent: Entity) -> impl Iterator<Item = Entity> {
    world.get::<Children>(parent).into_iter().flatten().copied()
}

fn descendants_of(cx: &mut Context, LiveEntity(root): LiveEntity) -> Result<Vec<ScriptEntity>> {
    let (mut all, mut next) = (Vec::from_iter(children_of(cx.world()?, root)), 0);
    while let Some(&entity) = all.get(next) {
        // This also ends a cycle that the game has made.
        cx.spend_fuel(1)?;
        all.extend(children_of(cx.world()?, entity).filter(|&child| child != root));
        next += 1;
    }
    Ok(all.into_iter().map(ScriptEntity).collect())
}

fn set_parent(
    cx: &mut Context,
    LiveEntity(child): LiveEntity,
    parent: Option<LiveEntity>,
) -> Result<()> {
    cx.spend_fuel(MOVE_FUEL)?;
    parent.map(|LiveEntity(parent)| check_parent(cx, child, parent)).transpose()?;
    let mut child = cx.world()?.get_entity_mut(child).map_err(|_| despawned(child))?;
    match parent {
        Some(LiveEntity(parent)) => child.insert(ChildOf(parent)),
        None => child.remove::<ChildOf>(),
    };
    Ok(())
}

/// Refuses a link that would make a cycle or too deep a tree.
pub(super) fn check_parent(cx: &mut Context, child: Entity, parent: Entity) -> Result<()> {
    let parent_object = cx.value(ScriptEntity(parent))?;
    cx.convert::<LiveEntity>(&parent_object)?;
    let world = &*cx.world()?;
    let line = std::iter::successors(Some(parent), |&entity| parent_of(world, entity));
    let ancestors: Vec<_> = line.take(MAX_DEPTH).collect();
    if ancestors.contains(&child) {
        return Err(Error::new(format_args!("entity {child} cannot be its own ancestor")));
    }
    let mut generation = vec![child];
    for _ in ancestors.len()..MAX_DEPTH {
        cx.spend_fuel(generation.len() as u64)?;
        let world = &*cx.world()?;
        generation = generation.iter().flat_map(|&entity| children_of(world, entity)).collect();
        if generation.is_empty() {
            return Ok(());
        }
    }
    Err(Error::new(format_args!("a script may nest entities {MAX_DEPTH} deep")))
}
