//! Functions that make something of each element in turn.

use super::span::ArraySpan;
use crate::heap::{Array, Gc, RawValue};
use crate::report::{Error, Result};
use crate::vm::{Args, Map, Vm};

/// The fuel for finding an element in a set.
const HASHING_COST: u64 = 3;

/// Where the results go. The plain function and its `_ext` form differ in nothing else.
pub(super) struct Output {
    destination: Destination,
    count: usize,
}

enum Destination {
    End(Gc<Array>),
    Over(ArraySpan),
}

pub(super) type Transform = fn(&mut Vm, &Args, ArraySpan, &mut Output) -> Result<()>;

impl Output {
    /// The value must be rooted. Each element gives one result at most.
    #[inline]
    fn put(&mut self, vm: &mut Vm, value: RawValue) -> Result<()> {
        match self.destination {
            Destination::End(array) => vm.array_push(array, value)?,
            Destination::Over(span) => {
                span.array.set(&mut vm.heap, span.index(self.count), value);
            }
        }
        self.count += 1;
        Ok(())
    }
}

/// Gives a new array. The offset is the argument at `offset_at`.
pub(super) fn to_new(
    vm: &mut Vm,
    args: &Args,
    offset_at: usize,
    run: Transform,
) -> Result<RawValue> {
    let span = args
        .readable_array(vm, 0)
        .and_then(|array| ArraySpan::from_arguments(vm, args, array, offset_at))?;
    let results = vm.new_array(&[])?;
    let mut output = Output { destination: Destination::End(results), count: 0 };
    run(vm, args, span, &mut output).map(|()| results.into())
}

/// Overwrites the start of the span, and gives the number of results.
pub(super) fn in_place(
    vm: &mut Vm,
    args: &Args,
    offset_at: usize,
    run: Transform,
) -> Result<RawValue> {
    let array = args.changeable_array(vm, 0)?;
    let span = ArraySpan::from_arguments(vm, args, array, offset_at)?;
    let mut output = Output { destination: Destination::Over(span), count: 0 };
    run(vm, args, span, &mut output).map(|()| RawValue::count(output.count))
}

pub(super) fn map(vm: &mut Vm, args: &Args, span: ArraySpan, output: &mut Output) -> Result<()> {
    let convert = args.function(vm, 1)?;
    args.with_callback(vm, convert, |vm, convert| {
        span.for_each(vm, |vm, item, index| {
            let result = convert.call(vm, [item, RawValue::count(index)])?;
            output.put(vm, result)
        })
    })
}

pub(super) fn filter(vm: &mut Vm, args: &Args, span: ArraySpan, output: &mut Output) -> Result<()> {
    let test = args.function(vm, 1)?;
    args.with_callback(vm, test, |vm, test| {
        span.for_each(vm, |vm, item, index| {
            let answer = test.call(vm, [item, RawValue::count(index)])?;
            if vm.is_true(answer)? { output.put(vm, item) } else { Ok(()) }
        })
    })
}

pub(super) fn copy_while(
    vm: &mut Vm,
    args: &Args,
    span: ArraySpan,
    output: &mut Output,
) -> Result<()> {
    let test = args.function(vm, 1)?;
    let stops = |vm: &mut Vm, item, index| {
        let answer = args.call(vm, test, &[item, RawValue::count(index)])?;
        if vm.is_true(answer)? { output.put(vm, item).map(|()| false) } else { Ok(true) }
    };
    span.find(vm, stops).map(drop)
}

pub(super) fn unique(vm: &mut Vm, _: &Args, span: ArraySpan, output: &mut Output) -> Result<()> {
    let seen = Map::create(vm)?;
    span.for_each(vm, |vm, item, _| {
        vm.spend(HASHING_COST)?;
        if seen.add(vm, item, RawValue::UNDEFINED)? { output.put(vm, item) } else { Ok(()) }
    })
}

pub(super) fn union(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let seen = Map::create(vm)?;
    for index in 0..args.values.len().max(1) {
        let span = ArraySpan::whole(args.readable_array(vm, index)?);
        vm.spend(HASHING_COST * span.count as u64)?;
        span.for_each(vm, |vm, item, _| seen.add(vm, item, RawValue::UNDEFINED).map(drop))?;
    }
    seen.keys(vm).map(RawValue::from)
}

pub(super) fn intersection(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    // From each element of the first array to the number of leading arrays that have it.
    let counts = Map::create(vm)?;
    for index in 0..args.values.len().max(1) {
        ArraySpan::whole(args.readable_array(vm, index)?).for_each(vm, |vm, item, _| {
            vm.spend(HASHING_COST)?;
            if index == 0 || counts.get(vm, item)? == Some(RawValue::count(index)) {
                counts.set(vm, item, RawValue::count(index + 1))?;
            }
            Ok(())
        })?;
    }
    let common = vm.new_array(&[])?;
    for (item, count) in counts.keys(vm)?.iter().zip(counts.values(vm)?.iter()) {
        if count == RawValue::count(args.values.len()) {
            vm.array_push(common, item)?;
        }
    }
    Ok(common.into())
}

pub(super) fn for_each(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (array, visit) = (args.readable_array(vm, 0)?, args.function(vm, 1)?);
    let span = ArraySpan::from_arguments(vm, args, array, 2)?;
    args.with_callback(vm, visit, |vm, visit| {
        span.for_each(vm, |vm, item, index| {
            visit.call(vm, [item, RawValue::count(index)]).map(drop)
        })
    })?;
    Ok(RawValue::UNDEFINED)
}

pub(super) fn reduce(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (array, fold) = (args.readable_array(vm, 0)?, args.function(vm, 1)?);
    let span = ArraySpan::from_arguments(vm, args, array, 3)?;
    // `undefined` skips the argument only on the way to an offset; last, it is a real start.
    let initial = if args.values.len() == 3 { Some(args.get(2)) } else { args.optional(2) };
    let start = initial.map(|initial| (initial, span)).or_else(|| span.split_first());
    let (mut total, span) = start.ok_or_else(|| {
        args.blame(2, Error::conversion("it is needed when there are no elements"))
    })?;
    // The total needs no pin, as no safe point lies between one call and the next.
    args.with_callback(vm, fold, |vm, fold| {
        span.for_each(vm, |vm, item, index| {
            fold.call(vm, [total, item, RawValue::count(index)]).map(|result| total = result)
        })
    })?;
    Ok(total)
}
