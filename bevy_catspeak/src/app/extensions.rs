//! How a game reaches the engine, and how its host functions reach the game.

use std::fmt::Display;

use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_reflect::{GetTypeRegistration, Reflect, TypeRegistration, Typed};
use catspeak_core::{Context, Engine, Error, FromValue, IntoArgs, IntoValue, Registration, Result};

use super::script_systems::ScriptInput;
use crate::accounting::WorldAccess;
use crate::base::{ByFrom, ReflectMessageReader, ScriptReply, relay_event};
use crate::bridge::{
    Bindings, Checks, Conversions, Outcome, ScriptEntity, ScriptType, TypeBindings,
};
use crate::globals;
use crate::runner::{self, EngineSlot, Unavailable, with_scripts};

/// Nobody else can implement these traits, so they are free to gain methods.
mod sealed {
    pub trait Sealed {}

    impl Sealed for super::App {}
    impl Sealed for super::World {}
    impl Sealed for super::Context {}
}

/// Gives an `App` its scripting engine.
pub trait ScriptAppExt: sealed::Sealed {
    /// The engine that runs this app's scripts, for registering functions and types and for
    /// setting limits. `print` goes to the log unless [`Engine::on_print`] says otherwise.
    ///
    /// If the game removes the plugin's resources, the engine is lost. That is reported once, as a
    /// [`ScriptError`](crate::ScriptError), and this then gives an engine that runs no script.
    ///
    /// ```
    /// # use bevy_app::App;
    /// # use bevy_ecs::prelude::*;
    /// use bevy_catspeak::catspeak_core::{Context, Result};
    /// use bevy_catspeak::prelude::*;
    ///
    /// fn vanish(cx: &mut Context) -> Result<()> {
    ///     let entity = cx.entity()?;
    ///     cx.world()?.despawn(entity);
    ///     Ok(())
    /// }
    ///
    /// App::new().script_engine().register_fn("vanish", vanish).doc("Despawns `self`.");
    /// ```
    fn script_engine(&mut self) -> &mut Engine;

    /// Lets scripts call a system as a function. It runs at once, its commands are applied, and
    /// the script gets its result. [`ScriptInput`] says how it takes arguments.
    ///
    /// ```
    /// # use bevy_app::App;
    /// # use bevy_ecs::prelude::*;
    /// # use bevy_catspeak::prelude::*;
    /// fn count_named(In(start): In<String>, names: Query<&Name>) -> usize {
    ///     names.iter().filter(|name| name.starts_with(&start)).count()
    /// }
    ///
    /// App::new().register_script_system("count_named", count_named).params(["start"]);
    /// ```
    fn register_script_system<I: ScriptInput, O: IntoValue + 'static, M>(
        &mut self,
        name: &str,
        system: impl IntoSystem<I, O, M> + 'static,
    ) -> Registration<'_>;

    /// Gives a reflected type methods, functions, constants and operators in scripts, and registers
    /// the type. `describe` runs when a script first needs one of them. Call this as often as you
    /// like, for any crate's type, before scripts run.
    ///
    /// ```
    /// # use bevy_app::App;
    /// # use bevy_ecs::prelude::*;
    /// # use bevy_reflect::Reflect;
    /// # use bevy_catspeak::prelude::*;
    /// #[derive(Component, Reflect, Clone)]
    /// #[reflect(Component)]
    /// struct Health { points: f32 }
    ///
    /// impl Health {
    ///     fn heal(&mut self, amount: f32) { self.points += amount }
    /// }
    ///
    /// App::new().bind_type::<Health>(|ty| {
    ///     ty.method("heal(amount)", Health::heal, "Adds points.");
    ///     ty.constant("FULL", Health { points: 100.0 }, "As at the start.");
    /// });
    /// ```
    fn bind_type<T: Reflect + Typed + GetTypeRegistration>(
        &mut self,
        describe: impl Fn(&mut TypeBindings<T>) + Send + Sync + 'static,
    ) -> &mut Self;

    /// Adds a rule for a type whose setters keep one, since scripts write its fields directly.
    /// Call this before scripts run.
    ///
    /// `check` sees each `T` that a script is about to put into the world, at any depth in a
    /// component or a resource, and each that it gives to a binding. An error undoes the write, and
    /// the script gets that error. A value that already broke the rule may still be changed.
    ///
    /// ```
    /// # use bevy_app::App;
    /// # use bevy_reflect::Reflect;
    /// # use bevy_catspeak::prelude::*;
    /// #[derive(Reflect)]
    /// struct Range { least: f32, most: f32 }
    ///
    /// App::new().add_script_check(|range: &Range| match range.least <= range.most {
    ///     true => Ok(()),
    ///     false => Err("`least` must not be above `most`"),
    /// });
    /// ```
    fn add_script_check<T: Reflect, E: Display>(
        &mut self,
        check: impl Fn(&T) -> Result<(), E> + Send + Sync + 'static,
    ) -> &mut Self;

    /// Lets a script give an `S` wherever the function's result is wanted, as Rust's `From` does.
    /// If the result is a reflected asset, an `S` also does for its handle, and for `add_asset`.
    /// The function may return a [`Result`].
    ///
    /// ```
    /// # use bevy_app::App;
    /// # use bevy_reflect::Reflect;
    /// # use bevy_catspeak::prelude::*;
    /// #[derive(Reflect)]
    /// struct Range { least: f32, most: f32 }
    ///
    /// App::new().add_script_conversion(|only: f32| Range { least: only, most: only });
    /// ```
    fn add_script_conversion<S: Reflect + Typed + GetTypeRegistration, R: Outcome<M>, M>(
        &mut self,
        convert: impl Fn(S) -> R + Send + Sync + 'static,
    ) -> &mut Self;

    /// Lets scripts observe an event `E` that is not reflected. They name it as `R`, and get an `R`
    /// for each. If `R` has a field of type `Entity`, they can observe it on one entity.
    ///
    /// ```
    /// # use bevy_app::App;
    /// # use bevy_ecs::prelude::*;
    /// # use bevy_reflect::Reflect;
    /// # use bevy_catspeak::prelude::*;
    /// #[derive(Event)]
    /// struct Landed(f32);
    ///
    /// #[derive(Reflect)]
    /// struct Landing { speed: f32 }
    ///
    /// impl From<&Landed> for Landing {
    ///     fn from(event: &Landed) -> Self { Self { speed: event.0 } }
    /// }
    ///
    /// App::new().add_script_event::<Landed, Landing>();
    /// ```
    fn add_script_event<E: Event, R>(&mut self) -> &mut Self
    where
        R: Reflect + Typed + GetTypeRegistration + for<'a> From<&'a E>;

    /// As [`ScriptAppExt::add_script_event`], for a message.
    fn add_script_message<M: Message, R>(&mut self) -> &mut Self
    where
        R: Reflect + Typed + GetTypeRegistration + for<'a> From<&'a M>;
}

fn edit_registration<T: GetTypeRegistration>(
    app: &mut App,
    edit: impl FnOnce(&mut TypeRegistration),
) -> &mut App {
    let registry = app.world_mut().get_resource_or_init::<AppTypeRegistry>().clone();
    let mut registry = registry.write();
    registry.register::<T>();
    registry.get_mut(std::any::TypeId::of::<T>()).map(edit);
    app
}

impl ScriptAppExt for App {
    fn script_engine(&mut self) -> &mut Engine {
        engine(self.world_mut())
    }

    fn register_script_system<I: ScriptInput, O: IntoValue + 'static, M>(
        &mut self,
        name: &str,
        system: impl IntoSystem<I, O, M> + 'static,
    ) -> Registration<'_> {
        let system = self.world_mut().register_system(system);
        I::register(self.script_engine(), name, system)
    }

    fn bind_type<T: Reflect + Typed + GetTypeRegistration>(
        &mut self,
        describe: impl Fn(&mut TypeBindings<T>) + Send + Sync + 'static,
    ) -> &mut Self {
        // Bevy's own bindings come with the engine, and must be there for these to replace.
        self.script_engine();
        self.world_mut().get_resource_or_init::<Bindings>().add(describe);
        self
    }

    fn add_script_check<T: Reflect, E: Display>(
        &mut self,
        check: impl Fn(&T) -> Result<(), E> + Send + Sync + 'static,
    ) -> &mut Self {
        self.script_engine();
        self.world_mut().get_resource_or_init::<Checks>().add(move |new, _| check(new));
        self
    }

    fn add_script_conversion<S: Reflect + Typed + GetTypeRegistration, R: Outcome<M>, M>(
        &mut self,
        convert: impl Fn(S) -> R + Send + Sync + 'static,
    ) -> &mut Self {
        self.bind_type::<S>(|_| {});
        let mut conversions = self.world_mut().get_resource_or_init::<Conversions>();
        conversions.add_fallible(move |source| convert(source).into_result());
        self
    }

    fn add_script_event<E: Event, R>(&mut self) -> &mut Self
    where
        R: Reflect + Typed + GetTypeRegistration + for<'a> From<&'a E>,
    {
        let is_aimed = ScriptType(R::type_info()).has_entity_field();
        edit_registration::<R>(self, |name| relay_event::<E, ByFrom<R>>(name, is_aimed))
    }

    fn add_script_message<M: Message, R>(&mut self) -> &mut Self
    where
        R: Reflect + Typed + GetTypeRegistration + for<'a> From<&'a M>,
    {
        edit_registration::<R>(self, |it| it.insert(ReflectMessageReader::converting::<M, R>()))
    }
}

/// Calls scripts' functions by name. Both fail if they are reached from inside a script.
pub trait ScriptWorldExt: sealed::Sealed {
    /// Calls a function with an entity as `self`, in the first of its scripts that has it. It is
    /// an error if none that is running does.
    fn call_script<R: FromValue>(
        &mut self,
        entity: Entity,
        name: &str,
        args: impl IntoArgs,
    ) -> Result<R>;

    /// Calls a function in every script that has it, once for each of its entities, in the order
    /// of the callbacks.
    fn call_scripts<R: FromValue>(
        &mut self,
        name: &str,
        args: impl IntoArgs + Clone,
    ) -> Result<Vec<ScriptReply<R>>>;
}

impl ScriptWorldExt for World {
    fn call_script<R: FromValue>(
        &mut self,
        entity: Entity,
        name: &str,
        args: impl IntoArgs,
    ) -> Result<R> {
        with_scripts(self, |cx, table| table.call_one(cx, entity, name, args))
            .map_err(|reason| no_engine(reason, name))?
    }

    fn call_scripts<R: FromValue>(
        &mut self,
        name: &str,
        args: impl IntoArgs + Clone,
    ) -> Result<Vec<ScriptReply<R>>> {
        with_scripts(self, |cx, table| table.call_all(cx, name, args))
            .map_err(|reason| no_engine(reason, name))
    }
}

fn no_engine(reason: Unavailable, name: &str) -> Error {
    let error = reason.error(format_args!("cannot call `{name}`"));
    match reason {
        Unavailable::Lost => error,
        _ => error.with_help("a host function calls into scripts through its `Context`"),
    }
}

/// What a host function can reach through its `&mut Context`.
pub trait ScriptContextExt: sealed::Sealed {
    /// The world that the script runs in.
    fn world(&mut self) -> Result<&mut World>;

    /// The entity that is the caller's `self`. At a script's top level there is none.
    fn entity(&mut self) -> Result<Entity>;
}

impl ScriptContextExt for Context {
    #[inline]
    fn world(&mut self) -> Result<&mut World> {
        WorldAccess::world(self)
    }

    fn entity(&mut self) -> Result<Entity> {
        let this = self.this();
        let entity = self.convert(&this).map(|ScriptEntity(entity)| entity);
        entity.map_err(|_| {
            self.mismatch("`self` to be an entity", &this)
                .with_help("call this from a callback such as `on_start`, not from the top level")
        })
    }
}

/// The world's engine, which is made when it is first asked for.
pub(super) fn engine(world: &mut World) -> &mut Engine {
    if !EngineSlot::was_installed(world) {
        let mut engine = Engine::new();
        globals::register(&mut engine, runner::deliver);
        EngineSlot::install(world, engine);
        globals::add_bevy_bindings(world);
    }
    EngineSlot::engine(world)
}
