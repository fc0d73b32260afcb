//! Whole reflected values, passed between Rust and scripts.

use bevy_reflect::{PartialReflect, Reflect, Typed};
use catspeak_core::{
    Context, Engine, ErrorKind, FromValue, IntoValue, Result, Value, ValueKind, ValueRef,
};

use super::owned::Owned;
use super::patch::build;
use crate::base::ScriptField;
use crate::bridge::math::{boxed, vector_of};
use crate::bridge::types::entity::{EntityId, ScriptEntity};
use crate::bridge::types::fields::short_name;
use crate::bridge::types::script_type::ScriptType;

/// The member that gives a copy of all that a view shows. No field can have this name.
pub(crate) const SNAPSHOT: &str = " snapshot";

/// A reflected value as a parameter or a result of a host function, such as `Reflected<Vec3>`.
///
/// A script may give anything that it could assign to a component's field of that type. It gets
/// what `new T(…)` would give it. The type must be in the app's type registry.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Reflected<T>(pub T);

impl<T: Reflect> IntoValue for Reflected<T> {
    /// For nearly every type, this is its reflected path too.
    fn type_given() -> String {
        std::any::type_name::<T>().into()
    }

    fn into_value(self, cx: &mut Context) -> Result<Value> {
        AnyReflected(Box::new(self.0)).into_value(cx)
    }
}

impl<T: Reflect + Typed> FromValue for Reflected<T> {
    fn type_taken() -> String {
        T::type_path().into()
    }

    fn from_value(value: &Value, cx: &mut Context) -> Result<Self> {
        let built = build(cx, value, T::type_info())?;
        built.take().map(Self).map_err(|_| cx.mismatch(short_name(T::type_info()), value))
    }
}

/// A value that knows its type: one from `new`, or a copy of what a view shows.
pub(crate) struct AnyReflected(pub Box<dyn Reflect>);

impl AnyReflected {
    pub fn ty(&self) -> ScriptType {
        ScriptType(self.0.reflect_type_info())
    }

    pub(crate) fn equals(&self, other: &dyn PartialReflect) -> bool {
        self.0.reflect_type_path() == other.reflect_type_path()
            && self.0.reflect_partial_eq(other) == Some(true)
    }

    /// `None` for a value that has no reflected type.
    pub fn of(cx: &mut Context, value: &Value) -> Result<Option<Self>> {
        match cx.peek(value) {
            Some(ValueRef::Vector(vector)) => return Ok(Some(Self(boxed(vector)))),
            Some(object) if EntityId::of(object).is_some() => return Ok(None),
            _ if value.kind() != ValueKind::Object => return Ok(None),
            _ => {}
        }
        cx.spend_fuel(crate::base::fuel::REFLECTION)?;
        let snapshot = match cx.get::<Value>(value, SNAPSHOT) {
            Err(error) if error.kind() == ErrorKind::Runtime => return Ok(None),
            snapshot => snapshot?,
        };
        if let Some(ValueRef::Vector(vector)) = cx.peek(&snapshot) {
            return Ok(Some(Self(boxed(vector))));
        }
        Ok(Owned::take(cx, &snapshot).map(Self))
    }

    /// Puts it in place of all that a view shows, or of a script's own value.
    pub fn replace(self, cx: &mut Context, target: &Value) -> Result<()> {
        let new = cx.value(self)?;
        if matches!(cx.peek(target), Some(ValueRef::Vector(_))) {
            return cx.keys(target)?.iter().try_for_each(|axis| {
                let number: Value = cx.get(&new, axis)?;
                cx.set(target, axis, number)
            });
        }
        match target.kind() {
            ValueKind::Object => cx.set(target, SNAPSHOT, new),
            _ => Err(cx.mismatch("a view or a value from `new`, which can be changed", target)),
        }
    }
}

impl IntoValue for AnyReflected {
    fn into_value(self, cx: &mut Context) -> Result<Value> {
        match vector_of(self.0.as_partial_reflect()) {
            Some(vector) => cx.value(vector),
            None => cx.value(Owned::new(self.0)),
        }
    }
}

impl FromValue for AnyReflected {
    fn from_value(value: &Value, cx: &mut Context) -> Result<Self> {
        Self::of(cx, value)?.ok_or_else(|| cx.mismatch("a reflected value, as from `new`", value))
    }
}

pub(crate) fn register_vectors(engine: &mut Engine) {
    engine.enable_vectors();
    // A vector takes whatever a component's field of its type would.
    engine.set_vector_converter(|cx, value, default| {
        let built = build(cx, value, boxed(default).reflect_type_info())?;
        Ok(vector_of(built.as_partial_reflect()).unwrap_or(default))
    });
}

impl IntoValue for ScriptField {
    fn into_value(self, cx: &mut Context) -> Result<Value> {
        match self {
            Self::Bool(value) => cx.value(value),
            Self::Number(number) => cx.value(number),
            Self::Text(text) => cx.value(text),
            Self::Entity(entity) => cx.value(ScriptEntity(entity)),
            Self::Vec2(vector) => cx.value(Reflected(vector)),
            Self::Vec3(vector) => cx.value(Reflected(vector)),
            Self::Array(items) => cx.value(items),
            Self::Struct(fields) => cx.value(fields),
        }
    }
}
