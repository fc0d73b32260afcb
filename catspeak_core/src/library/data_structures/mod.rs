//! Lists, maps, grids and queues. They are objects that the collector frees, not GameMaker's
//! numbered resources, so destroying one only empties it.

mod area;
mod grid;
mod list;
mod map;
mod priority;
mod queue;
#[cfg(feature = "saves")]
pub(super) mod saving;

use std::cmp::Ordering::{Greater, Less};

use area::Change::{Add, Multiply, Set};
use area::Outline::{Cell, Disk, Region};
use grid::{Grid, grid};
pub(super) use list::List;
use list::Sequence;
use map::map;
use priority::{Priority, Serials};
use queue::{FirstOut, LastOut, Queue, Stack};

use super::arrays::{self, ArraySpan, index_or_none};
use crate::heap::RawValue;
use crate::report::Result;
use crate::vm::{Args, Builtin, DataStructure, Map, Vm, constant, function};

const MAP_TYPE: f64 = 1.0;
const LIST_TYPE: f64 = 2.0;
const STACK_TYPE: f64 = 3.0;
const QUEUE_TYPE: f64 = 4.0;
const GRID_TYPE: f64 = 5.0;
const PRIORITY_TYPE: f64 = 6.0;

pub(super) const TABLE: &[Builtin] = &[
    function(
        "ds_exists(value, type)",
        "Whether it is of that `ds_type_*`, and has not been destroyed.",
        exists,
    ),
    constant("ds_type_list", "For `ds_exists`.", LIST_TYPE),
    constant("ds_type_map", "For `ds_exists`.", MAP_TYPE),
    constant("ds_type_grid", "For `ds_exists`.", GRID_TYPE),
    constant("ds_type_stack", "For `ds_exists`.", STACK_TYPE),
    constant("ds_type_queue", "For `ds_exists`.", QUEUE_TYPE),
    constant("ds_type_priority", "For `ds_exists`.", PRIORITY_TYPE),
    function(
        "ds_list_create()",
        "An empty list. `for` and the array functions that only read accept it.",
        |vm, _| Ok(List::create(vm)?.raw),
    ),
    function(
        "ds_list_destroy(list)",
        "Empties it. An unused list is freed without this.",
        |vm, args| {
            List::destroyed(vm, args)?.storage().clear(&mut vm.heap);
            Ok(RawValue::UNDEFINED)
        },
    ),
    function("ds_list_clear(list)", "Removes every element.", |vm, args| {
        list::items(vm, args)?.clear(&mut vm.heap);
        Ok(RawValue::UNDEFINED)
    }),
    function("ds_list_size(list)", "The number of elements.", |vm, args| {
        Ok(RawValue::count(list::items(vm, args)?.len()))
    })
    .quick(|_, values| Some(RawValue::count(list::items_quickly(values)?.len()))),
    function("ds_list_empty(list)", "Whether it has no elements.", |vm, args| {
        Ok(RawValue::bool(list::items(vm, args)?.is_empty()))
    })
    .quick(|_, values| Some(RawValue::bool(list::items_quickly(values)?.is_empty()))),
    function("ds_list_add(list, values...)", "Adds the values at the end.", |vm, args| {
        arrays::push(vm, list::items(vm, args)?, args.rest(1))
    })
    .quick(|vm, values| {
        let &[_, value] = values else { return None };
        list::items_quickly(values)?
            .push_within_capacity(&mut vm.heap, value)
            .then_some(RawValue::UNDEFINED)
    }),
    function(
        "ds_list_set(list, position, value)",
        "Sets an element. A gap before it is filled with 0.",
        |vm, args| {
            let (items, position) = (list::items(vm, args)?, args.size(vm, 1)?);
            arrays::store(vm, items, position, args.get(2))
        },
    )
    .quick(|vm, values| arrays::replace_quickly(vm, list::items_quickly(values)?, values)),
    function(
        "ds_list_replace(list, position, value)",
        "Sets an element that exists.",
        |vm, args| {
            let items = list::items(vm, args)?;
            let position = args.position(vm, 1, items.len())?;
            arrays::store(vm, items, position, args.get(2))
        },
    )
    .quick(|vm, values| arrays::replace_quickly(vm, list::items_quickly(values)?, values)),
    function(
        "ds_list_insert(list, position, value)",
        "Puts the value before an element, or just after the last.",
        |vm, args| {
            let items = list::items(vm, args)?;
            let position = args.position(vm, 1, items.len() + 1)?;
            arrays::insert(vm, items, position, &[args.get(2)])
        },
    ),
    function(
        "ds_list_delete(list, position)",
        "Removes the element, if there is one.",
        |vm, args| {
            let place = list::place(vm, args)?;
            place.map_or(Ok(RawValue::UNDEFINED), |(items, at)| {
                arrays::remove(vm, items, at..at + 1)
            })
        },
    ),
    function("ds_list_find_value(list, position)", "The element, or `undefined`.", |vm, args| {
        Ok(list::element(vm, args)?.unwrap_or(RawValue::UNDEFINED))
    })
    .quick(|_, values| list::items_quickly(values)?.get(values.get(1)?.as_index()?)),
    function(
        "ds_list_find_index(list, value)",
        "The position of the first element that equals the value, or -1.",
        |vm, args| {
            ArraySpan::whole(list::items(vm, args)?).index_of(vm, args.get(1)).map(index_or_none)
        },
    ),
    function("ds_list_sort(list, ascending)", "Sorts as `array_sort` does.", |vm, args| {
        let (items, ascends) = (list::items(vm, args)?, vm.is_true(args.get(1))?);
        arrays::sort_by_key(vm, items, ascends, |item| item).map(|()| RawValue::UNDEFINED)
    }),
    function("ds_list_shuffle(list)", "Puts the elements in random order.", |vm, args| {
        arrays::shuffle(vm, ArraySpan::whole(list::items(vm, args)?)).map(|()| RawValue::UNDEFINED)
    }),
    function(
        "ds_list_copy(list, source)",
        "Replaces the elements with those of `source`.",
        list::copy::<Sequence>,
    ),
    function("ds_list_is_list(list, position)", "Whether the element is a list.", |vm, args| {
        Ok(RawValue::bool(list::element(vm, args)?.and_then(List::of).is_some()))
    }),
    function("ds_list_is_map(list, position)", "Whether the element is a map.", |vm, args| {
        Ok(RawValue::bool(list::element(vm, args)?.and_then(Map::of).is_some()))
    }),
    function(
        "ds_list_mark_as_list(list, position)",
        "Does nothing, because a list or a map inside another needs no mark.",
        |vm, args| list::element(vm, args).map(|_| RawValue::UNDEFINED),
    )
    .also(&["ds_list_mark_as_map"]),
    function(
        "ds_map_create()",
        "An empty map. Keys keep their type and their order, and numbers must match exactly. \
         `for` steps through it as through a struct.",
        |vm, _| Ok(Map::create(vm)?.raw),
    ),
    function(
        "ds_map_destroy(map)",
        "Empties it. An unused map is freed without this.",
        |vm, args| Ok(Map::destroyed(vm, args)?.clear(vm)),
    ),
    function("ds_map_clear(map)", "Removes every entry.", |vm, args| Ok(map(vm, args)?.clear(vm))),
    function("ds_map_size(map)", "The number of entries.", |vm, args| {
        Ok(RawValue::count(map(vm, args)?.len()))
    })
    .quick(|_, values| Some(RawValue::count(Map::of(*values.first()?)?.len()))),
    function("ds_map_empty(map)", "Whether it has no entries.", |vm, args| {
        Ok(RawValue::bool(map(vm, args)?.len() == 0))
    }),
    function("ds_map_exists(map, key)", "Whether it has the key.", |vm, args| {
        Ok(RawValue::bool(map(vm, args)?.get(vm, args.get(1))?.is_some()))
    })
    .quick(map::exists_quickly),
    function("ds_map_find_value(map, key)", "The key's value, or `undefined`.", |vm, args| {
        Ok(map(vm, args)?.get(vm, args.get(1))?.unwrap_or(RawValue::UNDEFINED))
    })
    .quick(map::find_value_quickly),
    function(
        "ds_map_add(map, key, value)",
        "Adds an entry unless the key is there, and tells whether it did.",
        |vm, args| map(vm, args)?.add(vm, args.get(1), args.get(2)).map(RawValue::bool),
    )
    .also(&["ds_map_add_list", "ds_map_add_map"]),
    function("ds_map_set(map, key, value)", "Adds or replaces an entry.", |vm, args| {
        map(vm, args)?.set(vm, args.get(1), args.get(2)).map(|_| RawValue::UNDEFINED)
    })
    .quick(map::set_quickly),
    function(
        "ds_map_replace(map, key, value)",
        "As `ds_map_set`, and tells whether the key was there.",
        |vm, args| map(vm, args)?.set(vm, args.get(1), args.get(2)).map(RawValue::bool),
    )
    .quick(|vm, values| map::set_quickly(vm, values).map(|_| RawValue::TRUE))
    .also(&["ds_map_replace_list", "ds_map_replace_map"]),
    function("ds_map_delete(map, key)", "Removes the entry, if there is one.", |vm, args| {
        map(vm, args)?.remove(vm, args.get(1)).map(|()| RawValue::UNDEFINED)
    }),
    function("ds_map_find_first(map)", "The first key, or `undefined`.", map::first),
    function("ds_map_find_last(map)", "The last key, or `undefined`.", map::last),
    function("ds_map_find_next(map, key)", "The key after this one, or `undefined`.", map::next),
    function(
        "ds_map_find_previous(map, key)",
        "The key before this one, or `undefined`.",
        map::previous,
    ),
    function(
        "ds_map_keys_to_array(map, [array])",
        "The keys, in a new array or added to the one given.",
        |vm, args| map::to_array(vm, args, Map::keys),
    ),
    function(
        "ds_map_values_to_array(map, [array])",
        "The values, in a new array or added to the one given.",
        |vm, args| map::to_array(vm, args, Map::values),
    ),
    function("ds_map_copy(map, source)", "Replaces the entries with those of `source`.", map::copy),
    function("ds_map_is_list(map, key)", "Whether the key's value is a list.", |vm, args| {
        Ok(RawValue::bool(map(vm, args)?.get(vm, args.get(1))?.and_then(List::of).is_some()))
    }),
    function("ds_map_is_map(map, key)", "Whether the key's value is a map.", |vm, args| {
        Ok(RawValue::bool(map(vm, args)?.get(vm, args.get(1))?.and_then(Map::of).is_some()))
    }),
    function(
        "ds_grid_create(width, height)",
        "A grid of 0. Cells outside a grid are ignored. `for` gives a copy of each row.",
        grid::create,
    ),
    function(
        "ds_grid_destroy(grid)",
        "Makes it 0 by 0. An unused grid is freed without this.",
        |vm, args| Ok(Grid::destroyed(vm, args)?.empty(vm)),
    ),
    function("ds_grid_width(grid)", "The number of columns.", |vm, args| {
        Ok(RawValue::count(grid(vm, args)?.width.get()))
    })
    .quick(|_, values| Some(RawValue::count(Grid::of(*values.first()?)?.width.get()))),
    function("ds_grid_height(grid)", "The number of rows.", |vm, args| {
        Ok(RawValue::count(grid(vm, args)?.height.get()))
    })
    .quick(|_, values| Some(RawValue::count(Grid::of(*values.first()?)?.height.get()))),
    function(
        "ds_grid_resize(grid, width, height)",
        "Keeps the cells that fit. New ones are 0.",
        |vm, args| {
            let (grid, size) = (grid(vm, args)?, grid::size(vm, args, 1)?);
            grid.reshape(vm, size, &grid)
        },
    ),
    function(
        "ds_grid_copy(grid, source)",
        "Takes the size and the cells of `source`.",
        |vm, args| {
            let (grid, source) = (grid(vm, args)?, Grid::argument(vm, args, 1)?);
            grid.reshape(vm, (source.width.get(), source.height.get()), &source)
        },
    ),
    function("ds_grid_clear(grid, value)", "Sets every cell.", grid::fill),
    function("ds_grid_get(grid, x, y)", "The cell, or `undefined`.", |vm, args| {
        Ok(grid(vm, args)?.get(grid::point(vm, args, 1)?).unwrap_or(RawValue::UNDEFINED))
    })
    .quick(|_, values| grid::cell_quickly(values).and_then(|(cells, at)| cells.get(at))),
    function("ds_grid_set(grid, x, y, value)", "Sets a cell.", |vm, args| {
        vm.spend(if grid::cell_quickly(args.values).is_some() { 0 } else { 2 })?;
        let (grid, point) = (grid(vm, args)?, grid::point(vm, args, 1)?);
        grid.set(vm, point, args.get(3));
        Ok(RawValue::UNDEFINED)
    })
    .quick(|vm, values| {
        let (&value, (cells, at)) = (values.get(3)?, grid::cell_quickly(values)?);
        cells.set(&mut vm.heap, at, value).then_some(RawValue::UNDEFINED)
    }),
    function("ds_grid_add(grid, x, y, value)", "Does `+=` to a cell.", |vm, args| {
        area::change(vm, args, Cell, Add)
    }),
    function("ds_grid_multiply(grid, x, y, value)", "Does `*=` to a cell.", |vm, args| {
        area::change(vm, args, Cell, Multiply)
    }),
    function(
        "ds_grid_set_region(grid, x1, y1, x2, y2, value)",
        "Sets each cell of a rectangle, corners included.",
        |vm, args| area::change(vm, args, Region, Set),
    ),
    function(
        "ds_grid_set_disk(grid, x, y, radius, value)",
        "Sets each cell in a circle.",
        |vm, args| area::change(vm, args, Disk, Set),
    ),
    function(
        "ds_grid_set_grid_region(grid, source, x1, y1, x2, y2, x, y)",
        "Sets the cells from `x`, `y` on, with those in a rectangle of `source`.",
        |vm, args| area::change_by_grid(vm, args, Set),
    ),
    function(
        "ds_grid_add_region(grid, x1, y1, x2, y2, value)",
        "Does `+=` to each cell of a rectangle, corners included.",
        |vm, args| area::change(vm, args, Region, Add),
    ),
    function(
        "ds_grid_add_disk(grid, x, y, radius, value)",
        "Does `+=` to each cell in a circle.",
        |vm, args| area::change(vm, args, Disk, Add),
    ),
    function(
        "ds_grid_add_grid_region(grid, source, x1, y1, x2, y2, x, y)",
        "Does `+=` to the cells from `x`, `y` on, with those in a rectangle of `source`.",
        |vm, args| area::change_by_grid(vm, args, Add),
    ),
    function(
        "ds_grid_multiply_region(grid, x1, y1, x2, y2, value)",
        "Does `*=` to each cell of a rectangle, corners included.",
        |vm, args| area::change(vm, args, Region, Multiply),
    ),
    function(
        "ds_grid_multiply_disk(grid, x, y, radius, value)",
        "Does `*=` to each cell in a circle.",
        |vm, args| area::change(vm, args, Disk, Multiply),
    ),
    function(
        "ds_grid_multiply_grid_region(grid, source, x1, y1, x2, y2, x, y)",
        "Does `*=` to the cells from `x`, `y` on, with those in a rectangle of `source`.",
        |vm, args| area::change_by_grid(vm, args, Multiply),
    ),
    function(
        "ds_grid_get_sum(grid, x1, y1, x2, y2)",
        "The sum of the cells in a rectangle.",
        |vm, args| area::sum(vm, args, Region),
    ),
    function(
        "ds_grid_get_mean(grid, x1, y1, x2, y2)",
        "The mean of the cells in a rectangle, or 0.",
        |vm, args| area::mean(vm, args, Region),
    ),
    function(
        "ds_grid_get_min(grid, x1, y1, x2, y2)",
        "The least cell in a rectangle, or 0.",
        |vm, args| area::extreme(vm, args, Region, Less),
    ),
    function(
        "ds_grid_get_max(grid, x1, y1, x2, y2)",
        "The greatest cell in a rectangle, or 0.",
        |vm, args| area::extreme(vm, args, Region, Greater),
    ),
    function(
        "ds_grid_value_exists(grid, x1, y1, x2, y2, value)",
        "Whether a cell in a rectangle equals the value.",
        |vm, args| Ok(RawValue::bool(area::search(vm, args, Region)?.is_some())),
    ),
    function(
        "ds_grid_value_x(grid, x1, y1, x2, y2, value)",
        "The column of a cell in a rectangle that equals the value, or -1.",
        |vm, args| area::locate(vm, args, Region, |(x, _)| x),
    ),
    function(
        "ds_grid_value_y(grid, x1, y1, x2, y2, value)",
        "The row of a cell in a rectangle that equals the value, or -1.",
        |vm, args| area::locate(vm, args, Region, |(_, y)| y),
    ),
    function(
        "ds_grid_get_disk_sum(grid, x, y, radius)",
        "The sum of the cells in a circle.",
        |vm, args| area::sum(vm, args, Disk),
    ),
    function(
        "ds_grid_get_disk_mean(grid, x, y, radius)",
        "The mean of the cells in a circle, or 0.",
        |vm, args| area::mean(vm, args, Disk),
    ),
    function(
        "ds_grid_get_disk_min(grid, x, y, radius)",
        "The least cell in a circle, or 0.",
        |vm, args| area::extreme(vm, args, Disk, Less),
    ),
    function(
        "ds_grid_get_disk_max(grid, x, y, radius)",
        "The greatest cell in a circle, or 0.",
        |vm, args| area::extreme(vm, args, Disk, Greater),
    ),
    function(
        "ds_grid_value_disk_exists(grid, x, y, radius, value)",
        "Whether a cell in a circle equals the value.",
        |vm, args| Ok(RawValue::bool(area::search(vm, args, Disk)?.is_some())),
    ),
    function(
        "ds_grid_value_disk_x(grid, x, y, radius, value)",
        "The column of a cell in a circle that equals the value, or -1.",
        |vm, args| area::locate(vm, args, Disk, |(x, _)| x),
    ),
    function(
        "ds_grid_value_disk_y(grid, x, y, radius, value)",
        "The row of a cell in a circle that equals the value, or -1.",
        |vm, args| area::locate(vm, args, Disk, |(_, y)| y),
    ),
    function("ds_grid_sort(grid, column, ascending)", "Sorts the rows by one column.", grid::sort),
    function("ds_grid_shuffle(grid)", "Puts the cells in random order.", |vm, args| {
        arrays::shuffle(vm, ArraySpan::whole(grid(vm, args)?.storage()))
            .map(|()| RawValue::UNDEFINED)
    }),
    function(
        "ds_stack_create()",
        "An empty stack. `for` goes from its bottom to its top.",
        |vm, _| Ok(Stack::create(vm)?.raw),
    ),
    function(
        "ds_stack_destroy(stack)",
        "Empties it. An unused stack is freed without this.",
        queue::destroy::<LastOut>,
    ),
    function("ds_stack_clear(stack)", "Removes every value.", queue::clear::<LastOut>),
    function("ds_stack_empty(stack)", "Whether it has no values.", queue::is_empty::<LastOut>),
    function("ds_stack_size(stack)", "The number of values.", queue::size::<LastOut>),
    function(
        "ds_stack_copy(stack, source)",
        "Replaces the values with those of `source`.",
        list::copy::<LastOut>,
    ),
    function("ds_stack_push(stack, values...)", "Puts the values on top.", queue::push::<LastOut>),
    function("ds_stack_pop(stack)", "Removes and gives the top value, or `undefined`.", queue::pop),
    function("ds_stack_top(stack)", "The top value, or `undefined`.", queue::newest::<LastOut>),
    function(
        "ds_queue_create()",
        "An empty queue. `for` goes from its head to its tail.",
        |vm, _| Ok(Queue::create(vm)?.raw),
    ),
    function(
        "ds_queue_destroy(queue)",
        "Empties it. An unused queue is freed without this.",
        queue::destroy::<FirstOut>,
    ),
    function("ds_queue_clear(queue)", "Removes every value.", queue::clear::<FirstOut>),
    function("ds_queue_empty(queue)", "Whether it has no values.", queue::is_empty::<FirstOut>),
    function("ds_queue_size(queue)", "The number of values.", queue::size::<FirstOut>),
    function(
        "ds_queue_copy(queue, source)",
        "Replaces the values with those of `source`.",
        list::copy::<FirstOut>,
    ),
    function(
        "ds_queue_enqueue(queue, values...)",
        "Adds the values at the tail.",
        queue::push::<FirstOut>,
    ),
    function(
        "ds_queue_dequeue(queue)",
        "Removes and gives the head, or `undefined`.",
        queue::dequeue,
    ),
    function("ds_queue_head(queue)", "The oldest value, or `undefined`.", queue::oldest),
    function(
        "ds_queue_tail(queue)",
        "The newest value, or `undefined`.",
        queue::newest::<FirstOut>,
    ),
    function(
        "ds_priority_create()",
        "An empty priority queue. `for` gives each `[value, priority]`, the least first.",
        |vm, _| Ok(DataStructure::<Serials>::create(vm)?.raw),
    ),
    function(
        "ds_priority_destroy(queue)",
        "Empties it. An unused queue is freed without this.",
        queue::destroy::<Serials>,
    ),
    function("ds_priority_clear(queue)", "Removes every value.", queue::clear::<Serials>),
    function("ds_priority_empty(queue)", "Whether it has no values.", queue::is_empty::<Serials>),
    function("ds_priority_size(queue)", "The number of values.", |vm, args| {
        Ok(RawValue::count(Priority::argument(vm, args)?.len()))
    }),
    function(
        "ds_priority_copy(queue, source)",
        "Replaces the values with those of `source`.",
        priority::copy,
    ),
    function(
        "ds_priority_add(queue, value, priority)",
        "Adds a value. Of two with one priority, the newer counts as the greater.",
        priority::add,
    ),
    function(
        "ds_priority_find_min(queue)",
        "The value with the least priority, or `undefined`.",
        |vm, args| priority::peek(vm, args, Less),
    ),
    function(
        "ds_priority_find_max(queue)",
        "The value with the greatest priority, or `undefined`.",
        |vm, args| priority::peek(vm, args, Greater),
    ),
    function(
        "ds_priority_delete_min(queue)",
        "Removes and gives the value with the least priority, or 0.",
        |vm, args| priority::take(vm, args, Less),
    ),
    function(
        "ds_priority_delete_max(queue)",
        "Removes and gives the value with the greatest priority, or 0.",
        |vm, args| priority::take(vm, args, Greater),
    ),
    function(
        "ds_priority_find_priority(queue, value)",
        "The value's priority, or `undefined`.",
        |vm, args| {
            let queue = Priority::argument(vm, args)?;
            Ok(queue.find(vm, args.get(1))?.map_or(RawValue::UNDEFINED, |at| queue.priority(at)))
        },
    ),
    function(
        "ds_priority_change_priority(queue, value, priority)",
        "Gives the value another priority, if it is there.",
        |vm, args| args.number(vm, 2).and_then(|it| priority::change(vm, args, Some(it))),
    ),
    function(
        "ds_priority_delete_value(queue, value)",
        "Removes the value, if it is there.",
        |vm, args| priority::change(vm, args, None),
    ),
];

fn exists(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    Ok(RawValue::bool(match args.number(vm, 1)? {
        LIST_TYPE => List::exists(args.get(0)),
        MAP_TYPE => Map::exists(args.get(0)),
        GRID_TYPE => Grid::exists(args.get(0)),
        STACK_TYPE => Stack::exists(args.get(0)),
        QUEUE_TYPE => Queue::exists(args.get(0)),
        PRIORITY_TYPE => DataStructure::<Serials>::exists(args.get(0)),
        _ => false,
    }))
}
