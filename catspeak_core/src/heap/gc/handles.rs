//! Roots that the host holds.
//!
//! The heap and the host share a reference count for each root. A root whose count has fallen to
//! one is free, so dropping a handle needs neither the engine nor a lock.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::heap::Heap;
use crate::heap::accounting::{AccountId, HOST};
use crate::heap::value::RawValue;

/// Free roots are looked for when the table has doubled, but not while it is smaller than this.
const FIRST_COMPACTION: usize = 64;

/// Keeps one value alive.
#[derive(Clone)]
pub(crate) struct Handle(Arc<()>);

impl Handle {
    fn is_free(&self) -> bool {
        Arc::strong_count(&self.0) == 1
    }
}

pub(crate) struct Handles {
    heap_id: u64,
    roots: Vec<(Handle, RawValue)>,
    /// The account on which each root was made. It is shorter if the rest are the host's.
    makers: Vec<AccountId>,
    spare: Vec<Handle>,
    compact_at: usize,
    /// The roots below this index are still to be shaded in this cycle.
    unscanned: usize,
}

impl Handles {
    pub fn new() -> Self {
        static NEXT_HEAP_ID: AtomicU64 = AtomicU64::new(1);
        Self {
            heap_id: NEXT_HEAP_ID.fetch_add(1, Ordering::Relaxed),
            roots: Vec::new(),
            makers: Vec::new(),
            spare: Vec::new(),
            compact_at: FIRST_COMPACTION,
            unscanned: 0,
        }
    }

    pub fn start_scan(&mut self) {
        self.unscanned = self.roots.len();
    }

    #[cold]
    fn compact(&mut self) {
        let mut makers = std::mem::take(&mut self.makers).into_iter();
        let free = self.roots.extract_if(.., |(handle, _)| {
            let is_free = handle.is_free();
            self.makers.extend(makers.next().filter(|_| !is_free));
            is_free
        });
        self.spare.extend(free.map(|(handle, _)| handle));
        self.compact_at = (self.roots.len() * 2).max(FIRST_COMPACTION);
        self.spare.truncate(self.compact_at);
    }
}

impl Heap {
    pub fn new_handle(&mut self, value: RawValue) -> Handle {
        let handle = self.add_root(value);
        if let Some(owners) = &self.owners {
            let Handles { roots, makers, .. } = &mut self.handles;
            makers.resize(roots.len() - 1, HOST);
            makers.push(owners.current);
        }
        handle
    }

    #[inline(always)]
    fn add_root(&mut self, value: RawValue) -> Handle {
        self.keep_alive(&[value]);
        let handles = &mut self.handles;
        // Otherwise two short-lived handles at once would leave one more root behind each time.
        while matches!(&handles.roots[..], [.., below, top] if top.0.is_free() && below.0.is_free())
        {
            handles.spare.extend(handles.roots.pop().map(|(handle, _)| handle));
        }
        if let Some((handle, held)) = handles.roots.last_mut().filter(|root| root.0.is_free()) {
            *held = value;
            return handle.clone();
        }
        if handles.roots.len() >= handles.compact_at {
            handles.compact();
        }
        let handle = handles.spare.pop().unwrap_or_else(|| Handle(Arc::new(())));
        if handles.roots.len() == handles.roots.capacity() {
            // A game may have a root for each entity, so doubling would waste much.
            handles.roots.reserve_exact(handles.roots.len() / 4 + 8);
        }
        handles.roots.push((handle.clone(), value));
        handle
    }

    /// No other heap in this process has had it, and it is never 0.
    #[inline]
    pub fn id(&self) -> u64 {
        self.handles.heap_id
    }

    /// For a count by owner, which shades them itself: each root in use, and the account that made it.
    pub fn take_handles(&mut self) -> Vec<(RawValue, AccountId)> {
        let Handles { roots, makers, unscanned, .. } = &mut self.handles;
        *unscanned = 0;
        let makers = makers.iter().copied().chain(std::iter::repeat(HOST));
        let in_use = |((handle, value), maker): (&mut (Handle, RawValue), _)| {
            *value = if handle.is_free() { RawValue::UNDEFINED } else { *value };
            (*value, maker)
        };
        roots.iter_mut().zip(makers).map(in_use).collect()
    }

    /// Shades up to `count` roots, from the last down. Tells whether there were any.
    pub(super) fn scan_handles(&mut self, count: usize) -> bool {
        let end = self.handles.unscanned.min(self.handles.roots.len());
        self.handles.unscanned = end.saturating_sub(count);
        for index in self.handles.unscanned..end {
            let (handle, value) = &mut self.handles.roots[index];
            if handle.is_free() {
                *value = RawValue::UNDEFINED;
            } else {
                let value = *value;
                self.shade(value);
            }
        }
        end > 0
    }
}
