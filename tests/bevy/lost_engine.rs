//! A panic that the game catches costs one step, and an engine that is really gone is reported.

use std::any::TypeId;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use bevy::ecs::schedule::{ScheduleLabel, SingleThreadedExecutor};
use bevy::log::tracing::{self, Dispatch, Level, Subscriber};
use bevy::log::tracing_subscriber::layer::{self, Layer, SubscriberExt};
use bevy::log::tracing_subscriber::registry;
use bevy::prelude::*;
use bevy_catspeak::catspeak_core::{Context, IntoValue, Payer, Program, Result, Value};
use bevy_catspeak::prelude::*;

use crate::game::{Game, SCRIPT};
use crate::mods::unwatched;

const LOST: &str = "the script engine has been lost";
const INTERRUPTED: &str = "a panic interrupted the scripts: injected";
const COUNTER: &str = "n = 0  on_update = fun { n += 1  print(n) }  get = fun { n }";

/// Panics once, after it has been armed.
#[derive(Clone, Default)]
struct Trap(Arc<AtomicBool>);

impl Trap {
    fn arm(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    fn spring(&self) {
        assert!(!self.0.swap(false, Ordering::Relaxed), "injected");
    }
}

/// Its copies spring the trap when they are dropped.
#[derive(Component, Reflect, Default)]
#[reflect(Component, Clone)]
struct Fragile {
    #[reflect(ignore)]
    trap: Trap,
    is_copy: bool,
}

impl Clone for Fragile {
    fn clone(&self) -> Self {
        Self { trap: self.trap.clone(), is_copy: true }
    }
}

impl Drop for Fragile {
    fn drop(&mut self) {
        if self.is_copy {
            self.trap.spring();
        }
    }
}

/// Reflection cannot copy a negative one.
#[derive(Component, Message, Reflect)]
#[reflect(Component, Message, MessageReader, FromReflect, from_reflect = false)]
struct Touchy(i32);

impl FromReflect for Touchy {
    fn from_reflect(value: &dyn PartialReflect) -> Option<Self> {
        let number = value.reflect_ref().as_tuple_struct().ok()?.field(0)?.try_downcast_ref()?;
        assert!(*number >= 0, "injected");
        Some(Self(*number))
    }
}

impl Game {
    fn messages(&mut self) -> Vec<String> {
        self.errors().iter().map(|it| it.error.message().to_owned()).collect()
    }

    /// Tells whether it panicked. Bevy loses a schedule that a panic leaves, so it is caught inside.
    fn try_schedule(&mut self, label: impl ScheduleLabel) -> bool {
        self.world().schedule_scope(label, |world, schedule| {
            let has_panicked = catch_unwind(AssertUnwindSafe(|| schedule.run(world))).is_err();
            if has_panicked {
                // The old one would take the systems that had run as done.
                schedule.set_executor(SingleThreadedExecutor::new());
            }
            has_panicked
        })
    }
}

fn logged_errors(run: impl FnOnce()) -> usize {
    struct Count(Arc<AtomicUsize>);
    impl<S: Subscriber> Layer<S> for Count {
        fn on_event(&self, event: &tracing::Event<'_>, _: layer::Context<'_, S>) {
            let about = event.metadata();
            let is_ours = about.target().starts_with("bevy_catspeak");
            self.0.fetch_add((is_ours && *about.level() == Level::ERROR).into(), Ordering::Relaxed);
        }
    }
    let count = Arc::new(AtomicUsize::new(0));
    // With one subscriber, `tracing` would let another test's thread switch a log line off.
    let _second = Dispatch::new(registry());
    tracing::subscriber::with_default(registry().with(Count(Arc::clone(&count))), run);
    count.load(Ordering::Relaxed)
}

#[test]
fn a_panic_in_a_save_leaves_the_scripts_and_the_next_save() {
    let mut game = Game::new();
    let entity = game.start(COUNTER, Touchy(-1));
    assert!(catch_unwind(AssertUnwindSafe(|| SavedGame::capture(game.world()))).is_err());
    assert_eq!(game.frame(), ["2"]);
    assert_eq!(game.messages(), [INTERRUPTED]);
    game.world().entity_mut(entity).insert(Touchy(1));
    let saved = game.save();
    game.frames(3);
    game.load(saved).unwrap();
    assert_eq!(game.printed(), ["3"]);
}

#[test]
fn a_panic_in_a_drop_leaves_the_other_entities_their_on_stop() {
    let (mut game, trap) = (Game::new(), Trap::default());
    let source = "on_stop = fun { print(self.Name) }";
    let first =
        game.start(source, (Name::new("a"), Fragile { trap: trap.clone(), is_copy: false }));
    let second = game.spawn(SCRIPT);
    game.world().entity_mut(second).insert(Name::new("b"));
    game.frames(1);
    game.world().despawn(first);
    game.world().despawn(second);
    trap.arm();
    assert!(game.try_schedule(Update));
    assert_eq!(game.printed(), ["a"]);
    assert_eq!(game.frame(), ["b"]);
    assert_eq!(game.messages(), [INTERRUPTED]);
}

#[test]
fn a_panic_while_one_script_attaches_leaves_the_others_to_start() {
    let (mut game, trap) = (Game::new(), Trap::default());
    game.start("on_start = fun { print(self.Name) }", Name::new("first"));
    game.printed();
    for name in ["a", "b"] {
        let script = game.script(SCRIPT);
        game.world().spawn((script, Name::new(name)));
    }
    // Giving an entity its object applies the world's commands.
    trap.arm();
    game.world().commands().queue(move |_: &mut World| trap.spring());
    let call = AssertUnwindSafe(|| game.world().call_scripts::<()>("nothing", ()));
    // The engine may turn the panic into an error.
    _ = catch_unwind(call);
    game.frames(1);
    assert_eq!(game.printed(), ["b"]);
    let messages = game.messages();
    assert!(matches!(&messages[..], [only] if only.ends_with("injected")), "{messages:?}");
}

#[test]
fn a_panic_in_reading_a_message_leaves_its_observers() {
    let mut game = Game::with(|app| _ = app.add_message::<Touchy>());
    game.run("observe(Touchy, fun (it) { print(it[0]) })", ());
    game.world().write_message(Touchy(-1));
    assert!(game.try_schedule(Update));
    game.world().write_message(Touchy(7));
    assert_eq!(game.frame(), ["7"]);
    assert_eq!(game.messages(), [INTERRUPTED]);
}

#[test]
fn a_panic_in_a_load_is_told_to_whoever_waits_and_entities_start_again() {
    let (mut game, trap) = (Game::new(), Trap::default());
    game.start("on_start = fun { print(\"start\") }", Name::new("old"));
    let sprung = trap.clone();
    game.world().add_observer(move |_: On<Add, Name>| sprung.spring());
    game.save().load(game.world()).unwrap();
    trap.arm();
    assert!(game.try_schedule(PreUpdate));
    let loaded = game.world().resource_mut::<Messages<GameLoaded>>().drain().next().unwrap();
    assert!(loaded.result.unwrap_err().message().starts_with("a panic interrupted the load"));
    game.frames(1);
    game.spawn(SCRIPT);
    assert_eq!(game.frame(), ["start"]);
    assert_eq!(game.messages(), [INTERRUPTED]);
}

#[test]
fn a_panic_in_the_games_grants_leaves_the_mods_and_the_scan_is_repeated() {
    static TRAP: LazyLock<Trap> = LazyLock::new(Trap::default);
    let configure = |plugin| {
        crate::mods::spawning(plugin).with_hot_reload(false).with_grants(|manifest, _| {
            if manifest.id == "b" {
                TRAP.spring();
            }
            true
        })
    };
    let mut game = Game::with_mods(configure, |_| {});
    game.write_mod("a", "", "print(\"load a\")  on_update = fun { print(\"a\") }");
    game.load_mods();
    game.write_mod("b", r#"permissions: ["spawn"]"#, "on_update = fun { print(\"b\") }");
    TRAP.arm();
    game.mods().rescan();
    game.printed();
    assert!(game.try_schedule(PreUpdate));
    assert_eq!(game.status("a"), Some(ModStatus::Running));
    game.run_until(|game| !game.mods().is_loading());
    assert!(!game.printed().contains(&"load a".to_owned()));
    assert_eq!(game.frame(), ["a", "b"]);
    assert_eq!(game.messages(), [INTERRUPTED]);
}

#[test]
fn a_panic_in_a_mods_turn_does_not_leave_the_game_on_its_budget() {
    #[derive(Clone)]
    struct Argument;
    impl IntoValue for Argument {
        fn into_value(self, _: &mut Context) -> Result<Value> {
            panic!("injected")
        }
    }
    let mut game = unwatched();
    game.write_mod("m", "", "take = fun (it) {}  on_update = fun { print(\"m\") }");
    game.load_mods();
    _ = catch_unwind(AssertUnwindSafe(|| game.world().call_scripts::<()>("take", (Argument,))));
    assert_eq!(game.app.script_engine().payer(), Payer::Host);
    assert_eq!(game.frame(), ["m"]);
    let messages = game.messages();
    assert!(matches!(&messages[..], [only] if only.ends_with("injected")), "{messages:?}");
}

#[test]
fn systems_that_run_inside_a_script_are_reported_once() {
    let mut game = Game::new();
    game.app.script_engine().register_fn("step", |cx: &mut Context| -> Result<()> {
        cx.world()?.run_schedule(FixedUpdate);
        let refusal = cx.world()?.call_scripts::<()>("f", ()).unwrap_err();
        assert!(refusal.message().contains("a script is running"));
        Ok(())
    });
    game.start("on_update = fun { step()  print(\"on\") }", ());
    game.frames(3);
    assert_eq!(game.frame(), ["on"]);
    assert_eq!(game.messages(), ["the scripts' systems were skipped: they ran inside a script"]);
}

/// Those that come with an engine, which a game has no names for.
fn private_resources() -> Vec<TypeId> {
    let types = |app: &App| -> Vec<_> {
        app.world().iter_resources().filter_map(|(info, _)| info.type_id()).collect()
    };
    let mut app = App::new();
    let before = types(&app);
    app.script_engine();
    types(&app).into_iter().filter(|it| !before.contains(it)).collect()
}

#[test]
fn the_removal_of_any_of_the_engines_resources_is_reported_once() {
    assert!(private_resources().len() >= 5);
    for resource in private_resources() {
        let (mut game, _) = Game::running(COUNTER);
        let id = game.world().components().get_id(resource).unwrap();
        assert!(game.world().remove_resource_by_id(id));
        let logged = logged_errors(|| game.frames(3));
        assert_eq!(game.frame(), [""; 0]);
        assert_eq!((game.messages(), logged), (vec![LOST.to_owned()], 1));
    }
}

#[test]
fn an_engine_that_a_host_function_removes_is_reported_and_not_replaced() {
    let mut game = Game::new();
    game.app.script_engine().register_fn("wipe", |cx: &mut Context| -> Result<()> {
        let world = cx.world()?;
        for resource in private_resources() {
            world.remove_resource_by_id(world.components().get_id(resource).unwrap());
        }
        Ok(())
    });
    let entity = game.start(&format!("{COUNTER}  end = fun {{ wipe() }}"), ());
    game.world().call_script::<()>(entity, "end", ()).unwrap();
    assert_eq!(game.world().resource::<Messages<ScriptError>>().len(), 1);

    game.app.script_engine().register_fn("late", || 1);
    game.spawn(SCRIPT);
    game.frames(3);
    assert_eq!(game.frame(), [""; 0]);
    let ScriptError { script, error, .. } = game.wait_for_error();
    assert_eq!((script, error.message()), (AssetId::invalid(), LOST));
    let refusal = game.world().call_script::<u32>(entity, "get", ()).unwrap_err();
    assert_eq!(refusal.message(), format!("cannot call `get`: {LOST}"));
    let refusal = SavedGame::capture(game.world()).unwrap_err();
    assert_eq!(refusal.message(), format!("cannot save or load: {LOST}"));
}

#[test]
fn a_cleared_world_logs_the_loss_once() {
    for clear in [World::clear_resources, World::clear_all] {
        let (mut game, entity) = Game::running(COUNTER);
        clear(game.world());
        let logged = logged_errors(|| {
            for _ in 0..3 {
                let refusal = game.world().call_script::<u32>(entity, "get", ()).unwrap_err();
                assert_eq!(refusal.message(), format!("cannot call `get`: {LOST}"));
            }
        });
        assert_eq!(logged, 1);
    }
}

/// Bevy takes no new hooks for a component that has been spawned.
#[test]
fn scripts_start_and_stop_in_a_world_that_had_one_before_the_plugin() {
    let mut app = App::new();
    app.world_mut().spawn(Script::new(Handle::default()));
    app.add_plugins((MinimalPlugins, AssetPlugin::default()));
    app.add_plugins(CatspeakPlugin::default().with_hot_reload(false));
    let (print, printed) = std::sync::mpsc::channel();
    app.script_engine().on_print(move |line| print.send(line.to_owned()).unwrap());
    let source = "on_start = fun { print(1)  start(fun { wait_frames(2)  print(3) }) }
        on_stop = fun { print(self.Name) }";
    let program = Program::compile("early.meow", source).unwrap();
    let asset = app.world_mut().resource_mut::<Assets<_>>().add(ScriptAsset::new(program));
    let entity = app.world_mut().spawn((Script::new(asset.clone()), Name::new("2"))).id();
    app.update();
    app.world_mut().despawn(entity);
    (0..4).for_each(|_| app.update());
    assert_eq!(printed.try_iter().collect::<Vec<_>>(), ["1", "2"]);
}
