//! A script's value on its way into a component.
//!
//! All of it is converted and checked first. Bevy's own `apply` would panic on a misfit, or stop
//! with the component half changed.

use bevy_ecs::reflect::AppTypeRegistry;
use bevy_reflect::array::DynamicArray;
use bevy_reflect::enums::{DynamicEnum, DynamicVariant, EnumInfo, VariantInfo};
use bevy_reflect::list::DynamicList;
use bevy_reflect::map::{DynamicMap, Map};
use bevy_reflect::set::{DynamicSet, Set};
use bevy_reflect::structs::DynamicStruct;
use bevy_reflect::tuple::DynamicTuple;
use bevy_reflect::tuple_struct::DynamicTupleStruct;
use bevy_reflect::{
    NamedField, PartialReflect, Reflect, ReflectFromReflect, TypeInfo, UnnamedField,
};
use catspeak_core::{Context, Error, ErrorKind, Result, Value, ValueKind};

use super::leaf::Leaf;
use super::place::Step;
use super::plain::{VARIANT, is_option};
use crate::ScriptContextExt;

/// A value can be cyclic, and a type can contain itself.
const DEEPEST: usize = 32;

pub(super) enum Patch {
    Whole(Box<dyn Reflect>),
    /// The fields that a struct literal names. The others stay as they are.
    Fields(Vec<(usize, Patch)>),
}

/// A field of a struct, a tuple or a variant.
pub(super) struct Field {
    pub name: String,
    pub info: Option<&'static TypeInfo>,
}

fn named<'a>(fields: impl Iterator<Item = &'a NamedField>) -> Vec<Field> {
    fields.map(|field| Field { name: field.name().to_owned(), info: field.type_info() }).collect()
}

fn numbered<'a>(fields: impl Iterator<Item = &'a UnnamedField>) -> Vec<Field> {
    fields.map(|field| Field { name: field.index().to_string(), info: field.type_info() }).collect()
}

/// `None` for a type that is not a struct or a tuple.
pub(super) fn fields_of(info: &TypeInfo) -> Option<Vec<Field>> {
    match info {
        TypeInfo::Struct(info) => Some(named(info.iter())),
        TypeInfo::TupleStruct(info) => Some(numbered(info.iter())),
        TypeInfo::Tuple(info) => Some(numbered(info.iter())),
        _ => None,
    }
}

pub(super) fn fields_of_variant(variant: &VariantInfo) -> Vec<Field> {
    match variant {
        VariantInfo::Struct(info) => named(info.iter()),
        VariantInfo::Tuple(info) => numbered(info.iter()),
        VariantInfo::Unit(_) => Vec::new(),
    }
}

pub(super) fn short_name(info: &TypeInfo) -> &'static str {
    info.type_path_table().short_path()
}

impl Patch {
    /// `path` names the target in errors.
    pub fn new(
        cx: &mut Context,
        value: &Value,
        info: Option<&'static TypeInfo>,
        path: &str,
    ) -> Result<Self> {
        let mut builder = Builder { cx, path: vec![path.to_owned()] };
        builder.patch(value, info).map_err(|error| match error.kind() {
            ErrorKind::Conversion | ErrorKind::Host => Error::new(format_args!(
                "cannot set `{}`: {}",
                builder.path.join("."),
                error.message()
            )),
            _ => error,
        })
    }

    pub fn apply(self, target: &mut dyn PartialReflect) -> Option<()> {
        match self {
            Self::Whole(value) => target.try_as_reflect_mut()?.set(value).ok(),
            Self::Fields(fields) => fields
                .into_iter()
                .try_for_each(|(index, patch)| patch.apply(Step::At(index).follow_mut(target)?)),
        }
    }
}

struct Builder<'a> {
    cx: &'a mut Context,
    /// It is left as it was at a failure, and so leads to the part at fault.
    path: Vec<String>,
}

fn known(info: Option<&'static TypeInfo>) -> Result<&'static TypeInfo> {
    info.ok_or_else(|| Error::new("its type is only known at run time"))
}

fn cannot_make(info: &TypeInfo) -> Error {
    Error::new(format_args!("a script cannot make a `{}`", short_name(info)))
}

impl Builder<'_> {
    fn inside<T>(&mut self, name: &str, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.path.len() > DEEPEST {
            return Err(Error::new(format_args!("the value is nested more than {DEEPEST} deep")));
        }
        self.path.push(name.to_owned());
        let built = build(self)?;
        self.path.pop();
        Ok(built)
    }

    fn patch(&mut self, value: &Value, info: Option<&'static TypeInfo>) -> Result<Patch> {
        let info = known(info)?;
        let Some(fields) = fields_of(info).filter(|_| Leaf::find(info.type_id()).is_none()) else {
            return self.concrete(value, Some(info)).map(Patch::Whole);
        };
        let given = given_fields(self.cx, value, &fields, short_name(info), None)?;
        let patch = |(index, value): (usize, Value)| {
            let field = &fields[index];
            Ok((index, self.inside(&field.name, |builder| builder.patch(&value, field.info))?))
        };
        given.into_iter().map(patch).collect::<Result<_>>().map(Patch::Fields)
    }

    fn concrete(
        &mut self,
        value: &Value,
        info: Option<&'static TypeInfo>,
    ) -> Result<Box<dyn Reflect>> {
        let info = known(info)?;
        if let Some(leaf) = Leaf::find(info.type_id()) {
            return (leaf.from_value)(self.cx, value);
        }
        let dynamic = self.dynamic(value, info)?;
        let registry = self
            .cx
            .world()?
            .get_resource::<AppTypeRegistry>()
            .ok_or_else(|| cannot_make(info))?
            .read();
        let from_reflect = registry.get_type_data::<ReflectFromReflect>(info.type_id());
        from_reflect
            .and_then(|from_reflect| from_reflect.from_reflect(&*dynamic))
            .ok_or_else(|| cannot_make(info))
    }

    fn part(
        &mut self,
        name: &str,
        value: &Value,
        info: Option<&'static TypeInfo>,
    ) -> Result<Box<dyn PartialReflect>> {
        self.inside(name, |builder| builder.concrete(value, info))
            .map(PartialReflect::into_partial_reflect)
    }

    fn items(
        &mut self,
        value: &Value,
        info: Option<&'static TypeInfo>,
    ) -> Result<Vec<Box<dyn PartialReflect>>> {
        let items: Vec<Value> = self.cx.convert(value)?;
        items
            .iter()
            .enumerate()
            .map(|(index, item)| self.part(&index.to_string(), item, info))
            .collect()
    }

    /// A new value needs all of its fields; one that is left out is `undefined`.
    fn all_fields(
        &mut self,
        value: &Value,
        fields: &[Field],
        owner: &str,
        ignored: Option<&str>,
    ) -> Result<Vec<Box<dyn PartialReflect>>> {
        let mut values = vec![Value::UNDEFINED; fields.len()];
        given_fields(self.cx, value, fields, owner, ignored)?
            .into_iter()
            .for_each(|(index, value)| values[index] = value);
        fields
            .iter()
            .zip(&values)
            .map(|(field, value)| self.part(&field.name, value, field.info))
            .collect()
    }

    fn dynamic(
        &mut self,
        value: &Value,
        info: &'static TypeInfo,
    ) -> Result<Box<dyn PartialReflect>> {
        let fields = fields_of(info).unwrap_or_default();
        let mut all_fields = || self.all_fields(value, &fields, short_name(info), None);
        Ok(match info {
            TypeInfo::Struct(_) => Box::new(dynamic_struct(&fields, all_fields()?)),
            TypeInfo::TupleStruct(_) => Box::new(DynamicTupleStruct::from_iter(all_fields()?)),
            TypeInfo::Tuple(_) => Box::new(DynamicTuple::from_iter(all_fields()?)),
            TypeInfo::List(list) => {
                Box::new(DynamicList::from_iter(self.items(value, list.item_info())?))
            }
            TypeInfo::Array(array) => match self.items(value, array.item_info())? {
                items if items.len() == array.capacity() => {
                    Box::new(DynamicArray::new(items.into()))
                }
                items => {
                    return Err(Error::new(format_args!(
                        "expected {} elements, got {}",
                        array.capacity(),
                        items.len()
                    )));
                }
            },
            TypeInfo::Set(set) => {
                let registry = self.cx.world()?.get_resource::<AppTypeRegistry>();
                let item_info = registry
                    .and_then(|registry| registry.read().get_type_info(set.value_ty().id()));
                let mut dynamic = DynamicSet::default();
                for item in self.items(value, item_info)? {
                    dynamic.insert_boxed(hashable(item, info)?);
                }
                Box::new(dynamic)
            }
            TypeInfo::Map(map) => {
                let mut dynamic = DynamicMap::default();
                for name in self.cx.keys(value)? {
                    let (key, item) = (self.cx.value(&name)?, self.cx.get(value, &name)?);
                    dynamic.insert_boxed(
                        hashable(self.part(&name, &key, map.key_info())?, info)?,
                        self.part(&name, &item, map.value_info())?,
                    );
                }
                Box::new(dynamic)
            }
            TypeInfo::Enum(option) if is_option(info) => Box::new(self.option(value, option)?),
            TypeInfo::Enum(variants) => Box::new(self.variant(value, variants)?),
            TypeInfo::Opaque(_) => return Err(cannot_make(info)),
        })
    }

    fn option(&mut self, value: &Value, option: &EnumInfo) -> Result<DynamicEnum> {
        if value.is_undefined() {
            return Ok(DynamicEnum::new("None", DynamicVariant::Unit));
        }
        let inner = option.variant("Some").and_then(|some| fields_of_variant(some).first()?.info);
        Ok(DynamicEnum::new(
            "Some",
            DynamicTuple::from_iter([self.concrete(value, inner)?.into_partial_reflect()]),
        ))
    }

    /// A variant is its name, or a struct with that name in `variant` beside its fields.
    fn variant(&mut self, value: &Value, variants: &EnumInfo) -> Result<DynamicEnum> {
        let (name, contents): (Option<String>, _) = match value.kind() {
            ValueKind::String => (self.cx.convert(value)?, self.cx.new_struct()?),
            ValueKind::Struct | ValueKind::Object => (self.cx.get(value, VARIANT)?, value.clone()),
            _ => (None, Value::UNDEFINED),
        };
        let Some(variant) = name.and_then(|name| variants.variant(&name)) else {
            let names = variants.variant_names().join("\", \"");
            return Err(self.cx.mismatch(
                &format!("one of \"{names}\", alone or as a struct's `{VARIANT}`"),
                value,
            ));
        };
        let fields = fields_of_variant(variant);
        let values = self.all_fields(&contents, &fields, variant.name(), Some(VARIANT))?;
        let contents = match variant {
            VariantInfo::Struct(_) => DynamicVariant::Struct(dynamic_struct(&fields, values)),
            VariantInfo::Tuple(_) => DynamicVariant::Tuple(DynamicTuple::from_iter(values)),
            VariantInfo::Unit(_) => DynamicVariant::Unit,
        };
        Ok(DynamicEnum::new(variant.name(), contents))
    }
}

/// The values that a struct gives by name, or an array in order, each with its field's index.
fn given_fields(
    cx: &mut Context,
    value: &Value,
    fields: &[Field],
    owner: &str,
    ignored: Option<&str>,
) -> Result<Vec<(usize, Value)>> {
    match value.kind() {
        ValueKind::Array => match cx.convert::<Vec<Value>>(value)? {
            items if items.len() == fields.len() => Ok(items.into_iter().enumerate().collect()),
            items => Err(Error::new(format_args!(
                "a `{owner}` has {} fields, but the array has {}",
                fields.len(),
                items.len()
            ))),
        },
        ValueKind::Struct | ValueKind::Object => {
            let keys = cx.keys(value)?;
            let given = |key: &String| match fields.iter().position(|field| field.name == *key) {
                Some(index) => Ok((index, cx.get(value, key)?)),
                None => Err(Error::new(format_args!("a `{owner}` has no field `{key}`"))),
            };
            keys.iter().filter(|key| Some(key.as_str()) != ignored).map(given).collect()
        }
        _ => Err(cx.mismatch(&format!("a struct or an array for a `{owner}`"), value)),
    }
}

fn dynamic_struct(fields: &[Field], values: Vec<Box<dyn PartialReflect>>) -> DynamicStruct {
    fields.iter().map(|field| field.name.as_str()).zip(values).collect()
}

/// Bevy's dynamic tables panic on a key that reflects no hash or no equality.
fn hashable(key: Box<dyn PartialReflect>, table: &TypeInfo) -> Result<Box<dyn PartialReflect>> {
    if key.reflect_hash().is_some() && key.reflect_partial_eq(&*key).is_some() {
        Ok(key)
    } else {
        Err(cannot_make(table))
    }
}
