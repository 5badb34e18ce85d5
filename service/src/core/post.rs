//! Queues mail with the change that causes it. No request waits for the mail server.

use usher_domain::{Code, events::Action};

use super::{
    instance::Usher,
    jobs,
    letter::Letter,
    locks::{Bell, Tx},
};
use crate::{
    error::{Error, Result},
    secret,
    store::{self, JobKind, job},
};

/// The events that someone may get a mail about.
pub const NOTICED: [Action; 18] = [
    Action::JoinRequestCreated,
    Action::JoinRequestRejected,
    Action::MemberApproved,
    Action::AccessRequested,
    Action::AccessApproved,
    Action::AccessRejected,
    Action::MemberUpdated,
    Action::MemberTookOwnership,
    Action::MemberGaveUpOwnership,
    Action::FactorAdded,
    Action::FactorRemoved,
    Action::FactorsReset,
    Action::WebhookDisabled,
    Action::IdentityConnected,
    Action::SecretsEnding,
    Action::TokensUnnamed,
    Action::TokenTakenOver,
    Action::ApplicationTakenOver,
];

impl Usher {
    /// Fails with what to set, unless this node can send mail.
    pub fn require_mail(&self) -> Result<()> {
        match self.smtp {
            Some(_) => self.vault.require(),
            None => Err(Error::new(
                Code::Conflict,
                "This Usher sends no mail. Whoever runs it can set `--smtp-url` and `--mail-from`.",
            )),
        }
    }

    pub fn sends_mail(&self) -> bool {
        self.smtp.is_some() && self.vault.require().is_ok()
    }

    /// A job whose payload is sealed, since a letter may hold a link's secret.
    pub(crate) fn sealed_job(&self, kind: JobKind, payload: &impl serde::Serialize) -> Result<job::Model> {
        let id: String = secret::new_id("mail", self.now())?;
        let sealed = self.vault.seal(&id, store::to_json(payload)?.as_bytes())?;
        job::Model::due(id, kind, &sealed, self.now())
    }

    pub(crate) fn unsealed<T: serde::de::DeserializeOwned>(&self, job: &job::Model) -> Result<T> {
        Ok(serde_json::from_slice(&self.vault.open(&job.id, &store::from_json::<String>(&job.payload)?)?)?)
    }
}

impl Tx {
    pub async fn enqueue(&self, job: job::Model) -> Result<()> {
        self.ring();
        jobs::enqueue(&self.db, job).await
    }

    /// The jobs whose ids start like this wait no longer.
    pub async fn hasten(&self, prefix: &str) -> Result<()> {
        self.ring();
        jobs::hasten(&self.db, prefix, self.now).await
    }

    fn ring(&self) {
        self.bell.get_or_init(|| Bell(self.usher.has_work.clone()));
    }

    /// For an account that has just proven its address.
    pub async fn regroup_later(&self, account: &usher_domain::AccountId) -> Result<()> {
        let id = secret::new_id("regroup", self.now)?;
        self.enqueue(job::Model::due(id, JobKind::Regroup, account, self.now)?).await
    }

    pub async fn post(&self, letter: &Letter) -> Result<()> {
        self.enqueue(self.usher.sealed_job(JobKind::Mail, letter)?).await
    }

    /// For the events of this log from `first` to `last`.
    pub async fn post_notices(&self, log: &str, first: i64, last: i64) -> Result<()> {
        let id = secret::new_id("notices", self.now)?;
        self.enqueue(job::Model::due(id, JobKind::Notices, &(log, first, last), self.now)?).await
    }
}
