//! Plain Rust functions as script functions.

use std::borrow::Cow;

use super::convert::{FromValue, IntoValue};
use crate::heap::{Exclusive, Gc, RawValue, Shared, Str};
use crate::report::{Error, ErrorKind, Result};
use crate::vm::{Args, Context, HostType, NativeBody, ParameterKind, Value, Vm};

/// A Rust function or closure that scripts can call.
///
/// It may begin with a `&mut` [`Context`]. Each of its other parameters, up to twelve, is a
/// [`FromValue`] type, `&str`, `&T` or `&mut T` for a [`HostType`], an `Option` of any of those,
/// or, last, a [`Rest`] or [`Arguments`](crate::Arguments). It returns an [`IntoValue`] type. Give a closure's parameters their types.
///
/// A missing argument is `undefined`, so an `Option` parameter is optional. Extra arguments are
/// dropped. A panic becomes an error in the script.
#[diagnostic::on_unimplemented(
    message = "scripts cannot call this function",
    note = "each parameter must be a `FromValue` type, `&str`, a reference to a `HostType`, or `Rest<T>`, after an optional `&mut Context`",
    note = "the result must be an `IntoValue` type, and a closure must be `Fn + Send + 'static`"
)]
pub trait HostFn<Marker>: Send + 'static {
    #[doc(hidden)]
    const PARAMETER_KINDS: &'static [ParameterKind] = &[];

    /// The result's type, and then each parameter's.
    #[doc(hidden)]
    const TYPES: &'static [fn() -> String] = &[];

    #[doc(hidden)]
    fn into_body(self, role: Role) -> NativeBody;
}

/// As a host function's last parameter, takes all the remaining arguments.
#[derive(Clone, Debug, PartialEq)]
pub struct Rest<T = Value>(pub Vec<T>);

/// What a host function is registered as.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Function,
    /// Its first parameter takes `self`.
    Method,
    Setter,
    MethodSetter,
}

/// The values for a function's parameters.
pub struct Inputs<'a> {
    args: &'a Args<'a>,
    receiver: Option<RawValue>,
    role: Role,
}

impl<'a> Inputs<'a> {
    #[inline(always)]
    fn new(vm: &mut Vm, args: &'a Args, role: Role) -> Self {
        let has_receiver = matches!(role, Role::Method | Role::MethodSetter);
        Self { args, receiver: has_receiver.then(|| vm.receiver(args.this)), role }
    }

    /// The argument that a parameter takes, unless it takes `self`.
    #[inline(always)]
    fn argument_index(&self, parameter: usize) -> Option<usize> {
        parameter.checked_sub(self.receiver.is_some().into())
    }

    #[inline(always)]
    fn get(&self, parameter: usize) -> RawValue {
        match self.argument_index(parameter) {
            Some(index) => self.args.get(index),
            None => self.receiver.unwrap_or(RawValue::UNDEFINED),
        }
    }

    /// The call, and how many of its arguments the parameters before this one have taken.
    #[inline(always)]
    pub(crate) fn remaining(&self, parameter: usize) -> (&Args<'_>, usize) {
        (self.args, self.argument_index(parameter).unwrap_or(0))
    }

    #[cold]
    fn blame(&self, parameter: usize, error: Error) -> Error {
        let name = || self.args.callee.signature.borrow().name.clone();
        match self.argument_index(parameter) {
            None if error.kind() == ErrorKind::Conversion => error
                .within(format_args!("cannot use `{}`", name()))
                .with_help("a method works on its `self`, so call it as `object.method(…)`"),
            None => error,
            Some(_) if matches!(self.role, Role::Setter | Role::MethodSetter) => {
                error.within(format_args!("cannot set `{}`", name()))
            }
            Some(index) => self.args.blame(index, error),
        }
    }
}

/// A kind of parameter. All copies are made before any borrow, so that `a.add(a)` works when it
/// takes `&mut Self` and `Self`.
pub trait Param<Marker> {
    const KIND: ParameterKind = ParameterKind::Required;
    const TAKES: fn() -> String;
    type Prepared;
    type Item<'a>;

    fn prepare(vm: &mut Vm, inputs: &Inputs, parameter: usize) -> Result<Self::Prepared>;
    fn take<'a>(vm: &Vm, prepared: &'a mut Self::Prepared) -> Result<Self::Item<'a>>;
}

pub struct ByValue;
pub struct ByReference;

#[inline(always)]
fn take_once<T>(prepared: &mut Option<T>) -> Result<T> {
    prepared.take().ok_or_else(|| Error::usage("an argument was taken twice"))
}

impl<T: FromValue> Param<ByValue> for T {
    const KIND: ParameterKind =
        if T::IS_OPTIONAL { ParameterKind::Optional } else { ParameterKind::Required };
    const TAKES: fn() -> String = T::type_taken;
    type Prepared = Option<T>;
    type Item<'a> = T;

    #[inline(always)]
    fn prepare(vm: &mut Vm, inputs: &Inputs, parameter: usize) -> Result<Option<T>> {
        T::from_raw(inputs.get(parameter), vm)
            .map(Some)
            .map_err(|error| inputs.blame(parameter, error))
    }

    #[inline(always)]
    fn take(_: &Vm, prepared: &mut Option<T>) -> Result<T> {
        take_once(prepared)
    }
}

impl<T: FromValue> Param<ByReference> for Rest<T> {
    const KIND: ParameterKind = ParameterKind::Rest;
    const TAKES: fn() -> String = T::type_taken;
    type Prepared = Option<Self>;
    type Item<'a> = Self;

    fn prepare(vm: &mut Vm, inputs: &Inputs, first: usize) -> Result<Option<Self>> {
        let end = inputs.args.values.len() + usize::from(inputs.receiver.is_some());
        vm.copying(|vm| {
            let convert =
                |at| T::from_raw(inputs.get(at), vm).map_err(|error| inputs.blame(at, error));
            Ok(Some(Rest((first..end).map(convert).collect::<Result<_>>()?)))
        })
    }

    fn take(_: &Vm, prepared: &mut Option<Self>) -> Result<Self> {
        take_once(prepared)
    }
}

/// A string, with a mended copy if it is not UTF-8.
pub struct PreparedText(Gc<Str>, String);

impl Param<ByReference> for &str {
    const TAKES: fn() -> String = String::type_taken;
    type Prepared = PreparedText;
    type Item<'a> = &'a str;

    #[inline]
    fn prepare(vm: &mut Vm, inputs: &Inputs, parameter: usize) -> Result<PreparedText> {
        let string = vm
            .expect_string(inputs.get(parameter))
            .map_err(|error| inputs.blame(parameter, error))?;
        vm.spend_on_bytes(string.len())?;
        Ok(PreparedText(string, String::new()))
    }

    #[inline]
    fn take<'a>(_: &Vm, PreparedText(string, mended): &'a mut PreparedText) -> Result<&'a str> {
        Ok(match Gc::text(string) {
            Cow::Borrowed(text) => text,
            Cow::Owned(text) => {
                *mended = text;
                mended
            }
        })
    }
}

impl<T: HostType> Param<ByReference> for &T {
    const TAKES: fn() -> String = || T::NAME.into();
    type Prepared = (RawValue, Option<Shared<T>>);
    type Item<'a> = &'a T;

    #[inline(always)]
    fn prepare(_: &mut Vm, inputs: &Inputs, parameter: usize) -> Result<Self::Prepared> {
        Ok((inputs.get(parameter), None))
    }

    #[inline(always)]
    fn take<'a>(vm: &Vm, (raw, guard): &'a mut Self::Prepared) -> Result<&'a T> {
        Ok(guard.insert(vm.borrow(*raw)?))
    }
}

impl<T: HostType> Param<ByReference> for &mut T {
    const TAKES: fn() -> String = || T::NAME.into();
    type Prepared = (RawValue, Option<Exclusive<T>>);
    type Item<'a> = &'a mut T;

    #[inline(always)]
    fn prepare(_: &mut Vm, inputs: &Inputs, parameter: usize) -> Result<Self::Prepared> {
        Ok((inputs.get(parameter), None))
    }

    #[inline(always)]
    fn take<'a>(vm: &Vm, (raw, guard): &'a mut Self::Prepared) -> Result<&'a mut T> {
        Ok(guard.insert(vm.borrow_mut(*raw)?).get())
    }
}

impl<P: Param<ByReference>> Param<ByReference> for Option<P> {
    const KIND: ParameterKind = ParameterKind::Optional;
    const TAKES: fn() -> String = P::TAKES;
    type Prepared = Option<P::Prepared>;
    type Item<'a> = Option<P::Item<'a>>;

    #[inline(always)]
    fn prepare(vm: &mut Vm, inputs: &Inputs, parameter: usize) -> Result<Self::Prepared> {
        let is_given = !inputs.get(parameter).is_undefined();
        is_given.then(|| P::prepare(vm, inputs, parameter)).transpose()
    }

    #[inline(always)]
    fn take<'a>(vm: &Vm, prepared: &'a mut Self::Prepared) -> Result<Self::Item<'a>> {
        prepared.as_mut().map(|prepared| P::take(vm, prepared)).transpose()
    }
}

pub struct WithContext;

/// Converts the arguments, calls `$function` after the leading ones, and converts its result.
macro_rules! convert_and_call {
    ($vm:ident, $args:ident, $role:ident, $function:ident($($leading:expr),*; $($index:tt $param:ident),*)) => {{
        let inputs = Inputs::new($vm, $args, $role);
        let output = {
            $(let mut $param = $param::prepare($vm, &inputs, $index)?;)*
            $(let $param = $param::take($vm, &mut $param).map_err(|error| inputs.blame($index, error))?;)*
            $function($($leading,)* $($param),*)
        };
        output.into_raw($vm)
    }};
}

macro_rules! host_fns {
    ($($index:tt $param:ident $marker:ident),*) => {
        #[allow(non_snake_case, unused_variables, reason = "names come from the macro's types")]
        impl<Func, Output, $($param, $marker),*> HostFn<(Output, $(($param, $marker),)*)> for Func
        where
            Func: Fn($($param),*) -> Output + for<'a> Fn($($param::Item<'a>),*) -> Output + Send + 'static,
            Output: IntoValue,
            $($param: Param<$marker>,)*
        {
            const PARAMETER_KINDS: &'static [ParameterKind] = &[$($param::KIND),*];
            const TYPES: &'static [fn() -> String] = &[Output::type_given, $($param::TAKES),*];

            fn into_body(self, role: Role) -> NativeBody {
                // Picks the second of the two `Fn` bounds.
                #[allow(clippy::too_many_arguments, reason = "one for each parameter")]
                #[inline(always)]
                fn apply<Output, $($param),*>(function: &impl Fn($($param),*) -> Output, $($param: $param),*) -> Output {
                    function($($param),*)
                }
                Box::new(move |vm, args| convert_and_call!(vm, args, role, apply(&self; $($index $param),*)))
            }
        }

        #[allow(non_snake_case, unused_variables, reason = "names come from the macro's types")]
        impl<Func, Output, $($param, $marker),*> HostFn<(WithContext, fn() -> Output, [($($param, $marker,)*); 0])> for Func
        where
            Func: Fn(&mut Context, $($param),*) -> Output + for<'a> Fn(&mut Context, $($param::Item<'a>),*) -> Output + Send + 'static,
            Output: IntoValue,
            $($param: Param<$marker>,)*
        {
            const PARAMETER_KINDS: &'static [ParameterKind] = &[$($param::KIND),*];
            const TYPES: &'static [fn() -> String] = &[Output::type_given, $($param::TAKES),*];

            fn into_body(self, role: Role) -> NativeBody {
                #[allow(clippy::too_many_arguments, reason = "one for each parameter")]
                #[inline(always)]
                fn apply<Output, $($param),*>(function: &impl Fn(&mut Context, $($param),*) -> Output, cx: &mut Context, $($param: $param),*) -> Output {
                    function(cx, $($param),*)
                }
                Box::new(move |vm, args| vm.propagating_limits(|vm| {
                    convert_and_call!(vm, args, role, apply(&self, vm.context(); $($index $param),*))
                }))
            }
        }
    };
}

/// Invokes `host_fns` for each prefix of the list.
macro_rules! every_arity {
    ([$($done:tt)*]) => { every_arity!(@emit $($done)*); };
    ([$($done:tt)*] $next:tt $($rest:tt)*) => {
        every_arity!(@emit $($done)*);
        every_arity!([$($done)* $next] $($rest)*);
    };
    (@emit $(($index:tt $param:ident $marker:ident))*) => { host_fns!($($index $param $marker),*); };
}

every_arity!([] (0 A MA) (1 B MB) (2 C MC) (3 D MD) (4 E ME) (5 F MF) (6 G MG) (7 H MH) (8 I MI) (9 J MJ) (10 K MK) (11 L ML));
