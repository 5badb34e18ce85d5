//! The directory's connection, its groups and their rules. `scim` has the endpoints that the directory uses.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Directory";
    let owners = Depends(&[OrgEdit], "For owners and instance admins, and not through a scoped token.");
    api.add(Get, "Show the directory", owners, async |cx: Call, at: routes::Directory, ()| {
        Ok(Reply(directory::get(&cx, &at.org).await?))
    });
    api.add(
        Post,
        "Connect a directory",
        owners,
        async |cx: Call, at: routes::Directory, _: OptionalBody<NewDirectory>| {
            Ok(Created(directory::connect(&cx, &at.org).await?))
        },
    );
    api.add(Delete, "Disconnect the directory", owners, async |cx: Call, at: routes::Directory, ()| {
        Ok(NoContent(directory::disconnect(&cx, &at.org).await?))
    });
    api.add(Post, "Take over the directory", owners, async |cx: Call, at: routes::DirectorySponsor, ()| {
        Ok(Reply(directory::take_over(&cx, &at.org).await?))
    });
    api.add(
        Get,
        "List matches to confirm",
        owners,
        async |cx: Call, at: routes::DirectoryMatches, Query(paging): Query<Paging>| {
            Ok(Listing(directory::list_matches(&cx, &at.org, &paging).await?))
        },
    );
    api.previewed(Previews::Instead).add(
        Post,
        "Confirm matches",
        owners,
        async |cx: Call, at: routes::DirectoryMatches, Body(matches): Body<Matches>| {
            Ok(NoContent(directory::confirm_matches(&cx, &at.org, matches).await?))
        },
    );
    api.add(Get, "List groups", owners, async |cx: Call, at: routes::Groups, Query(paging): Query<Paging>| {
        Ok(Listing(directory::groups(&cx, &at.org, &paging).await?))
    });
    api.add(Get, "Show the group rules", owners, async |cx: Call, at: routes::GroupRules, ()| {
        Ok(Reply(directory::group_rules(&cx, &at.org).await?))
    });
    api.previewed(Previews::InAnswer).add(
        Put,
        "Save the group rules",
        owners,
        async |cx: Call, at: routes::GroupRules, (Query(query), Body(new)): (Query<DryRun>, Body<GroupRules>)| {
            let new = GroupRules { dry_run: new.dry_run || query.dry_run == Some(true), ..new };
            Ok(Reply(directory::save_group_rules(&cx, &at.org, new).await?))
        },
    );
}
