//! Allocation. A space holds the pages of one kind and size, and hands out cells by bumping a
//! cursor through a run of free ones.

use super::collector::GcPhase;
use super::page::{GRANULE, Page};
use super::pointer::{KIND_COUNT, Kind, Object, VTable};
use crate::heap::Heap;

const CELL_SIZES: [usize; 12] = [16, 32, 48, 64, 80, 96, 128, 192, 256, 512, 1024, 2048];
const MAX_CELL_SIZE: usize = CELL_SIZES[CELL_SIZES.len() - 1];
/// A byte can index this many without a bounds check.
pub(crate) const SPACE_COUNT: usize = 256;
const _: () = assert!(KIND_COUNT * 16 <= SPACE_COUNT);

/// By a size in granules, the index of the smallest cell that holds it.
const SIZE_CLASSES: [u8; MAX_CELL_SIZE / GRANULE + 1] = {
    let mut classes = [0; MAX_CELL_SIZE / GRANULE + 1];
    let (mut granules, mut class) = (0, 0);
    while granules < classes.len() {
        if granules * GRANULE > CELL_SIZES[class] {
            class += 1;
        }
        classes[granules] = class as u8;
        granules += 1;
    }
    classes
};

/// A kind in the high four bits, and a size class in the low four.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SpaceId(u8);

impl SpaceId {
    /// The space for objects of `bytes`, which callers keep within the largest cell.
    #[inline(always)]
    pub const fn of(kind: Kind, bytes: usize) -> Self {
        Self((kind as u8) << 4 | SIZE_CLASSES[bytes.div_ceil(GRANULE)])
    }

    #[inline(always)]
    pub const fn cell_size(self) -> usize {
        CELL_SIZES[self.0 as usize & 15]
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub cursor: usize,
    end: usize,
    cell_size: usize,
}

impl Run {
    pub const EMPTY: Self = Self { cursor: 0, end: 0, cell_size: 0 };
}

/// `pages[..swept]` are swept, and allocation has used up `pages[..current]`.
#[derive(Default)]
pub(crate) struct Space {
    pages: Vec<&'static Page>,
    swept: usize,
    current: usize,
    /// Where to look for the next run in the current page; 0 for its start.
    resume_at: usize,
}

impl Space {
    pub fn pages(&self) -> &[&'static Page] {
        &self.pages
    }

    pub fn take_pages(&mut self) -> Vec<&'static Page> {
        std::mem::take(&mut self.pages)
    }
}

impl Heap {
    /// Whether the next allocation in a space is a mere bump, and so needs no safe point.
    #[inline(always)]
    pub fn has_cell(&self, space: SpaceId) -> bool {
        let run = &self.runs[space.0 as usize];
        run.cursor != run.end
    }

    #[inline(always)]
    pub(super) fn take_cell<T: Object>(&mut self, space: SpaceId) -> usize {
        debug_assert_eq!(space.0 >> 4, T::KIND as u8);
        if !self.has_cell(space) {
            self.refill(space, VTable::of::<T>());
        }
        let run = &mut self.runs[space.0 as usize];
        let address = run.cursor;
        run.cursor += run.cell_size;
        address
    }

    /// Finds the next free run. The whole run is counted at once, which keeps counting off the
    /// fast path.
    #[cold]
    #[inline(never)]
    fn refill(&mut self, id: SpaceId, vtable: &'static VTable) {
        let cell_size = id.cell_size();
        let space = &mut self.spaces[id.0 as usize];
        let (page, mut run) = loop {
            if space.current == space.pages.len() {
                space.pages.push(self.pool.take(vtable, cell_size));
                space.swept += 1;
            }
            let page = space.pages[space.current];
            if space.current == space.swept {
                space.swept += 1;
                let survivors = page.sweep(&mut self.weak, self.stress.is_some());
                if survivors * cell_size == page.cells().len() {
                    space.current += 1;
                    continue;
                }
            }
            match page.free_run_from(space.resume_at.max(page.cells().start)) {
                Some(run) => break (page, run),
                None => (space.current, space.resume_at) = (space.current + 1, 0),
            }
        };
        if self.stress.is_some() {
            run.end = run.start + cell_size;
        }
        space.resume_at = run.end;
        self.bytes += run.len();
        self.label_spent_run(id.0 as usize, run.start);
        self.runs[id.0 as usize] = Run { cursor: run.start, end: run.end, cell_size };
        if self.phase == GcPhase::Marking {
            // Objects born during marking survive this cycle, so marking is sure to end.
            run.step_by(cell_size).for_each(|address| _ = page.mark(address));
        }
    }

    /// Hands the unused part of each run back, so that the next allocation sees the new phase.
    pub(super) fn close_runs(&mut self) {
        self.label_runs();
        for (run, space) in self.runs.iter_mut().zip(&mut self.spaces) {
            if run.cursor != run.end {
                space.resume_at = run.cursor;
                self.bytes = self.bytes.saturating_sub(run.end - run.cursor);
                *run = Run::EMPTY;
            }
        }
    }

    pub(super) fn schedule_sweep(&mut self) {
        for space in &mut self.spaces {
            space.pages.iter().for_each(|page| page.awaits_sweep.set(true));
            (space.swept, space.current, space.resume_at) = (0, 0, 0);
        }
    }

    /// Sweeps up to `pages` pages, and tells whether none is left.
    pub(super) fn sweep_pages(&mut self, mut pages: usize, spare_bytes: usize) -> bool {
        for space in &mut self.spaces {
            while let Some(&page) = space.pages.get(space.swept) {
                if pages == 0 {
                    return false;
                }
                pages -= 1;
                if page.sweep(&mut self.weak, self.stress.is_some()) == 0 {
                    // SAFETY: it is empty, and this was the only list that held it.
                    let memory = unsafe { space.pages.swap_remove(space.swept).take_memory() };
                    self.pool.give(memory, spare_bytes);
                } else {
                    space.swept += 1;
                }
            }
        }
        true
    }
}

impl SpaceId {
    /// For storing in an instruction.
    pub fn to_byte(self) -> u8 {
        self.0
    }

    /// # Safety
    /// The byte must have come from [`SpaceId::to_byte`].
    #[inline(always)]
    pub unsafe fn from_byte(byte: u8) -> Self {
        Self(byte)
    }
}
