//! The members through which scripts reach the parts of a component.
//!
//! Structs, tuples, lists and enums with fields are live views. Maps and sets are copies, which a
//! script changes by assigning to the whole field.

use std::collections::BTreeSet;
use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_reflect::TypeInfo;
use bevy_reflect::enums::{EnumInfo, VariantInfo};
use catspeak_core::{
    Context, Error, Operator, Registration, Result, TypeBuilder, Value, ValueKind, ValueRef,
};

use super::component_path::ComponentPath;
use super::entity::EntityId;
use super::shortcuts::{FieldShortcut, HasComponent, VariantField};
use crate::ScriptContextExt;
use crate::bridge::convert::field_kind::FieldKind;
use crate::bridge::convert::handles::is_handle;
use crate::bridge::convert::in_place::{Axis, Float, InPlace, VectorType};
use crate::bridge::convert::leaf::Leaf;
use crate::bridge::convert::owned::Copied;
use crate::bridge::convert::patch::Patch;
use crate::bridge::convert::plain::{Plain, VARIANT, is_option, length_of};
use crate::bridge::convert::reflected::SNAPSHOT;
use crate::bridge::math::vector_of;
use crate::bridge::types::fields::{fields_of, fields_of_variant, short_name};
use crate::bridge::types::step::Step;
use crate::bridge::{AnyReflected, registry};
use crate::mods::{self, Verb};

enum Form {
    Leaf(&'static Leaf),
    Copy,
    View(&'static TypeInfo),
    /// An `Option` of something that is a view, with the place inside `Some`.
    OptionalView(&'static TypeInfo, ComponentPath),
}

fn form_of(place: &ComponentPath) -> Form {
    let Some(info) = place.info else { return Form::Copy };
    if let Some(leaf) = Leaf::find(info.type_id()) {
        return Form::Leaf(leaf);
    }
    match info {
        TypeInfo::Enum(option) if is_option(info) => {
            let inner = option.index_of("Some").and_then(|variant| {
                let info = fields_of_variant(option.variant_at(variant)?).first()?.info;
                Some(place.part(Step::InVariant { variant, field: 0 }, "", info))
            });
            match inner.map(|inner| (form_of(&inner), inner)) {
                Some((Form::View(info), inner)) => Form::OptionalView(info, inner),
                _ => Form::Copy,
            }
        }
        _ if is_view(info) => Form::View(info),
        _ => Form::Copy,
    }
}

/// Whether a field of this type, unless it is an `Option`, reads as a live view.
pub(crate) fn is_view(info: &TypeInfo) -> bool {
    match info {
        _ if Leaf::find(info.type_id()).is_some() || is_handle(info) => false,
        TypeInfo::Enum(variants) => {
            variants.iter().any(|variant| !matches!(variant, VariantInfo::Unit(_)))
        }
        TypeInfo::Map(_) | TypeInfo::Set(_) | TypeInfo::Opaque(_) => false,
        _ => true,
    }
}

/// Adds the member that reads and writes a place.
pub(crate) fn add<'a>(
    ty: &'a mut TypeBuilder<EntityId>,
    name: &str,
    place: ComponentPath,
) -> Registration<'a> {
    if place.steps.is_empty() && matches!(form_of(&place), Form::View(_)) {
        let has_it = HasComponent::new(place.component.id);
        return add_accessors(ty, name, place).shortcut(has_it);
    }
    let kind = kind_of(ty.context(), place.info);
    let member = add_accessors(ty, name, place.clone());
    match kind {
        Some(FieldKind::F32) => with_shortcut(member, &place, Float),
        Some(FieldKind::Vector(vector)) => with_shortcut(member, &place, vector),
        Some(kind) => with_shortcut(member, &place, kind),
        None => member,
    }
}

fn kind_of(cx: &mut Context, info: Option<&TypeInfo>) -> Option<FieldKind> {
    FieldKind::of(info?, &registry(cx).ok()?.read())
}

fn shortcut_to(cx: &mut Context, place: &ComponentPath) -> Option<FieldShortcut> {
    FieldShortcut::new(place, kind_of(cx, place.info)?)
}

fn with_shortcut<'a>(
    member: Registration<'a>,
    place: &ComponentPath,
    kind: impl InPlace,
) -> Registration<'a> {
    match FieldShortcut::new(place, kind) {
        Some(shortcut) => member.shortcut(shortcut),
        None => member,
    }
}

fn add_accessors<'a>(
    ty: &'a mut TypeBuilder<EntityId>,
    name: &str,
    place: ComponentPath,
) -> Registration<'a> {
    let target = place.clone();
    let member = match form_of(&place) {
        Form::Leaf(leaf) => return (leaf.add)(ty, name, place).tag(target.type_path()),
        Form::Copy => ty.getter(name, move |cx: &mut Context, EntityId(entity): EntityId| {
            copy(cx, &place, entity)
        }),
        Form::View(info) => {
            ty.view(name, short_name(info), move |view| describe(view, info, &place))
        }
        Form::OptionalView(info, inner) => {
            let present = inner.clone();
            ty.view(name, short_name(info), move |view| describe(view, info, &inner)).when(
                move |cx: &mut Context, EntityId(entity): EntityId| exists(cx, &present, entity),
            )
        }
    };
    member.tag(target.type_path()).setter(
        move |cx: &mut Context, EntityId(entity): EntityId, value: Value| {
            assign(cx, &target, entity, &value)
        },
    )
}

fn copy(cx: &mut Context, place: &ComponentPath, entity: Entity) -> Result<Plain> {
    place.read(cx.world()?, entity).map(Plain::of)
}

/// A view may have been handed to a mod, and the guard is asked only about its members.
fn check_reading(cx: &mut Context, place: &ComponentPath) -> Result<()> {
    mods::check(cx, Verb::Read, place.type_path())
}

fn exists(cx: &mut Context, place: &ComponentPath, entity: Entity) -> Result<bool> {
    Ok(place.find(cx.world()?, entity)?.is_some())
}

fn assign(cx: &mut Context, place: &ComponentPath, entity: Entity, value: &Value) -> Result<()> {
    let patch = Patch::new(cx, value, place.info, &place.path)?;
    place.write(cx.world()?, entity, |target| patch.apply(target))
}

fn describe(view: &mut TypeBuilder<EntityId>, info: &'static TypeInfo, place: &ComponentPath) {
    let whole = place.clone();
    view.copy(move |cx: &mut Context, EntityId(entity): EntityId| {
        check_reading(cx, &whole)?;
        copy(cx, &whole, entity)
    });
    match info {
        TypeInfo::List(list) => describe_list(view, list.item_info(), place),
        TypeInfo::Array(array) => describe_list(view, array.item_info(), place),
        TypeInfo::Enum(variants) => describe_enum(view, variants, place),
        _ => {
            let vector = VectorType::of(info);
            for (index, field) in fields_of(info).unwrap_or_default().iter().enumerate() {
                let member =
                    add(view, &field.name, place.part(Step::At(index), &field.name, field.info));
                if let Some(vector) = vector {
                    with_shortcut(member, place, Axis(vector, index));
                }
            }
            if let Some(vector) = vector {
                if let Some(shortcut) = FieldShortcut::new(place, vector) {
                    view.shortcut(shortcut);
                }
                let whole = place.clone();
                view.vector(move |cx: &mut Context, EntityId(entity): EntityId| {
                    check_reading(cx, &whole)?;
                    whole.read(cx.world()?, entity).map(vector_of)
                });
            }
            resolve(view, place, |_, _| {});
        }
    }
}

/// Gives a view the members that are not among its fields: its snapshot, and what `others` adds.
fn resolve(
    view: &mut TypeBuilder<EntityId>,
    place: &ComponentPath,
    others: impl Fn(&mut TypeBuilder<EntityId>, &str) + Send + 'static,
) {
    let place = place.clone();
    view.resolve(move |view, name| {
        if name != SNAPSHOT {
            others(view, name);
            return Ok(());
        }
        let (tag, place, registry) = (place.type_path(), place.clone(), registry(view.context())?);
        view.getter(name, move |cx: &mut Context, EntityId(entity): EntityId| {
            place.read(cx.world()?, entity).map(|value| Copied::of(value, &registry.read()))
        })
        .tag(tag);
        Ok(())
    });
}

/// The elements of one list place.
#[derive(Clone)]
struct Elements {
    list: ComponentPath,
    info: Option<&'static TypeInfo>,
    /// For elements that are read as copies, and can be read in place.
    kind: Option<Arc<FieldKind>>,
}

impl Elements {
    fn get_in_place(&self, world: &World, entity: Entity, index: usize) -> Option<Value> {
        let element = Step::At(index).follow(self.list.find(world, entity).ok()??)?;
        match self.kind.as_ref()?.read(element, world)? {
            ValueRef::Number(number) => Some(number.into()),
            ValueRef::Bool(value) => Some(value.into()),
            ValueRef::Held(value) => Some(value.clone()),
            _ => None,
        }
    }

    fn set_in_place(
        &self,
        world: &mut World,
        entity: Entity,
        index: usize,
        value: &Value,
    ) -> Option<()> {
        let value =
            value.as_number().map(ValueRef::Number).or(value.as_bool().map(ValueRef::Bool))?;
        let (kind, storage) = (self.kind.as_ref()?, self.list.component.storage.as_ref()?);
        storage.update(world, entity, |whole| {
            let list = Step::follow_all_mut(&self.list.steps, whole)?;
            kind.write(Step::At(index).follow_mut(list)?, value)
        })
    }

    fn count(&self, cx: &mut Context, entity: Entity) -> Result<usize> {
        Ok(length_of(self.list.read(cx.world()?, entity)?).unwrap_or(0))
    }

    fn place(&self, index: usize) -> ComponentPath {
        self.list.part(Step::At(index), &index.to_string(), self.info)
    }

    fn existing(&self, cx: &mut Context, entity: Entity, index: usize) -> Result<ComponentPath> {
        match self.count(cx, entity)? {
            count if index < count => Ok(self.place(index)),
            count => Err(Error::new(format_args!(
                "`{}` has {count} elements, so there is no index {index}",
                self.list.path
            ))),
        }
    }

    fn get(&self, cx: &mut Context, entity: Entity, index: usize) -> Result<Value> {
        if let Some(value) = self.get_in_place(cx.world()?, entity, index) {
            return Ok(value);
        }
        let element = self.existing(cx, entity, index)?;
        if matches!(form_of(&element), Form::Leaf(_) | Form::Copy) {
            return copy(cx, &element, entity).and_then(|plain| cx.value(plain));
        }
        // A view has to be a member, which the list's resolver adds under the index as its name.
        let list = cx.this();
        cx.get(&list, index.to_string())
    }
}

fn describe_list(
    view: &mut TypeBuilder<EntityId>,
    info: Option<&'static TypeInfo>,
    place: &ComponentPath,
) {
    let kind = kind_of(view.context(), info).map(Arc::new);
    let [for_length, for_get, for_set, for_items, for_members] =
        std::array::from_fn(|_| Elements { list: place.clone(), info, kind: kind.clone() });
    let length = view.getter("length", move |cx: &mut Context, EntityId(entity): EntityId| {
        for_length.count(cx, entity)
    });
    with_shortcut(length.tag(place.type_path()), place, FieldKind::Length);
    view.index(move |cx: &mut Context, EntityId(entity): EntityId, index: usize| {
        check_reading(cx, &for_get.list)?;
        for_get.get(cx, entity, index)
    });
    view.set_index(
        move |cx: &mut Context, EntityId(entity): EntityId, index: usize, value: Value| {
            mods::check(cx, Verb::Write, for_set.list.type_path())?;
            if for_set.set_in_place(cx.world()?, entity, index, &value).is_some() {
                return Ok(());
            }
            for_set
                .existing(cx, entity, index)
                .and_then(|element| assign(cx, &element, entity, &value))
        },
    );
    view.items(move |cx: &mut Context, EntityId(entity): EntityId| -> Result<Vec<Value>> {
        check_reading(cx, &for_items.list)?;
        (0..for_items.count(cx, entity)?).map(|index| for_items.get(cx, entity, index)).collect()
    });
    resolve(view, place, move |view, name| {
        if let Ok(index) = name.parse() {
            add(view, name, for_members.place(index));
        }
    });
}

/// The fields of all of an enum's variants.
fn variant_fields(variants: &EnumInfo, place: &ComponentPath) -> Vec<(String, ComponentPath)> {
    let of_variant = |(variant, info)| {
        let fields = fields_of_variant(info).into_iter().enumerate();
        fields.map(move |(index, field)| {
            let part =
                place.part(Step::InVariant { variant, field: index }, &field.name, field.info);
            (field.name, part)
        })
    };
    variants.iter().enumerate().flat_map(of_variant).collect()
}

/// An enum has the fields of its current variant, and equals that variant's name.
fn describe_enum(
    view: &mut TypeBuilder<EntityId>,
    variants: &'static EnumInfo,
    place: &ComponentPath,
) {
    let whole = place.clone();
    let variant = view.getter(
        VARIANT,
        move |cx: &mut Context, EntityId(entity): EntityId| -> Result<String> {
            let current =
                whole.read(cx.world()?, entity)?.reflect_ref().as_enum().map_err(Error::new)?;
            Ok(current.variant_name().to_owned())
        },
    );
    with_shortcut(variant.tag(place.type_path()), place, FieldKind::Enum(Vec::new()));
    if let Some(shortcut) = FieldShortcut::new(place, FieldKind::Enum(Vec::new())) {
        view.shortcut(shortcut);
    }
    view.operator(Operator::Equal, |cx: &mut Context, one: Value, other: Value| {
        match (one.kind(), other.kind()) {
            (ValueKind::Object, ValueKind::String) => names_variant(cx, &other, &one),
            (ValueKind::String, ValueKind::Object) => names_variant(cx, &one, &other),
            _ => Ok(match (AnyReflected::of(cx, &one)?, AnyReflected::of(cx, &other)?) {
                (Some(one), Some(other)) => other.equals(one.0.as_partial_reflect()),
                _ => false,
            }),
        }
    });

    // Variants may share a field's name, so the member of that name passes on to one for each.
    let fields = variant_fields(variants, place);
    for name in fields.iter().map(|(name, _)| name).collect::<BTreeSet<_>>() {
        let numbered = fields.iter().enumerate().filter(|(_, (other, _))| other == name);
        let choices: Vec<_> =
            numbered.map(|(number, (_, place))| (format!(" {number}"), place.clone())).collect();
        let copies = choices
            .iter()
            .filter(|(_, place)| matches!(form_of(place), Form::Leaf(_) | Form::Copy));
        let shortcuts =
            copies.filter_map(|(_, place)| shortcut_to(view.context(), place)).collect();
        let current = move |cx: &mut Context, entity| -> Result<Option<String>> {
            let present = |(member, place): &(String, ComponentPath)| {
                exists(cx, place, entity).map(|is_it| is_it.then(|| member.clone())).transpose()
            };
            choices.iter().find_map(present).transpose()
        };
        let (for_get, for_set, path) =
            (current.clone(), current.clone(), format!("{}.{name}", place.path));
        view.getter(name, move |cx: &mut Context, EntityId(entity): EntityId| {
            let (whole, member) = (cx.this(), for_get(cx, entity)?);
            member.map_or(Ok(Value::UNDEFINED), |member| cx.get(&whole, member))
        })
        .setter(move |cx: &mut Context, EntityId(entity): EntityId, value: Value| {
            let (whole, member) = (cx.this(), for_set(cx, entity)?);
            cx.set(
                &whole,
                member.ok_or_else(|| {
                    Error::new(format_args!("there is no `{path}` in this variant"))
                })?,
                value,
            )
        })
        .when(move |cx: &mut Context, EntityId(entity): EntityId| {
            current(cx, entity).map(|member| member.is_some())
        })
        // The shortcut passes by the members that the guard would be asked about.
        .tag(place.type_path())
        .shortcut(VariantField(shortcuts));
    }
    resolve(view, place, move |view, name| {
        if let Some((_, place)) =
            name.strip_prefix(' ').and_then(|number| fields.get(number.parse::<usize>().ok()?))
        {
            add(view, name, place.clone());
        }
    });
}

fn names_variant(cx: &mut Context, name: &Value, view: &Value) -> Result<bool> {
    Ok(cx.get::<String>(view, VARIANT)? == cx.convert::<String>(name)?)
}
