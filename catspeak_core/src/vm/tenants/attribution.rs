//! Finding out whose memory each live object is.
//!
//! An account *holds* an object that it reaches through its own objects, through the host's, or
//! through one that it has made grow. [`super`] says what follows from that.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::accounts::Tenancy;
use crate::heap::{AccountId, AnyObject, HOST, Heap, HostObject, Kind, RawValue};
use crate::vm::object::{Fiber, FiberState, GlobalCell, Map, UpvalueCell};

/// One tenant's objects, or the host's, that only another tenant keeps alive.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Retention {
    pub giver: AccountId,
    pub keeper: AccountId,
}

pub(crate) struct UsageByOwner {
    /// By account, the bytes that it pays for.
    pub held: Vec<usize>,
    /// By account, the bytes that it allocated and that are part of some retention.
    pub retained: Vec<usize>,
    pub retentions: BTreeMap<Retention, usize>,
    /// The keeper's own objects, which the giver stored in the keeper's data.
    pub inserted: BTreeMap<Retention, usize>,
}

/// How an object was reached.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Holding {
    /// The tenant that holds what the object refers to.
    keeper: AccountId,
    charge: Charge,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Charge {
    Account(AccountId),
    /// To the retention of this giver and the keeper.
    Retention(AccountId),
    Inserted(AccountId),
}

pub(crate) struct Attribution<'a> {
    tenancy: &'a Tenancy,
    /// The retentions whose objects are to be taken from their keepers.
    revoked: &'a [Retention],
    usage: UsageByOwner,
    /// Marked, and yet to be counted.
    open: Vec<(AnyObject, Holding)>,
    /// Unmarked again, in case their makers turn out to hold them.
    doubtful: Vec<(AnyObject, Holding)>,
    /// Counted, and holding objects of a revoked retention.
    revoked_holders: Vec<(AnyObject, Holding)>,
    /// Each `ds_map`, by its storage, while there is something to revoke.
    maps: HashMap<AnyObject, RawValue>,
    shaded: Vec<AnyObject>,
}

impl<'a> Attribution<'a> {
    pub fn new(tenancy: &'a Tenancy, revoked: &'a [Retention]) -> Self {
        let zeroes = vec![0; tenancy.account_count()];
        Self {
            tenancy,
            revoked,
            usage: UsageByOwner {
                held: zeroes.clone(),
                retained: zeroes,
                retentions: BTreeMap::new(),
                inserted: BTreeMap::new(),
            },
            open: Vec::new(),
            doubtful: Vec::new(),
            revoked_holders: Vec::new(),
            maps: HashMap::default(),
            shaded: Vec::new(),
        }
    }

    /// Takes what has just been shaded as roots that this account holds.
    pub fn add_roots(&mut self, heap: &mut Heap, account: AccountId) {
        self.sort_shaded(heap, None, self.holding_of(account), false);
    }

    /// Marks all that the roots keep alive.
    pub fn finish(mut self, heap: &mut Heap) -> UsageByOwner {
        loop {
            if let Some((object, holding)) = self.open.pop() {
                self.count(heap, object, holding);
            } else if let Some((object, holding)) = self.doubtful.pop() {
                self.open.extend(heap.mark_again(object).then_some((object, holding)));
            } else if let Some((loser, holding)) = self.revoked_holders.pop() {
                self.revoke(heap, loser, holding);
            } else {
                return self.usage;
            }
        }
    }

    fn holding_of(&self, account: AccountId) -> Holding {
        Holding { keeper: self.tenancy.callee_of(account), charge: Charge::Account(account) }
    }

    fn count(&mut self, heap: &mut Heap, object: AnyObject, holding: Holding) {
        let mut uncharged = object.cell_size() + heap.trace_any(object);
        let UsageByOwner { held, retained, retentions, inserted } = &mut self.usage;
        let mut charge = |account: AccountId, bytes| match holding.charge {
            // Tenants pay for what they add to the host's objects, wherever those are.
            Charge::Retention(giver) if giver != HOST || account == HOST => {
                *retentions.entry(Retention { giver, keeper: holding.keeper }).or_default() +=
                    bytes;
                retained[usize::from(account)] += bytes;
            }
            Charge::Inserted(giver) => {
                *inserted.entry(Retention { giver, keeper: holding.keeper }).or_default() += bytes;
                retained[usize::from(account)] += bytes;
            }
            _ => held[usize::from(account)] += bytes,
        };
        for (grower, share) in heap.growth_of(object).iter_mut().rev() {
            // The object may have shrunk since, and then the latest to grow it made it large.
            *share = (uncharged - object.cell_size()).min(*share);
            uncharged -= *share;
            charge(*grower, *share);
        }
        match holding.charge {
            Charge::Account(account) => charge(account, uncharged),
            _ => charge(heap.maker_of_any(object), uncharged),
        }

        if let Some(host) = object.get::<HostObject>().filter(|_| !self.revoked.is_empty()) {
            let storage = Map::of(host.into()).map(|map| AnyObject::from(map.storage()));
            self.maps.extend(storage.map(|storage| (storage, RawValue::from(host))));
        }
        self.sort_shaded(heap, Some(object), holding, false);
    }

    /// Decides what becomes of each object that `holder` has just shaded.
    fn sort_shaded(
        &mut self,
        heap: &mut Heap,
        holder: Option<AnyObject>,
        holding: Holding,
        is_final: bool,
    ) {
        let mut shaded = std::mem::take(&mut self.shaded);
        heap.take_shaded(&mut shaded);
        let mut is_loser = false;
        for object in shaded.drain(..) {
            let next = self.holding_for(heap, object, holder, holding);
            if is_final || matches!(next.charge, Charge::Account(_)) {
                self.open.push((object, next));
            } else if holder.is_some() && self.is_revoked(next) {
                heap.unmark(object);
                is_loser = true;
            } else {
                heap.unmark(object);
                self.doubtful.push((object, next));
            }
        }
        self.revoked_holders.extend(holder.filter(|_| is_loser).map(|holder| (holder, holding)));
        self.shaded = shaded;
    }

    fn is_revoked(&self, Holding { keeper, charge }: Holding) -> bool {
        let is_listed = |giver| self.revoked.contains(&Retention { giver, keeper });
        match charge {
            Charge::Account(_) => false,
            Charge::Retention(giver) => is_listed(giver),
            Charge::Inserted(giver) => {
                is_listed(giver) && self.tenancy.retentions.overfull.contains(&keeper)
            }
        }
    }

    fn holding_for(
        &self,
        heap: &mut Heap,
        object: AnyObject,
        holder: Option<AnyObject>,
        holding: Holding,
    ) -> Holding {
        let (tenancy, Holding { keeper, charge }) = (self.tenancy, holding);
        let maker = heap.maker_of_any(object);
        // It is its script's, whichever account happened to link it.
        if let Some(variable) = object.get::<GlobalCell>() {
            return self.holding_of(variable.tenant);
        }
        if object.kind() == Kind::Module && maker != HOST {
            return self.holding_of(maker);
        }
        if keeper == HOST {
            let storer =
                holder.filter(|_| maker != HOST).map_or(HOST, |_| heap.last_storer_of(object));
            return self.holding_in_host_data(maker, storer);
        }
        let other_behind =
            |account| Some(tenancy.caller_of(account)).filter(|it| ![HOST, keeper].contains(it));
        let giver = other_behind(maker);
        let retained_from = |giver| Holding { keeper, charge: Charge::Retention(giver) };
        let account = match charge {
            Charge::Account(account) => account,
            Charge::Retention(HOST) => keeper,
            Charge::Retention(_) | Charge::Inserted(_) => {
                return giver.map_or(holding, retained_from);
            }
        };
        if [maker, account] == [keeper; 2]
            && let Some(inserter) = other_behind(heap.last_storer_of(object))
        {
            return Holding { keeper, charge: Charge::Inserted(inserter) };
        }
        let growth = holder.map_or(&[][..], |holder| heap.growth_of(holder));
        let mut growers = growth.iter().rev().map(|&(grower, _)| grower);
        let is_caller_or_guest = tenancy.is_guests(maker)
            && [tenancy.caller_of(maker), tenancy.callee_of(maker)].contains(&keeper);
        let has_grown_it = growers.clone().any(|grower| grower == maker);
        if maker == account || is_caller_or_guest || has_grown_it {
            return self.holding_of(maker);
        }
        let supplier = other_behind(account).or_else(|| growers.find_map(other_behind));
        retained_from(giver.or(supplier).unwrap_or(HOST))
    }

    /// In the host's data, an object is its maker's unless another tenant may have put it there.
    fn holding_in_host_data(&self, maker: AccountId, storer: AccountId) -> Holding {
        let giver = self.tenancy.caller_of(maker);
        let is_other = |tenant: &AccountId| ![HOST, giver].contains(tenant);
        let (caller, callee) = (self.tenancy.caller_of(storer), self.tenancy.callee_of(storer));
        match Some(callee).filter(is_other).or(Some(caller)).filter(|_| is_other(&caller)) {
            Some(keeper) => Holding { keeper, charge: Charge::Retention(giver) },
            None => self.holding_of(maker),
        }
    }

    /// All that is not revoked has been marked. What cannot be taken from the keeper is traced.
    fn revoke(&mut self, heap: &mut Heap, loser: AnyObject, holding: Holding) {
        let (variable, local) = (loser.get::<GlobalCell>(), loser.get::<UpvalueCell>());
        let slot = variable.as_deref().map(|it| &it.value).or(local.as_deref().map(|it| &it.0));
        if let Some(slot) = slot.filter(|slot| heap.is_revoked(slot.get())) {
            slot.set(RawValue::UNDEFINED);
        }
        // Its maker may have filled it after giving it away. A nested one is still in use.
        if let Some(fiber) = loser.get::<Fiber>()
            && fiber.state.get() == FiberState::Suspended
            && heap.maker_of(fiber) != holding.keeper
        {
            fiber.abandon();
        }
        if let Some(map) = self.maps.get(&loser).and_then(|&map| Map::of(map)) {
            map.clear_revoked(heap);
        }
        heap.clear_revoked(loser);
        heap.trace_again(loser);
        self.sort_shaded(heap, Some(loser), holding, true);
    }
}
