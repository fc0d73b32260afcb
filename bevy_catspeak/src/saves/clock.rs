//! Game time. Scripts keep readings of it, so it must go back with them.

use std::time::Duration;

use bevy_ecs::prelude::*;
use bevy_time::{Fixed, Time, Virtual};
use catspeak_core::{Error, Result};
use serde::{Deserialize, Serialize};

/// A thousand years, which leaves the clock room to run on.
const MAX_ELAPSED: Duration = Duration::from_secs(1000 * 365 * 24 * 3600);
/// All of the overstep is run at once, in fixed steps.
const MAX_OVERSTEP: Duration = Duration::from_secs(3600);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Clock {
    pub elapsed: Duration,
    fixed: Duration,
    overstep: Duration,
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
        Self {
            elapsed: world.get_resource::<Time<Virtual>>().map_or(Duration::ZERO, Time::elapsed),
            fixed: fixed.map_or(Duration::ZERO, Time::elapsed),
            overstep: fixed.map_or(Duration::ZERO, Time::overstep),
        }
    }

    pub fn check(&self) -> Result<()> {
        match self.elapsed.max(self.fixed) <= MAX_ELAPSED && self.overstep <= MAX_OVERSTEP {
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
        if let Some(mut time) = world.get_resource_mut::<Time<Virtual>>() {
            let delta = time.delta();
            set_to(&mut time, self.elapsed);
            time.advance_by(delta);
            let generic = time.as_generic();
            world.insert_resource(generic);
        }
    }
}
