//! The log as CSV. Programs read the columns by their place, so a new one goes last.

use serde_json::Value;
use usher_domain::records::EventView;

pub const HEADINGS: [&str; 20] = [
    "seq",
    "at",
    "actor",
    "token",
    "action",
    "target",
    "summary",
    "before",
    "after",
    "hash",
    "actor_member",
    "actor_account",
    "actor_email",
    "token_id",
    "target_type",
    "target_id",
    "target_email",
    "target_external_id",
    "related_id",
    "related_email",
];

pub fn row(event: EventView) -> [String; 20] {
    let EventView { seq, at, actor, action, target, related, summary, before, after, hash } = event;
    let json = |value: Value| if value.is_null() { String::new() } else { value.to_string() };
    let related = related.unwrap_or_default();
    [
        seq.to_string(),
        at.to_string(),
        actor.name,
        actor.token_name.unwrap_or_default(),
        action,
        target.name,
        summary,
        json(before),
        json(after),
        hash,
        actor.member.unwrap_or_default().to_string(),
        actor.account.unwrap_or_default().to_string(),
        actor.email.unwrap_or_default(),
        actor.token.unwrap_or_default().to_string(),
        target.kind,
        target.id,
        target.email.unwrap_or_default(),
        target.external_id.unwrap_or_default(),
        related.id,
        related.email.unwrap_or_default(),
    ]
}
