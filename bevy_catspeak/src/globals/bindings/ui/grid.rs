//! The rows and columns of a grid layout.

use bevy_reflect::structs::GetField;
use bevy_ui::*;
use catspeak_core::Result;

use crate::bridge::TypeBindings;
use crate::globals::bindings::{Tables, require};

/// The layout keeps a cell for each row of each column.
const MOST_TRACKS: u16 = 1000;
const TOO_MANY: &str = "a grid may have 1000 rows and 1000 columns";

pub(super) fn bind(Tables { bindings, checks, conversions }: &mut Tables) {
    bindings.add(track);
    bindings.add(repeated_track);
    bindings.add(placement);
    conversions.add(GridTrackRepetition::Count);
    conversions.add(|track: GridTrack| RepeatedGridTrack::from(track));
    conversions.add(|track: GridTrack| vec![track]);
    conversions.add(|track: GridTrack| vec![RepeatedGridTrack::from(track)]);
    conversions.add(|tracks: RepeatedGridTrack| vec![tracks]);
    checks.require(
        |all: &Vec<RepeatedGridTrack>| {
            all.iter().map(count_tracks).sum::<usize>() <= MOST_TRACKS.into()
        },
        TOO_MANY,
    );
}

/// Its fields are private, except to reflection.
fn count_tracks(repeated: &RepeatedGridTrack) -> usize {
    let tracks = bevy_reflect::structs::Struct::field(repeated, "tracks");
    let tracks = tracks.and_then(|it| Some(it.reflect_ref().as_list().ok()?.len())).unwrap_or(1);
    match repeated.get_field("repetition") {
        Some(&GridTrackRepetition::Count(count)) => tracks * usize::from(count),
        _ => tracks,
    }
}

#[rustfmt::skip]
fn track(ty: &mut TypeBindings<GridTrack>) {
    type T = GridTrack;
    ty.function("px(pixels)", T::px::<T>, "A row or a column of a fixed size.");
    ty.function("percent(amount)", T::percent::<T>, "One in hundredths of the grid's size.");
    ty.function("fr(share)", T::fr::<T>, "One with a share of the room that is left, and at least as large as its content.");
    ty.function("flex(share)", T::flex::<T>, "One with a share of the room that is left, whatever its content.");
    ty.function("auto()", T::auto::<T>, "One that fits its content.");
    ty.function("min_content()", T::min_content::<T>, "One as small as its content can be.");
    ty.function("max_content()", T::max_content::<T>, "One as large as its content would like.");
    ty.function("minmax(min, max)", T::minmax::<T>, "One between two sizes.");
}

#[rustfmt::skip]
fn repeated_track(ty: &mut TypeBindings<RepeatedGridTrack>) {
    type T = RepeatedGridTrack;
    ty.function("px(count, pixels)", |count: GridTrackRepetition, size: f32| T::px::<T>(count, size), "Rows or columns of a fixed size. The count may be \"AutoFill\" or \"AutoFit\".");
    ty.function("percent(count, amount)", |count: GridTrackRepetition, size: f32| T::percent::<T>(count, size), "As `GridTrack.percent`, so many times.");
    ty.function("fr(count, share)", T::fr::<T>, "As `GridTrack.fr`, so many times.");
    ty.function("flex(count, share)", T::flex::<T>, "As `GridTrack.flex`, so many times.");
    ty.function("auto(count)", T::auto::<T>, "As `GridTrack.auto`, so many times.");
    ty.function("min_content(count)", T::min_content::<T>, "As `GridTrack.min_content`, so many times.");
    ty.function("max_content(count)", T::max_content::<T>, "As `GridTrack.max_content`, so many times.");
}

fn line(number: i16) -> Result<i16> {
    require(number != 0, "a grid's lines are counted from 1, or back from -1")?;
    require(number.unsigned_abs() <= MOST_TRACKS, TOO_MANY).map(|()| number)
}

fn span(count: u16) -> Result<u16> {
    require((1..=MOST_TRACKS).contains(&count), "a span must be from 1 to 1000").map(|()| count)
}

#[rustfmt::skip]
fn placement(ty: &mut TypeBindings<GridPlacement>) {
    type P = GridPlacement;
    ty.function("auto()", P::auto, "In the next free cell.");
    ty.function("span(count)", |count: u16| span(count).map(P::span), "Across so many rows or columns.");
    ty.function("start(line)", |at: i16| line(at).map(P::start), "From a line of the grid, counted from 1.");
    ty.function("end(line)", |at: i16| line(at).map(P::end), "Up to a line of the grid.");
    ty.function("start_span(line, count)", |at: i16, count: u16| -> Result<P> { Ok(P::start_span(line(at)?, span(count)?)) }, "From a line, across so many.");
    ty.function("start_end(start, end)", |from: i16, to: i16| -> Result<P> { Ok(P::start_end(line(from)?, line(to)?)) }, "Between two lines.");
}
