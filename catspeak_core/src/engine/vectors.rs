//! The names `Vec2`, `Vec3` and `Quat`, with their constructors, constants and functions.

use glam::{EulerRot, Quat, Vec2, Vec3};

use super::Engine;
use crate::bind::{Arguments, FromValue, convert_to_vector, describe_vectors, direct};
use crate::heap::{Operand, RawValue, Vector};
use crate::report::{Error, Result};
use crate::vm::{
    Args, Calculation, Context, Formula, HostType, TypeBuilder, Value, ValueKind, ValueRef, Vm,
};

const ANGLES: &str = "As in `glam`. Angles are in radians.";

/// The [`Formula`] for a function of just these operands, each with the method that takes it out.
macro_rules! function {
    (($($operand:ident: $as_type:ident),*) $result:expr) => {{
        const COUNT: usize = <[&str]>::len(&[$(stringify!($operand)),*]);
        struct Function;

        impl Calculation<COUNT> for Function {
            const IS_METHOD: bool = false;

            #[inline(always)]
            fn calculate(operands: &[Operand]) -> Option<Operand> {
                let [$($operand),*] = operands else { return None };
                $(let $operand = $operand.$as_type()?;)*
                Some($result.into())
            }
        }

        Formula::of::<COUNT, Function>()
    }};
}

macro_rules! vector_types {
    ($($marker:ident $type:ident($($axis:ident),*) $make:expr;)*) => {$(
        struct $marker;

        impl HostType for $marker {
            const NAME: &'static str = stringify!($type);

            fn describe(ty: &mut TypeBuilder<Self>) {
                let default = $type::default().into();
                ty.constructor(direct(move |vm, args| construct(vm, args, default)))
                    .formula(function!(($($axis: as_f32),*) $make($($axis),*)))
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
fn construct(vm: &mut Vm, args: &Args, default: Vector) -> Result<RawValue> {
    let (name, count) = (default.0.kind.name(), default.axes().len());
    let mut vector = default;
    match *args.values {
        [] => {}
        [whole] => vector = convert_to_vector(vm, whole, default)?,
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

const CONSTANTS: &[(&str, Formula)] = &[
    ("Vec2.ZERO", function!(() Vec2::ZERO)),
    ("Vec2.ONE", function!(() Vec2::ONE)),
    ("Vec2.X", function!(() Vec2::X)),
    ("Vec2.Y", function!(() Vec2::Y)),
    ("Vec3.ZERO", function!(() Vec3::ZERO)),
    ("Vec3.ONE", function!(() Vec3::ONE)),
    ("Vec3.X", function!(() Vec3::X)),
    ("Vec3.Y", function!(() Vec3::Y)),
    ("Vec3.Z", function!(() Vec3::Z)),
    ("Vec2.NEG_ONE", function!(() Vec2::NEG_ONE)),
    ("Vec2.NEG_X", function!(() Vec2::NEG_X)),
    ("Vec2.NEG_Y", function!(() Vec2::NEG_Y)),
    ("Vec2.MIN", function!(() Vec2::MIN)),
    ("Vec2.MAX", function!(() Vec2::MAX)),
    ("Vec2.INFINITY", function!(() Vec2::INFINITY)),
    ("Vec2.NEG_INFINITY", function!(() Vec2::NEG_INFINITY)),
    ("Vec3.NEG_ONE", function!(() Vec3::NEG_ONE)),
    ("Vec3.NEG_X", function!(() Vec3::NEG_X)),
    ("Vec3.NEG_Y", function!(() Vec3::NEG_Y)),
    ("Vec3.NEG_Z", function!(() Vec3::NEG_Z)),
    ("Vec3.MIN", function!(() Vec3::MIN)),
    ("Vec3.MAX", function!(() Vec3::MAX)),
    ("Vec3.INFINITY", function!(() Vec3::INFINITY)),
    ("Vec3.NEG_INFINITY", function!(() Vec3::NEG_INFINITY)),
    ("Quat.IDENTITY", function!(() Quat::IDENTITY)),
];

/// Each makes a vector from one number, and has that parameter's name.
const MAKERS: &[(&str, &str, Formula)] = &[
    ("Vec2.splat", "value", function!((value: as_f32) Vec2::splat(value))),
    ("Vec3.splat", "value", function!((value: as_f32) Vec3::splat(value))),
    ("Vec2.from_angle", "angle", function!((angle: as_f32) Vec2::from_angle(angle))),
    ("Quat.from_rotation_x", "angle", function!((angle: as_f32) Quat::from_rotation_x(angle))),
    ("Quat.from_rotation_y", "angle", function!((angle: as_f32) Quat::from_rotation_y(angle))),
    ("Quat.from_rotation_z", "angle", function!((angle: as_f32) Quat::from_rotation_z(angle))),
];

fn from_axis_angle(axis: Vec3, angle: f32) -> Option<Quat> {
    Some(Quat::from_axis_angle(axis.try_normalize()?, angle))
}

fn from_euler(yaw: f32, pitch: f32, roll: f32) -> Quat {
    Quat::from_euler(EulerRot::YXZ, yaw, pitch, roll)
}

/// `glam`'s orders about the turning axes. Each also has an `Ex` form, about fixed axes.
const EULER_ORDERS: [(&str, EulerRot, EulerRot); 12] = {
    use EulerRot::*;
    [
        ("XYZ", XYZ, XYZEx),
        ("XZY", XZY, XZYEx),
        ("YXZ", YXZ, YXZEx),
        ("YZX", YZX, YZXEx),
        ("ZXY", ZXY, ZXYEx),
        ("ZYX", ZYX, ZYXEx),
        ("XYX", XYX, XYXEx),
        ("XZX", XZX, XZXEx),
        ("YXY", YXY, YXYEx),
        ("YZY", YZY, YZYEx),
        ("ZXZ", ZXZ, ZXZEx),
        ("ZYZ", ZYZ, ZYZEx),
    ]
};

fn euler_rotation(cx: &mut Context, args: Arguments) -> Result<Quat> {
    if args.len() < 4 || matches!(args.peek(cx, 0), Some(ValueRef::Number(_))) {
        return Ok(from_euler(args.get(cx, 0)?, args.get(cx, 1)?, args.get(cx, 2)?));
    }
    let given: Value = args.get(cx, 0)?;
    // A host's enum may stand for its name.
    let name: String = match given.kind() {
        ValueKind::Object => cx.get(&given, "variant")?,
        _ => args.get(cx, 0)?,
    };
    let order =
        EULER_ORDERS.iter().find_map(|&(axes, turning, fixed)| match name.strip_prefix(axes)? {
            "" => Some(turning),
            "Ex" => Some(fixed),
            _ => None,
        });
    let order =
        order.ok_or_else(|| cx.mismatch("an order of the axes, such as \"XYZ\"", &given))?;
    Ok(Quat::from_euler(order, args.get(cx, 1)?, args.get(cx, 2)?, args.get(cx, 3)?))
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
        describe_vectors(&mut self.vm);
        self.register_type::<Vec2Type>().doc("A vector in two dimensions.");
        self.register_type::<Vec3Type>().doc("A vector in three dimensions.");
        self.register_type::<QuatType>().doc("A rotation.");
        for &(name, formula) in CONSTANTS {
            // Each read makes a new one, because a script may change it.
            let constant = self.register_property(name, move || (formula.calculate)(&[]));
            constant.formula(formula).doc("As in `glam`.");
        }
        for &(name, parameter, formula) in MAKERS {
            let maker =
                self.register_fn(name, move |number: f32| (formula.calculate)(&[number.into()]));
            maker.formula(formula).params([parameter]).doc(ANGLES);
        }
        let about_axis = |axis: Vec3, angle: f32| {
            from_axis_angle(axis, angle).ok_or("the axis has no direction")
        };
        self.register_fn("Quat.from_axis_angle", about_axis)
            .formula(function!((axis: as_vec3, angle: as_f32) from_axis_angle(axis, angle)?))
            .params(["axis", "angle"])
            .doc(ANGLES);
        self.register_fn("Vec2.new", Vec2::new)
            .formula(function!((x: as_f32, y: as_f32) Vec2::new(x, y)))
            .params(["x", "y"])
            .doc("The same as `new Vec2(x, y)`.");
        self.register_fn("Vec3.new", Vec3::new)
            .formula(function!((x: as_f32, y: as_f32, z: as_f32) Vec3::new(x, y, z)))
            .params(["x", "y", "z"])
            .doc("The same as `new Vec3(x, y, z)`.");
        self.register_fn("Quat.from_euler", euler_rotation)
            .formula(
                function!((yaw: as_f32, pitch: as_f32, roll: as_f32) from_euler(yaw, pitch, roll)),
            )
            .params(["yaw", "pitch", "roll", "[third]"])
            .doc(
                "A rotation about Y, then X, then Z, in radians. Or, as in `glam`, an order of \
                 the axes such as \"XYZ\", and then the three angles.",
            );
    }

    /// Gives the vectors more methods. See [`TypeBuilder::resolve_methods`].
    pub fn resolve_vector_methods(
        &mut self,
        resolve: impl Fn(&mut TypeBuilder<Vector>, &str) -> Result<()> + Send + 'static,
    ) {
        let class = describe_vectors(&mut self.vm);
        TypeBuilder::new(&mut self.vm, class).resolve_methods(resolve);
    }
}
