//! A decision in plain words: the chain of reasons, and for a denial the smallest change that would allow it.

use serde::{Deserialize, Serialize};

use crate::{
    access::{AccessDiff, Held},
    catalog::TOOL_INVOKE,
    ids::MemberId,
    limit::Limit,
    member::{Grant, Member, Status},
    org::{Actor, Directory, Org},
    question::{Request, Target},
    reason::Reason,
    scope::Scope,
    text,
};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
pub struct Explanation {
    pub decision: bool,
    pub code: String,
    /// The facts that were looked at. The last one decides.
    pub chain: Vec<String>,
    /// The steps that would turn a denial around while changing the fewest permissions. Empty if there are none.
    pub remedy: Vec<String>,
}

impl Explanation {
    pub fn of(reason: Reason<'_>, permission: &str) -> Self {
        let chain = vec![reason.explain(permission, &MemberId::to_string)];
        Self { decision: reason.allows(), code: reason.code().to_owned(), chain, remedy: Vec::new() }
    }
}

/// The organization with one member changed.
struct Supposing<'a>(&'a dyn Directory, &'a Member);

impl Directory for Supposing<'_> {
    fn member(&self, id: &str) -> Option<&Member> {
        if id == self.1.id.as_str() { Some(self.1) } else { self.0.member(id) }
    }

    fn space_name(&self, key: &str) -> Option<&str> {
        self.0.space_name(key)
    }
}

/// A member as they would be after these steps.
#[derive(Clone)]
struct Remedy(Member, Vec<String>);

impl Remedy {
    fn then(&self, step: String, change: impl FnOnce(&mut Member)) -> Self {
        let mut next = self.clone();
        change(&mut next.0);
        next.1.push(step);
        next
    }
}

impl Org<'_> {
    /// For a reader who may learn the names only of the members that they `know`.
    pub fn explain(&self, knows: Knows<'_>, actor: &Actor, member: &Member, request: &Request<'_>) -> Explanation {
        Explainer { org: *self, knows }.explain(actor, member, request)
    }

    /// The member after the smallest change that would turn a denial around, and the steps of that change.
    pub fn remedied(&self, knows: Knows<'_>, member: &Member, request: &Request<'_>) -> Option<(Member, Vec<String>)> {
        let remedy = Explainer { org: *self, knows }.smallest_change(member, request);
        remedy.filter(|it| !it.1.is_empty()).map(|Remedy(member, steps)| (member, steps))
    }

    /// The member's name, for a reader who may know it.
    pub fn name_for(&self, knows: Knows<'_>, id: &MemberId) -> String {
        let member = self.directory.member(id.as_str()).filter(|_| knows(id));
        member.map_or(id.as_str(), |member| &member.name).to_owned()
    }
}

type Knows<'k> = &'k (dyn Fn(&MemberId) -> bool + 'k);

struct Explainer<'a> {
    org: Org<'a>,
    knows: Knows<'a>,
}

impl<'a> std::ops::Deref for Explainer<'a> {
    type Target = Org<'a>;

    fn deref(&self) -> &Org<'a> {
        &self.org
    }
}

impl Explainer<'_> {
    fn explain(&self, actor: &Actor, member: &Member, request: &Request<'_>) -> Explanation {
        let reason = self.decide(actor, request);
        let mut chain = self.facts(member, request);
        let key = format!("`{}`", request.permission);
        let description = self.policy.catalog().describe(request.permission);
        let described =
            if description == request.permission { key.clone() } else { format!("“{description}” ({key})") };
        chain.push(reason.explain(request.permission, &|id| self.name_of(id)).replace(&key, &described));
        let remedy = if reason.allows() { Vec::new() } else { self.remedy(member, request) };
        Explanation { chain, remedy, ..Explanation::of(reason, request.permission) }
    }

    fn name_of(&self, id: &MemberId) -> String {
        self.name_for(self.knows, id)
    }

    fn facts(&self, member: &Member, request: &Request<'_>) -> Vec<String> {
        let state = match member.status {
            Status::Suspended => "suspended",
            Status::Archived => "archived",
            Status::Active if member.account_disabled => "a member whose account is disabled",
            Status::Active if !member.is_active(self.now) => "past their end date",
            Status::Active => "an active member",
        };
        let role = self.role_of(member).map_or("no role".to_owned(), |role| format!("the role {}", role.name));
        let name = if (self.knows)(&member.id) { &member.name } else { "The subject" };
        let mut facts = vec![format!("{name} is {state}, with {role}.")];
        facts.extend(member.managed_in(None).map(|it| format!("That role comes from the group “{}”.", it.group)));
        let catalog = self.policy.catalog();
        for grant in member.grants.iter().filter(|it| catalog.brings(it.permission.as_str(), request.permission)) {
            let limit = grant
                .limit
                .as_ref()
                .map(|limit| format!(", {}", limit.describe(&|id| self.name_of(id), &ToString::to_string)));
            let verb = if grant.is_live(self.now) { "ends" } else { "ended" };
            let end = grant.expires_at.map(|end| format!(" It {verb} {}.", end.relative_to(self.now)));
            let key = &grant.permission;
            let limit = limit.unwrap_or_default();
            let end = end.unwrap_or_default();
            facts.push(format!("They have a grant of `{key}`{limit}.{end}"));
            let idle = catalog.index_of(key.as_str()).filter(|&index| !catalog.counts(index, grant.limit.as_ref()));
            facts.extend(idle.map(|index| format!("That grant gives nothing: {}", catalog.why_limited(index))));
        }
        if let Some((key, name)) = request.space.and_then(|key| Some((key, self.directory.space_name(key)?))) {
            facts.push(match text::list(self.space_roles(member, key).map(|role| &role.name)) {
                none if none.is_empty() => format!("They have no role in {name}."),
                roles => format!("In {name} they are {roles}."),
            });
            facts.extend(
                member.managed_in(Some(key)).map(|it| format!("Their role there comes from the group “{}”.", it.group)),
            );
        }
        facts.extend(
            request
                .owner
                .filter(|owner| (self.knows)(owner))
                .map(|owner| format!("The resource belongs to {}.", self.name_of(owner))),
        );
        facts.extend(request.disagreement(&|_| true));
        facts
    }

    fn remedy(&self, member: &Member, request: &Request<'_>) -> Vec<String> {
        if member.is_archived() {
            vec!["Invite them again.".to_owned()]
        } else {
            self.smallest_change(member, request).map(|remedy| remedy.1).unwrap_or_default()
        }
    }

    fn smallest_change(&self, member: &Member, request: &Request<'_>) -> Option<Remedy> {
        // It is the facts that need mending, and access given on wrong ones would stay.
        if request.claim.is_some() {
            return None;
        }
        let mut start = Remedy(Some(member).filter(|it| !it.is_archived())?.clone(), Vec::new());
        if member.account_disabled {
            start =
                start.then("Have an instance admin enable their account.".to_owned(), |it| it.account_disabled = false);
        }
        if member.status == Status::Suspended {
            start = start.then("Reactivate them.".to_owned(), |it| it.status = Status::Active);
        }
        if !start.0.is_active(self.now) {
            start = start.then("Remove their end date.".to_owned(), |it| it.expires_at = None);
        }
        // An organization role can cap a space role, so each change of one is tried with each change of the other.
        let candidates = self.org_changes(&start, request).into_iter().flat_map(|it| self.seat_changes(it, request));
        let before = self.supposed_access(&start.0, request);
        let size = |Remedy(member, steps): &Remedy| {
            let after = self.supposed_access(member, request);
            let diffs = before.iter().zip(&after).map(|(before, after)| AccessDiff::between(before, after));
            let is_wide = member.grants.iter().any(|it| !start.0.grants.contains(it) && self.is_wider(it, request));
            (is_wide, diffs.map(|diff| diff.gained.len() + diff.lost.len()).sum::<usize>(), steps.len())
        };
        let allows = |Remedy(member, _): &Remedy| {
            let supposing = Supposing(self.directory, member);
            Org { directory: &supposing, ..self.org }.decide(&Actor::member(&member.id), request).allows()
        };
        candidates.filter(allows).min_by_key(size)
    }

    /// Whether it reaches into every space, though the request is about one.
    fn is_wider(&self, grant: &Grant, request: &Request<'_>) -> bool {
        let spec = self.policy.catalog().spec(grant.permission.as_str());
        request.space.is_some()
            && spec.is_some_and(|spec| spec.scopes.contains(&Scope::Space))
            && grant.limit.as_ref().is_none_or(|limit| limit.spaces.is_none())
    }

    /// In the organization, and in the request's space.
    fn supposed_access(&self, member: &Member, request: &Request<'_>) -> [Vec<Held>; 2] {
        let supposing = Supposing(self.directory, member);
        let actor = Actor::member(&member.id);
        let org = Org { directory: &supposing, ..self.org };
        [None, request.space].map(|space| org.access(&actor, space))
    }

    /// No change, or one grant. No other role is tried: one that gave the permission would change at least as much.
    fn org_changes(&self, start: &Remedy, request: &Request<'_>) -> Vec<Remedy> {
        let catalog = self.policy.catalog();
        let mut changes = vec![start.clone()];
        if let (TOOL_INVOKE, Target::Tool(tool)) = (request.permission, request.target) {
            let step = format!("Bind the tool {} to them.", text::quote(tool));
            changes.push(start.then(step, |it| it.bindings.tools.extend([tool.to_owned()])));
        }
        let givers = catalog.iter().filter(|(key, _)| catalog.brings(key.as_str(), request.permission));
        for key in givers.flat_map(|(key, spec)| [Some(key), spec.needs.as_ref()]).flatten() {
            let narrowest =
                Some(narrowest_limit(&start.0, request, self.knows)).filter(|_| catalog.takes_limit(key.as_str()));
            let grant = Grant { limit: narrowest.flatten(), ..Grant::of(key.clone()) };
            if catalog.check_grant(&grant).is_ok() {
                let space = |key: &crate::SpaceKey| self.directory.space_name(key).unwrap_or(key).to_owned();
                let limit =
                    grant.limit.as_ref().map(|limit| format!(", {}", limit.describe(&|id| self.name_of(id), &space)));
                let width =
                    if self.is_wider(&grant, request) { ", in the organization and in every space" } else { "" };
                let step =
                    format!("Grant them “{}”{}{width}.", catalog.describe(key.as_str()), limit.unwrap_or_default());
                changes.push(start.then(step, |it| it.grants.push(grant)));
            }
        }
        changes
    }

    fn seat_changes(&self, start: Remedy, request: &Request<'_>) -> Vec<Remedy> {
        let mut changes = Vec::new();
        let by_hand = request.space.filter(|key| start.0.managed_in(Some(key)).is_none());
        if let Some((key, name)) = by_hand.and_then(|key| Some((key, self.directory.space_name(key)?))) {
            for role in self.policy.roles(Scope::Space).filter(|role| !self.policy.is_archived(Scope::Space, &role.key))
            {
                let step = format!("Make them {} in {name}.", role.name);
                changes.push(start.then(step, |it| it.spaces.extend([(key.into(), role.key.clone())])));
            }
        }
        changes.push(start);
        changes
    }
}

/// The limit that matches this request and little else, if the request says enough for one.
fn narrowest_limit(subject: &Member, request: &Request<'_>, knows: Knows<'_>) -> Option<Limit> {
    let limit = Limit {
        own: request.owner == Some(&subject.id),
        members: match request.target {
            Target::Member(target) if knows(&target.id) => Some([target.id.clone()].into()),
            _ => None,
        },
        spaces: request.space.map(|space| [space.into()].into()),
        ..Limit::default()
    };
    limit.flaw().is_none().then_some(limit)
}
