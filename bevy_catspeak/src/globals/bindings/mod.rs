//! Bevy's own methods, constants and rules, with one module for each of its crates.
//!
//! A line of a table gives the name and the parameters, Bevy's function, and a sentence for the
//! reference. Where Bevy's function would panic on some argument, the line tests that first.

#[cfg(feature = "bevy_animation")]
mod animation;
#[cfg(feature = "bevy_audio")]
mod audio;
#[cfg(feature = "bevy_camera")]
mod camera;
mod color;
#[cfg(feature = "bevy_gizmos")]
mod gizmos;
#[cfg(feature = "bevy_gltf")]
mod gltf;
#[cfg(feature = "bevy_image")]
mod image;
mod input;
#[cfg(feature = "bevy_light")]
mod light;
mod math;
#[cfg(feature = "bevy_mesh")]
mod mesh;
mod palettes;
#[cfg(feature = "bevy_pbr")]
mod pbr;
#[cfg(feature = "bevy_picking")]
mod picking;
#[cfg(feature = "bevy_post_process")]
mod post_process;
#[cfg(feature = "bevy_sprite")]
mod sprite;
#[cfg(feature = "bevy_sprite_render")]
mod sprite_render;
#[cfg(feature = "bevy_text")]
mod text;
mod time;
mod transform;
#[cfg(feature = "bevy_ui")]
mod ui;
mod window;

use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_reflect::{
    FromReflect, FromType, GetTypeRegistration, TypeData, TypeInfo, TypeRegistry, Typed,
};
use catspeak_core::{Engine, Error, Result};

use crate::base::ReflectMessageReader;
use crate::bridge::{Bindings, Checks, Conversions, register_if_free};

/// What a crate's module fills in.
#[derive(Default)]
struct Tables {
    bindings: Bindings,
    checks: Checks,
    conversions: Conversions,
}

const CRATES: &[fn(&mut Tables)] = &[
    color::bind,
    palettes::bind,
    input::bind,
    math::bind,
    time::bind,
    transform::bind,
    window::bind,
    #[cfg(feature = "bevy_animation")]
    animation::bind,
    #[cfg(feature = "bevy_audio")]
    audio::bind,
    #[cfg(feature = "bevy_camera")]
    camera::bind,
    #[cfg(feature = "bevy_gizmos")]
    gizmos::bind,
    #[cfg(feature = "bevy_gltf")]
    gltf::bind,
    #[cfg(feature = "bevy_image")]
    image::bind,
    #[cfg(feature = "bevy_light")]
    light::bind,
    #[cfg(feature = "bevy_mesh")]
    mesh::bind,
    #[cfg(feature = "bevy_pbr")]
    pbr::bind,
    #[cfg(feature = "bevy_picking")]
    picking::bind,
    #[cfg(feature = "bevy_post_process")]
    post_process::bind,
    #[cfg(feature = "bevy_sprite")]
    sprite::bind,
    #[cfg(feature = "bevy_sprite_render")]
    sprite_render::bind,
    #[cfg(feature = "bevy_text")]
    text::bind,
    #[cfg(feature = "bevy_ui")]
    ui::bind,
];

const NAMES: &[fn(&mut Engine)] = &[
    palettes::register,
    #[cfg(feature = "bevy_gizmos")]
    gizmos::register,
    #[cfg(feature = "bevy_ui")]
    ui::register,
];

const SYSTEMS: &[fn(&mut App)] = &[
    #[cfg(feature = "bevy_audio")]
    audio::add_systems,
    #[cfg(feature = "bevy_gizmos")]
    gizmos::add_systems,
    #[cfg(feature = "bevy_sprite")]
    sprite::add_systems,
];

pub(super) fn register(engine: &mut Engine) {
    NAMES.iter().for_each(|register| register(engine));
}

pub(crate) fn add_bevy_bindings(world: &mut World) {
    let mut tables = Tables::default();
    CRATES.iter().for_each(|bind| bind(&mut tables));
    world.insert_resource(tables.bindings);
    world.insert_resource(tables.checks);
    world.insert_resource(tables.conversions);
}

pub(crate) fn add_bevy_systems(app: &mut App) {
    SYSTEMS.iter().for_each(|add| add(app));
}

/// For an asset that reflection cannot serialise: a value that it can, and that converts to it.
#[cfg(feature = "saves")]
pub(crate) fn saved_form(
    asset: &dyn bevy_reflect::Reflect,
) -> Option<Box<dyn bevy_reflect::Reflect>> {
    type SavedForm = fn(&dyn bevy_reflect::Reflect) -> Option<Box<dyn bevy_reflect::Reflect>>;
    const ALL: &[SavedForm] = &[
        #[cfg(feature = "bevy_animation")]
        animation::saved_form,
        #[cfg(feature = "bevy_image")]
        image::saved_form,
        #[cfg(feature = "bevy_mesh")]
        mesh::saved_form,
    ];
    ALL.iter().find_map(|form| form(asset))
}

fn require(holds: bool, problem: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::new(problem)) }
}

/// Registers a type with data that Bevy has not given it.
fn with_data<T: Typed + GetTypeRegistration, D: TypeData + FromType<T>>(
    registry: &mut TypeRegistry,
) -> &'static TypeInfo {
    let info = register_if_free::<T>(registry);
    if let Some(registration) = registry.get_mut(info.type_id()) {
        registration.insert(D::from_type());
    }
    info
}

/// Lets scripts observe a message.
fn message<M: Message + FromReflect + Typed + GetTypeRegistration>(
    registry: &mut TypeRegistry,
) -> &'static TypeInfo {
    with_data::<M, ReflectMessageReader>(registry)
}
