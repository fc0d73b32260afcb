//! Operators on reflected values: the bound ones, `==`, and those of a struct's one unnamed field.

use bevy_ecs::prelude::*;
use bevy_reflect::TypeInfo;
use catspeak_core::{Context, ErrorKind, Operator, Result, TypeBuilder, Value, ValueKind};

use crate::accounting::WorldAccess;
use crate::bridge::bindings::{Bindings, Given, Receiver, to_script};
use crate::bridge::convert::construct::{equals_literal, is_colour};
use crate::bridge::convert::reflected::AnyReflected;
use crate::bridge::types::fields::wrapped;
use crate::bridge::types::step::PathStep;

/// Whether a view of this type has more than the engine's `==`, which compares what it is a view of.
pub(super) fn has_operators(world: &World, info: &TypeInfo) -> bool {
    wrapped(info).is_some()
        || is_colour(info)
        || Bindings::table(world, info).is_some_and(|table| !table.operators.is_empty())
}

pub(super) fn add_operators<T: 'static>(ty: &mut TypeBuilder<T>) {
    use Operator::*;
    for operator in [Add, Subtract, Multiply, Divide, Remainder, Negate, Equal, Less] {
        ty.operator(operator, move |cx: &mut Context, left: Value, right: Value| {
            operate(cx, operator, [left, right])
        });
    }
}

/// A mismatch leaves the engine to try the other operand's operators.
fn operate(cx: &mut Context, operator: Operator, operands: [Value; 2]) -> Result<Value> {
    let typed = [AnyReflected::of(cx, &operands[0])?, AnyReflected::of(cx, &operands[1])?];
    cx.spend_fuel(crate::base::fuel::REFLECTION)?;
    let mut mismatch = None;
    for value in typed.iter().flatten() {
        let table = Bindings::table(cx.world()?, value.ty().0).cloned();
        let overloads = table.iter().flat_map(|table| &table.operators);
        for (_, binding) in overloads.filter(|(bound, _)| *bound == operator) {
            match binding.call(cx, Receiver::None, Given::Operands(&operands)) {
                Err(error) if error.kind() == ErrorKind::Conversion => {
                    mismatch.get_or_insert(error);
                }
                result => return result,
            }
        }
    }
    if operator == Operator::Equal
        && let Some(is_equal) = equals(cx, &operands, &typed)?
    {
        return Ok(is_equal.into());
    }
    let inner = typed.each_ref().map(|value| {
        let value = value.as_ref().filter(|value| wrapped(value.ty().0).is_some())?;
        PathStep::At(0).follow(value.0.as_partial_reflect())
    });
    if inner.iter().all(Option::is_none) {
        return Err(
            mismatch.unwrap_or_else(|| cx.mismatch("a type with that operator", &operands[0]))
        );
    }
    let mut unwrap = |at: usize| match inner[at] {
        Some(inner) => to_script(cx, inner),
        None => Ok(operands[at].clone()),
    };
    let (left, right) = (unwrap(0)?, unwrap(1)?);
    cx.apply_operator(operator, &left, &right)
}

/// `None` if these two have no rule of their own.
fn equals(
    cx: &mut Context,
    operands: &[Value; 2],
    typed: &[Option<AnyReflected>; 2],
) -> Result<Option<bool>> {
    let (value, plain) = match typed {
        [Some(one), Some(other)] => {
            let is_one_type = one.ty().0.ty() == other.ty().0.ty();
            let are_wrappers = [one, other].map(|it| wrapped(it.ty().0).is_some());
            return Ok(match are_wrappers {
                _ if is_one_type => one.0.reflect_partial_eq(other.0.as_partial_reflect()),
                [true, false] | [false, true] => None,
                _ => Some(false),
            });
        }
        [Some(value), None] => (value, &operands[1]),
        [None, Some(value)] => (value, &operands[0]),
        [None, None] => return Ok(None),
    };
    if let Some(literal) = plain.as_number().filter(|_| is_colour(value.ty().0)) {
        return Ok(Some(equals_literal(&*value.0, literal)));
    }
    match value.0.reflect_ref().as_enum() {
        Ok(variant) if plain.kind() == ValueKind::String => {
            Ok(Some(cx.convert::<String>(plain)? == variant.variant_name()))
        }
        // A wrapper of `None` is not `undefined`: that test asks whether the component is there.
        _ if plain.is_undefined() => Ok(Some(false)),
        _ => Ok(None),
    }
}
