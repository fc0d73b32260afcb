//! Bounding what one tenant keeps of another's objects, without stopping either.
//!
//! A large loan closes the keeper to the giver's calls, which loses nothing. One can grow with no
//! calls, because either tenant can reach into shared data, so a far larger one is recalled.

use std::collections::BTreeMap;

use super::Vm;
use super::accounts::{Incident, Tenancy};
use super::audit::MOST_DOUBLINGS;
use super::census::Loan;
use super::memory::out_of_memory;
use crate::heap::{AccountId, HOST};
use crate::report::{Error, size_in_words};

#[derive(Default)]
pub(super) struct Loans {
    /// At the last count.
    bytes: BTreeMap<Loan, usize>,
    pub total_bytes: usize,
    /// What a recall could not take back.
    written_off: BTreeMap<Loan, usize>,
    /// Tenants that would be over their limits with what others have planted in their data. Only
    /// for them is that part of a loan.
    pub overfull: Vec<AccountId>,
    closed: Vec<Loan>,
    /// A call has been refused since the last count, so another should see if that must go on.
    has_refused: bool,
    recounts: u32,
    recount_delay: u32,
}

impl Loan {
    /// The tenant whose memory limit bounds it, together with that one's other loans.
    fn guarantor(self) -> AccountId {
        if self.giver == HOST { self.keeper } else { self.giver }
    }
}

impl Loans {
    pub fn written_off_bytes(&self) -> usize {
        self.written_off.values().sum()
    }

    pub fn refuses(&mut self, giver: AccountId, keeper: AccountId) -> bool {
        let is_closed = self.closed.contains(&Loan { giver, keeper });
        self.has_refused |= is_closed;
        is_closed
    }

    /// Called at each renewal. While a loan stays closed, it is true ever more rarely.
    pub fn wants_count(&mut self) -> bool {
        self.recount_delay = self.recount_delay.saturating_sub(1);
        let is_due = self.has_refused && self.recount_delay == 0;
        if is_due {
            self.recounts = self.recounts.saturating_add(1);
            self.recount_delay = 1 << self.recounts.min(MOST_DOUBLINGS);
        }
        is_due
    }
}

impl Tenancy {
    /// The accounts must have their new figures.
    pub fn note_loans(
        &mut self,
        mut bytes: BTreeMap<Loan, usize>,
        planted: &BTreeMap<Loan, usize>,
    ) {
        let total = bytes.values().chain(planted.values()).sum();
        let mut whole = BTreeMap::new();
        for (Loan { keeper, .. }, planted) in planted {
            *whole.entry(*keeper).or_insert(self.account(*keeper).bytes_held) += planted;
        }
        whole.retain(|&keeper, bytes| *bytes > self.memory_of(keeper));
        for (loan, planted) in planted.iter().filter(|(it, _)| whole.contains_key(&it.keeper)) {
            *bytes.entry(*loan).or_default() += planted;
        }
        self.loans.overfull = whole.into_keys().collect();
        let is_large = |loan: &Loan, bytes| bytes > self.memory_of(loan.giver) / 2;
        let closed = bytes.iter().filter(|&(it, &bytes)| it.giver != HOST && is_large(it, bytes));
        let closed: Vec<_> = closed.map(|(&loan, _)| loan).collect();
        for &loan in &closed {
            if !self.loans.closed.contains(&loan) {
                let amount = size_in_words(self.memory_of(loan.giver) / 2);
                let problem = format!("it keeps more than {amount} of another's objects");
                self.report_loan(loan, problem, "that one's calls are refused until it keeps less");
            }
        }
        let loans = &mut self.loans;
        if closed.is_empty() {
            (loans.recounts, loans.recount_delay) = (0, 0);
        }
        loans.written_off.retain(|loan, lost| {
            *lost = bytes.get(loan).map_or(0, |&now| now.min(*lost));
            *lost > 0
        });
        loans.total_bytes = total;
        (loans.bytes, loans.closed) = (bytes, closed);
        loans.has_refused = false;
    }

    /// It is more than calls alone can bring about before a count closes the loan.
    pub fn most_lent(&self, tenant: AccountId) -> usize {
        self.most_held(tenant).saturating_mul(2)
    }

    /// Of each giver that has too much out, the largest loan. It leaves out those given.
    fn excessive_loans(&self, except: &[Loan]) -> Vec<Loan> {
        let lost = |loan| self.loans.written_off.get(&loan).map_or(0, |bytes| *bytes);
        let loans = self.loans.bytes.iter().filter(|(loan, _)| !except.contains(loan));
        let loans: Vec<_> = loans.map(|(&loan, &bytes)| (loan, bytes - lost(loan))).collect();
        let largest = |loans: &[(Loan, usize)]| {
            let &(largest, _) = loans.iter().max_by_key(|(_, bytes)| bytes)?;
            let total: usize = loans.iter().map(|(_, bytes)| bytes).sum();
            (total > self.most_lent(largest.guarantor())).then_some(largest)
        };
        let are_together = |(one, _): &(Loan, _), (next, _): &(Loan, _)| {
            (one.giver, one.guarantor()) == (next.giver, next.guarantor())
        };
        loans.chunk_by(are_together).filter_map(largest).collect()
    }

    fn report_loan(&mut self, loan: Loan, problem: String, outcome: &str) {
        let error = Error::runtime(format!("{problem}: {outcome}"));
        self.report(Incident {
            tenant: loan.keeper,
            giver: Some(loan.giver),
            error,
            has_stopped: false,
        });
    }
}

impl Vm {
    /// Recalls the loans that are far too large. No script or library function may be running,
    /// because they trust an object's contents to stay alive.
    pub(super) fn review_loans(&mut self) {
        if !self.tenancy.is_newly_counted || self.tenancy.excessive_loans(&[]).is_empty() {
            return;
        }
        // The keeper may have let go since.
        self.count_memory(&[]);
        let mut recalled = Vec::new();
        while let more @ [_, ..] = &*self.tenancy.excessive_loans(&recalled) {
            recalled.extend(more);
            let overfull = self.tenancy.loans.overfull.clone();
            self.count_memory(&recalled);
            // What one keeper has lost may turn out to be planted in another's data too.
            if self.tenancy.loans.overfull.iter().any(|keeper| !overfull.contains(keeper)) {
                self.count_memory(&recalled);
            }
        }
        let tenancy = &mut self.tenancy;
        for loan in recalled {
            let problem = "it kept far too much of another's objects".to_owned();
            tenancy.report_loan(loan, problem, "its references to them are now `undefined`");
            // What is left is in its own closures and coroutines.
            let left = tenancy.loans.bytes.get(&loan).copied().unwrap_or(0);
            tenancy.loans.written_off.insert(loan, left);
            if left > tenancy.most_lent(loan.guarantor()) {
                tenancy.stop(loan.keeper, out_of_memory(tenancy.memory_of(loan.keeper)));
            }
        }
    }
}
