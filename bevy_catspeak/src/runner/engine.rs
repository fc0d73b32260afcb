//! Where the engine is kept, and lending the world to it.

use bevy_ecs::prelude::*;
use bevy_platform::cell::SyncCell;
use catspeak_core::{Context, Engine};

use super::meter::Meter;
use super::table::ScriptTable;
use crate::accounting::{RunState, WorldAccess};
use crate::bridge::{DespawnSnapshot, TypeNames};
use crate::jobs::{ChangeQueue, Jobs};

struct Runner {
    engine: Engine,
    table: ScriptTable,
    type_names: TypeNames,
}

/// It is empty while scripts run.
#[derive(Resource)]
pub(crate) struct EngineSlot(SyncCell<Option<Box<Runner>>>);

impl EngineSlot {
    /// Puts an engine in a world that has none, with the resources that belong to it.
    pub fn install(world: &mut World, mut engine: Engine) {
        let signal = world.get_resource_or_init::<ChangeQueue>().signal();
        world.init_resource::<DespawnSnapshot>();
        world.init_resource::<RunState>();
        world.init_resource::<Jobs>();
        super::hooks::install(world);
        let (meter, lines) = Meter::new();
        let table = ScriptTable::new(signal, meter);
        engine.on_print(super::meter::log);
        engine.set_print_filter(move |text| lines.filter(text));
        engine.set_resolver(table.imports.clone());
        let runner = Runner { engine, table, type_names: TypeNames::default() };
        world.insert_resource(Self(SyncCell::new(Some(Box::new(runner)))));
    }

    pub fn engine(world: &mut World) -> Option<&mut Engine> {
        Some(&mut world.get_resource_mut::<Self>()?.into_inner().0.get().as_mut()?.engine)
    }
}

/// Gives `None`, and does nothing, when it is reached from inside a script.
pub(crate) fn with_scripts<T>(
    world: &mut World,
    run: impl FnOnce(&mut Context, &mut ScriptTable) -> T,
) -> Option<T> {
    let mut runner = world.get_resource_mut::<EngineSlot>()?.0.get().take()?;
    let Runner { engine, table, type_names } = &mut *runner;
    type_names.update(engine, world);
    let result = engine.lend(world, |cx| {
        let result = run(cx, table);
        // What the game does next is not the last script's doing.
        _ = cx.world();
        result
    });
    *world.get_resource_mut::<EngineSlot>()?.0.get() = Some(runner);
    Some(result)
}
