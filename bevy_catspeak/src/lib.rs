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
//! - `debugger`: `ScriptDebugPlugin`, which lets an editor debug scripts.
//! - `default_plugins`: the bindings of all that Bevy's `DefaultPlugins` has. Each crate's are also a
//!   feature of their own, with that crate's name, such as `bevy_sprite`.
//! - `bevy_ui` also has `ScriptErrorOverlayPlugin` and `DropDownConsolePlugin`.
//! - `reflect_functions`: lets scripts call the functions in Bevy's function registry.

// These are layers. `tests/layers.rs` states their order, and checks it.
mod accounting;
mod app;
mod base;
mod bridge;
mod console;
mod globals;
mod jobs;
mod mods;
mod permissions;
mod runner;
#[cfg(feature = "saves")]
mod saves;
#[cfg(feature = "bevy_ui")]
mod screen;

#[cfg(feature = "debugger")]
pub use app::ScriptDebugPlugin;
#[cfg(feature = "api")]
pub use app::script_api;
pub use app::{
    CatspeakPlugin, ModsPlugin, ScriptAppExt, ScriptConsolePlugin, ScriptContextExt,
    ScriptDiagnosticsPlugin, ScriptInput, ScriptLoaderSettings, ScriptProfilerPlugin,
    ScriptWorldExt,
};
pub use base::{
    GlobalScripts, ReflectMessageReader, Script, ScriptAsset, ScriptDeadlines, ScriptError,
    ScriptField, ScriptLimits, ScriptLoaded, ScriptReply, ScriptSystems,
};
pub use bridge::{BindingFn, BindingMethod, Reflected, ScriptEntity, TypeBindings};
pub use catspeak_core;
pub use console::{ConsoleInput, ConsoleOutput};
pub use mods::{ModInfo, ModStatus, Mods};
pub use permissions::Permission;
#[cfg(feature = "saves")]
pub use saves::{GameLoaded, SaveFilter, Saved, SavedGame};
#[cfg(feature = "bevy_ui")]
pub use screen::{DropDownConsolePlugin, ScriptErrorOverlayPlugin};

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
