//! The keyboard, the mouse and gamepads.

use std::hash::Hash;

use bevy_ecs::prelude::*;
use bevy_input::ButtonInput;
use bevy_input::gamepad::{Gamepad, GamepadAxis, GamepadButton};
use bevy_input::keyboard::KeyCode;
use bevy_input::mouse::{AccumulatedMouseMotion, AccumulatedMouseScroll, MouseButton};
use bevy_math::Vec2;
use bevy_reflect::enums::{DynamicEnum, DynamicVariant, VariantInfo};
use bevy_reflect::{FromReflect, Typed};
use catspeak_core::{Context, Engine, Error, FromValue, Result, Value};

use crate::accounting::WorldAccess;
use crate::base::FindResource;

pub(super) fn register(engine: &mut Engine) {
    engine.register_namespace("keyboard").doc("Keys, by Bevy's `KeyCode` names, such as \"KeyW\".");
    engine.register_namespace("mouse").doc("The mouse. Buttons are \"Left\", \"Right\" and so on.");
    engine.register_namespace("gamepad").doc("Gamepads, by Bevy's names, such as \"South\".");
    register_buttons::<KeyCode>(engine, "keyboard", "key");
    register_buttons::<MouseButton>(engine, "mouse", "button");

    engine
        .register_property("mouse.motion", |cx: &mut Context| {
            input(cx).map(|motion: &AccumulatedMouseMotion| motion.delta)
        })
        .doc("How far it moved in this frame.");
    engine
        .register_property("mouse.scroll", |cx: &mut Context| {
            input(cx).map(|scroll: &AccumulatedMouseScroll| scroll.delta)
        })
        .doc("How far its wheel turned in this frame.");

    for (name, doc, test) in tests::<GamepadButton>() {
        let is_so =
            move |cx: &mut Context, Named(button): Named<GamepadButton>, index: Option<usize>| {
                gamepad(cx, index, |pad| test(pad.digital(), button))
            };
        engine
            .register_fn(&format!("gamepad.{name}"), is_so)
            .params(["button", "[index]"])
            .doc(doc);
    }
    engine
        .register_fn(
            "gamepad.axis",
            |cx: &mut Context, Named(axis): Named<GamepadAxis>, index: Option<usize>| {
                gamepad(cx, index, |pad| pad.get(axis).unwrap_or(0.0))
            },
        )
        .params(["axis", "[index]"])
        .doc("An axis such as \"LeftStickX\", from -1 to 1.");
    let sticks: [(_, Stick); 2] = [
        ("gamepad.left_stick", Gamepad::left_stick),
        ("gamepad.right_stick", Gamepad::right_stick),
    ];
    for (name, stick) in sticks {
        let read = move |cx: &mut Context, index: Option<usize>| gamepad(cx, index, stick);
        engine
            .register_fn(name, read)
            .params(["[index]"])
            .doc("The stick's position, as a `Vec2`.");
    }
    engine
        .register_property("gamepad.count", |cx: &mut Context| {
            cx.world().map(|world| gamepads(world).len())
        })
        .doc("How many are connected. They are numbered from 0, which is the default.");
}

/// A variant of one of Bevy's input enums, given by its name.
struct Named<T>(T);

impl<T: FromReflect + Typed> FromValue for Named<T> {
    fn type_taken() -> String {
        T::type_path().into()
    }

    fn from_value(value: &Value, cx: &mut Context) -> Result<Self> {
        let name: String = cx.convert(value)?;
        let variants = T::type_info().as_enum().map_err(Error::new)?;
        let unit = variants.variant(&name).filter(|found| matches!(found, VariantInfo::Unit(_)));
        let found =
            unit.and_then(|_| T::from_reflect(&DynamicEnum::new(&name, DynamicVariant::Unit)));
        found.map(Self).ok_or_else(|| {
            let error = cx.mismatch(&format!("the name of a `{}`", T::short_type_path()), value);
            let wanted = name.to_lowercase();
            let alike = variants
                .variant_names()
                .iter()
                .filter(|known| known.to_lowercase().ends_with(&wanted));
            match alike.min_by_key(|known| known.len()) {
                Some(alike) => error.with_help(format!("did you mean \"{alike}\"?")),
                None => error,
            }
        })
    }
}

trait Button: Copy + Eq + Hash + FromReflect + Typed {}

impl<T: Copy + Eq + Hash + FromReflect + Typed> Button for T {}

type Stick = fn(&Gamepad) -> Vec2;
type Test<T> = fn(&ButtonInput<T>, T) -> bool;

fn tests<T: Button>() -> [(&'static str, &'static str, Test<T>); 3] {
    [
        ("pressed", "Whether it is down.", ButtonInput::pressed),
        ("just_pressed", "Whether it went down in this frame.", ButtonInput::just_pressed),
        ("just_released", "Whether it came up in this frame.", ButtonInput::just_released),
    ]
}

fn register_buttons<T: Button>(engine: &mut Engine, device: &str, parameter: &str) {
    for (name, doc, test) in tests::<T>() {
        let is_so = move |cx: &mut Context, Named(button): Named<T>| {
            input(cx).map(|buttons| test(buttons, button))
        };
        engine.register_fn(&format!("{device}.{name}"), is_so).params([parameter]).doc(doc);
    }
}

fn input<R: Resource>(cx: &mut Context) -> Result<&R> {
    cx.world()?.find_resource().ok_or_else(|| Error::new("the game has no `InputPlugin`"))
}

fn gamepads(world: &mut World) -> Vec<Entity> {
    let mut all: Vec<_> = world.query_filtered::<Entity, With<Gamepad>>().iter(world).collect();
    all.sort_by_key(|entity| entity.index_u32());
    all
}

/// One that is not connected is at rest.
fn gamepad<T: Default>(
    cx: &mut Context,
    index: Option<usize>,
    read: impl Fn(&Gamepad) -> T,
) -> Result<T> {
    let world = cx.world()?;
    let entity = gamepads(world).get(index.unwrap_or(0)).copied();
    Ok(entity.and_then(|entity| world.get(entity)).map(read).unwrap_or_default())
}
