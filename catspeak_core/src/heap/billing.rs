//! Which account made, grew or moved each object, in a heap that several tenants share.
//!
//! Allocation stays a mere bump: the cells that a run has handed out are labelled when the run or
//! the account changes. A heap with no tenants has none of this.

use foldhash::HashMap;

use super::page::{GRANULE, PAGE_SIZE, Page};
use super::space::SPACE_COUNT;
use super::{Found, Gc, Heap, Kind, Raw};

/// An index into the machine's accounts.
pub(crate) type AccountId = u16;
/// The account of all that no tenant pays for.
pub(crate) const HOST: AccountId = 0;

pub(super) struct Billing {
    pub current: AccountId,
    /// By page, the account of each cell. A page in which only the host allocates has none.
    labels: HashMap<usize, Box<[AccountId; PAGE_SIZE / GRANULE]>>,
    /// For each space, where the cells of its run that have no label begin.
    unlabelled: [usize; SPACE_COUNT],
    spaces_in_use: Vec<usize>,
    /// By address, the storage that each account has added to another's object, the latest last.
    growth: HashMap<usize, Vec<(AccountId, usize)>>,
    /// By address, the last account other than its maker to store a tenant's object anywhere.
    movers: HashMap<usize, AccountId>,
}

impl Billing {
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
    pub fn start_billing(&mut self) {
        if self.billing.is_none() {
            let unlabelled = self.runs.map(|run| run.cursor);
            self.billing = Some(Box::new(Billing {
                current: HOST,
                labels: HashMap::default(),
                spaces_in_use: (0..SPACE_COUNT).filter(|&space| unlabelled[space] != 0).collect(),
                unlabelled,
                growth: HashMap::default(),
                movers: HashMap::default(),
            }));
        }
    }

    /// Bills what is allocated from now on to this account.
    pub fn bill_to(&mut self, account: AccountId) {
        if self.billing.as_ref().is_some_and(|billing| billing.current != account) {
            self.label_runs();
            self.billing.iter_mut().for_each(|billing| billing.current = account);
            self.update_barrier();
        }
    }

    pub(super) fn label_runs(&mut self) {
        let Some(billing) = &mut self.billing else { return };
        for index in 0..billing.spaces_in_use.len() {
            let space = billing.spaces_in_use[index];
            billing.label_up_to(space, self.runs[space].cursor);
        }
    }

    /// A space is about to take a run that begins at `start`.
    #[inline]
    pub(super) fn label_spent_run(&mut self, space: usize, start: usize) {
        let Some(billing) = &mut self.billing else { return };
        billing.label_up_to(space, self.runs[space].cursor);
        billing.unlabelled[space] = start;
        if !billing.spaces_in_use.contains(&space) {
            billing.spaces_in_use.push(space);
        }
    }

    /// Notes who pays for what an object has taken since the heap's size was `bytes_before`.
    #[inline]
    pub fn bill_growth<T>(&mut self, object: Gc<T>, bytes_before: usize) {
        if self.billing.is_some() && self.bytes > bytes_before {
            self.note_growth(object.address(), self.bytes - bytes_before);
        }
    }

    #[inline(never)]
    fn note_growth(&mut self, address: usize, bytes: usize) {
        let maker = self.maker_at(address);
        let Some(Billing { current, growth, .. }) = self.billing.as_deref_mut() else { return };
        if maker == *current && !growth.contains_key(&address) {
            return;
        }
        let shares = growth.entry(address).or_default();
        let earlier = shares.extract_if(.., |(account, _)| account == current).next();
        shares.push((*current, earlier.map_or(0, |(_, share)| share).saturating_add(bytes)));
    }

    /// The label of a cell in an open run is stale, which at worst makes its maker its mover.
    #[inline]
    pub(super) fn note_mover(&mut self, value: Raw) {
        let Some(billing) = self.billing.as_mut().filter(|it| it.current != HOST) else { return };
        if let Some(Found(address)) = Found::of(value).filter(|it| it.kind() != Kind::Shape)
            && ![HOST, billing.current].contains(&billing.account_of(address))
        {
            billing.movers.insert(address, billing.current);
        }
    }

    pub fn mover_of(&self, object: Found) -> AccountId {
        self.billing.as_ref().and_then(|it| it.movers.get(&object.0)).map_or(HOST, |mover| *mover)
    }

    #[cfg(feature = "saves")]
    pub fn set_mover(&mut self, object: Found, mover: AccountId) {
        self.billing.iter_mut().for_each(|billing| _ = billing.movers.insert(object.0, mover));
    }

    /// The account that an object was allocated on.
    pub fn maker_of(&self, object: impl Into<Found>) -> AccountId {
        self.maker_at(object.into().0)
    }

    fn maker_at(&self, address: usize) -> AccountId {
        let Some(billing) = &self.billing else { return HOST };
        let is_unlabelled = |&space: &usize| {
            (billing.unlabelled[space]..self.runs[space].cursor).contains(&address)
        };
        match billing.spaces_in_use.iter().any(is_unlabelled) {
            true => billing.current,
            false => billing.account_of(address),
        }
    }

    /// At the end of marking, forgets the objects that are about to be freed.
    pub fn forget_dead_bills(&mut self) {
        if let Some(billing) = &mut self.billing {
            billing.growth.retain(|&address, _| Page::of(address).is_marked(address));
            billing.movers.retain(|&address, _| Page::of(address).is_marked(address));
        }
    }

    /// As [`Heap::maker_of`], and quicker, because a census has no runs open.
    pub fn maker_of_found(&self, object: Found) -> AccountId {
        self.billing.as_ref().map_or(HOST, |billing| billing.account_of(object.0))
    }

    /// The storage that accounts have added to another's object, the latest last.
    pub fn growth_of(&mut self, object: Found) -> &mut [(AccountId, usize)] {
        let shares = self.billing.as_mut().and_then(|billing| billing.growth.get_mut(&object.0));
        shares.map_or(&mut [], |shares| shares)
    }

    pub fn forget_released_pages(&mut self) {
        let Some(billing) = &mut self.billing else { return };
        let pages = self.spaces.iter().flat_map(|space| space.pages());
        let pages: foldhash::HashSet<_> = pages.map(|it| it.cells().start / PAGE_SIZE).collect();
        billing.labels.retain(|page, _| pages.contains(page));
    }
}
