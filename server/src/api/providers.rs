//! Sign-in providers, of an organization and of the instance.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Sign-in providers";
    let owners = Depends(&[OrgEdit], "For owners and instance admins, and not through a scoped token.");
    api.add(Get, "List providers", owners, async |cx: Call, at: routes::Providers, ()| {
        Ok(Listing::whole(providers::list(&cx, Some(&at.org)).await?))
    });
    api.add(Post, "Add a provider", owners, async |cx: Call, at: routes::Providers, Body(new): Body<NewProvider>| {
        Ok(Created(providers::create(&cx, Some(&at.org), new).await?))
    });
    api.add(Get, "Show a provider", owners, async |cx: Call, at: routes::Provider, ()| {
        Ok(Reply(providers::get(&cx, Some(&at.org), &at.provider).await?))
    });
    api.add(
        Patch,
        "Change a provider",
        owners,
        async |cx: Call, at: routes::Provider, Body(patch): Body<ProviderPatch>| {
            Ok(Reply(providers::update(&cx, Some(&at.org), &at.provider, patch).await?))
        },
    );
    api.add(Delete, "Remove a provider", owners, async |cx: Call, at: routes::Provider, ()| {
        Ok(NoContent(providers::delete(&cx, Some(&at.org), &at.provider).await?))
    });
    api.add(Post, "Test a provider", owners, async |cx: Call, at: routes::ProviderTest, ()| {
        Ok(Reply(providers::test(&cx, Some(&at.org), &at.provider).await?))
    });
    api.add(Post, "Take over a provider", owners, async |cx: Call, at: routes::ProviderSponsor, ()| {
        Ok(Reply(providers::take_over(&cx, Some(&at.org), &at.provider).await?))
    });

    api.add(Get, "List instance providers", InstanceAdmin, async |cx: Call, _: routes::InstanceProviders, ()| {
        Ok(Listing::whole(providers::list(&cx, None).await?))
    });
    api.add(
        Post,
        "Add an instance provider",
        InstanceAdmin,
        async |cx: Call, _: routes::InstanceProviders, Body(new): Body<NewProvider>| {
            Ok(Created(providers::create(&cx, None, new).await?))
        },
    );
    api.add(Get, "Show an instance provider", InstanceAdmin, async |cx: Call, at: routes::InstanceProvider, ()| {
        Ok(Reply(providers::get(&cx, None, &at.provider).await?))
    });
    api.add(
        Patch,
        "Change an instance provider",
        InstanceAdmin,
        async |cx: Call, at: routes::InstanceProvider, Body(patch): Body<ProviderPatch>| {
            Ok(Reply(providers::update(&cx, None, &at.provider, patch).await?))
        },
    );
    api.add(
        Delete,
        "Remove an instance provider",
        InstanceAdmin,
        async |cx: Call, at: routes::InstanceProvider, ()| {
            Ok(NoContent(providers::delete(&cx, None, &at.provider).await?))
        },
    );
    api.add(
        Post,
        "Test an instance provider",
        InstanceAdmin,
        async |cx: Call, at: routes::InstanceProviderTest, ()| {
            Ok(Reply(providers::test(&cx, None, &at.provider).await?))
        },
    );
    api.add(
        Post,
        "Take over an instance provider",
        InstanceAdmin,
        async |cx: Call, at: routes::InstanceProviderSponsor, ()| {
            Ok(Reply(providers::take_over(&cx, None, &at.provider).await?))
        },
    );
}
