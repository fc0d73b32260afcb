//! The main plugin.

use std::sync::Arc;

use bevy_app::{
    App, AppExit, FixedUpdate, Last, MainScheduleOrder, Plugin, PreUpdate, RunFixedMainLoop,
    RunFixedMainLoopSystems, Update,
};
use bevy_asset::processor::AssetProcessor;
use bevy_asset::{AssetApp, AssetServer, AssetTrackingSystems};
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::ScheduleLabel;
use catspeak_core::Compiler;

use super::extensions::ScriptAppExt;
use super::loader::{LoadersServer, ScriptLoader};
use crate::base::{
    ErrorReport, GlobalScripts, Script, ScriptAsset, ScriptDeadlines, ScriptError, ScriptLimits,
    ScriptLoaded, ScriptSystems,
};
use crate::jobs::note_state_transitions;
use crate::mods::ModFolders;
use crate::runner;

/// Loads `.meow` and `.ava` assets and runs each [`Script`]. It needs Bevy's `AssetPlugin`.
#[derive(Clone, Debug)]
pub struct CatspeakPlugin {
    compiler: Compiler,
    #[cfg_attr(not(feature = "hot_reload"), expect(dead_code))]
    hot_reload: bool,
    stops_on_exit: bool,
}

/// After `Last`, so that it sees an `AppExit` from any system.
#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct StopOnExit;

impl Default for CatspeakPlugin {
    fn default() -> Self {
        Self { compiler: Compiler::new(), hot_reload: true, stops_on_exit: false }
    }
}

impl CatspeakPlugin {
    /// Compiles scripts with the game's own keywords.
    #[must_use]
    pub fn with_compiler(self, compiler: Compiler) -> Self {
        Self { compiler, ..self }
    }

    /// Whether to watch the scripts in the assets folder. It is on by default, and needs the
    /// `hot_reload` feature. Bevy's own `file_watcher` reloads scripts either way.
    #[must_use]
    pub fn with_hot_reload(self, hot_reload: bool) -> Self {
        Self { hot_reload, ..self }
    }

    /// Whether every running script gets `on_stop` at the end of the frame in which the app is
    /// told to exit. It is off by default.
    #[must_use]
    pub fn with_stop_on_exit(self, stops_on_exit: bool) -> Self {
        Self { stops_on_exit, ..self }
    }

    fn add_loader(&self, app: &mut App) {
        let server = LoadersServer(Arc::new(app.world().resource::<AssetServer>().clone()));
        let loader = ScriptLoader {
            server: Arc::downgrade(&server.0),
            has_processor: app.world().contains_resource::<AssetProcessor>(),
            compiler: self.compiler.clone(),
            mods: app.world_mut().get_resource_or_init::<ModFolders>().clone(),
            #[cfg(feature = "hot_reload")]
            files: self.hot_reload.then(|| super::hot_reload::watch_scripts(app)).flatten(),
        };
        app.insert_resource(server).init_asset::<ScriptAsset>().register_asset_loader(loader);
    }
}

impl Plugin for CatspeakPlugin {
    fn build(&self, app: &mut App) {
        app.script_engine().set_compiler(self.compiler.clone());
        app.register_type::<Script>()
            .register_type::<ErrorReport>()
            .init_resource::<GlobalScripts>()
            .init_resource::<ScriptLimits>()
            .init_resource::<ScriptDeadlines>()
            .add_message::<ScriptError>()
            .add_message::<ScriptLoaded>()
            .configure_sets(PreUpdate, ScriptSystems::Load.after(AssetTrackingSystems))
            .add_systems(PreUpdate, runner::load.in_set(ScriptSystems::Load))
            .add_systems(FixedUpdate, runner::fixed_update.in_set(ScriptSystems::FixedUpdate))
            .add_systems(Update, runner::update.in_set(ScriptSystems::Update));
        let after_transitions = RunFixedMainLoopSystems::BeforeFixedMainLoop;
        app.add_systems(RunFixedMainLoop, note_state_transitions.in_set(after_transitions));
        crate::globals::add_bevy_systems(app);
        if self.stops_on_exit {
            app.add_systems(StopOnExit, runner::stop_all.run_if(on_message::<AppExit>));
            app.world_mut()
                .get_resource_or_init::<MainScheduleOrder>()
                .insert_after(Last, StopOnExit);
        }
        #[cfg(feature = "saves")]
        add_saves(app);
        if app.world().contains_resource::<AssetServer>() {
            self.add_loader(app);
        }
    }

    /// The asset plugin may have been added after this one.
    fn finish(&self, app: &mut App) {
        if !app.world().contains_resource::<AssetServer>() {
            bevy_log::error!("no script can load: `CatspeakPlugin` needs `AssetPlugin`");
        } else if !app.world().contains_resource::<bevy_asset::Assets<ScriptAsset>>() {
            self.add_loader(app);
        }
    }
}

#[cfg(feature = "saves")]
fn add_saves(app: &mut App) {
    use crate::saves::{GameLoaded, SaveFilter, Saved, Saves, finish_loading};

    runner::EngineSlot::depend_on::<Saves>(app.world_mut());
    // `ScriptField` contains itself, so registering `Script` does not register it.
    app.register_type::<(Saved, crate::base::ScriptField)>()
        .init_resource::<Saves>()
        .init_resource::<SaveFilter>()
        .register_type::<crate::saves::SavedAssets>()
        .init_resource::<crate::saves::Referenced>()
        .add_message::<GameLoaded>()
        .add_systems(PreUpdate, finish_loading.in_set(ScriptSystems::Load).after(runner::load));
}
