//! Vectors of any size.

pub(in crate::library) fn dot<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    a.into_iter().zip(b).fold(0.0, |sum, (a, b)| sum + a * b)
}

pub(in crate::library) fn length<const N: usize>(vector: [f64; N]) -> f64 {
    libm::sqrt(dot(vector, vector))
}

/// The cosine of the angle between two vectors, or NaN if either has no length.
pub(in crate::library) fn cosine<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    (dot(a, b) / (length(a) * length(b))).clamp(-1.0, 1.0)
}
