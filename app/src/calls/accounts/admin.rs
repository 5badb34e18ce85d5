//! Instance Access.

use crate::calls::prelude::*;

pub async fn load_accounts(cx: RequestContext, at: Fields) -> Result<Page<AccountView>, Failure> {
    Ok(accounts::list(&cx, &Search { q: at.given("q"), limit: None, cursor: at.given("cursor") }).await?)
}

#[derive(Clone)]
pub struct AccountPage {
    pub account: AccountView,
    /// The organization whose membership is being set, once one is chosen.
    pub chosen: Option<OrgFrame>,
    pub orgs: Page<OrgView>,
}

pub async fn load_other_account(cx: RequestContext, at: Fields) -> Result<AccountPage, Failure> {
    let account = accounts::get(&cx, &at.text("id").into()).await?;
    let chosen = match at.given::<OrgKey>("in") {
        Some(org) => Some(orgs::frame(&cx, &org).await?),
        None => None,
    };
    Ok(AccountPage { account, chosen, orgs: orgs::list(&cx, &Paging { limit: Some(500), cursor: None }).await? })
}

#[server(prefix = "/fn", endpoint = "admin/update_account", input = Json)]
pub async fn update_account(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    let flag = |name| form.given::<&str>(name).map(|value| value == "true");
    let email = form.iter().any(|(name, _)| name == "email").then(|| form.text("email").to_owned());
    let patch = AccountPatch { instance_admin: flag("instance_admin"), disabled: flag("disabled"), email };
    let own_id = accounts::me(&cx).await?.id;
    let account = accounts::update(&cx, &form.text("id").into(), &patch).await?;
    let notice = format!("{}'s account is updated.", account.name);
    // Someone who stepped down can no longer open this page.
    if account.id.as_str() != own_id || (account.instance_admin && !account.disabled) {
        Done::say(notice)
    } else {
        Done::say_at("/", notice)
    }
}

#[server(prefix = "/fn", endpoint = "admin/reset_link", input = Json)]
pub async fn make_reset_link(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    Done::show_link(
        "Reset link, good for one use within 24 hours",
        accounts::reset_link(&cx, &form.text("id").into()).await?.url,
    )
}

#[server(prefix = "/fn", endpoint = "admin/reset_factors", input = Json)]
pub async fn reset_factors(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    accounts::reset_factors(&cx, &form.text("id").into()).await?;
    Done::say("Their second factors and providers are removed. Any earlier reset link no longer works.")
}

#[server(prefix = "/fn", endpoint = "admin/remove_way_in", input = Json)]
pub async fn remove_way_in(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    accounts::remove_way_in(&cx, &form.text("id").into(), form.text("credential")).await?;
    Done::say("It is removed, and they are signed out everywhere.")
}

#[server(prefix = "/fn", endpoint = "admin/erase", input = Json)]
pub async fn erase_account(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    accounts::erase(&cx, &form.text("id").into()).await?;
    Done::say_at("/admin", "The account is erased.")
}

#[server(prefix = "/fn", endpoint = "admin/give_access", input = Json)]
pub async fn give_org_access(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let id = AccountId::from(form.text("id"));
    let access = OrgAccess { role: drafts::role(&form).flatten() };
    let member = accounts::give_org_access(&cx, &id, &org, access).await?;
    Done::say_at(format!("/admin/users/{id}"), format!("{} is now {} there.", member.name, member.role_name))
}

#[server(prefix = "/fn", endpoint = "admin/end_access", input = Json)]
pub async fn end_org_access(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    accounts::end_org_access(&cx, &form.text("id").into(), &org).await?;
    Done::say("The membership has ended.")
}

#[derive(Clone)]
pub struct OrgsPage {
    pub open: Page<OrgView>,
    pub deleted: Page<DeletedOrg>,
    pub purged: Page<DeletedOrg>,
}

pub async fn load_all_orgs(cx: RequestContext, at: Fields) -> Result<OrgsPage, Failure> {
    authz::require_instance_admin(&cx).await?;
    let paging = |list| Paging { limit: None, cursor: at.given(list) };
    Ok(OrgsPage {
        open: orgs::list(&cx, &at.paging()).await?,
        deleted: orgs::list_deleted(&cx, &paging("deleted")).await?,
        purged: orgs::reserved_keys(&cx, &paging("purged")).await?,
    })
}

#[server(prefix = "/fn", endpoint = "admin/restore_org", input = Json)]
pub async fn restore_deleted_org(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    let restored = orgs::restore(&cx, &org, &RestoreOrg { owner: form.given("owner") }).await?;
    Done::say(format!("{} is restored.", restored.name))
}

#[server(prefix = "/fn", endpoint = "admin/purge_org", input = Json)]
pub async fn purge_org(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    orgs::purge(&cx, &org).await?;
    Done::say(format!("The organization is purged. Its key {org} stays reserved."))
}

#[server(prefix = "/fn", endpoint = "admin/release_key", input = Json)]
pub async fn release_org_key(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    orgs::release_key(&cx, &org).await?;
    Done::say(format!("The key {org} is released."))
}

/// The packs, and whether this would be the first organization.
pub async fn load_new_org(cx: RequestContext, at: Fields) -> Result<(Vec<PackSummary>, bool), Failure> {
    authz::require_instance_admin(&cx).await?;
    Ok((orgs::shipped_packs(&cx).await?, orgs::list(&cx, &at.paging()).await?.items.is_empty()))
}

#[server(prefix = "/fn", endpoint = "admin/create_org", input = Json)]
pub async fn create_org(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    let name = form.text("name");
    let owner_name = form.text("owner.name").to_owned();
    let owner_email = form.text("owner.email").to_owned();
    let pack_toml = form.given("pack_toml");
    let new = NewOrg {
        key: form.given("key"),
        name: name.to_owned(),
        pack: form.given("pack").filter(|_| pack_toml.is_none()),
        pack_toml,
        owner: (form.is_on("owner.name") || form.is_on("owner.email"))
            .then_some(FirstOwner { name: owner_name, email: owner_email }),
    };
    let CreatedOrg { org, owner_invite } = orgs::create(&cx, new).await?;
    match owner_invite {
        Some(link) => Done::show_link(&format!("{} is ready. This link makes its owner", org.name), link.url),
        None => Done::say_at(paths::org(&org.key, ""), format!("{} is ready.", org.name)),
    }
}
