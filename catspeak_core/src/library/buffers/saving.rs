//! A buffer as a saved game holds it.

use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};

use super::buffer::{Buffer, Bytes, Kind, LARGEST_ALIGNMENT};
use crate::heap::RawValue;
use crate::report::Result;
use crate::vm::{DataStructure, Vm};

/// Its fields are part of the saved form.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SavedBuffer {
    kind: u8,
    alignment: usize,
    size: usize,
    position: usize,
    used: usize,
    /// In Base64, without the zeroes at the end.
    bytes: String,
    is_destroyed: bool,
}

impl SavedBuffer {
    pub fn of(raw: RawValue) -> Option<Self> {
        let buffer = Buffer::of(raw)?;
        let bytes = buffer.0.bytes.borrow();
        let end = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        Some(Self {
            kind: buffer.0.kind.get() as u8,
            alignment: buffer.0.alignment.get().into(),
            size: bytes.len(),
            position: buffer.position(),
            used: buffer.used(),
            bytes: STANDARD.encode(&bytes[..end]),
            is_destroyed: !DataStructure::<Bytes>::exists(raw),
        })
    }

    /// A pinned buffer, or `None` if no buffer is like this.
    pub fn create(&self, vm: &mut Vm) -> Result<Option<RawValue>> {
        let kind = Kind::numbered(self.kind.into());
        let bytes = STANDARD.decode(&self.bytes).ok();
        let Some((kind, bytes)) = kind.zip(bytes).filter(|(_, bytes)| {
            (1..=LARGEST_ALIGNMENT).contains(&self.alignment)
                && bytes.len().max(self.position).max(self.used) <= self.size
        }) else {
            return Ok(None);
        };
        let buffer = Buffer::create(vm, self.size, kind, self.alignment)?;
        buffer.write(0, &bytes);
        buffer.set_position(self.position);
        buffer.set_used(self.used);
        Ok(Some(buffer.0.with_destroyed(self.is_destroyed)))
    }
}
