//! Bevy's two sinks are not reflected. A playing sound gets this stand-in beside either.

use std::time::Duration;

use bevy_audio::{AudioSinkPlayback, Volume};
use bevy_ecs::component::Mutable;
use bevy_ecs::prelude::*;
use bevy_reflect::Reflect;
use catspeak_core::Result;

use super::{SPEEDS, WRONG_SPEED};
use crate::bridge::TypeBindings;
use crate::globals::bindings::{Tables, require};

/// What the sink said at the end of the last frame, with what scripts have asked for since.
#[derive(Component, Reflect, Clone)]
#[reflect(no_auto_register, Component, Clone)]
#[component(clone_behavior = Ignore)]
#[type_path = "bevy_audio::sinks"]
#[type_name = "AudioSink"]
pub(super) struct Sink {
    #[reflect(ignore)]
    known: Controls,
    #[reflect(ignore)]
    wanted: Controls,
    #[reflect(ignore)]
    seek: Option<Duration>,
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Controls {
    volume: Volume,
    speed: f32,
    is_paused: bool,
    is_muted: bool,
    is_empty: bool,
    position: Duration,
}

pub(super) fn bind(tables: &mut Tables) {
    tables.bindings.add(sink);
}

fn set_speed(sink: &mut Sink, speed: f32) -> Result<()> {
    require(SPEEDS.contains(&speed), WRONG_SPEED).map(|()| sink.wanted.speed = speed)
}

#[rustfmt::skip]
fn sink(ty: &mut TypeBindings<Sink>) {
    ty.method("volume()", |it: &Sink| it.wanted.volume, "How loud it is, or would be if it were not muted.");
    ty.method("set_volume(volume)", |it: &mut Sink, volume: Volume| it.wanted.volume = volume, "Sets how loud it is.");
    ty.method("speed()", |it: &Sink| it.wanted.speed, "How fast it plays, where 1 is as recorded.");
    ty.method("set_speed(speed)", set_speed, "Sets how fast it plays, and so how high.");
    ty.method("is_paused()", |it: &Sink| it.wanted.is_paused, "Whether it is held.");
    ty.method("pause()", |it: &mut Sink| it.wanted.is_paused = true, "Holds it where it is.");
    ty.method("play()", |it: &mut Sink| it.wanted.is_paused = false, "Lets it go on.");
    ty.method("toggle_playback()", |it: &mut Sink| it.wanted.is_paused ^= true, "Pauses it, or lets it go on.");
    ty.method("is_muted()", |it: &Sink| it.wanted.is_muted, "Whether it plays in silence.");
    ty.method("mute()", |it: &mut Sink| it.wanted.is_muted = true, "Makes it play in silence.");
    ty.method("unmute()", |it: &mut Sink| it.wanted.is_muted = false, "Gives it its volume back.");
    ty.method("toggle_mute()", |it: &mut Sink| it.wanted.is_muted ^= true, "Mutes it, or gives it its volume back.");
    ty.method("position()", |it: &Sink| it.seek.unwrap_or(it.wanted.position), "How many seconds of it have played.");
    ty.method("try_seek(seconds)", |it: &mut Sink, to: Duration| it.seek = Some(to), "Moves it to a time. If its format cannot, the log says so.");
    ty.method("stop()", |it: &mut Sink| it.wanted.is_empty = true, "Ends it for good.");
    ty.method("empty()", |it: &Sink| it.wanted.is_empty, "Whether it has ended.");
}

impl Controls {
    fn of(sink: &impl AudioSinkPlayback) -> Self {
        Self {
            volume: sink.volume(),
            speed: sink.speed(),
            is_paused: sink.is_paused(),
            is_muted: sink.is_muted(),
            is_empty: sink.empty(),
            position: sink.position(),
        }
    }
}

/// Passes on only what scripts have changed, so that the game's own systems can use the sink too.
fn apply(stand_in: &Sink, sink: &mut impl AudioSinkPlayback) {
    let Sink { known, wanted, seek } = stand_in;
    if wanted.volume != known.volume {
        sink.set_volume(wanted.volume);
    }
    if wanted.speed != known.speed {
        sink.set_speed(wanted.speed);
    }
    if wanted.is_paused != known.is_paused {
        if wanted.is_paused { sink.pause() } else { sink.play() }
    }
    if wanted.is_muted != known.is_muted {
        if wanted.is_muted { sink.mute() } else { sink.unmute() }
    }
    if wanted.is_empty && !known.is_empty {
        sink.stop();
    }
    if let Some(Err(error)) = seek.map(|to| sink.try_seek(to)) {
        bevy_log::warn!("a script could not seek in a sound: {error}");
    }
}

pub(super) fn follow<S: AudioSinkPlayback + Component<Mutability = Mutable>>(
    mut commands: Commands,
    mut sinks: Query<(Entity, &mut S, Option<&mut Sink>)>,
) {
    for (entity, mut sink, stand_in) in &mut sinks {
        if let Some(asked) =
            stand_in.as_ref().filter(|it| it.wanted != it.known || it.seek.is_some())
        {
            apply(asked, &mut *sink);
        }
        let known = Controls::of(&*sink);
        let now = Sink { known, wanted: known, seek: None };
        match stand_in {
            Some(mut stand_in) => *stand_in.bypass_change_detection() = now,
            None => _ = commands.entity(entity).try_insert(now),
        }
    }
}

pub(super) fn remove<S: Component>(removed: On<Remove, S>, mut commands: Commands) {
    commands.entity(removed.entity).try_remove::<Sink>();
}
