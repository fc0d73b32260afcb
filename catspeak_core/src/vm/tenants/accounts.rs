//! What each account has used, and what it has left.

use super::retention::Retentions;
use crate::heap::{AccountId, Gc, HOST};
use crate::report::Error;
use crate::vm::Vm;
use crate::vm::object::Prototype;

/// Counting memory takes a whole collection. An account that sits just under its limit may pass it
/// by this part of the limit, or of the heap, before it is counted again.
pub(super) const SLACK: usize = 8;
const MOST_FAULTS: usize = 64;

#[derive(Default)]
pub(crate) struct Tenancy {
    /// Empty until there is a tenant, and then the host's comes first.
    pub accounts: Vec<Account>,
    /// The tenant whose functions can be called directly.
    pub running: AccountId,
    pub paying: AccountId,
    pub has_payer_changed: bool,
    /// The engine's readings when `paying` was last charged.
    fuel_reading: u64,
    bytes_reading: u64,
    /// The running tenant's functions that the loop may enter by itself.
    pub unlocked: Vec<Gc<Prototype>>,
    pub faults: Vec<FaultRecord>,
    pub retentions: Retentions,
    /// The failed calls that have given `undefined` to the running code in this turn.
    pub suppressed_errors: u32,
    /// How many tenants are known only from saves.
    #[cfg(feature = "saves")]
    pub absent_count: usize,
    pub heap_at_count: usize,
    /// There has been a count since the last renewal.
    pub is_newly_counted: bool,
}

/// A [`Fault`](super::Fault) in terms of accounts.
pub(in crate::vm) struct FaultRecord {
    pub tenant: AccountId,
    pub giver: Option<AccountId>,
    pub error: Error,
    pub has_stopped: bool,
}

#[derive(Clone, Default)]
pub(in crate::vm) struct Account {
    /// For a guest's account, the tenant that calls, and the guest.
    pub caller_and_guest: Option<(AccountId, AccountId)>,
    /// For a guest's account, the earlier guest that passed the work on, or `HOST`.
    pub via: AccountId,
    /// For a tenant's own, those of its guests.
    guests: Vec<AccountId>,
    /// That of its first script.
    name: Option<Box<str>>,
    pub is_stopped: bool,
    pub fuel: u64,
    pub memory: usize,
    fuel_spent: u64,
    has_run_out: bool,
    /// What it kept alive at the last count, and what it has allocated since.
    pub bytes_held: usize,
    pub bytes_allocated: usize,
    /// What it made, and only others kept alive at the last count; and the same at the last renewal.
    pub bytes_retained: usize,
    pub retained_before: usize,
    /// How many counts in a row have found it full, and the renewals until the next.
    pub times_full: u32,
    pub count_delay: u32,
}

impl Tenancy {
    pub fn account(&self, id: AccountId) -> &Account {
        &self.accounts[usize::from(id)]
    }

    pub fn account_mut(&mut self, id: AccountId) -> &mut Account {
        &mut self.accounts[usize::from(id)]
    }

    fn add(&mut self, account: Account) -> Option<AccountId> {
        let id = AccountId::try_from(self.accounts.len()).ok()?;
        self.accounts.push(account);
        Some(id)
    }

    pub fn is_stopped(&self, tenant: AccountId) -> bool {
        self.account(tenant).is_stopped
    }

    pub fn is_guests(&self, id: AccountId) -> bool {
        self.caller_and_guest(id).is_some()
    }

    pub fn caller_and_guest(&self, id: AccountId) -> Option<(AccountId, AccountId)> {
        self.accounts.get(usize::from(id))?.caller_and_guest
    }

    /// The tenant that asks for an account's work.
    pub fn caller_of(&self, id: AccountId) -> AccountId {
        self.caller_and_guest(id).map_or(id, |(caller, _)| caller)
    }

    /// The tenant that does an account's work.
    pub fn callee_of(&self, id: AccountId) -> AccountId {
        self.caller_and_guest(id).map_or(id, |(_, guest)| guest)
    }

    /// Only the first name counts.
    pub fn name(&mut self, tenant: AccountId, name: &str) {
        if tenant != HOST {
            self.account_mut(tenant).name.get_or_insert_with(|| name.into());
        }
    }

    #[cfg(feature = "saves")]
    pub fn name_of(&self, tenant: AccountId) -> Option<&str> {
        self.accounts.get(usize::from(tenant))?.name.as_deref()
    }

    pub fn account_count(&self) -> usize {
        self.accounts.len()
    }

    pub fn memory_of(&self, id: AccountId) -> usize {
        self.account(id).memory
    }

    /// What an account can come to hold before a count finds out.
    pub fn most_held(&self, id: AccountId) -> usize {
        let account = self.account(id);
        account.memory.saturating_add(self.slack(account))
    }

    pub fn report(&mut self, record: FaultRecord) {
        if record.has_stopped || self.faults.len() < MOST_FAULTS {
            self.faults.push(record);
        }
    }

    pub fn stop(&mut self, tenant: AccountId, error: Error) {
        if !std::mem::replace(&mut self.account_mut(tenant).is_stopped, true) {
            self.report(FaultRecord { tenant, giver: None, error, has_stopped: true });
        }
    }

    /// All of `whole` for a tenant, and for a guest half of what the other guests leave. The parts
    /// that one guest has passed on divide one such half in the same way.
    fn share(&self, id: AccountId, whole: u64, used: impl Fn(&Account) -> u64) -> u64 {
        let &Account { caller_and_guest: Some((caller, _)), via, .. } = self.account(id) else {
            return whole;
        };
        let is_passed_on = ![HOST, caller].contains(&via);
        let (mut by_siblings, mut by_others) = (0u64, 0u64);
        for other in self.account(caller).guests.iter().filter(|&&other| other != id) {
            let other = self.account(*other);
            let sum =
                if is_passed_on && other.via == via { &mut by_siblings } else { &mut by_others };
            *sum = sum.saturating_add(used(other));
        }
        let half = whole.saturating_sub(by_others) / 2;
        if is_passed_on { half.saturating_sub(by_siblings) / 2 } else { half }
    }

    pub fn fuel_left(&self, id: AccountId) -> u64 {
        let account = self.account(id);
        self.share(id, account.fuel, |other| other.fuel_spent).saturating_sub(account.fuel_spent)
    }

    pub fn memory_limit(&self, id: AccountId) -> usize {
        self.share(id, self.account(id).memory as u64, |other| other.bytes_held as u64) as usize
    }

    /// How far an account may pass its limit before a count finds out.
    fn slack(&self, account: &Account) -> usize {
        // Retentions are bounded by the slack, so they must not add to it.
        account.memory.max(self.heap_at_count.saturating_sub(self.retentions.total_bytes)) / SLACK
    }

    /// What it may allocate before it must be counted. Until then, all that other guests have
    /// allocated may be alive.
    fn room(&self, id: AccountId) -> usize {
        let account = self.account(id);
        let most_held = |it: &Account| it.bytes_held.saturating_add(it.bytes_allocated) as u64;
        let limit = self.share(id, account.memory as u64, most_held) as usize;
        let has_slack = account.times_full == 0 && account.bytes_held < self.memory_limit(id);
        let slack = if has_slack { self.slack(account) } else { 0 };
        let slack = self.share(id, slack as u64, |other| other.bytes_allocated as u64) as usize;
        limit.saturating_sub(account.bytes_held).max(slack).saturating_sub(account.bytes_allocated)
    }

    /// A bound on what all the tenants keep alive.
    pub fn bytes_at_most(&self) -> usize {
        let bound = |(id, account): (AccountId, &Account)| {
            let most = self.most_held(id).max(account.bytes_held);
            let known = account.bytes_held.saturating_add(account.bytes_allocated);
            if id == self.paying { most } else { known.min(most) }
        };
        let tenants = (0..=AccountId::MAX).zip(&self.accounts).skip(1);
        let most_retained = tenants.clone().map(|(id, _)| self.most_retained(id).saturating_mul(2));
        let retained = most_retained
            .fold(self.retentions.irrevocable_bytes(), usize::saturating_add)
            .min(self.retentions.total_bytes);
        tenants.map(bound).fold(retained, usize::saturating_add)
    }

    /// Tells whether that was known.
    pub fn note_run_out(&mut self, id: AccountId) -> bool {
        std::mem::replace(&mut self.account_mut(id).has_run_out, true)
    }

    /// Takes back what a call was charged for work that it was then refused.
    pub fn refund(&mut self, id: AccountId, fuel: u64) {
        let spent = &mut self.account_mut(id).fuel_spent;
        *spent = spent.saturating_sub(fuel);
    }
}

impl Vm {
    pub(super) fn open_account(&mut self, fuel: u64, memory: usize) -> Option<AccountId> {
        self.heap.start_tracking_owners();
        if self.tenancy.accounts.is_empty() {
            self.tenancy.add(Account::default());
        }
        self.tenancy.add(Account { fuel, memory, ..Account::default() })
    }

    /// The account that pays when code on the account `paying` calls a tenant's function.
    pub(super) fn account_for_call(
        &mut self,
        paying: AccountId,
        tenant: AccountId,
    ) -> Option<AccountId> {
        let tenancy = &mut self.tenancy;
        if paying == HOST || paying == tenant || tenant == HOST {
            return Some(tenant);
        }
        // Even a call back into the first caller, or a guest's hot loop could exhaust that.
        if tenancy.is_guests(paying) {
            return Some(paying);
        }
        self.guest_account(paying, HOST, tenant)
    }

    /// The guest may be the host. The host has no guests, and no tenant is its own.
    pub(super) fn guest_account(
        &mut self,
        caller: AccountId,
        via: AccountId,
        guest: AccountId,
    ) -> Option<AccountId> {
        if caller == HOST || caller == guest {
            return Some(caller);
        }
        let tenancy = &mut self.tenancy;
        let &Account { fuel, memory, ref guests, .. } = tenancy.account(caller);
        let caller_and_guest = Some((caller, guest));
        let is_it = |it: &Account| (it.caller_and_guest, it.via) == (caller_and_guest, via);
        if let Some(&known) = guests.iter().find(|&&known| is_it(tenancy.account(known))) {
            return Some(known);
        }
        let id =
            tenancy.add(Account { caller_and_guest, via, fuel, memory, ..Account::default() })?;
        tenancy.account_mut(caller).guests.push(id);
        Some(id)
    }

    pub(super) fn set_stopped(&mut self, tenant: AccountId, is_stopped: bool) {
        if tenant != HOST {
            self.tenancy.account_mut(tenant).is_stopped = is_stopped;
        }
    }

    /// The host's choice, between calls.
    pub(super) fn run_as(&mut self, running: AccountId, paying: AccountId) {
        if self.fiber.is_some() {
            return;
        }
        self.tenancy.suppressed_errors = 0;
        if (running, paying) != (self.tenancy.running, self.tenancy.paying) {
            self.switch_account(running, paying);
        }
    }

    pub(in crate::vm) fn switch_account(&mut self, running: AccountId, paying: AccountId) {
        self.charge_account();
        if std::mem::replace(&mut self.tenancy.running, running) != running {
            self.tenancy.unlocked.drain(..).for_each(|prototype| prototype.lock());
        }
        if std::mem::replace(&mut self.tenancy.paying, paying) != paying {
            self.heap.allocate_for(paying);
            self.tenancy.has_payer_changed = true;
        }
        self.hold_to_account();
    }

    pub(super) fn charge_account(&mut self) {
        let (fuel, bytes) = (self.fuel_spent(), self.bytes_allocated());
        let tenancy = &mut self.tenancy;
        let fuel = fuel.saturating_sub(std::mem::replace(&mut tenancy.fuel_reading, fuel));
        let bytes = bytes.saturating_sub(std::mem::replace(&mut tenancy.bytes_reading, bytes));
        if let Some(account) = tenancy.accounts.get_mut(usize::from(tenancy.paying)) {
            account.fuel_spent = account.fuel_spent.saturating_add(fuel);
            account.bytes_allocated = account.bytes_allocated.saturating_add(bytes as usize);
        }
    }

    /// The account must have just been charged.
    pub(in crate::vm) fn hold_to_account(&mut self) {
        let tenancy = &self.tenancy;
        let paying = Some(tenancy.paying).filter(|&paying| paying != HOST);
        self.budget.fuel_deadline =
            paying.map(|id| tenancy.fuel_reading.saturating_add(tenancy.fuel_left(id)));
        self.pacer.allowance = paying.map(|id| {
            (
                tenancy.bytes_reading.saturating_add(tenancy.room(id) as u64),
                tenancy.memory_limit(id),
            )
        });
        self.update_threshold();
    }

    pub(super) fn renew_accounts(&mut self) {
        self.tenancy.suppressed_errors = 0;
        self.charge_account();
        for account in &mut self.tenancy.accounts {
            (account.fuel_spent, account.has_run_out) = (0, false);
            account.count_delay = account.count_delay.saturating_sub(1);
        }
        if self.fiber.is_none() {
            self.review_memory();
        }
        self.hold_to_account();
    }
}
