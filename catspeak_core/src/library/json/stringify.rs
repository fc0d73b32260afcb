//! From script values to JSON. `serde_json` does the layout and the escapes.

use std::io;

use serde_json::ser::{CompactFormatter, Formatter, PrettyFormatter};

use super::{Filter, SPECIAL_NUMBERS};
use crate::heap::{Array, Gc, RawValue, Unpacked};
use crate::report::{Error, Result};
use crate::syntax::Style;
use crate::vm::{Args, Map, Vm};

/// As deep as `json_parse` reads.
const DEEPEST: usize = 127;

struct Writer<'a, F> {
    filter: Filter<'a>,
    layout: F,
    text: Vec<u8>,
    /// The containers that are being written.
    open: Vec<RawValue>,
}

/// Lets `serde_json` write within the limits.
struct Metered<'a> {
    vm: &'a mut Vm,
    text: &'a mut Vec<u8>,
    /// Why a write failed.
    failure: Option<Error>,
}

impl io::Write for Metered<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.vm.append_text(self.text, bytes).map_err(|error| {
            self.failure = Some(error);
            io::ErrorKind::Other
        })?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) fn json_stringify(vm: &mut Vm, args: &Args) -> Result<RawValue> {
    match vm.is_true(args.get(1))? {
        true => stringify(vm, args, PrettyFormatter::new()),
        false => stringify(vm, args, CompactFormatter),
    }
}

fn stringify(vm: &mut Vm, args: &Args, layout: impl Formatter) -> Result<RawValue> {
    let (filter, key) = (Filter::new(vm, args, 2)?, vm.new_name(b"")?);
    let value = filter.apply(vm, key.into(), args.get(0))?;
    let mut writer = Writer { filter, layout, text: Vec::new(), open: Vec::new() };
    writer.value(vm, value)?;
    vm.new_string(&writer.text).map(RawValue::from)
}

impl<F: Formatter> Writer<'_, F> {
    fn emit(
        &mut self,
        vm: &mut Vm,
        write: impl FnOnce(&mut F, &mut Metered) -> io::Result<()>,
    ) -> Result<()> {
        let mut out = Metered { vm, text: &mut self.text, failure: None };
        write(&mut self.layout, &mut out)
            .map_err(|problem| out.failure.unwrap_or_else(|| Error::runtime(problem.to_string())))
    }

    fn string(&mut self, vm: &mut Vm, text: &str) -> Result<()> {
        // Escapes are written in pieces too small to be charged for.
        vm.spend_on_items(text.len())?;
        vm.spend(super::OBJECT_COST)?;
        self.emit(vm, |_, out| Ok(serde_json::to_writer(out, text)?))
    }

    fn number(&mut self, vm: &mut Vm, number: f64) -> Result<()> {
        let is_it =
            |&&(_, special): &&(_, f64)| RawValue::number(special) == RawValue::number(number);
        if let Some((name, _)) = SPECIAL_NUMBERS.iter().find(is_it) {
            return self.string(vm, name);
        }
        let mut digits = Vec::new();
        vm.write_number(&mut digits, number, Style::Exact)?;
        vm.append_text(&mut self.text, &digits)
    }

    /// The value must be rooted.
    fn value(&mut self, vm: &mut Vm, value: RawValue) -> Result<()> {
        vm.spend(super::VALUE_COST)?;
        match value.unpack() {
            Unpacked::Undefined | Unpacked::Function | Unpacked::Coroutine => {
                self.emit(vm, |layout, out| layout.write_null(out))
            }
            Unpacked::Bool(truth) => self.emit(vm, |layout, out| layout.write_bool(out, truth)),
            Unpacked::Number(number) => self.number(vm, number),
            Unpacked::String(string) => self.string(vm, &string.text()),
            Unpacked::Array(_) | Unpacked::Struct(_) | Unpacked::Host => self.container(vm, value),
        }
    }

    fn container(&mut self, vm: &mut Vm, value: RawValue) -> Result<()> {
        self.check_nesting(value)?;
        vm.spend(
            super::OBJECT_COST * if matches!(value.unpack(), Unpacked::Host) { 10 } else { 1 },
        )?;
        self.open.push(value);
        match value.as_array().map_or_else(|| vm.host_items(value), |array| Ok(Some(array)))? {
            Some(items) => self.array(vm, items)?,
            None => self.object(vm, value)?,
        }
        self.open.pop();
        Ok(())
    }

    fn check_nesting(&self, container: RawValue) -> Result<()> {
        let problem = if self.open.contains(&container) {
            "it has a cycle, which JSON cannot express".to_owned()
        } else if self.open.len() == DEEPEST {
            format!("it is nested more than {DEEPEST} deep")
        } else {
            return Ok(());
        };
        Err(self.filter.args.blame(0, Error::conversion(problem)))
    }

    fn array(&mut self, vm: &mut Vm, items: Gc<Array>) -> Result<()> {
        self.emit(vm, |layout, out| layout.begin_array(out))?;
        for (index, item) in items.iter().enumerate() {
            vm.scoped(|vm| {
                let item = self.filter.apply(vm, RawValue::count(index), item)?;
                self.emit(vm, |layout, out| layout.begin_array_value(out, index == 0))?;
                self.value(vm, item)?;
                self.emit(vm, |layout, out| layout.end_array_value(out))
            })?;
        }
        self.emit(vm, |layout, out| layout.end_array(out))
    }

    fn object(&mut self, vm: &mut Vm, object: RawValue) -> Result<()> {
        let (keys, values) = match Map::of(object) {
            Some(map) => (map.keys(vm)?, Some(map.values(vm)?)),
            None => (vm.keys(object)?, None),
        };
        self.emit(vm, |layout, out| layout.begin_object(out))?;
        let start = self.text.len();
        for (index, key) in keys.iter().enumerate() {
            vm.scoped(|vm| {
                // `string` would round a fractional key of a map.
                let name = vm.to_text(key, Style::Exact)?;
                let value = match values.and_then(|values| values.get(index)) {
                    Some(value) => value,
                    None => vm.get_field(object, name)?,
                };
                let value = self.filter.apply(vm, key, value)?;
                if matches!(value.unpack(), Unpacked::Function | Unpacked::Coroutine) {
                    return vm.spend_on_bytes(name.len());
                }
                self.name(vm, &name.text(), self.text.len() == start)?;
                self.value(vm, value)?;
                self.emit(vm, |layout, out| layout.end_object_value(out))
            })?;
        }
        self.emit(vm, |layout, out| layout.end_object(out))
    }

    fn name(&mut self, vm: &mut Vm, name: &str, is_first: bool) -> Result<()> {
        self.emit(vm, |layout, out| layout.begin_object_key(out, is_first))?;
        self.string(vm, name)?;
        self.emit(vm, |layout, out| {
            layout.end_object_key(out)?;
            layout.begin_object_value(out)
        })
    }
}
