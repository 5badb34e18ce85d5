//! Permissions, and the roles of both scopes.

use usher_domain::Scope;

use super::prelude::*;

pub fn declare(api: &mut Api) {
    api.section = "Roles";
    api.add("GET O/permissions", "List permissions", Holds(OrgView), async |c: Call, Query(paging): Query<Paging>| {
        Ok(Listing(c.permissions(&c.caller, &c.org, &paging).await?))
    });
    for (scope, all) in [(Scope::Org, "O/roles"), (Scope::Space, "O/space-roles")] {
        let (one, noun) = (format!("{all}/{{role}}"), scope.noun());
        api.add(
            &format!("GET {all}"),
            &format!("List {noun}s"),
            Holds(OrgView),
            move |c: Call, Query(paging): Query<Paging>| async move {
                Ok(Listing(c.roles(&c.caller, &c.org, scope, &paging).await?))
            },
        );
        api.add(
            &format!("POST {all}"),
            &format!("Create a {noun}"),
            Holds(RolesManage),
            move |c: Call, Body(new): Body<NewRole>| async move {
                Ok(Created(c.create_role(&c.caller, &c.org, scope, new).await?))
            },
        );
        api.add(&format!("GET {one}"), &format!("Show a {noun}"), Holds(OrgView), move |c: Call, ()| async move {
            Ok(Reply(c.role(&c.caller, &c.org, scope, &c.param("role")).await?))
        });
        let by_field = Depends(
            &[RolesManage, SkillsManage],
            "`skills` and `tools` need `console:skills.manage`, and every other field needs `console:roles.manage`.",
        );
        api.add(
            &format!("PATCH {one}"),
            &format!("Change a {noun}"),
            by_field,
            move |c: Call, Body(patch): Body<RolePatch>| async move {
                Ok(Reply(c.update_role(&c.caller, &c.org, scope, &c.param("role"), patch).await?))
            },
        );
        api.add(
            &format!("DELETE {one}"),
            &format!("Delete a {noun}"),
            Holds(RolesManage),
            move |c: Call, Query(query): Query<Reassignment>| async move {
                Ok(NoContent(
                    c.delete_role(&c.caller, &c.org, scope, &c.param("role"), query.reassign_to.as_ref()).await?,
                ))
            },
        );
    }
}
