//! Where the engine is kept, and lending the world to it.

use bevy_ecs::prelude::*;
use bevy_platform::cell::SyncCell;
use catspeak_core::{Context, Engine};

use super::meter::Meter;
use super::roster::Roster;
use crate::accounting::{Ledger, WorldAccess};
use crate::bridge::{Remains, TypeNames};
use crate::jobs::{Changes, Jobs};

struct State {
    engine: Engine,
    roster: Roster,
    type_names: TypeNames,
}

/// It is empty while scripts run.
#[derive(Resource)]
pub(crate) struct Runtime(SyncCell<Option<Box<State>>>);

impl Runtime {
    /// Puts an engine in a world that has none, with the resources that belong to it.
    pub fn install(world: &mut World, mut engine: Engine) {
        let signal = world.get_resource_or_init::<Changes>().signal();
        world.init_resource::<Remains>();
        world.init_resource::<Ledger>();
        world.init_resource::<Jobs>();
        super::hooks::install(world);
        let (meter, lines) = Meter::new();
        let roster = Roster::new(signal, meter);
        engine.on_print(super::meter::log);
        engine.set_print_filter(move |text| lines.admit(text));
        engine.set_resolver(roster.imports.clone());
        let state = State { engine, roster, type_names: TypeNames::default() };
        world.insert_resource(Self(SyncCell::new(Some(Box::new(state)))));
    }

    pub fn engine(world: &mut World) -> Option<&mut Engine> {
        Some(&mut world.get_resource_mut::<Self>()?.into_inner().0.get().as_mut()?.engine)
    }
}

/// Gives `None`, and does nothing, when it is reached from inside a script.
pub(crate) fn with_scripts<T>(
    world: &mut World,
    run: impl FnOnce(&mut Context, &mut Roster) -> T,
) -> Option<T> {
    let mut state = world.get_resource_mut::<Runtime>()?.0.get().take()?;
    let State { engine, roster, type_names } = &mut *state;
    type_names.update(engine, world);
    let result = engine.lend(world, |cx| {
        let result = run(cx, roster);
        // What the game does next is not the last script's doing.
        _ = cx.world();
        result
    });
    *world.get_resource_mut::<Runtime>()?.0.get() = Some(state);
    Some(result)
}
