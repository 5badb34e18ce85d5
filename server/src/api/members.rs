//! Members.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Members";
    api.add("GET O/members", "List members", Holds(MembersView), async |c: Call, Query(query): Query<MemberQuery>| {
        Ok(Listing(c.members(&c.caller, &c.org, &query).await?))
    });
    let by_kind = Depends(
        &[MembersManage, AgentsManage],
        "A person needs `console:members.manage`, an agent `console:agents.manage`.",
    );
    api.add("POST O/members", "Add a member", by_kind, async |c: Call, Body(new): Body<NewMember>| {
        Ok(Created(c.add_member(&c.caller, &c.org, new).await?))
    });
    let by_field = Depends(
        &[MembersManage, MembersRemove, SkillsManage],
        "`status` and `expires_at` need `console:members.remove`, `skills` and `tools` need `console:skills.manage`, \
         and every other field needs `console:members.manage`.",
    );
    api.add(
        "PATCH O/members",
        "Change many members at once",
        by_field,
        async |c: Call, Body(change): Body<BulkChange>| {
            Ok(Listing::whole(c.update_members(&c.caller, &c.org, change).await?))
        },
    );
    let listed = Depends(&[MembersView, Profile], "Needs `console:members.view`, or for oneself `console:self`.");
    api.add("GET O/members/{member}", "Show a member", listed, async |c: Call, ()| {
        Ok(Reply(c.member(&c.caller, &c.org, &c.param("member")).await?))
    });
    api.add(
        "PATCH O/members/{member}",
        "Change a member",
        by_field,
        async |c: Call, Body(patch): Body<MemberPatch>| {
            Ok(Reply(c.update_member(&c.caller, &c.org, &c.param("member"), patch).await?))
        },
    );
    api.add(
        "GET O/members/{member}/archive",
        "Preview archiving a member",
        Holds(MembersRemove),
        async |c: Call, ()| Ok(Reply(c.archive_preview(&c.caller, &c.org, &c.param("member")).await?)),
    );
    api.add(
        "POST O/members/{member}/archive",
        "Archive a member",
        Holds(MembersRemove),
        async |c: Call, Body(archiving): Body<Archiving>| {
            Ok(Reply(c.archive_member(&c.caller, &c.org, &c.param("member"), &archiving).await?))
        },
    );
    let with_grants = Depends(
        &[MembersManage, DecisionsAsk, Profile],
        "Needs `console:members.manage` or `console:decisions.ask`, or for oneself `console:self`.",
    );
    api.add(
        "GET O/members/{member}/access",
        "List what a member holds",
        with_grants,
        async |c: Call, Query(query): Query<AccessQuery>| {
            Ok(Listing(c.access(&c.caller, &c.org, &c.param("member"), &query).await?))
        },
    );
    let at_run = Depends(
        &[MembersView, DecisionsAsk, Profile],
        "Needs `console:members.view` or `console:decisions.ask`, or for oneself `console:self`.",
    );
    api.add(
        "GET O/members/{member}/runtime",
        "Show the skills and tools of a run",
        at_run,
        async |c: Call, Query(query): Query<RuntimeQuery>| {
            Ok(Reply(c.runtime(&c.caller, &c.org, &c.param("member"), query.allow_tools.as_deref()).await?))
        },
    );
}
