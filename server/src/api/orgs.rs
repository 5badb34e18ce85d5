//! Organizations, and their packs.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Organizations";
    api.add(Get, "List the shipped packs", Known, async |cx: Call, _: routes::Packs, ()| {
        Ok(Listing::whole(orgs::shipped_packs(&cx).await?))
    });
    api.add(Get, "List organizations", Known, async |cx: Call, _: routes::Orgs, Query(paging): Query<Paging>| {
        Ok(Listing(orgs::list(&cx, &paging).await?))
    });
    api.add(
        Post,
        "Create an organization",
        InstanceAdmin,
        async |cx: Call, _: routes::Orgs, Body(new): Body<NewOrg>| Ok(Created(orgs::create(&cx, new).await?)),
    );
    api.add(Get, "Show an organization", Holds(OrgView), async |cx: Call, at: routes::Org, ()| {
        Ok(Reply(orgs::get(&cx, &at.org).await?))
    });
    api.add(
        Patch,
        "Rename an organization",
        Holds(OrgEdit),
        async |cx: Call, at: routes::Org, Body(patch): Body<OrgPatch>| {
            Ok(Reply(orgs::update(&cx, &at.org, &patch).await?))
        },
    );
    api.add(Delete, "Delete an organization", Holds(OrgDelete), async |cx: Call, at: routes::Org, ()| {
        Ok(NoContent(orgs::delete(&cx, &at.org).await?))
    });
    api.previewed(Previews::Instead).add(
        Post,
        "Transfer ownership",
        Holds(OrgTransfer),
        async |cx: Call, at: routes::Transfer, Body(transfer): Body<Transfer>| {
            Ok(Reply(orgs::transfer(&cx, &at.org, &transfer).await?))
        },
    );
    api.add(Get, "Export the pack", Holds(OrgEdit), async |cx: Call, at: routes::Pack, ()| {
        let content = orgs::export_pack(&cx, &at.org).await?.into();
        Ok(File { name: format!("{}.toml", at.org), media_type: "application/toml", content })
    });
    api.previewed(Previews::InAnswer).add(
        Post,
        "Plan or apply a pack",
        Holds(OrgEdit),
        async |cx: Call, at: routes::PackApply, Raw(options, file): Raw<PackOptions, 1>| {
            Ok(Reply(orgs::apply_pack(&cx, &at.org, &file, &options).await?))
        },
    );
    api.add(Get, "Show what needs attention", Holds(OrgView), async |cx: Call, at: routes::Overview, ()| {
        Ok(Reply(overview::get(&cx, &at.org).await?))
    });
    declare_deleted(api);
}

fn declare_deleted(api: &mut Api) {
    api.add(
        Get,
        "List deleted organizations",
        InstanceAdmin,
        async |cx: Call, _: routes::DeletedOrgs, Query(paging): Query<Paging>| {
            Ok(Listing(orgs::list_deleted(&cx, &paging).await?))
        },
    );
    api.add(
        Post,
        "Restore a deleted organization",
        InstanceAdmin,
        async |cx: Call, at: routes::OrgRestore, OptionalBody(restore): OptionalBody<RestoreOrg>| {
            Ok(Reply(orgs::restore(&cx, &at.org, &restore).await?))
        },
    );
    api.add(Delete, "Purge a deleted organization", InstanceAdmin, async |cx: Call, at: routes::DeletedOrg, ()| {
        Ok(NoContent(orgs::purge(&cx, &at.org).await?))
    });
    api.add(
        Get,
        "List the reserved keys of purged organizations",
        InstanceAdmin,
        async |cx: Call, _: routes::ReservedKeys, Query(paging): Query<Paging>| {
            Ok(Listing(orgs::reserved_keys(&cx, &paging).await?))
        },
    );
    api.add(Delete, "Release a reserved key", InstanceAdmin, async |cx: Call, at: routes::ReservedKey, ()| {
        Ok(NoContent(orgs::release_key(&cx, &at.org).await?))
    });
}
