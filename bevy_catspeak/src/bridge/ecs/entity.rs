//! What scripts can do with an entity's object.

use bevy_ecs::reflect::{AppTypeRegistry, ReflectComponent, ReflectResource};
use bevy_reflect::TypeRegistration;
use catspeak_core::{Context, Error, HostType, Operator, Result, TypeBuilder, Value, ValueKind};

use super::shortcuts::WholeEntity;
use super::{asset_views, name_warnings, views};
use crate::accounting::{RunState, WorldAccess};
use crate::base::Script;
use crate::bridge::types::component_path::ComponentPath;
use crate::bridge::types::entity::EntityId;
use crate::bridge::types::script_type;

impl HostType for EntityId {
    const NAME: &'static str = Self::TYPE;

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.open();
        ty.display(|EntityId(entity): EntityId| format!("Entity {entity}"));
        ty.truth(|cx: &mut Context, EntityId(entity): EntityId| {
            cx.world().map(|world| world.get_entity(entity).is_ok())
        });
        ty.operator(Operator::Equal, |one: EntityId, other: EntityId| one.0 == other.0);
        ty.shortcut(WholeEntity);
        ty.resolve_once(add_component);
        ty.missing_field(find_function);
        ty.missing_method(explain_missing_function);
    }
}

/// Adds the member for the component called `name`, if there is one.
fn add_component(ty: &mut TypeBuilder<EntityId>, name: &str) -> Result<()> {
    if name.starts_with(asset_views::PREFIX) {
        asset_views::add_member(ty, name);
        return Ok(());
    }
    let world = ty.context().world()?;
    let Some(registry) = world.get_resource::<AppTypeRegistry>().cloned() else { return Ok(()) };
    let registry = registry.read();
    let found = script_type::find(&registry, name, TypeRegistration::contains::<ReflectComponent>);
    // `self.State` is a script's own field, though `State<Screen>` is a resource.
    let is_component = |it: &TypeRegistration| {
        it.contains::<ReflectComponent>() && !it.contains::<ReflectResource>()
    };
    let generic = || script_type::find_generic(&registry, name, is_component).ok().flatten();
    match found.map(|found| found.or_else(generic)) {
        Ok(None) => name_warnings::examine(ty.context(), &registry, name),
        Ok(Some(found)) => {
            if let Some(path) = ComponentPath::component(world, found) {
                views::add(ty, name, path.clone()).when(
                    move |cx: &mut Context, EntityId(entity): EntityId| {
                        path.has_component(cx.world()?, entity)
                    },
                );
            }
            Ok(())
        }
        Err(paths) => Err(Error::new(format_args!(
            "several components are called `{name}`: {}",
            paths.join(", ")
        ))
        .with_help(format!("name one in full: `self[\"{}\"]`", paths[0]))),
    }
}

/// The function of this name in the first of the entity's scripts that has one.
fn find_function(cx: &mut Context, EntityId(entity): EntityId, name: &str) -> Result<Value> {
    for position in 0.. {
        let world = cx.world()?;
        let Some(asset) = world.get::<Script>(entity).and_then(|all| all.assets().get(position))
        else {
            break;
        };
        if let Some(script) = RunState::script(world, asset.id()) {
            let global: Value = script.get(cx, name)?;
            if global.kind() == ValueKind::Function {
                return Ok(global);
            }
        }
    }
    Ok(Value::UNDEFINED)
}

/// Fails if the function may be in a script that cannot be asked.
fn explain_missing_function(
    cx: &mut Context,
    EntityId(entity): EntityId,
    name: &str,
) -> Result<()> {
    let world = &*cx.world()?;
    let mut assets = world.get::<Script>(entity).into_iter().flat_map(Script::assets);
    let Some(asset) = assets.find(|asset| RunState::script(world, asset.id()).is_none()) else {
        return Ok(());
    };
    let script =
        asset.path().map_or_else(|| "script".to_owned(), |path| format!("script `{path}`"));
    Err(Error::new(format_args!(
        "cannot call `{name}`: the {script} of entity {entity} has not loaded yet, or is stopped"
    ))
    .with_help("in a task, wait for it with `wait_until(fun { has_started(entity) })`"))
}
