//! The plugins and the extension traits, which put the other layers together.

#[cfg(feature = "api")]
mod api;
mod console_plugin;
mod diagnostics;
mod extensions;
#[cfg(feature = "hot_reload")]
mod hot_reload;
mod loader;
mod mods_plugin;
mod plugin;
mod script_systems;

#[cfg(feature = "api")]
pub use api::script_api;
pub use console_plugin::ScriptConsolePlugin;
pub use diagnostics::ScriptDiagnosticsPlugin;
pub use extensions::{ScriptAppExt, ScriptContextExt, ScriptWorldExt};
pub use loader::ScriptLoaderSettings;
pub use mods_plugin::ModsPlugin;
pub use plugin::CatspeakPlugin;
pub use script_systems::ScriptInput;
