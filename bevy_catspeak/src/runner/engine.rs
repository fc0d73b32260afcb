//! Where the engine is kept, and lending the world to it.
//!
//! The engine is taken out of the world while scripts run, and is put back even after a panic. It is
//! lost only if the game removes the plugin's resources. That is reported once, and is final: a new
//! engine would lack the game's functions and the mods' guard, and could not read the entities'
//! fields.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use bevy_asset::AssetId;
use bevy_ecs::prelude::*;
use bevy_platform::cell::SyncCell;
use catspeak_core::{Context, Engine, Error};

use super::meter::Meter;
use super::table::ScriptTable;
use crate::accounting::{Owners, RunState, Subscriptions, WorldAccess, own_resource};
use crate::base::ScriptError;
use crate::bridge::{
    Bindings, Checks, Conversions, Definitions, DespawnSnapshot, TypeNames, register_bound_types,
};
use crate::jobs::{ChangeQueue, Jobs};

const LOST: &str = "the script engine has been lost";
const WHY_LOST: &str = "one of the plugin's resources was removed, as by `World::clear_resources` \
    or by despawning every entity; no script will run in this world again";

struct Runner {
    engine: Engine,
    table: ScriptTable,
    type_names: TypeNames,
    #[cfg(feature = "reflect_functions")]
    functions: crate::globals::RegisteredFunctions,
}

#[derive(Resource)]
pub(crate) struct EngineSlot {
    /// `None` while scripts run.
    runner: SyncCell<Option<Box<Runner>>>,
    /// A resource that it depends on has been removed.
    is_lost: bool,
    has_reported_re_entry: bool,
}

/// Never spawned, only registered: unlike a resource, a registration outlives a cleared world.
#[derive(Component)]
struct LossIsReported;

/// For a caller that must be given some engine when the real one is out of reach.
#[derive(Resource)]
struct StandInEngine(SyncCell<Engine>);

/// Why scripts cannot run now.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unavailable {
    NoPlugin,
    /// The caller is inside a script.
    InUse,
    Lost,
}

impl Unavailable {
    /// `what` is what failed, such as "cannot save".
    pub fn error(self, what: impl std::fmt::Display) -> Error {
        match self {
            Self::Lost => Error::new(format_args!("{what}: {LOST}")).with_help(WHY_LOST),
            _ => Error::new(format_args!(
                "{what}: a script is running, or there is no `CatspeakPlugin`"
            )),
        }
    }
}

impl EngineSlot {
    /// Whether this world has ever had an engine.
    pub fn was_installed(world: &World) -> bool {
        world.component_id::<Self>().is_some()
    }

    /// Gives a world its engine, with the resources that belong to it.
    pub fn install(world: &mut World, mut engine: Engine) {
        Self::depend_on::<Bindings>(world);
        Self::depend_on::<ChangeQueue>(world);
        Self::depend_on::<Checks>(world);
        Self::depend_on::<Conversions>(world);
        Self::depend_on::<Definitions>(world);
        Self::depend_on::<DespawnSnapshot>(world);
        Self::depend_on::<Jobs>(world);
        Self::depend_on::<Owners>(world);
        Self::depend_on::<RunState>(world);
        Self::depend_on::<Subscriptions>(world);
        let signal = world.get_resource_or_init::<ChangeQueue>().signal();
        world.init_resource::<Definitions>();
        world.init_resource::<DespawnSnapshot>();
        world.init_resource::<RunState>();
        world.init_resource::<Jobs>();
        super::hooks::install(world);
        let (meter, lines) = Meter::new();
        let table = ScriptTable::new(signal, meter);
        engine.on_print(super::meter::log);
        engine.set_print_filter(move |text| lines.filter(text));
        engine.set_resolver(table.imports.clone());
        let runner = Runner {
            engine,
            table,
            type_names: TypeNames::default(),
            #[cfg(feature = "reflect_functions")]
            functions: Default::default(),
        };
        let runner = SyncCell::new(Some(Box::new(runner)));
        world.insert_resource(Self { runner, is_lost: false, has_reported_re_entry: false });
    }

    /// Makes the removal of a private resource a loss of the engine, where scripts would otherwise
    /// run on without their tasks or their limits. Call it before the resource is inserted.
    pub fn depend_on<R: Resource>(world: &mut World) {
        if world.component_id::<R>().is_none() {
            world.register_component_hooks::<R>().on_remove(|mut world, _| {
                if let Some(mut slot) = world.get_resource_mut::<Self>() {
                    slot.is_lost = true;
                }
            });
        }
    }

    /// The engine. If that is lost or in use, this logs an error and gives one that runs no script.
    pub fn engine(world: &mut World) -> &mut Engine {
        match Self::take(world) {
            Ok(runner) => {
                let slot = world.resource_mut::<Self>().into_inner();
                &mut slot.runner.get().insert(runner).engine
            }
            Err(reason) => {
                let stand_in = world.get_resource_or_insert_with(|| {
                    let error = reason.error("changes to the script engine have no effect");
                    bevy_log::error!("{error}");
                    StandInEngine(SyncCell::new(Engine::new()))
                });
                stand_in.into_inner().0.get()
            }
        }
    }

    #[inline]
    fn take(world: &mut World) -> Result<Box<Runner>, Unavailable> {
        if let Some(slot) = Self::unless_lost(world) {
            return slot.runner.get().take().ok_or(Unavailable::InUse);
        }
        if !Self::was_installed(world) {
            return Err(Unavailable::NoPlugin);
        }
        report_loss(world);
        Err(Unavailable::Lost)
    }

    #[inline]
    fn put_back(world: &mut World, runner: Box<Runner>) {
        match Self::unless_lost(world) {
            Some(slot) => *slot.runner.get() = Some(runner),
            None => report_loss(world),
        }
    }

    #[inline]
    fn unless_lost(world: &mut World) -> Option<&mut Self> {
        world.get_resource_mut::<Self>().map(Mut::into_inner).filter(|slot| !slot.is_lost)
    }
}

/// Lends the world to the engine. A panic in `run` is reported, and goes on once the engine is back
/// and the table is fit for use again.
pub(crate) fn with_scripts<T>(
    world: &mut World,
    run: impl FnOnce(&mut Context, &mut ScriptTable) -> T,
) -> Result<T, Unavailable> {
    let mut runner = EngineSlot::take(world)?;
    let Runner {
        engine,
        table,
        type_names,
        #[cfg(feature = "reflect_functions")]
        functions,
    } = &mut *runner;
    let result = catch_unwind(AssertUnwindSafe(|| {
        register_bound_types(engine, world);
        type_names.update(engine, world);
        #[cfg(feature = "reflect_functions")]
        functions.update(engine, world);
        engine.lend(world, |cx| {
            let result = run(cx, table);
            // What the game does next is not the last script's doing.
            _ = cx.world();
            result
        })
    }));
    if let Err(panic) = &result {
        report_panic(world, &**panic);
        // It drops the game's values, which may panic too. The first panic is the one to pass on.
        _ = catch_unwind(AssertUnwindSafe(|| engine.lend(world, |cx| table.recover(cx))));
    }
    EngineSlot::put_back(world, runner);
    Ok(result.unwrap_or_else(|panic| resume_unwind(panic)))
}

/// As [`with_scripts`], for a system, which has no caller to give an error to.
pub(crate) fn run_system(world: &mut World, run: impl FnOnce(&mut Context, &mut ScriptTable)) {
    let is_traced = !bevy_log::tracing::Span::current().is_disabled();
    let run = |cx: &mut Context, table: &mut ScriptTable| {
        table.meter.is_traced = is_traced;
        run(cx, table);
    };
    match with_scripts(world, run) {
        Ok(()) | Err(Unavailable::NoPlugin) => {}
        Err(Unavailable::InUse) => report_re_entry(world),
        // The hooks go on filling the queue.
        Err(Unavailable::Lost) => {
            _ = world.get_resource_mut::<ChangeQueue>().map(|mut queue| queue.take());
        }
    }
}

impl ScriptTable {
    /// Undoes what a panic has left half done. Only the step that panicked is lost.
    #[cold]
    fn recover(&mut self, cx: &mut Context) {
        self.switch_to(cx, None);
        self.meter.lines.capture(None);
        for state in &mut self.scripts {
            // Each instance's phase says whether it is still due its `on_start`.
            (state.started, state.is_loading) = (0, false);
        }
        if let Ok(queue) = own_resource::<ChangeQueue>(cx) {
            queue.put_back(std::mem::take(&mut self.changes));
        }
        _ = Jobs::of(cx).map(Jobs::end_running_tasks);
        _ = own_resource(cx).map(|snapshot| *snapshot = DespawnSnapshot::default());
    }
}

#[cold]
fn report_loss(world: &mut World) {
    if world.component_id::<LossIsReported>().is_none() {
        world.register_component::<LossIsReported>();
        report(world, Error::new(LOST).with_help(WHY_LOST));
    }
}

#[cold]
fn report_re_entry(world: &mut World) {
    let Some(mut slot) = world.get_resource_mut::<EngineSlot>() else { return };
    if !std::mem::replace(&mut slot.has_reported_re_entry, true) {
        let error = Error::new("the scripts' systems were skipped: they ran inside a script");
        report(world, error.with_help("run the schedule from a system, not from a host function"));
    }
}

#[cold]
fn report_panic(world: &mut World, panic: &(dyn Any + Send)) {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or(panic.downcast_ref().copied()).unwrap_or("(no message)");
    let error = Error::new(format_args!("a panic interrupted the scripts: {text}"));
    report(world, error.with_help("the step that panicked is unfinished; the scripts run on"));
}

/// For a failure that is no one script's.
fn report(world: &mut World, error: Error) {
    bevy_log::error!("{error}");
    if let Some(mut errors) = world.get_resource_mut::<Messages<ScriptError>>() {
        errors.write(ScriptError { script: AssetId::invalid(), entity: None, error });
    }
}
