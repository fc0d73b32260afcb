//! The operators and methods of `Vec2`, `Vec3` and `Quat`, for values and views alike.

use std::any::TypeId;

use bevy_math::{Quat, Vec2, Vec3};
use bevy_reflect::{PartialReflect, Reflect, TypeInfo};
use catspeak_core::{
    Context, Error, ErrorKind, FromValue, IntoValue, Operator, Result, TypeBuilder, Value,
    ValueKind,
};

use super::reflected::SNAPSHOT;
use super::vectors::Vector;

/// As the engine compares numbers by default.
const TOLERANCE: f32 = 0.00001;

/// An operand or a result.
#[derive(Clone, Copy)]
pub(crate) enum Maths {
    Number(f32),
    Vec2(Vec2),
    Vec3(Vec3),
    Quat(Quat),
}

macro_rules! conversions {
    ($($variant:ident $type:ty),*) => {
        $(impl From<$type> for Maths {
            fn from(value: $type) -> Self {
                Self::$variant(value)
            }
        })*

        impl Maths {
            pub(super) fn boxed(self) -> Box<dyn Reflect> {
                match self { $(Self::$variant(value) => Box::new(value)),* }
            }

            pub(super) fn type_name(self) -> &'static str {
                match self { $(Self::$variant(_) => stringify!($variant)),* }
            }
        }
    };
}

conversions!(Number f32, Vec2 Vec2, Vec3 Vec3, Quat Quat);

impl Maths {
    pub(super) fn is(info: &TypeInfo) -> bool {
        [TypeId::of::<Vec2>(), TypeId::of::<Vec3>(), TypeId::of::<Quat>()].contains(&info.type_id())
    }

    /// `None` for anything but the three vector types.
    pub(super) fn of(value: &dyn PartialReflect) -> Option<Self> {
        let vec2 = || value.try_downcast_ref().copied().map(Self::Vec2);
        let quat = || value.try_downcast_ref().copied().map(Self::Quat);
        value.try_downcast_ref().copied().map(Self::Vec3).or_else(vec2).or_else(quat)
    }
}

impl IntoValue for Maths {
    fn into_value(self, cx: &mut Context) -> Result<Value> {
        match self {
            Self::Number(number) => Ok(f64::from(number).into()),
            vector => cx.value(Vector(vector)),
        }
    }
}

impl FromValue for Maths {
    fn from_value(value: &Value, cx: &mut Context) -> Result<Self> {
        if value.kind() == ValueKind::Number {
            return cx.convert(value).map(Self::Number);
        }
        if let Ok(&Vector(vector)) = cx.borrow(value) {
            return Ok(vector);
        }
        match cx.get(value, SNAPSHOT) {
            Ok(Vector(vector)) => Ok(vector),
            Err(error) if matches!(error.kind(), ErrorKind::Host | ErrorKind::Limit) => Err(error),
            Err(_) => Err(cx.mismatch("a number, a `Vec2`, a `Vec3` or a `Quat`", value)),
        }
    }
}

/// Takes up to three operands, and gives `None` if they are of the wrong types.
type Calculation = fn(Maths, Option<Maths>, Option<Maths>) -> Option<Maths>;

/// A [`Calculation`] on each of some types. `#name` is a number; the others have one type.
macro_rules! on {
    ($($type:ident)*; |$a:ident| $result:expr) => {
        |a, _, _| match a { $(Maths::$type($a) => Some($result.into()),)* _ => None }
    };
    ($($type:ident)*; |$a:ident, $b:ident| $result:expr) => {
        |a, b, _| match (a, b?) {
            $((Maths::$type($a), Maths::$type($b)) => Some($result.into()),)*
            _ => None,
        }
    };
    ($($type:ident)*; |$a:ident, #$b:ident| $result:expr) => {
        |a, b, _| match (a, b?) {
            $((Maths::$type($a), Maths::Number($b)) => Some($result.into()),)*
            _ => None,
        }
    };
    ($($type:ident)*; |$a:ident, $b:ident, #$c:ident| $result:expr) => {
        |a, b, c| match (a, b?, c?) {
            $((Maths::$type($a), Maths::$type($b), Maths::Number($c)) => Some($result.into()),)*
            _ => None,
        }
    };
}

const OPERATORS: &[(Operator, &str, &[Calculation])] = &[
    (Operator::Add, "+", &[on!(Vec2 Vec3; |a, b| a + b)]),
    (Operator::Subtract, "-", &[on!(Vec2 Vec3; |a, b| a - b)]),
    (Operator::Divide, "/", &[on!(Vec2 Vec3; |a, #b| a / b), on!(Vec2 Vec3; |a, b| a / b)]),
    (
        Operator::Multiply,
        "*",
        &[on!(Vec2 Vec3; |a, #b| a * b), on!(Vec2 Vec3 Quat; |a, b| a * b), |a, b, _| {
            match (a, b?) {
                (Maths::Number(a), Maths::Vec2(b)) => Some((a * b).into()),
                (Maths::Number(a), Maths::Vec3(b)) => Some((a * b).into()),
                (Maths::Quat(a), Maths::Vec3(b)) => Some((a * b).into()),
                _ => None,
            }
        }],
    ),
];

/// Each has its parameters, and means what Bevy's method of that name does.
const METHODS: &[(&str, &[&str], Calculation)] = &[
    ("length", &[], on!(Vec2 Vec3 Quat; |a| a.length())),
    ("length_squared", &[], on!(Vec2 Vec3 Quat; |a| a.length_squared())),
    ("normalize", &[], on!(Vec2 Vec3 Quat; |a| a.normalize())),
    ("normalize_or_zero", &[], on!(Vec2 Vec3; |a| a.normalize_or_zero())),
    ("abs", &[], on!(Vec2 Vec3; |a| a.abs())),
    ("floor", &[], on!(Vec2 Vec3; |a| a.floor())),
    ("round", &[], on!(Vec2 Vec3; |a| a.round())),
    ("perp", &[], on!(Vec2; |a| a.perp())),
    ("to_angle", &[], on!(Vec2; |a| a.to_angle())),
    ("truncate", &[], on!(Vec3; |a| a.truncate())),
    ("inverse", &[], on!(Quat; |a| a.inverse())),
    ("to_scaled_axis", &[], on!(Quat; |a| a.to_scaled_axis())),
    ("dot", &["other"], on!(Vec2 Vec3 Quat; |a, b| a.dot(b))),
    ("cross", &["other"], on!(Vec3; |a, b| a.cross(b))),
    ("perp_dot", &["other"], on!(Vec2; |a, b| a.perp_dot(b))),
    ("distance", &["other"], on!(Vec2 Vec3; |a, b| a.distance(b))),
    ("distance_squared", &["other"], on!(Vec2 Vec3; |a, b| a.distance_squared(b))),
    ("min", &["other"], on!(Vec2 Vec3; |a, b| a.min(b))),
    ("max", &["other"], on!(Vec2 Vec3; |a, b| a.max(b))),
    ("angle_to", &["other"], on!(Vec2; |a, b| a.angle_to(b))),
    ("angle_between", &["other"], on!(Vec3 Quat; |a, b| a.angle_between(b))),
    ("rotate", &["other"], on!(Vec2; |a, b| a.rotate(b))),
    ("reflect", &["normal"], on!(Vec2 Vec3; |a, b| a.reflect(b))),
    ("extend", &["z"], on!(Vec2; |a, #z| a.extend(z))),
    ("clamp_length_max", &["max"], on!(Vec2 Vec3; |a, #max| a.clamp_length_max(max))),
    ("lerp", &["other", "amount"], on!(Vec2 Vec3 Quat; |a, b, #t| a.lerp(b, t))),
    ("slerp", &["other", "amount"], on!(Quat; |a, b, #t| a.slerp(b, t))),
    ("move_towards", &["other", "distance"], on!(Vec2 Vec3; |a, b, #d| a.move_towards(b, d))),
];

fn misfit(operation: &str, operands: [Option<Maths>; 3]) -> Error {
    let types: Vec<_> = operands.into_iter().flatten().map(Maths::type_name).collect();
    Error::new(format_args!("`{operation}` does not work on ({})", types.join(", ")))
}

pub(super) fn describe<T: 'static>(ty: &mut TypeBuilder<T>) {
    for &(operator, symbol, calculations) in OPERATORS {
        ty.operator(operator, move |a: Maths, b: Maths| {
            let result = calculations.iter().find_map(|calculate| calculate(a, Some(b), None));
            result.ok_or_else(|| misfit(symbol, [Some(a), Some(b), None]))
        });
    }
    let negate: Calculation = on!(Vec2 Vec3 Quat; |a| (-a));
    ty.operator(Operator::Negate, move |a: Maths| negate(a, None, None));
    ty.operator(Operator::Equal, |a: Maths, b: Maths| match (a, b) {
        (Maths::Vec2(a), Maths::Vec2(b)) => a.abs_diff_eq(b, TOLERANCE),
        (Maths::Vec3(a), Maths::Vec3(b)) => a.abs_diff_eq(b, TOLERANCE),
        (Maths::Quat(a), Maths::Quat(b)) => a.abs_diff_eq(b, TOLERANCE),
        _ => false,
    });
    for &(name, parameters, calculate) in METHODS {
        // A view's methods are given its entity, so the view itself is taken from `self`.
        let method = move |cx: &mut Context, _: (), b: Option<Maths>, c: Option<Maths>| {
            let this = cx.this();
            let a = cx.convert(&this)?;
            calculate(a, b, c).ok_or_else(|| misfit(name, [Some(a), b, c]))
        };
        ty.method(name, method)
            .params(parameters.iter().copied())
            .doc("As Bevy's method of this name.");
    }
}
