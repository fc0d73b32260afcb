//! Warnings about `self.Name`, where the script probably meant a component and got a field.

use bevy_ecs::prelude::*;
use bevy_ecs::reflect::{ReflectComponent, ReflectResource};
use bevy_platform::collections::HashSet;
use bevy_reflect::{TypeRegistration, TypeRegistry};
use catspeak_core::{Context, Result};

use crate::accounting::WorldAccess;
use crate::base::nearest_name;
use crate::bridge::types::fields::short_name;
use crate::bridge::types::script_component::Definitions;
use crate::bridge::types::script_type;

/// Scripts choose the names, and each look takes a pass over the registry.
const MAX_NAMES: usize = 1024;
const MAX_NAME_BYTES: usize = 64;

#[derive(Resource, Default)]
struct Examined(HashSet<String>);

/// For a name that is no component's. One that starts with a small letter is left alone, because
/// `self.health` beside a `Health` is usual.
pub(super) fn examine(cx: &mut Context, registry: &TypeRegistry, name: &str) -> Result<()> {
    if !name.starts_with(char::is_uppercase) || name.len() > MAX_NAME_BYTES {
        return Ok(());
    }
    let script = cx.caller();
    let world = cx.world()?;
    let Examined(examined) = world.get_resource_or_init::<Examined>().into_inner();
    if examined.len() >= MAX_NAMES || !examined.insert(name.to_owned()) {
        return Ok(());
    }
    if let Some(advice) = unreachable(world, registry, name).or_else(|| slip(world, registry, name))
    {
        let script = script.as_ref().map_or("a script", |program| program.name());
        bevy_log::warn!("{script}: `{name}` is used as a field of the script's own, {advice}");
    }
    Ok(())
}

fn unreachable(world: &World, registry: &TypeRegistry, name: &str) -> Option<String> {
    let components = world.components();
    let is_component = |it: &TypeRegistration| components.get_id(it.type_id()).is_some();
    let needs = if !matches!(script_type::find(registry, name, is_component), Ok(None)) {
        "`#[reflect(Component)]`"
    } else {
        // Bevy keeps these names only with its `debug` feature.
        components.iter_registered().find(|info| info.name().shortname().to_string() == name)?;
        "`#[derive(Reflect)]` and `#[reflect(Component)]`, and to be registered"
    };
    Some(format!(
        "because scripts cannot reach the component `{name}`: its Rust type needs {needs}"
    ))
}

fn slip(world: &World, registry: &TypeRegistry, name: &str) -> Option<String> {
    let components = registry
        .iter()
        .filter(|it| it.contains::<ReflectComponent>() && !it.contains::<ReflectResource>());
    let names = components.map(|it| short_name(it.type_info()));
    let nearest = nearest_name(name, names.chain(Definitions::names(world)))?;
    Some(format!("but is close to the component `{nearest}`: did you mean that?"))
}
