//! What every handler is given.

use std::{ops::Deref, sync::Arc};

use ipnet::IpNet;
use usher_service::Usher;

#[derive(Clone)]
pub struct Server {
    pub usher: Usher,
    pub trusted_proxies: Arc<[IpNet]>,
}

impl Deref for Server {
    type Target = Usher;

    fn deref(&self) -> &Usher {
        &self.usher
    }
}

impl Server {
    pub(crate) fn is_https(&self) -> bool {
        self.public_url().starts_with("https://")
    }
}
