//! Bevy systems as host functions.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemId;
use catspeak_core::{Context, Engine, Error, FromValue, IntoValue, Registration, Result};

use crate::accounting::WorldAccess;

/// The input of a system that scripts call: `()` for no argument, `In<T>` for one, or a tuple of
/// up to eight, such as `(In<f32>, In<String>)`.
pub trait ScriptInput: RegisterSystem {}

impl<I: RegisterSystem> ScriptInput for I {}

/// It is not exported, which seals [`ScriptInput`].
pub trait RegisterSystem: SystemInput + Sized + 'static {
    fn register<'e, O: IntoValue + 'static>(
        engine: &'e mut Engine,
        name: &str,
        system: SystemId<Self, O>,
    ) -> Registration<'e>;
}

fn run<I: SystemInput + 'static, O: 'static>(
    cx: &mut Context,
    system: SystemId<I, O>,
    input: I::Inner<'_>,
) -> Result<O> {
    cx.world()?.run_system_with(system, input).map_err(Error::new)
}

macro_rules! inputs {
    ($($input:ty => $inner:expr, $($name:ident: $type:ident),*;)*) => {$(
        impl<$($type: FromValue + 'static),*> RegisterSystem for $input {
            fn register<'e, O: IntoValue + 'static>(
                engine: &'e mut Engine,
                name: &str,
                system: SystemId<Self, O>,
            ) -> Registration<'e> {
                engine.register_fn(name, move |cx: &mut Context, $($name: $type),*| {
                    run(cx, system, $inner)
                })
            }
        }
    )*};
}

macro_rules! tuples {
    () => { inputs!(() => (),; In<A> => a, a: A;); };
    ($first:ident: $head:ident $(, $name:ident: $type:ident)*) => {
        inputs!((In<$head>, $(In<$type>,)*) => ($first, $($name,)*), $first: $head $(, $name: $type)*;);
        tuples!($($name: $type),*);
    };
}

tuples!(a: A, b: B, c: C, d: D, e: E, f: F, g: G, h: H);
