//! The server's side of TLS, from PEM files.
#![allow(
    deprecated,
    reason = "ring is the provider that tonic and async-nats use"
)]

use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::client::verify_server_cert_signed_by_trust_anchor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer, UnixTime};
use tokio_rustls::rustls::server::danger::ClientCertVerifier;
use tokio_rustls::rustls::server::{ParsedCertificate, WebPkiClientVerifier};
use tokio_rustls::rustls::{CertificateError, Error, RootCertStore, ServerConfig};

use super::settings::{Settings, read_file};
use crate::model::InputError;

pub(super) struct Certificates {
    pub acceptor: TlsAcceptor,
    /// Why no caller would accept the server's own today.
    pub out_of_date: Option<InputError>,
}

fn unusable(path: &Path, cause: impl Display) -> InputError {
    let message = format!("it is not usable: {cause}");
    InputError::new(path.display().to_string(), message)
}

/// At least one.
fn read_certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, InputError> {
    let pem = read_file(path)?;
    let all: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(&pem).collect();
    let all = all.map_err(|error| unusable(path, error))?;
    if all.is_empty() {
        return Err(unusable(path, "it holds no certificate in PEM"));
    }
    Ok(all)
}

fn client_verifier(path: &Path) -> Result<Arc<dyn ClientCertVerifier>, InputError> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(read_certificates(path)?);
    let verifier = WebPkiClientVerifier::builder(roots.into()).build();
    verifier.map_err(|error| unusable(path, error))
}

/// Dates are checked before the issuer, so no authority is needed to learn of them.
fn fault_of_dates(own: &CertificateDer) -> Option<&'static str> {
    let own = ParsedCertificate::try_from(own).ok()?;
    let nobody = RootCertStore::empty();
    let verdict =
        verify_server_cert_signed_by_trust_anchor(&own, &nobody, &[], UnixTime::now(), &[]);
    let Err(Error::InvalidCertificate(fault)) = verdict else {
        return None;
    };
    match fault {
        CertificateError::Expired | CertificateError::ExpiredContext { .. } => {
            Some("the certificate has expired")
        }
        CertificateError::NotValidYet | CertificateError::NotValidYetContext { .. } => {
            Some("the certificate is not valid yet")
        }
        _ => None,
    }
}

impl Certificates {
    /// `None` for a server without TLS.
    pub fn read(settings: &Settings) -> Result<Option<Self>, InputError> {
        let (Some(chain_path), Some(key_path)) = (&settings.tls_cert, &settings.tls_key) else {
            return Ok(None);
        };
        let verifier = match &settings.tls_client_ca {
            Some(path) => client_verifier(path)?,
            None => WebPkiClientVerifier::no_client_auth(),
        };
        let chain = read_certificates(chain_path)?;
        let out_of_date = fault_of_dates(&chain[0]).map(|cause| unusable(chain_path, cause));
        let key = PrivateKeyDer::from_pem_slice(&read_file(key_path)?)
            .map_err(|_| unusable(key_path, "it holds no private key in PEM"))?;
        let mut config = ServerConfig::builder()
            .with_client_cert_verifier(verifier)
            .with_single_cert(chain, key)
            .map_err(|error| {
                unusable(chain_path, format!("with {}, {error}", key_path.display()))
            })?;
        config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
        Ok(Some(Self {
            acceptor: Arc::new(config).into(),
            out_of_date,
        }))
    }
}
