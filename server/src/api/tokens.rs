//! Tokens and agents' keys.

use usher_service::Shelf;

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Tokens";
    api.add(
        "POST O/tokens",
        "Create a personal token",
        Holds(TokensManage),
        async |c: Call, Body(new): Body<NewToken>| Ok(Created(c.create_token(&c.caller, &c.org, new).await?)),
    );
    api.add(
        "POST O/org-tokens",
        "Create an organization token",
        Holds(OrgTokensManage),
        async |c: Call, Body(new): Body<NewToken>| Ok(Created(c.create_org_token(&c.caller, &c.org, new).await?)),
    );
    api.add(
        "POST O/members/{member}/keys",
        "Create an agent's key",
        Holds(AgentsManage),
        async |c: Call, Body(new): Body<NewKey>| {
            Ok(Created(c.create_key(&c.caller, &c.org, &c.param("member"), &new).await?))
        },
    );
    shelf(api, "O/tokens", "personal tokens", (TokensView, TokensManage), |_| Shelf::Own);
    shelf(api, "O/org-tokens", "organization tokens", (OrgTokensManage, OrgTokensManage), |_| Shelf::Organization);
    shelf(api, "O/members/{member}/keys", "agent's keys", (AgentsManage, AgentsManage), |c| {
        Shelf::KeysOf(c.param("member"))
    });

    api.add(
        "GET /admin/tokens",
        "List instance tokens",
        InstanceAdmin,
        async |c: Call, Query(paging): Query<Paging>| Ok(Listing(c.instance_tokens(&c.caller, &paging).await?)),
    );
    api.add(
        "POST /admin/tokens",
        "Create an instance token",
        InstanceAdmin,
        async |c: Call, Body(new): Body<NewToken>| Ok(Created(c.create_instance_token(&c.caller, new).await?)),
    );
    api.add("DELETE /admin/tokens/{id}", "Revoke an instance token", InstanceAdmin, async |c: Call, ()| {
        Ok(NoContent(c.revoke_instance_token(&c.caller, &c.param("id")).await?))
    });
}

fn shelf(api: &mut Api, path: &str, noun: &str, (to_list, to_change): (Console, Console), shelf: fn(&Call) -> Shelf) {
    api.add(
        &format!("GET {path}"),
        &format!("List the {noun}"),
        Holds(to_list),
        move |c: Call, Query(paging): Query<Paging>| async move {
            Ok(Listing(c.tokens(&c.caller, &c.org, &shelf(&c), &paging).await?))
        },
    );
    api.add(
        &format!("DELETE {path}/{{id}}"),
        &format!("Revoke one of the {noun}"),
        Holds(to_change),
        move |c: Call, ()| async move {
            Ok(NoContent(c.revoke_token(&c.caller, &c.org, &shelf(&c), &c.param("id")).await?))
        },
    );
    if to_change != TokensManage {
        api.add(
            &format!("POST {path}/{{id}}/sponsor"),
            &format!("Sponsor one of the {noun}"),
            Holds(to_change),
            move |c: Call, ()| async move {
                Ok(Reply(c.take_over(&c.caller, &c.org, &shelf(&c), &c.param("id")).await?))
            },
        );
    }
}
