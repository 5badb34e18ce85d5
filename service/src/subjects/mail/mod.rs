//! The jobs that send mail.

mod notices;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{Code, InviteId};

use crate::{
    core::{instance::Usher, letter::Letter},
    error::{Error, Result},
    store::{invite, job, org},
};

impl Usher {
    /// A refusal that is final ends the job. Any other fails it, so that it is tried again.
    pub(crate) async fn deliver_mail(&self, job: &job::Model) -> Result<()> {
        self.require_mail()?;
        let (letter, Some(smtp)): (Letter, _) = (self.unsealed(job)?, &self.smtp) else { return Ok(()) };
        if let Some(id) = &letter.invite {
            let row = invite::Entity::find_by_id(id).one(&self.db.reader).await?;
            let Some(row) = row.filter(|row| row.ended.is_none() && !row.mail_sent) else { return Ok(()) };
            if org::Entity::find_by_id(&row.org_id).one(&self.db.reader).await?.is_none_or(|org| org.is_deleted()) {
                return self.note_mailing(id, Some("The organization was deleted before it was sent.")).await;
            }
        }
        let failure = smtp.send(&job.id, &letter).await.err();
        if let Some(id) = &letter.invite {
            self.note_mailing(id, failure.as_ref().map(|it| it.reason.as_str())).await?;
        }
        match failure {
            Some(failure) if !failure.is_final => return Err(Error::new(Code::Unavailable, failure.reason)),
            Some(failure) => tracing::warn!(job = job.id, reason = failure.reason, "a mail was refused"),
            None => {}
        }
        Ok(())
    }

    async fn note_mailing(&self, id: &InviteId, failure: Option<&str>) -> Result<()> {
        invite::Entity::update_many()
            .col_expr(invite::Column::MailSent, Expr::val(failure.is_none()))
            .col_expr(invite::Column::MailError, Expr::val(failure.map(str::to_owned)))
            .filter(invite::Column::Id.eq(id))
            .exec(&self.db.writer)
            .await?;
        Ok(())
    }
}
