//! What a member takes from their account.

use usher_domain::Member;

use crate::store::account;

pub fn avatar_path(account: &account::Model) -> Option<String> {
    account.avatar_id.as_ref().map(|id| format!("/avatars/{id}"))
}

/// The member, linked to the account.
pub(crate) fn mirrored(member: Member, account: &account::Model) -> Member {
    Member {
        account: Some(account.id.clone()),
        name: account.name.clone(),
        avatar: avatar_path(account),
        account_disabled: account.disabled,
        ..member
    }
}
