//! Space, with GameMaker's conventions: left-handed axes, depth from 0 to 1, and matrices of 16
//! numbers that multiply a row vector, so that elements 12 to 14 are the translation.

use std::array::from_fn;

use super::builtin::{SLOW, formula};
use super::maths::angles::sin_cos;
use super::maths::numbers;
use super::maths::vectors::{cosine, dot, length};
use crate::heap::RawValue;
use crate::report::Result;
use crate::vm::{Args, Builtin, Vm, function};

type Triple = [f64; 3];
type Matrix = [[f64; 4]; 4];

const IDENTITY: Matrix =
    [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0]];

pub(super) const TABLE: &[Builtin] = &[
    formula!(
        "point_distance_3d(x1, y1, z1, x2, y2, z2)",
        "The distance between two points.",
        |[x1, y1, z1, x2, y2, z2]| length([x2 - x1, y2 - y1, z2 - z1]), SLOW),
    formula!("dot_product_3d(x1, y1, z1, x2, y2, z2)", "The dot product of two vectors.", |[
        x1,
        y1,
        z1,
        x2,
        y2,
        z2,
    ]| {
        dot([x1, y1, z1], [x2, y2, z2])
    }),
    formula!(
        "dot_product_3d_normalised(x1, y1, z1, x2, y2, z2)",
        "The cosine of the angle between two vectors, or NaN if either is zero.",
        |[x1, y1, z1, x2, y2, z2]| cosine([x1, y1, z1], [x2, y2, z2]), SLOW)
    .also(&["dot_product_3d_normalized"]),
    function("matrix_build_identity()", "The matrix that changes nothing.", |vm, _| {
        vm.new_array(IDENTITY.map(|row| row.map(RawValue::number)).as_flattened())
            .map(RawValue::from)
    }),
    function(
        "matrix_build(x, y, z, x_rotation, y_rotation, z_rotation, x_scale, y_scale, z_scale, [result])",
        "A matrix that rotates about y, x and z in that order, then scales, then moves. The rotations are in degrees.",
        |vm, args| {
            let matrix =
                placement(numbers(vm, args, 0)?, numbers(vm, args, 3)?, numbers(vm, args, 6)?);
            deliver(vm, args, 9, matrix.as_flattened())
        },
    ).costing(60),
    function(
        "matrix_build_lookat(x_from, y_from, z_from, x_to, y_to, z_to, x_up, y_up, z_up, [result])",
        "The view matrix of a camera at one point that faces another.",
        |vm, args| {
            let matrix = view(numbers(vm, args, 0)?, numbers(vm, args, 3)?, numbers(vm, args, 6)?);
            deliver(vm, args, 9, matrix.as_flattened())
        },
    ).costing(5),
    function(
        "matrix_build_projection_ortho(width, height, near, far, [result])",
        "A projection without perspective. It is the identity if the volume that it shows is flat.",
        |vm, args| {
            projection(vm, args, |[width, height, near, far]| {
                let depth = far - near;
                scale_and_move([2.0 / width, 2.0 / height, 1.0 / depth], [0.0, 0.0, -near / depth])
            })
        },
    ),
    function(
        "matrix_build_projection_perspective(width, height, near, far, [result])",
        "A projection with perspective, from the size of the view at the near plane. It is the identity if the volume that it shows is flat.",
        |vm, args| {
            projection(vm, args, |[width, height, near, far]| {
                perspective(2.0 * near / width, 2.0 * near / height, near, far)
            })
        },
    ),
    function(
        "matrix_build_projection_perspective_fov(fov_y, aspect, near, far, [result])",
        "A projection with perspective, from the vertical field of view in degrees and the width divided by the height. It is the identity if the volume that it shows is flat.",
        |vm, args| {
            projection(vm, args, |[field_of_view, aspect, near, far]| {
                let (sin, cos) = sin_cos(field_of_view / 2.0);
                perspective(cos / sin / aspect, cos / sin, near, far)
            })
        },
    ),
    function(
        "matrix_multiply(first, second, [result])",
        "The matrix that does what `first` does and then what `second` does.",
        |vm, args| {
            let product = multiply(matrix(vm, args, 0)?, matrix(vm, args, 1)?);
            deliver(vm, args, 2, product.as_flattened())
        },
    ).costing(5),
    function(
        "matrix_inverse(matrix, [result])",
        "The matrix that undoes it. If there is none, it gives `undefined` and leaves `result` alone.",
        |vm, args| {
            let matrix = glam::DMat4::from_cols_array_2d(&matrix(vm, args, 0)?);
            vm.spend(2)?;
            // A game may turn on `glam`'s assertions, which this would fail.
            if matrix.determinant() == 0.0 {
                return Ok(RawValue::UNDEFINED);
            }
            // Adding zero turns -0 into 0.
            let inverse = matrix.inverse().to_cols_array().map(|number| number + 0.0);
            match inverse.iter().all(|number| number.is_finite()) {
                true => deliver(vm, args, 1, &inverse),
                false => Ok(RawValue::UNDEFINED),
            }
        },
    ),
    function(
        "matrix_transform_vertex(matrix, x, y, z, [w], [result])",
        "Where the matrix takes a point: `[x, y, z]`, or `[x, y, z, w]` if `w` or `result` is given. `w` is 1 by default.",
        |vm, args| {
            let (matrix, [x, y, z]) = (matrix(vm, args, 0)?, numbers(vm, args, 1)?);
            let w = if args.optional(4).is_some() { args.number(vm, 4)? } else { 1.0 };
            let count = if args.optional(4).or(args.optional(5)).is_some() { 4 } else { 3 };
            deliver(vm, args, 5, &transform([x, y, z, w], &matrix)[..count])
        },
    ),
];

fn matrix(vm: &mut Vm, args: &Args, index: usize) -> Result<Matrix> {
    const WANTED: &str = "a matrix of 16 numbers";
    let array = args.get(index).as_array();
    #[cfg(feature = "avalanche")]
    let array = if array.is_some() { array } else { vm.coerce_to_array(args.get(index))? };
    let array = array.filter(|array| array.len() == 16);
    let array = array.ok_or_else(|| args.wrong(vm, index, WANTED))?;
    vm.spend_on_items(array.len())?;
    let mut matrix = IDENTITY;
    for (number, item) in
        matrix.as_flattened_mut().iter_mut().zip((0..).map_while(|at| array.get(at)))
    {
        *number = vm.expect_number(item).map_err(|error| args.blame(index, error))?;
    }
    Ok(matrix)
}

/// Gives the numbers in the optional array at `index`, which grows if it must, or in a new one.
fn deliver(vm: &mut Vm, args: &Args, index: usize, numbers: &[f64]) -> Result<RawValue> {
    let array = match args.optional(index) {
        Some(_) => args.array(vm, index)?,
        None => vm.new_array_with_capacity(&[], numbers.len())?,
    };
    vm.resize_array(array, array.len().max(numbers.len()), RawValue::ZERO)?;
    for (at, &number) in numbers.iter().enumerate() {
        array.set(&mut vm.heap, at, RawValue::number(number));
    }
    Ok(array.into())
}

fn transform(vector: [f64; 4], matrix: &Matrix) -> [f64; 4] {
    from_fn(|column| dot(vector, matrix.map(|row| row[column])))
}

fn multiply(first: Matrix, second: Matrix) -> Matrix {
    first.map(|row| transform(row, &second))
}

fn scale_and_move([x_scale, y_scale, z_scale]: Triple, [x, y, z]: Triple) -> Matrix {
    [[x_scale, 0.0, 0.0, 0.0], [0.0, y_scale, 0.0, 0.0], [0.0, 0.0, z_scale, 0.0], [x, y, z, 1.0]]
}

fn rotation(axis: usize, degrees: f64) -> Matrix {
    let (sin, cos) = sin_cos(degrees);
    let (a, b) = ((axis + 1) % 3, (axis + 2) % 3);
    let mut matrix = IDENTITY;
    (matrix[a][a], matrix[a][b], matrix[b][a], matrix[b][b]) = (cos, -sin, sin, cos);
    matrix
}

fn placement(position: Triple, angles: Triple, scale: Triple) -> Matrix {
    let [y, x, z] = [1, 0, 2].map(|axis| rotation(axis, angles[axis]));
    [x, z, scale_and_move(scale, position)].into_iter().fold(y, multiply)
}

fn cross(a: Triple, b: Triple) -> Triple {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// A zero vector stays as it is.
fn normalise(vector: Triple) -> Triple {
    let length = length(vector);
    if length == 0.0 { vector } else { vector.map(|part| part / length) }
}

fn view(eye: Triple, target: Triple, up: Triple) -> Matrix {
    let forward = normalise(from_fn(|axis| target[axis] - eye[axis]));
    let right = normalise(cross(up, forward));
    let up = cross(forward, right);
    let row = |axis: usize| [right[axis], up[axis], forward[axis], 0.0];
    [row(0), row(1), row(2), [-dot(eye, right), -dot(eye, up), -dot(eye, forward), 1.0]]
}

fn projection(vm: &mut Vm, args: &Args, build: fn([f64; 4]) -> Matrix) -> Result<RawValue> {
    let volume @ [across, down, near, far] = numbers(vm, args, 0)?;
    let is_flat = across == 0.0 || down == 0.0 || near == far;
    deliver(vm, args, 4, if is_flat { IDENTITY } else { build(volume) }.as_flattened())
}

fn perspective(x_scale: f64, y_scale: f64, near: f64, far: f64) -> Matrix {
    let z_scale = far / (far - near);
    let mut matrix = scale_and_move([x_scale, y_scale, z_scale], [0.0, 0.0, -near * z_scale]);
    (matrix[2][3], matrix[3][3]) = (1.0, 0.0);
    matrix
}
