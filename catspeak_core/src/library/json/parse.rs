//! From JSON straight to script values. `serde_json` bounds the depth.

use std::cell::Cell;
use std::fmt;

use serde_core::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::{Filter, SPECIAL_NUMBERS};
use crate::heap::{Gc, RawValue, Str};
use crate::report::{Error, Result};
use crate::vm::{Args, Vm};

struct Job<'a> {
    filter: Filter<'a>,
    keeps_strings: bool,
    /// One of our own errors, which cannot travel inside `serde_json`'s.
    failure: Cell<Option<Error>>,
}

/// Makes one value, pinned.
struct ValueSeed<'a>(&'a mut Vm, &'a Job<'a>);

/// Makes one field's name, pinned.
struct NameSeed<'a>(&'a mut Vm, &'a Job<'a>);

pub(super) fn json_parse(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    let (json, filter) = (args.string(vm, 0)?, Filter::new(vm, args, 1)?);
    let job = Job { filter, keeps_strings: vm.is_true(args.get(2))?, failure: Cell::new(None) };
    // The parser unescapes strings into a buffer of its own.
    vm.reserve_string(json.len())?;
    let bytes = json.bytes().strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(json.bytes());
    let mut parser = serde_json::Deserializer::from_slice(bytes);
    let parsed = ValueSeed(vm, &job).deserialize(&mut parser);
    let value = parsed.and_then(|value| parser.end().map(|()| value)).map_err(|problem| {
        let problem = problem.to_string().replace("recursion limit exceeded", "nested too deeply");
        let invalid = || args.blame(0, Error::conversion(format!("invalid JSON: {problem}")));
        job.failure.take().unwrap_or_else(invalid)
    })?;
    let key = vm.new_name(b"")?;
    filter.apply(vm, key.into(), value)
}

impl Job<'_> {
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
        parser.deserialize_any(self)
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
        match SPECIAL_NUMBERS.iter().find(|&&(name, _)| name == text && !job.keeps_strings) {
            Some(&(_, number)) => Ok(RawValue::number(number)),
            None => job.check(vm.new_string(text.as_bytes())).map(RawValue::from),
        }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<RawValue, A::Error> {
        let Self(vm, job) = self;
        let array = job.check(vm.new_array(&[]))?;
        let mut add_next = |vm: &mut Vm| {
            let Some(item) = items.next_element_seed(ValueSeed(vm, job))? else { return Ok(false) };
            let item = job.check(job.filter.apply(vm, RawValue::count(array.len()), item))?;
            job.check(vm.array_push(array, item)).map(|()| true)
        };
        while vm.scoped(&mut add_next)? {}
        Ok(array.into())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<RawValue, A::Error> {
        let Self(vm, job) = self;
        let object = job.check(vm.new_struct(0))?.into();
        let mut add_next = |vm: &mut Vm| {
            let Some(name) = fields.next_key_seed(NameSeed(vm, job))? else { return Ok(false) };
            let value = fields.next_value_seed(ValueSeed(vm, job))?;
            let value = job.check(job.filter.apply(vm, name.into(), value))?;
            job.check(vm.set_field(object, name, value)).map(|()| true)
        };
        while vm.scoped(&mut add_next)? {}
        Ok(object)
    }
}

impl<'de> DeserializeSeed<'de> for NameSeed<'_> {
    type Value = Gc<Str>;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Gc<Str>, D::Error> {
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
