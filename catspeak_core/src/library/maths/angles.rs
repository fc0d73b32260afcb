//! Angles in degrees. They grow anticlockwise on a screen whose y axis points down.

use crate::vm::remainder;

/// GameMaker's `lengthdir_x` and `lengthdir_y` give a whole number when they come this close.
const SNAP: f64 = 0.0001;

/// The sine and the cosine, exact at each quarter turn.
pub(in crate::library) fn sin_cos(degrees: f64) -> (f64, f64) {
    let within_turn = remainder(degrees, 360.0);
    let quarters = libm::round(within_turn / 90.0);
    let (sin, cos) = libm::sincos((within_turn - quarters * 90.0).to_radians());
    // `0.0 - x` where `-x` would make a negative zero.
    match (quarters as i32).rem_euclid(4) {
        0 => (sin, cos),
        1 => (cos, 0.0 - sin),
        2 => (0.0 - sin, -cos),
        _ => (-cos, sin),
    }
}

pub(super) fn snap(length: f64) -> f64 {
    let whole = libm::round(length);
    if (length - whole).abs() < SNAP { whole + 0.0 } else { length }
}

/// The same direction, from 0 up to but not including 360.
pub(super) fn wrap(degrees: f64) -> f64 {
    // Just below 0, the first remainder rounds up to 360.
    let within_turn = remainder(degrees, 360.0);
    remainder(if within_turn < 0.0 { within_turn + 360.0 } else { within_turn }, 360.0)
}

/// The shortest turn, from -180 up to but not including 180.
pub(super) fn difference(to: f64, from: f64) -> f64 {
    match remainder(to - from, 360.0) {
        turn if turn >= 180.0 => turn - 360.0,
        turn if turn < -180.0 => turn + 360.0,
        turn => turn,
    }
}
