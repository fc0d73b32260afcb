//! What the operators mean for every type.

use std::cmp::Ordering;

use super::number::to_int32;
use crate::heap::{Gc, Heap, RawValue, Str, Unpacked};
use crate::report::{Error, Result, Side};
use crate::syntax::parse_number;
use crate::vm::Vm;
use crate::vm::classes::Operator;
use crate::vm::limits::BYTES_PER_UNIT;

/// A number is true above this.
const TRUTH_THRESHOLD: f64 = 0.5;
/// The fuel for taking a string as a number, and for a `%` that the loop does not finish.
const CONVERSION_COST: u64 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Vm {
    /// A value's truth, unless a host object has to be asked.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::vm) fn quick_truth(value: RawValue) -> Option<bool> {
        if value == RawValue::TRUE {
            Some(true)
        } else if value == RawValue::FALSE || value.is_undefined() {
            Some(false)
        } else if value.is_number() {
            Some(value.number_or_nan() > TRUTH_THRESHOLD)
        } else {
            (value.as_struct().is_some() || value.as_array().is_some()).then_some(true)
        }
    }

    #[inline]
    pub(crate) fn is_true(&mut self, value: RawValue) -> Result<bool> {
        match (Self::quick_truth(value), value.as_string()) {
            (Some(truth), _) => Ok(truth),
            (None, Some(string)) => Ok(!string.is_empty()),
            (None, None) => self.host_truth(value),
        }
    }

    /// A number, a bool, or a string that is a number with any white space around it.
    #[inline]
    #[expect(clippy::wrong_self_convention, reason = "it converts its argument")]
    pub(crate) fn to_number(&mut self, value: RawValue) -> Result<Option<f64>> {
        Ok(match value.unpack() {
            Unpacked::Number(number) => Some(number),
            Unpacked::Bool(value) => Some(f64::from(value)),
            Unpacked::String(string) => self.number_spelled_by(string)?,
            _ => None,
        })
    }

    fn number_spelled_by(&mut self, string: Gc<Str>) -> Result<Option<f64>> {
        let text = string.bytes().trim_ascii();
        let may_be_one = matches!(text.first(), Some(b'0'..=b'9' | b'+' | b'-' | b'.'));
        self.spend(CONVERSION_COST)?;
        self.spend_on_items(string.len() - if may_be_one { 0 } else { text.len() })?;
        Ok(may_be_one.then(|| parse_number(text)).flatten())
    }

    pub(in crate::vm) fn operand_number(&mut self, side: Side, value: RawValue) -> Result<f64> {
        self.to_number(value)?.ok_or_else(|| self.wrong_operand(side, value, "not a number"))
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, left: RawValue, right: RawValue) -> Result<RawValue> {
        match (left.as_string(), right.as_string()) {
            (Some(left), Some(right)) => self.join(left, right).map(RawValue::from),
            _ => self.arithmetic(Arithmetic::Add, left, right),
        }
    }

    #[inline(always)]
    fn join(&mut self, left: Gc<Str>, right: Gc<Str>) -> Result<Gc<Str>> {
        let (copied, taken) = Heap::join_cost(left, right);
        self.spend_on_bytes(copied)?;
        Self::check_string_length(left.len() + right.len())?;
        self.safepoint(taken)?;
        let joined = self.heap.join(left, right);
        self.pin(joined.into());
        Ok(joined)
    }

    pub(crate) fn arithmetic(
        &mut self,
        op: Arithmetic,
        left: RawValue,
        right: RawValue,
    ) -> Result<RawValue> {
        if !(left.is_number() && right.is_number()) {
            if let Some(result) = self.try_vector_arithmetic(op, left, right) {
                return self.new_vector(result);
            }
            if let Some(result) = self.host_operator(op.into(), &[left, right])? {
                return Ok(result);
            }
            match (op, left.as_string(), right.as_string()) {
                (Arithmetic::Add, Some(left), Some(right)) => {
                    return self.join(left, right).map(RawValue::from);
                }
                (Arithmetic::Add, Some(_), None) => {
                    return Err(self.cannot_join(Side::Right, right));
                }
                (Arithmetic::Add, None, Some(_)) => return Err(self.cannot_join(Side::Left, left)),
                _ => {}
            }
        }
        let (a, b) =
            (self.operand_number(Side::Left, left)?, self.operand_number(Side::Right, right)?);
        Ok(RawValue::number(match op {
            Arithmetic::Add => a + b,
            Arithmetic::Subtract => a - b,
            Arithmetic::Multiply => a * b,
            Arithmetic::Divide => a / b,
            Arithmetic::Remainder if b == 0.0 => {
                return Err(self.wrong_operand(
                    Side::Right,
                    right,
                    "and `%` cannot divide by zero",
                ));
            }
            Arithmetic::Remainder => self.spend(CONVERSION_COST).map(|()| a % b)?,
        }))
    }

    #[cold]
    fn cannot_join(&self, side: Side, value: RawValue) -> Error {
        self.wrong_operand(side, value, "which `+` cannot join to a string")
            .with_help("turn it into text with `string(…)`, or write a template: `$\"hp: {hp}\"`")
    }

    pub(in crate::vm) fn int_divide(
        &mut self,
        left: RawValue,
        right: RawValue,
    ) -> Result<RawValue> {
        let (a, b) =
            (self.operand_number(Side::Left, left)?, self.operand_number(Side::Right, right)?);
        match to_int32(b) {
            0 => {
                let help = (b != 0.0)
                    .then(|| "`//` first turns each side into a 32-bit whole number".to_owned());
                Err(self
                    .wrong_operand(Side::Right, right, "and `//` cannot divide by zero")
                    .with_optional_help(help))
            }
            divisor => Ok(RawValue::not_nan(to_int32(a).wrapping_div(divisor).into())),
        }
    }

    pub(in crate::vm) fn bitwise(
        &mut self,
        left: RawValue,
        right: RawValue,
        combine: fn(i32, i32) -> i32,
    ) -> Result<RawValue> {
        let (a, b) =
            (self.operand_number(Side::Left, left)?, self.operand_number(Side::Right, right)?);
        Ok(RawValue::not_nan(combine(to_int32(a), to_int32(b)).into()))
    }

    pub(crate) fn negate(&mut self, value: RawValue) -> Result<RawValue> {
        match self.host_operator(Operator::Negate, &[value])? {
            Some(result) => Ok(result),
            None => Ok(RawValue::number(-self.operand_number(Side::Left, value)?)),
        }
    }

    /// How two numbers compare, within the tolerance.
    #[inline]
    pub(crate) fn compare_numbers(&self, left: f64, right: f64) -> Option<Ordering> {
        if (left - right).abs() <= self.tolerance {
            Some(Ordering::Equal)
        } else {
            left.partial_cmp(&right)
        }
    }

    /// The order that `<` uses. It is `None` for NaN and for `undefined`.
    pub(crate) fn compare(&mut self, left: RawValue, right: RawValue) -> Result<Option<Ordering>> {
        if let (Some(left), Some(right)) = (left.as_string(), right.as_string()) {
            self.spend_on_bytes(left.len().min(right.len()))?;
            return Ok(Some(left.bytes().cmp(right.bytes())));
        }
        if left.is_undefined() || right.is_undefined() {
            return Ok((left == right).then_some(Ordering::Equal));
        }
        if let Some(order) = self.host_order(left, right)? {
            return Ok(Some(order));
        }
        let (a, b) =
            (self.operand_number(Side::Left, left)?, self.operand_number(Side::Right, right)?);
        Ok(self.compare_numbers(a, b))
    }

    /// `==` for the pairs that need no conversion, no host and no fuel.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::vm) fn quick_equals(&self, left: RawValue, right: RawValue) -> Option<bool> {
        let gap = (left.number_or_nan() - right.number_or_nan()).abs();
        if !gap.is_nan() {
            return Some(gap <= self.tolerance);
        }
        if let (Some(left), Some(right)) = (left.as_string(), right.as_string()) {
            let differ_plainly =
                left.is_interned() && right.is_interned() || left.len() != right.len();
            if left == right || differ_plainly {
                return Some(left == right);
            }
            std::hint::cold_path();
            return Self::short_strings_are_equal(left, right);
        }
        let both_bools = left.as_bool().is_some() && right.as_bool().is_some();
        let both_structs = || left.as_struct().is_some() && right.as_struct().is_some();
        (both_bools || left.is_undefined() || right.is_undefined() || both_structs())
            .then_some(left == right)
    }

    /// As [`Vm::quick_equals`], with a string on the right.
    #[cfg_attr(debug_assertions, inline)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::vm) fn quick_equals_string(left: RawValue, right: Gc<Str>) -> Option<bool> {
        let Some(left) = left.as_string() else { return left.is_undefined().then_some(false) };
        if left == right {
            return Some(true);
        }
        if left.is_interned() && right.is_interned() || left.len() != right.len() {
            return Some(false);
        }
        match (left.bytes(), right.bytes()) {
            // A character that was cut from some text is not interned.
            ([left], [right]) => Some(left == right),
            _ => Self::short_strings_are_equal(left, right),
        }
    }

    #[inline(never)]
    fn short_strings_are_equal(left: Gc<Str>, right: Gc<Str>) -> Option<bool> {
        (left.len() < BYTES_PER_UNIT).then(|| left.equals(right))
    }

    /// [`Vm::compare`] for two strings that need no fuel.
    #[inline(never)]
    pub(in crate::vm) fn order_of_short_strings(
        left: RawValue,
        right: RawValue,
    ) -> Option<Ordering> {
        let (left, right) = (left.as_string()?, right.as_string()?);
        // Most pairs differ early, and a loop finds that sooner than a call of `memcmp`.
        (left.len() < BYTES_PER_UNIT).then(|| left.bytes().iter().cmp(right.bytes()))
    }

    pub(crate) fn equals(&mut self, left: RawValue, right: RawValue) -> Result<bool> {
        if let Some(is_equal) = self.quick_equals(left, right) {
            return Ok(is_equal);
        }
        if let (Some(left), Some(right)) = (left.as_string(), right.as_string()) {
            self.spend_on_bytes(left.len())?;
            return Ok(left.equals(right));
        }
        if let Some((left, right)) = self.quick_vector(left).zip(self.quick_vector(right)) {
            return Ok(left.is_near(right, self.tolerance));
        }
        self.spend(3)?;
        if let Some(is_equal) = self.host_equals(left, right)? {
            return Ok(is_equal);
        }
        Ok(match (self.to_number(left)?, self.to_number(right)?) {
            (Some(left), Some(right)) => self.compare_numbers(left, right) == Some(Ordering::Equal),
            _ => left == right,
        })
    }
}
