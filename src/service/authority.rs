//! The user's own certificate authority. Nothing here adds it to a trust store.

use std::io::Write;
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use jiff::{SignedDuration, Timestamp, tz::TimeZone};
use rcgen::{
    BasicConstraints, CertificateParams, CidrSubnet, DnType, ExtendedKeyUsagePurpose, GeneralSubtree, IsCa,
    Issuer, KeyPair, KeyUsagePurpose, NameConstraints,
};

use super::data::{Cannot, random_hex};
use crate::base::digest;
use crate::host::{Host, files};

/// With loopback addresses, all that it can vouch for. So its key is no way to pose as a public site.
const DOMAINS: [&str; 3] = ["localhost", "embassy", "onion"];
const AUTHORITY_DAYS: i64 = 3650;
/// Browsers refuse a certificate that lasts much longer.
const CERTIFICATE_DAYS: i64 = 396;

/// Both are PEM.
pub struct Issued {
    /// The certificate, and then the authority's.
    pub chain: String,
    pub key: String,
}

/// The authority's certificate, which a client can be told to trust.
pub fn certificate_path(host: &Host) -> PathBuf {
    host.dirs.data.join("authority").join("ca.pem")
}

/// A new certificate for `names` and the key in `key_file`. That key and the authority are made if need be.
pub fn issue(host: &Host, names: Vec<String>, key_file: &Path) -> Result<Issued> {
    let path = certificate_path(host);
    if !path.with_extension("key").exists() {
        files::remove_file(&path).cannot("remove", &path)?;
    }
    let own_key = key_at(&path.with_extension("key"))?;
    let own = authority_params(&own_key)?;
    let own_pem = made_once(&path, || Ok(own.self_signed(&own_key)?.pem()))?;

    let mut params = new_params("botstrap service", names, CERTIFICATE_DAYS)?;
    params.is_ca = IsCa::ExplicitNoCa;
    params.key_usages = vec![KeyUsagePurpose::DigitalSignature];
    params.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
    params.use_authority_key_identifier_extension = true;
    let key = key_at(key_file)?;
    let certificate = params.signed_by(&key, &Issuer::new(own, own_key))?;
    Ok(Issued { chain: certificate.pem() + &own_pem, key: key.serialize_pem() })
}

/// The name follows from the key, so it is the same each time, and differs between machines.
fn authority_params(key: &KeyPair) -> Result<CertificateParams> {
    let name = format!("botstrap local authority {}", &digest(key.public_key_raw())[..8]);
    let mut params = new_params(&name, Vec::new(), AUTHORITY_DAYS)?;
    params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    params.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
    let loopback = GeneralSubtree::IpAddress(CidrSubnet::from_v4_prefix(Ipv4Addr::LOCALHOST.octets(), 32));
    let domains = DOMAINS.map(|domain| GeneralSubtree::DnsName(domain.to_owned()));
    let permitted_subtrees = domains.into_iter().chain([loopback]).collect();
    params.name_constraints = Some(NameConstraints { permitted_subtrees, excluded_subtrees: Vec::new() });
    Ok(params)
}

fn new_params(subject: &str, names: Vec<String>, days: i64) -> Result<CertificateParams> {
    let day = |from_now: i64| {
        let date =
            (Timestamp::now() + SignedDuration::from_hours(24 * from_now)).to_zoned_datetime(TimeZone::UTC);
        rcgen::date_time_ymd(date.year().into(), date.month().unsigned_abs(), date.day().unsigned_abs())
    };
    let mut params = CertificateParams::new(names)?;
    params.distinguished_name.push(DnType::CommonName, subject);
    (params.not_before, params.not_after) = (day(-1), day(days));
    // The default follows from the key, and Firefox refuses two certificates with one number.
    params.serial_number = Some(random_hex(10)?.into_bytes().into());
    Ok(params)
}

fn key_at(path: &Path) -> Result<KeyPair> {
    KeyPair::from_pem(&made_once(path, || Ok(KeyPair::generate()?.serialize_pem()))?).cannot("read", path)
}

/// The text of a private file. Of two services that make it at once, both get the first one's.
fn made_once(path: &Path, make: impl FnOnce() -> Result<String>) -> Result<String> {
    if !path.exists() {
        let folder = path.parent().context("it has no folder")?;
        files::create_private_dir(folder).cannot("create", folder)?;
        let mut file = files::temp_file(folder).cannot("write", path)?;
        file.write_all(make()?.as_bytes()).and_then(|()| file.as_file().sync_all()).cannot("write", path)?;
        if let Err(error) = file.persist_noclobber(path)
            && !path.exists()
        {
            return Err(error).cannot("write", path);
        }
    }
    std::fs::read_to_string(path).cannot("read", path)
}
