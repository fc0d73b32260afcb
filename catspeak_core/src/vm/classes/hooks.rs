//! How host types take part in operators, loops, conditions and printing.

use std::cmp::Ordering;

use crate::heap::{Array, ClassId, Gc, RawValue, Str};
use crate::report::{Error, ErrorKind, Result, Side};
use crate::vm::Vm;
use crate::vm::object::Native;
use crate::vm::operations::Arithmetic;

/// An operator that a host type can define.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operator {
    /// `a + b` and `a += b`
    Add,
    /// `a - b` and `a -= b`
    Subtract,
    /// `a * b` and `a *= b`
    Multiply,
    /// `a / b` and `a /= b`
    Divide,
    /// `a % b`
    Remainder,
    /// `-a`
    Negate,
    /// `a == b`, which also gives `!=` and `match`.
    Equal,
    /// `a < b`, which also gives `<=`, `>` and `>=`.
    Less,
}

impl Operator {
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract | Self::Negate => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::Equal => "==",
            Self::Less => "<",
        }
    }
}

impl From<Arithmetic> for Operator {
    fn from(op: Arithmetic) -> Self {
        match op {
            Arithmetic::Add => Self::Add,
            Arithmetic::Subtract => Self::Subtract,
            Arithmetic::Multiply => Self::Multiply,
            Arithmetic::Divide => Self::Divide,
            Arithmetic::Remainder => Self::Remainder,
        }
    }
}

/// All of these functions are permanent.
#[derive(Default)]
pub(crate) struct Hooks {
    pub constructor: Option<Gc<Native>>,
    pub truth: Option<Gc<Native>>,
    pub display: Option<Gc<Native>>,
    pub items: Option<Gc<Native>>,
    /// Tells whether an item is still one of the object's.
    pub keeps: Option<Gc<Native>>,
    pub missing_field: Option<Gc<Native>>,
    pub missing_method: Option<Gc<Native>>,
    pub get_element: Option<Gc<Native>>,
    pub set_element: Option<Gc<Native>>,
    /// Makes a value that shares nothing with the object.
    pub copy: Option<Gc<Native>>,
    /// Gives the vector that the object stands for.
    pub vector: Option<Gc<Native>>,
    pub operators: Vec<(Operator, Gc<Native>)>,
}

/// Each of these gives `None` for a value that is not a host object, or has no such hook.
impl Vm {
    #[inline]
    fn hooks(&self, value: RawValue) -> Option<&Hooks> {
        self.heap.class_of(value).map(|class| &self.registry.class(class).hooks)
    }

    #[inline]
    fn call_hook(
        &mut self,
        object: RawValue,
        pick: fn(&Hooks) -> Option<Gc<Native>>,
        arguments: &[RawValue],
    ) -> Result<Option<RawValue>> {
        let Some(hook) = self.hooks(object).and_then(pick) else { return Ok(None) };
        self.nested(|vm| vm.call_native(hook, object, arguments)).map(Some)
    }

    #[inline]
    pub(crate) fn host_constructor(&self, value: RawValue) -> Option<Gc<Native>> {
        self.hooks(value)?.constructor
    }

    pub(crate) fn host_vector(&mut self, value: RawValue) -> Result<Option<RawValue>> {
        self.call_hook(value, |hooks| hooks.vector, &[])
    }

    #[inline(always)]
    pub(crate) fn has_truth_hook(&self, class: ClassId) -> bool {
        self.registry.class(class).hooks.truth.is_some()
    }

    /// Anything with no hook is true.
    pub(crate) fn host_truth(&mut self, value: RawValue) -> Result<bool> {
        if self.is_quickly_true(value) {
            return Ok(true);
        }
        match self.call_hook(value, |hooks| hooks.truth, &[])? {
            Some(answer) => self.nested(|vm| vm.is_true(answer)),
            None => Ok(true),
        }
    }

    pub(crate) fn host_display(&mut self, value: RawValue) -> Result<Option<Gc<Str>>> {
        self.call_hook(value, |hooks| hooks.display, &[])?
            .map(|text| self.expect_string(text))
            .transpose()
    }

    pub(crate) fn host_items(&mut self, value: RawValue) -> Result<Option<Gc<Array>>> {
        let items = self.call_hook(value, |hooks| hooks.items, &[])?;
        items
            .map(|items| {
                items.as_array().ok_or_else(|| self.expected("the host's items as an array", items))
            })
            .transpose()
    }

    #[inline]
    pub(crate) fn host_rechecks_items(&self, value: RawValue) -> bool {
        self.hooks(value).is_some_and(|hooks| hooks.keeps.is_some())
    }

    pub(crate) fn host_keeps(&mut self, value: RawValue, item: RawValue) -> Result<Option<bool>> {
        let answer = self.call_hook(value, |hooks| hooks.keeps, &[item])?;
        answer.map(|answer| self.is_true(answer)).transpose()
    }

    pub(crate) fn host_missing_field(
        &mut self,
        value: RawValue,
        name: Gc<Str>,
    ) -> Result<Option<RawValue>> {
        let found = self.call_hook(value, |hooks| hooks.missing_field, &[name.into()])?;
        Ok(found.filter(|found| !found.is_undefined()))
    }

    pub(crate) fn host_missing_method(
        &mut self,
        value: RawValue,
        name: Gc<Str>,
    ) -> Result<Option<RawValue>> {
        self.call_hook(value, |hooks| hooks.missing_method, &[name.into()])
    }

    pub(crate) fn host_copy(&mut self, value: RawValue) -> Result<Option<RawValue>> {
        self.call_hook(value, |hooks| hooks.copy, &[])
    }

    /// A string is always the name of a member.
    pub(crate) fn get_host_element(
        &mut self,
        object: RawValue,
        key: RawValue,
    ) -> Result<Option<RawValue>> {
        if key.as_string().is_some() {
            Ok(None)
        } else {
            self.call_hook(object, |hooks| hooks.get_element, &[key])
        }
    }

    pub(crate) fn set_host_element(
        &mut self,
        object: RawValue,
        key: RawValue,
        value: RawValue,
    ) -> Result<bool> {
        if key.as_string().is_some()
            || self.hooks(object).is_none_or(|hooks| hooks.get_element.is_none())
        {
            return Ok(false);
        }
        let stored = self.call_hook(object, |hooks| hooks.set_element, &[key, value])?;
        stored
            .map(|_| true)
            .ok_or_else(|| self.wrong_operand(Side::Left, object, "whose elements are read-only"))
    }

    /// Calls the first of the operands' definitions whose parameters fit.
    fn try_overloads(
        &mut self,
        operator: Operator,
        operands: &[RawValue],
    ) -> Result<Result<RawValue, Option<Error>>> {
        let mut mismatch = None;
        for &operand in operands {
            let mut index = 0;
            while let Some(&(defined, function)) =
                self.hooks(operand).and_then(|hooks| hooks.operators.get(index))
            {
                index += 1;
                if defined != operator {
                    continue;
                }
                match self.nested(|vm| vm.call_native(function, operand, operands)) {
                    Err(error) if error.kind() == ErrorKind::Conversion => {
                        mismatch = mismatch.or(Some(error))
                    }
                    result => return result.map(Ok),
                }
            }
        }
        Ok(Err(mismatch))
    }

    pub(crate) fn host_operator(
        &mut self,
        operator: Operator,
        operands: &[RawValue],
    ) -> Result<Option<RawValue>> {
        match self.try_overloads(operator, operands)? {
            Ok(result) => Ok(Some(result)),
            Err(None) => Ok(None),
            Err(Some(mismatch)) => {
                let operands: Vec<_> =
                    operands.iter().map(|&operand| self.describe(operand)).collect();
                let message =
                    format!("`{}` does not work on {}", operator.symbol(), operands.join(" and "));
                Err(Error::runtime(message).with_help(mismatch.message()))
            }
        }
    }

    pub(crate) fn host_equals(&mut self, left: RawValue, right: RawValue) -> Result<Option<bool>> {
        if let Some(is_equal) = self.quickly_equals(left, right) {
            return Ok(Some(is_equal));
        }
        match self.try_overloads(Operator::Equal, &[left, right])? {
            Ok(answer) => self.is_true(answer).map(Some),
            Err(_) => Ok((left.is_reference() && self.is_same_part(left, right)).then_some(true)),
        }
    }

    pub(crate) fn host_order(
        &mut self,
        left: RawValue,
        right: RawValue,
    ) -> Result<Option<Ordering>> {
        let Some(is_less) = self.host_operator(Operator::Less, &[left, right])? else {
            return Ok(None);
        };
        if self.is_true(is_less)? {
            return Ok(Some(Ordering::Less));
        }
        let is_greater =
            self.host_operator(Operator::Less, &[right, left])?.unwrap_or(RawValue::FALSE);
        Ok(Some(if self.is_true(is_greater)? { Ordering::Greater } else { Ordering::Equal }))
    }
}
