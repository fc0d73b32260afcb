//! Values, the objects that they point to, and the collector.
//!
//! # The one rule
//! A [`RawValue`] or a [`Gc`] is a plain pointer that the collector does not know about. A *safe
//! point* is a place where the collector may run. A pointer stays valid across one only if its object
//! is reachable from a root: a fiber's stack, a running native call, a pin, or a handle.
//!
//! Nothing in this module collects by itself. The safe points are `Vm::safepoint`, every call of a
//! native function or of other host code, and whatever calls those. Every function here relies on
//! its arguments being alive.
#![allow(unsafe_code)]

mod accounting;
mod gc;
mod object;
mod value;

pub(crate) use accounting::{AccountId, AnyObject, HOST};
pub(crate) use gc::{Gc, GcPhase, Handle, Kind, Object, SpaceId};
pub use object::Vector;
pub(crate) use object::{
    Array, BorrowError, ClassId, Collection, Exclusive, HostData, HostObject, MAX_ARRAY_LENGTH,
    MAX_CLASSES, MAX_STRING_LENGTH, NumberIndex, Operand, OperandKind, Shape, ShapeOrigin, Shared,
    Str, Struct, VectorCell,
};
pub(crate) use value::{RawValue, Unpacked};

use std::collections::BTreeMap;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

use self::accounting::OwnerTable;
use self::gc::{Collector, Handles, PagePool, Run, SPACE_COUNT, Space};

#[repr(C)]
pub(crate) struct Heap {
    pub phase: GcPhase,
    /// Whether the barrier has work: while marking, and while a tenant pays.
    watches_stores: bool,
    /// What survived the last marking, plus all that was allocated since it began.
    pub bytes: usize,
    /// The free cells that each space is handing out.
    runs: [Run; SPACE_COUNT],
    /// The bytes that all collections so far have freed.
    pub freed: u64,
    spaces: [Space; SPACE_COUNT],
    pool: PagePool,
    collector: Collector,
    handles: Handles,
    pub weak: WeakTables,
    /// The class that has the members of vectors. No vector is made before it is set.
    pub vector_class: Option<ClassId>,
    hasher: RandomState,
    shape_count: u64,
    pub stress: Option<Stress>,
    /// The collection in progress must not keep what only a dead register holds.
    pub is_exact: bool,
    /// For tests: so many [`Heap::panic_point`]s of a kind pass, and then one panics.
    pub injected_panic: Option<(PanicPoint, usize)>,
    owners: Option<Box<OwnerTable>>,
}

/// Test modes. Each hands out one cell at a time and poisons the dead ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "__test_switches"), expect(dead_code, reason = "only tests set it"))]
pub(crate) enum Stress {
    /// A whole cycle at every safe point, which shows a missing root.
    Full,
    /// A tiny step at every safe point, which shows a missing barrier.
    Incremental,
}

/// Where a test can inject a panic.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PanicPoint {
    /// A safe point, the slow path, or the end of a slice of fuel.
    Machine,
    /// Just before an object is traced.
    Marking,
}

/// Tables that do not keep their objects alive. An object leaves its table when it is swept.
#[derive(Default)]
pub(crate) struct WeakTables {
    interned: HashTable<Gc<Str>>,
    /// From a shape's id and the address of a key to the shape with that key added.
    transitions: HashMap<(u64, usize), Gc<Shape>>,
    /// The host objects that views refer to by index.
    view_owners: Vec<Option<Gc<HostObject>>>,
    free_view_slots: Vec<u32>,
    /// From the address of linked bytecode to the object that owns it.
    pub code: BTreeMap<usize, RawValue>,
}

impl Heap {
    pub fn new() -> Self {
        Self {
            runs: [Run::EMPTY; SPACE_COUNT],
            phase: GcPhase::Idle,
            watches_stores: false,
            bytes: 0,
            freed: 0,
            spaces: std::array::from_fn(|_| Space::default()),
            pool: PagePool::default(),
            collector: Collector::default(),
            handles: Handles::new(),
            weak: WeakTables::default(),
            vector_class: None,
            hasher: RandomState::default(),
            shape_count: 0,
            stress: None,
            is_exact: false,
            injected_panic: None,
            owners: None,
        }
    }

    /// It does nothing outside this project's tests.
    #[inline(always)]
    pub fn panic_point(&mut self, point: PanicPoint) {
        if cfg!(feature = "__test_switches")
            && let Some((_, left)) = self.injected_panic.take_if(|(wanted, _)| *wanted == point)
        {
            let Some(left) = left.checked_sub(1) else {
                // Unlike `panic!`, this passes over the hook, which would print it.
                std::panic::resume_unwind(Box::new("injected"));
            };
            self.injected_panic = Some((point, left));
        }
    }

    /// Counts memory that an object has taken outside its cell.
    #[inline]
    pub fn charge(&mut self, bytes: usize) {
        self.bytes += bytes;
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        for page in self.spaces.iter_mut().flat_map(Space::take_pages) {
            page.unmark_all();
            page.sweep(&mut self.weak, false);
            // SAFETY: it is empty, and has been taken out of its space.
            drop(unsafe { page.take_memory() });
        }
    }
}
