//! Finds a dictionary's or a map's entry from a key that is a whole number, without its text.
//!
//! As in Lua's tables, the numbers from 0 up index an array while they fill enough of it, and all
//! others are hashed.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// In the array, a number that is not a key.
const ABSENT: u32 = u32::MAX;
/// The array may have this many places for each key, which is about the size of a hashed one.
const PLACES_PER_KEY: usize = 4;

pub(crate) struct NumberIndex {
    /// The position of each number below its length.
    dense: Vec<u32>,
    /// The other numbers, with their positions.
    sparse: HashTable<(i32, u32)>,
    length: usize,
    /// No number in `sparse` is below this. A negative one counts as huge.
    sparse_floor: u32,
    hasher: RandomState,
}

impl Default for NumberIndex {
    fn default() -> Self {
        Self {
            dense: Vec::new(),
            sparse: HashTable::new(),
            length: 0,
            sparse_floor: u32::MAX,
            hasher: RandomState::default(),
        }
    }
}

impl NumberIndex {
    /// The key for a number that is whole and fits 32 bits. Both zeros are 0.
    #[inline(always)]
    pub fn key_of_number(number: f64) -> Option<i32> {
        /// Adding this leaves a whole number in the lowest bits, sooner than a cast that saturates.
        const SHIFT: f64 = (3u64 << 51) as f64;
        let key = (number + SHIFT).to_bits() as i32;
        (f64::from(key) == number).then_some(key)
    }

    /// The key whose text this is. `"07"`, `"+7"` and `"-0"` are no number's text.
    #[inline]
    pub fn key_of_text(text: &[u8]) -> Option<i32> {
        let (sign, digits) = text.strip_prefix(b"-").map_or((1, text), |digits| (-1, digits));
        if !matches!(digits, [b'1'..=b'9', ..]) || digits.len() > 10 {
            return (text == b"0").then_some(0);
        }
        let add_digit = |size: i64, digit: &u8| {
            digit.is_ascii_digit().then(|| size * 10 + i64::from(digit - b'0'))
        };
        (sign * digits.iter().try_fold(0, add_digit)?).try_into().ok()
    }

    pub fn len(&self) -> usize {
        self.length
    }

    pub fn owned_bytes(&self) -> usize {
        size_of::<Self>() + self.dense.capacity() * size_of::<u32>() + self.sparse.allocation_size()
    }

    /// The memory that one more key may take, beyond a small constant.
    pub fn growth(&self) -> usize {
        let is_full = self.sparse.len() == self.sparse.capacity();
        self.longer_array().map_or(0, |length| length * size_of::<u32>())
            + if is_full { 2 * self.sparse.allocation_size() } else { 0 }
    }

    #[inline(always)]
    pub fn get(&self, key: i32) -> Option<usize> {
        match self.dense.get(place(key)) {
            Some(&position) => (position != ABSENT).then_some(position as usize),
            None => self.get_sparse(key),
        }
    }

    /// As [`NumberIndex::get`], for a key that is there and in the array. It calls nothing.
    #[inline(always)]
    pub fn get_dense(&self, key: i32) -> Option<usize> {
        self.dense.get(place(key)).filter(|&&position| position != ABSENT).map(|&it| it as usize)
    }

    /// Inlined, this would make every caller save registers.
    #[inline(never)]
    fn get_sparse(&self, key: i32) -> Option<usize> {
        let slot = self.sparse.find(self.hasher.hash_one(key), |slot| slot.0 == key)?;
        Some(slot.1 as usize)
    }

    /// Adds a key that is not there.
    pub fn add(&mut self, key: i32, position: usize) {
        if let Some(length) = self.longer_array() {
            self.lengthen_array(length);
        }
        self.length += 1;
        if let Some(slot) = self.dense.get_mut(place(key)) {
            *slot = position as u32;
            return;
        }
        let hash = |slot: &(i32, u32)| self.hasher.hash_one(slot.0);
        self.sparse.insert_unique(self.hasher.hash_one(key), (key, position as u32), hash);
        self.sparse_floor = self.sparse_floor.min(key as u32);
    }

    /// Gives a key that is there another position. It allocates nothing.
    pub fn move_to(&mut self, key: i32, position: usize) {
        let hash = self.hasher.hash_one(key);
        if let Some(slot) = self.dense.get_mut(place(key)) {
            *slot = position as u32;
        } else if let Some(slot) = self.sparse.find_mut(hash, |slot| slot.0 == key) {
            slot.1 = position as u32;
        }
    }

    /// Gives the position that the key had.
    pub fn remove(&mut self, key: i32) -> Option<usize> {
        let position = match self.dense.get_mut(place(key)) {
            Some(slot) => Some(std::mem::replace(slot, ABSENT)).filter(|&it| it != ABSENT)?,
            None => {
                let found = self.sparse.find_entry(self.hasher.hash_one(key), |slot| slot.0 == key);
                found.ok()?.remove().0.1
            }
        };
        self.length -= 1;
        Some(position as usize)
    }

    /// The length that the array is due to grow to. It does not depend on the next key, so that
    /// the memory can be asked for first. It at least doubles, so growth takes linear time in all.
    fn longer_array(&self) -> Option<usize> {
        let length = 3usize << (self.length * PLACES_PER_KEY / 3).checked_ilog2()?;
        (length > self.dense.len() && length > self.sparse_floor as usize).then_some(length)
    }

    #[cold]
    fn lengthen_array(&mut self, length: usize) {
        let Self { dense, sparse, sparse_floor, hasher, .. } = self;
        dense.reserve_exact(length - dense.len());
        dense.resize(length, ABSENT);
        *sparse_floor = u32::MAX;
        sparse.retain(|&mut (key, position)| {
            let slot = dense.get_mut(place(key));
            let stays = slot.map(|slot| *slot = position).is_none();
            if stays {
                *sparse_floor = (key as u32).min(*sparse_floor);
            }
            stays
        });
        sparse.shrink_to_fit(|slot| hasher.hash_one(slot.0));
    }
}

/// A negative number lies beyond every array.
#[inline(always)]
fn place(key: i32) -> usize {
    key as u32 as usize
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_number_and_its_text_are_one_key() {
        for key in [0, 1, -1, 10, 5003, i32::MAX, i32::MIN] {
            assert_eq!(NumberIndex::key_of_number(key.into()), Some(key));
            assert_eq!(NumberIndex::key_of_text(key.to_string().as_bytes()), Some(key));
        }
        assert_eq!(NumberIndex::key_of_number(-0.0), Some(0));
    }

    #[test]
    fn other_numbers_and_texts_are_not_keys() {
        let beyond = [2_147_483_648.0, -2_147_483_649.0, 4_294_967_296.0, 1e300, f64::INFINITY];
        for number in [0.5, -0.5, 1.0 + f64::EPSILON, 5e-324, f64::NAN].into_iter().chain(beyond) {
            assert_eq!(NumberIndex::key_of_number(number), None, "{number}");
        }
        let beyond = ["2147483648", "-2147483649", "99999999999999999999999"];
        for text in ["", "-", "-0", "00", "07", "+7", "7 ", "1.0", "1e3"].into_iter().chain(beyond)
        {
            assert_eq!(NumberIndex::key_of_text(text.as_bytes()), None, "{text}");
        }
    }

    #[test]
    fn a_run_of_numbers_ends_up_in_the_array_in_any_order() {
        for step in [1, 37, 5002] {
            let mut index = NumberIndex::default();
            (0..5003).for_each(|at| index.add(at * step % 5003, at as usize));
            assert!(index.sparse.is_empty(), "{step}");
        }
    }

    proptest! {
        #[test]
        fn it_agrees_with_a_hash_map_and_foretells_its_growth(
            keys in prop::collection::vec(prop_oneof![-8..300, -8..3000, any::<i32>()], 0..1500),
        ) {
            let (mut index, mut model) = (NumberIndex::default(), HashMap::new());
            for (position, &key) in keys.iter().enumerate() {
                prop_assert_eq!(index.get(key), model.get(&key).copied());
                if position % 3 == 0 {
                    prop_assert_eq!(index.remove(key), model.remove(&key));
                } else if model.insert(key, position).is_some() {
                    index.move_to(key, position);
                } else {
                    let most = index.owned_bytes() + index.growth() + 64;
                    index.add(key, position);
                    prop_assert!(index.owned_bytes() <= most);
                }
            }
            prop_assert_eq!(index.len(), model.len());
            prop_assert!(keys.iter().all(|key| index.get(*key) == model.get(key).copied()));
        }
    }
}
