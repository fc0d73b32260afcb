//! Looking for elements, and comparing arrays.

use foldhash::HashSet;

use super::edit::copy_of;
use super::span::ArraySpan;
use crate::heap::RawValue;
use crate::report::Result;
use crate::vm::{Args, Vm};

/// At most what `equals` keeps outside the heap for each pair of arrays.
const PAIR_BYTES: usize = 104;

/// An index, or -1 for none.
pub(in crate::library) fn index_or_none(index: Option<usize>) -> RawValue {
    index.map_or(RawValue::number(-1.0), RawValue::count)
}

pub(super) fn index_of(vm: &mut Vm, args: &Args) -> Result<Option<usize>> {
    let array = args.readable_array(vm, 0)?;
    ArraySpan::from_arguments(vm, args, array, 2)?.index_of(vm, args.get(1))
}

/// The index of the first element for which the callback's answer is `wanted`.
pub(super) fn first_answer(vm: &mut Vm, args: &Args, wanted: bool) -> Result<Option<usize>> {
    let (array, test) = (args.readable_array(vm, 0)?, args.function(vm, 1)?);
    ArraySpan::from_arguments(vm, args, array, 2)?.find(vm, |vm, item, index| {
        vm.spend(1)?;
        let answer = args.call(vm, test, &[item, RawValue::count(index)])?;
        Ok(vm.is_true(answer)? == wanted)
    })
}

pub(super) fn contains_values(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (array, values) = (args.readable_array(vm, 0)?, args.readable_array(vm, 1)?);
    let (needs_all, missing) = (vm.is_true(args.get(2))?, copy_of(vm, values)?);
    let span = ArraySpan::from_arguments(vm, args, array, 3)?;
    if missing.is_empty() {
        return Ok(RawValue::bool(needs_all));
    }
    let found = span.find(vm, |vm, item, _| {
        let Some(index) = ArraySpan::whole(missing).index_of(vm, item)? else { return Ok(false) };
        // Each element answers for one value only. The search has paid for moving the earlier ones.
        missing.rearrange(&mut vm.heap, 0..index + 1).rotate_right(1);
        missing.remove(&mut vm.heap, 0..1);
        Ok(!needs_all || missing.is_empty())
    })?;
    Ok(RawValue::bool(found.is_some()))
}

/// Each pair of arrays is compared once, which settles cycles and keeps shared parts cheap.
pub(super) fn equals(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let mut next = Some((args.readable_array(vm, 0)?, args.readable_array(vm, 1)?));
    let (mut pending, mut seen) = (Vec::new(), HashSet::default());
    while let Some((left, right)) = next {
        if left.len() != right.len() {
            return Ok(RawValue::FALSE);
        }
        for (a, b) in left.iter().zip(right.iter()) {
            vm.spend(1)?;
            // A host's `==` may take any of these out of their arrays, hence the pins.
            let pin_both = |vm: &mut Vm| (vm.pin(a), vm.pin(b));
            match a.as_array().zip(b.as_array()) {
                Some(pair) if seen.insert((a, b)) => {
                    pin_both(vm);
                    vm.safepoint(seen.len() * PAIR_BYTES)?;
                    pending.push(pair);
                }
                Some(_) => {}
                None => {
                    let is_equal = vm.scoped(|vm| {
                        pin_both(vm);
                        vm.equals(a, b)
                    })?;
                    if !is_equal {
                        return Ok(RawValue::FALSE);
                    }
                }
            }
        }
        next = pending.pop();
    }
    Ok(RawValue::TRUE)
}
