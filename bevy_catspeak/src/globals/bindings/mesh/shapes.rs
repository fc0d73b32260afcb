//! The meshes of shapes, and their builders.

use std::ops::RangeInclusive;

use bevy_math::primitives::*;
use bevy_mesh::*;
use bevy_reflect::{FromReflect, GetTypeRegistration, Reflect, Typed};
use catspeak_core::{Error, Result, Value};

use crate::bridge::{AnyReflected, Call, Checks, TypeBindings};
use crate::globals::bindings::{Tables, require};

/// Two of these, multiplied, are a mesh's vertices.
const AROUND: RangeInclusive<u32> = 3..=1024;
const ALONG: RangeInclusive<u32> = 1..=1024;
const WRONG_AROUND: &str = "a resolution must be from 3 to 1024";
const WRONG_ALONG: &str = "there must be from 1 to 1024 segments";

trait Bound: FromReflect + Typed + GetTypeRegistration + Clone {}

impl<T: FromReflect + Typed + GetTypeRegistration + Clone> Bound for T {}

/// A shape stands for its mesh.
fn shape<S: Bound + Into<Mesh>>(tables: &mut Tables) {
    tables.bindings.add::<S>(|_| {});
    tables.conversions.add(|shape: S| -> Mesh { shape.into() });
}

/// So does its builder, which `describe` gives options.
fn with_builder<S>(tables: &mut Tables, describe: fn(&mut TypeBindings<S::Output>))
where
    S: Bound + Into<Mesh> + Meshable<Output: Bound>,
{
    shape::<S>(tables);
    tables.bindings.add::<S>(|ty| ty.method("mesh()", S::mesh, "A builder of its mesh."));
    tables.bindings.add(move |ty| {
        ty.method("build()", <S::Output>::build, "The mesh.");
        describe(ty);
    });
    tables.conversions.add(|builder: S::Output| builder.build());
}

macro_rules! round {
    ($tables:ident, $shape:ident, $builder:ident $(, |$ty:ident| $more:expr)?) => {
        with_builder::<$shape>($tables, |ty| {
            let doc = "A copy with so many vertices round its edge.";
            ty.method("resolution(vertices)", $builder::resolution, doc);
            $(let $ty = ty; $more;)?
        });
        $tables.checks.require(|it: &$builder| AROUND.contains(&it.resolution), WRONG_AROUND);
    };
}

#[rustfmt::skip]
pub(super) fn bind(tables: &mut Tables) {
    const UV_MODE: &str = "A copy with another way of laying a texture on it.";
    const SEGMENTS: &str = "A copy with so many rings of faces along it.";
    const ANCHOR: &str = "A copy with another of its points at the origin.";
    round!(tables, Circle, CircleMeshBuilder);
    round!(tables, Ellipse, EllipseMeshBuilder);
    round!(tables, Annulus, AnnulusMeshBuilder);
    round!(tables, Capsule2d, Capsule2dMeshBuilder);
    round!(tables, CircularSector, CircularSectorMeshBuilder, |ty| ty.method("uv_mode(mode)", CircularSectorMeshBuilder::uv_mode, UV_MODE));
    round!(tables, CircularSegment, CircularSegmentMeshBuilder, |ty| ty.method("uv_mode(mode)", CircularSegmentMeshBuilder::uv_mode, UV_MODE));
    round!(tables, Cone, ConeMeshBuilder, |ty| ty.method("anchor(anchor)", ConeMeshBuilder::anchor, ANCHOR));
    round!(tables, ConicalFrustum, ConicalFrustumMeshBuilder, |ty| ty.method("segments(count)", ConicalFrustumMeshBuilder::segments, SEGMENTS));
    round!(tables, Cylinder, CylinderMeshBuilder, |ty| {
        ty.method("segments(count)", CylinderMeshBuilder::segments, SEGMENTS);
        ty.method("anchor(anchor)", CylinderMeshBuilder::anchor, ANCHOR);
        ty.method("without_caps()", CylinderMeshBuilder::without_caps, "A copy that is open at both ends.");
    });
    with_builder::<Sphere>(tables, |ty| {
        ty.method("ico(subdivisions)", |it: &SphereMeshBuilder, count: u32| sphere(it.kind(SphereKind::Ico { subdivisions: count })), "A mesh of even triangles.");
        ty.method("uv(sectors, stacks)", |it: &SphereMeshBuilder, sectors: u32, stacks: u32| sphere(it.kind(SphereKind::Uv { sectors, stacks })), "A mesh in lines of longitude and latitude.");
        ty.method("kind(kind)", SphereMeshBuilder::kind, "A copy with another `SphereKind`.");
    });
    with_builder::<Capsule3d>(tables, |ty| {
        ty.method("rings(count)", Capsule3dMeshBuilder::rings, SEGMENTS);
        ty.method("longitudes(count)", Capsule3dMeshBuilder::longitudes, "A copy with so many vertices round it.");
        ty.method("latitudes(count)", Capsule3dMeshBuilder::latitudes, "A copy with so many rings in its two ends.");
    });
    with_builder::<Torus>(tables, |ty| {
        ty.method("minor_resolution(vertices)", TorusMeshBuilder::minor_resolution, "A copy with so many vertices round its tube.");
        ty.method("major_resolution(vertices)", TorusMeshBuilder::major_resolution, "A copy with so many vertices round its hole.");
    });
    with_builder::<Plane3d>(tables, |ty| {
        ty.method("size(width, height)", PlaneMeshBuilder::size, "A copy of this whole size.");
        ty.method("normal(normal)", PlaneMeshBuilder::normal, "A copy that faces in a direction.");
        ty.method("subdivisions(count)", PlaneMeshBuilder::subdivisions, "A copy that is cut so many times each way.");
    });
    with_builder::<Rectangle>(tables, |_| {});
    with_builder::<Cuboid>(tables, |_| {});
    with_builder::<Triangle2d>(tables, |_| {});
    with_builder::<Triangle3d>(tables, |_| {});
    with_builder::<Rhombus>(tables, |_| {});
    with_builder::<Tetrahedron>(tables, |_| {});
    for add in [shape::<RegularPolygon>, shape::<ConvexPolygon>, shape::<Segment2d>, shape::<Segment3d>, shape::<Polyline2d>, shape::<Polyline3d>] {
        add(tables);
    }
    for add in [ring::<Circle>, ring::<Triangle2d>, ring::<Rhombus>, ring::<Capsule2d>, ring::<Rectangle>, ring::<CircularSegment>, ring::<RegularPolygon>] {
        add(tables);
    }
    tables.bindings.add::<ExtrusionOfAny>(|ty| ty.table().add_custom(false, "new(shape, depth)", Mesh::type_info, "The mesh of a flat shape that is drawn out along Z.", extrusion));
    tables.bindings.add::<RingOfAny>(|ty| ty.table().add_custom(false, "new(outer, inner)", Mesh::type_info, "The mesh between two flat shapes of one type.", ring_between));
    add_rules(&mut tables.checks);
}

fn add_rules(checks: &mut Checks) {
    checks.require(|it: &CylinderMeshBuilder| ALONG.contains(&it.segments), WRONG_ALONG);
    checks.require(|it: &ConicalFrustumMeshBuilder| ALONG.contains(&it.segments), WRONG_ALONG);
    checks.add(|it: &SphereKind, _| check_kind(it).map_err(|error| error.message().to_owned()));
    checks.require(
        |it: &Capsule3dMeshBuilder| {
            AROUND.contains(&it.longitudes)
                && (4..=512).contains(&it.latitudes)
                && it.latitudes.is_multiple_of(2)
                && it.rings <= 512
        },
        "a capsule has 3 to 1024 longitudes, an even 4 to 512 latitudes, and up to 512 rings",
    );
    checks.require(
        |it: &TorusMeshBuilder| {
            [it.minor_resolution, it.major_resolution].iter().all(|it| (3..=1024).contains(it))
        },
        WRONG_AROUND,
    );
    checks.require(
        |it: &PlaneMeshBuilder| it.subdivisions_x.max(it.subdivisions_z) <= 1024,
        "a plane may have 1024 subdivisions",
    );
}

fn check_kind(kind: &SphereKind) -> Result<()> {
    match *kind {
        SphereKind::Ico { subdivisions } => {
            require(subdivisions < 80, "a sphere may have 79 subdivisions")
        }
        SphereKind::Uv { sectors, stacks } => {
            require(AROUND.contains(&sectors) && AROUND.contains(&stacks), WRONG_AROUND)
        }
    }
}

fn sphere(builder: SphereMeshBuilder) -> Result<Mesh> {
    check_kind(&builder.kind).map(|()| builder.build())
}

fn ring<S: Bound + Primitive2d + Meshable + Inset>(tables: &mut Tables) {
    tables.bindings.add::<S>(|ty| {
        let outline = |it: S, thickness: f32| Mesh::from(it.to_ring(thickness));
        ty.method("to_ring(thickness)", outline, "The mesh of its outline.");
    });
}

/// Bevy's own is generic, and not reflected.
#[derive(Reflect)]
#[reflect(no_auto_register)]
#[type_path = "bevy_math::primitives"]
#[type_name = "Extrusion"]
struct ExtrusionOfAny;

/// Bevy's own is generic, and not reflected.
#[derive(Reflect)]
#[reflect(no_auto_register)]
#[type_path = "bevy_math::primitives"]
#[type_name = "Ring"]
struct RingOfAny;

/// Runs `$make` with the first argument as whichever flat shape it is.
macro_rules! with_flat_shape {
    ($call:ident, |$shape:ident: $S:ident| $make:expr) => {
        with_flat_shape!($call, $shape, $S, $make; Circle, Rectangle, Ellipse, Annulus, Rhombus,
            Capsule2d, RegularPolygon, Triangle2d, CircularSector, CircularSegment, ConvexPolygon)
    };
    ($call:ident, $shape:ident, $S:ident, $make:expr; $($type:ident),*) => {{
        let first = $call.values()?.into_iter().next().unwrap_or_default();
        let info = AnyReflected::of($call.context(), &first)?.map(|it| it.ty().0);
        $(if info.is_some_and(|info| info.is::<$type>()) {
            type $S = $type;
            let $shape: $S = $call.argument(0)?;
            let mesh: Result<Mesh> = $make;
            return mesh.and_then(|mesh| $call.give(mesh));
        })*
        Err($call.failed(Error::new("the first argument must be a flat shape, such as a `Circle`")))
    }};
}

fn extrusion(call: &mut Call) -> Result<Value> {
    with_flat_shape!(call, |base: S| Ok(Extrusion::new(base, call.argument(1)?).into()))
}

fn ring_between(call: &mut Call) -> Result<Value> {
    with_flat_shape!(call, |outer: S| {
        let inner: S = call.argument(1)?;
        let are_alike =
            outer.mesh().build().count_vertices() == inner.mesh().build().count_vertices();
        let checked = require(are_alike, "the two shapes must have as many corners");
        checked.map(|()| Ring::new(outer, inner).into()).map_err(|error| call.failed(error))
    })
}
