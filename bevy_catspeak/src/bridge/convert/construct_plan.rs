//! `new T(a, b)` with all of its lookups done once, for a struct and simple arguments.

use std::sync::{Arc, Mutex, PoisonError};

use bevy_ecs::component::ComponentId;
use bevy_ecs::prelude::*;
use bevy_ecs::reflect::AppTypeRegistry;
use bevy_reflect::prelude::ReflectDefault;
use bevy_reflect::structs::DynamicStruct;
use bevy_reflect::tuple_struct::DynamicTupleStruct;
use bevy_reflect::{PartialReflect, Reflect, ReflectFromReflect, TypeInfo, TypeRegistry};
use bevy_utils::TypeIdMap;
use catspeak_core::{Arguments, Context, Dialect, Result, Value, ValueKind, ValueRef, Vector};

use super::construct::{construct, is_colour};
use super::field_kind::FieldKind;
use super::in_place::InPlace;
use super::owned::{Owned, PlainData};
use super::scalar::ScalarOps;
use crate::accounting::WorldAccess;
use crate::base::{FindResource, Script};
use crate::bridge::math::is_vector;
use crate::bridge::types::checks::Checks;
use crate::bridge::types::component_type::ComponentType;
use crate::bridge::types::fields::{fields_of, layers};
use crate::bridge::types::script_type::ScriptType;
use crate::bridge::types::size_estimate::{copy_fuel, estimate_size};
use crate::bridge::types::step::PathStep;

const FUEL: u64 = 10;

/// `None` for a type that has no plan.
#[derive(Resource, Default)]
struct Plans(TypeIdMap<Option<Arc<Plan>>>);

struct Plan {
    initial: InitialValue,
    fields: Vec<Option<FieldKind>>,
    plain_data: Option<PlainData>,
    /// Whether it is a wrapper of a vector.
    is_vector: bool,
    fuel: u64,
}

enum InitialValue {
    Default(ReflectDefault),
    /// For a type with no default: a dynamic copy of an earlier value, whose fields are replaced.
    Template(Mutex<Box<dyn PartialReflect>>, ReflectFromReflect),
}

/// What a script's `new` gives. The first value of each type is made the long way.
pub(crate) fn new_value(cx: &mut Context, ty: ScriptType, args: Arguments) -> Result<Value> {
    let known =
        cx.world()?.find_resource().and_then(|Plans(all)| all.get(&ty.0.type_id())).cloned();
    if let Some(Some(plan)) = &known
        && let Some(value) = plan.make(cx, args)
    {
        cx.spend_fuel(plan.fuel + args.len() as u64)?;
        return Owned::of_struct(cx, value, plan.plain_data, plan.is_vector);
    }
    let values = (0..args.len()).map(|index| args.get(cx, index)).collect::<Result<Vec<_>>>()?;
    let value = construct(cx, ty, &values)?;
    if known.is_none() {
        let world = cx.world()?;
        let component =
            ComponentType::of(world, ty.0).filter(|it| it.takes_copies()).map(|it| it.id);
        let registry = world.get_resource::<AppTypeRegistry>();
        // A plan's values are inserted with no check.
        let checks = Checks::of(world);
        let parts = fields_of(ty.0).into_iter().flatten().filter_map(|field| field.info);
        let has_rules = parts.chain([ty.0]).any(|info| checks.has_rules(info));
        let plan = registry.filter(|_| !has_rules);
        let plan = plan.and_then(|it| Plan::new(&*value.0, component, &it.read())).map(Arc::new);
        world.get_resource_or_init::<Plans>().0.insert(ty.0.type_id(), plan);
    }
    cx.value(value)
}

impl Plan {
    fn new(
        sample: &dyn Reflect,
        component: Option<ComponentId>,
        registry: &TypeRegistry,
    ) -> Option<Self> {
        let info = sample.reflect_type_info();
        let has_own_rules = info.is::<Script>()
            || is_colour(info)
            || is_vector(info)
            || ScalarOps::find(info.type_id()).is_some();
        let fields = fields_of(info).filter(|_| !has_own_rules)?;
        let kinds: Vec<_> = fields.iter().map(|it| FieldKind::of(it.info?, registry)).collect();
        let is_plain_data = fields.iter().zip(&kinds).all(|(field, kind)| {
            field.info.zip(kind.as_ref()).is_some_and(|(info, kind)| kind.is_plain_data(info))
        });
        let initial = match registry.get_type_data::<ReflectDefault>(info.type_id()) {
            Some(default) => InitialValue::Default(default.clone()),
            None => {
                let from_reflect =
                    registry.get_type_data::<ReflectFromReflect>(info.type_id())?.clone();
                InitialValue::Template(Mutex::new(template(sample, &kinds)?), from_reflect)
            }
        };
        let size_estimate = estimate_size(sample.as_partial_reflect());
        let plain_data = is_plain_data.then_some(PlainData { size_estimate, component });
        // The sample has what its script gave it, which may be far more.
        let fuel = match &initial {
            InitialValue::Default(default) if !is_plain_data => {
                FUEL + copy_fuel(default.default().as_partial_reflect())
            }
            _ => FUEL,
        };
        let is_vector = layers(info).any(is_vector);
        Some(Self { initial, fields: kinds, plain_data, is_vector, fuel })
    }

    fn make(&self, cx: &mut Context, args: Arguments) -> Option<Box<dyn Reflect>> {
        match &self.initial {
            InitialValue::Default(default) => {
                let mut value = default.default();
                self.fill(cx, args, value.as_partial_reflect_mut()).map(|()| value)
            }
            InitialValue::Template(template, from_reflect) if args.len() == self.fields.len() => {
                let mut template = template.lock().unwrap_or_else(PoisonError::into_inner);
                self.fill(cx, args, &mut **template)?;
                from_reflect.from_reflect(&**template)
            }
            InitialValue::Template(..) => None,
        }
    }

    fn fill(
        &self,
        cx: &mut Context,
        args: Arguments,
        whole: &mut dyn PartialReflect,
    ) -> Option<()> {
        for (index, kind) in self.fields.get(..args.len())?.iter().enumerate() {
            let (kind, field) = (kind.as_ref()?, PathStep::At(index).follow_mut(whole)?);
            let value = match args.peek(cx, index) {
                // It may be a list of fields by name.
                Some(ValueRef::Text(_)) if cx.is_called_from(Dialect::Avalanche) => return None,
                Some(value) => value,
                None => ValueRef::Vector(vector_in_view(cx, args, index, kind)?),
            };
            kind.write(field, value)?;
        }
        Some(())
    }
}

/// What an argument that is not simple stands for, if the field takes a vector.
fn vector_in_view(
    cx: &mut Context,
    args: Arguments,
    index: usize,
    kind: &FieldKind,
) -> Option<Vector> {
    let value: Value = args.get(cx, index).ok()?;
    let may_be_one = matches!(kind, FieldKind::Vector(_)) && value.kind() == ValueKind::Object;
    may_be_one.then(|| cx.convert(&value).ok())?
}

/// Its fields keep their own types, so that they can be written in place.
fn template(sample: &dyn Reflect, kinds: &[Option<FieldKind>]) -> Option<Box<dyn PartialReflect>> {
    let info = sample.reflect_type_info();
    let copy = |index: usize| {
        kinds.get(index)?.as_ref()?;
        let field = PathStep::At(index).follow(sample.as_partial_reflect())?;
        Some(field.reflect_clone().ok()?.into_partial_reflect())
    };
    let values = (0..kinds.len()).map(copy).collect::<Option<Vec<_>>>()?;
    match info {
        TypeInfo::Struct(fields) => Some(Box::new(
            fields.field_names().iter().copied().zip(values).collect::<DynamicStruct>(),
        )),
        TypeInfo::TupleStruct(_) => Some(Box::new(DynamicTupleStruct::from_iter(values))),
        _ => None,
    }
}
