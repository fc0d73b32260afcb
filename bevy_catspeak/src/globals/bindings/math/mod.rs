//! `bevy_math`

mod bounding;
mod directions;
mod primitives;
mod rects;
mod vectors;

use bevy_math::curve::{Curve, EaseFunction};

use super::Tables;
use crate::bridge::TypeBindings;

pub(super) fn bind(Tables { bindings, checks, conversions }: &mut Tables) {
    bounding::bind(bindings, checks);
    directions::bind(bindings, checks, conversions);
    primitives::bind(bindings, checks);
    rects::bind(bindings);
    vectors::bind(bindings);
    bindings.add(ease_function);
}

#[rustfmt::skip]
fn ease_function(ty: &mut TypeBindings<EaseFunction>) {
    ty.method("sample(t)", |it: &EaseFunction, t: f32| it.sample(t), "The eased progress at `t`, or `undefined` unless `t` is from 0 to 1.");
    ty.method("sample_clamped(t)", |it: &EaseFunction, t: f32| it.sample_clamped(t), "The eased progress at `t`, which is first kept within 0 to 1.");
}
