//! Plain data that every layer uses, and direct access to Bevy's storage.

mod asset;
mod field;
pub(crate) mod fuel;
mod global_scripts;
mod limits;
mod message_reader;
mod messages;
mod mod_paths;
mod script;
mod script_path;
mod storage;
mod suggest;
mod system_sets;
mod unreflected_events;
mod unwind;

pub(crate) use asset::AssetImport;
pub use asset::ScriptAsset;
pub use field::ScriptField;
pub use global_scripts::GlobalScripts;
pub use limits::{ScriptDeadlines, ScriptLimits};
pub use message_reader::ReflectMessageReader;
pub(crate) use messages::ErrorReport;
pub use messages::{ScriptError, ScriptLoaded, ScriptReply};
pub(crate) use mod_paths::{
    MOD_SOURCE, asset_path, mod_of_asset, mod_of_path, mod_of_script, split_mod_path,
};
pub(crate) use script::EntityObject;
pub use script::Script;
pub(crate) use script_path::normal_script_path;
#[cfg(feature = "saves")]
pub(crate) use script_path::without_label;
pub(crate) use storage::{ComponentBatch, ComponentStorage, FindResource};
pub(crate) use suggest::nearest_name;
pub use system_sets::ScriptSystems;
#[cfg(feature = "bevy_picking")]
pub(crate) use unreflected_events::Relay;
pub(crate) use unreflected_events::{ByFrom, ObserveOnly, relay_event};
pub(crate) use unwind::finally;
