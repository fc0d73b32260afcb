//! `on_update` moving a `Transform`, on many entities. Only the systems that do it are timed.

use std::time::Duration;

use bevy::ecs::schedule::ScheduleConfigs;
use bevy::ecs::system::ScheduleSystem;
use bevy::prelude::*;
use bevy_catspeak::ScriptSystems;
use catspeak_benches::{Body, DT, Moved, SPEED, empty_app, scripted_app, spawn};
use mlua::{UserData, UserDataFields};

use crate::Result;
use crate::contest::{Contest, Sample, heading, thread_time};
use crate::programs::luau;

/// It makes an interpreter for each entity, and cannot hold 100,000.
const BMS_ENTITIES: usize = 2_000;
const FRAMES: u32 = 20;

#[derive(Resource, Default)]
struct Stopwatch {
    started: Duration,
    total: Duration,
}

#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
struct Timed;

pub fn time(rounds: u32) -> Result {
    heading("Entities: time for each, in a frame");
    for count in [BMS_ENTITIES, 10_000, 100_000] {
        let mut contest = Contest::default()
            .side("Catspeak", turns::<Transform>(catspeak::<Transform>(count)?, count))
            .side("mlua with Luau", turns::<Transform>(by_hand(count)?, count))
            .side("a native system", turns::<Transform>(native::<Transform>(count), count));
        contest.run(&format!("{count} entities"), "ns", rounds)?;
    }
    Contest::default()
        .side("Catspeak", turns::<Body>(catspeak::<Body>(10_000)?, 10_000))
        .side("a native system", turns::<Body>(native::<Body>(10_000), 10_000))
        .run("10000 entities, moving a component of the game's own", "ns", rounds)?;
    Contest::default()
        .side("100,000", turns::<Transform>(catspeak::<Transform>(100_000)?, 100_000))
        .side("10,000", turns::<Transform>(catspeak::<Transform>(10_000)?, 10_000))
        .run("Catspeak beside itself", "ns", rounds)
        .map(drop)
}

/// Runs the other binary, which cargo builds if need be.
pub fn count_allocations() -> Result {
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml");
    let arguments =
        ["run", "--quiet", "--release", "--bin", "allocations", "--manifest-path", manifest];
    let status = std::process::Command::new(env!("CARGO")).args(arguments).status()?;
    if status.success() { Ok(()) } else { Err("counting allocations failed".into()) }
}

/// Warms an app up until every entity moves. Each turn then times some frames from the origin.
fn turns<C: Moved>(mut app: App, count: usize) -> impl FnMut() -> Result<Sample> {
    let start = |mut watch: ResMut<Stopwatch>| watch.started = thread_time();
    let stop =
        |mut watch: ResMut<Stopwatch>| watch.total = watch.total + thread_time() - watch.started;
    app.init_resource::<Stopwatch>()
        .add_systems(Update, (start.before(Timed), stop.after(Timed)))
        .finish();
    let mut moved = app.world_mut().query::<&mut C>();
    for _ in 0..10_000 {
        app.update();
        if moved.iter_mut(app.world_mut()).all(|mut it| *it.x() > 0.0) {
            break;
        }
    }
    move || {
        moved.iter_mut(app.world_mut()).for_each(|mut it| *it = C::default());
        app.insert_resource(Stopwatch::default());
        (0..FRAMES).for_each(|_| app.update());
        let seconds = app.world().resource::<Stopwatch>().total.as_secs_f64();
        let distance: f64 = moved.iter_mut(app.world_mut()).map(|mut it| f64::from(*it.x())).sum();
        Ok(Sample {
            cost: seconds * 1e9 / f64::from(FRAMES) / count as f64,
            answer: (distance / count as f64).to_string(),
        })
    }
}

fn with_systems(mut app: App, systems: ScheduleConfigs<ScheduleSystem>) -> App {
    app.add_systems(Update, systems.in_set(Timed));
    app
}

fn catspeak<C: Moved>(count: usize) -> Result<App> {
    let (mut app, script) = scripted_app::<C>()?;
    app.configure_sets(Update, ScriptSystems::Update.in_set(Timed));
    spawn::<C>(&mut app, count, script);
    Ok(app)
}

fn native<C: Moved>(count: usize) -> App {
    let mut app = empty_app();
    spawn::<C>(&mut app, count, ());
    let system = |time: Res<Time>, mut moved: Query<&mut C>| {
        moved.iter_mut().for_each(|mut it| *it.x() += SPEED * time.delta_secs());
    };
    with_systems(app, system.into_configs())
}

/// The last step of the path. The steps before it are plain tables, made once for each entity,
/// which is as little work as a binding can do.
struct Translation(Entity);

impl UserData for Translation {
    fn add_fields<F: UserDataFields<Self>>(fields: &mut F) {
        let gone = || mlua::Error::runtime("no Transform");
        fields.add_field_method_get("x", move |luau, this| {
            let world = luau.app_data_ref::<World>().ok_or_else(gone)?;
            Ok(world.get::<Transform>(this.0).ok_or_else(gone)?.translation.x)
        });
        fields.add_field_method_set("x", move |luau, this, x| {
            let mut world = luau.app_data_mut::<World>().ok_or_else(gone)?;
            world.get_mut::<Transform>(this.0).ok_or_else(gone)?.translation.x = x;
            Ok(())
        });
    }
}

struct Binding {
    luau: mlua::Lua,
    on_update: mlua::Function,
    selves: Vec<mlua::Table>,
}

fn by_hand(count: usize) -> Result<App> {
    let (mut app, luau) = (empty_app(), luau()?);
    luau.set_app_data(World::new());
    let source = format!(
        "local speed = {SPEED}; return function(self, dt) self.Transform.translation.x += speed * dt end"
    );
    let new_self = |_| {
        let translation = Translation(app.world_mut().spawn(Transform::default()).id());
        luau.create_table_from([(
            "Transform",
            luau.create_table_from([("translation", translation)])?,
        )])
    };
    let selves = (0..count).map(new_self).collect::<mlua::Result<_>>()?;
    app.insert_non_send(std::rc::Rc::new(Binding {
        on_update: luau.load(source).eval()?,
        luau,
        selves,
    }));

    let system = |world: &mut World| -> bevy::ecs::error::Result {
        let binding = world.non_send::<std::rc::Rc<Binding>>().clone();
        let swap = |world: &mut World| {
            binding.luau.app_data_mut::<World>().map(|mut lent| std::mem::swap(world, &mut lent))
        };
        swap(world);
        let called = binding.selves.iter().try_for_each(|this| binding.on_update.call((this, DT)));
        swap(world);
        Ok(called.map_err(|error| error.to_string())?)
    };
    Ok(with_systems(app, system.into_configs()))
}

