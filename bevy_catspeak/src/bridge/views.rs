//! The members through which scripts reach the parts of a component.
//!
//! Structs, tuples, lists and enums with fields are live views. Maps and sets are copies, which a
//! script changes by assigning to the whole field.

use std::collections::BTreeSet;

use bevy_ecs::prelude::*;
use bevy_reflect::enums::{EnumInfo, VariantInfo};
use bevy_reflect::{ReflectRef, TypeInfo};
use catspeak_core::{
    Context, Error, Operator, Registration, Result, TypeBuilder, Value, ValueKind,
};

use super::entity::Inner;
use super::fields::{fields_of, fields_of_variant, short_name};
use super::handles::is_handle;
use super::leaf::Leaf;
use super::owned::Copied;
use super::patch::Patch;
use super::place::{Place, Step};
use super::plain::{Plain, VARIANT, is_option};
use super::reflected::SNAPSHOT;
use super::{AnyReflected, Maths, maths, registry};
use crate::ScriptContextExt;

enum Form {
    Leaf(&'static Leaf),
    Copy,
    View(&'static TypeInfo),
    /// An `Option` of something that is a view, with the place inside `Some`.
    OptionalView(&'static TypeInfo, Place),
}

fn form_of(place: &Place) -> Form {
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
pub(super) fn is_view(info: &TypeInfo) -> bool {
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
pub(super) fn add<'a>(
    ty: &'a mut TypeBuilder<Inner>,
    name: &str,
    place: Place,
) -> Registration<'a> {
    let target = place.clone();
    let member = match form_of(&place) {
        Form::Leaf(leaf) => return (leaf.add)(ty, name, place),
        Form::Copy => {
            ty.getter(name, move |cx: &mut Context, Inner(entity): Inner| copy(cx, &place, entity))
        }
        Form::View(info) => {
            ty.view(name, short_name(info), move |view| describe(view, info, &place))
        }
        Form::OptionalView(info, inner) => {
            let present = inner.clone();
            ty.view(name, short_name(info), move |view| describe(view, info, &inner))
                .when(move |cx: &mut Context, Inner(entity): Inner| exists(cx, &present, entity))
        }
    };
    member.setter(move |cx: &mut Context, Inner(entity): Inner, value: Value| {
        assign(cx, &target, entity, &value)
    })
}

fn copy(cx: &mut Context, place: &Place, entity: Entity) -> Result<Plain> {
    place.read(cx.world()?, entity).map(Plain::of)
}

fn exists(cx: &mut Context, place: &Place, entity: Entity) -> Result<bool> {
    Ok(place.find(cx.world()?, entity)?.is_some())
}

fn assign(cx: &mut Context, place: &Place, entity: Entity, value: &Value) -> Result<()> {
    let patch = Patch::new(cx, value, place.info, &place.path)?;
    place.write(cx.world()?, entity, |target| patch.apply(target))
}

fn describe(view: &mut TypeBuilder<Inner>, info: &'static TypeInfo, place: &Place) {
    let whole = place.clone();
    view.copy(move |cx: &mut Context, Inner(entity): Inner| copy(cx, &whole, entity));
    match info {
        TypeInfo::List(list) => describe_list(view, list.item_info(), place),
        TypeInfo::Array(array) => describe_list(view, array.item_info(), place),
        TypeInfo::Enum(variants) => describe_enum(view, variants, place),
        _ => {
            for (index, field) in fields_of(info).unwrap_or_default().iter().enumerate() {
                add(view, &field.name, place.part(Step::At(index), &field.name, field.info));
            }
            if Maths::is(info) {
                maths::describe(view);
            }
            resolve(view, place, |_, _| {});
        }
    }
}

/// Gives a view the members that are not among its fields: its snapshot, and what `others` adds.
fn resolve(
    view: &mut TypeBuilder<Inner>,
    place: &Place,
    others: impl Fn(&mut TypeBuilder<Inner>, &str) + Send + 'static,
) {
    let place = place.clone();
    view.resolve(move |view, name| {
        if name != SNAPSHOT {
            others(view, name);
            return Ok(());
        }
        let (place, registry) = (place.clone(), registry(view.context())?);
        view.getter(name, move |cx: &mut Context, Inner(entity): Inner| {
            place.read(cx.world()?, entity).map(|value| Copied::of(value, &registry.read()))
        });
        Ok(())
    });
}

/// The elements of one list place.
#[derive(Clone)]
struct Elements {
    list: Place,
    info: Option<&'static TypeInfo>,
}

impl Elements {
    fn count(&self, cx: &mut Context, entity: Entity) -> Result<usize> {
        Ok(match self.list.read(cx.world()?, entity)?.reflect_ref() {
            ReflectRef::List(list) => list.len(),
            ReflectRef::Array(array) => array.len(),
            _ => 0,
        })
    }

    fn place(&self, index: usize) -> Place {
        self.list.part(Step::At(index), &index.to_string(), self.info)
    }

    fn existing(&self, cx: &mut Context, entity: Entity, index: usize) -> Result<Place> {
        match self.count(cx, entity)? {
            count if index < count => Ok(self.place(index)),
            count => Err(Error::new(format_args!(
                "`{}` has {count} elements, so there is no index {index}",
                self.list.path
            ))),
        }
    }

    fn get(&self, cx: &mut Context, entity: Entity, index: usize) -> Result<Value> {
        let element = self.existing(cx, entity, index)?;
        if matches!(form_of(&element), Form::Leaf(_) | Form::Copy) {
            return copy(cx, &element, entity).and_then(|plain| cx.value(plain));
        }
        // A view has to be a member, which the list's resolver adds under the index as its name.
        let list = cx.this();
        cx.get(&list, index.to_string())
    }
}

fn describe_list(view: &mut TypeBuilder<Inner>, info: Option<&'static TypeInfo>, place: &Place) {
    let [for_length, for_get, for_set, for_items, for_members] =
        std::array::from_fn(|_| Elements { list: place.clone(), info });
    view.getter("length", move |cx: &mut Context, Inner(entity): Inner| {
        for_length.count(cx, entity)
    });
    view.index(move |cx: &mut Context, Inner(entity): Inner, index: usize| {
        for_get.get(cx, entity, index)
    });
    view.set_index(move |cx: &mut Context, Inner(entity): Inner, index: usize, value: Value| {
        for_set.existing(cx, entity, index).and_then(|element| assign(cx, &element, entity, &value))
    });
    view.items(move |cx: &mut Context, Inner(entity): Inner| -> Result<Vec<Value>> {
        (0..for_items.count(cx, entity)?).map(|index| for_items.get(cx, entity, index)).collect()
    });
    resolve(view, place, move |view, name| {
        if let Ok(index) = name.parse() {
            add(view, name, for_members.place(index));
        }
    });
}

/// The fields of all of an enum's variants.
fn variant_fields(variants: &EnumInfo, place: &Place) -> Vec<(String, Place)> {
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
fn describe_enum(view: &mut TypeBuilder<Inner>, variants: &'static EnumInfo, place: &Place) {
    let whole = place.clone();
    view.getter(VARIANT, move |cx: &mut Context, Inner(entity): Inner| -> Result<String> {
        let current =
            whole.read(cx.world()?, entity)?.reflect_ref().as_enum().map_err(Error::new)?;
        Ok(current.variant_name().to_owned())
    });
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
        let current = move |cx: &mut Context, entity| -> Result<Option<String>> {
            let present = |(member, place): &(String, Place)| {
                exists(cx, place, entity).map(|is_it| is_it.then(|| member.clone())).transpose()
            };
            choices.iter().find_map(present).transpose()
        };
        let (for_get, for_set, path) =
            (current.clone(), current.clone(), format!("{}.{name}", place.path));
        view.getter(name, move |cx: &mut Context, Inner(entity): Inner| {
            let (whole, member) = (cx.this(), for_get(cx, entity)?);
            member.map_or(Ok(Value::UNDEFINED), |member| cx.get(&whole, member))
        })
        .setter(move |cx: &mut Context, Inner(entity): Inner, value: Value| {
            let (whole, member) = (cx.this(), for_set(cx, entity)?);
            cx.set(
                &whole,
                member.ok_or_else(|| {
                    Error::new(format_args!("there is no `{path}` in this variant"))
                })?,
                value,
            )
        })
        .when(move |cx: &mut Context, Inner(entity): Inner| {
            current(cx, entity).map(|member| member.is_some())
        });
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
