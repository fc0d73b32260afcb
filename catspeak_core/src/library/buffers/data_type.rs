//! The types of value that a buffer holds, and their bytes. Numbers are little-endian.

use super::buffer::Buffer;
use crate::heap::RawValue;
use crate::report::Result;
use crate::vm::{Args, Vm, to_int32};

/// The numbers are those of the `buffer_*` constants.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum DataType {
    U8 = 1,
    S8,
    U16,
    S16,
    U32,
    S32,
    F16,
    F32,
    F64,
    Bool,
    String,
    U64,
    Text,
}

impl DataType {
    pub fn argument(vm: &mut Vm, args: &Args, index: usize) -> Result<Self> {
        use DataType::*;
        let number = args.number(vm, index)?;
        let all = [U8, S8, U16, S16, U32, S32, F16, F32, F64, Bool, String, U64, Text];
        let found = all.get((number as usize).wrapping_sub(1)).copied();
        found.ok_or_else(|| args.wrong(vm, index, "a data type such as `buffer_u8`"))
    }

    /// It is 0 for text, whose size varies.
    pub fn size(self) -> usize {
        match self {
            Self::String | Self::Text => 0,
            Self::U8 | Self::S8 | Self::Bool => 1,
            Self::U16 | Self::S16 | Self::F16 => 2,
            Self::U32 | Self::S32 | Self::F32 => 4,
            Self::F64 | Self::U64 => 8,
        }
    }

    /// Gives `write` the bytes of a rooted value. It gives `None` if the value is not of this type.
    pub fn encode<T>(
        self,
        vm: &mut Vm,
        value: RawValue,
        write: impl FnOnce(&mut Vm, &[u8]) -> Result<T>,
    ) -> Result<Option<T>> {
        if self.size() == 0 {
            let Some(text) = value.as_string() else { return Ok(None) };
            vm.spend_on_bytes(text.len())?;
            let end: &[u8] = if self == Self::String { b"\0" } else { b"" };
            return write(vm, &[text.bytes(), end].concat()).map(Some);
        }
        let Some(number) = vm.to_number(value)? else { return Ok(None) };
        let bits = match self {
            Self::Bool => u64::from(number > 0.5),
            Self::F16 => half_bits(number).into(),
            Self::F32 => (number as f32).to_bits().into(),
            Self::F64 => number.to_bits(),
            Self::U64 if number < 0.0 => number as i64 as u64,
            Self::U64 => number as u64,
            _ => to_int32(number) as u64,
        };
        write(vm, &bits.to_le_bytes()[..self.size()]).map(Some)
    }

    /// The value at an offset and the bytes that it takes, unless it lies past the end.
    pub fn decode(
        self,
        vm: &mut Vm,
        buffer: &Buffer,
        offset: usize,
    ) -> Result<Option<(RawValue, usize)>> {
        if !buffer.has_room(offset, self.size().max(1)) {
            return Ok(None);
        }
        let mut bytes = [0; 8];
        buffer.read_into(offset, &mut bytes[..self.size()]);
        let bits = u64::from_le_bytes(bytes);
        let number = match self {
            Self::String | Self::Text => {
                let text = buffer.read(vm, offset, buffer.text_length(offset))?;
                return Ok(Some((vm.new_string(&text)?.into(), text.len() + 1)));
            }
            Self::Bool => return Ok(Some((RawValue::bool(bits != 0), 1))),
            Self::S8 => (bits as i8).into(),
            Self::S16 => (bits as i16).into(),
            Self::S32 => (bits as i32).into(),
            Self::F16 => from_half_bits(bits as u16),
            Self::F32 => f32::from_bits(bits as u32).into(),
            Self::F64 => f64::from_bits(bits),
            // GameMaker reads a `buffer_u64` as its signed `int64`.
            Self::U8 | Self::U16 | Self::U32 | Self::U64 => bits as i64 as f64,
        };
        Ok(Some((RawValue::number(number), self.size())))
    }
}

const HALF_INFINITY: u16 = 0x7C00;

/// The nearest number of 16 bits.
fn half_bits(number: f64) -> u16 {
    if number.is_nan() {
        return HALF_INFINITY | 0x200;
    }
    let exponent = ((number.abs().to_bits() >> 52) as i32 - 1023).clamp(-14, 16);
    // With its leading bit, which carries into the exponent's field.
    let mantissa = libm::ldexp(number.abs(), 10 - exponent).round_ties_even();
    let bits = (f64::from((exponent + 14) << 10) + mantissa).min(HALF_INFINITY.into());
    bits as u16 | u16::from(number.is_sign_negative()) << 15
}

fn from_half_bits(bits: u16) -> f64 {
    let (exponent, mantissa) = (i32::from(bits >> 10 & 0x1F), f64::from(bits & 0x3FF));
    let size = match exponent {
        0 => libm::ldexp(mantissa, -24),
        0x1F if mantissa == 0.0 => f64::INFINITY,
        0x1F => f64::NAN,
        _ => libm::ldexp(1024.0 + mantissa, exponent - 25),
    };
    if bits >> 15 == 1 { -size } else { size }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_half_comes_back_as_itself() {
        for bits in (0..=u16::MAX).filter(|&bits| !from_half_bits(bits).is_nan()) {
            assert_eq!(half_bits(from_half_bits(bits)), bits);
        }
        assert_eq!([1.0, 65504.0, 65520.0, 1e300].map(half_bits), [0x3C00, 0x7BFF, 0x7C00, 0x7C00]);
    }
}
