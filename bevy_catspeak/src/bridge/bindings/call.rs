//! One call of a binding: its arguments, and the value that a method works on.

use std::any::Any;
use std::mem::needs_drop;
use std::time::Duration;

use bevy_ecs::prelude::*;
use bevy_math::{Dir3, Quat, Vec2, Vec3};
use bevy_reflect::{FromReflect, PartialReflect, Reflect, TypeInfo, Typed};
use catspeak_core::{Arguments, Context, Error, ErrorKind, Result, Value, ValueRef, Vector};

use super::results::give;
use super::table::{Binding, OPERATOR};
use crate::accounting::WorldAccess;
use crate::bridge::convert::owned::Owned;
use crate::bridge::convert::patch::{Rebuild, build_argument};
use crate::bridge::convert::reflected::AnyReflected;
use crate::bridge::math::{boxed, vector_of};
use crate::bridge::types::checks::Checks;
use crate::bridge::types::component_path::ComponentPath;
use crate::bridge::types::fields::short_name;
use crate::bridge::types::size_estimate::copy_fuel;
use crate::permissions::{self, AccessKind};

/// What a method works on.
#[derive(Clone, Copy)]
pub(crate) enum Receiver<'a> {
    None,
    Component(&'a ComponentPath, Entity),
    Owned(&'a Owned),
    Vector(Vector),
}

#[derive(Clone, Copy)]
pub(crate) enum Given<'a> {
    Arguments(Arguments<'a>),
    /// One that does not fit is a mismatch, so that the next overload is tried.
    Operands(&'a [Value]),
}

/// It is `pub` only so that hidden trait methods can mention it.
pub struct Call<'a> {
    pub(super) cx: &'a mut Context,
    pub(super) binding: &'a Binding,
    pub(super) receiver: Receiver<'a>,
    pub(super) given: Given<'a>,
}

impl Call<'_> {
    pub(crate) fn argument<A: FromReflect + Typed>(&mut self, index: usize) -> Result<A> {
        let mut slot = None;
        self.try_quickly(index, &mut slot);
        if let Some(value) = slot {
            return Ok(value);
        }
        let rebuild: Rebuild = |parts| Some(Box::new(A::from_reflect(parts)?));
        self.convert(index, A::type_info(), rebuild)?.take().map_err(|_| wrong_type())
    }

    /// Fills an `Option` of one of the usual types, with no allocation. Whatever is unusual is left
    /// to [`Call::convert`], which has the errors. Inline, all but one test of the type fall away.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn try_quickly(&mut self, index: usize, slot: &mut dyn Any) -> Option<()> {
        let (cx, Given::Arguments(args)) = (&mut *self.cx, self.given) else { return None };
        if let Some(ValueRef::Number(number)) = args.peek(cx, index) {
            if let Some(slot) = slot.downcast_mut() {
                *slot = Some(number as f32).filter(|it| it.is_finite());
            } else if let Some(slot) = slot.downcast_mut() {
                *slot = Duration::try_from_secs_f64(number).ok();
            }
        } else if let Some(slot) = slot.downcast_mut::<Option<Vec3>>() {
            *slot = vector_at(cx, args, index)?.as_vec3().filter(|it| !it.is_nan());
        } else if let Some(slot) = slot.downcast_mut::<Option<Vec2>>() {
            *slot = vector_at(cx, args, index)?.as_vec2().filter(|it| !it.is_nan());
        } else if let Some(slot) = slot.downcast_mut::<Option<Quat>>() {
            *slot = vector_at(cx, args, index)?.as_quat().filter(|it| !it.is_nan());
        } else if let Some(slot) = slot.downcast_mut::<Option<Dir3>>() {
            *slot = Dir3::new(vector_at(cx, args, index)?.as_vec3()?).ok();
        }
        Some(())
    }

    fn convert(
        &mut self,
        index: usize,
        info: &'static TypeInfo,
        rebuild: Rebuild,
    ) -> Result<Box<dyn Reflect>> {
        self.cx.spend_fuel(crate::base::fuel::BUILDING)?;
        let value = match self.given {
            Given::Arguments(args) => args.get(self.cx, index)?,
            Given::Operands(operands) => operands.get(index).cloned().unwrap_or_default(),
        };
        // Or `position + cell` would be a sum of integers for as long as the position was whole.
        if matches!(self.given, Given::Operands(_))
            && let Some(given) = AnyReflected::of(self.cx, &value)?
            && vector_of(given.0.as_partial_reflect()).is_some()
            && given.ty().0.ty() != info.ty()
        {
            return Err(self.cx.mismatch(&format!("a `{}`", short_name(info)), &value));
        }
        let Binding { type_name, .. } = self.binding;
        let what = || {
            let name = self.binding.name();
            if self.binding.signature == OPERATOR {
                return format!("wrong operand for a `{type_name}`");
            }
            match self.binding.parameters().and_then(|mut all| all.nth(index)) {
                Some(parameter) => format!("wrong argument `{parameter}` to `{type_name}.{name}`"),
                None => format!("wrong argument {} to `{type_name}.{name}`", index + 1),
            }
        };
        let built = build_argument(self.cx, &value, info, rebuild, &what);
        let built = match (built, self.given) {
            (Err(error), Given::Operands(_)) if error.kind() == ErrorKind::Host => {
                return Err(self.cx.mismatch(&format!("a `{}`", short_name(info)), &value));
            }
            (built, _) => built?,
        };
        let world = &*self.cx.world()?;
        let checked = Checks::of(world).check_new(world, &*built, None);
        checked.map(|()| built).map_err(|violation| violation.error(what()))
    }

    /// Says which function has failed.
    #[cold]
    pub(crate) fn failed(&self, error: Error) -> Error {
        match (error.kind(), self.given) {
            (ErrorKind::Host, Given::Arguments(_)) if error.diagnostics().count() <= 1 => {
                Error::new(format_args!("{}: {}", self.cannot_call(), error.message()))
            }
            _ => error,
        }
    }

    fn cannot_call(&self) -> String {
        format!("cannot call `{}.{}`", self.binding.type_name, self.binding.name())
    }

    #[inline]
    fn with_receiver(&mut self, look: &mut dyn FnMut(&dyn PartialReflect)) -> Result<()> {
        match self.receiver {
            Receiver::Component(path, entity) => look(path.read(self.cx.world()?, entity)?),
            Receiver::Owned(owned) => {
                if self.binding.checks_receiver(self.cx.world()?) && !owned.is_checked() {
                    self.cx.spend_fuel(crate::base::fuel::CHECK + owned.read(copy_fuel)?)?;
                    let checked = owned.check(self.cx.world()?);
                    checked.map_err(|violation| violation.error(self.cannot_call()))?;
                }
                owned.read(look)?;
            }
            Receiver::Vector(vector) => look(boxed(vector).as_partial_reflect()),
            Receiver::None => {}
        }
        Ok(())
    }

    pub(crate) fn read<T: Reflect, R>(&mut self, run: impl FnOnce(&T) -> Result<R>) -> Result<R> {
        let (mut run, mut result) = (Some(run), None);
        self.with_receiver(&mut |value| {
            result = run.take().zip(value.try_downcast_ref()).map(|(run, value)| run(value));
        })?;
        result.ok_or_else(wrong_type)?.map_err(|error| self.failed(error))
    }

    /// Runs a method on a copy, so that a failure leaves the value as it was.
    pub(crate) fn update<T: Reflect + Clone, R>(
        &mut self,
        run: impl FnOnce(&mut T) -> Result<R>,
    ) -> Result<R> {
        if let Receiver::Component(path, _) = self.receiver {
            permissions::check(self.cx, AccessKind::Write, path.type_path())?;
        }
        let mut copy = self.read(|value: &T| Ok(value.clone()))?;
        if needs_drop::<T>() {
            self.cx.spend_fuel(copy_fuel(copy.as_partial_reflect()))?;
        }
        let result = run(&mut copy).map_err(|error| self.failed(error))?;
        self.store(copy.as_partial_reflect_mut(), needs_drop::<T>(), |one, other| {
            std::mem::swap::<T>(one.try_downcast_mut()?, other.try_downcast_mut()?);
            Some(())
        })?;
        Ok(result)
    }

    fn store(
        &mut self,
        new: &mut dyn PartialReflect,
        owns_memory: bool,
        swap: fn(&mut dyn PartialReflect, &mut dyn PartialReflect) -> Option<()>,
    ) -> Result<()> {
        match self.receiver {
            Receiver::Component(path, entity) => {
                let world = self.cx.world()?;
                // Most new values pass with no look at the old one.
                if path.checks.check(new, None).is_err() {
                    let checked = path.checks.check(new, Some(path.read(world, entity)?));
                    checked.map_err(|violation| violation.error(path.cannot_set()))?;
                }
                path.write(world, entity, |old| swap(old, new))
            }
            Receiver::Owned(owned) => owned.write_sized(!owns_memory, |old| swap(old, new)),
            Receiver::Vector(_) => {
                self.cx.spend_fuel(crate::base::fuel::BUILDING)?;
                let (this, new) = (self.cx.this(), vector_of(new).ok_or_else(wrong_type)?);
                AnyReflected(boxed(new)).replace(self.cx, &this)
            }
            Receiver::None => Err(wrong_type()),
        }
    }
}

/// For [`Table::add_custom`](super::Table::add_custom).
#[allow(dead_code, reason = "several features use these, and none is on by default")]
impl Call<'_> {
    pub(crate) fn context(&mut self) -> &mut Context {
        self.cx
    }

    /// All the arguments, as the script gave them.
    pub(crate) fn values(&mut self) -> Result<Vec<Value>> {
        match self.given {
            Given::Arguments(args) => (0..args.len()).map(|at| args.get(self.cx, at)).collect(),
            Given::Operands(operands) => Ok(operands.to_vec()),
        }
    }

    pub(crate) fn give(&mut self, result: impl Reflect) -> Result<Value> {
        give(self.cx, result)
    }

    /// As [`Call::update`] with no copy, for a large value. `run` must fail before it changes it.
    pub(crate) fn update_in_place<T: Reflect>(
        &mut self,
        run: impl FnOnce(&mut T) -> Result<()>,
    ) -> Result<()> {
        let mut result = Ok(());
        let change =
            |value: &mut dyn PartialReflect| value.try_downcast_mut().map(|it| result = run(it));
        match self.receiver {
            Receiver::Component(path, entity) => {
                permissions::check(self.cx, AccessKind::Write, path.type_path())?;
                path.write(self.cx.world()?, entity, change)?;
            }
            Receiver::Owned(owned) => owned.write(change)?,
            Receiver::Vector(_) | Receiver::None => return Err(wrong_type()),
        }
        result.map_err(|error| self.failed(error))
    }
}

/// A vector, or what a view of one shows.
#[inline]
fn vector_at(cx: &mut Context, args: Arguments, index: usize) -> Option<Vector> {
    match args.peek(cx, index) {
        Some(ValueRef::Vector(vector)) => Some(vector),
        _ => args.get(cx, index).ok(),
    }
}

fn wrong_type() -> Error {
    Error::new("the value's reflection gave a value of another type")
}
