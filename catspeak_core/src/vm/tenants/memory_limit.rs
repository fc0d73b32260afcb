//! When tenants' memory is counted, and what follows from a count.

use std::iter::zip;

use super::accounts::{Account, SLACK, Tenancy};
use super::attribution::Retention;
use crate::heap::AccountId;
use crate::report::Result;
use crate::vm::Vm;
use crate::vm::limits::{BYTES_PER_UNIT, out_of_memory};

/// A count costs at most this part of an account's fuel, so that one count stops nobody.
const COUNTS_PER_RENEWAL: u64 = 8;
/// An account that stays full is counted ever more rarely, down to once in `2^this` renewals.
pub(super) const MOST_DOUBLINGS: u32 = 8;

impl Tenancy {
    /// The running tenants that were over their limits at the last count.
    fn over_limit(&self) -> impl Iterator<Item = AccountId> {
        let is_over_limit = |(_, it): &(_, &Account)| {
            let is_over = it.bytes_held > it.memory.saturating_add(it.memory / SLACK);
            is_over && it.caller_and_guest.is_none() && !it.is_stopped
        };
        (0..=AccountId::MAX).zip(&self.accounts).skip(1).filter(is_over_limit).map(|(id, _)| id)
    }
}

impl Vm {
    /// At a renewal, between calls.
    pub(super) fn review_memory(&mut self) {
        // A tenant can keep the host's objects without allocating any.
        let least = self.tenancy.accounts.iter().skip(1).map(|account| account.memory).min();
        let doubled = self.tenancy.heap_at_count.saturating_mul(2);
        let has_doubled = least.is_some_and(|it| self.heap.bytes > doubled.saturating_add(it));
        // A count that was made during a call cannot tell who holds what is on the stack.
        let is_suspect =
            self.tenancy.is_newly_counted && self.tenancy.over_limit().next().is_some();
        if self.tenancy.retentions.wants_count() || has_doubled || is_suspect {
            self.count_memory(&[]);
            for id in self.tenancy.over_limit().collect::<Vec<_>>() {
                self.tenancy.stop(id, out_of_memory(self.tenancy.memory_of(id)));
            }
        }
        self.revoke_excess();
        self.tenancy.is_newly_counted = false;
        self.tenancy.accounts.iter_mut().for_each(|it| it.retained_before = it.bytes_retained);
    }

    pub(in crate::vm) fn count_memory(&mut self, revoked: &[Retention]) {
        let usage = self.attribute_heap(revoked);
        self.charge_account();
        let tenancy = &mut self.tenancy;
        for (account, bytes) in zip(&mut tenancy.accounts, zip(usage.held, usage.retained)) {
            (account.bytes_held, account.bytes_retained) = bytes;
            account.bytes_allocated = 0;
        }
        (tenancy.heap_at_count, tenancy.is_newly_counted) = (self.heap.bytes, true);
        tenancy.note_retentions(usage.retentions, &usage.inserted);
    }

    /// The paying account has allocated enough to be full. Finds out whether it is.
    pub(in crate::vm) fn check_memory_allowance(&mut self, request: usize) -> Result<()> {
        let id = self.tenancy.paying;
        let limit = self.tenancy.memory_limit(id);
        if request > limit || self.tenancy.account(id).count_delay > 0 {
            return Err(out_of_memory(limit));
        }
        self.count_memory(&[]);
        let (limit, is_guests) = (self.tenancy.memory_limit(id), self.tenancy.is_guests(id));
        // Revoking waits for a renewal, so it pays if it gives without end before the next.
        let most_retained = self.tenancy.most_retained(id).saturating_mul(2);
        let account = self.tenancy.account_mut(id);
        let retained = account.bytes_retained.saturating_sub(account.retained_before);
        let held = account.bytes_held + retained.saturating_sub(most_retained);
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
