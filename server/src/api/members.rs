//! Members.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Members";
    api.add(
        Get,
        "List members",
        Holds(MembersView),
        async |cx: Call, at: routes::Members, Query(query): Query<MemberQuery>| {
            Ok(Listing(members::list(&cx, &at.org, &query).await?))
        },
    );
    let by_kind = Depends(
        &[MembersManage, AgentsManage],
        "A person needs `console:members.manage`, an agent `console:agents.manage`.",
    );
    api.previewed(Previews::Instead).add(
        Post,
        "Add a member",
        by_kind,
        async |cx: Call, at: routes::Members, Body(new): Body<NewMember>| {
            Ok(Created(members::add(&cx, &at.org, new).await?))
        },
    );
    let by_field = Depends(
        &[MembersManage, MembersRemove, SkillsManage],
        "`status` and `expires_at` need `console:members.remove`, `skills` and `tools` need `console:skills.manage`, \
         and every other field needs `console:members.manage`.",
    );
    api.previewed(Previews::Instead).add(
        Patch,
        "Change many members at once",
        by_field,
        async |cx: Call, at: routes::Members, Body(change): Body<BulkChange>| {
            Ok(Listing::whole(members::update_many(&cx, &at.org, change).await?))
        },
    );
    let listed = Depends(&[MembersView, Profile], "Needs `console:members.view`, or for oneself `console:self`.");
    api.add(Get, "Show a member", listed, async |cx: Call, at: routes::Member, ()| {
        Ok(Reply(members::get(&cx, &at.org, &at.member).await?))
    });
    api.previewed(Previews::Instead).add(
        Patch,
        "Change a member",
        by_field,
        async |cx: Call, at: routes::Member, Body(patch): Body<MemberPatch>| {
            Ok(Reply(members::update(&cx, &at.org, &at.member, patch).await?))
        },
    );
    api.add(Get, "Preview archiving a member", Holds(MembersRemove), async |cx: Call, at: routes::Archive, ()| {
        Ok(Reply(members::archive_preview(&cx, &at.org, &at.member).await?))
    });
    api.previewed(Previews::Instead).add(
        Post,
        "Archive a member",
        Holds(MembersRemove),
        async |cx: Call, at: routes::Archive, Body(archiving): Body<Archiving>| {
            Ok(Reply(members::archive(&cx, &at.org, &at.member, &archiving).await?))
        },
    );
    let both = Depends(&[MembersManage, MembersRemove], "Needs `console:members.manage` and `console:members.remove`.");
    api.previewed(Previews::Instead).add(
        Post,
        "Merge a member into a listed one",
        both,
        async |cx: Call, at: routes::Merge, Body(merging): Body<Merging>| {
            Ok(Reply(members::merge(&cx, &at.org, &at.member, &merging).await?))
        },
    );
    let with_grants = Depends(
        &[MembersManage, DecisionsAsk, Profile],
        "Needs `console:members.manage` or `console:decisions.ask`, or for oneself `console:self`.",
    );
    api.add(
        Get,
        "List what a member holds",
        with_grants,
        async |cx: Call, at: routes::MemberAccess, Query(query): Query<AccessQuery>| {
            Ok(Listing(members::access(&cx, &at.org, &at.member, &query).await?))
        },
    );
    let at_run = Depends(
        &[MembersView, DecisionsAsk, Profile],
        "Needs `console:members.view` or `console:decisions.ask`, or for oneself `console:self`.",
    );
    api.add(
        Get,
        "Show the skills and tools of a run",
        at_run,
        async |cx: Call, at: routes::Runtime, Query(query): Query<RuntimeQuery>| {
            Ok(Reply(members::runtime(&cx, &at.org, &at.member, query.allow_tools.as_deref()).await?))
        },
    );
    api.add(
        Get,
        "List one branch of the reporting lines",
        Holds(MembersView),
        async |cx: Call, at: routes::ReportingLines, Query(query): Query<BranchQuery>| {
            Ok(Listing(members::branches(&cx, &at.org, &query).await?))
        },
    );
    api.add(
        Get,
        "List the limits to a subtree",
        Holds(MembersView),
        async |cx: Call, at: routes::SubtreeLimits, Query(paging): Query<Paging>| {
            Ok(Listing(members::subtree_limits(&cx, &at.org, &paging).await?))
        },
    );
}
