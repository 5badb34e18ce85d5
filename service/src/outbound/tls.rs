//! TLS for the requests of the server and of the command line.

use std::sync::Arc;

use ureq::tls::{Certificate, RootCerts, TlsConfig};

/// The system's, or those of `SSL_CERT_FILE` and `SSL_CERT_DIR`, if there are any.
pub fn system_roots() -> Option<RootCerts> {
    let found = rustls_native_certs::load_native_certs().certs;
    (!found.is_empty()).then(|| found.iter().map(|der| Certificate::from_der(der).to_owned()).into())
}

pub fn config(roots: RootCerts) -> TlsConfig {
    #[allow(deprecated, reason = "the other provider is a large C library that every build would have to compile")]
    let tls =
        TlsConfig::builder().unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()));
    tls.root_certs(roots).build()
}

/// Whether a request failed because the peer's certificate was not accepted.
pub fn is_untrusted(error: &ureq::Error) -> bool {
    let cause = match error {
        ureq::Error::Rustls(cause) => Some(cause),
        ureq::Error::Io(error) => error.get_ref().and_then(|cause| cause.downcast_ref()),
        _ => None,
    };
    matches!(cause, Some(rustls::Error::InvalidCertificate(_)))
}
