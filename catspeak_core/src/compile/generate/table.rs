//! A list that gives each distinct item one index.

use std::hash::Hash;

use foldhash::HashMap;

pub(super) struct Table<T> {
    items: Vec<T>,
    indices: HashMap<T, u32>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { items: Vec::new(), indices: HashMap::default() }
    }
}

impl<T: Clone + Eq + Hash> Table<T> {
    pub fn index_of(&mut self, item: T) -> u32 {
        *self.indices.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        })
    }

    pub fn into_items(self) -> Vec<T> {
        self.items
    }
}
