//! Access requests, for those who ask and for those who decide.

use super::prelude::*;

#[derive(Clone)]
pub struct AskPage {
    pub guard_data: GuardData,
    pub own: Page<AccessRequestView>,
}

pub async fn load_ask(cx: RequestContext, at: Fields) -> Result<AskPage, Failure> {
    let org = at.org();
    let guard_data = orgs::guard_data(&cx, &org, &[]).await?;
    let query = AccessRequestQuery {
        member: Some(guard_data.actor.member_id().cloned().unwrap_or_default()),
        cursor: at.given("cursor"),
        ..Default::default()
    };
    Ok(AskPage { own: access_requests::list(&cx, &org, &query).await?, guard_data })
}

#[server(prefix = "/fn", endpoint = "ask/create", input = Json)]
pub async fn ask_for_access(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    let permission = form.given("permission");
    let space = form.given("space");
    let role = form.given("role");
    let new = NewAccessRequest {
        permission,
        seconds: form.number("seconds")?,
        space,
        role,
        reason: form.text("reason").to_owned(),
    };
    access_requests::create(&cx, &org, new).await?;
    Done::say_at(paths::org(&org, "/request"), "Your request is sent.")
}

#[server(prefix = "/fn", endpoint = "ask/withdraw", input = Json)]
pub async fn withdraw_access(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    access_requests::withdraw(&cx, &org, &form.text("request").into()).await?;
    Done::say("Your request is withdrawn.")
}

#[derive(Clone)]
pub struct AccessRequestsPage {
    pub frame: OrgFrame,
    pub status: AccessStatus,
    pub requests: Page<AccessRequestView>,
}

pub async fn load_access_requests(cx: RequestContext, at: Fields) -> Result<AccessRequestsPage, Failure> {
    let org = at.org();
    let frame = orgs::frame(&cx, &org).await?;
    let status = at.variant("status")?.unwrap_or_default();
    if frame.waiting_access_requests.is_none() {
        authz::require(&cx, &org, &[Console::MembersManage]).await?;
    }
    let query = AccessRequestQuery { status: Some(status), cursor: at.given("cursor"), ..Default::default() };
    Ok(AccessRequestsPage { requests: access_requests::list(&cx, &org, &query).await?, frame, status })
}

#[server(prefix = "/fn", endpoint = "access/approve", input = Json)]
pub async fn approve_access(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::previewed(&form)?;
    let approval = AccessApproval { seconds: form.number("seconds")? };
    let request = access_requests::approve(&cx, &org, &form.text("request").into(), approval).await?;
    let AccessRequestView { name, wanted, member_state, .. } = request;
    Done::say(match member_state {
        MemberState::Active => format!("{name} now has {wanted}."),
        _ => format!("It is approved. {name} gets {wanted} once they are active again."),
    })
}

#[server(prefix = "/fn", endpoint = "access/reject", input = Json)]
pub async fn reject_access(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    let rejection = AccessRejection { note: form.given("note") };
    let request = access_requests::reject(&cx, &org, &form.text("request").into(), rejection).await?;
    Done::say(format!("{}'s request is rejected.", request.name))
}
