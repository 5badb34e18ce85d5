//! Sign-in providers, of an organization and of the instance.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Sign-in providers";
    let owners = Depends(&[OrgEdit], "For owners and instance admins, and not through a scoped token.");
    api.add(Get, "List providers", owners, async |c: Call, at: routes::Providers, ()| {
        Ok(Listing::whole(c.providers(&c.caller, Some(&at.org)).await?))
    });
    api.add(Post, "Add a provider", owners, async |c: Call, at: routes::Providers, Body(new): Body<NewProvider>| {
        Ok(Created(c.create_provider(&c.caller, Some(&at.org), new).await?))
    });
    api.add(Get, "Show a provider", owners, async |c: Call, at: routes::Provider, ()| {
        Ok(Reply(c.provider(&c.caller, Some(&at.org), &at.provider).await?))
    });
    api.add(
        Patch,
        "Change a provider",
        owners,
        async |c: Call, at: routes::Provider, Body(patch): Body<ProviderPatch>| {
            Ok(Reply(c.update_provider(&c.caller, Some(&at.org), &at.provider, patch).await?))
        },
    );
    api.add(Delete, "Remove a provider", owners, async |c: Call, at: routes::Provider, ()| {
        Ok(NoContent(c.delete_provider(&c.caller, Some(&at.org), &at.provider).await?))
    });
    api.add(Post, "Test a provider", owners, async |c: Call, at: routes::ProviderTest, ()| {
        Ok(Reply(c.test_provider(&c.caller, Some(&at.org), &at.provider).await?))
    });
    api.add(Post, "Take over a provider", owners, async |c: Call, at: routes::ProviderSponsor, ()| {
        Ok(Reply(c.take_over_provider(&c.caller, Some(&at.org), &at.provider).await?))
    });

    api.add(Get, "List instance providers", InstanceAdmin, async |c: Call, _: routes::InstanceProviders, ()| {
        Ok(Listing::whole(c.providers(&c.caller, None).await?))
    });
    api.add(
        Post,
        "Add an instance provider",
        InstanceAdmin,
        async |c: Call, _: routes::InstanceProviders, Body(new): Body<NewProvider>| {
            Ok(Created(c.create_provider(&c.caller, None, new).await?))
        },
    );
    api.add(Get, "Show an instance provider", InstanceAdmin, async |c: Call, at: routes::InstanceProvider, ()| {
        Ok(Reply(c.provider(&c.caller, None, &at.provider).await?))
    });
    api.add(
        Patch,
        "Change an instance provider",
        InstanceAdmin,
        async |c: Call, at: routes::InstanceProvider, Body(patch): Body<ProviderPatch>| {
            Ok(Reply(c.update_provider(&c.caller, None, &at.provider, patch).await?))
        },
    );
    api.add(Delete, "Remove an instance provider", InstanceAdmin, async |c: Call, at: routes::InstanceProvider, ()| {
        Ok(NoContent(c.delete_provider(&c.caller, None, &at.provider).await?))
    });
    api.add(Post, "Test an instance provider", InstanceAdmin, async |c: Call, at: routes::InstanceProviderTest, ()| {
        Ok(Reply(c.test_provider(&c.caller, None, &at.provider).await?))
    });
    api.add(
        Post,
        "Take over an instance provider",
        InstanceAdmin,
        async |c: Call, at: routes::InstanceProviderSponsor, ()| {
            Ok(Reply(c.take_over_provider(&c.caller, None, &at.provider).await?))
        },
    );
}
