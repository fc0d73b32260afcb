//! Bevy's own methods, constants and rules, with one module for each of its crates.
//!
//! A line of a table gives the name and the parameters, Bevy's function, and a sentence for the
//! reference. Where Bevy's function would panic on some argument, the line tests that first.

mod color;
mod input;
mod math;
mod palettes;
mod time;
mod transform;
mod window;

use bevy_ecs::prelude::*;
use bevy_reflect::{FromReflect, FromType, GetTypeRegistration, TypeInfo, TypeRegistry, Typed};
use catspeak_core::{Engine, Error, Result};

use crate::base::ReflectMessageReader;
use crate::bridge::{Bindings, Checks, register_if_free};

pub(super) fn register(engine: &mut Engine) {
    palettes::register(engine);
}

pub(crate) fn add_bevy_bindings(world: &mut World) {
    let (mut bindings, mut checks) = (Bindings::default(), Checks::default());
    color::bind(&mut bindings);
    palettes::bind(&mut bindings);
    input::bind(&mut bindings, &mut checks);
    math::bind(&mut bindings, &mut checks);
    time::bind(&mut bindings, &mut checks);
    transform::bind(&mut bindings);
    window::bind(&mut bindings, &mut checks);
    world.insert_resource(bindings);
    world.insert_resource(checks);
}

fn require(holds: bool, problem: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::new(problem)) }
}

/// Lets scripts observe a message.
fn message<M: Message + FromReflect + Typed + GetTypeRegistration>(
    registry: &mut TypeRegistry,
) -> &'static TypeInfo {
    let info = register_if_free::<M>(registry);
    if let Some(registration) = registry.get_mut(info.type_id()) {
        registration.insert(<ReflectMessageReader as FromType<M>>::from_type());
    }
    info
}
