//! Permissions, and the roles of both scopes.

use usher_domain::Scope;

use super::prelude::*;

/// The routes of one scope.
macro_rules! declare_roles {
    ($api:ident, $scope:expr, $all:ty, $one:ty) => {
        let noun = $scope.noun();
        $api.add(
            Get,
            &format!("List {noun}s"),
            Holds(OrgView),
            async |cx: Call, at: $all, Query(paging): Query<Paging>| {
                Ok(Listing(roles::list(&cx, &at.org, $scope, &paging).await?))
            },
        );
        $api.previewed(Previews::Instead).add(
            Post,
            &format!("Create a {noun}"),
            Holds(RolesManage),
            async |cx: Call, at: $all, Body(new)| Ok(Created(roles::create(&cx, &at.org, $scope, new).await?)),
        );
        $api.add(Get, &format!("Show a {noun}"), Holds(OrgView), async |cx: Call, at: $one, ()| {
            Ok(Reply(roles::get(&cx, &at.org, $scope, &at.role).await?))
        });
        $api.previewed(Previews::Instead).add(
            Patch,
            &format!("Change a {noun}"),
            BY_FIELD,
            async |cx: Call, at: $one, Body(patch)| {
                Ok(Reply(roles::update(&cx, &at.org, $scope, &at.role, patch).await?))
            },
        );
        $api.previewed(Previews::Instead).add(
            Delete,
            &format!("Delete a {noun}"),
            Holds(RolesManage),
            async |cx: Call, at: $one, Query(query): Query<Reassignment>| {
                Ok(NoContent(roles::delete(&cx, &at.org, $scope, &at.role, query.reassign_to.as_ref()).await?))
            },
        );
    };
}

const BY_FIELD: Access = Depends(
    &[RolesManage, SkillsManage],
    "`skills` and `tools` need `console:skills.manage`, and every other field needs `console:roles.manage`.",
);

pub fn declare(api: &mut Api) {
    api.section = "Roles";
    api.add(
        Get,
        "List permissions",
        Holds(OrgView),
        async |cx: Call, at: routes::Permissions, Query(paging): Query<Paging>| {
            Ok(Listing(roles::permissions(&cx, &at.org, &paging).await?))
        },
    );
    declare_roles!(api, Scope::Org, routes::Roles, routes::Role);
    declare_roles!(api, Scope::Space, routes::SpaceRoles, routes::SpaceRole);
}
