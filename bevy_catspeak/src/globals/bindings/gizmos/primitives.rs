//! The outlines of shapes, of whichever type a script gives.

use bevy_color::Color;
use bevy_gizmos::primitives::dim2::GizmoPrimitive2d;
use bevy_gizmos::primitives::dim3::GizmoPrimitive3d;
use bevy_math::primitives::*;
use bevy_math::{Isometry2d, Isometry3d};
use bevy_reflect::{TypeInfo, Typed};
use catspeak_core::{Error, Result, Value};

use super::drawing::{GizmoBuilder, draw};
use super::{Gizmos, with};
use crate::bridge::{AnyReflected, Call, TypeBindings};

#[rustfmt::skip]
pub(super) fn bind(ty: &mut TypeBindings<Gizmos>) {
    ty.table().add_custom(false, "primitive_2d(shape, isometry, colour)", GizmoBuilder::type_info, "The outline of a flat shape, such as a `Capsule2d`.", flat);
    ty.table().add_custom(false, "primitive_3d(shape, isometry, colour)", GizmoBuilder::type_info, "The outline of a solid shape, such as a `Cylinder`.", solid);
}

fn type_of_shape(call: &mut Call) -> Result<Option<&'static TypeInfo>> {
    let shape = call.values()?.into_iter().next().unwrap_or_default();
    Ok(AnyReflected::of(call.context(), &shape)?.map(|it| it.ty().0))
}

macro_rules! outlines {
    ($call:ident, $method:ident, $isometry:ty, $($shape:ident $([$($option:ident),*])?),*) => {{
        let info = type_of_shape($call)?;
        let (at, colour): ($isometry, Color) = ($call.argument(1)?, $call.argument(2)?);
        $(if info.is_some_and(TypeInfo::is::<$shape>) {
            let shape: $shape = $call.argument(0)?;
            #[allow(unused_variables, dropping_copy_types, clippy::let_unit_value, reason = "some have no builder")]
            draw($call, move |g, o| with!(g.$method(&shape, at, colour), o $($(, $option)*)?))?;
            return $call.give(GizmoBuilder);
        })*
        Err($call.failed(Error::new("the first argument is not a shape that it can draw")))
    }};
}

#[rustfmt::skip]
fn flat(call: &mut Call) -> Result<Value> {
    outlines!(call, primitive_2d, Isometry2d, Circle[resolution], Ellipse[resolution], Annulus[resolution], Arc2d, CircularSector,
        CircularSegment, Rhombus, Capsule2d, Plane2d, Segment2d, Polyline2d, Triangle2d, Rectangle, RegularPolygon)
}

#[rustfmt::skip]
fn solid(call: &mut Call) -> Result<Value> {
    outlines!(call, primitive_3d, Isometry3d, Sphere[resolution], Cylinder[resolution], Capsule3d[resolution], Cone[resolution],
        ConicalFrustum[resolution], Plane3d[cell_count, spacing], Torus, Segment3d, Polyline3d, Triangle3d, Cuboid, Tetrahedron)
}
