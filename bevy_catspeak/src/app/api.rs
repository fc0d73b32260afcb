//! All that a game offers to scripts, as an [`Api`].

use bevy_ecs::name::Name;
use bevy_ecs::prelude::*;
use bevy_ecs::reflect::AppTypeRegistry;
use bevy_reflect::Typed;
use catspeak_core::{Api, ApiItem, ApiKind, HostType, Result};

use super::extensions::engine;
use crate::bridge::{EntityId, ScriptQuery, ScriptType, export_types};
use crate::console::ConsoleInput;
use crate::jobs::JobId;
use crate::runner::with_scripts;

const CALLBACKS: [(&str, &[&str], &str); 6] = [
    ("on_start", &[], "Runs once, when an entity gets the script."),
    ("on_update", &["dt"], "Runs each frame, with the seconds since the last."),
    ("on_fixed_update", &["dt"], "Runs at each fixed step, with its length in seconds."),
    ("on_load", &["version"], "Runs in place of `on_start` when a saved game has loaded."),
    ("on_reload", &[], "Runs after the script has been edited."),
    ("on_stop", &[], "Runs when the entity loses the script, or is despawned."),
];

/// The registry does not know what a function gives.
const RESULTS: [(&str, &str); 11] = [
    // The type that its parameter `type` names.
    ("resource", "type"),
    ("spawn", EntityId::NAME),
    ("find", EntityId::NAME),
    ("parent_of", EntityId::NAME),
    ("query", ScriptQuery::NAME),
    ("start", JobId::NAME),
    ("observe", JobId::NAME),
    ("observe_add", JobId::NAME),
    ("observe_remove", JobId::NAME),
    ("observe_enter", JobId::NAME),
    ("observe_exit", JobId::NAME),
];

/// Describes all that scripts can reach in this world: the engine's names, the callbacks, and the
/// reflected types with their fields. Call it once the game has registered everything, and write
/// [`Api::to_ron`] to [`Api::FILE_NAME`] in or above the scripts' folder.
///
/// It fails with no `CatspeakPlugin`, or from inside a script.
pub fn script_api(world: &mut World) -> Result<Api> {
    let described = with_scripts(world, |cx, _| -> Result<()> {
        // An engine learns of a type with its first object.
        ScriptQuery::of(cx, &[ScriptType(Name::type_info()).into()])?;
        cx.value(JobId::default()).map(drop)
    });
    described.map_err(|reason| reason.error("cannot describe the game"))??;
    let mut api = engine(world).api();
    api.self_type = Some(EntityId::NAME.to_owned());
    for (name, params, doc) in CALLBACKS {
        api.callbacks.insert(name.into(), ApiItem::function(params.iter().copied()).with_doc(doc));
    }
    for (name, type_name) in RESULTS {
        api.globals.entry(name.into()).and_modify(|item| item.type_name = Some(type_name.into()));
    }
    if world.contains_resource::<Messages<ConsoleInput>>() {
        let doc = "Only in the console and its start-up files: each script's globals, by path.";
        api.globals
            .entry("scripts".into())
            .or_insert(ApiItem::new(ApiKind::ReadOnly).with_doc(doc));
    }
    // These are only the components that scripts have happened to use.
    api.types.insert(EntityId::NAME.to_owned(), Default::default());
    if let Some(registry) = world.get_resource::<AppTypeRegistry>() {
        export_types(&mut api, world, &registry.read());
    }
    Ok(api)
}
