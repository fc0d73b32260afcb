//! Plain Rust functions as bindings.

use bevy_reflect::{FromReflect, Reflect, TypeInfo, Typed};
use catspeak_core::{Result, Value};

use super::call::Call;
use super::results::give;

/// A function or closure that [`TypeBindings`](crate::TypeBindings) takes.
///
/// It has up to six parameters, each of a reflected type and taken by value. For each, a script may
/// give whatever it could assign to a component's field of that type, so an `Option` is optional.
/// The result is of a reflected type too, or a [`Result`] of one, whose error the script gets.
#[diagnostic::on_unimplemented(
    message = "scripts cannot call this function",
    note = "each parameter must be a reflected type, taken by value, and the result a reflected type or a `catspeak_core::Result` of one"
)]
pub trait BindingFn<Marker>: Send + Sync + 'static {
    #[doc(hidden)]
    const RESULT: fn() -> &'static TypeInfo;

    #[doc(hidden)]
    const PARAMETERS: &'static [fn() -> &'static TypeInfo];

    #[doc(hidden)]
    fn run(&self, call: &mut Call) -> Result<Value>;
}

/// As [`BindingFn`], with a first parameter of `&T`, `&mut T` or `T`. The last two need `T: Clone`.
///
/// A `&mut T` is a copy, which replaces the value if the method succeeds and the copy passes its
/// [checks](crate::ScriptAppExt::add_script_check). A mod needs the right to write for that.
#[diagnostic::on_unimplemented(
    message = "scripts cannot call this as a method of `{T}`",
    note = "it must take `&{T}`, or `&mut {T}` or `{T}` if that is `Clone`, and then reflected types by value",
    note = "the result must be a reflected type or a `catspeak_core::Result` of one"
)]
pub trait BindingMethod<T, Marker>: Send + Sync + 'static {
    #[doc(hidden)]
    const RESULT: fn() -> &'static TypeInfo;

    #[doc(hidden)]
    const PARAMETERS: &'static [fn() -> &'static TypeInfo];

    #[doc(hidden)]
    fn run(&self, call: &mut Call) -> Result<Value>;
}

/// What a bound function or a conversion returns: a reflected type, or a [`Result`] of one.
pub trait Outcome<Marker> {
    /// The reflected type.
    type Ok: Reflect + Typed;

    #[doc(hidden)]
    fn into_result(self) -> Result<Self::Ok>;
}

pub struct Plain;
pub struct Fallible;

impl<R: Reflect + Typed> Outcome<Plain> for R {
    type Ok = R;

    #[inline]
    fn into_result(self) -> Result<R> {
        Ok(self)
    }
}

impl<R: Reflect + Typed> Outcome<Fallible> for Result<R> {
    type Ok = R;

    #[inline]
    fn into_result(self) -> Self {
        self
    }
}

pub struct ByReference;
pub struct ByMutableReference;
pub struct ByValue;

macro_rules! method {
    ($marker:ident $($bound:ident)?, $receiver:ty, $access:ident, |$this:ident| $pass:expr; $($index:tt $param:ident)*) => {
        #[allow(non_snake_case, reason = "names come from the macro's types")]
        impl<T, Func, R, M, $($param),*> BindingMethod<T, ($marker, R, M, $($param),*)> for Func
        where
            T: Reflect $(+ $bound)?,
            Func: Fn($receiver, $($param),*) -> R + Send + Sync + 'static,
            R: Outcome<M>,
            $($param: FromReflect + Typed,)*
        {
            const RESULT: fn() -> &'static TypeInfo = <R::Ok>::type_info;
            const PARAMETERS: &'static [fn() -> &'static TypeInfo] = &[$($param::type_info),*];

            fn run(&self, call: &mut Call) -> Result<Value> {
                $(let $param = call.argument($index)?;)*
                let result = call.$access::<T, _>(|$this| self($pass, $($param),*).into_result())?;
                give(call.cx, result)
            }
        }
    };
}

macro_rules! arities {
    ($(($($index:tt $param:ident)*))*) => {$(
        #[allow(non_snake_case, reason = "names come from the macro's types")]
        impl<Func, R, M, $($param),*> BindingFn<(R, M, $($param),*)> for Func
        where
            Func: Fn($($param),*) -> R + Send + Sync + 'static,
            R: Outcome<M>,
            $($param: FromReflect + Typed,)*
        {
            const RESULT: fn() -> &'static TypeInfo = <R::Ok>::type_info;
            const PARAMETERS: &'static [fn() -> &'static TypeInfo] = &[$($param::type_info),*];

            fn run(&self, call: &mut Call) -> Result<Value> {
                $(let $param = call.argument($index)?;)*
                let result = self($($param),*).into_result().map_err(|error| call.failed(error))?;
                give(call.cx, result)
            }
        }

        method!(ByReference, &T, read, |this| this; $($index $param)*);
        method!(ByValue Clone, T, read, |this| this.clone(); $($index $param)*);
        method!(ByMutableReference Clone, &mut T, update, |this| this; $($index $param)*);
    )*};
}

arities! {
    ()
    (0 A)
    (0 A 1 B)
    (0 A 1 B 2 C)
    (0 A 1 B 2 C 3 D)
    (0 A 1 B 2 C 3 D 4 E)
    (0 A 1 B 2 C 3 D 4 E 5 F)
}
