//! The members through which scripts reach the parts of a component.
//!
//! Structs, tuples, lists and enums with fields are live views. Maps and sets are copies, which a
//! script changes by assigning to the whole field.

mod enums;
mod lists;

use bevy_ecs::prelude::*;
use bevy_reflect::TypeInfo;
use catspeak_core::{Context, Registration, Result, TypeBuilder, Value};

use self::enums::describe_enum;
use self::lists::describe_list;
use super::shortcuts::{FieldShortcut, HasComponent};
use crate::accounting::WorldAccess;
use crate::bridge::convert::field_kind::FieldKind;
use crate::bridge::convert::in_place::{Axis, Float, InPlace, VectorType};
use crate::bridge::convert::leaf::Leaf;
use crate::bridge::convert::owned::Copied;
use crate::bridge::convert::patch::Patch;
use crate::bridge::convert::plain::{Plain, is_option, is_view};
use crate::bridge::convert::reflected::SNAPSHOT;
use crate::bridge::math::vector_of;
use crate::bridge::types::component_path::ComponentPath;
use crate::bridge::types::entity::EntityId;
use crate::bridge::types::fields::{fields_of, fields_of_variant, short_name};
use crate::bridge::types::script_type::registry;
use crate::bridge::types::step::Step;
use crate::permissions::{self, Verb};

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
    permissions::check(cx, Verb::Read, place.type_path())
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
