//! The state whose values `game.ron` lists.

use std::fmt;

use bevy::prelude::*;
use bevy::state::reflect::{ReflectFreelyMutableState, ReflectState};
use bevy_catspeak::catspeak_core::Error;
use bevy_catspeak::{SaveFilter, ScriptAppExt};
use serde::{Deserialize, Serialize};

/// Which part of a game is on, such as its menu. To a script it is a string.
#[derive(States, Reflect, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[reflect(opaque, no_auto_register, State, FreelyMutableState)]
#[reflect(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
#[type_path = "catspeak_player"]
pub struct Screen(pub String);

/// A script reads an opaque value as this text.
impl fmt::Debug for Screen {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// Adds the state [`Screen`], with Bevy's `DespawnOnExit` and `DespawnOnEnter` for it. A saved game
/// holds it.
#[derive(Clone, Debug)]
pub struct ScreensPlugin(Vec<String>);

impl ScreensPlugin {
    /// Scripts may set the state to these names. It starts at the first; with none, there is no state.
    pub fn new(names: &[String]) -> Self {
        Self(names.to_vec())
    }
}

impl Plugin for ScreensPlugin {
    fn build(&self, app: &mut App) {
        let (Some(first), names) = (self.0.first(), self.0.clone()) else { return };
        let named = move |name: String| match names.contains(&name) {
            true => Ok(Screen(name)),
            false => Err(Error::new(format_args!("{name:?} is not one of the states {names:?}"))),
        };
        app.insert_state(Screen(first.clone()))
            .register_type_mutable_state::<Screen>()
            .register_type::<DespawnOnExit<Screen>>()
            .register_type::<DespawnOnEnter<Screen>>()
            .add_script_conversion(named);
        if let Some(mut filter) = app.world_mut().get_resource_mut::<SaveFilter>() {
            filter.resources = filter.resources.clone().allow::<State<Screen>>();
        }
    }
}
