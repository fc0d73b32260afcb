//! Arrays.

use super::builtin::{Builtin, function};
use crate::heap::Raw;
use crate::report::Result;
use crate::vm::{Args, Vm};

pub(super) const TABLE: &[Builtin] = &[
    function(
        "array_create(length, [value])",
        "An array of that many copies of the value, or of 0.",
        |vm, args| {
            let length = args.number(vm, 0)? as usize;
            let array = vm.new_array_with_capacity(&[], length)?;
            vm.resize_array(array, length, args.values.get(1).copied().unwrap_or(Raw::ZERO))?;
            Ok(array.into())
        },
    ),
    function("array_length(array)", "The number of elements.", |vm, args| {
        Ok(Raw::count(args.array(vm, 0)?.len()))
    }),
    function("array_push(array, values...)", "Adds the values at the end.", |vm, args| {
        let array = args.array(vm, 0)?;
        args.rest(1)
            .iter()
            .try_for_each(|&value| vm.array_push(array, value))
            .map(|()| Raw::UNDEFINED)
    }),
    function("array_sort(array, order)", "Sorts in place.", sort),
    function(
        "array_filter(array, function)",
        "The elements for which `function(element, index)` is true.",
        |vm, args| {
            let (array, test, kept) =
                (args.array(vm, 0)?, args.function(vm, 1)?, vm.new_array(&[])?);
            for (index, item) in (0..array.len()).map_while(|index| array.get(index)).enumerate() {
                vm.scoped(|vm| {
                    let item = vm.pin(item);
                    let answer = args.call(vm, test, &[item, Raw::count(index)])?;
                    if vm.is_true(answer)? { vm.array_push(kept, item) } else { Ok(()) }
                })?;
            }
            Ok(kept.into())
        },
    ),
    function(
        "array_reduce(array, function, initial)",
        "Folds the elements with `function(total, element, index)`.",
        |vm, args| {
            let (array, fold, mut total) = (args.array(vm, 0)?, args.function(vm, 1)?, args.get(2));
            for (index, item) in (0..array.len()).map_while(|index| array.get(index)).enumerate() {
                total = vm.scoped(|vm| args.call(vm, fold, &[total, item, Raw::count(index)]))?;
            }
            Ok(total)
        },
    ),
];

/// A stable merge sort of a private copy, so that a comparator can neither break it by
/// contradicting itself nor by changing the array.
fn sort(vm: &mut Vm, args: &Args) -> Result<Raw> {
    let (array, compare) = (args.array(vm, 0)?, args.function(vm, 1)?);
    vm.reserve_elements(2 * array.len())?;
    let mut from = array.items(&vm.heap).to_vec();
    vm.new_array(&from)?;
    let mut to = from.clone();
    let mut width = 1;
    while width < from.len() {
        for (runs, merged) in from.chunks(2 * width).zip(to.chunks_mut(2 * width)) {
            let (mut left, mut right) = runs.split_at(width.min(runs.len()));
            for slot in merged {
                let takes_right = match (left.first(), right.first()) {
                    (Some(&a), Some(&b)) => {
                        vm.scoped(|vm| {
                            args.call(vm, compare, &[a, b])
                                .and_then(|order| vm.expect_number(order))
                        })? > 0.0
                    }
                    _ => left.is_empty(),
                };
                let side = if takes_right { &mut right } else { &mut left };
                (*slot, *side) = (side[0], &side[1..]);
            }
        }
        std::mem::swap(&mut from, &mut to);
        width *= 2;
    }
    from.into_iter().enumerate().for_each(|(index, item)| _ = array.set(&mut vm.heap, index, item));
    Ok(Raw::UNDEFINED)
}
