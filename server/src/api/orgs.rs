//! Organizations, and their packs.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Organizations";
    api.add(Get, "List the shipped packs", Known, async |c: Call, _: routes::Packs, ()| {
        Ok(Listing::whole(c.shipped_packs(&c.caller).await?))
    });
    api.add(Get, "List organizations", Known, async |c: Call, _: routes::Orgs, Query(paging): Query<Paging>| {
        Ok(Listing(c.orgs(&c.caller, &paging).await?))
    });
    api.add(
        Post,
        "Create an organization",
        InstanceAdmin,
        async |c: Call, _: routes::Orgs, Body(new): Body<NewOrg>| Ok(Created(c.create_org(&c.caller, new).await?)),
    );
    api.add(Get, "Show an organization", Holds(OrgView), async |c: Call, at: routes::Org, ()| {
        Ok(Reply(c.org(&c.caller, &at.org).await?))
    });
    api.add(
        Patch,
        "Rename an organization",
        Holds(OrgEdit),
        async |c: Call, at: routes::Org, Body(patch): Body<OrgPatch>| {
            Ok(Reply(c.update_org(&c.caller, &at.org, &patch).await?))
        },
    );
    api.add(Delete, "Delete an organization", Holds(OrgDelete), async |c: Call, at: routes::Org, ()| {
        Ok(NoContent(c.delete_org(&c.caller, &at.org).await?))
    });
    api.add(
        Post,
        "Transfer ownership",
        Holds(OrgTransfer),
        async |c: Call, at: routes::Transfer, Body(transfer): Body<Transfer>| {
            Ok(Reply(c.transfer(&c.caller, &at.org, &transfer).await?))
        },
    );
    api.add(Get, "Export the pack", Holds(OrgEdit), async |c: Call, at: routes::Pack, ()| {
        let content = c.export_pack(&c.caller, &at.org).await?.into();
        Ok(File { name: format!("{}.toml", at.org), media_type: "application/toml", content })
    });
    api.add(
        Post,
        "Plan or apply a pack",
        Holds(OrgEdit),
        async |c: Call, at: routes::PackApply, Raw(options, file): Raw<PackOptions, 1>| {
            Ok(Reply(c.apply_pack(&c.caller, &at.org, &file, &options).await?))
        },
    );
    api.add(Get, "Show what needs attention", Holds(OrgView), async |c: Call, at: routes::Overview, ()| {
        Ok(Reply(c.overview(&c.caller, &at.org).await?))
    });
    declare_deleted(api);
}

fn declare_deleted(api: &mut Api) {
    api.add(
        Get,
        "List deleted organizations",
        InstanceAdmin,
        async |c: Call, _: routes::DeletedOrgs, Query(paging): Query<Paging>| {
            Ok(Listing(c.deleted_orgs(&c.caller, &paging).await?))
        },
    );
    api.add(
        Post,
        "Restore a deleted organization",
        InstanceAdmin,
        async |c: Call, at: routes::OrgRestore, OptionalBody(restore): OptionalBody<RestoreOrg>| {
            Ok(Reply(c.restore_org(&c.caller, &at.org, &restore).await?))
        },
    );
    api.add(Delete, "Purge a deleted organization", InstanceAdmin, async |c: Call, at: routes::DeletedOrg, ()| {
        Ok(NoContent(c.purge_org(&c.caller, &at.org).await?))
    });
    api.add(
        Get,
        "List the reserved keys of purged organizations",
        InstanceAdmin,
        async |c: Call, _: routes::ReservedKeys, Query(paging): Query<Paging>| {
            Ok(Listing(c.reserved_keys(&c.caller, &paging).await?))
        },
    );
    api.add(Delete, "Release a reserved key", InstanceAdmin, async |c: Call, at: routes::ReservedKey, ()| {
        Ok(NoContent(c.release_org_key(&c.caller, &at.org).await?))
    });
}
