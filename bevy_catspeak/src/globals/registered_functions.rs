//! The functions in Bevy's function registry.

use bevy_ecs::prelude::*;
use bevy_ecs::reflect::AppFunctionRegistry;
use bevy_platform::collections::{HashMap, HashSet};
use bevy_reflect::func::args::{ArgInfo, Ownership};
use bevy_reflect::func::{ArgList, DynamicFunction, Return, SignatureInfo};
use bevy_reflect::{PartialReflect, Reflect, TypeInfo, Typed};
use catspeak_core::{Arguments, Context, Engine, Error, Result, Value};

use crate::accounting::WorldAccess;
use crate::bridge::{AnyReflected, Bindings, Checks, build, registry, to_script};

/// Keeps the engine's names up with the registry.
#[derive(Default)]
pub(crate) struct RegisteredFunctions(HashSet<String>);

impl RegisteredFunctions {
    /// A function goes by the last part of its Rust path, unless that name is taken. One of a
    /// reflected type, such as `Health::heal`, becomes a binding of that type.
    pub fn update(&mut self, engine: &mut Engine, world: &mut World) {
        let Some(functions) = world.get_resource::<AppFunctionRegistry>() else { return };
        if functions.read().len() == self.0.len() {
            return;
        }
        let functions: Vec<_> = functions.read().iter().cloned().collect();
        let types = world.get_resource::<AppTypeRegistry>().cloned().unwrap_or_default();
        let mut free = HashMap::<_, Vec<_>>::new();
        for function in functions {
            let path = function.name().map(ToString::to_string).unwrap_or_default();
            if !self.0.insert(path.clone()) {
                continue;
            }
            let (owner, name) = path.rsplit_once("::").unwrap_or(("", &path));
            let types = types.read();
            match types.get_with_type_path(owner).or(types.get_with_short_type_path(owner)) {
                Some(owner) => bind(world, owner.type_info(), name, function),
                None => free.entry(name.to_owned()).or_default().push(function),
            }
        }
        for (name, functions) in free {
            match &functions[..] {
                [function] if engine.help(&name).is_none() => register(engine, &name, function),
                _ => bevy_log::warn!(
                    "scripts cannot call the registered function `{name}`, because the name is \
                     taken: use `register_function_with_name`"
                ),
            }
        }
    }
}

const DOC: &str = "A function of the game.";

fn parameters(function: &DynamicFunction) -> impl Iterator<Item = String> {
    let name = |arg: &ArgInfo| {
        arg.name().map_or_else(|| format!("argument{}", arg.index() + 1), str::to_owned)
    };
    function.info().base().args().iter().map(name)
}

fn register(engine: &mut Engine, name: &str, function: &DynamicFunction<'static>) {
    let (names, function) = (Vec::from_iter(parameters(function)), function.clone());
    let is_overloaded = function.is_overloaded();
    let run = move |cx: &mut Context, args: Arguments| {
        let values: Result<Vec<_>> = (0..args.len()).map(|at| args.get(cx, at)).collect();
        call(cx, &function, &values?)
    };
    let registered = engine.register_fn(name, run).doc(DOC);
    if !is_overloaded {
        registered.params(names.iter().map(String::as_str));
    }
}

fn bind(
    world: &mut World,
    owner: &'static TypeInfo,
    name: &str,
    function: DynamicFunction<'static>,
) {
    let first = function.info().base().args().first();
    let is_method = first.is_some_and(|arg| value_type(arg) == owner.type_path());
    let names: Vec<_> = parameters(&function).skip(is_method.into()).collect();
    // Each is made once, and lasts as long as the app's registry.
    let signature: &'static str = format!("{name}({})", names.join(", ")).leak();
    world.get_resource_or_init::<Bindings>().add_erased(owner, move |table| {
        let function = function.clone();
        table.add_custom(is_method, signature, <()>::type_info, DOC, move |invocation| {
            let mut values = invocation.values()?;
            if is_method {
                values.insert(0, invocation.context().this());
            }
            call(invocation.context(), &function, &values)
        });
    });
}

/// The path of a parameter's type, without the reference.
fn value_type(arg: &ArgInfo) -> &'static str {
    let path = arg.type_path();
    path.strip_prefix("&mut ").or(path.strip_prefix('&')).unwrap_or(path)
}

/// Uses the first overload whose parameters fit.
fn call(cx: &mut Context, function: &DynamicFunction<'static>, values: &[Value]) -> Result<Value> {
    let name = function.name().map_or("", |path| path.rsplit("::").next().unwrap_or_default());
    let mut first_error = None;
    let signatures = function.info().signatures().iter();
    for signature in signatures.filter(|it| it.arg_count() == values.len()) {
        match convert(cx, signature, values) {
            Ok(converted) => return call_with(cx, function, signature, values, converted),
            Err(error) => _ = first_error.get_or_insert(error),
        }
    }
    Err(first_error.unwrap_or_else(|| {
        let (wanted, given) = (function.info().base().arg_count(), values.len());
        Error::new(format_args!("`{name}` takes {wanted} arguments, but got {given}"))
    }))
}

fn convert(
    cx: &mut Context,
    signature: &SignatureInfo,
    values: &[Value],
) -> Result<Vec<Box<dyn Reflect>>> {
    let convert = |(arg, value): (&ArgInfo, &Value)| {
        let path = value_type(arg);
        let info = registry(cx)?.read().get_with_type_path(path).map(|it| it.type_info());
        let info =
            info.ok_or_else(|| Error::new(format_args!("`{path}` is not in the type registry")))?;
        let built = build(cx, value, info)?;
        let world = &*cx.world()?;
        let checked = Checks::of(world).check_new(world, &*built, None);
        checked.map(|()| built).map_err(|it| it.error(format_args!("argument {}", arg.index() + 1)))
    };
    signature.args().iter().zip(values).map(convert).collect()
}

/// A `&mut` parameter gets a copy, which then replaces the script's value.
fn call_with(
    cx: &mut Context,
    function: &DynamicFunction<'static>,
    signature: &SignatureInfo,
    values: &[Value],
    converted: Vec<Box<dyn Reflect>>,
) -> Result<Value> {
    let mut slots: Vec<_> = converted.into_iter().map(Some).collect();
    let mut list = ArgList::new();
    for (arg, slot) in signature.args().iter().zip(&mut slots) {
        if let Some(value) = slot.take_if(|_| arg.ownership() == Ownership::Owned) {
            list.push_boxed(value.into_partial_reflect());
        } else if let Some(value) = slot {
            match arg.ownership() {
                Ownership::Mut => list.push_mut(value.as_partial_reflect_mut()),
                _ => list.push_ref(value.as_partial_reflect()),
            }
        }
    }
    let result = match function.call(list).map_err(Error::new)? {
        Return::Owned(result) => to_script(cx, &*result),
        Return::Ref(result) => to_script(cx, result),
        Return::Mut(result) => to_script(cx, &*result as &dyn PartialReflect),
    }?;
    for ((arg, slot), value) in signature.args().iter().zip(slots).zip(values) {
        if let Some(changed) = slot.filter(|_| arg.ownership() == Ownership::Mut) {
            AnyReflected(changed).replace(cx, value)?;
        }
    }
    Ok(result)
}
