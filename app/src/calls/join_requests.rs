//! Join requests, for those who decide them and for those who wait.

use super::prelude::*;

#[server(prefix = "/fn", endpoint = "landing/load_waiting", input = Json)]
pub async fn load_waiting(at: Fields) -> Result<OwnRequest, Failure> {
    let door = Door::open()?;
    Ok(door.own_request(&door.caller, &at.text("id").into()).await?)
}

#[derive(Clone, Serialize, Deserialize)]
pub struct RequestsPage {
    pub org: OrgKey,
    pub lens: Lens,
    pub status: RequestStatus,
    pub requests: Page<JoinRequestView>,
}

#[server(prefix = "/fn", endpoint = "requests/load", input = Json)]
pub async fn load_requests(at: Fields) -> Result<RequestsPage, Failure> {
    let (door, org) = Door::to_org(&at)?;
    let status = at.variant("status")?.unwrap_or(RequestStatus::Pending);
    let query =
        RequestQuery { status: Some(status), kind: at.variant("kind")?, limit: None, cursor: at.given("cursor") };
    let requests = door.join_requests(&door.caller, &org, &query).await?;
    Ok(RequestsPage { requests, status, lens: door.lens(&door.caller, &org, &[]).await?, org })
}

#[server(prefix = "/fn", endpoint = "requests/approve", input = Json)]
pub async fn approve_request(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    let approval = Approval { role: drafts::role(&form), role_only: form.is_on("role_only") };
    let request = door.approve(&door.caller, &org, &form.text("request").into(), approval).await?;
    Done::say(format!("{} is in, as {}.", request.name, request.in_words.role_name))
}

#[server(prefix = "/fn", endpoint = "requests/reject", input = Json)]
pub async fn reject_request(form: Fields) -> Result<Done, Failure> {
    let (door, org) = Door::to_org(&form)?;
    Done::say(format!(
        "{}'s request is rejected.",
        door.reject(&door.caller, &org, &form.text("request").into()).await?.name
    ))
}
