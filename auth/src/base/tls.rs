//! Which servers we trust: those with a certificate from one of the system's roots or those in
//! `SSL_CERT_FILE`, and those that show one of these certificates itself.

use std::sync::Arc;

use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, SignatureScheme,
    client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
    crypto::{CryptoProvider, aws_lc_rs},
    pki_types::{CertificateDer, ServerName, UnixTime},
    server::ParsedCertificate,
};

#[derive(Debug)]
pub(crate) struct Verifier(rustls_platform_verifier::Verifier);

fn provider() -> Arc<CryptoProvider> {
    Arc::new(aws_lc_rs::default_provider())
}

pub(super) fn client_config() -> Result<ClientConfig, Error> {
    let builder = ClientConfig::builder_with_provider(provider());
    let builder = builder.with_safe_default_protocol_versions()?.dangerous();
    Ok(builder.with_custom_certificate_verifier(Arc::new(Verifier::new()?)).with_no_client_auth())
}

impl Verifier {
    pub fn new() -> Result<Self, Error> {
        rustls_platform_verifier::Verifier::new(provider()).map(Self)
    }

    /// For a handshake that has been made already. The server's own certificate comes first.
    pub fn verify_chain(&self, chain: &[Vec<u8>], host: &str) -> Result<(), Error> {
        let chain = Vec::from_iter(chain.iter().map(|der| CertificateDer::from(der.as_slice())));
        let (own, others) = chain.split_first().ok_or(Error::NoCertificatesPresented)?;
        let name = host.try_into().map_err(|_| Error::UnsupportedNameType)?;
        self.verify_server_cert(own, others, &name, &[], UnixTime::now()).map(drop)
    }
}

/// `openssl req -x509` marks a certificate as a CA's and names the host only in its subject. rustls
/// refuses both, and OpenSSL neither. Its dates and its name still count.
fn verify_trusted(der: &CertificateDer, name: &ServerName, now: UnixTime) -> Result<(), Error> {
    let (_, certificate) =
        x509_parser::parse_x509_certificate(der).map_err(|_| CertificateError::BadEncoding)?;
    let (validity, now) = (certificate.validity(), now.as_secs().cast_signed());
    if now < validity.not_before.timestamp() {
        return Err(CertificateError::NotValidYet.into());
    } else if validity.not_after.timestamp() < now {
        return Err(CertificateError::Expired.into());
    } else if !matches!(certificate.subject_alternative_name(), Ok(None)) {
        return rustls::client::verify_server_name(&ParsedCertificate::try_from(der)?, name);
    }
    let mut names = certificate.subject().iter_common_name().filter_map(|name| name.as_str().ok());
    let fits = names.any(|common| common.eq_ignore_ascii_case(&name.to_str()));
    if fits { Ok(()) } else { Err(CertificateError::NotValidForName.into()) }
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        others: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        self.0.verify_server_cert(own, others, name, ocsp, now).or_else(|refusal| {
            if !rustls_native_certs::load_native_certs().certs.iter().any(|root| **root == **own) {
                return Err(refusal);
            }
            verify_trusted(own, name, now).map(|()| ServerCertVerified::assertion())
        })
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.0.verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.0.verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.0.supported_verify_schemes()
    }
}
