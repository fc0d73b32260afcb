//! The methods of vectors. Each means what `glam`'s of that name does.

use crate::heap::Operand;
use crate::vm::{Calculation, Formula};

/// The [`Formula`] for a method of some types. `#name` is a number; the others have one type. As for
/// any function, extra arguments are dropped.
macro_rules! on {
    ($($as_type:ident)*; |$a:ident $(, $b:ident)? $(, #$number:ident)?| $result:expr) => {
        on!(@each [$($as_type)*] $a [$($b)?] [$($number)?] $result, [stringify!($a) $(, stringify!($b))? $(, stringify!($number))?].len())
    };
    (@each [$($as_type:ident)*] $a:ident $b:tt $number:tt $result:expr, $count:expr) => {{
        struct Method;

        impl Calculation<{ $count }> for Method {
            const IS_METHOD: bool = true;

            #[inline(always)]
            fn calculate(operands: &[Operand]) -> Option<Operand> {
                $(if let Some($a) = operands.first()?.$as_type() {
                    on!(@take operands $as_type $b $number, $count);
                    return Some($result.into());
                })*
                None
            }
        }

        Formula::of::<{ $count }, Method>()
    }};
    (@take $operands:ident $as_type:ident [$($b:ident)?] [$($number:ident)?], $count:expr) => {
        $(let $b = $operands.get(1)?.$as_type()?;)?
        $(let $number = $operands.get($count - 1)?.as_f32()?;)?
    };
}

/// Each has its parameters.
pub(super) const METHODS: &[(&str, &[&str], Formula)] = &[
    ("length", &[], on!(as_vec2 as_vec3 as_quat; |a| a.length())),
    ("length_squared", &[], on!(as_vec2 as_vec3 as_quat; |a| a.length_squared())),
    ("normalize", &[], on!(as_vec2 as_vec3 as_quat; |a| a.normalize())),
    ("normalize_or_zero", &[], on!(as_vec2 as_vec3; |a| a.normalize_or_zero())),
    ("abs", &[], on!(as_vec2 as_vec3; |a| a.abs())),
    ("floor", &[], on!(as_vec2 as_vec3; |a| a.floor())),
    ("round", &[], on!(as_vec2 as_vec3; |a| a.round())),
    ("perp", &[], on!(as_vec2; |a| a.perp())),
    ("to_angle", &[], on!(as_vec2; |a| a.to_angle())),
    ("truncate", &[], on!(as_vec3; |a| a.truncate())),
    ("inverse", &[], on!(as_quat; |a| a.inverse())),
    ("to_scaled_axis", &[], on!(as_quat; |a| a.to_scaled_axis())),
    ("dot", &["other"], on!(as_vec2 as_vec3 as_quat; |a, b| a.dot(b))),
    ("cross", &["other"], on!(as_vec3; |a, b| a.cross(b))),
    ("perp_dot", &["other"], on!(as_vec2; |a, b| a.perp_dot(b))),
    ("distance", &["other"], on!(as_vec2 as_vec3; |a, b| a.distance(b))),
    ("distance_squared", &["other"], on!(as_vec2 as_vec3; |a, b| a.distance_squared(b))),
    ("min", &["other"], on!(as_vec2 as_vec3; |a, b| a.min(b))),
    ("max", &["other"], on!(as_vec2 as_vec3; |a, b| a.max(b))),
    ("angle_to", &["other"], on!(as_vec2; |a, b| a.angle_to(b))),
    ("angle_between", &["other"], on!(as_vec3 as_quat; |a, b| a.angle_between(b))),
    ("rotate", &["other"], on!(as_vec2; |a, b| a.rotate(b))),
    ("reflect", &["normal"], on!(as_vec2 as_vec3; |a, b| a.reflect(b))),
    ("extend", &["z"], on!(as_vec2; |a, #z| a.extend(z))),
    ("clamp_length_max", &["max"], on!(as_vec2 as_vec3; |a, #max| a.clamp_length_max(max))),
    ("lerp", &["other", "amount"], on!(as_vec2 as_vec3 as_quat; |a, b, #t| a.lerp(b, t))),
    ("slerp", &["other", "amount"], on!(as_quat; |a, b, #t| a.slerp(b, t))),
    ("move_towards", &["other", "distance"], on!(as_vec2 as_vec3; |a, b, #d| a.move_towards(b, d))),
];
