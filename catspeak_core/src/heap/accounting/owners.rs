//! Which account made, grew or moved each object, in a heap that several tenants share.
//!
//! Allocation stays a mere bump: the cells that a run has handed out are labelled when the run or
//! the account changes. A heap with no tenants has none of this.

use foldhash::HashMap;

use super::walk::AnyObject;
use crate::heap::Heap;
use crate::heap::gc::{GRANULE, Gc, Kind, PAGE_SIZE, Page, SPACE_COUNT};
use crate::heap::value::RawValue;

/// An index into the machine's accounts.
pub(crate) type AccountId = u16;
/// The account of all that no tenant pays for.
pub(crate) const HOST: AccountId = 0;

pub(crate) struct OwnerTable {
    pub current: AccountId,
    /// By page, the account of each cell. A page in which only the host allocates has none.
    labels: HashMap<usize, Box<[AccountId; PAGE_SIZE / GRANULE]>>,
    /// For each space, where the cells of its run that have no label begin.
    unlabelled: [usize; SPACE_COUNT],
    spaces_in_use: Vec<usize>,
    /// By address, the storage that each account has added to another's object, the latest last.
    growth: HashMap<usize, Vec<(AccountId, usize)>>,
    /// By address, the last account other than its maker to store a tenant's object anywhere.
    last_storers: HashMap<usize, AccountId>,
}

impl OwnerTable {
    fn account_of(&self, address: usize) -> AccountId {
        let labels = self.labels.get(&(address / PAGE_SIZE));
        labels.map_or(HOST, |labels| labels[address % PAGE_SIZE / GRANULE])
    }

    fn label_up_to(&mut self, space: usize, cursor: usize) {
        let start = std::mem::replace(&mut self.unlabelled[space], cursor);
        if start >= cursor {
            return;
        }
        let (page, first) = (start / PAGE_SIZE, start % PAGE_SIZE / GRANULE);
        let labels = match self.current {
            HOST => self.labels.get_mut(&page),
            _ => Some(self.labels.entry(page).or_insert_with(|| Box::new([HOST; _]))),
        };
        if let Some(labels) = labels {
            labels[first..first + (cursor - start) / GRANULE].fill(self.current);
        }
    }
}

impl Heap {
    pub fn start_tracking_owners(&mut self) {
        if self.owners.is_none() {
            let unlabelled = self.runs.map(|run| run.cursor);
            self.owners = Some(Box::new(OwnerTable {
                current: HOST,
                labels: HashMap::default(),
                spaces_in_use: (0..SPACE_COUNT).filter(|&space| unlabelled[space] != 0).collect(),
                unlabelled,
                growth: HashMap::default(),
                last_storers: HashMap::default(),
            }));
        }
    }

    /// Charges what is allocated from now on to this account.
    pub fn allocate_for(&mut self, account: AccountId) {
        if self.owners.as_ref().is_some_and(|owners| owners.current != account) {
            self.label_runs();
            self.owners.iter_mut().for_each(|owners| owners.current = account);
            self.update_barrier();
        }
    }

    pub(in crate::heap) fn label_runs(&mut self) {
        let Some(owners) = &mut self.owners else { return };
        for index in 0..owners.spaces_in_use.len() {
            let space = owners.spaces_in_use[index];
            owners.label_up_to(space, self.runs[space].cursor);
        }
    }

    /// A space is about to take a run that begins at `start`.
    #[inline]
    pub(in crate::heap) fn label_spent_run(&mut self, space: usize, start: usize) {
        let Some(owners) = &mut self.owners else { return };
        owners.label_up_to(space, self.runs[space].cursor);
        owners.unlabelled[space] = start;
        if !owners.spaces_in_use.contains(&space) {
            owners.spaces_in_use.push(space);
        }
    }

    /// Notes who pays for what an object has taken since the heap's size was `bytes_before`.
    #[inline]
    pub fn record_growth<T>(&mut self, object: Gc<T>, bytes_before: usize) {
        if self.owners.is_some() && self.bytes > bytes_before {
            self.note_growth(object.address(), self.bytes - bytes_before);
        }
    }

    #[inline(never)]
    fn note_growth(&mut self, address: usize, bytes: usize) {
        let maker = self.maker_at(address);
        let Some(OwnerTable { current, growth, .. }) = self.owners.as_deref_mut() else { return };
        if maker == *current && !growth.contains_key(&address) {
            return;
        }
        let shares = growth.entry(address).or_default();
        let earlier = shares.extract_if(.., |(account, _)| account == current).next();
        shares.push((*current, earlier.map_or(0, |(_, share)| share).saturating_add(bytes)));
    }

    /// The label of a cell in an open run is stale, which at worst makes its maker its mover.
    #[inline]
    pub(in crate::heap) fn note_storer(&mut self, value: RawValue) {
        let Some(owners) = self.owners.as_mut().filter(|it| it.current != HOST) else { return };
        if let Some(AnyObject(address)) = AnyObject::of(value).filter(|it| it.kind() != Kind::Shape)
            && ![HOST, owners.current].contains(&owners.account_of(address))
        {
            owners.last_storers.insert(address, owners.current);
        }
    }

    pub fn last_storer_of(&self, object: AnyObject) -> AccountId {
        self.owners
            .as_ref()
            .and_then(|it| it.last_storers.get(&object.0))
            .map_or(HOST, |storer| *storer)
    }

    #[cfg(feature = "saves")]
    pub fn set_last_storer(&mut self, object: AnyObject, storer: AccountId) {
        self.owners.iter_mut().for_each(|owners| _ = owners.last_storers.insert(object.0, storer));
    }

    /// The account that an object was allocated on.
    pub fn maker_of(&self, object: impl Into<AnyObject>) -> AccountId {
        self.maker_at(object.into().0)
    }

    fn maker_at(&self, address: usize) -> AccountId {
        let Some(owners) = &self.owners else { return HOST };
        let is_unlabelled =
            |&space: &usize| (owners.unlabelled[space]..self.runs[space].cursor).contains(&address);
        match owners.spaces_in_use.iter().any(is_unlabelled) {
            true => owners.current,
            false => owners.account_of(address),
        }
    }

    /// At the end of marking, forgets the objects that are about to be freed.
    pub fn forget_dead_owners(&mut self) {
        if let Some(owners) = &mut self.owners {
            owners.growth.retain(|&address, _| Page::of(address).is_marked(address));
            owners.last_storers.retain(|&address, _| Page::of(address).is_marked(address));
        }
    }

    /// As [`Heap::maker_of`], and quicker, because a count by owner has no runs open.
    pub fn maker_of_any(&self, object: AnyObject) -> AccountId {
        self.owners.as_ref().map_or(HOST, |owners| owners.account_of(object.0))
    }

    /// The storage that accounts have added to another's object, the latest last.
    pub fn growth_of(&mut self, object: AnyObject) -> &mut [(AccountId, usize)] {
        let shares = self.owners.as_mut().and_then(|owners| owners.growth.get_mut(&object.0));
        shares.map_or(&mut [], |shares| shares)
    }

    pub fn forget_released_pages(&mut self) {
        let Some(owners) = &mut self.owners else { return };
        let pages = self.spaces.iter().flat_map(|space| space.pages());
        let pages: foldhash::HashSet<_> = pages.map(|it| it.cells().start / PAGE_SIZE).collect();
        owners.labels.retain(|page, _| pages.contains(page));
    }
}
