//! Finding out whose memory each live object is.
//!
//! An object is billed to the account that made it if that account still holds it: through its own
//! objects, the host's, or one that it has made grow. What is left is alive only because some
//! other tenant keeps it. Nobody can tell a hoarding keeper from a flooding giver, so that is billed
//! to the two as a [`Loan`].

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::Fiber;
use super::accounts::Tenancy;
use super::fiber::State;
use super::function::SharedLocal;
use super::module::Variable;
use crate::heap::{AccountId, Found, HOST, Heap, HostObject, Kind, Raw};
use crate::library::Map;

/// One tenant's objects, or the host's, that only another tenant keeps alive.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Loan {
    pub giver: AccountId,
    pub keeper: AccountId,
}

pub(super) struct Bills {
    /// By account, the bytes that it pays for.
    pub held: Vec<usize>,
    /// By account, the bytes that it allocated and that are part of some loan.
    pub strayed: Vec<usize>,
    pub loans: BTreeMap<Loan, usize>,
    /// The keeper's own objects, which the giver stored in the keeper's data.
    pub planted: BTreeMap<Loan, usize>,
}

/// How an object was reached.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Way {
    /// The tenant that holds what the object refers to.
    keeper: AccountId,
    bill: Bill,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Bill {
    Account(AccountId),
    /// To the keeper's loan from this giver.
    Loan(AccountId),
    Planted(AccountId),
}

pub(super) struct Census<'a> {
    tenancy: &'a Tenancy,
    /// The loans whose objects are to be taken from their keepers.
    recalled: &'a [Loan],
    bills: Bills,
    /// Marked, and yet to be counted.
    open: Vec<(Found, Way)>,
    /// Unmarked again, in case their makers turn out to hold them.
    doubtful: Vec<(Found, Way)>,
    /// Counted, and holding objects of a recalled loan.
    debtors: Vec<(Found, Way)>,
    /// Each `ds_map`, by its storage, while there is something to recall.
    maps: HashMap<Found, Raw>,
    shaded: Vec<Found>,
}

impl<'a> Census<'a> {
    pub fn new(tenancy: &'a Tenancy, recalled: &'a [Loan]) -> Self {
        let zeroes = vec![0; tenancy.account_count()];
        Self {
            tenancy,
            recalled,
            bills: Bills {
                held: zeroes.clone(),
                strayed: zeroes,
                loans: BTreeMap::new(),
                planted: BTreeMap::new(),
            },
            open: Vec::new(),
            doubtful: Vec::new(),
            debtors: Vec::new(),
            maps: HashMap::default(),
            shaded: Vec::new(),
        }
    }

    /// Takes what has just been shaded as roots that this account holds.
    pub fn add_roots(&mut self, heap: &mut Heap, account: AccountId) {
        self.sort_shaded(heap, None, self.way_of(account), false);
    }

    /// Marks all that the roots keep alive.
    pub fn finish(mut self, heap: &mut Heap) -> Bills {
        loop {
            if let Some((object, way)) = self.open.pop() {
                self.count(heap, object, way);
            } else if let Some((object, way)) = self.doubtful.pop() {
                self.open.extend(heap.mark_again(object).then_some((object, way)));
            } else if let Some((debtor, way)) = self.debtors.pop() {
                self.recall(heap, debtor, way);
            } else {
                return self.bills;
            }
        }
    }

    fn way_of(&self, account: AccountId) -> Way {
        Way { keeper: self.tenancy.worker_of(account), bill: Bill::Account(account) }
    }

    fn count(&mut self, heap: &mut Heap, object: Found, way: Way) {
        let mut unbilled = object.cell_size() + heap.trace_found(object);
        let Bills { held, strayed, loans, planted } = &mut self.bills;
        let mut charge = |account: AccountId, bytes| match way.bill {
            // Tenants pay for what they add to the host's objects, wherever those are.
            Bill::Loan(giver) if giver != HOST || account == HOST => {
                *loans.entry(Loan { giver, keeper: way.keeper }).or_default() += bytes;
                strayed[usize::from(account)] += bytes;
            }
            Bill::Planted(giver) => {
                *planted.entry(Loan { giver, keeper: way.keeper }).or_default() += bytes;
                strayed[usize::from(account)] += bytes;
            }
            _ => held[usize::from(account)] += bytes,
        };
        for (grower, share) in heap.growth_of(object).iter_mut().rev() {
            // The object may have shrunk since, and then the latest to grow it made it large.
            *share = (unbilled - object.cell_size()).min(*share);
            unbilled -= *share;
            charge(*grower, *share);
        }
        match way.bill {
            Bill::Account(account) => charge(account, unbilled),
            _ => charge(heap.maker_of_found(object), unbilled),
        }

        if let Some(host) = object.get::<HostObject>().filter(|_| !self.recalled.is_empty()) {
            let storage = Map::of(host.into()).map(|map| Found::from(map.storage()));
            self.maps.extend(storage.map(|storage| (storage, Raw::from(host))));
        }
        self.sort_shaded(heap, Some(object), way, false);
    }

    /// Decides what becomes of each object that `holder` has just shaded.
    fn sort_shaded(&mut self, heap: &mut Heap, holder: Option<Found>, way: Way, is_final: bool) {
        let mut shaded = std::mem::take(&mut self.shaded);
        heap.take_shaded(&mut shaded);
        let mut is_debtor = false;
        for object in shaded.drain(..) {
            let next = self.way_to(heap, object, holder, way);
            if is_final || matches!(next.bill, Bill::Account(_)) {
                self.open.push((object, next));
            } else if holder.is_some() && self.is_recalled(next) {
                heap.unmark(object);
                is_debtor = true;
            } else {
                heap.unmark(object);
                self.doubtful.push((object, next));
            }
        }
        self.debtors.extend(holder.filter(|_| is_debtor).map(|holder| (holder, way)));
        self.shaded = shaded;
    }

    fn is_recalled(&self, Way { keeper, bill }: Way) -> bool {
        let is_listed = |giver| self.recalled.contains(&Loan { giver, keeper });
        match bill {
            Bill::Account(_) => false,
            Bill::Loan(giver) => is_listed(giver),
            Bill::Planted(giver) => {
                is_listed(giver) && self.tenancy.loans.overfull.contains(&keeper)
            }
        }
    }

    fn way_to(&self, heap: &mut Heap, object: Found, holder: Option<Found>, way: Way) -> Way {
        let (tenancy, Way { keeper, bill }) = (self.tenancy, way);
        let maker = heap.maker_of_found(object);
        // It is its script's, whichever account happened to link it.
        if let Some(variable) = object.get::<Variable>() {
            return self.way_of(variable.tenant);
        }
        if object.kind() == Kind::Module && maker != HOST {
            return self.way_of(maker);
        }
        if keeper == HOST {
            let mover = holder.filter(|_| maker != HOST).map_or(HOST, |_| heap.mover_of(object));
            return self.way_from_host(maker, mover);
        }
        let other_behind =
            |account| Some(tenancy.origin_of(account)).filter(|it| ![HOST, keeper].contains(it));
        let giver = other_behind(maker);
        let lent_by = |giver| Way { keeper, bill: Bill::Loan(giver) };
        let account = match bill {
            Bill::Account(account) => account,
            Bill::Loan(HOST) => keeper,
            Bill::Loan(_) | Bill::Planted(_) => return giver.map_or(way, lent_by),
        };
        if [maker, account] == [keeper; 2]
            && let Some(planter) = other_behind(heap.mover_of(object))
        {
            return Way { keeper, bill: Bill::Planted(planter) };
        }
        let growth = holder.map_or(&[][..], |holder| heap.growth_of(holder));
        let mut growers = growth.iter().rev().map(|&(grower, _)| grower);
        let is_party = tenancy.is_guests(maker)
            && [tenancy.origin_of(maker), tenancy.worker_of(maker)].contains(&keeper);
        let has_grown_it = growers.clone().any(|grower| grower == maker);
        if maker == account || is_party || has_grown_it {
            return self.way_of(maker);
        }
        let bringer = other_behind(account).or_else(|| growers.find_map(other_behind));
        lent_by(giver.or(bringer).unwrap_or(HOST))
    }

    /// In the host's data, an object is its maker's unless another tenant may have put it there.
    fn way_from_host(&self, maker: AccountId, mover: AccountId) -> Way {
        let giver = self.tenancy.origin_of(maker);
        let is_other = |tenant: &AccountId| ![HOST, giver].contains(tenant);
        let (asker, worker) = (self.tenancy.origin_of(mover), self.tenancy.worker_of(mover));
        match Some(worker).filter(is_other).or(Some(asker)).filter(|_| is_other(&asker)) {
            Some(keeper) => Way { keeper, bill: Bill::Loan(giver) },
            None => self.way_of(maker),
        }
    }

    /// All that is not recalled has been marked. What cannot be taken from the debtor is traced.
    fn recall(&mut self, heap: &mut Heap, debtor: Found, way: Way) {
        let (variable, local) = (debtor.get::<Variable>(), debtor.get::<SharedLocal>());
        let slot = variable.as_deref().map(|it| &it.value).or(local.as_deref().map(|it| &it.0));
        if let Some(slot) = slot.filter(|slot| heap.is_forfeit(slot.get())) {
            slot.set(Raw::UNDEFINED);
        }
        // Its maker may have filled it after giving it away. A nested one is still in use.
        if let Some(fiber) = debtor.get::<Fiber>()
            && fiber.state.get() == State::Suspended
            && heap.maker_of(fiber) != way.keeper
        {
            fiber.abandon();
        }
        if let Some(map) = self.maps.get(&debtor).and_then(|&map| Map::of(map)) {
            map.let_go(heap);
        }
        heap.let_go(debtor);
        heap.trace_again(debtor);
        self.sort_shaded(heap, Some(debtor), way, true);
    }
}
