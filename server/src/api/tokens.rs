//! Tokens and agents' keys.

use usher_service::subjects::tokens::TokenOwner;

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Tokens";
    api.add(
        Post,
        "Create a personal token",
        Holds(TokensManage),
        async |cx: Call, at: routes::Tokens, Body(new): Body<NewToken>| {
            Ok(Created(tokens::create_personal(&cx, &at.org, new).await?))
        },
    );
    api.add(
        Post,
        "Create an organization token",
        Holds(OrgTokensManage),
        async |cx: Call, at: routes::OrgTokens, Body(new): Body<NewToken>| {
            Ok(Created(tokens::create_org_token(&cx, &at.org, new).await?))
        },
    );
    api.add(
        Post,
        "Create an agent's key",
        Holds(AgentsManage),
        async |cx: Call, at: routes::Keys, Body(new): Body<NewKey>| {
            Ok(Created(tokens::create_key(&cx, &at.org, &at.member, &new).await?))
        },
    );

    api.add(
        Get,
        "List the personal tokens",
        Holds(TokensView),
        async |cx: Call, at: routes::Tokens, Query(paging): Query<Paging>| {
            Ok(Listing(tokens::list(&cx, &at.org, &TokenOwner::Own, &paging).await?))
        },
    );
    api.add(
        Patch,
        "Name a personal token's application",
        Holds(TokensManage),
        async |cx: Call, at: routes::Token, Body(patch): Body<TokenPatch>| {
            Ok(Reply(tokens::update(&cx, &at.org, &TokenOwner::Own, &at.id, &patch).await?))
        },
    );
    api.add(
        Delete,
        "Revoke one of the personal tokens",
        Holds(TokensManage),
        async |cx: Call, at: routes::Token, ()| {
            Ok(NoContent(tokens::revoke(&cx, &at.org, &TokenOwner::Own, &at.id).await?))
        },
    );

    api.add(
        Get,
        "List the organization tokens",
        Holds(OrgTokensManage),
        async |cx: Call, at: routes::OrgTokens, Query(paging): Query<Paging>| {
            Ok(Listing(tokens::list(&cx, &at.org, &TokenOwner::Organization, &paging).await?))
        },
    );
    api.add(
        Patch,
        "Name an organization token's application",
        Holds(OrgTokensManage),
        async |cx: Call, at: routes::OrgToken, Body(patch): Body<TokenPatch>| {
            Ok(Reply(tokens::update(&cx, &at.org, &TokenOwner::Organization, &at.id, &patch).await?))
        },
    );
    api.add(
        Delete,
        "Revoke one of the organization tokens",
        Holds(OrgTokensManage),
        async |cx: Call, at: routes::OrgToken, ()| {
            Ok(NoContent(tokens::revoke(&cx, &at.org, &TokenOwner::Organization, &at.id).await?))
        },
    );
    api.add(
        Post,
        "Sponsor one of the organization tokens",
        Holds(OrgTokensManage),
        async |cx: Call, at: routes::OrgTokenSponsor, ()| {
            Ok(Reply(tokens::take_over(&cx, &at.org, &TokenOwner::Organization, &at.id).await?))
        },
    );

    api.add(
        Get,
        "List the agent's keys",
        Holds(AgentsManage),
        async |cx: Call, at: routes::Keys, Query(paging): Query<Paging>| {
            Ok(Listing(tokens::list(&cx, &at.org, &TokenOwner::KeysOf(at.member), &paging).await?))
        },
    );
    api.add(
        Patch,
        "Name a key's application",
        Holds(AgentsManage),
        async |cx: Call, at: routes::Key, Body(patch): Body<TokenPatch>| {
            Ok(Reply(tokens::update(&cx, &at.org, &TokenOwner::KeysOf(at.member), &at.id, &patch).await?))
        },
    );
    api.add(Delete, "Revoke one of the agent's keys", Holds(AgentsManage), async |cx: Call, at: routes::Key, ()| {
        Ok(NoContent(tokens::revoke(&cx, &at.org, &TokenOwner::KeysOf(at.member), &at.id).await?))
    });
    api.add(
        Post,
        "Sponsor one of the agent's keys",
        Holds(AgentsManage),
        async |cx: Call, at: routes::KeySponsor, ()| {
            Ok(Reply(tokens::take_over(&cx, &at.org, &TokenOwner::KeysOf(at.member), &at.id).await?))
        },
    );

    api.add(
        Get,
        "List instance tokens",
        InstanceAdmin,
        async |cx: Call, _: routes::InstanceTokens, Query(paging): Query<Paging>| {
            Ok(Listing(tokens::instance_tokens(&cx, &paging).await?))
        },
    );
    api.add(
        Post,
        "Create an instance token",
        InstanceAdmin,
        async |cx: Call, _: routes::InstanceTokens, Body(new): Body<NewToken>| {
            Ok(Created(tokens::create_instance_token(&cx, new).await?))
        },
    );
    api.add(
        Patch,
        "Name an instance token's application",
        InstanceAdmin,
        async |cx: Call, at: routes::InstanceToken, Body(patch): Body<TokenPatch>| {
            Ok(Reply(tokens::update_instance_token(&cx, &at.id, &patch).await?))
        },
    );
    api.add(Delete, "Revoke an instance token", InstanceAdmin, async |cx: Call, at: routes::InstanceToken, ()| {
        Ok(NoContent(tokens::revoke_instance_token(&cx, &at.id).await?))
    });
}
