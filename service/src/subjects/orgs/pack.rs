//! Roles as code: exporting an organization's pack, and applying one.

use std::collections::BTreeSet;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder};
use usher_domain::{
    Change, Code, Console, Member, Offer, OrgKey, Pack, PackFile, Plan, Policy, Role, RoleStep, Scope,
    events::{Diff, Event},
    records::{PackOutcome, PackSummary, TokenKind},
    requests::PackOptions,
    shipped, text,
};

use crate::{
    audit::LogEntry,
    authn::{self, RequestContext},
    authz,
    error::{Error, Result},
    store::application,
    subjects::{
        offers::{self, group_rules},
        roles, tokens,
    },
    write::{self, Draft},
};

const MOST_BYTES: usize = 1024 * 1024;

/// For anyone who is signed in.
#[boxed]
pub async fn shipped_packs(cx: &RequestContext) -> Result<Vec<PackSummary>> {
    authn::identify(cx).await?;
    let summary = |name| {
        let policy = shipped::find(name)?.policy()?;
        let names = |scope| policy.roles(scope).map(|role| role.name.clone()).collect();
        let definition = policy.definition();
        Ok(PackSummary {
            name: definition.name.clone(),
            description: definition.description.clone(),
            owners: definition.owners,
            space_label: definition.space_label().to_owned(),
            permissions: definition.permissions.len(),
            roles: names(Scope::Org),
            space_roles: names(Scope::Space),
        })
    };
    shipped::names().map(summary).collect()
}

/// As TOML, without the custom roles.
#[boxed]
pub async fn export_pack(cx: &RequestContext, org: &OrgKey) -> Result<String> {
    let org_cx = authz::enter(cx, org, Console::OrgEdit).await?;
    org_cx.guard().check(Change::Pack)?;
    Ok(PackFile::write(&Pack::of(org_cx.snapshot.policy.definition()))?)
}

#[boxed]
pub async fn apply_pack(cx: &RequestContext, org: &OrgKey, file: &[u8], options: &PackOptions) -> Result<PackOutcome> {
    if options.dry_run.unwrap_or(false) {
        let (outcome, preview) =
            write::preview(cx, org, Console::OrgEdit, async |draft| plan_pack(draft, file, options).await).await?;
        return Ok(PackOutcome { applied: false, preview: Some(preview), ..outcome });
    }
    write::change(cx, org, Console::OrgEdit, async |draft| plan_pack(draft, file, options).await).await
}

async fn plan_pack(draft: &Draft, file: &[u8], options: &PackOptions) -> Result<write::Plan<PackOutcome>> {
    let org_cx = draft.org_cx();
    let org = &org_cx.snapshot;
    let referred = References::find(draft).await?;
    let mut effect = draft.pass(&[Change::Pack])?;
    let version = org.row.policy_revision;
    if options.version.is_some_and(|planned| planned != version) {
        return Err(Error::new(Code::Stale, "The roles have changed since this plan was made. Review a new plan."));
    }
    if file.len() > MOST_BYTES {
        return Err(Error::new(Code::TooLarge, "A pack can have at most 1 MB.").at("file"));
    }
    let file = PackFile::read(file)?;
    let after = file.apply(org.policy.definition(), options.replace.unwrap_or(false))?;
    require_own_names(Some(&org.policy), &after)?;
    referred.check(&org.policy, &after)?;
    let members: Vec<&Member> = org.members.present().collect();
    let plan = Plan::new(org_cx.org(), &after, &members);
    if plan.is_empty() {
        return Ok(write::Plan::nothing(PackOutcome { applied: false, preview: None, version, plan }));
    }
    let removed = plan.roles.iter().filter(|role| role.change == RoleStep::Removed);
    let removed: Vec<_> = removed.map(|role| (role.scope, &role.key)).collect();
    roles::forget_roles(&mut effect, draft.db(), &removed, &None).await?;
    effect.notes = notes_of(&plan);
    let owner = application::Column::OrgId;
    let open_here = application::Entity::find().filter(Condition::any().add(owner.eq(org.id())).add(owner.is_null()));
    for row in open_here.order_by_asc(application::Column::Id).all(draft.db()).await? {
        let gone = row.permission.filter(|key| plan.permissions_removed.contains(key));
        effect.notes.extend(
            gone.map(|key| format!("{} requires `{key}`, so nobody here could sign in to it any more.", row.name)),
        );
    }
    effect.put_policy(after)?;
    let summary = format!("applied the pack {}, changing {}", file.pack().name, text::count(plan.roles.len(), "role"));
    let event = LogEntry::of_org(Event::PackApplied(Diff::created(plan.clone())), org, summary);
    effect.logged([event], PackOutcome { applied: true, preview: None, version, plan })
}

/// Roles that shared a name before may go on doing so.
pub(super) fn require_own_names(before: Option<&Policy>, after: &Policy) -> Result<()> {
    for scope in Scope::BOTH {
        let is_new =
            |role: &&Role| before.and_then(|it| it.role(scope, &role.key)).is_none_or(|old| old.name != role.name);
        for role in after.roles(scope).filter(is_new) {
            let others = after.roles(scope).filter(|other| other.key != role.key).map(|other| &other.name);
            text::require_own_name(&role.name, others, scope.noun()).map_err(|problem| problem.at("file"))?;
        }
    }
    Ok(())
}

/// What a preview does not say of roles and members.
fn notes_of(plan: &Plan) -> Vec<String> {
    let keys = |all: &[usher_domain::PermissionKey]| text::list(all.iter().map(|key| format!("`{key}`")));
    let all = [
        ("Settings changed", text::list(&plan.settings)),
        ("Permissions added", keys(&plan.permissions_added)),
        ("Permissions changed", keys(&plan.permissions_changed)),
        ("Permissions removed", keys(&plan.permissions_removed)),
        ("Roles added, changed or removed", text::list(plan.roles.iter().map(|role| &role.name))),
    ];
    all.into_iter().filter(|(_, list)| !list.is_empty()).map(|(what, list)| format!("{what}: {list}.")).collect()
}

/// The roles, grants and scopes that members, open offers and tokens have.
#[derive(Default)]
struct References {
    roles: BTreeSet<(bool, usher_domain::RoleKey)>,
    grants: BTreeSet<usher_domain::Grant>,
    scopes: BTreeSet<usher_domain::PermissionKey>,
    /// The scopes of organization tokens, which hold them without a limit.
    stamped: BTreeSet<usher_domain::PermissionKey>,
}

impl References {
    async fn find(draft: &Draft) -> Result<Self> {
        let org_cx = draft.org_cx();
        let tokens = tokens::of_org(draft.db(), org_cx.snapshot.id(), org_cx.now).await?;
        let mut all = Self::default();
        for token in tokens {
            let scopes = token.scopes.unwrap_or_default();
            all.stamped.extend(scopes.iter().filter(|_| token.row.kind == TokenKind::Organization).cloned());
            all.scopes.extend(scopes);
        }
        let offers = offers::open(draft).await?;
        let rules = group_rules::of(draft.db(), &org_cx.snapshot).await?.rules;
        for offer in org_cx
            .snapshot
            .members
            .present()
            .map(Member::offer)
            .chain(offers)
            .chain(rules.iter().map(|rule| rule.offer()))
        {
            let Offer { role, grants, spaces } = org_cx.org().remaining(offer);
            all.roles
                .extend(role.map(|key| (true, key)).into_iter().chain(spaces.into_values().map(|key| (false, key))));
            all.grants.extend(grants);
        }
        Ok(all)
    }

    fn check(&self, before: &Policy, after: &Policy) -> Result<()> {
        let in_use = |detail: String| Err(Error::new(Code::InUse, detail).at("pack_toml"));
        for (is_of_org, key) in &self.roles {
            let scope = if *is_of_org { Scope::Org } else { Scope::Space };
            if after.role(scope, key.as_str()).is_none() {
                let noun = scope.noun();
                return in_use(format!(
                    "The pack drops the {noun} `{key}`, which members, invites or group rules have. Reassign them first."
                ));
            }
        }
        // A stored grant that lacks a limit it needs gives nothing, and stands in the way of no pack that keeps its key.
        let is_idle = |grant: &usher_domain::Grant| {
            before.catalog().check_grant(grant).is_err() && after.catalog().spec(grant.permission.as_str()).is_some()
        };
        for grant in self.grants.iter().filter(|grant| !is_idle(grant)) {
            if let Err(why) = after.catalog().check_grant(grant) {
                let key = &grant.permission;
                return in_use(format!("The pack would break grants of `{key}`. Take those back first. ({why})"));
            }
        }
        let needs_limit = |policy: &Policy, key: &str| policy.catalog().spec(key).is_some_and(|spec| spec.needs_limit);
        let is_held = |key: &str| self.stamped.iter().any(|stamped| after.catalog().brings(stamped.as_str(), key));
        let mut keys = after.catalog().iter().map(|(key, _)| key.as_str());
        if let Some(key) = keys.find(|key| needs_limit(after, key) && !needs_limit(before, key) && is_held(key)) {
            return in_use(format!(
                "The pack makes `{key}` need a limit, and an organization token holds it without one. Revoke that token first."
            ));
        }
        match self.scopes.iter().find(|key| after.catalog().spec(key.as_str()).is_none()) {
            Some(key) => {
                in_use(format!("The pack drops `{key}`, which a token has as a scope. Revoke that token first."))
            }
            None => Ok(()),
        }
    }
}
