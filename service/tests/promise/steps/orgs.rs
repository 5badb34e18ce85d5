//! Deleting the organization, and restoring it.

use usher_domain::{Console, requests::RestoreOrg};
use usher_service::subjects::orgs;

use super::{Taken, Turn};

impl Turn<'_, '_> {
    /// Nobody gets in between the two, and nobody comes back with more than they had.
    pub async fn delete_and_restore(&mut self) -> Taken {
        self.needs(Console::OrgDelete);
        self.step.givers.clear();
        if let Err(refusal) = orgs::delete(&self.caller, &self.org).await {
            return Some(Err(refusal));
        }
        let instance = self.world.instance;
        let tokens = self.world.tokens.iter().map(|token| &token.caller);
        for caller in tokens.chain(&instance.people).chain([&instance.admin]) {
            assert!(orgs::guard_data(caller, &self.org, &[]).await.is_err(), "someone opened a deleted organization");
        }
        orgs::restore(&instance.admin, &self.org, &RestoreOrg::default()).await.unwrap();
        Some(Ok(()))
    }
}
