//! Draws the shapes, the score, and what happens to the scripts.

use std::collections::HashMap;

use bevy::camera::ScalingMode;
use bevy::prelude::*;
use bevy::sprite::Anchor;
use bevy::text::TextBounds;
use bevy_catspeak::prelude::*;

use super::quick_save::QuickSaveNews;
use super::stage::{Hud, Shape};

pub const VIEW: Vec2 = Vec2::new(1000.0, 700.0);
const FLOOR: Vec2 = Vec2::new(950.0, 610.0);
const GOOD: Color = Color::srgb(0.4, 0.95, 0.65);
const BAD: Color = Color::srgb(1.0, 0.45, 0.45);
const HELP: &str =
    "WASD: move   Space: dash   F1: console   F5: save   F9: load   Edit assets/scripts/arena/";

pub fn plugin(app: &mut App) {
    let window =
        Window { title: "Catspeak arena".into(), resolution: VIEW.as_uvec2().into(), ..default() };
    app.add_plugins(DefaultPlugins.set(WindowPlugin { primary_window: Some(window), ..default() }))
        .insert_resource(ClearColor(Color::srgb_u8(10, 11, 20)))
        .add_systems(Startup, set_up)
        .add_systems(
            Update,
            (draw_shapes, show_hud, show_script_news).after(ScriptSystems::Update),
        );
}

#[derive(Component)]
struct Status;

#[derive(Component)]
struct Banner;

#[derive(Component)]
struct News;

fn set_up(mut commands: Commands) {
    let scaling_mode = ScalingMode::AutoMin { min_width: VIEW.x, min_height: VIEW.y };
    let projection =
        OrthographicProjection { scaling_mode, ..OrthographicProjection::default_2d() };
    commands.spawn((Camera2d, Projection::from(projection), Msaa::Off));
    commands.spawn((
        Sprite::from_color(Color::srgb_u8(24, 27, 44), FLOOR),
        Transform::from_xyz(0.0, 0.0, -1.0),
    ));
    let text = |text: &str, size: f32, at: Vec2| {
        (
            Text2d::new(text),
            TextFont::from_font_size(size),
            Transform::from_translation(at.extend(1.0)),
        )
    };
    commands.spawn((Status, text("", 22.0, Vec2::new(0.0, 327.0))));
    commands.spawn((
        Banner,
        text("", 44.0, Vec2::new(0.0, 120.0)),
        TextLayout::justify(Justify::Center),
    ));
    commands
        .spawn((text(HELP, 16.0, Vec2::new(0.0, -327.0)), TextColor(Color::srgb(0.6, 0.6, 0.7))));
    let bounds = TextBounds::new_horizontal(FLOOR.x - 20.0);
    commands.spawn((News, text("", 16.0, 10.0 - FLOOR / 2.0), Anchor::BOTTOM_LEFT, bounds));
}

fn draw_shapes(
    mut commands: Commands,
    shapes: Query<(Entity, &Shape), Changed<Shape>>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<ColorMaterial>>,
    mut polygons: Local<HashMap<(u8, u16), Handle<Mesh>>>,
    mut paints: Local<HashMap<[u8; 4], Handle<ColorMaterial>>>,
) {
    for (entity, shape) in &shapes {
        let (sides, radius) = (shape.sides.max(3), shape.radius as u16);
        let polygon = polygons
            .entry((sides, radius))
            .or_insert_with(|| meshes.add(RegularPolygon::new(radius.into(), sides.into())));
        let paint = paints
            .entry(shape.color.to_srgba().to_u8_array())
            .or_insert_with(|| materials.add(shape.color));
        commands
            .entity(entity)
            .try_insert((Mesh2d(polygon.clone()), MeshMaterial2d(paint.clone())));
    }
}

fn show_hud(
    hud: Res<Hud>,
    status: Single<&mut Text2d, With<Status>>,
    banner: Single<&mut Text2d, (With<Banner>, Without<Status>)>,
) {
    status.into_inner().map_unchanged(|text| &mut text.0).set_if_neq(hud.status());
    banner.into_inner().map_unchanged(|text| &mut text.0).set_if_neq(hud.banner.clone());
}

/// An error stays until the next reload, and other news for three seconds.
fn show_script_news(
    mut loads: MessageReader<ScriptLoaded>,
    mut errors: MessageReader<ScriptError>,
    mut saves: MessageReader<QuickSaveNews>,
    assets: Res<AssetServer>,
    time: Res<Time<Real>>,
    mut expiry: Local<Option<f32>>,
    news: Single<(&mut Text2d, &mut TextColor), With<News>>,
) {
    let (mut text, mut color) = news.into_inner();
    let reloads = loads.read().filter(|load| load.is_reload);
    if let Some(path) = reloads.filter_map(|load| assets.get_path(load.script)).last() {
        (text.0, color.0) = (format!("reloaded {path}"), GOOD);
        *expiry = Some(time.elapsed_secs() + 3.0);
    }
    if let Some(QuickSaveNews(result)) = saves.read().last() {
        (text.0, color.0) = result.clone().map_or_else(|error| (error, BAD), |news| (news, GOOD));
        *expiry = Some(time.elapsed_secs() + 3.0);
    }
    if let Some(failure) = errors.read().last() {
        (text.0, color.0, *expiry) = (failure.error.to_string(), BAD, None);
    }
    if expiry.take_if(|expiry| *expiry < time.elapsed_secs()).is_some() {
        text.0.clear();
    }
}
