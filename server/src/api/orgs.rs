//! Organizations, their packs, their spaces and the resource registry.

use usher_domain::{Problem, SpaceKey};
use usher_service::Entity;

use super::prelude::*;

fn resource(c: &Call) -> Entity<'_> {
    Entity { kind: c.param("type"), id: c.param("id") }
}

pub fn declare(api: &mut Api) {
    api.section = "Organizations";
    api.add("GET /packs", "List the shipped packs", Known, async |c: Call, ()| {
        Ok(Listing::whole(c.shipped_packs(&c.caller).await?))
    });
    api.add("GET /orgs", "List organizations", Known, async |c: Call, Query(paging): Query<Paging>| {
        Ok(Listing(c.orgs(&c.caller, &paging).await?))
    });
    api.add("POST /orgs", "Create an organization", InstanceAdmin, async |c: Call, Body(new): Body<NewOrg>| {
        Ok(Created(c.create_org(&c.caller, new).await?))
    });
    api.add("GET O", "Show an organization", Holds(OrgView), async |c: Call, ()| {
        Ok(Reply(c.org(&c.caller, &c.org).await?))
    });
    api.add("PATCH O", "Rename an organization", Holds(OrgEdit), async |c: Call, Body(rename): Body<Rename>| {
        Ok(Reply(c.rename_org(&c.caller, &c.org, &rename).await?))
    });
    api.add("DELETE O", "Delete an organization", Holds(OrgDelete), async |c: Call, ()| {
        Ok(NoContent(c.delete_org(&c.caller, &c.org).await?))
    });
    api.add(
        "POST O/transfer",
        "Transfer ownership",
        Holds(OrgTransfer),
        async |c: Call, Body(transfer): Body<Transfer>| Ok(Reply(c.transfer(&c.caller, &c.org, &transfer).await?)),
    );
    api.add("GET O/pack", "Export the pack", Holds(OrgEdit), async |c: Call, ()| {
        let content = c.export_pack(&c.caller, &c.org).await?.into();
        Ok(File { name: format!("{}.toml", c.org), media_type: "application/toml", content })
    });
    api.add(
        "POST O/pack/apply",
        "Plan or apply a pack",
        Holds(OrgEdit),
        async |c: Call, Raw(options, file): Raw<PackOptions, 1>| {
            Ok(Reply(c.apply_pack(&c.caller, &c.org, &file, &options).await?))
        },
    );

    api.section = "Spaces";
    let visible = Member("A space shows to those with a role in it, and to holders of `console:space.view`.");
    api.add("GET O/spaces", "List spaces", visible, async |c: Call, Query(paging): Query<Paging>| {
        Ok(Listing(c.spaces(&c.caller, &c.org, &paging).await?))
    });
    api.add("POST O/spaces", "Create a space", Holds(SpacesCreate), async |c: Call, Body(new): Body<NewSpace>| {
        Ok(Created(c.create_space(&c.caller, &c.org, &new).await?))
    });
    api.add("GET O/spaces/{space}", "Show a space", InSpace(SpaceView), async |c: Call, ()| {
        Ok(Reply(c.space(&c.caller, &c.org, &c.param("space")).await?))
    });
    api.add(
        "PATCH O/spaces/{space}",
        "Rename a space",
        InSpace(SpaceEdit),
        async |c: Call, Body(rename): Body<Rename>| {
            Ok(Reply(c.rename_space(&c.caller, &c.org, &c.param("space"), &rename).await?))
        },
    );
    api.add("DELETE O/spaces/{space}", "Delete a space", InSpace(SpaceDelete), async |c: Call, ()| {
        Ok(NoContent(c.delete_space(&c.caller, &c.org, &c.param("space")).await?))
    });
    api.add(
        "GET O/spaces/{space}/members",
        "List a space's members",
        InSpace(SpaceView),
        async |c: Call, Query(paging): Query<Paging>| {
            Ok(Listing(c.seats(&c.caller, &c.org, &c.param("space"), &paging).await?))
        },
    );
    api.add(
        "GET O/spaces/{space}/candidates",
        "Search members to add to a space",
        InSpace(SpaceMembers),
        async |c: Call, Query(search): Query<NameSearch>| {
            let space: SpaceKey = c.param("space");
            Ok(Listing::whole(
                c.find_members(&c.caller, &c.org, Some(&space), search.q.as_deref().unwrap_or_default()).await?,
            ))
        },
    );
    api.add(
        "PUT O/spaces/{space}/members/{member}",
        "Give a role in a space",
        InSpace(SpaceMembers),
        async |c: Call, Body(new): Body<NewSeat>| {
            let seat = c.set_seat(&c.caller, &c.org, &c.param("space"), &c.param("member"), Some(&new.role)).await?;
            Ok(Reply(seat.ok_or_else(|| Problem::not_found("member"))?))
        },
    );
    api.add(
        "DELETE O/spaces/{space}/members/{member}",
        "Remove a member from a space",
        InSpace(SpaceMembers),
        async |c: Call, ()| {
            Ok(NoContent(c.set_seat(&c.caller, &c.org, &c.param("space"), &c.param("member"), None).await.map(drop)?))
        },
    );

    api.section = "Resources";
    api.add(
        "GET O/resources/{type}",
        "List registered resources",
        Holds(ResourcesManage),
        async |c: Call, Query(paging): Query<Paging>| {
            Ok(Listing(c.resources(&c.caller, &c.org, c.param("type"), &paging).await?))
        },
    );
    api.add(
        "PUT O/resources/{type}/{id}",
        "Register a resource",
        Holds(ResourcesManage),
        async |c: Call, Body(new): Body<Registration>| {
            Ok(Reply(c.register(&c.caller, &c.org, resource(&c), new).await?))
        },
    );
    api.add("DELETE O/resources/{type}/{id}", "Unregister a resource", Holds(ResourcesManage), async |c: Call, ()| {
        Ok(NoContent(c.unregister(&c.caller, &c.org, resource(&c)).await?))
    });
}
