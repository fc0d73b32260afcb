//! The twins of the basic scripts, which each do one thing.

use bevy::prelude::*;

use crate::DT;
use crate::components::{Health, Velocity};
use crate::game::{Game, Runs};

const BULLETS: usize = 1_000;

pub const GAMES: [Game; 6] = [
    Game {
        name: "axis",
        runs: Runs::OnEachEntity,
        populate,
        native: |app, _| _ = app.add_systems(Update, axis),
    },
    Game {
        name: "regenerate",
        runs: Runs::OnEachEntity,
        populate,
        native: |app, _| _ = app.add_systems(Update, regenerate),
    },
    Game {
        name: "each",
        runs: Runs::Once,
        populate,
        native: |app, _| _ = app.add_systems(Update, each),
    },
    Game {
        name: "velocity",
        runs: Runs::OnEachEntity,
        populate,
        native: |app, _| _ = app.add_systems(Update, velocity),
    },
    Game {
        name: "chase",
        runs: Runs::OnEachEntity,
        populate,
        native: |app, _| _ = app.add_systems(Update, chase),
    },
    Game {
        name: "bullets",
        runs: Runs::OnceSpawning(BULLETS),
        populate: |world, _| populate(world, 0),
        native: |app, _| _ = app.add_systems(Update, bullets),
    },
];

fn populate(world: &mut World, count: usize) -> Vec<Entity> {
    let parts = (
        Transform::default(),
        Health { points: 0.0, most: 1e6 },
        Velocity { linear: Vec3::new(1.0, 2.0, 0.0) },
    );
    world.spawn_batch(std::iter::repeat_n(parts, count)).collect()
}

fn axis(mut all: Query<&mut Transform>) {
    all.iter_mut().for_each(|mut it| it.translation.x += 2.0 * DT);
}

fn regenerate(mut all: Query<&mut Health>) {
    all.iter_mut().for_each(|mut it| it.points = (it.points + 2.0 * DT).min(it.most));
}

fn each(mut all: Query<(&mut Transform, &Velocity)>) {
    all.iter_mut().for_each(|(mut it, velocity)| it.translation.x += velocity.linear.x * DT);
}

fn velocity(mut all: Query<(&mut Transform, &Velocity)>) {
    all.iter_mut().for_each(|(mut it, velocity)| it.translation += velocity.linear * DT);
}

fn chase(mut all: Query<&mut Transform>) {
    for mut it in &mut all {
        let way = Vec3::new(3000.0, 4000.0, 0.0) - it.translation;
        if way.length() > 1.0 {
            let heading = way.normalize();
            it.translation += heading * 3.0 * DT;
            it.rotation = Quat::from_rotation_z(heading.truncate().to_angle());
        }
    }
}

fn bullets(world: &mut World, mut live: Local<Vec<Entity>>) {
    live.drain(..).for_each(|bullet| _ = world.despawn(bullet));
    live.extend((0..BULLETS).map(|i| {
        let velocity = Velocity { linear: Vec3::new(1.0, 2.0, 0.0) };
        world.spawn((Transform::from_xyz(i as f32, 0.0, 0.0), velocity)).id()
    }));
}
