//! Arrays. A function that only reads also takes a host's collection.

mod edit;
mod order;
mod search;
mod span;
mod transform;

pub(super) use edit::{append, copy_of, insert, push, remove, replace_quickly, store};
pub(super) use order::{default_order, shuffle, sort_by_key};
pub(super) use search::index_or_none;
pub(super) use span::{ArraySpan, select};

use transform::{in_place, to_new};

use crate::heap::RawValue;
use crate::vm::{Builtin, function};

pub(super) const TABLE: &[Builtin] = &[
    function(
        "array_create(length, [value])",
        "An array of that many copies of the value, even of `undefined`; with no value, of 0.",
        edit::create,
    ),
    function(
        "array_create_ext(length, function)",
        "An array of what `function(index)` gives for each index.",
        edit::create_with,
    ),
    function(
        "array_length(array)",
        "The number of elements, or 0 for what is not an array.",
        |vm, args| {
            let items = match args.get(0).as_array() {
                None => vm.spend(8).and_then(|()| vm.host_items(args.get(0)))?,
                array => array,
            };
            #[cfg(feature = "avalanche")]
            let items = if items.is_some() { items } else { vm.coerce_to_array(args.get(0))? };
            Ok(RawValue::count(items.map_or(0, |items| items.len())))
        },
    ),
    function("array_get(array, index)", "The same as `array[index]`.", |vm, args| {
        let array = args.readable_array(vm, 0)?;
        Ok(array.get(args.position(vm, 1, array.len())?).unwrap_or(RawValue::UNDEFINED))
    })
    .quick(|_, values| values.first()?.as_array()?.get(values.get(1)?.as_index()?)),
    function(
        "array_set(array, index, value)",
        "The same as `array[index] = value`.",
        |vm, args| {
            let (array, index) = (args.changeable_array(vm, 0)?, args.size(vm, 1)?);
            store(vm, array, index, args.get(2))
        },
    )
    .quick(|vm, values| replace_quickly(vm, values.first()?.as_array()?, values)),
    function("array_first(array)", "The first element, or `undefined`.", |vm, args| {
        Ok(args.readable_array(vm, 0)?.get(0).unwrap_or(RawValue::UNDEFINED))
    })
    .quick(|_, values| values.first()?.as_array()?.get(0)),
    function("array_last(array)", "The last element, or `undefined`.", |vm, args| {
        Ok(args
            .readable_array(vm, 0)?
            .items(&vm.heap)
            .last()
            .copied()
            .unwrap_or(RawValue::UNDEFINED))
    })
    .quick(|vm, values| values.first()?.as_array()?.items(&vm.heap).last().copied()),
    function("array_push(array, values...)", "Adds the values at the end.", |vm, args| {
        let array = args.changeable_array(vm, 0)?;
        push(vm, array, args.rest(1))
    }),
    function(
        "array_pop(array)",
        "Removes the last element and gives it, or `undefined`.",
        |vm, args| {
            let array = args.changeable_array(vm, 0)?;
            Ok(edit::take(vm, array, array.len().saturating_sub(1)))
        },
    )
    .quick(|vm, values| values.first()?.as_array()?.pop(&mut vm.heap)),
    function(
        "array_shift(array)",
        "Removes the first element and gives it, or `undefined`. It is quick on any array.",
        |vm, args| args.changeable_array(vm, 0).map(|array| edit::take(vm, array, 0)),
    )
    .quick(|vm, values| Some(edit::take(vm, values.first()?.as_array()?, 0))),
    function(
        "array_insert(array, index, values...)",
        "Puts the values before the element at that index, which counts from the end if it is \
         negative. A gap is filled with 0.",
        |vm, args| {
            let (array, offset) = (args.changeable_array(vm, 0)?, args.number(vm, 1)?);
            insert(vm, array, span::resolve_offset(offset, array.len()), args.rest(2))
        },
    ),
    function(
        "array_delete(array, index, count)",
        "Removes up to `count` elements. A negative index counts from the end, and a negative \
         count goes backwards.",
        edit::delete,
    ),
    function(
        "array_resize(array, length)",
        "Cuts it short, or lengthens it with 0.",
        |vm, args| {
            let (array, length) = (args.changeable_array(vm, 0)?, args.size(vm, 1)?);
            vm.resize_array(array, length, RawValue::ZERO).map(|()| RawValue::UNDEFINED)
        },
    ),
    function(
        "array_copy(destination, destination_index, source, source_index, length)",
        "Writes elements of one array over those of another, which grows if need be. Negative \
         indices count from the end, and a negative length reads backwards.",
        edit::copy,
    ),
    function("array_concat(arrays...)", "A new array of all their elements.", edit::concat).costing(3),
    function(
        "array_equals(a, b)",
        "Whether their elements are equal by `==`, except that nested arrays compare by content.",
        search::equals,
    ),
    function(
        "array_get_index(array, value, [offset], [length])",
        "The index of the first element that equals the value, or -1.",
        |vm, args| search::index_of(vm, args).map(index_or_none),
    ),
    function(
        "array_contains(array, value, [offset], [length])",
        "Whether an element equals the value.",
        |vm, args| Ok(RawValue::bool(search::index_of(vm, args)?.is_some())),
    ),
    function(
        "array_contains_ext(array, values, [match_all], [offset], [length])",
        "Whether it has any of the values; or, with `match_all`, each as often as it is listed.",
        search::contains_values,
    ),
    function(
        "array_find_index(array, function, [offset], [length])",
        "The index of the first element for which `function(element, index)` is true, or -1.",
        |vm, args| search::first_answer(vm, args, true).map(index_or_none),
    ),
    function(
        "array_any(array, function, [offset], [length])",
        "Whether `function(element, index)` is true for some element.",
        |vm, args| Ok(RawValue::bool(search::first_answer(vm, args, true)?.is_some())),
    ),
    function(
        "array_all(array, function, [offset], [length])",
        "Whether `function(element, index)` is true for every element.",
        |vm, args| Ok(RawValue::bool(search::first_answer(vm, args, false)?.is_none())),
    ),
    function(
        "array_foreach(array, function, [offset], [length])",
        "Calls `function(element, index)` for each element.",
        transform::for_each,
    ),
    function(
        "array_reduce(array, function, [initial], [offset], [length])",
        "Folds the elements with `function(total, element, index)`. Without `initial`, the total \
         starts as the first element. An `undefined` counts as `initial` if it is the last argument.",
        transform::reduce,
    ),
    function(
        "array_map(array, function, [offset], [length])",
        "A new array of what `function(element, index)` gives for each element.",
        |vm, args| to_new(vm, args, 2, transform::map),
    ),
    function(
        "array_map_ext(array, function, [offset], [length])",
        "As `array_map`, in place. It gives the number of elements replaced.",
        |vm, args| in_place(vm, args, 2, transform::map),
    ),
    function(
        "array_filter(array, function, [offset], [length])",
        "A new array of the elements for which `function(element, index)` is true.",
        |vm, args| to_new(vm, args, 2, transform::filter),
    ),
    function(
        "array_filter_ext(array, function, [offset], [length])",
        "As `array_filter`, but writes the elements back from the offset on, and gives their \
         number. The array keeps its length.",
        |vm, args| in_place(vm, args, 2, transform::filter),
    ),
    function(
        "array_copy_while(array, function, [offset], [length])",
        "A new array of the elements before the first for which `function(element, index)` is false.",
        |vm, args| to_new(vm, args, 2, transform::copy_while),
    ),
    function(
        "array_unique(array, [offset], [length])",
        "A new array without repeats. Elements are the same if they would be one key of a `ds_map`.",
        |vm, args| to_new(vm, args, 1, transform::unique),
    ).costing(15),
    function(
        "array_unique_ext(array, [offset], [length])",
        "As `array_unique`, but writes the elements back from the offset on, and gives their \
         number. The array keeps its length.",
        |vm, args| in_place(vm, args, 1, transform::unique),
    ).costing(15),
    function(
        "array_union(arrays...)",
        "A new array of the elements that are in any of them, without repeats.",
        transform::union,
    ).costing(15),
    function(
        "array_intersection(arrays...)",
        "A new array of the elements that are in all of them, without repeats.",
        transform::intersection,
    ).costing(15),
    function(
        "array_sort(array, order)",
        "Sorts in place, and keeps ties in their order. `order` is `true` for ascending (numbers, \
         then strings, then the rest), `false` for descending, or a `function(a, b)` that gives a \
         number above 0 when `a` belongs after `b`.",
        order::sort,
    ),
    function("array_reverse(array, [offset], [length])", "A reversed copy.", |vm, args| {
        order::rearranged(vm, args, order::reverse)
    }),
    function(
        "array_reverse_ext(array, [offset], [length])",
        "Reverses in place, and gives the number of elements concerned.",
        |vm, args| {
            let array = args.changeable_array(vm, 0)?;
            let span = ArraySpan::from_arguments(vm, args, array, 1)?;
            order::reverse(vm, span).map(|()| RawValue::count(span.count))
        },
    ),
    function("array_shuffle(array, [offset], [length])", "A copy in random order.", |vm, args| {
        order::rearranged(vm, args, shuffle)
    }),
    function("array_shuffle_ext(array, [offset], [length])", "Shuffles in place.", |vm, args| {
        let array = args.changeable_array(vm, 0)?;
        let span = ArraySpan::from_arguments(vm, args, array, 1)?;
        shuffle(vm, span).map(|()| RawValue::UNDEFINED)
    }),
];
