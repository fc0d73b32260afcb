//! Components that scripts define: defining one, and making its values.

mod views;

use std::sync::Arc;

#[cfg(feature = "saves")]
use bevy_ecs::prelude::*;
use bevy_ecs::reflect::ReflectComponent;
use bevy_reflect::TypeRegistration;
use catspeak_core::{
    Arguments, Context, Error, ErrorKind, HostType, Operator, Payer, Result, Tenant, TypeBuilder,
    Value, ValueKind, ValueRef,
};
use smallvec::SmallVec;

use super::type_object::describe_as_query;
use crate::accounting::WorldAccess;
use crate::base::nearest_name;
use crate::bridge::convert::reflected::AnyReflected;
use crate::bridge::math::has_nan;
use crate::bridge::types::checks::Violation;
use crate::bridge::types::entity::EntityId;
use crate::bridge::types::script_component::{DefinedType, Definitions, FieldValues};
use crate::bridge::types::script_type::{self, ScriptType, registry};

/// A default can be cyclic.
const MAX_DEPTH: usize = 32;
/// The member of a view that gives a [`ComponentValue`]. No field can have this name.
const VALUE: &str = " value";

/// Some fields' values, each with its index.
type Given = SmallVec<[(usize, Value); 4]>;

/// What `new Poisoned(…)` gives. Its fields are the object's own, so the collector sees them.
#[derive(Clone, Copy)]
pub(crate) struct ComponentValue(pub DefinedType);

/// It stands for memory outside the engine's heap.
struct MemoryCharge(usize);

impl HostType for MemoryCharge {
    const NAME: &'static str = "MemoryCharge";

    fn describe(_: &mut TypeBuilder<Self>) {}

    fn owned_bytes(&self) -> usize {
        self.0
    }
}

impl DefinedType {
    /// The type of this path, which is added if it is new.
    pub fn find_or_add(cx: &mut Context, path: &str) -> Result<Self> {
        if let Some(known) = Definitions::find(cx.world()?, path) {
            return Ok(known);
        }
        let ty = Definitions::add(cx, path)?;
        ty.add_members(cx).map(|()| ty)
    }

    /// The Rust component that has taken this path. A mod's path is never taken.
    pub fn taken_by(cx: &mut Context, path: &str) -> Result<Option<ScriptType>> {
        let (registry, is_component) =
            (registry(cx)?, TypeRegistration::contains::<ReflectComponent>);
        match script_type::find(&registry.read(), path, is_component) {
            Ok(found) => Ok(found.map(|it| ScriptType(it.type_info()))),
            Err(_) => Err(Self::taken(path)),
        }
    }

    pub fn taken(path: &str) -> Error {
        Error::new(format_args!("the game already has a component `{path}`"))
    }

    /// Lets a mod's code use the short name. A mod that is loaded again has a new tenant.
    pub fn show_to(self, cx: &mut Context, tenant: Tenant) -> Result<()> {
        match self.definition(cx)?.tenant.replace(tenant) == Some(tenant) {
            true => Ok(()),
            false => self.add_members(cx),
        }
    }

    fn add_members(self, cx: &mut Context) -> Result<()> {
        // Only a save can have added it then.
        if Self::taken_by(cx, self.path)?.is_some() {
            return Ok(());
        }
        cx.extend_type(None, |ty: &mut TypeBuilder<EntityId>| views::add(ty, self.path, self))?;
        match self.definition(cx)?.tenant {
            None => Ok(()),
            tenant => cx.extend_type(tenant, |ty| views::add(ty, self.name(), self)),
        }
    }

    /// Gives it these fields and defaults. Each entity that has the component gains the new ones.
    pub fn declare(self, cx: &mut Context, defaults: &Value) -> Result<()> {
        let names = cx.keys(defaults)?;
        Definitions::charge_for_fields(cx, self, &names)?;
        let mut copies = Vec::new();
        for name in &names {
            let default = cx.get(defaults, name).and_then(|it| self.field_value(cx, name, it))?;
            copies.push(copy(cx, &default, 0)?);
        }
        let order = self.add_fields(cx, &names)?;
        let definition = self.definition(cx)?;
        let fields = Arc::make_mut(&mut definition.fields);
        order.iter().zip(copies).for_each(|(&index, copy)| fields[index].1 = copy);
        definition.order = order.into();
        self.extend_values(cx)
    }

    /// Adds those that it lacks, with no default, and gives the index of each.
    fn add_fields(self, cx: &mut Context, names: &[String]) -> Result<Vec<usize>> {
        let definition = self.definition(cx)?;
        definition.check_room(names)?;
        let before = definition.fields.len();
        let index_of = |name: &String| {
            definition.index_of(name).unwrap_or_else(|| {
                Arc::make_mut(&mut definition.fields).push((name.clone(), Value::UNDEFINED));
                definition.fields.len() - 1
            })
        };
        let indices = names.iter().map(index_of).collect();
        if definition.fields.len() > before {
            self.add_members(cx)?;
        }
        Ok(indices)
    }

    fn extend_values(self, cx: &mut Context) -> Result<()> {
        let definition = self.definition(cx)?;
        let (storage, count) = (definition.storage.clone(), definition.fields.len());
        if definition.filled_count == count {
            return Ok(());
        }
        for entity in Definitions::holders(cx.world()?, self.id) {
            let old = FieldValues::of(&storage, cx.world()?, entity).map(|it| it.values.clone());
            if let Some(old) = old.filter(|old| old.len() < count) {
                let new = self.complete(cx, old.into_iter().enumerate().collect())?;
                storage.update(cx.world()?, entity, |whole| whole.set(Box::new(new)).ok());
            }
        }
        self.definition(cx)?.filled_count = count;
        Ok(())
    }

    /// What an entity holds, from a struct or an object that has some of the fields.
    pub fn values(self, cx: &mut Context, given: Option<&Value>) -> Result<FieldValues> {
        let given = given.map_or(Ok(Given::new()), |it| self.given_fields(cx, it))?;
        self.complete(cx, given)
    }

    /// As [`DefinedType::values`], from a save. It adds any field that is new, and checks no value.
    #[cfg(feature = "saves")]
    pub fn saved_values(self, cx: &mut Context, saved: &Value) -> Result<FieldValues> {
        let names = cx.keys(saved)?;
        let indices = self.add_fields(cx, &names)?;
        let given = indices.into_iter().zip(names).map(|(at, name)| Ok((at, cx.get(saved, name)?)));
        let given = given.collect::<Result<_>>()?;
        self.complete(cx, given)
    }

    /// Each field that has no value gets a copy of its default.
    fn complete(self, cx: &mut Context, mut given: Given) -> Result<FieldValues> {
        let fields = Arc::clone(&self.definition(cx)?.fields);
        let mut values = SmallVec::with_capacity(fields.len());
        for (index, (_, default)) in fields.iter().enumerate() {
            values.push(take_or_copy(cx, &mut given, index, default)?);
        }
        let bytes = size_of::<FieldValues>() + size_of_val(&*values);
        let _charge = match cx.payer() {
            Payer::Host => Value::UNDEFINED,
            _ => cx.value(MemoryCharge(bytes))?,
        };
        Ok(FieldValues { values, _charge })
    }

    fn given_fields(self, cx: &mut Context, given: &Value) -> Result<Given> {
        let (known, mut fields) = (Arc::clone(&self.definition(cx)?.fields), Given::new());
        let add_plain = |name: &str, value: ValueRef| {
            let index = known.iter().position(|(known, _)| known == name)?;
            plain_value(value).map(|value| fields.push((index, value)))
        };
        // Any other object may have fields of the host's too.
        let has_own_fields = given.kind() == ValueKind::Struct
            || matches!(cx.peek(given), Some(ValueRef::Object(it)) if it.is::<ComponentValue>());
        if has_own_fields && cx.peek_fields(given, add_plain).is_some() {
            return Ok(fields);
        }
        fields.clear();
        for name in cx.keys(given)? {
            let Some(index) = known.iter().position(|(known, _)| *known == name) else {
                let error = Error::new(format_args!("a `{}` has no field `{name}`", self.name()));
                return Err(match nearest_name(&name, known.iter().map(|it| it.0.as_str())) {
                    Some(nearest) => error.with_help(format!("did you mean `{nearest}`?")),
                    None => error,
                });
            };
            let value = cx.get(given, &name)?;
            fields.push((index, self.field_value(cx, &name, value)?));
        }
        Ok(fields)
    }

    /// What a field holds when it is given this value.
    fn field_value(self, cx: &mut Context, field: &str, value: Value) -> Result<Value> {
        if value.as_number().is_some_and(|number| !number.is_nan()) {
            return Ok(value);
        }
        let value = copy_if_reflected(cx, value)?;
        let is_nan = match cx.peek(&value) {
            Some(ValueRef::Number(number)) => number.is_nan(),
            Some(ValueRef::Vector(vector)) => has_nan(vector),
            _ => false,
        };
        let refuse = || {
            Violation::NotANumber(Vec::new())
                .error(format_args!("cannot set `{}.{field}`", self.name()))
        };
        if is_nan { Err(refuse()) } else { Ok(value) }
    }

    /// Sets each field of an object.
    pub fn fill(self, cx: &mut Context, object: Value, values: &[Value]) -> Result<Value> {
        for ((name, _), value) in Arc::clone(&self.definition(cx)?.fields).iter().zip(values) {
            cx.set(&object, name.as_str(), value)?;
        }
        Ok(object)
    }

    /// `new T({ by: name })`, or `new T(in, order)`.
    fn construct(self, cx: &mut Context, args: Arguments) -> Result<Value> {
        let definition = self.definition(cx)?;
        let (fields, order) = (Arc::clone(&definition.fields), Arc::clone(&definition.order));
        cx.spend_fuel(crate::base::fuel::LOOKUP * (1 + fields.len() as u64))?;
        let mut given = Given::new();
        for at in 0..args.len() {
            let plain = args.peek(cx, at).and_then(plain_value);
            let value = plain.map_or_else(|| args.get(cx, at), Ok)?;
            if args.len() == 1 && value.kind() == ValueKind::Struct {
                given = self.given_fields(cx, &value)?;
            } else if let Some(&index) = order.get(at) {
                given.push((index, self.field_value(cx, &fields[index].0, value)?));
            } else {
                let (name, count, given) = (self.name(), order.len(), args.len());
                return Err(Error::new(format_args!(
                    "a `{name}` has {count} fields, but got {given}"
                )));
            }
        }
        let object = cx.value(ComponentValue(self))?;
        for (index, (name, default)) in fields.iter().enumerate() {
            let value = take_or_copy(cx, &mut given, index, default)?;
            cx.set(&object, name.as_str(), value)?;
        }
        Ok(object)
    }

    /// Whether it is such a type, or a value of one.
    #[inline]
    pub fn is_part(value: ValueRef) -> bool {
        matches!(value, ValueRef::Object(it) if it.is::<Self>() || it.is::<ComponentValue>())
    }

    /// What goes on an entity for a part of `spawn` or `insert`: a type, a value or a view.
    pub fn part(cx: &mut Context, part: &Value) -> Result<Option<(Self, FieldValues)>> {
        let (ty, given) = match cx.peek(part) {
            Some(ValueRef::Object(object)) => match object.downcast_ref::<ComponentValue>() {
                Some(&ComponentValue(ty)) => (Some(ty), Some(part)),
                None => (object.downcast_ref::<Self>().copied(), None),
            },
            None if part.kind() == ValueKind::Object => {
                return match cx.get::<Value>(part, VALUE) {
                    Err(error) if error.kind() == ErrorKind::Runtime => Ok(None),
                    value => Self::part(cx, &value?),
                };
            }
            _ => (None, None),
        };
        ty.map(|ty| Ok((ty, ty.values(cx, given)?))).transpose()
    }

    /// The script components that an entity has, in the order of their paths.
    #[cfg(feature = "saves")]
    pub fn all_on(world: &World, entity: Entity) -> Vec<(Self, Vec<Value>)> {
        let Ok(found) = world.get_entity(entity) else { return Vec::new() };
        let with_values = |&id| {
            let definition = Definitions::get(world, id)?;
            Some((
                definition.ty,
                FieldValues::of(&definition.storage, world, entity)?.values.to_vec(),
            ))
        };
        let mut all: Vec<_> =
            found.archetype().components().iter().filter_map(with_values).collect();
        all.sort_unstable_by_key(|(ty, _)| ty.path);
        all
    }
}

/// What a field can hold as it is, with no handle.
#[inline]
fn plain_value(value: ValueRef) -> Option<Value> {
    match value {
        ValueRef::Number(number) if !number.is_nan() => Some(number.into()),
        ValueRef::Bool(truth) => Some(truth.into()),
        ValueRef::Undefined => Some(Value::UNDEFINED),
        _ => None,
    }
}

fn take_or_copy(
    cx: &mut Context,
    given: &mut Given,
    index: usize,
    default: &Value,
) -> Result<Value> {
    match given.iter_mut().find(|(at, _)| *at == index) {
        Some((_, value)) => Ok(std::mem::take(value)),
        None => copy(cx, default, 0),
    }
}

/// So that entities do not share an array, a struct or a vector that was a default.
fn copy(cx: &mut Context, value: &Value, depth: usize) -> Result<Value> {
    if depth > MAX_DEPTH {
        return Err(Error::new(format_args!("a default is nested more than {MAX_DEPTH} deep")));
    }
    match value.kind() {
        ValueKind::Array => {
            let items: Vec<Value> = cx.convert(value)?;
            cx.spend_fuel(items.len() as u64)?;
            let items = items.iter().map(|item| copy(cx, item, depth + 1));
            let items = items.collect::<Result<Vec<_>>>()?;
            cx.value(items)
        }
        ValueKind::Struct => {
            let new = cx.new_struct()?;
            for name in cx.keys(value)? {
                let field = cx.get(value, &name).and_then(|it| copy(cx, &it, depth + 1))?;
                cx.set(&new, name, field)?;
            }
            Ok(new)
        }
        _ => copy_if_reflected(cx, value.clone()),
    }
}

/// A vector, a view or a Bevy value is copied, as into a Rust component.
fn copy_if_reflected(cx: &mut Context, value: Value) -> Result<Value> {
    AnyReflected::of(cx, &value)?.map_or(Ok(value), |it| cx.value(it))
}

impl HostType for DefinedType {
    const NAME: &'static str = "ComponentType";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.display(|this: Self| this.path);
        ty.operator(Operator::Equal, |one: Self, other: Self| one == other);
        let construct = |cx: &mut Context, this: Self, args: Arguments| this.construct(cx, args);
        ty.factory(construct);
        ty.method("new", construct).params(["fields..."]).doc("The same as `new T(…)`.");
        describe_as_query(ty);
    }
}

impl HostType for ComponentValue {
    const NAME: &'static str = "Component";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.open();
        let copy_of_self = |cx: &mut Context, Self(ty): Self| {
            let this = cx.this();
            let (values, object) = (ty.values(cx, Some(&this))?, cx.value(Self(ty))?);
            let copies = values.values.iter().map(|value| copy(cx, value, 0));
            let copies = copies.collect::<Result<Vec<_>>>()?;
            ty.fill(cx, object, &copies)
        };
        ty.copy(copy_of_self);
        ty.resolve_methods(move |ty, name| {
            if name == "clone" {
                ty.method(name, copy_of_self);
            }
            Ok(())
        });
    }
}
