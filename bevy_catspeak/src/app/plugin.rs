//! The main plugin.

use std::sync::Arc;

use bevy_app::{App, FixedUpdate, Plugin, PreUpdate, Update};
use bevy_asset::{AssetApp, AssetServer, AssetTrackingSystems};
use bevy_ecs::prelude::*;
use catspeak_core::Compiler;

use super::extensions::ScriptAppExt;
use super::loader::{LoadersServer, ScriptLoader};
use crate::base::{
    ErrorReport, GlobalScripts, Script, ScriptAsset, ScriptError, ScriptLimits, ScriptLoaded,
    ScriptSystems,
};
use crate::mods::ModFolders;
use crate::runner;

/// Loads `.meow` and `.ava` assets and runs each [`Script`]. It needs Bevy's `AssetPlugin`.
#[derive(Clone, Debug)]
pub struct CatspeakPlugin {
    compiler: Compiler,
    #[cfg_attr(not(feature = "hot_reload"), expect(dead_code))]
    hot_reload: bool,
}

impl Default for CatspeakPlugin {
    fn default() -> Self {
        Self { compiler: Compiler::new(), hot_reload: true }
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

    fn add_loader(&self, app: &mut App) {
        let server = LoadersServer(Arc::new(app.world().resource::<AssetServer>().clone()));
        let loader = ScriptLoader {
            server: Arc::downgrade(&server.0),
            compiler: self.compiler.clone(),
            mods: app.world_mut().get_resource_or_init::<ModFolders>().clone(),
            #[cfg(feature = "hot_reload")]
            files: self.hot_reload.then(|| super::hot_reload::install(app)).flatten(),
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
            .add_message::<ScriptError>()
            .add_message::<ScriptLoaded>()
            .configure_sets(PreUpdate, ScriptSystems::Load.after(AssetTrackingSystems))
            .add_systems(PreUpdate, runner::load.in_set(ScriptSystems::Load))
            .add_systems(FixedUpdate, runner::fixed_update.in_set(ScriptSystems::FixedUpdate))
            .add_systems(Update, runner::update.in_set(ScriptSystems::Update));
        crate::globals::add_bevy_systems(app);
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
