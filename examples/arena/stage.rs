//! What Rust adds for the scripts: a resource with methods, and a function.

use bevy::prelude::*;
use bevy_catspeak::prelude::*;

pub fn plugin(app: &mut App) {
    app.add_plugins(bevy_catspeak::ScriptConsolePlugin::default()).init_resource::<Score>();
    app.bind_type::<Score>(|ty| {
        ty.method(
            "add_kill(points)",
            Score::add_kill,
            "Counts a kill, worth more in a long combo.",
        );
        ty.method("restart()", Score::restart, "Begins a new game, and keeps the best score.");
        ty.method("status()", Score::status, "All of it, as one line.");
    });
    app.register_script_system("is_autopilot", |pilot: Option<Res<Autopilot>>| pilot.is_some())
        .doc("Whether the game plays itself.");
    let rules = app.world().load_asset("scripts/arena/game.meow");
    app.world_mut().resource_mut::<GlobalScripts>().add(rules);
}

#[derive(Resource)]
pub struct Autopilot;

/// Deriving `Reflect` is all that scripts need to read and write its fields.
#[derive(Resource, Reflect, Clone, Default)]
#[reflect(Resource)]
pub struct Score {
    pub points: u32,
    pub best: u32,
    pub combo: u32,
    pub wave: u32,
}

impl Score {
    fn add_kill(&mut self, points: u32) {
        self.combo = self.combo.saturating_add(1);
        self.points = self.points.saturating_add(points.saturating_mul(1 + self.combo / 10));
        self.best = self.best.max(self.points);
    }

    fn restart(&mut self) {
        *self = Self { best: self.best, wave: 1, ..default() };
    }

    pub fn status(&self) -> String {
        let Self { points, best, combo, wave } = self;
        format!("wave {wave}  score {points}  combo {combo}  best {best}")
    }
}
