//! The engine's three vectors, which it exports as one type with no types for its methods.

use glam::{Quat, Vec2, Vec3};

use crate::api::{Api, ApiItem, ApiKind};
use crate::bind::VECTOR_METHODS;
use crate::engine::Engine;
use crate::heap::{Operand, Vector};

/// The type that the engine exports.
const SHARED: &str = "Vector";

/// Describes each vector that the game has, and gives their names.
pub(in crate::tools) fn add_vectors(api: &mut Api) -> Vec<&'static str> {
    let Some(shared) = api.types.get(SHARED).filter(|it| it.contains_key("perp_dot")).cloned()
    else {
        return Vec::new();
    };
    let vectors: [Operand; 3] = [Vec2::X.into(), Vec3::X.into(), Quat::IDENTITY.into()];
    for vector in vectors {
        let (name, axes) = (vector.kind.name(), &Vector::AXIS_NAMES[..vector.kind.axis_count()]);
        let members = api.types.entry(name.to_owned()).or_default();
        // Those that the game has added are for all three.
        let added = shared.iter().filter(|(_, item)| item.kind == ApiKind::Function);
        members.extend(added.map(|(name, item)| (name.clone(), item.clone())));
        for &axis in axes {
            members.entry(axis.into()).or_insert(ApiItem::new(ApiKind::Variable).with_type("f32"));
        }
        for &(method, parameters, formula) in VECTOR_METHODS {
            let declared = members.remove(method);
            let types = probe(formula.calculate, vector, parameters.len());
            if let Some((declared, (takes, gives))) = declared.zip(types) {
                members.insert(method.into(), declared.taking(takes).with_type(gives));
            }
        }
        let fields = axes.iter().map(|axis| (format!("[{axis}]"), "f32".into()));
        api.type_details.entry(name.to_owned()).or_default().fields = Some(fields.collect());
    }
    let mut engine = Engine::new();
    engine.enable_vectors();
    for (path, own) in engine.api().globals {
        if let Some((item, (owner, _))) = api.globals.get_mut(&path).zip(path.split_once('.')) {
            (item.type_name, item.takes) = (Some(owner.to_owned()), own.takes);
        }
    }
    vectors.map(|vector| vector.kind.name()).into()
}

/// What a method takes and gives, found by trying it, so that no table can fall out of step.
fn probe(
    calculate: fn(&[Operand]) -> Option<Operand>,
    vector: Operand,
    count: usize,
) -> Option<(Vec<&'static str>, &'static str)> {
    let name = |it: &Operand| it.as_vector().map_or("number", |_| it.kind.name());
    let samples = [Operand::from(1.0), vector, Vec3::X.into()];
    let mut pairs = samples.iter().flat_map(|&a| samples.map(|b| [vector, a, b]));
    pairs.find_map(|operands| {
        let operands = operands.get(..=count)?;
        Some((operands[1..].iter().map(name).collect(), name(&calculate(operands)?)))
    })
}
