//! What a game script did to the world, as totals that its twins must match.

use bevy::prelude::*;
use catspeak_benches::components::Hud;
use catspeak_benches::components::{Burning, Guard, Health, Loot, Velocity};

/// Scripts compute numbers in 64 bits and systems in 32, and each side has its own trigonometry.
const TOLERANCE: f64 = 1e-3;

pub struct Outcome(Vec<(&'static str, f64)>);

impl Outcome {
    pub fn of(world: &mut World) -> Self {
        // Far from zero, so that a total neither cancels out nor loses its sign.
        let shifted = |number: f32, by: f32| f64::from(number + by);
        Self(vec![
            ("x", total(world, |it: &Transform| it.translation.x.abs())),
            ("y", total(world, |it: &Transform| it.translation.y.abs())),
            ("shifted x", total(world, |it: &Transform| shifted(it.translation.x, 500.0))),
            ("shifted y", total(world, |it: &Transform| shifted(it.translation.y, 500.0))),
            ("rotation", total(world, |it: &Transform| it.rotation.z.abs())),
            ("scale", total(world, |it: &Transform| it.scale.length_squared())),
            ("velocity", total(world, |it: &Velocity| it.linear.element_sum())),
            ("health", total(world, |it: &Health| it.points)),
            ("burning", total(world, |it: &Burning| it.damage)),
            ("mood", total(world, |it: &Guard| it.mood as u8)),
            ("stamina", total(world, |it: &Guard| it.stamina)),
            ("hurry", total(world, |it: &Guard| it.is_hurried)),
            ("glitter", total(world, |it: &Loot| it.glitter)),
            ("loot collected", total(world, |it: &Loot| it.collected)),
            ("score", total(world, |it: &Hud| it.score)),
            ("combo", total(world, |it: &Hud| it.combo)),
        ])
    }

    /// Describes the first total that differs.
    pub fn difference(&self, expected: &Self) -> Option<String> {
        self.0.iter().zip(&expected.0).find_map(|((name, found), (_, expected))| {
            let is_close = (found - expected).abs() <= expected.abs() * TOLERANCE;
            (!is_close).then(|| format!("the total of {name} is {found}, not {expected}"))
        })
    }
}

fn total<C: Component, N: Into<f64>>(world: &mut World, measure: impl Fn(&C) -> N) -> f64 {
    world.query::<&C>().iter(world).map(|it| measure(it).into()).sum()
}
