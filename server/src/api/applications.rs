//! Applications, of an organization and of the instance. `oauth` has the endpoints that they use.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Applications";
    api.add(Get, "List applications", Holds(IntegrationsManage), async |cx: Call, at: routes::Applications, ()| {
        Ok(Listing::whole(applications::list(&cx, Some(&at.org)).await?))
    });
    api.add(
        Post,
        "Register an application",
        Holds(IntegrationsManage),
        async |cx: Call, at: routes::Applications, Body(new): Body<NewApplication>| {
            Ok(Created(applications::create(&cx, Some(&at.org), new).await?))
        },
    );
    api.add(Get, "Show an application", Holds(IntegrationsManage), async |cx: Call, at: routes::Application, ()| {
        Ok(Reply(applications::get(&cx, Some(&at.org), &at.application).await?))
    });
    api.add(
        Patch,
        "Change an application",
        Holds(IntegrationsManage),
        async |cx: Call, at: routes::Application, Body(patch): Body<ApplicationPatch>| {
            Ok(Reply(applications::update(&cx, Some(&at.org), &at.application, patch).await?))
        },
    );
    api.add(
        Delete,
        "Remove an application",
        Holds(IntegrationsManage),
        async |cx: Call, at: routes::Application, ()| {
            Ok(NoContent(applications::delete(&cx, Some(&at.org), &at.application).await?))
        },
    );
    api.add(
        Post,
        "Give an application a new secret",
        Holds(IntegrationsManage),
        async |cx: Call, at: routes::ApplicationSecret, ()| {
            Ok(Reply(applications::renew_client_secret(&cx, Some(&at.org), &at.application).await?))
        },
    );
    api.add(
        Post,
        "Take over an application",
        Holds(IntegrationsManage),
        async |cx: Call, at: routes::ApplicationSponsor, ()| {
            Ok(Reply(applications::take_over(&cx, Some(&at.org), &at.application).await?))
        },
    );

    api.add(Get, "List instance applications", InstanceAdmin, async |cx: Call, _: routes::InstanceApplications, ()| {
        Ok(Listing::whole(applications::list(&cx, None).await?))
    });
    api.add(
        Post,
        "Register an instance application",
        InstanceAdmin,
        async |cx: Call, _: routes::InstanceApplications, Body(new): Body<NewApplication>| {
            Ok(Created(applications::create(&cx, None, new).await?))
        },
    );
    api.add(
        Get,
        "Show an instance application",
        InstanceAdmin,
        async |cx: Call, at: routes::InstanceApplication, ()| {
            Ok(Reply(applications::get(&cx, None, &at.application).await?))
        },
    );
    api.add(
        Patch,
        "Change an instance application",
        InstanceAdmin,
        async |cx: Call, at: routes::InstanceApplication, Body(patch): Body<ApplicationPatch>| {
            Ok(Reply(applications::update(&cx, None, &at.application, patch).await?))
        },
    );
    api.add(
        Delete,
        "Remove an instance application",
        InstanceAdmin,
        async |cx: Call, at: routes::InstanceApplication, ()| {
            Ok(NoContent(applications::delete(&cx, None, &at.application).await?))
        },
    );
    api.add(
        Post,
        "Give an instance application a new secret",
        InstanceAdmin,
        async |cx: Call, at: routes::InstanceApplicationSecret, ()| {
            Ok(Reply(applications::renew_client_secret(&cx, None, &at.application).await?))
        },
    );
    api.add(
        Post,
        "Take over an instance application",
        InstanceAdmin,
        async |cx: Call, at: routes::InstanceApplicationSponsor, ()| {
            Ok(Reply(applications::take_over(&cx, None, &at.application).await?))
        },
    );
    api.add(Post, "Rotate the signing key", InstanceAdmin, async |cx: Call, _: routes::SigningKeys, ()| {
        Ok(Created(applications::rotate_signing_key(&cx).await?))
    });
    api.add(
        Delete,
        "Withdraw the signing keys at once",
        InstanceAdmin,
        async |cx: Call, _: routes::SigningKeys, ()| Ok(Reply(applications::withdraw_signing_keys(&cx).await?)),
    );
}
