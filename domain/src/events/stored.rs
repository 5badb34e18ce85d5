//! Reads an event back from the log.

use serde::Deserialize;

use super::{event::Action, facts::ChangedAccess};
use crate::records::EventView;

impl EventView {
    pub fn is(&self, action: Action) -> bool {
        self.action == action.key()
    }

    /// For an event about a member: their access before and after, as far as it changed.
    pub fn changed_access(&self) -> [ChangedAccess; 2] {
        [&self.before, &self.after].map(|side| ChangedAccess::deserialize(side).unwrap_or_default())
    }

    /// Whether it is the kind of event that undo puts back.
    pub fn is_undoable(&self) -> bool {
        let [before, _] = self.changed_access();
        self.is(Action::MemberUpdated) && (before.role.is_some() || before.grants.is_some())
    }
}
