//! An aligned block of equal cells, with one bit for each in three bitmaps.

use std::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ops::Range;

use super::pointer::{Kind, VTable};
use crate::heap::WeakTables;

pub(crate) const PAGE_SIZE: usize = 16 * 1024;
/// The gap lets an allocator put its own header before the next aligned page.
const PAGE_LAYOUT: Layout = match Layout::from_size_align(PAGE_SIZE - 32, PAGE_SIZE) {
    Ok(layout) => layout,
    Err(_) => unreachable!(),
};
pub(crate) const GRANULE: usize = 16;
const BITMAP_WORDS: usize = PAGE_SIZE / GRANULE / 64;
const FIRST_CELL: usize = size_of::<Page>().next_multiple_of(64);
/// Android keeps a tag in a pointer's top byte, which the processor ignores.
const IGNORED_BITS: u64 = if cfg!(target_arch = "aarch64") { 0xFF << 56 } else { 0 };

/// A bit for each granule; only the first granule of a cell is used.
#[derive(Default)]
struct Bitmap([Cell<u64>; BITMAP_WORDS]);

impl Bitmap {
    #[inline(always)]
    fn locate(&self, address: usize) -> (&Cell<u64>, u64) {
        let granule = address % PAGE_SIZE / GRANULE;
        (&self.0[granule / 64], 1 << (granule % 64))
    }

    /// Sets a cell's bit, and tells whether it was clear.
    #[inline(always)]
    fn insert(&self, address: usize) -> bool {
        let (word, bit) = self.locate(address);
        word.replace(word.get() | bit) & bit == 0
    }

    #[inline(always)]
    fn contains(&self, address: usize) -> bool {
        let (word, bit) = self.locate(address);
        word.get() & bit != 0
    }

    /// The offset of the first set bit at or after an offset.
    fn next_from(&self, offset: usize) -> Option<usize> {
        let granule = offset / GRANULE;
        let mut mask = u64::MAX << (granule % 64);
        for (index, word) in self.0.iter().enumerate().skip(granule / 64) {
            let bits = word.get() & mask;
            if bits != 0 {
                return Some((index * 64 + bits.trailing_zeros() as usize) * GRANULE);
            }
            mask = u64::MAX;
        }
        None
    }
}

#[repr(C)]
pub(crate) struct Page {
    pub kind: Kind,
    /// Set when marking ends, and cleared by the sweep.
    pub awaits_sweep: Cell<bool>,
    pub cell_size: u32,
    /// Where the last whole cell ends, from the start of the page.
    cells_end: u32,
    pub vtable: &'static VTable,
    allocation: *mut u8,
    /// Reached in this cycle.
    marked: Bitmap,
    /// Survived the last sweep. The gaps between these are the free runs.
    live: Bitmap,
    needs_finalizer: Bitmap,
}

impl Page {
    /// The page that holds a cell.
    #[inline(always)]
    pub fn of(address: usize) -> &'static Page {
        // SAFETY: pages are aligned to their size, and outlive the objects in them.
        unsafe { &*std::ptr::with_exposed_provenance(address & !(PAGE_SIZE - 1)) }
    }

    fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    /// Marks a cell, and tells whether it was unmarked.
    #[inline(always)]
    pub fn mark(&self, address: usize) -> bool {
        self.marked.insert(address)
    }

    pub fn unmark(&self, address: usize) {
        let (word, bit) = self.marked.locate(address);
        word.set(word.get() & !bit);
    }

    pub fn is_marked(&self, address: usize) -> bool {
        self.marked.contains(address)
    }

    pub fn marked_cells(&self) -> impl Iterator<Item = usize> {
        self.cells().step_by(self.cell_size as usize).filter(|&cell| self.marked.contains(cell))
    }

    pub fn unmark_all(&self) {
        self.marked.0.iter().for_each(|word| word.set(0));
    }

    #[inline(always)]
    pub fn require_finalizer(&self, address: usize) {
        self.needs_finalizer.insert(address);
    }

    pub fn cells(&self) -> Range<usize> {
        self.address() + FIRST_CELL..self.address() + self.cells_end as usize
    }

    /// The first run of free cells at or after an address.
    pub fn free_run_from(&self, mut start: usize) -> Option<Range<usize>> {
        let end = self.cells().end;
        while start < end && self.live.contains(start) {
            start += self.cell_size as usize;
        }
        let next_live = || self.live.next_from(start - self.address());
        (start < end).then(|| start..next_live().map_or(end, |offset| self.address() + offset))
    }

    /// Finalizes the dead objects, frees their cells, and counts the survivors.
    pub fn sweep(&self, weak: &mut WeakTables, poison: bool) -> usize {
        let mut survivors = 0;
        for index in 0..BITMAP_WORDS {
            let marked = self.marked.0[index].replace(0);
            let finalizers = &self.needs_finalizer.0[index];
            let mut dead = finalizers.replace(finalizers.get() & marked) & !marked;
            while dead != 0 {
                let granule = index * 64 + dead.trailing_zeros() as usize;
                // SAFETY: the bit was set for an object of this page's type, and is now clear.
                unsafe { (self.vtable.finalize)(self.address() + granule * GRANULE, weak) };
                dead &= dead - 1;
            }
            self.live.0[index].set(marked);
            survivors += marked.count_ones() as usize;
        }
        self.awaits_sweep.set(false);
        if poison {
            self.poison_free_cells();
        }
        survivors
    }

    fn poison_free_cells(&self) {
        let mut from = self.cells().start;
        while let Some(run) = self.free_run_from(from) {
            let start = std::ptr::with_exposed_provenance_mut::<u8>(run.start);
            // SAFETY: the run lies inside the page, and holds no live object.
            unsafe { start.write_bytes(0xDD, run.len()) };
            from = run.end;
        }
    }

    /// # Safety
    /// The page must be empty and in no list, and must not be used again.
    pub unsafe fn take_memory(&self) -> PageMemory {
        PageMemory(self.allocation)
    }
}

/// The allocation of a page that is no longer in use. It is apart from [`Page`] so that no
/// reference to a page is live when its memory is freed.
pub(in crate::heap) struct PageMemory(*mut u8);

impl Drop for PageMemory {
    fn drop(&mut self) {
        // SAFETY: `PagePool::take` made the allocation, and this is its only owner.
        unsafe { dealloc(self.0, PAGE_LAYOUT) }
    }
}

/// Empty pages, kept so that steady garbage does not go through the system allocator.
#[derive(Default)]
pub(crate) struct PagePool(Vec<PageMemory>);

impl PagePool {
    pub fn take(&mut self, vtable: &'static VTable, cell_size: usize) -> &'static Page {
        let allocation = match self.0.pop() {
            Some(memory) => ManuallyDrop::new(memory).0,
            // SAFETY: the layout's size is not zero.
            None => unsafe { alloc(PAGE_LAYOUT) },
        };
        let address = allocation.expose_provenance() as u64 & !IGNORED_BITS;
        if address == 0 || address >> 48 != 0 {
            handle_alloc_error(PAGE_LAYOUT);
        }
        let page = Page {
            kind: vtable.kind,
            awaits_sweep: Cell::new(false),
            cell_size: cell_size as u32,
            cells_end: (PAGE_LAYOUT.size() - (PAGE_LAYOUT.size() - FIRST_CELL) % cell_size) as u32,
            vtable,
            allocation,
            marked: Bitmap::default(),
            live: Bitmap::default(),
            needs_finalizer: Bitmap::default(),
        };
        // SAFETY: the allocation is aligned, larger than the header, and holds no object.
        unsafe { allocation.cast::<Page>().write(page) };
        Page::of(address as usize)
    }

    /// Keeps an empty page unless the pool already holds `spare_bytes`.
    pub fn give(&mut self, memory: PageMemory, spare_bytes: usize) {
        self.0.push(memory);
        // Two for one, so that the pool drains as the heap shrinks.
        for _ in 0..2 {
            if self.0.len() * PAGE_SIZE > spare_bytes {
                self.0.pop();
            }
        }
    }
}
