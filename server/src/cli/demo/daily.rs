//! The sample history behind what an owner meets each day.

use anyhow::{Context, Result};
use usher_domain::{Grant, Limit, MemberId, OrgKey, requests::*};
use usher_service::{
    RequestContext, Usher,
    subjects::{
        access_requests,
        decisions::{self, Entity, Resource},
        invites, members, orgs, tokens,
    },
};

pub struct History<'a> {
    pub usher: Usher,
    pub org: &'a OrgKey,
    pub owner: &'a RequestContext,
}

impl History<'_> {
    async fn id_of(&self, name: &str) -> Result<MemberId> {
        Ok(members::find(self.owner, self.org, None, name).await?.pop().context("a sample member is missing")?.id)
    }

    pub async fn an_invite_that_expires(&self) -> Result<()> {
        let invite = NewInvite { email: Some("gil@sample.example".into()), ..NewInvite::default() };
        Ok(invites::create(self.owner, self.org, invite).await.map(drop)?)
    }

    /// Their token stays, with nobody to answer for it.
    pub async fn a_sponsor_who_leaves(&self) -> Result<()> {
        let Self { usher, org, owner } = self;
        let email = Some("former@sample.example".to_owned());
        let invite = invites::create(
            owner,
            org,
            NewInvite { role: Some(Some("owner".into())), email: email.clone(), ..NewInvite::default() },
        )
        .await?;
        let sign_up = Acceptance {
            email,
            name: Some("Former Sample".into()),
            password: Some("a sample that is gone".into()),
            ..Acceptance::default()
        };
        let former = invites::accept(&RequestContext::anonymous(usher), &invite.token, sign_up)
            .await?
            .1
            .context("the sample leaver has no account")?;
        let token =
            NewToken { name: "Sample sync".into(), scopes: vec!["console:members.view".into()], ..NewToken::default() };
        tokens::create_org_token(&RequestContext::signed_in(usher, former), org, token).await?;
        Ok(members::archive(owner, org, &self.id_of("Former Sample").await?, &Archiving::default()).await.map(drop)?)
    }

    /// With a grant that follows them, where the pack's permission takes a limit.
    pub async fn reporting_lines(&self, admin: &MemberId, member: &MemberId, permission: &str) -> Result<()> {
        let Self { org, owner, .. } = self;
        let top = self.id_of("Olivia Owner").await?;
        let lead = self.id_of("Ana Sample").await?;
        let deputy = self.id_of("Dara Sample").await?;
        for (id, manager) in [(admin, &top), (&lead, &top), (member, admin)] {
            members::update(
                owner,
                org,
                id,
                MemberPatch { reports_to: Some(Some(manager.clone())), ..MemberPatch::default() },
            )
            .await?;
        }
        let grant = Grant {
            limit: Some(Limit { subtree: Some([deputy.clone()].into()), ..Limit::default() }),
            ..Grant::of(permission)
        };
        if orgs::guard_data(owner, org, &[]).await?.policy.catalog().check_grant(&grant).is_ok() {
            members::update(owner, org, &deputy, MemberPatch { grants: Some(vec![grant]), ..MemberPatch::default() })
                .await?;
        }
        Ok(())
    }

    /// One that was rejected, and one each that waits from a person and from an agent.
    pub async fn access_requests(&self, person: &RequestContext, agent: &RequestContext, wanted: &str) -> Result<()> {
        let Self { org, owner, .. } = self;
        let asking = |permission: &str, seconds, reason: &str| NewAccessRequest {
            permission: Some(permission.into()),
            seconds,
            reason: reason.into(),
            ..NewAccessRequest::default()
        };
        let too_much = access_requests::create(
            person,
            org,
            asking("console:members.manage", None, "A sample: my name is misspelt."),
        )
        .await?;
        access_requests::reject(
            owner,
            org,
            &too_much.id,
            AccessRejection { note: Some("A sample: you can change it on your account page.".into()) },
        )
        .await?;
        access_requests::create(
            person,
            org,
            asking(wanted, Some(7 * 86_400), "A sample: I stand in for Mei next week."),
        )
        .await?;
        access_requests::create(
            agent,
            org,
            asking("console:decisions.ask", Some(3_600), "A sample: I need to know who may review."),
        )
        .await?;
        Ok(())
    }

    /// These have no account, and are active only through the application's decisions. The others are idle.
    pub async fn work_in_the_application(&self) -> Result<()> {
        let decider = decisions::decider(self.owner, self.org).await?;
        for name in ["Ana Sample", "Bo Sample", "Dara Sample"] {
            let (id, place) = (self.id_of(name).await?, Resource { kind: "org", id: self.org, ..Resource::default() });
            decider.evaluate(Entity { kind: "user", id: &id }, "console:org.view", place).await?;
        }
        Ok(())
    }
}
