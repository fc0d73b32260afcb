//! `bevy_time`

use std::time::Duration;

use bevy_reflect::{Reflect, Typed};
use bevy_time::{Fixed, Real, Stopwatch, Time, Timer, TimerMode, Virtual};
use catspeak_core::{Error, Result};

use super::{Tables, require};
use crate::bridge::{Bindings, Checks, Itself, TypeBindings};
use crate::globals::time::MAX_SPEED;

/// Together with the speed, these bound the fixed steps of one frame.
const SHORTEST_TIMESTEP: Duration = Duration::from_micros(100);
const LONGEST_FRAME: Duration = Duration::from_secs(10);
/// Far enough below the greatest `Duration` that adding to it cannot overflow.
const LONGEST_ELAPSED: Duration = Duration::from_secs(1 << 40);

pub(super) fn bind(Tables { bindings, checks, .. }: &mut Tables) {
    bindings.add(timer);
    bindings.add(stopwatch);
    bindings.add::<TimerMode>(|_| {});
    clock::<()>(bindings, checks);
    clock::<Real>(bindings, checks);
    clock::<Virtual>(bindings, checks);
    clock::<Fixed>(bindings, checks);
    bindings.add(virtual_clock);
    bindings.add(fixed_clock);
    checks.require(
        |it: &Time<Virtual>| it.relative_speed_f64() >= 0.0 && it.effective_speed_f64() >= 0.0,
        "time cannot run backwards",
    );
    checks.require(
        |it: &Time<Virtual>| it.relative_speed_f64() <= MAX_SPEED,
        "time may run up to 100 times as fast",
    );
    checks.require(|it: &Time<Virtual>| !it.max_delta().is_zero(), "`max_delta` must not be 0");
    checks.require(
        |it: &Time<Virtual>| it.max_delta() <= LONGEST_FRAME,
        "`max_delta` may be up to 10 seconds",
    );
    checks.require(|it: &Time<Fixed>| !it.timestep().is_zero(), "`timestep` must not be 0");
    checks.require(
        |it: &Time<Fixed>| it.timestep() >= SHORTEST_TIMESTEP,
        "`timestep` must be at least 0.0001 seconds",
    );
    // Or `on_fixed_update` could keep the fixed steps going for ever.
    checks.add(|new: &Time<Fixed>, old| {
        let has_grown = old.is_some_and(|old| new.overstep() > old.overstep());
        require_rule(!has_grown, "`overstep` may only be made smaller")
    });
}

fn require_rule(holds: bool, problem: &'static str) -> Result<(), &'static str> {
    holds.then_some(()).ok_or(problem)
}

fn clock<C: Default + Send + Sync + 'static>(bindings: &mut Bindings, checks: &mut Checks)
where
    Time<C>: Reflect + Typed + bevy_reflect::GetTypeRegistration,
{
    bindings.add(any_clock::<C>);
    checks.require(|it: &Time<C>| !it.wrap_period().is_zero(), "`wrap_period` must not be 0");
    checks.require(|it: &Time<C>| it.elapsed() <= LONGEST_ELAPSED, "`elapsed` is too long");
    checks.add(|new: &Time<C>, old| {
        let has_grown = old.is_some_and(|old| new.delta() > old.delta());
        require_rule(!has_grown, "`delta` may only be made smaller")
    });
}

#[rustfmt::skip]
fn any_clock<C: Default + 'static>(ty: &mut TypeBindings<Time<C>>) where Time<C>: Reflect + Typed {
    ty.method("delta()", Time::delta, "The seconds since the clock last advanced.");
    ty.method("delta_secs()", Time::delta_secs, "As `delta`, in 32 bits.");
    ty.method("delta_secs_f64()", Time::delta_secs_f64, "The same as `delta`.");
    ty.method("elapsed()", Time::elapsed, "The seconds since the start.");
    ty.method("elapsed_secs()", Time::elapsed_secs, "As `elapsed`, in 32 bits.");
    ty.method("elapsed_secs_f64()", Time::elapsed_secs_f64, "The same as `elapsed`.");
    ty.method("elapsed_secs_wrapped()", Time::elapsed_secs_wrapped, "As `elapsed`, but back to 0 after each `wrap_period`.");
}

fn set_speed(time: &mut Time<Virtual>, ratio: f64) -> Result<()> {
    require((0.0..=MAX_SPEED).contains(&ratio), "the speed must be from 0 to 100")?;
    time.set_relative_speed_f64(ratio);
    Ok(())
}

#[rustfmt::skip]
fn virtual_clock(ty: &mut TypeBindings<Time<Virtual>>) {
    type T = Time<Virtual>;
    ty.method("relative_speed()", T::relative_speed_f64, "How fast it runs, where 1 is real time.");
    ty.method("effective_speed()", T::effective_speed_f64, "How fast it ran in this frame, which is 0 if it was paused.");
    ty.method("set_relative_speed(ratio)", set_speed, "Sets the speed, from 0 to 100.");
    ty.method("pause()", T::pause, "Stops it.");
    ty.method("unpause()", T::unpause, "Lets it run again.");
    ty.method("toggle()", T::toggle, "Pauses it if it runs, and unpauses it if not.");
    ty.method("is_paused()", T::is_paused, "Whether it is stopped.");
    ty.method("was_paused()", T::was_paused, "Whether it stood still in this frame.");
    ty.method("max_delta()", T::max_delta, "The most real seconds that one frame counts for.");
    ty.method("set_max_delta(seconds)", |it: &mut T, most: Duration| require(!most.is_zero(), "`max_delta` must not be 0").map(|()| it.set_max_delta(most)), "Sets `max_delta`.");
}

fn set_timestep(time: &mut Time<Fixed>, timestep: Duration) -> Result<()> {
    require(!timestep.is_zero(), "`timestep` must not be 0").map(|()| time.set_timestep(timestep))
}

fn period(hz: f64) -> Result<Duration> {
    Duration::try_from_secs_f64(hz.recip()).map_err(|_| Error::new("the rate must be above 0"))
}

#[rustfmt::skip]
fn fixed_clock(ty: &mut TypeBindings<Time<Fixed>>) {
    type T = Time<Fixed>;
    ty.method("timestep()", T::timestep, "The seconds of one fixed step.");
    ty.method("set_timestep(seconds)", set_timestep, "Sets the length of a step.");
    ty.method("set_timestep_seconds(seconds)", set_timestep, "The same as `set_timestep`.");
    ty.method("set_timestep_hz(hz)", |it: &mut T, hz: f64| set_timestep(it, period(hz)?), "Sets how many steps make a second.");
    ty.method("overstep()", T::overstep, "The seconds that have passed beyond the last step.");
    ty.method("overstep_fraction()", T::overstep_fraction, "How far it is to the next step, from 0 to 1.");
    ty.method("discard_overstep(seconds)", T::discard_overstep, "Forgets some of the time beyond the last step.");
}

/// Bevy's would panic where `set_duration` has left more elapsed than the whole.
fn remaining(timer: &Timer) -> Duration {
    timer.duration().saturating_sub(timer.elapsed())
}

#[rustfmt::skip]
fn timer(ty: &mut TypeBindings<Timer>) {
    ty.function("new(seconds, mode)", Timer::new, "A timer whose mode is \"Once\" or \"Repeating\".");
    ty.function("from_seconds(seconds, mode)", Timer::new, "The same as `Timer.new`.");
    ty.method("tick(seconds)", |it: &mut Timer, delta: Duration| { it.tick(delta); Itself }, "Moves it on, and gives the timer itself.");
    ty.method("is_finished()", Timer::is_finished, "Whether it has run out. A repeating one has only for one tick.");
    ty.method("just_finished()", Timer::just_finished, "Whether the last tick made it run out.");
    ty.method("times_finished_this_tick()", Timer::times_finished_this_tick, "How often the last tick made it run out.");
    ty.method("elapsed()", Timer::elapsed, "The seconds that it has counted.");
    ty.method("elapsed_secs()", Timer::elapsed_secs, "As `elapsed`, in 32 bits.");
    ty.method("elapsed_secs_f64()", Timer::elapsed_secs_f64, "The same as `elapsed`.");
    ty.method("set_elapsed(seconds)", Timer::set_elapsed, "Sets the seconds that it has counted.");
    ty.method("duration()", Timer::duration, "The seconds that it counts to.");
    ty.method("set_duration(seconds)", Timer::set_duration, "Sets the seconds that it counts to.");
    ty.method("remaining()", remaining, "The seconds that are left.");
    ty.method("remaining_secs()", |it: &Timer| remaining(it).as_secs_f32(), "As `remaining`, in 32 bits.");
    ty.method("fraction()", Timer::fraction, "The part that has passed, from 0 to 1.");
    ty.method("fraction_remaining()", Timer::fraction_remaining, "The part that is left, from 1 to 0.");
    ty.method("finish()", |it: &mut Timer| _ = it.tick(remaining(it)), "Ticks it to its end.");
    ty.method("almost_finish()", |it: &mut Timer| _ = it.tick(remaining(it).saturating_sub(Duration::from_nanos(1))), "Ticks it so far that the next tick ends it.");
    ty.method("mode()", Timer::mode, "\"Once\" or \"Repeating\".");
    ty.method("set_mode(mode)", Timer::set_mode, "Sets whether it repeats.");
    ty.method("pause()", Timer::pause, "Makes ticks do nothing.");
    ty.method("unpause()", Timer::unpause, "Makes ticks count again.");
    ty.method("is_paused()", Timer::is_paused, "Whether ticks do nothing.");
    ty.method("reset()", Timer::reset, "Takes it back to 0.");
}

#[rustfmt::skip]
fn stopwatch(ty: &mut TypeBindings<Stopwatch>) {
    ty.function("new()", Stopwatch::new, "One that has counted nothing.");
    ty.method("tick(seconds)", |it: &mut Stopwatch, delta: Duration| { it.tick(delta); Itself }, "Moves it on, and gives the stopwatch itself.");
    ty.method("elapsed()", Stopwatch::elapsed, "The seconds that it has counted.");
    ty.method("elapsed_secs()", Stopwatch::elapsed_secs, "As `elapsed`, in 32 bits.");
    ty.method("elapsed_secs_f64()", Stopwatch::elapsed_secs_f64, "The same as `elapsed`.");
    ty.method("set_elapsed(seconds)", Stopwatch::set_elapsed, "Sets the seconds that it has counted.");
    ty.method("pause()", Stopwatch::pause, "Makes ticks do nothing.");
    ty.method("unpause()", Stopwatch::unpause, "Makes ticks count again.");
    ty.method("is_paused()", Stopwatch::is_paused, "Whether ticks do nothing.");
    ty.method("reset()", Stopwatch::reset, "Takes it back to 0.");
}
