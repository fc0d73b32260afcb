//! Bounding what one tenant keeps of another's objects, without stopping either.
//!
//! Refusing the giver's calls is not enough, because either tenant can add to shared data with no
//! call. So a far larger retention is revoked.

use std::collections::BTreeMap;

use super::accounts::{FaultRecord, Tenancy};
use super::attribution::Retention;
use super::memory_limit::MOST_DOUBLINGS;
use crate::heap::{AccountId, HOST};
use crate::report::{Error, size_in_words};
use crate::vm::Vm;
use crate::vm::limits::out_of_memory;

#[derive(Default)]
pub(in crate::vm) struct Retentions {
    /// At the last count.
    bytes: BTreeMap<Retention, usize>,
    pub total_bytes: usize,
    /// What revoking could not take back.
    irrevocable: BTreeMap<Retention, usize>,
    /// Tenants that would be over their limits with what others have stored in their data. Only
    /// for them is that part of a retention.
    pub overfull: Vec<AccountId>,
    refused: Vec<Retention>,
    /// A call has been refused since the last count, so another should see if that must go on.
    has_refused: bool,
    recounts: u32,
    recount_delay: u32,
}

impl Retention {
    /// The tenant whose memory limit bounds it, together with that one's other retentions.
    fn limit_owner(self) -> AccountId {
        if self.giver == HOST { self.keeper } else { self.giver }
    }
}

impl Retentions {
    pub fn irrevocable_bytes(&self) -> usize {
        self.irrevocable.values().sum()
    }

    pub fn refuses(&mut self, giver: AccountId, keeper: AccountId) -> bool {
        let is_refused = self.refused.contains(&Retention { giver, keeper });
        self.has_refused |= is_refused;
        is_refused
    }

    /// Called at each renewal. While calls stay refused, it is true ever more rarely.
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
    pub fn note_retentions(
        &mut self,
        mut bytes: BTreeMap<Retention, usize>,
        inserted: &BTreeMap<Retention, usize>,
    ) {
        let total = bytes.values().chain(inserted.values()).sum();
        let mut whole = BTreeMap::new();
        for (Retention { keeper, .. }, inserted) in inserted {
            *whole.entry(*keeper).or_insert(self.account(*keeper).bytes_held) += inserted;
        }
        whole.retain(|&keeper, bytes| *bytes > self.memory_of(keeper));
        for (retention, inserted) in
            inserted.iter().filter(|(it, _)| whole.contains_key(&it.keeper))
        {
            *bytes.entry(*retention).or_default() += inserted;
        }
        self.retentions.overfull = whole.into_keys().collect();
        let is_large = |retention: &Retention, bytes| bytes > self.memory_of(retention.giver) / 2;
        let refused = bytes.iter().filter(|&(it, &bytes)| it.giver != HOST && is_large(it, bytes));
        let refused: Vec<_> = refused.map(|(&retention, _)| retention).collect();
        for &retention in &refused {
            if !self.retentions.refused.contains(&retention) {
                let amount = size_in_words(self.memory_of(retention.giver) / 2);
                let problem = format!("it keeps more than {amount} of another's objects");
                self.report_retention(
                    retention,
                    problem,
                    "that one's calls are refused until it keeps less",
                );
            }
        }
        let retentions = &mut self.retentions;
        if refused.is_empty() {
            (retentions.recounts, retentions.recount_delay) = (0, 0);
        }
        retentions.irrevocable.retain(|retention, lost| {
            *lost = bytes.get(retention).map_or(0, |&now| now.min(*lost));
            *lost > 0
        });
        retentions.total_bytes = total;
        (retentions.bytes, retentions.refused) = (bytes, refused);
        retentions.has_refused = false;
    }

    /// It is more than calls alone can bring about before a count has them refused.
    pub fn most_retained(&self, tenant: AccountId) -> usize {
        self.most_held(tenant).saturating_mul(2)
    }

    /// Of each giver that has too much retained, the largest retention. It leaves out those given.
    fn excessive_retentions(&self, except: &[Retention]) -> Vec<Retention> {
        let lost =
            |retention| self.retentions.irrevocable.get(&retention).map_or(0, |bytes| *bytes);
        let retentions =
            self.retentions.bytes.iter().filter(|(retention, _)| !except.contains(retention));
        let retentions: Vec<_> =
            retentions.map(|(&retention, &bytes)| (retention, bytes - lost(retention))).collect();
        let largest = |retentions: &[(Retention, usize)]| {
            let &(largest, _) = retentions.iter().max_by_key(|(_, bytes)| bytes)?;
            let total: usize = retentions.iter().map(|(_, bytes)| bytes).sum();
            (total > self.most_retained(largest.limit_owner())).then_some(largest)
        };
        let are_together = |(one, _): &(Retention, _), (next, _): &(Retention, _)| {
            (one.giver, one.limit_owner()) == (next.giver, next.limit_owner())
        };
        retentions.chunk_by(are_together).filter_map(largest).collect()
    }

    fn report_retention(&mut self, retention: Retention, problem: String, outcome: &str) {
        let error = Error::runtime(format!("{problem}: {outcome}"));
        self.report(FaultRecord {
            tenant: retention.keeper,
            giver: Some(retention.giver),
            error,
            has_stopped: false,
        });
    }
}

impl Vm {
    /// Revokes the retentions that are far too large. No script or library function may be running,
    /// because they trust an object's contents to stay alive.
    pub(super) fn revoke_excess(&mut self) {
        if !self.tenancy.is_newly_counted || self.tenancy.excessive_retentions(&[]).is_empty() {
            return;
        }
        // The keeper may have let go since.
        self.count_memory(&[]);
        let mut revoked = Vec::new();
        while let more @ [_, ..] = &*self.tenancy.excessive_retentions(&revoked) {
            revoked.extend(more);
            let overfull = self.tenancy.retentions.overfull.clone();
            self.count_memory(&revoked);
            // What one keeper has lost may turn out to be stored in another's data too.
            if self.tenancy.retentions.overfull.iter().any(|keeper| !overfull.contains(keeper)) {
                self.count_memory(&revoked);
            }
        }
        let tenancy = &mut self.tenancy;
        for retention in revoked {
            let problem = "it kept far too much of another's objects".to_owned();
            tenancy.report_retention(
                retention,
                problem,
                "its references to them are now `undefined`",
            );
            // What is left is in its own closures and coroutines.
            let left = tenancy.retentions.bytes.get(&retention).copied().unwrap_or(0);
            tenancy.retentions.irrevocable.insert(retention, left);
            if left > tenancy.most_retained(retention.limit_owner()) {
                tenancy.stop(retention.keeper, out_of_memory(tenancy.memory_of(retention.keeper)));
            }
        }
    }
}
