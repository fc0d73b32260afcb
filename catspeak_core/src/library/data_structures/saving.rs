//! Taking lists, maps and grids apart for a saved game, and building them again.

use super::{Grid, List};
use crate::heap::RawValue;
use crate::report::Result;
use crate::vm::{Map, Vm};

pub(crate) enum Layout {
    List,
    Map,
    /// With its width and its height.
    Grid(usize, usize),
}

/// All of a `ds_*` object but its contents.
pub(crate) struct SavedCollection {
    pub layout: Layout,
    pub is_destroyed: bool,
}

impl SavedCollection {
    pub fn of(raw: RawValue) -> Option<Self> {
        let (layout, exists) = match (List::of(raw), Map::of(raw), Grid::of(raw)) {
            (Some(_), ..) => (Layout::List, List::exists(raw)),
            (_, Some(_), _) => (Layout::Map, Map::exists(raw)),
            (.., grid) => {
                grid.map(|it| (Layout::Grid(it.width.get(), it.height.get()), Grid::exists(raw)))?
            }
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
        let storage =
            List::of(raw).map(|it| it.storage()).or_else(|| Grid::of(raw).map(|it| it.storage()));
        storage.into_iter().flat_map(|storage| storage.iter()).collect()
    }

    /// A pinned object, which no script may see before [`SavedCollection::fill`].
    pub fn create(self, vm: &mut Vm) -> Result<RawValue> {
        Ok(match self.layout {
            Layout::List => List::create(vm)?.with_destroyed(self.is_destroyed),
            Layout::Map => Map::create(vm)?.with_destroyed(self.is_destroyed),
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
        let storage =
            List::of(raw).map(|it| it.storage()).or_else(|| Grid::of(raw).map(|it| it.storage()));
        storage.map_or(Ok(()), |storage| {
            items.iter().try_for_each(|&item| vm.array_push(storage, item))
        })
    }
}
