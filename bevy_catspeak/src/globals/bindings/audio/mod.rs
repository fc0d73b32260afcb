//! `bevy_audio`

mod sink;

use bevy_app::{App, PostUpdate};
use bevy_asset::{AssetId, Assets};
use bevy_audio::*;
use bevy_ecs::prelude::*;
use bevy_platform::collections::HashMap;
use bevy_transform::TransformSystems;
use catspeak_core::Operator;

use super::Tables;
use crate::bridge::TypeBindings;

/// Outside these, the mixer's resampling divides by 0 or takes without bound.
const SPEEDS: std::ops::RangeInclusive<f32> = 0.01..=100.0;
const WRONG_SPEED: &str = "a sound's speed must be from 0.01 to 100";

#[rustfmt::skip]
pub(super) fn bind(tables: &mut Tables) {
    sink::bind(tables);
    let Tables { bindings, checks, conversions } = tables;
    bindings.add::<AudioPlayer>(|_| {});
    bindings.add(settings);
    bindings.add(volume);
    bindings.add::<SpatialListener>(|ty| ty.function("new(gap)", SpatialListener::new, "Ears that are so far apart."));
    bindings.add::<SpatialScale>(|ty| {
        ty.function("new(scale)", SpatialScale::new, "What a distance in the world is multiplied by, for hearing.");
        ty.function("new_2d(scale)", SpatialScale::new_2d, "As `new`, and Z does not count.");
    });
    conversions.add(Volume::Linear);
    checks.require(|it: &PlaybackSettings| SPEEDS.contains(&it.speed), WRONG_SPEED);
    checks.require(|it: &Volume| it.to_linear().is_finite(), "a volume must be finite");
}

#[rustfmt::skip]
fn settings(ty: &mut TypeBindings<PlaybackSettings>) {
    type S = PlaybackSettings;
    ty.constant("ONCE", S::ONCE, "Plays the sound once, and leaves the entity as it is.");
    ty.constant("LOOP", S::LOOP, "Plays the sound round and round.");
    ty.constant("DESPAWN", S::DESPAWN, "Plays the sound once, and despawns the entity.");
    ty.constant("REMOVE", S::REMOVE, "Plays the sound once, and takes it off the entity.");
    ty.method("paused()", S::paused, "A copy that starts paused.");
    ty.method("muted()", S::muted, "A copy that starts muted.");
    ty.method("with_volume(volume)", S::with_volume, "A copy that is so loud. A number is linear, where 1 is as recorded.");
    ty.method("with_speed(speed)", S::with_speed, "A copy that is so fast, and so high.");
    ty.method("with_spatial(spatial)", S::with_spatial, "A copy that comes from the entity's place, or does not.");
    ty.method("with_spatial_scale(scale)", S::with_spatial_scale, "A copy with its own `SpatialScale`.");
    ty.method("with_start_position(seconds)", S::with_start_position, "A copy that starts so far in.");
    ty.method("with_duration(seconds)", S::with_duration, "A copy that ends after so long.");
}

#[rustfmt::skip]
fn volume(ty: &mut TypeBindings<Volume>) {
    ty.constant("SILENT", Volume::SILENT, "No sound.");
    ty.method("to_linear()", Volume::to_linear, "As a factor, where 1 is as recorded.");
    ty.method("to_decibels()", Volume::to_decibels, "In decibels, where 0 is as recorded.");
    ty.method("increase_by_percentage(amount)", Volume::increase_by_percentage, "A louder one.");
    ty.method("decrease_by_percentage(amount)", Volume::decrease_by_percentage, "A quieter one.");
    ty.method("scale_to_factor(factor)", Volume::scale_to_factor, "One that is so many times as loud.");
    ty.method("fade_towards(target, factor)", Volume::fade_towards, "One between the two: at 0 this one, and at 1 the other.");
    ty.operator(Operator::Multiply, |one: Volume, other: Volume| one * other);
}

pub(super) fn add_systems(app: &mut App) {
    // Bevy starts sounds after it has placed their entities.
    let systems = (drop_unplayable, sink::follow::<AudioSink>, sink::follow::<SpatialAudioSink>);
    app.add_systems(PostUpdate, systems.chain().before(TransformSystems::Propagate));
    app.add_observer(sink::remove::<AudioSink>).add_observer(sink::remove::<SpatialAudioSink>);
}

type NotStarted = (Without<AudioSink>, Without<SpatialAudioSink>);

/// Bevy panics when it starts a file that it cannot decode, and a script can name any file.
fn drop_unplayable(
    mut commands: Commands,
    waiting: Query<(Entity, &AudioPlayer, &PlaybackSettings), NotStarted>,
    sources: Option<Res<Assets<AudioSource>>>,
    mut playable: Local<HashMap<AssetId<AudioSource>, bool>>,
) {
    let Some(sources) = sources else { return };
    if sources.is_changed() {
        playable.clear();
    }
    for (entity, AudioPlayer(handle), settings) in &waiting {
        let Some(source) = sources.get(handle) else { continue };
        let can_play = *playable.entry(handle.id()).or_insert_with(|| {
            let decoder = rodio::Decoder::builder().with_byte_len(source.bytes.len() as u64);
            let decoded = decoder.with_data(std::io::Cursor::new(source.clone())).build();
            let path = handle.path().map_or_else(|| "a sound".to_owned(), |it| format!("`{it}`"));
            let report = |error: &_| {
                bevy_log::error!(
                    "cannot play {path}, which is damaged or of a format that this build lacks: {error}"
                );
            };
            decoded.inspect_err(report).is_ok()
        });
        match (can_play, settings.mode) {
            (true, _) => {}
            (false, PlaybackMode::Despawn) => commands.entity(entity).try_despawn(),
            (false, _) => _ = commands.entity(entity).try_remove::<AudioPlayer>(),
        }
    }
}
