//! What a member takes from their account.

use usher_domain::{Kind, Member};

use crate::{snapshot::Snapshot, store::account};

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

/// The person with this confirmed email, if they have no account yet.
pub(crate) fn listed_under<'a>(org: &'a Snapshot, email: &str) -> Option<&'a Member> {
    org.members.with_email(email).filter(|member| member.kind == Kind::Human && member.account.is_none())
}
