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

const COMPONENTS: &str = "type(Component)";
const PARTS: &str = "value(Component)|type(Component)|struct";
const ENTITY: &str = EntityId::NAME;

/// What the functions take and give, where their Rust types do not say. `type` and `event` are
/// the names of parameters.
const SIGNATURES: [(&str, &[&str], &str); 21] = [
    ("spawn", &[PARTS], ENTITY),
    ("despawn", &[ENTITY], "bool"),
    ("insert", &[ENTITY, PARTS], ""),
    ("remove", &[ENTITY, COMPONENTS], ""),
    ("has", &[ENTITY, COMPONENTS], "bool"),
    ("query", &[COMPONENTS], ScriptQuery::NAME),
    ("component", &["string", "struct"], "component()"),
    ("type_named", &["string"], ""),
    ("resource", &["type(Resource)"], "type"),
    ("insert_resource", &["value(Resource)"], ""),
    ("get_state", &["type(State)"], "type"),
    ("set_state", &["type(State)", "type"], ""),
    ("start", &["fun()"], JobId::NAME),
    ("wait_until", &["fun()"], ""),
    ("trigger", &["value(Event)|string", "", ENTITY], ""),
    ("write_message", &["value(Message)"], ""),
    ("observe", &["type(Event)|type(Message)|string", "fun(event)", ENTITY], JobId::NAME),
    ("observe_add", &[COMPONENTS, "fun(Entity)", ENTITY], JobId::NAME),
    ("observe_remove", &[COMPONENTS, "fun(Entity)", ENTITY], JobId::NAME),
    ("observe_enter", &["type(State)", "type", "fun(type)"], JobId::NAME),
    ("observe_exit", &["type(State)", "type", "fun(type)"], JobId::NAME),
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
        let takes = params.iter().map(|&name| if name == "dt" { "number" } else { "" });
        let item = ApiItem::function(params.iter().copied()).taking(takes);
        api.callbacks.insert(name.into(), item.with_doc(doc));
    }
    for (name, takes, gives) in SIGNATURES {
        if let Some(item) = api.globals.get_mut(name) {
            *item = item.clone().taking(takes.iter().copied());
            item.type_name = (!gives.is_empty()).then(|| gives.into());
        }
    }
    describe_queries(&mut api);
    if world.contains_resource::<Messages<ConsoleInput>>() {
        let doc = "Only in the console and its start-up files: each script's globals, by path.";
        api.globals
            .entry("scripts".into())
            .or_insert(ApiItem::new(ApiKind::ReadOnly).with_doc(doc));
    }
    // These are only the components that scripts have happened to use.
    api.types.insert(EntityId::NAME.to_owned(), Default::default());
    api.type_details.entry(ENTITY.into()).or_default().is_open = true;
    if let Some(registry) = world.get_resource::<AppTypeRegistry>() {
        export_types(&mut api, world, &registry.read());
    }
    Ok(api)
}

fn describe_queries(api: &mut Api) {
    api.type_details.entry(ScriptQuery::NAME.into()).or_default().items = Some(ENTITY.into());
    let methods = api.types.get_mut(ScriptQuery::NAME).into_iter().flat_map(|it| it.values_mut());
    for narrowing in methods.filter(|it| it.params.as_deref().is_some_and(|it| it == ["types..."]))
    {
        (narrowing.takes, narrowing.type_name) =
            (vec![COMPONENTS.into()], Some(ScriptQuery::NAME.into()));
    }
}
