//! Finding the binding that a script's call means: on a view, a value, a vector or a type.
//!
//! A struct of one unnamed field has the methods of that field, after its own.

use std::cell::Cell;
use std::sync::Arc;

use bevy_ecs::prelude::*;
use bevy_math::{Quat, Vec2, Vec3};
use bevy_reflect::enums::VariantInfo;
use bevy_reflect::{TypeInfo, Typed};
use catspeak_core::{
    Arguments, Context, Engine, Error, HostType, Result, TypeBuilder, Value, Vector,
};

use crate::accounting::WorldAccess;
use crate::base::nearest_name;
use crate::bridge::bindings::{Binding, Bindings, Given, Receiver, Table, to_script};
use crate::bridge::convert::construct::construct;
use crate::bridge::convert::construct_plan::new_value;
use crate::bridge::convert::owned::Owned;
use crate::bridge::convert::patch::build;
use crate::bridge::convert::reflected::AnyReflected;
use crate::bridge::math::{is_vector, vector_type};
use crate::bridge::types::component_path::ComponentPath;
use crate::bridge::types::entity::EntityId;
use crate::bridge::types::fields::{layers, short_name};
use crate::bridge::types::script_type::{ScriptType, registry};
use crate::bridge::types::step::PathStep;

const CLONE: &str = "clone";
/// Members are never freed. So beyond these, a name becomes one only if some type has it. Asking
/// that of every name would build every table.
const FREE_NAMES: usize = 256;
const LONGEST_FREE_NAME: usize = 64;
const SEARCH_FUEL: u64 = 200;
const NO_OPERANDS: Given = Given::Operands(&[]);

/// The method, and how many wrappers lie around the value that has it.
fn find_method(
    world: &World,
    info: &'static TypeInfo,
    name: &str,
) -> Option<(usize, Arc<Binding>)> {
    layers(info).enumerate().find_map(|(depth, info)| {
        Some((depth, Arc::clone(Bindings::table(world, info)?.methods.get(name)?)))
    })
}

fn method_names(world: &World, info: &'static TypeInfo) -> Vec<&'static str> {
    let tables = layers(info).filter_map(|info| Bindings::table(world, info));
    tables.flat_map(|table| table.methods.keys().copied()).chain([CLONE]).collect()
}

#[cold]
fn unknown<'a>(problem: String, name: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    let error = Error::new(problem);
    match nearest_name(name, known) {
        Some(nearest) => error.with_help(format!("did you mean `{nearest}`?")),
        None => error,
    }
}

/// A typed copy, where `variable_clone` of a view gives a plain struct.
fn clone_of_self(cx: &mut Context) -> Result<Value> {
    let this = cx.this();
    let copy = AnyReflected::of(cx, &this)?;
    let copy = copy.ok_or_else(|| Error::new("this value cannot be copied"))?;
    match copy.ty().0 {
        TypeInfo::List(_) | TypeInfo::Array(_) => to_script(cx, copy.0.as_partial_reflect()),
        _ => cx.value(copy),
    }
}

pub(super) fn add_view_methods(view: &mut TypeBuilder<EntityId>, path: &ComponentPath) {
    let (path, Some(info)) = (path.clone(), path.info) else { return };
    view.resolve_methods(move |view, name| {
        let world = &*view.context().world()?;
        // For a slip, the nearest method is added, which the error can then suggest.
        let known = method_names(world, info);
        let exact = known.iter().copied().find(|known| *known == name);
        let Some(name) = exact.or_else(|| nearest_name(name, known)) else { return Ok(()) };
        let Some((depth, binding)) = find_method(world, info, name) else {
            view.method(CLONE, |cx: &mut Context, _: EntityId| clone_of_self(cx));
            return Ok(());
        };
        let inner = (0..depth).fold(path.clone(), |path, _| path.unwrapped().unwrap_or(path));
        view.method(name, move |cx: &mut Context, EntityId(entity): EntityId, args: Arguments| {
            binding.call(cx, Receiver::Component(&inner, entity), Given::Arguments(args))
        })
        .tag(path.type_path());
        Ok(())
    });
}

/// For a class that serves every reflected type, and so finds the binding at each call.
pub(crate) fn add_shared_methods<T: HostType + Clone>(
    ty: &mut TypeBuilder<T>,
    call: fn(&mut Context, T, &str, Arguments) -> Result<Value>,
) {
    let count = Cell::new(0);
    ty.resolve_methods(move |ty, name| {
        if count.get() < FREE_NAMES && name.len() <= LONGEST_FREE_NAME {
            count.set(count.get() + 1);
        } else if !is_known_anywhere(ty.context(), name)? {
            return Ok(());
        }
        let method = name.to_owned();
        ty.method(name, move |cx: &mut Context, this: T, args: Arguments| {
            call(cx, this, &method, args)
        });
        Ok(())
    });
}

fn is_known_anywhere(cx: &mut Context, name: &str) -> Result<bool> {
    cx.spend_fuel(SEARCH_FUEL)?;
    let is_in =
        |table: &Table| table.methods.contains_key(name) || table.statics.contains_key(name);
    let is_variant = |info| find_variant(ScriptType(info), name).is_some();
    Ok([CLONE, "new", "default", "from"].contains(&name)
        || Bindings::all(cx.world()?).any(|(_, table)| is_in(table))
        || registry(cx)?.read().iter().any(|known| is_variant(known.type_info())))
}

pub(crate) fn call_on_value(
    cx: &mut Context,
    value: &Owned,
    name: &str,
    args: Arguments,
) -> Result<Value> {
    let info = value.info()?.ok_or_else(|| Error::new("its type is only known at run time"))?;
    let world = &*cx.world()?;
    match find_method(world, info, name) {
        Some((0, binding)) => binding.call(cx, Receiver::Owned(value), Given::Arguments(args)),
        Some((depth, binding)) => {
            let inner = (0..depth).fold(value.clone(), |value, _| value.then(PathStep::At(0)));
            binding.call(cx, Receiver::Owned(&inner), Given::Arguments(args))
        }
        None if name == CLONE => clone_of_self(cx),
        None => {
            let problem = format!("a `{}` has no method `{name}`", short_name(info));
            Err(unknown(problem, name, method_names(world, info)))
        }
    }
}

/// Gives the engine's vectors the methods that are bound to `Vec2`, `Vec3` and `Quat`.
pub(crate) fn add_vector_methods(engine: &mut Engine) {
    engine.resolve_vector_methods(|ty, name| {
        // With no world, as for a host's own `eval`, there are none.
        let Ok(world) = ty.context().world() else { return Ok(()) };
        let types = [Vec2::type_info(), Vec3::type_info(), Quat::type_info()];
        if types.iter().all(|info| find_method(world, info, name).is_none()) {
            return Ok(());
        }
        let method = name.to_owned();
        ty.method(name, move |cx: &mut Context, vector: Vector, args: Arguments| {
            let info = vector_type(vector);
            let (_, binding) = find_method(cx.world()?, info, &method).ok_or_else(|| {
                Error::new(format_args!("a `{}` has no method `{method}`", short_name(info)))
            })?;
            binding.call(cx, Receiver::Vector(vector), Given::Arguments(args))
        });
        Ok(())
    });
}

/// Registers the types that have gained bindings.
#[inline]
pub(crate) fn register_bound_types(engine: &mut Engine, world: &mut World) {
    // The engine has these names as namespaces of its own, whose members cannot wait to be asked for.
    for info in Bindings::register_pending(world).into_iter().flatten().filter(|it| is_vector(it)) {
        let statics = Bindings::table(world, info).into_iter().flat_map(|it| it.statics.values());
        for binding in statics.cloned() {
            let name = format!("{}.{}", binding.type_name, binding.name());
            if binding.is_constant() {
                let get = move |cx: &mut Context| binding.call(cx, Receiver::None, NO_OPERANDS);
                engine.register_property(&name, get);
            } else {
                engine.register_fn(&name, move |cx: &mut Context, args: Arguments| {
                    binding.call(cx, Receiver::None, Given::Arguments(args))
                });
            }
        }
    }
}

fn find_static(cx: &mut Context, ty: ScriptType, name: &str) -> Result<Option<Arc<Binding>>> {
    Ok(Bindings::table(cx.world()?, ty.0).and_then(|table| table.statics.get(name)).cloned())
}

fn find_variant(ty: ScriptType, name: &str) -> Option<&'static VariantInfo> {
    ty.0.as_enum().ok()?.variant(name)
}

#[cold]
fn unknown_static(cx: &mut Context, ty: ScriptType, name: &str) -> Error {
    let table: Option<&Arc<Table>> = cx.world().ok().and_then(|it| Bindings::table(it, ty.0));
    let variants = ty.0.as_enum().map(|it| it.variant_names()).unwrap_or_default();
    let known = table.iter().flat_map(|table| table.statics.keys()).chain(variants).copied();
    let shown: String = name.chars().take(64).collect();
    let problem = format!("the type `{}` has no `{shown}`", ty.name());
    match table.is_some_and(|table| table.methods.contains_key(name)) {
        true => Error::new(problem).with_help(format!("call it on a value: `value.{name}(…)`")),
        false => unknown(problem, name, known),
    }
}

/// `T.name(…)`: a function, a variant with its fields, or what `new T(…)` makes.
pub(super) fn call_on_type(
    cx: &mut Context,
    ty: ScriptType,
    name: &str,
    args: Arguments,
) -> Result<Value> {
    cx.spend_fuel(crate::base::fuel::LOOKUP)?;
    match find_static(cx, ty, name)? {
        Some(binding) => binding.call(cx, Receiver::None, Given::Arguments(args)),
        None if name == "new" || name == "default" && args.is_empty() => new_value(cx, ty, args),
        None if name == "from" => {
            let value = args.get(cx, 0)?;
            build(cx, &value, ty.0).and_then(|built| cx.value(AnyReflected(built)))
        }
        None if find_variant(ty, name).is_some() => {
            let mut values = vec![cx.value(name)?];
            for index in 0..args.len() {
                values.push(args.get(cx, index)?);
            }
            construct(cx, ty, &values).and_then(|value| cx.value(value))
        }
        None => Err(unknown_static(cx, ty, name)),
    }
}

/// `T.NAME`: a constant, or a variant that has no fields.
pub(super) fn read_from_type(cx: &mut Context, ty: ScriptType, name: &str) -> Result<Value> {
    cx.spend_fuel(crate::base::fuel::REFLECTION)?;
    match (find_static(cx, ty, name)?, find_variant(ty, name)) {
        (Some(binding), _) if binding.is_constant() => {
            binding.call(cx, Receiver::None, NO_OPERANDS)
        }
        (None, Some(VariantInfo::Unit(_))) => {
            let name = cx.value(name)?;
            construct(cx, ty, &[name]).and_then(|value| cx.value(value))
        }
        // The engine's own error then says that it has no such field.
        (None, None) if name.starts_with(' ') => Ok(Value::UNDEFINED),
        (None, None) => Err(unknown_static(cx, ty, name)),
        _ => Err(Error::new(format_args!("`{}.{name}` must be called", ty.name()))
            .with_help(format!("write `{}.{name}(…)`", ty.name()))),
    }
}
