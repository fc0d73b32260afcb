//! Safe points, the pace of the collector, and the memory limit.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::budget::limit_error;
use crate::heap::{GcPhase, HOST, PanicPoint, RawValue, Stress};
use crate::report::{Error, Result, size_in_words};
use crate::vm::Vm;
use crate::vm::tenants::{Attribution, Retention, UsageByOwner};

/// A cycle starts when the heap has grown by three quarters of what survived the last one, and by
/// at least this.
const MIN_GROWTH: usize = 1024 * 1024;
/// During a cycle, a step is taken each time that this much has been allocated.
const STEP_BYTES: usize = 16 * 1024;
/// The tracing in a step. The heap grows by an eighth while it is marked.
const STEP_MARKING: usize = 8 * STEP_BYTES;
const STEP_PAGES: usize = 32;
/// The most steps that a host's one request may take.
const HOST_STEPS: usize = 4;

#[derive(Default)]
pub(crate) struct Pacer {
    /// The size of the heap from which a safe point leaves its fast path.
    threshold: usize,
    /// The lower of `next_step` and the memory limit. It is the threshold, unless the profiler
    /// wants to see every safe point.
    work_threshold: usize,
    /// The size of the heap at which the collector next works.
    next_step: usize,
    /// What the last marking reached.
    live_bytes: usize,
    /// The reading of the bytes allocated at which the paying account must be counted, and that
    /// account's limit.
    pub allowance: Option<(u64, usize)>,
    /// The most that tenants can have held when the heap was last over the limit.
    tenants_bytes: usize,
    /// For tests: so many requests succeed, and then one fails.
    requests_until_failure: Option<usize>,
}

impl Pacer {
    fn next_cycle(&self) -> usize {
        self.live_bytes + (self.live_bytes / 4 * 3).max(MIN_GROWTH)
    }
}

impl Vm {
    /// Keeps a value alive until the current native function or host operation ends.
    #[inline(always)]
    pub(crate) fn pin(&mut self, value: RawValue) -> RawValue {
        if value.is_reference() {
            self.pins.push(value);
        }
        value
    }

    /// Runs one turn of a long loop, and releases what it pinned.
    #[inline(always)]
    pub(crate) fn scoped<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        let pinned = self.pins.len();
        let result = run(self);
        self.pins.truncate(pinned);
        result
    }

    /// The safe point. Asks for memory that is about to be taken, and may collect.
    #[inline(always)]
    pub(crate) fn safepoint(&mut self, bytes: usize) -> Result<()> {
        if self.has_room(bytes) { Ok(()) } else { self.make_room(bytes) }
    }

    /// Whether [`Vm::safepoint`] would do nothing, so that so much may be taken with no safe point.
    #[inline(always)]
    pub(in crate::vm) fn has_room(&self, bytes: usize) -> bool {
        self.heap.bytes.saturating_add(bytes) < self.pacer.threshold
    }

    #[cold]
    #[inline(never)]
    fn make_room(&mut self, bytes: usize) -> Result<()> {
        if self.profiler.is_none() {
            return self.collect_for(bytes);
        }
        self.profile_safepoint();
        if self.heap.bytes.saturating_add(bytes) < self.pacer.work_threshold {
            return Ok(());
        }
        self.collect_for(bytes)
    }

    #[inline(never)]
    fn collect_for(&mut self, bytes: usize) -> Result<()> {
        self.heap.panic_point(PanicPoint::Machine);
        let limit = self.limits().memory;
        if self.pacer.requests_until_failure.take_if(|left| *left == 0).is_some() {
            return Err(out_of_memory(limit));
        }
        self.pacer.requests_until_failure.iter_mut().for_each(|left| *left -= 1);
        if self.size_at_check().is_some_and(|size| self.heap.bytes.saturating_add(bytes) >= size) {
            self.check_memory_allowance(bytes)?;
        }
        if self.heap.bytes.saturating_add(bytes) > limit {
            self.pacer.tenants_bytes = self.tenancy.bytes_at_most();
            self.update_threshold();
        }
        if self.heap.bytes.saturating_add(bytes) > self.ceiling() {
            if bytes <= limit {
                if self.tenancy.account_count() == 0 {
                    self.collect_all();
                } else {
                    // They may keep much more of the host's objects than was known.
                    self.count_memory(&[]);
                    self.pacer.tenants_bytes = self.tenancy.bytes_at_most();
                    self.hold_to_account();
                }
                // Or a script that sits just under the limit could collect all day for free.
                self.spend_on_bytes(self.heap.bytes)?;
            }
            if self.heap.bytes.saturating_add(bytes) > self.ceiling() {
                return Err(out_of_memory(limit));
            }
        } else if self.heap.stress.is_some() {
            self.collect_if_stressed();
        } else if self.heap.bytes >= self.pacer.next_step {
            self.collect_step(STEP_MARKING, STEP_PAGES);
        }
        Ok(())
    }

    /// Called wherever the collector *could* run, so that tests find what is not rooted there.
    #[inline(always)]
    pub(crate) fn collect_if_stressed(&mut self) {
        let Some(stress) = self.heap.stress.filter(|_| cfg!(feature = "__test_switches")) else {
            return;
        };
        self.heap.panic_point(PanicPoint::Machine);
        match stress {
            Stress::Full => self.collect_all(),
            Stress::Incremental => self.collect_step(256, 4),
        }
    }

    /// Runs a part of marking. A panic cancels the cycle, and so cannot free a live object.
    pub(in crate::vm) fn marking<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> T {
        catch_unwind(AssertUnwindSafe(|| run(self))).unwrap_or_else(|panic| {
            self.heap.cancel_marking();
            resume_unwind(panic)
        })
    }

    /// Tenants' memory comes on top of the limit, so that together they cannot starve the host.
    fn ceiling(&self) -> usize {
        self.limits().memory.saturating_add(self.pacer.tenants_bytes)
    }

    pub(crate) fn bytes_allocated(&self) -> u64 {
        self.heap.freed + self.heap.bytes as u64
    }

    fn size_at_check(&self) -> Option<usize> {
        let (reading, _) = self.pacer.allowance?;
        Some(reading.saturating_sub(self.heap.freed).try_into().unwrap_or(usize::MAX))
    }

    /// A whole collection, which tells who pays for what survives.
    pub(in crate::vm) fn attribute_heap(&mut self, revoked: &[Retention]) -> UsageByOwner {
        self.finish_cycle();
        self.save_position();
        let mark = |vm: &mut Self| vm.marking(|vm| vm.mark_by_owner(revoked));
        let usage = self.as_collector(|vm| vm.exactly(mark));
        self.heap.forget_released_pages();
        self.finish_cycle();
        usage
    }

    fn mark_by_owner(&mut self, revoked: &[Retention]) -> UsageByOwner {
        self.heap.start_marking();
        // Stacks are not counted when they are traced as roots.
        for fiber in self.active_fibers() {
            self.heap.shade(fiber.into());
        }
        self.shade_roots();
        let mut attribution = Attribution::new(&self.tenancy, revoked);
        attribution.add_roots(&mut self.heap, HOST);
        for (value, maker) in self.heap.take_handles() {
            self.heap.shade(value);
            attribution.add_roots(&mut self.heap, maker);
        }
        attribution.finish(&mut self.heap)
    }

    /// Begins a cycle, and marks all that can be reached. Nothing is freed until the cycle goes on.
    pub(in crate::vm) fn mark_reachable(&mut self) {
        self.save_position();
        self.marking(|vm| {
            vm.heap.start_marking();
            vm.shade_roots();
            vm.heap.mark(&mut { usize::MAX });
        });
    }

    pub(in crate::vm) fn finish_cycle(&mut self) {
        if self.heap.phase == GcPhase::Marking {
            self.collect_step(usize::MAX, usize::MAX);
        }
        self.finish_sweeping();
    }

    /// Fails if so much memory outside the heap is over the limit by itself.
    #[inline]
    pub(crate) fn check_memory(&self, bytes: usize) -> Result<()> {
        let allowed = self.pacer.allowance.map_or(usize::MAX, |(_, size)| size);
        let limit = self.limits().memory.min(allowed);
        if bytes > limit { Err(out_of_memory(limit)) } else { Ok(()) }
    }

    pub(crate) fn update_threshold(&mut self) {
        if self.heap.phase == GcPhase::Idle {
            self.pacer.next_step = self.pacer.next_cycle();
        }
        let threshold = self.pacer.next_step.min(self.ceiling());
        let threshold = self.size_at_check().map_or(threshold, |size| size.min(threshold));
        self.pacer.work_threshold = if self.heap.stress.is_some() { 0 } else { threshold };
        let sees_all = self.profiler.as_ref().is_some_and(|it| it.tracks_memory);
        self.pacer.threshold = if sees_all { 0 } else { self.pacer.work_threshold };
    }

    /// Does work ahead of need, so that less falls to the scripts. It starts no cycle while the
    /// heap is not growing.
    pub(crate) fn collect_ahead(&mut self) {
        let is_near = self.heap.bytes > (self.pacer.live_bytes + 3 * self.pacer.next_cycle()) / 4;
        for step in 0..HOST_STEPS {
            if self.heap.phase != GcPhase::Idle || step == 0 && is_near {
                self.pacer.next_step = self.pacer.next_step.min(self.heap.bytes);
                self.collect_step(STEP_MARKING, STEP_PAGES);
            }
        }
    }

    /// Gives what was left of the count before, which is `None` if that failure has happened.
    #[cfg(feature = "__test_switches")]
    pub(crate) fn fail_request(&mut self, after: Option<usize>) -> Option<usize> {
        std::mem::replace(&mut self.pacer.requests_until_failure, after)
    }

    pub(crate) fn collect_all(&mut self) {
        // A cycle that is under way keeps what was made since it began, so another must follow.
        self.exactly(|vm| {
            for _ in 0..1 + usize::from(vm.heap.phase != GcPhase::Idle) {
                vm.collect_step(usize::MAX, usize::MAX);
                vm.finish_sweeping();
            }
        });
    }

    pub(in crate::vm) fn finish_sweeping(&mut self) {
        if self.heap.phase == GcPhase::Sweeping {
            self.collect_step(0, usize::MAX);
        }
    }

    fn collect_step(&mut self, marking: usize, pages: usize) {
        self.save_position();
        self.as_collector(|vm| match vm.heap.phase {
            GcPhase::Sweeping => vm.heap.sweep(pages, vm.pacer.next_cycle() - vm.pacer.live_bytes),
            _ => vm.marking(|vm| vm.mark_step(marking)),
        });
        // After a large allocation the next steps come at once, which pays it off in short pauses.
        self.pacer.next_step = self.pacer.next_step.min(self.heap.bytes) + STEP_BYTES;
        self.update_threshold();
    }

    fn mark_step(&mut self, mut budget: usize) {
        if self.heap.phase == GcPhase::Idle {
            self.heap.start_marking();
            self.shade_roots();
        }
        if !self.heap.mark(&mut budget) {
            return;
        }
        self.shade_roots();
        if self.heap.mark(&mut budget) {
            self.library.forget_addresses();
            self.scratch.clear();
            self.lookups.clear();
            self.forget_unused_functions();
            self.heap.forget_dead_owners();
            self.forget_dead_unlocked();
            self.pacer.live_bytes = self.heap.start_sweeping();
        }
    }

    /// The roots that have no barrier. Handles have one, and the heap scans them itself.
    pub(in crate::vm) fn shade_roots(&mut self) {
        for fiber in self.active_fibers().chain(self.spare_fibers.iter().copied()) {
            self.heap.retrace(fiber);
        }
        self.shade_native_calls();
        let missing =
            self.last_missing.iter().flat_map(|&(shape, name)| [shape.into(), name.into()]);
        for value in self.pins.iter().copied().chain(missing).chain([self.empty_shape.into()]) {
            self.heap.shade(value);
        }
    }
}

#[cold]
pub(crate) fn out_of_memory(limit: usize) -> Error {
    let amount = size_in_words(limit);
    limit_error(format!("the script needs more than the memory limit of {amount}"))
}

impl Vm {
    /// Asks for the memory of a copy for the host, who may keep it in an object. The next
    /// collection finds out whether it did, and this brings that collection nearer.
    #[inline]
    pub(crate) fn reserve_copy(&mut self, bytes: usize) -> Result<()> {
        self.safepoint(bytes)?;
        self.heap.charge(bytes);
        self.count_copy(bytes)
    }

    /// Adds to the total of [`Vm::copying`].
    #[inline]
    pub(crate) fn count_copy(&mut self, bytes: usize) -> Result<()> {
        self.copied = self.copied.map(|copied| copied.saturating_add(bytes));
        self.copied.map_or(Ok(()), |copied| self.check_memory(copied))
    }

    /// Runs a conversion whose copies must fit the memory limit together. A collection forgets
    /// them, and a small value can hold the same large one any number of times.
    pub(crate) fn copying<T>(&mut self, run: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.copied.is_some() {
            return run(self);
        }
        self.copied = Some(0);
        self.finally(run, |vm| vm.copied = None)
    }
}
