//! The plugins and the extension traits, which put the other layers together.

#[cfg(feature = "api")]
mod api;
mod console_plugin;
#[cfg(feature = "debugger")]
mod debug_host;
#[cfg(feature = "debugger")]
mod debug_plugin;
mod diagnostics;
mod extensions;
#[cfg(feature = "hot_reload")]
mod hot_reload;
mod loader;
mod mods_plugin;
mod plugin;
mod profiler_plugin;
mod script_systems;

#[cfg(feature = "api")]
pub use api::script_api;
pub use console_plugin::ScriptConsolePlugin;
#[cfg(feature = "debugger")]
pub use debug_plugin::ScriptDebugPlugin;
pub use diagnostics::ScriptDiagnosticsPlugin;
pub use extensions::{ScriptAppExt, ScriptContextExt, ScriptWorldExt};
pub use loader::ScriptLoaderSettings;
pub use mods_plugin::ModsPlugin;
pub use plugin::CatspeakPlugin;
pub use profiler_plugin::ScriptProfilerPlugin;
pub use script_systems::ScriptInput;
