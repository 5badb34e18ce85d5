//! A mail server on loopback that keeps what it gets, or refuses it. The browser tests use a real one.

use std::{
    io::{BufRead, BufReader, Write},
    net::{TcpListener, TcpStream},
    sync::{Arc, Mutex},
};

#[derive(Clone, Debug)]
pub struct Mail {
    pub to: Vec<String>,
    /// Without the soft line breaks of quoted-printable.
    pub text: String,
}

impl Mail {
    /// The secret of its link to this page.
    pub fn link(&self, page: &str) -> String {
        self.text.split_once(&format!("/{page}/")).unwrap().1.lines().next().unwrap().to_owned()
    }
}

#[derive(Clone, Default)]
pub struct Mailbox {
    pub url: String,
    pub mails: Arc<Mutex<Vec<Mail>>>,
    /// Its answer to each recipient, if that is not to take the mail.
    pub refusal: Arc<Mutex<Option<&'static str>>>,
}

impl Mailbox {
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let mailbox = Self { url: format!("smtp://{}?tls=none", listener.local_addr().unwrap()), ..Self::default() };
        let server = mailbox.clone();
        std::thread::spawn(move || listener.incoming().flatten().for_each(|stream| drop(server.serve(&stream))));
        mailbox
    }

    fn serve(&self, mut stream: &TcpStream) -> std::io::Result<()> {
        let (mut lines, mut to) = (BufReader::new(stream).lines().map_while(Result::ok), Vec::new());
        stream.write_all(b"220 ready\r\n")?;
        while let Some(line) = lines.next() {
            let answer = match line.strip_prefix("RCPT TO:") {
                Some(address) => {
                    (
                        to.push(address.trim_matches(['<', '>']).to_owned()),
                        self.refusal.lock().unwrap().unwrap_or("250 ok"),
                    )
                        .1
                }
                None if line == "DATA" => {
                    stream.write_all(b"354 go on\r\n")?;
                    let text =
                        lines.by_ref().take_while(|line| line != ".").collect::<Vec<_>>().join("\n").replace("=\n", "");
                    self.mails.lock().unwrap().push(Mail { to: std::mem::take(&mut to), text });
                    "250 kept as sample-1"
                }
                None => "250 ok",
            };
            stream.write_all(format!("{answer}\r\n").as_bytes())?;
        }
        Ok(())
    }
}
