//! JSON.

mod parse;
mod stringify;

use crate::heap::RawValue;
use crate::report::Result;
use crate::vm::{Args, Builtin, Map, Vm, function};

/// The strings that GameMaker writes for the numbers that JSON lacks.
const SPECIAL_NUMBERS: [(&str, f64); 3] =
    [("@@nan$$", f64::NAN), ("@@infinity$$", f64::INFINITY), ("@@-infinity$$", f64::NEG_INFINITY)];

/// The fuel for reading or writing any value, and then for a string, a key or a container.
const VALUE_COST: u64 = 3;
const OBJECT_COST: u64 = 8;

pub(super) const TABLE: &[Builtin] = &[
    function(
        "json_parse(json, [filter], [keep_strings])",
        "The value that the text describes, with `undefined` for `null`. Each value, innermost \
         first, is replaced by `filter(key, value)`; the outermost has the key `\"\"`. The strings \
         that `json_stringify` writes for NaN and the infinities become numbers again, as do those \
         that GameMaker writes for an `int64`, unless `keep_strings` is true.",
        parse::json_parse,
    ).costing(10),
    function(
        "json_stringify(value, [pretty], [filter])",
        "The value as JSON, indented if `pretty` is true. Each value, outermost first, is replaced \
         by `filter(key, value)`. A function or a coroutine is left out of a struct, and is `null` \
         elsewhere. A cycle is an error, as is nesting more than 127 deep.",
        stringify::json_stringify,
    ).costing(15),
    function(
        "json_decode(json)",
        "As `json_parse`, with a `ds_map` for each object and a `ds_list` for each array. Any value \
         but an object comes in a map, under the key `\"default\"`. Invalid text gives -1.",
        parse::json_decode,
    ).costing(10),
    function("json_encode(map, [pretty])", "As `json_stringify`, for a `ds_map`.", |vm, args| {
        Map::argument(vm, args, 0).and_then(|_| stringify::json_stringify(vm, args))
    }).costing(15),
];

/// A script's optional `function(key, value)`.
#[derive(Clone, Copy)]
struct Filter<'a> {
    args: &'a Args<'a>,
    function: Option<RawValue>,
}

impl<'a> Filter<'a> {
    fn new(vm: &Vm, args: &'a Args<'a>, index: usize) -> Result<Self> {
        let function = args.optional(index).map(|_| args.function(vm, index)).transpose()?;
        Ok(Self { args, function })
    }

    /// Pays for one value, and gives its replacement pinned.
    fn apply(self, vm: &mut Vm, key: RawValue, value: RawValue) -> Result<RawValue> {
        vm.spend(1)?;
        match self.function {
            Some(function) => self.args.call(vm, function, &[key, value]),
            None => Ok(vm.pin(value)),
        }
    }
}
