//! Meshes that a script builds or changes vertex by vertex.

use bevy_asset::RenderAssetUsages;
use bevy_math::{Quat, Vec2, Vec3};
use bevy_mesh::{Indices, Mesh, MeshVertexAttribute, PrimitiveTopology, VertexAttributeValues};
use bevy_reflect::{Reflect, Typed};
use bevy_transform::components::Transform;
use catspeak_core::{Error, Result, Value};

use crate::bridge::{Call, TypeBindings};
use crate::globals::bindings::{Tables, require};

pub(super) fn bind(Tables { bindings, checks, conversions }: &mut Tables) {
    bindings.add(mesh);
    bindings.add::<Topology>(|_| {});
    bindings.add::<SavedMesh>(|_| {});
    bindings.add::<RenderAssetUsages>(|ty| {
        type U = RenderAssetUsages;
        ty.constant("MAIN_WORLD", U::MAIN_WORLD, "Scripts can read and change the asset.");
        ty.constant("RENDER_WORLD", U::RENDER_WORLD, "It can be drawn.");
        ty.function("all()", U::all, "Both.");
        ty.function("default()", U::default, "Both.");
    });
    conversions.add(Indices::U32);
    conversions.add_fallible(SavedMesh::into_mesh);
    checks.require(indices_fit, "an index must be below the number of vertices");
}

/// Indices may be given before the positions.
fn indices_fit(mesh: &Mesh) -> bool {
    let positions = mesh.try_attribute_option(Mesh::ATTRIBUTE_POSITION).ok().flatten();
    let indices = mesh.try_indices_option().ok().flatten();
    positions.zip(indices).is_none_or(|(all, indices)| indices.iter().all(|it| it < all.len()))
}

/// Bevy's own is not reflected. Its variants' names are in users' files.
#[derive(Reflect, Clone, Copy)]
#[reflect(no_auto_register)]
#[type_path = "bevy_mesh"]
#[type_name = "PrimitiveTopology"]
enum Topology {
    PointList,
    LineList,
    LineStrip,
    TriangleList,
    TriangleStrip,
}

const TOPOLOGIES: [(Topology, PrimitiveTopology); 5] = [
    (Topology::PointList, PrimitiveTopology::PointList),
    (Topology::LineList, PrimitiveTopology::LineList),
    (Topology::LineStrip, PrimitiveTopology::LineStrip),
    (Topology::TriangleList, PrimitiveTopology::TriangleList),
    (Topology::TriangleStrip, PrimitiveTopology::TriangleStrip),
];

/// The attributes that scripts can set. Its variants' names are in users' files.
#[derive(Reflect, Clone, Copy)]
#[reflect(no_auto_register)]
#[type_path = "bevy_catspeak"]
#[type_name = "mesh_attribute"]
enum Attribute {
    Position,
    Normal,
    Uv0,
    Uv1,
    Tangent,
    Color,
}

/// Each with its constant's name, and how many numbers a vertex has of it.
const ATTRIBUTES: [(Attribute, &str, MeshVertexAttribute, usize); 6] = [
    (Attribute::Position, "ATTRIBUTE_POSITION", Mesh::ATTRIBUTE_POSITION, 3),
    (Attribute::Normal, "ATTRIBUTE_NORMAL", Mesh::ATTRIBUTE_NORMAL, 3),
    (Attribute::Uv0, "ATTRIBUTE_UV_0", Mesh::ATTRIBUTE_UV_0, 2),
    (Attribute::Uv1, "ATTRIBUTE_UV_1", Mesh::ATTRIBUTE_UV_1, 2),
    (Attribute::Tangent, "ATTRIBUTE_TANGENT", Mesh::ATTRIBUTE_TANGENT, 4),
    (Attribute::Color, "ATTRIBUTE_COLOR", Mesh::ATTRIBUTE_COLOR, 4),
];

fn empty(topology: Topology, usage: Option<RenderAssetUsages>) -> Mesh {
    Mesh::new(TOPOLOGIES[topology as usize].1, usage.unwrap_or_default())
}

fn insert(mesh: &mut Mesh, attribute: Attribute, numbers: &[f32]) -> Result<()> {
    let (.., id, width) = ATTRIBUTES[attribute as usize];
    let values: VertexAttributeValues = match width {
        2 => numbers.as_chunks::<2>().0.to_vec().into(),
        3 => numbers.as_chunks::<3>().0.to_vec().into(),
        _ => numbers.as_chunks::<4>().0.to_vec().into(),
    };
    mesh.try_insert_attribute(id, values).map_err(Error::new)
}

fn numbers_of(mesh: &Mesh, attribute: Attribute) -> Option<&[f32]> {
    match mesh.try_attribute_option(ATTRIBUTES[attribute as usize].2).ok()?? {
        VertexAttributeValues::Float32x2(all) => Some(all.as_flattened()),
        VertexAttributeValues::Float32x3(all) => Some(all.as_flattened()),
        VertexAttributeValues::Float32x4(all) => Some(all.as_flattened()),
        _ => None,
    }
}

fn attribute(mesh: &Mesh, attribute: Attribute) -> Option<Vec<Vec<f32>>> {
    let width = ATTRIBUTES[attribute as usize].3;
    Some(numbers_of(mesh, attribute)?.chunks(width).map(<[f32]>::to_vec).collect())
}

fn attribute_arguments(call: &mut Call) -> Result<(Attribute, Vec<f32>)> {
    let attribute = call.argument(0)?;
    let numbers = match attribute {
        Attribute::Uv0 | Attribute::Uv1 => flatten(call.argument(1)?, |it: Vec2| it.to_array()),
        Attribute::Position | Attribute::Normal => {
            flatten(call.argument(1)?, |it: Vec3| it.to_array())
        }
        Attribute::Tangent => flatten(call.argument(1)?, |it: [f32; 4]| it),
        Attribute::Color => flatten(call.argument(1)?, |it: bevy_color::LinearRgba| {
            bevy_color::ColorToComponents::to_f32_array(it)
        }),
    };
    Ok((attribute, numbers))
}

fn flatten<T, const N: usize>(values: Vec<T>, numbers: fn(T) -> [f32; N]) -> Vec<f32> {
    values.into_iter().flat_map(numbers).collect()
}

fn insert_attribute(call: &mut Call) -> Result<Value> {
    let (attribute, numbers) = attribute_arguments(call)?;
    call.update(|it| insert(it, attribute, &numbers)).map(|()| Value::UNDEFINED)
}

fn with_inserted_attribute(call: &mut Call) -> Result<Value> {
    let (attribute, numbers) = attribute_arguments(call)?;
    let mut copy = call.read(|it: &Mesh| Ok(it.clone()))?;
    insert(&mut copy, attribute, &numbers).and_then(|()| call.give(copy))
}

fn compute_normals(mesh: &mut Mesh) -> Result<()> {
    let is_triangles = mesh.primitive_topology() == PrimitiveTopology::TriangleList;
    require(is_triangles, "only a \"TriangleList\" has normals")?;
    require(numbers_of(mesh, Attribute::Position).is_some(), "it has no positions")?;
    mesh.try_compute_normals().map_err(Error::new)
}

fn transformed(mesh: Mesh, by: Transform) -> Result<Mesh> {
    require(by.scale.cmpne(Vec3::ZERO).all(), "the scale must not be 0")?;
    mesh.try_transformed_by(by).map_err(Error::new)
}

fn topology_of(mesh: &Mesh) -> Option<Topology> {
    TOPOLOGIES.into_iter().find(|it| it.1 == mesh.primitive_topology()).map(|it| it.0)
}

fn count_vertices(mesh: &Mesh) -> usize {
    numbers_of(mesh, Attribute::Position).map_or(0, |numbers| numbers.len() / 3)
}

#[rustfmt::skip]
fn mesh(ty: &mut TypeBindings<Mesh>) {
    for (attribute, name, ..) in ATTRIBUTES {
        ty.constant(name, attribute, "Names one of the things that each vertex has.");
    }
    ty.function("new(topology, [usage])", empty, "One with no vertices. The topology is usually \"TriangleList\".");
    ty.table().add_custom(true, "insert_attribute(attribute, values)", <()>::type_info, "Sets an attribute from an array, with a vector or a colour for each vertex.", insert_attribute);
    ty.table().add_custom(true, "with_inserted_attribute(attribute, values)", Mesh::type_info, "As `insert_attribute`, on a copy.", with_inserted_attribute);
    ty.method("attribute(attribute)", attribute, "An array with each vertex's numbers, or `undefined`.");
    ty.method("insert_indices(indices)", |it: &mut Mesh, all: Indices| it.try_insert_indices(all).map_err(Error::new), "Sets the order in which vertices make faces, from an array.");
    ty.method("with_inserted_indices(indices)", |it: Mesh, all: Indices| it.try_with_inserted_indices(all).map_err(Error::new), "As `insert_indices`, on a copy.");
    ty.method("primitive_topology()", topology_of, "What its vertices make, such as \"TriangleList\".");
    ty.method("count_vertices()", count_vertices, "How many positions it has.");
    ty.method("compute_normals()", compute_normals, "Works out its normals, which a lit material needs.");
    ty.method("with_computed_normals()", |mut it: Mesh| compute_normals(&mut it).map(|()| it), "As `compute_normals`, on a copy.");
    ty.method("transformed_by(transform)", transformed, "A copy that is moved, turned and scaled.");
    ty.method("translated_by(translation)", |it: Mesh, by: Vec3| transformed(it, Transform::from_translation(by)), "A copy that is moved.");
    ty.method("rotated_by(rotation)", |it: Mesh, by: Quat| transformed(it, Transform::from_rotation(by)), "A copy that is turned.");
    ty.method("scaled_by(scale)", |it: Mesh, by: Vec3| transformed(it, Transform::from_scale(by)), "A copy that is scaled.");
}

/// A mesh in a save. This type's path and fields are in users' files.
#[derive(Reflect)]
#[reflect(no_auto_register)]
#[type_path = "bevy_catspeak"]
#[type_name = "saved_mesh"]
struct SavedMesh {
    topology: Topology,
    attributes: Vec<(Attribute, Vec<f32>)>,
    indices: Option<Indices>,
}

impl SavedMesh {
    fn into_mesh(self) -> Result<Mesh> {
        let mut mesh = empty(self.topology, None);
        self.attributes.iter().try_for_each(|(name, numbers)| insert(&mut mesh, *name, numbers))?;
        self.indices.into_iter().for_each(|indices| mesh.insert_indices(indices));
        Ok(mesh)
    }
}

/// `None` for one with an attribute that scripts cannot set, such as a glTF model's joints.
#[cfg(feature = "saves")]
pub(crate) fn saved_form(asset: &dyn Reflect) -> Option<Box<dyn Reflect>> {
    let mesh = asset.downcast_ref::<Mesh>()?;
    let topology = topology_of(mesh)?;
    let values = |&(name, ..): &(_, _, _, _)| Some((name, numbers_of(mesh, name)?.to_vec()));
    let attributes: Vec<_> = ATTRIBUTES.iter().filter_map(values).collect();
    (attributes.len() == mesh.try_attributes().ok()?.count()).then_some(())?;
    let indices = mesh.try_indices_option().ok()?.cloned();
    Some(Box::new(SavedMesh { topology, attributes, indices }))
}
