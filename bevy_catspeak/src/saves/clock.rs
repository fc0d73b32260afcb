//! Game time. Scripts keep readings of it, so it must go back with them.

use std::time::Duration;

use bevy_ecs::prelude::*;
use bevy_time::{Fixed, Real, Time, Virtual, update_virtual_time};
use catspeak_core::{Error, Result};
use serde::{Deserialize, Serialize};

/// A thousand years, which leaves the clock room to run on.
const MAX_ELAPSED: Duration = Duration::from_secs(1000 * 365 * 24 * 3600);
/// All of the overstep is run at once, in fixed steps.
const MAX_OVERSTEP: Duration = Duration::from_secs(3600);
/// At this speed, one long frame has about as many fixed steps as that.
const MAX_SPEED: f64 = 10_000.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Clock {
    pub elapsed: Duration,
    fixed: Duration,
    overstep: Duration,
    /// Version 1 has neither of these, and leaves the running game's.
    #[serde(default)]
    speed: Option<f64>,
    #[serde(default)]
    is_paused: Option<bool>,
}

fn set_to<T: Default + Copy>(time: &mut Time<T>, elapsed: Duration) {
    let period = time.wrap_period();
    *time = Time::new_with(*time.context());
    time.set_wrap_period(period);
    time.advance_by(elapsed);
}

impl Clock {
    pub fn of(world: &World) -> Self {
        let fixed = world.get_resource::<Time<Fixed>>();
        let game = world.get_resource::<Time<Virtual>>();
        Self {
            elapsed: game.map_or(Duration::ZERO, Time::elapsed),
            speed: game.map(Time::relative_speed_f64),
            is_paused: game.map(Time::is_paused),
            fixed: fixed.map_or(Duration::ZERO, Time::elapsed),
            overstep: fixed.map_or(Duration::ZERO, Time::overstep),
        }
    }

    pub fn check(&self) -> Result<()> {
        let has_speed = self.speed.is_none_or(|speed| (0.0..=MAX_SPEED).contains(&speed));
        match self.elapsed.max(self.fixed) <= MAX_ELAPSED
            && self.overstep <= MAX_OVERSTEP
            && has_speed
        {
            true => Ok(()),
            false => Err(Error::new("the saved game is damaged: its clock is out of range")),
        }
    }

    /// The frame that has begun becomes the one after the save.
    pub fn restore(&self, world: &mut World) {
        if let Some(mut time) = world.get_resource_mut::<Time<Fixed>>() {
            set_to(&mut time, self.fixed);
            time.discard_overstep(Duration::MAX);
            time.accumulate_overstep(self.overstep);
        }
        let real = world.get_resource::<Time<Real>>().copied().unwrap_or_default();
        if let Some(mut time) = world.get_resource_mut::<Time<Virtual>>() {
            set_to(&mut time, self.elapsed);
            self.speed.into_iter().for_each(|speed| time.set_relative_speed_f64(speed));
            match self.is_paused {
                Some(true) => time.pause(),
                Some(false) => time.unpause(),
                None => {}
            }
            let mut generic = Time::default();
            update_virtual_time(&mut generic, &mut time, &real);
            world.insert_resource(generic);
        }
    }
}
