//! Fuel, time, depth and interruption.
//!
//! The loop draws on a small slice of the fuel. Only when a slice runs out does the machine look
//! at the whole budget, the clock and the signals, so none costs anything in between.

use std::sync::Arc;
use std::time::Duration;

use web_time::Instant;

use super::pause::PauseAfter;
use super::signals::Signals;
use crate::heap::{HOST, PanicPoint};
use crate::report::{Error, ErrorKind, Result, catch_panic};
use crate::vm::Vm;

const SLICE: u64 = 16 * 1024;
/// With a time limit. Reading the clock takes as long as about 20 units.
const TIMED_SLICE: u64 = 256;
/// With the profiler on, which takes its sample when a slice ends.
const PROFILED_SLICE: u64 = 4096;
/// The fuel for each thing that a debugger asks of a stopped engine.
const DEBUGGER_FUEL: u64 = 10_000_000;
/// While a pause waits for a callback to end. It comes at most this late afterwards.
const OVERDUE_SLICE: u64 = 64;
/// A unit of fuel pays for this many bytes or elements that Rust copies, compares or scans.
pub(crate) const BYTES_PER_UNIT: usize = 64;
pub(crate) const ITEMS_PER_UNIT: usize = 8;
/// The Rust stack that nested calls may use, whatever their number. With the compiler's needs on
/// top, it fits a 1 MiB thread in a debug build.
const NATIVE_STACK_BYTES: usize = 384 * 1024;

/// How much a script may use. A script that reaches a limit stops with an
/// [`ErrorKind::Limit`] error, which it cannot catch, and the engine stays usable.
///
/// ```
/// # use catspeak_core::{Engine, ErrorKind, Limits};
/// let mut limits = Limits::default();
/// limits.fuel = Some(10_000);
/// let mut engine = Engine::new();
/// engine.set_limits(limits);
/// assert_eq!(engine.eval::<()>("loop {}").unwrap_err().kind(), ErrorKind::Limit);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The work of one call from the host. A unit is about one call, one turn of a loop, or 64
    /// instructions. The default is 100 million; `None` is no limit.
    pub fuel: Option<u64>,
    /// The bytes of the engine's heap. The default is 1 GiB.
    pub memory: usize,
    /// How many script calls may be in progress. The default is 200,000.
    pub call_depth: u32,
    /// How deeply host functions, callbacks, imports and coroutines may nest. The default is 200.
    /// Nesting also stops when it has used 384 KiB of the thread's stack.
    pub reentry_depth: u32,
    /// The time by the clock of one call from the host. A call of another [`Tenant`](crate::Tenant)'s
    /// function is timed apart. The default is `None`, because a limit on time is not deterministic.
    ///
    /// The clock is read once in 256 units of fuel, so a slow host function should spend some.
    pub time: Option<Duration>,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            fuel: Some(100_000_000),
            memory: 1 << 30,
            call_depth: 200_000,
            reentry_depth: 200,
            time: None,
        }
    }
}

/// Stops an engine's running script from another thread.
#[derive(Clone, Debug, Default)]
pub struct Interrupter(Arc<Signals>);

impl Interrupter {
    /// Makes the call that is running fail soon with an [`ErrorKind::Limit`] error. If none is
    /// running, nothing happens.
    pub fn interrupt(&self) {
        self.0.raise(Signals::INTERRUPT);
    }
}

#[derive(Default)]
pub(crate) struct Budget {
    pub limits: Limits,
    /// The most fuel that a slice has.
    slice: u64,
    /// When the clock was first read in this call.
    started: Option<Instant>,
    /// The fuel that must have been spent before a caught error has its usual price again.
    pub next_cheap_drawing: u64,
    /// The fuel that has not been put into a slice yet.
    reserve: u64,
    /// All the fuel that has been put into slices and not taken back.
    issued: u64,
    /// The reading of the fuel spent at which the paying account's allowance ends.
    pub fuel_deadline: Option<u64>,
    pub pause_after: Option<PauseAfter>,
    /// The share is spent, or a signal waits for the end of an instruction.
    pub is_poll_due: bool,
    pub signals: Arc<Signals>,
    /// How many host operations are in progress.
    operations: u32,
    reentry_depth: u32,
    /// The Rust stack's address when the outermost of them began.
    stack_origin: usize,
    /// A limit that the host's running code has been told of, and may have ignored.
    pub pending_limit_error: Option<Error>,
}

impl Budget {
    #[inline(always)]
    fn set_slice(&mut self, slice: &mut i64, fuel: i64) {
        self.issued = self.issued.wrapping_add_signed(fuel - std::mem::replace(slice, fuel));
    }

    /// Counts a level of nesting that takes no Rust stack, unless that would pass the limit.
    #[inline(always)]
    pub fn try_nest(&mut self) -> bool {
        let has_room = self.reentry_depth < self.limits.reentry_depth;
        self.reentry_depth += u32::from(has_room);
        has_room
    }

    #[inline(always)]
    pub fn unnest(&mut self) {
        self.reentry_depth -= 1;
    }

    #[cfg(feature = "__test_switches")]
    pub fn is_idle(&self) -> bool {
        (self.operations, self.reentry_depth) == (0, 0) && self.pause_after.is_none()
    }

    #[inline(always)]
    fn is_out_of_stack(&self) -> bool {
        self.stack_origin.abs_diff(stack_address()) > NATIVE_STACK_BYTES
    }
}

#[cold]
fn interrupted() -> Error {
    limit_error("the script was interrupted".to_owned())
}

#[cold]
fn out_of_stack() -> Error {
    limit_error("callbacks, coroutines or values are nested too deeply for the stack".to_owned())
}

#[inline(always)]
fn stack_address() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker).addr()
}

#[cold]
pub(crate) fn limit_error(message: String) -> Error {
    Error::of_kind(ErrorKind::Limit, message)
}

impl Vm {
    pub(crate) fn limits(&self) -> &Limits {
        &self.budget.limits
    }

    pub(crate) fn set_limits(&mut self, limits: Limits) {
        self.depth_left = limits.call_depth.into();
        self.budget.limits = limits;
        self.choose_slice();
        self.update_threshold();
    }

    pub(in crate::vm) fn choose_slice(&mut self) {
        let untimed = if self.profiler.is_some() { PROFILED_SLICE } else { SLICE };
        self.budget.slice = if self.budget.limits.time.is_some() { TIMED_SLICE } else { untimed };
    }

    pub(crate) fn fuel_spent(&self) -> u64 {
        self.budget.issued.wrapping_add_signed(-self.fuel)
    }

    #[inline(always)]
    pub(in crate::vm) fn check_signals(&mut self) -> Result<()> {
        if self.budget.signals.has_any() { self.notice_signals() } else { Ok(()) }
    }

    #[cold]
    #[inline(never)]
    fn notice_signals(&mut self) -> Result<()> {
        if self.is_interrupted() {
            return Err(interrupted());
        }
        self.take_ticks();
        if self.budget.signals.has(Signals::WAKE | Signals::WALK) {
            self.request_poll();
        }
        Ok(())
    }

    /// Sends the next call, turn of a loop or helper to the slow path, which then polls.
    pub(in crate::vm) fn request_poll(&mut self) {
        if self.fuel > 0 {
            self.budget.reserve = self.fuel_left();
            self.budget.set_slice(&mut self.fuel, 0);
        }
        self.budget.is_poll_due = true;
    }

    /// An interrupt is for the call that was running, and a debugger's signal is for any.
    #[cold]
    #[inline(never)]
    fn begin_with_signals(&mut self) {
        self.budget.signals.take(Signals::INTERRUPT);
        _ = self.notice_signals();
    }

    #[inline(always)]
    pub(in crate::vm) fn is_interrupted(&self) -> bool {
        self.budget.signals.has(Signals::INTERRUPT)
    }

    pub(crate) fn interrupter(&self) -> Interrupter {
        Interrupter(Arc::clone(&self.budget.signals))
    }

    /// Wraps everything that a host asks of the engine. The outermost operation gets a full
    /// budget, and each one's pins end with it.
    #[inline(always)]
    pub(crate) fn operation<T>(&mut self, run: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.budget.operations == 0 {
            self.reset_fuel();
            let budget = &mut self.budget;
            (budget.stack_origin, budget.reentry_depth) = (stack_address(), 0);
            budget.pending_limit_error = None;
            if budget.signals.has_any() {
                self.begin_with_signals();
            }
        } else if self.budget.is_out_of_stack() {
            // A host's own conversion recurses through here, and a cycle would never end it.
            return Err(self.return_to_host(out_of_stack()));
        }
        self.budget.operations += 1;
        let pinned = self.pins.len();
        // Conversions are the host's code. Catching here keeps the counts right if one panics.
        let result = catch_panic(|| run(self));
        self.pins.truncate(pinned);
        self.budget.operations -= 1;
        result.map_err(|error| self.return_to_host(error))
    }

    #[inline(always)]
    fn reset_fuel(&mut self) {
        let mut fuel = self.budget.limits.fuel.unwrap_or(u64::MAX);
        if let Some(deadline) = self.budget.fuel_deadline {
            fuel = fuel.min(deadline.saturating_sub(self.fuel_spent()));
        }
        let slice = fuel.min(self.budget.slice);
        self.budget.set_slice(&mut self.fuel, slice as i64);
        (self.budget.reserve, self.budget.started) = (fuel - slice, None);
        self.budget.next_cheap_drawing = 0;
    }

    /// Gives the next of an operation's calls the fuel that it would have had on its own.
    #[inline(always)]
    pub(crate) fn refill_between_calls(&mut self) -> Result<()> {
        if self.budget.operations == 1 {
            self.reset_fuel();
        }
        self.check_signals()
    }

    /// An error on its way to the host's code.
    #[cold]
    fn return_to_host(&mut self, error: Error) -> Error {
        if error.kind() == ErrorKind::Limit && self.budget.operations > 0 {
            self.budget.pending_limit_error = Some(error.clone());
        }
        error.without_blame()
    }

    /// Runs the host's code for a script. If that meets a limit, the script stops, even though
    /// the host has wrapped the error in another or dropped it.
    #[inline(always)]
    pub(crate) fn propagating_limits<T>(
        &mut self,
        run: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let result = run(self);
        match self.budget.pending_limit_error {
            None => result,
            Some(_) => self.budget.pending_limit_error.take().map_or(result, Err),
        }
    }

    /// Runs something that may recurse on the Rust stack.
    #[inline(always)]
    pub(crate) fn nested<T>(&mut self, run: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let budget = &mut self.budget;
        if budget.reentry_depth >= budget.limits.reentry_depth || budget.is_out_of_stack() {
            return Err(self.too_nested());
        }
        let depth = budget.reentry_depth;
        budget.reentry_depth += 1;
        self.finally(run, |vm| vm.budget.reentry_depth = depth)
    }

    #[cold]
    fn too_nested(&self) -> Error {
        let depth = self.budget.reentry_depth;
        if depth < self.budget.limits.reentry_depth {
            return out_of_stack();
        }
        limit_error(format!(
            "callbacks, coroutines or values are nested more than {depth} deep, which is the limit"
        ))
    }

    #[cold]
    pub(in crate::vm) fn too_deep(&self) -> Error {
        let limit = self.budget.limits.call_depth;
        limit_error(format!("the call depth limit of {limit} was reached"))
            .with_help("a function that calls itself needs a case in which it stops")
    }

    #[inline(always)]
    pub(crate) fn spend(&mut self, units: u64) -> Result<()> {
        self.fuel -= units.min(1 << 48) as i64;
        if self.fuel < 0 { self.refuel() } else { Ok(()) }
    }

    /// Takes fuel where there is no way to fail. The next payment finds the debt.
    pub(crate) fn owe(&mut self, units: u64) {
        self.fuel -= units.min(1 << 48) as i64;
    }

    #[inline(always)]
    pub(crate) fn spend_on_bytes(&mut self, bytes: usize) -> Result<()> {
        if bytes < BYTES_PER_UNIT { Ok(()) } else { self.spend((bytes / BYTES_PER_UNIT) as u64) }
    }

    #[inline(always)]
    pub(crate) fn spend_on_items(&mut self, items: usize) -> Result<()> {
        self.spend((items / ITEMS_PER_UNIT) as u64)
    }

    /// A failure leaves the debt standing, so a host function that swallows the error buys the
    /// script nothing.
    #[cold]
    #[inline(never)]
    fn refuel(&mut self) -> Result<()> {
        self.heap.panic_point(PanicPoint::Machine);
        let budget = &mut self.budget;
        let debt = self.fuel.unsigned_abs();
        budget.set_slice(&mut self.fuel, -1);
        if budget.signals.has(Signals::INTERRUPT) {
            return Err(interrupted());
        }
        self.check_time()?;
        let budget = &mut self.budget;
        let unused = std::mem::take(&mut budget.reserve);
        let Some(left) = unused.checked_sub(debt) else {
            let limit = budget.limits.fuel.unwrap_or(u64::MAX);
            if budget.fuel_deadline.is_some_and(|deadline| {
                deadline <= budget.issued.saturating_add(debt).saturating_add(unused)
            }) {
                return Err(limit_error(
                    "the script ran out of fuel; its allowance is spent".to_owned(),
                ));
            }
            return Err(limit_error(format!(
                "the script ran out of fuel; the limit is {limit} units for each call"
            ))
            .with_help("look for a loop that never ends"));
        };
        self.next_fuel_slice(left);
        self.check_signals()
    }

    /// The host's own work, such as a save, has no time limit.
    #[inline]
    fn check_time(&mut self) -> Result<()> {
        let Some(limit) = self.budget.limits.time.filter(|_| self.fiber.is_some()) else {
            return Ok(());
        };
        let now = Instant::now();
        if now - *self.budget.started.get_or_insert(now) <= limit {
            return Ok(());
        }
        Err(limit_error(format!(
            "the script ran out of time; the limit is {limit:?} for each call"
        )))
    }

    /// Stops the caller's clock, so that a callee has one of its own. Gives the time used so far.
    #[inline]
    pub(in crate::vm) fn pause_clock(&mut self) -> Result<Option<Duration>> {
        self.check_time()?;
        Ok(self.budget.started.take().map(|started| started.elapsed()))
    }

    #[inline]
    pub(in crate::vm) fn resume_clock(&mut self, used: Option<Duration>) {
        self.budget.started = used.and_then(|used| Instant::now().checked_sub(used));
    }

    /// Splits the fuel that is left into a slice and the reserve. A share ends with a slice.
    pub(in crate::vm) fn next_fuel_slice(&mut self, left: u64) {
        let before_pause =
            self.budget.pause_after.map(|pause_after| left.checked_sub(pause_after.floor));
        let slice = left
            .min(self.budget.slice)
            .min(before_pause.map_or(SLICE, |left| left.unwrap_or(OVERDUE_SLICE)));
        self.budget.set_slice(&mut self.fuel, slice as i64);
        self.budget.reserve = left - slice;
        self.budget.is_poll_due = before_pause == Some(None);
    }

    /// What the paying account has left, unless that is the host's.
    pub(in crate::vm) fn allowance_left(&self) -> Option<u64> {
        self.budget.fuel_deadline.map(|deadline| deadline.saturating_sub(self.fuel_spent()))
    }

    pub(in crate::vm) fn fuel_left(&self) -> u64 {
        self.budget.reserve.saturating_add_signed(self.fuel)
    }

    /// Runs a debugger's code while a script is stopped. The script's fuel and clock stand still,
    /// and the host pays for that code, with a new budget for each of its operations.
    pub(in crate::vm) fn off_the_clock(&mut self, run: impl FnOnce(&mut Self)) {
        let (running, paying) = (self.tenancy.running, self.tenancy.paying);
        let (deadline, time_used) =
            (self.budget.fuel_deadline, self.budget.started.map(|started| started.elapsed()));
        self.switch_account(running, HOST);
        let (fuel, depth_left, was_interrupted) =
            (self.fuel, self.depth_left, self.is_interrupted());
        let outer = &self.budget;
        // A new outermost operation may take a whole stack of its own.
        let is_shallow = outer.stack_origin.abs_diff(stack_address()) < NATIVE_STACK_BYTES / 4;
        let inner = Budget {
            limits: Limits { fuel: Some(DEBUGGER_FUEL), time: None, ..outer.limits.clone() },
            slice: SLICE,
            reserve: DEBUGGER_FUEL,
            issued: self.fuel_spent(),
            signals: Arc::clone(&outer.signals),
            operations: u32::from(!is_shallow && outer.operations > 0),
            stack_origin: outer.stack_origin,
            ..Budget::default()
        };
        let mut outer = Some(std::mem::replace(&mut self.budget, inner));
        (self.fuel, self.depth_left) = (0, self.budget.limits.call_depth.into());
        self.finally(run, |vm| {
            vm.budget = outer.take().unwrap_or_default();
            (vm.fuel, vm.depth_left) = (fuel, depth_left);
            vm.switch_account(running, paying);
            vm.budget.fuel_deadline = deadline;
            vm.resume_clock(time_used);
            vm.budget.signals.take_ticks();
            if was_interrupted {
                vm.budget.signals.raise(Signals::INTERRUPT);
            }
        });
    }

    /// Gives the share that was in force.
    pub(super) fn set_pause_after(
        &mut self,
        pause_after: Option<PauseAfter>,
    ) -> Option<PauseAfter> {
        let outer = std::mem::replace(&mut self.budget.pause_after, pause_after);
        self.next_fuel_slice(self.fuel_left());
        outer
    }
}
