//! Every path of the API. `api` says which methods each takes, and who may call them.

use usher_domain::{
    AccessRequestId, AccountId, InviteId, MemberId, OrgKey, RequestId, ReviewId, RoleKey, SessionId, SpaceKey, TokenId,
};

use crate::routing::route::{Path, Route, encode, routes};

routes! {
    // Accounts
    Claim = "/api/v1/claim/" token: String;
    Reset = "/api/v1/reset/" token: String;
    Session = "/api/v1/session";
    Me = "/api/v1/me";
    MyPassword = "/api/v1/me/password";
    MyAvatar = "/api/v1/me/avatar";
    MyDevices = "/api/v1/me/devices";
    MyDevice = "/api/v1/me/devices/" id: SessionId;
    Logins = "/api/v1/logins";
    LoginApproval = "/api/v1/logins/approve";
    LoginClaim = "/api/v1/logins/claim";
    Accounts = "/api/v1/admin/users";
    Account = "/api/v1/admin/users/" id: AccountId;
    AccountInOrg = "/api/v1/admin/users/" id: AccountId, "/orgs/" org: OrgKey;
    ResetLink = "/api/v1/admin/users/" id: AccountId, "/reset-link";
    AccountFactors = "/api/v1/admin/users/" id: AccountId, "/factors";
    AccountCredential = "/api/v1/admin/users/" id: AccountId, "/credentials/" credential: String;

    // Second factors and mail
    MySecurity = "/api/v1/me/security";
    MyTotp = "/api/v1/me/totp";
    MyTotpConfirmation = "/api/v1/me/totp/confirm";
    MyRecoveryCodes = "/api/v1/me/recovery-codes";
    MyPasskeys = "/api/v1/me/passkeys";
    MyPasskeyOptions = "/api/v1/me/passkeys/options";
    MyCredentialRemoval = "/api/v1/me/credentials/" credential: String, "/remove";
    PasskeySession = "/api/v1/session/passkey";
    PasskeyOptions = "/api/v1/session/passkey/options";
    MyProviderConnection = "/api/v1/me/providers/" provider: String, "/connect";
    MyMail = "/api/v1/me/mail";
    VerifyEmail = "/api/v1/me/verify-email";
    Verify = "/api/v1/verify/" token: String;
    Forgot = "/api/v1/forgot";

    // Applications and webhooks
    Applications = "/api/v1/orgs/" org: OrgKey, "/applications";
    Application = "/api/v1/orgs/" org: OrgKey, "/applications/" application: String;
    ApplicationSecret = "/api/v1/orgs/" org: OrgKey, "/applications/" application: String, "/secret";
    ApplicationSponsor = "/api/v1/orgs/" org: OrgKey, "/applications/" application: String, "/sponsor";
    Webhooks = "/api/v1/orgs/" org: OrgKey, "/webhooks";
    Webhook = "/api/v1/orgs/" org: OrgKey, "/webhooks/" webhook: String;
    WebhookSecret = "/api/v1/orgs/" org: OrgKey, "/webhooks/" webhook: String, "/secret";
    WebhookSponsor = "/api/v1/orgs/" org: OrgKey, "/webhooks/" webhook: String, "/sponsor";
    WebhookTest = "/api/v1/orgs/" org: OrgKey, "/webhooks/" webhook: String, "/test";
    WebhookDeliveries = "/api/v1/orgs/" org: OrgKey, "/webhooks/" webhook: String, "/deliveries";
    Redelivery = "/api/v1/orgs/" org: OrgKey, "/webhooks/" webhook: String, "/deliveries/" delivery: String, "/again";
    InstanceApplications = "/api/v1/admin/applications";
    InstanceApplication = "/api/v1/admin/applications/" application: String;
    InstanceApplicationSecret = "/api/v1/admin/applications/" application: String, "/secret";
    InstanceApplicationSponsor = "/api/v1/admin/applications/" application: String, "/sponsor";
    InstanceWebhooks = "/api/v1/admin/webhooks";
    InstanceWebhook = "/api/v1/admin/webhooks/" webhook: String;
    InstanceWebhookSecret = "/api/v1/admin/webhooks/" webhook: String, "/secret";
    InstanceWebhookSponsor = "/api/v1/admin/webhooks/" webhook: String, "/sponsor";
    InstanceWebhookTest = "/api/v1/admin/webhooks/" webhook: String, "/test";
    InstanceWebhookDeliveries = "/api/v1/admin/webhooks/" webhook: String, "/deliveries";
    InstanceRedelivery = "/api/v1/admin/webhooks/" webhook: String, "/deliveries/" delivery: String, "/again";
    SigningKeys = "/api/v1/admin/signing-keys";

    // The directory
    Directory = "/api/v1/orgs/" org: OrgKey, "/directory";
    DirectorySponsor = "/api/v1/orgs/" org: OrgKey, "/directory/sponsor";
    DirectoryMatches = "/api/v1/orgs/" org: OrgKey, "/directory/matches";
    Groups = "/api/v1/orgs/" org: OrgKey, "/groups";
    GroupRules = "/api/v1/orgs/" org: OrgKey, "/group-rules";

    // Sign-in providers
    Providers = "/api/v1/orgs/" org: OrgKey, "/providers";
    Provider = "/api/v1/orgs/" org: OrgKey, "/providers/" provider: String;
    ProviderTest = "/api/v1/orgs/" org: OrgKey, "/providers/" provider: String, "/test";
    ProviderSponsor = "/api/v1/orgs/" org: OrgKey, "/providers/" provider: String, "/sponsor";
    InstanceProviders = "/api/v1/admin/providers";
    InstanceProvider = "/api/v1/admin/providers/" provider: String;
    InstanceProviderTest = "/api/v1/admin/providers/" provider: String, "/test";
    InstanceProviderSponsor = "/api/v1/admin/providers/" provider: String, "/sponsor";

    // Organizations
    Packs = "/api/v1/packs";
    Orgs = "/api/v1/orgs";
    Org = "/api/v1/orgs/" org: OrgKey;
    Overview = "/api/v1/orgs/" org: OrgKey, "/overview";
    Transfer = "/api/v1/orgs/" org: OrgKey, "/transfer";
    Pack = "/api/v1/orgs/" org: OrgKey, "/pack";
    PackApply = "/api/v1/orgs/" org: OrgKey, "/pack/apply";
    DeletedOrgs = "/api/v1/admin/deleted-orgs";
    DeletedOrg = "/api/v1/admin/deleted-orgs/" org: OrgKey;
    OrgRestore = "/api/v1/admin/deleted-orgs/" org: OrgKey, "/restore";
    ReservedKeys = "/api/v1/admin/reserved-keys";
    ReservedKey = "/api/v1/admin/reserved-keys/" org: OrgKey;

    // Spaces and resources
    Spaces = "/api/v1/orgs/" org: OrgKey, "/spaces";
    Space = "/api/v1/orgs/" org: OrgKey, "/spaces/" space: SpaceKey;
    Seats = "/api/v1/orgs/" org: OrgKey, "/spaces/" space: SpaceKey, "/members";
    Seat = "/api/v1/orgs/" org: OrgKey, "/spaces/" space: SpaceKey, "/members/" member: MemberId;
    Candidates = "/api/v1/orgs/" org: OrgKey, "/spaces/" space: SpaceKey, "/candidates";
    Registry = "/api/v1/orgs/" org: OrgKey, "/resources";
    Resources = "/api/v1/orgs/" org: OrgKey, "/resources/" r#type: String;
    Resource = "/api/v1/orgs/" org: OrgKey, "/resources/" r#type: String, "/" id: String;

    // Members and their files
    Members = "/api/v1/orgs/" org: OrgKey, "/members";
    Member = "/api/v1/orgs/" org: OrgKey, "/members/" member: MemberId;
    Archive = "/api/v1/orgs/" org: OrgKey, "/members/" member: MemberId, "/archive";
    Merge = "/api/v1/orgs/" org: OrgKey, "/members/" member: MemberId, "/merge";
    MemberAccess = "/api/v1/orgs/" org: OrgKey, "/members/" member: MemberId, "/access";
    Runtime = "/api/v1/orgs/" org: OrgKey, "/members/" member: MemberId, "/runtime";
    ReportingLines = "/api/v1/orgs/" org: OrgKey, "/reporting-lines";
    SubtreeLimits = "/api/v1/orgs/" org: OrgKey, "/reporting-lines/limits";
    Import = "/api/v1/orgs/" org: OrgKey, "/members/import";
    Export = "/api/v1/orgs/" org: OrgKey, "/members/export";

    // Roles
    Permissions = "/api/v1/orgs/" org: OrgKey, "/permissions";
    Roles = "/api/v1/orgs/" org: OrgKey, "/roles";
    Role = "/api/v1/orgs/" org: OrgKey, "/roles/" role: RoleKey;
    SpaceRoles = "/api/v1/orgs/" org: OrgKey, "/space-roles";
    SpaceRole = "/api/v1/orgs/" org: OrgKey, "/space-roles/" role: RoleKey;

    // Invites and join requests
    Invites = "/api/v1/orgs/" org: OrgKey, "/invites";
    Invite = "/api/v1/orgs/" org: OrgKey, "/invites/" invite: InviteId;
    Renewal = "/api/v1/orgs/" org: OrgKey, "/invites/" invite: InviteId, "/renew";
    ManyInvites = "/api/v1/orgs/" org: OrgKey, "/invites/bulk";
    PersonalInvites = "/api/v1/orgs/" org: OrgKey, "/invites/personal";
    MailedInvites = "/api/v1/orgs/" org: OrgKey, "/invites/personal/mail";
    InviteLink = "/api/v1/invites/" token: String;
    Accept = "/api/v1/invites/" token: String, "/accept";
    JoinRequests = "/api/v1/orgs/" org: OrgKey, "/join-requests";
    Approve = "/api/v1/orgs/" org: OrgKey, "/join-requests/" request: RequestId, "/approve";
    Reject = "/api/v1/orgs/" org: OrgKey, "/join-requests/" request: RequestId, "/reject";
    JoinDecisions = "/api/v1/orgs/" org: OrgKey, "/join-requests/decisions";
    OwnRequest = "/api/v1/join-requests/" request: RequestId;
    ClaimKey = "/api/v1/join-requests/" request: RequestId, "/claim-key";

    // Access requests
    AccessRequests = "/api/v1/orgs/" org: OrgKey, "/access-requests";
    AccessRequest = "/api/v1/orgs/" org: OrgKey, "/access-requests/" access_request: AccessRequestId;
    ApproveAccess = "/api/v1/orgs/" org: OrgKey, "/access-requests/" access_request: AccessRequestId, "/approve";
    RejectAccess = "/api/v1/orgs/" org: OrgKey, "/access-requests/" access_request: AccessRequestId, "/reject";

    // Tokens
    Tokens = "/api/v1/orgs/" org: OrgKey, "/tokens";
    Token = "/api/v1/orgs/" org: OrgKey, "/tokens/" id: TokenId;
    OrgTokens = "/api/v1/orgs/" org: OrgKey, "/org-tokens";
    OrgToken = "/api/v1/orgs/" org: OrgKey, "/org-tokens/" id: TokenId;
    OrgTokenSponsor = "/api/v1/orgs/" org: OrgKey, "/org-tokens/" id: TokenId, "/sponsor";
    Keys = "/api/v1/orgs/" org: OrgKey, "/members/" member: MemberId, "/keys";
    Key = "/api/v1/orgs/" org: OrgKey, "/members/" member: MemberId, "/keys/" id: TokenId;
    KeySponsor = "/api/v1/orgs/" org: OrgKey, "/members/" member: MemberId, "/keys/" id: TokenId, "/sponsor";
    InstanceTokens = "/api/v1/admin/tokens";
    InstanceToken = "/api/v1/admin/tokens/" id: TokenId;

    // Audit logs and notifications
    Audit = "/api/v1/orgs/" org: OrgKey, "/audit";
    AuditChain = "/api/v1/orgs/" org: OrgKey, "/audit/verify";
    AuditCsv = "/api/v1/orgs/" org: OrgKey, "/audit/export.csv";
    AuditLines = "/api/v1/orgs/" org: OrgKey, "/audit/export.jsonl";
    Undo = "/api/v1/orgs/" org: OrgKey, "/audit/" seq: String, "/undo";
    InstanceAudit = "/api/v1/admin/audit";
    InstanceAuditChain = "/api/v1/admin/audit/verify";
    InstanceAuditCsv = "/api/v1/admin/audit/export.csv";
    InstanceAuditLines = "/api/v1/admin/audit/export.jsonl";
    Notifications = "/api/v1/orgs/" org: OrgKey, "/notifications";
    NotificationsRead = "/api/v1/orgs/" org: OrgKey, "/notifications/read";

    // Reviews
    Reviews = "/api/v1/orgs/" org: OrgKey, "/reviews";
    Review = "/api/v1/orgs/" org: OrgKey, "/reviews/" review: ReviewId;
    ReviewMembers = "/api/v1/orgs/" org: OrgKey, "/reviews/" review: ReviewId, "/members";
    ReviewDecisions = "/api/v1/orgs/" org: OrgKey, "/reviews/" review: ReviewId, "/decisions";
    ReviewFinish = "/api/v1/orgs/" org: OrgKey, "/reviews/" review: ReviewId, "/finish";
    ReviewExport = "/api/v1/orgs/" org: OrgKey, "/reviews/" review: ReviewId, "/export";

    // Decisions
    Check = "/api/v1/orgs/" org: OrgKey, "/check";
    CheckRemedy = "/api/v1/orgs/" org: OrgKey, "/check/remedy";
    CheckWho = "/api/v1/orgs/" org: OrgKey, "/check/who";
    Evaluation = "/orgs/" org: OrgKey, "/access/v1/evaluation";
    Evaluations = "/orgs/" org: OrgKey, "/access/v1/evaluations";
    SubjectSearch = "/orgs/" org: OrgKey, "/access/v1/search/subject";
    ResourceSearch = "/orgs/" org: OrgKey, "/access/v1/search/resource";
    ActionSearch = "/orgs/" org: OrgKey, "/access/v1/search/action";
    Discovery = "/.well-known/authzen-configuration/orgs/" org: OrgKey;
}
