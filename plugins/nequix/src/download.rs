//! The only code of spinodal that uses the network.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use spinodal_core::{Error, Result, files};
use ureq::Agent;
use ureq::tls::TlsConfig;

use crate::model::MAX_FILE_SIZE;
use crate::published::Published;
use crate::store::{Store, file_name};

/// The folder of the published models, at a fixed commit.
pub const AUTHORS_ADDRESS: &str = "https://github.com/atomicarchitects/nequix/raw/9c852a9c4cce69ae5e75bc5a2cf670be21ff8c28/models";

const ANSWER_TIMEOUT: Duration = Duration::from_secs(30);
const TOTAL_TIMEOUT: Duration = Duration::from_secs(600);

impl Store {
    /// The file of `model`, if it is installed and intact.
    pub fn verified(&self, model: &Published) -> Option<PathBuf> {
        let is_intact =
            |path: &PathBuf| files::sha256_of_file(path).is_ok_and(|sum| sum == model.sha256);
        self.find(model.name).filter(is_intact)
    }

    /// Downloads `model` from the folder at `address`, and installs it if its SHA-256 is right.
    pub fn fetch(&self, model: &Published, address: &str) -> Result<PathBuf> {
        if !["http://", "https://"].iter().any(|scheme| address.starts_with(scheme)) {
            return Err(Error::input(
                format!("the mirror `{address}` is not an http:// or https:// address"),
                "for a file on this machine, run `spinodal model add FILE`",
            ));
        }
        let url = format!("{}/{}", address.trim_end_matches('/'), file_name(model.name));
        let bytes = download(&url).map_err(|cause| {
            Error::failure(
                format!("cannot download {url}: {cause}"),
                "check the network and HTTPS_PROXY, or download the file elsewhere and run \
                 `spinodal model add FILE`",
            )
        })?;
        let found = files::sha256(&bytes);
        if found != model.sha256 {
            return Err(Error::failure(
                format!("{url} has the SHA-256 {found}, not {}", model.sha256),
                "nothing was installed; try again, or name another source with --mirror",
            ));
        }
        self.install(model.name, &bytes)
    }
}

/// Follows redirects, and takes the proxy from the usual variables.
fn download(url: &str) -> Result<Vec<u8>, ureq::Error> {
    #[allow(deprecated, reason = "no post-quantum key exchange: the file is public and hashed")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let agent: Agent = Agent::config_builder()
        .tls_config(TlsConfig::builder().unversioned_rustls_crypto_provider(provider).build())
        .user_agent(concat!("spinodal/", env!("CARGO_PKG_VERSION")))
        .timeout_connect(Some(ANSWER_TIMEOUT))
        .timeout_recv_response(Some(ANSWER_TIMEOUT))
        .timeout_global(Some(TOTAL_TIMEOUT))
        .build()
        .into();
    agent.get(url).call()?.body_mut().with_config().limit(MAX_FILE_SIZE).read_to_vec()
}
