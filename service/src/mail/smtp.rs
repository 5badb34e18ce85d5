//! Hands a letter to the operator's mail server.

use std::time::Duration;

use lettre::{
    AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor,
    message::{Mailbox, MultiPart},
    transport::smtp::extension::ClientId,
};
use url::{Host, Url};
use usher_domain::{Code, text};

use super::letter::Letter;
use crate::error::{Error, Result};

const WAIT: Duration = Duration::from_secs(20);

/// These refuse Usher and not the mail (RFC 4954, 6), so they pass once the settings are mended.
const ABOUT_LOGIN: [u16; 4] = [530, 534, 535, 538];

#[derive(Clone)]
pub struct MailSettings {
    /// `smtps://`, or `smtp://` with STARTTLS unless it ends in `?tls=none`.
    pub smtp_url: String,
    /// An address, perhaps with a name.
    pub from: String,
}

pub struct Smtp {
    transport: AsyncSmtpTransport<Tokio1Executor>,
    from: Mailbox,
    /// Usher's public host.
    host: String,
}

pub struct Undelivered {
    pub reason: String,
    /// Another attempt would end the same way.
    pub is_final: bool,
}

impl Smtp {
    pub fn new(settings: &MailSettings, public_url: &str) -> Result<Self> {
        // The URL may hold a password, so it is never repeated.
        let unreadable = || {
            Error::new(
                Code::Invalid,
                "Write --smtp-url as smtps://USER:PASSWORD@HOST, or smtp://HOST:PORT, perhaps with ?tls=none.",
            )
        };
        let mut url = Url::parse(&settings.smtp_url).map_err(|_| unreadable())?;
        match (url.scheme(), url.query()) {
            ("smtps", None) | ("smtp", Some("tls=none")) => url.set_query(None),
            ("smtp", None | Some("tls=required")) => url.set_query(Some("tls=required")),
            _ => return Err(unreadable()),
        }
        let host = Url::parse(public_url).ok().and_then(|url| url.host().map(|host| host.to_owned()));
        let greeting = match host.unwrap_or(Host::Domain("localhost".to_owned())) {
            Host::Domain(name) => ClientId::Domain(name),
            Host::Ipv4(address) => ClientId::Ipv4(address),
            Host::Ipv6(address) => ClientId::Ipv6(address),
        };
        let transport = AsyncSmtpTransport::<Tokio1Executor>::from_url(url.as_str()).map_err(|_| unreadable())?;
        let from = settings.from.parse().map_err(|_| {
            Error::new(Code::Invalid, "Write --mail-from as usher@example.com, or as \"Usher <usher@example.com>\".")
        })?;
        Ok(Self { host: greeting.to_string(), transport: transport.hello_name(greeting).build(), from })
    }

    /// Returns the server's reply. `id` is the same at each attempt, so that a mailbox can drop a second copy.
    pub async fn send(&self, id: &str, letter: &Letter) -> Result<String, Undelivered> {
        let unsendable = |reason: String| Undelivered {
            reason: format!("No mail can go to this address ({reason})."),
            is_final: true,
        };
        let to = text::ascii_email(&letter.to).unwrap_or(letter.to.clone()).parse::<lettre::Address>();
        let message = Message::builder()
            .from(self.from.clone())
            .to(to.map_err(|error| unsendable(error.to_string()))?.into())
            .subject(letter.subject.replace(char::is_control, " "))
            .message_id(Some(format!("<{id}@{}>", self.host)))
            .multipart(MultiPart::alternative_plain_html(letter.text(), letter.html()))
            .map_err(|error| unsendable(error.to_string()))?;
        match tokio::time::timeout(WAIT, self.transport.send(message)).await {
            Ok(Ok(reply)) => Ok(format!("{} {}", reply.code(), reply.message().collect::<Vec<_>>().join(" "))),
            Ok(Err(error)) => {
                let reason: String = error.to_string().replace(char::is_control, " ").chars().take(300).collect();
                Err(Undelivered {
                    reason: format!("The mail server did not take it: {reason}."),
                    is_final: error.is_permanent()
                        && !error.status().is_some_and(|code| ABOUT_LOGIN.contains(&code.into())),
                })
            }
            Err(_) => Err(Undelivered {
                reason: format!("The mail server did not answer within {} seconds.", WAIT.as_secs()),
                is_final: false,
            }),
        }
    }
}

/// For an operator, without a database. Returns the server's reply.
pub async fn send_test_mail(settings: &MailSettings, public_url: &str, to: &str) -> Result<String> {
    let letter = Letter {
        to: text::email("address", to)?,
        subject: "A test from Usher".to_owned(),
        paragraphs: vec![format!("Mail from the Usher at {public_url} reaches you.")],
        footer: "Someone ran `usher mail test`.".to_owned(),
        ..Letter::default()
    };
    let smtp = Smtp::new(settings, public_url)?;
    let id = crate::secret::new_secret()?;
    smtp.send(&id, &letter).await.map_err(|failure| Error::new(Code::Unavailable, failure.reason))
}
