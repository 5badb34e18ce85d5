//! The registry of the host application's resources.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Resources";
    api.add(
        Get,
        "List registered resources",
        Holds(ResourcesManage),
        async |cx: Call, at: routes::Resources, Query(paging): Query<Paging>| {
            Ok(Listing(resources::list(&cx, &at.org, &at.r#type, &paging).await?))
        },
    );
    api.add(
        Put,
        "Register a resource",
        Holds(ResourcesManage),
        async |cx: Call, at: routes::Resource, Body(new): Body<Registration>| {
            Ok(Reply(resources::register(&cx, &at.org, &at.r#type, &at.id, new).await?))
        },
    );
    api.add(
        Post,
        "Register and unregister many resources",
        Holds(ResourcesManage),
        async |cx: Call, at: routes::Registry, Body(batch): Body<RegistryBatch>| {
            Ok(Reply(resources::change_many(&cx, &at.org, &batch).await?))
        },
    );
    api.add(Delete, "Unregister a resource", Holds(ResourcesManage), async |cx: Call, at: routes::Resource, ()| {
        Ok(NoContent(resources::unregister(&cx, &at.org, &at.r#type, &at.id).await?))
    });
}
