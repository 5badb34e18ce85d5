//! The events that webhooks hear of, and what each means.

use super::event::Action;
use crate::{
    problem::{Problem, Result},
    text,
};

impl Action {
    /// `None` for an event that is only ever in the instance's log.
    pub fn meaning(self) -> Option<&'static str> {
        use Action::*;
        Some(match self {
            MemberAdded => "A member was added by hand or by an import",
            MemberJoined => "Someone joined, through an invite or a provider",
            MemberApproved => "A join request was approved",
            MemberUpdated => "A member's role, grants, status or details changed",
            MemberSpaceRole => "A member's role in a space was given, changed or taken",
            MemberTookOwnership => "A member got the organization by a transfer",
            MemberGaveUpOwnership => "An owner transferred the organization",
            MemberArchived => "A member was archived",
            MemberEnded => "A membership's end date has passed",
            GrantEnded => "A grant's end date has passed",
            MemberErased => "A member's account was erased",
            AccessRequested => "A member asked for access",
            AccessApproved => "An access request was approved",
            AccessRejected => "An access request was rejected",
            AccessWithdrawn => "An access request was withdrawn",
            AccessSuperseded => "An access request was replaced, or no longer has anything to decide",
            GuardRefused => "Someone tried to give more than they hold",
            InviteCreated => "An invite was made",
            InviteRevoked => "An invite was revoked",
            JoinRequestCreated => "Someone asked to join",
            JoinRequestRejected => "A join request was rejected",
            OrgCreated => "An organization was created",
            OrgUpdated => "The organization was renamed",
            OrgDeleted => "The organization was deleted. An instance admin can restore it for 30 days",
            OrgRestored => "A deleted organization was restored",
            OrgPurged => "A deleted organization's data was removed for good. Only the instance's webhooks hear of it",
            OrgKeyReleased => "A purged organization's key may be used again. Only the instance's webhooks hear of it",
            RulesChanged => "The rules for signing in changed",
            SsoBypassed => "An owner came in past the required provider",
            PackApplied => "A pack was applied",
            ResourceRegistered => "A resource was registered or changed",
            ResourceUnregistered => "A resource was taken off the registry",
            ReviewStarted => "An access review began",
            ReviewDecided => "A decision was proposed in a review",
            ReviewFinished => "A review was finished",
            ReviewCancelled => "A review was cancelled",
            RoleCreated => "A role was added",
            RoleUpdated => "A role was changed",
            RoleDeleted => "A role was removed",
            SpaceRoleCreated => "A space role was added",
            SpaceRoleUpdated => "A space role was changed",
            SpaceRoleDeleted => "A space role was removed",
            SpaceCreated => "A space was added",
            SpaceUpdated => "A space was changed",
            SpaceDeleted => "A space was removed",
            ProviderCreated => "A sign-in provider was added",
            ProviderUpdated => "A sign-in provider was changed",
            ProviderDeleted => "A sign-in provider was removed",
            ApplicationCreated => "An application was added",
            ApplicationUpdated => "An application was changed",
            ApplicationDeleted => "An application was removed",
            WebhookCreated => "A webhook was added",
            WebhookUpdated => "A webhook was changed",
            WebhookDeleted => "A webhook was removed",
            ProviderTakenOver => "A sign-in provider got a new sponsor",
            ApplicationTakenOver => "An application got a new sponsor",
            ApplicationSecretChanged => "An application got a new secret",
            WebhookTakenOver => "A webhook got a new sponsor",
            WebhookSecretChanged => "A webhook got a new secret",
            WebhookDisabled => "Usher turned a webhook off",
            DirectoryCreated => "A directory was connected",
            DirectoryDeleted => "The directory was disconnected",
            DirectoryTakenOver => "The directory got a new sponsor and a new token",
            DirectoryUserSaved => "The directory adopted a member, or changed only its own record of one",
            DirectoryUserRemoved => "The directory dropped its record of a member who was archived already",
            MatchConfirmed => "An owner confirmed that a member is the directory's person",
            GroupCreated => "The directory added a group",
            GroupUpdated => "The directory changed a group or its members",
            GroupDeleted => "The directory removed a group",
            GroupRulesChanged => "The group rules changed",
            TokenCreated => "A token or an agent's key was made",
            TokenRevoked => "A token or a key was revoked",
            TokenTakenOver => "A token or a key got a new sponsor",
            TokenUpdated => "A token's application was changed",
            SecretsEnding => "Tokens, keys or other secrets got an end, since their sponsor has left",
            SecretsKept => "That end was lifted, since the sponsor is back",
            TokensUnnamed => "After an upgrade, some tokens must name their application",
            AccountClaimed | AccountCreated | AccountUpdated | AccountErased | SignedIn | SignInFailed
            | DeviceSignedOut | LoginApproved | PasswordChanged | PasswordReset | ResetLinkMade | RecoveryLinkMade
            | EmailProven | EmailUnproven | PasswordRemoved | SigningKeysWithdrawn | FactorAdded | FactorRemoved
            | FactorsReset | IdentityConnected | IdentityDisconnected | RecoveryCodesMade | ApplicationEntered
            | ApplicationLeft | SigningKeyMade | SecretsForgotten | JobFailed => return None,
        })
    }

    /// Those that one of these actions or subjects names, or all for an empty list.
    pub fn heard_by(filter: &[String]) -> impl Iterator<Item = Self> {
        let is_named =
            |action: &Self| filter.is_empty() || filter.iter().any(|it| it == action.key() || it == action.subject());
        Self::ALL.iter().copied().filter(|action| action.meaning().is_some()).filter(is_named)
    }

    /// Whether such an event can be in the instance's log, or else in an organization's.
    fn is_logged_in(self, is_instance: bool) -> bool {
        const OF_BOTH: [&str; 5] = ["org", "token", "provider", "application", "webhook"];
        OF_BOTH.contains(&self.subject()) || self.meaning().is_none() == is_instance
    }

    /// Refuses a filter of a log that names no action or subject there, since it could only ever find nothing.
    pub fn check_log_filter(typed: &str, is_instance: bool) -> Result<()> {
        let known = |is_instance| {
            let actions = Self::ALL.iter().filter(move |action| action.is_logged_in(is_instance));
            actions.flat_map(|action| [action.key(), action.subject()])
        };
        if known(is_instance).any(|it| it == typed) {
            return Ok(());
        }
        let quoted = text::quote(typed);
        let detail = if known(!is_instance).any(|it| it == typed) {
            let other = if is_instance { "an organization's" } else { "the instance's" };
            format!("{quoted} is only ever in {other} log. Look there.")
        } else {
            let example = if is_instance { "`account.signed_in` or `account`" } else { "`member.updated` or `member`" };
            let hint = text::did_you_mean(typed, known(is_instance));
            format!("{quoted} is no action. Name an action or its subject, such as {example}.{hint}")
        };
        Err(Problem::invalid("action", detail))
    }

    /// A webhook's list, sorted and without repeats.
    pub fn checked_filter(mut filter: Vec<String>) -> Result<Vec<String>> {
        filter.sort();
        filter.dedup();
        let known = || Self::heard_by(&[]).flat_map(|action| [action.key(), action.subject()]);
        match filter.iter().find(|typed| !known().any(|it| it == *typed)) {
            None => Ok(filter),
            Some(typed) => {
                let hint = text::did_you_mean(typed, known());
                let detail = format!(
                    "{} is no event. Name actions or their subjects, such as `member.updated` or `member`.{hint}",
                    text::quote(typed)
                );
                Err(Problem::invalid("events", detail))
            }
        }
    }
}
