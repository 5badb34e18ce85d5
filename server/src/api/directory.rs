//! The directory's connection, its groups and their rules. `scim` has the endpoints that the directory uses.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Directory";
    let owners = Depends(&[OrgEdit], "For owners and instance admins, and not through a scoped token.");
    api.add(Get, "Show the directory", owners, async |c: Call, at: routes::Directory, ()| {
        Ok(Reply(c.directory(&c.caller, &at.org).await?))
    });
    api.add(
        Post,
        "Connect a directory",
        owners,
        async |c: Call, at: routes::Directory, _: OptionalBody<NewDirectory>| {
            Ok(Created(c.connect_directory(&c.caller, &at.org).await?))
        },
    );
    api.add(Delete, "Disconnect the directory", owners, async |c: Call, at: routes::Directory, ()| {
        Ok(NoContent(c.disconnect_directory(&c.caller, &at.org).await?))
    });
    api.add(Post, "Take over the directory", owners, async |c: Call, at: routes::DirectorySponsor, ()| {
        Ok(Reply(c.take_over_directory(&c.caller, &at.org).await?))
    });
    api.add(
        Get,
        "List matches to confirm",
        owners,
        async |c: Call, at: routes::DirectoryMatches, Query(paging): Query<Paging>| {
            Ok(Listing(c.directory_matches(&c.caller, &at.org, &paging).await?))
        },
    );
    api.add(
        Post,
        "Confirm matches",
        owners,
        async |c: Call, at: routes::DirectoryMatches, Body(matches): Body<Matches>| {
            Ok(NoContent(c.confirm_matches(&c.caller, &at.org, matches).await?))
        },
    );
    api.add(Get, "List groups", owners, async |c: Call, at: routes::Groups, Query(paging): Query<Paging>| {
        Ok(Listing(c.groups(&c.caller, &at.org, &paging).await?))
    });
    api.add(Get, "Show the group rules", owners, async |c: Call, at: routes::GroupRules, ()| {
        Ok(Reply(c.group_rules(&c.caller, &at.org).await?))
    });
    api.add(
        Put,
        "Save the group rules",
        owners,
        async |c: Call, at: routes::GroupRules, (Query(query), Body(new)): (Query<DryRun>, Body<GroupRules>)| {
            let new = GroupRules { dry_run: new.dry_run || query.dry_run == Some(true), ..new };
            Ok(Reply(c.save_group_rules(&c.caller, &at.org, new).await?))
        },
    );
}
