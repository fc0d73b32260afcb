//! A sampling profiler.
//!
//! A timer thread adds *ticks* to the engine's [`Signals`], and the machine gives them to whatever
//! it was doing when it next looks. It looks before and after each native function, each step of the
//! collector and each call from Rust, so the ticks that fall inside those are theirs.
//!
//! In script code it looks only when a slice of fuel ends. Fuel is paid at calls and at the ends of
//! loops, so those lines would get all the time. Instead a *walk* follows: the machine performs a
//! random number of instructions one at a time, and the sample is taken where that ends.
//!
//! [`memory`] finds the lines that allocate and the variables that hold memory, and [`report`] has
//! the results.

mod memory;
mod report;
mod stacks;

pub use report::Profile;

use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;
use std::time::Duration;

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};
use web_time::Instant;

use self::memory::Allocations;
use self::report::{Entry, Samples};
use self::stacks::{Entered, Frames};
use super::interpreter::Flow;
use super::limits::Signals;
use super::object::{Args, Fiber};
use super::{Context, Vm};
use crate::bytecode::Op;
use crate::heap::{Gc, RawValue};
use crate::report::{Error, Result};

/// Waking a thread takes tens of microseconds in a virtual machine, which bounds the rate.
const INTERVAL: Duration = Duration::from_millis(3);
/// Longer than the body of most loops and callbacks.
const LONGEST_WALK: u32 = 200;

/// What the profiler measures. See [`Context::start_profiling`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Profiling {
    /// Where the time goes.
    #[default]
    Time,
    /// Also which lines allocate, and what holds memory at the end. Code that allocates runs
    /// more slowly.
    TimeAndMemory,
}

pub(super) struct Profiler {
    pub tracks_memory: bool,
    allocations: Allocations,
    frames: Frames,
    time: Samples,
    /// The fibers that Rust has entered since the profiler began, outermost first.
    entered: Vec<Entered>,
    walk: Option<Walk>,
    /// Its own, since scripts must get the same numbers as without a profiler.
    random: SplitMix64,
    _timer: Option<Timer>,
}

struct Walk {
    instructions_left: u32,
    ticks: u64,
    /// The stack at which it began, which gets the ticks if no code is left to walk through.
    origin: Vec<u32>,
}

/// Its thread ends when it is dropped.
pub(crate) struct Timer(Option<(mpsc::Sender<()>, JoinHandle<()>)>);

impl Timer {
    fn start(signals: Arc<Signals>) -> std::io::Result<Self> {
        let (stop, stopped) = mpsc::channel();
        let count = move || {
            let mut last = Instant::now();
            while stopped.recv_timeout(INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout) {
                // A busy system wakes this thread late.
                let now = Instant::now();
                signals.tick((now - std::mem::replace(&mut last, now)).as_micros() as u64);
            }
        };
        let thread =
            std::thread::Builder::new().name("catspeak profiler".to_owned()).spawn(count)?;
        Ok(Self(Some((stop, thread))))
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            _ = thread.join();
        }
    }
}

impl Vm {
    pub(crate) fn start_profiler(&mut self, what: Profiling, timer: Option<Timer>) -> Arc<Signals> {
        self.set_profiler(Some(Box::new(Profiler {
            tracks_memory: what == Profiling::TimeAndMemory,
            allocations: Allocations::new(self.bytes_allocated()),
            frames: Frames::default(),
            time: Samples::default(),
            entered: Vec::new(),
            walk: None,
            random: SplitMix64::seed_from_u64(0),
            _timer: timer,
        })));
        Arc::clone(&self.budget.signals)
    }

    fn set_profiler(&mut self, profiler: Option<Box<Profiler>>) -> Option<Box<Profiler>> {
        let old = std::mem::replace(&mut self.profiler, profiler);
        self.budget.signals.take_ticks();
        self.budget.signals.take(Signals::WALK);
        self.choose_slice();
        self.update_threshold();
        old
    }

    /// Gives any ticks to what has been running. The position must be saved.
    #[inline(always)]
    pub(super) fn take_ticks(&mut self) {
        if self.budget.signals.has(Signals::TICK) {
            self.place_ticks();
        }
    }

    #[cold]
    #[inline(never)]
    fn place_ticks(&mut self) {
        let ticks = self.ticks_of_scripts();
        // With neither, the time was the host's own.
        if ticks == 0 || self.fiber.is_none() && self.native_call.is_null() {
            return;
        }
        self.with_profiler(|vm, profiler| {
            let (stack, is_in_native) = vm.sample_stack(profiler, None);
            if is_in_native {
                return profiler.time.add(stack, ticks);
            }
            let instructions_left = profiler.random.next_u32() % LONGEST_WALK;
            let new = Walk { instructions_left, ticks: 0, origin: stack };
            profiler.walk.get_or_insert(new).ticks += ticks;
            vm.budget.signals.raise(Signals::WALK);
            vm.request_poll();
        });
    }

    /// The time for which a debugger holds a script is not that script's.
    fn ticks_of_scripts(&self) -> u64 {
        let ticks = self.budget.signals.take_ticks();
        if self.debug.is_stopped() { 0 } else { ticks }
    }

    fn with_profiler(&mut self, run: impl FnOnce(&mut Self, &mut Profiler)) {
        if let Some(mut profiler) = self.profiler.take() {
            run(self, &mut profiler);
            self.profiler = Some(profiler);
        }
    }

    /// Goes on with any walk. The saved position must be at the start of an instruction.
    pub(super) fn walk_to_sample(&mut self) -> Result<Flow> {
        // It stays in the profiler, where a callback's loop finds it, and so does a fiber's exit.
        while let Some(walk) = self.profiler.as_mut().and_then(|it| it.walk.as_mut()) {
            // SAFETY: the saved position is at an instruction.
            let op = unsafe { self.pc.head() }.op;
            if op == Op::Exit {
                self.request_poll();
                break;
            }
            if walk.instructions_left == 0 || op.is_trap() {
                self.end_walk(|vm, profiler, _| vm.sample_stack(profiler, None).0);
                break;
            }
            walk.instructions_left -= 1;
            // Or the slow path would poll, and walk on one level deeper for each instruction.
            self.budget.signals.take(Signals::WALK);
            self.budget.is_poll_due = self.is_share_spent();
            // SAFETY: as above, and it is neither `Exit` nor a trap.
            let flow = unsafe { self.single_step(op) };
            if self.profiler.as_ref().is_some_and(|it| it.walk.is_some()) {
                self.budget.signals.raise(Signals::WALK);
            }
            if flow? == Flow::Suspend {
                return Ok(Flow::Suspend);
            }
        }
        Ok(Flow::Continue)
    }

    fn end_walk(&mut self, stack: impl FnOnce(&mut Self, &mut Profiler, Vec<u32>) -> Vec<u32>) {
        self.budget.signals.take(Signals::WALK);
        self.with_profiler(|vm, profiler| {
            if let Some(Walk { ticks, origin, .. }) = profiler.walk.take() {
                let stack = stack(vm, profiler, origin);
                profiler.time.add(stack, ticks);
            }
        });
    }

    #[inline(never)]
    pub(super) fn run_profiled_native(&mut self, args: &Args) -> Result<RawValue> {
        if self.budget.signals.has(Signals::TICK) {
            self.place_ticks_before_native();
        }
        let result = (args.callee.body)(self, args);
        self.take_ticks();
        result
    }

    /// The ticks so far are not those of the innermost native function, which has yet to begin.
    #[cold]
    #[inline(never)]
    fn place_ticks_before_native(&mut self) {
        let call = self.native_call;
        self.native_call = self.outer_native_call();
        self.finally(Self::place_ticks, |vm| vm.native_call = call);
    }

    /// Runs a part of the collector's work.
    #[inline(always)]
    pub(super) fn as_collector<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        self.take_ticks();
        let result = run(self);
        if self.budget.signals.has(Signals::TICK) {
            self.place_collector_ticks();
        }
        result
    }

    #[cold]
    fn place_collector_ticks(&mut self) {
        let ticks = self.ticks_of_scripts();
        self.with_profiler(|vm, profiler| {
            let (mut stack, _) = vm.sample_stack(profiler, None);
            stack.push(profiler.frames.id(Entry::Collector));
            profiler.time.add(stack, ticks);
        });
    }

    /// Rust is about to run a fiber.
    #[inline(never)]
    pub(super) fn profile_entry(&mut self, fiber: Gc<Fiber>) {
        self.take_ticks();
        let entered = Entered::new(fiber, self.native_call.addr());
        self.profiler.iter_mut().for_each(|profiler| profiler.entered.push(entered));
    }

    /// The fiber has stopped, and its parent is the running one again.
    #[inline(never)]
    pub(super) fn profile_exit(&mut self, fiber: Gc<Fiber>) {
        let entered = self.profiler.as_mut().and_then(|it| it.entered.pop_if(|it| it.is(fiber)));
        if self.budget.signals.has(Signals::TICK | Signals::WALK) {
            self.place_last_ticks(entered);
        }
    }

    /// The run was too short to look at the signals, so all that is known is where it began.
    #[cold]
    fn place_last_ticks(&mut self, entered: Option<Entered>) {
        let ticks = self.ticks_of_scripts();
        self.with_profiler(|vm, profiler| {
            let (stack, _) = vm.sample_stack(profiler, entered);
            profiler.time.add(stack, ticks);
        });
        if self.fiber.is_none() {
            self.end_walk(|_, _, origin| origin);
        }
    }
}

impl Context {
    /// Starts to sample scripts about 300 times a second, and drops any samples so far. It
    /// fails where there are no threads.
    ///
    /// ```
    /// # use catspeak_core::{Engine, Profiling};
    /// let mut engine = Engine::new();
    /// engine.start_profiling(Profiling::Time)?;
    /// engine.eval::<()>("for i in 0..100_000 { string(i) }")?;
    /// let profile = engine.stop_profiling().unwrap();
    /// println!("{profile}");
    /// let file_for_speedscope = profile.to_speedscope();
    /// # Ok::<(), catspeak_core::Error>(())
    /// ```
    pub fn start_profiling(&mut self, what: Profiling) -> Result<()> {
        let timer = Timer::start(Arc::clone(&self.vm.budget.signals))
            .map_err(|error| Error::usage(format!("cannot start the profiler: {error}")))?;
        self.vm.start_profiler(what, Some(timer));
        Ok(())
    }

    /// Gives what the profiler has measured, or `None` if it is not running. With
    /// [`Profiling::TimeAndMemory`] this takes a whole garbage collection.
    pub fn stop_profiling(&mut self) -> Option<Profile> {
        let vm = &mut self.vm;
        vm.end_walk(|_, _, origin| origin);
        vm.profile_safepoint();
        let Profiler { tracks_memory, allocations, mut frames, time, .. } =
            *vm.set_profiler(None)?;
        let memory =
            tracks_memory.then(|| [allocations.into_samples(), vm.find_holders(&mut frames)]);
        Some(Profile::new(frames.into_entries(), time, memory))
    }
}
