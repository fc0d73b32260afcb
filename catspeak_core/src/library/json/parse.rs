//! From JSON straight to script values. `serde_json` bounds the depth.

use std::cell::Cell;
use std::fmt;

use serde_core::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::{Filter, SPECIAL_NUMBERS};
use crate::heap::{Gc, RawValue, Str};
use crate::library::data_structures::List;
use crate::report::{Error, Result};
use crate::vm::{Args, Map, Vm};

struct Job<'a> {
    filter: Filter<'a>,
    keeps_strings: bool,
    /// It makes `ds_*` objects in place of arrays and structs.
    makes_collections: bool,
    /// One of our own errors, which cannot travel inside `serde_json`'s.
    failure: Cell<Option<Error>>,
}

/// Makes one value, pinned.
struct ValueSeed<'a>(&'a mut Vm, &'a Job<'a>);

/// Makes one field's name, pinned.
struct NameSeed<'a>(&'a mut Vm, &'a Job<'a>);

pub(super) fn json_parse(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (json, filter) = (args.string(vm, 0)?, Filter::new(vm, args, 1)?);
    let keeps_strings = vm.is_true(args.get(2))?;
    let job = Job { filter, keeps_strings, makes_collections: false, failure: Cell::new(None) };
    let value = job.parse(vm, json)?.map_err(|problem| {
        let problem = problem.to_string().replace("recursion limit exceeded", "nested too deeply");
        args.blame(0, Error::conversion(format!("invalid JSON: {problem}")))
    })?;
    let key = vm.new_name(b"")?;
    filter.apply(vm, key.into(), value)
}

pub(super) fn json_decode(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (json, filter) = (args.string(vm, 0)?, Filter { args, function: None });
    let job =
        Job { filter, keeps_strings: false, makes_collections: true, failure: Cell::new(None) };
    match job.parse(vm, json)? {
        Ok(value) if Map::of(value).is_some() => Ok(value),
        Ok(value) => {
            let (map, key) = (Map::create(vm)?, vm.new_name(b"default")?);
            map.set(vm, key.into(), value).map(|_| map.raw)
        }
        Err(_) => Ok(RawValue::number(-1.0)),
    }
}

/// The number that a string stands for in GameMaker's JSON.
fn marked_number(text: &str) -> Option<f64> {
    match text.strip_prefix("@i64@").and_then(|rest| rest.strip_suffix("$i64$")) {
        Some(digits) => {
            let unsigned = u64::from_str_radix(digits, 16).map(u64::cast_signed);
            Some(unsigned.or_else(|_| i64::from_str_radix(digits, 16)).ok()? as f64)
        }
        None => SPECIAL_NUMBERS.iter().find(|&&(name, _)| name == text).map(|&(_, number)| number),
    }
}

impl Job<'_> {
    /// The inner error is a fault in the text.
    fn parse(&self, vm: &mut Vm, json: Gc<Str>) -> Result<serde_json::Result<RawValue>> {
        // The parser unescapes strings into a buffer of its own.
        vm.reserve_string(json.len())?;
        vm.spend_on_items(json.len())?;
        let bytes = json.bytes().strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(json.bytes());
        let mut parser = serde_json::Deserializer::from_slice(bytes);
        let parsed = ValueSeed(vm, self).deserialize(&mut parser);
        let parsed = parsed.and_then(|value| parser.end().map(|()| value));
        self.failure.take().map_or(Ok(parsed), Err)
    }

    fn check<T, E: de::Error>(&self, result: Result<T>) -> Result<T, E> {
        result.map_err(|error| {
            self.failure.set(Some(error));
            E::custom("stopped")
        })
    }
}

impl<'de> DeserializeSeed<'de> for ValueSeed<'_> {
    type Value = RawValue;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<RawValue, D::Error> {
        let Self(vm, job) = self;
        let value = parser.deserialize_any(ValueSeed(vm, job))?;
        let cost = if value.is_reference() { 2 * super::OBJECT_COST } else { 0 };
        job.check(vm.spend(super::VALUE_COST + cost)).map(|()| value)
    }
}

impl<'de> Visitor<'de> for ValueSeed<'_> {
    type Value = RawValue;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_unit<E>(self) -> Result<RawValue, E> {
        Ok(RawValue::UNDEFINED)
    }

    fn visit_bool<E>(self, value: bool) -> Result<RawValue, E> {
        Ok(RawValue::bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<RawValue, E> {
        Ok(RawValue::number(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<RawValue, E> {
        Ok(RawValue::number(value as f64))
    }

    fn visit_f64<E>(self, value: f64) -> Result<RawValue, E> {
        Ok(RawValue::number(value))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<RawValue, E> {
        let Self(vm, job) = self;
        match marked_number(text).filter(|_| !job.keeps_strings) {
            Some(number) => Ok(RawValue::number(number)),
            None => job.check(vm.new_string(text.as_bytes())).map(RawValue::from),
        }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<RawValue, A::Error> {
        let Self(vm, job) = self;
        let list = job.check(job.makes_collections.then(|| List::create(vm)).transpose())?;
        let array =
            job.check(list.as_ref().map_or_else(|| vm.new_array(&[]), |it| Ok(it.storage())))?;
        let mut add_next = |vm: &mut Vm| {
            let Some(item) = items.next_element_seed(ValueSeed(vm, job))? else { return Ok(false) };
            let item = job.check(job.filter.apply(vm, RawValue::count(array.len()), item))?;
            job.check(vm.array_push(array, item)).map(|()| true)
        };
        while vm.scoped(&mut add_next)? {}
        Ok(list.map_or(array.into(), |list| list.raw))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<RawValue, A::Error> {
        let Self(vm, job) = self;
        let map = job.check(job.makes_collections.then(|| Map::create(vm)).transpose())?;
        let object = match &map {
            Some(map) => map.raw,
            None => job.check(vm.new_struct(0))?.into(),
        };
        let mut add_next = |vm: &mut Vm| {
            let Some(name) = fields.next_key_seed(NameSeed(vm, job))? else { return Ok(false) };
            let value = fields.next_value_seed(ValueSeed(vm, job))?;
            let value = job.check(job.filter.apply(vm, name.into(), value))?;
            let stored = match &map {
                Some(map) => map.set(vm, name.into(), value).map(drop),
                None => vm.set_field(object, name, value),
            };
            job.check(stored).map(|()| true)
        };
        while vm.scoped(&mut add_next)? {}
        Ok(object)
    }
}

impl<'de> DeserializeSeed<'de> for NameSeed<'_> {
    type Value = Gc<Str>;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Gc<Str>, D::Error> {
        self.1.check(self.0.spend(super::OBJECT_COST))?;
        parser.deserialize_str(self)
    }
}

impl Visitor<'_> for NameSeed<'_> {
    type Value = Gc<Str>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a name")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Gc<Str>, E> {
        let Self(vm, job) = self;
        job.check(vm.new_name(name.as_bytes()))
    }
}
