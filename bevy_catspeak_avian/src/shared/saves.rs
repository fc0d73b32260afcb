//! Keeping Avian's own tables out of saved games. It makes them again from bodies and colliders.

use bevy::prelude::*;
use bevy_catspeak::SaveFilter;

use super::avian::collider_tree::ColliderTreeProxyKey;
use super::avian::collision::collider::{ColliderMarker, EnlargedAabb};
use super::avian::dynamics::integrator::VelocityIntegrationData;
use super::avian::dynamics::rigid_body::mass_properties::components::RecomputeMassProperties;
use super::avian::dynamics::solver::islands::BodyIslandNode;
use super::avian::dynamics::solver::joint_graph::JointComponentId;
use super::avian::dynamics::solver::solver_body::{SolverBody, SolverBodyInertia};
use super::avian::physics_transform::ApplyPosToTransform;
use super::avian::prelude::*;
use super::colliders::Agreed;

macro_rules! deny {
    ($filter:expr, $($type:ty),*) => { $filter$(.deny::<$type>())* };
}

#[rustfmt::skip]
pub(super) fn leave_out_what_avian_works_out(app: &mut App) {
    let registry = app.world().resource::<AppTypeRegistry>().clone();
    let Some(mut filter) = app.world_mut().get_resource_mut::<SaveFilter>() else { return };
    let mut components = std::mem::take(&mut filter.components);
    // A game that lists what to save names Avian's type, and means its twin.
    if components.is_allowed::<Collider>() {
        components = components.allow::<super::Collider>();
    }
    // This one is private.
    for marker in registry.read().iter().filter(|it| it.type_info().type_path().contains("::AncestorMarker<")) {
        components = components.deny_by_id(marker.type_id());
    }
    filter.components = deny!(
        components, Collider, Agreed, ColliderMarker, ColliderAabb, EnlargedAabb, ColliderTreeProxyKey,
        ColliderOf, RigidBodyColliders, ColliderTransform, ColliderMassProperties,
        RecomputeMassProperties, SolverBody, SolverBodyInertia, BodyIslandNode, JointComponentId,
        VelocityIntegrationData, ApplyPosToTransform, Sleeping, SleepTimer, RayHits, ShapeHits
    );
}
