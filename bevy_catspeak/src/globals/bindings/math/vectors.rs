//! What the engine's own vectors lack, and the integer vectors.

use bevy_math::*;
use catspeak_core::{Error, Operator, Result};

use crate::bridge::{Bindings, TypeBindings};
use crate::globals::bindings::require;

pub(super) fn bind(bindings: &mut Bindings) {
    bindings.add(vec2);
    bindings.add(vec3);
    bindings.add(quat);
    bindings.add(vec4);
    bindings.add::<EulerRot>(|_| {});
    bindings.add(ivec2);
    bindings.add(ivec3);
    bindings.add(uvec2);
    bindings.add(uvec3);
}

macro_rules! floats {
    ($ty:ident, $type:ident) => {
        $ty.method("is_finite()", $type::is_finite, "Whether no axis is infinite or NaN.");
        $ty.method("is_nan()", $type::is_nan, "Whether any axis is NaN.");
        $ty.method("is_normalized()", $type::is_normalized, "Whether its length is about 1.");
        $ty.method(
            "abs_diff_eq(other, most)",
            $type::abs_diff_eq,
            "Whether no axis differs by more.",
        );
        $ty.method("to_array()", |it: $type| it.to_array(), "Its axes as an array.");
    };
}

macro_rules! smooth_nudge {
    ($ty:ident, $type:ident) => {
        $ty.method(
            "smooth_nudge(target, decay_rate, dt)",
            |it: &mut $type, to: $type, rate: f32, dt: f32| it.smooth_nudge(&to, rate, dt),
            "Moves it part of the way to a target, at a pace that the frame rate does not change.",
        );
        $ty.method(
            "interpolate_stable(other, amount)",
            |it: &$type, to: $type, amount: f32| it.interpolate_stable(&to, amount),
            "A value between the two, which `smooth_nudge` uses.",
        );
    };
}

#[rustfmt::skip]
fn vec2(ty: &mut TypeBindings<Vec2>) {
    floats!(ty, Vec2);
    smooth_nudge!(ty, Vec2);
    ty.function("default()", Vec2::default, "0 on every axis.");
    ty.function("from(value)", |it: Vec2| it, "One from an array, or a copy of one.");
    ty.method("try_normalize()", Vec2::try_normalize, "The same direction with a length of 1, or `undefined` if it has none.");
    ty.method("norm()", Vec2::length, "The same as `length`.");
    ty.method("as_vec2()", |it: Vec2| it, "A copy. In Rust, this turns a direction into a vector.");
    ty.method("as_ivec2()", Vec2::as_ivec2, "Each axis without its fraction.");
    ty.method("as_uvec2()", Vec2::as_uvec2, "Each axis without its fraction, and at least 0.");
}

#[rustfmt::skip]
fn vec3(ty: &mut TypeBindings<Vec3>) {
    floats!(ty, Vec3);
    smooth_nudge!(ty, Vec3);
    ty.function("default()", Vec3::default, "0 on every axis.");
    ty.function("from(value)", |it: Vec3| it, "One from an array, or a copy of one.");
    ty.method("try_normalize()", Vec3::try_normalize, "The same direction with a length of 1, or `undefined` if it has none.");
    ty.method("norm()", Vec3::length, "The same as `length`.");
    ty.method("zxy()", |it: Vec3| it.zxy(), "Its axes in that order.");
    ty.method("yzx()", |it: Vec3| it.yzx(), "Its axes in that order.");
    ty.method("zyx()", |it: Vec3| it.zyx(), "Its axes in that order.");
    ty.method("yxz()", |it: Vec3| it.yxz(), "Its axes in that order.");
    ty.method("as_vec3()", |it: Vec3| it, "A copy. In Rust, this turns a direction into a vector.");
    ty.method("as_ivec3()", Vec3::as_ivec3, "Each axis without its fraction.");
    ty.method("as_uvec3()", Vec3::as_uvec3, "Each axis without its fraction, and at least 0.");
}

#[rustfmt::skip]
fn quat(ty: &mut TypeBindings<Quat>) {
    floats!(ty, Quat);
    smooth_nudge!(ty, Quat);
    ty.function("from_xyzw(x, y, z, w)", Quat::from_xyzw, "From its four numbers, which should have a length of 1.");
    ty.function("from_scaled_axis(axis)", Quat::from_scaled_axis, "A turn about a vector, by as many radians as that is long.");
    ty.function("from_rotation_arc(from, to)", |from: Dir3, to: Dir3| Quat::from_rotation_arc(*from, *to), "The shortest turn from one direction to another.");
    ty.function("from_rotation_arc_2d(from, to)", |from: Dir2, to: Dir2| Quat::from_rotation_arc_2d(*from, *to), "The turn about Z from one direction to another.");
    ty.method("to_euler(order)", Quat::to_euler, "An array of three angles about the axes of an order such as \"YXZ\".");
    ty.method("to_axis_angle()", Quat::to_axis_angle, "An array of the axis that it turns about, and the angle.");
    ty.method("is_near_identity()", Quat::is_near_identity, "Whether it hardly turns at all.");
}

#[rustfmt::skip]
fn vec4(ty: &mut TypeBindings<Vec4>) {
    ty.constant("ZERO", Vec4::ZERO, "0 on every axis.");
    ty.constant("ONE", Vec4::ONE, "1 on every axis.");
    ty.function("splat(value)", Vec4::splat, "The same number on every axis.");
    ty.method("truncate()", Vec4::truncate, "Its first three axes.");
    ty.method("lerp(other, amount)", Vec4::lerp, "A vector between the two: at 0 this one, and at 1 the other.");
    ty.operator(Operator::Add, |one: Vec4, other: Vec4| one + other);
    ty.operator(Operator::Subtract, |one: Vec4, other: Vec4| one - other);
    ty.operator(Operator::Multiply, |it: Vec4, factor: f32| it * factor);
    ty.operator(Operator::Multiply, |factor: f32, it: Vec4| it * factor);
}

fn fits<T>(result: Option<T>) -> Result<T> {
    result.ok_or_else(|| Error::new("the result does not fit 32 bits, or divides by 0"))
}

/// Each operator takes a vector or a whole number on either side.
macro_rules! integer_operator {
    ($ty:ident, $type:ident, $number:ident, $($operator:ident $checked:expr),*) => {$(
        let checked: fn($type, $type) -> Option<$type> = $checked;
        $ty.operator(Operator::$operator, move |one: $type, other: $number| fits(checked(one, $type::splat(other))));
        $ty.operator(Operator::$operator, move |one: $number, other: $type| fits(checked($type::splat(one), other)));
        $ty.operator(Operator::$operator, move |one: $type, other: $type| fits(checked(one, other)));
    )*};
}

macro_rules! integers {
    ($ty:ident, $type:ident, $number:ident, $as_floats:ident) => {
        $ty.constant("ZERO", $type::ZERO, "0 on every axis.");
        $ty.constant("ONE", $type::ONE, "1 on every axis.");
        $ty.constant("X", $type::X, "1 along X.");
        $ty.constant("Y", $type::Y, "1 along Y.");
        $ty.constant("MAX", $type::MAX, "The greatest number on every axis.");
        $ty.function("splat(value)", $type::splat, "The same number on every axis.");
        $ty.method(concat!(stringify!($as_floats), "()"), $type::$as_floats, "As a plain vector.");
        $ty.method("to_array()", |it: $type| it.to_array(), "Its axes as an array.");
        $ty.method("min(other)", $type::min, "The lesser of the two on each axis.");
        $ty.method("max(other)", $type::max, "The greater of the two on each axis.");
        $ty.method(
            "clamp(min, max)",
            |it: $type, min: $type, max: $type| it.max(min).min(max),
            "Each axis kept between those of two vectors.",
        );
        $ty.method("min_element()", $type::min_element, "Its least axis.");
        $ty.method("max_element()", $type::max_element, "Its greatest axis.");
        let wide = |it: $type| it.to_array().map(f64::from);
        let dot = move |it: $type, other: $type| -> f64 { wide(it).iter().zip(wide(other)).map(|(a, b)| a * b).sum() };
        $ty.method("dot(other)", dot, "The sum of the products of their axes.");
        $ty.method("length_squared()", move |it: $type| dot(it, it), "Its length times itself.");
        $ty.method("element_sum()", move |it: $type| wide(it).iter().sum::<f64>(), "Its axes added up.");
        $ty.method("element_product()", move |it: $type| wide(it).iter().product::<f64>(), "Its axes multiplied.");
        $ty.method("with_x(x)", $type::with_x, "A copy with another X.");
        $ty.method("with_y(y)", $type::with_y, "A copy with another Y.");
        $ty.method(
            "manhattan_distance(other)",
            |it: $type, other: $type| fits(it.checked_manhattan_distance(other)),
            "The steps to another, one axis at a time.",
        );
        $ty.method(
            "chebyshev_distance(other)",
            $type::chebyshev_distance,
            "The steps to another, if a step may be diagonal.",
        );
        integer_operator!(
            $ty, $type, $number,
            Add $type::checked_add, Subtract $type::checked_sub, Multiply $type::checked_mul,
            Divide $type::checked_div, Remainder |one, other| one.checked_div(other).map(|_| one % other)
        );
    };
}

macro_rules! signed {
    ($ty:ident, $type:ident) => {
        $ty.constant("NEG_ONE", $type::NEG_ONE, "−1 on every axis.");
        $ty.constant("NEG_X", $type::NEG_X, "−1 along X.");
        $ty.constant("NEG_Y", $type::NEG_Y, "−1 along Y.");
        $ty.constant("MIN", $type::MIN, "The least number on every axis.");
        $ty.method(
            "abs()",
            |it: $type| fits($type::ZERO.checked_sub(it)).map(|_| it.abs()),
            "Each axis without its sign.",
        );
        $ty.method("signum()", $type::signum, "−1, 0 or 1 for each axis.");
        $ty.method(
            "rem_euclid(other)",
            |it: $type, other: $type| {
                require(other.min_element() > 0, "each axis of `other` must be above 0")
                    .map(|()| it.rem_euclid(other))
            },
            "Each axis wrapped into the range from 0 up to the other's.",
        );
        $ty.operator(Operator::Negate, |it: $type| fits($type::ZERO.checked_sub(it)));
    };
}

fn ivec2(ty: &mut TypeBindings<IVec2>) {
    integers!(ty, IVec2, i32, as_vec2);
    signed!(ty, IVec2);
    ty.method("extend(z)", IVec2::extend, "The same with a third axis.");
    ty.method("as_uvec2()", IVec2::as_uvec2, "The same bits, with no sign.");
}

fn ivec3(ty: &mut TypeBindings<IVec3>) {
    integers!(ty, IVec3, i32, as_vec3);
    signed!(ty, IVec3);
    ty.constant("Z", IVec3::Z, "1 along Z.");
    ty.constant("NEG_Z", IVec3::NEG_Z, "−1 along Z.");
    ty.method("truncate()", IVec3::truncate, "Its first two axes.");
    ty.method("as_uvec3()", IVec3::as_uvec3, "The same bits, with no sign.");
}

fn uvec2(ty: &mut TypeBindings<UVec2>) {
    integers!(ty, UVec2, u32, as_vec2);
    ty.method("extend(z)", UVec2::extend, "The same with a third axis.");
    ty.method("as_ivec2()", UVec2::as_ivec2, "The same bits, with a sign.");
}

fn uvec3(ty: &mut TypeBindings<UVec3>) {
    integers!(ty, UVec3, u32, as_vec3);
    ty.constant("Z", UVec3::Z, "1 along Z.");
    ty.method("truncate()", UVec3::truncate, "Its first two axes.");
    ty.method("as_ivec3()", UVec3::as_ivec3, "The same bits, with a sign.");
}
