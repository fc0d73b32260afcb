//! Taking the `ds_*` objects apart for a saved game, and building them again.

use serde::{Deserialize, Serialize};

use super::{Grid, List, Priority, Queue, Serials, Stack};
use crate::heap::{Array, Gc, RawValue};
use crate::report::Result;
use crate::vm::{DataStructure, Map, Vm};

pub(crate) enum Layout {
    List,
    Map,
    /// With its width and its height.
    Grid(usize, usize),
    Queue(QueueKind),
}

/// Its names are part of the saved form.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum QueueKind {
    Queue,
    Stack,
    /// Each value is followed by its priority.
    Priority,
}

/// The array of an object whose contents are just that array.
fn storage(raw: RawValue) -> Option<Gc<Array>> {
    (List::of(raw).map(|it| it.storage()))
        .or_else(|| Grid::of(raw).map(|it| it.storage()))
        .or_else(|| Queue::of(raw).map(|it| it.storage()))
        .or_else(|| Stack::of(raw).map(|it| it.storage()))
}

/// All of a `ds_*` object but its contents.
pub(crate) struct SavedCollection {
    pub layout: Layout,
    pub is_destroyed: bool,
}

impl SavedCollection {
    pub fn of(raw: RawValue) -> Option<Self> {
        let (layout, exists) = if List::of(raw).is_some() {
            (Layout::List, List::exists(raw))
        } else if Map::of(raw).is_some() {
            (Layout::Map, Map::exists(raw))
        } else if Queue::of(raw).is_some() {
            (Layout::Queue(QueueKind::Queue), Queue::exists(raw))
        } else if Stack::of(raw).is_some() {
            (Layout::Queue(QueueKind::Stack), Stack::exists(raw))
        } else if Priority::of(raw).is_some() {
            (Layout::Queue(QueueKind::Priority), DataStructure::<Serials>::exists(raw))
        } else {
            let grid = Grid::of(raw)?;
            (Layout::Grid(grid.width.get(), grid.height.get()), Grid::exists(raw))
        };
        Some(Self { layout, is_destroyed: !exists })
    }

    /// In a map, each key is followed by its value.
    pub fn contents(raw: RawValue) -> Vec<RawValue> {
        if let Some(map) = Map::of(raw) {
            return map
                .entries()
                .flat_map(|entry| [map.key_at(entry), map.value_at(entry)])
                .collect();
        }
        if let Some(queue) = Priority::of(raw) {
            let entries = queue.in_order().into_iter();
            return entries.flat_map(|at| [queue.value(at), queue.priority(at)]).collect();
        }
        storage(raw).into_iter().flat_map(|storage| storage.iter()).collect()
    }

    /// A pinned object, which no script may see before [`SavedCollection::fill`].
    pub fn create(self, vm: &mut Vm) -> Result<RawValue> {
        Ok(match self.layout {
            Layout::List => List::create(vm)?.with_destroyed(self.is_destroyed),
            Layout::Map => Map::create(vm)?.with_destroyed(self.is_destroyed),
            Layout::Queue(QueueKind::Queue) => Queue::create(vm)?.with_destroyed(self.is_destroyed),
            Layout::Queue(QueueKind::Stack) => Stack::create(vm)?.with_destroyed(self.is_destroyed),
            Layout::Queue(QueueKind::Priority) => {
                DataStructure::<Serials>::create(vm)?.with_destroyed(self.is_destroyed)
            }
            Layout::Grid(width, height) => {
                let grid = Grid::create(vm)?;
                grid.width.set(width);
                grid.height.set(height);
                grid.with_destroyed(self.is_destroyed)
            }
        })
    }

    /// The items must be rooted.
    pub fn fill(vm: &mut Vm, raw: RawValue, items: &[RawValue]) -> Result<()> {
        if let Some(map) = Map::of(raw) {
            return items
                .chunks_exact(2)
                .try_for_each(|entry| map.set(vm, entry[0], entry[1]).map(drop));
        }
        if let Some(queue) = Priority::of(raw) {
            return items.chunks(2).try_for_each(|entry| {
                let priority = entry.get(1).copied().unwrap_or(RawValue::UNDEFINED);
                vm.expect_number(priority).and_then(|priority| queue.add(vm, entry[0], priority))
            });
        }
        storage(raw).map_or(Ok(()), |storage| {
            items.iter().try_for_each(|&item| vm.array_push(storage, item))
        })
    }
}
