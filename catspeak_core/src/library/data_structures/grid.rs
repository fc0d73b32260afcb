//! `ds_grid`: a rectangle of cells, stored row by row.

use std::cell::Cell;

use crate::bind::direct;
use crate::heap::{Array, Gc, MAX_ARRAY_LENGTH, RawValue};
use crate::library::arrays;
use crate::report::Result;
use crate::vm::{Args, DataStructure, HostType, TypeBuilder, Vm};

pub(super) type Grid = DataStructure<Dimensions>;

/// A column and a row, which need not be in the grid.
pub(super) type Point = (i64, i64);

#[derive(Default)]
pub(super) struct Dimensions {
    pub width: Cell<usize>,
    pub height: Cell<usize>,
}

impl HostType for Dimensions {
    const NAME: &str = "ds_grid";

    fn describe(ty: &mut TypeBuilder<Self>) {
        ty.items(direct(|vm, args| {
            Grid::of(args.this)
                .map_or(Ok(RawValue::UNDEFINED), |grid| grid.rows(vm).map(RawValue::from))
        }));
    }
}

impl Grid {
    #[inline]
    fn index(&self, (x, y): Point) -> Option<usize> {
        let (x, y) = (usize::try_from(x).ok()?, usize::try_from(y).ok()?);
        (x < self.width.get() && y < self.height.get()).then(|| y * self.width.get() + x)
    }

    #[inline]
    pub fn get(&self, point: Point) -> Option<RawValue> {
        self.storage().get(self.index(point)?)
    }

    #[inline]
    pub fn set(&self, vm: &mut Vm, point: Point, value: RawValue) {
        if let Some(index) = self.index(point) {
            self.storage().set(&mut vm.heap, index, value);
        }
    }

    /// A copy of the cells, as an array of rows.
    fn rows(&self, vm: &mut Vm) -> Result<Gc<Array>> {
        let (width, height) = (self.width.get(), self.height.get());
        let rows = vm.new_array_with_capacity(&[], height)?;
        for y in 0..height {
            vm.spend(8 + width as u64 / 2)?;
            vm.scoped(|vm| {
                let span = arrays::ArraySpan::new(self.storage(), (y * width) as f64, width as f64);
                span.to_array(vm).and_then(|row| vm.array_push(rows, row.into()))
            })?;
        }
        Ok(rows)
    }

    /// Takes a new size, and the cells of `source` that fit. `source` may be this grid.
    pub fn reshape(
        &self,
        vm: &mut Vm,
        (width, height): (usize, usize),
        source: &Self,
    ) -> Result<RawValue> {
        let (old, old_width) = (arrays::copy_of(vm, source.storage())?, source.width.get());
        let (storage, count) = (self.storage(), width.saturating_mul(height));
        // All that can fail comes first, so that a spent budget leaves the grid whole.
        vm.reserve_elements(count)?;
        vm.spend(old.len() as u64)?;
        storage.clear(&mut vm.heap);
        storage.resize(&mut vm.heap, count, RawValue::ZERO);
        for (index, value) in old.iter().enumerate() {
            let (x, y) = (index % old_width, index / old_width);
            if x < width && y < height {
                storage.set(&mut vm.heap, y * width + x, value);
            }
        }
        self.width.set(width);
        self.height.set(height);
        Ok(RawValue::UNDEFINED)
    }

    pub fn empty(&self, vm: &mut Vm) -> RawValue {
        self.storage().clear(&mut vm.heap);
        self.width.set(0);
        self.height.set(0);
        RawValue::UNDEFINED
    }
}

#[inline]
pub(super) fn grid(vm: &Vm, args: &Args) -> Result<Grid> {
    Grid::argument(vm, args, 0)
}

/// The arguments at `index` and after it. NaN is outside every grid.
#[inline]
pub(super) fn point(vm: &mut Vm, args: &Args, index: usize) -> Result<Point> {
    let whole = |number: f64| match number {
        // A cast rounds these down, and spares a call.
        0.0.. => number as i64,
        _ if number.is_nan() => -1,
        _ => number.floor() as i64,
    };
    Ok((whole(args.number(vm, index)?), whole(args.number(vm, index + 1)?)))
}

/// The storage and the index of the cell that the arguments begin with, if it is in the grid.
#[inline(always)]
pub(super) fn cell_quickly(values: &[RawValue]) -> Option<(Gc<Array>, usize)> {
    let &[grid, x, y] = values.first_chunk()?;
    let (grid, x, y) = (Grid::of(grid)?, x.as_index()?, y.as_index()?);
    Some((grid.storage(), grid.index((x as i64, y as i64))?))
}

/// A width at `index`, and a height after it.
pub(super) fn size(vm: &mut Vm, args: &Args, index: usize) -> Result<(usize, usize)> {
    // The memory limit does not see one huge side if the other is 0.
    let mut side = |index| match args.size(vm, index)? {
        side @ ..=MAX_ARRAY_LENGTH => Ok(side),
        _ => Err(args.wrong(vm, index, &format!("a number up to {MAX_ARRAY_LENGTH}"))),
    };
    Ok((side(index)?, side(index + 1)?))
}

pub(super) fn create(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (size, grid) = (size(vm, args, 0)?, Grid::create(vm)?);
    grid.reshape(vm, size, &grid).map(|_| grid.raw)
}

pub(super) fn fill(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let storage = grid(vm, args)?.storage();
    let count = storage.len();
    vm.spend_on_items(count)?;
    storage.truncate(&mut vm.heap, 0);
    storage.resize(&mut vm.heap, count, args.get(1));
    Ok(RawValue::UNDEFINED)
}

pub(super) fn sort(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (grid, ascends) = (grid(vm, args)?, vm.is_true(args.get(2))?);
    let (column, rows) = (args.position(vm, 1, grid.width.get())?, grid.rows(vm)?);
    let key = |row: RawValue| {
        row.as_array().and_then(|row| row.get(column)).unwrap_or(RawValue::UNDEFINED)
    };
    arrays::sort_by_key(vm, rows, ascends, key)?;
    for (row, y) in rows.iter().filter_map(RawValue::as_array).zip(0..) {
        row.iter().zip(0..).for_each(|(value, x)| grid.set(vm, (x, y), value));
    }
    Ok(RawValue::UNDEFINED)
}
