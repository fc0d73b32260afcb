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
use super::methods::add_view_methods;
use super::operators::{add_operators, has_operators};
use super::shortcuts::{FieldShortcut, HasComponent};
use crate::accounting::WorldAccess;
use crate::bridge::convert::detached::{DetachedValue, is_view};
use crate::bridge::convert::field_kind::FieldKind;
use crate::bridge::convert::in_place::{Axis, Float, InPlace, VectorType};
use crate::bridge::convert::owned::Copied;
use crate::bridge::convert::patch::Patch;
use crate::bridge::convert::reflected::SNAPSHOT;
use crate::bridge::convert::scalar::ScalarOps;
use crate::bridge::math::{is_vector, vector_of};
use crate::bridge::types::component_path::ComponentPath;
use crate::bridge::types::entity::EntityId;
use crate::bridge::types::fields::is_option;
use crate::bridge::types::fields::{FieldInfo, fields_of, fields_of_variant, layers, short_name};
use crate::bridge::types::script_type::registry;
use crate::bridge::types::step::PathStep;
use crate::permissions::{self, AccessKind};

enum Exposure {
    Scalar(&'static ScalarOps),
    Copy,
    View(&'static TypeInfo),
    /// An `Option` of something that is a view, with the path inside `Some`.
    OptionalView(&'static TypeInfo, ComponentPath),
}

fn exposure_of(path: &ComponentPath) -> Exposure {
    let Some(info) = path.info else { return Exposure::Copy };
    if let Some(scalar) = ScalarOps::find(info.type_id()) {
        return Exposure::Scalar(scalar);
    }
    match info {
        TypeInfo::Enum(option) if is_option(info) => {
            let inner = option.index_of("Some").and_then(|variant| {
                let info = fields_of_variant(option.variant_at(variant)?).first()?.info;
                Some(path.part(PathStep::InVariant { variant, field: 0 }, "", info))
            });
            match inner.map(|inner| (exposure_of(&inner), inner)) {
                Some((Exposure::View(info), inner)) => Exposure::OptionalView(info, inner),
                _ => Exposure::Copy,
            }
        }
        _ if is_view(info) => Exposure::View(info),
        // It has no fields, but may have methods, as an image has.
        TypeInfo::Opaque(_) if path.component.is_asset && path.steps.is_empty() => {
            Exposure::View(info)
        }
        _ => Exposure::Copy,
    }
}

/// Adds the member that reads and writes what is at a path.
pub(crate) fn add<'a>(
    ty: &'a mut TypeBuilder<EntityId>,
    name: &str,
    path: ComponentPath,
) -> Registration<'a> {
    if path.steps.is_empty() && matches!(exposure_of(&path), Exposure::View(_)) {
        let content = path
            .unwrapped()
            .and_then(|content| FieldShortcut::new(&content, kind_of(ty.context(), content.info)?));
        let has_it = HasComponent::new(path.component.id, content);
        return add_accessors(ty, name, path).shortcut(has_it);
    }
    let kind = kind_of(ty.context(), path.info);
    let member = add_accessors(ty, name, path.clone());
    match kind {
        Some(FieldKind::F32) => with_shortcut(member, &path, Float),
        Some(FieldKind::Vector(vector)) => with_shortcut(member, &path, vector),
        Some(kind) => with_shortcut(member, &path, kind),
        None => member,
    }
}

fn kind_of(cx: &mut Context, info: Option<&TypeInfo>) -> Option<FieldKind> {
    FieldKind::of(info?, &registry(cx).ok()?.read())
}

fn with_shortcut<'a>(
    member: Registration<'a>,
    path: &ComponentPath,
    kind: impl InPlace,
) -> Registration<'a> {
    match FieldShortcut::new(path, kind) {
        Some(shortcut) => member.shortcut(shortcut),
        None => member,
    }
}

fn add_accessors<'a>(
    ty: &'a mut TypeBuilder<EntityId>,
    name: &str,
    path: ComponentPath,
) -> Registration<'a> {
    let target = path.clone();
    let member = match exposure_of(&path) {
        Exposure::Scalar(scalar) => return (scalar.add)(ty, name, path).tag(target.type_path()),
        Exposure::Copy => ty.getter(name, move |cx: &mut Context, EntityId(entity): EntityId| {
            copy(cx, &path, entity)
        }),
        Exposure::View(info) => {
            ty.view(name, short_name(info), move |view| describe(view, info, &path))
        }
        Exposure::OptionalView(info, inner) => {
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

fn copy(cx: &mut Context, path: &ComponentPath, entity: Entity) -> Result<DetachedValue> {
    path.read(cx.world()?, entity).map(DetachedValue::of)
}

/// A view may have been handed to a mod, and the guard is asked only about its members.
fn check_reading(cx: &mut Context, path: &ComponentPath) -> Result<()> {
    permissions::check(cx, AccessKind::Read, path.type_path())
}

fn exists(cx: &mut Context, path: &ComponentPath, entity: Entity) -> Result<bool> {
    Ok(path.find(cx.world()?, entity)?.is_some())
}

fn assign(cx: &mut Context, path: &ComponentPath, entity: Entity, value: &Value) -> Result<()> {
    let patch = Patch::new(cx, value, path.info, &path.text)?;
    let world = cx.world()?;
    let checked = patch.check(&path.checks, path.find(world, entity).ok().flatten());
    match checked.map_err(|violation| violation.error(path.cannot_set()))? {
        true => path.write(world, entity, |target| patch.apply(target)),
        false => path.write_and_check(world, entity, |target| patch.apply(target)),
    }
}

fn describe(view: &mut TypeBuilder<EntityId>, info: &'static TypeInfo, path: &ComponentPath) {
    let whole = path.clone();
    view.copy(move |cx: &mut Context, EntityId(entity): EntityId| {
        check_reading(cx, &whole)?;
        copy(cx, &whole, entity)
    });
    add_view_methods(view, path);
    let is_vector = layers(info).any(is_vector);
    if !is_vector && view.context().world().is_ok_and(|world| has_operators(world, info)) {
        add_operators(view);
    }
    match info {
        TypeInfo::List(list) => describe_list(view, list.item_info(), path),
        TypeInfo::Array(array) => describe_list(view, array.item_info(), path),
        TypeInfo::Enum(variants) => describe_enum(view, variants, path),
        _ => describe_struct(view, info, path),
    }
}

fn describe_struct(view: &mut TypeBuilder<EntityId>, info: &TypeInfo, path: &ComponentPath) {
    for (index, field) in fields_of(info).unwrap_or_default().iter().enumerate() {
        add_field(view, path, index, field);
    }
    let content = path.innermost();
    if let Some(vector) = content.info.and_then(VectorType::of) {
        if let Some(shortcut) = FieldShortcut::new(&content, vector) {
            view.shortcut(shortcut);
        }
        let whole = content.clone();
        view.vector(move |cx: &mut Context, EntityId(entity): EntityId| {
            check_reading(cx, &whole)?;
            whole.read(cx.world()?, entity).map(vector_of)
        });
    }
    // A wrapper has the named fields of what it wraps.
    let named = content.info.filter(|info| is_view(info) && matches!(info, TypeInfo::Struct(_)));
    let fields = named.and_then(fields_of).unwrap_or_default();
    resolve(view, path, move |view, name| {
        if let Some(index) = fields.iter().position(|field| field.name == name) {
            add_field(view, &content, index, &fields[index]);
        }
    });
}

fn add_field(
    view: &mut TypeBuilder<EntityId>,
    whole: &ComponentPath,
    index: usize,
    field: &FieldInfo,
) {
    let member = add(view, &field.name, whole.part(PathStep::At(index), &field.name, field.info));
    if let Some(vector) = whole.info.and_then(VectorType::of) {
        with_shortcut(member, whole, Axis(vector, index));
    }
}

/// Gives a view the members that are not among its fields: its snapshot, and what `others` adds.
fn resolve(
    view: &mut TypeBuilder<EntityId>,
    path: &ComponentPath,
    others: impl Fn(&mut TypeBuilder<EntityId>, &str) + Send + 'static,
) {
    let path = path.clone();
    view.resolve(move |view, name| {
        if name != SNAPSHOT {
            others(view, name);
            return Ok(());
        }
        let (tag, path, registry) = (path.type_path(), path.clone(), registry(view.context())?);
        let target = path.clone();
        view.getter(name, move |cx: &mut Context, EntityId(entity): EntityId| {
            path.read(cx.world()?, entity).map(|value| Copied::of(value, &registry.read()))
        })
        .setter(move |cx: &mut Context, EntityId(entity): EntityId, value: Value| {
            assign(cx, &target, entity, &value)
        })
        .tag(tag);
        Ok(())
    });
}
