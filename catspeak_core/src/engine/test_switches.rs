//! For this project's tests and fuzzers. They are no part of the API, and may change at any time.

use super::Engine;
use crate::heap::{PanicPoint, Stress};

#[doc(hidden)]
impl Engine {
    /// Makes the collector work at every allocation and every call of Rust code, in whole cycles or in tiny steps.
    pub fn stress_collector(&mut self, whole_cycles: bool) {
        self.0.heap.stress = Some(if whole_cycles { Stress::Full } else { Stress::Incremental });
        self.0.collect_all();
    }

    /// Under [`Engine::stress_collector`], refuses one request for memory after so many. Tells
    /// whether an earlier one is still to come.
    pub fn fail_allocation(&mut self, after: Option<usize>) -> bool {
        self.0.fail_request(after).is_some()
    }

    /// Under [`Engine::stress_collector`], panics once in the machine or the library, or else in
    /// the collector's marking, after so many chances. Tells whether an earlier one is still to come.
    pub fn inject_panic(&mut self, after: Option<usize>, in_marking: bool) -> bool {
        let point = if in_marking { PanicPoint::Marking } else { PanicPoint::Machine };
        std::mem::replace(&mut self.0.heap.injected_panic, after.map(|it| (point, it))).is_some()
    }

    /// Panics if a call that has ended has left any of its state behind.
    pub fn assert_idle(&self) {
        self.0.assert_idle();
    }

    /// Starts the profiler with no timer. The result does the timer's work: it says that so many
    /// microseconds have passed.
    pub fn start_manual_profiler(
        &mut self,
        what: crate::Profiling,
    ) -> impl Fn(u64) + Clone + Send + use<> {
        let signals = self.0.start_profiler(what, None);
        move |microseconds| signals.tick(microseconds)
    }

    /// Compiles with no fused instruction and no inline cache.
    pub fn disable_optimisations(&mut self) {
        self.0.compiler.is_plain = true;
    }
}
