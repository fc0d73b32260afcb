//! Components that scripts define, as data.
//!
//! All of them have the Rust type [`FieldValues`], and each has a component id of its own. So Bevy
//! gives each its own column, archetypes and change ticks, as it would a Rust type.

use std::any::Any;
use std::sync::Arc;

use bevy_ecs::component::{ComponentDescriptor, ComponentId};
use bevy_ecs::intern::Interner;
use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use bevy_reflect::{FromType, Reflect, ReflectFromPtr};
use catspeak_core::{Context, Error, Result, Tenant, Value, ValueRef};
use smallvec::SmallVec;

use crate::accounting::{WorldAccess, own_resource};
use crate::base::{ComponentStorage, FindResource};

/// Bevy never frees a component's type or an archetype, so each owner's are bounded.
const MAX_TYPES: usize = 1024;
const MAX_MOD_ARCHETYPES: usize = 4096;
const MAX_MOD_FIELDS: usize = 4096;
const MAX_FIELDS: usize = 64;
const MAX_NAME_BYTES: usize = 64;

/// The engine's guard knows a member by a tag that lives for ever.
static PATHS: Interner<str> = Interner::new();

/// What an entity holds.
#[derive(Component, Reflect, Clone, Default)]
#[reflect(opaque, Clone, no_auto_register)]
pub(crate) struct FieldValues {
    /// In the order of [`Definition::fields`]. A few lie in the column itself, as a Rust type's do.
    pub values: SmallVec<[Value; 3]>,
    /// For a mod's: an object that stands for this memory, which the engine cannot see.
    pub _charge: Value,
}

/// The type of a script's component.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct DefinedType {
    pub id: ComponentId,
    /// `Name` for the game's, and `mod:Name` for a mod's.
    pub path: &'static str,
}

pub(crate) struct Definition {
    pub ty: DefinedType,
    pub storage: ComponentStorage,
    /// Each with its default. None is ever removed, so an index stays right.
    pub fields: Arc<Vec<(String, Value)>>,
    /// The indices of the fields that the latest definition names, in its order.
    pub order: Arc<[usize]>,
    /// How many fields every entity's values are known to have.
    pub filled_count: usize,
    /// The tenant that has been given the short name.
    pub tenant: Option<Tenant>,
}

#[derive(Resource, Default)]
pub(crate) struct Definitions {
    all: HashMap<ComponentId, Definition>,
    by_path: HashMap<&'static str, DefinedType>,
    /// By mod, how many archetypes its components have caused.
    archetypes: HashMap<Arc<str>, usize>,
    /// By mod, how many fields the engine has been told of.
    described_fields: HashMap<&'static str, usize>,
}

impl FieldValues {
    #[inline(always)]
    pub fn of<'w>(
        storage: &ComponentStorage,
        world: &'w World,
        entity: Entity,
    ) -> Option<&'w Self> {
        (storage.get(world, entity)? as &dyn Any).downcast_ref()
    }
}

impl DefinedType {
    #[inline]
    pub fn of(value: ValueRef) -> Option<Self> {
        let ValueRef::Object(object) = value else { return None };
        object.downcast_ref().copied()
    }

    pub fn name(self) -> &'static str {
        self.path.split_once(':').map_or(self.path, |(_, name)| name)
    }

    /// The id of the mod that defined it.
    pub fn owner(self) -> Option<&'static str> {
        owner_of(self.path)
    }

    pub fn check_name(name: &str) -> Result<()> {
        if is_name(name) && name.starts_with(char::is_uppercase) {
            return Ok(());
        }
        let name: String = name.chars().take(MAX_NAME_BYTES).collect();
        Err(Error::new(format_args!("{name:?} cannot be the name of a component"))
            .with_help("write one word that starts with a capital, such as \"Poisoned\""))
    }

    pub fn definition(self, cx: &mut Context) -> Result<&mut Definition> {
        let definition = own_resource::<Definitions>(cx)?.all.get_mut(&self.id);
        definition.ok_or_else(|| Error::new(format_args!("`{}` is no longer defined", self.path)))
    }
}

fn owner_of(path: &str) -> Option<&str> {
    path.split_once(':').map(|(owner, _)| owner)
}

/// Whether it could follow a dot, and is not too long.
fn is_name(name: &str) -> bool {
    let is_in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    (1..=MAX_NAME_BYTES).contains(&name.len()) && name.chars().all(is_in_word)
}

impl Definition {
    pub fn index_of(&self, field: &str) -> Option<usize> {
        self.fields.iter().position(|(name, _)| name == field)
    }

    /// Fails unless it can take these fields beside those that it has. Gives how many are new.
    pub fn check_room(&self, fields: &[String]) -> Result<usize> {
        if let Some(wrong) = fields.iter().find(|name| !is_name(name)) {
            let wrong: String = wrong.chars().take(MAX_NAME_BYTES).collect();
            return Err(Error::new(format_args!("{wrong:?} cannot be the name of a field")));
        }
        let new = fields.iter().filter(|name| self.index_of(name).is_none()).count();
        match self.fields.len() + new <= MAX_FIELDS {
            true => Ok(new),
            false => Err(Error::new(format_args!("a component may have {MAX_FIELDS} fields"))),
        }
    }
}

impl Definitions {
    pub fn get(world: &World, id: ComponentId) -> Option<&Definition> {
        world.find_resource::<Self>()?.all.get(&id)
    }

    pub fn find(world: &World, path: &str) -> Option<DefinedType> {
        world.find_resource::<Self>()?.by_path.get(path).copied()
    }

    /// Those of the game's components.
    pub fn names(world: &World) -> impl Iterator<Item = &'static str> {
        let all = world.find_resource::<Self>().into_iter().flat_map(|it| it.by_path.values());
        all.filter(|ty| ty.owner().is_none()).map(|ty| ty.path)
    }

    /// Adds a type with no fields.
    pub fn add(cx: &mut Context, path: &str) -> Result<DefinedType> {
        DefinedType::check_name(path.split_once(':').map_or(path, |(_, name)| name))?;
        let known = own_resource::<Self>(cx)?.by_path.keys();
        if known.filter(|known| owner_of(known) == owner_of(path)).count() >= MAX_TYPES {
            return Err(Error::limit(format_args!("scripts may define {MAX_TYPES} components")));
        }
        let world = cx.world()?;
        let id =
            world.register_component_with_descriptor(ComponentDescriptor::new::<FieldValues>());
        let from_ptr = <ReflectFromPtr as FromType<FieldValues>>::from_type();
        let storage = ComponentStorage::new(world, id, &from_ptr, true)
            .ok_or_else(|| Error::new("Bevy has refused the component"))?;
        let ty = DefinedType { id, path: PATHS.intern(path).0 };
        let definitions = own_resource::<Self>(cx)?;
        definitions.by_path.insert(ty.path, ty);
        let (fields, order, filled_count, tenant) = Default::default();
        definitions.all.insert(id, Definition { ty, storage, fields, order, filled_count, tenant });
        Ok(ty)
    }

    /// Fails unless a type can take these fields. A new field has the engine describe them all again,
    /// and it never frees a description, so a mod pays for them all.
    pub fn charge_for_fields(cx: &mut Context, ty: DefinedType, fields: &[String]) -> Result<()> {
        let definition = ty.definition(cx)?;
        let (old, new) = (definition.fields.len(), definition.check_room(fields)?);
        let Some(owner) = ty.owner().filter(|_| new > 0) else { return Ok(()) };
        let described = own_resource::<Self>(cx)?.described_fields.entry(owner).or_default();
        if *described + old + new > MAX_MOD_FIELDS {
            return Err(Error::limit(format_args!("a mod may define {MAX_MOD_FIELDS} fields")));
        }
        *described += old + new;
        Ok(())
    }

    /// The entities that have a component, even disabled ones.
    pub fn holders(world: &World, id: ComponentId) -> Vec<Entity> {
        let archetypes = world.archetypes().iter().filter(|archetype| archetype.contains(id));
        archetypes.flat_map(|archetype| archetype.entities()).map(|row| row.id()).collect()
    }

    /// Takes a mod's components off every entity, and lets go of their defaults.
    pub fn remove_those_of(world: &mut World, id: &str) {
        let Some(definitions) = world.find_resource_mut::<Self>() else { return };
        let mut ids = Vec::new();
        for definition in definitions.all.values_mut().filter(|it| it.ty.owner() == Some(id)) {
            let fields = Arc::make_mut(&mut definition.fields);
            fields.iter_mut().for_each(|(_, default)| *default = Value::UNDEFINED);
            ids.push(definition.ty.id);
        }
        ids.sort_unstable();
        for id in ids {
            for entity in Self::holders(world, id) {
                _ = world.get_entity_mut(entity).map(|mut entity| _ = entity.remove_by_id(id));
            }
        }
    }

    /// Runs a change of an entity's components, and counts the archetypes that it makes.
    pub fn counting_archetypes<T>(
        cx: &mut Context,
        acting_mod: Option<Arc<str>>,
        change: impl FnOnce(&mut Context) -> Result<T>,
    ) -> Result<T> {
        let Some(id) = acting_mod else { return change(cx) };
        if own_resource::<Self>(cx)?.archetypes.get(&id) >= Some(&MAX_MOD_ARCHETYPES) {
            return Err(Error::limit(format_args!(
                "a mod may use scripts' components in {MAX_MOD_ARCHETYPES} combinations"
            )));
        }
        let before = cx.world()?.archetypes().len();
        let result = change(cx);
        let made = cx.world()?.archetypes().len() - before;
        *own_resource::<Self>(cx)?.archetypes.entry(id).or_default() += made;
        result
    }
}
