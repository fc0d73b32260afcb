//! The names `Vec2`, `Vec3` and `Quat`, with their constructors, constants and functions.

use glam::{EulerRot, Quat, Vec2, Vec3};

use super::methods::Calculation;
use crate::heap::{Operand, Raw, Vector};
use crate::host::{Engine, FromValue, HostType, TypeBuilder, direct};
use crate::report::{Error, Result};
use crate::vm::{Args, Formula, Vm};

const ANGLES: &str = "As in `glam`. Angles are in radians.";

/// A [`Calculation`] on exactly these numbers.
macro_rules! of_numbers {
    (|$($number:ident),*| $result:expr) => {
        |operands| {
            let [$($number),*] = operands else { return None };
            $(let $number = $number.as_f32()?;)*
            Some($result.into())
        }
    };
}

macro_rules! vector_types {
    ($($marker:ident $type:ident($($axis:ident),*) $make:expr;)*) => {$(
        struct $marker;

        impl HostType for $marker {
            const NAME: &'static str = stringify!($type);

            fn describe(ty: &mut TypeBuilder<Self>) {
                let calculate: Calculation = of_numbers!(|$($axis),*| $make($($axis),*));
                let default = $type::default().into();
                ty.constructor(direct(move |vm, args| construct(vm, args, default)))
                    .formula(Formula { calculate, is_method: false })
                    .params([$(stringify!($axis)),*]);
            }
        }
    )*};
}

vector_types! {
    Vec2Type Vec2(x, y) Vec2::new;
    Vec3Type Vec3(x, y, z) Vec3::new;
    QuatType Quat(x, y, z, w) Quat::from_xyzw;
}

/// It takes all of the axes, none, or one value that has them.
fn construct(vm: &mut Vm, args: &Args, default: Vector) -> Result<Raw> {
    let (name, count) = (default.0.kind.name(), default.axes().len());
    let mut vector = default;
    match *args.values {
        [] => {}
        [whole] => vector = vm.convert_to_vector(whole, default)?,
        ref axes if axes.len() == count => {
            for (index, &axis) in axes.iter().enumerate() {
                vector.0.axes[index] = f32::from_raw(axis, vm)?;
            }
        }
        ref axes => {
            let given = axes.len();
            return Err(Error::new(format_args!("a `{name}` has {count} fields, but got {given}")));
        }
    }
    vm.new_vector(vector)
}

const CONSTANTS: &[(&str, Calculation)] = &[
    ("Vec2.ZERO", |_| Some(Vec2::ZERO.into())),
    ("Vec2.ONE", |_| Some(Vec2::ONE.into())),
    ("Vec2.X", |_| Some(Vec2::X.into())),
    ("Vec2.Y", |_| Some(Vec2::Y.into())),
    ("Vec3.ZERO", |_| Some(Vec3::ZERO.into())),
    ("Vec3.ONE", |_| Some(Vec3::ONE.into())),
    ("Vec3.X", |_| Some(Vec3::X.into())),
    ("Vec3.Y", |_| Some(Vec3::Y.into())),
    ("Vec3.Z", |_| Some(Vec3::Z.into())),
    ("Quat.IDENTITY", |_| Some(Quat::IDENTITY.into())),
];

/// Each makes a vector from one number, and has that parameter's name.
const MAKERS: &[(&str, &str, Calculation)] = &[
    ("Vec2.splat", "value", of_numbers!(|value| Vec2::splat(value))),
    ("Vec3.splat", "value", of_numbers!(|value| Vec3::splat(value))),
    ("Vec2.from_angle", "angle", of_numbers!(|angle| Vec2::from_angle(angle))),
    ("Quat.from_rotation_x", "angle", of_numbers!(|angle| Quat::from_rotation_x(angle))),
    ("Quat.from_rotation_y", "angle", of_numbers!(|angle| Quat::from_rotation_y(angle))),
    ("Quat.from_rotation_z", "angle", of_numbers!(|angle| Quat::from_rotation_z(angle))),
];

fn from_axis_angle(axis: Vec3, angle: f32) -> Option<Operand> {
    Some(Quat::from_axis_angle(axis.try_normalize()?, angle).into())
}

fn from_euler(yaw: f32, pitch: f32, roll: f32) -> Quat {
    Quat::from_euler(EulerRot::YXZ, yaw, pitch, roll)
}

impl Engine {
    /// Gives scripts `Vec2`, `Vec3` and `Quat`. Host functions take and give them as
    /// [`glam`]'s types, or as a [`Vector`].
    ///
    /// ```
    /// use catspeak_core::Engine;
    /// use catspeak_core::glam::Vec3;
    ///
    /// let mut engine = Engine::new();
    /// engine.enable_vectors();
    /// engine.register_fn("on_the_ground", |at: Vec3| at.with_y(0.0));
    /// assert_eq!(engine.eval::<Vec3>("on_the_ground(Vec3.ONE) * 2")?, Vec3::new(2.0, 0.0, 2.0));
    /// # Ok::<(), catspeak_core::Error>(())
    /// ```
    pub fn enable_vectors(&mut self) {
        let formula = |calculate| Formula { calculate, is_method: false };
        self.vm.describe_vectors();
        self.register_type::<Vec2Type>().doc("A vector in two dimensions.");
        self.register_type::<Vec3Type>().doc("A vector in three dimensions.");
        self.register_type::<QuatType>().doc("A rotation.");
        for &(name, calculate) in CONSTANTS {
            // Each read makes a new one, because a script may change it.
            let constant = self.register_property(name, move || calculate(&[]));
            constant.formula(formula(calculate)).doc("As in `glam`.");
        }
        for &(name, parameter, calculate) in MAKERS {
            let maker = self.register_fn(name, move |number: f32| calculate(&[number.into()]));
            maker.formula(formula(calculate)).params([parameter]).doc(ANGLES);
        }
        let about_axis = |axis: Vec3, angle: f32| {
            from_axis_angle(axis, angle).ok_or("the axis has no direction")
        };
        self.register_fn("Quat.from_axis_angle", about_axis)
            .formula(formula(|operands| match operands {
                [axis, angle] => from_axis_angle(axis.as_vec3()?, angle.as_f32()?),
                _ => None,
            }))
            .params(["axis", "angle"])
            .doc(ANGLES);
        self.register_fn("Quat.from_euler", from_euler)
            .formula(formula(of_numbers!(|yaw, pitch, roll| from_euler(yaw, pitch, roll))))
            .params(["yaw", "pitch", "roll"])
            .doc("A rotation about Y, then X, then Z, in radians.");
    }
}
