//! The jobs that send mail.

mod notices;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{Code, InviteId};

use crate::{
    error::{Error, Result},
    mail::Letter,
    node::Usher,
    store::{invite, org},
};

pub(crate) use notices::send_notices;

/// A refusal that is final ends the job. Any other fails it, so that it is tried again.
pub(crate) async fn deliver_mail(usher: &Usher, job: &str, letter: &Letter) -> Result<()> {
    usher.require_mail()?;
    let Some(smtp) = &usher.smtp else { return Ok(()) };
    if let Some(id) = &letter.invite {
        let row = invite::Entity::find_by_id(id).one(&usher.db.reader).await?;
        let Some(row) = row.filter(|row| row.ended.is_none() && !row.mail_sent) else { return Ok(()) };
        if org::Entity::find_by_id(&row.org_id).one(&usher.db.reader).await?.is_none_or(|org| org.is_deleted()) {
            return note_mailing(usher, id, Some("The organization was deleted before it was sent.")).await;
        }
    }
    let failure = smtp.send(job, letter).await.err();
    if let Some(id) = &letter.invite {
        note_mailing(usher, id, failure.as_ref().map(|it| it.reason.as_str())).await?;
    }
    match failure {
        Some(failure) if !failure.is_final => return Err(Error::new(Code::Unavailable, failure.reason)),
        Some(failure) => tracing::warn!(job, reason = failure.reason, "a mail was refused"),
        None => {}
    }
    Ok(())
}

async fn note_mailing(usher: &Usher, id: &InviteId, failure: Option<&str>) -> Result<()> {
    invite::Entity::update_many()
        .col_expr(invite::Column::MailSent, Expr::val(failure.is_none()))
        .col_expr(invite::Column::MailError, Expr::val(failure.map(str::to_owned)))
        .filter(invite::Column::Id.eq(id))
        .exec(&usher.db.writer)
        .await?;
    Ok(())
}
