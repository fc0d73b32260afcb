//! Gives a host function's parameter the type that it needs. Each of these runs only after the
//! strict conversion has failed, and gives `None` unless the caller is Avalanche.

use super::lists::{list_of, pairs_of};
use super::values::{is_reference, text_of};
use crate::heap::{Array, Gc, RawValue, Str};
use crate::report::Result;
use crate::syntax::Dialect;
use crate::vm::Vm;

impl Vm {
    /// Every argument that was given has been settled, so `undefined` is a missing one.
    fn is_text_from_avalanche(&self, value: RawValue) -> bool {
        !value.is_undefined() && !is_reference(value) && self.is_running(Dialect::Avalanche)
    }

    #[cold]
    pub(crate) fn coerce_to_string(&mut self, value: RawValue) -> Result<Option<Gc<Str>>> {
        let has_text = !value.is_undefined() && self.is_running(Dialect::Avalanche);
        has_text.then(|| text_of(self, value)).transpose()
    }

    #[cold]
    pub(crate) fn coerce_to_number(&mut self, value: RawValue) -> Result<Option<f64>> {
        if value.as_array().is_none() || !self.is_text_from_avalanche(value) {
            return Ok(None);
        }
        text_of(self, value).and_then(|text| self.to_number(text.into()))
    }

    #[cold]
    pub(crate) fn coerce_to_bool(&mut self, value: RawValue) -> Result<Option<bool>> {
        if !self.is_text_from_avalanche(value) {
            return Ok(None);
        }
        let native = super::values::native_form(text_of(self, value)?.bytes());
        native.map(|native| super::values::is_true(self, native)).transpose()
    }

    #[cold]
    pub(crate) fn coerce_to_array(&mut self, value: RawValue) -> Result<Option<Gc<Array>>> {
        self.is_text_from_avalanche(value).then(|| list_of(self, value)).transpose()
    }

    #[cold]
    pub(crate) fn coerce_to_struct(&mut self, value: RawValue) -> Result<Option<RawValue>> {
        if !self.is_text_from_avalanche(value) {
            return Ok(None);
        }
        let (pairs, object) = (pairs_of(self, value)?, self.new_struct(0)?.into());
        for index in (0..pairs.len()).step_by(2) {
            self.spend(1)?;
            self.scoped(|vm| {
                let [key, value] = [index, index + 1]
                    .map(|index| vm.pin(pairs.get(index).unwrap_or(RawValue::UNDEFINED)));
                let key = text_of(vm, key).and_then(|key| vm.new_name(key.bytes()))?;
                vm.set_field(object, key, value)
            })?;
        }
        Ok(Some(object))
    }
}
