//! Encrypts the secrets that must be read again, under a key that is not in the database.

use std::{
    io::{ErrorKind, Write},
    path::{Path, PathBuf},
    sync::OnceLock,
};

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use ring::aead::{Aad, CHACHA20_POLY1305, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use sha2::{Digest, Sha256};
use usher_domain::Code;

use crate::{
    error::{Error, Result},
    secret, store,
};

const SHORTEST: usize = 32;
/// Starts a sealed value whose key the operator has given up as lost. The rest stays, in case the key turns up.
pub const FORGOTTEN: &str = "lost.";
const LOST: &str = "Its secret was lost with this server's secret key. Whoever manages it must set a new secret.";
const ADVICE: &str = "Make one with `openssl rand -base64 32`, and give it to every node in `--secret-key-file` or \
                      `USHER_SECRET_KEY`.";

#[derive(Clone, Default)]
pub enum SecretKey {
    /// A file beside an SQLite database. PostgreSQL then has no key.
    #[default]
    Beside,
    File(PathBuf),
    Text(String),
}

pub struct Vault {
    key: OnceLock<Key>,
    /// Where the key is made on first need. Several nodes would each make their own, so only SQLite has one.
    file: Option<PathBuf>,
}

struct Key {
    cipher: LessSafeKey,
    /// Starts each sealed value, so that a wrong key is known as such.
    mark: String,
}

impl Key {
    fn new(material: &[u8]) -> Result<Self> {
        let material = material.trim_ascii();
        if material.len() < SHORTEST {
            return Err(Error::new(Code::Invalid, format!("The secret key has under {SHORTEST} characters. {ADVICE}")));
        }
        let derive = |purpose: &str| Sha256::new().chain_update(purpose).chain_update(material).finalize();
        let cipher = UnboundKey::new(&CHACHA20_POLY1305, &derive("cipher/")).map_err(Error::internal)?;
        Ok(Self { cipher: LessSafeKey::new(cipher), mark: hex::encode(&derive("mark/")[..4]) + "." })
    }

    fn read(file: &Path) -> Result<Option<Self>> {
        match std::fs::read(file) {
            Ok(material) => Self::new(&usher_files::unmarked(&material)).map(Some),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) => {
                Err(Error::new(Code::Invalid, format!("The key file {} cannot be read: {error}.", file.display())))
            }
        }
    }
}

/// Where Usher keeps its own key for an SQLite database.
pub fn file_beside(database: &Path) -> PathBuf {
    store::file::absolute(&store::file::beside(database, ".key"))
}

/// Writes a key file whole or not at all, and for its owner alone. One that exists stays, so of two processes one wins.
pub fn make(file: &Path, material: &[u8]) -> std::io::Result<()> {
    let folder = file.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
    let mut draft = tempfile::NamedTempFile::new_in(folder)?;
    draft.write_all(material)?;
    draft.as_file().sync_all()?;
    match draft.persist_noclobber(file) {
        Err(failure) if failure.error.kind() != ErrorKind::AlreadyExists => Err(failure.error),
        _ if cfg!(unix) => std::fs::File::open(folder)?.sync_all(),
        _ => Ok(()),
    }
}

impl Vault {
    pub fn new(source: &SecretKey, database: Option<PathBuf>) -> Result<Self> {
        let (key, file) = match (source, database) {
            (SecretKey::Text(text), _) => (Some(Key::new(text.as_bytes())?), None),
            (SecretKey::File(file), Some(_)) => (Key::read(file)?, Some(file.clone())),
            (SecretKey::File(file), None) => {
                let missing =
                    || Error::new(Code::Invalid, format!("There is no key file {}. {ADVICE}", file.display()));
                (Some(Key::read(file)?.ok_or_else(missing)?), None)
            }
            (SecretKey::Beside, Some(database)) => {
                let file = file_beside(&database);
                (Key::read(&file)?, Some(file))
            }
            (SecretKey::Beside, None) => (None, None),
        };
        Ok(Self { key: key.map(OnceLock::from).unwrap_or_default(), file })
    }

    /// Another process may have made the file meanwhile.
    fn key(&self) -> Result<Option<&Key>> {
        match (self.key.get(), &self.file) {
            (None, Some(file)) => Ok(Key::read(file)?.map(|key| self.key.get_or_init(|| key))),
            (key, _) => Ok(key),
        }
    }

    pub fn require(&self) -> Result<()> {
        if self.key.get().is_some() || self.file.is_some() {
            Ok(())
        } else {
            Err(Error::new(Code::Conflict, format!("This needs a secret key, and this Usher has none. {ADVICE}")))
        }
    }

    /// What every value that this vault can open starts with.
    pub fn mark(&self) -> Result<Option<&str>> {
        Ok(self.key()?.map(|key| key.mark.as_str()))
    }

    /// It opens only for the same `place`, such as the id of its row.
    pub fn seal(&self, place: &str, plain: &[u8]) -> Result<String> {
        self.require()?;
        if let (None, Some(file)) = (self.key()?, &self.file) {
            make(file, (secret::new_secret()? + "\n").as_bytes())
                .map_err(|error| Error::internal(format_args!("{}: {error}", file.display())))?;
        }
        let key = self.key()?.ok_or_else(|| Error::internal("the key file has vanished"))?;
        let nonce = secret::random::<NONCE_LEN>()?;
        let mut sealed = plain.to_vec();
        key.cipher
            .seal_in_place_append_tag(Nonce::assume_unique_for_key(nonce), Aad::from(place), &mut sealed)
            .map_err(Error::internal)?;
        Ok(format!("{}{}", key.mark, URL_SAFE_NO_PAD.encode([&nonce[..], &sealed].concat())))
    }

    pub fn open(&self, place: &str, sealed: &str) -> Result<Vec<u8>> {
        let forgotten = sealed.strip_prefix(FORGOTTEN);
        let opened = self.key()?.and_then(|key| {
            let mut bytes = URL_SAFE_NO_PAD.decode(forgotten.unwrap_or(sealed).strip_prefix(&key.mark)?).ok()?;
            let (nonce, rest) = bytes.split_first_chunk_mut::<NONCE_LEN>()?;
            Some(key.cipher.open_in_place(Nonce::assume_unique_for_key(*nonce), Aad::from(place), rest).ok()?.to_vec())
        });
        opened.ok_or_else(|| {
            if forgotten.is_some() {
                return Error::new(Code::Conflict, LOST);
            }
            Error::new(
                Code::Unavailable,
                "This was stored under another secret key than Usher has now. Tell whoever runs it.",
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_opens_only_whole_in_its_place_and_under_its_key() {
        let [vault, other] = ["a", "b"].map(|it| Vault::new(&SecretKey::Text(it.repeat(SHORTEST)), None).unwrap());
        let sealed = vault.seal("here", b"seed").unwrap();
        assert_eq!(vault.open("here", &sealed).unwrap(), b"seed");
        assert!(vault.open("there", &sealed).is_err() && other.open("here", &sealed).is_err());
        assert!((0..sealed.len()).all(|end| vault.open("here", &sealed[..end]).is_err()));
        assert_ne!(vault.seal("here", b"seed").unwrap(), sealed);
    }

    #[test]
    fn without_a_key_or_with_a_short_one_it_says_what_to_set() {
        let none = Vault::new(&SecretKey::Beside, None).unwrap().seal("here", b"").unwrap_err();
        let short = Vault::new(&SecretKey::Text("short".to_owned()), None).err().unwrap();
        assert!([none, short].iter().all(|error| error.detail.contains("USHER_SECRET_KEY")));
    }
}
