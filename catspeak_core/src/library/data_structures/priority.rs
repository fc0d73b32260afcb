//! `ds_priority`: a min-max heap, so that both the least and the greatest are found at once.
//!
//! An entry on an even level is the least of its subtree, and one on an odd level the greatest.
//! The storage holds three values for each entry: the value, its priority and a serial number,
//! which keeps equal priorities in the order in which they came.

use std::cell::Cell;
use std::cmp::Ordering::{self, Greater, Less};

use crate::bind::direct;
use crate::heap::{Heap, RawValue};
use crate::report::Result;
use crate::vm::{Args, DataStructure, HostType, TypeBuilder, Vm};

const WIDTH: usize = 3;
/// The fuel for each level that an entry may move through.
const LEVEL_COST: u64 = 1;

#[derive(Default)]
pub(super) struct Serials {
    next: Cell<f64>,
}

pub(super) struct Priority(pub DataStructure<Serials>);

impl HostType for Serials {
    const NAME: &str = "ds_priority";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.items(direct(|vm, args| match Priority::of(args.this) {
            Some(queue) => queue.pairs(vm),
            None => Ok(RawValue::UNDEFINED),
        }));
    }
}

/// How the entry at this place compares with all those below it.
fn order_at(entry: usize) -> Ordering {
    if (entry + 1).ilog2().is_multiple_of(2) { Less } else { Greater }
}

impl Priority {
    pub fn of(raw: RawValue) -> Option<Self> {
        DataStructure::of(raw).map(Self)
    }

    pub fn argument(vm: &Vm, args: &Args) -> Result<Self> {
        DataStructure::argument(vm, args, 0).map(Self)
    }

    pub fn len(&self) -> usize {
        self.0.storage().len() / WIDTH
    }

    fn part(&self, entry: usize, part: usize) -> RawValue {
        self.0.storage().get(WIDTH * entry + part).unwrap_or(RawValue::UNDEFINED)
    }

    pub fn value(&self, entry: usize) -> RawValue {
        self.part(entry, 0)
    }

    pub fn priority(&self, entry: usize) -> RawValue {
        self.part(entry, 1)
    }

    fn compare(&self, one: usize, other: usize) -> Ordering {
        let by = |part| {
            self.part(one, part).number_or_nan().total_cmp(&self.part(other, part).number_or_nan())
        };
        by(1).then_with(|| by(2))
    }

    fn swap(&self, heap: &mut Heap, one: usize, other: usize) {
        for part in 0..WIDTH {
            let (first, second) = (self.part(one, part), self.part(other, part));
            self.0.storage().set(heap, WIDTH * one + part, second);
            self.0.storage().set(heap, WIDTH * other + part, first);
        }
    }

    fn sift_up(&self, heap: &mut Heap, mut entry: usize) {
        let parent = |entry: usize| Some(entry.checked_sub(1)? / 2);
        if let Some(above) = parent(entry).filter(|&it| self.compare(entry, it) == order_at(it)) {
            self.swap(heap, entry, above);
            entry = above;
        }
        while let Some(above) = parent(entry).and_then(parent)
            && self.compare(entry, above) == order_at(above)
        {
            self.swap(heap, entry, above);
            entry = above;
        }
    }

    fn sift_down(&self, heap: &mut Heap, mut entry: usize) {
        let order = order_at(entry);
        loop {
            let first_grandchild = 4 * entry + 3;
            let below =
                (2 * entry + 1..2 * entry + 3).chain(first_grandchild..first_grandchild + 4);
            let better = |best, it| if self.compare(it, best) == order { it } else { best };
            let best = below.take_while(|&it| it < self.len()).fold(entry, better);
            self.swap(heap, entry, best);
            if best < first_grandchild {
                return;
            }
            let parent = (best - 1) / 2;
            if self.compare(parent, best) == order {
                self.swap(heap, parent, best);
            }
            entry = best;
        }
    }

    fn levels(&self) -> u64 {
        (self.len() + 1).ilog2().into()
    }

    /// The entry with the least or the greatest priority.
    pub fn extreme(&self, order: Ordering) -> Option<usize> {
        let top = if order == Less { 0..1 } else { 0..3 };
        let better = |best, it| if self.compare(it, best) == order { it } else { best };
        top.take(self.len()).reduce(better)
    }

    fn next_serial(&self) -> RawValue {
        RawValue::number(self.0.next.replace(self.0.next.get() + 1.0))
    }

    /// The value must be rooted.
    pub fn add(&self, vm: &mut Vm, value: RawValue, priority: f64) -> Result<()> {
        let (storage, entry) = (self.0.storage(), self.len());
        vm.spend(LEVEL_COST * self.levels())?;
        vm.resize_array(storage, WIDTH * (entry + 1), value)?;
        self.set_priority(&mut vm.heap, entry, priority);
        self.sift_up(&mut vm.heap, entry);
        Ok(())
    }

    fn set_priority(&self, heap: &mut Heap, entry: usize, priority: f64) {
        // Adding zero turns -0 into 0, which `total_cmp` would tell apart.
        self.0.storage().set(heap, WIDTH * entry + 1, RawValue::number(priority + 0.0));
        self.0.storage().set(heap, WIDTH * entry + 2, self.next_serial());
    }

    /// Puts the last entry in the place of this one, which leaves the heap out of order.
    fn overwrite(&self, heap: &mut Heap, entry: usize) {
        let last = self.len() - 1;
        self.swap(heap, entry, last);
        self.0.storage().truncate(heap, WIDTH * last);
    }

    fn rebuild(&self, heap: &mut Heap) {
        (0..self.len() / 2).rev().for_each(|entry| self.sift_down(heap, entry));
    }

    /// The entries from the least priority to the greatest.
    pub fn in_order(&self) -> Vec<usize> {
        let mut entries = Vec::from_iter(0..self.len());
        entries.sort_by(|&one, &other| self.compare(one, other));
        entries
    }

    fn pairs(&self, vm: &mut Vm) -> Result<RawValue> {
        vm.spend(self.len() as u64 * (2 + self.levels()))?;
        let pairs = vm.new_array_with_capacity(&[], self.len())?;
        for entry in self.in_order() {
            vm.scoped(|vm| {
                let pair = vm.new_array(&[self.value(entry), self.priority(entry)])?;
                vm.array_push(pairs, pair.into())
            })?;
        }
        Ok(pairs.into())
    }

    /// Of the entries that equal a rooted value, the one with the least priority.
    pub fn find(&self, vm: &mut Vm, value: RawValue) -> Result<Option<usize>> {
        let mut found = None;
        for entry in 0..self.len() {
            vm.spend(1)?;
            let equals = |vm: &mut Vm| {
                let known = vm.pin(self.value(entry));
                vm.equals(known, value)
            };
            if vm.scoped(equals)? && found.is_none_or(|it| self.compare(entry, it) == Less) {
                found = Some(entry);
            }
        }
        // The host's `==` may have changed the queue.
        Ok(found.filter(|&entry| entry < self.len()))
    }
}

pub(super) fn add(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (queue, priority) = (Priority::argument(vm, args)?, args.number(vm, 2)?);
    queue.add(vm, args.get(1), priority).map(|()| RawValue::UNDEFINED)
}

pub(super) fn peek(vm: &mut Vm, args: &Args, order: Ordering) -> Result<RawValue> {
    let queue = Priority::argument(vm, args)?;
    Ok(queue.extreme(order).map_or(RawValue::UNDEFINED, |entry| queue.value(entry)))
}

pub(super) fn take(vm: &mut Vm, args: &Args, order: Ordering) -> Result<RawValue> {
    let queue = Priority::argument(vm, args)?;
    vm.spend(2 * LEVEL_COST * queue.levels())?;
    let Some(entry) = queue.extreme(order) else { return Ok(RawValue::ZERO) };
    let value = queue.value(entry);
    queue.overwrite(&mut vm.heap, entry);
    queue.sift_down(&mut vm.heap, entry);
    Ok(value)
}

/// Gives the second argument a new priority, or with `None` removes it.
pub(super) fn change(vm: &mut Vm, args: &Args, priority: Option<f64>) -> Result<RawValue> {
    let queue = Priority::argument(vm, args)?;
    if let Some(entry) = queue.find(vm, args.get(1))? {
        vm.spend(LEVEL_COST * queue.len() as u64)?;
        match priority {
            Some(priority) => queue.set_priority(&mut vm.heap, entry, priority),
            None => queue.overwrite(&mut vm.heap, entry),
        }
        queue.rebuild(&mut vm.heap);
    }
    Ok(RawValue::UNDEFINED)
}

pub(super) fn copy(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (queue, source) = (Priority::argument(vm, args)?, DataStructure::argument(vm, args, 1)?);
    let Serials { next } = &*source;
    queue.0.next.set(queue.0.next.get().max(next.get()));
    super::list::copy::<Serials>(vm, args)
}
