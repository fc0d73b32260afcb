//! Counting the memory that conversions take outside the heap.

use crate::report::Result;
use crate::vm::Vm;

impl Vm {
    /// Asks for the memory of a copy for the host, who may keep it in an object. The next
    /// collection finds out whether it did, and this brings that collection nearer.
    #[inline]
    pub(super) fn reserve_copy(&mut self, bytes: usize) -> Result<()> {
        self.safepoint(bytes)?;
        self.heap.charge(bytes);
        self.count_copy(bytes)
    }

    /// Adds to the total of [`Vm::copying`].
    #[inline]
    pub(super) fn count_copy(&mut self, bytes: usize) -> Result<()> {
        self.copied = self.copied.map(|copied| copied.saturating_add(bytes));
        self.copied.map_or(Ok(()), |copied| self.check_memory(copied))
    }

    /// Runs a conversion whose copies must fit the memory limit together. A collection forgets
    /// them, and a small value can hold the same large one any number of times.
    pub(super) fn copying<T>(&mut self, run: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.copied.is_some() {
            return run(self);
        }
        self.copied = Some(0);
        self.finally(run, |vm| vm.copied = None)
    }
}
