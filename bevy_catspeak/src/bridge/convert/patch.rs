//! A script's value on its way into a component.
//!
//! All of it is converted and checked first. Bevy's own `apply` would panic on a misfit, or stop
//! with the component half changed.

use bevy_asset::ReflectHandle;
use bevy_ecs::reflect::AppTypeRegistry;
use bevy_reflect::array::DynamicArray;
use bevy_reflect::enums::{DynamicEnum, DynamicVariant, EnumInfo, VariantInfo};
use bevy_reflect::list::DynamicList;
use bevy_reflect::map::{DynamicMap, Map};
use bevy_reflect::prelude::ReflectDefault;
use bevy_reflect::set::{DynamicSet, Set};
use bevy_reflect::structs::DynamicStruct;
use bevy_reflect::tuple::DynamicTuple;
use bevy_reflect::tuple_struct::DynamicTupleStruct;
use bevy_reflect::{PartialReflect, Reflect, ReflectFromReflect, TypeInfo};
use catspeak_core::{Context, Error, ErrorKind, Result, Value, ValueKind};

use super::assets;
use super::construct::{colour, is_colour};
use super::conversions::{Conversion, Conversions};
use super::detached::{DetachedValue, VARIANT};
use super::handles::{self, is_handle};
use super::reflected::AnyReflected;
use super::related::{self, Related};
use super::scalar::ScalarOps;
use crate::accounting::WorldAccess;
use crate::bridge::math::is_vector;
use crate::bridge::types::checks::{Checks, Violation};
use crate::bridge::types::fields::is_option;
use crate::bridge::types::fields::{
    FieldInfo, fields_of, fields_of_variant, given_fields, short_name, wrapped,
};
use crate::bridge::types::made_assets::AssetType;
use crate::bridge::types::script_type::ScriptType;
use crate::bridge::types::size_estimate::{pay_for_bulk, pay_for_copy};
use crate::bridge::types::step::PathStep;

/// A value can be cyclic, and a type can contain itself.
const MAX_DEPTH: usize = 32;
/// A value can also share its parts, and so unfold into far more than it holds.
const PART_FUEL: u64 = 20;

pub(crate) enum Patch {
    Whole(Box<dyn Reflect>),
    /// The fields that a struct literal names. The others stay as they are.
    Fields(Vec<(usize, Patch)>),
}

impl Patch {
    /// `path` names the target in errors.
    pub fn new(
        cx: &mut Context,
        value: &Value,
        info: Option<&'static TypeInfo>,
        path: &str,
    ) -> Result<Self> {
        PatchBuilder::run(cx, "set", path, |builder| builder.patch(value, info))
    }

    /// Checks the new parts, and tells whether that is enough. It is not if they are fields of a
    /// type that has rules, which can only be checked once the patch is applied.
    pub fn check(
        &self,
        checks: &Checks,
        old: Option<&dyn PartialReflect>,
    ) -> Result<bool, Violation> {
        let fields = match self {
            Self::Whole(new) => return checks.check(new.as_partial_reflect(), old).map(|()| true),
            Self::Fields(fields) => fields,
        };
        let Some(old) = old else { return Ok(false) };
        let mut is_enough = !old.get_represented_type_info().is_some_and(|it| checks.has_rules(it));
        for (index, patch) in fields {
            let checked = patch.check(checks, PathStep::At(*index).follow(old));
            is_enough &= checked.map_err(|violation| violation.within(old, *index))?;
        }
        Ok(is_enough)
    }

    pub fn apply(self, target: &mut dyn PartialReflect) -> Option<()> {
        match self {
            Self::Whole(value) => target.try_as_reflect_mut()?.set(value).ok(),
            Self::Fields(fields) => fields.into_iter().try_for_each(|(index, patch)| {
                patch.apply(PathStep::At(index).follow_mut(target)?)
            }),
        }
    }
}

/// A new value of a type.
pub(crate) fn build(
    cx: &mut Context,
    value: &Value,
    info: &'static TypeInfo,
) -> Result<Box<dyn Reflect>> {
    PatchBuilder::run(cx, "make", short_name(info), |builder| builder.concrete(value, Some(info)))
}

/// A new asset, and its handle.
pub(crate) fn build_asset(
    cx: &mut Context,
    value: &Value,
    kind: AssetType,
) -> Result<Box<dyn Reflect>> {
    let typed = AnyReflected::of(cx, value)?;
    PatchBuilder::run(cx, "make", short_name(kind.info), |it| it.asset_of_kind(value, typed, kind))
}

/// Makes a value from its parts, for a type that may not be in the registry.
pub(crate) type Rebuild = fn(&dyn PartialReflect) -> Option<Box<dyn Reflect>>;

/// As [`build`], for an argument of a binding. `what` begins its errors.
pub(crate) fn build_argument(
    cx: &mut Context,
    value: &Value,
    info: &'static TypeInfo,
    rebuild: Rebuild,
    what: &dyn Fn() -> String,
) -> Result<Box<dyn Reflect>> {
    let mut builder = PatchBuilder { cx, path: Vec::new() };
    let built = builder.given(value, info).and_then(|given| match given {
        Given::Ready(whole) => Ok(whole),
        Given::Parts(value)
            if ScriptType(info).data::<ReflectFromReflect>(builder.cx)?.is_some() =>
        {
            builder.assemble(&value, info)
        }
        Given::Parts(value) => {
            rebuild(&*builder.dynamic(&value, info)?).ok_or_else(|| cannot_make(info))
        }
    });
    built.map_err(|error| match (error.kind(), builder.path.join(".")) {
        (ErrorKind::Conversion | ErrorKind::Host, path) => {
            let part = if path.is_empty() { path } else { format!("in `{path}`: ") };
            Error::new(format_args!("{}: {part}{}", what(), error.message()))
        }
        _ => error,
    })
}

/// What a script gave for a type.
enum Given {
    Ready(Box<dyn Reflect>),
    /// It has to be converted part by part.
    Parts(Value),
}

struct PatchBuilder<'a> {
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

impl PatchBuilder<'_> {
    fn run<T>(
        cx: &mut Context,
        verb: &str,
        path: &str,
        build: impl FnOnce(&mut PatchBuilder) -> Result<T>,
    ) -> Result<T> {
        let mut builder = PatchBuilder { cx, path: vec![path.to_owned()] };
        build(&mut builder).map_err(|error| match error.kind() {
            ErrorKind::Conversion | ErrorKind::Host => Error::new(format_args!(
                "cannot {verb} `{}`: {}",
                builder.path.join("."),
                error.message()
            )),
            _ => error,
        })
    }

    fn given(&mut self, value: &Value, info: &'static TypeInfo) -> Result<Given> {
        self.cx.spend_fuel(PART_FUEL)?;
        let scalar = ScalarOps::find(info.type_id());
        let value = &super::avalanche::read_as(self.cx, value, info)?;
        let value = match value.kind() {
            ValueKind::Number if is_colour(info) => {
                return Ok(Given::Ready(colour(self.cx.convert(value)?, info)));
            }
            ValueKind::String if is_handle(info) => {
                let path: String = self.cx.convert(value)?;
                return handles::load(self.cx, &path, info).map(Given::Ready);
            }
            _ if is_option(info) => value.clone(),
            _ => match AnyReflected::of(self.cx, value)? {
                Some(typed) if typed.ty().0.ty() == info.ty() => {
                    return Ok(Given::Ready(typed.0));
                }
                typed
                    if is_handle(info)
                        && typed.as_ref().is_none_or(|it| wrapped(it.ty().0).is_none()) =>
                {
                    return self.new_asset(value, typed, info).map(Given::Ready);
                }
                typed
                    if scalar.is_none()
                        && let Some(conversion) =
                            Conversions::find(self.cx, value, typed.as_ref(), info)? =>
                {
                    let source = self.source(value, typed, &conversion)?;
                    let made = conversion.run(self.cx.world()?, source)?;
                    return pay_for_bulk(self.cx, made.as_partial_reflect())
                        .map(|()| Given::Ready(made));
                }
                typed => match (related::find(self.cx, value, typed.as_ref(), info)?, typed) {
                    (Some(Related::Ready(whole)), _) => return Ok(Given::Ready(whole)),
                    (Some(Related::Wrap), _) => self.cx.value(vec![value.clone()])?,
                    (Some(Related::Unwrapped(content)), _) => content,
                    (None, Some(typed)) if !is_vector(typed.ty().0) => {
                        self.cx.value(DetachedValue::of(typed.0.as_partial_reflect()))?
                    }
                    (None, _) => value.clone(),
                },
            },
        };
        match scalar {
            Some(scalar) => (scalar.from_value)(self.cx, &value).map(Given::Ready),
            None if is_handle(info) => Err(self.cx.mismatch("an asset path or a handle", &value)),
            None => Ok(Given::Parts(value)),
        }
    }

    fn source(
        &mut self,
        value: &Value,
        typed: Option<AnyReflected>,
        conversion: &Conversion,
    ) -> Result<Box<dyn Reflect>> {
        match typed.filter(|typed| typed.ty().0.ty() == conversion.from.ty()) {
            Some(AnyReflected(source)) => Ok(source),
            // Conversions may lead round in a circle.
            None => self.inside(short_name(conversion.from), |builder| {
                builder.concrete(value, Some(conversion.from))
            }),
        }
    }

    /// Where a handle is wanted, a value makes an asset.
    fn new_asset(
        &mut self,
        value: &Value,
        typed: Option<AnyReflected>,
        handle: &'static TypeInfo,
    ) -> Result<Box<dyn Reflect>> {
        let reflect = ScriptType(handle).data::<ReflectHandle>(self.cx)?;
        let world = &*self.cx.world()?;
        match reflect.and_then(|it| AssetType::of(world, it.asset_type_id())) {
            Some(kind) => self.asset_of_kind(value, typed, kind),
            None => Err(self.cx.mismatch("an asset path or a handle", value)),
        }
    }

    fn asset_of_kind(
        &mut self,
        value: &Value,
        typed: Option<AnyReflected>,
        kind: AssetType,
    ) -> Result<Box<dyn Reflect>> {
        let conversion = Conversions::find(self.cx, value, typed.as_ref(), kind.info)?;
        let is_asset = typed.as_ref().is_some_and(|it| it.ty().0.ty() == kind.info.ty());
        let names_fields = value.kind() == ValueKind::Struct && fields_of(kind.info).is_some();
        if conversion.is_none() && !is_asset && !names_fields {
            let wanted = format!("an asset path or a handle, or a `{}`", short_name(kind.info));
            return Err(self.cx.mismatch(&wanted, value));
        }
        assets::check_right(self.cx)?;
        let (asset, source) = match (conversion, typed) {
            (Some(conversion), typed) => {
                let source = self.source(value, typed, &conversion)?;
                let kept = source.reflect_clone().ok();
                (conversion.run(self.cx.world()?, source)?, kept)
            }
            (None, Some(AnyReflected(asset))) => (asset, None),
            (None, None) => (self.assemble(value, kind.info)?, None),
        };
        assets::add(self.cx, kind, asset, source)
    }

    fn inside<T>(&mut self, name: &str, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.path.len() > MAX_DEPTH {
            return Err(Error::new(format_args!("the value is nested more than {MAX_DEPTH} deep")));
        }
        self.path.push(name.to_owned());
        let built = build(self)?;
        self.path.pop();
        Ok(built)
    }

    fn patch(&mut self, value: &Value, info: Option<&'static TypeInfo>) -> Result<Patch> {
        let info = known(info)?;
        match (self.given(value, info)?, fields_of(info)) {
            (Given::Ready(whole), _) => Ok(Patch::Whole(whole)),
            (Given::Parts(value), Some(fields)) => self.fields(&value, &fields, info),
            (Given::Parts(value), None) => self.assemble(&value, info).map(Patch::Whole),
        }
    }

    fn fields(&mut self, value: &Value, fields: &[FieldInfo], info: &TypeInfo) -> Result<Patch> {
        let given = given_fields(self.cx, value, fields, short_name(info), None)?;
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
        match self.given(value, info)? {
            Given::Ready(whole) => Ok(whole),
            Given::Parts(value) => self.assemble(&value, info),
        }
    }

    /// The fields that a script leaves out have their defaults, if the type has a default.
    fn assemble(&mut self, value: &Value, info: &'static TypeInfo) -> Result<Box<dyn Reflect>> {
        if let Some(fields) = fields_of(info)
            && let Some(default) = ScriptType(info).data::<ReflectDefault>(self.cx)?
        {
            let mut whole = default.default();
            pay_for_copy(self.cx, Some(&*whole))?;
            let applied = self.fields(value, &fields, info)?.apply(whole.as_partial_reflect_mut());
            return applied.map(|()| whole).ok_or_else(|| cannot_make(info));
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
        self.inside(name, |builder| builder.loose(value, info))
    }

    /// A part that the registry cannot build stays dynamic, for the whole to rebuild.
    fn loose(
        &mut self,
        value: &Value,
        info: Option<&'static TypeInfo>,
    ) -> Result<Box<dyn PartialReflect>> {
        let info = known(info)?;
        match self.given(value, info)? {
            Given::Ready(whole) => Ok(whole.into_partial_reflect()),
            Given::Parts(value)
                if ScriptType(info).data::<ReflectFromReflect>(self.cx)?.is_some()
                    || ScriptType(info).data::<ReflectDefault>(self.cx)?.is_some() =>
            {
                self.assemble(&value, info).map(PartialReflect::into_partial_reflect)
            }
            Given::Parts(value) => self.dynamic(&value, info),
        }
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
        fields: &[FieldInfo],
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
        Ok(DynamicEnum::new("Some", DynamicTuple::from_iter([self.loose(value, inner)?])))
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

fn dynamic_struct(fields: &[FieldInfo], values: Vec<Box<dyn PartialReflect>>) -> DynamicStruct {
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
