//! Immutable byte strings, UTF-8 by convention.
//!
//! A short string's bytes follow its head. A long string is a prefix of a buffer, and joining
//! more text onto the string that ends where its buffer's contents end writes in place. That makes
//! `s += piece` linear with no ropes to flatten.

use std::borrow::Cow;
use std::cell::Cell;
use std::hash::{BuildHasher, Hasher};
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use crate::bytecode::MAX_INTERNED_LENGTH;
use crate::heap::gc::{Gc, Kind, Object, SpaceId};
use crate::heap::{Heap, WeakTables};

pub(crate) const MAX_STRING_LENGTH: usize = i32::MAX as usize;
const MAX_INLINE_LENGTH: usize = 256 - size_of::<Str>();
// Only inline strings are interned, so that reviving one revives all of it.
const _: () = assert!(MAX_INTERNED_LENGTH <= MAX_INLINE_LENGTH);

#[repr(C, align(16))]
pub(crate) struct Str {
    length: u32,
    /// The bytes that do not continue a UTF-8 sequence.
    characters: u32,
    /// Zero until it is first needed.
    hash: Cell<u32>,
    is_ascii: bool,
    is_interned: Cell<bool>,
}

struct Buffer {
    bytes: NonNull<[MaybeUninit<u8>]>,
    used: Cell<usize>,
}

impl Str {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length as usize
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    #[inline(always)]
    pub fn char_count(&self) -> usize {
        self.characters as usize
    }

    #[inline(always)]
    pub fn is_ascii(&self) -> bool {
        self.is_ascii
    }

    /// Two interned strings are equal only if they are the same object.
    #[inline(always)]
    pub fn is_interned(&self) -> bool {
        self.is_interned.get()
    }

    #[inline(always)]
    fn head(length: usize, characters: usize, is_ascii: bool) -> Self {
        debug_assert!(length <= MAX_STRING_LENGTH);
        let (length, characters) = (length as u32, characters as u32);
        Self { length, characters, hash: Cell::new(0), is_ascii, is_interned: Cell::new(false) }
    }
}

impl Gc<Str> {
    #[inline(always)]
    fn buffer(self) -> Option<Gc<Buffer>> {
        // SAFETY: the tail of a long string is its buffer.
        (self.len() > MAX_INLINE_LENGTH).then(|| unsafe { self.tail::<Gc<Buffer>>().read() })
    }

    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        let start = self.buffer().map_or(self.tail(), |buffer| buffer.bytes.as_ptr().cast());
        // SAFETY: these bytes were written when the string was made, and never change or move.
        unsafe { std::slice::from_raw_parts(start, self.len()) }
    }

    /// The text, with U+FFFD for any bytes that are not UTF-8.
    #[inline]
    pub fn text(&self) -> Cow<'_, str> {
        if self.is_ascii {
            // SAFETY: ASCII is UTF-8.
            return Cow::Borrowed(unsafe { std::str::from_utf8_unchecked(self.bytes()) });
        }
        String::from_utf8_lossy(self.bytes())
    }

    #[inline(always)]
    pub fn equals(self, other: Self) -> bool {
        self == other
            || !(self.is_interned() && other.is_interned())
                && same_bytes(self.bytes(), other.bytes())
    }
}

impl Heap {
    /// The bytes must be no more than [`MAX_STRING_LENGTH`].
    #[inline]
    pub fn new_string(&mut self, bytes: &[u8]) -> Gc<Str> {
        let is_ascii = bytes.is_ascii();
        let characters = match is_ascii {
            true => bytes.len(),
            false => bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count(),
        };
        let head = Str::head(bytes.len(), characters, is_ascii);
        if bytes.len() <= MAX_INLINE_LENGTH {
            return self.place_short_string(head, bytes, &[]);
        }
        let buffer = self.new_buffer(bytes, bytes.len());
        self.place_long_string(head, buffer)
    }

    /// The bytes that [`Heap::join`] would copy, and the new memory that it would take.
    #[inline(always)]
    pub fn join_cost(left: Gc<Str>, right: Gc<Str>) -> (usize, usize) {
        let length = left.len() + right.len();
        match left.buffer() {
            Some(buffer) if buffer.can_extend(left.len(), length) => (right.len(), 0),
            Some(_) => (length, length + length / 2),
            None => (length, length),
        }
    }

    /// The joined length must be no more than [`MAX_STRING_LENGTH`].
    #[inline(always)]
    pub fn join(&mut self, left: Gc<Str>, right: Gc<Str>) -> Gc<Str> {
        let (length, characters) =
            (left.len() + right.len(), left.char_count() + right.char_count());
        let head = Str::head(length, characters, left.is_ascii && right.is_ascii);
        if length <= MAX_INLINE_LENGTH {
            return self.place_short_string(head, left.bytes(), right.bytes());
        }
        let buffer = self.buffer_after(left, right);
        self.place_long_string(head, buffer)
    }

    /// A buffer that holds both strings: `left`'s own, if it can be extended.
    fn buffer_after(&mut self, left: Gc<Str>, right: Gc<Str>) -> Gc<Buffer> {
        let extensible =
            left.buffer().filter(|buffer| buffer.can_extend(left.len(), left.len() + right.len()));
        let buffer = extensible
            .unwrap_or_else(|| self.new_buffer(left.bytes(), Self::join_cost(left, right).1));
        buffer.append(right.bytes());
        buffer
    }

    #[inline(always)]
    fn place_short_string(&mut self, head: Str, first: &[u8], second: &[u8]) -> Gc<Str> {
        // SAFETY: the cell has room for the head and both parts, and overlaps neither.
        unsafe {
            let string = self.place(SpaceId::of(Kind::String, size_of::<Str>() + head.len()), head);
            copy_short(first, string.tail());
            copy_short(second, string.tail::<u8>().add(first.len()));
            string
        }
    }

    fn new_buffer(&mut self, start: &[u8], capacity: usize) -> Gc<Buffer> {
        self.charge(capacity);
        let bytes = NonNull::from(Box::leak(Box::new_uninit_slice(capacity)));
        let buffer = self.allocate(Buffer { bytes, used: Cell::new(0) });
        buffer.append(start);
        buffer
    }

    fn place_long_string(&mut self, head: Str, buffer: Gc<Buffer>) -> Gc<Str> {
        const SPACE: SpaceId = SpaceId::of(Kind::String, size_of::<Str>() + size_of::<usize>());
        self.keep_alive(&[buffer.into()]);
        // SAFETY: the cell has room for the head and the pointer.
        unsafe {
            let string = self.place(SPACE, head);
            string.tail::<Gc<Buffer>>().write(buffer);
            string
        }
    }

    /// Numbered keys, such as `enemy41` and `enemy42`, are mostly used in turn. They get
    /// neighbouring buckets, so that a table which outgrows the cache misses it once for ten of
    /// them. At most sixteen keys can be made neighbours; the seed scatters all others.
    #[inline]
    pub(super) fn hash_bytes(&self, bytes: &[u8]) -> u32 {
        /// Moves on by one bucket, and changes the top bits, which tell a group's keys apart.
        const NEXT_BUCKET: u32 = 1 << 28 | 1;
        let (&last, start) = bytes.split_last().unwrap_or((&0, bytes));
        let mut hasher = self.hasher.build_hasher();
        hasher.write(start);
        let hash = hasher.finish();
        let group =
            (hash as u32).wrapping_add(((hash >> 32) as u32).wrapping_mul((last >> 4).into()));
        group.wrapping_add(u32::from(last & 15) * NEXT_BUCKET).max(1)
    }

    /// A seeded hash of the string's bytes, in the form that a `HashTable` wants.
    #[inline]
    pub(super) fn hash(&self, string: Gc<Str>) -> u64 {
        if string.hash.get() == 0 {
            string.hash.set(self.hash_bytes(string.bytes()));
        }
        cached_hash(string)
    }

    /// The one interned string with these bytes, or a plain one if they are too long to intern.
    pub fn intern(&mut self, bytes: &[u8]) -> Gc<Str> {
        if bytes.len() > MAX_INTERNED_LENGTH {
            return self.new_string(bytes);
        }
        let hash = self.hash_bytes(bytes);
        if let Some(&found) = self.weak.interned.find(spread(hash), |known| known.bytes() == bytes)
        {
            self.revive(found);
            return found;
        }
        let string = self.new_string(bytes);
        string.hash.set(hash);
        string.is_interned.set(true);
        string.require_finalizer();
        self.weak.interned.insert_unique(spread(hash), string, |&known| cached_hash(known));
        string
    }
}

/// `HashTable` reads both ends of a 64-bit hash.
#[inline(always)]
pub(super) fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// The hash of a string that [`Heap::hash`] has seen.
#[inline(always)]
fn cached_hash(string: Gc<Str>) -> u64 {
    debug_assert_ne!(string.hash.get(), 0);
    spread(string.hash.get())
}

/// Compares a few bytes without the cost of calling `memcmp`.
#[inline(always)]
pub(super) fn same_bytes(one: &[u8], other: &[u8]) -> bool {
    fn same_ends<const N: usize>(one: &[u8], other: &[u8]) -> bool {
        (one.first_chunk::<N>(), one.last_chunk::<N>()) == (other.first_chunk(), other.last_chunk())
    }
    match one.len() {
        length if length != other.len() => false,
        8..=16 => same_ends::<8>(one, other),
        4..8 => same_ends::<4>(one, other),
        // These are all of its bytes.
        length @ 1..4 => same_ends::<1>(one, other) && one[length / 2] == other[length / 2],
        _ => one == other,
    }
}

/// Copies a few bytes without the cost of calling `memcpy`.
///
/// # Safety
/// `to` must have room for the bytes, and not overlap them.
#[inline(always)]
unsafe fn copy_short(bytes: &[u8], to: *mut u8) {
    let (from, length) = (bytes.as_ptr(), bytes.len());
    // SAFETY: each copy lies within `length` bytes of both pointers.
    unsafe {
        let both_ends = |size: usize| {
            to.copy_from_nonoverlapping(from, size);
            to.add(length - size).copy_from_nonoverlapping(from.add(length - size), size);
        };
        match length {
            0 => {}
            1..4 => {
                [0, length / 2, length - 1].into_iter().for_each(|at| *to.add(at) = *from.add(at))
            }
            4..8 => both_ends(4),
            8..=16 => both_ends(8),
            _ => to.copy_from_nonoverlapping(from, length),
        }
    }
}

impl Buffer {
    fn can_extend(&self, from: usize, to: usize) -> bool {
        self.used.get() == from && to <= self.bytes.len()
    }

    fn append(&self, bytes: &[u8]) {
        let used = self.used.replace(self.used.get() + bytes.len());
        debug_assert!(self.used.get() <= self.bytes.len());
        // SAFETY: callers checked the capacity, and no string reaches past the used part.
        unsafe {
            let end = self.bytes.as_ptr().cast::<u8>().add(used);
            end.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
        }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: the pointer came from `Box::leak`.
        drop(unsafe { Box::from_raw(self.bytes.as_ptr()) });
    }
}

// SAFETY: a string refers only to its buffer, from birth.
unsafe impl Object for Str {
    const KIND: Kind = Kind::String;

    fn trace(this: Gc<Self>, heap: &mut Heap) -> usize {
        if let Some(buffer) = this.buffer() {
            heap.shade(buffer.into());
        }
        if this.is_interned() { 2 * size_of::<usize>() } else { 0 }
    }

    fn forget(this: Gc<Self>, weak: &mut WeakTables) {
        if let Ok(entry) = weak.interned.find_entry(cached_hash(this), |&known| known == this) {
            entry.remove();
        }
    }
}

// SAFETY: a buffer holds no values.
unsafe impl Object for Buffer {
    const KIND: Kind = Kind::Buffer;

    fn trace(this: Gc<Self>, _: &mut Heap) -> usize {
        this.bytes.len()
    }
}
