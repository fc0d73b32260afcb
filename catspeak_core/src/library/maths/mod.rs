//! Numbers. Whatever IEEE 754 does not fix goes through `libm`, so that every platform agrees.
//!
//! The machine runs `floor`, `abs`, `sqrt`, `min` and `max` itself for plain numbers, and those
//! here must give the same bits.

pub(super) mod angles;
mod shapes;
pub(super) mod vectors;

use std::f64::consts::PI;

use shapes::{Circle, Figure, Rectangle, Triangle};

use super::builtin::{SLOW, WAVE, formula};
use crate::heap::RawValue;
use crate::report::Result;
use crate::vm::{Args, Builtin, Vm, constant, function};

pub(super) const TABLE: &[Builtin] = &[
    constant("pi", "Half a turn, in radians.", PI),
    formula!("round(x)", "The nearest whole number. A half goes to the even one.", |[x]| {
        libm::rint(x)
    }),
    formula!("floor(x)", "Rounds down.", |[x]| libm::floor(x)),
    formula!("ceil(x)", "Rounds up.", |[x]| libm::ceil(x)),
    formula!("frac(x)", "What follows the decimal point, with the number's sign.", |[x]| {
        libm::modf(x).0
    }),
    formula!("abs(x)", "The number without its sign.", |[x]| x.abs()),
    formula!("sign(x)", "1 above zero, 0 at zero, and otherwise -1.", |[x]| {
        if x > 0.0 {
            1.0
        } else if x == 0.0 {
            0.0
        } else {
            -1.0
        }
    }),
    function(
        "min(numbers...)",
        "The least, or 0 if there are none. Any NaN makes it NaN.",
        |vm, args| fold(vm, args, lesser).map(RawValue::number),
    )
    .quick(|_, values| fold_quickly(values, lesser)),
    function(
        "max(numbers...)",
        "The greatest, or 0 if there are none. Any NaN makes it NaN.",
        |vm, args| fold(vm, args, greater).map(RawValue::number),
    )
    .quick(|_, values| fold_quickly(values, greater)),
    function("mean(numbers...)", "The average, or 0 if there are none.", |vm, args| {
        Ok(RawValue::number(fold(vm, args, |sum, x| sum + x)? / args.values.len().max(1) as f64))
    }),
    function(
        "median(numbers...)",
        "The middle one by size, the greater if two share the middle, or 0 if there are none.",
        median,
    ),
    formula!(
        "clamp(x, min, max)",
        "The nearest number to `x` from `min` to `max`. If `min` is the greater, it is `max`.",
        |[x, min, max]| {
            let raised = if x < min { min } else { x };
            if raised > max { max } else { raised }
        }
    ),
    formula!(
        "lerp(from, to, amount)",
        "`from` at 0, `to` at 1, and on the line through them at any other amount.",
        |[from, to, amount]| lerp(from, to, amount)
    ),
    formula!("sqr(x)", "The number times itself.", |[x]| x * x),
    function(
        "sqrt(x)",
        "The square root. A number below zero by more than the tolerance is an error.",
        |vm, args| {
            let x = within(vm, args, 0.0, f64::INFINITY, "a number that is not negative")?;
            Ok(RawValue::number(libm::sqrt(x)))
        },
    ),
    formula!(
        "power(base, exponent)",
        "The base raised to the exponent.",
        |[base, exponent]| { libm::pow(base, exponent) },
        SLOW
    ),
    formula!("exp(x)", "e raised to `x`.", |[x]| libm::exp(x), SLOW),
    formula!("ln(x)", "The logarithm to base e.", |[x]| libm::log(x), SLOW),
    formula!("log2(x)", "The logarithm to base 2.", |[x]| libm::log2(x), SLOW),
    formula!("log10(x)", "The logarithm to base 10.", |[x]| libm::log10(x), SLOW),
    formula!(
        "logn(base, x)",
        "The logarithm to any base.",
        |[base, x]| {
            // Powers of 2 and of 10 come out whole this way, which matters to `floor`.
            if base == 10.0 { libm::log10(x) } else { libm::log2(x) / libm::log2(base) }
        },
        SLOW
    ),
    formula!("sin(radians)", "The sine.", |[x]| libm::sin(x), WAVE),
    formula!("cos(radians)", "The cosine.", |[x]| libm::cos(x), WAVE),
    formula!("tan(radians)", "The tangent.", |[x]| libm::tan(x), WAVE),
    function(
        "arcsin(x)",
        "The angle with this sine, in radians. `x` must be from -1 to 1.",
        |vm, args| Ok(RawValue::number(libm::asin(ratio(vm, args)?))),
    ),
    function(
        "arccos(x)",
        "The angle with this cosine, in radians. `x` must be from -1 to 1.",
        |vm, args| Ok(RawValue::number(libm::acos(ratio(vm, args)?))),
    ),
    formula!("arctan(x)", "The angle with this tangent, in radians.", |[x]| libm::atan(x), SLOW),
    formula!(
        "arctan2(y, x)",
        "The angle of a vector, from `-pi` to `pi`, growing towards positive y.",
        |[y, x]| libm::atan2(y, x),
        SLOW
    ),
    formula!("dsin(degrees)", "The sine.", |[x]| angles::sin_cos(x).0, SLOW),
    formula!("dcos(degrees)", "The cosine.", |[x]| angles::sin_cos(x).1, SLOW),
    formula!("dtan(degrees)", "The tangent.", |[x]| libm::tan((x % 180.0).to_radians()), SLOW),
    function("darcsin(x)", "Like `arcsin`, in degrees.", |vm, args| {
        Ok(RawValue::number(libm::asin(ratio(vm, args)?).to_degrees()))
    }),
    function("darccos(x)", "Like `arccos`, in degrees.", |vm, args| {
        Ok(RawValue::number(libm::acos(ratio(vm, args)?).to_degrees()))
    }),
    formula!("darctan(x)", "Like `arctan`, in degrees.", |[x]| libm::atan(x).to_degrees(), SLOW),
    formula!(
        "darctan2(y, x)",
        "Like `arctan2`, in degrees.",
        |[y, x]| { libm::atan2(y, x).to_degrees() },
        SLOW
    ),
    formula!("degtorad(degrees)", "The angle in radians.", |[x]| x.to_radians()),
    formula!("radtodeg(radians)", "The angle in degrees.", |[x]| x.to_degrees()),
    formula!(
        "angle_difference(to, from)",
        "The shortest turn that leads from `from` to `to`, from -180 up to 180 degrees.",
        |[to, from]| angles::difference(to, from),
        SLOW
    ),
    formula!(
        "lengthdir_x(length, direction)",
        "How far right a step of this length and direction goes. Within 0.0001 of a whole number, it is that number.",
        |[length, direction]| angles::snap(length * angles::sin_cos(direction).1),
        SLOW
    ),
    formula!(
        "lengthdir_y(length, direction)",
        "Like `lengthdir_x`, for how far down it goes.",
        |[length, direction]| angles::snap(-length * angles::sin_cos(direction).0),
        SLOW
    ),
    formula!(
        "point_direction(x1, y1, x2, y2)",
        "The direction from the first point to the second, from 0 up to 360 degrees.",
        // Adding zero turns -0 into 0, which would otherwise point left.
        |[x1, y1, x2, y2]| angles::wrap(libm::atan2(y1 - y2, x2 - x1 + 0.0).to_degrees()),
        SLOW
    ),
    formula!("point_distance(x1, y1, x2, y2)", "The distance between two points.", distance),
    formula!("dot_product(x1, y1, x2, y2)", "The dot product of two vectors.", dot_product),
    formula!(
        "dot_product_normalised(x1, y1, x2, y2)",
        "The cosine of the angle between two vectors, or NaN if either is zero.",
        |[x1, y1, x2, y2]| vectors::cosine([x1, y1], [x2, y2]),
        SLOW
    )
    .also(&["dot_product_normalized"]),
    function(
        "point_in_rectangle(x, y, left, top, right, bottom)",
        "Whether the point is in the rectangle or on its edge.",
        |vm, args| {
            let [x, y, left, top, right, bottom] = numbers(vm, args, 0)?;
            Ok(RawValue::bool(
                Rectangle { least: [left, top], most: [right, bottom] }.contains([x, y]),
            ))
        },
    )
    .quick(|_, values| {
        let [x, y, left, top, right, bottom] = plain_numbers(values)?;
        Some(RawValue::bool(
            Rectangle { least: [left, top], most: [right, bottom] }.contains([x, y]),
        ))
    }),
    function(
        "point_in_circle(x, y, centre_x, centre_y, radius)",
        "Whether the point is in the circle or on its edge.",
        |vm, args| {
            let point = numbers(vm, args, 0)?;
            Ok(RawValue::bool(circle(vm, args, 2)?.contains(point)))
        },
    )
    .quick(|_, values| {
        let [x, y, centre_x, centre_y, radius] = plain_numbers(values)?;
        Some(RawValue::bool(Circle { centre: [centre_x, centre_y], radius }.contains([x, y])))
    }),
    function(
        "point_in_triangle(x, y, x1, y1, x2, y2, x3, y3)",
        "Whether the point is in the triangle or on its edge.",
        |vm, args| {
            let point = numbers(vm, args, 0)?;
            Ok(RawValue::bool(triangle(vm, args, 2)?.contains(point)))
        },
    ),
    function(
        "rectangle_in_rectangle(left, top, right, bottom, x1, y1, x2, y2)",
        "0 if the first rectangle is apart from the second, 1 if it is wholly inside, and otherwise 2.",
        |vm, args| {
            let inner = rectangle(vm, args, 0)?;
            Ok(RawValue::number(rectangle(vm, args, 4)?.overlap(&inner)))
        },
    ),
    function(
        "rectangle_in_circle(left, top, right, bottom, centre_x, centre_y, radius)",
        "0 if the rectangle is apart from the circle, 1 if it is wholly inside, and otherwise 2.",
        |vm, args| {
            let inner = rectangle(vm, args, 0)?;
            Ok(RawValue::number(circle(vm, args, 4)?.overlap(&inner)))
        },
    ),
    function(
        "rectangle_in_triangle(left, top, right, bottom, x1, y1, x2, y2, x3, y3)",
        "0 if the rectangle is apart from the triangle, 1 if it is wholly inside, and otherwise 2.",
        |vm, args| {
            let inner = rectangle(vm, args, 0)?;
            Ok(RawValue::number(triangle(vm, args, 4)?.overlap(&inner)))
        },
    )
    .costing(15),
];

/// The `N` arguments from `first` on.
#[inline]
pub(super) fn numbers<const N: usize>(vm: &mut Vm, args: &Args, first: usize) -> Result<[f64; N]> {
    let mut numbers = [0.0; N];
    for (index, number) in numbers.iter_mut().enumerate() {
        *number = args.number(vm, first + index)?;
    }
    Ok(numbers)
}

/// The first `N` arguments, if none needs converting.
#[inline(always)]
pub(super) fn plain_numbers<const N: usize>(values: &[RawValue]) -> Option<[f64; N]> {
    let values = values.first_chunk::<N>()?;
    values.iter().all(|value| value.is_number()).then(|| values.map(RawValue::number_or_nan))
}

pub(super) fn lerp(from: f64, to: f64, amount: f64) -> f64 {
    from + (to - from) * amount
}

fn distance([x1, y1, x2, y2]: [f64; 4]) -> f64 {
    vectors::length([x2 - x1, y2 - y1])
}

fn dot_product([x1, y1, x2, y2]: [f64; 4]) -> f64 {
    vectors::dot([x1, y1], [x2, y2])
}

/// The first argument, moved into the range if rounding has left it just outside. NaN passes.
fn within(vm: &mut Vm, args: &Args, least: f64, most: f64, wanted: &str) -> Result<f64> {
    let number = args.number(vm, 0)?;
    match number < least - vm.tolerance || number > most + vm.tolerance {
        true => Err(args.wrong(vm, 0, wanted)),
        false => Ok(number.clamp(least, most)),
    }
}

fn ratio(vm: &mut Vm, args: &Args) -> Result<f64> {
    within(vm, args, -1.0, 1.0, "a number from -1 to 1")
}

fn fold(vm: &mut Vm, args: &Args, combine: impl Fn(f64, f64) -> f64) -> Result<f64> {
    vm.spend_on_items(args.values.len())?;
    let first = if args.values.is_empty() { 0.0 } else { args.number(vm, 0)? };
    (1..args.values.len())
        .try_fold(first, |total, index| Ok(combine(total, args.number(vm, index)?)))
}

/// As [`fold`], for plain numbers that are too few to cost fuel.
#[inline(always)]
fn fold_quickly(values: &[RawValue], combine: impl Fn(f64, f64) -> f64) -> Option<RawValue> {
    let (first, rest) = values.split_first().filter(|_| values.len() <= 4)?;
    let step = |total, value: &RawValue| Some(combine(total, value.as_number()?));
    rest.iter().try_fold(first.as_number()?, step).map(RawValue::number)
}

fn lesser(least: f64, x: f64) -> f64 {
    if x < least || x.is_nan() { x } else { least }
}

fn greater(most: f64, x: f64) -> f64 {
    if x > most || x.is_nan() { x } else { most }
}

fn median(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let count = args.values.len();
    if count == 0 {
        return Ok(RawValue::ZERO);
    }
    vm.reserve_elements(count)?;
    let mut numbers = (0..count).map(|index| args.number(vm, index)).collect::<Result<Vec<_>>>()?;
    // A NaN's sign would decide its place, and differs between processors.
    if numbers.iter().any(|number| number.is_nan()) {
        return Ok(RawValue::number(f64::NAN));
    }
    Ok(RawValue::number(*numbers.select_nth_unstable_by(count / 2, f64::total_cmp).1))
}

fn rectangle(vm: &mut Vm, args: &Args, first: usize) -> Result<Rectangle> {
    numbers(vm, args, first).map(|[x1, y1, x2, y2]| Rectangle::between(x1, y1, x2, y2))
}

fn circle(vm: &mut Vm, args: &Args, first: usize) -> Result<Circle> {
    numbers(vm, args, first).map(|[x, y, radius]| Circle { centre: [x, y], radius })
}

fn triangle(vm: &mut Vm, args: &Args, first: usize) -> Result<Triangle> {
    numbers(vm, args, first)
        .map(|[x1, y1, x2, y2, x3, y3]| Triangle([[x1, y1], [x2, y2], [x3, y3]]))
}
