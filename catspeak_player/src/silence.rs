//! Playing with no sound device.

use bevy::audio::PlaybackMode;
use bevy::ecs::entity::EntityHashSet;
use bevy::prelude::*;

pub(crate) fn plugin(app: &mut App) {
    app.add_systems(Last, end_unplayed);
}

type NotPlaying = (Without<AudioSink>, Without<SpatialAudioSink>);

/// With no device, Bevy starts no sound, and so never despawns one. Here such a sound ends at once.
fn end_unplayed(
    mut commands: Commands,
    waiting: Query<(Entity, &AudioPlayer, &PlaybackSettings), NotPlaying>,
    sources: Res<Assets<AudioSource>>,
    mut passed_over: Local<EntityHashSet>,
) {
    let before = std::mem::take(&mut *passed_over);
    for (entity, _, settings) in waiting.iter().filter(|(_, it, _)| sources.contains(&it.0)) {
        match (before.contains(&entity), settings.mode) {
            (true, PlaybackMode::Despawn) => commands.entity(entity).try_despawn(),
            (true, PlaybackMode::Remove) => {
                commands.entity(entity).try_remove::<(AudioPlayer, PlaybackSettings)>();
            }
            _ => _ = passed_over.insert(entity),
        }
    }
}
