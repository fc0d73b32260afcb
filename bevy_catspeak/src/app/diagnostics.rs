//! What scripts cost, as Bevy diagnostics.

use bevy_app::{App, Last, Plugin};
use bevy_diagnostic::{Diagnostic, DiagnosticMeasurement, DiagnosticPath, DiagnosticsStore};
use bevy_ecs::prelude::*;
use bevy_platform::time::Instant;

use crate::runner;

/// Measures each script's time, fuel and allocation in every frame, over its callbacks, tasks and
/// observers. Bevy's `LogDiagnosticsPlugin` shows them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ScriptDiagnosticsPlugin;

impl ScriptDiagnosticsPlugin {
    /// The bytes of the heap that all scripts share.
    pub const HEAP: DiagnosticPath = DiagnosticPath::const_new("catspeak/heap");

    /// The milliseconds that the script with this asset path ran for.
    pub fn time(script: &str) -> DiagnosticPath {
        path(script, "time")
    }

    /// The fuel that it spent.
    pub fn fuel(script: &str) -> DiagnosticPath {
        path(script, "fuel")
    }

    /// The bytes that it allocated.
    pub fn memory(script: &str) -> DiagnosticPath {
        path(script, "memory")
    }
}

/// Bevy refuses a path with an empty part, which `source://file` would have.
fn path(script: &str, measure: &str) -> DiagnosticPath {
    let parts = script.split('/').filter(|part| !part.is_empty());
    DiagnosticPath::from_components(["catspeak"].into_iter().chain(parts).chain([measure]))
}

impl Plugin for ScriptDiagnosticsPlugin {
    fn build(&self, app: &mut App) {
        app.init_resource::<DiagnosticsStore>().add_systems(Last, publish);
    }
}

fn publish(world: &mut World) {
    let Some((heap, scripts)) = runner::take_usage(world) else { return };
    let store = world.get_resource_or_init::<DiagnosticsStore>().into_inner();
    let time = Instant::now();
    let mut record = |path: DiagnosticPath, unit: &'static str, value: f64| {
        if store.get(&path).is_none() {
            store.add(Diagnostic::new(path.clone()).with_suffix(unit));
        }
        if let Some(diagnostic) = store.get_mut(&path).filter(|diagnostic| diagnostic.is_enabled) {
            diagnostic.add_measurement(DiagnosticMeasurement { time, value });
        }
    };
    record(ScriptDiagnosticsPlugin::HEAP, " B", heap as f64);
    for (script, usage) in scripts {
        record(ScriptDiagnosticsPlugin::time(&script), " ms", usage.time.as_secs_f64() * 1000.0);
        record(ScriptDiagnosticsPlugin::fuel(&script), "", usage.fuel as f64);
        record(ScriptDiagnosticsPlugin::memory(&script), " B", usage.bytes as f64);
    }
}
