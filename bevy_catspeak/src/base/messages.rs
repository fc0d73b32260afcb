//! What the plugin tells the game.

use bevy_asset::AssetId;
use bevy_ecs::prelude::*;
use bevy_reflect::{FromType, Reflect, TypePath};
use catspeak_core::{Error, Result};

use super::asset::ScriptAsset;
use super::message_reader::ReflectMessageReader;

/// A script is missing, does not compile, or failed while running. It is also in the log.
///
/// A failure at one place in a script is sent once, however many frames and entities it happens
/// in, until the script is reloaded.
///
/// It also tells of what is no one script's failure: that the engine has been lost, that a panic
/// interrupted the scripts, or that their systems ran inside a script.
///
/// Scripts can `observe(ScriptError, f)`, as they can any message.
#[derive(Message, TypePath, Clone, Debug)]
#[type_path = "bevy_catspeak"]
#[non_exhaustive]
pub struct ScriptError {
    /// The script, or `AssetId::invalid()` if the failure is no one script's.
    pub script: AssetId<ScriptAsset>,
    /// The first entity that it happened to, if it happened in a callback.
    pub entity: Option<Entity>,
    /// What happened, and where.
    pub error: Error,
}

/// A [`ScriptError`] as scripts see it. It has that type's path, which permissions go by.
#[derive(Reflect, Clone)]
#[reflect(MessageReader)]
#[type_path = "bevy_catspeak"]
#[type_name = "ScriptError"]
pub(crate) struct ErrorReport {
    message: String,
    /// All that the log shows.
    text: String,
    file: Option<String>,
    line: Option<u32>,
    entity: Option<Entity>,
}

impl FromType<ErrorReport> for ReflectMessageReader {
    fn from_type() -> Self {
        Self::converting::<ScriptError, ErrorReport>()
    }
}

impl From<&ScriptError> for ErrorReport {
    fn from(ScriptError { entity, error, .. }: &ScriptError) -> Self {
        Self {
            message: error.message().to_owned(),
            text: error.to_string(),
            file: error.location().map(|place| place.file().to_owned()),
            line: error.location().map(|place| place.line()),
            entity: *entity,
        }
    }
}

/// A script's top level has run, and its code is now in use.
#[derive(Message, Clone, Debug)]
#[non_exhaustive]
pub struct ScriptLoaded {
    /// The script.
    pub script: AssetId<ScriptAsset>,
    /// Whether it replaced older code.
    pub is_reload: bool,
}

impl ScriptError {
    pub(crate) fn logged(
        script: AssetId<ScriptAsset>,
        entity: Option<Entity>,
        error: Error,
    ) -> Self {
        match entity {
            Some(entity) => bevy_log::error!("a script failed on entity {entity}\n{error}"),
            None => bevy_log::error!("a script failed\n{error}"),
        }
        Self { script, entity, error }
    }
}

/// One answer to [`ScriptWorldExt::call_scripts`](crate::ScriptWorldExt::call_scripts).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ScriptReply<R> {
    /// The script that has the function.
    pub script: AssetId<ScriptAsset>,
    /// The entity that was `self`, unless the script runs with none.
    pub entity: Option<Entity>,
    /// What the function gave. An error is also reported as a [`ScriptError`].
    pub result: Result<R, Error>,
}
