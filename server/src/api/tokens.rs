//! Tokens and agents' keys.

use usher_service::Shelf;

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Tokens";
    api.add(
        Post,
        "Create a personal token",
        Holds(TokensManage),
        async |c: Call, at: routes::Tokens, Body(new): Body<NewToken>| {
            Ok(Created(c.create_token(&c.caller, &at.org, new).await?))
        },
    );
    api.add(
        Post,
        "Create an organization token",
        Holds(OrgTokensManage),
        async |c: Call, at: routes::OrgTokens, Body(new): Body<NewToken>| {
            Ok(Created(c.create_org_token(&c.caller, &at.org, new).await?))
        },
    );
    api.add(
        Post,
        "Create an agent's key",
        Holds(AgentsManage),
        async |c: Call, at: routes::Keys, Body(new): Body<NewKey>| {
            Ok(Created(c.create_key(&c.caller, &at.org, &at.member, &new).await?))
        },
    );

    api.add(
        Get,
        "List the personal tokens",
        Holds(TokensView),
        async |c: Call, at: routes::Tokens, Query(paging): Query<Paging>| {
            Ok(Listing(c.tokens(&c.caller, &at.org, &Shelf::Own, &paging).await?))
        },
    );
    api.add(
        Patch,
        "Name a personal token's application",
        Holds(TokensManage),
        async |c: Call, at: routes::Token, Body(patch): Body<TokenPatch>| {
            Ok(Reply(c.update_token(&c.caller, &at.org, &Shelf::Own, &at.id, &patch).await?))
        },
    );
    api.add(
        Delete,
        "Revoke one of the personal tokens",
        Holds(TokensManage),
        async |c: Call, at: routes::Token, ()| {
            Ok(NoContent(c.revoke_token(&c.caller, &at.org, &Shelf::Own, &at.id).await?))
        },
    );

    api.add(
        Get,
        "List the organization tokens",
        Holds(OrgTokensManage),
        async |c: Call, at: routes::OrgTokens, Query(paging): Query<Paging>| {
            Ok(Listing(c.tokens(&c.caller, &at.org, &Shelf::Organization, &paging).await?))
        },
    );
    api.add(
        Patch,
        "Name an organization token's application",
        Holds(OrgTokensManage),
        async |c: Call, at: routes::OrgToken, Body(patch): Body<TokenPatch>| {
            Ok(Reply(c.update_token(&c.caller, &at.org, &Shelf::Organization, &at.id, &patch).await?))
        },
    );
    api.add(
        Delete,
        "Revoke one of the organization tokens",
        Holds(OrgTokensManage),
        async |c: Call, at: routes::OrgToken, ()| {
            Ok(NoContent(c.revoke_token(&c.caller, &at.org, &Shelf::Organization, &at.id).await?))
        },
    );
    api.add(
        Post,
        "Sponsor one of the organization tokens",
        Holds(OrgTokensManage),
        async |c: Call, at: routes::OrgTokenSponsor, ()| {
            Ok(Reply(c.take_over(&c.caller, &at.org, &Shelf::Organization, &at.id).await?))
        },
    );

    api.add(
        Get,
        "List the agent's keys",
        Holds(AgentsManage),
        async |c: Call, at: routes::Keys, Query(paging): Query<Paging>| {
            Ok(Listing(c.tokens(&c.caller, &at.org, &Shelf::KeysOf(at.member), &paging).await?))
        },
    );
    api.add(
        Patch,
        "Name a key's application",
        Holds(AgentsManage),
        async |c: Call, at: routes::Key, Body(patch): Body<TokenPatch>| {
            Ok(Reply(c.update_token(&c.caller, &at.org, &Shelf::KeysOf(at.member), &at.id, &patch).await?))
        },
    );
    api.add(Delete, "Revoke one of the agent's keys", Holds(AgentsManage), async |c: Call, at: routes::Key, ()| {
        Ok(NoContent(c.revoke_token(&c.caller, &at.org, &Shelf::KeysOf(at.member), &at.id).await?))
    });
    api.add(
        Post,
        "Sponsor one of the agent's keys",
        Holds(AgentsManage),
        async |c: Call, at: routes::KeySponsor, ()| {
            Ok(Reply(c.take_over(&c.caller, &at.org, &Shelf::KeysOf(at.member), &at.id).await?))
        },
    );

    api.add(
        Get,
        "List instance tokens",
        InstanceAdmin,
        async |c: Call, _: routes::InstanceTokens, Query(paging): Query<Paging>| {
            Ok(Listing(c.instance_tokens(&c.caller, &paging).await?))
        },
    );
    api.add(
        Post,
        "Create an instance token",
        InstanceAdmin,
        async |c: Call, _: routes::InstanceTokens, Body(new): Body<NewToken>| {
            Ok(Created(c.create_instance_token(&c.caller, new).await?))
        },
    );
    api.add(
        Patch,
        "Name an instance token's application",
        InstanceAdmin,
        async |c: Call, at: routes::InstanceToken, Body(patch): Body<TokenPatch>| {
            Ok(Reply(c.update_instance_token(&c.caller, &at.id, &patch).await?))
        },
    );
    api.add(Delete, "Revoke an instance token", InstanceAdmin, async |c: Call, at: routes::InstanceToken, ()| {
        Ok(NoContent(c.revoke_instance_token(&c.caller, &at.id).await?))
    });
}
