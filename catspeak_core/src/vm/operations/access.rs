//! Reading and writing the fields and elements of any value.

use crate::heap::{Array, Gc, MAX_ARRAY_LENGTH, NumberIndex, RawValue, Str, Struct};
use crate::report::{Error, Result, Side};
use crate::syntax::Style;
use crate::vm::Vm;
use crate::vm::object::Module;

/// A struct that holds all its fields itself, unlike a host object or a file's globals.
#[inline(always)]
pub(crate) fn plain_struct(value: RawValue) -> Option<Gc<Struct>> {
    value.as_struct().filter(|&fields| Module::behind(fields).is_none())
}

impl Vm {
    /// The fields of a plain struct, or those that scripts have given a host's object.
    #[inline]
    pub(crate) fn own_fields(object: RawValue) -> Option<Gc<Struct>> {
        object.get().filter(|&fields| Module::behind(fields).is_none())
    }

    /// `object.name`. The result is rooted only as long as the object holds it.
    pub(crate) fn get_field(&mut self, object: RawValue, name: Gc<Str>) -> Result<RawValue> {
        match self.find_own_field(object, name) {
            Some(value) => Ok(value),
            None if self.heap.class_of(object).is_some() => self.get_host_field(object, name),
            None if object.as_struct().is_some() => Ok(self.missing_field(object, name)),
            None => Err(self.has_no_field(object, name)),
        }
    }

    /// What a missing field reads as. It is remembered, in case that leads to an error.
    #[inline]
    pub(crate) fn missing_field(&mut self, object: RawValue, name: Gc<Str>) -> RawValue {
        self.last_missing = object.get::<Struct>().map(|fields| (fields.shape(), name));
        RawValue::UNDEFINED
    }

    /// A field of a struct, or one that a script gave to a host object.
    #[inline]
    pub(crate) fn find_own_field(&self, object: RawValue, name: Gc<Str>) -> Option<RawValue> {
        let fields = object.get::<Struct>()?;
        fields
            .get(&self.heap, name)
            .or_else(|| Module::behind(fields)?.find_global(&self.heap, name)?.own_value())
    }

    /// `object.name = value`. All three must be rooted.
    pub(crate) fn set_field(
        &mut self,
        object: RawValue,
        name: Gc<Str>,
        value: RawValue,
    ) -> Result<()> {
        let fields = object.get::<Struct>();
        if fields.is_some_and(|fields| fields.replace(&mut self.heap, name, value)) {
            return Ok(());
        }
        if self.heap.class_of(object).is_some() && self.set_host_field(object, name, value)? {
            return Ok(());
        }
        let fields = fields.ok_or_else(|| self.has_no_field(object, name))?;
        self.safepoint(fields.growth())?;
        match Module::behind(fields) {
            Some(module) => {
                let variable = module.variable(&mut self.heap, name, None);
                return self.write_variable(variable, value);
            }
            // A host's resolver has run since the first try, and may have added the field.
            None if fields.replace(&mut self.heap, name, value) => {}
            None => fields.add(&mut self.heap, name, value),
        }
        Ok(())
    }

    /// Adds a field that a [`plain_struct`] lacks. All three must be rooted.
    pub(in crate::vm) fn add_field(
        &mut self,
        fields: Gc<Struct>,
        name: Gc<Str>,
        value: RawValue,
    ) -> Result<()> {
        self.safepoint(fields.growth())?;
        fields.add(&mut self.heap, name, value);
        Ok(())
    }

    /// Removes one of the fields that [`Vm::find_own_field`] finds, and tells whether it existed.
    pub(crate) fn remove_field(&mut self, object: RawValue, name: Gc<Str>) -> bool {
        let Some(fields) = object.get::<Struct>() else { return false };
        let Some(module) = Module::behind(fields) else {
            return fields.remove(&mut self.heap, name).is_some();
        };
        let variable =
            module.find_global(&self.heap, name).filter(|found| found.own_value().is_some());
        variable.inspect(|variable| variable.assign(&mut self.heap, RawValue::UNSET)).is_some()
    }

    /// Whether a struct or a host object has a field, even one that is `undefined`.
    pub(crate) fn has_field(&mut self, object: RawValue, name: Gc<Str>) -> Result<bool> {
        Ok(self.find_own_field(object, name).is_some() || self.has_host_field(object, name)?)
    }

    /// A new array of the keys of a struct or a host object, in order.
    pub(crate) fn keys(&mut self, object: RawValue) -> Result<Gc<Array>> {
        if let Some(fields) = plain_struct(object) {
            let keys = self.new_array_with_capacity(&[], fields.len())?;
            fields.copy_keys(&mut self.heap, keys);
            return Ok(keys);
        }
        let mut keys = self.host_field_names(object)?;
        if let Some(fields) = object.get::<Struct>() {
            match Module::behind(fields) {
                Some(module) => {
                    self.spend_on_items(module.globals.len())?;
                    keys.extend(module.own_globals().map(|(name, _)| RawValue::from(name)));
                }
                None => keys.extend(fields.fields().map(|(name, _)| RawValue::from(name))),
            }
        }
        self.spend_on_items(keys.len())?;
        self.new_array(&keys)
    }

    /// A key as a struct takes it: any other type goes through `string()`.
    #[inline]
    #[expect(clippy::wrong_self_convention, reason = "it converts its argument")]
    pub(crate) fn to_key(&mut self, key: RawValue) -> Result<Gc<Str>> {
        let key = match key.as_string() {
            Some(name) => name,
            None => self.key_text(key)?,
        };
        self.spend_on_bytes(key.len())?;
        Ok(key)
    }

    /// A number that a dictionary finds without its text costs no fuel as text either.
    fn key_text(&mut self, key: RawValue) -> Result<Gc<Str>> {
        match NumberIndex::key_of_number(key.number_or_nan()) {
            Some(number) => self.new_string(itoa::Buffer::new().format(number).as_bytes()),
            None => self.to_text(key, Style::GameMaker),
        }
    }

    /// `object[key]`, for a dictionary and a whole number.
    #[inline(never)]
    pub(in crate::vm) fn get_numbered(&self, object: RawValue, key: RawValue) -> Option<RawValue> {
        Some(object.as_struct()?.get_numbered(&self.heap, key)?.unwrap_or(RawValue::UNDEFINED))
    }

    /// `object[key] = value`, for a dictionary that has that whole number. Tells whether it was so.
    #[inline(never)]
    pub(in crate::vm) fn replace_numbered(
        &mut self,
        object: RawValue,
        key: RawValue,
        value: RawValue,
    ) -> bool {
        object.as_struct().is_some_and(|it| it.replace_numbered(&mut self.heap, key, value))
    }

    /// `object[key]`
    pub(crate) fn get_index(&mut self, object: RawValue, key: RawValue) -> Result<RawValue> {
        if let Some(array) = object.as_array() {
            let index = self.array_index(key)?;
            return array.get(index).ok_or_else(|| Self::out_of_range(array.len(), index));
        }
        self.check_indexable(object)?;
        if let Some(element) = self.get_host_element(object, key)? {
            return Ok(element);
        }
        let name = self.to_key(key)?;
        self.get_field(object, name)
    }

    /// `object[key] = value`. All three must be rooted.
    pub(crate) fn set_index(
        &mut self,
        object: RawValue,
        key: RawValue,
        value: RawValue,
    ) -> Result<()> {
        if let Some(array) = object.as_array() {
            let index = self.array_index(key)?;
            if index >= array.len() {
                self.resize_array(array, index + 1, RawValue::ZERO)?;
            }
            array.set(&mut self.heap, index, value);
            return Ok(());
        }
        self.check_indexable(object)?;
        if self.set_host_element(object, key, value)? {
            return Ok(());
        }
        let name = self.to_key(key)?;
        self.set_field(object, name, value)
    }

    /// `module::name`
    pub(in crate::vm) fn get_export(
        &mut self,
        object: RawValue,
        name: Gc<Str>,
    ) -> Result<RawValue> {
        if self.heap.class_of(object).is_some() {
            return self.get_field(object, name);
        }
        let module = object.get().and_then(Module::behind);
        let module = module.ok_or_else(|| {
            self.wrong_operand(Side::Left, object, "not a module")
                .with_help("`::` follows a name from `import`; a field is read with `.`")
        })?;
        self.find_own_field(object, name).ok_or_else(|| {
            let (file, name) = (module.program(), name.text());
            self.owe(module.globals.len() as u64);
            let known = module.own_globals().map(|(known, _)| known.text().into_owned());
            let help = self.near_name(&name, &Vec::from_iter(known)).unwrap_or_else(|| {
                "a module shares its globals, and keeps its `let` variables to itself".to_owned()
            });
            let name = Self::excerpt(&name);
            Error::runtime(format!("the module `{}` has no global `{name}`", file.name()))
                .with_help(help)
        })
    }

    pub(crate) fn array_index(&mut self, key: RawValue) -> Result<usize> {
        let index = self.operand_number(Side::Right, key)?;
        if index >= 0.0 && index < MAX_ARRAY_LENGTH as f64 {
            return Ok(index as usize);
        }
        let problem = if index > 0.0 {
            "which is too large for an index"
        } else {
            "but an index counts up from 0"
        };
        Err(self.wrong_operand(Side::Right, key, problem))
    }

    #[cold]
    pub(crate) fn out_of_range(length: usize, index: usize) -> Error {
        let elements = if length == 1 { "element" } else { "elements" };
        let help = length
            .checked_sub(1)
            .map(|last| format!("indices count from 0, so the last is {last}"));
        Error::about(Side::Left, format!("has {length} {elements}, so there is no index {index}"))
            .with_optional_help(help)
    }

    fn check_indexable(&self, object: RawValue) -> Result<()> {
        if object.get::<Struct>().is_some() || self.heap.class_of(object).is_some() {
            return Ok(());
        }
        let help = object
            .as_string()
            .map(|_| "to get a character, use `string_char_at(text, position)`".to_owned());
        Err(self
            .wrong_operand(Side::Left, object, "so it cannot be indexed")
            .with_optional_help(help))
    }

    #[cold]
    fn has_no_field(&self, object: RawValue, name: Gc<Str>) -> Error {
        let family =
            [(object.as_array().is_some(), "array"), (object.as_string().is_some(), "string")];
        let function = family
            .iter()
            .find(|(is_it, _)| *is_it)
            .map(|(_, family)| format!("{family}_{}", name.text()));
        let help = function.filter(|function| self.registry.global(function.as_bytes()).is_some());
        self.wrong_operand(
            Side::Left,
            object,
            &format!("so it has no field `{}`", Self::excerpt(&name.text())),
        )
        .with_optional_help(help.map(|function| format!("use the function `{function}(…)`")))
    }
}
