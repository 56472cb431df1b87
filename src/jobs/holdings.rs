//! How much of one limit each tenant holds.

use std::collections::HashMap;

#[derive(Debug, Clone, Default)]
pub(crate) struct Holdings {
    by_tenant: HashMap<String, u64>,
    total: u64,
}

impl Holdings {
    pub fn of(&self, tenant: &str) -> u64 {
        self.by_tenant.get(tenant).copied().unwrap_or(0)
    }

    pub fn total(&self) -> u64 {
        self.total
    }

    pub fn add(&mut self, tenant: &str, amount: u64) {
        self.total += amount;
        match self.by_tenant.get_mut(tenant) {
            Some(held) => *held += amount,
            None => _ = self.by_tenant.insert(tenant.to_owned(), amount),
        }
    }

    pub fn add_all(&mut self, other: &Self) {
        for (tenant, &amount) in &other.by_tenant {
            self.add(tenant, amount);
        }
    }

    pub fn remove(&mut self, tenant: &str, amount: u64) {
        if let Some(held) = self.by_tenant.get_mut(tenant) {
            *held -= amount;
            self.total -= amount;
        }
    }
}

/// One for each time that a tenant is named.
impl<'a> FromIterator<&'a str> for Holdings {
    fn from_iter<I: IntoIterator<Item = &'a str>>(tenants: I) -> Self {
        let mut holdings = Self::default();
        for tenant in tenants {
            holdings.add(tenant, 1);
        }
        holdings
    }
}
