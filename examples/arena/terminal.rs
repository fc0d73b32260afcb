//! Without a window, the autopilot plays for a minute of game time, as fast as it can.

use std::time::Duration;

use bevy::input::InputPlugin;
use bevy::prelude::*;
use bevy::time::TimeUpdateStrategy;
use bevy::time::common_conditions::on_timer;
use bevy_catspeak::prelude::*;

use super::stage::{Autopilot, Score};

const LENGTH: Duration = Duration::from_secs(60);

pub fn plugin(app: &mut App) {
    app.add_plugins(InputPlugin)
        .insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_secs(1) / 20))
        .insert_resource(Autopilot)
        .add_systems(Last, (report.run_if(on_timer(LENGTH / 12)), finish));
    app.script_engine().on_print(|line| println!("{line}"));
}

fn report(score: Res<Score>) {
    println!("  {}", score.status());
}

/// The clock waits for the scripts to load, which takes real time.
fn finish(
    score: Res<Score>,
    errors: MessageReader<ScriptError>,
    mut time: ResMut<Time<Virtual>>,
    mut exit: MessageWriter<AppExit>,
) {
    time.set_relative_speed(if score.wave == 0 { 0.0 } else { 1.0 });
    if !errors.is_empty() {
        exit.write(AppExit::error());
    } else if time.elapsed() >= LENGTH {
        println!("To play it yourself: cargo run --example arena --features window");
        exit.write(AppExit::Success);
    }
}
