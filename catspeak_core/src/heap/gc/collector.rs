//! The steps of a cycle: shading, tracing, and the start of the sweep. [`super`] has the design.

use super::page::Page;
use super::pointer::{Gc, Kind, Object};
use crate::heap::object::Struct;
use crate::heap::value::RawValue;
use crate::heap::{Heap, PanicPoint};

/// The elements of a big object that are traced at one go.
const PIECE_LENGTH: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum GcPhase {
    Idle,
    Marking,
    Sweeping,
}

#[derive(Default)]
pub(crate) struct Collector {
    /// Marked, but not yet traced.
    pub gray: Vec<usize>,
    /// Big objects, each with the number of leading elements that are still to trace.
    pub unfinished: Vec<(usize, usize)>,
    pub marked_bytes: usize,
    bytes_at_start: usize,
}

impl Heap {
    #[inline(always)]
    pub fn shade(&mut self, value: RawValue) {
        if !value.is_reference() {
            return;
        }
        let address = self.cell_of(value);
        let page = Page::of(address);
        if page.mark(address) {
            self.collector.marked_bytes += page.cell_size as usize;
            self.collector.gray.push(address);
        }
    }

    /// The address of the object that a reference keeps alive.
    #[inline(always)]
    pub(in crate::heap) fn cell_of(&self, reference: RawValue) -> usize {
        match reference.as_view() {
            Some((_, slot)) => self.view_owner(slot).address(),
            None => reference.address(),
        }
    }

    /// Has `trace_piece` called for all of an object's elements, now or in later steps.
    pub fn trace_in_pieces<T: Object>(&mut self, object: Gc<T>, length: usize) {
        if length <= PIECE_LENGTH {
            T::trace_piece(object, self, 0..length);
        } else {
            self.collector.unfinished.push((object.address(), length));
        }
    }

    /// Traces an object now, even if it was traced before. This is for stacks.
    pub fn retrace<T: Object>(&mut self, object: Gc<T>) {
        let page = Page::of(object.address());
        let owned = T::trace(object, self);
        if page.mark(object.address()) {
            self.collector.marked_bytes += page.cell_size as usize + owned;
        }
    }

    /// Whether marking has reached an object.
    pub fn is_marked<T: Object>(&self, object: Gc<T>) -> bool {
        Page::of(object.address()).is_marked(object.address())
    }

    /// Keeps an object that a weak table has handed out. All that it refers to must be alive.
    #[inline]
    pub(in crate::heap) fn revive<T: Object>(&mut self, object: Gc<T>) {
        let page = Page::of(object.address());
        if page.awaits_sweep.get() {
            page.mark(object.address());
        }
        self.keep_alive(&[object.into()]);
    }

    pub fn start_marking(&mut self) {
        debug_assert_eq!(self.phase, GcPhase::Idle);
        self.close_runs();
        self.phase = GcPhase::Marking;
        self.update_barrier();
        self.collector.marked_bytes = 0;
        self.collector.bytes_at_start = self.bytes;
        self.handles.start_scan();
    }

    /// After a panic, some marked object may never be traced. So the cycle must start again.
    pub fn cancel_marking(&mut self) {
        if self.phase == GcPhase::Marking {
            self.spaces.iter().flat_map(|space| space.pages()).for_each(|page| page.unmark_all());
            self.collector = Collector::default();
            self.phase = GcPhase::Idle;
            self.update_barrier();
        }
    }

    /// Traces about `budget` bytes of objects, and tells whether nothing is left to trace.
    pub fn mark(&mut self, budget: &mut usize) -> bool {
        while *budget > 0 {
            let work = if let Some(address) = self.collector.gray.pop() {
                self.trace_object(address)
            } else if let Some((address, end)) = self.collector.unfinished.pop() {
                self.trace_next_piece(address, end)
            } else if self.scan_handles(PIECE_LENGTH) {
                PIECE_LENGTH * size_of::<RawValue>()
            } else {
                return true;
            };
            *budget = budget.saturating_sub(work);
        }
        false
    }

    #[inline(always)]
    fn trace_object(&mut self, address: usize) -> usize {
        let owned = self.trace_owning(address);
        Page::of(address).cell_size as usize + owned.min(PIECE_LENGTH * size_of::<RawValue>())
    }

    /// Gives the bytes that the object owns outside its cell.
    #[inline(always)]
    pub(in crate::heap) fn trace_owning(&mut self, address: usize) -> usize {
        self.panic_point(PanicPoint::Marking);
        let page = Page::of(address);
        // SAFETY: only live objects are shaded, and the page gives their type.
        let owned = unsafe {
            match page.kind {
                Kind::Struct => Struct::trace(Gc::from_address(address), self),
                _ => (page.vtable.trace)(address, self),
            }
        };
        self.collector.marked_bytes += owned;
        owned
    }

    pub(in crate::heap) fn trace_next_piece(&mut self, address: usize, end: usize) -> usize {
        let start = end.saturating_sub(PIECE_LENGTH);
        if start > 0 {
            self.collector.unfinished.push((address, start));
        }
        // SAFETY: the object is marked, so it lives until this cycle is over.
        unsafe { (Page::of(address).vtable.trace_piece)(address, self, start..end) };
        PIECE_LENGTH * size_of::<RawValue>()
    }

    /// Ends marking, which must have nothing left, and gives the bytes that it reached.
    pub fn start_sweeping(&mut self) -> usize {
        debug_assert!(self.collector.gray.is_empty() && self.collector.unfinished.is_empty());
        if self.stress.is_some() {
            self.verify_marking();
        }
        self.close_runs();
        let born_marked = self.bytes.saturating_sub(self.collector.bytes_at_start);
        let live = self.collector.marked_bytes + born_marked;
        self.freed += std::mem::replace(&mut self.bytes, live).saturating_sub(live) as u64;
        self.phase = GcPhase::Sweeping;
        self.update_barrier();
        self.schedule_sweep();
        self.collector.marked_bytes
    }

    /// For the stress modes, in which every marked cell holds an object: tracing them all again
    /// must find nothing new, or the sweep would free something that is in use.
    fn verify_marking(&mut self) {
        let pages = self.spaces.iter().flat_map(|space| space.pages());
        let marked: Vec<usize> = pages.flat_map(|page| page.marked_cells()).collect();
        let marked_bytes = self.collector.marked_bytes;
        for address in marked {
            self.trace_object(address);
            while let Some((address, end)) = self.collector.unfinished.pop() {
                self.trace_next_piece(address, end);
            }
            let kind = Page::of(address).kind;
            assert!(self.collector.gray.is_empty(), "a marked {kind:?} holds an unmarked object");
        }
        self.collector.marked_bytes = marked_bytes;
    }

    /// Sweeps up to `pages` pages, keeping `spare_bytes` of empty ones for reuse.
    pub fn sweep(&mut self, pages: usize, spare_bytes: usize) {
        if self.sweep_pages(pages, spare_bytes) {
            self.phase = GcPhase::Idle;
        }
    }
}
