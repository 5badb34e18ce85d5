//! Shows a caller what a plan would do, and saves it only if that is what they saw.

use usher_domain::{
    Code, Console, Directory, Member, Previewer, Problem,
    records::{MemberName, Preview},
};

use super::effect::{Effect, Plan};
use crate::{Error, Result, authn::Intent, authz::OrgContext};

/// The members and spaces whose names the caller may read.
struct Sight<'a>(&'a OrgContext, &'a Effect);

impl Directory for Sight<'_> {
    fn member(&self, id: &str) -> Option<&Member> {
        self.1.after.members.get(id).filter(|_| self.0.may(Console::MembersView))
    }

    fn space_name(&self, key: &str) -> Option<&str> {
        let Effect { before, after, .. } = self.1;
        let name = after.spaces.get(key).or(before.spaces.get(key));
        name.filter(|_| self.0.may_see_space(&key.into())).map(String::as_str)
    }
}

/// As this caller may see it.
pub(crate) fn preview_of<T>(org_cx: &OrgContext, plan: &Plan<T>) -> Preview {
    let Some((effect, _)) = &plan.change else {
        let org = org_cx.org();
        return Previewer::new(org.policy, org.policy, org.directory, org.now).finish(Vec::new());
    };
    let Effect { before, after, .. } = &**effect;
    let sight = Sight(org_cx, effect);
    let mut previewer = Previewer::new(&before.policy, &after.policy, &sight, org_cx.now);
    previewer.counts_from_now = effect.ends_count_from_now;
    let mut members = Vec::from_iter(effect.changed.iter().filter_map(|id| after.members.get(id.as_str())));
    let is_of_policy = after.row.policy_revision == effect.revision();
    if is_of_policy {
        previewer.roles();
        members.extend(after.members.present());
    }
    members.sort_unstable_by_key(|member| (&member.name, &member.id));
    members.dedup_by_key(|member| &member.id);

    let sees_list = org_cx.may(Console::MembersView);
    let sees_grants = org_cx.may(Console::MembersManage);
    // Whoever changes one member has named them.
    let sees_names = sees_list || members.len() == 1 && !is_of_policy;
    let shown = |member: &Member| {
        let mut shown = member.clone();
        shown.spaces.retain(|space, _| org_cx.may_see_space(space));
        // A newcomer's grants are the offer that the caller decides about.
        shown.grants.retain(|_| sees_grants || before.members.get(member.id.as_str()).is_none_or(Member::is_archived));
        shown
    };
    for member in members {
        let email = member.email.clone().filter(|_| sees_list);
        let name = MemberName { id: member.id.clone(), kind: member.kind, name: member.name.clone(), email };
        let old = before.members.get(member.id.as_str()).map(shown);
        previewer.member(old.as_ref(), &shown(member), sees_names.then_some(name));
    }
    previewer.finish(effect.notes.clone())
}

/// Fails with the preview, unless the change is to be saved.
pub(crate) fn require_seen(intent: &Intent, preview: impl FnOnce() -> Preview) -> Result<()> {
    let seen = match intent {
        Intent::Save => return Ok(()),
        Intent::SaveIfStill(digest) => Some(&**digest),
        Intent::Preview | Intent::Attempt => None,
    };
    let preview = preview();
    if seen == Some(preview.digest.as_str()) {
        return Ok(());
    }
    let detail = "Something has changed since the preview, so nothing was saved. Check the new preview.";
    Err(Error(Problem { preview: Some(preview.into()), ..Problem::new(Code::Stale, detail) }))
}
