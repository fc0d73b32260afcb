//! Bevy's own plugins, set up for a game's folder.

use std::time::Duration;

use bevy::app::ScheduleRunnerPlugin;
use bevy::audio::{AudioLoader, AudioPlugin};
use bevy::gilrs::GilrsPlugin;
use bevy::image::{CompressedImageFormatSupport, CompressedImageFormats};
use bevy::log::LogPlugin;
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::settings::WgpuSettings;
use bevy::render::sync_world::SyncWorldPlugin;
use bevy::window::WindowMode;
use bevy::winit::WinitPlugin;

use crate::folder::{GameFolder, OpenError};
use crate::run::RunOptions;

/// A game's own `print` and errors should not be lost among what Bevy says of its start.
const LOG: &str = "warn,bevy_catspeak=info,catspeak_player=info,wgpu=error,naga=error,notify=error";
/// These complain that there is no renderer.
const HEADLESS_LOG: &str = ",bevy_render::extract_resource=off,bevy_gizmos_render=error";

/// Bevy's `DefaultPlugins` and mesh picking, with the game's folder as the assets and its window.
#[derive(Clone, Debug)]
pub struct EnginePlugin {
    game: GameFolder,
    options: RunOptions,
}

impl EnginePlugin {
    /// Fails if the game needs a window and there is no display to open one on.
    pub fn new(game: &GameFolder, options: &RunOptions) -> Result<Self, OpenError> {
        if options.has_window() {
            check_display()?;
        }
        Ok(Self { game: game.clone(), options: options.clone() })
    }

    fn window(&self) -> Window {
        let settings = &self.game.settings.window;
        Window {
            title: self.game.title(),
            resolution: (settings.width, settings.height).into(),
            resizable: settings.resizable,
            mode: match settings.fullscreen {
                true => WindowMode::BorderlessFullscreen(MonitorSelection::Current),
                false => WindowMode::Windowed,
            },
            ..default()
        }
    }
}

/// Bevy would panic.
#[cfg(all(unix, not(target_vendor = "apple")))]
fn check_display() -> Result<(), OpenError> {
    x11rb::connect(None).map(drop).map_err(|error| {
        OpenError(format!(
            "there is no display to open a window on: {error}\n  help: run it from a desktop \
             (Wayland needs XWayland), under `xvfb-run`, or with `--headless`"
        ))
    })
}

#[cfg(not(all(unix, not(target_vendor = "apple"))))]
fn check_display() -> Result<(), OpenError> {
    Ok(())
}

impl Plugin for EnginePlugin {
    fn build(&self, app: &mut App) {
        let file_path = self.game.path().to_string_lossy().into_owned();
        let images = match self.game.settings.pixel_art {
            true => ImagePlugin::default_nearest(),
            false => ImagePlugin::default(),
        };
        // With no display, the window is still an entity, so that layout and picking work.
        let plugins = DefaultPlugins
            .set(LogPlugin {
                filter: LOG.to_owned() + if self.options.has_window() { "" } else { HEADLESS_LOG },
                ..default()
            })
            .set(AssetPlugin { file_path, ..default() })
            .set(WindowPlugin { primary_window: Some(self.window()), ..default() })
            .set(images);
        if self.options.has_window() {
            // Or a picture could be taken before all of it can be drawn.
            let synchronous_pipeline_compilation = self.options.screenshot.is_some();
            app.add_plugins(
                plugins.set(RenderPlugin { synchronous_pipeline_compilation, ..default() }),
            );
        } else {
            let render_creation = WgpuSettings { backends: None, ..default() }.into();
            let plugins = plugins
                .set(RenderPlugin { render_creation, ..default() })
                .disable::<AudioPlugin>()
                .disable::<WinitPlugin>()
                .disable::<GilrsPlugin>();
            let is_timed = self.options.last_frame().is_none();
            let wait = if is_timed { Duration::from_secs(1) / 60 } else { Duration::ZERO };
            // Despawning a camera or a sprite panics without the first.
            app.add_plugins((SyncWorldPlugin, plugins, ScheduleRunnerPlugin::run_loop(wait)))
                .insert_resource(CompressedImageFormatSupport(CompressedImageFormats::NONE))
                .init_resource::<GlobalVolume>()
                .init_asset::<AudioSource>()
                .init_asset_loader::<AudioLoader>();
        }
        app.add_plugins((MeshPickingPlugin, crate::silence::plugin));
    }
}
