//! The jobs that send mail.

mod notices;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::Code;

use crate::{
    core::{instance::Usher, letter::Letter},
    error::{Error, Result},
    store::{invite, job},
};

impl Usher {
    /// A refusal that is final ends the job. Any other fails it, so that it is tried again.
    pub(crate) async fn deliver_mail(&self, job: &job::Model) -> Result<()> {
        self.require_mail()?;
        let (letter, Some(smtp)): (Letter, _) = (self.unsealed(job)?, &self.smtp) else { return Ok(()) };
        if let Some(id) = &letter.invite {
            let row = invite::Entity::find_by_id(id).one(&self.db.reader).await?;
            if row.is_none_or(|row| row.ended.is_some() || row.mail_sent) {
                return Ok(());
            }
        }
        let failure = smtp.send(&job.id, &letter).await.err();
        if let Some(id) = &letter.invite {
            invite::Entity::update_many()
                .col_expr(invite::Column::MailSent, Expr::val(failure.is_none()))
                .col_expr(invite::Column::MailError, Expr::val(failure.as_ref().map(|it| it.reason.clone())))
                .filter(invite::Column::Id.eq(id))
                .exec(&self.db.writer)
                .await?;
        }
        match failure {
            Some(failure) if !failure.is_final => return Err(Error::new(Code::Unavailable, failure.reason)),
            Some(failure) => tracing::warn!(job = job.id, reason = failure.reason, "a mail was refused"),
            None => {}
        }
        Ok(())
    }
}
