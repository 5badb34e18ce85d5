//! One mail, and the SMTP client that sends it. `subjects::mailer` decides who gets which.

mod letter;
mod smtp;

pub(crate) use letter::Letter;
pub(crate) use smtp::Smtp;
pub use smtp::{MailSettings, send_test_mail};
