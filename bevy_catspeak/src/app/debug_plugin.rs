//! The plugin that lets an editor debug scripts.

use std::time::Duration;

use bevy_app::{App, First, Plugin, PreUpdate};
use bevy_asset::AssetPlugin;
use bevy_asset::io::file::FileAssetReader;
use bevy_ecs::prelude::*;
use bevy_time::{Real, Time, TimeSystems, TimeUpdateStrategy, Virtual, update_virtual_time};
use catspeak_core::{DebugOptions, DebugServer};

use super::debug_host::{GameHost, StoppedTime};
use crate::base::ScriptSystems;
use crate::runner::with_scripts;

/// Lets an editor debug scripts, through `catspeak dap`. It needs
/// [`CatspeakPlugin`](crate::CatspeakPlugin), and the feature `debugger`.
///
/// It does nothing unless the variable `CATSPEAK_DEBUG` asks for it, or it is given
/// [options](Self::with_options). While a script is stopped, so is the whole game.
#[derive(Clone, Debug)]
pub struct ScriptDebugPlugin {
    name: String,
    options: Option<DebugOptions>,
}

impl ScriptDebugPlugin {
    /// An editor chooses between several running games by `name`.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), options: DebugOptions::from_environment() }
    }

    /// Listens for a debugger whatever the environment says, as for a flag of the game's own.
    #[must_use]
    pub fn with_options(self, options: DebugOptions) -> Self {
        Self { options: Some(options), ..self }
    }
}

#[derive(Resource)]
struct Server(DebugServer);

impl Plugin for ScriptDebugPlugin {
    fn build(&self, _: &mut App) {}

    /// The plugins that it needs may have been added after this one.
    fn finish(&self, app: &mut App) {
        let Some(options) = self.options.clone() else { return };
        let assets = app.get_added_plugins::<AssetPlugin>().first().map(|it| it.file_path.clone());
        let assets = FileAssetReader::get_base_path().join(assets.unwrap_or_default());
        let clock = with_scripts(app.world_mut(), |_, table| table.meter.clock.clone());
        let server = clock
            .map_err(|reason| reason.error("cannot listen for a debugger"))
            .and_then(|clock| DebugServer::listen(&self.name, options, GameHost { assets, clock }));
        let server = match server {
            Ok(server) => server,
            Err(error) => return bevy_log::error!("{error}"),
        };
        bevy_log::info!("listening for a debugger");
        let is_in_use = |server: Option<Res<Server>>| server.is_some_and(|it| it.0.is_in_use());
        let has_stopped = resource_exists::<StoppedTime>;
        app.insert_resource(Server(server))
            .add_systems(PreUpdate, poll.run_if(is_in_use).before(ScriptSystems::Load))
            .add_systems(First, remember_time.run_if(has_stopped).before(TimeSystems))
            .add_systems(
                First,
                leave_out_stops
                    .run_if(has_stopped)
                    .in_set(TimeSystems)
                    .after(bevy_time::time_system),
            );
    }
}

fn poll(world: &mut World) {
    world.try_resource_scope(|world, server: Mut<Server>| {
        _ = with_scripts(world, |cx, _| server.0.poll(cx));
    });
}

fn remember_time(mut stopped: ResMut<StoppedTime>, time: Option<Res<Time<Virtual>>>) {
    stopped.before_frame = time.map(|time| *time);
}

/// Advances game time again, by the frame's real time less the stops. With a renderer on another
/// thread, a stop may show in real time only a frame later.
fn leave_out_stops(
    mut stopped: ResMut<StoppedTime>,
    (strategy, real): (Option<Res<TimeUpdateStrategy>>, Option<Res<Time<Real>>>),
    (time, game_time): (Option<ResMut<Time>>, Option<ResMut<Time<Virtual>>>),
) {
    if !matches!(strategy.as_deref(), Some(TimeUpdateStrategy::Automatic)) {
        stopped.length = Duration::ZERO;
    }
    let (Some(real), Some(mut time), Some(mut game_time), Some(before)) =
        (real, time, game_time, stopped.before_frame.filter(|_| !stopped.length.is_zero()))
    else {
        return;
    };
    let left_out = stopped.length.min(real.delta());
    stopped.length -= left_out;
    let mut shortened = Time::<Real>::default();
    shortened.advance_by(real.delta() - left_out);
    *game_time = before;
    update_virtual_time(&mut time, &mut game_time, &shortened);
}
