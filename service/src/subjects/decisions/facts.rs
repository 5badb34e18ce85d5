//! Gathers the facts about a resource from the request, the registry and the list of members.

use usher_domain::{Claim, Kind, Member, MemberId, Request, Target, events::ResourceFacts};

use super::entities::Resource;
use crate::snapshot::{CachedMember, ID_PREFIX, Snapshot};

/// Whether it is something that Usher knows to be in no space. An application may call its own records `user` or `tool` too.
fn is_ushers_own(resource: Resource<'_>, target: Target<'_>) -> bool {
    match resource.kind {
        "org" | "space" => true,
        "user" | "agent" => matches!(target, Target::Member(_)),
        _ => false,
    }
}

pub fn kind_of(entity_type: &str) -> Option<Kind> {
    match entity_type {
        "user" => Some(Kind::Human),
        "agent" => Some(Kind::Agent),
        _ => None,
    }
}

/// The member of this type who has this id, external id or email.
pub fn member_named<'a>(org: &'a Snapshot, entity_type: &str, handle: &str) -> Option<&'a CachedMember> {
    let kind = kind_of(entity_type)?;
    org.members.find_cached(handle).filter(|member| member.kind == kind)
}

/// `None` if the resource is another organization.
pub(super) fn request_about<'a>(org: &'a Snapshot, permission: &'a str, resource: Resource<'a>) -> Option<Request<'a>> {
    if resource.kind == "org" && resource.id != org.row.key.as_str() {
        return None;
    }
    let request = Request { target: target(org, resource), ..Request::of(permission, resource.named_space()) };
    Some(match org.resources.get(resource.kind).and_then(|of_kind| of_kind.get(resource.id)) {
        Some(registered) => with_registered(org, request, resource, registered),
        None => Request {
            owner: named_owner(org, resource).map(|member| &member.id),
            is_unplaced: resource.space.is_none() && !org.spaces.is_empty() && !is_ushers_own(resource, request.target),
            ..request
        },
    })
}

/// The request fills in what the registry leaves open, and is a second opinion on the rest.
fn with_registered<'a>(
    org: &'a Snapshot,
    request: Request<'a>,
    resource: Resource<'a>,
    registered: &'a ResourceFacts,
) -> Request<'a> {
    let claimed_owner = claimed_owner(org, resource, registered.owner.as_ref());
    let space = registered.space.as_ref().map(|key| key.as_str()).or(request.space);
    let owner = registered.owner.as_ref().or(claimed_owner);
    let claim = Claim { space: resource.space.unwrap_or(space), owner: claimed_owner };
    Request { space, owner, claim: (claim != Claim { space, owner }).then_some(claim), ..request }
}

fn claimed_owner<'a>(
    org: &'a Snapshot,
    resource: Resource<'a>,
    registered: Option<&'a MemberId>,
) -> Option<&'a MemberId> {
    if resource.owner.is_none_or(|named| registered.is_some_and(|id| id.as_str() == named)) {
        return registered;
    }
    // Archiving passes resources on in the registry, so there it is the request that is out of date.
    match named_owner(org, resource) {
        Some(member) if member.is_archived() => registered,
        Some(member) => Some(&member.id),
        None => registered.filter(|_| resource.owner.is_some_and(|it| org.members.names_leaver(it))),
    }
}

fn named_owner<'a>(org: &'a Snapshot, resource: Resource<'_>) -> Option<&'a Member> {
    org.members.find(resource.owner?)
}

/// Usher's id of a member means that member under any type. An external id or an email could be a record's id by
/// chance, so it counts only under `user` or `agent`, in capitals or not.
fn target<'a>(org: &'a Snapshot, Resource { kind, id, .. }: Resource<'a>) -> Target<'a> {
    let members = &org.members;
    let by_id = id.starts_with(ID_PREFIX).then(|| members.get(id)).flatten();
    let by_handle = || {
        member_named(org, ["user", "agent"].into_iter().find(|it| it.eq_ignore_ascii_case(kind))?, id)
            .map(CachedMember::member)
    };
    match (by_id.or_else(by_handle), kind) {
        (Some(member), _) if !member.is_archived() => Target::Member(member),
        (Some(_), _) | (None, "user" | "agent") => Target::UnknownMember,
        (None, "tool") => Target::Tool(id),
        (None, _) => Target::Other,
    }
}
