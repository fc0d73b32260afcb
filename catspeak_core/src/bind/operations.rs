//! What a host can do with values.

use std::cmp::Ordering;

use super::convert::{FromValue, IntoValue};
use crate::heap::RawValue;
use crate::report::{Error, Result};
use crate::syntax::Style;
use crate::vm::{Arithmetic, Context, Operator, Value, ValueRef, Vm};

impl Context {
    /// Turns a Rust value into a script value.
    #[inline]
    pub fn value(&mut self, value: impl IntoValue) -> Result<Value> {
        self.vm.operation(|vm| value.into_raw(vm).map(|raw| vm.handle(raw)))
    }

    /// Turns a script value into a Rust value.
    #[inline]
    pub fn convert<T: FromValue>(&mut self, value: &Value) -> Result<T> {
        self.vm.operation(|vm| T::from_raw(value.raw(vm)?, vm))
    }

    /// A value as it is, with no conversion and no cost. `None` for one that is not simple, such as
    /// an array, a struct or a view, and for one of another engine.
    #[inline]
    pub fn peek<'a>(&'a self, value: &'a Value) -> Option<ValueRef<'a>> {
        self.vm.peek(value.raw(&self.vm).ok()?)
    }

    /// As [`Context::peek`], for each field that scripts have given a struct or an
    /// [open](crate::TypeBuilder::open) object, in order. It stops with `None` when `visit` does, at
    /// a field whose name or value is not simple, and for any other kind of value.
    ///
    /// ```
    /// # use catspeak_core::{Engine, Value, ValueRef};
    /// # let mut engine = Engine::new();
    /// let (point, mut sum): (Value, f64) = (engine.eval("({ x: 1, y: 2 })")?, 0.0);
    /// let all_numbers = engine.peek_fields(&point, |_, value| match value {
    ///     ValueRef::Number(number) => Some(sum += number),
    ///     _ => None,
    /// });
    /// assert_eq!((all_numbers, sum), (Some(()), 3.0));
    /// # Ok::<(), catspeak_core::Error>(())
    /// ```
    #[inline]
    pub fn peek_fields(
        &self,
        object: &Value,
        mut visit: impl FnMut(&str, ValueRef) -> Option<()>,
    ) -> Option<()> {
        let fields = Vm::own_fields(object.raw(&self.vm).ok()?)?;
        fields.fields().try_for_each(|(name, value)| match self.vm.peek(name.into())? {
            ValueRef::Text(name) => visit(name, self.vm.peek(value)?),
            _ => None,
        })
    }

    /// Whether `if` would take a value as true.
    pub fn is_true(&mut self, value: &Value) -> Result<bool> {
        self.vm.operation(|vm| vm.is_true(value.raw(vm)?))
    }

    /// `left + right` and the like, as a script would work it out. [`Operator::Negate`] uses only
    /// `left`.
    pub fn apply_operator(
        &mut self,
        operator: Operator,
        left: &Value,
        right: &Value,
    ) -> Result<Value> {
        self.vm.operation(|vm| {
            let (left, right) = (left.raw(vm)?, right.raw(vm)?);
            let result = match operator {
                Operator::Add => vm.add(left, right),
                Operator::Subtract => vm.arithmetic(Arithmetic::Subtract, left, right),
                Operator::Multiply => vm.arithmetic(Arithmetic::Multiply, left, right),
                Operator::Divide => vm.arithmetic(Arithmetic::Divide, left, right),
                Operator::Remainder => vm.arithmetic(Arithmetic::Remainder, left, right),
                Operator::Negate => vm.negate(left),
                Operator::Equal => vm.equals(left, right).map(RawValue::bool),
                Operator::Less => {
                    vm.compare(left, right).map(|it| RawValue::bool(it == Some(Ordering::Less)))
                }
            };
            result.map(|value| vm.handle(value))
        })
    }

    /// A new struct with no fields.
    pub fn new_struct(&mut self) -> Result<Value> {
        self.vm.operation(|vm| vm.new_struct(0).map(|object| vm.handle(object.into())))
    }

    /// `object[key]`, as a script would read it.
    pub fn get<T: FromValue>(&mut self, object: &Value, key: impl IntoValue) -> Result<T> {
        self.vm.operation(|vm| {
            vm.spend(1)?;
            let (object, key) = (object.raw(vm)?, key.into_raw(vm)?);
            let value = vm.get_index(object, key)?;
            T::from_raw(vm.pin(value), vm).map_err(|error| match key.as_string() {
                Some(name) => error.within(format_args!("in `{}`", name.text())),
                None => error.within(format_args!("at index {}", key.number_or_nan())),
            })
        })
    }

    /// `object[key] = value`, as a script would write it.
    pub fn set(
        &mut self,
        object: &Value,
        key: impl IntoValue,
        value: impl IntoValue,
    ) -> Result<()> {
        self.vm.operation(|vm| {
            vm.spend(1)?;
            let (object, key, value) = (object.raw(vm)?, key.into_name(vm)?, value.into_raw(vm)?);
            vm.set_index(object, key, value)
        })
    }

    /// The names of the fields of a struct or a host object, in order.
    pub fn keys(&mut self, object: &Value) -> Result<Vec<String>> {
        self.vm.operation(|vm| {
            let object = vm.expect_record(object.raw(vm)?)?;
            Vec::from_raw(vm.keys(object)?.into(), vm)
        })
    }

    /// Whether the script that called this host function is in that dialect. A [`FromValue`] can
    /// then read more into text from Avalanche, which has no other type.
    pub fn is_called_from(&self, dialect: crate::Dialect) -> bool {
        self.vm.is_running(dialect)
    }

    /// A value's text, as `print` shows it.
    pub fn display(&mut self, value: &Value) -> Result<String> {
        self.vm.operation(|vm| Ok(vm.to_text(value.raw(vm)?, Style::Exact)?.text().into_owned()))
    }

    /// The error for a value of the wrong type: "expected `wanted`, got …". Returned from a
    /// [`FromValue`], it gains the names of the function and the parameter.
    pub fn mismatch(&self, wanted: &str, got: &Value) -> Error {
        got.raw(&self.vm).map_or_else(|error| error, |got| self.vm.expected(wanted, got))
    }

    /// The `self` of the script that called the running host function, in the conversions of its
    /// arguments and its result too. Outside one it is `undefined`.
    pub fn this(&mut self) -> Value {
        self.vm.handle(self.vm.host_call_self().unwrap_or(RawValue::UNDEFINED))
    }

    /// Suspends the script when the running host function returns, and drops that function's
    /// result. [`Coroutine::resume`](crate::Coroutine::resume) hands `value` to the host, and the
    /// next one supplies the result. A script that is not in a coroutine gets an error instead.
    pub fn suspend(&mut self, value: impl IntoValue) -> Result<()> {
        if self.vm.host_call_self().is_none() {
            return Err(Error::usage("only a host function can suspend a script"));
        }
        let value = self.value(value)?;
        self.vm.suspend_after_host_call(value.own_raw());
        Ok(())
    }

    /// The bytes that count against [`Limits::memory`](crate::Limits::memory), garbage included.
    pub fn memory_used(&self) -> usize {
        self.vm.heap.bytes
    }

    /// The bytes that have been allocated since the engine was made. Small objects are counted a
    /// page at a time.
    pub fn memory_allocated(&self) -> u64 {
        self.vm.bytes_allocated()
    }

    /// The fuel that has been spent since the engine was made.
    pub fn fuel_spent(&self) -> u64 {
        self.vm.fuel_spent()
    }

    /// Makes the running script pay for a host function's work. A unit is about one script call.
    pub fn spend_fuel(&mut self, units: u64) -> Result<()> {
        self.vm.operation(|vm| vm.spend(units))
    }

    /// Frees all garbage now. This takes time in proportion to the heap.
    pub fn collect_garbage(&mut self) {
        self.vm.collect_all();
    }

    /// Does a small, bounded share of the collector's work. Scripts do that work anyway as they
    /// allocate; calling this once a frame moves some of it to a moment of your choice.
    pub fn step_garbage_collector(&mut self) {
        self.vm.collect_ahead();
    }
}
