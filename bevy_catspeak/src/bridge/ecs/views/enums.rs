//! Views of enums that have fields.

use std::collections::BTreeSet;

use bevy_reflect::enums::EnumInfo;
use catspeak_core::{Context, Error, Operator, Result, TypeBuilder, Value, ValueKind};

use super::{Exposure, add, exists, exposure_of, kind_of, resolve, with_shortcut};
use crate::accounting::WorldAccess;
use crate::bridge::convert::detached::VARIANT;
use crate::bridge::convert::field_kind::FieldKind;
use crate::bridge::convert::reflected::AnyReflected;
use crate::bridge::ecs::shortcuts::{FieldShortcut, VariantField};
use crate::bridge::types::component_path::ComponentPath;
use crate::bridge::types::entity::EntityId;
use crate::bridge::types::fields::fields_of_variant;
use crate::bridge::types::step::PathStep;

/// The fields of all of an enum's variants.
fn variant_fields(variants: &EnumInfo, path: &ComponentPath) -> Vec<(String, ComponentPath)> {
    let of_variant = |(variant, info)| {
        let fields = fields_of_variant(info).into_iter().enumerate();
        fields.map(move |(index, field)| {
            let part =
                path.part(PathStep::InVariant { variant, field: index }, &field.name, field.info);
            (field.name, part)
        })
    };
    variants.iter().enumerate().flat_map(of_variant).collect()
}

/// An enum has the fields of its current variant, and equals that variant's name.
pub(super) fn describe_enum(
    view: &mut TypeBuilder<EntityId>,
    variants: &'static EnumInfo,
    path: &ComponentPath,
) {
    let whole = path.clone();
    let variant = view.getter(
        VARIANT,
        move |cx: &mut Context, EntityId(entity): EntityId| -> Result<String> {
            let current =
                whole.read(cx.world()?, entity)?.reflect_ref().as_enum().map_err(Error::new)?;
            Ok(current.variant_name().to_owned())
        },
    );
    with_shortcut(variant.tag(path.type_path()), path, FieldKind::Enum(Vec::new()));
    if let Some(shortcut) = FieldShortcut::new(path, FieldKind::Enum(Vec::new())) {
        view.shortcut(shortcut);
    }
    view.operator(Operator::Equal, equals);

    // Variants may share a field's name, so the member of that name passes on to one for each.
    let fields = variant_fields(variants, path);
    for name in fields.iter().map(|(name, _)| name).collect::<BTreeSet<_>>() {
        let numbered = fields.iter().enumerate().filter(|(_, (other, _))| other == name);
        let choices: Vec<_> =
            numbered.map(|(number, (_, path))| (format!(" {number}"), path.clone())).collect();
        let copies = choices
            .iter()
            .filter(|(_, path)| matches!(exposure_of(path), Exposure::Scalar(_) | Exposure::Copy));
        let shortcuts = copies.filter_map(|(_, path)| shortcut_to(view.context(), path)).collect();
        let current = move |cx: &mut Context, entity| -> Result<Option<String>> {
            let present = |(member, path): &(String, ComponentPath)| {
                exists(cx, path, entity).map(|is_it| is_it.then(|| member.clone())).transpose()
            };
            choices.iter().find_map(present).transpose()
        };
        let (for_get, for_set, text) =
            (current.clone(), current.clone(), format!("{}.{name}", path.text));
        view.getter(name, move |cx: &mut Context, EntityId(entity): EntityId| {
            let (whole, member) = (cx.this(), for_get(cx, entity)?);
            member.map_or(Ok(Value::UNDEFINED), |member| cx.get(&whole, member))
        })
        .setter(move |cx: &mut Context, EntityId(entity): EntityId, value: Value| {
            let (whole, member) = (cx.this(), for_set(cx, entity)?);
            cx.set(
                &whole,
                member.ok_or_else(|| {
                    Error::new(format_args!("there is no `{text}` in this variant"))
                })?,
                value,
            )
        })
        .when(move |cx: &mut Context, EntityId(entity): EntityId| {
            current(cx, entity).map(|member| member.is_some())
        })
        // The shortcut passes by the members that the guard would be asked about.
        .tag(path.type_path())
        .shortcut(VariantField(shortcuts));
    }
    resolve(view, path, move |view, name| {
        if let Some((_, path)) =
            name.strip_prefix(' ').and_then(|number| fields.get(number.parse::<usize>().ok()?))
        {
            add(view, name, path.clone());
        }
    });
}

fn equals(cx: &mut Context, one: Value, other: Value) -> Result<bool> {
    match (one.kind(), other.kind()) {
        (ValueKind::Object, ValueKind::String) => names_variant(cx, &other, &one),
        (ValueKind::String, ValueKind::Object) => names_variant(cx, &one, &other),
        _ => Ok(match (AnyReflected::of(cx, &one)?, AnyReflected::of(cx, &other)?) {
            (Some(one), Some(other)) => other.equals(one.0.as_partial_reflect()),
            _ => false,
        }),
    }
}

fn names_variant(cx: &mut Context, name: &Value, view: &Value) -> Result<bool> {
    Ok(cx.get::<String>(view, VARIANT)? == cx.convert::<String>(name)?)
}

fn shortcut_to(cx: &mut Context, path: &ComponentPath) -> Option<FieldShortcut> {
    FieldShortcut::new(path, kind_of(cx, path.info)?)
}
