//! Counts allocations. It is a binary of its own, because counting would slow the timed peers.

use std::alloc::System;

use bevy::prelude::*;
use bevy_catspeak::catspeak_core::Result;
use catspeak_benches::{scripted_app, spawn};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const FRAMES: usize = 100;

fn main() -> Result<()> {
    for count in [10_000, 100_000] {
        let (plain_bytes, plain_allocations) = measure(count, false)?;
        let (bytes, allocations) = measure(count, true)?;
        println!("{count} entities with three fields each");
        println!("  bytes for each, above a plain entity: {}", (bytes - plain_bytes) / count);
        println!(
            "  allocations in {FRAMES} steady frames: {allocations}, of which {plain_allocations} also happen with no script"
        );
    }
    Ok(())
}

/// The bytes that the entities keep, and the allocations in the frames that follow.
fn measure(count: usize, is_scripted: bool) -> Result<(usize, usize)> {
    let (mut app, script) = scripted_app::<Transform>()?;
    let frames = |app: &mut App| (0..FRAMES).for_each(|_| app.update());
    app.finish();
    frames(&mut app);

    let mut region = Region::new(ALLOCATOR);
    match is_scripted {
        true => spawn::<Transform>(&mut app, count, script),
        false => spawn::<Transform>(&mut app, count, ()),
    }
    frames(&mut app);
    let kept = region.change();
    region.reset();
    frames(&mut app);
    let steady = region.change();
    Ok((kept.bytes_allocated - kept.bytes_deallocated, steady.allocations + steady.reallocations))
}
