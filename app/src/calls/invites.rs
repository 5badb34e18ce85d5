//! Invites, and their landing page.

use super::prelude::*;

#[derive(Clone)]
pub struct InvitesPage {
    pub guard_data: GuardData,
    pub invites: Page<InviteView>,
    pub sends_mail: bool,
    /// Some member has no account.
    pub has_unlinked: bool,
}

pub async fn load_invites(cx: RequestContext, at: Fields) -> Result<InvitesPage, Failure> {
    let org = at.org();
    let invites =
        invites::list(&cx, &org, &InviteQuery { state: at.variant("state")?, limit: None, cursor: at.given("cursor") })
            .await?;
    let unlinked = MemberQuery {
        has_account: Some(false),
        state: Some(MemberState::Active),
        limit: Some(1),
        ..MemberQuery::default()
    };
    let has_unlinked = if_allowed(members::list(&cx, &org, &unlinked).await)?.is_some_and(|it| !it.items.is_empty());
    Ok(InvitesPage {
        invites,
        has_unlinked,
        sends_mail: cx.sends_mail(),
        guard_data: orgs::guard_data(&cx, &org, &[]).await?,
    })
}

#[server(prefix = "/fn", endpoint = "invites/create", input = Json)]
pub async fn create_invite(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    let form = context::resolve_picks(&cx, &org, None, form).await?;
    let lifetime = form.number::<u32>("hours")?.map(|hours| std::time::Duration::from_secs(u64::from(hours) * 3600));
    // The box starts ticked, and a link for anyone has no address.
    let send = form.is_on("send") && (form.given::<&str>("email").is_some() || form.is_on("member"));
    let new = NewInvite {
        role: drafts::role(&form),
        grants: drafts::grants(&form, &[], cx.now())?,
        spaces: drafts::seats(&form),
        kinds: Some(match form.text("kinds") {
            "agent" => vec![Kind::Agent],
            "both" => vec![Kind::Human, Kind::Agent],
            _ => vec![Kind::Human],
        }),
        email: None,
        member: form.given("member"),
        max_uses: form.number("max_uses")?,
        expires_at: lifetime.map(|lifetime| cx.now() + lifetime),
        approval: form.given::<&str>("approval").map(|approval| approval == "true"),
        message: form.given("message"),
        send,
    };
    let Some(pasted) = form.given::<String>("email") else {
        let made = invites::create(&cx, &org, new).await?;
        return if send { Done::say("The invite is on its way.") } else { Done::show_link("Invite link", made.url) };
    };
    let made = invites::create_many(&cx, &org, NewInvites { emails: vec![pasted], invite: new }).await;
    let CreatedInvites { created, refused } = made
        .map_err(|usher_service::Error(it)| if it.field.as_deref() == Some("emails") { it.at("email") } else { it })?;
    if send {
        let others = format!("{} on the way.", text::count(created.len(), "invite"));
        return if refused.is_empty() { Done::say(others) } else { Done::show(Reveal::Refused { others, refused }) };
    }
    if let ([only], []) = (created.as_slice(), refused.as_slice()) {
        return Done::show_link("Invite link", only.url.clone());
    }
    let csv = base64::Engine::encode(&base64::engine::general_purpose::STANDARD, invites::links_as_csv(&created)?);
    let each = created.into_iter().map(|it| (it.invite.email.unwrap_or_default(), it.url)).collect();
    Done::show(Reveal::Links(crate::exchange::Links { each, csv, refused }))
}

#[server(prefix = "/fn", endpoint = "invites/mail_all", input = Json)]
pub async fn mail_invites(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    let Mailed { mailed, left } = invites::mail_all_without_account(&cx, &org).await?;
    let rest = if left > 0 {
        format!(" That is today's limit. Do this again tomorrow for the other {left}.")
    } else {
        String::new()
    };
    Done::say_at(paths::org(&org, "/invites"), format!("{} on the way.{rest}", text::count(mailed, "invite")))
}

#[server(prefix = "/fn", endpoint = "invites/renew", input = Json)]
pub async fn renew_invite(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    Done::show_link(
        "New invite link. The old one no longer works",
        invites::renew(&cx, &org, &form.text("invite").into()).await?.url,
    )
}

#[server(prefix = "/fn", endpoint = "invites/revoke", input = Json)]
pub async fn revoke_invite(form: Fields) -> Result<Done, Failure> {
    let (cx, org) = context::with_org(&form)?;
    invites::revoke(&cx, &org, &form.text("invite").into()).await?;
    Done::say("The invite is revoked.")
}

#[derive(Clone)]
pub enum Landing {
    /// With the visitor's email, if they are signed in.
    Offer(Box<PublicInvite>, Option<String>),
    Known(Standing),
}

pub async fn load_landing(cx: RequestContext, at: Fields) -> Result<Landing, Failure> {
    let token = at.text("token");
    let me = if_allowed(accounts::me(&cx).await)?;
    let standing = if me.is_some() { invites::standing(&cx, token).await? } else { Standing::Stranger };
    Ok(match standing {
        Standing::Stranger => {
            let mut invite = invites::read(&cx, token).await?;
            // A session from an organization's provider joins no other, so its visitor signs up or in.
            let visitor = me.filter(|me| !me.is_confined).and_then(|me| me.email);
            // The page compares the two as texts.
            if invite.email.as_deref().map(text::fold_email) == visitor.as_deref().map(text::fold_email) {
                invite.email.clone_from(&visitor);
            }
            Landing::Offer(Box::new(invite), visitor)
        }
        known => Landing::Known(known),
    })
}

#[server(prefix = "/fn", endpoint = "landing/accept", input = Json)]
pub async fn accept_invite(form: Fields) -> Result<Done, Failure> {
    let cx = context::current()?;
    let sent = |name| form.is_on("sign_up").then(|| form.text(name).to_owned());
    let acceptance =
        Acceptance { email: sent("email"), name: sent("name"), password: sent("password"), ..Acceptance::default() };
    let (accepted, signed_in) = invites::accept(&cx, form.text("token"), acceptance).await?;
    if let Some(signed_in) = signed_in {
        session::start(&cx, &signed_in).await?;
    }
    match accepted {
        Accepted::Active { org, .. } => Done::say_at(paths::org(&org, ""), "Welcome. You are in."),
        Accepted::Pending { request, .. } => Done::go(format!("/waiting/{request}")),
    }
}
