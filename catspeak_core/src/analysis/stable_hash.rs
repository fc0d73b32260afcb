//! A hash that is the same in every release and on every system, because saved games hold it.

/// 64-bit FNV-1a. Nothing that keeps memory safe may rely on two of these being different.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StableHash(pub u64);

impl Default for StableHash {
    fn default() -> Self {
        Self(0xCBF2_9CE4_8422_2325)
    }
}

impl StableHash {
    pub fn tag(self, byte: u8) -> Self {
        Self((self.0 ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3))
    }

    pub fn number(self, number: u64) -> Self {
        number.to_le_bytes().into_iter().fold(self, Self::tag)
    }

    /// No text that follows can pass for a part of this one, as 0xFF is not UTF-8.
    pub fn text(self, bytes: &[u8]) -> Self {
        bytes.iter().copied().fold(self, Self::tag).tag(0xFF)
    }
}
