//! `bevy_light`

use bevy_light::cluster::ClusterConfig;
use bevy_light::*;
use bevy_reflect::Reflect;
use bevy_reflect::prelude::ReflectDefault;
use catspeak_core::Result;

use super::{Tables, require};

const WRONG_SIZE: &str = "a shadow map's size must be a power of two, up to 8192";
const MOST_CASCADES: usize = 4;
const WRONG_CASCADES: &str = "a light has from 1 to 4 cascades";

pub(super) fn bind(Tables { bindings, checks, conversions }: &mut Tables) {
    bindings.add::<GlobalAmbientLight>(|ty| {
        ty.constant("NONE", GlobalAmbientLight::NONE, "Only lights light the scene.");
    });
    bindings.add::<CascadeBuilder>(|ty| {
        ty.method("build()", CascadeBuilder::build, "The component for a `DirectionalLight`.");
    });
    conversions.add_fallible(CascadeBuilder::build);
    checks.require(|it: &PointLightShadowMap| is_map_size(it.size), WRONG_SIZE);
    checks.require(|it: &DirectionalLightShadowMap| is_map_size(it.size), WRONG_SIZE);
    checks.require(
        |it: &CascadeShadowConfig| (1..=MOST_CASCADES).contains(&it.bounds.len()),
        WRONG_CASCADES,
    );
    checks.require(has_few_clusters, "a view has from 1 to 4096 clusters");
}

fn is_map_size(size: usize) -> bool {
    size.is_power_of_two() && size <= 8192
}

fn has_few_clusters(config: &ClusterConfig) -> bool {
    match *config {
        ClusterConfig::XYZ { dimensions, .. } => {
            dimensions.max_element() <= 4096
                && (1..=4096).contains(&dimensions.as_u64vec3().element_product())
        }
        ClusterConfig::FixedZ { total, z_slices, .. } => {
            total <= 4096 && (1..=total).contains(&z_slices)
        }
        ClusterConfig::None | ClusterConfig::Single => true,
    }
}

/// Bevy's own is not reflected.
#[derive(Reflect, Clone)]
#[reflect(no_auto_register, Default)]
#[type_path = "bevy_light::cascade"]
#[type_name = "CascadeShadowConfigBuilder"]
struct CascadeBuilder {
    num_cascades: usize,
    minimum_distance: f32,
    maximum_distance: f32,
    first_cascade_far_bound: f32,
    overlap_proportion: f32,
}

macro_rules! same_fields {
    ($to:ident, $from:ident) => {
        $to {
            num_cascades: $from.num_cascades,
            minimum_distance: $from.minimum_distance,
            maximum_distance: $from.maximum_distance,
            first_cascade_far_bound: $from.first_cascade_far_bound,
            overlap_proportion: $from.overlap_proportion,
        }
    };
}

impl Default for CascadeBuilder {
    fn default() -> Self {
        let usual = CascadeShadowConfigBuilder::default();
        same_fields!(Self, usual)
    }
}

impl CascadeBuilder {
    fn build(self) -> Result<CascadeShadowConfig> {
        require((1..=MOST_CASCADES).contains(&self.num_cascades), WRONG_CASCADES)?;
        let nearest = self.minimum_distance;
        let is_in_order = (0.0..self.maximum_distance).contains(&nearest)
            && (self.num_cascades == 1 || nearest < self.first_cascade_far_bound);
        require(is_in_order, "`minimum_distance` must be from 0 up to the other distances")?;
        let overlaps = (0.0..1.0).contains(&self.overlap_proportion);
        require(overlaps, "`overlap_proportion` must be from 0 up to 1")?;
        Ok(same_fields!(CascadeShadowConfigBuilder, self).build())
    }
}
