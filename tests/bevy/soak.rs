use std::time::Duration;

use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy::prelude::*;
use bevy_catspeak::catspeak_core::Program;
use bevy_catspeak::prelude::*;

use crate::types::Purse;

/// An app that runs wholly on the test's thread, where its allocations and its log can be seen.
pub struct Bench {
    pub app: App,
}

fn asset(source: &str) -> ScriptAsset {
    ScriptAsset::new(Program::compile("soak.meow", source).unwrap())
}

impl Bench {
    pub fn new() -> Self {
        let mut app = App::new();
        let scripts = CatspeakPlugin::default().with_hot_reload(false);
        app.add_plugins((TaskPoolPlugin::default(), AssetPlugin::default(), scripts))
            .init_resource::<Time<Virtual>>()
            .init_resource::<Purse>()
            .add_systems(Last, |errors: MessageReader<ScriptError>| assert!(errors.is_empty()));
        for (_, schedule) in app.world_mut().resource_mut::<Schedules>().iter_mut() {
            schedule.set_executor(SingleThreadedExecutor::new());
        }
        Self { app }
    }

    pub fn spawn(&mut self, source: &str) -> Handle<ScriptAsset> {
        let handle = self.app.world_mut().add_asset(asset(source));
        self.app.world_mut().spawn(Script::new(handle.clone()));
        handle
    }

    pub fn frames(&mut self, count: usize) {
        for _ in 0..count {
            self.advance_clock();
            self.app.update();
        }
    }

    /// Only the schedules that scripts run in. Messages are kept for the next whole frame.
    fn script_frames(&mut self, count: usize) {
        for _ in 0..count {
            self.advance_clock();
            self.app.world_mut().run_schedule(PreUpdate);
            self.app.world_mut().run_schedule(Update);
        }
    }

    fn advance_clock(&mut self) {
        self.app.world_mut().resource_mut::<Time<Virtual>>().advance_by(Duration::from_millis(16));
    }

    /// Runs `round` ten times, and checks that the last eight leave the process no bigger.
    fn assert_flat(&mut self, mut round: impl FnMut(&mut Self)) {
        let mut rounds = |count| {
            for _ in 0..count {
                round(self);
                self.app.script_engine().collect_garbage();
            }
        };
        rounds(2);
        let growth = allocation_counter::measure(|| rounds(8)).bytes_current;
        assert!(growth < 32 * 1024, "memory grew by {growth} bytes");
    }

    fn gold(&self) -> u32 {
        self.app.world().resource::<Purse>().gold
    }
}

#[test]
fn a_hundred_thousand_spawns_and_despawns_leave_memory_flat() {
    let mut bench = Bench::new();
    bench.spawn(
        "on_update = fun {
           with Frozen { despawn(self) }
           for i in 0..500 { with spawn(Frozen) { self.me = self; start(fun { wait(999) }) } }
           resource(Purse).gold += 500
         }",
    );
    bench.assert_flat(|bench| bench.frames(20));
    assert_eq!(bench.gold(), 100_000);
}

#[test]
fn a_thousand_reloads_and_a_hundred_thousand_frames_leave_memory_flat() {
    let source = |version: u32| {
        format!(
            r#"version = {version}
               observe(Bell, fun {{ resource(Purse).gold += 1 }})
               start(fun {{ loop {{ wait(0.5); despawn(spawn(Frozen)) }} }})
               on_start = fun {{ observe("note", fun (note) {{ self.note = note }}) }}
               on_update = fun {{ self.junk = [self, {version}] }}
               on_reload = fun {{ on_start(); trigger("note", $"v{{version}}"); trigger(new Bell(0)) }}"#
        )
    };
    let mut bench = Bench::new();
    let handle = bench.spawn(&source(0));
    bench.frames(1);
    let mut version = 0;
    bench.assert_flat(|bench| {
        for _ in 0..100 {
            version += 1;
            let mut assets = bench.app.world_mut().resource_mut::<Assets<ScriptAsset>>();
            assets.insert(&handle, asset(&source(version))).unwrap();
            bench.script_frames(99);
            bench.frames(1);
        }
    });
    assert_eq!(bench.gold(), 1000);
}
