//! `Vec2`, `Vec3` and `Quat` as values of their own, and the ways to make them.

use bevy_math::{EulerRot, Quat, Vec2, Vec3};
use catspeak_core::{Engine, Error, HostType, Rest, Result, TypeBuilder};

use super::reflected::SNAPSHOT;
use super::{Maths, Reflected, maths};

const AXES: [&str; 4] = ["x", "y", "z", "w"];

/// One class for the three types, so that an operator tests its operand once.
#[derive(Clone, Copy)]
pub(super) struct Vector(pub Maths);

impl Vector {
    fn axis(mut self, index: usize) -> Option<f32> {
        self.axis_mut(index).copied()
    }

    fn axis_mut(&mut self, index: usize) -> Option<&mut f32> {
        match &mut self.0 {
            Maths::Number(_) => None,
            Maths::Vec2(vector) => vector.as_mut().get_mut(index),
            Maths::Vec3(vector) => vector.as_mut().get_mut(index),
            Maths::Quat(quat) => Some(match index {
                0 => &mut quat.x,
                1 => &mut quat.y,
                2 => &mut quat.z,
                _ => &mut quat.w,
            }),
        }
    }
}

impl HostType for Vector {
    const NAME: &'static str = "Vector";

    fn describe(ty: &mut TypeBuilder<Self>) {
        for (index, name) in AXES.into_iter().enumerate() {
            let set = move |this: &mut Self, value: f32| {
                let type_name = this.0.type_name();
                let axis = this.axis_mut(index).map(|axis| *axis = value);
                axis.ok_or_else(|| Error::new(format_args!("a `{type_name}` has no `{name}`")))
            };
            let member = ty.getter(name, move |this: Self| this.axis(index)).setter(set);
            if index >= 2 {
                member.when(move |this: Self| this.axis(index).is_some());
            }
        }
        ty.display(|this: Self| {
            let field = |(index, name)| Some(format!("{name}: {}", this.axis(index)?));
            let fields: Vec<_> = AXES.into_iter().enumerate().filter_map(field).collect();
            format!("{} {{ {} }}", this.0.type_name(), fields.join(", "))
        });
        ty.copy(|this: Self| this);
        ty.resolve(|ty, name| {
            if name == SNAPSHOT {
                ty.getter(name, |this: Self| this);
            }
            Ok(())
        });
        maths::describe(ty);
    }
}

/// Gives a type its name in scripts, with a constructor that takes all of its axes or none.
macro_rules! vector_types {
    ($($marker:ident $type:ident $axes:literal),*) => {$(
        struct $marker;

        impl HostType for $marker {
            const NAME: &'static str = stringify!($type);

            fn describe(ty: &mut TypeBuilder<Self>) {
                ty.constructor(|cx: &mut catspeak_core::Context, Rest(args): Rest| {
                    let vector: Result<$type> = match args.as_slice() {
                        [] => Ok($type::default()),
                        [whole] => cx.convert(whole).map(|Reflected(vector)| vector),
                        axes if axes.len() == $axes => {
                            let mut numbers = [0.0; $axes];
                            for (number, axis) in numbers.iter_mut().zip(axes) {
                                *number = cx.convert(axis)?;
                            }
                            Ok($type::from_array(numbers))
                        }
                        axes => Err(Error::new(format_args!(
                            "a `{}` has {} fields, but got {}", Self::NAME, $axes, axes.len()
                        ))),
                    };
                    vector.map(Maths::from)
                })
                .params(AXES.into_iter().take($axes));
            }
        }
    )*};
}

vector_types!(Vec2Type Vec2 2, Vec3Type Vec3 3, QuatType Quat 4);

/// A function that makes one from a number, with its parameter.
type Maker = (&'static str, &'static str, fn(f32) -> Maths);

pub(crate) fn register(engine: &mut Engine) {
    const AS_IN_BEVY: &str = "As in Bevy. Angles are in radians.";
    engine.register_type::<Vec2Type>().doc("A vector in two dimensions.");
    engine.register_type::<Vec3Type>().doc("A vector in three dimensions.");
    engine.register_type::<QuatType>().doc("A rotation.");
    let constants: [(_, Maths); 10] = [
        ("Vec2.ZERO", Vec2::ZERO.into()),
        ("Vec2.ONE", Vec2::ONE.into()),
        ("Vec2.X", Vec2::X.into()),
        ("Vec2.Y", Vec2::Y.into()),
        ("Vec3.ZERO", Vec3::ZERO.into()),
        ("Vec3.ONE", Vec3::ONE.into()),
        ("Vec3.X", Vec3::X.into()),
        ("Vec3.Y", Vec3::Y.into()),
        ("Vec3.Z", Vec3::Z.into()),
        ("Quat.IDENTITY", Quat::IDENTITY.into()),
    ];
    for (name, value) in constants {
        // Each read makes a new one, because a script may change it.
        engine.register_property(name, move || value).doc("As in Bevy.");
    }
    let makers: [Maker; 6] = [
        ("Vec2.splat", "value", |value| Vec2::splat(value).into()),
        ("Vec3.splat", "value", |value| Vec3::splat(value).into()),
        ("Vec2.from_angle", "angle", |angle| Vec2::from_angle(angle).into()),
        ("Quat.from_rotation_x", "angle", |angle| Quat::from_rotation_x(angle).into()),
        ("Quat.from_rotation_y", "angle", |angle| Quat::from_rotation_y(angle).into()),
        ("Quat.from_rotation_z", "angle", |angle| Quat::from_rotation_z(angle).into()),
    ];
    for (name, parameter, make) in makers {
        engine.register_fn(name, make).params([parameter]).doc(AS_IN_BEVY);
    }
    engine
        .register_fn("Quat.from_axis_angle", |Reflected(axis): Reflected<Vec3>, angle: f32| {
            let axis = axis.try_normalize().ok_or("the axis has no direction");
            axis.map(|axis| Maths::from(Quat::from_axis_angle(axis, angle)))
        })
        .params(["axis", "angle"])
        .doc(AS_IN_BEVY);
    engine
        .register_fn("Quat.from_euler", |yaw: f32, pitch: f32, roll: f32| {
            Maths::from(Quat::from_euler(EulerRot::YXZ, yaw, pitch, roll))
        })
        .params(["yaw", "pitch", "roll"])
        .doc("A rotation about Y, then X, then Z, in radians.");
}
