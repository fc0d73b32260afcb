//! Catspeak scripts for Bevy: load a `.meow` file as an asset, put it on an entity, and edit it
//! while the game runs.
//!
//! ```no_run
//! # use bevy_app::prelude::*;
//! # use bevy_asset::prelude::*;
//! # use bevy_ecs::prelude::*;
//! use bevy_catspeak::prelude::*;
//!
//! fn main() {
//!     App::new()
//!         .add_plugins((TaskPoolPlugin::default(), AssetPlugin::default(), CatspeakPlugin::default()))
//!         .add_systems(Startup, |mut commands: Commands, assets: Res<AssetServer>| {
//!             commands.spawn(Script::new(assets.load("scripts/walker.meow")));
//!         })
//!         .run();
//! }
//! ```
//!
//! A script defines any of `on_start`, `on_update(dt)`, `on_fixed_update(dt)`, `on_reload` and
//! `on_stop`. In each, `self` is the entity: it holds the script's own fields, and every reflected
//! component by its short type name.
//!
//! # Features
//! - `hot_reload` (default): reloads a script when its file is saved, and follows the mods folder.
//! - `saves` (default): `SavedGame`, which saves and loads all scripts with their entities.
//! - `avalanche` and `catspeak2` (default): the other two dialects.
//! - `api`: `script_api`, which describes the game for `catspeak check` and for editors.

mod asset;
mod bridge;
mod console;
mod diagnostics;
mod extensions;
mod field;
mod global_scripts;
mod globals;
#[cfg(feature = "hot_reload")]
mod hot_reload;
mod limits;
mod message_reader;
mod messages;
mod mods;
mod runtime;
#[cfg(feature = "saves")]
mod saves;
mod script;
mod systems;

use std::sync::Arc;

use bevy_app::{App, FixedUpdate, Plugin, PreUpdate, Update};
use bevy_asset::{AssetApp, AssetServer, AssetTrackingSystems};
use bevy_ecs::prelude::*;
use catspeak_core::Compiler;

pub use asset::{ScriptAsset, ScriptLoaderSettings};
#[cfg(feature = "api")]
pub use bridge::script_api;
pub use bridge::{Reflected, ScriptEntity};
pub use catspeak_core;
pub use console::{ConsoleInput, ConsoleOutput, ScriptConsolePlugin};
pub use diagnostics::ScriptDiagnosticsPlugin;
pub use extensions::{ScriptAppExt, ScriptContextExt, ScriptWorldExt};
pub use field::ScriptField;
pub use global_scripts::GlobalScripts;
pub use limits::ScriptLimits;
pub use message_reader::ReflectMessageReader;
pub use messages::{ScriptError, ScriptLoaded, ScriptReply};
pub use mods::{ModInfo, ModStatus, Mods, ModsPlugin, Permission};
#[cfg(feature = "saves")]
pub use saves::{GameLoaded, SaveFilter, Saved, SavedGame};
pub use script::Script;
pub use systems::ScriptInput;

/// What most games need.
pub mod prelude {
    pub use crate::{
        CatspeakPlugin, GlobalScripts, ReflectMessageReader, Reflected, Script, ScriptAppExt,
        ScriptAsset, ScriptContextExt, ScriptEntity, ScriptError, ScriptLimits, ScriptLoaded,
        ScriptSystems, ScriptWorldExt,
    };
    #[cfg(feature = "saves")]
    pub use crate::{GameLoaded, SaveFilter, Saved, SavedGame};
    pub use crate::{ModStatus, Mods, ModsPlugin, Permission};
}

/// Loads `.meow` and `.ava` assets and runs each [`Script`]. It needs Bevy's `AssetPlugin`.
#[derive(Clone, Debug)]
pub struct CatspeakPlugin {
    compiler: Compiler,
    #[cfg_attr(not(feature = "hot_reload"), expect(dead_code))]
    hot_reload: bool,
}

/// Where scripts run. Within a set, scripts go in the order in which they were first attached,
/// and a script's entities in the order in which they got it.
///
/// Each set also calls `on_start` and `on_stop` for the entities that have gained or lost a script.
#[derive(SystemSet, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ScriptSystems {
    /// In `PreUpdate`: the top level of each new or edited script, and `on_reload`.
    Load,
    /// In `FixedUpdate`: `on_fixed_update(dt)`.
    FixedUpdate,
    /// In `Update`: the tasks that are due, then `on_update(dt)`.
    Update,
    /// In `PreUpdate`, after `Load`: each [`ConsoleInput`], with a [`ScriptConsolePlugin`].
    Console,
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
        let server = asset::LoadersServer(Arc::new(app.world().resource::<AssetServer>().clone()));
        let loader = asset::ScriptLoader {
            server: Arc::downgrade(&server.0),
            compiler: self.compiler.clone(),
            mods: app.world_mut().get_resource_or_init::<mods::Catalogue>().clone(),
            #[cfg(feature = "hot_reload")]
            files: self.hot_reload.then(|| hot_reload::install(app)).flatten(),
        };
        app.insert_resource(server).init_asset::<ScriptAsset>().register_asset_loader(loader);
    }
}

impl Plugin for CatspeakPlugin {
    fn build(&self, app: &mut App) {
        app.script_engine().set_compiler(self.compiler.clone());
        app.register_type::<Script>()
            .init_resource::<GlobalScripts>()
            .init_resource::<ScriptLimits>()
            .add_message::<ScriptError>()
            .add_message::<ScriptLoaded>()
            .configure_sets(PreUpdate, ScriptSystems::Load.after(AssetTrackingSystems))
            .add_systems(PreUpdate, runtime::load.in_set(ScriptSystems::Load))
            .add_systems(FixedUpdate, runtime::fixed_update.in_set(ScriptSystems::FixedUpdate))
            .add_systems(Update, runtime::update.in_set(ScriptSystems::Update));
        #[cfg(feature = "saves")]
        saves::install(app);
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
