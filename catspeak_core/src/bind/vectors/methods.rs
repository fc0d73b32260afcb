//! The methods of vectors. Each means what `glam`'s of that name does.

use glam::{Vec2Swizzles, Vec3Swizzles};

use crate::heap::Operand;
use crate::vm::{Calculation, Formula};

/// The [`Formula`] for a method of some types. A plain operand has the type of the first, and any
/// other says how it is taken out. As for any function, extra arguments are dropped.
macro_rules! on {
    ($($as_type:ident)*; |$a:ident $(, $b:ident $(: $as_other:ident)?)*| $result:expr) => {
        on!(@each [$($as_type)*] $a [$($b $(: $as_other)?),*] $result, [stringify!($a) $(, stringify!($b))*].len())
    };
    (@each [$($as_type:ident)*] $a:ident $others:tt $result:expr, $count:expr) => {{
        struct Method;

        impl Calculation<{ $count }> for Method {
            const IS_METHOD: bool = true;

            #[inline(always)]
            fn calculate(operands: &[Operand]) -> Option<Operand> {
                $(if let Some($a) = operands.first()?.$as_type() {
                    on!(@take operands $as_type $others);
                    return Some($result.into());
                })*
                None
            }
        }

        Formula::of::<{ $count }, Method>()
    }};
    (@take $operands:ident $as_type:ident [$($b:ident $(: $as_other:ident)?),*]) => {
        let [_, $($b,)* ..] = $operands else { return None };
        $(let $b = on!(@as $b $($as_other)? $as_type);)*
    };
    (@as $operand:ident $as_type:ident $($unused:ident)?) => {
        $operand.$as_type()?
    };
}

/// Each has its parameters.
#[rustfmt::skip]
pub(crate) const METHODS: &[(&str, &[&str], Formula)] = &[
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
    ("extend", &["z"], on!(as_vec2; |a, z: as_f32| a.extend(z))),
    ("clamp_length_max", &["max"], on!(as_vec2 as_vec3; |a, max: as_f32| a.clamp_length_max(max))),
    ("lerp", &["other", "amount"], on!(as_vec2 as_vec3 as_quat; |a, b, t: as_f32| a.lerp(b, t))),
    ("slerp", &["other", "amount"], on!(as_vec3 as_quat; |a, b, t: as_f32| a.slerp(b, t))),
    ("move_towards", &["other", "distance"], on!(as_vec2 as_vec3; |a, b, d: as_f32| a.move_towards(b, d))),
    ("clone", &[], on!(as_vec2 as_vec3 as_quat; |a| a)),
    ("ceil", &[], on!(as_vec2 as_vec3; |a| a.ceil())),
    ("trunc", &[], on!(as_vec2 as_vec3; |a| a.trunc())),
    ("fract", &[], on!(as_vec2 as_vec3; |a| a.fract())),
    ("signum", &[], on!(as_vec2 as_vec3; |a| a.signum())),
    ("recip", &[], on!(as_vec2 as_vec3; |a| a.recip())),
    ("min_element", &[], on!(as_vec2 as_vec3; |a| a.min_element())),
    ("max_element", &[], on!(as_vec2 as_vec3; |a| a.max_element())),
    ("element_sum", &[], on!(as_vec2 as_vec3; |a| a.element_sum())),
    ("element_product", &[], on!(as_vec2 as_vec3; |a| a.element_product())),
    ("yx", &[], on!(as_vec2 as_vec3; |a| a.yx())),
    ("xy", &[], on!(as_vec3; |a| a.xy())),
    ("xz", &[], on!(as_vec3; |a| a.xz())),
    ("yz", &[], on!(as_vec3; |a| a.yz())),
    ("xzy", &[], on!(as_vec3; |a| a.xzy())),
    ("any_orthonormal_vector", &[], on!(as_vec3; |a| a.any_orthonormal_vector())),
    ("conjugate", &[], on!(as_quat; |a| a.conjugate())),
    ("midpoint", &["other"], on!(as_vec2 as_vec3; |a, other| a.midpoint(other))),
    ("project_onto", &["other"], on!(as_vec2 as_vec3; |a, other| a.project_onto(other))),
    ("reject_from", &["other"], on!(as_vec2 as_vec3; |a, other| a.reject_from(other))),
    ("copysign", &["other"], on!(as_vec2 as_vec3; |a, other| a.copysign(other))),
    ("rem_euclid", &["other"], on!(as_vec2 as_vec3; |a, other| a.rem_euclid(other))),
    ("normalize_or", &["fallback"], on!(as_vec2 as_vec3; |a, fallback| a.normalize_or(fallback))),
    ("clamp", &["min", "max"], on!(as_vec2 as_vec3; |a, min, max| a.max(min).min(max))),
    ("clamp_length", &["min", "max"], on!(as_vec2 as_vec3; |a, min: as_f32, max: as_f32| a.clamp_length(min, max))),
    ("clamp_length_min", &["min"], on!(as_vec2 as_vec3; |a, min: as_f32| a.clamp_length_min(min))),
    ("powf", &["power"], on!(as_vec2 as_vec3; |a, power: as_f32| a.powf(power))),
    ("with_x", &["x"], on!(as_vec2 as_vec3; |a, x: as_f32| a.with_x(x))),
    ("with_y", &["y"], on!(as_vec2 as_vec3; |a, y: as_f32| a.with_y(y))),
    ("with_z", &["z"], on!(as_vec3; |a, z: as_f32| a.with_z(z))),
    ("rotate_towards", &["other", "angle"], on!(as_vec2 as_vec3 as_quat; |a, other, angle: as_f32| a.rotate_towards(other, angle))),
    ("rotate_x", &["angle"], on!(as_vec3; |a, angle: as_f32| a.rotate_x(angle))),
    ("rotate_y", &["angle"], on!(as_vec3; |a, angle: as_f32| a.rotate_y(angle))),
    ("rotate_z", &["angle"], on!(as_vec3; |a, angle: as_f32| a.rotate_z(angle))),
    ("mul_vec3", &["vector"], on!(as_quat; |a, vector: as_vec3| a.mul_vec3(vector))),
];
