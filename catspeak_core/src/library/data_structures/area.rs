//! Functions on many cells of a grid.

use std::cmp::Ordering;
use std::ops::Range;

use super::grid::{Grid, Point, grid, point};
use crate::heap::{RawValue, Unpacked};
use crate::library::arrays;
use crate::report::Result;
use crate::vm::{Args, Arithmetic, Vm};

/// How the arguments after the grid pick cells.
#[derive(Clone, Copy)]
pub(super) enum Outline {
    /// `x, y`
    Cell,
    /// `x1, y1, x2, y2`
    Region,
    /// `x, y, radius`
    Disk,
}

/// What happens to a cell.
#[derive(Clone, Copy)]
pub(super) enum Change {
    Set,
    Add,
    Multiply,
}

struct Area {
    grid: Grid,
    columns: Range<i64>,
    rows: Range<i64>,
    /// A centre and a radius that cells must also be within.
    circle: Option<[f64; 3]>,
    /// The index of the argument after those of the area.
    next_argument: usize,
}

impl Area {
    /// From the grid that is the argument at `index`, and the arguments after it.
    fn new(vm: &mut Vm, args: &Args, index: usize, outline: Outline) -> Result<Self> {
        vm.spend(8)?;
        let grid = Grid::argument(vm, args, index)?;
        let corner = point(vm, args, index + 1)?;
        let (one, other, circle, count) = match outline {
            Outline::Cell => (corner, corner, None, 2),
            Outline::Region => (corner, point(vm, args, index + 3)?, None, 4),
            Outline::Disk => {
                let [x, y, radius] = [1, 2, 3].map(|after| args.number(vm, index + after));
                let (x, y, radius) = (x?, y?, radius?);
                let corner = |reach: f64| ((x + reach) as i64, (y + reach) as i64);
                (corner(-radius), corner(radius), Some([x, y, radius]), 3)
            }
        };
        let clip = |a: i64, b: i64, side: usize| {
            a.min(b).max(0)..a.max(b).saturating_add(1).min(side as i64)
        };
        let columns = clip(one.0, other.0, grid.width.get());
        let rows = clip(one.1, other.1, grid.height.get());
        // With no rows, walking the columns would be work that no cell pays for.
        let columns = if rows.is_empty() { 0..0 } else { columns };
        Ok(Self { grid, columns, rows, circle, next_argument: index + 1 + count })
    }

    /// The first cell that passes, column by column. `test` gets its value pinned.
    fn find(
        &self,
        vm: &mut Vm,
        mut test: impl FnMut(&mut Vm, Point, RawValue) -> Result<bool>,
    ) -> Result<Option<Point>> {
        for (x, y) in self.columns.clone().flat_map(|x| self.rows.clone().map(move |y| (x, y))) {
            vm.spend(2)?;
            let is_inside = self.circle.is_none_or(|[middle_x, middle_y, radius]| {
                libm::hypot(x as f64 - middle_x, y as f64 - middle_y) <= radius
            });
            // A host's operator may have resized the grid.
            let Some(value) = self.grid.get((x, y)).filter(|_| is_inside) else { continue };
            let passes = vm.scoped(|vm| {
                vm.pin(value);
                test(vm, (x, y), value)
            })?;
            if passes {
                return Ok(Some((x, y)));
            }
        }
        Ok(None)
    }

    fn for_each(
        &self,
        vm: &mut Vm,
        mut visit: impl FnMut(&mut Vm, Point, RawValue) -> Result<()>,
    ) -> Result<()> {
        self.find(vm, |vm, point, value| visit(vm, point, value).map(|()| false)).map(drop)
    }
}

/// A cell of the grid that is the first argument, as a number.
fn cell_number(vm: &mut Vm, args: &Args, (x, y): Point, cell: RawValue) -> Result<f64> {
    vm.expect_number(cell).map_err(|error| args.blame(0, error.within(format_args!("at {x}, {y}"))))
}

impl Change {
    /// Changes a cell of the first argument. `operand` is rooted, and is or comes from the argument
    /// at `operand_at`.
    fn apply(
        self,
        vm: &mut Vm,
        args: &Args,
        (grid, point): (&Grid, Point),
        (operand, operand_at): (RawValue, usize),
    ) -> Result<()> {
        let Some(cell) = grid.get(point) else { return Ok(()) };
        let operation = match self {
            Self::Set => {
                grid.set(vm, point, operand);
                return Ok(());
            }
            Self::Add => Arithmetic::Add,
            Self::Multiply => Arithmetic::Multiply,
        };
        match (self, cell.unpack(), operand.unpack()) {
            (_, Unpacked::Host, _) | (_, _, Unpacked::Host) => {}
            (Self::Add, Unpacked::String(_), Unpacked::String(_)) => {}
            (Self::Add, Unpacked::String(_), _) | (Self::Add, _, Unpacked::String(_)) => {
                let wanted = format!("something to add to {}", vm.describe(cell));
                return Err(args.blame(operand_at, vm.expected(wanted, operand)));
            }
            // The operator would refuse these too, but without naming the function.
            _ => {
                cell_number(vm, args, point, cell)?;
                vm.expect_number(operand).map_err(|error| args.blame(operand_at, error))?;
            }
        }
        vm.pin(cell);
        vm.arithmetic(operation, cell, operand).map(|result| grid.set(vm, point, result))
    }
}

pub(super) fn change(
    vm: &mut Vm,
    args: &Args,
    outline: Outline,
    change: Change,
) -> Result<RawValue> {
    let area = Area::new(vm, args, 0, outline)?;
    let operand = (args.get(area.next_argument), area.next_argument);
    area.for_each(vm, |vm, point, _| change.apply(vm, args, (&area.grid, point), operand))?;
    Ok(RawValue::UNDEFINED)
}

/// Changes cells by those in a region of the grid that is the second argument.
pub(super) fn change_by_grid(vm: &mut Vm, args: &Args, change: Change) -> Result<RawValue> {
    let (destination, source) = (grid(vm, args)?, Area::new(vm, args, 1, Outline::Region)?);
    let (one, other, to) = (point(vm, args, 2)?, point(vm, args, 4)?, point(vm, args, 6)?);
    let from = (one.0.min(other.0), one.1.min(other.1));
    // The two may be one grid, and overlap.
    let operands = vm.new_array(&[])?;
    source.for_each(vm, |vm, _, value| vm.array_push(operands, value))?;
    let mut operands = operands.iter();
    source.for_each(vm, |vm, (x, y), _| {
        let moved = |at: i64, from, to| at.saturating_sub(from).saturating_add(to);
        let point = (moved(x, from.0, to.0), moved(y, from.1, to.1));
        let apply = |operand| change.apply(vm, args, (&destination, point), (operand, 1));
        operands.next().map_or(Ok(()), apply)
    })?;
    Ok(RawValue::UNDEFINED)
}

/// The sum of the cells, and their number.
fn total(vm: &mut Vm, args: &Args, outline: Outline) -> Result<(f64, usize)> {
    let (mut sum, mut count) = (0.0, 0);
    Area::new(vm, args, 0, outline)?.for_each(vm, |vm, point, cell| {
        (sum, count) = (sum + cell_number(vm, args, point, cell)?, count + 1);
        Ok(())
    })?;
    Ok((sum, count))
}

pub(super) fn sum(vm: &mut Vm, args: &Args, outline: Outline) -> Result<RawValue> {
    total(vm, args, outline).map(|(sum, _)| RawValue::number(sum))
}

pub(super) fn mean(vm: &mut Vm, args: &Args, outline: Outline) -> Result<RawValue> {
    total(vm, args, outline).map(|(sum, count)| RawValue::number(sum / count.max(1) as f64))
}

/// The cell that is furthest towards `wanted` in the order of sorting.
pub(super) fn extreme(
    vm: &mut Vm,
    args: &Args,
    outline: Outline,
    wanted: Ordering,
) -> Result<RawValue> {
    let mut best = None;
    Area::new(vm, args, 0, outline)?.for_each(vm, |vm, _, cell| {
        // No safe point lies between one turn's pin and the next's.
        let rival = vm.pin(*best.get_or_insert(cell));
        if arrays::default_order(vm, cell, rival)? == wanted {
            best = Some(cell);
        }
        Ok(())
    })?;
    Ok(best.unwrap_or(RawValue::ZERO))
}

/// A cell that equals the argument after the area.
pub(super) fn search(vm: &mut Vm, args: &Args, outline: Outline) -> Result<Option<Point>> {
    let area = Area::new(vm, args, 0, outline)?;
    area.find(vm, |vm, _, cell| vm.equals(cell, args.get(area.next_argument)))
}

/// One coordinate of what [`search`] finds, or -1.
pub(super) fn locate(
    vm: &mut Vm,
    args: &Args,
    outline: Outline,
    coordinate: fn(Point) -> i64,
) -> Result<RawValue> {
    Ok(RawValue::number(search(vm, args, outline)?.map_or(-1, coordinate) as f64))
}
