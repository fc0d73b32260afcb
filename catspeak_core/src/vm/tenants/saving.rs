//! Naming the account that made an object, so that a saved state is charged as it was.

use serde::{Deserialize, Serialize};

use crate::heap::{AccountId, HOST};
use crate::vm::Vm;

/// A save may name this many tenants that the engine lacks. The host pays for any more.
const MOST_ABSENT: usize = 1024;

/// A tenant goes by the name of the first script that it loaded. This is part of the saved form.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum SavedAccount {
    Tenant(String),
    /// As in [`Payer::Guest`](super::Payer::Guest): the caller, `via` and the guest.
    Guest(String, Option<String>, Option<String>),
}

impl Vm {
    /// `None` for the host.
    pub(crate) fn describe_account(&self, account: AccountId) -> Option<SavedAccount> {
        let name = |tenant| self.tenancy.name_of(tenant).map(str::to_owned);
        match self.tenancy.caller_and_guest(account) {
            None => name(account).map(SavedAccount::Tenant),
            Some((caller, guest)) => Some(SavedAccount::Guest(
                name(caller)?,
                name(self.tenancy.account(account).via),
                name(guest),
            )),
        }
    }

    /// `loaded` gives the tenant of a script that is there.
    pub(crate) fn find_account(
        &mut self,
        maker: &SavedAccount,
        loaded: impl Fn(&str) -> Option<AccountId>,
    ) -> AccountId {
        let mut find =
            |name: &str| loaded(name).or_else(|| self.absent_tenant(name)).unwrap_or(HOST);
        let (caller, [via, guest]) = match maker {
            SavedAccount::Tenant(name) => return find(name),
            SavedAccount::Guest(caller, via, guest) => {
                (find(caller), [via, guest].map(|it| it.as_deref().map_or(HOST, &mut find)))
            }
        };
        self.guest_account(caller, via, guest).unwrap_or(HOST)
    }

    /// It runs nothing, and keeps the name for the next save.
    fn absent_tenant(&mut self, name: &str) -> Option<AccountId> {
        let tenancy = &self.tenancy;
        let accounts = (0..=AccountId::MAX).take(tenancy.account_count());
        if let Some(known) = accounts.clone().rfind(|&id| tenancy.name_of(id) == Some(name)) {
            return Some(known);
        }
        let (memory, fuel) =
            accounts.map(|id| (tenancy.memory_of(id), tenancy.account(id).fuel)).max()?;
        (tenancy.absent_count < MOST_ABSENT).then_some(())?;
        let account = self.open_account(fuel, memory)?;
        self.tenancy.absent_count += 1;
        self.tenancy.name(account, name);
        self.set_stopped(account, true);
        Some(account)
    }

    /// Labels what is allocated from now on as this account's, without holding it to that one's
    /// limits. `None` goes back to the paying account.
    pub(crate) fn label_as(&mut self, account: Option<AccountId>) {
        self.heap.allocate_for(account.unwrap_or(self.tenancy.paying));
    }
}
