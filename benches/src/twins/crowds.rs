//! The entities of the scripts that are drawn from the arena. They start at different places and
//! stages, so that they take different branches and every frame has its share of rare events.

use bevy::prelude::*;

use crate::components::{Duellist, Guard, Health, Loot, Mood, Post};
use crate::components::{Hud, Player};

const POSTS: usize = 64;

/// A place on the arena's floor. Any run of indices covers it evenly.
pub fn place(index: usize) -> Vec2 {
    let along = |step: f64| (index as f64 * step).fract() as f32 * 2.0 - 1.0;
    Vec2::new(along(0.754_877_666) * 460.0, along(0.569_840_291) * 290.0)
}

/// A share from 1/64 to 1. It is exact in binary, so that every side crosses a threshold together.
fn share(index: usize) -> f32 {
    (index * 37 % 64 + 1) as f32 / 64.0
}

fn body(index: usize) -> Transform {
    Transform::from_translation(place(index).extend(0.0))
}

pub(super) fn scattered(world: &mut World, count: usize) -> Vec<Entity> {
    let parts = |index| (body(index), Health { points: share(index) * 100.0, most: 100.0 });
    world.spawn_batch((0..count).map(parts)).collect()
}

pub(super) fn with_player(world: &mut World, count: usize) -> Vec<Entity> {
    world.spawn((Player, Transform::default()));
    scattered(world, count)
}

pub(super) fn with_loot(world: &mut World, count: usize) -> Vec<Entity> {
    world.insert_resource(Loot { magnet: 100.0, ..default() });
    with_player(world, count)
}

pub(super) fn guards(world: &mut World, count: usize) -> Vec<Entity> {
    let posts: Vec<_> = world.spawn_batch((0..POSTS).map(body)).collect();
    for (index, &post) in posts.iter().enumerate() {
        world.entity_mut(post).insert(Post { next: posts[(index + 1) % POSTS] });
    }
    let parts = |index| {
        let (post, stamina) = (posts[index / 3 % POSTS], share(index));
        (body(index), Guard { mood: Mood::Walking, post, stamina, is_hurried: index % 3 == 0 })
    };
    world.spawn_batch((0..count).map(parts)).collect()
}

pub(super) fn duellists(world: &mut World, count: usize) -> Vec<Entity> {
    world.init_resource::<Hud>();
    let all = scattered(world, count);
    for (index, &entity) in all.iter().enumerate() {
        world.entity_mut(entity).insert(Duellist { rival: all[(index + count / 2) % count] });
    }
    all
}
