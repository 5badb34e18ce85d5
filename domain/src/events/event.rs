//! The events. An action's key and the JSON of its change are stored and hashed, so neither ever changes.

use serde::Serialize;
use serde_json::Value;

use super::facts::{
    AccessFacts, AccountFacts, ApplicationFacts, AudienceFacts, DecisionFacts, EndFacts, GroupFacts, GroupRuleFacts,
    InviteFacts, JobFacts, MemberFacts, Named, OrgFacts, ProviderFacts, RefusalFacts, RequestFacts, ResourceFacts,
    RoleFacts, RuleFacts, SecretFacts, Sponsorship, TokenFacts, WebhookFacts,
};
use crate::{member::Grant, pack::Plan};

/// A thing before and after a change. `None` where it does not exist.
#[derive(Clone, Debug)]
pub struct Diff<T> {
    before: Option<Box<T>>,
    after: Option<Box<T>>,
}

impl<T> Diff<T> {
    pub fn new(before: Option<T>, after: Option<T>) -> Self {
        Self { before: before.map(Box::new), after: after.map(Box::new) }
    }

    pub fn created(after: T) -> Self {
        Self::new(None, Some(after))
    }

    pub fn changed(before: T, after: T) -> Self {
        Self::new(Some(before), Some(after))
    }
}

impl<T: Serialize> Diff<T> {
    /// Of two objects, only the fields that differ are kept.
    fn to_json(&self) -> serde_json::Result<[Value; 2]> {
        let mut before = serde_json::to_value(&self.before)?;
        let mut after = serde_json::to_value(&self.after)?;
        if let (Some(before), Some(after)) = (before.as_object_mut(), after.as_object_mut()) {
            before.retain(|field, old| after.get(field) != Some(old) || after.remove(field).is_none());
        }
        Ok([before, after])
    }
}

macro_rules! events {
    ($($plain:ident = $plain_key:literal,)* ; $($(#[$doc:meta])* $changing:ident($facts:ty) = $changing_key:literal,)*) => {
        #[derive(Clone, Debug)]
        pub enum Event {
            $($plain,)*
            $($(#[$doc])* $changing(Diff<$facts>),)*
        }

        /// The kind of an event.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Action {
            $($plain,)*
            $($changing,)*
        }

        impl Event {
            pub fn action(&self) -> Action {
                match self {
                    $(Self::$plain => Action::$plain,)*
                    $(Self::$changing(_) => Action::$changing,)*
                }
            }

            /// As the log stores them.
            pub fn before_and_after(&self) -> serde_json::Result<[Value; 2]> {
                match self {
                    $(Self::$plain)|* => Ok([Value::Null, Value::Null]),
                    $(Self::$changing(diff) => diff.to_json(),)*
                }
            }
        }

        impl Action {
            pub const ALL: &[Self] = &[$(Self::$plain,)* $(Self::$changing,)*];

            /// `subject.verb`.
            pub const fn key(self) -> &'static str {
                match self {
                    $(Self::$plain => $plain_key,)*
                    $(Self::$changing => $changing_key,)*
                }
            }
        }
    };
}

events! {
    AccountClaimed = "account.claimed",
    AccountCreated = "account.created",
    SignedIn = "account.signed_in",
    SignInFailed = "account.sign_in_failed",
    DeviceSignedOut = "account.device_signed_out",
    LoginApproved = "account.login_approved",
    PasswordChanged = "account.password_changed",
    PasswordReset = "account.password_reset",
    ResetLinkMade = "account.reset_link",
    RecoveryLinkMade = "account.recovery_link",
    AccountErased = "account.erased",
    EmailProven = "account.email_proven",
    EmailUnproven = "account.email_unproven",
    PasswordRemoved = "account.password_removed",
    FactorAdded = "account.factor_added",
    FactorRemoved = "account.factor_removed",
    FactorsReset = "account.factors_reset",
    IdentityConnected = "account.identity_connected",
    IdentityDisconnected = "account.identity_disconnected",
    RecoveryCodesMade = "account.recovery_codes",
    MemberErased = "member.erased",
    SsoBypassed = "org.sso_bypassed",
    ProviderDeleted = "provider.deleted",
    ProviderTakenOver = "provider.taken_over",
    ApplicationEntered = "account.application_entered",
    ApplicationLeft = "account.application_left",
    ApplicationDeleted = "application.deleted",
    ApplicationSecretChanged = "application.secret_changed",
    ApplicationTakenOver = "application.taken_over",
    SigningKeyMade = "signing_key.created",
    SigningKeysWithdrawn = "signing_key.withdrawn",
    SecretsForgotten = "secret_key.lost",
    WebhookDeleted = "webhook.deleted",
    WebhookDisabled = "webhook.disabled",
    WebhookSecretChanged = "webhook.secret_changed",
    WebhookTakenOver = "webhook.taken_over",
    DirectoryCreated = "directory.created",
    DirectoryDeleted = "directory.deleted",
    DirectoryTakenOver = "directory.taken_over",
    DirectoryUserSaved = "directory.user_saved",
    DirectoryUserRemoved = "directory.user_removed",
    MatchConfirmed = "directory.match_confirmed",
    GroupDeleted = "group.deleted",
    InviteRevoked = "invite.revoked",
    JoinRequestRejected = "join_request.rejected",
    OrgDeleted = "org.deleted",
    OrgRestored = "org.restored",
    OrgPurged = "org.purged",
    OrgKeyReleased = "org.key_released",
    ReviewStarted = "review.started",
    ReviewCancelled = "review.cancelled",
    ReviewFinished = "review.finished",
    SpaceDeleted = "space.deleted",
    TokenRevoked = "token.revoked",
    ;
    /// A new picture has no facts.
    AccountUpdated(AccountFacts) = "account.updated",
    AccessRequested(AccessFacts) = "member.access_requested",
    AccessApproved(AccessFacts) = "member.access_approved",
    AccessRejected(AccessFacts) = "member.access_rejected",
    AccessWithdrawn(AccessFacts) = "member.access_withdrawn",
    AccessSuperseded(AccessFacts) = "member.access_superseded",
    GuardRefused(RefusalFacts) = "guard.refused",
    InviteCreated(InviteFacts) = "invite.created",
    JobFailed(JobFacts) = "job.failed",
    JoinRequestCreated(RequestFacts) = "join_request.created",
    MemberAdded(MemberFacts) = "member.added",
    MemberJoined(MemberFacts) = "member.joined",
    MemberApproved(MemberFacts) = "member.approved",
    MemberUpdated(MemberFacts) = "member.updated",
    MemberSpaceRole(MemberFacts) = "member.space_role",
    MemberTookOwnership(MemberFacts) = "member.took_ownership",
    MemberGaveUpOwnership(MemberFacts) = "member.gave_up_ownership",
    MemberArchived(MemberFacts) = "member.archived",
    MemberEnded(EndFacts) = "member.ended",
    GrantEnded(Grant) = "member.grant_ended",
    /// It has facts only in the organization's own log.
    OrgCreated(OrgFacts) = "org.created",
    OrgUpdated(Named) = "org.updated",
    RulesChanged(RuleFacts) = "org.rules_changed",
    ProviderCreated(ProviderFacts) = "provider.created",
    ProviderUpdated(ProviderFacts) = "provider.updated",
    ApplicationCreated(ApplicationFacts) = "application.created",
    ApplicationUpdated(ApplicationFacts) = "application.updated",
    WebhookCreated(WebhookFacts) = "webhook.created",
    WebhookUpdated(WebhookFacts) = "webhook.updated",
    GroupCreated(GroupFacts) = "group.created",
    GroupUpdated(GroupFacts) = "group.updated",
    GroupRulesChanged(GroupRuleFacts) = "directory.rules_changed",
    PackApplied(Plan) = "org.pack_applied",
    ResourceRegistered(ResourceFacts) = "resource.registered",
    ResourceUnregistered(ResourceFacts) = "resource.unregistered",
    ReviewDecided(DecisionFacts) = "review.decided",
    RoleCreated(RoleFacts) = "role.created",
    RoleUpdated(RoleFacts) = "role.updated",
    RoleDeleted(RoleFacts) = "role.deleted",
    SpaceCreated(Named) = "space.created",
    SpaceUpdated(Named) = "space.updated",
    SpaceRoleCreated(RoleFacts) = "space_role.created",
    SpaceRoleUpdated(RoleFacts) = "space_role.updated",
    SpaceRoleDeleted(RoleFacts) = "space_role.deleted",
    TokenCreated(TokenFacts) = "token.created",
    TokenTakenOver(Sponsorship) = "token.taken_over",
    TokenUpdated(AudienceFacts) = "token.updated",
    SecretsEnding(SecretFacts) = "org.secrets_ending",
    SecretsKept(SecretFacts) = "org.secrets_kept",
    TokensUnnamed(SecretFacts) = "org.tokens_unnamed",
}

impl Action {
    /// The kind of thing that such an event is about.
    pub fn subject(self) -> &'static str {
        self.key().split_once('.').map_or(self.key(), |(subject, _)| subject)
    }
}
