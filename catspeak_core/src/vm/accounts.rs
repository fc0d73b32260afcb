//! What tenants have used, and what they have left.
//!
//! A tenant is known by its own account. It has one more for each guest: another tenant whose
//! functions it calls. Nobody can tell a guest's runaway from a caller's absurd argument, so what
//! such a call uses must come out of neither's own account.

use super::Vm;
use super::budget::BYTES_PER_UNIT;
use super::function::Prototype;
use super::memory::out_of_memory;
use crate::heap::{AccountId, Gc, HOST};
use crate::report::{Error, Result};

/// Counting memory takes a whole collection. An account that sits just under its limit may pass it
/// by this part of the limit, or of the heap, before it is counted again.
const SLACK: usize = 8;
/// A count costs at most this part of an account's fuel, so that one count stops nobody.
const COUNTS_PER_RENEWAL: u64 = 8;
/// An account that stays full is counted ever more rarely, down to once in `2^this` renewals.
const MOST_DOUBLINGS: u32 = 8;

#[derive(Default)]
pub(super) struct Tenancy {
    /// Empty until there is a tenant, and then the host's comes first.
    accounts: Vec<Account>,
    /// The tenant whose functions can be called directly.
    pub running: AccountId,
    pub paying: AccountId,
    /// The engine's readings when `paying` was last charged.
    fuel_reading: u64,
    bytes_reading: u64,
    /// The running tenant's functions that the loop may enter by itself.
    pub unlocked: Vec<Gc<Prototype>>,
    /// Each with its tenant, and whether it stopped that.
    pub faults: Vec<(AccountId, Error, bool)>,
    /// The failed calls that have given `undefined` to the running code in this turn.
    pub forgiven: u32,
    heap_at_count: usize,
}

#[derive(Clone, Default)]
struct Account {
    /// For a guest's account, the tenant that calls the guest.
    caller: Option<AccountId>,
    /// For a tenant's own, each guest and its account.
    guests: Vec<(AccountId, AccountId)>,
    is_stopped: bool,
    fuel: u64,
    memory: usize,
    fuel_spent: u64,
    has_run_out: bool,
    /// What it kept alive at the last count, and what it has allocated since.
    bytes_held: usize,
    bytes_allocated: usize,
    /// How many counts in a row have found it full, and the renewals until the next.
    times_full: u32,
    count_delay: u32,
}

impl Tenancy {
    fn account(&self, id: AccountId) -> &Account {
        &self.accounts[usize::from(id)]
    }

    fn account_mut(&mut self, id: AccountId) -> &mut Account {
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
        id != HOST && self.account(id).caller.is_some()
    }

    /// All of `whole` for a tenant, and for a guest half of what the other guests leave.
    fn share(&self, id: AccountId, whole: u64, used: impl Fn(&Account) -> u64) -> u64 {
        let Some(caller) = self.account(id).caller else { return whole };
        let others = self.account(caller).guests.iter().filter(|&&(_, other)| other != id);
        others.fold(whole, |left, &(_, other)| left.saturating_sub(used(self.account(other)))) / 2
    }

    pub fn fuel_left(&self, id: AccountId) -> u64 {
        let account = self.account(id);
        self.share(id, account.fuel, |other| other.fuel_spent).saturating_sub(account.fuel_spent)
    }

    fn memory_limit(&self, id: AccountId) -> usize {
        self.share(id, self.account(id).memory as u64, |other| other.bytes_held as u64) as usize
    }

    /// How far an account may pass its limit before a count finds out.
    fn slack(&self, account: &Account) -> usize {
        account.memory.max(self.heap_at_count) / SLACK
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
            let most = account.memory.saturating_add(self.slack(account));
            let known = account.bytes_held.saturating_add(account.bytes_allocated);
            if id == self.paying { most } else { known.min(most) }
        };
        (0..=AccountId::MAX).zip(&self.accounts).map(bound).fold(0, usize::saturating_add)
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
        self.heap.start_billing();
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
        let &Account { fuel, memory, ref guests, .. } = tenancy.account(paying);
        if let Some(&(_, known)) = guests.iter().find(|&&(guest, _)| guest == tenant) {
            return Some(known);
        }
        let id =
            tenancy.add(Account { caller: Some(paying), fuel, memory, ..Account::default() })?;
        tenancy.account_mut(paying).guests.push((tenant, id));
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
        self.tenancy.forgiven = 0;
        if (running, paying) != (self.tenancy.running, self.tenancy.paying) {
            self.switch_account(running, paying);
        }
    }

    pub(super) fn switch_account(&mut self, running: AccountId, paying: AccountId) {
        self.charge_account();
        if std::mem::replace(&mut self.tenancy.running, running) != running {
            self.tenancy.unlocked.drain(..).for_each(|prototype| prototype.lock());
        }
        if std::mem::replace(&mut self.tenancy.paying, paying) != paying {
            self.heap.bill_to(paying);
        }
        self.hold_to_account();
    }

    fn charge_account(&mut self) {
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
    pub(super) fn hold_to_account(&mut self) {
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
        self.tenancy.forgiven = 0;
        self.charge_account();
        for account in &mut self.tenancy.accounts {
            (account.fuel_spent, account.has_run_out) = (0, false);
            account.count_delay = account.count_delay.saturating_sub(1);
        }
        // A tenant can hoard the host's objects without allocating any.
        let least = self.tenancy.accounts.iter().skip(1).map(|account| account.memory).min();
        let doubled = self.tenancy.heap_at_count.saturating_mul(2);
        if self.fiber.is_none()
            && least.is_some_and(|it| self.heap.bytes > doubled.saturating_add(it))
        {
            self.count_memory();
            self.stop_hoarders();
        }
        self.hold_to_account();
    }

    fn stop_hoarders(&mut self) {
        let Tenancy { accounts, faults, .. } = &mut self.tenancy;
        for (id, account) in (0..=AccountId::MAX).zip(accounts).skip(1) {
            let is_over =
                account.bytes_held > account.memory.saturating_add(account.memory / SLACK);
            if is_over && account.caller.is_none() && !account.is_stopped {
                account.is_stopped = true;
                faults.push((id, out_of_memory(account.memory), true));
            }
        }
    }

    fn count_memory(&mut self) {
        let held = self.take_census(self.tenancy.accounts.len());
        self.charge_account();
        self.tenancy.heap_at_count = self.heap.bytes;
        for (account, bytes) in self.tenancy.accounts.iter_mut().zip(held) {
            (account.bytes_held, account.bytes_allocated) = (bytes, 0);
        }
    }

    /// The paying account has allocated enough to be full. Finds out whether it is.
    pub(super) fn audit(&mut self, request: usize) -> Result<()> {
        let id = self.tenancy.paying;
        let limit = self.tenancy.memory_limit(id);
        if request > limit || self.tenancy.account(id).count_delay > 0 {
            return Err(out_of_memory(limit));
        }
        self.count_memory();
        let (limit, is_guests) = (self.tenancy.memory_limit(id), self.tenancy.is_guests(id));
        let account = self.tenancy.account_mut(id);
        let held = account.bytes_held;
        let is_full = held.saturating_add(request) >= limit;
        // A guest is never stopped, so it could otherwise cause a collection in each call.
        if is_full && is_guests {
            account.count_delay = (1 << account.times_full.min(MOST_DOUBLINGS)) - 1;
        }
        account.times_full = if is_full { account.times_full.saturating_add(1) } else { 0 };
        let work = held.max(account.memory / SLACK);
        let fee = ((work / BYTES_PER_UNIT) as u64).min(account.fuel / COUNTS_PER_RENEWAL);
        self.hold_to_account();
        if is_full { Err(out_of_memory(limit)) } else { self.spend(fee) }
    }
}
