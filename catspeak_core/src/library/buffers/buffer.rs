//! A buffer: bytes, a position among them, and a rule for what happens at their end.

use std::cell::{Cell, RefCell};
use std::ops::Range;

use crate::bind::direct;
use crate::heap::RawValue;
use crate::report::{Error, ErrorKind, Result};
use crate::vm::{Args, DataStructure, HostType, TypeBuilder, Vm};

/// GameMaker's own limit.
const LARGEST: usize = i32::MAX as usize;
pub(super) const LARGEST_ALIGNMENT: usize = 1024;

/// The numbers are those of the `buffer_*` constants.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Kind {
    #[default]
    Fixed = 0,
    Grow = 1,
    Wrap = 2,
    Fast = 3,
}

impl Kind {
    pub fn numbered(number: f64) -> Option<Self> {
        let all = [Self::Fixed, Self::Grow, Self::Wrap, Self::Fast];
        all.into_iter().find(|&kind| f64::from(kind as u8) == number)
    }
}

#[derive(Default)]
pub(super) struct Bytes {
    pub bytes: RefCell<Vec<u8>>,
    /// Neither of these is ever past the end.
    position: Cell<u32>,
    used: Cell<u32>,
    pub alignment: Cell<u16>,
    pub kind: Cell<Kind>,
}

pub(super) struct Buffer(pub DataStructure<Bytes>);

impl HostType for Bytes {
    const NAME: &str = "buffer";

    fn describe(ty: &mut TypeBuilder<Self>) {
        // A reload tells by this text whether a buffer starts as it did.
        ty.display(direct(|vm, args| {
            let Some(buffer) = Buffer::of(args.this) else { return Ok(RawValue::UNDEFINED) };
            vm.spend_on_bytes(buffer.len())?;
            let kind = ["fixed", "grow", "wrap", "fast"][buffer.0.kind.get() as usize];
            let checksum = crc32fast::hash(&buffer.0.bytes.borrow());
            let (size, alignment) = (buffer.len(), buffer.0.alignment.get());
            let text =
                format!("<buffer {kind}, size {size}, alignment {alignment}, {checksum:08x}>");
            vm.new_string(text.as_bytes()).map(RawValue::from)
        }));
    }
}

impl Buffer {
    pub fn of(raw: RawValue) -> Option<Self> {
        DataStructure::of(raw).map(Self)
    }

    pub fn argument(vm: &Vm, args: &Args, index: usize) -> Result<Self> {
        DataStructure::argument(vm, args, index).map(Self)
    }

    /// A pinned buffer of zeroes. The alignment is from 1 to [`LARGEST_ALIGNMENT`].
    pub fn create(vm: &mut Vm, size: usize, kind: Kind, alignment: usize) -> Result<Self> {
        let buffer = Self(DataStructure::create(vm)?);
        buffer.0.kind.set(kind);
        buffer.0.alignment.set(alignment as u16);
        buffer.resize(vm, size).map(|()| buffer)
    }

    pub fn len(&self) -> usize {
        self.0.bytes.borrow().len()
    }

    pub fn wraps(&self) -> bool {
        self.0.kind.get() == Kind::Wrap && self.len() > 0
    }

    pub fn position(&self) -> usize {
        self.0.position.get() as usize
    }

    /// The end itself is a position, even of a buffer that wraps.
    pub fn set_position(&self, position: usize) {
        let wraps = self.wraps() && position > self.len();
        let position = if wraps { position % self.len() } else { position.min(self.len()) };
        self.0.position.set(position as u32);
    }

    pub fn used(&self) -> usize {
        self.0.used.get() as usize
    }

    pub fn set_used(&self, used: usize) {
        self.0.used.set(used.min(self.len()) as u32);
    }

    pub fn align(&self, offset: usize) -> usize {
        offset.next_multiple_of(self.0.alignment.get().max(1).into())
    }

    pub fn resize(&self, vm: &mut Vm, size: usize) -> Result<()> {
        if size > LARGEST {
            let message = format!("a buffer cannot be larger than the limit of {LARGEST} bytes");
            return Err(Error::of_kind(ErrorKind::Limit, message));
        }
        vm.safepoint(size.saturating_sub(self.len()))?;
        vm.spend_on_bytes(size)?;
        let mut bytes = self.0.bytes.take();
        bytes.reserve_exact(size.saturating_sub(bytes.len()));
        bytes.resize(size, 0);
        bytes.shrink_to_fit();
        self.0.bytes.replace(bytes);
        self.0.set_layout_bytes(vm, size);
        self.set_position(self.position().min(size));
        self.set_used(self.used());
        Ok(())
    }

    /// Doubles a growing buffer until it has `end` bytes.
    pub fn grow_to(&self, vm: &mut Vm, end: usize) -> Result<()> {
        if self.0.kind.get() != Kind::Grow || end <= self.len() {
            return Ok(());
        }
        let mut size = self.len().max(4);
        while size < end {
            size = size.saturating_mul(2);
        }
        self.resize(vm, size.min(LARGEST.max(end)))
    }

    /// Whether so many bytes can be read or written from this offset.
    pub fn has_room(&self, offset: usize, count: usize) -> bool {
        (if self.wraps() { count } else { offset.saturating_add(count) }) <= self.len()
    }

    /// Where those of `count` bytes from `offset` on lie that exist. The second part has wrapped.
    fn parts(&self, offset: usize, count: usize) -> [Range<usize>; 2] {
        let size = self.len();
        let start = if self.wraps() { offset % size } else { offset.min(size) };
        let first = count.min(size - start);
        [start..start + first, 0..if self.wraps() { (count - first).min(start) } else { 0 }]
    }

    /// Fills as much of `out` as the buffer has bytes for.
    pub fn read_into(&self, offset: usize, out: &mut [u8]) {
        let ([first, second], bytes) = (self.parts(offset, out.len()), self.0.bytes.borrow());
        let (head, tail) = out.split_at_mut(first.len());
        head.copy_from_slice(&bytes[first]);
        tail[..second.len()].copy_from_slice(&bytes[second]);
    }

    /// A copy of as many of those bytes as there are.
    pub fn read(&self, vm: &mut Vm, offset: usize, count: usize) -> Result<Vec<u8>> {
        let count = self.parts(offset, count).map(|part| part.len()).iter().sum();
        vm.check_memory(count)?;
        vm.spend_on_bytes(count)?;
        let mut out = vec![0; count];
        self.read_into(offset, &mut out);
        Ok(out)
    }

    /// The number of bytes from `offset` to the next zero, or to the end.
    pub fn text_length(&self, offset: usize) -> usize {
        let ([first, second], bytes) = (self.parts(offset, usize::MAX), self.0.bytes.borrow());
        let length = |part: Range<usize>| memchr::memchr(0, &bytes[part]);
        let (head, tail) = (first.len(), second.len());
        length(first).unwrap_or_else(|| head + length(second).unwrap_or(tail))
    }

    /// Writes as much of `data` as fits.
    pub fn write(&self, offset: usize, data: &[u8]) {
        let mut rest = data;
        for part in self.parts(offset, data.len()).into_iter().filter(|part| !part.is_empty()) {
            let head = rest.split_off(..part.len()).unwrap_or_default();
            self.set_used(self.used().max(part.end));
            self.0.bytes.borrow_mut()[part].copy_from_slice(head);
        }
    }
}
