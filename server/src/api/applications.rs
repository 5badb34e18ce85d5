//! Applications, of an organization and of the instance. `oauth` has the endpoints that they use.

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Applications";
    api.add(Get, "List applications", Holds(IntegrationsManage), async |c: Call, at: routes::Applications, ()| {
        Ok(Listing::whole(c.applications(&c.caller, Some(&at.org)).await?))
    });
    api.add(
        Post,
        "Register an application",
        Holds(IntegrationsManage),
        async |c: Call, at: routes::Applications, Body(new): Body<NewApplication>| {
            Ok(Created(c.create_application(&c.caller, Some(&at.org), new).await?))
        },
    );
    api.add(Get, "Show an application", Holds(IntegrationsManage), async |c: Call, at: routes::Application, ()| {
        Ok(Reply(c.application(&c.caller, Some(&at.org), &at.application).await?))
    });
    api.add(
        Patch,
        "Change an application",
        Holds(IntegrationsManage),
        async |c: Call, at: routes::Application, Body(patch): Body<ApplicationPatch>| {
            Ok(Reply(c.update_application(&c.caller, Some(&at.org), &at.application, patch).await?))
        },
    );
    api.add(
        Delete,
        "Remove an application",
        Holds(IntegrationsManage),
        async |c: Call, at: routes::Application, ()| {
            Ok(NoContent(c.delete_application(&c.caller, Some(&at.org), &at.application).await?))
        },
    );
    api.add(
        Post,
        "Give an application a new secret",
        Holds(IntegrationsManage),
        async |c: Call, at: routes::ApplicationSecret, ()| {
            Ok(Reply(c.renew_client_secret(&c.caller, Some(&at.org), &at.application).await?))
        },
    );
    api.add(
        Post,
        "Take over an application",
        Holds(IntegrationsManage),
        async |c: Call, at: routes::ApplicationSponsor, ()| {
            Ok(Reply(c.take_over_application(&c.caller, Some(&at.org), &at.application).await?))
        },
    );

    api.add(Get, "List instance applications", InstanceAdmin, async |c: Call, _: routes::InstanceApplications, ()| {
        Ok(Listing::whole(c.applications(&c.caller, None).await?))
    });
    api.add(
        Post,
        "Register an instance application",
        InstanceAdmin,
        async |c: Call, _: routes::InstanceApplications, Body(new): Body<NewApplication>| {
            Ok(Created(c.create_application(&c.caller, None, new).await?))
        },
    );
    api.add(
        Get,
        "Show an instance application",
        InstanceAdmin,
        async |c: Call, at: routes::InstanceApplication, ()| {
            Ok(Reply(c.application(&c.caller, None, &at.application).await?))
        },
    );
    api.add(
        Patch,
        "Change an instance application",
        InstanceAdmin,
        async |c: Call, at: routes::InstanceApplication, Body(patch): Body<ApplicationPatch>| {
            Ok(Reply(c.update_application(&c.caller, None, &at.application, patch).await?))
        },
    );
    api.add(
        Delete,
        "Remove an instance application",
        InstanceAdmin,
        async |c: Call, at: routes::InstanceApplication, ()| {
            Ok(NoContent(c.delete_application(&c.caller, None, &at.application).await?))
        },
    );
    api.add(
        Post,
        "Give an instance application a new secret",
        InstanceAdmin,
        async |c: Call, at: routes::InstanceApplicationSecret, ()| {
            Ok(Reply(c.renew_client_secret(&c.caller, None, &at.application).await?))
        },
    );
    api.add(
        Post,
        "Take over an instance application",
        InstanceAdmin,
        async |c: Call, at: routes::InstanceApplicationSponsor, ()| {
            Ok(Reply(c.take_over_application(&c.caller, None, &at.application).await?))
        },
    );
    api.add(Post, "Rotate the signing key", InstanceAdmin, async |c: Call, _: routes::SigningKeys, ()| {
        Ok(Created(c.rotate_signing_key(&c.caller).await?))
    });
}
