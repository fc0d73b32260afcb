//! `bevy_camera`

use std::ops::Range;

use bevy_asset::Handle;
use bevy_camera::visibility::{InheritedVisibility, RenderLayers, ViewVisibility};
use bevy_camera::*;
use bevy_color::Color;
use bevy_image::Image;
use bevy_math::{Vec2, Vec3};
use bevy_reflect::prelude::ReflectDefault;
use bevy_reflect::{Reflect, ReflectDeserialize, ReflectSerialize};
use bevy_transform::components::GlobalTransform;
use catspeak_core::Result;

use super::{Tables, require, with_data};
use crate::bridge::TypeBindings;

/// Bevy keeps a bit for every layer up to the highest.
const LAYERS: usize = 4096;

pub(super) fn bind(Tables { bindings, checks, conversions }: &mut Tables) {
    // A viewport and a camera's colour grading each have one, and could not be saved without these.
    bindings.register_later(with_data::<Range<f32>, ReflectSerialize>);
    bindings.register_later(with_data::<Range<f32>, ReflectDeserialize>);
    bindings.add(camera);
    bindings.add(render_layers);
    bindings.add(exposure);
    bindings.add::<CameraParameters>(|_| {});
    bindings.add::<OrthographicProjection>(|ty| {
        type P = OrthographicProjection;
        ty.function("default_2d()", P::default_2d, "What a `Camera2d` starts with.");
        ty.function("default_3d()", P::default_3d, "One for a `Camera3d`.");
    });
    bindings.add::<Projection>(|ty| {
        ty.method("is_perspective()", Projection::is_perspective, "Whether far things look small.");
    });
    bindings.add::<InheritedVisibility>(|ty| {
        ty.method("get()", InheritedVisibility::get, "Whether it and its ancestors are visible.");
    });
    bindings.add::<ViewVisibility>(|ty| {
        ty.method("get()", ViewVisibility::get, "Whether some camera sees it.");
    });
    conversions.add(Projection::Orthographic);
    conversions.add(Projection::Perspective);
    conversions.add(|colour: Color| ClearColorConfig::Custom(colour));
    conversions.add(|image: Handle<Image>| RenderTarget::from(image));
    conversions.add(|image: Handle<Image>| ImageRenderTarget::from(image));
    checks.require(
        |it: &Viewport| it.physical_size.min_element() > 0,
        "a viewport must be at least 1 pixel wide and high",
    );
    checks.require(
        |it: &Viewport| it.physical_position.max(it.physical_size).max_element() <= 1 << 16,
        "a viewport's position and size may be up to 65536",
    );
    checks.require(
        |it: &SubCameraView| it.size.min(it.full_size).min_element() > 0,
        "a view must be at least 1 pixel wide and high",
    );
    checks.require(
        |it: &RenderLayers| it.bits().len() <= LAYERS / 64,
        "a layer's number must be below 4096",
    );
}

#[rustfmt::skip]
fn camera(ty: &mut TypeBindings<Camera>) {
    type G = GlobalTransform;
    ty.method("viewport_to_world_2d(camera_transform, position)", |it: &Camera, at: G, point: Vec2| it.viewport_to_world_2d(&at, point).ok(), "The point of a 2D world under a pixel of the window, or `undefined`.");
    ty.method("viewport_to_world(camera_transform, position)", |it: &Camera, at: G, point: Vec2| it.viewport_to_world(&at, point).ok(), "The `Ray3d` through a pixel of the window, or `undefined`.");
    ty.method("world_to_viewport(camera_transform, position)", |it: &Camera, at: G, point: Vec3| it.world_to_viewport(&at, point).ok(), "The pixel at which a point is drawn, or `undefined` if it is too near or too far.");
    ty.method("world_to_ndc(camera_transform, position)", |it: &Camera, at: G, point: Vec3| it.world_to_ndc(&at, point), "Where a point is drawn, from −1 to 1 across the view, or `undefined`.");
    ty.method("ndc_to_world(camera_transform, position)", |it: &Camera, at: G, point: Vec3| it.ndc_to_world(&at, point), "Undoes `world_to_ndc`.");
    ty.method("logical_viewport_size()", Camera::logical_viewport_size, "The size of what it draws to, in logical pixels.");
    ty.method("logical_viewport_rect()", Camera::logical_viewport_rect, "The part of its target that it draws to, in logical pixels.");
    ty.method("physical_viewport_size()", Camera::physical_viewport_size, "The size of what it draws to, in the screen's own pixels.");
    ty.method("logical_target_size()", Camera::logical_target_size, "The size of its whole window or image, in logical pixels.");
    ty.method("physical_target_size()", Camera::physical_target_size, "The size of its whole window or image, in the screen's own pixels.");
    ty.method("target_scaling_factor()", Camera::target_scaling_factor, "How many of the screen's pixels make a logical one.");
}

fn layer(number: usize) -> Result<usize> {
    require(number < LAYERS, "a layer's number must be below 4096").map(|()| number)
}

fn from_layers(numbers: Vec<usize>) -> Result<RenderLayers> {
    numbers.into_iter().map(layer).collect()
}

#[rustfmt::skip]
fn render_layers(ty: &mut TypeBindings<RenderLayers>) {
    type L = RenderLayers;
    ty.function("layer(number)", |number: usize| from_layers(vec![number]), "One layer alone. A camera draws what shares a layer with it.");
    ty.function("from_layers(numbers)", from_layers, "The layers of an array.");
    ty.function("none()", L::none, "No layer.");
    ty.method("with(number)", |it: L, number: usize| layer(number).map(|number| it.with(number)), "A copy with one more layer.");
    ty.method("without(number)", |it: L, number: usize| layer(number).map(|number| it.without(number)), "A copy that lacks a layer.");
    ty.method("intersects(other)", |it: &L, other: L| it.intersects(&other), "Whether the two share a layer.");
}

/// Bevy's own is not reflected.
#[derive(Reflect)]
#[reflect(no_auto_register, Default)]
#[type_path = "bevy_camera::camera"]
#[type_name = "PhysicalCameraParameters"]
struct CameraParameters {
    aperture_f_stops: f32,
    shutter_speed_s: f32,
    sensitivity_iso: f32,
    sensor_height: f32,
}

impl Default for CameraParameters {
    fn default() -> Self {
        let PhysicalCameraParameters {
            aperture_f_stops,
            shutter_speed_s,
            sensitivity_iso,
            sensor_height,
        } = PhysicalCameraParameters::default();
        Self { aperture_f_stops, shutter_speed_s, sensitivity_iso, sensor_height }
    }
}

fn from_physical_camera(given: CameraParameters) -> Exposure {
    let CameraParameters { aperture_f_stops, shutter_speed_s, sensitivity_iso, sensor_height } =
        given;
    Exposure::from_physical_camera(PhysicalCameraParameters {
        aperture_f_stops,
        shutter_speed_s,
        sensitivity_iso,
        sensor_height,
    })
}

#[rustfmt::skip]
fn exposure(ty: &mut TypeBindings<Exposure>) {
    ty.constant("SUNLIGHT", Exposure::SUNLIGHT, "For a scene in full sun.");
    ty.constant("OVERCAST", Exposure::OVERCAST, "For a scene under clouds.");
    ty.constant("INDOOR", Exposure::INDOOR, "For a room.");
    ty.constant("BLENDER", Exposure::BLENDER, "As Blender has it, which is the default.");
    ty.function("new(ev100)", |ev100: f32| Exposure { ev100 }, "From an exposure value. A higher one is darker.");
    ty.function("from_physical_camera(parameters)", from_physical_camera, "From an aperture, a shutter speed and a sensitivity.");
}
