//! Numbers. Whatever IEEE 754 does not fix goes through `libm`, so that every platform agrees.
//!
//! The machine runs `floor`, `abs`, `sqrt`, `min` and `max` itself for plain numbers, and those
//! here must give the same bits.

pub(super) mod angles;
mod shapes;
pub(super) mod vectors;

use std::f64::consts::PI;

use shapes::{Circle, Rectangle, Shape, Triangle};

use super::builtin::{Builtin, constant, function};
use crate::heap::Raw;
use crate::report::Result;
use crate::vm::{Args, Vm};

pub(super) const TABLE: &[Builtin] = &[
    constant("pi", "Half a turn, in radians.", PI),
    function("round(x)", "The nearest whole number. A half goes to the even one.", |vm, args| {
        unary(vm, args, libm::rint)
    }),
    function("floor(x)", "Rounds down.", |vm, args| unary(vm, args, libm::floor)),
    function("ceil(x)", "Rounds up.", |vm, args| unary(vm, args, libm::ceil)),
    function("frac(x)", "What follows the decimal point, with the number's sign.", |vm, args| {
        unary(vm, args, |x| libm::modf(x).0)
    }),
    function("abs(x)", "The number without its sign.", |vm, args| unary(vm, args, f64::abs)),
    function("sign(x)", "1 above zero, 0 at zero, and otherwise -1.", |vm, args| {
        unary(vm, args, |x| {
            if x > 0.0 {
                1.0
            } else if x == 0.0 {
                0.0
            } else {
                -1.0
            }
        })
    }),
    function(
        "min(numbers...)",
        "The least, or 0 if there are none. Any NaN makes it NaN.",
        |vm, args| {
            fold(vm, args, |least, x| if x < least || x.is_nan() { x } else { least })
                .map(Raw::number)
        },
    ),
    function(
        "max(numbers...)",
        "The greatest, or 0 if there are none. Any NaN makes it NaN.",
        |vm, args| {
            fold(vm, args, |most, x| if x > most || x.is_nan() { x } else { most }).map(Raw::number)
        },
    ),
    function("mean(numbers...)", "The average, or 0 if there are none.", |vm, args| {
        Ok(Raw::number(fold(vm, args, |sum, x| sum + x)? / args.values.len().max(1) as f64))
    }),
    function(
        "median(numbers...)",
        "The middle one by size, the greater if two share the middle, or 0 if there are none.",
        median,
    ),
    function(
        "clamp(x, min, max)",
        "The nearest number to `x` from `min` to `max`. If `min` is the greater, it is `max`.",
        |vm, args| {
            formula(vm, args, |[x, min, max]| {
                let raised = if x < min { min } else { x };
                if raised > max { max } else { raised }
            })
        },
    ),
    function(
        "lerp(from, to, amount)",
        "`from` at 0, `to` at 1, and on the line through them at any other amount.",
        |vm, args| formula(vm, args, |[from, to, amount]| lerp(from, to, amount)),
    ),
    function("sqr(x)", "The number times itself.", |vm, args| unary(vm, args, |x| x * x)),
    function(
        "sqrt(x)",
        "The square root. A number below zero by more than the tolerance is an error.",
        |vm, args| {
            let x = within(vm, args, 0.0, f64::INFINITY, "a number that is not negative")?;
            Ok(Raw::number(libm::sqrt(x)))
        },
    ),
    function("power(base, exponent)", "The base raised to the exponent.", |vm, args| {
        formula(vm, args, |[base, exponent]| libm::pow(base, exponent))
    }),
    function("exp(x)", "e raised to `x`.", |vm, args| unary(vm, args, libm::exp)),
    function("ln(x)", "The logarithm to base e.", |vm, args| unary(vm, args, libm::log)),
    function("log2(x)", "The logarithm to base 2.", |vm, args| unary(vm, args, libm::log2)),
    function("log10(x)", "The logarithm to base 10.", |vm, args| unary(vm, args, libm::log10)),
    function("logn(base, x)", "The logarithm to any base.", |vm, args| {
        formula(vm, args, |[base, x]| {
            // Powers of 2 and of 10 come out whole this way, which matters to `floor`.
            if base == 10.0 { libm::log10(x) } else { libm::log2(x) / libm::log2(base) }
        })
    }),
    function("sin(radians)", "The sine.", |vm, args| unary(vm, args, libm::sin)),
    function("cos(radians)", "The cosine.", |vm, args| unary(vm, args, libm::cos)),
    function("tan(radians)", "The tangent.", |vm, args| unary(vm, args, libm::tan)),
    function(
        "arcsin(x)",
        "The angle with this sine, in radians. `x` must be from -1 to 1.",
        |vm, args| Ok(Raw::number(libm::asin(ratio(vm, args)?))),
    ),
    function(
        "arccos(x)",
        "The angle with this cosine, in radians. `x` must be from -1 to 1.",
        |vm, args| Ok(Raw::number(libm::acos(ratio(vm, args)?))),
    ),
    function("arctan(x)", "The angle with this tangent, in radians.", |vm, args| {
        unary(vm, args, libm::atan)
    }),
    function(
        "arctan2(y, x)",
        "The angle of a vector, from `-pi` to `pi`, growing towards positive y.",
        |vm, args| formula(vm, args, |[y, x]| libm::atan2(y, x)),
    ),
    function("dsin(degrees)", "The sine.", |vm, args| unary(vm, args, |x| angles::sin_cos(x).0)),
    function("dcos(degrees)", "The cosine.", |vm, args| unary(vm, args, |x| angles::sin_cos(x).1)),
    function("dtan(degrees)", "The tangent.", |vm, args| {
        unary(vm, args, |x| libm::tan((x % 180.0).to_radians()))
    }),
    function("darcsin(x)", "Like `arcsin`, in degrees.", |vm, args| {
        Ok(Raw::number(libm::asin(ratio(vm, args)?).to_degrees()))
    }),
    function("darccos(x)", "Like `arccos`, in degrees.", |vm, args| {
        Ok(Raw::number(libm::acos(ratio(vm, args)?).to_degrees()))
    }),
    function("darctan(x)", "Like `arctan`, in degrees.", |vm, args| {
        unary(vm, args, |x| libm::atan(x).to_degrees())
    }),
    function("darctan2(y, x)", "Like `arctan2`, in degrees.", |vm, args| {
        formula(vm, args, |[y, x]| libm::atan2(y, x).to_degrees())
    }),
    function("degtorad(degrees)", "The angle in radians.", |vm, args| {
        unary(vm, args, f64::to_radians)
    }),
    function("radtodeg(radians)", "The angle in degrees.", |vm, args| {
        unary(vm, args, f64::to_degrees)
    }),
    function(
        "angle_difference(to, from)",
        "The shortest turn that leads from `from` to `to`, from -180 up to 180 degrees.",
        |vm, args| formula(vm, args, |[to, from]| angles::difference(to, from)),
    ),
    function(
        "lengthdir_x(length, direction)",
        "How far right a step of this length and direction goes. Within 0.0001 of a whole number, it is that number.",
        |vm, args| {
            formula(vm, args, |[length, direction]| {
                angles::snap(length * angles::sin_cos(direction).1)
            })
        },
    ),
    function(
        "lengthdir_y(length, direction)",
        "Like `lengthdir_x`, for how far down it goes.",
        |vm, args| {
            formula(vm, args, |[length, direction]| {
                angles::snap(-length * angles::sin_cos(direction).0)
            })
        },
    ),
    function(
        "point_direction(x1, y1, x2, y2)",
        "The direction from the first point to the second, from 0 up to 360 degrees.",
        |vm, args| {
            // Adding zero turns -0 into 0, which would otherwise point left.
            formula(vm, args, |[x1, y1, x2, y2]| {
                angles::wrap(libm::atan2(y1 - y2, x2 - x1 + 0.0).to_degrees())
            })
        },
    ),
    function("point_distance(x1, y1, x2, y2)", "The distance between two points.", |vm, args| {
        formula(vm, args, |[x1, y1, x2, y2]| vectors::length([x2 - x1, y2 - y1]))
    }),
    function("dot_product(x1, y1, x2, y2)", "The dot product of two vectors.", |vm, args| {
        formula(vm, args, |[x1, y1, x2, y2]| vectors::dot([x1, y1], [x2, y2]))
    }),
    function(
        "dot_product_normalised(x1, y1, x2, y2)",
        "The cosine of the angle between two vectors, or NaN if either is zero.",
        |vm, args| formula(vm, args, |[x1, y1, x2, y2]| vectors::cosine([x1, y1], [x2, y2])),
    )
    .also(&["dot_product_normalized"]),
    function(
        "point_in_rectangle(x, y, left, top, right, bottom)",
        "Whether the point is in the rectangle or on its edge.",
        |vm, args| {
            let [x, y, left, top, right, bottom] = numbers(vm, args, 0)?;
            Ok(Raw::bool(Rectangle { least: [left, top], most: [right, bottom] }.contains([x, y])))
        },
    ),
    function(
        "point_in_circle(x, y, centre_x, centre_y, radius)",
        "Whether the point is in the circle or on its edge.",
        |vm, args| {
            let point = numbers(vm, args, 0)?;
            Ok(Raw::bool(circle(vm, args, 2)?.contains(point)))
        },
    ),
    function(
        "point_in_triangle(x, y, x1, y1, x2, y2, x3, y3)",
        "Whether the point is in the triangle or on its edge.",
        |vm, args| {
            let point = numbers(vm, args, 0)?;
            Ok(Raw::bool(triangle(vm, args, 2)?.contains(point)))
        },
    ),
    function(
        "rectangle_in_rectangle(left, top, right, bottom, x1, y1, x2, y2)",
        "0 if the first rectangle is apart from the second, 1 if it is wholly inside, and otherwise 2.",
        |vm, args| {
            let inner = rectangle(vm, args, 0)?;
            Ok(Raw::number(rectangle(vm, args, 4)?.overlap(&inner)))
        },
    ),
    function(
        "rectangle_in_circle(left, top, right, bottom, centre_x, centre_y, radius)",
        "0 if the rectangle is apart from the circle, 1 if it is wholly inside, and otherwise 2.",
        |vm, args| {
            let inner = rectangle(vm, args, 0)?;
            Ok(Raw::number(circle(vm, args, 4)?.overlap(&inner)))
        },
    ),
    function(
        "rectangle_in_triangle(left, top, right, bottom, x1, y1, x2, y2, x3, y3)",
        "0 if the rectangle is apart from the triangle, 1 if it is wholly inside, and otherwise 2.",
        |vm, args| {
            let inner = rectangle(vm, args, 0)?;
            Ok(Raw::number(triangle(vm, args, 4)?.overlap(&inner)))
        },
    ),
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

/// The whole body of a function from numbers to a number.
#[inline]
pub(super) fn formula<const N: usize>(
    vm: &mut Vm,
    args: &Args,
    compute: impl FnOnce([f64; N]) -> f64,
) -> Result<Raw> {
    Ok(Raw::number(compute(numbers(vm, args, 0)?)))
}

#[inline]
pub(super) fn unary(vm: &mut Vm, args: &Args, compute: impl FnOnce(f64) -> f64) -> Result<Raw> {
    formula(vm, args, |[x]| compute(x))
}

pub(super) fn lerp(from: f64, to: f64, amount: f64) -> f64 {
    from + (to - from) * amount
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

fn median(vm: &mut Vm, args: &Args) -> Result<Raw> {
    let count = args.values.len();
    if count == 0 {
        return Ok(Raw::ZERO);
    }
    vm.reserve_elements(count)?;
    let mut numbers = (0..count).map(|index| args.number(vm, index)).collect::<Result<Vec<_>>>()?;
    // A NaN's sign would decide its place, and differs between processors.
    if numbers.iter().any(|number| number.is_nan()) {
        return Ok(Raw::number(f64::NAN));
    }
    Ok(Raw::number(*numbers.select_nth_unstable_by(count / 2, f64::total_cmp).1))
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
